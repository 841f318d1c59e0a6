// How an observation scatters about the model's value. Each likelihood is a file here, and LIKELIHOODS lists them.
#ifndef STIMIX_INFERENCE_LIKELIHOOD_H
#define STIMIX_INFERENCE_LIKELIHOOD_H

#include "base/statistics.h"

typedef struct {
    double observed; // on the model's scale: count / n, or the value
    double weight;   // n, or the standard deviation
    double count;
} Datum;

// What a table of data holds.
typedef enum { COUNTS_AMONG_N, COUNTS, VALUES, POSITIVE_VALUES } DataKind;

typedef struct {
    const char *name;
    DataKind data;
    // A log-likelihood that no model and no dispersion can better.
    double (*saturated)(Datum datum);
    // How far the log-likelihood is below that, for a finite model value. Infinite if the datum is impossible.
    double (*loss)(Datum datum, double model, double dispersion);
    // Of the datum alone, at 95%.
    Interval (*interval)(Datum datum);
    // Another `observed` that the same survey might have given.
    double (*simulate)(gsl_rng *random, Datum datum, double model, double dispersion);
    // Of `observed`. Only a likelihood that takes a dispersion has this.
    double (*variance)(Datum datum, double model, double dispersion);
} Likelihood;

extern const Likelihood BINOMIAL, POISSON, NORMAL, NEGATIVE_BINOMIAL, BETA_BINOMIAL, LOGNORMAL;
// Ends in NULL.
extern const Likelihood *const LIKELIHOODS[];

static inline bool likelihood_is_dispersed(const Likelihood *likelihood) { return likelihood->variance; }
static inline bool likelihood_counts(const Likelihood *likelihood) { return likelihood->data <= COUNTS; }

// What the likelihoods share. GSL's densities take only whole counts, and underflow far from the data, so these work
// with its logarithms of the gamma function.
#define NORMAL_95 1.959964
// factor * log(number), where 0 log 0 is 0.
double times_log(double factor, double number);
// a log(a / b) - a + b, which is 0 where they agree.
double divergence(double a, double b);
// log(Gamma(a + x) / Gamma(a)), with all its digits even for a huge `a`.
double log_rising(double a, double x);
double binomial_saturated(Datum datum);
Interval binomial_interval(Datum datum);
double binomial_simulate(gsl_rng *random, Datum datum, double model, double dispersion);
double poisson_saturated(Datum datum);
Interval poisson_interval(Datum datum);
double poisson_simulate(gsl_rng *random, Datum datum, double model, double dispersion);

#endif
