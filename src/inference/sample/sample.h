// Draws from the posterior of a fit's parameters, and the file that holds them.
#ifndef STIMIX_INFERENCE_SAMPLE_H
#define STIMIX_INFERENCE_SAMPLE_H

#include "inference/fit/fit.h"

// Every R-hat must be below this (Vehtari et al. 2021).
#define RHAT_LIMIT 1.01

typedef struct {
    const char *title, *scenario, *arm;
    Names parameters;
    Prior *priors;
    bool converged;
    double wanted_ess, evaluations, failures;
    size_t chains, count;           // the draws lie chain after chain, with as many in each
    double *inputs;                 // [draw][parameter]
    double *chain, *log_likelihood; // by draw; chains count from 1
    // By parameter. `ess` is the smaller of the bulk's and the tails'.
    double *mean, *sd, *median, *lower, *upper, *rhat, *ess, *ess_bulk, *ess_tail;
    Observed observed;
    // By observation, the median and the central 95%: of the model's value, and of another such observation.
    double *fitted, *fitted_lower, *fitted_upper, *predicted, *predicted_lower, *predicted_upper;
    Names warnings;
} Posterior;

// Refuses a fit that has no posterior: one with a match, or with a prior that has no mass.
bool sample_check(Context *ctx, const Fit *fit);
// After sample_check. It is true whenever there are draws, so see `converged`.
bool sample_run(Context *ctx, const Fit *fit, Posterior *posterior);
static inline bool posterior_has_settled(const Posterior *posterior, size_t parameter) {
    return posterior->rhat[parameter] < RHAT_LIMIT && posterior->ess[parameter] >= posterior->wanted_ess;
}
// How many observations lie outside their predictive intervals.
size_t posterior_outliers(const Posterior *posterior);
// Which parameters failed their checks, and what to try.
const char *posterior_shortfall(Context *ctx, const Posterior *posterior);

void posterior_write_tables(Context *ctx, const Posterior *posterior, Output output);
bool posterior_write_results(Context *ctx, const Posterior *posterior, const char *path);
bool posterior_read_results(Context *ctx, Store *store, Posterior *posterior);

#endif
