// What things are called for a reader: the title that the scenario gives, or else the name, tidied.
#ifndef STIMIX_SCENARIO_TITLES_H
#define STIMIX_SCENARIO_TITLES_H

#include "scenario/scenario.h"

// Tells of a title for something that is not there.
void titles_check(Context *ctx, const Scenario *scenario);

// With its first letter in upper case.
const char *capitalised(Context *ctx, const char *words);
// In all of these `scenario` may be NULL, which leaves only the names.
const char *scenario_description(Context *ctx, const Scenario *scenario);
// From the scenario's `titles`, or "".
const char *title_given(const Scenario *scenario, const char *name);
// These two stand inside sentences, so they get no capital.
const char *title_of(Context *ctx, const Scenario *scenario, const char *name);
const char *title_of_dimension(Context *ctx, const Scenario *scenario, const char *name);
// These stand alone.
const char *title_alone(Context *ctx, const Scenario *scenario, const char *name);
const char *title_of_arm(Context *ctx, const Scenario *scenario, const char *name);
const char *title_of_measure(Context *ctx, const Scenario *scenario, const char *name);
Names titles_of_levels(Context *ctx, const Scenario *scenario, const Dimension *dimension);

#endif
