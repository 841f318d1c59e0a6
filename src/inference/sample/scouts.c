// Tempering can lose a mode that is narrow, or light. So the likelihood's peaks are sought by an optimiser too, and
// where one has been missed, a small population of scouts is grown on it.
#include "base/numbers.h"
#include "base/parallel.h"
#include "inference/sample/sampler.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

enum { MOST_CLIMBS = 8, MOST_SCOUTS = 8, SCOUT_MOVES = 100 };
// Of a group of scouts, in a guide.
static const double SCOUT_WEIGHT = 0.06;

// The fit, with its box cut to where the priors are.
static const Fit *within_priors(Context *ctx, const Fit *fit) {
    size_t count = fit->experiment.varied_names.count;
    Fit *cut = context_copy(ctx, fit, 1, sizeof *fit);
    cut->least = NEW(ctx, double, count);
    cut->most = NEW(ctx, double, count);
    for (size_t v = 0; v < count; v++) {
        cut->least[v] = fmax(fit->least[v], fit->priors[v].least);
        cut->most[v] = fmin(fit->most[v], fit->priors[v].most);
    }
    return cut;
}

// Whether a point fits better than its nearest few neighbours.
static bool is_summit(Points drawn, size_t index, const double *precisions, double *distances) {
    const double *own = point_at(drawn, index);
    double nearest_rival = INFINITY;
    if (!isfinite(own[LOG_LIKELIHOOD])) return false;
    for (size_t i = 0; i < drawn.count; i++) {
        const double *other = point_at(drawn, i);
        distances[i] = scaled_distance(own + POSITIONS, other + POSITIONS, precisions, drawn.dimensions);
        if (i != index && other[LOG_LIKELIHOOD] >= own[LOG_LIKELIHOOD])
            nearest_rival = fmin(nearest_rival, distances[i]);
    }
    size_t nearer = 0;
    for (size_t i = 0; i < drawn.count; i++) nearer += distances[i] < nearest_rival;
    return nearer > 2 + 2 * drawn.dimensions;
}

// The best summits among the draws from the priors, which are far more than those that a fit starts from.
static Optima find_summits(Context *ctx, const Sampler *sampler, const Fit *box, Points drawn) {
    const double *precisions = cloud_precisions(ctx, points_cloud(drawn));
    double *distances = NEW(ctx, double, drawn.count);
    double *heights = NEW(ctx, double, drawn.count);
    for (size_t i = 0; i < drawn.count; i++)
        heights[i] = is_summit(drawn, i, precisions, distances) ? point_at(drawn, i)[LOG_LIKELIHOOD] : -INFINITY;
    Optima summits = {NEW(ctx, Trial, MOST_CLIMBS), 0};
    while (summits.count < MOST_CLIMBS) {
        size_t best = gsl_stats_max_index(heights, 1, drawn.count);
        if (isinf(heights[best])) break;
        heights[best] = -INFINITY;
        double *point = summits.of[summits.count++].point = NEW(ctx, double, sampler->dimensions);
        sampler_values(sampler, point_at(drawn, best), point);
        for (size_t v = 0; v < sampler->dimensions; v++) point[v] = fit_position_of(box, v, point[v]);
    }
    return summits;
}

typedef struct {
    const Fit *box;
    Trial *trials;
} Climb;

static bool climb(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    const Climb *job = shared;
    Objective *objective = objective_new(ctx, job->box);
    objective_score(objective, &job->trials[index]);
    // Its first steps are short, so that it stays on its own hill.
    objective_descend(objective, &job->trials[index], NONE, 1e-3, 1e-6);
    return !ctx->out_of_memory;
}

static bool explain_impossible(Context *ctx, const Sampler *sampler, const Fit *box, const Trial *best) {
    Objective *objective = sampler_objective(ctx, sampler);
    for (size_t v = 0; v < sampler->dimensions; v++) objective->values[v] = fit_value_at(box, v, best->point[v]);
    if (!isfinite(objective_loss(objective))) return fit_explain_failure(ctx, objective);
    return fail(ctx, "the data are possible only on the very edge of the box, at %s; widen 'min' and 'max'",
                experiment_describe(ctx, &box->experiment, objective->values));
}

bool sampler_find_peaks(Context *ctx, Sampler *sampler, Points drawn, Points *peaks) {
    const Fit *box = within_priors(ctx, sampler->fit);
    Optima optima;
    Optima summits = find_summits(ctx, sampler, box, drawn);
    if (!fit_search(ctx, box, &optima, &(double){0}) ||
        !parallel_run(ctx, (Tasks){.run = climb, .shared = &(Climb){box, summits.of}, .count = summits.count}))
        return false;
    *peaks = points_new(ctx, optima.count + summits.count, sampler->dimensions);
    for (size_t i = 0; i < peaks->count; i++) {
        const double *point = (i < optima.count ? optima.of[i] : summits.of[i - optima.count]).point;
        // A bound itself is infinitely far along the line.
        for (size_t v = 0; v < sampler->dimensions; v++)
            point_at(*peaks, i)[POSITIONS + v] =
                prior_position(&box->priors[v], fit_value_at(box, v, fmin(fmax(point[v], 1e-10), 1 - 1e-10)));
    }
    return sampler_evaluate(ctx, sampler, *peaks, NULL) &&
           (isfinite(fmax(best_log_likelihood(*peaks), best_log_likelihood(drawn))) ||
            explain_impossible(ctx, sampler, box, optima.of));
}

static double log_importance(const Mixture *mixture, const double *point) {
    return point[LOG_PRIOR] + point[LOG_LIKELIHOOD] - mixture_log_density(mixture, point + POSITIONS);
}

// Whether a point fits far better than any member, or is far more probable than proposals from the members make it.
static bool is_missed(const double *point, Points population, const Mixture *mixture) {
    double margin = 2 + (double)population.dimensions / 2;
    if (!population.count || point[LOG_LIKELIHOOD] > best_log_likelihood(population) + margin) return true;
    double usual = 0;
    for (size_t i = 0; i < population.count; i++)
        usual += log_importance(mixture, point_at(population, i)) / (double)population.count;
    return log_importance(mixture, point) > usual + 1 + (double)population.dimensions / 4;
}

// Scouts begin on one point with tiny steps, and then step by their own differences. So they spread to fill its peak.
static bool send_scouts(Context *ctx, Sampler *sampler, Points peaks, size_t peak, WarmUp *warm_up) {
    Points scouts = points_new(ctx, SCOUT_SIZE, sampler->dimensions);
    Points archive = points_new(ctx, SCOUT_SIZE, sampler->dimensions);
    for (size_t i = 0; i < SCOUT_SIZE; i++) {
        point_copy(scouts, i, peaks, peak);
        for (size_t v = POSITIONS; v < POSITIONS + sampler->dimensions; v++)
            point_at(archive, i)[v] = gsl_ran_gaussian(sampler->random, 1e-6 * (1e-2 + fabs(point_at(scouts, i)[v])));
    }
    for (size_t move = 0; move < SCOUT_MOVES + 10 * sampler->dimensions; move++) {
        warm_up->finished &= sampler_can_warm(sampler, SCOUT_SIZE);
        if (!warm_up->finished) break;
        if (!sampler_move(ctx, sampler, (Guide){archive, NULL}, 1, 0, scouts, &(Tally){0})) return false;
        for (size_t i = 0; move >= 2 && i < SCOUT_SIZE; i++) point_copy(archive, i, scouts, i);
    }
    mixture_add_cloud(ctx, warm_up->anchors, points_cloud(scouts), SCOUT_WEIGHT, 1);
    warm_up->population = points_join(ctx, warm_up->population, scouts);
    warm_up->scouts++;
    return true;
}

bool sampler_scout(Context *ctx, Sampler *sampler, Points peaks, WarmUp *warm_up) {
    const Mixture *mixture = NULL;
    for (size_t i = 0; i < peaks.count && warm_up->scouts < MOST_SCOUTS; i++) {
        Points population = warm_up->population;
        if (!mixture) mixture = mixture_fit(ctx, sampler->random, points_cloud(population), warm_up->anchors);
        if (!isfinite(point_at(peaks, i)[LOG_LIKELIHOOD]) || !is_missed(point_at(peaks, i), population, mixture))
            continue;
        if (!send_scouts(ctx, sampler, peaks, i, warm_up)) return false;
        mixture = NULL;
    }
    return true;
}
