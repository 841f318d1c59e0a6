// count ~ Poisson(n m)
#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

double poisson_saturated(Datum datum) {
    return times_log(datum.count, datum.count) - datum.count - gsl_sf_lngamma(datum.count + 1);
}

static double loss(Datum datum, double model, UNUSED double dispersion) {
    return datum.weight * divergence(datum.observed, model);
}

// Garwood's.
Interval poisson_interval(Datum datum) {
    return (Interval){datum.observed, datum.count > 0 ? gamma_quantile(0.025, datum.count) / datum.weight : 0,
                      gamma_quantile(0.975, datum.count + 1) / datum.weight};
}

double poisson_simulate(gsl_rng *random, Datum datum, double model, UNUSED double dispersion) {
    double mean = fmax(datum.weight * model, 0);
    // GSL counts in 32 bits. Long before that the distribution is normal.
    return (mean < 1e7 ? gsl_ran_poisson(random, mean) : round(mean + gsl_ran_gaussian(random, sqrt(mean)))) /
           datum.weight;
}

const Likelihood POISSON = {"poisson", COUNTS, poisson_saturated, loss, poisson_interval, poisson_simulate, NULL};
