// R0 under cohort ageing: the divisor of transmission at which one period neither grows nor shrinks a rare infection.
#include "base/numbers.h"
#include "equations/state.h"
#include "steady/invasion.h"

#include <math.h>

// So few are infected that a period is linear in them to the last digit.
static const double RARE = 1e-60;
// A period is an integration, so its radius cannot be proved as closely as the likeness's.
static const double TOLERANCE = 1e-6;
enum { ARNOLDI_CYCLES = 50, MOST_POWERS = 5000, PROVING_PERIODS = 4 };

// Vectors are over the carriers' planes.
typedef struct {
    Steady *steady;
    Context *scratch; // the period's integrator allocates from the steady's own, so that cannot be released
    double *state, *image;
    size_t *planes, plane_count, length;
    double *counted; // 1 where a part of the likeness can reach, and 0 elsewhere
    double *vector, *spare, *staying;
    Krylov *krylov;
    double last_divisor;
} Periods;

// From the carriers just after one shift to those after the next.
static bool next_period(void *user, const double *in, double *out) {
    const Periods *periods = user;
    size_t n = periods->steady->system->cells;
    for (size_t p = 0; p < periods->plane_count; p++)
        scale_into(periods->state + periods->planes[p], RARE, in + p * n, n);
    if (!steady_next_period(periods->steady, periods->state, periods->image)) return false;
    for (size_t p = 0; p < periods->plane_count; p++)
        scale_into(out + p * n, 1 / RARE, periods->image + periods->planes[p], n);
    return true;
}

// Those who merely stay where they are, and age, are followed through all their ages at once. That leaves the
// eigenvalue 1 where it was and no entry negative, and spares an iteration for each year of a long infection.
static bool next_periods(void *user, const double *in, double *out) {
    const Periods *periods = user;
    size_t others = periods->steady->system->layout->others;
    if (!next_period(user, in, out)) return false;
    for (size_t c = others; c < periods->length; c++)
        out[c] += periods->staying[c] * (out[c - others] - in[c - others]);
    return true;
}

// By cell: the share of the age before that arrives in it with no other change.
static void find_staying(const Periods *periods) {
    const System *system = periods->steady->system;
    size_t n = system->cells;
    size_t others = system->layout->others;
    for (size_t p = 0; p < periods->plane_count; p++) {
        size_t plane = periods->planes[p] / n;
        const double *undosed = system->layers[plane / system->compartments].ageing;
        for (size_t c = others; c < n; c++)
            periods->staying[p * n + c] =
                undosed[c] * system->period * exp(-system->period * system->planes[plane].plain_loss[c - others]);
    }
}

// Over a long period a fast infection can grow or shrink by so many orders of magnitude that Arnoldi's method would
// lose its digits. Three such periods in a row then say which. `*factor` is 1 if they do not.
static bool extreme_growth(const Periods *periods, double *factor) {
    size_t length = periods->length;
    double *vector = periods->spare;
    double *image = vector + length;
    copy_numbers(vector, periods->vector, length);
    for (int period = 0; period < 3; period++) {
        if (!next_periods((void *)periods, vector, image)) return false;
        double growth = largest_size(image, length) / largest_size(vector, length);
        bool extreme = fabs(log(growth)) > 14 && (!period || (growth > 1) == (*factor > 1));
        *factor = extreme ? growth : 1;
        if (!extreme || growth == 0) break;
        scale_into(vector, 1 / largest_size(image, length), image, length);
    }
    return true;
}

// The last vector is the next guess, with a little everywhere so that no group is missed.
static void move_divisor(Periods *periods, double divisor) {
    double moved = fabs(log(divisor / periods->last_divisor));
    add_scaled(periods->vector, 1e-3 * fmin(moved, 1) + 1e-30, periods->counted, periods->length);
    system_set_divisor(periods->steady->system, periods->last_divisor = divisor);
}

static bool quick_growth(void *user, double divisor, double tolerance, double *factor) {
    Periods *periods = user;
    move_divisor(periods, divisor);
    *factor = 1;
    steady_set_period_tolerance(periods->steady, larger(tolerance / 100, EXACT_PERIOD));
    bool ok = (tolerance < 1e-4 || extreme_growth(periods, factor)) &&
              (*factor != 1 || krylov_dominant(periods->krylov, (Operator){next_periods, periods}, periods->vector,
                                               tolerance, ARNOLDI_CYCLES, factor));
    steady_set_period_tolerance(periods->steady, EXACT_PERIOD);
    return ok;
}

static bool solve_perron(Context *ctx, void *perron) { return perron_solve(ctx, perron); }

static bool careful_growth(void *user, double divisor, UNUSED double tolerance, double *factor) {
    Periods *periods = user;
    move_divisor(periods, divisor);
    Perron perron = {{next_period, periods},   periods->length, periods->length, TOLERANCE, INFINITY,
                     .vector = periods->vector};
    steady_set_period_tolerance(periods->steady, FINE_PERIOD);
    bool ok = context_catch(periods->scratch, solve_perron, &perron);
    steady_set_period_tolerance(periods->steady, EXACT_PERIOD);
    context_adopt_messages(periods->steady->ctx, periods->scratch);
    context_release(periods->scratch, NULL);
    *factor = perron.root;
    return ok;
}

// Whether a period changes every entry by a factor from `least` to 1, which proves the radius to lie there. Arnoldi's
// method alone can be far out where bands nearly match. Each further period gives the small entries more digits.
static bool prove_growth(const Periods *periods, double least, bool *proved) {
    size_t length = periods->length;
    double *vector = periods->spare;
    double *image = vector + length;
    copy_numbers(image, periods->vector, length);
    *proved = false;
    for (int period = 0; period < PROVING_PERIODS && !*proved; period++) {
        copy_numbers(vector, image, length);
        if (!next_periods((void *)periods, vector, image)) return false;
        *proved = true;
        for (size_t c = 0; c < length; c++)
            *proved &= periods->counted[c] == 0 ||
                       (image[c] >= (least - TOLERANCE) * vector[c] && image[c] <= (1 + TOLERANCE) * vector[c]);
    }
    return true;
}

// Where rates depend on ratios between carriers, a period is not linear in them. It is still in proportion to them, so
// the power method holds. Some of the old vector is kept, or it could swing for ever.
static bool proportional_growth(void *user, double divisor, double tolerance, double *factor) {
    Periods *periods = user;
    size_t length = periods->length;
    double *vector = periods->vector;
    double *image = periods->spare;
    move_divisor(periods, divisor);
    for (int power = 0; power < MOST_POWERS; power++) {
        if (!next_periods(periods, vector, image)) return false;
        for (size_t c = 0; c < length; c++) image[c] = larger(image[c], 0);
        *factor = sum_of(image, length) / sum_of(vector, length);
        if (!(*factor > 0)) return true;
        linear_combination(image, (double[]){1 / *factor, -1}, (const double *[]){image, vector}, 2, length);
        add_scaled(vector, 0.8, image, length);
        if (largest_size(image, length) <= tolerance * largest_size(vector, length)) return true;
    }
    return *factor = NAN, true;
}

// The likeness tells which cells a part reaches, and about how its carriers are spread.
static bool start_part(Periods *periods, const Invasion *likeness, const PerronPart *part, double *mask) {
    System *system = periods->steady->system;
    size_t strata = system->layout->strata;
    size_t n = system->cells;
    double *rates = likeness->spare;
    zero_numbers(rates, likeness->perron.length);
    zero_numbers(mask, system->infection->flow_count * strata);
    for (size_t i = 0; i < part->count; i++) {
        size_t member = part->members[i];
        rates[member] = likeness->perron.vector[member];
        mask[likeness->flows[member / strata] * strata + member % strata] = 1;
    }
    if (!invasion_respond(likeness, rates)) return false;
    system_shift(system, likeness->infected);
    system_give_routine_doses(system, likeness->infected, NULL);
    double peak = system_peak_infected(system, likeness->infected);
    for (size_t p = 0; p < periods->plane_count; p++)
        scale_into(periods->vector + p * n, ratio_or_zero(1, peak), likeness->infected + periods->planes[p], n);
    for (size_t c = 0; c < periods->length; c++) periods->vector[c] = fabs(periods->vector[c]);
    system_refresh(system, true);
    system_set_divisor(system, part->root);
    periods->last_divisor = INFINITY;
    // No transmission is enough where the carriers cannot outlast a shift.
    Perron perron = {{next_period, periods}, periods->length, .vector = periods->vector};
    if (!perron_prune(periods->steady->ctx, &perron)) return false;
    for (size_t c = 0; c < periods->length; c++) periods->counted[c] = periods->vector[c] > 0;
    return true;
}

// Whether the part dies out under this divisor, or at most holds its level.
static bool is_held_down(Periods *periods, const PerronPart *part, double divisor, bool *held) {
    double factor = NAN;
    if (part->easy && !quick_growth(periods, divisor, 1e-9, &factor)) return false;
    if (factor <= 1 + 1e-8 && !prove_growth(periods, 0, held)) return false;
    if (*held || factor > 1 + 1e-8) return true;
    bool ok = careful_growth(periods, divisor, 0, &factor);
    *held = factor <= 1 + 1e-8;
    return ok;
}

// Raises `*number` to the part's own, if that is greater.
static bool solve_part(Periods *periods, const PerronPart *part, double *number) {
    bool held = largest_size(periods->counted, periods->length) == 0;
    if (!held && *number > 0 && !is_held_down(periods, part, *number, &held)) return false;
    if (held) return true;
    double own = larger(part->root, *number);
    bool proved = false;
    if (part->easy &&
        (!find_divisor(quick_growth, periods, &own) || (!isnan(own) && !prove_growth(periods, 1, &proved))))
        return false;
    if (isnan(own)) {
        own = larger(part->root, *number);
        copy_numbers(periods->vector, periods->counted, periods->length);
    }
    if (!proved && !find_divisor(careful_growth, periods, &own)) return false;
    *number = isnan(own) ? own : larger(*number, own);
    return true;
}

// The same where rates follow the carriers' make-up, which changes within a period.
static bool solve_part_in_proportion(Periods *periods, const PerronPart *part, double *number) {
    Rare *rare = periods->steady->system->rare;
    double own = part->root;
    if (largest_size(periods->counted, periods->length) == 0) return true;
    rare->counts_carriers = true;
    bool ok = find_divisor(proportional_growth, periods, &own);
    rare->counts_carriers = false;
    *number = isnan(own) ? own : larger(*number, own);
    return ok;
}

bool cohort_reproduction_number(Invasion *likeness, double *number) {
    Steady *steady = likeness->steady;
    Context *ctx = steady->ctx;
    System *system = steady->system;
    Periods periods = {.steady = steady,
                       .scratch = context_child(ctx),
                       .state = context_copy(ctx, likeness->clear, system->size, sizeof(double)),
                       .image = NEW(ctx, double, system->size)};
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        if (system->infection->carries[p % system->compartments])
            APPEND(ctx, periods.planes, periods.plane_count, p * system->cells);
    size_t length = periods.length = periods.plane_count * system->cells;
    periods.counted = NEW(ctx, double, length);
    periods.vector = NEW(ctx, double, length);
    periods.spare = NEW(ctx, double, 2 * length);
    periods.staying = NEW(ctx, double, length);
    periods.krylov = krylov_new(ctx, length);
    find_staying(&periods);
    double *mask = NEW(ctx, double, (system->infection->flow_count * system->layout->strata));
    system->rare->mask = mask;
    *number = 0;
    const PerronPart *parts = likeness->perron.parts;
    for (const PerronPart *part = parts; part != PAST(parts, likeness->perron.part_count) && !isnan(*number); part++)
        if (!start_part(&periods, likeness, part, mask) ||
            !(likeness->follows_make_up ? solve_part_in_proportion : solve_part)(&periods, part, number))
            return false;
    return true;
}
