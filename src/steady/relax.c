// A steady state by implicit Euler steps that grow. While they are short they follow the equations, and so make for a
// stable state. Once they are long they are Newton's method.
#include "base/numbers.h"
#include "steady/tangent.h"

#include <math.h>

enum { MOST_STEPS = 1500 };
static const double FIRST_STEP = 1e-2;
// With steps of this many years or more, a change within the tolerance means that it has settled.
static const double LONG_STEP = 1e4;
static const double TOLERANCE = 1e-8;
static const double EXTINCT = 1e-22;
// No entry moves by more than this part of the largest, in one step.
static const double MOST_CHANGE = 0.25;
// None may overshoot 0 by more than this part of itself. That keeps a step shorter than the time in which anything that
// is rare doubles, and so stops the search from landing on a state that it would invade.
static const double MOST_OVERSHOOT = 0.01;
// A population that has changed by this factor will not settle.
static const double RUNAWAY = 1e9;

typedef struct {
    double relative; // the largest change beside the entry itself
    double absolute; // and beside the largest entry
    bool sound;
} Change;

static bool try_step(Tangent *tangent, double years, double unseen, double *step, Change *change) {
    const double *y = tangent->y;
    size_t size = tangent->steady->system->size;
    if (!tangent_prepare(tangent, 1 / years)) return false;
    copy_numbers(step, tangent->derivative, size);
    blocks_solve(tangent->steady->blocks, step);
    double largest = largest_size(y, size);
    for (size_t i = 0; i < size; i++) tangent->scale[i] = larger(y[i], fmin(fabs(step[i]), 1e-3 * largest));
    tangent_set_scale(tangent, 1e-8);
    double reduction = 1e-6;
    if (!tangent_solve(tangent, tangent->derivative, step, &reduction)) return false;
    *change = (Change){.sound = reduction < 1e-2};
    for (size_t i = 0; i < size; i++) {
        double moved = step[i] * tangent->scale[i];
        if (fabs(moved) > unseen * largest) change->relative = larger(change->relative, fabs(step[i]));
        change->sound &= y[i] + moved >= -MOST_OVERSHOOT * tangent->scale[i];
        step[i] = moved;
    }
    change->absolute = largest_size(step, size) / largest;
    change->sound &= change->absolute <= MOST_CHANGE;
    return true;
}

// Changes below `unseen` times the largest entry are left out of the judgement.
static Outcome relax(Steady *steady, double *y, double years, double unseen) {
    const System *system = steady->system;
    Tangent tangent = tangent_new(steady, y);
    double *step = NEW(steady->ctx, double, system->size);
    double first_size = sum_of(y, system->size);
    double last_change = INFINITY;
    if (first_size == 0) {
        // An empty population fills by its entrants alone.
        if (!tangent_prepare(&tangent, 1)) return FAILED;
        copy_numbers(y, tangent.derivative, system->size);
        first_size = sum_of(y, system->size);
        if (first_size == 0) return SETTLED;
    }
    for (int attempt = 0; attempt < MOST_STEPS && years > 1e-12; attempt++) {
        Change change;
        if (!try_step(&tangent, years, unseen, step, &change)) return FAILED;
        if (!change.sound) {
            years /= 3;
            continue;
        }
        for (size_t i = 0; i < system->size; i++) y[i] = larger(y[i] + step[i], MOST_OVERSHOOT * MOST_OVERSHOOT * y[i]);
        if (steady->holds_sizes) system_normalise(system, y);
        double growth = sum_of(y, system->size) / first_size;
        if (growth > RUNAWAY || growth < 1 / RUNAWAY) return growth > 1 ? GROWS : DWINDLES;
        if ((years >= LONG_STEP && change.relative <= TOLERANCE) || steady_has_lost_interest(steady, y)) return SETTLED;
        // At a kink in the rates, Newton's method can go round in circles.
        bool circles = years > 100 * LONG_STEP && change.absolute > 0.99 * last_change && change.absolute < 0.05;
        years *= circles ? 1e-4 : change.absolute < MOST_CHANGE / 5 ? 3 : 1.3;
        last_change = change.absolute;
    }
    return UNSETTLED;
}

Outcome steady_relax(Steady *steady, double *y) { return relax(steady, y, FIRST_STEP, EXTINCT); }
Outcome steady_refine(Steady *steady, double *y) { return relax(steady, y, LONG_STEP, 0); }
