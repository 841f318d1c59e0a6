// Joining the shards of an ensemble, a draw at a time.
#include "base/file.h"
#include "base/numbers.h"
#include "inference/ensemble/ensemble.h"
#include "inference/shards.h"
#include "results/views.h"

// It leaves the file open. NULL on error.
static const Results *open_shard(Context *ctx, const char *path) {
    Store *store = store_open(ctx, path);
    if (!store) return NULL;
    if (strcmp(store_kind(store), "ensemble") != 0) {
        refuse(ctx, NOWHERE, "'%s' holds a %s, not a shard of an ensemble", path, store_kind(store));
        return NULL;
    }
    const Results *shard = results_read(ctx, store);
    if (!shard || shard->draws->shards) return shard;
    refuse(ctx, NOWHERE, "'%s' is a whole ensemble, not a shard from 'stimix run --draws SOURCE --shard I/N'", path);
    return NULL;
}

static Results *shape_of_whole(Context *ctx, const Results *first) {
    Results *shape = context_copy(ctx, first, 1, sizeof *first);
    DrawSet *whole = shape->draws = context_copy(ctx, first->draws, 1, sizeof *first->draws);
    shape->scenario = store_text(first->store, "scenario");
    shape->views = views_read_axes(ctx, first->store, &first->dimensions, first->arms.count);
    whole->shard = whole->shards = 0;
    whole->count = whole->total;
    whole->inputs = NEW(ctx, double, (whole->count * whole->parameters.count));
    whole->sources = NEW(ctx, double, whole->count);
    whole->failed = NEW(ctx, double, whole->count);
    whole->warned = NEW(ctx, double, whole->count);
    return shape;
}

static void gather_draws(Context *ctx, Names paths, DrawSet *whole) {
    ShardList list = {.kind = "ensemble"};
    size_t first_warned = NONE;
    for (size_t i = 0; i < paths.count; i++) {
        const Results *shard = open_shard(ctx, paths.of[i]);
        if (!shard) continue;
        store_close(shard->store);
        const DrawSet *own = shard->draws;
        size_t width = own->parameters.count;
        const char *identity = string_format(ctx, "%s %zu %zu", own->identity, own->total, width);
        if (!shard_list_add(ctx, &list, paths.of[i], identity, own->shard, own->shards)) continue;
        for (size_t row = 0; row < own->count; row++) {
            size_t place = draw_set_number(own, row) - 1;
            copy_numbers(whole->inputs + place * width, own->inputs + row * width, width);
            whole->sources[place] = own->sources[row];
            whole->failed[place] = own->failed[row];
            whole->warned[place] = own->warned[row];
            if (own->warned[row] == 0 || place > first_warned) continue;
            first_warned = place;
            whole->first_warnings = own->first_warnings;
        }
    }
    shard_list_is_whole(ctx, &list);
}

// False if the shard is damaged, or the file is lost.
static bool copy_shard(Context *ctx, const char *path, const EnsembleFile *file) {
    const Results *shard = open_shard(ctx, path);
    if (!shard) return false;
    double *record = NEW(ctx, double, file->record_length);
    bool ok = true;
    for (size_t row = 0; ok && row < shard->draws->count; row++) {
        double *next = record;
        for (const Dataset *set = file->sets.of; set != PAST(file->sets.of, file->sets.count); next += set++->count)
            store_copy_block(shard->store, set->name, row, set->count, next);
        ok = store_sound(shard->store) && ensemble_file_put(file, draw_set_number(shard->draws, row) - 1, record);
    }
    return ok;
}

bool ensemble_merge(Context *ctx, Names paths, const char *path) {
    const Results *first = open_shard(ctx, paths.of[0]);
    if (!first) return false;
    Results *shape = shape_of_whole(ctx, first);
    store_close(first->store);
    gather_draws(ctx, paths, shape->draws);
    draw_set_repeat_warnings(ctx, shape->draws);
    EnsembleFile file = ensemble_file_new(ctx, shape, path);
    if (ctx->errors || !ensemble_count_failures(ctx, shape->draws) ||
        !file_check_disk(ctx, path, ensemble_file_bytes(&file), "write it to another disk") ||
        !ensemble_file_begin(ctx, &file))
        return false;
    bool ok = true;
    for (size_t i = 0; ok && i < paths.count; i++) {
        // Opening a file adds to the context's inputs, which must not outlive their memory.
        const Source *inputs = ctx->inputs;
        Mark mark = context_mark(ctx);
        ok = copy_shard(ctx, paths.of[i], &file);
        context_release(ctx, mark);
        ctx->inputs = inputs;
    }
    return !ctx->errors && ensemble_file_finish(ctx, &file);
}
