#include "scenario/slopes.h"

#include "base/numbers.h"

#include <math.h>

// A difference this small beside its terms is rounding.
static const double CANCELLED = 1e-13;

Values *slopes_new(Context *ctx, const Values *values) {
    const Program *program = values->program;
    Values *slopes = values_new(ctx, program);
    for (Node node = 0; node < program->count; node++)
        if (program->steps[node].op == OP_CONSTANT) slopes->of[node] = NEW(ctx, double, program->steps[node].size);
    return slopes;
}

// A factor may be infinite where its slope is 0, as for the square root of a constant 0.
static double chain(double factor, double slope) { return slope == 0 ? 0 : factor * slope; }

// At a tie the direction decides which side holds.
static double slope_of_least(double a, double b, double da, double db) {
    return a < b ? da : b < a ? db : fmin(da, db);
}

static double slope_of(Op op, double value, double a, double b, double da, double db) {
    switch (op) {
    case OP_ADD: return da + db;
    case OP_SUBTRACT: return da - db;
    case OP_MULTIPLY: return chain(b, da) + chain(a, db);
    case OP_DIVIDE: return b == 0 ? 0 : (da - chain(value, db)) / b;
    case OP_POWER: return chain(b == 0 ? 0 : b * pow(a, b - 1), da) + chain(value == 0 ? 0 : value * log(a), db);
    case OP_MIN: return slope_of_least(a, b, da, db);
    case OP_MAX: return -slope_of_least(-a, -b, -da, -db);
    case OP_ABS: return -slope_of_least(-a, a, -da, da);
    case OP_EXP: return chain(value, da);
    case OP_LOG: return chain(1 / a, da);
    case OP_SIN: return cos(a) * da;
    case OP_COS: return -sin(a) * da;
    case OP_LOGISTIC: return value * (1 - value) * da;
    default: return chain(0.5 / value, da);
    }
}

static void follow_blend(const Values *slopes, const Values *values, const Step *step, double *out) {
    const double *at[MOST_OPERANDS];
    const double *slope[MOST_OPERANDS];
    for (size_t k = 0; k < MOST_OPERANDS; k++) {
        at[k] = values_input(values, step, k, k + 1);
        slope[k] = values_input(slopes, step, k, k + 1);
    }
    for (size_t i = 0; i < step->size; i++) {
        double share = at[2][i];
        out[i] = chain(slope[0][i], 1 - share) + chain(slope[1][i], share) + chain(at[1][i] - at[0][i], slope[2][i]);
    }
}

static void follow_entries(const Values *slopes, const Values *values, Node node, double *out) {
    const Step *step = &values->program->steps[node];
    size_t last = step->input_count - 1;
    const double *a = values_input(values, step, 0, 1);
    const double *b = values_input(values, step, last, 2);
    const double *da = values_input(slopes, step, 0, 1);
    const double *db = values_input(slopes, step, last, 2);
    for (size_t i = 0; i < step->size; i++) out[i] = slope_of(step->op, values->of[node][i], a[i], b[i], da[i], db[i]);
}

void slopes_follow(Values *slopes, const Values *values, Nodes steps) {
    const Program *program = values->program;
    slopes->clock = values->clock;
    slopes->partners = values->partners;
    slopes->host = values->host;
    for (const Node *node = steps.of; node != PAST(steps.of, steps.count); node++) {
        const Step *step = &program->steps[*node];
        double *out = (double *)slopes->of[*node];
        if (step->op == OP_BLEND)
            follow_blend(slopes, values, step, out);
        else if (step->op >= OP_ADD)
            follow_entries(slopes, values, *node, out);
        else // it is linear in its inputs, but for a table's plain numbers
            values_compute(slopes, *node, out);
        for (size_t i = 0; step->op == OP_TABLE && i < step->size; i++)
            if (!step->picks[axes_project(program->dimensions, i, step->axes, step->by)]) out[i] = 0;
    }
}

static bool may_cancel(Op op) { return op == OP_ADD || op == OP_SUBTRACT || op == OP_LOG; }

void slopes_follow_displaced(Values *slopes, Values *values, Nodes steps) {
    const Step *all = values->program->steps;
    // Slopes are needed only as far as the last step that may cancel.
    size_t sloped = steps.count;
    while (sloped && !may_cancel(all[steps.of[sloped - 1]].op)) sloped--;
    for (Node *node = steps.of; node != PAST(steps.of, sloped); node++) {
        const Step *step = &all[*node];
        values_follow(values, (Nodes){node, 1});
        slopes_follow(slopes, values, (Nodes){node, 1});
        if (!may_cancel(step->op)) continue;
        const double *term = values_input(values, step, 0, 1);
        for (size_t i = 0; i < step->size; i++) {
            double value = values->of[*node][i];
            values->scratch[i] = fabs(value) < CANCELLED * fabs(term[i]) ? slopes->of[*node][i] : value;
        }
        values_give(values, *node, values->scratch);
    }
    values_follow(values, (Nodes){PAST(steps.of, sloped), steps.count - sloped});
}
