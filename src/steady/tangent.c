#include "steady/tangent.h"

#include "base/numbers.h"

#include <math.h>

static const double NUDGE = 1e-7;

Tangent tangent_new(Steady *steady, const double *y) {
    size_t size = steady->system->size;
    double *room = NEW(steady->ctx, double, 4 * size);
    return (Tangent){steady, y, room, room + size, 0, room + 2 * size, room + 3 * size, krylov_new(steady->ctx, size)};
}

// Whatever migration holds a cell's size resembles the cell.
static void hold_sizes(const System *system, const double *y, double *dy, double *sizes) {
    size_t n = system->cells;
    double *growth = system->by_cell;
    system_cell_sums(system, y, sizes);
    system_cell_sums(system, dy, growth);
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        for (size_t c = 0, own = system->layers[p / system->compartments].side * n; c < n; c++, own++)
            dy[p * n + c] = system->instance->demography.cell_size[own] > 0
                                ? dy[p * n + c] - y[p * n + c] * ratio_or_zero(growth[own], sizes[own])
                                : -y[p * n + c];
}

static bool find_derivative(const Steady *steady, const double *y, double *dy) {
    System *system = steady->system;
    if (!system_derivative(system, y, dy, NULL)) return false;
    if (system->cohort) {
        add_scaled(dy, -1 / system->period, y, system->size);
        add_arrivals(system, system->layout->others, system->cells, y, dy);
        add_entrants(system, dy);
    }
    if (system->open && steady->holds_sizes) hold_sizes(system, y, dy, steady->scratch);
    return true;
}

bool tangent_prepare(Tangent *tangent, double shift) {
    const System *system = tangent->steady->system;
    if (!find_derivative(tangent->steady, tangent->y, tangent->derivative)) return false;
    tangent->shift = shift;
    blocks_factor(tangent->steady->blocks, shift + (system->cohort ? 1 / system->period : 0), true);
    return true;
}

void tangent_set_scale(const Tangent *tangent, double negligible) {
    const System *system = tangent->steady->system;
    double whole = largest_size(tangent->scale, system->size);
    for (size_t k = 0; k < system->compartments; k++) {
        double peak = 0;
        for (size_t l = 0; l < system->layer_count; l++)
            peak = larger(peak, largest_size(tangent->scale + plane_start(system, l, k), system->cells));
        double small = negligible * (peak > 0 ? larger(peak, 1e-200) : whole);
        for (size_t l = 0; l < system->layer_count; l++)
            for (size_t i = plane_start(system, l, k), end = i + system->cells; i < end; i++)
                tangent->scale[i] += small;
    }
}

static void precondition(const Tangent *tangent, double *vector) {
    blocks_solve(tangent->steady->blocks, vector);
    for (size_t i = 0; i < tangent->steady->system->size; i++) vector[i] /= tangent->scale[i];
}

static bool apply(void *user, const double *v, double *out) {
    const Tangent *tangent = user;
    System *system = tangent->steady->system;
    size_t size = system->size;
    double *nudged = tangent->nudged;
    set_products(nudged, v, tangent->scale, size);
    if (steady_is_direct(tangent->steady) && !system->cohort) {
        system_jacobian_times(system, tangent->y, 0, nudged, out);
    } else {
        double step = NUDGE / larger(largest_size(v, size), 1e-100);
        linear_combination(nudged, (double[]){step, 1}, (const double *[]){nudged, tangent->y}, 2, size);
        if (!find_derivative(tangent->steady, nudged, out)) return false;
        add_scaled(out, -1, tangent->derivative, size);
        scale_into(out, 1 / step, out, size);
    }
    for (size_t i = 0; i < size; i++) out[i] = tangent->shift * v[i] * tangent->scale[i] - out[i];
    precondition(tangent, out);
    return true;
}

bool tangent_solve(Tangent *tangent, const double *b, double *x, double *reduction) {
    copy_numbers(tangent->right_side, b, tangent->steady->system->size);
    precondition(tangent, tangent->right_side);
    return krylov_solve(tangent->krylov, (Operator){apply, tangent}, tangent->right_side, x, reduction);
}
