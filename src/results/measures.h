// What a run reports. The results file, the tables, the report, fits and sweeps all read this one list.
#ifndef STIMIX_RESULTS_MEASURES_H
#define STIMIX_RESULTS_MEASURES_H

#include "base/table.h"
#include "equations/snapshot.h"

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
} MeasureId;

// What a measure has one of, besides an arm, a time and a stratum.
typedef enum { PER_ARM, PER_INFECTION, PER_COMPARTMENT, PER_FLOW, PER_COUNT } Per;

typedef struct {
    const char *name, *long_name, *units;
    Per per;
    bool is_mean;         // over strata it is a mean weighted by N; otherwise a sum
    bool adds_infections; // its sum over infections means something
    bool is_cumulative;
    Show show;
    // Per person unless it is cumulative, in the layout's order. `out` starts as zeros. `item` is a compartment or a
    // flow.
    void (*per_person)(const Snapshot *snapshot, size_t item, double *out);
} Measure;

extern const Measure MEASURES[MEASURE_COUNT];
// The name of the axis of each Per; NULL for PER_ARM.
extern const char *const PER_NAMES[PER_COUNT];

Names measure_names(Context *ctx);
// By stratum in the scenario's order. `scratch` is by stratum too.
void measure_take(const Measure *measure, const Snapshot *snapshot, size_t item, double *scratch, double *out);

#endif
