// What a run reports. The results file, the tables, the report, fits and sweeps all read this one list.
#ifndef STIMIX_RESULTS_MEASURES_H
#define STIMIX_RESULTS_MEASURES_H

#include "base/table.h"
#include "equations/snapshot.h"
#include "results/grouping.h"

typedef enum {
    PREVALENCE,
    INCIDENCE,
    CUMULATIVE_INFECTIONS,
    POPULATION,
    VACCINATED,
    DOSES,
    REACHED,
    PEOPLE,
    CUMULATIVE_FLOW,
    MEASURE_COUNT,
    // Nobody asks for these by name. A scenario's named measures, and measures over a period, are made from them.
    PERSON_YEARS = MEASURE_COUNT,
    NAMED_COUNT,
    NAMED_PER,
    NAMED_COUNT_TOTAL,
    NAMED_PER_TOTAL,
    TAKEN_COUNT,                 // those above are taken from the state
    EXTRA_REACHED = TAKEN_COUNT, // worked out after the run, and only where a difference of REACHED would not give it
    ARRAY_COUNT,
    // This has no array of its own. A named measure is a NAMED_RATIO if it has `per`, and else a NAMED_COUNT.
    NAMED_RATIO = ARRAY_COUNT,
    NO_MEASURE,
} MeasureId;

// What a measure has one of, besides an arm, a time and a stratum.
typedef enum { PER_ARM, PER_INFECTION, PER_COMPARTMENT, PER_FLOW, PER_NAMED, PER_COUNT } Per;

typedef struct {
    const char *name, *long_name, *units;
    Per per;
    bool is_mean;         // over strata it is a weighted mean; otherwise a sum
    bool adds_infections; // its sum over infections means something
    bool is_cumulative;
    Show show;
    // By stratum in the layout's order: totals if it is cumulative or named, and else for each person. What the
    // snapshot does not hold is worked out in `room`. `item` is a compartment, a flow or a named measure.
    const double *(*take)(const Snapshot *snapshot, size_t item, double *room);
} Measure;

extern const Measure MEASURES[NO_MEASURE];
// The name of the axis of each Per; NULL for PER_ARM.
extern const char *const PER_NAMES[PER_COUNT];

// Of the built-in measures.
Names measure_names(Context *ctx);
// Those, and then the named ones.
Names measure_names_with(Context *ctx, Names named);
static inline MeasureId named_measure_id(const NamedMeasure *named) {
    return named->per == NODE_BROKEN ? NAMED_COUNT : NAMED_RATIO;
}
// Whether a measure is by compartment or by flow.
static inline bool measure_has_parts(MeasureId id) {
    return MEASURES[id].per == PER_COMPARTMENT || MEASURES[id].per == PER_FLOW;
}
// How many items a measure has in one infection's snapshot.
size_t measure_item_count(const Measure *measure, const Model *model, size_t infection);
// By stratum in the scenario's order. `scratch` is by stratum too.
void measure_take(const Measure *measure, const Snapshot *snapshot, size_t item, double *scratch, double *out);

// Over some strata a measure is the sum of one array, or that over the sum of another. Over a period both are running
// totals, and count by how much they grow.
typedef struct {
    MeasureId top, bottom; // NO_MEASURE for none
    bool weighted;         // `top` is for each person, so it is first multiplied by `bottom`
} Formula;

// `top` is NO_MEASURE if the measure has no value over a period.
Formula measure_formula(MeasureId id, bool over_period);
// 0/0 is 0, as in an empty stratum. Anything else over 0 is NaN.
double measure_ratio(double top, double bottom);
// Adds the formula's value in each group to `by_group`. With a `standard` population by age band, a ratio is the mean
// of the bands' ratios, weighted by that.
void formula_add(Context *ctx, Formula formula, const Grouping *grouping, const double *top, const double *bottom,
                 const double *standard, double *by_group);

#endif
