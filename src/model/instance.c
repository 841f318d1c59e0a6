#include "model/instance.h"

#include "base/numbers.h"

#include <math.h>

Instance *instance_new(Context *ctx, const Model *model) {
    Instance *instance = NEW(ctx, Instance, 1);
    size_t cells = model->layout.sides * model->layout.cells;
    instance->model = model;
    instance->values = values_new(ctx, model->program);
    instance->demography = (Demography){NEW(ctx, double, model->layout.strata), NEW(ctx, double, cells),
                                        NEW(ctx, double, cells), NEW(ctx, double, cells)};
    instance->current = model->population.open ? NEW(ctx, double, model->layout.strata) : instance->demography.size;
    instance->people = instance->current;
    instance->scratch = NEW(ctx, double, model->layout.strata);
    for (size_t i = 0; i < model->intervention_count; i++)
        instance_set_began(instance, &model->interventions[i], INFINITY);
    return instance;
}

void instance_set_began(Instance *instance, const Intervention *intervention, double time) {
    if (intervention->when != NODE_BROKEN) values_give(instance->values, intervention->began, &time);
}

void instance_give(const Instance *instance, Values *values, Node node, const double *by_stratum) {
    const Layout *layout = &instance->model->layout;
    if (node == NODE_BROKEN) return;
    for (size_t s = 0; s < layout->strata; s++) values->scratch[layout->reported[s]] = by_stratum[s];
    values_give(values, node, values->scratch);
}

// The sizes as they are laid out, with everyone in the first compartment.
static void give_start(const Instance *instance) {
    const Model *model = instance->model;
    const double *size = instance->demography.size;
    size_t strata = model->layout.strata;
    if (model->population.open) copy_numbers(instance->current, size, strata);
    instance_give(instance, instance->values, model->population.people, size);
    scale_into(instance->scratch, ratio_or_zero(1, sum_of(size, strata)), size, strata);
    instance_give(instance, instance->values, model->population.fraction, instance->scratch);
    zero_numbers(instance->scratch, strata);
    for (const Infection *each = model->infections; each != PAST(model->infections, model->infection_names.count);
         each++)
        for (size_t k = 0; k < each->compartments.count; k++) {
            instance_give(instance, instance->values, each->people[k], k ? instance->scratch : size);
            instance_give(instance, instance->values, each->at_risk[k], k ? instance->scratch : size);
        }
    values_update(instance->values, NO_INTERVENTIONS);
}

// The ages are laid out by the exit rate, which may itself depend on the sizes. It starts from one person a stratum, so
// that the answer does not depend on what was computed before.
static bool settle_sizes(Context *ctx, Instance *instance) {
    enum { MOST_ROUNDS = 200 };
    const Model *model = instance->model;
    size_t strata = model->layout.strata;
    double *size = instance->demography.size;
    double *before = NEW(ctx, double, strata);
    for (size_t s = 0; s < strata; s++) size[s] = 1;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        give_start(instance);
        copy_numbers(before, size, strata);
        if (!demography_compute(ctx, instance)) return false;
        add_scaled(before, -1, size, strata);
        if (largest_size(before, strata) <= 1e-13 * largest_size(size, strata)) return true;
    }
    return refuse(ctx, setting_get(model->arm->root, "population")->origin,
                  "the sizes of the age bands cannot be worked out from an exit rate that depends on them; give the "
                  "bands 'shares'");
}

static bool lay_out(Context *ctx, Instance *instance) {
    const Model *model = instance->model;
    const Population *population = &model->population;
    values_update(instance->values, NO_INTERVENTIONS);
    if (!values_check(ctx, model, instance->values, instance->checked, false)) return false;
    bool ok = true;
    if (model->program->steps[population->exit_rate].reads & (READS_SHARE | READS_STATE)) {
        Mark mark = context_mark(ctx);
        ok = settle_sizes(ctx, instance);
        context_release(ctx, mark);
    } else if (population->open || instance_changed(instance, ROLE_POPULATION, NONE) > instance->checked) {
        ok = demography_compute(ctx, instance);
    }
    if (ok && (model->live || population->people != NODE_BROKEN || population->fraction != NODE_BROKEN)) {
        give_start(instance);
        ok = values_check(ctx, model, instance->values, instance->checked, true);
    }
    if (ok) instance->checked = instance->values->revision;
    return ok;
}

static bool check_changes(Context *ctx, Instance *instance) {
    if (!values_check(ctx, instance->model, instance->values, instance->checked, true)) return false;
    instance->checked = instance->values->revision;
    return true;
}

bool instance_update(Context *ctx, Instance *instance, Clock clock) {
    if ((!clock.on || !instance->checked) && !lay_out(ctx, instance)) return false;
    if (clock.on) values_update(instance->values, clock);
    return !clock.on || check_changes(ctx, instance);
}

bool instance_advance(Context *ctx, Instance *instance, Clock clock) {
    values_advance(instance->values, clock);
    return check_changes(ctx, instance);
}

uint64_t instance_changed(const Instance *instance, unsigned roles, size_t infection) {
    const Model *model = instance->model;
    uint64_t latest = 1;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use_concerns(use, roles, infection) && instance->values->changed[use->node] > latest)
            latest = instance->values->changed[use->node];
    return latest;
}

bool *model_reach(Context *ctx, const Model *model, unsigned roles, size_t infection) {
    bool *reached = NEW(ctx, bool, model->program->count);
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        reached[use->node] |= use_concerns(use, roles, infection);
    program_mark_inputs(model->program, reached);
    return reached;
}

uint64_t instance_hash(const Instance *instance, unsigned roles, size_t infection) {
    const Model *model = instance->model;
    uint64_t hash = 0;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use_concerns(use, roles, infection)) {
            // By stratum where it can be, since an intervention on some strata gives a value more axes in its own arm.
            const Step *step = &model->program->steps[use->node];
            hash = hash_bytes(hash, use->label, strlen(use->label));
            if (step->axes & ~OWN_AXES) {
                hash = hash_bytes(hash, &step->axes, sizeof step->axes);
                hash = hash_bytes(hash, instance->values->of[use->node], step->size * sizeof(double));
            } else {
                instance_by_stratum(instance, use->node, instance->scratch);
                hash = hash_bytes(hash, instance->scratch, model->layout.strata * sizeof(double));
            }
        }
    return hash;
}

// The dimensions that a node varies by, and its stride in each.
typedef struct {
    size_t count;
    size_t dimension[MAX_DIMENSIONS], stride[MAX_DIMENSIONS];
} Indexer;

static void find_strides(const Model *model, Node node, bool partner, Indexer *indexer) {
    indexer->count = 0;
    size_t stride = 1;
    for (Axes axes = model->program->steps[node].axes; axes;) {
        size_t axis = AXIS_COUNT - 1 - (size_t)__builtin_clz(axes);
        if ((axis >= MAX_DIMENSIONS) == partner) {
            indexer->dimension[indexer->count] = axis % MAX_DIMENSIONS;
            indexer->stride[indexer->count++] = stride;
        }
        stride *= axis_dimension(model->dimensions, axis)->levels.count;
        axes &= ~AXIS(axis);
    }
}

static size_t offset_of(const Model *model, const Indexer *indexer, size_t stratum) {
    const size_t *levels = model->layout.level + stratum * model->dimensions->count;
    size_t offset = 0;
    for (size_t i = 0; i < indexer->count; i++) offset += levels[indexer->dimension[i]] * indexer->stride[i];
    return offset;
}

void instance_offsets(const Instance *instance, Node node, bool partner, size_t first, size_t count, size_t *offsets) {
    Indexer indexer;
    find_strides(instance->model, node, partner, &indexer);
    for (size_t i = 0; i < count; i++) offsets[i] = offset_of(instance->model, &indexer, first + i);
}

void instance_by_stratum(const Instance *instance, Node node, double *by_stratum) {
    const double *numbers = instance->values->of[node];
    const uint32_t *entries = instance->model->entry_of[node];
    size_t strata = instance->model->layout.strata;
    for (size_t s = 0; s < strata; s++) by_stratum[s] = numbers[entries[s]];
}

VECTORISED void spread_over_cells(const Layout *layout, const double *by_group, double *by_cell) {
    size_t others = layout->others;
    if (layout->ages == layout->bands) {
        copy_numbers(by_cell, by_group, layout->groups);
        return;
    }
    for (size_t band = 0; band < layout->bands; band++, by_group += others) {
        size_t first = layout->first_age[band] * others;
        size_t end = layout->first_age[band + 1] * others;
        size_t i = 0;
        for (; i + LANES <= others; i += LANES) {
            Lanes values = LANES_OF(by_group + i);
            for (size_t c = first + i; c < end; c += others) LANES_AT(by_cell + c) = values;
        }
        for (; i < others; i++)
            for (size_t c = first + i; c < end; c += others) by_cell[c] = by_group[i];
    }
}

double *instance_initial(Context *ctx, const Instance *instance, size_t infection) {
    const Infection *of = &instance->model->infections[infection];
    size_t strata = instance->model->layout.strata;
    if (!of->initial) return NULL;
    double *fractions = NEW(ctx, double, (of->compartments.count * strata));
    for (size_t k = 0; k < of->compartments.count; k++)
        if (of->initial[k] != NODE_BROKEN) instance_by_stratum(instance, of->initial[k], fractions + k * strata);
    for (size_t s = 0; s < strata; s++) {
        double rest = 0;
        for (size_t k = 1; k < of->compartments.count; k++) rest += fractions[k * strata + s];
        double sum = rest + fractions[s];
        if (sum > 1 + 1e-9 || (of->initial[0] != NODE_BROKEN && sum < 1 - 1e-9)) {
            refuse(ctx, of->initial_origin, "the initial fractions of '%s' sum to %.10g for %s; %s", of->name, sum,
                   stratum_name(ctx, instance->model, s),
                   sum > 1 ? "they cannot be above 1" : "leave out the first compartment, which takes the rest");
            return NULL;
        }
        fractions[s] = larger(1 - rest, 0);
    }
    return fractions;
}

const char *stratum_name(Context *ctx, const Model *model, size_t stratum) {
    return axes_describe(ctx, model->dimensions, AXIS(model->dimensions->count) - 1, model->layout.reported[stratum]);
}
