// The system's rates, worked out from the values once a stretch and not once a call.
#include "base/numbers.h"
#include "equations/system.h"

#include <math.h>

static void refresh_flow(System *system, size_t f) {
    const Instance *instance = system->instance;
    const Layout *layout = system->layout;
    const Flow *flow = &system->infection->flows[f];
    FlowRates *rates = &system->flows[f];
    instance_by_stratum(instance, flow->rate, rates->rate);
    if (flow->transmits) {
        for (size_t s = 0; s < layout->strata; s++)
            rates->rate[s] = ratio_or_zero(rates->rate[s], instance->demography.size[s]);
        for (size_t s = 0; s < flow->source_count; s++)
            instance_by_stratum(instance, flow->sources[s].infectiousness, rates->infectiousness[s]);
        return;
    }
    if (system->no_imports && system->infection->infected[flow->to] && !system->infection->infected[flow->from])
        zero_numbers(rates->rate, layout->strata);
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        if (layer->unvaccinated == l)
            spread_over_cells(layout, rates->rate + layer->side * layout->groups, layer->rate[f]);
    }
}

static void refresh_turnover(const System *system, const Turnover *turnover) {
    const Layout *layout = system->layout;
    const double *size = system->instance->demography.cell_size;
    instance_by_stratum(system->instance, turnover->node, system->by_stratum);
    for (size_t side = 0; side < layout->sides; side++)
        spread_over_cells(layout, system->by_stratum + side * layout->groups, turnover->rate + side * system->cells);
    size_t span = turnover->levels * turnover->stride;
    for (size_t block = 0; block < layout->sides * system->cells; block += span)
        for (size_t first = block; first < block + turnover->stride; first++) {
            double total = 0;
            for (size_t c = first; c < block + span; c += turnover->stride) total += size[c];
            for (size_t c = first; c < block + span; c += turnover->stride) {
                turnover->people[c] = total;
                turnover->weight[c] = total > 0 ? size[c] / total : 1 / (double)turnover->levels;
                system->redrawing[c] += turnover->rate[c];
            }
        }
}

static void clear_rates(SparseRates *rates, size_t cells) {
    if (rates->rate && rates->end) zero_numbers(rates->rate + rates->first, rates->end - rates->first);
    rates->first = cells;
    rates->end = 0;
}

static void add_rate(SparseRates *rates, size_t cell, double rate) {
    if (rate == 0) return;
    rates->rate[cell] += rate;
    if (cell < rates->first) rates->first = cell;
    if (cell >= rates->end) rates->end = cell + 1;
}

// Everything about a layer but the doses.
static void refresh_layer(const System *system, Layer *layer) {
    const Instance *instance = system->instance;
    const Layout *layout = system->layout;
    size_t n = system->cells;
    const double *own = system->by_stratum + layer->side * layout->groups;
    copy_numbers(layer->departure, instance->demography.arrival_rate + layer->side * n, n);
    // Cohorts move only at a shift. The rate of 1 / period is for the continuous likeness that guides their
    // equilibrium.
    for (size_t c = 0; c < n; c++) layer->ageing[c] = system->cohort ? 1 / system->period : layer->departure[c];
    clear_rates(&layer->routine, n);
    clear_rates(&layer->campaign, n);
    if (layer->vaccine == NONE) return;
    const Vaccine *vaccine = &instance->model->vaccines[layer->vaccine];
    if (layer->susceptibility) {
        instance_by_stratum(instance, vaccine->efficacy[system->contacts->infection], system->by_stratum);
        for (size_t g = 0; g < layout->groups; g++) layer->susceptibility[g] = 1 - own[g];
    }
    if (layer->waning) {
        instance_by_stratum(instance, vaccine->waning, system->by_stratum);
        spread_over_cells(layout, own, layer->waning);
        add_scaled(layer->departure, 1, layer->waning, n);
    }
}

static void add_doses(const System *system, const Intervention *dose, Layer *protected) {
    const Values *values = system->instance->values;
    Layer *unvaccinated = &system->layers[protected->unvaccinated];
    Layer *unprotected = protected->unprotected == NONE ? NULL : &system->layers[protected->unprotected];
    const bool *selected = dose->cells + protected->side * system->cells;
    double years = values_scalar(values, dose->end) - values_scalar(values, dose->start);
    bool routine = dose->kind == DOSE_ROUTINE;
    for (size_t c = 0; c < system->cells; c++) {
        if (!selected[c]) continue;
        size_t stratum = stratum_of_cell(system->layout, protected->side, c);
        double share = system->by_stratum[stratum];
        double take = system->by_stratum_too[stratum];
        double rate = routine ? share * unvaccinated->ageing[c] : -log1p(-share) / years;
        if (routine)
            unvaccinated->ageing[c] -= rate;
        else
            unvaccinated->departure[c] += rate;
        add_rate(routine ? &protected->routine : &protected->campaign, c, rate * take);
        if (unprotected) add_rate(routine ? &unprotected->routine : &unprotected->campaign, c, rate * (1 - take));
    }
}

static void refresh_doses(const System *system) {
    const Instance *instance = system->instance;
    const Model *model = instance->model;
    for (const Intervention *dose = model->interventions; dose != PAST(model->interventions, model->intervention_count);
         dose++) {
        if ((dose->kind != DOSE_ROUTINE && dose->kind != DOSE_CAMPAIGN) ||
            values_scalar(instance->values, dose->gate) == 0)
            continue;
        instance_by_stratum(instance, dose->share, system->by_stratum);
        instance_by_stratum(instance, model->vaccines[dose->target].take, system->by_stratum_too);
        for (size_t l = 0; l < system->layer_count; l++)
            if (system->layers[l].vaccine == dose->target) add_doses(system, dose, &system->layers[l]);
    }
}

// Rates of ageing that are equal on paper differ in their last digits.
static void mark_uniform(Term *term, size_t cells) {
    size_t c = 1;
    while (term->fixed && c < cells && fabs(term->rate[c] - term->rate[0]) <= 1e-15 * term->rate[0]) c++;
    term->mask = term->fixed && c == cells ? 0 : SIZE_MAX;
}

void system_refresh(System *system) {
    const Infection *infection = system->infection;
    for (size_t f = 0; f < infection->flow_count; f++) refresh_flow(system, f);
    zero_numbers(system->redrawing, system->layout->sides * system->cells);
    for (size_t t = 0; t < system->turnover_count; t++) refresh_turnover(system, &system->turnover[t]);
    for (size_t l = 0; l < system->layer_count; l++) refresh_layer(system, &system->layers[l]);
    if (system->vaccinates) refresh_doses(system);
    for (size_t l = 0; l < system->layer_count; l++) {
        const Plane *planes = system->planes + l * system->compartments;
        for (size_t k = 0; k < system->compartments; k++)
            linear_combination(planes[k].plain_loss, (double[]){1, 1},
                               (const double *[]){system->layers[l].departure,
                                                  system->redrawing + system->layers[l].side * system->cells},
                               2, system->cells);
        for (size_t f = 0; f < infection->flow_count; f++)
            if (!infection->flows[f].transmits)
                add_scaled(planes[infection->flows[f].from].plain_loss, 1, system->layers[l].rate[f], system->cells);
    }
    for (Plane *plane = system->planes; plane < system->planes + system->layer_count * system->compartments; plane++) {
        mark_uniform(&plane->losses[0], system->cells);
        for (size_t t = 0; t < plane->gain_count; t++) mark_uniform(&plane->gains[t], system->cells);
    }
    system->refreshed = system->instance->values->revision;
}

static bool is_stale(const System *system) {
    const Instance *instance = system->instance;
    const Model *model = instance->model;
    for (const Intervention *dose = model->interventions; dose != PAST(model->interventions, model->intervention_count);
         dose++)
        if (dose->kind != CHANGE_PARAMETER && instance->values->changed[dose->share] > system->refreshed) return true;
    return instance_changed(instance, ROLE_POPULATION | ROLE_FLOW | ROLE_VACCINE, system->contacts->infection) >
           system->refreshed;
}

bool system_set_clock(Context *ctx, System *system, Clock clock) {
    if (!instance_update(ctx, system->instance, clock) || !contacts_update(ctx, system->contacts)) return false;
    if (is_stale(system)) system_refresh(system);
    return true;
}
