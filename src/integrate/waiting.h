// Sums of CVODE's vectors that wait, so that one pass over the state can do for many.
//
// CVODE ends a step by adding multiples of one correction to the vectors of its history. It predicts the next by adding
// those into each other, in the pattern of Pascal's triangle. Any other pattern gives the right numbers too, but no
// faster.
#ifndef STIMIX_INTEGRATE_WAITING_H
#define STIMIX_INTEGRATE_WAITING_H

#include "base/context.h"

typedef struct Waiting Waiting;

// For vectors of this length.
Waiting *waiting_new(Context *ctx, size_t length);
// rows[k] += factors[k] * correction, which is none of the rows.
void waiting_correct(Waiting *waiting, size_t count, const double *factors, const double *correction,
                     double *const *rows);
// to += from
void waiting_add(Waiting *waiting, double *to, const double *from);
// Call this before any other use of a vector's numbers.
void waiting_settle(Waiting *waiting, const double *numbers);

#endif
