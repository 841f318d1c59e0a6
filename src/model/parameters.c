// Parameters, which may use each other in any order and carry the interventions on them.
#include "model/builder.h"

#include <string.h>

static Node refuse_cycle(Builder *builder, const char *name, Origin origin) {
    Names open = builder->open_parameters;
    size_t first = names_find(open, name);
    refuse(builder->ctx, origin, "the parameters make a cycle, %s -> %s; give one of them a value of its own",
           names_join(builder->ctx, (Names){open.of + first, open.count - first}, " -> "), name);
    return NODE_BROKEN;
}

static void build_parameter(Builder *builder, size_t index) {
    Model *model = builder->model;
    Parameter *parameter = &model->parameters[index];
    Compiler *compiler = &builder->compiler;
    bool series_allowed = compiler->series_allowed;
    compiler->series_allowed = false;
    builder->open_parameters.of[builder->open_parameters.count++] = parameter->setting->name;
    builder->parameter_states[index] = OPEN;
    Node node = compile_value(compiler, parameter->setting);
    if (!compiler_step(compiler, node)->axes) node = compile_step(compiler, OP_PARAMETER, &node, 1);
    parameter->own = parameter->node = node;
    builder->parameter_states[index] = CHANGING;
    for (size_t i = 0; i < model->intervention_count; i++) {
        Intervention *intervention = &model->interventions[i];
        if (intervention->kind == CHANGE_PARAMETER && intervention->target == index)
            parameter->node = build_change(builder, intervention, parameter->node);
    }
    builder->parameter_states[index] = DONE;
    builder->open_parameters.count--;
    compiler->series_allowed = series_allowed;
}

static Node parameter_node(Compiler *compiler, const char *name, Origin origin) {
    Builder *builder = (Builder *)compiler;
    Names names = builder->model->parameter_names;
    Names open = builder->open_parameters;
    size_t index = names_find(names, name);
    if (index == NONE) {
        refuse(builder->ctx, origin, "unknown parameter '%s'; %s", name, names_advice(builder->ctx, names, name));
        return NODE_BROKEN;
    }
    enum ParameterState state = builder->parameter_states[index];
    // An intervention may name its own parameter, and gets the value before itself.
    bool own_intervention = state == CHANGING && !strcmp(open.of[open.count - 1], name);
    if (state == OPEN || (state == CHANGING && !own_intervention)) return refuse_cycle(builder, name, origin);
    if (state == UNSEEN && open.count == MAX_PARAMETER_CHAIN) {
        refuse(builder->ctx, origin,
               "parameters wait on later ones in a chain past the limit of %d; write them in order",
               MAX_PARAMETER_CHAIN);
        return NODE_BROKEN;
    }
    if (state == UNSEEN) build_parameter(builder, index);
    return builder->model->parameters[index].node;
}

void declare_parameters(Builder *builder) {
    Context *ctx = builder->ctx;
    Model *model = builder->model;
    const Setting *group = setting_get(builder->root, "parameters");
    model->parameter_names = setting_keys(ctx, group);
    model->parameters = NEW(ctx, Parameter, group_size(group));
    builder->parameter_states = NEW(ctx, enum ParameterState, group_size(group));
    builder->open_parameters.of = NEW(ctx, const char *, MAX_PARAMETER_CHAIN);
    builder->compiler.parameter = parameter_node;
    for (size_t p = 0; p < group_size(group); p++) {
        const Setting *setting = model->parameters[p].setting = group->items[p];
        if (strchr(setting->name, '-'))
            refuse(ctx, setting->origin, "an expression would read the '-' in '%s' as a minus; use '_'", setting->name);
    }
}

void build_parameters(Builder *builder) {
    for (size_t p = 0; p < builder->model->parameter_names.count; p++)
        if (builder->parameter_states[p] == UNSEEN) build_parameter(builder, p);
}
