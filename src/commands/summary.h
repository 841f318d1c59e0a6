// What `run` prints when it is done.
#ifndef STIMIX_COMMANDS_SUMMARY_H
#define STIMIX_COMMANDS_SUMMARY_H

#include "results/results.h"

bool summary_write(Context *ctx, const Results *results, unsigned steppers, Output output);
// `report` is NULL if none was written.
bool summary_write_next_steps(Context *ctx, const Results *results, const char *path, const char *report,
                              Output output);

#endif
