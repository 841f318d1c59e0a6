// A scenario's named measures in a run's file.
#ifndef STIMIX_RESULTS_NAMED_H
#define STIMIX_RESULTS_NAMED_H

#include "results/results.h"

void named_write_axis(Context *ctx, const Results *results, Store *store);
// Each one's value by stratum, under its own name. `inner` names the axes from the time on.
void named_write_values(Context *ctx, const Results *results, const char *inner, Store *store);
// Reads the axis, if the file has it. The infections must have been read.
void named_read(Context *ctx, Store *store, Results *results);

#endif
