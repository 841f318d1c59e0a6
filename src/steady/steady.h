// A map of the state whose fixed points are the steady states, and Newton's method on it.
//
// With the forces of infection held at those of y, the equations are linear, and their steady state G(y) takes one
// pass through the ages. Near the infection-free state, G is the next-generation operator. Under cohort ageing that
// pass is only a likeness, and it preconditions the true map from one shift to the next.
// Where rates follow the state, or people take detours, that pass is not exact, and the state is relaxed instead.
#ifndef STIMIX_STEADY_STEADY_H
#define STIMIX_STEADY_STEADY_H

#include "base/numbers.h"
#include "integrate/blocks.h"
#include "integrate/integrator.h"
#include "steady/krylov.h"

// A cell that nobody enters or leaves has no one steady state. This trickle of its own people picks the nearest.
static const double TRICKLE = 1e-14;
// Newton's method from a state nearby gives up after these many iterations, or these many that aim below 0.
enum { NEARBY_ITERATIONS = 12, NEARBY_FALLS = 3 };
static const double NEARBY_STEEPEST_FALL = 0.02;
// It squares the error, so the state after a move this small is exact to rounding.
static const double NEARBY_LAST_MOVE = 1e-6;

typedef struct {
    Context *ctx;
    System *system;
    Blocks *blocks;
    Integrator *period;  // under cohort ageing
    bool likeness;       // use the continuous likeness of cohort ageing
    bool holds_sizes;    // each cell keeps its starting size, as it always does in a closed population
    bool needs_carriers; // a state with none is of no interest, so it may be left rough
    double *scratch;
} Steady;

// How a search ended. FAILED comes with an error, or with a system that is broken.
typedef enum { SETTLED, UNSETTLED, GROWS, DWINDLES, FAILED } Outcome;

static inline bool steady_is_direct(const Steady *steady) { return !steady->system->live && !steady->system->detours; }

static inline bool steady_has_lost_interest(const Steady *steady, const double *y) {
    return steady->needs_carriers &&
           system_peak_infected(steady->system, y) < 1e-12 * largest_size(y, steady->system->size);
}

// The system is at its clock.
Steady *steady_new(Context *ctx, System *system);
// How closely a period is integrated. A rough one is several times quicker, and still serves for differences, since
// nearby states take nearly the same steps.
#define FINE_PERIOD 1e-22 // as exact, and entries that are tiny beside the rest keep their digits too
#define EXACT_PERIOD 1e-10
#define ROUGH_PERIOD 1e-4
void steady_set_period_tolerance(const Steady *steady, double tolerance);
// Under cohort ageing: through one period and the shift that ends it.
bool steady_next_period(Steady *steady, const double *y, double *image);
bool steady_map(Steady *steady, const double *y, double *image);
// Moves y to a fixed point that is not an unstable infection-free one. Fractions below `negligible` times their
// compartment's largest are judged by absolute error.
Outcome steady_newton(Steady *steady, double *y, double negligible);
// Implicit steps that grow, until nothing changes. Under cohort ageing they are the likeness's.
Outcome steady_relax(Steady *steady, double *y);
// The same from a settled state with no remainders, until even its tiniest entries have their digits.
Outcome steady_refine(Steady *steady, double *y);
// Sets to exactly 0 whatever is only a remainder of the search. Returns whether anything tiny is left.
bool steady_clear_extinct(Steady *steady, double *y);
// Under cohort ageing: Newton's method again, for as long as an invader takes hold.
Outcome steady_admit_invaders(Steady *steady, double *y);
// Unless it is proved that the carriers who are absent from the steady state y could not invade it. This is for the
// direct method. `seeded` then receives y with a foothold for the likeliest invaders.
bool steady_might_be_invaded(Steady *steady, const double *y, double *seeded);

// Settles y, by whichever method suits, after `maps` plain steps of the direct one. With none it is relaxed.
Outcome steady_settle(Steady *steady, double *y, int maps);
// The starting sizes, settled with nobody infected.
Outcome steady_infection_free(Steady *steady, double *y);
// Infects this share of every cell, evenly over the carriers' compartments.
void steady_seed(const System *system, double share, double *y);
// Past infection can only help the next if people other than the first compartment's catch it, or some rate responds.
bool might_sustain_itself(const System *system);

// How fast a small disturbance of the steady state y grows, a year, and the years that it takes to swing once, or
// infinity. The rate is 0 if no disturbance grows, and NaN if that could not be told.
bool steady_instability(Steady *steady, const double *y, double *rate, double *cycle);
// The reproduction number around the infection-free state `clear`. A `rough` one is exact only near 1 and below.
bool steady_reproduction_number(Steady *steady, const double *clear, bool rough, double *number);

#endif
