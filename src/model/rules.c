// Refusing values that are impossible where they are used.
#include "base/numbers.h"
#include "model/instance.h"

#include <float.h>
#include <math.h>

static const struct {
    double least, most;
    const char *wanted;
} RULES[] = {
    [RULE_FINITE] = {-DBL_MAX, DBL_MAX, "it must be a finite number"},
    [RULE_YEAR] = {-MAX_YEAR, MAX_YEAR, "it must be a time in years, within the limit of 1e6 either side of 0"},
    [RULE_NOT_NEGATIVE] = {0, 1e100, "it must be finite and not negative"},
    [RULE_RATE] = {0, MAX_RATE, "it must be finite, not negative, and within the limit of 1e9"},
    [RULE_PROBABILITY] = {0, 1, "it must be from 0 to 1"},
    [RULE_CAMPAIGN] = {0, 1 - DBL_EPSILON,
                       "a campaign's must be from 0 to below 1; to reach everyone use a pulse, 'start' with no 'end'"},
    [RULE_WHOLE] = {1 - 1e-6, 1 + 1e-6, "they must sum to 1, so write the last as 1 less the others"},
    [RULE_NUMBER] = {-INFINITY, INFINITY, "both its sides must be numbers"},
};

// Rounding can leave 1 - 0.9 - 0.1 just below 0. Such a value is as good as the bound.
static const double ROUNDING = 4 * DBL_EPSILON;

Names interventions_acting_on(Context *ctx, const Model *model, const Values *values, Node node, Origin *origin) {
    Names causes = {0};
    for (const Intervention *change = model->interventions;
         change != PAST(model->interventions, model->intervention_count); change++)
        if (change->kind == CHANGE_PARAMETER && values_scalar(values, change->gate) > 0 &&
            program_depends(ctx, model->program, node, change->gate)) {
            names_add(ctx, &causes, change->name);
            if (origin) *origin = change->setting->origin;
        }
    return causes;
}

// The table entry or parameter that a value is simply a copy of, or NULL.
static const Setting *written_at(const Program *program, Node node, size_t entry) {
    const Step *step = program_origin_of(program, node);
    if (!step->written || (step->by && step->by != program->steps[node].axes)) return NULL;
    return step->written[step->by ? entry : 0];
}

bool refuse_value(Context *ctx, const Model *model, const Values *values, const Use *use, size_t entry) {
    double value = values->of[use->node][entry];
    Axes axes = model->program->steps[use->node].axes;
    Origin origin = use->origin;
    Names causes = interventions_acting_on(ctx, model, values, use->node, &origin);
    const Setting *written = causes.count ? NULL : written_at(model->program, use->node, entry);
    if (written) origin = written->origin;
    Text text = text_new(ctx);
    text_add(&text, use->label);
    if (origin.source != use->origin.source || origin.line != use->origin.line)
        text_printf(&text, " (%s:%u)", use->origin.source->name, use->origin.line);
    if (isnan(value))
        text_add(&text, " is not a number");
    else if (isinf(value))
        text_add(&text, " is infinite");
    else
        text_printf(&text, " is %.10g", value);
    const Step *step = &model->program->steps[use->node];
    const char *where = axes_describe(ctx, model->dimensions, axes, entry);
    if (use->role == ROLE_MOVEMENT) where = axes_as_moves(ctx, where);
    if (axes || step->live || step->reads & READS_TIME) text_printf(&text, " for %s", where);
    if ((values->clock.on || step->reads & READS_TIME) && isfinite(values->clock.time))
        text_printf(&text, " at time %.10g", values->clock.time);
    if (causes.count) text_printf(&text, ", under the intervention '%s'", names_join(ctx, causes, "' and '"));
    bool huge = use->rule == RULE_NOT_NEGATIVE && isfinite(value) && value > 0;
    return refuse(ctx, origin, "%s; %s", text.chars,
                  !huge ? RULES[use->rule].wanted
                  : step->live
                      ? "it grows without bound, past the limit of 1e100, so check its formula or shorten the run"
                      : "it must be within the limit of 1e100");
}

static bool check_use(Context *ctx, const Model *model, const Values *values, const Use *use) {
    const Step *step = &model->program->steps[use->node];
    double least = RULES[use->rule].least;
    double most = RULES[use->rule].most;
    for (size_t i = 0; i < step->size; i++) {
        double value = values->of[use->node][i];
        if (value >= least && value <= most) continue;
        bool rounded = step->op != OP_CONSTANT && use->rule != RULE_CAMPAIGN && value >= least - ROUNDING &&
                       value <= most + ROUNDING;
        if (!rounded) return refuse_value(ctx, model, values, use, i);
        ((double *)values->of[use->node])[i] = value < least ? least : most;
    }
    return true;
}

static bool check_span(Context *ctx, const Values *values, const Intervention *each) {
    const Setting *last = setting_get(each->setting, each->lasts == NODE_BROKEN ? "end" : "lasts");
    if (each->start == NODE_BROKEN || each->end == NODE_BROKEN || !last) return true;
    bool campaign = each->kind == DOSE_CAMPAIGN;
    if (each->lasts != NODE_BROKEN)
        return !campaign || values_scalar(values, each->lasts) >= 2 * SAME_TIME ||
               refuse(ctx, last->origin, "the campaign '%s' lasts no time; leave 'lasts' out for a pulse", each->name);
    double start = values_scalar(values, each->start);
    double end = values_scalar(values, each->end);
    return !(end < start + (campaign ? 2 * SAME_TIME : 0)) ||
           refuse(ctx, last->origin,
                  "the intervention '%s' has its 'end' (%.10g) %s its 'start' (%.10g); it must end later", each->name,
                  end, end < start ? "before" : "at", start);
}

bool values_check(Context *ctx, const Model *model, const Values *values, uint64_t since, bool sized) {
    bool ok = true;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++) {
        if (values->changed[use->node] <= since || use->rule == RULE_NONE) continue;
        const Step *step = &model->program->steps[use->node];
        bool starts = use->role == ROLE_INITIAL;
        if (starts ? values->clock.on : step->live) continue;
        if (sized || !(step->reads & (READS_SHARE | READS_STATE))) ok &= check_use(ctx, model, values, use);
    }
    for (size_t i = 0; !values->clock.on && i < model->intervention_count; i++)
        ok &= check_span(ctx, values, &model->interventions[i]);
    return ok;
}

size_t value_outside(const Model *model, const Values *values, const Use *use, double slack) {
    const double *numbers = values->of[use->node];
    double least = RULES[use->rule].least - slack;
    double most = RULES[use->rule].most + (use->rule == RULE_CAMPAIGN ? 0 : slack);
    size_t size = model->program->steps[use->node].size;
    size_t worst = NONE;
    for (size_t i = 0; i < size; i++)
        if (!(numbers[i] >= least && numbers[i] <= most) && (worst == NONE || numbers[i] < numbers[worst])) worst = i;
    return worst;
}

void rule_limits(Rule rule, double *least, double *most) {
    *least = RULES[rule].least;
    *most = RULES[rule].most;
}
