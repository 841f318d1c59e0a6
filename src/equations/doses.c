// Doses that are given continuously: who gets them, at what rates, and where that takes people.
#include "base/numbers.h"
#include "equations/parts.h"

#include <math.h>

static DosingWay way_of(const Intervention *dose) {
    return dose->kind == DOSE_ROUTINE ? DOSED_ON_ARRIVAL : dose->kind == DOSE_ON_FLOW ? DOSED_ON_FLOW : DOSED_IN_PLACE;
}

static bool is_detour(const Dosing *dosing) {
    return dosing->way == DOSED_ON_FLOW || (dosing->way == DOSED_IN_PLACE && dosing->to <= dosing->from);
}

static Dosing *dosing_like(System *system, Dosing wanted) {
    for (Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++)
        if (each->way == wanted.way && each->from == wanted.from && each->to == wanted.to &&
            each->flow == wanted.flow && each->vaccine == wanted.vaccine)
            return each;
    wanted.rates = (SparseRates){NEW(system->ctx, double, system->cells), system->cells, 0};
    system->detours |= is_detour(&wanted);
    APPEND(system->ctx, system->dosings, system->dosing_count, wanted);
    return &system->dosings[system->dosing_count - 1];
}

// Calls `visit` for each layer that a dose is given to, and each flow that it is given on.
typedef void Visit(System *system, const Intervention *dose, Dosing takes, Dosing fails);

static void visit_dosings(System *system, const Intervention *dose, Visit *visit) {
    for (size_t to = 0; to < system->layer_count; to++)
        for (size_t from = 0; system->layers[to].vaccine == dose->target && from < system->layer_count; from++) {
            const Layer *layer = &system->layers[from];
            if (layer->side != system->layers[to].side || !dose->eligible[layer->status]) continue;
            size_t failed = layer_after_failed_dose(system, from);
            for (size_t f = 0; f < (dose->on ? system->infection->flow_count : 1); f++)
                if (!dose->on || dose->on[f])
                    visit(system, dose, (Dosing){way_of(dose), from, to, f, {0}, dose->target},
                          (Dosing){way_of(dose), from, failed, f, {0}, dose->target});
        }
}

static bool is_continuous(const Intervention *dose) { return is_dose(dose->kind) && dose->kind != DOSE_PULSE; }

static void make_room(System *system, const Intervention *dose, Dosing takes, Dosing fails) {
    dosing_like(system, takes);
    if (fails.to != NONE &&
        !model_is_always(system->instance->model, system->instance->model->vaccines[dose->target].take, 1))
        dosing_like(system, fails);
}

void add_dosings(System *system) {
    const Model *model = system->instance->model;
    for (size_t i = 0; system->vaccinates && i < model->intervention_count; i++) {
        if (is_continuous(&model->interventions[i])) visit_dosings(system, &model->interventions[i], make_room);
        system->live |= model->interventions[i].kind == DOSE_SUPPLY;
    }
}

static void add_rate(SparseRates *rates, size_t cell, double rate) {
    if (rate == 0) return;
    rates->rate[cell] += rate;
    if (cell < rates->first) rates->first = cell;
    if (cell >= rates->end) rates->end = cell + 1;
}

// Nobody gets two doses on one way through a flow.
static double not_yet_dosed(const System *system, Dosing like, size_t cell) {
    double share = 1;
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++)
        if (each->way == like.way && each->from == like.from && each->flow == like.flow)
            share -= each->rates.rate[cell];
    return share;
}

// The scratch holds, by stratum, the share or the rate that gets a dose, and then the chance that it takes.
static void add_rates(System *system, const Intervention *dose, Dosing takes, Dosing fails) {
    const Model *model = system->instance->model;
    Layer *layer = &system->layers[takes.from];
    const bool *selected = dose->cells + layer->side * system->cells;
    SparseRates *protected = &dosing_like(system, takes)->rates;
    SparseRates *unprotected = fails.to == NONE || model_is_always(model, model->vaccines[dose->target].take, 1)
                                   ? NULL
                                   : &dosing_like(system, fails)->rates;
    // Entrants are all unvaccinated.
    size_t first = takes.way == DOSED_ON_ARRIVAL && layer->status != UNVACCINATED ? system->layout->others : 0;
    for (size_t c = first; c < system->cells; c++) {
        if (!selected[c]) continue;
        size_t stratum = stratum_of_cell(system->layout, layer->side, c);
        double rate = system->by_stratum[stratum];
        double take = system->by_stratum_too[stratum];
        if (takes.way == DOSED_ON_ARRIVAL) layer->ageing[c] -= rate *= layer->ageing[c];
        if (takes.way == DOSED_IN_PLACE) layer->departure[c] += rate;
        if (takes.way == DOSED_ON_FLOW) rate *= not_yet_dosed(system, takes, c);
        add_rate(protected, c, rate * take);
        if (unprotected) add_rate(unprotected, c, rate * (1 - take));
    }
}

static double count_eligible(const System *system, const Intervention *dose) {
    double people = 0;
    for (size_t l = 0; system->state && l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        size_t own = layer->side * system->cells;
        for (size_t c = 0; dose->eligible[layer->status] && c < system->cells; c++) {
            if (!dose->cells[own + c]) continue;
            double scale = system->weight[own + c] * system->scale[stratum_of_cell(system->layout, layer->side, c)];
            for (size_t k = 0; k < system->compartments; k++)
                people += scale * system->state[plane_start(system, l, k) + c];
        }
    }
    return people;
}

static void set_chances(const System *system, const Intervention *dose) {
    const Values *values = system->instance->values;
    size_t strata = system->layout->strata;
    double *chance = system->by_stratum;
    instance_by_stratum(system->instance, dose->share, chance);
    instance_by_stratum(system->instance, system->instance->model->vaccines[dose->target].take, system->by_stratum_too);
    if (dose->kind == DOSE_CAMPAIGN) {
        double years = values_scalar(values, dose->end) - values_scalar(values, dose->began);
        for (size_t s = 0; s < strata; s++) chance[s] = -log1p(-fmin(chance[s], 1 - 1e-16)) / years;
    } else if (dose->kind == DOSE_SUPPLY && chance[0] > 0) {
        double rate = chance[0] / larger(count_eligible(system, dose), chance[0] / FASTEST_SERVICE);
        for (size_t s = 0; s < strata; s++) chance[s] = rate;
    }
}

void refresh_dosings(System *system) {
    const Model *model = system->instance->model;
    for (Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++) {
        SparseRates *rates = &each->rates;
        if (rates->end) zero_numbers(rates->rate + rates->first, rates->end - rates->first);
        *rates = (SparseRates){rates->rate, system->cells, 0};
    }
    for (size_t i = 0; system->dosing_count && i < model->intervention_count; i++) {
        const Intervention *dose = &model->interventions[i];
        if (!is_continuous(dose) || values_scalar(system->instance->values, dose->gate) == 0) continue;
        set_chances(system, dose);
        visit_dosings(system, dose, add_rates);
    }
}

INLINED void add_gains(const System *system, const Dosing *dosing, size_t first, size_t end, const double *y,
                       double *out) {
    size_t back = dosing->way == DOSED_ON_ARRIVAL ? system->layout->others : 0;
    first = first > dosing->rates.first ? first : dosing->rates.first;
    end = end < dosing->rates.end ? end : dosing->rates.end;
    for (size_t k = 0; first < end && k < system->compartments; k++)
        add_products(out + plane_start(system, dosing->to, k) + first, dosing->rates.rate + first,
                     y + plane_start(system, dosing->from, k) + first - back, end - first);
}

VECTORISED void add_dosed(const System *system, DosingWay way, size_t first, size_t end, const double *y, double *out) {
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++)
        if (each->way == way && !is_detour(each)) add_gains(system, each, first, end, y, out);
}

// Those in one cell whom a dosing's rate there applies to.
static double offered(const System *system, const Dosing *dosing, const double *y, size_t cell) {
    const double *own = y + plane_start(system, dosing->from, 0);
    if (dosing->way == DOSED_ON_FLOW) {
        size_t from = system->infection->flows[dosing->flow].from;
        const Layer *layer = &system->layers[dosing->from];
        return layer->rate[dosing->flow][cell] *
               (from == NONE ? layer->status == UNVACCINATED : own[from * system->cells + cell]);
    }
    size_t back = dosing->way == DOSED_ON_ARRIVAL ? system->layout->others : 0;
    double people = cell < back; // entrants
    for (size_t k = 0; cell >= back && k < system->compartments; k++) people += own[k * system->cells + cell - back];
    return people;
}

void add_dose_detours(const System *system, const double *y, double *out) {
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++) {
        if (each->way == DOSED_IN_PLACE && is_detour(each)) add_gains(system, each, 0, system->cells, y, out);
        const Flow *flow = &system->infection->flows[each->flow];
        // Arrivals from outside do not depend on y, and are no part of what is linear in it.
        if (each->way != DOSED_ON_FLOW || flow->from == NONE) continue;
        for (size_t c = each->rates.first; c < each->rates.end; c++) {
            double dosed = each->rates.rate[c] * offered(system, each, y, c);
            out[plane_start(system, each->from, flow->to) + cell_after(system, flow, c)] -= dosed;
            out[plane_start(system, each->to, flow->to) + cell_after(system, flow, c)] += dosed;
        }
    }
}

void count_doses(const System *system, size_t vaccine, const double *y, double *doses) {
    const Layout *layout = system->layout;
    zero_numbers(doses, layout->strata);
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++) {
        if (each->rates.first >= each->rates.end || (each->way == DOSED_ON_ARRIVAL && system->cohort)) continue;
        if (vaccine != NONE && each->vaccine != vaccine) continue;
        size_t side = system->layers[each->from].side;
        const double *weight = system->weight + side * system->cells;
        for (size_t age = each->rates.first / layout->others; age * layout->others < each->rates.end; age++) {
            double *band = doses + side * layout->groups + layout->band_of[age] * layout->others;
            for (size_t i = 0, c = age * layout->others; i < layout->others; i++, c++)
                band[i] += weight[c] * each->rates.rate[c] * offered(system, each, y, c);
        }
    }
}
