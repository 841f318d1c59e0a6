// A fit from start to end: the search, the profiles, and what is recorded of the best point.
#include "base/numbers.h"
#include "inference/fit/search.h"

#include <math.h>

Observed fit_observed(Context *ctx, const Fit *fit) {
    size_t count = fit->observation_count;
    Observed observed = {.time = NEW(ctx, double, count),
                         .period = NEW(ctx, double, count),
                         .value = NEW(ctx, double, count),
                         .lower = NEW(ctx, double, count),
                         .upper = NEW(ctx, double, count)};
    for (size_t i = 0; i < count; i++) {
        const Observation *observation = &fit->observations[i];
        const Probe *probe = &fit->experiment.probes[observation->probe];
        names_add(ctx, &observed.labels, observation->label);
        names_add(ctx, &observed.groups, observation->group);
        names_add(ctx, &observed.targets, observation->target);
        names_add(ctx, &observed.measures, probe->name);
        Interval interval =
            observation->likelihood ? observation->likelihood->interval(observation->datum) : (Interval){NAN, NAN, NAN};
        observed.time[i] = probe->time;
        observed.period[i] = probe->period;
        observed.value[i] = interval.median;
        observed.lower[i] = interval.lower;
        observed.upper[i] = interval.upper;
    }
    return observed;
}

static void record_observations(Context *ctx, const Objective *objective, FitResult *result) {
    const Fit *fit = objective->fit;
    result->observed = fit_observed(ctx, fit);
    result->fitted = NEW(ctx, double, fit->observation_count);
    for (size_t i = 0; i < fit->observation_count; i++) {
        const double *model = objective->results + fit->observations[i].probe;
        result->fitted[i] = model[0];
        if (!fit->observations[i].likelihood) result->observed.value[i] = model[1];
    }
}

// The first observation that the model's values rule out, as a clause.
static const char *describe_impossible(Context *ctx, const Objective *objective) {
    for (size_t i = 0; i < objective->fit->observation_count; i++) {
        const Observation *observation = &objective->fit->observations[i];
        if (observation->likelihood && !isfinite(objective->losses[i]))
            return string_format(ctx, ": the target '%s' has %.4g for %s, and the model %.4g", observation->target,
                                 observation->datum.observed, observation->label,
                                 objective->results[observation->probe]);
    }
    return "";
}

bool fit_explain_failure(Context *ctx, const Objective *objective) {
    const char *at = experiment_describe(ctx, &objective->fit->experiment, objective->values);
    if (objective->ctx->errors)
        return fail(ctx, "the model fails everywhere that was tried in the box; at %s: %s", at,
                    context_first_error(objective->ctx));
    double r0 = evaluator_r0(objective->evaluator, 0);
    return fail(ctx, "no values in the box make the data possible; the nearest were %s%s%s; widen 'min' and 'max'", at,
                r0 <= 1 ? string_format(ctx, ", where R0 is only %.4g", r0) : "", describe_impossible(ctx, objective));
}

typedef struct {
    Context *outer;
    const Fit *fit;
    Trial *best;
    FitResult *result;
} Ending;

// Scoring clears messages, so this works in a context of its own, and only what it keeps goes into the outer one.
static bool describe_best(Context *scratch, void *argument) {
    Ending *ending = argument;
    Objective *objective = objective_new(scratch, ending->fit);
    objective_score(objective, ending->best);
    if (!isfinite(ending->best->loss)) return fit_explain_failure(ending->outer, objective);
    copy_numbers(ending->result->estimate, objective->values, objective->count);
    ending->result->log_likelihood = fit_log_likelihood(ending->fit, ending->best->loss);
    record_observations(ending->outer, objective, ending->result);
    fit_diagnose(ending->outer, objective, ending->best, ending->result);
    return true;
}

bool fit_run(Context *ctx, const Fit *fit, bool profile, FitResult *result) {
    const Scenario *scenario = fit->experiment.study->scenario;
    size_t count = fit->experiment.varied_names.count;
    *result = (FitResult){.title = scenario->title,
                          .scenario = scenario_text(ctx, scenario),
                          .arm = scenario->arm_names.of[fit->experiment.arm],
                          .parameters = fit->experiment.varied_names,
                          .estimate = NEW(ctx, double, count),
                          .least = fit->least,
                          .most = fit->most,
                          .lower = NEW(ctx, double, count),
                          .upper = NEW(ctx, double, count)};
    for (size_t v = 0; v < count; v++) result->lower[v] = result->upper[v] = NAN;
    if (profile && fit->matches)
        warn(ctx, NOWHERE, "a match target has no likelihood, so --profile gives no intervals");
    Optima optima;
    if (!fit_search(ctx, fit, &optima, &result->start_log_likelihood) ||
        (profile && !fit->matches && isfinite(optima.of[0].loss) && !fit_profile(ctx, fit, &optima, result)))
        return false;
    fit_note_optima(ctx, fit, optima, result);
    const char *cycle = fit_cycle_note(ctx, fit);
    if (cycle) names_add(ctx, &result->notes, string_format(ctx, "%s.", cycle));
    Context *scratch = context_child(ctx);
    bool ok = context_catch(scratch, describe_best, &(Ending){ctx, fit, optima.of, result});
    if (scratch->out_of_memory) context_exhausted(ctx);
    if (ok) experiment_review(ctx, &fit->experiment, result->estimate, "at the estimate");
    result->warnings = study_warnings_so_far(ctx, fit->experiment.study);
    return ok;
}
