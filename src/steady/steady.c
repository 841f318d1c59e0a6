#include "steady/steady.h"

#include "base/numbers.h"

// A cell that nobody enters or leaves has no one steady state. This trickle of its own people picks the nearest.
static const double TRICKLE = 1e-14;
enum { WARM_UP_MAPS = 4 };

Steady *steady_new(Context *ctx, System *system) {
    Steady *steady = NEW(ctx, Steady, 1);
    *steady = (Steady){
        .ctx = ctx, .system = system, .blocks = blocks_new(ctx, system), .scratch = NEW(ctx, double, system->size)};
    if (system->cohort) steady->period = integrator_for_period(ctx, system);
    return steady;
}

static void factor(const Steady *steady) {
    blocks_factor(steady->blocks, TRICKLE + (steady->system->cohort ? 1 / steady->system->period : 0), true);
}

void steady_respond(Steady *steady, const double *y, double *image) {
    const System *system = steady->system;
    factor(steady);
    scale_into(image, TRICKLE, y, system->size);
    // The infected trickle back as susceptible, so that only infection itself keeps anyone infected.
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 1; k < system->compartments; k++) {
            if (!system->infection->infected[k]) continue;
            add_scaled(image + plane_start(system, l, 0), 1, image + plane_start(system, l, k), system->cells);
            zero_numbers(image + plane_start(system, l, k), system->cells);
        }
    add_entrants(system, image);
    blocks_solve(steady->blocks, image);
}

bool steady_next_period(Steady *steady, const double *y, double *image) {
    const System *system = steady->system;
    if (!integrator_begin(steady->period, 0, system->period, false, y) ||
        !integrator_advance(steady->period, system->period, image))
        return false;
    system_shift(system, image);
    system_give_routine_doses(system, image, NULL);
    return true;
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
        steady_respond(steady, y, image);
    }
    system_normalise(system, image);
    return true;
}

void steady_leave_likeness(Steady *steady, double *y) {
    steady->likeness = false;
    if (!steady->system->cohort) return;
    system_shift(steady->system, y);
    system_give_routine_doses(steady->system, y, NULL);
}

static bool solve_from(Steady *steady, double *y, int maps) {
    steady->likeness = true;
    for (int i = 0; i < maps; i++) {
        steady_map(steady, y, steady->scratch);
        copy_numbers(y, steady->scratch, steady->system->size);
    }
    steady_leave_likeness(steady, y);
    return steady_solve(steady, y);
}

bool steady_infection_free(Steady *steady, double *y) {
    const System *system = steady->system;
    const Infection *infection = system->infection;
    system_fill_susceptible(system, y);
    bool moves = system->vaccinates;
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        moves |= flow->from == 0 && !flow->transmits && !infection->infected[flow->to];
    return !moves || solve_from(steady, y, 1);
}

// `y` goes in as the infection-free state. Nearly everyone is then infected, so that every group that can sustain
// the infection starts above its endemic level.
bool steady_endemic(Steady *steady, double *y) {
    const System *system = steady->system;
    double infected = 0;
    for (size_t k = 0; k < system->compartments; k++) infected += system->infection->infected[k];
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t c = 0; c < system->cells; c++) {
            double *cell = y + plane_start(system, l, 0) + c;
            double total = 0;
            for (size_t k = 0; k < system->compartments; k++) total += cell[k * system->cells];
            for (size_t k = 0; k < system->compartments; k++)
                cell[k * system->cells] =
                    system->infection->infected[k] ? 0.5 * total / infected : 0.5 * cell[k * system->cells];
        }
    return solve_from(steady, y, system->cohort ? 5 * WARM_UP_MAPS : WARM_UP_MAPS);
}
