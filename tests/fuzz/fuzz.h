// What the fuzz targets share. Each defines `try_source`, and aborts if a property fails.
#ifndef STIMIX_TESTS_FUZZ_H
#define STIMIX_TESTS_FUZZ_H

#include "base/file.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

static bool try_source(Context *ctx, const Source *source);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static bool decode_and_try(Context *ctx, void *input) {
    const Source *source = source_decode(ctx, "input", ((Source *)input)->text, ((Source *)input)->length);
    return source && try_source(ctx, source);
}

// Nothing may fail without saying why.
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    Context ctx = {0};
    if (!context_guard(&ctx, decode_and_try, &(Source){.text = (const char *)bytes, .length = length}) && !ctx.errors)
        abort();
    context_free(&ctx);
    return 0;
}

#endif
