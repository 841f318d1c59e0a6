// R0: the number by which transmission must be divided for the map of a rare infection to have the eigenvalue 1.
#include "base/numbers.h"
#include "solve/steady.h"

#include <math.h>

// So few are infected that the map is linear in them to the last digit, and no separate linear system is needed.
static const double RARE = 1e-60;
// What comes out where nobody ever leaves an infected compartment.
static const double UNBOUNDED = 1e11;
static const double TOLERANCE = 1e-10;
// The likeness of cohort ageing is trusted to be on the right side of 1 above this.
static const double CLEARLY_ENDEMIC = 1.3;

typedef struct {
    Steady *steady;
    Krylov *krylov;
    size_t *starts; // of the infected planes
    size_t plane_count;
    double *state, *image;
    double *vector; // over the infected planes
} Invasion;

static bool next_generation(void *user, const double *in, double *out) {
    const Invasion *invasion = user;
    size_t n = invasion->steady->system->cells;
    for (size_t p = 0; p < invasion->plane_count; p++)
        linear_combination(invasion->state + invasion->starts[p], &RARE, (const double *[]){in + p * n}, 1, n);
    if (!steady_map(invasion->steady, invasion->state, invasion->image)) return false;
    for (size_t p = 0; p < invasion->plane_count; p++)
        linear_combination(out + p * n, &(double){1 / RARE}, (const double *[]){invasion->image + invasion->starts[p]},
                           1, n);
    return true;
}

static bool not_found(const Invasion *invasion) {
    const System *system = invasion->steady->system;
    return fail(invasion->steady->ctx, "R0 could not be found for '%s' in the arm '%s'; check the units of its rates",
                system->infection->name, system->instance->model->arm->name);
}

static bool growth(const Invasion *invasion, double number, double tolerance, double *factor) {
    invasion->steady->system->transmission_scale = 1 / number;
    bool ok = krylov_dominant(invasion->krylov, (Operator){next_generation, (void *)invasion}, invasion->vector,
                              tolerance, factor);
    invasion->steady->system->transmission_scale = 1;
    return ok && (!isnan(*factor) || not_found(invasion));
}

// Adds a little everywhere, so that a group which has just become the leading one is not missed.
static void refresh_vector(const Invasion *invasion, double amount) {
    for (size_t i = 0; i < invasion->plane_count * invasion->steady->system->cells; i++) invasion->vector[i] += amount;
}

// With turnover or cohorts the factor is not in proportion to transmission, so the secant method finds where it is 1,
// on logarithms. Early factors need not be exact.
static bool find_threshold(const Invasion *invasion, double accuracy, double *number) {
    double position = log(*number);
    double last_position = 0;
    double last_miss = 0;
    double low = -INFINITY;
    double high = INFINITY;
    double tolerance = 1e-4;
    double slope = -1;
    for (int iteration = 0; iteration < 100; iteration++) {
        double factor = 0;
        if (!growth(invasion, exp(position), tolerance, &factor)) return false;
        double miss = log(larger(factor, 1e-12));
        double secant = (miss - last_miss) / (position - last_position);
        bool informative = fabs(miss - last_miss) > 30 * tolerance;
        if (iteration && secant < 0 && informative) slope = secant;
        if (iteration && !informative && fabs(position - last_position) > 0.01) slope /= 10;
        if (fabs(miss) > 100 * tolerance) *(miss > 0 ? &low : &high) = position;
        double step = fmin(larger(-miss / slope, -2), 2);
        // Over a long period the factor is very steep, so the first step only measures the slope.
        if (!iteration && !invasion->steady->likeness) step = fmin(larger(step, -0.05), 0.05);
        last_position = position;
        last_miss = miss;
        position = position + step > low && position + step < high ? position + step : (low + high) / 2;
        *number = position < -30 ? 0 : exp(position);
        double precision = larger(accuracy * fmin(-slope, 1) / 10, 1e-12);
        if (*number == 0 || *number > UNBOUNDED || (fabs(step) <= 10 * accuracy && tolerance <= precision)) return true;
        tolerance = larger(fmin(tolerance, 0.01 * miss * miss), precision);
        refresh_vector(invasion, fmin(fabs(step), 1) * 1e-3);
    }
    return not_found(invasion);
}

static Invasion invasion_new(Steady *steady, const double *clear) {
    Context *ctx = steady->ctx;
    const System *system = steady->system;
    Invasion invasion = {.steady = steady,
                         .state = context_copy(ctx, clear, system->size, sizeof *clear),
                         .image = NEW(ctx, double, system->size)};
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        if (system->infection->infected[p % system->compartments])
            APPEND(ctx, invasion.starts, invasion.plane_count, p * system->cells);
    invasion.krylov = krylov_new(ctx, invasion.plane_count * system->cells);
    invasion.vector = NEW(ctx, double, invasion.plane_count * system->cells);
    refresh_vector(&invasion, 1);
    return invasion;
}

bool steady_reproduction_number(Steady *steady, const double *clear, bool rough, double *number) {
    const System *system = steady->system;
    Invasion invasion = invasion_new(steady, clear);
    steady->likeness = true;
    bool proportional = !system->cohort && !system->turnover_count;
    bool ok = growth(&invasion, 1, proportional && !rough ? TOLERANCE : 1e-3, number);
    if (ok && proportional && rough && *number < 1.01) ok = growth(&invasion, 1, TOLERANCE, number);
    if (ok && system->turnover_count && *number > 0) {
        *number = 1;
        ok = find_threshold(&invasion, system->cohort ? 1e-4 : TOLERANCE, number);
    }
    steady->likeness = false;
    if (ok && system->cohort && *number > 0 && !(rough && *number > CLEARLY_ENDEMIC)) {
        refresh_vector(&invasion, 1e-3);
        ok = find_threshold(&invasion, 1e-8, number);
    }
    if (*number > UNBOUNDED) *number = INFINITY;
    return ok;
}
