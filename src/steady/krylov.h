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
// Makes the whole basis now. It otherwise grows as it is needed, so no mark from before a solve may be released.
void krylov_reserve(Krylov *krylov);
// GMRES from 0. `*reduction` goes in as the wanted residual, relative to b, and comes out as the one reached.
bool krylov_solve(Krylov *krylov, Operator matrix, const double *b, double *x, double *reduction);
// Arnoldi's method for the rightmost eigenvalue, which is real, as that of a non-negative operator is. `vector` goes
// in as a non-negative guess and comes out as the eigenvector. `*value` is NaN if it does not converge. A small
// residual proves nothing of an operator that is reducible or nearly so: perron.h does.
bool krylov_dominant(Krylov *krylov, Operator matrix, double *vector, double tolerance, int cycles, double *value);

// Arnoldi's process, a step at a time, for up to krylov_most steps. Column j of its Hessenberg matrix has j + 2
// entries.
void krylov_begin(Krylov *krylov, const double *vector);
bool krylov_extend(Krylov *krylov, Operator matrix, size_t j);
size_t krylov_most(const Krylov *krylov);
const double *krylov_column(const Krylov *krylov, size_t j);
// The sum of the first `size` vectors of the basis, each times its factor.
void krylov_combine(const Krylov *krylov, size_t size, const double *factors, double *out);

#endif
