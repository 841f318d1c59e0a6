// `run --draws`, and `merge` for its shards.
#include "base/parallel.h"
#include "commands/command.h"
#include "commands/summary.h"
#include "report/report.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

static bool read_request(Context *ctx, const Arguments *arguments, EnsembleRequest *request) {
    const char *samples = option_value(arguments, OPTION_SAMPLES, NULL);
    const char *keep = option_value(arguments, OPTION_KEEP, NULL);
    double number = 0;
    if (samples && !(string_number(samples, &number) && number == floor(number) && number >= 1 && number <= MAX_DRAWS))
        return refuse(ctx, NOWHERE, "--samples takes a whole number from 1 to %d, not '%s'", MAX_DRAWS, samples);
    if (keep && strcmp(keep, "all") != 0) return refuse(ctx, NOWHERE, "--keep takes only 'all', not '%s'", keep);
    request->samples = (size_t)number;
    request->keep_all = keep != NULL;
    return option_shard(ctx, arguments, &request->shard, &request->shards);
}

// The draws are in the file alone, so the summary reads them back.
static bool summarise(Context *ctx, const char *path, const char *report, Output output) {
    struct stat about;
    if (!stat(path, &about) && !S_ISREG(about.st_mode)) {
        warn(ctx, NOWHERE, "there is no summary, since '%s' is not a file that can be read back", path);
        return true;
    }
    Store *store = store_open(ctx, path);
    const Results *results = store ? results_read(ctx, store) : NULL;
    return results && summary_write_ensemble(ctx, results, output) && (!report || report_write(ctx, path, report)) &&
           summary_write_next_steps(ctx, results, path, report, output);
}

bool run_ensemble(Context *ctx, const Arguments *arguments, const Study *study, ArmChoice arms, const char *path,
                  const char *report) {
    double began = seconds_now();
    EnsembleRequest request = {.path = path};
    DrawSource source;
    if (!read_request(ctx, arguments, &request) ||
        !draw_source_read(ctx, study, option_value(arguments, OPTION_DRAWS, ""), &source))
        return false;
    if (given(arguments, OPTION_WITH_SWEEP) && !draw_source_widen(ctx, &source)) return false;
    draw_source_warn_fixed(ctx, &source);
    Ensemble *ensemble = ensemble_plan(ctx, &source, arms, request);
    arguments->host->show_messages(ctx);
    if (!ensemble || !arguments->runners.ensemble(ctx, ensemble)) return false;
    double ran = seconds_now();
    if (!ensemble_finish(ctx, ensemble)) return false;
    arguments->host->show_messages(ctx);
    if (given(arguments, OPTION_TIMINGS)) {
        arguments->host->show_timing("draws", ran - began);
        arguments->host->show_timing("write", seconds_now() - ran);
    }
    const DrawSet *draws = &ensemble->draws;
    if (draws->shards) {
        output_note(ctx, arguments->output,
                    "Wrote %s: shard %zu of %zu, with %zu draws. 'stimix merge' joins the shards.", path, draws->shard,
                    draws->shards, draws->count);
        return true;
    }
    if (!request.samples && draws->total < source.count)
        output_note(ctx, arguments->output, "Thinned the %zu draws evenly to %zu; --samples sets how many.",
                    source.count, draws->total);
    return summarise(ctx, path, report, arguments->output);
}

bool merge_ensemble(Context *ctx, const Arguments *arguments, const char *path) {
    return ensemble_merge(ctx, arguments->operands, path) && summarise(ctx, path, NULL, arguments->output);
}
