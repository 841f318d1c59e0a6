// The endemic state of a small, plain model, with one unknown for each stratum.
//
// Where nobody changes stratum and all infection is of the first compartment, a stratum's steady state is a formula in
// its rate c of infectious contacts: 1 / (1 + T c) are susceptible, and v c / (1 + T c) infectious. Newton's method
// then needs to find only c.
#ifndef STIMIX_STEADY_SATURATION_H
#define STIMIX_STEADY_SATURATION_H

#include "equations/system.h"

typedef struct Saturation Saturation;

// The system has at most one endemic state. NULL if it is not of this kind, or is too large to gain.
Saturation *saturation_new(Context *ctx, System *system);
// From the state `y`, with the system's clock set. False, with no message, unless every stratum ends up infected.
bool saturation_settle(const Saturation *saturation, double *y);

#endif
