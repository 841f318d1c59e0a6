// The right-hand side, and the Jacobian times a vector.
#include "base/numbers.h"
#include "equations/system.h"

enum { WIDEST = 8 };

// `width` vectors of cells at once, so that the loop over the terms costs little. It is a constant where inlined.
INLINED void plane_lanes(const Plane *plane, size_t gains, size_t width, size_t c, const double *y, size_t own,
                         double *out) {
    Lanes sums[WIDEST];
    const double *plain = plane->plain_loss + (c & plane->losses[0].mask);
    for (size_t k = 0; k < width; k++) sums[k] = LANES_OF(plain + k * LANES);
    for (size_t t = 1; t < plane->loss_count; t++)
        for (size_t k = 0; k < width; k++) sums[k] += LANES_OF(plane->losses[t].rate + c + k * LANES);
    for (size_t k = 0; k < width; k++) sums[k] = -(sums[k] * LANES_OF(y + own + c + k * LANES));
    for (size_t t = 0; t < gains; t++) {
        const Term *gain = &plane->gains[t];
        const double *rate = gain->rate + (c & gain->mask);
        const double *from = y + (gain->from + c);
        for (size_t k = 0; k < width; k++) sums[k] += LANES_OF(rate + k * LANES) * LANES_OF(from + k * LANES);
    }
    for (size_t k = 0; k < width; k++) LANES_AT(out + own + c + k * LANES) = sums[k];
}

// A last block may overlap the one before it, which only computes the same numbers twice.
INLINED void plane_range(const Plane *plane, size_t gains, size_t first, size_t end, const double *y, size_t own,
                         double *out) {
    size_t c = first;
    for (; c + WIDEST * LANES <= end; c += WIDEST * LANES) plane_lanes(plane, gains, WIDEST, c, y, own, out);
    for (; c + 3 * LANES <= end; c += 3 * LANES) plane_lanes(plane, gains, 3, c, y, own, out);
    for (; c < end && first + LANES <= end; c += LANES)
        plane_lanes(plane, gains, 1, c + LANES <= end ? c : end - LANES, y, own, out);
    for (; c < end; c++) {
        double sum = 0;
        for (size_t t = 0; t < plane->loss_count; t++) sum += plane->losses[t].rate[c];
        sum *= -y[own + c];
        for (size_t t = 0; t < gains; t++) sum += plane->gains[t].rate[c] * y[plane->gains[t].from + c];
        out[own + c] = sum;
    }
}

// From the unvaccinated `back` cells earlier, into the cells from `first` up to `end`.
INLINED void add_dosed(const System *system, size_t l, const SparseRates *rates, size_t back, size_t first, size_t end,
                       const double *y, double *out) {
    first = first > rates->first ? first : rates->first;
    end = end < rates->end ? end : rates->end;
    for (size_t k = 0; first < end && k < system->compartments; k++)
        add_products(out + plane_start(system, l, k) + first, rates->rate + first,
                     y + plane_start(system, system->layers[l].unvaccinated, k) + first - back, end - first);
}

VECTORISED void add_arrivals(const System *system, size_t first, size_t end, const double *y, double *out) {
    size_t back = system->layout->others;
    for (size_t l = 0; l < system->layer_count; l++) {
        for (size_t k = 0; k < system->compartments; k++) {
            size_t at = plane_start(system, l, k) + first;
            add_products(out + at, system->layers[l].ageing + first, y + at - back, end - first);
        }
        add_dosed(system, l, &system->layers[l].routine, back, first, end, y, out);
    }
}

void add_entrants(const System *system, double *out) {
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        add_scaled(out + plane_start(system, l, 0), 1, layer->unvaccinated == l ? layer->ageing : layer->routine.rate,
                   system->layout->others);
    }
}

VECTORISED static void add_means(const Turnover *turnover, size_t side_start, size_t cells, const double *y,
                                 double *out) {
    const double *weight = turnover->weight + side_start;
    const double *rate = turnover->rate + side_start;
    size_t stride = turnover->stride;
    size_t span = turnover->levels * stride;
    for (size_t block = 0; block < cells; block += span)
        for (size_t first = block; first < block + stride; first++) {
            double mean = 0;
            for (size_t c = first; c < block + span; c += stride) mean += weight[c] * y[c];
            mean *= rate[first];
            for (size_t c = first; c < block + span; c += stride) out[c] += mean;
        }
}

static void add_turnover_gains(const System *system, const double *y, double *out) {
    size_t n = system->cells;
    for (size_t t = 0; t < system->turnover_count; t++)
        for (size_t p = 0; p < system->layer_count * system->compartments; p++)
            add_means(&system->turnover[t], system->layers[p / system->compartments].side * n, n, y + p * n,
                      out + p * n);
}

// All that is linear in y, with the forces as they stand.
VECTORISED static void apply_rates(const System *system, const double *y, double *out) {
    size_t n = system->cells;
    size_t youngest = system->layout->others;
    for (size_t p = 0; p < system->layer_count * system->compartments; p++) {
        const Plane *plane = &system->planes[p];
        size_t ages_from = plane->gain_count > plane->local_gain_count ? youngest : 0;
        plane_range(plane, plane->local_gain_count, 0, ages_from, y, p * n, out);
        plane_range(plane, plane->gain_count, ages_from, n, y, p * n, out);
    }
    for (size_t l = 0; system->vaccinates && l < system->layer_count; l++) {
        add_dosed(system, l, &system->layers[l].campaign, 0, 0, n, y, out);
        if (!system->cohort) add_dosed(system, l, &system->layers[l].routine, youngest, youngest, n, y, out);
    }
    add_turnover_gains(system, y, out);
}

static void count_doses(const System *system, const Layer *layer, const SparseRates *rates, size_t back,
                        const double *y, double *doses) {
    const Layout *layout = system->layout;
    const double *share = system->instance->demography.cell_share + layer->side * system->cells;
    const double *unvaccinated = y + plane_start(system, layer->unvaccinated, 0);
    if (rates->first >= rates->end) return;
    for (size_t age = rates->first / layout->others; age * layout->others < rates->end; age++) {
        double *band = doses + layer->side * layout->groups + layout->band_of[age] * layout->others;
        for (size_t i = 0, c = age * layout->others; i < layout->others; i++, c++) {
            double eligible = c < back; // entrants are all unvaccinated
            for (size_t k = 0; c >= back && k < system->compartments; k++)
                eligible += unvaccinated[k * system->cells + c - back];
            band[i] += share[c] * rates->rate[c] * eligible;
        }
    }
}

static void count_flows(const System *system, const double *y, const double *totals, double *counters) {
    size_t strata = system->layout->strata;
    for (size_t f = 0; f < system->infection->flow_count; f++) system_flow(system, f, totals, counters + f * strata);
    if (!system->vaccinates) return;
    double *doses = counters + system->infection->flow_count * strata;
    zero_numbers(doses, strata);
    for (const Layer *layer = system->layers; layer < system->layers + system->layer_count; layer++) {
        count_doses(system, layer, &layer->campaign, 0, y, doses);
        if (!system->cohort) count_doses(system, layer, &layer->routine, system->layout->others, y, doses);
    }
}

void system_count(const System *system, const double *y, double *counters) {
    count_flows(system, y, system_totals(system, y), counters);
}

void system_derivative(System *system, const double *y, double *dy, double *counters) {
    const double *totals = system_set_forces(system, y, counters != NULL);
    apply_rates(system, y, dy);
    if (!system->cohort) add_entrants(system, dy);
    if (counters) count_flows(system, y, totals, counters);
}

void system_jacobian_times(System *system, const double *y, const double *v, double *out) {
    apply_rates(system, v, out);
    add_force_response(system, y, v, out);
}
