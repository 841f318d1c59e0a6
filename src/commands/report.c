// The command `report`.
#include "report/report.h"
#include "commands/command.h"

static bool report(Context *ctx, const Arguments *arguments) {
    const char *results = arguments->operands.of[0];
    const char *path = option_value(arguments, OPTION_OUTPUT, report_default_path(ctx, results));
    const Names *options = arguments->options;
    if (!report_write_part(ctx, results, path,
                           (ReportOptions){options[OPTION_WHERE], options[OPTION_BY], options[OPTION_TIME],
                                           options[OPTION_ARM], options[OPTION_INFECTION]}))
        return false;
    output_note(ctx, arguments->output, "Wrote %s. Open it in a browser.", path);
    return true;
}

const Command COMMAND_REPORT = {
    "report",
    "RESULTS.h5",
    1,
    1,
    TAKES(OUTPUT) | TAKES(WHERE) | TAKES(BY) | TAKES(TIME) | TAKES(ARM) | TAKES(INFECTION),
    "charts of any results file, as one web page",
    "Writes one HTML page that needs no network: the finding, and charts that can be saved as SVG or CSV. It goes\n"
    "beside the results, ending in .html, unless -o names another file. Of a run or an ensemble, --where, --arm and\n"
    "--infection choose what is shown, --by crosses dimensions, and --time says when the arms are compared.",
    "stimix report london_faster_care.h5 --where sex=female --by ethnicity,activity --time 1",
    report};
