// The search for the best optimum: a sample of the box, descents from its best points, and a polish of the winner.
#include "base/numbers.h"
#include "base/parallel.h"
#include "base/statistics.h"
#include "inference/fit/search.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

enum { SAMPLES_A_START = 6, POLISHED = 2 };

typedef struct {
    const Fit *fit;
    Trial *trials;
} Batch;

static void *prepare(Context *ctx, void *batch) { return objective_new(ctx, ((Batch *)batch)->fit); }

static bool score_trial(Context *ctx, void *batch, void *objective, size_t index) {
    objective_score(objective, &((Batch *)batch)->trials[index]);
    progress_add(ctx, 0.01);
    return !ctx->out_of_memory;
}

static bool descend_from(Context *ctx, void *batch, void *objective, size_t index) {
    objective_descend(objective, &((Batch *)batch)->trials[index], NONE, 0.05, 1e-3);
    progress_add(ctx, 1);
    return true;
}

static bool polish_trial(Context *ctx, void *batch, void *objective, size_t index) {
    objective_polish(objective, &((Batch *)batch)->trials[index]);
    progress_add(ctx, 2);
    return true;
}

// Ties go by place in memory, which is the order in which the points were drawn.
static int compare_trials(const void *first, const void *second) {
    const Trial *a = first;
    const Trial *b = second;
    return a->score != b->score ? compare_numbers(&a->score, &b->score) : (a->point > b->point) - (a->point < b->point);
}

static bool run_batch(Context *ctx, Batch *batch, size_t count, bool (*run)(Context *, void *, void *, size_t)) {
    if (!parallel_run(ctx, (Tasks){prepare, run, batch, count})) return false;
    qsort(batch->trials, count, sizeof *batch->trials, compare_trials);
    return true;
}

static double distance(const double *a, const double *b, size_t count) {
    double farthest = 0;
    for (size_t v = 0; v < count; v++) farthest = larger(farthest, fabs(a[v] - b[v]));
    return farthest;
}

// Moves the best trials that lie apart to the front, up to `wanted`, and returns how many there are.
static size_t spread_out(Trial *trials, size_t count, size_t wanted, size_t parameters, double apart) {
    size_t kept = 0;
    for (size_t i = 0; i < count && kept < wanted; i++) {
        bool distinct = true;
        for (size_t k = 0; k < kept; k++) distinct &= distance(trials[i].point, trials[k].point, parameters) > apart;
        if (!distinct) continue;
        Trial displaced = trials[kept];
        trials[kept++] = trials[i];
        trials[i] = displaced;
    }
    return kept;
}

static bool search_box(Context *ctx, const Fit *fit, Trial *best, FitResult *result) {
    size_t parameters = result->parameters.count;
    size_t samples = SAMPLES_A_START * fit->starts;
    double *points = latin_hypercube(ctx, fit->seed, samples, parameters);
    // The first point gives way to the scenario's own values.
    for (size_t v = 0; v < parameters; v++) points[v] = fit_position_of(fit, v, fit->experiment.varied[v].own);
    Batch batch = {fit, NEW(ctx, Trial, samples)};
    for (size_t i = 0; i < samples; i++) batch.trials[i].point = points + i * parameters;
    progress_begin(ctx, "fitting", 0.01 * (double)samples + (double)(fit->starts + 2 * (size_t)POLISHED));
    if (!run_batch(ctx, &batch, samples, score_trial)) return false;
    for (size_t i = 0; i < samples; i++)
        if (batch.trials[i].point == points)
            result->start_log_likelihood = fit_log_likelihood(fit, batch.trials[i].loss);
    size_t count = spread_out(batch.trials, samples, fit->starts, parameters, 0.5 / (double)fit->starts);
    if (!run_batch(ctx, &batch, count, descend_from)) return false;
    count = spread_out(batch.trials, count, POLISHED, parameters, 0.1);
    if (!run_batch(ctx, &batch, count, polish_trial)) return false;
    *best = batch.trials[0];
    const Trial *second = &batch.trials[1];
    if (count > 1 && isfinite(second->loss) && second->loss > best->loss + 0.01 &&
        distance(second->point, best->point, parameters) > 0.1)
        names_add(ctx, &result->notes,
                  string_format(ctx, "Another start ended at a different optimum, with a log-likelihood of %.6g.",
                                fit_log_likelihood(fit, second->loss)));
    return true;
}

// Exact intervals: Clopper and Pearson's, and Garwood's.
static Interval observed_interval(const Observation *observation) {
    double n = observation->weight;
    double count = observation->observed * n;
    Interval interval = {observation->observed, NAN, NAN};
    double spread = observation->likelihood == NORMAL
                        ? n
                        : sqrt(count * (observation->likelihood == BINOMIAL ? 1 - observation->observed : 1)) / n;
    // GSL's inverses lose their way at large counts, where the normal interval is as good.
    if (observation->likelihood == NORMAL || (observation->likelihood != MATCH && spread * n > 30)) {
        interval.lower = observation->observed - 1.959964 * spread;
        interval.upper = observation->observed + 1.959964 * spread;
    } else if (observation->likelihood == BINOMIAL && n < 1e5) {
        interval.lower = count > 0 ? gsl_cdf_beta_Pinv(0.025, count, n - count + 1) : 0;
        interval.upper = count < n ? gsl_cdf_beta_Pinv(0.975, count + 1, n - count) : 1;
    } else if (observation->likelihood != MATCH && count < 1e4) {
        interval.lower = count > 0 ? gsl_cdf_gamma_Pinv(0.025, count, 1) / n : 0;
        interval.upper = gsl_cdf_gamma_Pinv(0.975, count + 1, 1) / n;
    }
    return interval;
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
        size_t measure = fit->experiment.probes[observation->probe].measure;
        names_add(ctx, &result->observations, observation->label);
        names_add(ctx, &result->targets, observation->target);
        names_add(ctx, &result->measures, measure == MEASURE_R0 ? "r0" : MEASURES[measure].name);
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
    Trial best;
    if (!search_box(ctx, fit, &best, result) ||
        (profile && !fit->matches && isfinite(best.loss) && !fit_profile(ctx, fit, &best, result)))
        return false;
    Context *scratch = context_child(ctx);
    bool ok = context_catch(scratch, describe_best, &(Ending){ctx, fit, &best, result});
    if (scratch->out_of_memory) context_exhausted(ctx);
    return ok;
}
