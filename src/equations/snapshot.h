// From a system's state to what is reported.
#ifndef STIMIX_EQUATIONS_SNAPSHOT_H
#define STIMIX_EQUATIONS_SNAPSHOT_H

#include "equations/system.h"

// A state by stratum, in the layout's order. No number of people in it is negative.
typedef struct {
    const Instance *instance; // at the state's moment
    size_t infection;
    double *fractions; // [compartment][stratum]
    double *incidence, *vaccinated;
    // The rest are totals of the stratum, and not per person.
    double *flows; // cumulative, [flow][stratum]
    double *doses;
    double *people;       // N now
    double *person_years; // since time.start
    double *named;        // [named measure][count, per][stratum]; zeros for those of other infections
    double *named_totals; // their integrals since time.start, laid out alike
    double *accounts;     // [line of the economics][stratum], if the instance keeps them; likewise zeros
    double *started;      // by intervention: the time at which its `when` first held, or NaN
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

// `counters` may be NULL. The system is at the state's moment.
bool snapshot_take(Snapshot *snapshot, System *system, const double *y, const double *counters);

#endif
