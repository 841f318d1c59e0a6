// What `run` prints when it is done.
#ifndef STIMIX_COMMANDS_SUMMARY_H
#define STIMIX_COMMANDS_SUMMARY_H

#include "results/results.h"

bool summary_write(Context *ctx, const Results *results, unsigned steppers, Output output);
// The same for an ensemble, with an interval beside each number.
bool summary_write_ensemble(Context *ctx, const Results *results, Output output);
void summary_heading(Context *ctx, Output output, const char *text);
// A curve in a few characters, whose heights run from 0 to `top`. A pipe gets ASCII.
enum { CURVE_WIDTH = 16 };
const char *summary_curve(Context *ctx, Output output, const double *values, size_t count, double top);
// `report` is NULL if none was written.
bool summary_write_next_steps(Context *ctx, const Results *results, const char *path, const char *report,
                              Output output);
// The table of the command that wrote the file, whatever its kind.
bool summary_write_stored(Context *ctx, Store *store, Output output);

#endif
