// count ~ Binomial(n, m)
#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

double binomial_saturated(Datum datum) {
    double n = datum.weight;
    double count = datum.count;
    return gsl_sf_lngamma(n + 1) - gsl_sf_lngamma(count + 1) - gsl_sf_lngamma(n - count + 1) +
           times_log(count, count / n) + times_log(n - count, 1 - count / n);
}

static double loss(Datum datum, double model, UNUSED double dispersion) {
    if (model > 1) return INFINITY;
    return datum.weight * (divergence(datum.observed, model) + divergence(1 - datum.observed, 1 - model));
}

// Clopper and Pearson's.
Interval binomial_interval(Datum datum) {
    double n = datum.weight;
    double count = datum.count;
    return (Interval){datum.observed, count > 0 ? beta_quantile(0.025, count, n - count + 1) : 0,
                      count < n ? beta_quantile(0.975, count + 1, n - count) : 1};
}

double binomial_simulate(gsl_rng *random, Datum datum, double model, UNUSED double dispersion) {
    double n = fmax(round(datum.weight), 1);
    double share = fmin(fmax(model, 0), 1);
    if (n < 1e9) return gsl_ran_binomial(random, share, (unsigned)n) / n;
    // GSL counts in 32 bits. Among so many, a Poisson count of the rarer outcome has the shape, and is narrowed.
    double rarer = fmin(share, 1 - share);
    double drawn = rarer + (poisson_simulate(random, datum, rarer, 0) - rarer) * sqrt(1 - rarer);
    return share < 0.5 ? drawn : 1 - drawn;
}

const Likelihood BINOMIAL = {"binomial", COUNTS_AMONG_N, binomial_saturated, loss, binomial_interval, binomial_simulate,
                             NULL};
