// Integrates the counters from their derivatives at the ends of a multistep method's steps, through a
// polynomial of at least the method's own order. They then cost one vector sum a step, and are no unknowns of its
// equations.
#ifndef STIMIX_INTEGRATE_QUADRATURE_H
#define STIMIX_INTEGRATE_QUADRATURE_H

#include "base/context.h"

enum { QUADRATURE_POINTS = 6 };

typedef struct {
    size_t length;
    size_t points;                                              // that the polynomial of the last step goes through
    double times[QUADRATURE_POINTS], *rates[QUADRATURE_POINTS]; // the newest first
    double *misses;                                             // room for each one's error
    // A derivative counts in several steps, and is added to the totals only once, after the last of them.
    double *totals, owed[QUADRATURE_POINTS];
} Quadrature;

Quadrature quadrature_new(Context *ctx, size_t length);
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
