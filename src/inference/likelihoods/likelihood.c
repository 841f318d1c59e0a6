#include "inference/likelihoods/likelihood.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

const Likelihood *const LIKELIHOODS[] = {&BINOMIAL,      &POISSON,   &NORMAL, &NEGATIVE_BINOMIAL,
                                         &BETA_BINOMIAL, &LOGNORMAL, NULL};

double times_log(double factor, double number) { return factor > 0 ? factor * log(number) : 0; }

double divergence(double a, double b) {
    if (a == 0) return b;
    return b > 0 ? a * ((b - a) / a - (b > a / 2 ? log1p((b - a) / a) : log(b / a))) : INFINITY;
}

double log_rising(double a, double x) {
    if (x == 0) return 0;
    if (a <= 0) return -INFINITY;
    if (a < 1e4) return gsl_sf_lngamma(a + x) - gsl_sf_lngamma(a);
    // Stirling's series, with the large terms cancelled by hand.
    return (a - 0.5) * log1p(x / a) + x * (log(a + x) - 1) + (1 / (a + x) - 1 / a) / 12;
}
