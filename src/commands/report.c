#include "report/report.h"
#include "commands/command.h"

static bool report(Context *ctx, const Arguments *arguments) {
    const char *results = arguments->operands.of[0];
    const char *path = option_value(arguments, OPTION_OUTPUT, report_default_path(ctx, results));
    if (!report_write(ctx, results, path)) return false;
    output_note(ctx, arguments->output, "Wrote %s. Open it in a browser.", path);
    return true;
}

const Command COMMAND_REPORT = {
    "report",
    "RESULTS.h5",
    1,
    1,
    TAKES(OUTPUT),
    "charts of a run, a fit, a posterior or a sweep, as one web page",
    "Writes one HTML page that needs no network: the finding, and charts that can be saved as SVG or CSV. It goes\n"
    "beside the results, ending in .html, unless -o names another file.",
    "stimix report london_faster_care.h5",
    report};
