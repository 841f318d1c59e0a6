// How far the model is from the data, at one set of the parameters' values.
#include "base/numbers.h"
#include "inference/fit/search.h"

#include <math.h>

static bool is_dispersed(const Observation *observation) {
    return observation->likelihood && likelihood_is_dispersed(observation->likelihood);
}

Objective *objective_new(Context *ctx, const Fit *fit) {
    const Experiment *experiment = &fit->experiment;
    Objective *objective = NEW(ctx, Objective, 1);
    *objective = (Objective){ctx,
                             fit,
                             experiment->varied_names.count,
                             evaluator_new(ctx, experiment),
                             .values = NEW(ctx, double, experiment->varied_names.count),
                             .results = NEW(ctx, double, experiment->probe_count),
                             .dispersions = NEW(ctx, double, fit->observation_count),
                             .losses = NEW(ctx, double, fit->observation_count),
                             .residuals = NEW(ctx, double, fit->observation_count),
                             .instances = NEW(ctx, Instance *, experiment->study->arms)};
    for (size_t i = 0; i < fit->observation_count; i++) {
        size_t arm = experiment->probes[fit->observations[i].probe].arm;
        if (is_dispersed(&fit->observations[i]) && !objective->instances[arm])
            objective->instances[arm] = instance_new(ctx, experiment->study->models[arm]);
    }
    return objective;
}

double fit_log_likelihood(const Fit *fit, double loss) {
    double saturated = 0;
    for (size_t i = 0; i < fit->observation_count; i++) saturated += fit->observations[i].saturated;
    return saturated - loss;
}

// It is the same in all of the probe's strata. Like `reporting`, it is taken in the middle of a period.
static bool find_dispersion(Context *ctx, Instance *instance, const Probe *probe, double *dispersion) {
    const Model *model = instance->model;
    Node node = model->dispersion[probe->reporting];
    bool timed = !isnan(probe->time) && model->program->steps[node].timed;
    if (!instance_update(ctx, instance, timed ? clock_at(probe->time + probe->period / 2) : NO_INTERVENTIONS))
        return false;
    instance_by_stratum(instance, node, instance->scratch);
    size_t s = 0;
    while (model->layout.reported[s] != probe->strata[0]) s++;
    *dispersion = instance->scratch[s];
    return *dispersion > 0 || fail(ctx, "'dispersion' is %g; it must be above 0", *dispersion);
}

static bool find_dispersions(Context *ctx, void *argument) {
    Objective *objective = argument;
    const Fit *fit = objective->fit;
    const Experiment *experiment = &fit->experiment;
    for (size_t arm = 0; arm < experiment->study->arms; arm++)
        for (size_t v = 0; objective->instances[arm] && v < objective->count; v++)
            if (experiment->varied[v].nodes[arm] != NODE_BROKEN)
                values_override(objective->instances[arm]->values, experiment->varied[v].nodes[arm],
                                objective->values[v]);
    for (size_t i = 0; i < fit->observation_count; i++) {
        const Probe *probe = &experiment->probes[fit->observations[i].probe];
        if (is_dispersed(&fit->observations[i]) &&
            !find_dispersion(ctx, objective->instances[probe->arm], probe, &objective->dispersions[i]))
            return false;
    }
    return true;
}

static double loss_of(const Observation *observation, double observed, double model, double dispersion) {
    // No data fit a number that is infinite or not defined.
    if (!isfinite(model) || !isfinite(observed)) return model == observed ? 0 : INFINITY;
    if (!observation->likelihood) return observed > 0 ? pow(log(model / observed), 2) : 0;
    double loss = observation->likelihood->loss(observation->datum, model, dispersion);
    return isnan(loss) ? INFINITY : loss;
}

double objective_compare(Objective *objective) {
    const Fit *fit = objective->fit;
    if (!context_catch(objective->ctx, find_dispersions, objective)) return NAN;
    double total = 0;
    for (size_t i = 0; i < fit->observation_count; i++) {
        const Observation *observation = &fit->observations[i];
        double model = objective->results[observation->probe];
        double observed =
            observation->likelihood ? observation->datum.observed : objective->results[observation->probe + 1];
        double dispersion = objective->dispersions[i];
        total += objective->losses[i] = larger(loss_of(observation, observed, model, dispersion), 0);
        // With a dispersion, even a perfect fit has a loss, so that is no measure of the distance.
        objective->residuals[i] =
            is_dispersed(observation)
                ? ratio_or_zero(model - observed,
                                sqrt(observation->likelihood->variance(observation->datum, model, dispersion)))
                : copysign(sqrt(2 * objective->losses[i]), model - observed);
    }
    return total;
}

static bool evaluate(Context *ctx, void *argument) {
    Objective *objective = argument;
    context_heed_stop(ctx);
    return evaluator_run(ctx, objective->evaluator, objective->values, objective->results);
}

double objective_loss(Objective *objective) {
    if (objective->ctx->out_of_memory) return NAN;
    context_clear_messages(objective->ctx);
    return context_catch(objective->ctx, evaluate, objective) ? objective_compare(objective) : NAN;
}
