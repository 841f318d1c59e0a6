// The proposals, and whether each is taken.
#include "base/numbers.h"
#include "inference/sample/sampler.h"

#include <gsl/gsl_randist.h>
#include <math.h>

// The best scale of a random walk on a normal distribution is this over the root of its dimensions.
static const double BEST_SCALE = 2.38;

// A thin ridge is easy only on a scale where it is straight. One that fixes a ratio or a sum is straight in the values,
// and one that fixes a product is straight in their logarithms.
typedef enum { IN_POSITIONS, IN_VALUES, IN_LOGARITHMS, SCALES } StepScale;

// A position on that scale. `*log_slope` is the logarithm of its slope against the position.
static double on_scale(const Prior *prior, StepScale scale, double position, double *log_slope) {
    *log_slope = 0;
    if (scale == IN_POSITIONS) return position;
    double value = prior_value(prior, position, log_slope);
    if (scale == IN_VALUES || prior->least < 0) return value;
    *log_slope -= log(value);
    return log(value);
}

// NaN outside the range.
static double position_from(const Prior *prior, StepScale scale, double number) {
    if (scale == IN_POSITIONS) return number;
    double value = scale == IN_VALUES || prior->least < 0 ? number : exp(number);
    return value > prior->least && value < prior->most ? prior_position(prior, value) : NAN;
}

// Differential evolution (ter Braak and Vrugt 2008). A whole difference leads from one mode to another, and a small
// part of one finds room where the posterior is narrower than the archive.
static double step_by_difference(Sampler *sampler, Points archive, StepScale scale, const double *from, double *to) {
    gsl_rng *random = sampler->random;
    size_t first = gsl_rng_uniform_int(random, archive.count);
    size_t second = (first + 1 + gsl_rng_uniform_int(random, archive.count - 1)) % archive.count;
    double kind = gsl_rng_uniform(random);
    double part = kind < 0.1 ? 1 : BEST_SCALE / sqrt(2 * (double)sampler->dimensions);
    if (kind > 0.6) part *= pow(1e-3, pow(gsl_rng_uniform(random), 2));
    double correction = 0;
    for (size_t v = 0; v < sampler->dimensions; v++) {
        const Prior *prior = &sampler->fit->priors[v];
        double slopes[2];
        double difference = on_scale(prior, scale, point_at(archive, first)[POSITIONS + v], slopes) -
                            on_scale(prior, scale, point_at(archive, second)[POSITIONS + v], slopes);
        double step = part * difference * (1 + gsl_ran_gaussian_ziggurat(random, 1e-9));
        to[v] = position_from(prior, scale, on_scale(prior, scale, from[v], &slopes[0]) + step);
        on_scale(prior, scale, to[v], &slopes[1]);
        correction += slopes[0] - slopes[1];
    }
    return correction;
}

// This and step_by_difference return the logarithm of how much likelier the step back is than the step there.
static double propose_step(Sampler *sampler, Guide guide, const double *from, double *to) {
    const Mixture *mixture = guide.mixture;
    if (!mixture) return step_by_difference(sampler, guide.archive, IN_POSITIONS, from, to);
    size_t kind = gsl_rng_uniform_int(sampler->random, SCALES + 2);
    if (kind < SCALES) return step_by_difference(sampler, guide.archive, (StepScale)kind, from, to);
    const Component *component = mixture_component_at(mixture, sampler->random, from);
    double scale = BEST_SCALE / sqrt((double)sampler->dimensions) * pow(0.2, pow(gsl_rng_uniform(sampler->random), 2));
    component_step(mixture, component, sampler->random, scale, from, to);
    return component_log_density(mixture, component, to) - mixture_log_density(mixture, to) -
           (component_log_density(mixture, component, from) - mixture_log_density(mixture, from));
}

static bool is_taken(Sampler *sampler, const double *from, const double *to, double heat, double correction) {
    double gain = to[LOG_PRIOR] - from[LOG_PRIOR] + heat * (to[LOG_LIKELIHOOD] - from[LOG_LIKELIHOOD]) + correction;
    return log(gsl_rng_uniform_pos(sampler->random)) < gain && isfinite(to[LOG_LIKELIHOOD]);
}

bool sampler_move(Context *ctx, Sampler *sampler, Guide guide, double heat, size_t jumps, Points walkers,
                  Tally *tally) {
    if (guide.mixture && !guide.mixture->count) guide.mixture = NULL;
    if (!guide.mixture) jumps = 0;
    Mark mark = context_mark(ctx);
    size_t count = walkers.count;
    Points proposals = points_new(ctx, (1 + jumps) * count, sampler->dimensions);
    double *corrections = NEW(ctx, double, count);
    for (size_t i = 0; i < count; i++)
        corrections[i] =
            propose_step(sampler, guide, point_at(walkers, i) + POSITIONS, point_at(proposals, i) + POSITIONS);
    for (size_t i = count; i < proposals.count; i++)
        mixture_draw(guide.mixture, sampler->random, point_at(proposals, i) + POSITIONS);
    if (!sampler_evaluate(ctx, sampler, proposals, NULL)) return false;
    for (size_t i = 0, walker = 0; i < proposals.count; i++, walker = walker + 1 < count ? walker + 1 : 0) {
        const double *from = point_at(walkers, walker);
        const double *to = point_at(proposals, i);
        double correction = i < count ? corrections[i]
                                      : mixture_log_density(guide.mixture, from + POSITIONS) -
                                            mixture_log_density(guide.mixture, to + POSITIONS);
        if (!is_taken(sampler, from, to, heat, correction)) continue;
        point_copy(walkers, walker, proposals, i);
        tally->jumps_taken += i >= count;
        if (tally->moved) tally->moved[walker] = true;
    }
    tally->jumps += jumps * count;
    context_release(ctx, mark);
    return true;
}
