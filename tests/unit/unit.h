// Gives each unit test a context of its own.
#ifndef STIMIX_TESTS_UNIT_H
#define STIMIX_TESTS_UNIT_H

#include "base/text.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

static int make_context(void **state) { return (*state = calloc(1, sizeof(Context))) == NULL; }

static int free_context(void **state) {
    context_free(*state);
    free(*state);
    return 0;
}

static inline double uniform(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11U) * 0x1p-53;
}

#define UNIT(test) cmocka_unit_test_setup_teardown(test, make_context, free_context)
// cmocka's own comparison is in single precision.
#define assert_close(found, wanted, tolerance)                                 \
    do {                                                                       \
        if (!(fabs((found) - (wanted)) <= (tolerance)))                        \
            fail_msg("%.17g is not %.17g", (double)(found), (double)(wanted)); \
    } while (0)

#endif
