#include "results/named.h"

#include "results/draw_set.h"

// The file's other datasets and axes come first. A measure that shares a name with one is found only by its axis.
static bool name_is_free(Context *ctx, const Results *results, const char *name) {
    return !string_starts(name, "stimix_") && names_find(dimensions_names(ctx, &results->dimensions), name) == NONE &&
           names_find(names_split(ctx, "arm infection compartment flow time scenario", ' '), name) == NONE &&
           (!results->draws || !draw_set_takes_name(ctx, name));
}

static const double *values_of(Context *ctx, const Results *results, size_t named) {
    size_t count = results->time_count * results->dimensions.strata;
    double *values = NEW(ctx, double, (results->arms.count * count));
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        const double *top = results_slice(results, NAMED_COUNT, arm, named);
        const double *bottom = results->has_per[named] != 0 ? results_slice(results, NAMED_PER, arm, named) : NULL;
        for (size_t i = 0; i < count; i++) values[arm * count + i] = bottom ? measure_ratio(top[i], bottom[i]) : top[i];
    }
    return values;
}

void named_write_axis(Context *ctx, const Results *results, Store *store) {
    const char *axis = PER_NAMES[PER_NAMED];
    Names names = results->items[PER_NAMED];
    if (!names.count) return;
    Names infections = {0};
    for (size_t m = 0; m < names.count; m++)
        names_add(ctx, &infections, results->items[PER_INFECTION].of[results->owner[PER_NAMED][m]]);
    store_put_labels(store, axis, names, "named measure");
    store_note_labels(store, axis, "titles", results->titles);
    store_note_labels(store, axis, "infections", infections);
    store_note_numbers(store, axis, "has_per", results->has_per, names.count);
}

void named_add_datasets(Context *ctx, const Results *results, Datasets *sets) {
    Names names = results->items[PER_NAMED];
    for (size_t m = 0; m < names.count; m++)
        if (name_is_free(ctx, results, names.of[m]))
            APPEND(ctx, sets->of, sets->count,
                   (Dataset){names.of[m], string_format(ctx, "arm %s", results_inner_axes(ctx, results)), "1",
                             results->titles.of[m],
                             results->arms.count * results->time_count * results->dimensions.strata,
                             results->data[NAMED_COUNT] ? values_of(ctx, results, m) : NULL});
}

void named_read(Context *ctx, Store *store, Results *results) {
    const char *axis = PER_NAMES[PER_NAMED];
    if (!store_has(store, axis)) return;
    size_t count = (results->items[PER_NAMED] = store_labels(store, axis)).count;
    Names infections = store_noted_labels(store, axis, "infections");
    results->titles = store_noted_labels(store, axis, "titles");
    results->has_per = store_noted_numbers(store, axis, "has_per", count);
    results->owner[PER_NAMED] = NEW(ctx, size_t, count);
    bool whole = results->has_per && results->titles.count == count && infections.count == count;
    store_expect(store, whole, axis);
    for (size_t m = 0; whole && m < count; m++) {
        results->owner[PER_NAMED][m] = names_find(results->items[PER_INFECTION], infections.of[m]);
        store_expect(store, results->owner[PER_NAMED][m] != NONE && results->has_per[m] >= 0, axis);
    }
}
