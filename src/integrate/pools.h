// Turnover, solved exactly within each age.
//
// People who redraw a level pass through a pool, which holds no one and shares them out at once. Given each cell's own
// block, the flows through the pools of one age form a small linear system for each class of cells that turnover links.
#ifndef STIMIX_INTEGRATE_POOLS_H
#define STIMIX_INTEGRATE_POOLS_H

#include "equations/system.h"

typedef struct Pools Pools;

Pools *pools_new(Context *ctx, const System *system);
// For the caller to fill before pools_factor: the inverses of a layer's blocks, as [from][to][cell].
double *pools_inverses(const Pools *pools, size_t layer);
void pools_factor(Pools *pools, size_t layer, double shift);
// `planes` are a layer's, solved without turnover in the age that starts at the cell `first`. This adds what it brings.
void pools_complete(const Pools *pools, size_t layer, size_t first, double *planes);

#endif
