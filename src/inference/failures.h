// Telling which draws of a sweep or an ensemble failed.
#ifndef STIMIX_INFERENCE_FAILURES_H
#define STIMIX_INFERENCE_FAILURES_H

#include "base/text.h"

// The first so many are run again, to say why.
enum { FAILURES_EXPLAINED = 5 };

// Warns of the rows that `failed` marks, and fails if that is all of them, unless they are a shard.
// `fate` is what becomes of them, such as "left out".
bool failures_report(Context *ctx, const double *failed, size_t rows, size_t shard, size_t shards, const char *fate);

#endif
