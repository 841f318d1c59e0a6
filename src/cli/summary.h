// What `run` prints when it is done.
#ifndef STIMIX_CLI_SUMMARY_H
#define STIMIX_CLI_SUMMARY_H

#include "results/results.h"

bool summary_write(Context *ctx, const Results *results, unsigned steppers, const char *path, Output output);

#endif
