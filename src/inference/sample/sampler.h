// The parts of the sampler. All random choices are made on one thread, and only the model runs on several.
//
// A population drawn from the priors is tempered to the posterior, which finds its modes and their weights. Chains then
// start from far-apart members, and move by proposals that were learnt from the population and from their own past.
#ifndef STIMIX_INFERENCE_SAMPLER_H
#define STIMIX_INFERENCE_SAMPLER_H

#include "inference/fit/search.h"
#include "inference/sample/mixture.h"
#include "inference/sample/sample.h"

// The numbers of one point. It has a position for each parameter, on the real line: see prior_position.
enum { LOG_PRIOR, LOG_LIKELIHOOD, POSITIONS };

// Points, one after another.
typedef struct {
    double *numbers;
    size_t count, dimensions;
} Points;

static inline double *point_at(Points points, size_t index) {
    return points.numbers + index * (POSITIONS + points.dimensions);
}
Points points_new(Context *ctx, size_t count, size_t dimensions);
// Each set has its own index.
void point_copy(Points to, size_t to_index, Points from, size_t from_index);
Points points_join(Context *ctx, Points first, Points second);
double best_log_likelihood(Points points);
static inline Cloud points_cloud(Points points) {
    return (Cloud){points.numbers + POSITIONS, points.count, points.dimensions, POSITIONS + points.dimensions};
}

typedef struct {
    const Fit *fit;
    size_t dimensions;
    gsl_rng *random;
    struct Worker *workers; // one for each thread
    size_t worker_count;
    size_t batch; // points to a task
    size_t evaluations, failures;
    double *first_failure; // the values there
} Sampler;

Sampler *sampler_new(Context *ctx, const Fit *fit);
// One for the calling thread, between evaluations.
Objective *sampler_objective(Context *ctx, const Sampler *sampler);
// The parameters' values at a point. Returns its log prior.
double sampler_values(const Sampler *sampler, const double *point, double *values);
// Fills each point's log prior and log-likelihood; where the model fails, that is minus infinity. Unless it is NULL,
// `kept` receives [point][observation][model's value, dispersion]. False only if memory ran out.
bool sampler_evaluate(Context *ctx, Sampler *sampler, Points points, double *kept);

// What proposals are drawn from. It stays fixed while it is in use.
typedef struct {
    Points archive;         // for steps along the difference of two members
    const Mixture *mixture; // for jumps, and for steps in the shape of a component. NULL for neither
} Guide;

typedef struct {
    size_t jumps, jumps_taken;
    bool *moved; // optional, by walker: set when it moves
} Tally;

// Metropolis-Hastings on prior x likelihood^heat: each walker tries one step, and then `jumps` independent proposals.
// None of these depends on whether another is taken, so all are evaluated together.
bool sampler_move(Context *ctx, Sampler *sampler, Guide guide, double heat, size_t jumps, Points walkers, Tally *tally);

// What the warm-up hands to the chains.
typedef struct {
    Points population; // with the scouts at its end
    size_t scouts;     // groups of SCOUT_SIZE, each about an optimum that the tempering missed
    Mixture *anchors;  // components that every guide keeps: the priors' spread, and each group of scouts
    bool finished;     // or else the evaluations ran out on the way
} WarmUp;
enum { SCOUT_SIZE = 64 };

bool sampler_warm_up(Context *ctx, Sampler *sampler, WarmUp *warm_up);
// It may spend half of the evaluations.
static inline bool sampler_can_warm(const Sampler *sampler, size_t more) {
    return sampler->evaluations + more <= sampler->fit->evaluations / 2;
}
// The likelihood's optima, evaluated. `drawn` are from the priors. It fails if the data are possible at none of either.
bool sampler_find_peaks(Context *ctx, Sampler *sampler, Points drawn, Points *peaks);
// Sends scouts to each peak that the population has missed.
bool sampler_scout(Context *ctx, Sampler *sampler, Points peaks, WarmUp *warm_up);
// Fills the posterior's values by observation, from some of its draws.
bool sampler_predict(Context *ctx, Sampler *sampler, Points draws, Posterior *posterior);

#endif
