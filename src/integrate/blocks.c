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
    // Each member is where a plane of cells starts.
    struct Substitution {
        size_t to, from, entry; // z[to] += entry * z[from]; or, where they are the same, z[to] *= entry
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

static void add_step(Context *ctx, Blocks *blocks, size_t to, size_t from) {
    size_t entry = *entry_at(blocks, to, from);
    size_t n = blocks->system->cells;
    if (entry != NONE)
        APPEND(ctx, blocks->steps, blocks->step_count, (struct Substitution){to * n, from * n, entry * n});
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
        for (size_t to = p; to < count; to++) add_step(ctx, blocks, to, p);
    }
    for (size_t p = count; p--;)
        for (size_t from = p + 1; from < count; from++) add_step(ctx, blocks, p, from);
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

// `width` vectors of cells at once, so that the loop over the steps costs little. It is a constant where inlined.
INLINED void substitute_lanes(const Blocks *blocks, const double *entries, size_t width, double *own) {
    const struct Substitution *end = PAST(blocks->steps, blocks->step_count);
    for (const struct Substitution *step = blocks->steps; step != end; step++) {
        const double *entry = entries + step->entry;
        const double *from = own + step->from;
        double *to = own + step->to;
        if (from == to)
            for (size_t k = 0; k < width; k++) LANES_AT(to + k * LANES) *= LANES_OF(entry + k * LANES);
        else
            for (size_t k = 0; k < width; k++)
                LANES_AT(to + k * LANES) += LANES_OF(entry + k * LANES) * LANES_OF(from + k * LANES);
    }
}

// `own` and `entries` start at the same cell of one layer.
INLINED void substitute(const Blocks *blocks, const double *entries, size_t count, double *own) {
    enum { WIDE = 12, NARROW = 3 };
    size_t c = 0;
    for (; c + WIDE * LANES <= count; c += WIDE * LANES) substitute_lanes(blocks, entries + c, WIDE, own + c);
    for (; c + NARROW * LANES <= count; c += NARROW * LANES) substitute_lanes(blocks, entries + c, NARROW, own + c);
    for (const struct Substitution *step = blocks->steps; c < count && step != PAST(blocks->steps, blocks->step_count);
         step++)
        if (step->to == step->from)
            set_products(own + step->to + c, entries + step->entry + c, own + step->to + c, count - c);
        else
            add_products(own + step->to + c, entries + step->entry + c, own + step->from + c, count - c);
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
