// The types of partnership, the clusters that they are formed among, and the flows that travel along them.
#include "model/builder.h"

static Axes find_unmixed(const Builder *builder) {
    const Dimensions *dimensions = builder->model->dimensions;
    const Setting *group = setting_get(setting_get(builder->root, "population"), "dimensions");
    Axes unmixed = 0;
    for (size_t d = 0; d < dimensions->count; d++) {
        const Setting *mixes = setting_get(setting_get(group, dimensions->of[d].name), "mixes");
        if (!setting_usable(mixes) || mixes->number != 0) continue;
        if (d == dimensions->sex)
            refuse(builder->ctx, mixes->origin,
                   "partners are always chosen by sex, so it cannot have mixes = false; for partners of either sex, "
                   "add a type with same_sex = true to mixing.types");
        else
            unmixed |= AXIS(d);
    }
    return unmixed;
}

// Clusters keep the layout's order: by side, then by band, then by the other dimensions as written.
static void find_clusters(Builder *builder) {
    const Layout *layout = &builder->model->layout;
    const Dimensions *dimensions = builder->model->dimensions;
    Clusters *clusters = &builder->model->clusters;
    clusters->unmixed = find_unmixed(builder);
    clusters->count = layout->groups / axes_size(dimensions, clusters->unmixed);
    clusters->of = NEW(builder->ctx, size_t, layout->strata);
    clusters->first = NEW(builder->ctx, size_t, layout->sides * clusters->count);
    bool by_age = dimensions->age != NONE && !(clusters->unmixed & AXIS(dimensions->age));
    for (size_t s = layout->strata; s--;) {
        const size_t *levels = layout->level + s * dimensions->count;
        size_t cluster = by_age ? s / layout->others : s / layout->groups;
        for (size_t d = 0; d < dimensions->count; d++)
            if (d != dimensions->sex && d != dimensions->age && !(clusters->unmixed & AXIS(d)))
                cluster = cluster * dimensions->of[d].levels.count + levels[d];
        clusters->of[s] = cluster;
        clusters->first[cluster] = s;
    }
}

void declare_mixing(Builder *builder, MixingRules rules) {
    Model *model = builder->model;
    model->mixes = setting_get(builder->root, "mixing") != NULL;
    model->type_count = rules.count;
    model->types = NEW(builder->ctx, Mixing, rules.count);
    for (size_t t = 0; t < rules.count; t++) {
        const Setting *own = rules.of[t].own;
        const Setting *same_sex = setting_get(rules.of[t].group, "same_sex");
        model->types[t].rule = rules.of[t];
        model->types[t].across = model->layout.sides == 2 && !(same_sex && same_sex->number != 0);
        if (!own) continue;
        if (names_find_alike(model->type_names, own->name) != NONE)
            refuse(builder->ctx, own->origin, "the type '%s' appears twice (letter case does not count); keep one",
                   own->name);
        names_add(builder->ctx, &model->type_names, own->name);
    }
    find_clusters(builder);
}

bool require_mixing(Builder *builder, Origin origin, const char *why) {
    return builder->model->mixes ||
           refuse(builder->ctx, origin,
                  "%s, so the scenario needs 'mixing'; add mixing = { model = \"proportionate\"; partner_rate = 2; };",
                  why);
}

size_t require_type(Builder *builder, Origin origin, const char *name) {
    if (builder->model->type_names.count)
        return names_require(builder->ctx, origin, builder->model->type_names, name, "partnership type");
    refuse(builder->ctx, origin,
           "unknown partnership type '%s': 'mixing' has no types; add types = { %s = { partner_rate = 2; }; }; to it",
           name, name);
    return NONE;
}

void build_along(Builder *builder, const Setting *along, Purpose purpose, Flow *flow) {
    Context *ctx = builder->ctx;
    if (!setting_usable(along)) return;
    size_t types = builder->model->type_count;
    bool weighted = along->kind == SETTING_GROUP;
    size_t count = weighted ? along->count : setting_length(along);
    if (!count) refuse(ctx, along->origin, "'along' is empty; name some partnership types, or leave it out for all");
    bool *named = NEW(ctx, bool, types);
    flow->along = NEW(ctx, Node, types);
    for (size_t t = 0; t < types; t++) flow->along[t] = NODE_ZERO;
    for (size_t i = 0; i < count; i++) {
        const Setting *item = weighted ? along->items[i] : setting_item(along, i);
        size_t t = require_type(builder, item->origin, weighted ? item->name : item->text);
        if (t == NONE) continue;
        const char *name = builder->model->type_names.of[t];
        if (named[t]) refuse(ctx, item->origin, "'along' names '%s' twice; keep one", name);
        named[t] = true;
        purpose.label = string_format(ctx, "the weight of '%s' in the flow '%s'", name, flow->name);
        flow->along[t] = weighted ? build_value(builder, item, NODE_BROKEN, purpose)
                                  : build_use(builder, NODE_ONE, item->origin, purpose);
    }
}
