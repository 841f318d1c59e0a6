// `sweep`, and `merge` for its shards.
#include "base/file.h"
#include "commands/command.h"

#include <math.h>
#include <string.h>

bool option_shard(Context *ctx, const Arguments *arguments, size_t *shard, size_t *shards) {
    const char *text = option_value(arguments, OPTION_SHARD, NULL);
    *shard = *shards = 0;
    if (!text) return true;
    Names parts = names_split(ctx, text, '/');
    double numbers[2] = {0, 0};
    bool ok = parts.count == 2;
    for (size_t i = 0; ok && i < 2; i++)
        ok = string_number(parts.of[i], &numbers[i]) && numbers[i] == floor(numbers[i]) && numbers[i] >= 1 &&
             numbers[i] <= MAX_DRAWS;
    if (!ok || numbers[0] > numbers[1])
        return refuse(ctx, NOWHERE, "--shard takes I/N with I from 1 to N, such as --shard 2/10, not '%s'", text);
    *shard = (size_t)numbers[0];
    *shards = (size_t)numbers[1];
    return true;
}

const char *option_results_path(Context *ctx, const Arguments *arguments, size_t shard, size_t shards) {
    const char *ending = shards ? string_format(ctx, "_%zu_of_%zu.h5", shard, shards) : ".h5";
    return option_value(arguments, OPTION_OUTPUT, path_with_ending(ctx, arguments->operands.of[0], ending));
}

static bool finish(Context *ctx, const Draws *draws, const char *path, Output output) {
    SweepSummary summary = sweep_summarise(ctx, draws);
    if (!sweep_write_results(ctx, draws, &summary, path)) return false;
    sweep_write_tables(ctx, draws, &summary, output);
    output_note(ctx, output, "\nWrote %s. Next: stimix report %s", path, shell_word(ctx, path));
    return true;
}

static bool sweep(Context *ctx, const Arguments *arguments) {
    size_t shard = 0;
    size_t shards = 0;
    size_t arm = NONE;
    if (!option_shard(ctx, arguments, &shard, &shards)) return false;
    const Study *study = load_study(ctx, arguments);
    if (!study || !option_arm(ctx, study, arguments, OPTION_ARM, &arm)) return false;
    const char *path = option_results_path(ctx, arguments, shard, shards);
    Sweep *work = sweep_read(ctx, study, arm);
    if (!work || (shards && !sweep_take_shard(ctx, work, shard, shards)) || !file_check_output(ctx, path)) return false;
    arguments->host->show_messages(ctx);
    if (!arguments->runners.sweep(ctx, work) || !sweep_report_failures(ctx, &work->draws, work)) return false;
    if (!shards) return finish(ctx, &work->draws, path, arguments->output);
    if (!sweep_write_results(ctx, &work->draws, NULL, path)) return false;
    output_note(ctx, arguments->output, "Wrote %s: shard %zu of %zu, with %zu draws. 'stimix merge' joins the shards.",
                path, shard, shards, work->draws.count);
    return true;
}

const Command COMMAND_SWEEP = {
    "sweep",
    "SCENARIO",
    1,
    1,
    READS_SCENARIO | TAKES(OUTPUT) | TAKES(SHARD) | TAKES(CSV),
    "run many draws of the parameters",
    "Runs the draws of the scenario's sweep, and prints each output's median, 95% interval and partial rank\n"
    "correlations. On a cluster use 'mpirun stimix-mpi sweep', or --shard in a job array and then 'stimix merge'.",
    "stimix sweep scenarios/london_uncertainty.cfg --set sweep.samples=200",
    sweep};

static bool merge(Context *ctx, const Arguments *arguments) {
    const char *path = option_value(arguments, OPTION_OUTPUT, NULL);
    if (!path) return refuse(ctx, NOWHERE, "'merge' needs the file to write, such as -o sweep.h5");
    Store *first = store_open(ctx, arguments->operands.of[0]);
    if (!first) return false;
    bool is_ensemble = !strcmp(store_kind(first), "ensemble");
    store_close(first);
    if (is_ensemble) return merge_ensemble(ctx, arguments, path);
    Draws draws;
    return sweep_merge(ctx, arguments->operands, &draws) && sweep_report_failures(ctx, &draws, NULL) &&
           finish(ctx, &draws, path, arguments->output);
}

const Command COMMAND_MERGE = {
    "merge",
    "SHARD.h5...",
    1,
    NONE,
    TAKES(OUTPUT) | TAKES(CSV),
    "join the shards of a sweep or an ensemble",
    "Joins every shard of one sweep or ensemble into the file that the whole would have written.",
    "stimix merge london_uncertainty_*_of_3.h5 -o london_uncertainty.h5",
    merge};
