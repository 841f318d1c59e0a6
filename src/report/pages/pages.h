// What the page says about each kind of results file.
#ifndef STIMIX_REPORT_PAGES_H
#define STIMIX_REPORT_PAGES_H

#include "query/query.h"
#include "report/charts/charts.h"
#include "report/page.h"

// An ensemble has the page of a run, with intervals.
bool run_page(Page *page, Store *store);
bool fit_page(Page *page, Store *store);
bool posterior_page(Page *page, Store *store);
bool sweep_page(Page *page, Store *store);

// As many arms as there are styles of line. Charts show the first ones.
enum { MOST_ARMS = 49 };

// The unit of a measure, or of "reduction". Any other name gets a plain number.
Unit unit_of(const char *measure);
// The scenario in a results file, or NULL if this release cannot read it.
const Scenario *stored_scenario(Context *ctx, Store *store);
// For each measure in a fit or a sweep.
Names measure_titles(const Page *page, Names measures);
static inline const char *page_title(const Page *page, const char *name) {
    return title_of(page->ctx, page->scenario, name);
}
// A side with the title of each name.
Side side_with_titles(const Page *page, const char *name, Names names);

#define NAMES(...) ((Names){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))})
static inline void add_row(Context *ctx, Names *cells, Names row) {
    for (size_t i = 0; i < row.count; i++) names_add(ctx, cells, row.of[i]);
}

#endif
