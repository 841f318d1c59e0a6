// The public functions that tell what a handle holds: as text, as a summary, and array by array.
#include "api/handle.h"
#include "api/tables.h"
#include "commands/summary.h"

#include <string.h>

enum { MOST_LISTED = 6 };

static void describe_labels(Text *text, const char *name, Names labels) {
    Names first = {labels.of, labels.count > MOST_LISTED ? MOST_LISTED - 1 : labels.count};
    if (labels.count) text_printf(text, "\n  %s: %s", name, names_join(text->ctx, first, ", "));
    if (first.count < labels.count) text_printf(text, ", and %zu more", labels.count - first.count);
}

static void describe_range(Text *text, const char *name, size_t count, double first, double last) {
    if (count) text_printf(text, "\n  %s: %zu, from %.10g to %.10g", name, count, first, last);
}

static Text begin_description(Context *ctx, const char *kind, const char *title) {
    Text text = text_new(ctx);
    text_printf(&text, "stimix %s%s%s", kind, title[0] ? ": " : "", string_printable(ctx, title));
    return text;
}

static const char *describe_study(Context *ctx, const Study *study) {
    const Scenario *scenario = study->scenario;
    Text text = begin_description(ctx, "scenario", scenario->title);
    describe_labels(&text, "arm", scenario->arm_names);
    describe_labels(&text, "infection", study->infections);
    describe_range(&text, "time", scenario->times.count, scenario->times.start, scenario->times.end);
    for (size_t d = 0; d < scenario->dimensions.count; d++)
        describe_labels(&text, scenario->dimensions.of[d].name, scenario->dimensions.of[d].levels);
    describe_labels(&text, "parameter", study->models[0]->parameter_names);
    return text.chars;
}

static size_t choose_text(Context *ctx, const Request *request, Names choices) {
    if (!call_needs(ctx, request->what, "what") || !call_needs(ctx, request->other, "text")) return NONE;
    return call_choose(ctx, choices, request->what, "text");
}

static bool give_study_text(Context *ctx, void *argument) {
    static const char *choices[] = {"description", "resolved"};
    const Request *request = argument;
    size_t chosen = choose_text(ctx, request, (Names){choices, COUNT_OF(choices)});
    if (chosen == NONE) return false;
    const Study *study = study_of(request);
    *(const char **)request->other = chosen ? scenario_text(ctx, study->scenario) : describe_study(ctx, study);
    return true;
}

stimix_status stimix_text(stimix_scenario *scenario, const char *what, const char **text) {
    return scenario_call(scenario, give_study_text, (Request){.what = what, .other = (void *)text});
}

// The axes of the arrays that say most about the file.
static const char *describe_file(Context *ctx, Store *store) {
    static const char *const telling[] = {"prevalence", "inputs", "outputs", "estimate"};
    Text text = begin_description(ctx, store_kind(store), store_noted_text(store, "/", "title"));
    Names seen = {0};
    for (size_t t = 0; t < COUNT_OF(telling); t++) {
        Names axes = store_has(store, telling[t]) ? store_axes(store, telling[t]) : (Names){0};
        for (size_t a = 0; a < axes.count; a++) {
            if (names_find(seen, axes.of[a]) != NONE) continue;
            names_add(ctx, &seen, axes.of[a]);
            size_t count = NONE;
            const double *numbers = store_holds_text(store, axes.of[a]) ? NULL : store_array(store, axes.of[a], &count);
            if (!numbers) describe_labels(&text, axes.of[a], store_labels(store, axes.of[a]));
            if (numbers && count) describe_range(&text, axes.of[a], count, numbers[0], numbers[count - 1]);
        }
    }
    return text.chars;
}

static bool give_file_text(Context *ctx, void *argument) {
    enum { DESCRIPTION, SCENARIO };
    static const char *choices[] = {"description", "scenario", "kind", "title", "stimix_version"};
    const Request *request = argument;
    size_t chosen = choose_text(ctx, request, (Names){choices, COUNT_OF(choices)});
    Store *store = chosen == NONE ? NULL : store_open(ctx, file_of(request));
    if (!store) return false;
    const char *text = chosen == DESCRIPTION ? describe_file(ctx, store)
                       : chosen == SCENARIO  ? store_text(store, "scenario")
                                             : store_noted_text(store, "/", choices[chosen]);
    if (store_sound(store)) *(const char **)request->other = text;
    return !ctx->errors;
}

stimix_status stimix_results_text(stimix_results *results, const char *what, const char **text) {
    return file_results_call(results, give_file_text, (Request){.what = what, .other = (void *)text});
}

// All but the scenario's text.
static Names arrays_of(Context *ctx, Store *store) {
    Names all = store_datasets(store);
    Names arrays = {0};
    for (size_t i = 0; i < all.count; i++)
        if (strcmp(all.of[i], "scenario") != 0) names_add(ctx, &arrays, all.of[i]);
    return arrays;
}

static bool write_datasets(Context *ctx, Store *store, Output output) {
    Names names = arrays_of(ctx, store);
    Table table = table_new(ctx, output);
    table_columns(&table, "name axes units long_name");
    for (size_t i = 0; i < names.count; i++) {
        Names axes = store_axes(store, names.of[i]);
        table_text(&table, names.of[i]);
        // An axis has none but itself.
        table_text(&table, axes.count ? names_join(ctx, axes, " ") : names.of[i]);
        table_text(&table, store_noted_text(store, names.of[i], "units"));
        table_text(&table, store_noted_text(store, names.of[i], "long_name"));
    }
    table_end(&table);
    return true;
}

typedef struct {
    bool (*write)(Context *ctx, Store *store, Output output);
} Writer;

static bool give_table(Context *ctx, void *argument) {
    const Request *request = argument;
    Keeper *keeper = keeper_new(ctx);
    Store *store = call_needs(ctx, (const void *)request->table, "table") ? store_open(ctx, file_of(request)) : NULL;
    if (!store || !((const Writer *)request->other)->write(ctx, store, keeper_output(keeper)) || !store_sound(store))
        return false;
    *request->table = keeper_table(ctx, keeper);
    return true;
}

stimix_status stimix_results_summary(stimix_results *results, const stimix_frame **table) {
    return file_results_call(results, give_table, (Request){.other = &(Writer){summary_write_stored}, .table = table});
}
stimix_status stimix_results_datasets(stimix_results *results, const stimix_frame **table) {
    return file_results_call(results, give_table, (Request){.other = &(Writer){write_datasets}, .table = table});
}

static bool give_dataset(Context *ctx, void *argument) {
    const Request *request = argument;
    if (!call_needs(ctx, request->what, "name") || !call_needs(ctx, (const void *)request->table, "table"))
        return false;
    Store *store = store_open(ctx, file_of(request));
    if (!store) return false;
    Names names = arrays_of(ctx, store);
    size_t found = names_find(names, request->what);
    if (found == NONE) found = call_choose(ctx, names, request->what, "dataset");
    if (found >= names.count) return false;
    stimix_column *column = NEW(ctx, stimix_column, 1);
    size_t rows = NONE;
    column->name = names.of[found];
    if (store_holds_text(store, column->name)) {
        Names labels = store_labels(store, column->name);
        Keeper *keeper = keeper_new(ctx);
        Table table = table_new(ctx, keeper_output(keeper));
        table_column(&table, column->name, SHOW_NUMBER);
        for (size_t i = 0; i < labels.count; i++) table_text(&table, labels.of[i]);
        table_end(&table);
        *column = *keeper_table(ctx, keeper)->columns[0];
        rows = labels.count;
    } else {
        column->numbers = store_array(store, column->name, &rows);
    }
    stimix_frame table = {rows, 1, context_copy(ctx, (const void *)&column, 1, sizeof(void *))};
    if (store_sound(store)) *request->table = context_copy(ctx, &table, 1, sizeof table);
    return !ctx->errors;
}

stimix_status stimix_results_dataset(stimix_results *results, const char *name, const stimix_frame **table) {
    return file_results_call(results, give_dataset, (Request){.what = name, .table = table});
}
