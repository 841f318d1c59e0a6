// What the posterior expects of each observation.
#include "inference/sample/sampler.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

// Each draw is observed several times over, which steadies the limits, unless there are very many observations.
enum { MOST_REPEATS = 16, MOST_SIMULATED = 1 << 21 };
// So many misses would come by chance less often than this.
static const double UNLIKELY = 1e-3;

size_t posterior_outliers(const Posterior *posterior) {
    size_t count = 0;
    for (size_t i = 0; i < posterior->observed.labels.count; i++) {
        double value = posterior->observed.value[i];
        double rounding = 1e-12 * fabs(value);
        count += value < posterior->predicted_lower[i] - rounding || value > posterior->predicted_upper[i] + rounding;
    }
    return count;
}

static void warn_of_misfit(Context *ctx, Posterior *posterior) {
    size_t count = posterior->observed.labels.count;
    size_t outliers = posterior_outliers(posterior);
    if (!posterior->converged || !outliers ||
        gsl_cdf_binomial_Q((unsigned)outliers - 1, 0.05, (unsigned)count) >= UNLIKELY)
        return;
    names_add(ctx, &posterior->warnings,
              string_format(ctx,
                            "%zu of the %zu observations lie outside their 95%% predictive intervals, so the model "
                            "does not fit and its intervals are too narrow; change it, or use a likelihood with a "
                            "dispersion",
                            outliers, count));
}

bool sampler_predict(Context *ctx, Sampler *sampler, Points draws, Posterior *posterior) {
    const Fit *fit = sampler->fit;
    size_t count = fit->observation_count;
    double **arrays[] = {&posterior->fitted,    &posterior->fitted_lower,    &posterior->fitted_upper,
                         &posterior->predicted, &posterior->predicted_lower, &posterior->predicted_upper};
    for (size_t a = 0; a < COUNT_OF(arrays); a++) *arrays[a] = NEW(ctx, double, count);
    Mark mark = context_mark(ctx);
    double *kept = NEW(ctx, double, (2 * draws.count * count));
    if (!sampler_evaluate(ctx, sampler, draws, kept)) return false;
    size_t repeats = MOST_REPEATS;
    while (repeats > 1 && repeats * draws.count * count > MOST_SIMULATED) repeats /= 2;
    double *simulated = NEW(ctx, double, (repeats * draws.count));
    for (size_t o = 0; o < count; o++) {
        const Observation *observation = &fit->observations[o];
        for (size_t i = 0; i < repeats * draws.count; i++) {
            const double *pair = kept + 2 * (i / repeats * count + o);
            simulated[i] = observation->likelihood->simulate(sampler->random, observation->datum, pair[0], pair[1]);
        }
        Interval fitted = central_interval(ctx, kept + 2 * o, draws.count, 2 * count);
        Interval predicted = central_interval(ctx, simulated, repeats * draws.count, 1);
        double values[] = {fitted.median,    fitted.lower,    fitted.upper,
                           predicted.median, predicted.lower, predicted.upper};
        for (size_t a = 0; a < COUNT_OF(arrays); a++) (*arrays[a])[o] = values[a];
    }
    context_release(ctx, mark);
    warn_of_misfit(ctx, posterior);
    return true;
}
