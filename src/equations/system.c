// Laying out a system: its layers, and the terms of each plane.
#include "equations/system.h"

#include "base/numbers.h"
#include "equations/parts.h"

#include <math.h>

static void add_layer(Context *ctx, System *system, Layer layer) {
    size_t n = system->cells;
    const Infection *infection = system->infection;
    const Model *model = system->instance->model;
    bool first = layer.unvaccinated == system->layer_count;
    const Layer *unvaccinated = &system->layers[layer.unvaccinated];
    if (layer.vaccine != NONE && model->vaccines[layer.vaccine].efficacy[system->contacts->infection] != NODE_ZERO)
        layer.susceptibility = NEW(ctx, double, system->layout->groups);
    if (layer.status == PROTECTED && layer.unprotected != NONE) layer.waning = NEW(ctx, double, n);
    layer.ageing = NEW(ctx, double, n);
    layer.departure = NEW(ctx, double, n);
    layer.rate = NEW(ctx, double *, infection->flow_count);
    for (size_t f = 0; f < infection->flow_count; f++)
        layer.rate[f] = first || (layer.susceptibility && infection->flows[f].transmits) ? NEW(ctx, double, n)
                                                                                         : unvaccinated->rate[f];
    system->layers[system->layer_count++] = layer;
}

// Waning and first doses lead to a later layer of the same side.
static void add_layers(Context *ctx, System *system) {
    const Model *model = system->instance->model;
    system->layers = NEW(ctx, Layer, model->layout.sides * (2 + model->vaccine_names.count));
    for (size_t side = 0; side < model->layout.sides; side++) {
        bool wanes = system->vaccinates && model_has_unprotected(model, side);
        Layer layer = {.side = side,
                       .status = UNVACCINATED,
                       .unvaccinated = system->layer_count,
                       .vaccine = NONE,
                       .unprotected = wanes ? system->layer_count + model_statuses(model, side) - 1 : NONE};
        add_layer(ctx, system, layer);
        layer.status = PROTECTED;
        for (layer.vaccine = 0; system->vaccinates && layer.vaccine < model->vaccine_names.count; layer.vaccine++)
            if (model->vaccines[layer.vaccine].given[side]) add_layer(ctx, system, layer);
        layer.status = UNPROTECTED;
        layer.vaccine = NONE;
        if (wanes) add_layer(ctx, system, layer);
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
        if (!flow_departs(flow)) continue;
        Term moved = term(layer->rate[f], plane_start(system, l, flow->from), !flow->transmits && !flow->spreads);
        if (flow->from == k && flow->transmits) APPEND(ctx, plane->losses, plane->loss_count, moved);
        if (flow->to == k && flow_is_local(flow)) APPEND(ctx, plane->gains, plane->gain_count, moved);
    }
    plane->flow_gain_count = plane->gain_count;
    for (size_t from = layer->unvaccinated; from < l; from++)
        if (system->layers[from].waning && system->layers[from].unprotected == l)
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

// An open population's cells all take the mean size, so that people move between them with no change of units.
void system_restart(System *system) {
    const Demography *demography = &system->instance->demography;
    size_t strata = system->layout->strata;
    size_t cells = system->layout->sides * system->cells;
    for (size_t s = 0; s < strata; s++) {
        system->per_size[s] = ratio_or_zero(1, demography->size[s]);
        system->per_person[s] = 1;
    }
    double mean = sum_of(demography->size, strata) / (double)cells;
    for (size_t i = 0; system->open && i < strata + cells; i++)
        system->open_scales[i] = i < strata && mean > 0 ? mean : 1;
    system->refreshed = 0;
    system->broken = false;
    Plan *plans[] = {&system->rates_plan, &system->measures_plan};
    for (size_t p = 0; p < COUNT_OF(plans); p++)
        for (size_t i = 0; i < plans[p]->watched_count; i++) plans[p]->watched[i].peak = 0;
}

static void add_scales(Context *ctx, System *system) {
    const Layout *layout = system->layout;
    system->per_size = NEW(ctx, double, 2 * layout->strata);
    system->per_person = system->per_size + layout->strata;
    if (system->open) {
        system->open_scales = NEW(ctx, double, layout->strata + layout->sides * system->cells);
        system->entrants = NEW(ctx, double, layout->sides * layout->others);
    }
    system->scale = system->open ? system->open_scales : system->instance->demography.size;
    system->weight = system->open ? system->open_scales + layout->strata : system->instance->demography.cell_share;
}

static void lay_out_counters(System *system) {
    const Model *model = system->instance->model;
    size_t strata = system->layout->strata;
    CounterLayout *counters = &system->counters;
    counters->doses = system->infection->flow_count * strata;
    counters->person_years = counters->doses + system->vaccinates * strata;
    system->counter_size = counters->measures = counters->person_years + system->open * strata;
    for (size_t m = 0; m < model->measure_names.count; m++)
        if (model->measures[m].infection == system->contacts->infection)
            system->counter_size += (model->measures[m].per == NODE_BROKEN ? 1 : 2) * strata;
    counters->accounts = system->counter_size;
    for (size_t i = 0; i < model->economics.line_count; i++)
        system->counter_size += counts_line(system, &model->economics.lines[i]) * strata;
}

System *system_new(Context *ctx, Contacts *contacts, bool vaccinates) {
    const Model *model = contacts->instance->model;
    const Layout *layout = &model->layout;
    const Infection *infection = &model->infections[contacts->infection];
    System *system = NEW(ctx, System, 1);
    *system =
        (System){.ctx = ctx,
                 .contacts = contacts,
                 .instance = contacts->instance,
                 .layout = layout,
                 .infection = infection,
                 .cells = layout->cells,
                 .compartments = infection->compartments.count,
                 .vaccinates = vaccinates && model_statuses(model, 0) + model_statuses(model, layout->sides - 1) > 2,
                 .cohort = layout->ageing == AGEING_COHORT,
                 .open = model->population.open};
    if (system->cohort)
        system->period = (layout->age_edges[layout->ages] - layout->age_edges[0]) / (double)layout->ages;
    add_layers(ctx, system);
    size_t planes = system->layer_count * system->compartments;
    system->size = planes * system->cells;
    lay_out_counters(system);
    system->planes = NEW(ctx, Plane, planes);
    for (size_t p = 0; p < planes; p++) add_plane(ctx, system, p / system->compartments, p % system->compartments);
    system->flows = NEW(ctx, FlowRates, infection->flow_count);
    for (size_t f = 0; f < infection->flow_count; f++) add_flow(ctx, system, f);
    add_scales(ctx, system);
    add_movement(system);
    add_dosings(system);
    add_plans(system);
    system->stale = NEW(ctx, bool, system->compartments);
    if (layout->ages > layout->bands) system->totals = NEW(ctx, double, planes * layout->groups);
    system->by_stratum = NEW(ctx, double, layout->strata);
    system->by_stratum_too = NEW(ctx, double, layout->strata);
    system->by_cell = NEW(ctx, double, layout->sides * system->cells);
    system_restart(system);
    return system;
}

static double start_of_cell(const System *system, size_t at) {
    return system->open ? system->instance->demography.cell_size[at] / system->scale[0] : 1;
}

void system_fill_susceptible(const System *system, double *y) {
    zero_numbers(y, system->size);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t c = 0; system->layers[l].status == UNVACCINATED && c < system->cells; c++)
            y[plane_start(system, l, 0) + c] = start_of_cell(system, system->layers[l].side * system->cells + c);
}

double system_peak_infected(const System *system, const double *y) {
    double peak = 0;
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++)
            if (system->infection->carries[k])
                peak = larger(peak, largest_size(y + plane_start(system, l, k), system->cells));
    return peak;
}

VECTORISED void system_cell_sums(const System *system, const double *y, double *sums) {
    size_t n = system->cells;
    zero_numbers(sums, system->layout->sides * n);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++)
            add_numbers(sums + system->layers[l].side * n, y + plane_start(system, l, k), n);
}

VECTORISED void system_normalise(const System *system, double *y) {
    size_t n = system->cells;
    size_t cells = system->layout->sides * n;
    double *factor = system->by_cell;
    system_cell_sums(system, y, factor);
    if (system->open)
        for (size_t c = 0; c < cells; c++) factor[c] = ratio_or_zero(start_of_cell(system, c), factor[c]);
    else
        for (size_t c = 0; c < cells; c++) factor[c] = 1 / factor[c];
    for (size_t l = 0; l < system->layer_count; l++)
        for (double *plane = y + plane_start(system, l, 0); plane < y + plane_start(system, l + 1, 0); plane += n)
            set_products(plane, plane, factor + system->layers[l].side * n, n);
}

double system_fastest_ageing(const System *system) {
    const Layout *layout = system->layout;
    if (layout->ages == 1 || system->cohort) return 0;
    return system->open ? largest_size(system->layers[0].departure, system->cells)
                        : largest_size(system->instance->demography.arrival_rate, layout->sides * system->cells);
}
