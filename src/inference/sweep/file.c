// A sweep's results file, and joining the files of its shards.
#include "base/numbers.h"
#include "inference/shards.h"
#include "inference/sweep/sweep.h"

#include <math.h>

bool sweep_write_results(Context *ctx, const Draws *draws, const SweepSummary *summary, const char *path) {
    Store *store = store_create(ctx, "sweep", draws->title, draws->scenario);
    store_note_text(store, "/", "sweep", draws->identity);
    store_note_labels(store, "/", "warnings", draws->warnings);
    draw_axis_write(ctx, store, draws->count, draws->shard, draws->shards, draws->total);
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
                     .warnings = store_noted_labels(store, "/", "warnings"),
                     .parameters = store_labels(store, "parameter"),
                     .outputs = store_labels(store, "output"),
                     .measures = store_noted_labels(store, "output", "measure"),
                     .count = NONE};
    draws->failed = store_array(store, "failed", &draws->count);
    draws->inputs = store_array(store, "inputs", &(size_t){draws->count * draws->parameters.count});
    draws->values = store_array(store, "outputs", &(size_t){draws->count * draws->outputs.count});
    draws->accuracy = store_noted_numbers(store, "output", "accuracy", draws->outputs.count);
    draw_axis_read(store, draws->count, &draws->shard, &draws->shards, &draws->total);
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
    ShardList list = {.kind = "sweep"};
    for (size_t i = 0; i < paths.count; i++) {
        Draws shard = first;
        if (i && !read_shard(ctx, paths.of[i], &shard)) continue;
        const char *identity = string_format(ctx, "%s %zu %zu %zu", shard.identity, shard.total, shard.parameters.count,
                                             shard.outputs.count);
        if (shard_list_add(ctx, &list, paths.of[i], identity, shard.shard, shard.shards)) take_draws(draws, &shard);
    }
    return shard_list_is_whole(ctx, &list) && !ctx->errors;
}
