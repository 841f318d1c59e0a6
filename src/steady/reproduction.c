// R0: the number by which transmission must be divided for a rare infection to hold its level.
#include "base/numbers.h"
#include "steady/steady.h"

#include <math.h>

// So few are infected that the maps are linear in them to the last digit, and no separate linear system is needed.
static const double RARE = 1e-60;
// What comes out where nobody ever leaves an infectious compartment.
static const double UNBOUNDED = 1e10;
static const double TOLERANCE = 1e-10;
static const double ROUGH_TOLERANCE = 1e-3;
static const double COHORT_ACCURACY = 1e-8;
// The likeness of cohort ageing is trusted to be on the right side of 1 above this.
static const double CLEARLY_ENDEMIC = 1.3;

typedef struct {
    Steady *steady;
    double *state, *image;
    // The parts of the system that a vector stands for: forces by stratum, or infected planes.
    size_t *parts;
    size_t part_count, part_size;
    double *vector, *spare;
    const double *staying;
    Krylov *krylov;
} Invasion;

// From forces of infection to those that the people whom they infect go on to exert.
static bool next_generation(void *user, const double *in, double *out) {
    const Invasion *invasion = user;
    System *system = invasion->steady->system;
    size_t n = invasion->part_size;
    for (size_t p = 0; p < invasion->part_count; p++) {
        scale_into(system->flows[invasion->parts[p]].force, RARE, in + p * n, n);
        system_spread_force(system, invasion->parts[p]);
    }
    steady_respond(invasion->steady, invasion->state, invasion->image);
    system_set_forces(system, invasion->image, false);
    for (size_t p = 0; p < invasion->part_count; p++)
        scale_into(out + p * n, 1 / RARE, system->flows[invasion->parts[p]].force, n);
    return true;
}

// From the infected just after one shift to those after the next. Those who merely stay where they are, and age, are
// followed through all their ages at once. That leaves the eigenvalue 1 where it was and no entry negative, and spares
// an iteration for each year of a long infection.
static bool next_period(void *user, const double *in, double *out) {
    const Invasion *invasion = user;
    size_t n = invasion->part_size;
    size_t others = invasion->steady->system->layout->others;
    for (size_t p = 0; p < invasion->part_count; p++)
        scale_into(invasion->state + invasion->parts[p], RARE, in + p * n, n);
    if (!steady_next_period(invasion->steady, invasion->state, invasion->image)) return false;
    for (size_t p = 0; p < invasion->part_count; p++) {
        scale_into(out + p * n, 1 / RARE, invasion->image + invasion->parts[p], n);
        for (size_t c = p * n + others; c < (p + 1) * n; c++)
            out[c] += invasion->staying[c] * (out[c - others] - in[c - others]);
    }
    return true;
}

// By infected cell: the share of the age before that arrives in it with no other change.
static double *find_staying(const Invasion *invasion) {
    const System *system = invasion->steady->system;
    size_t n = system->cells;
    size_t others = system->layout->others;
    double *staying = NEW(invasion->steady->ctx, double, (invasion->part_count * n));
    for (size_t p = 0; p < invasion->part_count; p++) {
        size_t plane = invasion->parts[p] / n;
        const double *undosed = system->layers[plane / system->compartments].ageing;
        for (size_t c = others; c < n; c++)
            staying[p * n + c] =
                undosed[c] * system->period * exp(-system->period * system->planes[plane].plain_loss[c - others]);
    }
    return staying;
}

static bool not_found(const Invasion *invasion) {
    const System *system = invasion->steady->system;
    return fail(invasion->steady->ctx, "R0 could not be found for '%s' in the arm '%s'; check the units of its rates",
                system->infection->name, system->instance->model->arm->name);
}

// Adds a little everywhere, so that no group is missed.
static void spread_seed(const Invasion *invasion, double amount) {
    for (size_t i = 0; i < invasion->part_count * invasion->part_size; i++) invasion->vector[i] += amount;
}

static void add_vector(Invasion *invasion, size_t part_size) {
    invasion->part_size = part_size;
    invasion->vector = NEW(invasion->steady->ctx, double, (invasion->part_count * part_size));
    invasion->spare = NEW(invasion->steady->ctx, double, 2 * invasion->part_count * part_size);
    invasion->krylov = krylov_new(invasion->steady->ctx, invasion->part_count * part_size);
}

static bool spectral_radius(const Invasion *invasion, double tolerance, double *radius) {
    return krylov_dominant(invasion->krylov, (Operator){next_generation, (void *)invasion}, invasion->vector, tolerance,
                           radius) &&
           (!isnan(*radius) || not_found(invasion));
}

// Over a long period a fast infection can grow or shrink by so many orders of magnitude that Arnoldi's method would
// lose its digits. Three such periods in a row then say which. `*factor` is 1 if they do not.
static bool extreme_growth(const Invasion *invasion, double *factor) {
    size_t length = invasion->part_count * invasion->part_size;
    double *vector = invasion->spare;
    double *image = vector + length;
    copy_numbers(vector, invasion->vector, length);
    for (int period = 0; period < 3; period++) {
        if (!next_period((void *)invasion, vector, image)) return false;
        double growth = largest_size(image, length) / largest_size(vector, length);
        bool extreme = fabs(log(growth)) > 14 && (!period || (growth > 1) == (*factor > 1));
        *factor = extreme ? growth : 1;
        if (!extreme || growth == 0) break;
        scale_into(vector, 1 / largest_size(image, length), image, length);
    }
    return true;
}

static bool period_growth(const Invasion *invasion, double number, double tolerance, double *factor) {
    System *system = invasion->steady->system;
    system->transmission_scale = 1 / number;
    *factor = 1;
    bool ok = tolerance < 1e-4 || extreme_growth(invasion, factor);
    if (ok && *factor == 1)
        ok = krylov_dominant(invasion->krylov, (Operator){next_period, (void *)invasion}, invasion->vector, tolerance,
                             factor);
    system->transmission_scale = 1;
    return ok && (!isnan(*factor) || not_found(invasion));
}

// The growth over a period is not in proportion to transmission, so the secant method finds where it is 1, on
// logarithms and within a bracket. Early factors need not be exact.
static bool find_divisor(const Invasion *invasion, double *number) {
    double first = log(*number);
    double position = first;
    double last_position = 0;
    double last_miss = 0;
    double low = -INFINITY;
    double high = INFINITY;
    double tolerance = 1e-4;
    double slope = -1;
    double longest = 0.05;
    for (int iteration = 0; iteration < 100; iteration++) {
        double factor = 0;
        if (!period_growth(invasion, exp(position), tolerance, &factor)) return false;
        double miss = log(larger(factor, 1e-30));
        double secant = (miss - last_miss) / (position - last_position);
        if (iteration && secant < 0 && fabs(miss - last_miss) > 30 * tolerance) slope = secant;
        if (fabs(miss) > 100 * tolerance) *(miss > 0 ? &low : &high) = position;
        double step = fmin(larger(-miss / slope, -longest), longest);
        last_position = position;
        last_miss = miss;
        bool inside = position + step > low && position + step < high && (fabs(miss) < 60 || isinf(high - low));
        position = inside ? position + step : (low + high) / 2;
        // No transmission is enough where the infected cannot outlast a shift.
        *number = factor == 0 && position < first - 7 ? 0 : exp(position);
        double precision = larger(COHORT_ACCURACY * fmin(-slope, 1) / 10, 1e-12);
        if (*number == 0 || (fabs(step) <= 10 * COHORT_ACCURACY && tolerance <= precision)) return true;
        if (fabs(step) == longest) longest = fmin(2 * longest, 2);
        tolerance = larger(fmin(1e-4, 0.01 * miss * miss), precision);
        spread_seed(invasion, fmin(fabs(step), 1) * 1e-3);
    }
    return not_found(invasion);
}

// The likeness has given the first guess and, in `image`, about how the infected are spread.
static bool cohort_number(const Invasion *likeness, double *number) {
    Steady *steady = likeness->steady;
    const System *system = steady->system;
    Invasion invasion = {.steady = steady, .state = likeness->state, .image = likeness->image};
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        if (system->infection->infected[p % system->compartments])
            APPEND(steady->ctx, invasion.parts, invasion.part_count, p * system->cells);
    next_generation((void *)likeness, likeness->vector, likeness->spare);
    add_vector(&invasion, system->cells);
    invasion.staying = find_staying(&invasion);
    system_shift(system, invasion.image);
    double peak = system_peak_infected(system, invasion.image);
    for (size_t p = 0; p < invasion.part_count; p++)
        scale_into(invasion.vector + p * system->cells, ratio_or_zero(1, peak), invasion.image + invasion.parts[p],
                   system->cells);
    spread_seed(&invasion, 1e-3);
    return find_divisor(&invasion, number);
}

bool steady_reproduction_number(Steady *steady, const double *clear, bool rough, double *number) {
    Context *ctx = steady->ctx;
    const System *system = steady->system;
    Invasion invasion = {.steady = steady,
                         .state = context_copy(ctx, clear, system->size, sizeof *clear),
                         .image = NEW(ctx, double, system->size)};
    for (size_t f = 0; f < system->infection->flow_count; f++)
        if (system->infection->flows[f].transmits) APPEND(ctx, invasion.parts, invasion.part_count, f);
    *number = 0;
    if (!invasion.part_count) return true;
    add_vector(&invasion, system->layout->strata);
    spread_seed(&invasion, 1);
    bool ok = spectral_radius(&invasion, rough || system->cohort ? ROUGH_TOLERANCE : TOLERANCE, number);
    if (ok && system->cohort && *number > 0 && !(rough && *number > CLEARLY_ENDEMIC))
        ok = cohort_number(&invasion, number);
    if (ok && !system->cohort && rough && *number < 1.01) ok = spectral_radius(&invasion, TOLERANCE, number);
    if (*number > UNBOUNDED) *number = INFINITY;
    return ok;
}
