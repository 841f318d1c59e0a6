// Several sets of values at once. A small model's equilibria and runs are worked out side by side, ahead of the
// evaluators that then find them ready. No result depends on which sets went together.
#ifndef STIMIX_STUDY_BATCH_H
#define STIMIX_STUDY_BATCH_H

#include "study/evaluator.h"

// For one thread.
typedef struct Batch Batch;

// How many sets are worth taking together: 1 for a large model.
size_t batch_width(const Experiment *experiment);
Batch *batch_new(Context *ctx, const Experiment *experiment);
// For up to that many sets, as [set][parameter]. What fails is left for the evaluator to report, so this clears the
// messages of `ctx`.
void batch_prepare(Context *ctx, Batch *batch, const double *values, size_t count);
// The evaluator to run for one of those sets.
Evaluator *batch_member(const Batch *batch, size_t index);

#endif
