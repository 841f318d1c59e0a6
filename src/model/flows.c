// The values of flows: rates, transmission, people a year, and the shares of branches.
#include "model/builder.h"

static Purpose purpose_of(const Builder *builder, const WrittenFlow *written, Rule rule, const char *what) {
    return (Purpose){.role = ROLE_FLOW,
                     .rule = rule,
                     .label = string_format(builder->ctx, "%s of the flow '%s'", what, written->setting->name),
                     .infection = written->infection + 1};
}

// Outside its `where`, a value is 0 and is not checked.
static Node build_within(Builder *builder, const WrittenFlow *written, const Setting *setting, Purpose purpose) {
    if (!setting) return NODE_BROKEN;
    Node node = compile_masked(&builder->compiler, compile_value(&builder->compiler, setting), written->where);
    return build_use(builder, node, setting->origin, purpose);
}

static void build_sources(Builder *builder, WrittenFlow *written, const Setting *sources) {
    Context *ctx = builder->ctx;
    const Infection *infection = &builder->model->infections[written->infection];
    Flow *flow = &written->whole;
    bool weighted = sources->kind == SETTING_GROUP;
    size_t count = weighted ? sources->count : setting_length(sources);
    if (!count) refuse(ctx, sources->origin, "'source' is empty; name the compartments that pass the infection on");
    for (size_t i = 0; i < count; i++) {
        const Setting *item = weighted ? sources->items[i] : setting_item(sources, i);
        const char *name = weighted ? item->name : item->text;
        size_t compartment = names_require(ctx, item->origin, infection->compartments, name, "compartment");
        if (compartment == NONE) continue;
        if (!infection->infected[compartment])
            refuse(ctx, item->origin,
                   "the source '%s' is not in 'infected'; list there every compartment that carries the infection",
                   name);
        for (size_t k = 0; k < flow->source_count; k++)
            if (flow->sources[k].compartment == compartment)
                refuse(ctx, item->origin, "the source '%s' is named twice; keep one", name);
        Purpose purpose =
            purpose_of(builder, written, RULE_RATE, string_format(ctx, "the infectiousness of '%s' in 'source'", name));
        Node infectiousness = build_value(builder, weighted ? item : NULL, NODE_ONE, purpose);
        APPEND(ctx, flow->sources, flow->source_count, (struct InfectionSource){compartment, infectiousness});
    }
}

static void build_transmission(Builder *builder, WrittenFlow *written) {
    Context *ctx = builder->ctx;
    const Setting *group = written->setting;
    Flow *flow = &written->whole;
    flow->rate = build_within(builder, written, setting_require(ctx, group, "transmission", "0.5"),
                              purpose_of(builder, written, RULE_RATE, "the transmission"));
    setting_forbid(ctx, group, "rate", "a flow has either 'rate', or 'transmission' and 'source'");
    setting_forbid(ctx, group, "people", "a flow has either 'people', or 'transmission' and 'source'");
    const Setting *sources = setting_require(ctx, group, "source", "\"I\"");
    if (sources) build_sources(builder, written, sources);
    Purpose pairs = purpose_of(builder, written, RULE_RATE, "the pair_factor");
    pairs.role = ROLE_PAIR_FACTOR;
    pairs.partner_axes = ~OWN_AXES;
    flow->pair_factor = build_value(builder, setting_get(group, "pair_factor"), NODE_BROKEN, pairs);
    if (need_mixing(builder, group->origin) &&
        require_mixing(builder, group->origin, string_format(ctx, "the flow '%s' transmits", group->name)))
        build_along(builder, setting_get(group, "along"), purpose_of(builder, written, RULE_RATE, "'along'"), flow);
}

static void build_people(Builder *builder, WrittenFlow *written, const Setting *setting) {
    Compiler *compiler = &builder->compiler;
    Flow *flow = &written->whole;
    Purpose purpose = purpose_of(builder, written, RULE_NOT_NEGATIVE, "'people'");
    setting_forbid(builder->ctx, written->setting, "rate", "a flow has either 'rate' or 'people'");
    flow->rate = build_within(builder, written, setting, purpose);
    check_count(builder, setting, flow->rate, setting_get(written->setting, "where"), 0, purpose.label);
    if (!setting_get(written->setting, "from")) return;
    // Rounding may leave the count a hair below 0 while the compartment is empty.
    flow->demand = compile_pair(compiler, OP_DIVIDE, compile_pair(compiler, OP_MAX, flow->rate, NODE_ZERO),
                                compartment_node(builder, written->infection, flow->from, false));
    flow->rate = compile_pair(compiler, OP_MIN, flow->demand, compile_number(compiler, FASTEST_SERVICE));
}

// All but the shares of its branches, which may depend on how many take the whole.
static bool build_whole(Builder *builder, WrittenFlow *written, Origin origin) {
    Context *ctx = builder->ctx;
    const Setting *group = written->setting;
    size_t outer = NONE;
    if (written->whole_state == DONE) return true;
    if (!open_name(builder, string_format(ctx, "flow(%s)", group->name), &written->whole_state, origin, &outer))
        return false;
    builder->inside = written->infection;
    written->where = build_mask(builder, setting_get(group, "where"));
    if (written->whole.transmits)
        build_transmission(builder, written);
    else if (setting_get(group, "people"))
        build_people(builder, written, setting_get(group, "people"));
    else
        written->whole.rate = build_within(builder, written, setting_require(ctx, group, "rate", "0.5"),
                                           purpose_of(builder, written, RULE_RATE, "the rate"));
    if (!written->whole.transmits)
        setting_forbid(ctx, group, "pair_factor along", "it is for a flow with 'transmission' and 'source'");
    close_name(builder, &written->whole_state, outer);
    return true;
}

static Flow *branch_of(const Builder *builder, const WrittenFlow *written, size_t branch) {
    return &builder->model->infections[written->infection].flows[written->first + branch];
}

static bool build_branches(Builder *builder, WrittenFlow *written, Origin origin) {
    Context *ctx = builder->ctx;
    Compiler *compiler = &builder->compiler;
    const Setting *to = setting_get(written->setting, "to");
    bool branches = to && to->kind == SETTING_GROUP;
    size_t outer = NONE;
    if (written->branch_state == DONE) return true;
    if (!build_whole(builder, written, origin) ||
        !open_name(builder, string_format(ctx, "the branches of %s", written->setting->name), &written->branch_state,
                   origin, &outer))
        return false;
    builder->inside = written->infection;
    Node total = branches ? compile_pair(compiler, OP_SUBTRACT, NODE_ONE, written->where) : NODE_ONE;
    for (size_t b = 0; b < written->count; b++) {
        Flow *flow = branch_of(builder, written, b);
        Flow built = written->whole;
        built.name = flow->name;
        built.to = flow->to;
        built.people = NODE_BROKEN;
        if (branches) {
            const char *what = string_format(ctx, "the share to '%s'", to->items[b]->name);
            Node share =
                build_within(builder, written, to->items[b], purpose_of(builder, written, RULE_PROBABILITY, what));
            total = compile_pair(compiler, OP_ADD, total, share);
            built.rate = compile_pair(compiler, OP_MULTIPLY, built.rate, share);
        }
        if (branches || built.demand != NODE_BROKEN)
            build_use(builder, built.rate, flow->origin, purpose_of(builder, written, RULE_NONE, "a part"));
        *flow = built;
    }
    if (branches && to->count)
        build_use(builder, total, to->origin,
                  purpose_of(builder, written, RULE_WHOLE, "the sum of the shares in 'to'"));
    close_name(builder, &written->branch_state, outer);
    return true;
}

// sum_j C_ij b_ij sum_s u_sj y_sj
static Node exposure_node(Builder *builder, const WrittenFlow *written) {
    Compiler *compiler = &builder->compiler;
    const Flow *flow = &written->whole;
    Node infectious = NODE_ZERO;
    for (size_t s = 0; s < flow->source_count; s++) {
        Node people = compartment_node(builder, written->infection, flow->sources[s].compartment, false);
        infectious = compile_pair(compiler, OP_ADD, infectious,
                                  compile_pair(compiler, OP_MULTIPLY, flow->sources[s].infectiousness, people));
    }
    Nodes weights = {0};
    if (flow->pair_factor != NODE_BROKEN) APPEND(builder->ctx, weights.of, weights.count, flow->pair_factor);
    for (size_t t = 0; flow->along && t < builder->model->type_names.count; t++)
        APPEND(builder->ctx, weights.of, weights.count, flow->along[t]);
    return partners_node(builder, compile_pair(compiler, OP_DIVIDE, infectious, people_node(builder)), NONE,
                         written->first, weights);
}

Node flow_node(Builder *builder, WrittenFlow *written, size_t branch, Origin origin) {
    Compiler *compiler = &builder->compiler;
    if (!(branch == NONE ? build_whole : build_branches)(builder, written, origin)) return NODE_BROKEN;
    Flow *flow = branch == NONE ? &written->whole : branch_of(builder, written, branch);
    if (flow->people != NODE_BROKEN) return flow->people;
    // Even arrivals are each stratum's own, whatever they were written with.
    Node at_risk = setting_get(written->setting, "from")
                       ? compartment_node(builder, written->infection, flow->from, flow->transmits)
                       : compile_pair(compiler, OP_POWER, people_node(builder), NODE_ZERO);
    if (flow->transmits) at_risk = compile_pair(compiler, OP_MULTIPLY, at_risk, exposure_node(builder, written));
    flow->people = compile_pair(compiler, OP_MULTIPLY, flow->rate, at_risk);
    compiler->program->steps[flow->people].counts_flow = flow->people != NODE_BROKEN;
    return flow->people;
}

void build_flows(Builder *builder) {
    for (WrittenFlow *each = builder->flows; each != PAST(builder->flows, builder->flow_count); each++)
        build_branches(builder, each, NOWHERE);
}
