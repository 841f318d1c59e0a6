// A sweep's results file, and joining the files of its shards.
#include "base/numbers.h"
#include "inference/sweep/sweep.h"

#include <math.h>

bool sweep_write_results(Context *ctx, const Draws *draws, const SweepSummary *summary, const char *path) {
    Store *store = store_create(ctx, "sweep", draws->title, draws->scenario);
    store_note_text(store, "/", "sweep", draws->identity);
    if (draws->shards)
        store_note_numbers(store, "/", "shard",
                           (double[]){(double)draws->shard, (double)draws->shards, (double)draws->total}, 3);
    double *numbers = NEW(ctx, double, draws->count);
    for (size_t row = 0; row < draws->count; row++) numbers[row] = (double)draw_number(draws, row);
    store_put_coordinate(store, "draw", numbers, draws->count, "1", "draw");
    store_put_labels(store, "parameter", draws->parameters, "parameter");
    store_put_labels(store, "output", draws->outputs, "output");
    store_note_labels(store, "output", "measure", draws->measures);
    store_note_numbers(store, "output", "accuracy", draws->accuracy, draws->outputs.count);
    store_put_array(store, "inputs", "draw parameter", draws->inputs, "1", "value of the parameter");
    store_put_array(store, "outputs", "draw output", draws->values, "1", "value of the output");
    store_put_array(store, "failed", "draw", draws->failed, "1", "1 if the draw failed");
    if (summary) store_put_array(store, "prcc", "output parameter", summary->prcc, "1", "partial rank correlation");
    return store_save(store, path);
}

bool sweep_read_results(Store *store, Draws *draws) {
    *draws = (Draws){.title = store_noted_text(store, "/", "title"),
                     .scenario = store_text(store, "scenario"),
                     .identity = store_noted_text(store, "/", "sweep"),
                     .parameters = store_labels(store, "parameter"),
                     .outputs = store_labels(store, "output"),
                     .measures = store_noted_labels(store, "output", "measure"),
                     .count = NONE};
    draws->failed = store_array(store, "failed", &draws->count);
    draws->inputs = store_array(store, "inputs", &(size_t){draws->count * draws->parameters.count});
    draws->values = store_array(store, "outputs", &(size_t){draws->count * draws->outputs.count});
    draws->accuracy = store_noted_numbers(store, "output", "accuracy", draws->outputs.count);
    draws->total = draws->count;
    const double *shard = store_noted_numbers(store, "/", "shard", 3);
    if (shard &&
        store_expect(store, 1 <= shard[0] && shard[0] <= shard[1] && shard[1] <= shard[2] && shard[2] <= MAX_CSV_BYTES,
                     "shard")) {
        draws->shard = (size_t)shard[0];
        draws->shards = (size_t)shard[1];
        draws->total = (size_t)shard[2];
        store_expect(store, draws->count == (draws->total - draws->shard) / draws->shards + 1, "draw");
    }
    return store_expect(store, draws->measures.count == draws->outputs.count, "measure");
}

static bool read_shard(Context *ctx, const char *path, Draws *shard) {
    Store *store = store_open(ctx, path);
    if (!store) return false;
    if (strcmp(store_kind(store), "sweep") != 0)
        return refuse(ctx, NOWHERE, "'%s' holds a %s, not a shard of a sweep", path, store_kind(store));
    bool ok = sweep_read_results(store, shard);
    store_close(store);
    return ok && (shard->shards ||
                  refuse(ctx, NOWHERE, "'%s' is a whole sweep, not a shard from 'stimix sweep --shard I/N'", path));
}

static bool check_missing(Context *ctx, const char **holders, size_t shards) {
    Text missing = text_new(ctx);
    for (size_t i = 0; i < shards; i++)
        if (!holders[i] && missing.length < 1000)
            text_printf(&missing, "%s%zu/%zu", missing.length ? ", " : "", i + 1, shards);
    return !missing.length ||
           refuse(ctx, NOWHERE, "shards are missing: %s; run them with --shard, and merge all together", missing.chars);
}

static void take_draws(Draws *whole, const Draws *shard) {
    size_t parameters = whole->parameters.count;
    size_t outputs = whole->outputs.count;
    for (size_t row = 0; row < shard->count; row++) {
        size_t place = draw_number(shard, row) - 1;
        copy_numbers(whole->inputs + place * parameters, shard->inputs + row * parameters, parameters);
        copy_numbers(whole->values + place * outputs, shard->values + row * outputs, outputs);
        whole->failed[place] = shard->failed[row];
    }
}

bool sweep_merge(Context *ctx, Names paths, Draws *draws) {
    Draws first = {.identity = ""};
    if (!read_shard(ctx, paths.of[0], &first)) return false;
    *draws = first;
    draws->shard = draws->shards = 0;
    draws->count = first.total;
    draws->inputs = NEW(ctx, double, (first.total * first.parameters.count));
    draws->values = NEW(ctx, double, (first.total * first.outputs.count));
    draws->failed = NEW(ctx, double, first.total);
    const char **holders = NEW(ctx, const char *, first.shards);
    for (size_t i = 0; i < paths.count; i++) {
        Draws shard = first;
        if (i && !read_shard(ctx, paths.of[i], &shard)) continue;
        if (strcmp(shard.identity, first.identity) != 0 || shard.total != first.total ||
            shard.parameters.count != first.parameters.count || shard.outputs.count != first.outputs.count)
            refuse(ctx, NOWHERE,
                   "'%s' and '%s' are from different sweeps; the scenario, its flags and the stimix version must be "
                   "the same",
                   paths.of[0], paths.of[i]);
        else if (shard.shards != first.shards)
            refuse(ctx, NOWHERE, "'%s' is one of %zu shards and '%s' one of %zu, so they are from different sweeps",
                   paths.of[0], first.shards, paths.of[i], shard.shards);
        else if (holders[shard.shard - 1])
            refuse(ctx, NOWHERE, "the shard %zu/%zu is repeated, in '%s' and '%s'; give each once", shard.shard,
                   shard.shards, holders[shard.shard - 1], paths.of[i]);
        else {
            holders[shard.shard - 1] = paths.of[i];
            take_draws(draws, &shard);
        }
    }
    return check_missing(ctx, holders, first.shards) && !ctx->errors;
}
