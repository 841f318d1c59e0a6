// The units of every step of a program, as far as they can be told, against what each value is used for.
#include "study/sense/rules.h"

#include <math.h>

// A number in an expression is taken to have no unit. A parameter that is a plain number could have any.
typedef struct {
    bool unknown;
    const Setting *span; // a length of time that it was made from, such as "6 months"; NULL for none
    double least, most;  // powers of time: 1 for a duration, -1 for a rate. A table's entries may differ
    unsigned plain;      // parameters among its factors that could carry a unit of their own
    bool is_flow;        // people a year, made from flow()
} Units;

static const Units UNKNOWN = {.unknown = true};

static Units product(Units a, Units b) {
    return (Units){a.unknown || b.unknown, a.span ? a.span : b.span, a.least + b.least,
                   a.most + b.most,        a.plain + b.plain,        a.is_flow != b.is_flow};
}

static Units power(Units a, double exponent) {
    double least = a.least * exponent;
    double most = a.most * exponent;
    return (Units){a.unknown, a.span, fmin(least, most), fmax(least, most), 2 * a.plain, false};
}

// Of values that are added, or that stand in for each other. One that states its units speaks for the other.
static Units either(Units a, Units b) {
    bool is_flow = a.is_flow && b.is_flow;
    if (a.unknown || b.unknown) return (Units){.unknown = true, .is_flow = is_flow};
    if (!a.span != !b.span) return (a.span ? a : b).plain ? UNKNOWN : a.span ? a : b;
    return (Units){false,
                   b.most > a.most ? b.span : a.span,
                   fmin(a.least, b.least),
                   fmax(a.most, b.most),
                   a.plain > b.plain ? a.plain : b.plain,
                   is_flow};
}

static Units units_of_step(const Program *program, const Step *step, const Units *units) {
    Units a = step->input_count ? units[step->inputs[0]] : (Units){0};
    Units b = step->input_count > 1 ? units[step->inputs[1]] : a;
    const Step *second = &program->steps[step->input_count > 1 ? step->inputs[1] : NODE_ONE];
    switch (step->op) {
    case OP_CONSTANT: return step->span ? (Units){.span = step->span, .least = 1, .most = 1} : (Units){0};
    case OP_TIME:
    case OP_GIVEN:
    case OP_PARTNERS: return UNKNOWN;
    case OP_PARAMETER:
    case OP_SUM:
    case OP_ABS: return a;
    case OP_MULTIPLY: {
        // A factor that follows the state may be one over the people.
        Units both = product(a, b);
        both.is_flow &= !program->steps[step->inputs[a.is_flow]].live;
        return both;
    }
    case OP_DIVIDE: {
        Units ratio = product(a, power(b, -1));
        ratio.plain = a.plain + b.plain;
        ratio.is_flow = false;
        return ratio;
    }
    case OP_POWER: return second->op == OP_CONSTANT && second->size == 1 ? power(a, second->numbers[0]) : UNKNOWN;
    case OP_SQRT: return power(a, 0.5);
    case OP_BLEND: return step->inputs[0] == NODE_ZERO ? b : either(a, b);
    case OP_TABLE:
    case OP_SERIES:
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MIN:
    case OP_MAX:
        for (size_t i = 1; i < step->input_count; i++) a = either(a, units[step->inputs[i]]);
        return a;
    default: return (Units){0};
    }
}

static const Units *find_units(Context *ctx, const Model *model) {
    const Program *program = model->program;
    Units *units = NEW(ctx, Units, program->count);
    bool *is_parameter = NEW(ctx, bool, program->count);
    for (size_t p = 0; p < model->parameter_names.count; p++) is_parameter[model->parameters[p].own] = true;
    for (Node node = NODE_ONE + 1; node < program->count; node++) {
        units[node] = units_of_step(program, &program->steps[node], units);
        if (is_parameter[node] && !units[node].span) units[node].plain = 1;
        // Far more than any rule tells apart, and no overflow in a long chain of products.
        if (units[node].plain > MAX_NESTING) units[node].plain = MAX_NESTING;
        units[node].is_flow |= program->steps[node].counts_flow;
    }
    return units;
}

static bool is_per_year(const Use *use) {
    return string_starts(use->label, "the rate") || string_starts(use->label, "the exit rate") ||
           use->role & (ROLE_OFFERS | ROLE_MOVEMENT) || (use->role == ROLE_VACCINE && use->rule == RULE_RATE) ||
           string_starts(use->label, "'people'") || string_starts(use->label, "'doses'") ||
           (use->role == ROLE_POPULATION && use->rule == RULE_RATE);
}

static const char *quote_span(Context *ctx, const Use *use, const Setting *span) {
    Origin origin = span->origin;
    bool here = !origin.source || (origin.source == use->origin.source && origin.line == use->origin.line);
    return here ? string_format(ctx, "\"%s\"", span->text)
                : string_format(ctx, "\"%s\" (%s:%u)", span->text, origin.source->name, origin.line);
}

static void check_use(Context *ctx, const Use *use, Units units) {
    if (units.is_flow && string_starts(use->label, "the rate of the flow"))
        warn(ctx, use->origin,
             "%s is people a year, from flow(), where a rate for each person should stand; write 'people' in place of "
             "'rate', or divide by the people at risk",
             use->label);
    if (units.unknown || !units.span) return;
    bool is_duration = string_starts(use->label, "'ramp'") || string_starts(use->label, "'lasts'");
    // One plain factor could at most cancel the time. It would take two to make a rate of it.
    if (is_per_year(use) && units.most > 0 && units.plain < 2)
        warn(ctx, use->origin,
             "%s is a length of time, from %s, where a rate a year should stand; a rate is one over a duration, as in "
             "\"1 / %s\"",
             use->label, quote_span(ctx, use, units.span), units.span->text);
    else if (is_duration && units.least < 0 && units.plain < 2)
        warn(ctx, use->origin, "%s is a rate, one over %s, where a length of time should stand; write \"%s\"",
             use->label, quote_span(ctx, use, units.span), units.span->text);
    else if ((use->rule == RULE_PROBABILITY || use->rule == RULE_CAMPAIGN ||
              string_starts(use->label, "the transmission")) &&
             units.most > 0 && !units.plain)
        warn(ctx, use->origin,
             "%s is a length of time, from %s, where a probability should stand; for a share of the year write \"%s / "
             "1 year\"",
             use->label, quote_span(ctx, use, units.span), units.span->text);
}

void wrong_units(Context *ctx, const Evidence *evidence) {
    const Model *model = evidence->model;
    const Units *units = find_units(ctx, model);
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use->rule != RULE_NONE) check_use(ctx, use, units[use->node]);
}
