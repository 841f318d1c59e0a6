#include "solve/steady.h"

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

// Makes each cell's fractions sum to 1.
VECTORISED static void normalise_cells(const System *system, double *y) {
    size_t n = system->cells;
    double *sum = system->by_cell;
    for (size_t first = 0, end = 1; first < system->layer_count; first = end++) {
        while (end < system->layer_count && system->layers[end].unvaccinated == first) end++;
        double *side = y + plane_start(system, first, 0);
        size_t planes = (end - first) * system->compartments;
        copy_numbers(sum, side, n);
        for (size_t p = 1; p < planes; p++)
#pragma omp simd
            for (size_t c = 0; c < n; c++) sum[c] += side[p * n + c];
#pragma omp simd
        for (size_t c = 0; c < n; c++) sum[c] = 1 / sum[c];
        for (size_t p = 0; p < planes; p++) set_products(side + p * n, side + p * n, sum, n);
    }
}

static void factor_at(const Steady *steady, const double *y) {
    System *system = steady->system;
    system_set_forces(system, y, false);
    blocks_factor(steady->blocks, TRICKLE + (system->cohort ? 1 / system->period : 0));
}

// y + P^-1 (Phi(y) - y), where Phi goes through one period and a shift, and P is 1 less the likeness of Phi.
static bool cohort_map(Steady *steady, const double *y, double *image) {
    System *system = steady->system;
    double *change = steady->scratch;
    if (!integrator_begin(steady->period, 0, system->period, false, y) ||
        !integrator_advance(steady->period, system->period, image))
        return false;
    system_shift(system, image);
    system_give_routine_doses(system, image, NULL);
    linear_combination(change, (double[]){1, -1}, (const double *[]){image, y}, 2, system->size);
    factor_at(steady, y);
    blocks_march(steady->blocks, change);
    add_arrivals(system, system->layout->others, system->cells, change, image);
    return true;
}

bool steady_map(Steady *steady, const double *y, double *image) {
    const System *system = steady->system;
    if (system->cohort && !steady->likeness) {
        if (!cohort_map(steady, y, image)) return false;
    } else {
        factor_at(steady, y);
        linear_combination(image, &TRICKLE, &y, 1, system->size);
        add_entrants(system, image);
        add_turnover_gains(system, y, image);
        blocks_march(steady->blocks, image);
    }
    normalise_cells(system, image);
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
    for (const Flow *flow = infection->flows; flow < infection->flows + infection->flow_count; flow++)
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
