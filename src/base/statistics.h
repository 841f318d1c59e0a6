// Random numbers and summaries of samples, on GSL.
#ifndef STIMIX_BASE_STATISTICS_H
#define STIMIX_BASE_STATISTICS_H

#include "base/context.h"

#include <gsl/gsl_rng.h>

// A generator whose numbers depend only on `seed` and `stream`.
gsl_rng *random_new(Context *ctx, size_t seed, size_t stream);
// A Latin hypercube in the open unit cube, as [point][dimension]: each column has one point in each of `count` slices.
double *latin_hypercube(Context *ctx, size_t seed, size_t count, size_t dimensions);

// The value below which the distribution has the probability p, for 0 < p < 1 and any shapes above 0.
double beta_quantile(double p, double a, double b);
double gamma_quantile(double p, double shape); // with a scale of 1

// R's default quantile, of numbers in rising order.
double sorted_quantile(const double *sorted, size_t count, size_t thousandths);

typedef struct {
    double median, lower, upper; // the 50th, 2.5th and 97.5th centiles; NaN for no values
} Interval;

// Of every `stride`th number, leaving out NaN. Infinite numbers count.
Interval central_interval(Context *ctx, const double *values, size_t count, size_t stride);

#endif
