// What is looked for along the solution: the instant at which a `when` first holds, and values that go wrong.
#ifndef STIMIX_INTEGRATE_LOOKOUT_H
#define STIMIX_INTEGRATE_LOOKOUT_H

#include "integrate/integrator.h"
#include "integrate/trajectory.h"

typedef struct {
    Integrator *integrator;
    System *system;
    Course *course;
    double *state;  // room for one, with its counters
    double *excess; // by intervention: `when`, at the start of the step, at its middle, at its end and at the last look
} Lookout;

Lookout lookout_new(Context *ctx, Integrator *integrator, Course *course, double *state);
// At a stop, with the system at its clock: checks the state, and starts each intervention whose condition holds.
// `*fired` tells whether any did, and the system's clock must then be set again.
bool lookout_instant(Lookout *lookout, const double *state, double now, bool *fired);
// Just after a step from `from` to `*to`. If a condition comes to hold within it, `*to` becomes that instant, and
// `*trigger` that intervention; otherwise it is NULL.
bool lookout_step(Lookout *lookout, double from, double *to, const Intervention **trigger);

#endif
