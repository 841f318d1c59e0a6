// log value ~ Normal(log m, sd). The density is that of the value, not of its logarithm.
#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static double saturated(Datum datum) { return -log(datum.weight * sqrt(2 * M_PI)) - log(datum.observed); }

static double loss(Datum datum, double model, UNUSED double dispersion) {
    return model > 0 ? 0.5 * pow(log(model / datum.observed) / datum.weight, 2) : INFINITY;
}

static Interval interval(Datum datum) {
    double factor = exp(NORMAL_95 * datum.weight);
    return (Interval){datum.observed, datum.observed / factor, datum.observed * factor};
}

static double simulate(gsl_rng *random, Datum datum, double model, UNUSED double dispersion) {
    return model * gsl_ran_lognormal(random, 0, datum.weight);
}

const Likelihood LOGNORMAL = {"lognormal", POSITIVE_VALUES, saturated, loss, interval, simulate, NULL};
