// What all interventions share, and those that change a parameter.
#include "model/builder.h"

#include <math.h>

static bool declare_change(Builder *builder, Intervention *intervention) {
    Context *ctx = builder->ctx;
    const Setting *group = intervention->setting;
    const Setting *parameter = setting_get(group, "parameter");
    Names names = builder->model->parameter_names;
    if (!setting_usable(parameter) ||
        !setting_forbid(ctx, group, "vaccine at_age at_entry on doses eligible from to infection",
                        "this intervention changes a parameter"))
        return false;
    intervention->target = names_find(names, parameter->text);
    if (intervention->target == NONE)
        return refuse(ctx, parameter->origin, "unknown parameter '%s'; %s", parameter->text,
                      names_advice(ctx, names, parameter->text));
    int ways = !!setting_get(group, "set") + !!setting_get(group, "multiply") + !!setting_get(group, "add");
    return ways == 1 || refuse(ctx, group->origin,
                               "the intervention '%s' needs exactly one of 'set', 'multiply' and 'add'", group->name);
}

static InterventionKind kind_of_dose(const Setting *group) {
    const Setting *at_entry = setting_get(group, "at_entry");
    if (setting_get(group, "on")) return DOSE_ON_FLOW;
    if (setting_get(group, "doses")) return DOSE_SUPPLY;
    if ((at_entry && at_entry->number > 0) || setting_get(group, "at_age")) return DOSE_ROUTINE;
    return setting_get(group, "end") || setting_get(group, "lasts") ? DOSE_CAMPAIGN : DOSE_PULSE;
}

static bool declare_dose(Builder *builder, Intervention *intervention) {
    static const struct {
        const char *settings, *why;
    } FORBIDDEN[] = {
        [DOSE_ROUTINE] = {"on", ""},
        [DOSE_CAMPAIGN] = {"on", ""},
        [DOSE_PULSE] = {"ramp", "a pulse happens at once; add 'end' for a campaign"},
        [DOSE_ON_FLOW] = {"at_age at_entry doses", "'on' already says when"},
        [DOSE_SUPPLY] = {"at_age at_entry coverage", "'doses' already says how many, among all those in 'where'"},
    };
    Context *ctx = builder->ctx;
    const Setting *group = intervention->setting;
    const Setting *at_entry = setting_get(group, "at_entry");
    InterventionKind kind = intervention->kind = kind_of_dose(group);
    intervention->target =
        setting_choice(ctx, setting_get(group, "vaccine"), builder->model->vaccine_names, "vaccine", NONE);
    if ((kind == DOSE_CAMPAIGN || kind == DOSE_PULSE) && !setting_get(group, "start") && !setting_get(group, "when"))
        return refuse(ctx, group->origin,
                      "'%s' needs 'at_age' or 'at_entry' (routine doses), 'start' and 'end' (a campaign), 'start' "
                      "alone (a pulse), 'on' (with a flow) or 'doses' (so many a year)",
                      group->name);
    return intervention->target != NONE &&
           setting_forbid(ctx, group, "set multiply add from to infection", "this intervention gives a vaccine") &&
           setting_forbid(ctx, group, FORBIDDEN[kind].settings, FORBIDDEN[kind].why) &&
           (!at_entry || at_entry->number == 0 || setting_forbid(ctx, group, "at_age", "'at_entry' already says when"));
}

static bool declare_pulse(Builder *builder, Intervention *pulse) {
    Context *ctx = builder->ctx;
    const Setting *group = pulse->setting;
    Names infections = builder->model->infection_names;
    pulse->kind = COMPARTMENT_PULSE;
    if (!infections.count) return false;
    const Setting *named =
        infections.count > 1 ? setting_require(ctx, group, "infection", string_format(ctx, "\"%s\"", infections.of[0]))
                             : setting_get(group, "infection");
    pulse->target = setting_choice(ctx, named, infections, "infection", infections.count > 1 ? NONE : 0);
    if (pulse->target == NONE) return false;
    Names compartments = builder->model->infections[pulse->target].compartments;
    pulse->from = setting_choice(ctx, setting_require(ctx, group, "from", "\"S\""), compartments, "compartment", NONE);
    pulse->to = setting_choice(ctx, setting_require(ctx, group, "to", "\"I\""), compartments, "compartment", NONE);
    return pulse->from != NONE && pulse->to != NONE &&
           (pulse->from != pulse->to ||
            refuse(ctx, group->origin, "the pulse '%s' moves nobody; 'from' and 'to' must differ", group->name)) &&
           setting_forbid(ctx, group, "set multiply add at_age at_entry on doses eligible end lasts ramp",
                          "a pulse moves people between compartments at one instant") &&
           (setting_get(group, "when") || setting_require(ctx, group, "start", "5"));
}

static bool declare_intervention(Builder *builder, Intervention *intervention) {
    const Setting *group = intervention->setting;
    if (setting_get(group, "parameter")) return declare_change(builder, intervention);
    if (setting_get(group, "vaccine")) return declare_dose(builder, intervention);
    if (setting_get(group, "from") || setting_get(group, "to")) return declare_pulse(builder, intervention);
    return refuse(builder->ctx, group->origin,
                  "the intervention '%s' needs a 'parameter' to change, a 'vaccine' to give, or 'from' and 'to'",
                  group->name);
}

void declare_interventions(Builder *builder) {
    Model *model = builder->model;
    const Setting *all = setting_get(builder->root, "interventions");
    model->interventions = NEW(builder->ctx, Intervention, group_size(all));
    for (size_t i = 0; i < group_size(all); i++) {
        const Setting *group = all->items[i];
        Intervention intervention = {.name = group->name, .setting = group};
        if (setting_usable(group) && declare_intervention(builder, &intervention))
            model->interventions[model->intervention_count++] = intervention;
    }
}

static Purpose purpose_of(Builder *builder, const Intervention *intervention, const char *setting, Rule rule) {
    return (Purpose){.role = ROLE_SCHEDULE,
                     .rule = rule,
                     .label =
                         string_format(builder->ctx, "'%s' of the intervention '%s'", setting, intervention->name)};
}

static Node build_timing(Builder *builder, const Intervention *intervention, const char *name, double otherwise,
                         Rule rule) {
    return build_fixed_number(builder, setting_get(intervention->setting, name),
                              compile_number(&builder->compiler, otherwise),
                              purpose_of(builder, intervention, name, rule));
}

static void build_span(Builder *builder, Intervention *intervention) {
    Compiler *compiler = &builder->compiler;
    const Setting *group = intervention->setting;
    bool triggered = setting_get(group, "when");
    // With no start it has always been there, unless something counts from its start: that is then the first time.
    bool counts = !triggered && (setting_get(group, "ramp") || setting_get(group, "lasts"));
    intervention->start = build_timing(builder, intervention, "start",
                                       counts ? builder->model->scenario->times.start : -INFINITY, RULE_YEAR);
    intervention->began = triggered ? compile_step(compiler, OP_GIVEN, NULL, 0) : intervention->start;
    intervention->ramp = build_timing(builder, intervention, "ramp", 0, RULE_NOT_NEGATIVE);
    if (setting_get(group, "lasts")) {
        setting_forbid(builder->ctx, group, "end", "'lasts' already says when it ends");
        intervention->lasts = build_timing(builder, intervention, "lasts", 0, RULE_NOT_NEGATIVE);
        intervention->end = compile_pair(compiler, OP_ADD, intervention->began, intervention->lasts);
    } else {
        intervention->end = build_timing(builder, intervention, "end", INFINITY, RULE_YEAR);
    }
    intervention->gate =
        compile_step(compiler, OP_GATE, (Node[]){intervention->began, intervention->end, intervention->ramp}, 3);
}

void build_share(Builder *builder, Intervention *intervention) {
    const Setting *group = intervention->setting;
    InterventionKind kind = intervention->kind;
    build_span(builder, intervention);
    const char *name = kind == DOSE_SUPPLY ? "doses" : "coverage";
    Purpose purpose = purpose_of(builder, intervention, name,
                                 kind == DOSE_SUPPLY     ? RULE_NOT_NEGATIVE
                                 : kind == DOSE_CAMPAIGN ? RULE_CAMPAIGN
                                                         : RULE_PROBABILITY);
    purpose.follows_state = kind != DOSE_SUPPLY;
    purpose.infection = kind == COMPARTMENT_PULSE ? intervention->target + 1 : 0;
    const Setting *amount = setting_get(group, name);
    Node node = amount ? compile_value(&builder->compiler, amount) : NODE_ONE;
    Origin origin = (amount ? amount : group)->origin;
    if (kind == DOSE_SUPPLY && compiler_step(&builder->compiler, node)->size > 1)
        refuse(builder->ctx, origin,
               "'doses' is one number for all the selected people together; for a table, write "
               "an intervention for each group, with 'where'");
    // What follows the time or the state need only make sense while the intervention acts.
    Node acts = compiler_step(&builder->compiler, node)->reads
                    ? compile_pair(&builder->compiler, OP_DIVIDE, intervention->gate, intervention->gate)
                    : NODE_ONE;
    node = build_use(builder, compile_masked(&builder->compiler, node, acts), origin, purpose);
    intervention->share = compile_pair(&builder->compiler, OP_MULTIPLY, intervention->gate, node);
    purpose.role = kind == CHANGE_PARAMETER ? ROLE_SCHEDULE : ROLE_DELIVERY;
    purpose.rule = RULE_NONE;
    build_use(builder, intervention->share, origin, purpose);
}

void build_triggers(Builder *builder) {
    Model *model = builder->model;
    Compiler *compiler = &builder->compiler;
    for (Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        const Setting *when = setting_get(each->setting, "when");
        Node greater = NODE_BROKEN;
        Node lesser = NODE_BROKEN;
        if (!setting_usable(when) || !compile_condition(compiler, when, &greater, &lesser)) continue;
        Node excess = compile_pair(compiler, OP_SUBTRACT, greater, lesser);
        Purpose purpose = purpose_of(builder, each, "when", RULE_NUMBER);
        purpose.role = ROLE_TRIGGER;
        if (compiler_step(compiler, excess)->size > 1)
            refuse(builder->ctx, when->origin,
                   "%s must compare two values that are the same in all strata; add them up, as in \"sum(I) / sum(N) > "
                   "0.05\"",
                   purpose.label);
        else
            each->when = build_use(builder, excess, when->origin, purpose);
    }
}

Node build_change(Builder *builder, Intervention *intervention, Node value) {
    Compiler *compiler = &builder->compiler;
    const Setting *group = intervention->setting;
    build_share(builder, intervention);
    intervention->selected = build_mask(builder, setting_get(group, "where"));
    intervention->share = compile_pair(compiler, OP_MULTIPLY, intervention->share, intervention->selected);
    const Setting *multiply = setting_get(group, "multiply");
    const Setting *add = setting_get(group, "add");
    const Setting *amount = multiply ? multiply : add ? add : setting_get(group, "set");
    Purpose purpose = purpose_of(builder, intervention, amount->name, RULE_FINITE);
    purpose.partner_axes = ~OWN_AXES;
    // Its use counts only through the parameter that it changes.
    purpose.role = ROLE_IDLE;
    purpose.follows_state = true;
    Node target = compile_value(compiler, amount);
    // One that follows the time or the state is checked where the parameter is used, while it acts.
    if (compiler_step(compiler, target)->reads) purpose.rule = RULE_NONE;
    target = build_use(builder, target, amount->origin, purpose);
    if (multiply || add) target = compile_pair(compiler, multiply ? OP_MULTIPLY : OP_ADD, value, target);
    return compile_step(compiler, OP_BLEND, (Node[]){value, target, intervention->share}, 3);
}
