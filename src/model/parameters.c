// Parameters, which may use each other in any order and carry the interventions on them.
#include "model/builder.h"

#include <string.h>

Node parameter_node(Builder *builder, size_t index, Origin origin) {
    Model *model = builder->model;
    Parameter *parameter = &model->parameters[index];
    Compiler *compiler = &builder->compiler;
    BuildState *state = &builder->parameter_states[index];
    const char *name = parameter->setting->name;
    // An intervention may name its own parameter, and gets the value before itself.
    if (*state == DONE || (*state == CHANGING && builder->open.of[builder->open.count - 1] == name))
        return parameter->node;
    size_t outer = NONE;
    if (!open_name(builder, name, state, origin, &outer)) return NODE_BROKEN;
    Node node = compile_value(compiler, parameter->setting);
    if (!compiler_step(compiler, node)->axes) node = compile_step(compiler, OP_PARAMETER, &node, 1);
    parameter->own = parameter->node = node;
    *state = CHANGING;
    for (size_t i = 0; i < model->intervention_count; i++) {
        Intervention *intervention = &model->interventions[i];
        if (intervention->kind == CHANGE_PARAMETER && intervention->target == index)
            parameter->node = build_change(builder, intervention, parameter->node);
    }
    close_name(builder, state, outer);
    return parameter->node;
}

void declare_parameters(Builder *builder) {
    Context *ctx = builder->ctx;
    Model *model = builder->model;
    const Setting *group = setting_get(builder->root, "parameters");
    model->parameter_names = setting_keys(ctx, group);
    model->parameters = NEW(ctx, Parameter, group_size(group));
    builder->parameter_states = NEW(ctx, BuildState, group_size(group));
    for (size_t p = 0; p < group_size(group); p++) {
        const Setting *setting = model->parameters[p].setting = group->items[p];
        if (strchr(setting->name, '-'))
            refuse(ctx, setting->origin, "an expression would read the '-' in '%s' as a minus; use '_'", setting->name);
    }
}

void build_parameters(Builder *builder) {
    for (size_t p = 0; p < builder->model->parameter_names.count; p++) parameter_node(builder, p, NOWHERE);
}
