// R0: the number by which transmission must be divided for a rare infection to hold its level.
#include "base/numbers.h"
#include "equations/state.h"
#include "steady/invasion.h"

#include <math.h>

// Carriers who never leave are let out this slowly, so that their number is huge and not undefined.
static const double SEEPAGE = 1e-100;
static const double UNBOUNDED = 1e20;
static const double TOLERANCE = 1e-7;
static const double DIVISOR_ACCURACY = 1e-8;
// The likeness of cohort ageing is trusted to be on the right side of 1 above this.
static const double CLEARLY_ENDEMIC = 1.3;
enum { MOST_MAKE_UPS = 100 };

static bool not_found(const Invasion *invasion) {
    const System *system = invasion->steady->system;
    return fail(invasion->steady->ctx, "R0 could not be found for '%s' in the arm '%s'; check the units of its rates",
                system->infection->name, system->instance->model->arm->name);
}

static double *rates_of(const System *system, size_t f) {
    return system->infection->flows[f].transmits ? system->flows[f].force : system->flows[f].rate;
}

static void set_rates(const System *system, size_t f, const double *rates) {
    if (rates)
        copy_numbers(rates_of(system, f), rates, system->layout->strata);
    else
        zero_numbers(rates_of(system, f), system->layout->strata);
    (system->infection->flows[f].transmits ? system_spread_force : system_spread_rate)(system, f);
}

static void keep_carriers(const System *system, double *y) {
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        if (!system->infection->carries[p % system->compartments]) zero_numbers(y + p * system->cells, system->cells);
}

// x less what its detours lead to.
static bool apply_detours(void *user, const double *x, double *out) {
    const Invasion *invasion = user;
    const System *system = invasion->steady->system;
    zero_numbers(out, system->size);
    add_detours(system, x, out);
    blocks_solve(invasion->steady->blocks, out);
    keep_carriers(system, out);
    linear_combination(out, (double[]){-1, 1}, (const double *[]){out, x}, 2, system->size);
    return true;
}

bool invasion_respond(const Invasion *invasion, const double *rates) {
    const System *system = invasion->steady->system;
    double *direct = system->detours ? invasion->arriving : invasion->infected;
    zero_numbers(direct, system->size);
    for (size_t i = 0; i < invasion->flow_count; i++) {
        set_rates(system, invasion->flows[i], rates + i * system->layout->strata);
        add_flow_gains(system, invasion->flows[i], invasion->clear, direct);
    }
    blocks_solve(invasion->steady->blocks, direct);
    keep_carriers(system, direct);
    if (!system->detours) return true;
    for (size_t f = 0; f < system->infection->flow_count; f++)
        if (system->infection->flows[f].transmits || system->infection->flows[f].spreads) set_rates(system, f, NULL);
    double reduction = 1e-13;
    return krylov_solve(invasion->detours, (Operator){apply_detours, (void *)invasion}, direct, invasion->infected,
                        &reduction) &&
           (reduction < 1e-9 || not_found(invasion));
}

// From rates of infection to those that the people whom they infect go on to exert.
static bool next_generation(void *user, const double *in, double *out) {
    const Invasion *invasion = user;
    System *system = invasion->steady->system;
    size_t strata = system->layout->strata;
    if (!invasion_respond(invasion, in)) return false;
    system_find_forces(system, system_totals(system, invasion->infected));
    for (size_t i = 0; i < invasion->flow_count; i++)
        copy_numbers(out + i * strata, rates_of(system, invasion->flows[i]), strata);
    return !system->broken;
}

static bool spectral_radius(void *user, double divisor, UNUSED double tolerance, double *radius) {
    Invasion *invasion = user;
    System *system = invasion->steady->system;
    system_set_divisor(system, divisor);
    system_set_forces(system, invasion->clear, false);
    if (system->broken || !system_check_plan(system, &system->rates_plan)) return false;
    blocks_factor(invasion->steady->blocks, system->cohort ? 1 / system->period : SEEPAGE, true);
    for (size_t i = 0; i < invasion->perron.length; i++) invasion->perron.vector[i] = 1;
    if (!perron_solve(invasion->steady->ctx, &invasion->perron)) return false;
    *radius = invasion->perron.root;
    return !isnan(*radius) || not_found(invasion);
}

// The secant method, on logarithms and within a bracket. Early factors need not be exact.
bool find_divisor(Growth *growth, void *user, double *number) {
    double first = log(*number);
    double position = first;
    double last_position = 0;
    double last_miss = 0;
    double low = -INFINITY;
    double high = INFINITY;
    double tolerance = 1e-4;
    double slope = -1;
    double longest = 0.05;
    *number = NAN;
    for (int iteration = 0; iteration < 100 && fabs(position - first) < 60; iteration++) {
        double factor = 0;
        if (!growth(user, exp(position), tolerance, &factor)) return false;
        if (isnan(factor)) break;
        double miss = log(larger(factor, 1e-30));
        double secant = (miss - last_miss) / (position - last_position);
        if (iteration && secant < 0 && fabs(miss - last_miss) > 30 * tolerance) slope = secant;
        if (fabs(miss) > 100 * tolerance) *(miss > 0 ? &low : &high) = position;
        double step = fmin(larger(-miss / slope, -longest), longest);
        last_position = position;
        last_miss = miss;
        bool inside = position + step > low && position + step < high && (fabs(miss) < 60 || isinf(high - low));
        position = inside ? position + step : (low + high) / 2;
        double precision = larger(DIVISOR_ACCURACY * fmin(-slope, 1) / 10, 1e-12);
        if (fabs(step) <= 10 * DIVISOR_ACCURACY && tolerance <= precision) return *number = exp(position), true;
        if (fabs(step) == longest) longest = fmin(2 * longest, 2);
        tolerance = larger(fmin(1e-4, 0.01 * miss * miss), precision);
    }
    return true;
}

// Whether a counted flow moves carriers. The radius is then not in proportion to transmission.
static bool divides_carriers(const Infection *infection) {
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        if (flow->infects && !flow->transmits && flow_departs(flow) && infection->carries[flow->from]) return true;
    return false;
}

static bool continuous_number(Invasion *invasion, double *number) {
    if (!spectral_radius(invasion, 1, 0, number)) return false;
    if (*number == 0 || *number > UNBOUNDED || !divides_carriers(invasion->steady->system->infection)) return true;
    invasion->perron.enough = INFINITY;
    return find_divisor(spectral_radius, invasion, number) && (!isnan(*number) || not_found(invasion));
}

// A rate may depend on a ratio between carriers, such as the share that is resistant. So they are given the make-up
// that the invasion itself settles to.
static bool update_make_up(const Invasion *invasion, double part) {
    const System *system = invasion->steady->system;
    const PerronPart *leading = invasion->perron.parts;
    size_t strata = system->layout->strata;
    size_t groups = system->layout->groups;
    double *rates = invasion->spare;
    zero_numbers(rates, invasion->perron.length);
    for (size_t i = 0; i < leading->count; i++)
        rates[leading->members[i]] = invasion->perron.vector[leading->members[i]];
    if (!invasion_respond(invasion, rates)) return false;
    const double *totals = system_totals(system, invasion->infected);
    double *found = invasion->spare;
    zero_numbers(found, system->compartments * strata);
    for (size_t p = 0; p < system->layer_count * system->compartments; p++) {
        size_t first = system->layers[p / system->compartments].side * groups;
        add_products(found + p % system->compartments * strata + first, totals + p * groups, system->per_person + first,
                     groups);
    }
    double largest = largest_size(found, system->compartments * strata);
    double *make_up = system->rare->make_up;
    for (size_t i = 0; i < system->compartments * strata; i++)
        make_up[i] += part * (larger(ratio_or_zero(found[i], largest), 1e-30) - make_up[i]);
    return true;
}

static bool consistent_number(Invasion *invasion, double *number) {
    double before = NAN;
    for (int round = 0; round < MOST_MAKE_UPS; round++) {
        if (!continuous_number(invasion, number)) return false;
        if (!invasion->steady->system->live || !invasion->steady->system->rare->make_up || *number == 0 ||
            *number > UNBOUNDED || fabs(*number - before) <= 1e-9 * before)
            return true;
        before = *number;
        if (!update_make_up(invasion, round < 5 ? 1 : 0.5)) return false;
    }
    return not_found(invasion);
}

bool steady_reproduction_number(Steady *steady, const double *clear, bool rough, double *number) {
    Context *ctx = steady->ctx;
    const System *system = steady->system;
    const Infection *infection = system->infection;
    size_t strata = system->layout->strata;
    Invasion invasion = {.steady = steady, .clear = clear, .infected = NEW(ctx, double, system->size)};
    for (size_t f = 0; f < infection->flow_count; f++) {
        const Flow *flow = &infection->flows[f];
        if (flow->spreads || (flow->transmits && infection->carries[flow->to] && !infection->carries[flow->from]))
            APPEND(ctx, invasion.flows, invasion.flow_count, f);
    }
    *number = 0;
    if (!invasion.flow_count) return true;
    size_t length = invasion.flow_count * strata;
    invasion.spare = NEW(ctx, double, length + system->compartments * strata);
    if (system->detours) {
        invasion.arriving = NEW(ctx, double, system->size);
        invasion.detours = krylov_new(ctx, system->size);
        krylov_reserve(invasion.detours);
    }
    rough &= !system->live && !divides_carriers(infection);
    double enough = !rough ? INFINITY : system->cohort ? CLEARLY_ENDEMIC : 1.01;
    invasion.perron =
        (Perron){{next_generation, &invasion}, length, strata, TOLERANCE, enough, .vector = NEW(ctx, double, length)};
    if (!consistent_number(&invasion, number)) return false;
    if (system->cohort && *number > 0 && *number <= enough && !cohort_reproduction_number(&invasion, number))
        return false;
    if (*number > UNBOUNDED) *number = INFINITY;
    return !isnan(*number) || not_found(&invasion);
}
