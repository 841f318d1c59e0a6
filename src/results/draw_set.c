#include "results/draw_set.h"

#include "base/limits.h"
#include "base/statistics.h"

#include <math.h>

bool draw_set_takes_name(Context *ctx, const char *name) {
    return names_find(names_split(ctx, "draw parameter inputs failed", ' '), name) != NONE;
}

void draw_axis_write(Context *ctx, Store *store, size_t count, size_t shard, size_t shards, size_t total) {
    if (shards) store_note_numbers(store, "/", "shard", (double[]){(double)shard, (double)shards, (double)total}, 3);
    double *numbers = NEW(ctx, double, count);
    for (size_t row = 0; row < count; row++) numbers[row] = (double)number_in_whole(shard, shards, row);
    store_put_coordinate(store, "draw", numbers, count, "1", "draw");
}

void draw_axis_read(Store *store, size_t count, size_t *shard, size_t *shards, size_t *total) {
    const double *noted = store_noted_numbers(store, "/", "shard", 3);
    *total = count;
    if (!noted ||
        !store_expect(store, 1 <= noted[0] && noted[0] <= noted[1] && noted[1] <= noted[2] && noted[2] <= MAX_CSV_BYTES,
                      "shard"))
        return;
    *shard = (size_t)noted[0];
    *shards = (size_t)noted[1];
    *total = (size_t)noted[2];
    store_expect(store, count == (*total - *shard) / *shards + 1, "draw");
}

void draw_set_write(Context *ctx, const DrawSet *draws, Store *store) {
    store_note_text(store, "/", "ensemble", draws->identity);
    store_note_text(store, "/", "arm", draws->arm);
    store_note_numbers(store, "/", "converged", &(double){draws->converged}, 1);
    draw_axis_write(ctx, store, draws->count, draws->shard, draws->shards, draws->total);
    store_put_labels(store, "parameter", draws->parameters, "parameter");
    store_put_array(store, "inputs", "draw parameter", draws->inputs, "1", "value of the parameter");
    store_put_array(store, "stimix_source_draw", "draw", draws->sources, "1", "number of the draw in its source");
    if (draws->interventions.count) store_put_labels(store, INTERVENTION_AXIS, draws->interventions, "intervention");
}

void draw_set_write_outcomes(const DrawSet *draws, Store *store) {
    store_put_array(store, "failed", "draw", draws->failed, "1", "1 if the draw failed");
    store_put_array(store, "stimix_warned", "draw", draws->warned, "1", "1 if the draw gave a warning");
    store_note_labels(store, "stimix_warned", "first", draws->first_warnings);
}

DrawSet *draw_set_read(Context *ctx, Store *store) {
    DrawSet *draws = NEW(ctx, DrawSet, 1);
    *draws = (DrawSet){.parameters = store_labels(store, "parameter"),
                       .identity = store_noted_text(store, "/", "ensemble"),
                       .arm = store_noted_text(store, "/", "arm"),
                       .converged = store_noted_number(store, "/", "converged") != 0,
                       .count = NONE};
    draws->failed = store_array(store, "failed", &draws->count);
    draws->warned = store_array(store, "stimix_warned", &(size_t){draws->count});
    draws->first_warnings = store_noted_labels(store, "stimix_warned", "first");
    draws->sources = store_array(store, "stimix_source_draw", &(size_t){draws->count});
    draws->inputs = store_array(store, "inputs", &(size_t){draws->count * draws->parameters.count});
    if (store_has(store, INTERVENTION_AXIS)) draws->interventions = store_labels(store, INTERVENTION_AXIS);
    draw_axis_read(store, draws->count, &draws->shard, &draws->shards, &draws->total);
    draws->worked = NEW(ctx, size_t, draws->count);
    for (size_t row = 0; row < draws->count; row++)
        if (draws->failed[row] == 0) draws->worked[draws->worked_count++] = row;
    store_expect(store, draws->worked_count || draws->shards, "failed");
    return draws;
}

void draw_set_read_interventions(Context *ctx, Store *store, Results *results) {
    DrawSet *draws = results->draws;
    size_t count = draws->interventions.count;
    if (!count) return;
    const double *starts = store_array(store, INTERVENTION_STARTS, &(size_t){draws->count * count});
    const double *ends = store_array(store, INTERVENTION_ENDS, &(size_t){draws->count * count});
    results->interventions = (Names){0};
    results->intervention_starts = NEW(ctx, double, count);
    results->intervention_ends = NEW(ctx, double, count);
    for (size_t i = 0; i < count; i++) {
        size_t at = results->interventions.count;
        results->intervention_starts[at] = central_interval(ctx, starts + i, draws->count, count).median;
        results->intervention_ends[at] = central_interval(ctx, ends + i, draws->count, count).median;
        if (!isnan(results->intervention_starts[at]))
            names_add(ctx, &results->interventions, draws->interventions.of[i]);
    }
    if (!store_has(store, TRIGGER_AXIS)) return;
    results->triggers = store_labels(store, TRIGGER_AXIS);
    draws->trigger_times = store_array(store, TRIGGER_TIMES, &(size_t){draws->count * results->triggers.count});
}

void draw_set_repeat_warnings(Context *ctx, const DrawSet *draws) {
    size_t warned = 0;
    for (size_t row = 0; row < draws->count; row++) warned += draws->warned[row] != 0;
    for (size_t i = 0; i < draws->first_warnings.count; i++) warn(ctx, NOWHERE, "%s", draws->first_warnings.of[i]);
    if (warned > 1)
        warn(ctx, NOWHERE, "%zu of %zu draws gave a warning, of which only the first is shown; they are all kept",
             warned, draws->count);
}

bool draw_set_check(Context *ctx, const DrawSet *draws, const char *path) {
    if (draws->shards)
        return refuse(ctx, NOWHERE, "'%s' is only shard %zu of %zu of an ensemble; join them with 'stimix merge'", path,
                      draws->shard, draws->shards);
    if (!draws->converged)
        warn(ctx, NOWHERE, "the draws in '%s' are from chains that had not converged, so its intervals may be wrong",
             path);
    if (draws->worked_count < draws->count)
        warn(ctx, NOWHERE, "%zu of the %zu draws in '%s' failed, and are left out", draws->count - draws->worked_count,
             draws->count, path);
    return true;
}
