// Solves (shift - A) z = b, where A holds the rates within each cell with the forces as they stand. Each cell has a
// small block of its own, and all cells are factored and solved at once. The gains by detours are left out.
#ifndef STIMIX_INTEGRATE_BLOCKS_H
#define STIMIX_INTEGRATE_BLOCKS_H

#include "equations/system.h"

typedef struct Blocks Blocks;

Blocks *blocks_new(Context *ctx, const System *system);
// If the cells are `linked`, A also holds turnover and the arrivals from the age before, and a solution goes from
// the youngest age up. That is exact, but slower.
void blocks_factor(Blocks *blocks, double shift, bool linked);
// In place.
void blocks_solve(const Blocks *blocks, double *z);

#endif
