// A fit from start to end: the search, the profiles, and what is recorded of the best point.
#include "base/numbers.h"
#include "base/statistics.h"
#include "inference/fit/search.h"

#include <math.h>

// Exact intervals: Clopper and Pearson's, and Garwood's.
static Interval observed_interval(const Observation *observation) {
    double value = observation->observed;
    double n = observation->weight;
    double count = value * n;
    switch (observation->likelihood) {
    case BINOMIAL:
        return (Interval){value, count > 0 ? beta_quantile(0.025, count, n - count + 1) : 0,
                          count < n ? beta_quantile(0.975, count + 1, n - count) : 1};
    case POISSON:
        return (Interval){value, count > 0 ? gamma_quantile(0.025, count) / n : 0,
                          gamma_quantile(0.975, count + 1) / n};
    case NORMAL: return (Interval){value, value - 1.959964 * n, value + 1.959964 * n};
    default: return (Interval){value, NAN, NAN};
    }
}

static void record_observations(Context *ctx, const Objective *objective, FitResult *result) {
    const Fit *fit = objective->fit;
    size_t count = fit->observation_count;
    result->observed = NEW(ctx, double, count);
    result->fitted = NEW(ctx, double, count);
    result->observed_lower = NEW(ctx, double, count);
    result->observed_upper = NEW(ctx, double, count);
    for (size_t i = 0; i < count; i++) {
        const Observation *observation = &fit->observations[i];
        names_add(ctx, &result->observations, observation->label);
        names_add(ctx, &result->targets, observation->target);
        names_add(ctx, &result->measures, fit->experiment.probes[observation->probe].name);
        Interval interval = observed_interval(observation);
        result->observed[i] =
            observation->likelihood == MATCH ? objective->results[observation->probe + 1] : observation->observed;
        result->fitted[i] = objective->results[observation->probe];
        result->observed_lower[i] = interval.lower;
        result->observed_upper[i] = interval.upper;
    }
}

static bool explain_failure(Context *ctx, const Objective *objective) {
    const char *at = experiment_describe(ctx, &objective->fit->experiment, objective->values);
    if (objective->ctx->errors)
        return fail(ctx, "the model fails everywhere that was tried in the box; at %s: %s", at,
                    context_first_error(objective->ctx));
    double r0 = evaluator_r0(objective->evaluator, 0);
    return fail(ctx, "no values in the box make the data possible; the nearest were %s%s; widen 'min' and 'max'", at,
                r0 <= 1 ? string_format(ctx, ", where R0 is only %.4g", r0) : "");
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
    if (!isfinite(ending->best->loss)) return explain_failure(ending->outer, objective);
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
    Context *scratch = context_child(ctx);
    bool ok = context_catch(scratch, describe_best, &(Ending){ctx, fit, optima.of, result});
    if (scratch->out_of_memory) context_exhausted(ctx);
    if (ok) experiment_review(ctx, &fit->experiment, result->estimate, "at the estimate");
    return ok;
}
