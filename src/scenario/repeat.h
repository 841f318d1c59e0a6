// `repeat`: a name that holds a key, such as I_STRAIN, stands for one name for each of the key's labels.
// Writing that out turns one tree of settings into another, so no later stage knows of it.
#ifndef STIMIX_SCENARIO_REPEAT_H
#define STIMIX_SCENARIO_REPEAT_H

#include "scenario/dimensions.h"
#include "scenario/layers.h"

// Replaces each arm's `root` with its written-out form. Every copy keeps the origin of the line as written, and arms
// that shared a parameter's Setting share its copies. False if the trees are not fit to compile.
bool repeat_write_out(Context *ctx, const Dimensions *dimensions, Arm *arms, size_t count);
// A tree like `root` in which no CSV table's path or column holds a key that is fixed there. NULL on error.
Setting *repeat_split_tables(Context *ctx, Setting *root);
// Adds the names that those in `names` stand for. `group` is the scenario's `repeat`, or NULL.
bool repeat_add_names(Context *ctx, const Setting *group, Names *names);

#endif
