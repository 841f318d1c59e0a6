// A scenario's named measures in a run's file.
#ifndef STIMIX_RESULTS_NAMED_H
#define STIMIX_RESULTS_NAMED_H

#include "results/results.h"

void named_write_axis(Context *ctx, const Results *results, Store *store);
// Adds each one's value by stratum, under its own name. They have values if the results are in memory.
void named_add_datasets(Context *ctx, const Results *results, Datasets *sets);
// Reads the axis, if the file has it. The infections must have been read.
void named_read(Context *ctx, Store *store, Results *results);

#endif
