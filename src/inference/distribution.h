// The distributions that a sweep draws from, and that a prior may have.
#ifndef STIMIX_INFERENCE_DISTRIBUTION_H
#define STIMIX_INFERENCE_DISTRIBUTION_H

#include "scenario/setting.h"

enum { MOST_ARGUMENTS = 3 };

typedef struct {
    const struct Family *family;
    double arguments[MOST_ARGUMENTS];
} Distribution;

// From a setting such as `beta = [4, 6]`, which belongs to `parameter`.
bool distribution_read(Context *ctx, const Setting *list, const char *parameter, Distribution *distribution);
// False if there is no such family, or it cannot have these arguments.
bool distribution_make(const char *family, const double *arguments, Distribution *distribution);
const char *distribution_name(const Distribution *distribution);
// Such as "beta(4, 6)".
const char *distribution_describe(Context *ctx, const Distribution *distribution);
// For 0 < p < 1.
double distribution_quantile(const Distribution *distribution, double p);
// The probability below `value`, to about 1e-16.
double distribution_probability(const Distribution *distribution, double value);
// Inside the support.
double distribution_log_density(const Distribution *distribution, double value);
// The ends of the support, which may be infinite.
double distribution_least(const Distribution *distribution);
double distribution_most(const Distribution *distribution);

#endif
