// Questions about a scenario that need no run: `equilibrium`, `threshold` and `mixing`.
#ifndef STIMIX_QUERY_STEADY_TABLES_H
#define STIMIX_QUERY_STEADY_TABLES_H

#include "study/starts.h"

// `measures` are columns beyond R0, prevalence and incidence. `mean` is over the cycle of cohort ageing.
bool equilibrium_write(Context *ctx, const Study *study, ArmChoice arms, Clock clock, Names by, Names measures,
                       bool mean, Output output, Starts *starts);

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
    struct Cleared {
        const Market *market;
        double *choices, *partnerships;
    } * types;
    size_t count;
} Partnering;

// `type` names one, or is NULL for all.
bool partnering_find(Context *ctx, const Study *study, size_t arm, Clock clock, const char *type,
                     Partnering *partnering);
// One stratum's row of W or of rho, by partner's stratum. Each type counts in rho by the chooser's rate of it.
void partnering_row(const Partnering *partnering, size_t stratum, double *row);
void partnering_choices(const Partnering *partnering, size_t stratum, double *row);
// `by` empty is every dimension. `against` is an arm, or NONE.
bool mixing_write(Context *ctx, const Study *study, size_t arm, size_t against, Clock clock, const char *type, Names by,
                  Output output);

#endif
