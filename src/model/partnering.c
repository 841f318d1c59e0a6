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

static Role role_of(const Mixing *mixing, const char *name) {
    return names_find(mixing->rule.settings, name) == NONE ? ROLE_IDLE : ROLE_MIXING;
}

// A setting that a type inherits is not named after it, so that a fault in it is reported once.
static const char *label_in(Context *ctx, const Mixing *mixing, const char *setting, const char *label) {
    const Setting *own = mixing->rule.own;
    return setting_get(own, setting) ? string_format(ctx, "%s in the type '%s'", label, own->name) : label;
}

// A value that says how partners are chosen, and so must be the same throughout a cluster.
static Node choice_value(Builder *builder, const Setting *setting, Purpose purpose) {
    const Model *model = builder->model;
    Node node = build_value(builder, setting, NODE_BROKEN, purpose);
    Axes axes = compiler_step(&builder->compiler, node)->axes;
    Axes stray = (axes | axes >> MAX_DIMENSIONS) & model->clusters.unmixed;
    if (stray && purpose.role == ROLE_MIXING)
        refuse(builder->ctx, setting->origin,
               "%s varies by %s, which has mixes = false; only 'partner_rate' may, so take that dimension out of this "
               "value, or let it mix",
               purpose.label, model->dimensions->of[__builtin_ctz(stray)].name);
    return node;
}

static void add_option(Builder *builder, Mixing *mixing, const Setting *setting, const char *under, Purpose purpose) {
    Context *ctx = builder->ctx;
    if (!setting) return;
    purpose.role = role_of(mixing, under);
    purpose.label = label_in(ctx, mixing, under, string_format(ctx, "the mixing's '%s'", setting->name));
    Node node = choice_value(builder, setting, purpose);
    if (purpose.role == ROLE_MIXING)
        APPEND(ctx, mixing->options, mixing->option_count, (struct Option){setting->name, node, setting->origin});
}

// `purpose.label` names the dimension.
static Node preference_value(Builder *builder, const Setting *setting, const char *name, Purpose purpose) {
    purpose.label = string_format(builder->ctx, "'%s' of %s", name, purpose.label);
    return choice_value(builder, setting, purpose);
}

static Preference build_preference(Builder *builder, const Mixing *mixing, const Setting *group, size_t d) {
    Role role = role_of(mixing, "dimensions");
    const char *label = label_in(builder->ctx, mixing, "dimensions", string_format(builder->ctx, "'%s'", group->name));
    const Purpose share = {.role = role, .rule = RULE_PROBABILITY, .label = label};
    const Purpose table = {.role = role, .rule = RULE_NOT_NEGATIVE, .label = label, .partner_axes = PARTNER_AXIS(d)};
    Preference preference = {
        .origin = group->origin,
        .assortative = preference_value(builder, setting_get(group, "assortative"), "assortative", share),
        .matrix = preference_value(builder, setting_get(group, "matrix"), "matrix", table),
        .weights = preference_value(builder, setting_get(group, "weights"), "weights", table),
    };
    for (long direction = 1; direction >= -1; direction -= 2) {
        const Setting *list = setting_get(group, direction > 0 ? "older" : "younger");
        for (size_t i = 0; i < setting_length(list); i++)
            APPEND(builder->ctx, preference.offsets, preference.offset_count,
                   (struct Offset){direction * (long)(i + 1),
                                   preference_value(builder, setting_item(list, i), list->name, share)});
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
    if (d == NONE) return NONE;
    if (d == dimensions->sex)
        refuse(builder->ctx, origin,
               "partners are of the other sex, or of one's own with same_sex = true, so 'sex' takes no preference and "
               "has no place in the order");
    else if (builder->model->clusters.unmixed & AXIS(d))
        refuse(builder->ctx, origin,
               "'%s' has mixes = false, so it takes no preference and has no place in the order; remove one of the two",
               name);
    else
        return d;
    return NONE;
}

static void build_preferences(Builder *builder, Mixing *mixing) {
    const Dimensions *dimensions = builder->model->dimensions;
    const Setting *order = setting_get(mixing->rule.group, "order");
    const Setting *named = setting_get(mixing->rule.group, "dimensions");
    Axes seen = builder->model->clusters.unmixed | (dimensions->sex == NONE ? 0 : AXIS(dimensions->sex));
    for (size_t i = 0; i < setting_length(order); i++) {
        const Setting *item = setting_item(order, i);
        size_t d = chosen_dimension(builder, item->origin, item->text);
        if (d == NONE) continue;
        if (seen & AXIS(d))
            refuse(builder->ctx, item->origin, "'order' names '%s' twice; name each dimension once", item->text);
        else
            mixing->order[mixing->order_count++] = d;
        seen |= AXIS(d);
    }
    for (size_t i = 0; i < group_size(named); i++) {
        const Setting *preference = named->items[i];
        size_t d = chosen_dimension(builder, preference->origin, preference->name);
        if (d == NONE) continue;
        if (mixing->preferences[d].origin.source)
            refuse(builder->ctx, preference->origin, "'%s' has two preferences, in different letter case; keep one",
                   preference->name);
        Preference built = build_preference(builder, mixing, preference, d);
        if (role_of(mixing, "dimensions") == ROLE_MIXING) mixing->preferences[d] = built;
        if (!(seen & AXIS(d))) mixing->order[mixing->order_count++] = d;
        seen |= AXIS(d);
    }
    for (size_t d = 0; d < dimensions->count; d++)
        if (!(seen & AXIS(d))) mixing->order[mixing->order_count++] = d;
}

static void build_balancing(Builder *builder, Mixing *mixing) {
    static const char *methods[] = {"geometric", "arithmetic", "harmonic", "minimum", "ipf", "none"};
    Context *ctx = builder->ctx;
    const Dimensions *dimensions = builder->model->dimensions;
    const Setting *group = setting_get(mixing->rule.group, "balancing");
    const Setting *method = setting_get(group, "method");
    const Setting *toward = setting_get(group, "toward");
    const Setting *weight = setting_get(group, "weight");
    size_t chosen = setting_choice(ctx, method, (Names){methods, COUNT_OF(methods)}, "balancing method", 0);
    mixing->balancing = chosen == NONE ? BALANCE_GEOMETRIC : (Balancing)chosen;
    mixing->balancing_origin = method ? method->origin : mixing->origin;
    const Setting *beyond = setting_get(group, "warn_beyond");
    mixing->warn_beyond = 2;
    if (beyond && setting_constant(ctx, beyond, &mixing->warn_beyond) && mixing->warn_beyond <= 1)
        refuse(ctx, beyond->origin, "'warn_beyond' is %g; it is a factor above 1, such as 5", mixing->warn_beyond);
    mixing->weight = compile_number(&builder->compiler, 0.5);
    bool weighs = chosen == BALANCE_GEOMETRIC || chosen == BALANCE_ARITHMETIC || chosen == BALANCE_IPF;
    Node node = build_value(builder, weight, mixing->weight,
                            (Purpose){.role = weighs && mixing->across ? ROLE_MIXING : ROLE_IDLE,
                                      .rule = RULE_PROBABILITY,
                                      .label = label_in(ctx, mixing, "balancing", "the balancing weight")});
    if (!mixing->across) {
        // A weight that a same-sex type inherits is meant for the other types.
        const Setting *written =
            mixing->rule.own && dimensions->sex != NONE ? setting_get(mixing->rule.own, "balancing") : group;
        const Setting *unused = setting_get(written, setting_get(written, "toward") ? "toward" : "weight");
        if (unused)
            warn(ctx, unused->origin, "with %s the balancing weight is always 0.5, so this is not used",
                 dimensions->sex == NONE ? "no 'sex' dimension" : "same_sex = true");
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

// Types that inherit one rate share its steps, since a rate that follows the state is worked out very often.
static Node build_partner_rate(Builder *builder, const Mixing *mixing) {
    const Setting *rate = setting_require(builder->ctx, mixing->rule.group, "partner_rate", "2");
    for (const Mixing *earlier = builder->model->types; earlier != mixing; earlier++)
        if (setting_get(earlier->rule.group, "partner_rate") == rate) return earlier->partner_rate;
    return build_value(builder, rate, NODE_BROKEN,
                       (Purpose){.role = ROLE_MIXING | ROLE_OFFERS,
                                 .rule = RULE_RATE,
                                 .label = label_in(builder->ctx, mixing, "partner_rate", "the partner rate")});
}

static void build_type(Builder *builder, Mixing *mixing) {
    const Setting *group = mixing->rule.group;
    const Setting *model = setting_get(group, "model");
    mixing->origin = (model ? model : group)->origin;
    mixing->partner_rate = build_partner_rate(builder, mixing);
    for (size_t i = 0; i < COUNT_OF(MODEL_SETTINGS); i++)
        add_option(builder, mixing, setting_get(group, MODEL_SETTINGS[i].name), MODEL_SETTINGS[i].name,
                   (Purpose){.rule = MODEL_SETTINGS[i].rule, .partner_axes = MODEL_SETTINGS[i].partner_axes});
    const Setting *options = setting_get(group, "options");
    for (size_t i = 0; i < group_size(options); i++)
        add_option(builder, mixing, options->items[i], "options",
                   (Purpose){.rule = RULE_FINITE, .partner_axes = ~OWN_AXES});
    build_preferences(builder, mixing);
    build_balancing(builder, mixing);
}

void build_mixing(Builder *builder) {
    for (size_t t = 0; t < builder->model->type_count; t++)
        if (setting_usable(builder->model->types[t].rule.group)) build_type(builder, &builder->model->types[t]);
}
