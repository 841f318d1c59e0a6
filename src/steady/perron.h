// The spectral radius of a non-negative operator, whatever its structure: reducible, defective or periodic.
//
// Arnoldi's method is tried first, and its answer is kept only if it can be proved: for any positive x, the radius lies
// between the least and the greatest of (K x)_i / x_i (Collatz and Wielandt). Otherwise the operator is split into its
// strongly connected parts. A part that still resists is written out as a matrix, and its radius found by bisection.
#ifndef STIMIX_STEADY_PERRON_H
#define STIMIX_STEADY_PERRON_H

#include "steady/krylov.h"

typedef struct {
    size_t *members, count;
    double root;
    bool easy; // Arnoldi's method found it at once, so it is well conditioned
} PerronPart;

typedef struct {
    // What is asked.
    Operator matrix;
    size_t length;
    size_t chunk;     // entries come in runs of this many that are likely to be connected
    double tolerance; // of the proof, relative
    double enough;    // any rough answer will do once the radius is proved to be above this
    double *vector;   // in: a guess, positive in the entries that count. Out: the parts' own eigenvectors
    // What was found.
    double root;       // NaN if it could not be
    PerronPart *parts; // those with a root above 0, the greatest first
    size_t part_count;
} Perron;

bool perron_solve(Context *ctx, Perron *perron);
// Clears the entries of `vector` that no cycle feeds, so that it is all zeros if the operator is nilpotent there.
bool perron_prune(Context *ctx, Perron *perron);

#endif
