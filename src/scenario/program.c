#include "scenario/program.h"

void program_mark_inputs(const Program *program, bool *reached) {
    for (size_t node = program->count; node--;)
        for (size_t i = 0; reached[node] && i < program->steps[node].input_count; i++)
            reached[program->steps[node].inputs[i]] = true;
}

const Step *program_origin_of(const Program *program, Node node) {
    const Step *step = &program->steps[node];
    while (step->op == OP_PARAMETER || step->op == OP_BLEND) step = &program->steps[step->inputs[0]];
    return step;
}

bool program_depends(Context *ctx, const Program *program, Node node, Node on) {
    Mark mark = context_mark(ctx);
    bool *reached = NEW(ctx, bool, program->count);
    reached[node] = true;
    program_mark_inputs(program, reached);
    bool depends = reached[on];
    context_release(ctx, mark);
    return depends;
}

size_t axes_project(const Dimensions *dimensions, size_t index, Axes to, Axes from) {
    size_t entry = 0;
    size_t stride = 1;
    while (from) {
        size_t axis = AXIS_COUNT - 1 - (size_t)__builtin_clz(to);
        size_t levels = axis_dimension(dimensions, axis)->levels.count;
        if (from & AXIS(axis)) {
            entry += index % levels * stride;
            stride *= levels;
        }
        index /= levels;
        to &= ~AXIS(axis);
        from &= ~AXIS(axis);
    }
    return entry;
}

size_t series_knots_passed(const Step *step, double time) {
    size_t low = 0;
    for (size_t high = step->input_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (step->numbers[middle] <= time + SAME_TIME)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool program_is_plain_number(const Program *program, Node node) {
    const Step *step = &program->steps[node];
    bool plain = !step->axes && !step->reads && !step->timed && !step->live && step->op != OP_PARAMETER;
    for (size_t i = 0; plain && i < step->input_count; i++) plain = program_is_plain_number(program, step->inputs[i]);
    return plain;
}
