// Questions put to an ensemble. Each number is worked out within each draw, and only then summarised.
#ifndef STIMIX_QUERY_INTERVALS_H
#define STIMIX_QUERY_INTERVALS_H

#include "base/statistics.h"
#include "query/query.h"
#include "results/draw_set.h"

// The query as put to one of the draws that worked, counted among those. It reads only the times that it needs.
Query *query_of_draw(Context *ctx, const Query *query, size_t worked);

// Gives some columns of numbers for one run or draw, each as [chosen time][group].
typedef void (*Numbers)(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns);
// One column: the query's measure.
void numbers_measured(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns);
// One column: its reduction against the arm's reference.
void numbers_reduced(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns);
// The columns of a Comparison.
enum { COMPARED_VALUE, COMPARED_REFERENCE, REDUCTION, AVERTED, REACHED_PER_CASE, DOSES_PER_CASE, COMPARED_COUNT };
void numbers_compared(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns);

// Over the draws, as [chosen time][group][column]. It adds to `gaps`, unless that is NULL, how many of them rest on
// only some draws, since the others had nothing to divide by.
Interval *query_intervals(Context *ctx, const Query *query, Numbers numbers, size_t columns, size_t arm,
                          const Subject *subject, size_t *gaps);
// The same for every `stride`th number, one for each of `count` draws.
Interval interval_with_gaps(Context *ctx, const double *values, size_t count, size_t stride, size_t *gaps);
Interval r0_interval(Context *ctx, const Results *results, size_t arm, size_t infection);
// When a trigger fired, among the `*fired` draws in which it did.
Interval trigger_interval(Context *ctx, const Results *results, size_t trigger, size_t *fired);

// Such as "41% (33% to 48%)", or "" if there is no number.
const char *show_interval(Context *ctx, Interval interval, Show show);
// The next cell: that for people, and the median in CSV.
void table_interval(Table *table, Interval interval);
// In CSV alone: NAME_lower and NAME_upper for `count` columns from `first`, and then their cells.
void table_limit_columns(Table *table, size_t first, size_t count);
void table_limits(Table *table, const Interval *intervals, size_t count);
// Says under a table what its numbers are, and warns of its gaps.
void intervals_explain(Context *ctx, const DrawSet *draws, size_t gaps, Output output);

#endif
