// The changes that a handle has made to its scenario, each as PATH=VALUE.
#ifndef STIMIX_API_ASSIGNMENTS_H
#define STIMIX_API_ASSIGNMENTS_H

#include "scenario/layers.h"

// The earlier assignments and then a new one, less those that it makes needless, so that a loop does not grow them.
Names assignments_with(Context *ctx, Setting *root, Names earlier, const char *assignment);

#endif
