// A mixing matrix from field data. docs/estimation.md gives the methods.
#ifndef STIMIX_ESTIMATE_ESTIMATE_H
#define STIMIX_ESTIMATE_ESTIMATE_H

#include "base/numbers.h"
#include "base/statistics.h"
#include "base/table.h"
#include "scenario/schema.h"

typedef enum { MALE, FEMALE, SEXES } Sex;
extern const char *const SEX_NAMES[SEXES];
static inline Sex other_sex(Sex sex) { return sex == MALE ? FEMALE : MALE; }

// A dropped draw counts in no interval. A partial one has NaN for the values that it cannot give.
typedef enum { DRAW_WHOLE, DRAW_PARTIAL, DRAW_DROPPED, DRAW_OUTCOMES } DrawOutcome;

typedef struct {
    size_t count, seed; // no draws means no intervals
    Origin origin;
    size_t outcomes[DRAW_OUTCOMES];
} Uncertainty;

typedef struct Estimate {
    const struct EstimateMethod *method;
    const char *dimension;
    Names groups[SEXES];
    double *matrix;        // the men's rows, then the women's
    double *offers[SEXES]; // the partnerships of each group, which give proportionate mixing
    Uncertainty draws;
    Interval *intervals; // as `matrix`, then the method's extra values; NULL without draws
    const void *working; // the method's own
} Estimate;

typedef struct EstimateMethod {
    const char *name;
    const Field *fields;
    const char *own_setting; // one that no other method has
    // Reads the data, and fills in the groups, the matrix, the offers and the working.
    bool (*solve)(Context *ctx, const Setting *root, Estimate *estimate);
    // Solves for one random copy of the data. `values` takes a matrix and then `extra_values` more.
    DrawOutcome (*draw)(Context *ctx, const Estimate *estimate, gsl_rng *generator, double *values);
    size_t extra_values;
    const char *why_partial;
    // Optional. Amends the intervals once they are found.
    void (*amend_intervals)(Estimate *estimate);
    void (*write_checks)(Context *ctx, const Estimate *estimate, Output output);
} EstimateMethod;

extern const EstimateMethod ESTIMATE_TRACING, ESTIMATE_SURVEY;

static inline size_t estimate_entries(const Estimate *estimate) {
    return SEXES * estimate->groups[MALE].count * estimate->groups[FEMALE].count;
}
// Where a chooser's row starts in a matrix.
static inline size_t estimate_row(const Estimate *estimate, Sex sex, size_t group) {
    return (sex == MALE ? 0 : estimate_entries(estimate) / SEXES) + group * estimate->groups[other_sex(sex)].count;
}

// The estimate from the file at `path`, with each "PATH=VALUE" laid over it. It has no intervals yet. NULL on error.
Estimate *estimate_read(Context *ctx, const char *method_name, const char *path, Names assignments);
// Runs the draws, if the file asks for any.
bool estimate_find_intervals(Context *ctx, Estimate *estimate);
// The matrix beside proportionate mixing and, for people, the method's checks.
void estimate_write_tables(Context *ctx, const Estimate *estimate, Output output);
// A CSV file that a scenario takes as a `matrix`.
bool estimate_write_matrix(Context *ctx, const Estimate *estimate, const char *path);

#endif
