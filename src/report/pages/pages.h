// What the page says about each kind of results file.
#ifndef STIMIX_REPORT_PAGES_H
#define STIMIX_REPORT_PAGES_H

#include "query/query.h"
#include "report/charts/charts.h"
#include "report/page.h"

bool run_page(Page *page, Store *store);
bool fit_page(Page *page, Store *store);
bool posterior_page(Page *page, Store *store);
bool sweep_page(Page *page, Store *store);

// The sections of a run.
void run_add_finding(Page *page, const Results *results);
void run_add_curves(Page *page, const Results *results);
bool run_add_mixing(Page *page, const Results *results);

// As many arms as there are styles of line. Charts show the first ones.
enum { MOST_ARMS = 49 };
static inline Names drawn_arms(const Results *results) {
    return (Names){results->arms.of, results->arms.count < MOST_ARMS ? results->arms.count : MOST_ARMS};
}

// The unit of a measure, or of "reduction". Any other name gets a plain number.
Unit unit_of(const char *measure);
// For each measure in a fit or a sweep, the title that its scenario gives it, or else its name.
Names measure_titles(Context *ctx, Store *store, Names measures);
// A measure for every infection, compartment or flow, with the sum of infections first where there is one.
Query query_all(Context *ctx, const Results *results, MeasureId measure);
// The same, at the last time alone.
Query query_at_end(Context *ctx, const Results *results, MeasureId measure);
// "all infections" for their sum.
static inline const char *infection_words(const Subject *subject) {
    return subject->count > 1 ? "all infections" : subject->infection;
}

#define NAMES(...) ((Names){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))})
static inline void add_row(Context *ctx, Names *cells, Names row) {
    for (size_t i = 0; i < row.count; i++) names_add(ctx, cells, row.of[i]);
}

#endif
