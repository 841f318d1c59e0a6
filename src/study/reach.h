// The people whom an arm reaches beyond its reference, where both change parameters.
#ifndef STIMIX_STUDY_REACH_H
#define STIMIX_STUDY_REACH_H

#include "study/run.h"

// Whether a difference of REACHED would not give it.
bool reach_needs_extra(const Model *own, const Model *other);
// Fills EXTRA_REACHED, after the run.
void reach_fill_extra(Context *ctx, const Study *study, ArmChoice arms, const Results *results);
// When an intervention with `when` began in a run; NaN if it never did.
double trigger_time(Context *ctx, const Results *results, const Model *model, const Intervention *intervention);
// An arm's values, with each trigger beginning when it did in the run.
Instance *instance_of_run(Context *ctx, const Results *results, const Model *model);

#endif
