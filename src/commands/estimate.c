// The command `estimate`.
#include "estimate/estimate.h"

#include "base/file.h"
#include "commands/command.h"

static bool estimate_mixing(Context *ctx, const Arguments *arguments) {
    const char *path = option_value(arguments, OPTION_OUTPUT, NULL);
    Estimate *estimate =
        estimate_read(ctx, arguments->operands.of[0], arguments->operands.of[1], arguments->options[OPTION_SET]);
    if (!estimate || (path && !file_check_output(ctx, path))) return false;
    arguments->host->show_messages(ctx);
    if (!estimate_find_intervals(ctx, estimate)) return false;
    arguments->host->show_messages(ctx);
    estimate_write_tables(ctx, estimate, arguments->output);
    if (!path) return true;
    if (!estimate_write_matrix(ctx, estimate, path)) return false;
    output_note(ctx, arguments->output,
                "\nWrote %s. In a scenario: mixing = { model = \"matrix\"; matrix = { csv = \"%s\"; }; ... };", path,
                path);
    return true;
}

const Command COMMAND_ESTIMATE = {
    "estimate",
    "tracing|survey FILE.cfg",
    2,
    2,
    TAKES(OUTPUT) | TAKES(CSV) | TAKES(STRICT) | TAKES(SET) | TAKES(THREADS),
    "estimate a mixing matrix from field data",
    "'tracing' corrects traced transmission pairs for their bias (Renton et al. 1995). 'survey' completes a matrix in\n"
    "which many partners come from a group that nobody sampled (Hsu Schmitz and Castillo-Chavez). FILE.cfg names the\n"
    "tables, and --set changes its settings. -o writes a CSV file that a scenario takes as its matrix.",
    "stimix estimate tracing configs/tracing/st_marys.cfg -o mixing.csv",
    estimate_mixing};
