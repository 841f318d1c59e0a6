#include "integrate/pools.h"

#include "base/numbers.h"

// A node is one compartment of one pool. A class's matrix is [to][from], with the chance that someone who leaves one
// node next reaches another, and a last row with the chance that they reach none. It is eliminated as the blocks are,
// with no subtraction.
struct Pools {
    const System *system;
    size_t classes, nodes; // in one age; in one class
    size_t *class_of;      // by cell of one age
    size_t *node_of;       // [turnover][cell of one age]: its pool's first node
    double *inverses;      // [layer][from][to][cell]
    double *matrices;      // [layer][age][class]
    double *flows;         // [class][node]
};

static size_t level_of(const Turnover *turnover, size_t cell) { return cell / turnover->stride % turnover->levels; }

// A cell's pool in one dimension is told by its levels in the other dimensions with turnover.
static size_t number_pools(Pools *pools, size_t t) {
    const System *system = pools->system;
    size_t others = system->layout->others;
    size_t count = 1;
    for (size_t cell = 0; cell < others; cell++) {
        size_t pool = 0;
        for (size_t u = 0; u < system->turnover_count; u++)
            if (u != t) pool = pool * system->turnover[u].levels + level_of(&system->turnover[u], cell);
        pools->node_of[t * others + cell] = pools->nodes + pool * system->compartments;
        if (pool >= count) count = pool + 1;
    }
    return count;
}

Pools *pools_new(Context *ctx, const System *system) {
    size_t others = system->layout->others;
    Pools *pools = NEW(ctx, Pools, 1);
    *pools = (Pools){.system = system,
                     .class_of = NEW(ctx, size_t, others),
                     .node_of = NEW(ctx, size_t, system->turnover_count * others)};
    for (size_t t = 0; t < system->turnover_count; t++) pools->nodes += number_pools(pools, t) * system->compartments;
    for (size_t cell = 0; cell < others; cell++) {
        size_t first = cell;
        for (size_t t = 0; t < system->turnover_count; t++)
            first -= level_of(&system->turnover[t], cell) * system->turnover[t].stride;
        pools->class_of[cell] = first == cell ? pools->classes++ : pools->class_of[first];
    }
    pools->inverses = NEW(ctx, double, system->size * system->compartments);
    pools->matrices = NEW(
        ctx, double, system->layer_count * system->layout->ages * pools->classes * (pools->nodes + 1) * pools->nodes);
    pools->flows = NEW(ctx, double, pools->classes * pools->nodes);
    return pools;
}

double *pools_inverses(const Pools *pools, size_t layer) {
    return pools->inverses + plane_start(pools->system, layer, 0) * pools->system->compartments;
}

static double *matrix_of(const Pools *pools, size_t layer, size_t age, size_t class) {
    return pools->matrices +
           ((layer * pools->system->layout->ages + age) * pools->classes + class) * (pools->nodes + 1) * pools->nodes;
}

// Follows those whom each of a cell's pools sends to it.
static void add_cell(const Pools *pools, size_t layer, size_t cell, double shift) {
    const System *system = pools->system;
    size_t others = system->layout->others;
    size_t count = system->compartments;
    size_t own = system->layers[layer].side * system->cells + cell;
    const double *inverse = pools_inverses(pools, layer) + cell;
    const size_t *node_of = pools->node_of + cell % others;
    double *matrix = matrix_of(pools, layer, cell / others, pools->class_of[cell % others]);
    double leaving = shift + system->layers[layer].departure[cell];
    for (size_t t = 0; t < system->turnover_count; t++)
        for (size_t entry = 0; entry < count * count; entry++) {
            double stay = system->turnover[t].weight[own] * inverse[entry * system->cells];
            double *column = matrix + node_of[t * others] + entry / count;
            column[pools->nodes * pools->nodes] += leaving * stay;
            for (size_t u = 0; u < system->turnover_count; u++)
                column[(node_of[u * others] + entry % count) * pools->nodes] += system->turnover[u].rate[own] * stay;
        }
}

// The diagonal ends as 1 / pivot.
static void eliminate(double *matrix, size_t nodes) {
    for (size_t p = 0; p < nodes; p++) {
        double *row = matrix + p * nodes;
        double pivot = 0;
        for (size_t to = p + 1; to <= nodes; to++) pivot += matrix[to * nodes + p];
        row[p] = 1 / pivot;
        for (size_t from = p + 1; from < nodes; from++) row[from] *= row[p];
        for (size_t to = p + 1; to <= nodes; to++)
            for (size_t from = p + 1; from < nodes; from++)
                matrix[to * nodes + from] += matrix[to * nodes + p] * row[from];
    }
}

void pools_factor(Pools *pools, size_t layer, double shift) {
    size_t matrices = pools->system->layout->ages * pools->classes;
    zero_numbers(matrix_of(pools, layer, 0, 0), matrices * (pools->nodes + 1) * pools->nodes);
    for (size_t cell = 0; cell < pools->system->cells; cell++) add_cell(pools, layer, cell, shift);
    for (size_t m = 0; m < matrices; m++) eliminate(matrix_of(pools, layer, 0, m), pools->nodes);
}

static void substitute(const double *matrix, size_t nodes, double *flows) {
    for (size_t p = 0; p < nodes; p++) {
        flows[p] *= matrix[p * nodes + p];
        for (size_t to = p + 1; to < nodes; to++) flows[to] += matrix[to * nodes + p] * flows[p];
    }
    for (size_t p = nodes; p--;)
        for (size_t from = p + 1; from < nodes; from++) flows[p] += matrix[p * nodes + from] * flows[from];
}

void pools_complete(const Pools *pools, size_t layer, size_t first, double *planes) {
    const System *system = pools->system;
    size_t others = system->layout->others;
    size_t age = first / others;
    size_t count = system->compartments;
    size_t n = system->cells;
    size_t own = system->layers[layer].side * n + first;
    const double *size = system->instance->demography.cell_size + own;
    const double *inverse = pools_inverses(pools, layer) + first;
    planes += first;
    zero_numbers(pools->flows, pools->classes * pools->nodes);
    for (size_t t = 0; t < system->turnover_count; t++)
        for (size_t c = 0; c < others; c++) {
            double *flows = pools->flows + pools->class_of[c] * pools->nodes + pools->node_of[t * others + c];
            for (size_t k = 0; k < count; k++)
                flows[k] += system->turnover[t].rate[own + c] * size[c] * planes[k * n + c];
        }
    for (size_t i = 0; i < pools->classes; i++)
        substitute(matrix_of(pools, layer, age, i), pools->nodes, pools->flows + i * pools->nodes);
    for (size_t t = 0; t < system->turnover_count; t++)
        for (size_t c = 0; c < others; c++) {
            const double *flows = pools->flows + pools->class_of[c] * pools->nodes + pools->node_of[t * others + c];
            double per_person = ratio_or_zero(1, system->turnover[t].people[own + c]);
            for (size_t from = 0; from < count; from++)
                for (size_t to = 0; to < count; to++)
                    planes[to * n + c] += inverse[(from * count + to) * n + c] * flows[from] * per_person;
        }
}
