// The command `sample`.
#include "inference/sample/sample.h"
#include "base/file.h"
#include "commands/command.h"

static bool sample(Context *ctx, const Arguments *arguments) {
    const Study *study = load_study(ctx, arguments);
    size_t arm = NONE;
    if (!study || !option_arm(ctx, study, arguments, OPTION_ARM, &arm)) return false;
    const char *path =
        option_value(arguments, OPTION_OUTPUT, path_with_ending(ctx, arguments->operands.of[0], "_posterior.h5"));
    const Fit *fit = fit_read(ctx, study, arm, false);
    if (!fit || !sample_check(ctx, fit) || !file_check_output(ctx, path)) return false;
    arguments->host->show_messages(ctx);
    Posterior posterior;
    if (!sample_run(ctx, fit, &posterior)) return false;
    posterior_write_tables(ctx, &posterior, arguments->output);
    if (!posterior_write_results(ctx, &posterior, path)) return false;
    if (!posterior.converged)
        return fail(ctx, "%s. %s holds the draws so far, marked as not converged", posterior_shortfall(ctx, &posterior),
                    path);
    output_note(ctx, arguments->output, "\nWrote %s. Next: stimix report %s", path, shell_word(ctx, path));
    return true;
}

const Command COMMAND_SAMPLE = {"sample",
                                "SCENARIO",
                                1,
                                1,
                                READS_SCENARIO | TAKES(OUTPUT) | TAKES(CSV),
                                "draw parameters from their posterior, given data",
                                "Samples the posterior of the parameters in the scenario's fit.vary, given their "
                                "priors and its fit.targets. It runs\n"
                                "until the chains agree and each effective size reaches fit.ess. If fit.evaluations "
                                "run out first, it exits with 1.",
                                "stimix sample scenarios/published/cadosch_mg/fit_denmark.cfg -o posterior.h5",
                                sample};
