// The derivatives of live steps along one direction of the state, carried forward through the program.
//
// R0 needs them where nobody is infected. Differences would not do there: 1 - exp(-x) rounds to 0 for a tiny x, and no
// larger x is small beside every constant that a scenario might hold.
#ifndef STIMIX_SCENARIO_SLOPES_H
#define STIMIX_SCENARIO_SLOPES_H

#include "scenario/program.h"

// Values in which every step is 0. Give the direction to its OP_GIVEN steps.
Values *slopes_new(Context *ctx, const Values *values);
// Fills the slopes of these steps, which are in the program's order, at the values as they stand. The mixing is held.
void slopes_follow(Values *slopes, const Values *values, Nodes steps);
// As values_follow, where the direction is itself a tiny displacement that rounding would lose. A difference that
// cancels, such as N - S or 1 - exp(-I / N), takes its slope for its value.
void slopes_follow_displaced(Values *slopes, Values *values, Nodes steps);

#endif
