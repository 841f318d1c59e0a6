// The system's rates, worked out from the values only when those change.
#include "base/numbers.h"
#include "equations/parts.h"
#include "equations/state.h"

#include <math.h>

void system_spread_rate(const System *system, size_t f) {
    const Layout *layout = system->layout;
    const double *rate = system->flows[f].rate;
    // Arrivals are the stratum's people a year, evenly over its cells.
    if (system->infection->flows[f].from == NONE) {
        for (size_t s = 0; s < layout->strata; s++) {
            size_t band = s % layout->groups / layout->others;
            size_t cells = layout->age_edges ? layout->first_age[band + 1] - layout->first_age[band] : 1;
            system->by_stratum[s] = rate[s] / (system->scale[s] * (double)cells);
        }
        rate = system->by_stratum;
    }
    for (const Layer *layer = system->layers; layer < system->layers + system->layer_count; layer++)
        if (layer->status == UNVACCINATED)
            spread_over_cells(layout, rate + layer->side * layout->groups, layer->rate[f]);
}

static bool has_changed(const System *system, Node node) {
    return system->instance->values->changed[node] > system->refreshed;
}

static void forget_uniform(const System *system, size_t f) {
    const Flow *flow = &system->infection->flows[f];
    for (size_t l = 0; flow_is_local(flow) && l < system->layer_count; l++) {
        const Plane *plane = &system->planes[l * system->compartments + flow->to];
        for (size_t t = 0; t < plane->flow_gain_count; t++)
            if (plane->gains[t].rate == system->layers[l].rate[f]) plane->gains[t].mask = SIZE_MAX;
    }
}

static void refresh_flow(System *system, size_t f) {
    const Instance *instance = system->instance;
    const Flow *flow = &system->infection->flows[f];
    FlowRates *rates = &system->flows[f];
    size_t strata = system->layout->strata;
    for (size_t s = 0; s < flow->source_count; s++)
        if (has_changed(system, flow->sources[s].infectiousness))
            instance_by_stratum(instance, flow->sources[s].infectiousness, rates->infectiousness[s]);
    if (!has_changed(system, flow->rate)) return;
    instance_by_stratum(instance, flow->rate, rates->rate);
    if (flow->transmits) return;
    if (system->rare && (flow->imports || flow->infects))
        scale_into(rates->rate, flow->imports ? 0 : 1 / system->rare->divisor, rates->rate, strata);
    system_spread_rate(system, f);
    forget_uniform(system, f);
    if (flow_departs(flow)) system->stale[flow->from] = true;
}

// Sizes are held by whatever migration that takes, so a cell's people are replaced as fast as others arrive.
static void age_closed(const System *system, const Layer *layer) {
    size_t n = system->cells;
    copy_numbers(layer->departure, system->instance->demography.arrival_rate + layer->side * n, n);
    for (size_t c = 0; c < n; c++) layer->ageing[c] = system->cohort ? 1 / system->period : layer->departure[c];
}

static void age_open(const System *system, const Layer *layer) {
    const Layout *layout = system->layout;
    size_t others = layout->others;
    instance_by_stratum(system->instance, system->instance->model->population.exit_rate, system->by_stratum);
    spread_over_cells(layout, system->by_stratum + layer->side * layout->groups, layer->departure);
    copy_numbers(layer->ageing, system->entrants + layer->side * others, others);
    for (size_t age = 0; layout->age_edges && age < layout->ages; age++) {
        double rate = 1 / (layout->age_edges[age + 1] - layout->age_edges[age]);
        for (size_t c = age * others; !system->cohort && c < (age + 1) * others; c++) layer->departure[c] += rate;
        for (size_t c = (age + 1) * others; age + 1 < layout->ages && c < (age + 2) * others; c++)
            layer->ageing[c] = rate;
    }
}

// Everything about a layer but the doses. Cohorts move only at a shift, and their `ageing` is that of the likeness.
static void refresh_layer(const System *system, const Layer *layer) {
    const Instance *instance = system->instance;
    const Layout *layout = system->layout;
    const double *own = system->by_stratum + layer->side * layout->groups;
    (system->open ? age_open : age_closed)(system, layer);
    if (!layer->waning) return;
    instance_by_stratum(instance, instance->model->vaccines[layer->vaccine].waning, system->by_stratum);
    spread_over_cells(layout, own, layer->waning);
    add_scaled(layer->departure, 1, layer->waning, system->cells);
}

static void refresh_susceptibility(const System *system) {
    const Layout *layout = system->layout;
    for (const Layer *layer = system->layers; layer < system->layers + system->layer_count; layer++) {
        if (!layer->susceptibility) continue;
        Node efficacy = system->instance->model->vaccines[layer->vaccine].efficacy[system->contacts->infection];
        if (!has_changed(system, efficacy)) continue;
        instance_by_stratum(system->instance, efficacy, system->by_stratum);
        for (size_t g = 0; g < layout->groups; g++)
            layer->susceptibility[g] = 1 - system->by_stratum[layer->side * layout->groups + g];
    }
}

static void refresh_layers(System *system) {
    const Layout *layout = system->layout;
    if (system->open) {
        instance_by_stratum(system->instance, system->instance->model->population.entry, system->by_stratum);
        for (size_t side = 0; side < layout->sides; side++)
            scale_into(system->entrants + side * layout->others, 1 / system->scale[0],
                       system->by_stratum + side * layout->groups, layout->others);
    }
    refresh_movement(system);
    for (size_t l = 0; l < system->layer_count; l++) refresh_layer(system, &system->layers[l]);
    refresh_dosings(system);
    for (size_t k = 0; k < system->compartments; k++) system->stale[k] = true;
    for (Plane *plane = system->planes; plane < system->planes + system->layer_count * system->compartments; plane++)
        for (size_t t = plane->flow_gain_count; t < plane->gain_count; t++) plane->gains[t].mask = SIZE_MAX;
}

VECTORISED static void add_up_losses(const System *system, size_t k) {
    const Infection *infection = system->infection;
    size_t n = system->cells;
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        const Plane *plane = &system->planes[l * system->compartments + k];
        copy_numbers(plane->plain_loss, layer->departure, n);
        if (system->turnover_count || system->moves_count)
            add_numbers(plane->plain_loss, system->redrawing + layer->side * n, n);
        for (size_t f = 0; f < infection->flow_count; f++)
            if (infection->flows[f].from == k && !infection->flows[f].transmits && flow_departs(&infection->flows[f]))
                add_numbers(plane->plain_loss, layer->rate[f], n);
        plane->losses[0].mask = SIZE_MAX;
    }
}

// Rates of ageing that are equal on paper differ in their last digits.
static void mark_uniform(Term *term, size_t cells) {
    size_t c = 1;
    while (term->fixed && c < cells && fabs(term->rate[c] - term->rate[0]) <= 1e-15 * term->rate[0]) c++;
    term->mask = term->fixed && c == cells ? 0 : SIZE_MAX;
}

static bool layers_have_changed(const System *system) {
    const Model *model = system->instance->model;
    for (size_t i = 0; i < model->intervention_count; i++)
        if (model->interventions[i].kind == DOSE_SUPPLY &&
            values_scalar(system->instance->values, model->interventions[i].gate) > 0)
            return true;
    for (size_t m = 0; m < system->moves_count; m++)
        if (model->population.turnover[system->moves[m].dimension] != NODE_BROKEN) return true;
    return instance_changed(system->instance, ROLE_POPULATION | ROLE_MOVEMENT | ROLE_VACCINE | ROLE_DELIVERY,
                            system->contacts->infection) > system->refreshed;
}

void system_refresh(System *system, bool all) {
    if (all) system->refreshed = 0;
    for (size_t f = 0; f < system->infection->flow_count; f++) refresh_flow(system, f);
    refresh_susceptibility(system);
    if (layers_have_changed(system)) refresh_layers(system);
    for (size_t k = 0; k < system->compartments; k++) {
        if (system->stale[k]) add_up_losses(system, k);
        system->stale[k] = false;
    }
    system->refreshed = system->instance->values->revision;
}

bool system_set_clock(System *system, Clock clock) {
    Instance *instance = system->instance;
    uint64_t before = system->refreshed;
    if (!instance_update(system->ctx, instance, clock) ||
        (!system->live && !contacts_update(system->ctx, system->contacts)))
        return false;
    if (before && instance_changed(instance, ~(unsigned)ROLE_SCHEDULE, system->contacts->infection) <= before)
        return true;
    system_refresh(system, !before);
    for (Plane *plane = system->planes; plane < system->planes + system->layer_count * system->compartments; plane++) {
        mark_uniform(&plane->losses[0], system->cells);
        for (size_t t = 0; t < plane->gain_count; t++) mark_uniform(&plane->gains[t], system->cells);
    }
    return true;
}

bool system_advance(System *system, Clock clock) {
    if (!instance_advance(system->ctx, system->instance, clock)) return false;
    // A live system does the rest once it has the state, which needs the susceptibility first.
    if (system->live) refresh_susceptibility(system);
    if (system->live) return true;
    system_refresh(system, false);
    return contacts_update(system->ctx, system->contacts);
}
