// When each intervention acts and whom it reaches; what it does to a parameter; and pulses.
#include "notation/author.h"

#include <math.h>

static const Math *timing(Author *author, const Intervention *intervention, const char *name) {
    return member_value(author, intervention->setting, name, (Place){0});
}

// NULL for one that has always acted.
static const Math *began(Author *author, const Intervention *intervention) {
    if (intervention->when != NODE_BROKEN) return MATH(author, "T^{#1}", label_of(author, intervention->name));
    if (setting_get(intervention->setting, "start")) return timing(author, intervention, "start");
    double start = values_scalar(author->instance->values, intervention->start);
    return isfinite(start) ? number_of(author, start) : NULL;
}

const Math *intervention_length(Author *author, const Intervention *intervention) {
    const Math *lasts = timing(author, intervention, "lasts");
    return lasts ? lasts : MATH(author, "#1 - #2", timing(author, intervention, "end"), began(author, intervention));
}

// NULL if it is always 1.
static const Math *gate_of(Author *author, const Intervention *intervention) {
    const Math *start = began(author, intervention);
    const Math *lasts = timing(author, intervention, "lasts");
    const Math *end = lasts ? MATH(author, "#1 + #2", start, lasts) : timing(author, intervention, "end");
    const Math *active = MATH(author,
                              start && end ? "[#1 ≤ t < #2]"
                              : start      ? "[t ≥ #1]"
                              : end        ? "[t < #2]"
                                           : "",
                              start, end);
    if (values_scalar(author->instance->values, intervention->ramp) == 0) return active;
    return MATH(author, "#1 * \\min({t - #2}/#3, 1)", active, start, timing(author, intervention, "ramp"));
}

const Math *intervention_share(Author *author, const Intervention *intervention, const Math *selected, Place place) {
    const Math *amount =
        member_value(author, intervention->setting, intervention->kind == DOSE_SUPPLY ? "doses" : "coverage", place);
    return MATH(author, "#1 * #2 * #3", amount ? amount : number_of(author, 1), gate_of(author, intervention),
                selected);
}

void add_trigger(Author *author, const Intervention *intervention) {
    if (intervention->when == NODE_BROKEN) return;
    const Math *earliest = timing(author, intervention, "start");
    add_equation(author, PART_INTERVENTIONS,
                 MATH(author, earliest ? "#1 = \\min⟨t : t ≥ #3, #2⟩" : "#1 = \\min⟨t : #2⟩",
                      began(author, intervention), condition_of(author, setting_get(intervention->setting, "when")),
                      earliest));
}

static const Math *among_ages(const Author *author, const bool *chosen) {
    const Layout *layout = &author->model->layout;
    MathList ranges = {0};
    for (size_t first = 0, end = 1; first < layout->ages; first = end++) {
        while (end < layout->ages && chosen[end] == chosen[first]) end++;
        if (end - first == layout->ages) return NULL;
        if (chosen[first])
            math_add_signed(author->ctx, &ranges, "+",
                            MATH(author, end == first + 1 ? "[x_c = #1]" : "[#1 ≤ x_c < #2]",
                                 number_of(author, tidy_decimal(layout->age_edges[first])),
                                 number_of(author, tidy_decimal(layout->age_edges[end]))));
    }
    return math_row(author->ctx, ranges);
}

// A selection takes some levels of each dimension, so it is the product of what it takes in each.
const Math *selected_cells(const Author *author, const Intervention *intervention) {
    const Dimensions *dimensions = author->model->dimensions;
    const Layout *layout = &author->model->layout;
    MathList factors = {0};
    for (size_t d = 0; d < dimensions->count; d++) {
        bool by_age = d == dimensions->age;
        bool *chosen = NEW(author->ctx, bool, by_age ? layout->ages : dimensions->of[d].levels.count);
        bool any = false;
        for (size_t c = 0; c < layout->sides * layout->cells; c++) {
            if (!intervention->cells[c]) continue;
            size_t stratum = stratum_of_cell(layout, c / layout->cells, c % layout->cells);
            any = chosen[by_age ? c % layout->cells / layout->others : layout->level[stratum * dimensions->count + d]] =
                true;
        }
        if (!any) return number_of(author, 0);
        math_add_signed(author->ctx, &factors, "*",
                        by_age ? among_ages(author, chosen) : among_levels(author, d, chosen, MATH(author, "c")));
    }
    return math_row(author->ctx, factors);
}

static bool changes(const Intervention *intervention, size_t parameter) {
    return intervention->kind == CHANGE_PARAMETER && intervention->target == parameter;
}

size_t last_change(const Model *model, size_t parameter) {
    for (size_t i = model->intervention_count; i--;)
        if (changes(&model->interventions[i], parameter)) return i;
    return NONE;
}

void describe_changes(Author *author, size_t parameter, const Math *own) {
    const Model *model = author->model;
    const Math *symbol = parameter_symbol(author, parameter);
    Place place = place_at(author, "i", "j");
    place.changing = &model->parameters[parameter];
    place.before = own;
    place.before_axes = model->program->steps[place.changing->own].axes;
    Axes axes = model->program->steps[place.changing->node].axes;
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *change = &model->interventions[i];
        if (!changes(change, parameter)) continue;
        const Math *name = label_of(author, change->name);
        const Math *share =
            indexed(author, MATH(author, "h^{#1}", name), model->program->steps[change->share].axes, place);
        const Math *selected = within(author, setting_get(change->setting, "where"), place.own);
        const Math *before = indexed(author, place.before, place.before_axes, place);
        const Math *after = i == last_change(model, parameter)
                                ? symbol
                                : MATH(author, "#1^{#2}", symbol,
                                       label_of(author, string_format(author->ctx, "after %s", change->name)));
        const Math *factor = member_value(author, change->setting, "multiply", place);
        const Math *added = member_value(author, change->setting, "add", place);
        add_entry(author, PART_INTERVENTIONS, PROSE(author, "#1 changes #2, to the extent #3.", name, symbol, share),
                  MATH(author,
                       factor  ? "#1 = #2 * (1 + #3 * (#4 - 1))"
                       : added ? "#1 = #2 + #3 * #5"
                               : "#1 = (1 - #3) * #2 + #3 * #6",
                       indexed(author, after, axes, place), before, share, factor, added,
                       member_value(author, change->setting, "set", place)));
        add_equation(author, PART_INTERVENTIONS,
                     MATH(author, "#1 = #2", share, intervention_share(author, change, selected, place)));
        add_trigger(author, change);
        place.before = after;
        place.before_axes = axes;
    }
}

static void describe_transfer(Author *author, const Intervention *pulse, const Math *words) {
    const Math *name = label_of(author, pulse->name);
    const Math *from = compartment_symbol(author, pulse->target, pulse->from);
    const Math *to = compartment_symbol(author, pulse->target, pulse->to);
    const Math *share = MATH(author, "h^{#1}_c", name);
    add_entry(author, PART_INTERVENTIONS, PROSE(author, "#1 moves a share of #2 to #3 at once.", name, from, to),
              MATH(author, "#1 = #2", share,
                   intervention_share(author, pulse, selected_cells(author, pulse), place_at(author, "c", ""))));
    add_trigger(author, pulse);
    add_entry(author, PART_EVENTS, words, MATH(author, "#1_{c,v} ← (1 - #2) * #1_{c,v}", from, share));
    add_equation(author, PART_EVENTS, MATH(author, "#1_{c,v} ← #1_{c,v} + #2 * #3_{c,v}", to, share, from));
}

void describe_pulses(Author *author) {
    const Model *model = author->model;
    for (const Intervention *pulse = model->interventions;
         pulse != PAST(model->interventions, model->intervention_count); pulse++) {
        if (!is_pulse(pulse->kind) || (pulse->kind == DOSE_PULSE && !author->status_of[pulse->target])) continue;
        const Math *words = PROSE(author, "#1, at $t = #2$:", label_of(author, pulse->name), began(author, pulse));
        if (pulse->kind == DOSE_PULSE)
            add_entry(author, PART_EVENTS, words, dose_jump(author, pulse));
        else
            describe_transfer(author, pulse, words);
    }
}
