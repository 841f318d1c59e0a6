// One infection's run from stop to stop, apart from the integration between them: its start, events and outputs.
#ifndef STIMIX_INTEGRATE_RUN_H
#define STIMIX_INTEGRATE_RUN_H

#include "integrate/lookout.h"

typedef struct {
    System *system;
    Integrator *integrator;
    Lookout lookout;
    Course course;
    Observer observer;
    size_t observed;
    Snapshot snapshot;
    double *state; // the fractions, then the counters
    bool *pulsed;  // by intervention
    double now;    // the last stop
    double shifts; // of the cohorts, counted from time.start
} Run;

// It may be begun any number of times. The instance has been updated at least once.
Run *run_new(Context *ctx, Contacts *contacts);
// `start` is as for trajectory_follow.
bool run_begin(Run *run, const double *start, Observer observer);
static inline bool run_is_over(const Run *run) { return run->observed == run->observer.count; }
double run_next_stop(const Run *run);
// The state has been brought to `now`, which is no later than the next stop. This acts there.
bool run_arrive(Run *run, double now);
// Infinity once there is none.
double run_next_output(const Run *run);
// The state and the system's clock are at the next output.
bool run_observe(Run *run);

#endif
