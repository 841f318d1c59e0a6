// Laying out a system: its layers, and the terms of each plane.
#include "equations/system.h"

#include "base/numbers.h"

#include <math.h>

static void add_layer(Context *ctx, System *system, Layer layer) {
    size_t n = system->cells;
    const Infection *infection = system->infection;
    const Model *model = system->instance->model;
    bool first = layer.unvaccinated == system->layer_count;
    const Layer *unvaccinated = &system->layers[layer.unvaccinated];
    if (layer.vaccine != NONE && model->vaccines[layer.vaccine].efficacy[system->contacts->infection] != NODE_ZERO)
        layer.susceptibility = NEW(ctx, double, system->layout->groups);
    if (layer.unprotected != NONE) layer.waning = NEW(ctx, double, n);
    layer.ageing = NEW(ctx, double, n);
    layer.departure = NEW(ctx, double, n);
    layer.routine.rate = first ? NULL : NEW(ctx, double, n);
    layer.campaign.rate = first ? NULL : NEW(ctx, double, n);
    layer.rate = NEW(ctx, double *, infection->flow_count);
    for (size_t f = 0; f < infection->flow_count; f++)
        layer.rate[f] = first || (layer.susceptibility && infection->flows[f].transmits) ? NEW(ctx, double, n)
                                                                                         : unvaccinated->rate[f];
    system->layers[system->layer_count++] = layer;
}

// People only ever move to a later layer of their side.
static void add_layers(Context *ctx, System *system) {
    const Model *model = system->instance->model;
    system->layers = NEW(ctx, Layer, model->layout.sides * (2 + model->vaccine_names.count));
    for (size_t side = 0; side < model->layout.sides; side++) {
        Layer plain = {.side = side, .unvaccinated = system->layer_count, .vaccine = NONE, .unprotected = NONE};
        add_layer(ctx, system, plain);
        if (!system->vaccinates) continue;
        bool wanes = model_has_unprotected(model, side);
        for (size_t v = 0; v < model->vaccine_names.count; v++) {
            Layer protected = plain;
            protected.vaccine = v;
            protected.unprotected = wanes ? plain.unvaccinated + model_statuses(model, side) - 1 : NONE;
            if (model->vaccines[v].given[side]) add_layer(ctx, system, protected);
        }
        if (wanes) add_layer(ctx, system, plain);
    }
}

static Term term(const double *rate, size_t from, bool fixed) { return (Term){rate, SIZE_MAX, from, fixed}; }

static void add_plane(Context *ctx, System *system, size_t l, size_t k) {
    const Layer *layer = &system->layers[l];
    const Infection *infection = system->infection;
    Plane *plane = &system->planes[l * system->compartments + k];
    plane->plain_loss = NEW(ctx, double, system->cells);
    APPEND(ctx, plane->losses, plane->loss_count, term(plane->plain_loss, 0, true));
    for (size_t f = 0; f < infection->flow_count; f++) {
        const Flow *flow = &infection->flows[f];
        Term moved = term(layer->rate[f], plane_start(system, l, flow->from), !flow->transmits);
        if (flow->from == k && flow->transmits) APPEND(ctx, plane->losses, plane->loss_count, moved);
        if (flow->to == k) APPEND(ctx, plane->gains, plane->gain_count, moved);
    }
    for (size_t from = layer->unvaccinated; from < l; from++)
        if (system->layers[from].unprotected == l)
            APPEND(ctx, plane->gains, plane->gain_count,
                   term(system->layers[from].waning, plane_start(system, from, k), true));
    plane->local_gain_count = plane->gain_count;
    // For the first plane this wraps below 0, and back again when a cell's number is added.
    if (system->layout->ages > 1 && !system->cohort)
        APPEND(ctx, plane->gains, plane->gain_count,
               term(layer->ageing, plane_start(system, l, k) - system->layout->others, true));
}

static bool same_contacts(const Model *model, const Flow *a, const Flow *b) {
    if (!a->transmits || a->pair_factor != NODE_BROKEN || b->pair_factor != NODE_BROKEN ||
        a->source_count != b->source_count || !same_along(model, a, b))
        return false;
    for (size_t s = 0; s < a->source_count; s++)
        if (a->sources[s].compartment != b->sources[s].compartment ||
            a->sources[s].infectiousness != b->sources[s].infectiousness)
            return false;
    return true;
}

static void add_flow(Context *ctx, System *system, size_t f) {
    const Flow *flow = &system->infection->flows[f];
    size_t strata = system->layout->strata;
    FlowRates *rates = &system->flows[f];
    rates->rate = NEW(ctx, double, strata);
    if (!flow->transmits) return;
    rates->force = NEW(ctx, double, strata);
    rates->contact = NEW(ctx, double, strata);
    rates->infectiousness = NEW(ctx, double *, flow->source_count);
    for (size_t s = 0; s < flow->source_count; s++) rates->infectiousness[s] = NEW(ctx, double, strata);
    while (rates->same_contacts < f &&
           !same_contacts(system->instance->model, &system->infection->flows[rates->same_contacts], flow))
        rates->same_contacts++;
}

static void add_turnover(Context *ctx, System *system) {
    const Model *model = system->instance->model;
    const Dimensions *dimensions = model->dimensions;
    size_t cells = model->layout.sides * system->cells;
    size_t stride = model->layout.others;
    system->redrawing = NEW(ctx, double, cells);
    for (size_t d = 0; d < dimensions->count; d++) {
        if (d == dimensions->sex || d == dimensions->age) continue;
        size_t levels = dimensions->of[d].levels.count;
        stride /= levels;
        if (model->population.turnover[d] != NODE_BROKEN)
            system->turnover[system->turnover_count++] = (Turnover){
                model->population.turnover[d], levels, stride, NEW(ctx, double, cells), NEW(ctx, double, cells),
                NEW(ctx, double, cells)};
    }
}

System *system_new(Context *ctx, Contacts *contacts, bool vaccinates) {
    const Model *model = contacts->instance->model;
    const Layout *layout = &model->layout;
    const Infection *infection = &model->infections[contacts->infection];
    System *system = NEW(ctx, System, 1);
    *system =
        (System){.contacts = contacts,
                 .instance = contacts->instance,
                 .layout = layout,
                 .infection = infection,
                 .cells = layout->cells,
                 .compartments = infection->compartments.count,
                 .vaccinates = vaccinates && model_statuses(model, 0) + model_statuses(model, layout->sides - 1) > 2,
                 .cohort = layout->ageing == AGEING_COHORT,
                 .transmission_scale = 1};
    if (system->cohort)
        system->period = (layout->age_edges[layout->ages] - layout->age_edges[0]) / (double)layout->ages;
    add_layers(ctx, system);
    size_t planes = system->layer_count * system->compartments;
    system->size = planes * system->cells;
    system->counter_size = (infection->flow_count + system->vaccinates) * layout->strata;
    system->planes = NEW(ctx, Plane, planes);
    for (size_t p = 0; p < planes; p++) add_plane(ctx, system, p / system->compartments, p % system->compartments);
    system->flows = NEW(ctx, FlowRates, infection->flow_count);
    for (size_t f = 0; f < infection->flow_count; f++) add_flow(ctx, system, f);
    add_turnover(ctx, system);
    if (layout->ages > layout->bands) system->totals = NEW(ctx, double, planes * layout->groups);
    system->by_stratum = NEW(ctx, double, layout->strata);
    system->by_stratum_too = NEW(ctx, double, layout->strata);
    system->by_cell = NEW(ctx, double, system->cells);
    return system;
}

void system_fill_susceptible(const System *system, double *y) {
    zero_numbers(y, system->size);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t c = 0; system->layers[l].unvaccinated == l && c < system->cells; c++)
            y[plane_start(system, l, 0) + c] = 1;
}

double system_peak_infected(const System *system, const double *y) {
    double peak = 0;
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++)
            if (system->infection->infected[k])
                peak = larger(peak, largest_size(y + plane_start(system, l, k), system->cells));
    return peak;
}

VECTORISED void system_normalise(const System *system, double *y) {
    size_t n = system->cells;
    double *sum = system->by_cell;
    for (size_t first = 0, end = 1; first < system->layer_count; first = end++) {
        while (end < system->layer_count && system->layers[end].unvaccinated == first) end++;
        double *side = y + plane_start(system, first, 0);
        size_t planes = (end - first) * system->compartments;
        copy_numbers(sum, side, n);
        for (size_t p = 1; p < planes; p++) add_numbers(sum, side + p * n, n);
        for (size_t c = 0; c < n; c++) sum[c] = 1 / sum[c];
        for (size_t p = 0; p < planes; p++) set_products(side + p * n, side + p * n, sum, n);
    }
}
