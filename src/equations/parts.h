// What the files of this stage share in setting a system up and refreshing it.
#ifndef STIMIX_EQUATIONS_PARTS_H
#define STIMIX_EQUATIONS_PARTS_H

#include "equations/system.h"

void add_dosings(System *system);
// It takes from each layer's `ageing` and adds to its `departure`, so those must be fresh.
void refresh_dosings(System *system);
// The doses a year, by stratum and over its scale: of one vaccine, or with NONE of all.
void count_doses(const System *system, size_t vaccine, const double *y, double *doses);
// Those that blocks know: in place to a later layer, or on arrival, within the cells from `first` up to `end`.
void add_dosed(const System *system, DosingWay way, size_t first, size_t end, const double *y, double *out);
void add_dose_detours(const System *system, const double *y, double *out);

// The economics. Each line that a system counts has a row of counters, in the lines' order.
// Their derivatives, from those of the counters before them, with the values as they stand.
void count_accounts(const System *system, const double *y, double *counters);
// Adds doses that are given at this instant, by stratum and over its scale.
void charge_doses(const System *system, size_t vaccine, const double *doses, double *counters);

void add_movement(System *system);
void refresh_movement(System *system);
void add_turnover_gains(const System *system, const double *y, double *out);

void add_plans(System *system);
// Gives the program the state, and brings the values, the mixing and the rates to it.
bool follow_state(System *system, const double *y, const double *totals);

// A named measure need not be 0 in an empty stratum.
static inline double counter_scale(const System *system, size_t stratum) {
    return system->scale[stratum] > 0 ? system->scale[stratum] : 1;
}

static inline size_t cell_after(const System *system, const Flow *flow, size_t cell) {
    size_t other = cell % system->layout->others;
    return flow->destination ? cell - other + flow->destination[other] : cell;
}

#endif
