// value ~ Normal(m, sd)
#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static double saturated(Datum datum) { return -log(datum.weight * sqrt(2 * M_PI)); }

static double loss(Datum datum, double model, UNUSED double dispersion) {
    return 0.5 * pow((model - datum.observed) / datum.weight, 2);
}

static Interval interval(Datum datum) {
    double reach = NORMAL_95 * datum.weight;
    return (Interval){datum.observed, datum.observed - reach, datum.observed + reach};
}

static double simulate(gsl_rng *random, Datum datum, double model, UNUSED double dispersion) {
    return model + gsl_ran_gaussian(random, datum.weight);
}

const Likelihood NORMAL = {"normal", VALUES, saturated, loss, interval, simulate, NULL};
