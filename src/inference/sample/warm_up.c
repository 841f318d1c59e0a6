// From the priors to a population that is spread like the posterior, by sequential Monte Carlo: the likelihood is
// brought in by steps of its power, the heat.
#include "base/numbers.h"
#include "inference/sample/sampler.h"

#include <math.h>

enum { MOST_MOVES = 10 };
// Each rise in heat keeps this share of the population's effective size, and then this share of it must move.
static const double KEPT_SHARE = 0.5;
static const double MOVED_SHARE = 0.75;
// The weight in a guide of the priors' spread.
static const double PRIOR_WEIGHT = 0.03;

static Points draw_from_priors(Context *ctx, const Sampler *sampler) {
    const Fit *fit = sampler->fit;
    size_t count = 256 + 128 * sampler->dimensions;
    while (count > 16 && count > fit->evaluations / 8) count -= 16;
    Points points = points_new(ctx, count, sampler->dimensions);
    const double *cube = latin_hypercube(ctx, fit->seed + 1, count, sampler->dimensions);
    for (size_t i = 0; i < count; i++)
        for (size_t v = 0; v < sampler->dimensions; v++)
            point_at(points, i)[POSITIONS + v] =
                prior_position(&fit->priors[v], prior_quantile(&fit->priors[v], *cube++));
    return points;
}

double best_log_likelihood(Points points) {
    double best = -INFINITY;
    for (size_t i = 0; i < points.count; i++) best = larger(best, point_at(points, i)[LOG_LIKELIHOOD]);
    return best;
}

// Fills the members' weights for a rise in heat, and returns their effective number.
static double weigh(Points points, double rise, double *weights) {
    double best = best_log_likelihood(points);
    for (size_t i = 0; i < points.count; i++) {
        double own = point_at(points, i)[LOG_LIKELIHOOD];
        weights[i] = isfinite(own) ? exp(rise * (own - best)) : 0;
    }
    return pow(sum_of(weights, points.count), 2) / dot_product(weights, weights, points.count);
}

// The largest rise, up to `most`, that keeps enough of the members. It may be of any order of magnitude.
static double next_rise(Points points, double most, double *weights) {
    double wanted = KEPT_SHARE * weigh(points, 0, weights);
    if (weigh(points, most, weights) >= wanted) return most;
    double ends[2] = {log(1e-300), log(most)};
    for (int i = 0; i < 20; i++) {
        double middle = (ends[0] + ends[1]) / 2;
        ends[weigh(points, exp(middle), weights) < wanted] = middle;
    }
    weigh(points, exp(ends[1]), weights);
    return exp(ends[1]);
}

// Systematic resampling: each member gets within one of the copies that its weight calls for.
static void resample(Sampler *sampler, Points from, const double *weights, Points to) {
    double step = sum_of(weights, from.count) / (double)from.count;
    double ahead = gsl_rng_uniform_pos(sampler->random) * step;
    size_t next = 0;
    size_t last = 0;
    for (size_t i = 0; i < to.count; i++) {
        for (; ahead > 0 && next < from.count; next++) {
            ahead -= weights[next];
            if (weights[next] > 0) last = next;
        }
        point_copy(to, i, from, last);
        ahead += step;
    }
}

static bool raise_heat(Context *ctx, Sampler *sampler, const WarmUp *warm_up, double *heat) {
    Points population = warm_up->population;
    Points before = points_join(ctx, population, (Points){0});
    double *weights = NEW(ctx, double, population.count);
    double rise = next_rise(before, 1 - *heat, weights);
    *heat = rise == 1 - *heat ? 1 : *heat + rise;
    resample(sampler, before, weights, population);
    Guide guide = {before, mixture_fit(ctx, sampler->random, points_cloud(population), warm_up->anchors)};
    Tally tally = {.moved = NEW(ctx, bool, population.count)};
    for (int move = 0; move < MOST_MOVES && sampler_can_warm(sampler, 2 * population.count); move++) {
        if (!sampler_move(ctx, sampler, guide, *heat, 1, population, &tally)) return false;
        size_t moved = 0;
        for (size_t i = 0; i < population.count; i++) moved += tally.moved[i];
        if ((double)moved >= MOVED_SHARE * (double)population.count) break;
    }
    return true;
}

static bool temper(Context *ctx, Sampler *sampler, WarmUp *warm_up) {
    double heat = 0;
    double first = 0;
    double shown = 0;
    progress_begin(ctx, "warming up", 1);
    do {
        Mark mark = context_mark(ctx);
        if (!raise_heat(ctx, sampler, warm_up, &heat)) return false;
        context_release(ctx, mark);
        // The heat grows by about the same factor each time.
        if (first == 0) first = heat / 4;
        progress_add(ctx, 1 - log(heat) / log(first) - shown);
        shown = 1 - log(heat) / log(first);
    } while (heat < 1 && sampler_can_warm(sampler, 2 * warm_up->population.count));
    warm_up->finished = heat == 1;
    return true;
}

bool sampler_warm_up(Context *ctx, Sampler *sampler, WarmUp *warm_up) {
    *warm_up =
        (WarmUp){draw_from_priors(ctx, sampler), .anchors = mixture_new(ctx, sampler->dimensions), .finished = true};
    Points peaks;
    if (!sampler_evaluate(ctx, sampler, warm_up->population, NULL) ||
        !sampler_find_peaks(ctx, sampler, warm_up->population, &peaks))
        return false;
    mixture_add_cloud(ctx, warm_up->anchors, points_cloud(warm_up->population), PRIOR_WEIGHT, 1);
    if (!isfinite(best_log_likelihood(warm_up->population)))
        warm_up->population.count = 0;
    else if (!temper(ctx, sampler, warm_up))
        return false;
    return sampler_scout(ctx, sampler, peaks, warm_up);
}
