// Newton's method for y = G(y), with GMRES and differences in place of a Jacobian.
//
// From below the endemic state, plain Newton falls to the infection-free one. So wherever G raises an infected
// fraction, the equation is taken as y / G(y) = 1, of which 0 is no root. That only scales rows of G' by y / G.
// That form is nearly linear, so the first iterations use it from above too, where plain Newton would only halve y.
#include "base/numbers.h"
#include "steady/steady.h"

#include <math.h>

enum { MOST_ITERATIONS = 150, RATIO_ITERATIONS = 3, ROUGH_ITERATIONS = 8 };
// No fraction falls by more than this factor in one iteration, so none becomes negative.
static const double STEEPEST_FALL = 0.02;
static const double EXTINCT = 1e-22;

typedef struct {
    Steady *steady;
    size_t size;
    const double *y;
    double *image, *scale, *row_scale, *nudged;
    double nudge, negligible;
} Newton;

// (1 - diag(q) G') v, in units of `scale`.
VECTORISED static bool apply_jacobian(void *user, const double *v, double *out) {
    const Newton *newton = user;
    double step = newton->nudge / larger(largest_size(v, newton->size), 1e-300);
#pragma omp simd
    for (size_t i = 0; i < newton->size; i++) newton->nudged[i] = newton->y[i] + step * v[i] * newton->scale[i];
    // Through a whole period, fewer than nobody infected could grow without bound.
    for (size_t i = 0; newton->steady->system->cohort && i < newton->size; i++)
        newton->nudged[i] = larger(newton->nudged[i], 0);
    if (!steady_map(newton->steady, newton->nudged, out)) return false;
    double inverse = 1 / step;
#pragma omp simd
    for (size_t i = 0; i < newton->size; i++)
        out[i] = v[i] - (out[i] - newton->image[i]) * newton->row_scale[i] * inverse;
    return true;
}

// Fills the scales and the scaled residual.
static void linearise(const Newton *newton, bool always_ratio, double *residual) {
    const System *system = newton->steady->system;
    for (size_t k = 0; k < system->compartments; k++) {
        double peak = EXTINCT;
        for (size_t l = 0; l < system->layer_count; l++)
            peak = larger(peak, largest_size(newton->y + plane_start(system, l, k), system->cells));
        double small = peak * newton->negligible;
        bool infected = system->infection->carries[k];
        for (size_t l = 0; l < system->layer_count; l++)
            for (size_t i = plane_start(system, l, k), end = i + system->cells; i < end; i++) {
                double y = newton->y[i];
                double image = newton->image[i];
                newton->scale[i] = larger(y, image) + small;
                double inverse = 1 / newton->scale[i];
                bool as_ratio = infected && (image > y || (always_ratio && image > y / 2));
                newton->row_scale[i] = as_ratio ? inverse * (y + small) / (image + small) : inverse;
                residual[i] = (image - y) * inverse;
            }
    }
}

static void clear_infected(const System *system, double *y) {
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        if (system->infection->carries[p % system->compartments]) zero_numbers(y + p * system->cells, system->cells);
}

// Under cohort ageing, a `rough` period serves for the Jacobian.
static bool find_step(Newton *newton, Krylov *krylov, bool rough, const double *residual, double *step,
                      double *reduction) {
    Steady *steady = newton->steady;
    if (rough) steady_set_period_tolerance(steady, ROUGH_PERIOD);
    bool ok = (!rough || steady_map(steady, newton->y, newton->image)) &&
              krylov_solve(krylov, (Operator){apply_jacobian, newton}, residual, step, reduction);
    if (rough) steady_set_period_tolerance(steady, EXACT_PERIOD);
    return ok;
}

Outcome steady_newton(Steady *steady, double *y, double negligible) {
    Context *ctx = steady->ctx;
    const System *system = steady->system;
    size_t size = system->size;
    double *room = NEW(ctx, double, 6 * size);
    Newton newton = {
        steady, size, y, room, room + size, room + 2 * size, room + 3 * size, system->cohort ? 1e-5 : 1e-7, negligible};
    double *residual = room + 4 * size;
    double *step = room + 5 * size;
    Krylov *krylov = krylov_new(ctx, size);
    // The cohort map is an integration, so it is less exact.
    double noise = system->cohort ? 1e-12 : 2e-15;
    double tolerance = system->cohort ? 1e-7 : 1e-8;
    double last_move = 1;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (system_peak_infected(system, y) < EXTINCT) clear_infected(system, y);
        if (!steady_map(steady, y, newton.image)) return FAILED;
        linearise(&newton, iteration < RATIO_ITERATIONS && !system->cohort, residual);
        double miss = largest_size(residual, size);
        if (!isfinite(miss)) break;
        if (miss <= noise || last_move <= tolerance) {
            for (size_t i = 0; i < size; i++) y[i] = larger(newton.image[i], 0);
            return SETTLED;
        }
        double wanted = fmin(0.1, larger(sqrt(miss) / 2, 1e-3));
        double reduction = wanted;
        if (!find_step(&newton, krylov, system->cohort && iteration < ROUGH_ITERATIONS, residual, step, &reduction))
            return FAILED;
        // A small step means little unless the linear system was solved. Failing that, a plain step of the map is
        // taken.
        last_move = reduction <= 0.5 ? largest_size(step, size) : 1;
        const double *move = reduction < 0.99 ? step : residual;
        for (size_t i = 0; i < size; i++)
            y[i] = fmin(larger(y[i] + move[i] * newton.scale[i], STEEPEST_FALL * y[i]),
                        system->open ? 2 * newton.scale[i] : 1);
        if (largest_size(y, size) < EXTINCT) return DWINDLES;
    }
    return UNSETTLED;
}
