// Integrates the counters from their derivatives at the ends of a multistep method's steps, through a
// polynomial of at least the method's own order. They then cost one vector sum a step, and are no unknowns of its
// equations.
#ifndef STIMIX_INTEGRATE_QUADRATURE_H
#define STIMIX_INTEGRATE_QUADRATURE_H

#include "base/context.h"

enum { QUADRATURE_POINTS = 6 };

// Neighbouring counters whose derivatives are a polynomial times exp(-decay t), as a discount makes them.
typedef struct {
    size_t first, length;
    double decay;
    // A derivative counts in several steps, and is added to the totals only once, after the last of them.
    double owed[QUADRATURE_POINTS];
} QuadraturePart;

typedef struct {
    size_t length;
    size_t points;                                              // that the polynomial of the last step goes through
    double times[QUADRATURE_POINTS], *rates[QUADRATURE_POINTS]; // the newest first
    double *misses;                                             // room for each one's error
    double *totals;
    QuadraturePart *parts;
    size_t part_count;
} Quadrature;

// It starts as one part, with no decay.
Quadrature quadrature_new(Context *ctx, size_t length, size_t most_parts);
// Sets the decay of the counters from `first` on, before a restart. A step must be shorter than 0.3 / decay.
void quadrature_set_decay(Quadrature *quadrature, size_t first, double decay);
// Each returns where to put the derivatives at the new time. After a step, put them there and then take it.
double *quadrature_restart(Quadrature *quadrature, double time, const double *totals);
double *quadrature_next(Quadrature *quadrature, double time, size_t most_points);
// Before the step is taken: its largest error over what is allowed, judged by leaving out the oldest point.
// The steps before it must be settled.
double quadrature_error(const Quadrature *quadrature, double rtol, double atol);
void quadrature_take_step(Quadrature *quadrature);
// Brings `totals` up to the newest time.
void quadrature_settle(Quadrature *quadrature);
// The totals at a time within the last step.
void quadrature_at(const Quadrature *quadrature, double time, double *totals);

#endif
