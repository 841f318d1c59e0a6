// Under cohort ageing the steady state is a cycle from one shift to the next. This gives its mean.
#ifndef STIMIX_STUDY_CYCLE_H
#define STIMIX_STUDY_CYCLE_H

#include "study/solver.h"

// `state` is the equilibrium's at that clock. In `mean`, what is for each person is weighted by the people.
bool cycle_mean(Context *ctx, Solver *solver, Clock clock, const double *state, Snapshot *mean);
// As solver_equilibrium, but the observer sees the cycle's mean. It gives no `state`.
bool cycle_find_mean(Context *ctx, Solver *solver, Clock clock, Equilibrium *equilibrium);

#endif
