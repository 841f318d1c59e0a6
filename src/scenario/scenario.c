#include "scenario/scenario.h"

#include "base/file.h"
#include "scenario/compiler.h"
#include "scenario/repeat.h"
#include "scenario/tables/census.h"
#include "scenario/tables/csv_tables.h"
#include "scenario/titles.h"

#include <math.h>
#include <string.h>

double times_at(const Times *times, size_t index) {
    if (index + 1 == times->count) return times->end;
    double time = times->start + (double)index * times->step;
    // 3 x 0.1 is stored as 0.3, so that a reader can select it by that label.
    double tidy = round(time * 1e6) / 1e6;
    return fabs(tidy - time) < SAME_TIME / 100 ? tidy : time;
}

static bool read_times(Context *ctx, const Setting *group, Times *times) {
    *times = (Times){.step = 1};
    if (!group) return true;
    const Setting *end = setting_require(ctx, group, "end", "50");
    const Setting *step = setting_get(group, "step");
    if (!end || !setting_constant(ctx, setting_get(group, "start"), &times->start) ||
        !setting_constant(ctx, end, &times->end) || !setting_constant(ctx, step, &times->step))
        return false;
    if (times->end < times->start)
        return refuse(ctx, end->origin, "'end' (%.10g) is before 'start' (%.10g); swap them", times->end, times->start);
    if (fabs(times->start) > MAX_YEAR || fabs(times->end) > MAX_YEAR)
        return refuse(ctx, end->origin, "times are years, and the limit is %.0f either side of 0", MAX_YEAR);
    const Setting *warm_up = setting_get(group, "warm_up");
    if (!setting_constant(ctx, warm_up, &times->warm_up)) return false;
    if (warm_up && (times->warm_up < 0 || times->start - times->warm_up < -MAX_YEAR))
        return refuse(ctx, warm_up->origin, "'warm_up' is %g; it must be a length of time, from 0 to %.0f years",
                      times->warm_up, times->start + MAX_YEAR);
    Origin origin = step ? step->origin : end->origin;
    if (times->step <= 0) return refuse(ctx, origin, "'step' is %g; it must be above 0", times->step);
    double count = ceil(fmax(times->end - times->start - 2 * SAME_TIME, 0) / times->step) + 1;
    if (count > MAX_OUTPUT_TIMES + 1 || times->step < 10 * SAME_TIME)
        return refuse(
            ctx, origin,
            "a step of %g makes %.3g output times; the limit is %d, at least 1e-8 years apart, so use a larger step",
            times->step, count, MAX_OUTPUT_TIMES);
    times->count = (size_t)count;
    times->setting = group;
    return true;
}

static const Setting *dimensions_of(const Setting *root) {
    return setting_get(setting_get(root, "population"), "dimensions");
}

static bool same_dimensions(const Dimensions *a, const Dimensions *b) {
    if (a->count != b->count || a->age != b->age) return false;
    for (size_t d = 0; d < a->count; d++) {
        if (a->of[d].levels.count != b->of[d].levels.count) return false;
        for (size_t l = 0; l < a->of[d].levels.count; l++)
            if (strcmp(a->of[d].levels.of[l], b->of[d].levels.of[l]) != 0) return false;
    }
    return true;
}

static bool check_arm_dimensions(Context *ctx, const Scenario *scenario, const Arm *arm) {
    const Setting *changed = dimensions_of(arm->own);
    if (!changed) return true;
    Dimensions dimensions;
    if (!dimensions_read(ctx, dimensions_of(arm->root), &dimensions)) return false;
    return same_dimensions(&dimensions, &scenario->dimensions) ||
           refuse(ctx, changed->origin,
                  "the arm '%s' changes the dimensions or their levels, which all arms share; use a "
                  "separate scenario",
                  arm->name);
}

const Scenario *scenario_from_tree(Context *ctx, Setting *root) {
    Scenario *scenario = NEW(ctx, Scenario, 1);
    read_times(ctx, setting_get(root, "time"), &scenario->times);
    root = census_fill_levels(ctx, root);
    if (!root || !setting_require(ctx, root, "population", "{ size = 100000; exit_rate = 0.1; }") ||
        !dimensions_read(ctx, dimensions_of(root), &scenario->dimensions))
        return NULL;
    root = repeat_split_tables(ctx, root);
    if (!root) return NULL;
    scenario->root = csv_tables_inline(ctx, &scenario->dimensions, root, &SCENARIO_FIELD);
    scenario->title = setting_text(root, "title", "");
    size_t count = 0;
    scenario->arms = layers_arms(ctx, scenario->root, &count);
    if (!scenario->arms || !repeat_write_out(ctx, &scenario->dimensions, scenario->arms, count)) return NULL;
    for (size_t a = 0; a < count; a++) {
        if (!check_arm_dimensions(ctx, scenario, &scenario->arms[a])) return NULL;
        names_add(ctx, &scenario->arm_names, scenario->arms[a].name);
    }
    titles_check(ctx, scenario);
    return scenario;
}

const Scenario *scenario_with(Context *ctx, Setting *root, Names assignments) {
    for (size_t i = 0; root && i < assignments.count; i++) {
        Names where = {0};
        Setting *value = layers_parse_assignment(ctx, assignments.of[i], &where);
        root = value ? layers_assign(ctx, root, where, value) : NULL;
    }
    return root ? scenario_from_tree(ctx, root) : NULL;
}

const char *scenario_text(Context *ctx, const Scenario *scenario) {
    Text text = text_new(ctx);
    setting_print(&text, scenario->root);
    if (text.length > MAX_SCENARIO_BYTES)
        warn(ctx, scenario->root->origin,
             "with its tables inline the scenario is past the limit of %d MB, so that copy cannot be run; "
             "keep the CSV files",
             MAX_SCENARIO_BYTES >> 20);
    return text.chars;
}
