// The values that follow the state.
#ifndef STIMIX_EQUATIONS_STATE_H
#define STIMIX_EQUATIONS_STATE_H

#include "equations/system.h"

// Computes a plan's steps, after the forces have been set. A value that is not finite is refused.
bool system_follow_plan(System *system, Plan *plan);
// Refuses a value of the plan that breaks its rule by more than rounding. This is for states on the solution: an
// integrator's trial states may overshoot.
bool system_check_plan(System *system, Plan *plan);
// The same question, with no message.
bool system_plan_holds(const System *system, Plan *plan);
// A flow whose `people` are more than its compartment can give, with the stratum. NONE if there is none.
size_t system_capped_flow(const System *system, size_t *stratum);

// While R0 is sought, the equations are taken to first order in the carriers. Imports are off, rates are those where
// hardly anyone is infected, and a flow that spreads the infection acts by its slope.
typedef struct Rare {
    double divisor;       // of all transmission
    double level;         // the share of a stratum that carries it: too few to change anything
    bool counts_carriers; // the state's own are as few, and stand in for `make_up`
    double *make_up;      // [compartment][stratum]: the few carriers, in proportion. A ratio between them needs it
    const double *mask;   // [flow][stratum]: 1 where it may infect; NULL for everywhere
    const Use *undefined; // a value that makes no sense there. It breaks the system, but with no error
    Values *slopes;
    Plan plan;
} Rare;

void system_begin_rare(System *system);
void system_set_divisor(System *system, double divisor);
void system_end_rare(System *system);
// Sets the `rate` of each flow that spreads, to first order in the carriers of `totals`.
void system_find_slopes(System *system, const double *totals);

#endif
