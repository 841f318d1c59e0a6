// Contact tracing data, in the notation of Renton et al. 1995.
#ifndef STIMIX_ESTIMATE_TRACING_TRACING_H
#define STIMIX_ESTIMATE_TRACING_TRACING_H

#include "estimate/estimate.h"

// A value, and the range that it is drawn from.
typedef struct {
    double value, least, most;
} Uncertain;

typedef struct {
    size_t classes[SEXES];
    double *partner_rate[SEXES];   // c
    double *surveyed[SEXES];       // N
    double *cases[SEXES];          // y
    double *pairs;                 // m, as [man's class][woman's class]
    Uncertain transmission[SEXES]; // beta, into that sex
    Uncertain recovery[SEXES];     // nu
} Tracing;

extern const Field TRACING_FIELD;

// Also names the estimate's groups.
bool tracing_read(Context *ctx, const Setting *root, Estimate *estimate, Tracing *data);

#endif
