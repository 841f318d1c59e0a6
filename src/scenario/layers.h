// Laying settings over others: files that extend files, --set, and arms.
#ifndef STIMIX_SCENARIO_LAYERS_H
#define STIMIX_SCENARIO_LAYERS_H

#include "scenario/schema.h"

typedef struct {
    const char *name, *title; // the title is the name unless it has its own
    Origin origin;
    size_t compare_to;
    const Setting *root; // the scenario with this arm's settings laid over it
    const Setting *own;  // those settings, with the ones of the arms that it extends
    bool *extends;       // by arm: itself, the baseline, and each arm that it builds on
} Arm;

// `over` laid on `under`, which may be NULL. Neither tree is changed: the result shares what it can with both.
Setting *layers_merge(Context *ctx, const Setting *under, Setting *over, const Field *field);
// A file laid over all that it extends. NULL if any cannot be parsed.
Setting *layers_read(Context *ctx, const char *path);
// "PATH=VALUE" as a path and a setting. A bare name is a parameter. NULL on error.
Setting *layers_parse_assignment(Context *ctx, const char *assignment, Names *path);
// A bare name is a parameter.
Names layers_parse_path(Context *ctx, const char *path);
// A tree like `root`, which stays as it is, with `value` at `path`. NULL on error.
Setting *layers_assign(Context *ctx, const Setting *root, Names path, Setting *value);
// The same with no checks.
Setting *layers_place(Context *ctx, const Setting *root, Names path, Setting *value);
// How many names of a path lead through groups that merge, to the first setting that a layer replaces whole.
size_t layers_merging_depth(Names path);
// The baseline, then each arm. NULL on error.
Arm *layers_arms(Context *ctx, const Setting *root, size_t *count);

#endif
