// How a rare infection spreads through a state with nobody infected: what both ways of finding R0 share.
#ifndef STIMIX_STEADY_INVASION_H
#define STIMIX_STEADY_INVASION_H

#include "steady/perron.h"
#include "steady/steady.h"

// The next-generation operator acts on rates of infection: for each of `flows` in turn, by stratum.
typedef struct {
    Steady *steady;
    const double *clear;
    size_t *flows, flow_count;
    Perron perron;
    double *infected; // a state: the carriers whom the last rates gave
    double *arriving, *spare;
    Krylov *detours;
    bool follows_make_up; // some rate depends on a ratio between carriers
} Invasion;

// The carriers that constant rates of infection would keep up, into `infected`.
bool invasion_respond(const Invasion *invasion, const double *rates);

// What a rare infection grows by when transmission is divided by `divisor`, to within `tolerance`.
typedef bool Growth(void *user, double divisor, double tolerance, double *factor);
// The divisor at which that is 1, from the guess in `*number`. It is NaN if none is found.
bool find_divisor(Growth *growth, void *user, double *number);

// Under cohort ageing, from the parts that the likeness has.
bool cohort_reproduction_number(Invasion *likeness, double *number);

#endif
