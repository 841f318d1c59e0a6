// A fit's tables, its scenario and its results file.
#include "base/file.h"
#include "inference/fit/fit.h"

#include <math.h>

static void write_observations(Context *ctx, const FitResult *result, Output output) {
    const Observed *observed = &result->observed;
    for (size_t first = 0, end = 0; first < observed->labels.count; first = end) {
        end = observed_target_end(observed, first);
        size_t measure = names_find(measure_names(ctx), observed->measures.of[first]);
        Show show = measure == NONE ? SHOW_NUMBER : MEASURES[measure].show;
        output_note(ctx, output, "\nTarget %s: %s", observed->targets.of[first], observed->measures.of[first]);
        Table table = table_new(ctx, output);
        table_columns(&table, "group");
        table_column(&table, "observed", show);
        table_column(&table, "fitted", show);
        table_column(&table, "ratio", SHOW_RATIO);
        for (size_t i = first; i < end; i++) {
            table_text(&table, observed->labels.of[i]);
            table_number(&table, observed->value[i]);
            table_number(&table, result->fitted[i]);
            table_number(&table, observed->value[i] != 0 ? result->fitted[i] / observed->value[i] : NAN);
        }
        table_end(&table);
    }
}

void fit_write_tables(Context *ctx, const FitResult *result, Output output) {
    bool limits = output.csv || result->profile_value;
    Table table = table_new(ctx, output);
    table_columns(&table, limits ? "parameter estimate lower upper" : "parameter estimate");
    for (size_t v = 0; v <= result->parameters.count; v++) {
        bool last = v == result->parameters.count;
        table_text(&table, last ? "log_likelihood" : result->parameters.of[v]);
        table_number(&table, last ? result->log_likelihood : result->estimate[v]);
        if (limits) table_number(&table, last ? NAN : result->lower[v]);
        if (limits) table_number(&table, last ? NAN : result->upper[v]);
    }
    table_end(&table);
    if (output.csv) {
        for (size_t i = 0; i < result->notes.count; i++) warn(ctx, NOWHERE, "%s", result->notes.of[i]);
        return;
    }
    output_note(ctx, output, "\nThe scenario's own values give a log-likelihood of %.6g.",
                result->start_log_likelihood);
    if (result->profile_value) output_note(ctx, output, "lower and upper are 95%% profile-likelihood limits.");
    write_observations(ctx, result, output);
    for (size_t i = 0; i < result->notes.count; i++) output_note(ctx, output, i ? "%s" : "\n%s", result->notes.of[i]);
}

static bool takes_estimate(const Fit *fit, size_t v, size_t arm) {
    const Experiment *experiment = &fit->experiment;
    for (const Probe *probe = experiment->probes; probe != PAST(experiment->probes, experiment->probe_count); probe++)
        if (probe->unvaried && probe->arm == arm && arm != experiment->varied[v].arm) return false;
    return experiment->varied[v].nodes[arm] != NODE_BROKEN;
}

// An arm that kept its own value during the fit might inherit the estimate. Then every arm's value is written out.
static Setting *place_estimate(Context *ctx, const Fit *fit, size_t v, double estimate, Setting *root) {
    const Study *study = fit->experiment.study;
    const Varied *varied = &fit->experiment.varied[v];
    bool all_take_it = true;
    for (size_t arm = 0; arm < study->arms; arm++)
        all_take_it &= !study->scenario->arms[arm].extends[varied->arm] || takes_estimate(fit, v, arm);
    for (size_t arm = 0; arm < study->arms; arm++) {
        const Arm *own = &study->scenario->arms[arm];
        if (arm != varied->arm && (all_take_it || !own->extends[varied->arm])) continue;
        Names path = names_split(ctx,
                                 arm ? string_format(ctx, "arms.%s.parameters.%s", own->name, varied->name)
                                     : string_format(ctx, "parameters.%s", varied->name),
                                 '.');
        root = layers_place(ctx, root, path,
                            takes_estimate(fit, v, arm)
                                ? setting_new_number(ctx, NULL, estimate, NOWHERE)
                                : setting_copy(ctx, setting_get(setting_get(own->root, "parameters"), varied->name)));
    }
    return root;
}

bool fit_write_scenario(Context *ctx, const Fit *fit, const FitResult *result, const char *scenario_path,
                        Names assignments, const char *path) {
    const Scenario *scenario = fit->experiment.study->scenario;
    Setting *root = setting_new(ctx, SETTING_GROUP, NULL, NOWHERE);
    setting_put(ctx, root, setting_new_text(ctx, "extends", path_relative(ctx, path, scenario_path), NOWHERE));
    for (size_t i = 0; i < assignments.count; i++) {
        Names where = {0};
        if (!layers_parse_assignment(ctx, assignments.of[i], &where)) return false;
        // A table is replaced whole, so the whole of one that was changed is written, as it was resolved.
        where.count = layers_merging_depth(where);
        root = layers_place(ctx, root, where, setting_copy(ctx, setting_at_path(scenario->root, where)));
    }
    for (size_t v = 0; v < result->parameters.count; v++) root = place_estimate(ctx, fit, v, result->estimate[v], root);
    Text text = text_new(ctx);
    text_printf(&text, "# Calibrated by stimix fit, to a log-likelihood of %.10g.\n", result->log_likelihood);
    setting_print(&text, root);
    return file_write(ctx, path, text.chars, text.length);
}

static const Stored BY_PARAMETER[] = {
    {"estimate", "parameter", "maximum-likelihood estimate", offsetof(FitResult, estimate)},
    {"lower", "parameter", "lower 95% profile-likelihood limit", offsetof(FitResult, lower)},
    {"upper", "parameter", "upper 95% profile-likelihood limit", offsetof(FitResult, upper)},
    {"min", "parameter", "least value searched", offsetof(FitResult, least)},
    {"max", "parameter", "greatest value searched", offsetof(FitResult, most)},
};
static const Stored FITTED = {"fitted", "observation", "fitted value", offsetof(FitResult, fitted)};
static const Stored PROFILES[] = {
    {"profile_value", "parameter point", "value of the parameter", offsetof(FitResult, profile_value)},
    {"profile_log_likelihood", "parameter point", "profile log-likelihood",
     offsetof(FitResult, profile_log_likelihood)},
};

bool fit_write_results(Context *ctx, const FitResult *result, const char *path) {
    Store *store = store_create(ctx, "fit", result->title, result->scenario);
    store_note_text(store, "/", "arm", result->arm);
    store_note_numbers(store, "/", "log_likelihood", &result->log_likelihood, 1);
    store_note_numbers(store, "/", "start_log_likelihood", &result->start_log_likelihood, 1);
    store_note_labels(store, "/", "warnings", result->warnings);
    store_note_labels(store, "/", "notes", result->notes);
    store_put_labels(store, "parameter", result->parameters, "parameter");
    observed_put(store, &result->observed);
    double points[PROFILE_POINTS];
    for (size_t i = 0; i < PROFILE_POINTS; i++) points[i] = (double)i + 1;
    if (result->profile_value) store_put_coordinate(store, "point", points, PROFILE_POINTS, "1", "point of a profile");
    stored_put(store, BY_PARAMETER, COUNT_OF(BY_PARAMETER), result);
    stored_put(store, &FITTED, 1, result);
    stored_put(store, PROFILES, COUNT_OF(PROFILES), result);
    return store_save(store, path);
}

bool fit_read_results(Store *store, FitResult *result) {
    *result = (FitResult){.title = store_noted_text(store, "/", "title"),
                          .scenario = store_text(store, "scenario"),
                          .arm = store_noted_text(store, "/", "arm"),
                          .parameters = store_labels(store, "parameter"),
                          .warnings = store_noted_labels(store, "/", "warnings"),
                          .notes = store_noted_labels(store, "/", "notes"),
                          .log_likelihood = store_noted_number(store, "/", "log_likelihood"),
                          .start_log_likelihood = store_noted_number(store, "/", "start_log_likelihood")};
    observed_read(store, &result->observed);
    stored_read(store, BY_PARAMETER, COUNT_OF(BY_PARAMETER), result->parameters.count, result);
    stored_read(store, &FITTED, 1, result->observed.labels.count, result);
    if (store_has(store, "point"))
        stored_read(store, PROFILES, COUNT_OF(PROFILES), result->parameters.count * PROFILE_POINTS, result);
    return store_sound(store);
}
