// Laying out the contacts, and building again what has changed.
#include "equations/contacts.h"

#include "base/numbers.h"

// With more kinds of partner than this, weighing the full matrix costs less than a product for each.
enum { MOST_KINDS = 16 };

const struct KnownMatrix *known_matrix(const KnownMatrices *known, uint64_t hash) {
    for (size_t i = 0; i < known->count; i++)
        if (known->of[i].hash == hash) return &known->of[i];
    return NULL;
}

static Node weight_along(const Flow *flow, size_t type) { return flow->along ? flow->along[type] : NODE_ONE; }

bool same_along(const Model *model, const Flow *a, const Flow *b) {
    for (size_t t = 0; t < model->type_count; t++)
        if (weight_along(a, t) != weight_along(b, t)) return false;
    return true;
}

// The values that instance_changed would look through, less those with the role `except`. Listing them once is faster.
static Watch watch_roles(Context *ctx, const Contacts *contacts, unsigned roles, unsigned except) {
    const Model *model = contacts->instance->model;
    Watch watch = {0};
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use->role & roles && !(use->role & except) &&
            (use->infection == NONE || use->infection == contacts->infection))
            APPEND(ctx, watch.nodes, watch.count, use->node);
    return watch;
}

// A revision of 0 is before anything was built.
static bool changed_since(const Values *values, Watch watch, uint64_t revision) {
    for (size_t i = 0; i < watch.count; i++)
        if (values->changed[watch.nodes[i]] > revision) return true;
    return !revision;
}

static void add_sampled(Context *ctx, Contacts *contacts, struct Sampled sampled) {
    APPEND(ctx, contacts->sampled, contacts->sampled_count, sampled);
    contacts->length += sampled.length;
}

static void note_motion(Contacts *contacts) {
    const Model *model = contacts->instance->model;
    contacts->follows_state = model->population.open;
    for (size_t i = 0; i < contacts->everything.count; i++) {
        contacts->follows_state |= model->program->steps[contacts->everything.nodes[i]].live;
        contacts->follows_time |= model->program->steps[contacts->everything.nodes[i]].timed;
    }
}

// Whether W may have to be built at every evaluation. What moves with time is interpolated, unless it has kinks or some
// rate follows the state.
static bool is_restless(const Contacts *contacts, const Mixing *type) {
    return contacts->follows_state ||
           (contacts->follows_time && (contacts->instance->model->live || type->balancing == BALANCE_MINIMUM));
}

// The factored form is the quicker to build, unless its core is larger than the matrix.
static bool worth_factoring(const Contacts *contacts, size_t type) {
    const Model *model = contacts->instance->model;
    const Infection *infection = &model->infections[contacts->infection];
    size_t n = model->clusters.count;
    size_t core = factored_size(model, &model->types[type]);
    size_t kinds = 1;
    for (size_t f = 0; f < infection->flow_count; f++)
        if (weight_along(&infection->flows[f], type) != NODE_ZERO && contacts->routes[f].kind_count > kinds)
            kinds = contacts->routes[f].kind_count;
    if (core > n * n + 1 || kinds > MOST_KINDS) return false;
    return is_restless(contacts, &model->types[type]) || factored_is_quicker(model, &model->types[type], kinds);
}

static void add_network(Context *ctx, Contacts *contacts, size_t type) {
    const Model *model = contacts->instance->model;
    Market *market = market_new(ctx, contacts->instance, type);
    Network *network = &contacts->networks[type];
    size_t size = matrix_size(model);
    *network = (Network){.market = market,
                         .matrix = NEW(ctx, double, size),
                         .mirrored = market->type->across && market->type->balancing != BALANCE_NONE};
    contacts->has_minimum |= market->type->balancing == BALANCE_MINIMUM;
    if (worth_factoring(contacts, type)) network->form = factored_new(ctx, market);
    add_sampled(ctx, contacts,
                (struct Sampled){network->matrix, network->mirrored ? size / 2 : size, market->clusters});
    if (market->share) add_sampled(ctx, contacts, (struct Sampled){market->share, model->layout.strata, 1});
}

static size_t *places_in(Context *ctx, const Instance *instance, Node node, bool partner) {
    size_t *places = NEW(ctx, size_t, instance->model->layout.strata);
    instance_offsets(instance, node, partner, 0, instance->model->layout.strata, places);
    return places;
}

// It stops counting once there are too many kinds.
static Routes read_pair_factor(Context *ctx, const Instance *instance, Node pair_factor) {
    Routes routes = {.pair_factor = pair_factor,
                     .follows_state = instance->model->program->steps[pair_factor].live,
                     .own_at = places_in(ctx, instance, pair_factor, false),
                     .partner_at = places_in(ctx, instance, pair_factor, true)};
    for (size_t j = 0; j < instance->model->layout.groups && routes.kind_count <= MOST_KINDS; j++) {
        size_t kind = 0;
        while (kind < routes.kind_count && routes.kinds[kind] != routes.partner_at[j]) kind++;
        if (kind == routes.kind_count) APPEND(ctx, routes.kinds, routes.kind_count, routes.partner_at[j]);
    }
    return routes;
}

static void add_routes(Context *ctx, Contacts *contacts, const Flow *flow, Routes *routes) {
    const Instance *instance = contacts->instance;
    const Layout *layout = &instance->model->layout;
    for (size_t t = 0; t < instance->model->type_count; t++) {
        Route route = {.type = t, .weight = weight_along(flow, t)};
        if (route.weight == NODE_ZERO) continue;
        if (route.weight != NODE_ONE) route.weight_at = places_in(ctx, instance, route.weight, false);
        if (routes->own_at && !contacts->networks[t].form) {
            contacts->has_weighted = true;
            route.weighted = NEW(ctx, double, (layout->strata * layout->groups));
            add_sampled(ctx, contacts,
                        (struct Sampled){route.weighted, layout->strata * layout->groups, layout->groups});
        }
        APPEND(ctx, routes->of, routes->count, route);
    }
    if (routes->count != 1 || routes->own_at || routes->of->weight_at) return;
    const Network *network = &contacts->networks[routes->of->type];
    if (!network->market->share) routes->direct = network;
}

Contacts *contacts_new(Context *ctx, Instance *instance, const KnownMatrices *known, size_t infection) {
    const Model *model = instance->model;
    const Infection *of = &model->infections[infection];
    Contacts *contacts = NEW(ctx, Contacts, 1);
    *contacts = (Contacts){.known = known,
                           .instance = instance,
                           .infection = infection,
                           .networks = NEW(ctx, Network, model->type_count),
                           .routes = NEW(ctx, Routes, of->flow_count),
                           .term = NEW(ctx, double, model->layout.strata),
                           .of_kind = NEW(ctx, double, 2 * model->layout.strata),
                           .by_cluster = NEW(ctx, double, 2 * model->layout.sides * model->clusters.count)};
    if (!model->type_count) return contacts;
    contacts->everything = watch_roles(ctx, contacts, MATRIX_ROLES, 0);
    note_motion(contacts);
    contacts->sizes = watch_roles(ctx, contacts, ROLE_POPULATION | ROLE_SIZES, 0);
    contacts->preferences = watch_roles(ctx, contacts, ROLE_MIXING, ROLE_OFFERS);
    for (size_t f = 0; f < of->flow_count; f++)
        if (of->flows[f].pair_factor != NODE_BROKEN)
            contacts->routes[f] = read_pair_factor(ctx, instance, of->flows[f].pair_factor);
    for (size_t t = 0; t < model->type_count; t++) add_network(ctx, contacts, t);
    for (size_t f = 0; f < of->flow_count; f++)
        if (of->flows[f].transmits) add_routes(ctx, contacts, &of->flows[f], &contacts->routes[f]);
    return contacts;
}

// Reads the preferences into the form, or else the market, unless it has them already.
static bool read_preferences(Context *ctx, const Contacts *contacts, Network *network, bool into_form) {
    const Values *values = contacts->instance->values;
    uint64_t *read = into_form ? &network->form_read : &network->market_read;
    if (!changed_since(values, contacts->preferences, *read)) return true;
    bool ok = into_form ? factored_read_preferences(ctx, network->form) : market_read_preferences(ctx, network->market);
    *read = ok ? values->revision : 0;
    return ok;
}

static bool build_matrix(Context *ctx, const Contacts *contacts, Network *network) {
    return read_preferences(ctx, contacts, network, false) &&
           market_choose(ctx, network->market, true, network->matrix) &&
           market_balance(ctx, network->market, network->matrix);
}

// NULL unless the study kept it.
static const double *known_partnerships(const Contacts *contacts, size_t type) {
    const struct KnownMatrix *known = known_matrix(contacts->known, mixing_hash(contacts->instance));
    return known && known->partnerships ? known->partnerships + type * matrix_size(contacts->instance->model) : NULL;
}

static bool update_network(Context *ctx, const Contacts *contacts, size_t type) {
    const Values *values = contacts->instance->values;
    Network *network = &contacts->networks[type];
    if (values->changed[network->market->type->partner_rate] <= network->built &&
        !changed_since(values, contacts->sizes, network->built) &&
        !changed_since(values, contacts->preferences, network->built))
        return true;
    network->built = 0;
    market_read_offers(network->market);
    bool may_factor = network->form && !contacts->unfactored;
    if (may_factor && !read_preferences(ctx, contacts, network, true)) return false;
    network->factored = may_factor && factored_build(network->form);
    if (!network->factored) {
        // Only the first matrices are likely to be known, and a hash at every change would cost more than it saves.
        const double *known = contacts->begun ? NULL : known_partnerships(contacts, type);
        if (known) copy_numbers(network->matrix, known, matrix_size(contacts->instance->model));
        if (!known && !build_matrix(ctx, contacts, network)) return false;
    }
    network->built = values->revision;
    return true;
}

void contacts_forget(Contacts *contacts) {
    contacts->built = 0;
    for (size_t t = 0; t < contacts->instance->model->type_count; t++) contacts->networks[t].built = 0;
    for (size_t f = 0; f < contacts->instance->model->infections[contacts->infection].flow_count; f++)
        for (size_t r = 0; r < contacts->routes[f].count; r++) contacts->routes[f].of[r].weighed_matrix = 0;
}

static bool rebuild(Context *ctx, void *argument) {
    Contacts *contacts = argument;
    const Model *model = contacts->instance->model;
    for (size_t t = 0; t < model->type_count; t++)
        if (!update_network(ctx, contacts, t)) {
            contacts->built = 0;
            return false;
        }
    contacts->begun = true;
    for (size_t f = 0; contacts->has_weighted && f < model->infections[contacts->infection].flow_count; f++)
        if (!contacts->routes[f].follows_state) contacts_weigh(contacts, &contacts->routes[f]);
    contacts->built = contacts->instance->values->revision;
    return true;
}

bool contacts_update(Context *ctx, Contacts *contacts) {
    const Values *values = contacts->instance->values;
    if (contacts->on_piece && values->clock.time != contacts->piece_time)
        contacts_interpolate(contacts, values->clock.time);
    if (contacts->on_piece || !changed_since(values, contacts->everything, contacts->built)) return true;
    // This may be inside an integrator's step, which must not be jumped out of.
    return context_catch(ctx, rebuild, contacts);
}
