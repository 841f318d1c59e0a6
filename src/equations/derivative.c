// The right-hand side, and the Jacobian times a vector.
#include "base/numbers.h"
#include "equations/parts.h"

enum { WIDEST = 8 };

// `width` vectors of cells at once, so that the loop over the terms costs little. It is a constant where inlined.
INLINED void plane_lanes(const Plane *plane, size_t gains, size_t width, size_t c, double shift, const double *y,
                         size_t own, double *out) {
    Lanes sums[WIDEST];
    const double *plain = plane->plain_loss + (c & plane->losses[0].mask);
    for (size_t k = 0; k < width; k++) sums[k] = -shift - LANES_OF(plain + k * LANES);
    for (size_t t = 1; t < plane->loss_count; t++)
        for (size_t k = 0; k < width; k++) sums[k] -= LANES_OF(plane->losses[t].rate + c + k * LANES);
    for (size_t k = 0; k < width; k++) sums[k] *= LANES_OF(y + own + c + k * LANES);
    for (size_t t = 0; t < gains; t++) {
        const Term *gain = &plane->gains[t];
        const double *rate = gain->rate + (c & gain->mask);
        const double *from = y + (gain->from + c);
        for (size_t k = 0; k < width; k++) sums[k] += LANES_OF(rate + k * LANES) * LANES_OF(from + k * LANES);
    }
    for (size_t k = 0; k < width; k++) LANES_AT(out + own + c + k * LANES) = sums[k];
}

// A last block may overlap the one before it, which only computes the same numbers twice.
INLINED void plane_range(const Plane *plane, size_t gains, size_t first, size_t end, double shift, const double *y,
                         size_t own, double *out) {
    size_t c = first;
    for (; c + WIDEST * LANES <= end; c += WIDEST * LANES) plane_lanes(plane, gains, WIDEST, c, shift, y, own, out);
    for (; c + 3 * LANES <= end; c += 3 * LANES) plane_lanes(plane, gains, 3, c, shift, y, own, out);
    for (; c < end && first + LANES <= end; c += LANES)
        plane_lanes(plane, gains, 1, c + LANES <= end ? c : end - LANES, shift, y, own, out);
    for (; c < end; c++) {
        double sum = shift;
        for (size_t t = 0; t < plane->loss_count; t++) sum += plane->losses[t].rate[c];
        sum *= -y[own + c];
        for (size_t t = 0; t < gains; t++) sum += plane->gains[t].rate[c] * y[plane->gains[t].from + c];
        out[own + c] = sum;
    }
}

VECTORISED void add_arrivals(const System *system, size_t first, size_t end, const double *y, double *out) {
    size_t back = system->layout->others;
    for (size_t l = 0; l < system->layer_count; l++) {
        for (size_t k = 0; k < system->compartments; k++) {
            size_t at = plane_start(system, l, k) + first;
            add_products(out + at, system->layers[l].ageing + first, y + at - back, end - first);
        }
    }
    if (system->dosing_count) add_dosed(system, DOSED_ON_ARRIVAL, first, end, y, out);
}

void add_entrants(const System *system, double *out) {
    size_t others = system->layout->others;
    for (size_t l = 0; l < system->layer_count; l++)
        if (system->layers[l].status == UNVACCINATED)
            add_scaled(out + plane_start(system, l, 0), 1, system->layers[l].ageing, others);
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++)
        if (each->way == DOSED_ON_ARRIVAL)
            add_scaled(out + plane_start(system, each->to, 0), 1, each->rates.rate, others);
}

// The flows with no `from`, and the doses that are given on them.
static void add_immigrants(const System *system, double *out) {
    const Flow *flows = system->infection->flows;
    for (size_t f = 0; f < system->infection->flow_count; f++)
        if (flows[f].from == NONE) add_flow_gains(system, f, NULL, out);
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++) {
        const Layer *layer = &system->layers[each->from];
        if (each->way != DOSED_ON_FLOW || flows[each->flow].from != NONE || layer->status != UNVACCINATED) continue;
        for (size_t c = each->rates.first; c < each->rates.end; c++) {
            double dosed = each->rates.rate[c] * layer->rate[each->flow][c];
            out[plane_start(system, each->from, flows[each->flow].to) + c] -= dosed;
            out[plane_start(system, each->to, flows[each->flow].to) + c] += dosed;
        }
    }
}

// All that is linear in y, with the forces as they stand, less `shift` times y.
VECTORISED static void apply_rates(const System *system, double shift, const double *y, double *out) {
    size_t n = system->cells;
    size_t youngest = system->layout->others;
    for (size_t p = 0; p < system->layer_count * system->compartments; p++) {
        const Plane *plane = &system->planes[p];
        size_t ages_from = plane->gain_count > plane->local_gain_count ? youngest : 0;
        plane_range(plane, plane->local_gain_count, 0, ages_from, shift, y, p * n, out);
        plane_range(plane, plane->gain_count, ages_from, n, shift, y, p * n, out);
    }
    if (system->dosing_count) add_dosed(system, DOSED_IN_PLACE, 0, n, y, out);
    if (system->dosing_count && !system->cohort) add_dosed(system, DOSED_ON_ARRIVAL, youngest, n, y, out);
    if (system->turnover_count) add_turnover_gains(system, y, out);
    if (system->detours) add_detours(system, y, out);
}

bool system_derivative(System *system, const double *y, double *dy, double *counters) {
    const double *totals = system_set_forces(system, y, counters != NULL);
    if (system->broken) return false;
    apply_rates(system, 0, y, dy);
    if (!system->cohort) add_entrants(system, dy);
    if (system->open) add_immigrants(system, dy);
    return !counters || system_count(system, y, totals, counters);
}

void system_jacobian_times(System *system, const double *y, double shift, const double *v, double *out) {
    apply_rates(system, shift, v, out);
    add_force_response(system, y, v, out);
}
