// People who change stratum: by turnover, by `moves`, and by flows with a `move`.
#include "base/numbers.h"
#include "equations/parts.h"

static Moves moves_in(const System *system, size_t d) {
    const Model *model = system->instance->model;
    size_t levels = model->dimensions->of[d].levels.count;
    Moves moves = {d, levels, other_stride(model, d), NEW(system->ctx, size_t, model->layout.strata),
                   NEW(system->ctx, double, levels * model->layout.sides * system->cells)};
    if (model->population.moves[d] != NODE_BROKEN)
        instance_offsets(system->instance, model->population.moves[d], false, 0, model->layout.strata, moves.entries);
    return moves;
}

void add_movement(System *system) {
    Context *ctx = system->ctx;
    const Model *model = system->instance->model;
    const Population *population = &model->population;
    size_t cells = model->layout.sides * system->cells;
    system->redrawing = NEW(ctx, double, cells);
    for (size_t d = 0; d < model->dimensions->count; d++) {
        if (population->turnover[d] == NODE_BROKEN && population->moves[d] == NODE_BROKEN) continue;
        if (system->open)
            system->moves[system->moves_count++] = moves_in(system, d);
        else
            system->turnover[system->turnover_count++] =
                (Turnover){population->turnover[d], model->dimensions->of[d].levels.count,
                           other_stride(model, d),  NEW(ctx, double, cells),
                           NEW(ctx, double, cells), NEW(ctx, double, cells)};
    }
    system->detours |= system->moves_count > 0;
    for (size_t f = 0; f < system->infection->flow_count; f++)
        system->detours |= system->infection->flows[f].destination != NULL;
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

// Those who redraw their level go to each in proportion to its current size, so no size changes.
static void add_redrawing(const System *system, const Moves *moves, Node turnover) {
    const Layout *layout = system->layout;
    size_t cells = layout->sides * system->cells;
    size_t span = moves->levels * moves->stride;
    double *size = system->by_cell;
    instance_by_stratum(system->instance, turnover, system->by_stratum);
    system_cell_sums(system, system->state, size);
    for (size_t block = 0; block < cells; block += span)
        for (size_t first = block; first < block + moves->stride; first++) {
            double total = 0;
            for (size_t c = first; c < block + span; c += moves->stride) total += size[c] = larger(size[c], 0);
            double rate = system->by_stratum[stratum_of_cell(layout, first / system->cells, first % system->cells)];
            for (size_t level = 0; level < moves->levels; level++)
                for (size_t c = first; c < block + span; c += moves->stride)
                    moves->rate[level * cells + c] += rate * ratio_or_zero(size[first + level * moves->stride], total);
        }
}

static void refresh_moves(const System *system, const Moves *moves) {
    const Instance *instance = system->instance;
    const Layout *layout = system->layout;
    const Population *population = &instance->model->population;
    size_t cells = layout->sides * system->cells;
    Node table = population->moves[moves->dimension];
    for (size_t level = 0; level < moves->levels; level++) {
        for (size_t s = 0; s < layout->strata; s++)
            system->by_stratum[s] = table == NODE_BROKEN ? 0 : instance->values->of[table][moves->entries[s] + level];
        for (size_t side = 0; side < layout->sides; side++)
            spread_over_cells(layout, system->by_stratum + side * layout->groups,
                              moves->rate + level * cells + side * system->cells);
    }
    if (population->turnover[moves->dimension] != NODE_BROKEN && system->state)
        add_redrawing(system, moves, population->turnover[moves->dimension]);
    for (size_t level = 0; level < moves->levels; level++)
        add_scaled(system->redrawing, 1, moves->rate + level * cells, cells);
}

void refresh_movement(System *system) {
    if (!system->turnover_count && !system->moves_count) return;
    zero_numbers(system->redrawing, system->layout->sides * system->cells);
    for (size_t t = 0; t < system->turnover_count; t++) refresh_turnover(system, &system->turnover[t]);
    for (size_t m = 0; m < system->moves_count; m++) refresh_moves(system, &system->moves[m]);
}

VECTORISED static void add_means(const Turnover *turnover, size_t side_start, size_t cells, const double *y,
                                 double *out) {
    const double *weight = turnover->weight + side_start;
    const double *rate = turnover->rate + side_start;
    size_t stride = turnover->stride;
    size_t span = turnover->levels * stride;
    for (size_t block = 0; block < cells; block += span)
        for (size_t first = block; first < block + stride; first++) {
            double mean = 0;
            for (size_t c = first; c < block + span; c += stride) mean += weight[c] * y[c];
            mean *= rate[first];
            for (size_t c = first; c < block + span; c += stride) out[c] += mean;
        }
}

void add_turnover_gains(const System *system, const double *y, double *out) {
    size_t n = system->cells;
    for (size_t t = 0; t < system->turnover_count; t++)
        for (size_t p = 0; p < system->layer_count * system->compartments; p++)
            add_means(&system->turnover[t], system->layers[p / system->compartments].side * n, n, y + p * n,
                      out + p * n);
}

VECTORISED static void add_moved(const System *system, const Moves *moves, size_t side, const double *y, double *out) {
    size_t stride = moves->stride;
    size_t span = moves->levels * stride;
    for (size_t level = 0; level < moves->levels; level++) {
        const double *rate = moves->rate + (level * system->layout->sides + side) * system->cells;
        for (size_t block = 0; block < system->cells; block += span)
            for (size_t from = block; from < block + span; from += stride)
                add_products(out + block + level * stride, rate + from, y + from, stride);
    }
}

void add_flow_gains(const System *system, size_t f, const double *y, double *out) {
    const Flow *flow = &system->infection->flows[f];
    for (size_t l = 0; l < system->layer_count; l++) {
        const double *rate = system->layers[l].rate[f];
        double *to = out + plane_start(system, l, flow->to);
        if (flow->from == NONE) {
            if (system->layers[l].status == UNVACCINATED) add_scaled(to, 1, rate, system->cells);
            continue;
        }
        const double *from = y + plane_start(system, l, flow->from);
        if (!flow->destination) add_products(to, rate, from, system->cells);
        for (size_t c = 0; flow->destination && c < system->cells; c++)
            to[cell_after(system, flow, c)] += rate[c] * from[c];
    }
}

void add_detours(const System *system, const double *y, double *out) {
    size_t n = system->cells;
    for (size_t m = 0; m < system->moves_count; m++)
        for (size_t p = 0; p < system->layer_count * system->compartments; p++)
            add_moved(system, &system->moves[m], system->layers[p / system->compartments].side, y + p * n, out + p * n);
    for (size_t f = 0; f < system->infection->flow_count; f++)
        if (system->infection->flows[f].destination) add_flow_gains(system, f, y, out);
    add_dose_detours(system, y, out);
}
