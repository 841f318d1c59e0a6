// Runs of one small model for several draws side by side. Each draw's events are its own Run's, and only the
// integration between them is shared. A draw's result does not depend on which others go with it.
#ifndef STIMIX_INTEGRATE_ABREAST_H
#define STIMIX_INTEGRATE_ABREAST_H

#include "equations/snapshot.h"
#include "equations/tape/script.h"

typedef struct Abreast Abreast;

// One draw's request, with `start` as for trajectory_follow.
typedef struct {
    const double *start;
    Observer observer;
    bool wanted;
    bool done; // otherwise something went wrong or was not covered, and trajectory_follow must say which
} Passage;

// For one Contacts a draw, each of an instance that has been updated. NULL if tapes do not cover the model.
Abreast *abreast_new(Context *ctx, Contacts *const *contacts, size_t draws, CountersWanted counters);
// It clears the messages of `ctx` after a draw that fails.
void abreast_follow(Context *ctx, Abreast *abreast, Passage *passages);

#endif
