// Integrates one stretch after another, each with the method that suits its rates.
#ifndef STIMIX_INTEGRATE_INTEGRATOR_H
#define STIMIX_INTEGRATE_INTEGRATOR_H

#include "integrate/stepper.h"

enum { STEPPER_COUNT = 2 };
extern const Stepper *const STEPPERS[STEPPER_COUNT];

typedef struct {
    Stretch stretch;
    void *steppers[STEPPER_COUNT]; // each made when it is first needed
    size_t current;
    unsigned used; // a bit for each stepper
} Integrator;

// Integrates the fractions and the counters, at the model's tolerances.
Integrator *integrator_for_run(Context *ctx, System *system);
// Integrates the fractions alone, to nearly full precision.
Integrator *integrator_for_period(Context *ctx, System *system);
// Begins a stretch at `state`. Unless it is `moving`, the rates stay as they are. It may allocate.
bool integrator_begin(Integrator *integrator, double from, double to, bool moving, const double *state);
// `time` is in the stretch, and not before the last.
bool integrator_advance(Integrator *integrator, double time, double *state);

#endif
