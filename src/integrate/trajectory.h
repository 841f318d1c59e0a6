// The course of one infection over time.
#ifndef STIMIX_INTEGRATE_TRAJECTORY_H
#define STIMIX_INTEGRATE_TRAJECTORY_H

#include "equations/snapshot.h"

// How a run went.
typedef struct {
    unsigned steppers; // a bit for each of STEPPERS that was used
    // The first flow whose `people` were more than its compartment could give, or NONE; with where and when.
    size_t capped_flow, capped_stratum;
    double capped_time;
} Course;

// Runs from the beginning of any warm-up. `start` is the equilibrium's state, and is not read if the infection has
// `initial` fractions. The instance is left at the last time, with its triggers as they fired.
bool trajectory_follow(Context *ctx, Contacts *contacts, const double *start, Observer observer, Course *course);
// Such as "explicit (Runge-Kutta of order 5)".
const char *describe_steppers(Context *ctx, unsigned steppers);

#endif
