// From a system's state to what is reported.
#ifndef STIMIX_SOLVE_SNAPSHOT_H
#define STIMIX_SOLVE_SNAPSHOT_H

#include "solve/solver.h"
#include "solve/system.h"

// `counters` may be NULL. The system is at the state's moment.
void snapshot_take(Snapshot *snapshot, System *system, const double *y, const double *counters);

#endif
