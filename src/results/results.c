// The layout of a run's file. docs/results.md describes it.
#include "results/results.h"

#include "base/numbers.h"
#include "results/accounts.h"
#include "results/draw_set.h"
#include "results/named.h"
#include "results/views.h"

#include <math.h>
#include <string.h>

const char *results_short_name(const char *label) {
    const char *dot = strchr(label, '.');
    return dot ? dot + 1 : label;
}

const char *results_first_name(Context *ctx, const char *label) { return string_copy(ctx, label, strcspn(label, ".")); }

bool results_find_owners(Context *ctx, Results *results) {
    for (Per per = PER_INFECTION; per < PER_NAMED; per++) {
        Names items = results->items[per];
        results->owner[per] = NEW(ctx, size_t, items.count);
        for (size_t i = 0; i < items.count; i++) {
            results->owner[per][i] = names_find(results->items[PER_INFECTION], results_first_name(ctx, items.of[i]));
            if (results->owner[per][i] == NONE) return false;
        }
    }
    return true;
}

bool results_hold(const Results *results, MeasureId measure) {
    if (measure == PERSON_YEARS) return results->open;
    if (measure == EXTRA_REACHED) return results->has_extra_reach;
    if (results->lacks_parts && measure_has_parts(measure)) return false;
    size_t items = results_item_count(results, MEASURES[measure].per);
    return items && ((measure != NAMED_PER && measure != NAMED_PER_TOTAL) || largest_size(results->has_per, items) > 0);
}

const double *results_stored_slice(const Results *results, const char *name, size_t arm, size_t items, size_t item) {
    size_t block = results->draw * results->arms.count + arm;
    return store_block_rows(results->store, name, 1U + (items > 0) + (results->draws != NULL),
                            items ? block * items + item : block, results->time_count * results->dimensions.strata,
                            results->times_read);
}

const double *results_slice(const Results *results, MeasureId measure, size_t arm, size_t item) {
    Per per = MEASURES[measure].per;
    size_t block = arm * results_item_count(results, per) + (per == PER_ARM ? 0 : item);
    size_t count = results->time_count * results->dimensions.strata;
    if (!results->store) return results->data[measure] + block * count;
    return results_stored_slice(results, MEASURES[measure].name, arm, per == PER_ARM ? 0 : results->items[per].count,
                                item);
}

void results_write_axes(Context *ctx, const Results *results, Store *store) {
    const Dimensions *dimensions = &results->dimensions;
    store_put_labels(store, "arm", results->arms, "arm");
    Names references = {0};
    for (size_t a = 0; a < results->arms.count; a++)
        names_add(ctx, &references, results->arms.of[results->compare_to[a]]);
    store_note_labels(store, "arm", "compare_to", references);
    store_note_labels(store, "arm", "titles", results->arm_titles);
    for (Per per = PER_INFECTION; per < PER_NAMED; per++)
        store_put_labels(store, PER_NAMES[per], results->items[per], PER_NAMES[per]);
    store_note_numbers(store, "compartment", "infected", results->infected, results->items[PER_COMPARTMENT].count);
    store_note_numbers(store, "flow", "from", results->flow_from, results->items[PER_FLOW].count);
    store_note_numbers(store, "flow", "to", results->flow_to, results->items[PER_FLOW].count);
    store_note_numbers(store, "flow", "transmits", results->flow_transmits, results->items[PER_FLOW].count);
    store_note_numbers(store, "flow", "infects", results->flow_infects, results->items[PER_FLOW].count);
    store_put_coordinate(store, "time", results->times, results->time_count, "years", "time");
    for (const Dimension *dimension = dimensions->of; dimension != PAST(dimensions->of, dimensions->count);
         dimension++) {
        store_put_labels(store, dimension->name, dimension->levels, dimension->name);
        if (!dimension->edges) continue;
        store_note_numbers(store, dimension->name, "edges", dimension->edges, dimension->levels.count + 1);
        if (results->standard_population)
            store_note_numbers(store, dimension->name, "standard_population", results->standard_population,
                               dimension->levels.count);
    }
    named_write_axis(ctx, results, store);
    if (results->accounts) accounts_write_axis(results->accounts, store);
}

const char *results_inner_axes(Context *ctx, const Results *results) {
    Text inner = text_new(ctx);
    text_add(&inner, "time");
    for (size_t d = 0; d < results->dimensions.count; d++) text_printf(&inner, " %s", results->dimensions.of[d].name);
    return inner.chars;
}

Dataset results_dataset(Context *ctx, const Results *results, MeasureId id) {
    const Measure *measure = &MEASURES[id];
    const char *outer = measure->per ? string_format(ctx, "arm %s", PER_NAMES[measure->per]) : "arm";
    size_t slices = results->arms.count * results_item_count(results, measure->per);
    return (Dataset){measure->name,
                     string_format(ctx, "%s %s", outer, results_inner_axes(ctx, results)),
                     measure->units,
                     measure->long_name,
                     slices * results->time_count * results->dimensions.strata,
                     results->data[id]};
}

Datasets results_other_datasets(Context *ctx, const Results *results) {
    Datasets sets = {0};
    named_add_datasets(ctx, results, &sets);
    APPEND(ctx, sets.of, sets.count,
           (Dataset){"r0", "arm infection", "1", "basic reproduction number",
                     results->arms.count * results->items[PER_INFECTION].count, results->r0});
    views_add_datasets(ctx, results->views, results->arms.count, &sets);
    return sets;
}

static StoreArray lay_out(Store *store, Dataset set) {
    return store_lay_out_array(store, set.name, set.axes, set.units, set.long_name);
}

bool results_begin_file(Context *ctx, const Results *results, const char *path, ResultsFile *file) {
    Store *store = store_create(ctx, "run", results->title, results->scenario);
    *file = (ResultsFile){.path = path, .store = store};
    if (!store_begin_file(store, path)) return false;
    results_write_axes(ctx, results, store);
    for (MeasureId id = 0; id < ARRAY_COUNT; id++)
        if (results_hold(results, id)) file->arrays[id] = lay_out(store, results_dataset(ctx, results, id));
    if (results->accounts) file->accounts = lay_out(store, accounts_dataset(ctx, results));
    return true;
}

bool results_finish_file(Context *ctx, const Results *results, const ResultsFile *file) {
    Store *store = file->store;
    store_try_room(ctx);
    store_note_labels(store, "/", "warnings", results->warnings);
    store_note_labels(store, "time", "interventions", results->interventions);
    store_note_numbers(store, "time", "intervention_starts", results->intervention_starts,
                       results->interventions.count);
    store_note_numbers(store, "time", "intervention_ends", results->intervention_ends, results->interventions.count);
    store_note_labels(store, "time", "triggers", results->triggers);
    store_note_numbers(store, "time", "trigger_times", results->trigger_times, results->triggers.count);
    views_write_axes(ctx, results->views, store);
    Datasets sets = results_other_datasets(ctx, results);
    for (const Dataset *set = sets.of; set != PAST(sets.of, sets.count); set++)
        store_put_array(store, set->name, set->axes, set->values, set->units, set->long_name);
    return store_finish(store, file->path);
}

bool results_write(Context *ctx, const Results *results, const char *path) {
    Mark mark = context_mark(ctx);
    ResultsFile file;
    bool ok = results_begin_file(ctx, results, path, &file);
    for (MeasureId id = 0; ok && id < ARRAY_COUNT; id++)
        store_fill(file.store, file.arrays[id], 0, results->data[id], file.arrays[id].count);
    if (ok && results->accounts) store_fill(file.store, file.accounts, 0, results->accounts->data, file.accounts.count);
    ok = ok && results_finish_file(ctx, results, &file);
    context_release(ctx, mark);
    return ok;
}

static void read_dimensions(Context *ctx, Store *store, Results *results) {
    Dimensions *dimensions = &results->dimensions;
    *dimensions = dimensions_none();
    Names axes = store_axes(store, "population");
    size_t first = results->draws ? 3 : 2;
    store_expect(store, axes.count >= first && axes.count <= first + MAX_DIMENSIONS, "population");
    for (size_t i = first; i < axes.count && store_sound(store); i++) {
        Names levels = store_labels(store, axes.of[i]);
        if (!store_expect(store, levels.count && levels.count <= MAX_STRATA / dimensions->strata, axes.of[i])) return;
        const double *edges = store_noted_numbers(store, axes.of[i], "edges", levels.count + 1);
        if (edges)
            results->standard_population = store_noted_numbers(store, axes.of[i], "standard_population", levels.count);
        dimensions_add(ctx, dimensions, axes.of[i], levels, edges);
    }
}

static double *required_note(Store *store, const char *object, const char *name, size_t count) {
    double *values = count ? store_noted_numbers(store, object, name, count) : NULL;
    store_expect(store, values || !count, name);
    return values;
}

static void read_history(Store *store, Results *results) {
    size_t compartments = results->items[PER_COMPARTMENT].count;
    size_t flows = results->items[PER_FLOW].count;
    results->infected = required_note(store, "compartment", "infected", compartments);
    results->flow_from = required_note(store, "flow", "from", flows);
    results->flow_to = required_note(store, "flow", "to", flows);
    results->flow_transmits = required_note(store, "flow", "transmits", flows);
    results->flow_infects = store_noted_numbers(store, "flow", "infects", flows);
    if (!results->flow_infects) results->flow_infects = results->flow_transmits;
    results->triggers = store_noted_labels(store, "time", "triggers");
    results->trigger_times = required_note(store, "time", "trigger_times", results->triggers.count);
    results->interventions = store_noted_labels(store, "time", "interventions");
    results->intervention_starts = required_note(store, "time", "intervention_starts", results->interventions.count);
    results->intervention_ends = required_note(store, "time", "intervention_ends", results->interventions.count);
}

static bool is_consistent(const Results *results) {
    Store *store = results->store;
    for (size_t t = 0; t < results->time_count; t++)
        store_expect(store, fabs(results->times[t]) <= MAX_YEAR && (!t || results->times[t] > results->times[t - 1]),
                     "time");
    for (size_t i = 0; i < results->interventions.count; i++)
        store_expect(store, isfinite(results->intervention_starts[i]) && isfinite(results->intervention_ends[i]),
                     "interventions");
    for (size_t f = 0; f < results->items[PER_FLOW].count; f++)
        for (size_t end = 0; end < 2; end++) {
            double at = (end ? results->flow_to : results->flow_from)[f];
            store_expect(store,
                         at == OUTSIDE ||
                             (at >= 0 && at < (double)results->items[PER_COMPARTMENT].count && at == floor(at) &&
                              results->owner[PER_COMPARTMENT][(size_t)at] == results->owner[PER_FLOW][f]),
                         end ? "to" : "from");
        }
    for (size_t f = 0; f < results->items[PER_FLOW].count; f++)
        store_expect(store, results->flow_from[f] != OUTSIDE || results->flow_to[f] != OUTSIDE, "to");
    for (size_t i = 0; i < results->items[PER_INFECTION].count; i++) {
        bool has_compartment = false;
        for (size_t k = 0; k < results->items[PER_COMPARTMENT].count; k++)
            has_compartment |= results->owner[PER_COMPARTMENT][k] == i;
        store_expect(store, has_compartment, "compartment");
    }
    return store_sound(store);
}

const Results *results_read(Context *ctx, Store *store) {
    Results *results = NEW(ctx, Results, 1);
    *results = (Results){.store = store,
                         .title = store_noted_text(store, "/", "title"),
                         .arms = store_labels(store, "arm"),
                         .open = store_has(store, MEASURES[PERSON_YEARS].name),
                         .time_count = NONE};
    for (Per per = PER_INFECTION; per < PER_NAMED; per++) results->items[per] = store_labels(store, PER_NAMES[per]);
    store_expect(store, results_find_owners(ctx, results), "compartment");
    results->times = store_array(store, "time", &results->time_count);
    if (!strcmp(store_kind(store), "ensemble")) results->draws = draw_set_read(ctx, store);
    results->lacks_parts = results->draws && !store_has(store, MEASURES[PEOPLE].name);
    size_t runs = results->draws ? results->draws->count : 1;
    results->r0 = store_array(store, "r0", &(size_t){runs * results->arms.count * results->items[PER_INFECTION].count});
    Names references = store_noted_labels(store, "arm", "compare_to");
    results->compare_to = NEW(ctx, size_t, results->arms.count);
    for (size_t a = 0; a < results->arms.count; a++) {
        results->compare_to[a] = a < references.count ? names_find(results->arms, references.of[a]) : NONE;
        store_expect(store, results->compare_to[a] != NONE, "compare_to");
    }
    results->warnings = store_noted_labels(store, "/", "warnings");
    results->arm_titles = store_noted_labels(store, "arm", "titles");
    if (results->arm_titles.count != results->arms.count) results->arm_titles = results->arms;
    results->has_extra_reach = store_has(store, MEASURES[EXTRA_REACHED].name);
    read_dimensions(ctx, store, results);
    read_history(store, results);
    if (results->draws) draw_set_read_interventions(ctx, store, results);
    named_read(ctx, store, results);
    results->accounts = accounts_read(ctx, store);
    return store_sound(store) && is_consistent(results) ? results : NULL;
}

const Results *results_open(Context *ctx, const char *path) {
    Store *store = store_open(ctx, path);
    if (!store) return NULL;
    const char *kind = store_kind(store);
    if (!strcmp(kind, "fit") || !strcmp(kind, "sweep") || !strcmp(kind, "posterior")) {
        refuse(ctx, NOWHERE, "'%s' holds a %s, not a run; 'stimix report' shows it", path, kind);
        return NULL;
    }
    const Results *results = results_read(ctx, store);
    return results && (!results->draws || draw_set_check(ctx, results->draws, path)) ? results : NULL;
}
