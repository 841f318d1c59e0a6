#include "results/ensemble_file.h"

#include "base/numbers.h"
#include "results/accounts.h"
#include "results/views.h"

#include <math.h>

// A run lists only the interventions that acted, and the file lists them all.
static const double *by_intervention(Context *ctx, const Results *run, const double *times) {
    Names all = run->draws->interventions;
    double *spread = NEW(ctx, double, all.count);
    for (size_t i = 0; i < all.count; i++) {
        size_t found = names_find(run->interventions, all.of[i]);
        spread[i] = found == NONE ? NAN : times[found];
    }
    return spread;
}

static Datasets datasets_of(Context *ctx, const Results *run) {
    Datasets sets = results_other_datasets(ctx, run);
    for (MeasureId id = 0; id < ARRAY_COUNT; id++)
        if (results_hold(run, id)) APPEND(ctx, sets.of, sets.count, results_dataset(ctx, run, id));
    if (run->accounts) APPEND(ctx, sets.of, sets.count, accounts_dataset(ctx, run));
    size_t interventions = run->draws->interventions.count;
    const Dataset times[] = {
        {INTERVENTION_STARTS, INTERVENTION_AXIS, "years", "when it began to act", interventions,
         by_intervention(ctx, run, run->intervention_starts)},
        {INTERVENTION_ENDS, INTERVENTION_AXIS, "years", "when it ceased to act", interventions,
         by_intervention(ctx, run, run->intervention_ends)},
        {TRIGGER_TIMES, TRIGGER_AXIS, "years", "when its condition was met", run->triggers.count, run->trigger_times},
    };
    for (size_t i = 0; i < COUNT_OF(times); i++)
        if (times[i].count) APPEND(ctx, sets.of, sets.count, times[i]);
    return sets;
}

EnsembleFile ensemble_file_new(Context *ctx, const Results *shape, const char *path) {
    EnsembleFile file = {shape, datasets_of(ctx, shape), .path = path};
    for (size_t i = 0; i < file.sets.count; i++) file.record_length += file.sets.of[i].count;
    return file;
}

double ensemble_file_bytes(const EnsembleFile *file) {
    return (double)file->record_length * (double)file->shape->draws->count * sizeof(double);
}

void ensemble_file_pack(Context *ctx, const Results *run, double *record) {
    Datasets sets = datasets_of(ctx, run);
    for (size_t i = 0; i < sets.count; record += sets.of[i++].count)
        copy_numbers(record, sets.of[i].values, sets.of[i].count);
}

bool ensemble_file_begin(Context *ctx, EnsembleFile *file) {
    const Results *shape = file->shape;
    Store *store = file->store = store_create(ctx, "ensemble", shape->title, shape->scenario);
    if (!store_begin_file(store, file->path)) return false;
    draw_set_write(ctx, shape->draws, store);
    results_write_axes(ctx, shape, store);
    views_write_axes(ctx, shape->views, store);
    if (shape->triggers.count) store_put_labels(store, TRIGGER_AXIS, shape->triggers, "intervention with a condition");
    file->arrays = NEW(ctx, StoreArray, file->sets.count);
    for (size_t i = 0; i < file->sets.count; i++) {
        const Dataset *set = &file->sets.of[i];
        file->arrays[i] =
            store_lay_out_array(store, set->name, string_format(ctx, "draw %s", set->axes), set->units, set->long_name);
    }
    return true;
}

bool ensemble_file_put(const EnsembleFile *file, size_t row, const double *record) {
    const Dataset *sets = file->sets.of;
    for (size_t i = 0; i < file->sets.count; record += sets[i++].count)
        if (!store_fill(file->store, file->arrays[i], row * sets[i].count, record, sets[i].count)) return false;
    return true;
}

bool ensemble_file_finish(Context *ctx, const EnsembleFile *file) {
    store_try_room(ctx);
    store_note_labels(file->store, "/", "warnings", file->shape->warnings);
    draw_set_write_outcomes(file->shape->draws, file->store);
    return store_finish(file->store, file->path);
}
