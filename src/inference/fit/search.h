// The objective of a fit, and a local search on it. Points are in the unit box.
#ifndef STIMIX_INFERENCE_FIT_SEARCH_H
#define STIMIX_INFERENCE_FIT_SEARCH_H

#include "inference/fit/fit.h"

// For one thread.
typedef struct {
    Context *ctx;
    const Fit *fit;
    size_t count; // of parameters
    Evaluator *evaluator;
    double *values;    // by parameter
    double *results;   // by probe
    double *residuals; // by observation: their squares sum to twice the loss
} Objective;

typedef struct {
    double *point;
    double loss;  // the saturated log-likelihood less this one; infinite where the data are impossible
    double score; // what is minimised: it rises with the loss, and where that is infinite it leads back out
} Trial;

Objective *objective_new(Context *ctx, const Fit *fit);
double fit_value_at(const Fit *fit, size_t parameter, double position);
double fit_position_of(const Fit *fit, size_t parameter, double value);
double fit_log_likelihood(const Fit *fit, double loss);
// Scores trial->point. A point at which the model fails just scores badly, and its errors stay in the context.
void objective_score(Objective *objective, Trial *trial);
// Improves the trial, with first steps of `step`, until the steps are below `tolerance`. `fixed` is a parameter or
// NONE.
void objective_descend(Objective *objective, Trial *trial, size_t fixed, double step, double tolerance);
// Descends until nothing more is gained, and settles on the bounds that it comes to.
void objective_polish(Objective *objective, Trial *trial);

// Fills the limits and the profiles. A profile may find a better point, which then replaces `best`.
bool fit_profile(Context *ctx, const Fit *fit, Trial *best, FitResult *result);
// Notes estimates on bounds, and parameters that the data do not determine.
void fit_diagnose(Context *ctx, Objective *objective, const Trial *best, FitResult *result);

#endif
