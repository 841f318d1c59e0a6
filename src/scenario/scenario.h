// A scenario, read once: its layers merged, its tables inline, and its arms, dimensions and times known.
#ifndef STIMIX_SCENARIO_SCENARIO_H
#define STIMIX_SCENARIO_SCENARIO_H

#include "scenario/dimensions.h"
#include "scenario/layers.h"

typedef struct {
    const Setting *setting; // NULL if the scenario has no `time`
    double start, end, step;
    double warm_up; // years that the run goes before `start`
    size_t count;   // of output times
} Times;

typedef struct {
    const Setting *root; // as written: `repeat` is written out only in each arm's root
    const char *title;
    Dimensions dimensions;
    Times times;
    Arm *arms;
    Names arm_names;
} Scenario;

// `root` is from layers_read, and may be NULL. `assignments` are PATH=VALUE.
// These give NULL where nothing more can be checked. A scenario that comes back with
// ctx->errors raised may be compiled, to find its other errors, but not run.
const Scenario *scenario_with(Context *ctx, Setting *root, Names assignments);
const Scenario *scenario_from_tree(Context *ctx, Setting *root);
// The scenario as one text that needs no other file.
const char *scenario_text(Context *ctx, const Scenario *scenario);

// Output times run from the start by the step, and the last one is the end.
double times_at(const Times *times, size_t index);

#endif
