// Linear systems and dominant eigenvalues of operators that are known only by their products.
#ifndef STIMIX_STEADY_KRYLOV_H
#define STIMIX_STEADY_KRYLOV_H

#include "base/context.h"

typedef struct {
    bool (*apply)(void *user, const double *in, double *out); // false after an error
    void *user;
} Operator;

typedef struct Krylov Krylov;

Krylov *krylov_new(Context *ctx, size_t length);
// GMRES from 0. `*reduction` goes in as the wanted residual, relative to b, and comes out as the one reached.
bool krylov_solve(Krylov *krylov, Operator matrix, const double *b, double *x, double *reduction);
// Arnoldi's method for the rightmost eigenvalue, which is real, as that of a non-negative operator is. `vector` goes
// in as a non-negative guess and comes out as the eigenvector. `*value` is NaN if it does not converge.
bool krylov_dominant(Krylov *krylov, Operator matrix, double *vector, double tolerance, double *value);

#endif
