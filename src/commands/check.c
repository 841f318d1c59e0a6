// `check`: a scenario's errors and size, its resolved text, or its equations.
#include "commands/command.h"
#include "inference/fit/fit.h"
#include "notation/description.h"
#include "study/run.h"

#include <string.h>

static void write_size(Context *ctx, const Study *study, ArmChoice arms, const Starts *starts, Output output) {
    const Scenario *scenario = study->scenario;
    const Dimensions *dimensions = &scenario->dimensions;
    Names parts = {0};
    for (size_t d = 0; d < dimensions->count; d++)
        names_add(ctx, &parts, string_format(ctx, "%zu %s", dimensions->of[d].levels.count, dimensions->of[d].name));
    output_note(ctx, output, "%zu strat%s%s%s", dimensions->strata, dimensions->strata == 1 ? "um" : "a",
                parts.count ? ": " : "", names_join(ctx, parts, " x "));
    if (scenario->times.setting)
        output_note(ctx, output, "%zu output times, from %.10g to %.10g: about %.2g MB of results",
                    scenario->times.count, scenario->times.start, scenario->times.end,
                    run_bytes(study, arms.count) / 1e6);
    else
        output_note(ctx, output, "It has no 'time', so it cannot be run; 'equilibrium' and 'mixing' need none.");
    output_note(ctx, output, "%s", "");
    Table table = table_new(ctx, output);
    table_columns(&table, "arm infection mixing interventions");
    table_column(&table, "states", SHOW_EXACT);
    table_columns(&table, "r0");
    for (size_t i = 0; i < arms.count * study->infections.count; i++) {
        size_t arm = arms.of[i / study->infections.count];
        table_text(&table, scenario->arm_names.of[arm]);
        table_text(&table, study->infections.of[i % study->infections.count]);
        table_text(&table, mixing_describe(ctx, study->models[arm]));
        table_number(&table, (double)study->models[arm]->intervention_count);
        table_number(&table, (double)model_states(study->models[arm], i % study->infections.count));
        table_number(&table, starts->of[i]->equilibrium.r0);
    }
    table_end(&table);
}

static bool write_equations(Context *ctx, const Study *study, ArmChoice arms, Output output) {
    const Description *description = description_new(ctx, study->scenario, arms.of, arms.count, (Variation){0});
    if (!description || !context_check_strict(ctx)) return false;
    Text latex = text_new(ctx);
    description_write_latex(&latex, description);
    output.write(latex.chars, latex.length);
    return true;
}

static bool check(Context *ctx, const Arguments *arguments) {
    if (given(arguments, OPTION_EQUATIONS) && (given(arguments, OPTION_RESOLVED) || given(arguments, OPTION_CSV)))
        return refuse(ctx, NOWHERE, "--equations prints LaTeX, so it cannot go with --%s; give one of them",
                      given(arguments, OPTION_CSV) ? "csv" : "resolved");
    const Study *study = load_study(ctx, arguments);
    ArmChoice arms;
    if (!study || !arms_choose(ctx, study, arguments->options[OPTION_ARM], false, &arms)) return false;
    const Setting *root = study->scenario->root;
    size_t arm = given(arguments, OPTION_ARM) ? arms.of[0] : NONE;
    if (setting_get(root, "fit")) fit_read(ctx, study, arm, true);
    // An ensemble's sweep needs no outputs.
    const Setting *sweep = setting_get(root, "sweep");
    if (setting_get(sweep, "outputs"))
        sweep_read(ctx, study, arm);
    else if (sweep)
        sweep_draw_inputs(ctx, sweep, &(Sweep){.experiment = {study, .runs_chosen_arms = true}});
    if (study->scenario->times.setting) run_check(ctx, study, arms, NULL);
    if (ctx->errors) return false;
    if (given(arguments, OPTION_EQUATIONS)) return write_equations(ctx, study, arms, arguments->output);
    if (given(arguments, OPTION_RESOLVED)) {
        const char *text = scenario_text(ctx, study->scenario);
        arguments->output.write(text, strlen(text));
        return true;
    }
    Starts starts;
    if (!starts_find(ctx, study, arms, NO_INTERVENTIONS, START_R0, &starts)) return false;
    starts_warn(ctx, study, arms, NO_INTERVENTIONS, &starts);
    arguments->host->show_messages(ctx);
    if (!context_check_strict(ctx)) return false;
    size_t warnings = context_warning_count(ctx);
    output_note(ctx, arguments->output, "%s is valid%s.", arguments->operands.of[0],
                warnings ? string_format(ctx, ", with %zu warning%s", warnings, warnings == 1 ? "" : "s") : "");
    write_size(ctx, study, arms, &starts, arguments->output);
    return true;
}

const Command COMMAND_CHECK = {
    "check",
    "SCENARIO",
    1,
    1,
    READS_SCENARIO | TAKES(RESOLVED) | TAKES(EQUATIONS) | TAKES(CSV),
    "report every error and warning, and the model's size",
    "Reads the scenario without running it, and reports every error and warning, the model's size and R0.",
    "stimix check scenarios/london_faster_care.cfg",
    check};
