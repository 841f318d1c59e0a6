// Computing a program's numbers.
#include "base/numbers.h"
#include "scenario/program.h"

#include <math.h>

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

VECTORISED const double *values_input(const Values *values, const Step *step, size_t input, size_t slot) {
    const Step *of = &values->program->steps[step->inputs[input]];
    const double *in = values->of[step->inputs[input]];
    size_t size = step->size;
    if (of->size == size) return in;
    double *out = values->scratch + slot * size;
    const uint32_t *map = input < MOST_OPERANDS ? step->entry_maps[input] : NULL;
    double first = in[0];
    if (of->size == 1)
        for (size_t i = 0; i < size; i++) out[i] = first;
    else if (map)
        for (size_t i = 0; i < size; i++) out[i] = in[map[i]];
    else
        repeat(values->program->dimensions, in, of->axes, step->axes, out);
    return out;
}

static void compute_table(const Values *values, const Step *step, double *out) {
    const Program *program = values->program;
    for (size_t i = 0; i < step->size; i++) {
        size_t entry = step->by == step->axes ? i : axes_project(program->dimensions, i, step->axes, step->by);
        Node pick = step->picks[entry];
        out[i] = pick ? values->of[pick][axes_project(program->dimensions, i, step->axes, program->steps[pick].axes)]
                      : step->numbers[entry];
    }
}

static bool series_moving(const Step *step, size_t passed) {
    return step->linear && passed && passed < step->input_count;
}

static void compute_series(const Values *values, const Step *step, double *out) {
    size_t passed = series_knots_passed(step, values->clock.stretch_start);
    copy_numbers(out, values_input(values, step, passed ? passed - 1 : 0, 1), step->size);
    if (!series_moving(step, passed)) return;
    const double *times = step->numbers + passed - 1;
    const double *next = values_input(values, step, passed, 1);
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

#define EACH(formula)                                                         \
    _Pragma("omp simd") for (size_t i = 0; i < size; i++) out[i] = (formula); \
    return

VECTORISED static void compute_entries(Op op, const double *a, const double *b, size_t size, double *out) {
    // NOLINTBEGIN(bugprone-branch-clone): it cannot see inside the loops' pragmas.
    switch (op) {
    case OP_ADD: EACH(a[i] + b[i]);
    case OP_SUBTRACT: EACH(a[i] - b[i]);
    case OP_MULTIPLY: EACH(a[i] * b[i]);
    case OP_DIVIDE: EACH(a[i] / (((a[i] == 0) & (b[i] == 0)) ? 1 : b[i]));
    case OP_POWER: EACH(b[i] == 2 ? a[i] * a[i] : pow(a[i], b[i]));
    // Unlike fmin and fmax, these let a NaN through to where it is refused.
    case OP_MIN: EACH(((a[i] < b[i]) | isnan(a[i])) ? a[i] : b[i]);
    case OP_MAX: EACH(((a[i] > b[i]) | isnan(a[i])) ? a[i] : b[i]);
    case OP_EXP: EACH(exp(a[i]));
    case OP_LOG: EACH(log(a[i]));
    case OP_ABS: EACH(fabs(a[i]));
    case OP_SIN: EACH(sin(a[i]));
    case OP_COS: EACH(cos(a[i]));
    case OP_LOGISTIC: EACH(1 / (1 + exp(-a[i])));
    default: EACH(sqrt(a[i]));
    }
    // NOLINTEND(bugprone-branch-clone)
}

VECTORISED static void compute_sum(const Values *values, const Step *step, double *out) {
    const double *in = values->of[step->inputs[0]];
    size_t count = values->program->steps[step->inputs[0]].size;
    zero_numbers(out, step->size);
    size_t i = 0;
    if (step->size == 1) {
        Lanes sums = {0};
        for (; i + LANES <= count; i += LANES) sums += LANES_OF(in + i);
        out[0] = LANES_SUM(sums);
    }
    for (; i < count; i++) out[step->entry_maps[0][i]] += in[i];
}

static void compute_blend(const Values *values, const Step *step, double *out) {
    const double *old = values_input(values, step, 0, 1);
    const double *target = values_input(values, step, 1, 2);
    const double *share = values_input(values, step, 2, 3);
    for (size_t i = 0; i < step->size; i++)
        out[i] = share[i] == 0 ? old[i] : share[i] == 1 ? target[i] : old[i] + share[i] * (target[i] - old[i]);
}

void values_compute(const Values *values, Node node, double *out) {
    const Step *step = &values->program->steps[node];
    switch (step->op) {
    case OP_TABLE: compute_table(values, step, out); break;
    case OP_SERIES: compute_series(values, step, out); break;
    case OP_GATE: out[0] = gate_of(values, step).level; break;
    case OP_BLEND: compute_blend(values, step, out); break;
    case OP_TIME: out[0] = values->clock.time; break;
    case OP_SUM: compute_sum(values, step, out); break;
    case OP_PARTNERS:
        if (values->partners)
            values->partners(values->host, step, values_input(values, step, 0, 1), out);
        else
            zero_numbers(out, step->size);
        break;
    case OP_PARAMETER:
        out[0] = isnan(values->overrides[node]) ? values_scalar(values, step->inputs[0]) : values->overrides[node];
        break;
    default: {
        const double *a = values_input(values, step, 0, 1);
        compute_entries(step->op, a, step->input_count > 1 ? values_input(values, step, 1, 2) : a, step->size, out);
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
        values->overrides[node] = program->overrides ? program->overrides[node] : NAN;
        values->changed[node] = 1;
        if (step->op != OP_CONSTANT && step->size > largest) largest = step->size;
    }
    values->scratch = NEW(ctx, double, 4 * largest);
    return values;
}

void values_override(Values *values, Node parameter, double value) { values->overrides[parameter] = value; }

static void store(Values *values, Node node, const double *numbers, uint64_t revision) {
    size_t size = values->program->steps[node].size;
    double *own = (double *)values->of[node];
    if (own[0] == numbers[0] && (size == 1 || !memcmp(own, numbers, size * sizeof *own))) return;
    copy_numbers(own, numbers, size);
    values->changed[node] = revision;
}

void values_give(Values *values, Node node, const double *numbers) {
    store(values, node, numbers, values->revision + 1);
}

static void recompute(Values *values, Node node) {
    values_compute(values, node, values->scratch);
    store(values, node, values->scratch, values->revision);
}

static void recompute_if_due(Values *values, Node node, uint64_t since) {
    const Step *step = &values->program->steps[node];
    bool due = step->op == OP_PARAMETER || step->op == OP_GATE || step->op == OP_SERIES || step->op == OP_TIME ||
               (step->live && step->op != OP_GIVEN);
    for (size_t i = 0; !due && i < step->input_count; i++) due = values->changed[step->inputs[i]] > since;
    if (due) recompute(values, node);
}

static void set_clock(Values *values, Clock clock) {
    values->clock = clock.on ? clock : (Clock){false, values->program->beginning, values->program->beginning};
    values->revision++;
}

void values_update(Values *values, Clock clock) {
    set_clock(values, clock);
    for (Node node = 0; node < values->program->count; node++) recompute_if_due(values, node, values->updated);
    values->updated = values->revision;
}

void values_advance(Values *values, Clock clock) {
    set_clock(values, clock);
    for (size_t i = 0; i < values->program->timed.count; i++)
        recompute_if_due(values, values->program->timed.of[i], values->revision - 1);
}

void values_follow(Values *values, Nodes steps) {
    values->revision++;
    for (size_t i = 0; i < steps.count; i++) recompute(values, steps.of[i]);
}

bool values_moving(const Values *values) {
    for (size_t node = 0; values->clock.on && node < values->program->count; node++) {
        const Step *step = &values->program->steps[node];
        if (step->op == OP_TIME || (step->op == OP_GATE && gate_of(values, step).rising)) return true;
        if (step->op == OP_SERIES && series_moving(step, series_knots_passed(step, values->clock.stretch_start)))
            return true;
    }
    return false;
}
