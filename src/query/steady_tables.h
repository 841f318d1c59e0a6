// Questions about a scenario that need no run: `equilibrium`, `threshold` and `mixing`.
#ifndef STIMIX_QUERY_STEADY_TABLES_H
#define STIMIX_QUERY_STEADY_TABLES_H

#include "study/starts.h"

// `measures` are columns beyond R0, prevalence and incidence.
bool equilibrium_write(Context *ctx, const Study *study, ArmChoice arms, Clock clock, Names by, Names measures,
                       Output output, Starts *starts);

typedef struct {
    const char *path; // of the setting
    double low, high;
    Clock clock;
    Names infections; // empty for all
} ThresholdQuestion;

bool threshold_write(Context *ctx, const Study *study, ArmChoice arms, ThresholdQuestion question, Output output);

// An arm's matrices at one moment, in the layout of mixing/matrix.h.
typedef struct {
    const Model *model;
    const double *people;
    double *offers, *choices, *partnerships;
} Partnering;

bool partnering_find(Context *ctx, const Study *study, size_t arm, Clock clock, Partnering *partnering);
// `by` empty is every dimension. `against` is an arm, or NONE.
bool mixing_write(Context *ctx, const Study *study, size_t arm, size_t against, Clock clock, Names by, Output output);

#endif
