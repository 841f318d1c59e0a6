// Running the arms of a study.
#ifndef STIMIX_STUDY_RUN_H
#define STIMIX_STUDY_RUN_H

#include "results/results.h"
#include "study/starts.h"

typedef struct {
    double equilibrium_seconds, r0_seconds, integrate_seconds, write_seconds;
    unsigned steppers;
} RunLog;

// The size of a run's arrays.
double run_bytes(const Study *study, size_t arms);
// Refuses a scenario with no `time`, and results that would not fit in memory or beside `path`, which may be NULL.
bool run_check(Context *ctx, const Study *study, ArmChoice arms, const char *path);
// NULL on error.
const Results *run_study(Context *ctx, const Study *study, ArmChoice arms, RunLog *log);
// The same, into results that are already described.
bool run_study_into(Context *ctx, const Study *study, ArmChoice arms, Results *results, RunLog *log);
// The same, written to `path` as it goes. The arrays by compartment and by flow are then in the file alone.
const Results *run_study_to_file(Context *ctx, const Study *study, ArmChoice arms, const char *path, RunLog *log);

// The parts of the results that need no solving.
bool results_describe(Context *ctx, const Study *study, ArmChoice arms, Results *results);
// Notes when an arm's interventions acted. `started` is as in a Snapshot.
void results_add_interventions(Context *ctx, const Model *model, const double *started, Results *results);

#endif
