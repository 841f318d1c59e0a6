// What is worked out by stratum: totals over cells, the force of infection, and the flows that are counted.
#include "base/numbers.h"
#include "equations/parts.h"
#include "equations/state.h"

// Sums `width` neighbouring planes over each band's cells at once, so that they share the loads of the weights and
// the loop's own cost. It is a constant where inlined.
INLINED void total_planes(const Layout *layout, size_t width, const double *share, const double *y, double *totals) {
    size_t others = layout->others;
    size_t cells = layout->cells;
    size_t groups = layout->groups;
    for (size_t band = 0; band < layout->bands; band++, totals += others) {
        size_t first = layout->first_age[band] * others;
        size_t end = layout->first_age[band + 1] * others;
        size_t i = 0;
        for (; i + LANES <= others; i += LANES) {
            Lanes sums[4] = {{0}};
            for (size_t c = first + i; c < end; c += others)
                for (size_t k = 0; k < width; k++) sums[k] += LANES_OF(share + c) * LANES_OF(y + k * cells + c);
            for (size_t k = 0; k < width; k++) LANES_AT(totals + k * groups + i) = sums[k];
        }
        for (; i < others; i++) {
            double sums[4] = {0};
            for (size_t c = first + i; c < end; c += others)
                for (size_t k = 0; k < width; k++) sums[k] += share[c] * y[k * cells + c];
            for (size_t k = 0; k < width; k++) totals[k * groups + i] = sums[k];
        }
    }
}

VECTORISED static const double *find_totals(const System *system, const double *y, bool infected_only) {
    if (!system->totals) return y;
    const Layout *layout = system->layout;
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0, width = 1; k < system->compartments; k += width) {
            const double *share = system->weight + system->layers[l].side * system->cells;
            const double *from = y + plane_start(system, l, k);
            double *to = system->totals + (l * system->compartments + k) * layout->groups;
            width = infected_only ? 1 : system->compartments - k < 4 ? system->compartments - k : 4;
            if (width == 4) total_planes(layout, 4, share, from, to);
            if (width == 3) total_planes(layout, 3, share, from, to);
            if (width == 2) total_planes(layout, 2, share, from, to);
            if (width == 1 && (!infected_only || system->infection->infected[k]))
                total_planes(layout, 1, share, from, to);
        }
    return system->totals;
}

const double *system_totals(const System *system, const double *y) { return find_totals(system, y, false); }

const double *system_set_people(System *system, const double *y) {
    const double *totals = system_totals(system, y);
    if (system->people) follow_state(system, y, totals);
    return totals;
}

// lambda_i = beta_i sum_j C_ij b_ij sum_s u_sj y_sj
INLINED void find_force(const System *system, size_t f, const double *totals, double *force) {
    const Flow *flow = &system->infection->flows[f];
    const FlowRates *rates = &system->flows[f];
    size_t groups = system->layout->groups;
    if (rates->same_contacts == f) {
        double *infectious = system->by_stratum;
        for (size_t l = 0; l < system->layer_count; l++)
            for (size_t s = 0; s < flow->source_count; s++) {
                size_t first = system->layers[l].side * groups;
                const double *total = totals + (l * system->compartments + flow->sources[s].compartment) * groups;
                if (s || system->layers[l].unvaccinated != l)
                    add_products(infectious + first, rates->infectiousness[s] + first, total, groups);
                else
                    set_products(infectious + first, rates->infectiousness[s] + first, total, groups);
            }
        if (system->open) set_products(infectious, infectious, system->per_person, system->layout->strata);
        contacts_multiply(system->contacts, f, infectious, rates->contact);
    }
    const double *contact = system->flows[rates->same_contacts].contact;
    double scale = system->rare ? 1 / system->rare->divisor : 1;
#pragma omp simd
    for (size_t s = 0; s < system->layout->strata; s++)
        force[s] = scale * rates->rate[s] * system->per_size[s] * contact[s];
    if (system->rare && system->rare->mask)
        set_products(force, force, system->rare->mask + f * system->layout->strata, system->layout->strata);
}

INLINED void force_by_cell(const System *system, const Layer *layer, const double *force, double *by_cell) {
    const double *own = force + layer->side * system->layout->groups;
    if (layer->susceptibility) {
        set_products(system->by_stratum, own, layer->susceptibility, system->layout->groups);
        own = system->by_stratum;
    }
    spread_over_cells(system->layout, own, by_cell);
}

VECTORISED void system_spread_force(const System *system, size_t flow) {
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        if (layer->unvaccinated == l || layer->susceptibility)
            force_by_cell(system, layer, system->flows[flow].force, layer->rate[flow]);
    }
}

VECTORISED void system_find_forces(System *system, const double *totals) {
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        if (!system->infection->flows[f].transmits) continue;
        find_force(system, f, totals, system->flows[f].force);
        system_spread_force(system, f);
    }
    if (system->rare) system_find_slopes(system, totals);
}

const double *system_set_forces(System *system, const double *y, bool all_totals) {
    // Measures and triggers may follow the state although no rate does.
    bool follows = system->live || (all_totals && system->people);
    const double *totals = find_totals(system, y, !all_totals && !follows);
    if (!follows || follow_state(system, y, totals)) system_find_forces(system, totals);
    return totals;
}

VECTORISED void add_force_response(const System *system, const double *y, const double *v, double *out) {
    const double *totals = find_totals(system, v, true);
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        const Flow *flow = &system->infection->flows[f];
        if (!flow->transmits) continue;
        find_force(system, f, totals, system->by_stratum_too);
        for (size_t l = 0; l < system->layer_count; l++) {
            const double *force = system->by_cell;
            const double *at_risk = y + plane_start(system, l, flow->from);
            double *from = out + plane_start(system, l, flow->from);
            double *to = out + plane_start(system, l, flow->to);
            force_by_cell(system, &system->layers[l], system->by_stratum_too, system->by_cell);
#pragma omp simd
            for (size_t c = 0; c < system->cells; c++) {
                double moved = force[c] * at_risk[c];
                from[c] -= moved;
                to[c] += moved;
            }
        }
    }
}

VECTORISED void system_flow(const System *system, size_t flow, const double *totals, double *by_stratum) {
    const Flow *of = &system->infection->flows[flow];
    const double *rates = of->transmits ? system->flows[flow].force : system->flows[flow].rate;
    size_t groups = system->layout->groups;
    if (of->from == NONE) scale_into(by_stratum, 1 / system->scale[0], rates, system->layout->strata);
    for (size_t l = 0; of->from != NONE && l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        const double *rate = rates + layer->side * groups;
        const double *total = totals + (l * system->compartments + of->from) * groups;
        double *out = by_stratum + layer->side * groups;
        if (of->transmits && layer->susceptibility) {
#pragma omp simd
            for (size_t g = 0; g < groups; g++) out[g] += rate[g] * layer->susceptibility[g] * total[g];
        } else if (layer->unvaccinated == l) {
            set_products(out, rate, total, groups);
        } else {
            add_products(out, rate, total, groups);
        }
    }
}
