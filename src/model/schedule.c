// When interventions act.
#include "base/numbers.h"
#include "model/instance.h"

#include <math.h>

static void offer_stop(double time, double from, double *next) {
    if (time > from + SAME_TIME && time < *next - SAME_TIME) *next = time;
}

double schedule_next_stop(const Instance *instance, double from, double to) {
    const Model *model = instance->model;
    const Values *values = instance->values;
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        double end = values_scalar(values, each->end);
        offer_stop(values_scalar(values, each->start), from, &to);
        offer_stop(end, from, &to);
        offer_stop(fmin(values_scalar(values, each->began) + values_scalar(values, each->ramp), end), from, &to);
    }
    if (instance->keeps_accounts) offer_stop(values_scalar(values, model->economics.terms[TERM_START]), from, &to);
    for (size_t i = 0; i < model->program->count; i++) {
        const Step *step = &model->program->steps[i];
        size_t passed = step->op == OP_SERIES ? series_knots_passed(step, from) : step->input_count;
        if (passed < step->input_count) offer_stop(step->numbers[passed], from, &to);
    }
    return to;
}

static bool selects_somebody(Context *ctx, const Instance *instance, const Intervention *intervention) {
    const Layout *layout = &instance->model->layout;
    if (intervention->kind != CHANGE_PARAMETER) {
        for (size_t cell = 0; cell < layout->sides * layout->cells; cell++)
            if (intervention->cells[cell] && instance->demography.cell_size[cell] > 0) return true;
        return false;
    }
    double *selected = NEW(ctx, double, layout->strata);
    instance_by_stratum(instance, intervention->selected, selected);
    return dot_product(selected, instance->demography.size, layout->strata) > 0;
}

// Whether some shift, or the first time, falls while routine doses are on offer.
static bool meets_a_shift(const Model *model, double start, double end) {
    double width = model->layout.age_edges[1] - model->layout.age_edges[0];
    double first = model->program->beginning;
    return first + width * fmax(ceil((start - first - SAME_TIME) / width), 0) < end - SAME_TIME;
}

static bool doses_only_entrants(const Layout *layout, const Intervention *dose) {
    for (size_t cell = 0; cell < layout->sides * layout->cells; cell++)
        if (dose->cells[cell] && cell % layout->cells >= layout->others) return false;
    return true;
}

static const char *why_no_effect(Context *ctx, const Instance *instance, const Intervention *intervention) {
    const Model *model = instance->model;
    const Times *times = &model->scenario->times;
    double start = values_scalar(instance->values, intervention->start);
    double end = values_scalar(instance->values, intervention->end);
    double first = model->program->beginning;
    bool at_once = is_pulse(intervention->kind) && intervention->when == NODE_BROKEN;
    bool early = at_once ? start < first - SAME_TIME : end < first + SAME_TIME;
    bool routine = intervention->kind == DOSE_ROUTINE;
    if (end < start + SAME_TIME) return "it ends as it starts";
    if (times->setting && (early || start > times->end + SAME_TIME))
        return string_format(ctx, "it is outside the time span, %.10g to %.10g", first, times->end);
    if (!model->population.open && !selects_somebody(ctx, instance, intervention)) return "it selects nobody";
    if (intervention->kind == CHANGE_PARAMETER && !model->parameters[intervention->target].modelled)
        return string_format(ctx, "nothing in the run uses the parameter '%s'",
                             model->parameter_names.of[intervention->target]);
    if (routine && !intervention->eligible[UNVACCINATED] && doses_only_entrants(&model->layout, intervention))
        return "entrants are all unvaccinated, and 'eligible' leaves those out";
    if (routine && model->layout.ageing == AGEING_COHORT && !meets_a_shift(model, start, end))
        return "no cohort moves up while it lasts";
    if (routine && !model->layout.age_edges && !model->population.open &&
        dot_product(instance->demography.arrival_rate, instance->demography.size, model->layout.strata) == 0)
        return "nobody enters, since 'exit_rate' is 0";
    return NULL;
}

void schedule_warn(Context *ctx, const Instance *instance) {
    const Model *model = instance->model;
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        const char *why = why_no_effect(ctx, instance, each);
        if (why) warn(ctx, each->setting->origin, "the intervention '%s' has no effect: %s", each->name, why);
    }
}
