// The equations to first order around one state, in units that suit it. Relaxing and the test of stability share this.
#ifndef STIMIX_STEADY_TANGENT_H
#define STIMIX_STEADY_TANGENT_H

#include "steady/steady.h"

typedef struct {
    Steady *steady;
    const double *y;
    double *derivative; // at y
    double *scale;      // of each entry
    double shift;
    double *nudged, *right_side;
    Krylov *krylov;
} Tangent;

Tangent tangent_new(Steady *steady, const double *y);
// Takes the derivative at y as it now stands, and prepares to solve with this shift. Under cohort ageing, they are the
// likeness's.
bool tangent_prepare(Tangent *tangent, double shift);
// Sets the scale from sizes, each raised by `negligible` times the largest in its compartment.
void tangent_set_scale(const Tangent *tangent, double negligible);
// Solves (shift - J) x = b, with x in units of the scale. `*reduction` is as for krylov_solve.
bool tangent_solve(Tangent *tangent, const double *b, double *x, double *reduction);

#endif
