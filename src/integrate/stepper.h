// An integration method. Each is one file that exports one of these.
#ifndef STIMIX_INTEGRATE_STEPPER_H
#define STIMIX_INTEGRATE_STEPPER_H

#include "equations/system.h"

// A stretch between two stops. Its time counts from 0, so that a tiny step is not lost beside the year 2000.
typedef struct {
    Context *ctx;
    System *system;
    SolverSettings settings;
    bool counts;          // the counters follow the fractions in the state
    bool precise;         // for the map from one shift to the next: a high order, and no memory of earlier stretches
    bool triggered;       // some intervention starts when the state says
    bool moving;          // rates change along the stretch
    double stretch_start; // of the clock
    double start, length;
    double time;                                // that the rates were last brought to
    double fastest;                             // a bound on the system's rates
    double *peaks, *first_peaks, *record_peaks; // for the tolerances
    double *sizes, *least_sizes;                // likewise, by cell of an open population
} Stretch;

// Infection that starts to flow into a nearly empty compartment needs a first step many orders of magnitude shorter.
enum { MOST_RETRIES = 200 };

typedef struct {
    const char *name, *description;
    void *(*create)(Context *ctx, Stretch *stretch);
    // `longest` bounds the first step.
    bool (*restart)(void *self, const double *state, double longest);
    // Takes one step, which ends at `limit` or before it, and gives the time reached. The system is left with the
    // values of a state on the solution.
    bool (*step)(void *self, double limit, double *time);
    // At a time within the last step.
    bool (*state_at)(void *self, double time, double *state);
} Stepper;

extern const Stepper STEPPER_BDF, STEPPER_EXPLICIT;

// Brings the rates to a time of the stretch.
bool stretch_set_time(Stretch *stretch, double time);
// Call this with the state at which a stretch begins.
void stretch_note_start(const Stretch *stretch, const double *y);
// 1 / (rtol |y| + atol) for the fractions, with `rtol` scaled by the method's `caution`.
void stretch_error_weights(const Stretch *stretch, double caution, const double *y, double *weights);
void error_weights(double rtol, double atol, const double *y, double *weights, size_t count);
// The usual root mean square, but a large error in a few cells cannot hide among thousands: one entry may be only
// `worst_to_typical` times its tolerance.
double error_norm(const double *errors, const double *weights, size_t count, double worst_to_typical);

#endif
