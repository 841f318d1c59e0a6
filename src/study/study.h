// A scenario with every arm compiled and checked. It is read-only.
#ifndef STIMIX_STUDY_STUDY_H
#define STIMIX_STUDY_STUDY_H

#include "equations/contacts.h"
#include "mixing/registry.h"

typedef struct {
    const Scenario *scenario;
    const Plugins *plugins;
    const Model **models; // by arm
    size_t arms;
    Names infections;
    KnownMatrices known;
    Names warnings;          // from reading and checking it, as a results file stores them
    Names whole_warnings;    // the same with their files and lines, to give them again
    size_t compile_warnings; // how many of those came before study_check
    Names notes;
} Study;

// Reports every error and warning that can be found without solving. NULL if the context holds any error.
const Study *study_new(Context *ctx, const Scenario *scenario, const Plugins *plugins);
// Its second half: all that depends on the parameters' numbers, once the models are compiled.
const Study *study_check(Context *ctx, Study *study);
const Study *study_read(Context *ctx, const char *path, Names assignments, const Plugins *plugins);
// Its own, and any that `ctx` has been given since, as a results file stores them.
Names study_warnings_so_far(Context *ctx, const Study *study);

#endif
