// What all interventions share, and those that change a parameter.
#include "model/builder.h"

#include <math.h>

static bool declare_change(Builder *builder, Intervention *intervention) {
    Context *ctx = builder->ctx;
    const Setting *group = intervention->setting;
    const Setting *parameter = setting_get(group, "parameter");
    Names names = builder->model->parameter_names;
    if (!setting_usable(parameter) ||
        !setting_forbid(ctx, group, "vaccine at_age at_entry", "this intervention changes a parameter"))
        return false;
    intervention->target = names_find(names, parameter->text);
    if (intervention->target == NONE)
        return refuse(ctx, parameter->origin, "unknown parameter '%s'; %s", parameter->text,
                      names_advice(ctx, names, parameter->text));
    int ways = !!setting_get(group, "set") + !!setting_get(group, "multiply") + !!setting_get(group, "add");
    return ways == 1 || refuse(ctx, group->origin,
                               "the intervention '%s' needs exactly one of 'set', 'multiply' and 'add'", group->name);
}

static bool declare_dose(Builder *builder, Intervention *intervention) {
    Context *ctx = builder->ctx;
    const Setting *group = intervention->setting;
    const Setting *at_entry = setting_get(group, "at_entry");
    bool entry = at_entry && at_entry->number > 0;
    intervention->target =
        setting_choice(ctx, setting_get(group, "vaccine"), builder->model->vaccine_names, "vaccine", NONE);
    intervention->kind = entry || setting_get(group, "at_age") ? DOSE_ROUTINE
                         : setting_get(group, "end")           ? DOSE_CAMPAIGN
                                                               : DOSE_PULSE;
    if (intervention->kind != DOSE_ROUTINE && !setting_get(group, "start"))
        return refuse(ctx, group->origin,
                      "'%s' needs 'at_age' or 'at_entry' (routine doses), 'start' and 'end' (a campaign), or 'start' "
                      "alone (a pulse)",
                      group->name);
    return intervention->target != NONE &&
           setting_forbid(ctx, group, "set multiply add", "this intervention gives a vaccine") &&
           (!entry || setting_forbid(ctx, group, "at_age", "'at_entry' already says when")) &&
           (intervention->kind != DOSE_PULSE ||
            setting_forbid(ctx, group, "ramp", "a pulse happens at once; add 'end' for a campaign"));
}

void declare_interventions(Builder *builder) {
    Model *model = builder->model;
    const Setting *all = setting_get(builder->root, "interventions");
    model->interventions = NEW(builder->ctx, Intervention, group_size(all));
    for (size_t i = 0; i < group_size(all); i++) {
        const Setting *group = all->items[i];
        Intervention intervention = {.name = group->name, .setting = group};
        if (!setting_usable(group)) continue;
        bool ok =
            setting_get(group, "parameter") ? declare_change(builder, &intervention)
            : setting_get(group, "vaccine")
                ? declare_dose(builder, &intervention)
                : refuse(builder->ctx, group->origin,
                         "the intervention '%s' needs a 'parameter' to change, or a 'vaccine' to give", group->name);
        if (ok) model->interventions[model->intervention_count++] = intervention;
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

static Node build_series_or_value(Builder *builder, const Setting *setting, Purpose purpose) {
    builder->compiler.series_allowed = true;
    Node node = build_value(builder, setting, NODE_ONE, purpose);
    builder->compiler.series_allowed = false;
    return node;
}

void build_share(Builder *builder, Intervention *intervention) {
    Compiler *compiler = &builder->compiler;
    const Setting *group = intervention->setting;
    // With no start it has always been there, unless it ramps up, which it then does from the first time.
    intervention->start =
        build_timing(builder, intervention, "start",
                     setting_get(group, "ramp") ? builder->model->scenario->times.start : -INFINITY, RULE_YEAR);
    intervention->end = build_timing(builder, intervention, "end", INFINITY, RULE_YEAR);
    intervention->ramp = build_timing(builder, intervention, "ramp", 0, RULE_NOT_NEGATIVE);
    intervention->gate =
        compile_step(compiler, OP_GATE, (Node[]){intervention->start, intervention->end, intervention->ramp}, 3);
    Purpose purpose = purpose_of(builder, intervention, "coverage",
                                 intervention->kind == DOSE_CAMPAIGN ? RULE_CAMPAIGN : RULE_PROBABILITY);
    const Setting *coverage = setting_get(group, "coverage");
    Node node = coverage ? build_series_or_value(builder, coverage, purpose)
                         : build_use(builder, NODE_ONE, group->origin, purpose);
    intervention->share = compile_pair(compiler, OP_MULTIPLY, intervention->gate, node);
}

// 1 in the selected strata and 0 elsewhere.
static Node build_mask(Builder *builder, const Setting *where) {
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
    Node target = build_series_or_value(builder, amount, purpose);
    if (multiply || add) target = compile_pair(compiler, multiply ? OP_MULTIPLY : OP_ADD, value, target);
    return compile_step(compiler, OP_BLEND, (Node[]){value, target, intervention->share}, 3);
}
