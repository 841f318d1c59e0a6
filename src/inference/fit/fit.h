// Calibration by maximum likelihood.
#ifndef STIMIX_INFERENCE_FIT_H
#define STIMIX_INFERENCE_FIT_H

#include "inference/likelihoods/likelihood.h"
#include "inference/observed.h"
#include "inference/prior.h"
#include "study/evaluator.h"

// One row of a target.
typedef struct {
    const Likelihood *likelihood; // NULL for a match
    const char *target, *label;
    const char *group; // the label without its time
    size_t probe;      // for a match, the other arm's is the next one
    Datum datum;
    double saturated; // the most that its log-likelihood can be
} Observation;

typedef struct {
    Experiment experiment;
    double *least, *most; // by parameter: the box that is searched
    Prior *priors;
    Observation *observations;
    size_t observation_count;
    bool matches;  // some target is a match, so the sum is no likelihood
    bool checking; // only read, to find its errors
    size_t starts, seed;
    size_t ess, evaluations; // what a sampler must reach, and where it gives up
} Fit;

// From the scenario's `fit`. `arm` may be NONE. NULL on error.
const Fit *fit_read(Context *ctx, const Study *study, size_t arm, bool checking);
// Its parts. `probe` is what the target's rows share.
bool fit_read_rows(Context *ctx, Fit *fit, const Setting *target, Probe probe, const Selection *where);
// Last of all, it may give the fit another study.
bool fit_integrate_prevalence(Context *ctx, Fit *fit);
void fit_add_observation(Context *ctx, Fit *fit, Observation observation, Probe probe);
// What to say if a target is taken at one instant of cohort ageing's cycle, or NULL.
const char *fit_cycle_note(Context *ctx, const Fit *fit);
// A match's values are those of the other arm, and are left to the caller.
Observed fit_observed(Context *ctx, const Fit *fit);

enum { PROFILE_POINTS = 48 };
// Half of the 95th centile of chi-squared with one degree of freedom.
#define PROFILE_DROP 1.920729410347062

// What a fit found, as its file holds it.
typedef struct {
    const char *title, *scenario, *arm;
    Names parameters;
    double *estimate, *least, *most;
    double *lower, *upper; // 95% profile-likelihood limits, or NaN
    double log_likelihood, start_log_likelihood;
    Observed observed;
    double *fitted; // by observation
    // [parameter][PROFILE_POINTS], by rising value and then NaN; NULL with no profile
    double *profile_value, *profile_log_likelihood;
    Names warnings; // of the scenario, and at the estimate
    Names notes;    // what the reader should know: bounds, other optima, parameters that the data cannot tell apart
} FitResult;

bool fit_run(Context *ctx, const Fit *fit, bool profile, FitResult *result);
void fit_write_tables(Context *ctx, const FitResult *result, Output output);
// A scenario at `path` that extends the one at `scenario_path` with the estimates, after the user's `assignments`.
bool fit_write_scenario(Context *ctx, const Fit *fit, const FitResult *result, const char *scenario_path,
                        Names assignments, const char *path);
bool fit_write_results(Context *ctx, const FitResult *result, const char *path);
bool fit_read_results(Store *store, FitResult *result);

#endif
