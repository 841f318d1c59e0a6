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

static bool run(Context *ctx, const Arguments *arguments) {
    double began = seconds_now();
    const Study *study = load_study(ctx, arguments);
    const char *path = option_value(arguments, OPTION_OUTPUT, path_with_ending(ctx, arguments->operands.of[0], ".h5"));
    const char *report = given(arguments, OPTION_REPORT) ? report_default_path(ctx, path) : NULL;
    ArmChoice arms;
    if (!study || !arms_choose(ctx, study, arguments->options[OPTION_ARM], true, &arms) ||
        !run_check(ctx, study, arms, path) || (report && !check_report(ctx, path, report)))
        return false;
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
    READS_SCENARIO | TAKES(OUTPUT) | TAKES(REPORT) | TAKES(TIMINGS) | TAKES(CSV),
    "run every arm, write the results and print a summary",
    "Runs every arm of the scenario, writes the results as HDF5 and prints a summary. The file takes the scenario's\n"
    "name, in the current folder, unless -o names another. --arm runs one arm and those that it is compared to.",
    "stimix run scenarios/london_faster_care.cfg --set duration=\"3 months\"",
    run};
