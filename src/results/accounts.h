// The economics in a run's results: each line's discounted running total.
#ifndef STIMIX_RESULTS_ACCOUNTS_H
#define STIMIX_RESULTS_ACCOUNTS_H

#include "results/results.h"

typedef struct Accounts {
    const char *currency;
    double terms[TERM_COUNT]; // the willingness to pay may be NaN
    Names lines;              // "kind.name", of every arm; an arm that lacks one has zeros
    LineKind *kinds;          // by line
    double *of_vaccine;       // by line: 1 or 0
    double *data;             // [arm][line][time][stratum], if they are in memory
} Accounts;

// "cost", "qalys_lost" and "doses".
extern const char *const LINE_KIND_NAMES[LINE_KINDS];

// The place of an arm's line among the results' lines, or NONE.
size_t accounts_find(const Accounts *accounts, const EconomicLine *line);
// As [time][stratum], and otherwise as results_slice.
const double *accounts_slice(const Results *results, size_t arm, size_t line);
void accounts_write_axis(const Accounts *accounts, Store *store);
// Its values are NULL unless they are in memory.
Dataset accounts_dataset(Context *ctx, const Results *results);
// NULL if the file has none.
Accounts *accounts_read(Context *ctx, Store *store);

#endif
