// Explicit Runge-Kutta pairs: a method, and one of the next lower order that estimates its error.
#ifndef STIMIX_INTEGRATE_PAIRS_H
#define STIMIX_INTEGRATE_PAIRS_H

#include <stddef.h>

enum { MOST_STAGES = 14, CURVE_DEGREE = 4 };

// The last stage is at the step's end, so its row of `a` makes the solution, and it is the next step's first.
typedef struct {
    size_t stages;
    double order;
    double c[MOST_STAGES], a[MOST_STAGES][MOST_STAGES];
    double error[MOST_STAGES];
    // Each stage's weight in the state at a part x of the step, as the factors of x, x^2 and so on. It may be NULL.
    const double (*curve)[CURVE_DEGREE];
} Pair;

extern const Pair PAIR_TSITOURAS, PAIR_FEHLBERG;

#endif
