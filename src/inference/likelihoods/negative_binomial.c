// A count with mean n m and variance n m + (n m)^2 / dispersion: a Poisson count whose mean has a gamma distribution.
#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_randist.h>
#include <math.h>

// The count's factorial is in the saturated log-likelihood too, and cancels.
static double loss(Datum datum, double model, double dispersion) {
    double count = datum.count;
    double mean = datum.weight * model;
    if (mean <= 0) return count > 0 ? INFINITY : 0;
    return times_log(count, count / mean) + count * (log(dispersion + mean) - 1) - log_rising(dispersion, count) +
           dispersion * log1p(mean / dispersion);
}

static double simulate(gsl_rng *random, Datum datum, double model, double dispersion) {
    return poisson_simulate(random, datum, gsl_ran_gamma(random, dispersion, model / dispersion), 0);
}

static double variance(Datum datum, double model, double dispersion) {
    return model / datum.weight + model * model / dispersion;
}

const Likelihood NEGATIVE_BINOMIAL = {"negative_binomial", COUNTS,   poisson_saturated, loss,
                                      poisson_interval,    simulate, variance};
