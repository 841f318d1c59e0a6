// One infection in one arm: its R0, its equilibrium and its course over time. A solver is for one thread.
#ifndef STIMIX_SOLVE_SOLVER_H
#define STIMIX_SOLVE_SOLVER_H

#include "solve/contacts.h"
#include "solve/study.h"

typedef Contacts Solver;

// A state by stratum, in the layout's order and per person. Nothing in it is negative.
typedef struct {
    const Instance *instance; // at the state's moment
    size_t infection;
    double *fractions; // [compartment][stratum]
    double *incidence, *vaccinated;
    double *flows; // cumulative, [flow][stratum]
    double *doses;
} Snapshot;

Snapshot snapshot_new(Context *ctx, const Instance *instance, size_t infection);
// Copies the numbers, between two snapshots of one infection.
void snapshot_copy(Snapshot *to, const Snapshot *from);

// An Observer's `observe` that copies into an array of snapshots.
void snapshot_keep(void *snapshots, size_t index, const Snapshot *snapshot);

typedef struct {
    void (*observe)(void *user, size_t index, const Snapshot *snapshot);
    void *user;
    const double *times; // rising, from time.start on
    size_t count;
} Observer;

typedef struct {
    // What is asked for.
    bool wants_state;
    bool rough_r0;     // R0 is needed only to tell which side of 1 it is
    Observer observer; // optional: sees the state, as index 0
    double *state;     // optional, with no interventions: receives solver_start_size numbers
    // What was found.
    double r0;
    double r0_seconds, state_seconds;
} Equilibrium;

Solver *solver_new(Context *ctx, const Study *study, size_t arm, size_t infection);
// The same for two instances in which the infection has the same R0 and equilibrium, with no interventions.
bool solver_hash(Context *ctx, const Study *study, Instance *instance, size_t infection, uint64_t *hash);
size_t solver_start_size(const Model *model, size_t infection);
// R0 and the steady state with no interventions, or with them held as they stand at the clock.
bool solver_equilibrium(Context *ctx, Solver *solver, Clock clock, Equilibrium *equilibrium);
// Runs from time.start. `start` is the equilibrium's state, and is not read if the infection has `initial` fractions.
// `steppers` receives a bit for each of STEPPERS that was used.
bool solver_run(Context *ctx, Solver *solver, const double *start, Observer observer, unsigned *steppers);
// Such as "explicit (ARKODE, explicit Runge-Kutta)".
const char *solver_describe_steppers(Context *ctx, unsigned steppers);

#endif
