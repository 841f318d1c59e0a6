// How far ahead the values are free of surprises.
//
// An integrator only samples the rates, so at rest it could step across a brief change and never see it. Here each
// value is bounded over a whole span of time, by interval arithmetic, so that no change is too short to be found.
#ifndef STIMIX_SCENARIO_HORIZON_H
#define STIMIX_SCENARIO_HORIZON_H

#include "scenario/program.h"

typedef struct Horizon Horizon;

// Watches the steps that are `relevant`, by node. NULL if none of them could hide a change.
Horizon *horizon_new(Context *ctx, const Values *values, const bool *relevant);
// Both questions are about the stretch of the values' clock, and take the state as it stands.
// The first time after `from` at which a min, max or abs of the time alone changes sides, or else `to`.
double horizon_next_bend(Horizon *horizon, double from, double to);
// A span from `from`, of at most `longest`, whose end still shows whatever happens within it.
double horizon_smooth_span(Horizon *horizon, double from, double longest);
// Whether the state can change these answers.
bool horizon_is_live(const Horizon *horizon);

#endif
