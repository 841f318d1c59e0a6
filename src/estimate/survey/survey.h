// A survey of an open network, in the notation of Hsu Schmitz and Castillo-Chavez.
#ifndef STIMIX_ESTIMATE_SURVEY_SURVEY_H
#define STIMIX_ESTIMATE_SURVEY_SURVEY_H

#include "estimate/estimate.h"

typedef struct {
    size_t groups[SEXES];    // those sampled; the outside group has this index
    double *size[SEXES];     // R
    double *sampled[SEXES];  // S
    double *active[SEXES];   // A
    double *partners[SEXES]; // U, as [group][partner's group], with the outside group last
    double outside_rate;     // of men
} Survey;

// What follows from a survey. Arrays have the outside group last.
typedef struct {
    double *people[SEXES]; // T, the sexually active
    double *rate[SEXES];   // C
    double bound[SEXES];   // on the outside group's rate
    double least_rate;     // the lowest rate of outside men at which both sexes meet their bounds
} Network;

typedef enum { SURVEY_COMPLETE, SURVEY_EMPTY_ROW, SURVEY_NOBODY_OUTSIDE, SURVEY_RATE_TOO_LOW } Completion;

extern const Field SURVEY_FIELD;

// Also names the estimate's groups.
bool survey_read(Context *ctx, const Setting *root, Estimate *estimate, Survey *data);
// Fills as much of `network` and `matrix` as the data allow. `estimate` gives only the layout.
Completion survey_complete(Context *ctx, const Estimate *estimate, const Survey *data, Network *network,
                           double *matrix);

#endif
