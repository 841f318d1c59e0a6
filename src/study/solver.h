// One infection in one arm: its R0, its equilibrium and its course over time. A solver is for one thread.
#ifndef STIMIX_STUDY_SOLVER_H
#define STIMIX_STUDY_SOLVER_H

#include "integrate/trajectory.h"
#include "steady/equilibrium.h"
#include "study/study.h"

// What is worth keeping from one question to the next: the values, and the matrix that was built from them.
typedef struct {
    Instance *instance;
    Contacts *contacts;
} Solver;

// The roles of the values that R0 and the equilibrium depend on, with no interventions.
enum { START_ROLES = ROLE_POPULATION | ROLE_MIXING | ROLE_FLOW | ROLE_PAIR_FACTOR | ROLE_MOVEMENT };

Solver *solver_new(Context *ctx, const Study *study, size_t arm, size_t infection);
// The same for two instances in which the infection has the same R0 and equilibrium, with no interventions.
bool solver_hash(Context *ctx, Instance *instance, size_t infection, uint64_t *hash);
size_t solver_start_size(const Model *model, size_t infection);
// R0 and the steady state with no interventions, or with them held as they stand at the clock. Triggers
// stand as a run leaves them then.
bool solver_equilibrium(Context *ctx, Solver *solver, Clock clock, Equilibrium *equilibrium);
// Runs from the beginning. `start` is the equilibrium's state, and is not read if the infection has `initial`
// fractions.
bool solver_run(Context *ctx, Solver *solver, const double *start, Observer observer, Course *course);
// Runs up to `time`, and leaves the instance as it is then: its state, and its triggers as they fired.
bool solver_run_to(Context *ctx, Solver *solver, double time);

#endif
