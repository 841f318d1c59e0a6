// For unit tests that start from a scenario's text.
#ifndef STIMIX_TESTS_STUDIES_H
#define STIMIX_TESTS_STUDIES_H

#include "base/file.h"
#include "study/study.h"
#include "unit.h"

#include <string.h>

static const Study *study_of(Context *ctx, const char *text) {
    ctx->quiet = true;
    Setting *root = setting_parse(ctx, source_decode(ctx, "test", text, strlen(text)));
    const Scenario *scenario = root && schema_check(ctx, root, &SCENARIO_FIELD) ? scenario_from_tree(ctx, root) : NULL;
    const Study *study = scenario ? study_new(ctx, scenario, &(Plugins){0}) : NULL;
    assert_string_equal(context_first_error(ctx), "");
    return study;
}

#endif
