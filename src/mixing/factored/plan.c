// Which markets have a factored form, and its slots and maps. None of this depends on the values' numbers.
#include "mixing/factored/form.h"
#include "mixing/models/models.h"

#include <stdlib.h>

static bool is_product(const Mixing *type) {
    return type->balancing == BALANCE_GEOMETRIC || type->balancing == BALANCE_NONE;
}

static void count_slots(Shape *shape) {
    if (shape->complete)
        *shape = (Shape){.dimension = shape->dimension,
                         .levels = shape->levels,
                         .reach = shape->levels,
                         .linked = true,
                         .complete = true};
    if (shape->reach >= shape->levels) shape->reach = shape->levels - 1;
    shape->classes = shape->below + 1 + shape->above < shape->levels ? shape->below + 1 + shape->above : shape->levels;
    shape->chance_slots = shape->classes * shape->classes;
    size_t links = shape->levels * (2 * shape->reach + 1) - shape->reach * (shape->reach + 1);
    shape->slot_count = shape->chance_slots + (shape->linked ? links : 0);
}

static Axes axes_but_sex(const Model *model, Node node) {
    size_t sex = model->dimensions->sex;
    return model->program->steps[node].axes & OWN_AXES & ~(sex == NONE ? 0 : AXIS(sex));
}

// False if the preference varies by another dimension, or has weights.
static bool shape_dimension(const Model *model, const Mixing *type, size_t d, Shape *shape) {
    const Preference *preference = &type->preferences[d];
    *shape = (Shape){.dimension = d,
                     .levels = model->dimensions->of[d].levels.count,
                     .linked = preference->assortative != NODE_BROKEN || preference->offset_count};
    Axes axes = axes_but_sex(model, preference->assortative) | axes_but_sex(model, preference->matrix);
    for (size_t k = 0; k < preference->offset_count; k++) {
        long levels = preference->offsets[k].levels;
        size_t distance = (size_t)labs(levels);
        size_t *end = levels < 0 ? &shape->below : &shape->above;
        if (distance > shape->reach) shape->reach = distance;
        if (distance > *end && !is_product(type)) *end = distance;
        axes |= axes_but_sex(model, preference->offsets[k].share);
    }
    shape->complete = preference->matrix != NODE_BROKEN || (axes && !is_product(type));
    count_slots(shape);
    return preference->weights == NODE_BROKEN && !(axes & ~AXIS(d));
}

// Returns how many factors there are, or 0 for no factored form.
static size_t find_shapes(const Model *model, const Mixing *type, Shape *shapes) {
    const stimix_mixing_model *rule = type->rule.model;
    const Dimensions *dimensions = model->dimensions;
    if (type->balancing == BALANCE_IPF) return 0;
    bool reserves = (rule == &mixing_nold || rule == &mixing_preferred) && type->option_count;
    if (reserves || rule == &mixing_proportionate) {
        *shapes = (Shape){.dimension = NONE, .levels = model->clusters.count, .linked = reserves};
        shapes->complete = reserves && !is_product(type) && axes_but_sex(model, type->options[0].node);
        count_slots(shapes);
        return 1;
    }
    // With one dimension, these three models are the same.
    bool alike = type->order_count == 1 && (rule == &mixing_garnett || rule == &mixing_independent);
    if (rule != &mixing_walker && !alike) return 0;
    size_t count = 0;
    // Clusters are numbered by age first.
    for (int ages = 1; ages >= 0; ages--)
        for (size_t d = 0; d < dimensions->count; d++) {
            if ((d == dimensions->age) != ages || d == dimensions->sex || model->clusters.unmixed & AXIS(d)) continue;
            if (!shape_dimension(model, type, d, &shapes[count++])) return 0;
        }
    return count;
}

size_t factored_size(const Model *model, const Mixing *type) {
    Shape shapes[MAX_DIMENSIONS];
    size_t count = find_shapes(model, type, shapes);
    size_t size = 1;
    for (size_t k = 0; k < count; k++)
        if (__builtin_mul_overflow(size, shapes[k].slot_count, &size)) return NONE;
    return count ? size : NONE;
}

bool factored_is_quicker(const Model *model, const Mixing *type, size_t products) {
    // What a product was measured to cost, in entries of the full matrix.
    enum { FOR_EACH_OF_CORE = 8, FOR_EACH_CLUSTER = 40 };
    size_t n = model->clusters.count;
    size_t core = factored_size(model, type);
    return core < n * n && products * (FOR_EACH_OF_CORE * core + FOR_EACH_CLUSTER * n) < n * n;
}

static void list_slots(Context *ctx, Factor *factor) {
    const Shape *shape = &factor->shape;
    size_t classes = shape->classes;
    size_t *member = NEW(ctx, size_t, classes);
    size_t *first_link = NEW(ctx, size_t, shape->levels);
    Slot *slots = factor->slots = NEW(ctx, Slot, shape->slot_count);
    for (size_t l = 0; l < shape->levels; l++) member[class_of(shape, l)] = l;
    for (size_t k = 0; k < shape->chance_slots; k++)
        slots[k] = (Slot){member[k / classes], member[k % classes], k, k % classes * classes + k / classes};
    size_t k = shape->chance_slots;
    for (size_t own = 0; own < shape->levels; own++) {
        first_link[own] = k;
        for (size_t theirs = lowest_link(shape, own); theirs < links_end(shape, own); theirs++)
            slots[k++] = (Slot){own, theirs, class_of(shape, own) * classes + class_of(shape, theirs), 0};
    }
    for (k = shape->chance_slots; k < shape->slot_count; k++)
        slots[k].mirror = first_link[slots[k].theirs] + slots[k].own - lowest_link(shape, slots[k].theirs);
}

// The entries come with the preferences.
static Map map_new(Context *ctx, size_t rows, size_t columns, size_t entries) {
    return (Map){rows, columns, NEW(ctx, struct Entry, entries), 0};
}

static void add_maps(Context *ctx, Factor *factor) {
    const Shape *shape = &factor->shape;
    size_t levels = shape->levels;
    size_t slots = shape->slot_count;
    size_t links = slots - shape->chance_slots;
    size_t margins = 1 + (shape->linked ? levels : 0);
    factor->to_margins = map_new(ctx, margins, levels, levels + margins);
    factor->choose = map_new(ctx, slots, margins, slots + links);
    factor->row_sums = map_new(ctx, levels, margins, levels + links);
    factor->excess = map_new(ctx, slots, slots, links);
    factor->gather = map_new(ctx, slots, levels, shape->classes * levels + links);
    factor->spread = map_new(ctx, levels, slots, shape->classes * levels + links);
    factor->chance = NEW(ctx, Both, 4 * shape->levels);
    factor->open = factor->chance + shape->levels;
    factor->outside[0] = factor->chance + 2 * shape->levels;
    factor->outside[1] = factor->chance + 3 * shape->levels;
}

// One stratum of each level speaks for all, since the preference varies by nothing else.
static void find_values(Context *ctx, const Market *market, Factor *factor) {
    const Shape *shape = &factor->shape;
    const size_t *first = market->instance->model->clusters.first;
    if (shape->dimension == NONE) {
        factor->assortative_at = NEW(ctx, size_t, (market->sides * market->clusters));
        for (size_t c = 0; shape->linked && c < market->sides * market->clusters; c++)
            instance_offsets(market->instance, market->type->options[0].node, false, first[c], 1,
                             factor->assortative_at + c);
        return;
    }
    for (size_t side = 0; side < market->sides; side++) {
        size_t *strata = NEW(ctx, size_t, shape->levels);
        for (size_t l = 0; l < shape->levels; l++) strata[l] = first[side * market->clusters + l * shape->stride];
        factor->preferred[side] = preference_new(ctx, market, shape->dimension, strata, shape->levels);
    }
}

static void find_mirrors(Context *ctx, Factored *form) {
    form->mirror = NEW(ctx, size_t, form->size);
    // From the last entry back, since each factor widens the list in place.
    for (size_t k = 0, size = 1; k < form->count; size *= form->factors[k++].shape.slot_count) {
        size_t slots = form->factors[k].shape.slot_count;
        for (size_t entry = size; entry--;)
            for (size_t slot = slots; slot--;)
                form->mirror[entry * slots + slot] = form->mirror[entry] * slots + form->factors[k].slots[slot].mirror;
    }
}

Factored *factored_new(Context *ctx, const Market *market) {
    Shape shapes[MAX_DIMENSIONS];
    size_t count = find_shapes(market->instance->model, market->type, shapes);
    Factored *form = NEW(ctx, Factored, 1);
    *form = (Factored){market, NEW(ctx, Factor, count), count, is_product(market->type), .margins = 1, .size = 1};
    size_t room = 1;
    for (size_t k = count, stride = 1; k--; stride *= shapes[k].levels) {
        Factor *factor = &form->factors[k];
        factor->shape = shapes[k];
        factor->shape.stride = stride;
        list_slots(ctx, factor);
        add_maps(ctx, factor);
        find_values(ctx, market, factor);
        form->margins *= factor->to_margins.rows;
        form->size *= shapes[k].slot_count;
        room *= shapes[k].linked ? shapes[k].slot_count : shapes[k].levels;
    }
    find_mirrors(ctx, form);
    form->core = NEW(ctx, Both, form->size + 1);
    form->own = NEW(ctx, Both, market->clusters);
    form->theirs = NEW(ctx, Both, market->clusters);
    for (size_t k = 0; k < COUNT_OF(form->work); k++) form->work[k] = NEW(ctx, Both, room + 1);
    form->by_class = NEW(ctx, Both, (shapes->classes * 2 * CORE_WIDTH));
    return form;
}
