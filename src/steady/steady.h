// A map of the state whose fixed points are the steady states, and Newton's method on it.
//
// With the forces of infection held at those of y, the equations are linear, and their steady state G(y) takes one
// pass through the ages. Near the infection-free state, G is the next-generation operator. Under cohort ageing that
// pass is only a likeness, and it preconditions the true map from one shift to the next.
#ifndef STIMIX_STEADY_STEADY_H
#define STIMIX_STEADY_STEADY_H

#include "integrate/blocks.h"
#include "integrate/integrator.h"
#include "steady/krylov.h"

typedef struct {
    Context *ctx;
    System *system;
    Blocks *blocks;
    Integrator *period; // under cohort ageing
    bool likeness;      // use the continuous likeness of cohort ageing
    double *scratch;
} Steady;

// The system is at its clock.
Steady *steady_new(Context *ctx, System *system);
// The steady state under the forces as they stand; of the likeness, under cohort ageing.
void steady_respond(Steady *steady, const double *y, double *image);
// Under cohort ageing: through one period and the shift that ends it.
bool steady_next_period(Steady *steady, const double *y, double *image);
bool steady_map(Steady *steady, const double *y, double *image);
// Turns a state of the likeness, which is about that just before a shift, into the state just after it.
void steady_leave_likeness(Steady *steady, double *y);
// Moves y to a fixed point that is not an unstable infection-free one.
bool steady_solve(Steady *steady, double *y);

bool steady_infection_free(Steady *steady, double *y);
bool steady_endemic(Steady *steady, double *y);
// The reproduction number around the infection-free state `clear`. A `rough` one is exact only near 1 and below.
bool steady_reproduction_number(Steady *steady, const double *clear, bool rough, double *number);

#endif
