#include "scenario/horizon.h"

#include "base/numbers.h"

#include <math.h>

// Within a span, an exponential may change by this many e-foldings, and a wave by this angle.
static const double MOST_FOLDINGS = 4;
static const double MOST_ANGLE = 1.5;
// Past this many e-foldings either way, a value is as good as 0, or as its reciprocal is.
static const double SATURATED = 40;
// A bend that also depends on the state can only be foreseen roughly, so steps need not be shorter than this for it.
static const double SHORTEST_FOR_LIVE = 1e-3;
// Two values that move together cannot be told apart by their bounds. The search then coarsens, but never past a day.
static const double COARSEST = 1 / 365.25;
enum { LOOKS_TO_COARSEN = 200 };

struct Horizon {
    const Values *values;
    Values low, high, corner;
    Nodes bounded;  // the steps whose bounds are needed
    Nodes suspects; // those that can turn a steady change into a brief one
    bool live, bends;
    size_t looks;
};

static bool is_bend(Op op) { return op == OP_MIN || op == OP_MAX || op == OP_ABS; }

static bool is_suspect(const Program *program, const Step *step) {
    if (step->op == OP_DIVIDE) return program->steps[step->inputs[1]].timed;
    return step->timed && step->op >= OP_POWER;
}

static Values view_of(Context *ctx, const Values *values, double *scratch) {
    return (Values){.program = values->program,
                    .of = context_copy(ctx, values->of, values->program->count, sizeof *values->of),
                    .overrides = values->overrides,
                    .scratch = scratch};
}

Horizon *horizon_new(Context *ctx, const Values *values, const bool *relevant) {
    const Program *program = values->program;
    Horizon horizon = {.values = values};
    for (Node node = 0; node < program->count; node++)
        if (relevant[node] && is_suspect(program, &program->steps[node]))
            APPEND(ctx, horizon.suspects.of, horizon.suspects.count, node);
    if (!horizon.suspects.count) return NULL;
    bool *needed = NEW(ctx, bool, program->count);
    for (size_t i = 0; i < horizon.suspects.count; i++) {
        const Step *step = &program->steps[horizon.suspects.of[i]];
        needed[horizon.suspects.of[i]] = true;
        horizon.live |= step->live;
        horizon.bends |= is_bend(step->op) && !step->live;
    }
    program_mark_inputs(program, needed);
    horizon.low = view_of(ctx, values, values->scratch);
    horizon.high = view_of(ctx, values, values->scratch);
    horizon.corner = view_of(ctx, values, values->scratch);
    for (Node node = 0; node < program->count; node++) {
        const Step *step = &program->steps[node];
        if (!needed[node] || !step->timed || step->op == OP_PARTNERS) continue;
        APPEND(ctx, horizon.bounded.of, horizon.bounded.count, node);
        horizon.low.of[node] = NEW(ctx, double, step->size);
        horizon.high.of[node] = NEW(ctx, double, step->size);
    }
    return context_copy(ctx, &horizon, 1, sizeof horizon);
}

bool horizon_is_live(const Horizon *horizon) { return horizon->live; }

static void widen(double *low, double *high, double value) {
    *low = fmin(*low, value);
    *high = fmax(*high, value);
}

// The extremes that lie inside the inputs' ranges, and not at their ends.
static void add_turning_points(const Horizon *horizon, const Step *step, double *low, double *high) {
    bool square = step->op == OP_MULTIPLY && step->inputs[0] == step->inputs[1];
    bool wave = step->op == OP_SIN || step->op == OP_COS;
    if (!square && !wave && step->op != OP_ABS && step->op != OP_POWER) return;
    const double *least = values_input(&horizon->low, step, 0, 1);
    const double *most = values_input(&horizon->high, step, 0, 2);
    for (size_t i = 0; i < step->size; i++) {
        if (!wave && least[i] < 0 && most[i] > 0) widen(low + i, high + i, 0);
        for (int half_turns = 0; wave && half_turns < 2; half_turns++) {
            double phase = M_PI * (half_turns + (step->op == OP_SIN ? 0.5 : 0));
            if (phase + 2 * M_PI * ceil((least[i] - phase) / (2 * M_PI)) <= most[i])
                widen(low + i, high + i, half_turns ? -1 : 1);
        }
    }
}

// Every other step is monotonic in each input, so its extremes are at the corners of their ranges. The entries of a
// table or a series all pull the same way, and count as one input.
static void bound_step(Horizon *horizon, Node node, double from, double to) {
    const Step *step = &horizon->values->program->steps[node];
    double *low = (double *)horizon->low.of[node];
    double *high = (double *)horizon->high.of[node];
    bool separate = step->op == OP_BLEND || step->op >= OP_ADD;
    unsigned corners = separate ? 1U << step->input_count : step->op == OP_SERIES ? 4 : 2;
    for (unsigned corner = 0; corner < corners; corner++) {
        for (size_t i = 0; i < step->input_count; i++) {
            const Values *end = corner >> (separate ? i : 0) & 1U ? &horizon->high : &horizon->low;
            horizon->corner.of[step->inputs[i]] = end->of[step->inputs[i]];
        }
        horizon->corner.clock.time = corner < corners / 2 ? from : to;
        double *at = horizon->corner.scratch;
        values_compute(&horizon->corner, node, corner ? at : low);
        if (!corner) copy_numbers(high, low, step->size);
        for (size_t i = 0; corner && i < step->size; i++) widen(low + i, high + i, at[i]);
    }
    add_turning_points(horizon, step, low, high);
}

static void bound(Horizon *horizon, double from, double to) {
    horizon->corner.clock = horizon->values->clock;
    horizon->looks++;
    for (size_t i = 0; i < horizon->bounded.count; i++) bound_step(horizon, horizon->bounded.of[i], from, to);
}

typedef struct {
    double low, high;
} Range;

// One entry's range in the step's input, or in the step itself if `input` is NONE.
static Range range_of(const Horizon *horizon, Node node, size_t input, size_t entry) {
    const Program *program = horizon->values->program;
    const Step *step = &program->steps[node];
    if (input != NONE) {
        if (input >= step->input_count) return (Range){0, 0};
        node = step->inputs[input];
        if (program->steps[node].size != step->size)
            entry = axes_project(program->dimensions, entry, step->axes, program->steps[node].axes);
    }
    return (Range){horizon->low.of[node][entry], horizon->high.of[node][entry]};
}

// By more than rounding.
static bool exceeds(double a, double b) { return a - b > 1e-13 * fmin(fabs(a), fabs(b)); }

// Of the first input over the second, or over 0 for abs: 1 or -1 if it is surely above or below, 0 if they are the
// same, and otherwise UNSURE.
enum { UNSURE = 2 };
static int order_of(const Horizon *horizon, Node node, size_t entry) {
    Range a = range_of(horizon, node, 0, entry);
    Range b = range_of(horizon, node, 1, entry);
    bool above = exceeds(a.high, b.low);
    bool below = exceeds(b.high, a.low);
    return above && below ? UNSURE : above - below;
}

static bool changes_gently(Range range) {
    double least = fmin(fabs(range.low), fabs(range.high));
    double most = fmax(fabs(range.low), fabs(range.high));
    if (range.low < 0 && range.high > 0) least = 0;
    return !(most > least * exp(MOST_FOLDINGS)) || most < exp(-SATURATED) || least > exp(SATURATED);
}

static bool is_smooth(const Horizon *horizon, Node node, size_t entry) {
    Range a = range_of(horizon, node, 0, entry);
    Range b = range_of(horizon, node, 1, entry);
    Range own = range_of(horizon, node, NONE, entry);
    switch (horizon->values->program->steps[node].op) {
    case OP_SIN:
    case OP_COS: return !(a.high - a.low > MOST_ANGLE);
    case OP_EXP:
    case OP_LOGISTIC: return !(a.high - a.low > MOST_FOLDINGS) || a.high < -SATURATED || a.low > SATURATED;
    case OP_DIVIDE: return changes_gently(b) || larger(fabs(own.low), fabs(own.high)) < exp(-SATURATED);
    case OP_POWER: return (b.low == b.high && (b.low == 0 || (b.low >= 1 && b.low <= 4))) || changes_gently(own);
    // These bend sharply near 0. A bound below it is only a loose one.
    case OP_LOG:
    case OP_SQRT: return a.low < 0 || changes_gently(a);
    default: return order_of(horizon, node, entry) != UNSURE;
    }
}

static bool all_smooth(const Horizon *horizon, double span) {
    for (size_t i = 0; i < horizon->suspects.count; i++) {
        Node node = horizon->suspects.of[i];
        const Step *step = &horizon->values->program->steps[node];
        if (step->live ? span <= SHORTEST_FOR_LIVE : is_bend(step->op)) continue;
        for (size_t entry = 0; entry < step->size; entry++)
            if (!is_smooth(horizon, node, entry)) return false;
    }
    return true;
}

double horizon_smooth_span(Horizon *horizon, double from, double longest) {
    double span = longest;
    while (span > SAME_TIME) {
        bound(horizon, from, from + span);
        if (all_smooth(horizon, span)) break;
        span /= 2;
    }
    return span;
}

// A hash of the side that every bend takes between two times, or 0 if one may change sides.
static uint64_t sides_between(Horizon *horizon, double from, double to) {
    bound(horizon, from, to);
    uint64_t hash = 1;
    for (size_t i = 0; i < horizon->suspects.count; i++) {
        const Step *step = &horizon->values->program->steps[horizon->suspects.of[i]];
        for (size_t entry = 0; is_bend(step->op) && !step->live && entry < step->size; entry++) {
            int order = order_of(horizon, horizon->suspects.of[i], entry);
            if (order == UNSURE) return 0;
            hash = hash * 1000003U + (uint64_t)(order + 1);
        }
    }
    return hash | 1ULL << 63U;
}

// The first time at which the sides are no longer `sides`, or infinity.
static double find_change(Horizon *horizon, uint64_t sides, double from, double to) {
    if (sides_between(horizon, from, to) == sides) return INFINITY;
    bool changed = sides_between(horizon, to, to) != sides;
    double finest = fmin(SAME_TIME * exp2((double)horizon->looks / LOOKS_TO_COARSEN), COARSEST);
    if (to - from <= (changed ? SAME_TIME : finest)) return changed ? to : INFINITY;
    double middle = from + (to - from) / 2;
    double found = find_change(horizon, sides, from, middle);
    return isfinite(found) ? found : find_change(horizon, sides, middle, to);
}

double horizon_next_bend(Horizon *horizon, double from, double to) {
    // The stretch may begin at a bend.
    from += 10 * SAME_TIME;
    if (!horizon->bends || from >= to) return to;
    horizon->looks = 0;
    double found = find_change(horizon, sides_between(horizon, from, from), from, to);
    return found < to - 10 * SAME_TIME ? found : to;
}
