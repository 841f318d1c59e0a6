// `run`. With --draws it hands over to ensemble.c.
#include "study/run.h"
#include "base/file.h"
#include "base/parallel.h"
#include "commands/command.h"
#include "commands/summary.h"
#include "report/report.h"

#include <string.h>
#include <sys/stat.h>

// The report is drawn from the results' file, so that must be one that can be read back.
static bool check_report(Context *ctx, const char *results, const char *report) {
    struct stat about;
    if (!stat(results, &about) && !S_ISREG(about.st_mode))
        return refuse(ctx, NOWHERE, "--report needs the results in an ordinary file, not '%s'; change -o", results);
    if (!strcmp(results, report) || path_same_file(results, report))
        return refuse(ctx, NOWHERE, "the report would replace the results '%s'; give -o a name ending in .h5", results);
    return file_check_output(ctx, report);
}

static bool check_flags(Context *ctx, const Arguments *arguments) {
    static const OptionId FOR_ENSEMBLES[] = {OPTION_SAMPLES, OPTION_KEEP, OPTION_WITH_SWEEP, OPTION_SHARD};
    for (size_t i = 0; i < COUNT_OF(FOR_ENSEMBLES); i++)
        if (given(arguments, FOR_ENSEMBLES[i]) && !given(arguments, OPTION_DRAWS))
            return refuse(ctx, NOWHERE, "--%s is for an ensemble; add --draws, such as --draws posterior.h5",
                          OPTIONS[FOR_ENSEMBLES[i]].name);
    return !given(arguments, OPTION_SHARD) || !given(arguments, OPTION_REPORT) ||
           refuse(ctx, NOWHERE, "a shard has no report; join the shards with 'stimix merge', and report on that");
}

static bool run(Context *ctx, const Arguments *arguments) {
    double began = seconds_now();
    size_t shard = 0;
    size_t shards = 0;
    if (!check_flags(ctx, arguments) || !option_shard(ctx, arguments, &shard, &shards)) return false;
    const Study *study = load_study(ctx, arguments);
    const char *path = option_results_path(ctx, arguments, shard, shards);
    const char *report = given(arguments, OPTION_REPORT) ? report_default_path(ctx, path) : NULL;
    ArmChoice arms;
    if (!study || !arms_choose(ctx, study, arguments->options[OPTION_ARM], true, &arms) ||
        !run_check(ctx, study, arms, path) || (report && !check_report(ctx, path, report)))
        return false;
    if (given(arguments, OPTION_DRAWS)) return run_ensemble(ctx, arguments, study, arms, path, report);
    double loading = seconds_now() - began;
    RunLog log;
    const Results *results = run_study_to_file(ctx, study, arms, path, &log);
    arguments->host->show_messages(ctx);
    if (!results) return false;
    if (given(arguments, OPTION_TIMINGS)) {
        arguments->host->show_timing("load", loading);
        arguments->host->show_timing("equilibrium", log.equilibrium_seconds);
        arguments->host->show_timing("r0", log.r0_seconds);
        arguments->host->show_timing("integrate", log.integrate_seconds);
        arguments->host->show_timing("write", log.write_seconds);
    }
    return summary_write(ctx, results, log.steppers, arguments->output) &&
           (!report || report_write(ctx, path, report)) &&
           summary_write_next_steps(ctx, results, path, report, arguments->output);
}

const Command COMMAND_RUN = {
    "run",
    "SCENARIO",
    1,
    1,
    READS_SCENARIO | TAKES(OUTPUT) | TAKES(REPORT) | TAKES(TIMINGS) | TAKES(DRAWS) | TAKES(SAMPLES) | TAKES(KEEP) |
        TAKES(WITH_SWEEP) | TAKES(SHARD) | TAKES(CSV),
    "run every arm, write the results and print a summary",
    "Runs every arm of the scenario, writes the results as HDF5 and prints a summary. The file takes the scenario's\n"
    "name, in the current folder, unless -o names another. --arm runs one arm and those that it is compared to.\n"
    "With --draws it runs them for each draw of the parameters, and every number gains a 95% interval.",
    "stimix run scenarios/london_faster_care.cfg --set duration=\"3 months\"",
    run};
