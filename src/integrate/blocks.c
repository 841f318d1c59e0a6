#include "integrate/blocks.h"

#include "base/numbers.h"
#include "integrate/pools.h"

// Entries are rates from one compartment to another, so none is negative. As in Grassmann, Taksar and Heyman's
// elimination, each pivot is the sum of all that leaves its compartment. Nothing is subtracted, so tiny fractions
// keep their digits and no pivoting is needed.
struct Blocks {
    const System *system;
    size_t *entry_of; // [to][from]: its place among a layer's entries, or NONE; the diagonal holds 1 / pivot
    size_t entry_count;
    double *entries; // [layer][entry][cell]
    double *leaks;   // [compartment][cell]
    // A solution is these steps in turn: z[to] = (z[to] + the sum of entry * z[from]) / pivot. Each place in them is
    // where a plane of cells starts.
    struct Substitution {
        size_t to, pivot; // no pivot is NONE
        struct Inflow {
            size_t from, entry;
        } * inflows;
        size_t inflow_count;
    } * steps;
    size_t step_count;
    Pools *pools; // with turnover
    bool linked;  // as last factored
};

static size_t *entry_at(const Blocks *blocks, size_t to, size_t from) {
    return &blocks->entry_of[to * blocks->system->compartments + from];
}

static void need_entry(Blocks *blocks, size_t to, size_t from) {
    if (*entry_at(blocks, to, from) == NONE) *entry_at(blocks, to, from) = blocks->entry_count++;
}

// Forward, a compartment takes from those before it. On the way back it takes from those after it.
static void add_step(Context *ctx, Blocks *blocks, size_t to, bool forward) {
    size_t n = blocks->system->cells;
    struct Substitution step = {.to = to * n, .pivot = forward ? *entry_at(blocks, to, to) * n : NONE};
    for (size_t from = forward ? 0 : to + 1; from < (forward ? to : blocks->system->compartments); from++)
        if (*entry_at(blocks, to, from) != NONE)
            APPEND(ctx, step.inflows, step.inflow_count, (struct Inflow){from * n, *entry_at(blocks, to, from) * n});
    if (forward || step.inflow_count) APPEND(ctx, blocks->steps, blocks->step_count, step);
}

Blocks *blocks_new(Context *ctx, const System *system) {
    size_t count = system->compartments;
    Blocks *blocks = NEW(ctx, Blocks, 1);
    *blocks = (Blocks){.system = system,
                       .entry_of = NEW(ctx, size_t, count * count),
                       .leaks = NEW(ctx, double, count * system->cells)};
    for (size_t i = 0; i < count * count; i++) blocks->entry_of[i] = NONE;
    for (size_t f = 0; f < system->infection->flow_count; f++)
        if (flow_is_local(&system->infection->flows[f]))
            need_entry(blocks, system->infection->flows[f].to, system->infection->flows[f].from);
    for (size_t p = 0; p < count; p++) {
        need_entry(blocks, p, p);
        for (size_t from = p + 1; from < count; from++)
            for (size_t to = p + 1; *entry_at(blocks, p, from) != NONE && to < count; to++)
                if (*entry_at(blocks, to, p) != NONE) need_entry(blocks, to, from);
        add_step(ctx, blocks, p, true);
    }
    for (size_t p = count; p--;) add_step(ctx, blocks, p, false);
    blocks->entries = NEW(ctx, double, system->layer_count * blocks->entry_count * system->cells);
    if (system->turnover_count) blocks->pools = pools_new(ctx, system);
    return blocks;
}

INLINED double *cells_of(const Blocks *blocks, double *entries, size_t to, size_t from) {
    size_t entry = *entry_at(blocks, to, from);
    return entry == NONE ? NULL : entries + entry * blocks->system->cells;
}

INLINED void eliminate(const Blocks *blocks, double *entries, size_t p) {
    size_t n = blocks->system->cells;
    size_t count = blocks->system->compartments;
    const double *leak = blocks->leaks + p * n;
    double *inverse = entries + *entry_at(blocks, p, p) * n;
    copy_numbers(inverse, leak, n);
    for (size_t to = p + 1; to < count; to++) {
        const double *out = cells_of(blocks, entries, to, p);
        if (out) add_numbers(inverse, out, n);
    }
#pragma omp simd
    for (size_t c = 0; c < n; c++) inverse[c] = 1 / inverse[c];
    for (size_t from = p + 1; from < count; from++) {
        double *through = cells_of(blocks, entries, p, from);
        if (!through) continue;
        set_products(through, through, inverse, n);
        add_products(blocks->leaks + from * n, through, leak, n);
        for (size_t to = p + 1; to < count; to++) {
            const double *out = cells_of(blocks, entries, to, p);
            if (out && to != from) add_products(entries + *entry_at(blocks, to, from) * n, through, out, n);
        }
    }
}

enum { WIDEST = 12 };

// `width` vectors of cells at once, so that the loops over the steps cost little. With 0 it is one cell. It is a
// constant where inlined.
INLINED void substitute_lanes(const Blocks *blocks, const double *entries, size_t width, double *own) {
    const struct Substitution *end = PAST(blocks->steps, blocks->step_count);
    for (const struct Substitution *step = blocks->steps; step != end; step++) {
        double *to = own + step->to;
        Lanes sums[WIDEST];
        double sum = *to;
        for (size_t k = 0; k < width; k++) sums[k] = LANES_OF(to + k * LANES);
        for (size_t t = 0; t < step->inflow_count; t++) {
            const double *entry = entries + step->inflows[t].entry;
            const double *from = own + step->inflows[t].from;
            for (size_t k = 0; k < width; k++) sums[k] += LANES_OF(entry + k * LANES) * LANES_OF(from + k * LANES);
            sum += *entry * *from;
        }
        if (step->pivot != NONE) {
            const double *inverse = entries + step->pivot;
            for (size_t k = 0; k < width; k++) sums[k] *= LANES_OF(inverse + k * LANES);
            sum *= *inverse;
        }
        for (size_t k = 0; k < width; k++) LANES_AT(to + k * LANES) = sums[k];
        if (!width) *to = sum;
    }
}

// `own` and `entries` start at the same cell of one layer.
INLINED void substitute(const Blocks *blocks, const double *entries, size_t count, double *own) {
    size_t c = 0;
    for (; c + WIDEST * LANES <= count; c += WIDEST * LANES) substitute_lanes(blocks, entries + c, WIDEST, own + c);
    for (; c + 6 * LANES <= count; c += 6 * LANES) substitute_lanes(blocks, entries + c, 6, own + c);
    for (; c + 3 * LANES <= count; c += 3 * LANES) substitute_lanes(blocks, entries + c, 3, own + c);
    for (; c + LANES <= count; c += LANES) substitute_lanes(blocks, entries + c, 1, own + c);
    for (; c < count; c++) substitute_lanes(blocks, entries + c, 0, own + c);
}

static void factor_pools(const Blocks *blocks, size_t layer, const double *entries, double shift) {
    size_t n = blocks->system->cells;
    size_t count = blocks->system->compartments;
    double *inverse = pools_inverses(blocks->pools, layer);
    zero_numbers(inverse, count * count * n);
    for (size_t from = 0; from < count; from++, inverse += count * n) {
        for (size_t c = 0; c < n; c++) inverse[from * n + c] = 1;
        substitute(blocks, entries, n, inverse);
    }
    pools_factor(blocks->pools, layer, shift);
}

VECTORISED void blocks_factor(Blocks *blocks, double shift, bool linked) {
    blocks->linked = linked;
    const System *system = blocks->system;
    size_t n = system->cells;
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        double *entries = blocks->entries + l * blocks->entry_count * n;
        zero_numbers(entries, blocks->entry_count * n);
        for (size_t k = 0; k < system->compartments; k++) {
            double *leak = blocks->leaks + k * n;
#pragma omp simd
            for (size_t c = 0; c < n; c++)
                leak[c] = shift + layer->departure[c] + system->redrawing[layer->side * n + c];
        }
        for (size_t f = 0; f < system->infection->flow_count; f++) {
            const Flow *flow = &system->infection->flows[f];
            if (flow_departs(flow))
                add_numbers(flow_is_local(flow) ? entries + *entry_at(blocks, flow->to, flow->from) * n
                                                : blocks->leaks + flow->from * n,
                            layer->rate[f], n);
        }
        for (size_t p = 0; p < system->compartments; p++) eliminate(blocks, entries, p);
        if (linked && blocks->pools) factor_pools(blocks, l, entries, shift);
    }
}

// Detours aside, people only move to later layers, so each layer is solved and then passed on.
VECTORISED static void solve_cells(const Blocks *blocks, size_t first, size_t count, double *z) {
    const System *system = blocks->system;
    size_t n = system->cells;
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        const double *entries = blocks->entries + l * blocks->entry_count * n + first;
        double *own = z + plane_start(system, l, 0) + first;
        for (const Dosing *dosing = system->dosings; dosing != PAST(system->dosings, system->dosing_count); dosing++) {
            if (dosing->way != DOSED_IN_PLACE || dosing->to != l || dosing->from >= l || !dosing->rates.end) continue;
            for (size_t k = 0; k < system->compartments; k++)
                add_products(own + k * n, dosing->rates.rate + first, z + plane_start(system, dosing->from, k) + first,
                             count);
        }
        substitute(blocks, entries, count, own);
        if (blocks->linked && blocks->pools) pools_complete(blocks->pools, l, first, own - first);
        for (size_t k = 0; layer->waning && k < system->compartments; k++)
            add_products(z + plane_start(system, layer->unprotected, k) + first, layer->waning + first, own + k * n,
                         count);
    }
}

void blocks_solve(const Blocks *blocks, double *z) {
    const System *system = blocks->system;
    size_t count = blocks->linked ? system->layout->others : system->cells;
    for (size_t first = 0; first < system->cells; first += count) {
        if (first) add_arrivals(system, first, first + count, z, z);
        solve_cells(blocks, first, count, z);
    }
}
