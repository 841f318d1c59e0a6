// The observations as the file of a fit or a posterior holds them.
#ifndef STIMIX_INFERENCE_OBSERVED_H
#define STIMIX_INFERENCE_OBSERVED_H

#include "results/store.h"

// All by observation. Those of one target lie together.
typedef struct {
    Names labels, targets, measures;
    Names groups;          // the label without its time. None from an older file
    double *time, *period; // NaN at the equilibrium, and 0 for an instant. NULL from an older file
    double *value;
    double *lower, *upper; // a 95% interval of each observation alone; NaN for a match
} Observed;

// Puts the axis `observation` too.
void observed_put(Store *store, const Observed *observed);
bool observed_read(Store *store, Observed *observed);
// Where the observations of the target that begins at `first` end.
size_t observed_target_end(const Observed *observed, size_t first);

// A struct's array of numbers in a file. A table of these keeps writing and reading from drifting apart.
typedef struct {
    const char *name, *axes, *long_name;
    size_t member; // the offset of a double *, which may be NULL
} Stored;

void stored_put(Store *store, const Stored *arrays, size_t count, const void *owner);
// Each has `length` numbers.
void stored_read(Store *store, const Stored *arrays, size_t count, size_t length, void *owner);

#endif
