// Whether chains agree, and how many independent draws they are worth (Vehtari, Gelman, Simpson, Carpenter and Buerkner
// 2021, Bayesian Analysis 16:667).
#ifndef STIMIX_INFERENCE_CONVERGENCE_H
#define STIMIX_INFERENCE_CONVERGENCE_H

#include "base/context.h"

// NaN where the draws are too few, or all the same.
typedef struct {
    double rhat; // split and rank-normalised: the worse of the draws' and of their distances from the median
    double ess_bulk, ess_tail;
} Convergence;

// Of every `stride`th number, chain after chain, with `length` in each.
Convergence convergence_of(Context *ctx, const double *draws, size_t stride, size_t chains, size_t length);

#endif
