// A binomial count whose proportion has a beta distribution, with shapes m dispersion and (1 - m) dispersion.
#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_randist.h>
#include <math.h>

// The binomial coefficient is in the saturated log-likelihood too, and cancels.
static double loss(Datum datum, double model, double dispersion) {
    double rest = datum.weight - datum.count;
    if (model > 1) return INFINITY;
    return times_log(datum.count, datum.observed) + times_log(rest, 1 - datum.observed) +
           log_rising(dispersion, datum.weight) - log_rising(model * dispersion, datum.count) -
           log_rising((1 - model) * dispersion, rest);
}

static double simulate(gsl_rng *random, Datum datum, double model, double dispersion) {
    bool certain = model <= 0 || model >= 1;
    return binomial_simulate(random, datum,
                             certain ? model : gsl_ran_beta(random, model * dispersion, (1 - model) * dispersion), 0);
}

static double variance(Datum datum, double model, double dispersion) {
    return model * (1 - model) / datum.weight * (dispersion + datum.weight) / (dispersion + 1);
}

const Likelihood BETA_BINOMIAL = {"beta_binomial", COUNTS_AMONG_N, binomial_saturated, loss, binomial_interval,
                                  simulate,        variance};
