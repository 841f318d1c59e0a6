#include "model/instance.h"

#include "base/numbers.h"

Instance *instance_new(Context *ctx, const Model *model) {
    Instance *instance = NEW(ctx, Instance, 1);
    size_t cells = model->layout.sides * model->layout.cells;
    instance->model = model;
    instance->values = values_new(ctx, model->program);
    instance->demography = (Demography){NEW(ctx, double, model->layout.strata), NEW(ctx, double, cells),
                                        NEW(ctx, double, cells), NEW(ctx, double, cells)};
    instance->people = instance->demography.size;
    instance->scratch = NEW(ctx, double, model->layout.strata);
    return instance;
}

bool instance_update(Context *ctx, Instance *instance, Clock clock) {
    values_update(instance->values, clock);
    if (!values_check(ctx, instance->model, instance->values, instance->checked)) return false;
    if (instance_changed(instance, ROLE_POPULATION, NONE) > instance->checked && !demography_compute(ctx, instance))
        return false;
    instance->checked = instance->values->revision;
    return true;
}

static bool concerns(const Use *use, unsigned roles, size_t infection) {
    return use->role & roles && (use->infection == NONE || use->infection == infection);
}

uint64_t instance_changed(const Instance *instance, unsigned roles, size_t infection) {
    const Model *model = instance->model;
    uint64_t latest = 1;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (concerns(use, roles, infection) && instance->values->changed[use->node] > latest)
            latest = instance->values->changed[use->node];
    return latest;
}

uint64_t instance_hash(const Instance *instance, unsigned roles, size_t infection) {
    const Model *model = instance->model;
    uint64_t hash = 0;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (concerns(use, roles, infection)) {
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
    Indexer indexer;
    find_strides(instance->model, node, false, &indexer);
    const double *numbers = instance->values->of[node];
    for (size_t s = 0; s < instance->model->layout.strata; s++)
        by_stratum[s] = numbers[offset_of(instance->model, &indexer, s)];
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
