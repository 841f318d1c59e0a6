// From a system's state to what is reported.
#ifndef STIMIX_EQUATIONS_SNAPSHOT_H
#define STIMIX_EQUATIONS_SNAPSHOT_H

#include "equations/system.h"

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

// `counters` may be NULL. The system is at the state's moment.
void snapshot_take(Snapshot *snapshot, System *system, const double *y, const double *counters);

#endif
