// The settings of the `mixing` group. The mixing stage turns them into a matrix.
#include "model/builder.h"

static const struct {
    const char *name;
    Rule rule;
    Axes partner_axes;
} MODEL_SETTINGS[] = {
    {"assortative", RULE_PROBABILITY, 0},     {"within", RULE_NOT_NEGATIVE, 0},
    {"between", RULE_NOT_NEGATIVE, 0},        {"affinity", RULE_NOT_NEGATIVE, ~OWN_AXES},
    {"matrix", RULE_NOT_NEGATIVE, ~OWN_AXES},
};

static Role role_of(Names settings_read, const char *name) {
    return names_find(settings_read, name) == NONE ? ROLE_IDLE : ROLE_MIXING;
}

static void add_option(Builder *builder, const Setting *setting, Purpose purpose) {
    Mixing *mixing = &builder->model->mixing;
    if (!setting) return;
    purpose.label = string_format(builder->ctx, "the mixing's '%s'", setting->name);
    Node node = build_value(builder, setting, NODE_BROKEN, purpose);
    if (purpose.role == ROLE_MIXING)
        APPEND(builder->ctx, mixing->options, mixing->option_count,
               (struct Option){setting->name, node, setting->origin});
}

static Node preference_value(Builder *builder, const Setting *group, const Setting *setting, const char *name,
                             Purpose purpose) {
    purpose.label = string_format(builder->ctx, "'%s' of '%s'", name, group->name);
    return build_value(builder, setting, NODE_BROKEN, purpose);
}

static Preference build_preference(Builder *builder, const Setting *group, size_t d, Role role) {
    const Purpose share = {.role = role, .rule = RULE_PROBABILITY};
    const Purpose table = {.role = role, .rule = RULE_NOT_NEGATIVE, .partner_axes = PARTNER_AXIS(d)};
    Preference preference = {
        .origin = group->origin,
        .assortative = preference_value(builder, group, setting_get(group, "assortative"), "assortative", share),
        .matrix = preference_value(builder, group, setting_get(group, "matrix"), "matrix", table),
        .weights = preference_value(builder, group, setting_get(group, "weights"), "weights", table),
    };
    for (long direction = 1; direction >= -1; direction -= 2) {
        const Setting *list = setting_get(group, direction > 0 ? "older" : "younger");
        for (size_t i = 0; i < setting_length(list); i++)
            APPEND(builder->ctx, preference.offsets, preference.offset_count,
                   (struct Offset){direction * (long)(i + 1),
                                   preference_value(builder, group, setting_item(list, i), list->name, share)});
    }
    if (preference.weights != NODE_BROKEN &&
        !(compiler_step(&builder->compiler, preference.weights)->axes & PARTNER_AXIS(d)))
        warn(builder->ctx, setting_get(group, "weights")->origin,
             "these weights are the same for every partner, so they change nothing; add partner_%s to 'by'",
             group->name);
    return preference;
}

static size_t chosen_dimension(Builder *builder, Origin origin, const char *name) {
    const Dimensions *dimensions = builder->model->dimensions;
    size_t d = names_require(builder->ctx, origin, dimensions_names(builder->ctx, dimensions), name, "dimension");
    if (d == NONE || d != dimensions->sex) return d;
    refuse(builder->ctx, origin,
           "partners are always of the other sex, so 'sex' takes no preference and has no place in the order");
    return NONE;
}

static void build_preferences(Builder *builder, const Setting *group, Names settings_read) {
    Mixing *mixing = &builder->model->mixing;
    const Dimensions *dimensions = builder->model->dimensions;
    const Setting *order = setting_get(group, "order");
    const Setting *named = setting_get(group, "dimensions");
    size_t placed = 0;
    Axes seen = dimensions->sex == NONE ? 0 : AXIS(dimensions->sex);
    for (size_t i = 0; i < setting_length(order); i++) {
        const Setting *item = setting_item(order, i);
        size_t d = chosen_dimension(builder, item->origin, item->text);
        if (d == NONE) continue;
        if (seen & AXIS(d))
            refuse(builder->ctx, item->origin, "'order' names '%s' twice; name each dimension once", item->text);
        else
            mixing->order[placed++] = d;
        seen |= AXIS(d);
    }
    for (size_t i = 0; i < group_size(named); i++) {
        const Setting *preference = named->items[i];
        size_t d = chosen_dimension(builder, preference->origin, preference->name);
        if (d == NONE) continue;
        if (mixing->preferences[d].origin.source)
            refuse(builder->ctx, preference->origin, "'%s' has two preferences, in different letter case; keep one",
                   preference->name);
        Role role = role_of(settings_read, "dimensions");
        Preference built = build_preference(builder, preference, d, role);
        if (role == ROLE_MIXING) mixing->preferences[d] = built;
        if (!(seen & AXIS(d))) mixing->order[placed++] = d;
        seen |= AXIS(d);
    }
    for (size_t d = 0; d < dimensions->count; d++)
        if (!(seen & AXIS(d))) mixing->order[placed++] = d;
}

static void build_balancing(Builder *builder, const Setting *group) {
    static const char *methods[] = {"geometric", "arithmetic", "harmonic", "minimum", "ipf", "none"};
    Context *ctx = builder->ctx;
    Mixing *mixing = &builder->model->mixing;
    const Dimensions *dimensions = builder->model->dimensions;
    const Setting *method = setting_get(group, "method");
    const Setting *toward = setting_get(group, "toward");
    const Setting *weight = setting_get(group, "weight");
    size_t chosen = setting_choice(ctx, method, (Names){methods, COUNT_OF(methods)}, "balancing method", 0);
    mixing->balancing = chosen == NONE ? BALANCE_GEOMETRIC : (Balancing)chosen;
    mixing->balancing_origin = method ? method->origin : mixing->origin;
    mixing->weight = compile_number(&builder->compiler, 0.5);
    bool weighs = chosen == BALANCE_GEOMETRIC || chosen == BALANCE_ARITHMETIC || chosen == BALANCE_IPF;
    bool two_sexes = dimensions->sex != NONE;
    Node node = build_value(builder, weight, mixing->weight,
                            (Purpose){.role = weighs && two_sexes ? ROLE_MIXING : ROLE_IDLE,
                                      .rule = RULE_PROBABILITY,
                                      .label = "the balancing weight"});
    if (!two_sexes) {
        if (toward || weight)
            warn(ctx, (toward ? toward : weight)->origin,
                 "with no 'sex' dimension the balancing weight is always 0.5, so this is not used");
        return;
    }
    if (weight && compiler_step(&builder->compiler, node)->axes)
        refuse(ctx, weight->origin, "the balancing weight must be one number, not a table");
    if (weight && !toward)
        setting_require(ctx, group, "toward",
                        string_format(ctx, "\"%s\"", dimensions->of[dimensions->sex].levels.of[0]));
    mixing->toward = setting_choice(ctx, toward, dimensions->of[dimensions->sex].levels, "sex", 0);
    mixing->weight = node;
}

void build_mixing(Builder *builder, Names settings_read) {
    Context *ctx = builder->ctx;
    Mixing *mixing = &builder->model->mixing;
    const Setting *group =
        setting_require(ctx, builder->root, "mixing", "{ model = \"proportionate\"; partner_rate = 2; }");
    if (!group) return;
    const Setting *model = setting_get(group, "model");
    mixing->origin = (model ? model : group)->origin;
    mixing->partner_rate = build_value(builder, setting_require(ctx, group, "partner_rate", "2"), NODE_BROKEN,
                                       (Purpose){.role = ROLE_MIXING, .rule = RULE_RATE, .label = "the partner rate"});
    for (size_t i = 0; i < COUNT_OF(MODEL_SETTINGS); i++)
        add_option(builder, setting_get(group, MODEL_SETTINGS[i].name),
                   (Purpose){.role = role_of(settings_read, MODEL_SETTINGS[i].name),
                             .rule = MODEL_SETTINGS[i].rule,
                             .partner_axes = MODEL_SETTINGS[i].partner_axes});
    const Setting *options = setting_get(group, "options");
    for (size_t i = 0; i < group_size(options); i++)
        add_option(
            builder, options->items[i],
            (Purpose){.role = role_of(settings_read, "options"), .rule = RULE_FINITE, .partner_axes = ~OWN_AXES});
    build_preferences(builder, group, settings_read);
    build_balancing(builder, setting_get(group, "balancing"));
}
