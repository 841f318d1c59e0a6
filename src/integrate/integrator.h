// Integrates one stretch after another, each with the method that suits its rates.
#ifndef STIMIX_INTEGRATE_INTEGRATOR_H
#define STIMIX_INTEGRATE_INTEGRATOR_H

#include "integrate/stepper.h"
#include "scenario/horizon.h"

// While rates move, a stretch takes at least this many steps, so that a hump between its two ends is seen.
enum { FEWEST_STEPS = 8 };

enum { STEPPER_COUNT = 2 };
extern const Stepper *const STEPPERS[STEPPER_COUNT];

typedef struct {
    Stretch stretch;
    void *steppers[STEPPER_COUNT]; // each made when it is first needed
    size_t current;
    unsigned used;              // a bit for each stepper
    double step_start, reached; // of the last step, from the stretch's start
    size_t budget;              // of steps, within which it must make headway
    size_t steps;               // since `headway`
    double headway;
    Horizon *horizon;                 // NULL if nothing could change briefly
    double smooth_until, smooth_span; // as last found
} Integrator;

// Integrates the fractions and the counters, at the model's tolerances.
Integrator *integrator_for_run(Context *ctx, System *system);
// Integrates the fractions alone, to nearly full precision.
Integrator *integrator_for_period(Context *ctx, System *system);
// Begins a stretch at `state`. Unless it is `moving`, the rates stay as they are. It may allocate.
bool integrator_begin(Integrator *integrator, double from, double to, bool moving, const double *state);
// Takes a step, and gives the time that it reached. `state` is room for one.
bool integrator_step(Integrator *integrator, double *time, double *state);
static inline bool integrator_is_done(const Integrator *integrator) {
    return integrator->reached >= integrator->stretch.length;
}
// The state at a time within the last step. It brings the values to that time.
bool integrator_state_at(Integrator *integrator, double time, double *state);
// Steps to the stretch's end.
bool integrator_finish(Integrator *integrator, double *state);

#endif
