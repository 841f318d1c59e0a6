// Random counts of any size.
#ifndef STIMIX_ESTIMATE_DRAWS_H
#define STIMIX_ESTIMATE_DRAWS_H

#include "estimate/estimate.h"

double draw_poisson(gsl_rng *generator, double mean);
double draw_binomial(gsl_rng *generator, double trials, double probability);
// Shares `total` out in proportion to `weights`, which are whole numbers.
void draw_multinomial(gsl_rng *generator, double total, const double *weights, size_t count, double *drawn);

#endif
