#include "study/new_numbers.h"

#include <string.h>

// The step that holds a parameter's number and serves nothing else, or NODE_BROKEN.
static Node own_number(const Model *model, const char *name) {
    const Program *program = model->program;
    size_t index = names_find(model->parameter_names, name);
    if (index == NONE || setting_get(setting_get(model->arm->own, "parameters"), name)) return NODE_BROKEN;
    const Step *parameter = &program->steps[model->parameters[index].own];
    // A long sum may nest deeper than the stack.
    const char *text = model->parameters[index].setting->text;
    if (parameter->op != OP_PARAMETER || (text && strlen(text) > 100)) return NODE_BROKEN;
    Node node = parameter->inputs[0];
    size_t readers = 0;
    for (const Step *step = program->steps + node; step != program->steps + program->count; step++)
        for (size_t i = 0; i < step->input_count; i++) readers += step->inputs[i] == node;
    return node > NODE_ONE && readers == 1 && program_is_plain_number(program, node) ? node : NODE_BROKEN;
}

typedef struct {
    const Study *study;
    const char *assignment;
} Trial;

static bool takes_number(Context *ctx, void *argument) {
    const Trial *trial = argument;
    const Study *study = trial->study;
    Names path = {0};
    const Setting *value = layers_parse_assignment(ctx, trial->assignment, &path);
    const Setting *old = value ? setting_at_path(study->scenario->root, path) : NULL;
    bool takes = old && old->kind != SETTING_GROUP && value->kind == SETTING_NUMBER && path.count == 2 &&
                 !strcmp(path.of[0], "parameters") && !ctx->errors;
    for (size_t a = 0; takes && a < study->arms; a++) takes = own_number(study->models[a], path.of[1]) != NODE_BROKEN;
    return takes;
}

bool study_takes_number(Context *ctx, const Study *study, const char *assignment) {
    Mark mark = context_mark(ctx);
    bool takes = context_catch(context_child(ctx), takes_number, &(Trial){study, assignment});
    context_release(ctx, mark);
    return takes;
}

// With its own steps and parameters, which are all that a number changes.
static Model *copy_model(Context *ctx, const Model *from, const Scenario *scenario, size_t arm) {
    Model *model = context_copy(ctx, from, 1, sizeof *model);
    Program *program = context_copy(ctx, from->program, 1, sizeof *program);
    program->steps = context_copy(ctx, program->steps, program->count, sizeof *program->steps);
    model->program = program;
    model->parameters = context_copy(ctx, from->parameters, from->parameter_names.count, sizeof *from->parameters);
    model->scenario = scenario;
    model->arm = &scenario->arms[arm];
    return model;
}

static void put_number(Context *ctx, const Model *model, const Setting *value) {
    model->program->steps[own_number(model, value->name)] =
        (Step){.op = OP_CONSTANT,
               .size = 1,
               .numbers = &value->number,
               .written = context_copy(ctx, (const void *)&value, 1, sizeof(void *))};
    model->parameters[names_find(model->parameter_names, value->name)].setting = value;
}

const Study *study_with_numbers(Context *ctx, const Study *study, Names assignments) {
    Scenario *scenario = context_copy(ctx, study->scenario, 1, sizeof *scenario);
    scenario->arms = context_copy(ctx, scenario->arms, study->arms, sizeof *scenario->arms);
    Study *changed = NEW(ctx, Study, 1);
    *changed = (Study){scenario, study->plugins, NEW(ctx, const Model *, study->arms), .arms = study->arms};
    for (size_t a = 0; a < study->arms; a++) changed->models[a] = copy_model(ctx, study->models[a], scenario, a);
    for (size_t i = 0; i < assignments.count; i++) {
        Names path = {0};
        Setting *value = layers_parse_assignment(ctx, assignments.of[i], &path);
        if (!value) return NULL;
        scenario->root = layers_place(ctx, scenario->root, path, value);
        for (size_t a = 0; a < study->arms; a++) {
            scenario->arms[a].root = layers_place(ctx, scenario->arms[a].root, path, value);
            put_number(ctx, changed->models[a], value);
        }
    }
    for (size_t i = 0; i < study->compile_warnings; i++) context_repeat_warning(ctx, study->whole_warnings.of[i]);
    return study_check(ctx, changed);
}
