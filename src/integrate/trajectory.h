// The course of one infection over time.
#ifndef STIMIX_INTEGRATE_TRAJECTORY_H
#define STIMIX_INTEGRATE_TRAJECTORY_H

#include "equations/snapshot.h"

// Runs from time.start. `start` is the equilibrium's state, and is not read if the infection has `initial` fractions.
// `steppers` receives a bit for each of STEPPERS that was used.
bool trajectory_follow(Context *ctx, Contacts *contacts, const double *start, Observer observer, unsigned *steppers);
// Such as "explicit (ARKODE, explicit Runge-Kutta)".
const char *describe_steppers(Context *ctx, unsigned steppers);

#endif
