// Laying out the contacts, and building again what has changed.
#include "equations/contacts.h"

#include "base/numbers.h"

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

static void add_network(Context *ctx, Contacts *contacts, size_t type) {
    const Model *model = contacts->instance->model;
    Market *market = market_new(ctx, contacts->instance, type);
    Network *network = &contacts->networks[type];
    size_t size = matrix_size(model);
    *network = (Network){.market = market,
                         .matrix = NEW(ctx, double, size),
                         .mirrored = market->type->across && market->type->balancing != BALANCE_NONE};
    add_sampled(ctx, contacts,
                (struct Sampled){network->matrix, network->mirrored ? size / 2 : size, market->clusters});
    if (market->share) add_sampled(ctx, contacts, (struct Sampled){market->share, model->layout.strata, 1});
}

static size_t *places_in(Context *ctx, const Instance *instance, Node node, bool partner) {
    size_t *places = NEW(ctx, size_t, instance->model->layout.strata);
    instance_offsets(instance, node, partner, 0, instance->model->layout.strata, places);
    return places;
}

static Routes find_routes(Context *ctx, Contacts *contacts, const Flow *flow) {
    const Instance *instance = contacts->instance;
    const Layout *layout = &instance->model->layout;
    Routes routes = {.pair_factor = flow->pair_factor};
    if (flow->pair_factor != NODE_BROKEN) {
        contacts->has_pair_factors = true;
        routes.own_at = places_in(ctx, instance, flow->pair_factor, false);
        routes.partner_at = places_in(ctx, instance, flow->pair_factor, true);
    }
    for (size_t t = 0; t < instance->model->type_count; t++) {
        Route route = {.type = t, .weight = weight_along(flow, t)};
        if (route.weight == NODE_ZERO) continue;
        if (route.weight != NODE_ONE) route.weight_at = places_in(ctx, instance, route.weight, false);
        if (routes.own_at) {
            route.weighted = NEW(ctx, double, (layout->strata * layout->groups));
            add_sampled(ctx, contacts,
                        (struct Sampled){route.weighted, layout->strata * layout->groups, layout->groups});
        }
        APPEND(ctx, routes.of, routes.count, route);
    }
    return routes;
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
                           .by_cluster = NEW(ctx, double, 2 * model->layout.sides * model->clusters.count)};
    if (!model->type_count) return contacts;
    contacts->everything = watch_roles(ctx, contacts, MATRIX_ROLES, 0);
    contacts->sizes = watch_roles(ctx, contacts, ROLE_POPULATION | ROLE_SIZES, 0);
    contacts->preferences = watch_roles(ctx, contacts, ROLE_MIXING, ROLE_OFFERS);
    for (size_t t = 0; t < model->type_count; t++) add_network(ctx, contacts, t);
    for (size_t f = 0; f < of->flow_count; f++)
        if (of->flows[f].transmits) contacts->routes[f] = find_routes(ctx, contacts, &of->flows[f]);
    return contacts;
}

static void weigh_pairs(const Contacts *contacts, const Routes *routes, const Route *route) {
    const Model *model = contacts->instance->model;
    const Network *network = &contacts->networks[route->type];
    const double *share = network->market->share;
    const size_t *cluster = model->clusters.of;
    size_t n = model->layout.groups;
    for (size_t s = 0; s < model->layout.strata; s++) {
        size_t first = partner_side(network->market->type, s >= n) * n;
        const size_t *partner_at = routes->partner_at + first;
        const double *factors = contacts->instance->values->of[routes->pair_factor] + routes->own_at[s];
        const double *plain = network->matrix + cluster[s] * model->clusters.count;
        double *row = route->weighted + s * n;
        if (share)
            for (size_t j = 0; j < n; j++)
                row[j] = plain[cluster[j]] * share[s] * share[first + j] * factors[partner_at[j]];
        else
            for (size_t j = 0; j < n; j++) row[j] = plain[j] * factors[partner_at[j]];
    }
}

static void update_routes(const Contacts *contacts, const Routes *routes) {
    const Values *values = contacts->instance->values;
    for (const Route *route = routes->of; routes->own_at && route != PAST(routes->of, routes->count); route++)
        if (contacts->networks[route->type].built > contacts->built ||
            values->changed[routes->pair_factor] > contacts->built)
            weigh_pairs(contacts, routes, route);
}

// `known` is its W, if that was built before.
static bool update_network(Context *ctx, const Contacts *contacts, Network *network, const double *known) {
    const Values *values = contacts->instance->values;
    const Market *market = network->market;
    bool new_preferences = changed_since(values, contacts->preferences, network->built);
    if (!new_preferences && values->changed[market->type->partner_rate] <= network->built &&
        !changed_since(values, contacts->sizes, network->built))
        return true;
    network->built = 0;
    market_read_offers(market);
    if (known) {
        copy_numbers(network->matrix, known, matrix_size(contacts->instance->model));
    } else {
        if (changed_since(values, contacts->preferences, network->preferences_read)) {
            network->preferences_read = 0;
            if (!market_read_preferences(ctx, market)) return false;
            network->preferences_read = values->revision;
        }
        if (!market_choose(ctx, market, network->matrix) || !market_balance(ctx, market, network->matrix)) return false;
    }
    network->built = values->revision;
    return true;
}

static bool rebuild(Context *ctx, void *argument) {
    Contacts *contacts = argument;
    const Model *model = contacts->instance->model;
    // Only the first matrices are likely to be known, and a hash at every change would cost more than it saves.
    const struct KnownMatrix *known =
        contacts->known ? known_matrix(contacts->known, mixing_hash(contacts->instance)) : NULL;
    contacts->known = NULL;
    for (size_t t = 0; t < model->type_count; t++)
        if (!update_network(ctx, contacts, &contacts->networks[t],
                            known && known->partnerships ? known->partnerships + t * matrix_size(model) : NULL)) {
            contacts->built = 0;
            return false;
        }
    for (size_t f = 0; contacts->has_pair_factors && f < model->infections[contacts->infection].flow_count; f++)
        update_routes(contacts, &contacts->routes[f]);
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

const double *contacts_partnerships(Context *ctx, Contacts *contacts, size_t type) {
    return contacts_update(ctx, contacts) ? contacts->networks[type].matrix : NULL;
}
