#include "results/accounts.h"

#include <math.h>
#include <string.h>

static const char AXIS_NAME[] = "stimix_line";
static const char ARRAY_NAME[] = "stimix_economics";
static const char *const TERM_NAMES[TERM_COUNT] = {"cost_discount", "qaly_discount", "start", "willingness_to_pay"};
const char *const LINE_KIND_NAMES[LINE_KINDS] = {"cost", "qalys_lost", "doses"};

size_t accounts_find(const Accounts *accounts, const EconomicLine *line) {
    for (size_t i = 0; i < accounts->lines.count; i++)
        if (accounts->kinds[i] == line->kind && !strcmp(results_short_name(accounts->lines.of[i]), line->name))
            return i;
    return NONE;
}

const double *accounts_slice(const Results *results, size_t arm, size_t line) {
    size_t block = arm * results->accounts->lines.count + line;
    size_t count = results->time_count * results->dimensions.strata;
    return results->store ? results_stored_slice(results, ARRAY_NAME, arm, results->accounts->lines.count, line)
                          : results->accounts->data + block * count;
}

void accounts_write_axis(const Accounts *accounts, Store *store) {
    store_put_labels(store, AXIS_NAME, accounts->lines, "line of the economics");
    store_note_numbers(store, AXIS_NAME, "of_vaccine", accounts->of_vaccine, accounts->lines.count);
    store_note_text(store, AXIS_NAME, "currency", accounts->currency);
    for (EconomicTerm term = 0; term < TERM_COUNT; term++)
        store_note_numbers(store, AXIS_NAME, TERM_NAMES[term], &accounts->terms[term], 1);
}

Dataset accounts_dataset(Context *ctx, const Results *results) {
    size_t slices = results->arms.count * results->accounts->lines.count;
    return (Dataset){ARRAY_NAME,
                     string_format(ctx, "arm %s %s", AXIS_NAME, results_inner_axes(ctx, results)),
                     "1",
                     "each line's discounted running total",
                     slices * results->time_count * results->dimensions.strata,
                     results->accounts->data};
}

Accounts *accounts_read(Context *ctx, Store *store) {
    if (!store_has(store, AXIS_NAME)) return NULL;
    Accounts *accounts = NEW(ctx, Accounts, 1);
    Names lines = accounts->lines = store_labels(store, AXIS_NAME);
    accounts->currency = store_noted_text(store, AXIS_NAME, "currency");
    accounts->of_vaccine = store_noted_numbers(store, AXIS_NAME, "of_vaccine", lines.count);
    store_expect(store, accounts->of_vaccine, "of_vaccine");
    for (EconomicTerm term = 0; term < TERM_COUNT; term++) {
        double value = accounts->terms[term] = store_noted_number(store, AXIS_NAME, TERM_NAMES[term]);
        store_expect(store, isfinite(value) || (term == TERM_WILLINGNESS && isnan(value)), TERM_NAMES[term]);
    }
    accounts->kinds = NEW(ctx, LineKind, lines.count);
    for (size_t i = 0; i < lines.count; i++) {
        size_t kind =
            names_find((Names){(const char **)LINE_KIND_NAMES, LINE_KINDS}, results_first_name(ctx, lines.of[i]));
        if (store_expect(store, kind != NONE, AXIS_NAME)) accounts->kinds[i] = (LineKind)kind;
    }
    return accounts;
}
