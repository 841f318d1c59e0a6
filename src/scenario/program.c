#include "scenario/program.h"

#include "base/numbers.h"

#include <math.h>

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

// The entry of an array over `from` that stands for entry `index` of an array over `to`.
static size_t project(const Dimensions *dimensions, size_t index, Axes to, Axes from) {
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

// Repeats an array over `from` along the other axes of `to`. Returns the end of what it wrote.
static double *repeat(const Dimensions *dimensions, const double *in, Axes from, Axes to, double *out) {
    if (from == to || !from) {
        size_t size = axes_size(dimensions, to);
        for (size_t i = 0; i < size; i++) out[i] = in[from ? i : 0];
        return out + size;
    }
    size_t axis = (size_t)__builtin_ctz(to);
    Axes rest = ~AXIS(axis);
    size_t stride = from & AXIS(axis) ? axes_size(dimensions, from & rest) : 0;
    for (size_t level = 0; level < axis_dimension(dimensions, axis)->levels.count; level++)
        out = repeat(dimensions, in + level * stride, from & rest, to & rest, out);
    return out;
}

// An input over the step's own axes. It is written to scratch slot `slot` if it has fewer.
static const double *input_of(const Values *values, const Step *step, size_t input, size_t slot) {
    Node node = step->inputs[input];
    Axes axes = values->program->steps[node].axes;
    if (axes == step->axes) return values->of[node];
    double *out = values->scratch + slot * step->size;
    repeat(values->program->dimensions, values->of[node], axes, step->axes, out);
    return out;
}

static void compute_table(const Values *values, const Step *step, double *out) {
    const Program *program = values->program;
    for (size_t i = 0; i < step->size; i++) {
        size_t entry = step->by == step->axes ? i : project(program->dimensions, i, step->axes, step->by);
        Node pick = step->picks[entry];
        out[i] = pick ? values->of[pick][project(program->dimensions, i, step->axes, program->steps[pick].axes)]
                      : step->numbers[entry];
    }
}

// How many of a series' times have passed.
static size_t knots_passed(const Step *step, double stretch_start) {
    size_t low = 0;
    for (size_t high = step->input_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (step->numbers[middle] <= stretch_start + SAME_TIME)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool series_moving(const Step *step, size_t passed) {
    return step->linear && passed && passed < step->input_count;
}

static void compute_series(const Values *values, const Step *step, double *out) {
    size_t passed = values->clock.on ? knots_passed(step, values->clock.stretch_start) : 0;
    copy_numbers(out, input_of(values, step, passed ? passed - 1 : 0, 1), step->size);
    if (!series_moving(step, passed)) return;
    const double *times = step->numbers + passed - 1;
    const double *next = input_of(values, step, passed, 1);
    double part = fmin(fmax((values->clock.time - times[0]) / (times[1] - times[0]), 0), 1);
    for (size_t i = 0; i < step->size; i++) out[i] += part * (next[i] - out[i]);
}

typedef struct {
    bool active, rising;
    double level;
} Gate;

static Gate gate_of(const Values *values, const Step *step) {
    double start = values_scalar(values, step->inputs[0]);
    double end = values_scalar(values, step->inputs[1]);
    double ramp = values_scalar(values, step->inputs[2]);
    double now = values->clock.stretch_start + SAME_TIME;
    Gate gate = {.active = values->clock.on && start <= now && now < end};
    gate.rising = gate.active && now < start + ramp;
    gate.level = gate.rising ? fmin(fmax((values->clock.time - start) / ramp, 0), 1) : gate.active;
    return gate;
}

static double apply(Op op, double a, double b) {
    switch (op) {
    case OP_ADD: return a + b;
    case OP_SUBTRACT: return a - b;
    case OP_MULTIPLY: return a * b;
    case OP_DIVIDE: return a / b;
    case OP_POWER: return pow(a, b);
    // Unlike fmin and fmax, these let a NaN through to where it is refused.
    case OP_MIN: return a < b || isnan(a) ? a : b;
    case OP_MAX: return a > b || isnan(a) ? a : b;
    case OP_EXP: return exp(a);
    case OP_LOG: return log(a);
    default: return sqrt(a);
    }
}

static void compute_blend(const Values *values, const Step *step, double *out) {
    const double *old = input_of(values, step, 0, 1);
    const double *target = input_of(values, step, 1, 2);
    const double *share = input_of(values, step, 2, 3);
    for (size_t i = 0; i < step->size; i++)
        out[i] = share[i] == 0 ? old[i] : share[i] == 1 ? target[i] : old[i] + share[i] * (target[i] - old[i]);
}

static void compute(const Values *values, Node node, double *out) {
    const Step *step = &values->program->steps[node];
    switch (step->op) {
    case OP_TABLE: compute_table(values, step, out); break;
    case OP_SERIES: compute_series(values, step, out); break;
    case OP_GATE: out[0] = gate_of(values, step).level; break;
    case OP_BLEND: compute_blend(values, step, out); break;
    case OP_PARAMETER:
        out[0] = isnan(values->overrides[node]) ? values_scalar(values, step->inputs[0]) : values->overrides[node];
        break;
    default: {
        const double *a = input_of(values, step, 0, 1);
        const double *b = step->input_count > 1 ? input_of(values, step, 1, 2) : a;
        for (size_t i = 0; i < step->size; i++) out[i] = apply(step->op, a[i], b[i]);
    }
    }
}

Values *values_new(Context *ctx, const Program *program) {
    Values *values = NEW(ctx, Values, 1);
    *values = (Values){.program = program,
                       .of = NEW(ctx, const double *, program->count),
                       .changed = NEW(ctx, uint64_t, program->count),
                       .overrides = NEW(ctx, double, program->count)};
    size_t largest = 1;
    for (size_t node = 0; node < program->count; node++) {
        const Step *step = &program->steps[node];
        values->of[node] = step->op == OP_CONSTANT ? step->numbers : NEW(ctx, double, step->size);
        values->overrides[node] = NAN;
        values->changed[node] = 1;
        if (step->op != OP_CONSTANT && step->size > largest) largest = step->size;
    }
    values->scratch = NEW(ctx, double, 4 * largest);
    return values;
}

void values_override(Values *values, Node parameter, double value) { values->overrides[parameter] = value; }

void values_update(Values *values, Clock clock) {
    values->clock = clock;
    values->revision++;
    for (Node node = 0; node < values->program->count; node++) {
        const Step *step = &values->program->steps[node];
        bool due = step->op == OP_PARAMETER || step->op == OP_GATE || step->op == OP_SERIES;
        for (size_t i = 0; !due && i < step->input_count; i++)
            due = values->changed[step->inputs[i]] == values->revision;
        if (!due) continue;
        compute(values, node, values->scratch);
        if (!memcmp(values->scratch, values->of[node], step->size * sizeof(double))) continue;
        copy_numbers((double *)values->of[node], values->scratch, step->size);
        values->changed[node] = values->revision;
    }
}

bool values_moving(const Values *values) {
    for (size_t node = 0; values->clock.on && node < values->program->count; node++) {
        const Step *step = &values->program->steps[node];
        if (step->op == OP_GATE && gate_of(values, step).rising) return true;
        if (step->op == OP_SERIES && series_moving(step, knots_passed(step, values->clock.stretch_start))) return true;
    }
    return false;
}
