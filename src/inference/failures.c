#include "inference/failures.h"

#include "results/draw_set.h"

enum { FAILURES_NAMED = 100 };

bool failures_report(Context *ctx, const double *failed, size_t rows, size_t shard, size_t shards, const char *fate) {
    Text numbers = text_new(ctx);
    size_t count = 0;
    for (size_t row = 0; row < rows; row++)
        if (failed[row] != 0 && count++ < FAILURES_NAMED)
            text_printf(&numbers, "%s%zu", count > 1 ? ", " : "", number_in_whole(shard, shards, row));
    if (count == rows && !shards) return fail(ctx, "all %zu draws failed; check the ranges of the parameters", count);
    if (count)
        warn(ctx, NOWHERE, "%zu of %zu draws failed and are %s: %s%s", count, rows, fate, numbers.chars,
             count > FAILURES_NAMED ? ", and more, which the file's 'failed' marks" : "");
    return true;
}
