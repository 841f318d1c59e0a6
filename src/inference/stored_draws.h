// The draws that a posterior's or a sweep's file holds.
#ifndef STIMIX_INFERENCE_STORED_DRAWS_H
#define STIMIX_INFERENCE_STORED_DRAWS_H

#include "base/table.h"
#include "results/store.h"

typedef struct {
    Names parameters, outputs; // a posterior has no outputs
    size_t count;
    double *inputs;  // [draw][parameter]
    double *values;  // [draw][output]
    double *numbers; // by draw, from 1; a shard has only some
    double *chain;   // by draw; NULL for a sweep
    const char *arm; // in which a posterior's parameters were varied; "" for a sweep
    bool converged;  // a sweep always has
} StoredDraws;

bool store_holds_draws(Store *store);
// For a store that holds draws.
bool stored_draws_read(Context *ctx, Store *store, StoredDraws *draws);
// A row for each draw.
void stored_draws_write_table(Context *ctx, const StoredDraws *draws, Output output);

#endif
