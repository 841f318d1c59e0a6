// Questions put to the results of a run: `table` and `compare`.
#ifndef STIMIX_QUERY_QUERY_H
#define STIMIX_QUERY_QUERY_H

#include "results/grouping.h"
#include "results/results.h"

// As the user wrote it. An empty list means all.
typedef struct {
    const char *measure;
    Names by, arms, times;
    Names where;      // each D=L or D=L,L
    Names infections; // each A or A+B
    bool standardise;
    const char *period; // in years, or NULL
    bool each;          // every draw of an ensemble, in place of intervals
} QueryText;

// One infection, compartment, flow or named measure, or a sum of infections.
typedef struct {
    const char *infection;
    const char *part; // a compartment or a flow, or NULL
    size_t *items;
    size_t count;
} Subject;

typedef struct {
    const Results *results;
    MeasureId measure;
    Grouping grouping;
    const double *standard; // or NULL
    size_t *arms, *times;
    size_t arm_count, time_count;
    Subject *subjects;
    size_t subject_count;
    const char *name; // of the measure
    double period;    // 0 for the value at each time
    size_t *ends;     // with a period: for each chosen time, the output time that ends it
    bool each;
} Query;

bool query_parse(Context *ctx, const Results *results, QueryText text, Query *query);
// A measure as [chosen time][group]. With a period it must be the query's own.
double *query_values(Context *ctx, const Query *query, MeasureId measure, size_t arm, const Subject *subject);

// An arm against its reference. Each array is [chosen time][group], with NaN where there is nothing to divide by.
typedef struct {
    double *value, *reference, *reduction, *averted, *reached_per_case, *doses_per_case;
} Comparison;

Comparison query_compare(Context *ctx, const Query *query, size_t arm, const Subject *subject);
// A column for a measure, which takes the prefix "measure_" if the table already has one of that name.
void add_measure_column(Table *table, const char *name, MeasureId measure);
bool query_write_table(Context *ctx, const Query *query, Output output);
bool query_write_comparison(Context *ctx, const Query *query, Output output);

#endif
