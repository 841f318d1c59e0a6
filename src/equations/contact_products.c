// The products of the contacts with a value by stratum, which every evaluation of the derivative takes.
#include "base/numbers.h"
#include "equations/contacts.h"

// Four rows at a time: along them for the first sex, and down them for the second, so each entry is loaded once.
INLINED void multiply_rows(const double *rows, size_t count, size_t n, const double *x, const double *x_of_rows,
                           double *out_of_rows, double *out) {
    Lanes sums[4] = {{0}};
    double own[4] = {0};
    for (size_t r = 0; out && r < count; r++) own[r] = x_of_rows[r];
    size_t j = 0;
    for (; j + LANES <= n; j += LANES) {
        Lanes across = LANES_OF(x + j);
        Lanes down = out ? LANES_OF(out + j) : across;
        for (size_t r = 0; r < count; r++) {
            Lanes entries = LANES_OF(rows + r * n + j);
            sums[r] += entries * across;
            down += entries * own[r];
        }
        if (out) LANES_AT(out + j) = down;
    }
    for (size_t r = 0; r < count; r++) {
        double sum = LANES_SUM(sums[r]);
        for (size_t k = j; k < n; k++) {
            sum += rows[r * n + k] * x[k];
            if (out) out[k] += rows[r * n + k] * own[r];
        }
        out_of_rows[r] = sum;
    }
}

VECTORISED static void multiply_mirrored(const double *block, size_t n, const double *x, double *out) {
    double *second = out + n;
    zero_numbers(second, n);
    size_t i = 0;
    for (; i + 4 <= n; i += 4) multiply_rows(block + i * n, 4, n, x + n, x + i, out + i, second);
    for (; i < n; i++) multiply_rows(block + i * n, 1, n, x + n, x + i, out + i, second);
}

VECTORISED static void multiply_block(const double *block, size_t n, const double *x, double *out) {
    size_t i = 0;
    for (; i + 4 <= n; i += 4) multiply_rows(block + i * n, 4, n, x, NULL, out + i, NULL);
    for (; i < n; i++) multiply_rows(block + i * n, 1, n, x, NULL, out + i, NULL);
}

// `matrix` has a square block of `n` rows for each side.
static void multiply_sides(const Market *market, const double *matrix, size_t n, const double *x, double *out) {
    for (size_t side = 0; side < market->sides; side++)
        multiply_block(matrix + side * n * n, n, x + partner_side(market->type, side) * n, out + side * n);
}

INLINED void multiply_clusters(const Network *network, const double *x, double *out) {
    if (network->factored)
        factored_multiply(network->form, x, out);
    else if (network->mirrored)
        multiply_mirrored(network->matrix, network->market->clusters, x, out);
    else
        multiply_sides(network->market, network->matrix, network->market->clusters, x, out);
}

// W_ij = W_GH (P_i / P_G) (P_j / P_H)
static void multiply_network(const Contacts *contacts, const Network *network, const double *x, double *out) {
    const Model *model = contacts->instance->model;
    const double *share = network->market->share;
    if (!share) {
        multiply_clusters(network, x, out);
        return;
    }
    const size_t *cluster = model->clusters.of;
    size_t rows = model->layout.sides * model->clusters.count;
    double *mean = contacts->by_cluster;
    double *product = mean + rows;
    zero_numbers(mean, rows);
    for (size_t s = 0; s < model->layout.strata; s++) mean[cluster[s]] += share[s] * x[s];
    multiply_clusters(network, mean, product);
    for (size_t s = 0; s < model->layout.strata; s++) out[s] = share[s] * product[cluster[s]];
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

void contacts_weigh(const Contacts *contacts, const Routes *routes) {
    uint64_t changed = contacts->instance->values->changed[routes->pair_factor];
    for (Route *route = routes->of; route != PAST(routes->of, routes->count); route++) {
        uint64_t built = contacts->networks[route->type].built;
        if (!route->weighted || (route->weighed_matrix == built && route->weighed_factor == changed)) continue;
        weigh_pairs(contacts, routes, route);
        route->weighed_matrix = built;
        route->weighed_factor = changed;
    }
}

static void multiply_by_kinds(const Contacts *contacts, const Routes *routes, const Network *network, const double *x,
                              double *out) {
    const Layout *layout = &contacts->instance->model->layout;
    size_t n = layout->groups;
    double *chosen = contacts->of_kind;
    double *product = chosen + layout->strata;
    zero_numbers(out, layout->strata);
    for (size_t k = 0; k < routes->kind_count; k++) {
        for (size_t first = 0; first < layout->strata; first += n)
            for (size_t j = 0; j < n; j++)
                chosen[first + j] = routes->partner_at[j] == routes->kinds[k] ? x[first + j] : 0;
        multiply_network(contacts, network, chosen, product);
        for (size_t side = 0; side < layout->sides; side++) {
            const double *factors = contacts->instance->values->of[routes->pair_factor] + routes->kinds[k] +
                                    routes->partner_at[partner_side(network->market->type, side) * n];
            for (size_t s = side * n; s < (side + 1) * n; s++) out[s] += factors[routes->own_at[s]] * product[s];
        }
    }
}

__attribute__((noinline)) static void multiply_routes(const Contacts *contacts, const Routes *routes, const double *x,
                                                      double *out) {
    const Layout *layout = &contacts->instance->model->layout;
    // Such a factor may be worked out after the contacts were updated, from a sum over partners.
    if (routes->follows_state) contacts_weigh(contacts, routes);
    if (!routes->count) zero_numbers(out, layout->strata);
    for (size_t r = 0; r < routes->count; r++) {
        const Route *route = &routes->of[r];
        const Network *network = &contacts->networks[route->type];
        double *term = r ? contacts->term : out;
        if (route->weighted)
            multiply_sides(network->market, route->weighted, layout->groups, x, term);
        else if (routes->own_at)
            multiply_by_kinds(contacts, routes, network, x, term);
        else
            multiply_network(contacts, network, x, term);
        const double *weights = contacts->instance->values->of[route->weight];
        for (size_t s = 0; route->weight_at && s < layout->strata; s++) term[s] *= weights[route->weight_at[s]];
        if (r) add_numbers(out, term, layout->strata);
    }
}

void contacts_multiply(const Contacts *contacts, size_t flow, const double *x, double *out) {
    const Routes *routes = &contacts->routes[flow];
    if (routes->direct)
        multiply_clusters(routes->direct, x, out);
    else
        multiply_routes(contacts, routes, x, out);
}

void contacts_partners(const Contacts *contacts, size_t type, const double *x, double *out) {
    const Model *model = contacts->instance->model;
    multiply_network(contacts, &contacts->networks[type == NONE ? 0 : type], x, out);
    for (size_t t = 1; type == NONE && t < model->type_count; t++) {
        multiply_network(contacts, &contacts->networks[t], x, contacts->term);
        add_numbers(out, contacts->term, model->layout.strata);
    }
}
