#include "model/builder.h"

static const double DEFAULT_RTOL = 1e-7;
static const double DEFAULT_ATOL = 1e-12;

static bool may_read(const Step *step, Purpose purpose) {
    enum {
        FOLLOWERS = ROLE_FLOW | ROLE_PAIR_FACTOR | ROLE_OFFERS | ROLE_MEASURE | ROLE_TRIGGER | ROLE_SLOPE | ROLE_SIZES
    };
    if (purpose.follows_state || purpose.role & FOLLOWERS) return true;
    return !(step->reads & (purpose.role == ROLE_INITIAL ? READS_STATE & ~READS_SIZES : READS_STATE));
}

Node build_use(Builder *builder, Node node, Origin origin, Purpose purpose) {
    Model *model = builder->model;
    Axes stray = compiler_step(&builder->compiler, node)->axes & ~(OWN_AXES | purpose.partner_axes);
    if (stray) {
        refuse(builder->ctx, origin, "%s cannot vary by partner_%s; %s", purpose.label,
               axis_dimension(model->dimensions, (size_t)__builtin_ctz(stray))->name,
               purpose.partner_axes ? "it may name only its own dimension of the partner"
                                    : "only a matrix, weights, an affinity or a pair_factor is about partners, and "
                                      "only 'moves' goes by to_NAME");
        return NODE_BROKEN;
    }
    if (!may_read(compiler_step(&builder->compiler, node), purpose)) {
        refuse(
            builder->ctx, origin, "%s cannot follow the state; %s", purpose.label,
            purpose.role == ROLE_INITIAL
                ? "write it with parameters, N and share alone, as in \"50 / N\""
                : "write it without compartments, N, flow() or partners(), which may stand in flows, entry, exit_rate, "
                  "moves, partner_rate, measures, and an intervention's amount, coverage and 'when'");
        return NODE_BROKEN;
    }
    if (node != NODE_BROKEN)
        APPEND(builder->ctx, model->uses, model->use_count,
               (Use){node, purpose.role, purpose.rule, purpose.infection - 1, purpose.label, origin});
    return node;
}

Node build_value(Builder *builder, const Setting *setting, Node otherwise, Purpose purpose) {
    return setting ? build_use(builder, compile_value(&builder->compiler, setting), setting->origin, purpose)
                   : otherwise;
}

Node build_fixed_number(Builder *builder, const Setting *setting, Node otherwise, Purpose purpose) {
    Node node = build_value(builder, setting, otherwise, purpose);
    const Step *step = compiler_step(&builder->compiler, node);
    if (!setting || (!step->axes && !step->timed && !step->live)) return node;
    refuse(builder->ctx, setting->origin,
           "%s must be one number that no intervention changes, and that does not follow the time", purpose.label);
    return NODE_BROKEN;
}

Node build_mask(Builder *builder, const Setting *where) {
    const Dimensions *dimensions = builder->model->dimensions;
    Selection selection;
    if (!selection_read(builder->ctx, dimensions, where, &selection)) return NODE_BROKEN;
    Node mask = NODE_ONE;
    for (size_t d = 0; d < dimensions->count; d++) {
        if (!selection.levels[d]) continue;
        double *chosen = NEW(builder->ctx, double, dimensions->of[d].levels.count);
        for (size_t l = 0; l < dimensions->of[d].levels.count; l++) chosen[l] = selection.levels[d][l];
        mask =
            compile_pair(&builder->compiler, OP_MULTIPLY, mask, compile_constant(&builder->compiler, AXIS(d), chosen));
    }
    return mask;
}

static void read_tolerance(Context *ctx, const Setting *setting, double least, double most, double *tolerance) {
    if (setting && setting_constant(ctx, setting, tolerance) && (*tolerance < least || *tolerance > most))
        refuse(ctx, setting->origin, "'%s' is %g; it must be from %g to %g", setting->name, *tolerance, least, most);
}

static void build_solver(Builder *builder) {
    static const char *methods[] = {"auto", "bdf", "explicit"};
    const Setting *group = setting_get(builder->root, "solver");
    SolverSettings *solver = &builder->model->solver;
    size_t method = setting_choice(builder->ctx, setting_get(group, "method"), (Names){methods, 3}, "solver method", 0);
    *solver = (SolverSettings){method == NONE ? METHOD_AUTO : (Method)method, DEFAULT_RTOL, DEFAULT_ATOL};
    read_tolerance(builder->ctx, setting_get(group, "rtol"), 1e-13, 1e-2, &solver->rtol);
    read_tolerance(builder->ctx, setting_get(group, "atol"), 1e-30, 1e-3, &solver->atol);
}

static void build_outputs(Builder *builder) {
    Model *model = builder->model;
    const Setting *standard = setting_get(setting_get(builder->root, "output"), "standard_population");
    model->standard_population =
        build_value(builder, standard, NODE_BROKEN,
                    (Purpose){.role = ROLE_OUTPUT, .rule = RULE_NOT_NEGATIVE, .label = "the standard population"});
    size_t age = model->dimensions->age;
    if (standard && model->standard_population != NODE_BROKEN &&
        (age == NONE || compiler_step(&builder->compiler, model->standard_population)->axes & ~AXIS(age)))
        refuse(builder->ctx, standard->origin, "the standard population must be a table by the age bands alone");
    const Setting *targets = setting_get(setting_get(builder->root, "fit"), "targets");
    model->reporting = NEW(builder->ctx, Node, group_size(targets));
    for (size_t i = 0; i < group_size(targets); i++)
        model->reporting[i] =
            build_value(builder, setting_get(targets->items[i], "reporting"), NODE_ONE,
                        (Purpose){.role = ROLE_OUTPUT, .rule = RULE_NOT_NEGATIVE, .label = "'reporting'"});
    model->dispersion = NEW(builder->ctx, Node, group_size(targets));
    for (size_t i = 0; i < group_size(targets); i++)
        model->dispersion[i] =
            build_value(builder, setting_get(targets->items[i], "dispersion"), NODE_BROKEN,
                        (Purpose){.role = ROLE_OUTPUT, .rule = RULE_NOT_NEGATIVE, .label = "'dispersion'"});
}

static void mark_used_parameters(Builder *builder) {
    Model *model = builder->model;
    bool *used = NEW(builder->ctx, bool, model->program->count);
    bool *modelled = NEW(builder->ctx, bool, model->program->count);
    for (size_t i = 0; i < model->use_count; i++) {
        const Use *use = &model->uses[i];
        used[use->node] = true;
        bool only_starts = use->role == ROLE_INITIAL || (use->role == ROLE_POPULATION && model->population.open);
        modelled[use->node] |= !only_starts && use->role != ROLE_IDLE;
    }
    program_mark_inputs(model->program, used);
    program_mark_inputs(model->program, modelled);
    for (size_t p = 0; p < model->parameter_names.count; p++) {
        model->parameters[p].used = used[model->parameters[p].node];
        model->parameters[p].modelled = modelled[model->parameters[p].node];
    }
}

// Nodes with the same axes share one list.
static void index_entries(Builder *builder) {
    Model *model = builder->model;
    const Program *program = model->program;
    Axes all = AXIS(model->dimensions->count) - 1;
    Nodes distinct = {0};
    model->entry_of = NEW(builder->ctx, const uint32_t *, program->count);
    for (Node node = 0; node < program->count; node++) {
        Axes axes = program->steps[node].axes;
        for (size_t i = 0; i < distinct.count; i++)
            if (program->steps[distinct.of[i]].axes == axes) model->entry_of[node] = model->entry_of[distinct.of[i]];
        if (model->entry_of[node] || axes & ~all) continue;
        uint32_t *entries = NEW(builder->ctx, uint32_t, model->layout.strata);
        for (size_t s = 0; s < model->layout.strata; s++)
            entries[s] = (uint32_t)axes_project(model->dimensions, model->layout.reported[s], all, axes);
        model->entry_of[node] = entries;
        APPEND(builder->ctx, distinct.of, distinct.count, node);
    }
}

static void check_sizes(Builder *builder) {
    const Model *model = builder->model;
    for (size_t i = 0; i < model->infection_names.count; i++)
        if (model_states(model, i) > MAX_STATES)
            refuse(builder->ctx, model->infections[i].origin,
                   "'%s' would have %zu states, past the limit of %d; use a larger age step, or fewer strata or "
                   "compartments",
                   model->infections[i].name, model_states(model, i), MAX_STATES);
}

const Model *model_compile(Context *ctx, const Scenario *scenario, size_t arm, MixingRules rules) {
    Model *model = NEW(ctx, Model, 1);
    Builder builder = {.compiler = compiler_new(ctx, &scenario->dimensions),
                       .ctx = ctx,
                       .model = model,
                       .root = scenario->arms[arm].root,
                       .open = {NEW(ctx, const char *, MAX_PARAMETER_CHAIN), 0},
                       .inside = NONE};
    builder.compiler.vocabulary = &VOCABULARY;
    builder.compiler.program->beginning = scenario->times.start - scenario->times.warm_up;
    model->population.open = setting_get(setting_get(builder.root, "population"), "entry") != NULL;
    model->scenario = scenario;
    model->arm = &scenario->arms[arm];
    model->dimensions = &scenario->dimensions;
    model->program = builder.compiler.program;
    if (!build_layout(&builder)) return NULL;
    declare_mixing(&builder, rules);
    declare_parameters(&builder);
    model->vaccine_names = setting_keys(ctx, setting_get(builder.root, "vaccines"));
    declare_infections(&builder);
    declare_interventions(&builder);
    build_parameters(&builder);
    build_population(&builder);
    need_mixing(&builder, NOWHERE);
    build_infections(&builder);
    build_vaccines(&builder);
    build_deliveries(&builder);
    build_triggers(&builder);
    build_measures(&builder);
    build_economics(&builder);
    build_outputs(&builder);
    build_solver(&builder);
    mark_used_parameters(&builder);
    separate_infections(&builder);
    check_sizes(&builder);
    index_entries(&builder);
    for (size_t i = 0; i < model->use_count; i++) model->live |= model->program->steps[model->uses[i].node].live;
    return model;
}

const char *model_scope(Context *ctx, const Model *model) {
    return model->arm == model->scenario->arms ? NULL : string_format(ctx, "arm %s", model->arm->name);
}

size_t other_stride(const Model *model, size_t dimension) {
    const Dimensions *dimensions = model->dimensions;
    size_t stride = 1;
    for (size_t d = dimension + 1; d < dimensions->count; d++)
        if (d != dimensions->sex && d != dimensions->age) stride *= dimensions->of[d].levels.count;
    return stride;
}

bool model_is_always(const Model *model, Node node, double value) {
    const Step *step = &model->program->steps[node];
    return step->op == OP_CONSTANT && step->size == 1 && step->numbers[0] == value;
}

bool model_has_triggers(const Model *model) {
    for (size_t i = 0; i < model->intervention_count; i++)
        if (model->interventions[i].when != NODE_BROKEN) return true;
    return false;
}

bool model_changes_follow(const Model *model, size_t infection) {
    for (size_t i = 0; i < model->intervention_count; i++)
        if (model->interventions[i].kind == CHANGE_PARAMETER && model->interventions[i].follows == infection)
            return true;
    return false;
}

bool model_has_unprotected(const Model *model, size_t side) {
    for (const Vaccine *vaccine = model->vaccines; vaccine != PAST(model->vaccines, model->vaccine_names.count);
         vaccine++)
        if (vaccine->given[side] &&
            !(model_is_always(model, vaccine->take, 1) && model_is_always(model, vaccine->waning, 0)))
            return true;
    return false;
}

size_t model_statuses(const Model *model, size_t side) {
    size_t statuses = 1U + model_has_unprotected(model, side);
    for (size_t v = 0; v < model->vaccine_names.count; v++) statuses += model->vaccines[v].given[side];
    return statuses;
}

size_t model_states(const Model *model, size_t infection) {
    size_t statuses = 0;
    for (size_t side = 0; side < model->layout.sides; side++) statuses += model_statuses(model, side);
    return statuses * model->layout.cells * model->infections[infection].compartments.count;
}
