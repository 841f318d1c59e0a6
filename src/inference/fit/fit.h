// Calibration by maximum likelihood.
#ifndef STIMIX_ANALYSIS_FIT_H
#define STIMIX_ANALYSIS_FIT_H

#include "results/store.h"
#include "study/evaluator.h"

typedef enum { BINOMIAL, POISSON, NORMAL, MATCH } Likelihood;

// One row of a target.
typedef struct {
    Likelihood likelihood;
    const char *target, *label;
    size_t probe;     // for a match, the other arm's is the next one
    double observed;  // a rate, a proportion or a value
    double weight;    // n, or the standard deviation
    double saturated; // its log-likelihood where the model equals it
} Observation;

typedef struct {
    Experiment experiment;
    double *least, *most; // by parameter
    Observation *observations;
    size_t observation_count;
    bool matches;  // some target is a match, so the sum is no likelihood
    bool checking; // only read, to find its errors
    size_t starts, seed;
} Fit;

// From the scenario's `fit`. `arm` may be NONE. NULL on error.
const Fit *fit_read(Context *ctx, const Study *study, size_t arm, bool checking);

enum { PROFILE_POINTS = 48 };

// What a fit found, as its file holds it.
typedef struct {
    const char *title, *scenario, *arm;
    Names parameters;
    double *estimate, *least, *most;
    double *lower, *upper; // 95% profile-likelihood limits, or NaN
    double log_likelihood, start_log_likelihood;
    Names observations, targets, measures; // by observation: its label, and those of its target and its measure
    double *observed, *fitted;
    double *observed_lower, *observed_upper; // a 95% interval of each observation alone; NaN for a match
    // [parameter][PROFILE_POINTS], by rising value and then NaN; NULL with no profile
    double *profile_value, *profile_log_likelihood;
    Names notes; // what the reader should know: bounds, other optima, parameters that the data cannot tell apart
} FitResult;

bool fit_run(Context *ctx, const Fit *fit, bool profile, FitResult *result);
void fit_write_tables(Context *ctx, const FitResult *result, Output output);
// A scenario at `path` that extends the one at `scenario_path` with the estimates, after the user's `assignments`.
bool fit_write_scenario(Context *ctx, const Fit *fit, const FitResult *result, const char *scenario_path,
                        Names assignments, const char *path);
bool fit_write_results(Context *ctx, const FitResult *result, const char *path);
bool fit_read_results(Store *store, FitResult *result);

#endif
