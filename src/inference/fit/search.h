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
    double *values;  // by parameter
    double *results; // by probe
    // By observation. A residual is the model's distance from it, in standard deviations.
    double *dispersions, *losses, *residuals;
    Instance **instances; // by arm, where a dispersion is needed from it
} Objective;

typedef struct {
    double *point;
    double loss;  // the saturated log-likelihood less this one; infinite where the data are impossible
    double score; // what is minimised: it rises with the loss, and where that is infinite it leads back out
} Trial;

// Separate optima, the best first.
typedef struct {
    Trial *of;
    size_t count;
} Optima;

// `to` keeps its own room for the point.
void trial_copy(Trial *to, const Trial *from, size_t parameters);
Objective *objective_new(Context *ctx, const Fit *fit);
double fit_value_at(const Fit *fit, size_t parameter, double position);
double fit_position_of(const Fit *fit, size_t parameter, double value);
double fit_log_likelihood(const Fit *fit, double loss);
// The loss at `values`. Where the model fails it is NaN, and the errors stay in the objective's context.
double objective_loss(Objective *objective);
// Its second half, once the evaluator has filled `results`.
double objective_compare(Objective *objective);
// After an infinite loss or a failure: says why as an error in `ctx`, and returns false.
bool fit_explain_failure(Context *ctx, const Objective *objective);
// Scores trial->point. A point at which the model fails just scores badly, and its errors stay in the context.
void objective_score(Objective *objective, Trial *trial);
// Improves the trial, with first steps of `step`, until the steps are below `tolerance`. `fixed` is a parameter or
// NONE.
void objective_descend(Objective *objective, Trial *trial, size_t fixed, double step, double tolerance);
// The same along one parameter, with the others held.
void objective_search_line(Objective *objective, Trial *trial, size_t parameter, double step, double tolerance);
// What steps and tolerances are multiplied by: 1, but close to a bound it shrinks with the distance from it.
double position_scale(double position);
// Descends until nothing more is gained, and settles on the bounds that it comes to.
void objective_polish(Objective *objective, Trial *trial);

bool fit_search(Context *ctx, const Fit *fit, Optima *optima, double *start_log_likelihood);
// Drops the optima that are an earlier one again, or that a ridge joins to one.
bool fit_sift_optima(Context *ctx, const Fit *fit, Optima *optima);
// Whether the data leave room for `other` beside the best.
bool fit_allows(const Fit *fit, const Trial *best, const Trial *other);
void fit_note_optima(Context *ctx, const Fit *fit, Optima optima, FitResult *result);
// Fills the limits and the profiles. A profile may find a better point, which then comes first among the optima.
bool fit_profile(Context *ctx, const Fit *fit, Optima *optima, FitResult *result);
// Notes estimates on bounds, and parameters that the data do not determine.
void fit_diagnose(Context *ctx, Objective *objective, const Trial *best, FitResult *result);

#endif
