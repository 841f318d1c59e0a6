// R0 and the equilibrium of one infection.
#ifndef STIMIX_STEADY_EQUILIBRIUM_H
#define STIMIX_STEADY_EQUILIBRIUM_H

#include "equations/snapshot.h"

typedef struct {
    // What is asked for.
    bool wants_state;
    bool rough_r0;       // R0 is needed only to tell which side of 1 it is
    bool checks;         // test its stability, and look for an endemic state below R0 = 1
    bool may_lack_state; // sizes that never settle are no error
    Observer observer;   // optional: sees the state, as index 0
    double *state;       // optional, with no interventions: receives solver_start_size numbers
    // What was found.
    double r0;                 // NaN where it is not defined
    const char *r0_undefined;  // then, the label of a value that makes no sense with nobody infected
    int drift;                 // 1 or -1 if the population grows or dwindles for ever, so that there is no state
    bool extinct;              // nobody is infected in the state
    double growth, cycle;      // of a disturbance, as from steady_instability
    double endemic_prevalence; // of a second state, beside the infection-free one; 0 for none, and NaN if unsure
    double lower_prevalence;   // of a second state, beside an endemic one; 0 for none
    double r0_seconds, state_seconds;
} Equilibrium;

// With no interventions, or with them held as they stand at the clock.
bool equilibrium_find(Context *ctx, Contacts *contacts, Clock clock, Equilibrium *equilibrium);
// Warns of what was found, apart from an R0 that is not above 1.
void equilibrium_warn(Context *ctx, const Model *model, size_t infection, const Equilibrium *equilibrium);

#endif
