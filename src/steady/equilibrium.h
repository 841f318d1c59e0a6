// R0 and the equilibrium of one infection.
#ifndef STIMIX_STEADY_EQUILIBRIUM_H
#define STIMIX_STEADY_EQUILIBRIUM_H

#include "equations/snapshot.h"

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

// With no interventions, or with them held as they stand at the clock.
bool equilibrium_find(Context *ctx, Contacts *contacts, Clock clock, Equilibrium *equilibrium);

#endif
