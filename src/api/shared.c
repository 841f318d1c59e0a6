#include "api/shared.h"

#include <stdlib.h>

Shared *shared_new(void) {
    Shared *shared = calloc(1, sizeof *shared);
    if (shared) shared->holders = 1;
    return shared;
}

void shared_let_go(void *argument) {
    Shared *shared = argument;
    if (!shared || --shared->holders) return;
    context_free(&shared->ctx);
    free(shared);
}

void shared_hold(Context *holder, Shared *shared) {
    shared->holders++;
    context_own(holder, shared, shared_let_go);
}
