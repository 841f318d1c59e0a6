// A context that several handles may need. It is freed when the last of them lets go.
#ifndef STIMIX_API_SHARED_H
#define STIMIX_API_SHARED_H

#include "base/context.h"

typedef struct {
    Context ctx;
    atomic_size_t holders;
} Shared;

// The caller holds it. NULL if memory ran out.
Shared *shared_new(void);
// It accepts NULL.
void shared_let_go(void *argument);
// Holds it for as long as `holder` lasts.
void shared_hold(Context *holder, Shared *shared);

#endif
