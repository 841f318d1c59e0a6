// Expressions and ranges of ages.
#include "fuzz.h"
#include "scenario/compiler.h"

#include <math.h>

static bool try_source(Context *ctx, const Source *source) {
    Origin origin = {source, 1, 1};
    AgeRange range;
    double value = 0;
    bool is_number = setting_constant(ctx, setting_new_text(ctx, "value", source->text, origin), &value);
    if (is_number && (!isfinite(value) || ctx->errors)) abort();
    if (age_range_parse(ctx, origin, source->text, &range) && !(range.from >= 0 && range.from < range.to)) abort();
    return is_number;
}
