#include "steady/steady.h"

#include "base/numbers.h"

#include <math.h>

// Fractions below this part of their compartment's largest are at first judged by absolute error.
static const double NEGLIGIBLE = 1e-8;
static const double NEGLIGIBLE_IN_COHORTS = 1e-5;

Steady *steady_new(Context *ctx, System *system) {
    Steady *steady = NEW(ctx, Steady, 1);
    *steady = (Steady){.ctx = ctx,
                       .system = system,
                       .blocks = blocks_new(ctx, system),
                       .holds_sizes = !system->open,
                       .scratch = NEW(ctx, double, system->size)};
    if (system->cohort) steady->period = integrator_for_period(ctx, system);
    return steady;
}

static void factor(const Steady *steady) {
    blocks_factor(steady->blocks, TRICKLE + (steady->system->cohort ? 1 / steady->system->period : 0), true);
}

// The steady state under the forces as they stand; of the likeness, under cohort ageing.
static void respond(Steady *steady, const double *y, double *image) {
    const System *system = steady->system;
    factor(steady);
    scale_into(image, TRICKLE, y, system->size);
    // The infected trickle back as susceptible, so that only infection itself keeps anyone infected.
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 1; k < system->compartments; k++) {
            if (!system->infection->carries[k]) continue;
            add_scaled(image + plane_start(system, l, 0), 1, image + plane_start(system, l, k), system->cells);
            zero_numbers(image + plane_start(system, l, k), system->cells);
        }
    add_entrants(system, image);
    blocks_solve(steady->blocks, image);
}

void steady_set_period_tolerance(const Steady *steady, double tolerance) {
    SolverSettings *settings = &steady->period->stretch.settings;
    // BDF's steps do not vary smoothly with the state.
    if (steady->period->used && STEPPERS[steady->period->current] == &STEPPER_BDF)
        tolerance = fmin(tolerance, EXACT_PERIOD);
    settings->rtol = larger(tolerance, EXACT_PERIOD);
    settings->atol = tolerance / 1000;
}

bool steady_next_period(Steady *steady, const double *y, double *image) {
    System *system = steady->system;
    if (!integrator_begin(steady->period, 0, system->period, false, y) || !integrator_finish(steady->period, image))
        return false;
    if (system->open) system_set_forces(system, image, false);
    system_shift(system, image);
    return system_give_routine_doses(system, image, NULL);
}

// y + P^-1 (Phi(y) - y), where Phi goes to the next period, and P is 1 less the likeness of Phi.
static bool cohort_map(Steady *steady, const double *y, double *image) {
    System *system = steady->system;
    double *change = steady->scratch;
    if (!steady_next_period(steady, y, image)) return false;
    linear_combination(change, (double[]){1, -1}, (const double *[]){image, y}, 2, system->size);
    system_set_forces(system, y, false);
    factor(steady);
    blocks_solve(steady->blocks, change);
    add_arrivals(system, system->layout->others, system->cells, change, image);
    return true;
}

bool steady_map(Steady *steady, const double *y, double *image) {
    const System *system = steady->system;
    if (system->cohort && !steady->likeness) {
        if (!cohort_map(steady, y, image)) return false;
    } else {
        system_set_forces(steady->system, y, false);
        respond(steady, y, image);
    }
    if (steady->holds_sizes) system_normalise(system, image);
    return !system->broken;
}

// A state of the likeness is about that just before a shift.
static bool leave_likeness(const Steady *steady, double *y) {
    System *system = steady->system;
    if (system->open) system_set_forces(system, y, false);
    system_shift(system, y);
    return system_give_routine_doses(system, y, NULL);
}

Outcome steady_settle(Steady *steady, double *y, int maps) {
    const System *system = steady->system;
    bool direct = maps && steady_is_direct(steady);
    Outcome outcome = direct ? SETTLED : steady_relax(steady, y);
    steady->likeness = true;
    for (int i = 0; direct && i < maps; i++) {
        steady_map(steady, y, steady->scratch);
        copy_numbers(y, steady->scratch, system->size);
    }
    steady->likeness = false;
    if (steady_has_lost_interest(steady, y)) return outcome;
    if (outcome == SETTLED && system->cohort && !leave_likeness(steady, y)) return FAILED;
    if (outcome == SETTLED && (direct || system->cohort))
        outcome = steady_newton(steady, y, system->cohort ? NEGLIGIBLE_IN_COHORTS : NEGLIGIBLE);
    // What is tiny but real decides when it takes over, so it gets its digits too.
    if (outcome == SETTLED && steady_clear_extinct(steady, y) && !system->cohort) {
        double *finer = context_copy(steady->ctx, y, system->size, sizeof *y);
        if ((direct ? steady_newton(steady, finer, 1e-40) : steady_refine(steady, finer)) == SETTLED)
            copy_numbers(y, finer, system->size);
    }
    return system->broken ? FAILED : outcome;
}

Outcome steady_admit_invaders(Steady *steady, double *y) {
    const System *system = steady->system;
    double *seeded = NEW(steady->ctx, double, system->size);
    for (size_t round = 0; round < system->layout->bands && steady_might_be_invaded(steady, y, seeded); round++) {
        system_normalise(system, seeded);
        Outcome outcome = steady_newton(steady, seeded, NEGLIGIBLE_IN_COHORTS);
        if (outcome != SETTLED) return outcome == FAILED ? FAILED : SETTLED;
        steady_clear_extinct(steady, seeded);
        bool took_hold = false;
        for (size_t i = 0; i < system->size; i++) took_hold |= y[i] == 0 && seeded[i] > 0;
        if (!took_hold) break;
        copy_numbers(y, seeded, system->size);
    }
    return steady->ctx->errors ? FAILED : SETTLED;
}

Outcome steady_infection_free(Steady *steady, double *y) {
    const System *system = steady->system;
    const Infection *infection = system->infection;
    system_fill_susceptible(system, y);
    bool moves = system->vaccinates;
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        moves |= (flow->from == 0 || flow->from == NONE) && !flow->transmits && flow->to != NONE && flow->to != 0 &&
                 !infection->carries[flow->to];
    if (!moves) return SETTLED;
    steady->holds_sizes = true;
    Outcome outcome = steady_settle(steady, y, 1);
    steady->holds_sizes = !system->open;
    return outcome;
}

void steady_seed(const System *system, double share, double *y) {
    const bool *carries = system->infection->carries;
    double carriers = 0;
    for (size_t k = 0; k < system->compartments; k++) carriers += carries[k];
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t c = 0; c < system->cells; c++) {
            double *cell = y + plane_start(system, l, 0) + c;
            double total = 0;
            for (size_t k = 0; k < system->compartments; k++) total += cell[k * system->cells];
            for (size_t k = 0; k < system->compartments; k++)
                cell[k * system->cells] = (1 - share) * cell[k * system->cells] + carries[k] * share * total / carriers;
        }
}

bool might_sustain_itself(const System *system) {
    const Infection *infection = system->infection;
    bool might = system->live || system->detours;
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        might |= flow->transmits ? flow->from != 0 : flow->from == 0 && flow->to != 0 && !infection->carries[flow->to];
    return might;
}
