// A script's equations through time, with each draw taking steps of its own size under its own error.
//
// The method is RODAS5 (Di Marzo 1993): a Rosenbrock method of order 5 that copes with any stiffness. It solves linear
// systems only, so every step is the same work in every lane, and no draw waits on another's iterations.
#ifndef STIMIX_INTEGRATE_ROSENBROCK_H
#define STIMIX_INTEGRATE_ROSENBROCK_H

#include "equations/tape/script.h"

typedef struct {
    Script *script;
    size_t draws;
    double rtol;
    double *atol, *part; // by unknown: its absolute tolerance, and the part of its size that rtol applies to
    Row *state, *stages; // by unknown; [unknown][stage]
    Row left;            // years to go. The caller sets it, and it falls to 0
    Row step, longest;   // the next step to try, and a bound on it
    Row failed;          // 1 where a draw could not be followed, or a guarded value broke its rule
} Rosenbrock;

Rosenbrock rosenbrock_new(Context *ctx, Script *script, size_t draws);
// Steps until no draw has years left.
void rosenbrock_advance(Rosenbrock *self);

#endif
