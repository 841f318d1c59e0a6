// R0: the number by which transmission must be divided for a rare infection to hold its level.
#include "base/numbers.h"
#include "equations/state.h"
#include "steady/invasion.h"

#include <math.h>

// Carriers who never leave are let out this slowly, so that their number is huge and not undefined.
static const double SEEPAGE = 1e-100;
static const double UNBOUNDED = 1e20;
static const double NEXT_TO_NOTHING = 1e-25;
static const double TOLERANCE = 1e-7;
static const double DIVISOR_ACCURACY = 1e-8;
static const double ROUGH_ACCURACY = 2e-6;
// The likeness of cohort ageing is trusted to be on the right side of 1 above this.
static const double CLEARLY_ENDEMIC = 1.3;
// How rare the carriers of a lesser part are, beside those of the leading one.
static const double OUTGROWN = 1e-12;
enum { MOST_MAKE_UPS = 100, PATIENCE = 10 };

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
        // A factor that is only proved to lie in a range can be too rough for that.
        if (iteration > PATIENCE && fabs(step) <= ROUGH_ACCURACY && tolerance <= precision)
            return *number = exp(position), true;
        if (high - low < 1e-10) break;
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

// Whether carriers give rise to others by a flow that is not transmission, such as births. The same then holds.
static bool breeds_carriers(const Infection *infection) {
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        if (flow->spreads && !flow->infects) return true;
    return false;
}

static bool continuous_number(Invasion *invasion, double *number) {
    const Infection *infection = invasion->steady->system->infection;
    double bred = 0;
    if (breeds_carriers(infection) && !spectral_radius(invasion, UNBOUNDED, 0, &bred)) return false;
    if (bred >= 1) return *number = INFINITY, true;
    if (!spectral_radius(invasion, 1, 0, number)) return false;
    // Where transmission adds nothing to that, see whether any amount of it would.
    if (bred > 0 && *number <= bred * (1 + TOLERANCE)) {
        if (!spectral_radius(invasion, 1 / UNBOUNDED, 0, number)) return false;
        *number = *number < 1 ? 0 : *number / UNBOUNDED;
    }
    if (*number < NEXT_TO_NOTHING || *number > UNBOUNDED || !(divides_carriers(infection) || bred > 0)) return true;
    return find_divisor(spectral_radius, invasion, number) && (!isnan(*number) || not_found(invasion));
}

// A rate may depend on a ratio between carriers, such as the share that is resistant. So they are given the make-up
// that the invasion itself settles to. The parts that it outgrows have their own, at a far lower level.
static bool update_make_up(const Invasion *invasion, double part) {
    const System *system = invasion->steady->system;
    const PerronPart *leading = invasion->perron.parts;
    size_t strata = system->layout->strata;
    size_t groups = system->layout->groups;
    double *rates = invasion->spare;
    zero_numbers(rates, invasion->perron.length);
    for (const PerronPart *each = leading; each != leading + invasion->perron.part_count; each++)
        for (const size_t *member = each->members; member != each->members + each->count; member++)
            rates[*member] =
                invasion->perron.vector[*member] * (each->root < (1 - TOLERANCE) * leading->root ? OUTGROWN : 1);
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
        if (!invasion->steady->system->live || !invasion->steady->system->rare->make_up || *number < NEXT_TO_NOTHING ||
            *number > UNBOUNDED)
            return true;
        double all = *number;
        for (size_t p = 0; p < invasion->perron.part_count; p++) all += invasion->perron.parts[p].root;
        if (fabs(all - before) <= 1e-8 * before) return true;
        invasion->follows_make_up |= fabs(all - before) > 10 * TOLERANCE * before;
        before = all;
        if (!update_make_up(invasion, round < 5 ? 1 : 0.5)) return false;
    }
    return not_found(invasion);
}

// Whether the few carriers are raised to some power.
static bool has_power_law(const System *system) {
    const Values *values = system->instance->values;
    for (Node node = 0; system->live && node < values->program->count; node++) {
        const Step *step = &values->program->steps[node];
        if (!step->live || step->op != OP_POWER) continue;
        const double *base = values->of[step->inputs[0]];
        for (size_t i = 0; i < values->program->steps[step->inputs[0]].size; i++)
            if (base[i] > 0 && base[i] < 1e-30) return true;
    }
    return false;
}

// With a power near 1, as in I ^ 0.97, no number of carriers is few enough. Three levels then give the limit.
static bool limiting_number(Invasion *invasion, double *number) {
    Rare *rare = invasion->steady->system->rare;
    double found[3];
    for (int i = 0; i < 3; i++) {
        if (i) rare->level *= 1e-10;
        if (!consistent_number(invasion, number)) return false;
        found[i] = *number;
        if (*number < NEXT_TO_NOTHING || *number > UNBOUNDED || !has_power_law(invasion->steady->system) ||
            (i && fabs(found[i] - found[i - 1]) <= TOLERANCE * *number))
            return true;
    }
    double last = found[2] - found[1];
    double ratio = last / (found[1] - found[0]);
    *number = ratio < 0.9999 ? *number + last * ratio / (1 - ratio) : last > 0 ? INFINITY : 0;
    if (*number < 1e-4 * found[0]) *number = 0;
    return true;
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
    if (!limiting_number(&invasion, number)) return false;
    if (*number < NEXT_TO_NOTHING) *number = 0;
    if (system->cohort && *number > 0 && *number <= fmin(enough, UNBOUNDED) &&
        !cohort_reproduction_number(&invasion, number))
        return false;
    if (*number > UNBOUNDED) *number = INFINITY;
    return !isnan(*number) || not_found(&invasion);
}
