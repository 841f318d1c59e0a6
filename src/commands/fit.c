// The command `fit`.
#include "inference/fit/fit.h"
#include "base/file.h"
#include "commands/command.h"

#include <string.h>

static bool fit(Context *ctx, const Arguments *arguments) {
    const char *fitted = option_value(arguments, OPTION_OUTPUT, NULL);
    const char *stored = option_value(arguments, OPTION_RESULTS, NULL);
    const Study *study = load_study(ctx, arguments);
    size_t arm = NONE;
    if (!study || !option_arm(ctx, study, arguments, OPTION_ARM, &arm)) return false;
    if (fitted && stored && (!strcmp(fitted, stored) || path_same_file(fitted, stored)))
        return refuse(ctx, NOWHERE, "-o and --results name the same file; choose two");
    const Fit *problem = fit_read(ctx, study, arm, false);
    if (!problem || (fitted && !file_check_output(ctx, fitted)) || (stored && !file_check_output(ctx, stored)))
        return false;
    arguments->host->show_messages(ctx);
    FitResult result;
    if (!fit_run(ctx, problem, given(arguments, OPTION_PROFILE), &result)) return false;
    fit_write_tables(ctx, &result, arguments->output);
    if (fitted &&
        !fit_write_scenario(ctx, problem, &result, arguments->operands.of[0], arguments->options[OPTION_SET], fitted))
        return false;
    if (fitted)
        output_note(ctx, arguments->output, "\nWrote %s. Next: stimix equilibrium %s", fitted, shell_word(ctx, fitted));
    if (stored && !fit_write_results(ctx, &result, stored)) return false;
    if (stored)
        output_note(ctx, arguments->output, "\nWrote %s. Next: stimix report %s", stored, shell_word(ctx, stored));
    return true;
}

const Command COMMAND_FIT = {
    "fit",
    "SCENARIO",
    1,
    1,
    READS_SCENARIO | TAKES(OUTPUT) | TAKES(PROFILE) | TAKES(RESULTS) | TAKES(CSV),
    "calibrate parameters to data",
    "Finds the values of the parameters in the scenario's fit.vary that make its fit.targets most likely. -o writes a\n"
    "scenario that extends this one with them; with --arm they go into that arm.",
    "stimix fit scenarios/london_fit.cfg -o fitted.cfg",
    fit};
