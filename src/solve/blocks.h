// Solves (shift - A) z = b, where A holds the rates within each cell with the forces as they stand. Each cell has a
// small block of its own, and all cells are factored and solved at once.
#ifndef STIMIX_SOLVE_BLOCKS_H
#define STIMIX_SOLVE_BLOCKS_H

#include "solve/system.h"

typedef struct Blocks Blocks;

Blocks *blocks_new(Context *ctx, const System *system);
void blocks_factor(Blocks *blocks, double shift);
// In place, with the cells apart: the preconditioner.
void blocks_solve(const Blocks *blocks, double *z);
// In place and from the youngest age up, with A holding the arrivals from the age before too.
void blocks_march(const Blocks *blocks, double *z);

#endif
