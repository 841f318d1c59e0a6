// What an evaluator shares with the batches that work ahead of it.
#ifndef STIMIX_STUDY_CASES_H
#define STIMIX_STUDY_CASES_H

#include "equations/tape/script.h"
#include "study/batch.h"

// One infection in one arm, with what was last found for it.
typedef struct {
    size_t arm, infection;
    bool unvaried;
    Solver *solver;
    bool needs_r0, needs_state;
    bool needs_named; // at the equilibrium
    bool needs_reached, needs_mean;
    CountersWanted counters;
    bool has_start, has_mean, has_course;
    bool start_is_current; // no value that it depends on has changed since it was looked at
    uint64_t start_hash;
    double r0;
    double *state;
    Snapshot equilibrium, mean; // just after a shift, and over the cycle
    double *times;              // rising
    size_t time_count;
    Snapshot *course;
    double *reached, *scratch; // [time][stratum] if a probe needs it, and by stratum
    const bool *depends;       // by varied parameter
    const bool *start_depends;
    double *course_values;
} Case;

struct Evaluator {
    const Experiment *experiment;
    Case *cases;
    size_t case_count;
    bool exact_r0;
    Batch *alone;                                         // of itself only, unless it is a member of another
    double *scratch, *earlier, *top, *bottom, *reporting; // by stratum
};

// One that solves everything by the general methods.
Evaluator *evaluator_plain(Context *ctx, const Experiment *experiment);
Batch *batch_of(Context *ctx, Evaluator *const *members, size_t count);

void case_set_values(const Evaluator *evaluator, Case *own, const double *values);
// Brings the instance to those values, and takes the start from what this or another case has found, if it can.
bool case_recall_start(Context *ctx, const Evaluator *evaluator, Case *own);
// What to ask of a solver for the start, and then the solving itself if it must.
Equilibrium case_question(const Evaluator *evaluator, Case *own);
bool case_update_start(Context *ctx, const Evaluator *evaluator, Case *own);
Observer case_observer(Case *own);

#endif
