// The settings that size the strata, and that move people into, out of and between them.
#include "model/builder.h"

const char HOW_TO_OPEN[] = "to open it, give it an 'entry': entry = 0; or entry = \"mu * N\"; to replace those who "
                           "leave at the rate mu";

// What lays the population out cannot change as it runs.
static Node keep_fixed(Builder *builder, Node node, Origin origin, const char *label, const char *advice) {
    const Model *model = builder->model;
    const Step *step = compiler_step(&builder->compiler, node);
    if (step->reads & (READS_TIME | READS_COMPARTMENTS | READS_PARTNERS)) {
        refuse(builder->ctx, origin, "%s follows the %s, but the population is constant; %s", label,
               step->reads & READS_TIME ? "time" : "state", advice);
        return NODE_BROKEN;
    }
    for (const Intervention *change = model->interventions;
         step->timed && change != PAST(model->interventions, model->intervention_count); change++)
        if (change->kind == CHANGE_PARAMETER && program_depends(builder->ctx, model->program, node, change->gate))
            refuse(builder->ctx, change->setting->origin,
                   "the intervention '%s' changes '%s', which %s uses; the population is constant, so %s", change->name,
                   model->parameter_names.of[change->target], label, advice);
    return node;
}

static Node build_layout_value(Builder *builder, Node node, Origin origin, const char *label) {
    if (compiler_step(&builder->compiler, node)->reads & (READS_SHARE | READS_STATE)) {
        refuse(builder->ctx, origin,
               "%s lays the population out, so it cannot follow the state, N or share; write it with numbers and "
               "parameters",
               label);
        return NODE_BROKEN;
    }
    if (!builder->model->population.open) {
        node = keep_fixed(builder, node, origin, label, "set it in an arm instead");
    } else if (compiler_step(&builder->compiler, node)->reads & READS_TIME) {
        refuse(builder->ctx, origin,
               "%s follows the time, but gives only the start; write its first value, and let 'entry', 'exit_rate' or "
               "'moves' follow the time",
               label);
        return NODE_BROKEN;
    }
    return build_use(builder, node, origin,
                     (Purpose){.role = ROLE_POPULATION, .rule = RULE_NOT_NEGATIVE, .label = label});
}

static void build_shares(Builder *builder, size_t d, const Setting *shares) {
    Population *population = &builder->model->population;
    const char *name = builder->model->dimensions->of[d].name;
    Node node = shares->kind == SETTING_LIST ? compile_list_by(&builder->compiler, shares, d)
                                             : compile_value(&builder->compiler, shares);
    node = build_layout_value(builder, node, shares->origin, string_format(builder->ctx, "a share of '%s'", name));
    if (compiler_step(&builder->compiler, population->size)->axes & AXIS(d))
        warn(builder->ctx, shares->origin, "these shares are not used, because 'size' counts people by %s", name);
    else
        population->shares[d] = node;
    population->shares_origin[d] = shares->origin;
}

static void build_turnover(Builder *builder, size_t d, const Setting *turnover) {
    const Dimensions *dimensions = builder->model->dimensions;
    const char *name = dimensions->of[d].name;
    Node node = build_value(builder, turnover, NODE_BROKEN,
                            (Purpose){.role = ROLE_MOVEMENT,
                                      .rule = RULE_RATE,
                                      .label = string_format(builder->ctx, "the turnover of '%s'", name)});
    if (d == dimensions->sex)
        refuse(builder->ctx, turnover->origin, "'sex' cannot have turnover; remove it");
    else if (compiler_step(&builder->compiler, node)->axes & AXIS(d))
        refuse(builder->ctx, turnover->origin,
               "the turnover of '%s' cannot vary by %s, since the sizes of its levels would then change", name, name);
    builder->model->population.turnover[d] = node;
}

static void build_moves(Builder *builder, size_t d, const Setting *moves) {
    Context *ctx = builder->ctx;
    Compiler *compiler = &builder->compiler;
    const Dimensions *dimensions = builder->model->dimensions;
    const Dimension *dimension = &dimensions->of[d];
    if (d == dimensions->sex || d == dimensions->age) {
        refuse(ctx, moves->origin,
               "'%s' cannot have moves, which are for dimensions other than sex and age; remove them", dimension->name);
        return;
    }
    if (!builder->model->population.open) {
        refuse(ctx, moves->origin, "'moves' change the sizes of the levels, but the population is closed; %s",
               HOW_TO_OPEN);
        return;
    }
    size_t levels = dimension->levels.count;
    double *elsewhere = NEW(ctx, double, levels *levels);
    for (size_t i = 0; i < levels * levels; i++) elsewhere[i] = i % (levels + 1) != 0;
    Node node = compile_value(compiler, moves);
    node = compile_masked(compiler, node, compile_constant(compiler, AXIS(d) | PARTNER_AXIS(d), elsewhere));
    builder->model->population.moves[d] =
        build_use(builder, node, moves->origin,
                  (Purpose){.role = ROLE_MOVEMENT,
                            .rule = RULE_RATE,
                            .label = string_format(ctx, "a rate in the moves of '%s'", dimension->name),
                            .partner_axes = PARTNER_AXIS(d),
                            .follows_state = true});
}

static void build_exits(Builder *builder, const Setting *setting) {
    Population *population = &builder->model->population;
    Purpose purpose = {.role = population->open ? ROLE_MOVEMENT : ROLE_POPULATION,
                       .rule = RULE_RATE,
                       .label = "the exit rate",
                       .follows_state = true};
    population->exit_rate = setting ? compile_value(&builder->compiler, setting) : NODE_ZERO;
    if (!setting) return;
    if (!population->open)
        population->exit_rate =
            keep_fixed(builder, population->exit_rate, setting->origin, purpose.label,
                       string_format(builder->ctx, "set it in an arm instead, or, %s", HOW_TO_OPEN));
    population->exit_rate = build_use(builder, population->exit_rate, setting->origin, purpose);
}

static void build_entry(Builder *builder, const Setting *setting) {
    const Dimensions *dimensions = builder->model->dimensions;
    Axes age = dimensions->age == NONE ? 0 : AXIS(dimensions->age);
    Purpose purpose = {.role = ROLE_MOVEMENT, .rule = RULE_NOT_NEGATIVE, .label = "'entry'", .follows_state = true};
    Node node = build_value(builder, setting, NODE_BROKEN, purpose);
    check_count(builder, setting, node, NULL, age, purpose.label);
    purpose.rule = RULE_NONE;
    if (compiler_step(&builder->compiler, node)->named_axes & age)
        node = build_use(builder, compile_sum(&builder->compiler, node, (AXIS(dimensions->count) - 1) & ~age),
                         setting->origin, purpose);
    builder->model->population.entry = node;
    build_use(builder, people_node(builder), setting->origin,
              (Purpose){.role = ROLE_SIZES, .rule = RULE_NONE, .label = "N"});
}

void build_population(Builder *builder) {
    const Setting *group = setting_get(builder->root, "population");
    const Setting *size = setting_require(builder->ctx, group, "size", "100000");
    if (size)
        builder->model->population.size =
            build_layout_value(builder, compile_value(&builder->compiler, size), size->origin, "the population's size");
    build_exits(builder, setting_get(group, "exit_rate"));
    if (builder->model->population.open) build_entry(builder, setting_get(group, "entry"));
    for (size_t d = 0; d < builder->model->dimensions->count; d++) {
        const Setting *shares = setting_get(dimension_setting(builder, d), "shares");
        const Setting *turnover = setting_get(dimension_setting(builder, d), "turnover");
        const Setting *moves = setting_get(dimension_setting(builder, d), "moves");
        if (shares) build_shares(builder, d, shares);
        if (turnover) build_turnover(builder, d, turnover);
        if (moves) build_moves(builder, d, moves);
    }
}
