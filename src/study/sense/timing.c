// Rules about when interventions act, and whether they do.
#include "base/numbers.h"
#include "study/reach.h"
#include "study/sense/rules.h"

#include <math.h>

// A run from this year on goes by the calendar, and an intervention before the other cannot.
enum { CALENDAR_YEAR = 1800, SMALL_YEAR = 1000 };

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

const char *why_no_effect(Context *ctx, const Instance *instance, const Intervention *intervention) {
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

void no_effect(Context *ctx, const Evidence *evidence, const Intervention *intervention) {
    const char *why = why_no_effect(ctx, evidence->instance, intervention);
    if (why)
        warn(ctx, intervention->setting->origin, "the intervention '%s' has no effect: %s", intervention->name, why);
}

// The setting 'start' or 'end', if it seems to count from time.start.
static const Setting *relative_time(const Instance *instance, const Intervention *intervention, double *time) {
    const Times *times = &instance->model->scenario->times;
    if (!times->setting || times->start < CALENDAR_YEAR) return NULL;
    for (size_t i = 0; i < 2; i++) {
        const Setting *setting = setting_get(intervention->setting, i ? "end" : "start");
        *time = values_scalar(instance->values, i ? intervention->end : intervention->start);
        // A change from 0 on acts throughout, however that is counted.
        bool throughout = *time == 0 && values_scalar(instance->values, intervention->ramp) == 0;
        if (setting && !throughout && *time < fmin(SMALL_YEAR, instance->model->program->beginning)) return setting;
    }
    return NULL;
}

void counted_from_zero(Context *ctx, const Evidence *evidence, const Intervention *intervention) {
    double time = 0;
    double start = evidence->model->scenario->times.start;
    const Setting *setting = relative_time(evidence->instance, intervention, &time);
    if (setting)
        warn(ctx, setting->origin,
             "'%s' of the intervention '%s' is the year %.6g, long before the run; times do not count from time.start, "
             "so for that long after %.10g write %.10g",
             setting->name, intervention->name, time, start, start + time);
}

// Whether a series of coverage, for a programme with no 'start', is above 0 just before the run.
static bool is_covered_before(Context *ctx, const Model *model, const Intervention *dose) {
    const Program *program = model->program;
    double before = program->beginning - 1e-3;
    bool *reached = NEW(ctx, bool, program->count);
    reached[dose->share] = true;
    program_mark_inputs(program, reached);
    bool earlier = false;
    for (size_t node = 0; node < program->count; node++)
        earlier |= reached[node] && program->steps[node].op == OP_SERIES && program->steps[node].numbers[0] < before;
    if (!earlier || program->steps[dose->share].live) return false;
    Values *values = values_new(ctx, program);
    values_update(values, clock_at(before));
    return largest_size(values->of[dose->share], program->steps[dose->share].size) > 0;
}

void doses_before_the_run(Context *ctx, const Evidence *evidence, const Intervention *intervention) {
    const Model *model = evidence->model;
    double beginning = model->program->beginning;
    double start = values_scalar(evidence->instance->values, intervention->start);
    if (!is_dose(intervention->kind) || intervention->when != NODE_BROKEN || !model->scenario->times.setting ||
        start > beginning - SAME_TIME || why_no_effect(ctx, evidence->instance, intervention) ||
        relative_time(evidence->instance, intervention, &(double){0}) || (start == 0 && beginning >= CALENDAR_YEAR))
        return;
    if (isfinite(start))
        warn(ctx, intervention->setting->origin,
             "the programme '%s' starts in %.10g, before the run begins in %.10g, and the doses due until then are "
             "never "
             "given; set time.warm_up = %.10g; or start the run earlier",
             intervention->name, start, beginning, ceil(model->scenario->times.start - start));
    else if (is_covered_before(ctx, model, intervention))
        warn(ctx, intervention->setting->origin,
             "the coverage of the programme '%s' starts before the run begins in %.10g, and the doses due until then "
             "are "
             "never given; set time.warm_up, or write start = %.10g; if that is meant",
             intervention->name, beginning, beginning);
}

// An arm may be there to keep a trigger from firing, so it is enough that it fires in one.
void never_triggered(Context *ctx, const Evidence *evidence, const Intervention *intervention) {
    const Results *results = evidence->results;
    if (intervention->when == NODE_BROKEN) return;
    for (size_t i = 0; i < results->triggers.count; i++)
        if (!strcmp(results_short_name(results->triggers.of[i]), intervention->name) &&
            !isnan(results->trigger_times[i]))
            return;
    const Setting *when = setting_get(intervention->setting, "when");
    warn(ctx, when->origin,
         "the intervention '%s' never starts, since \"%s\" never holds in the run; check the threshold and its units, "
         "or "
         "run for longer",
         intervention->name, when->text);
}

// Those given in the programme's strata, from the last output time before it starts.
static double doses_since(const Evidence *evidence, const Intervention *dose, double start) {
    const Results *results = evidence->results;
    const Layout *layout = &evidence->model->layout;
    const double *doses = results_slice(results, DOSES, evidence->arm, 0);
    size_t first = 0;
    while (first < results->time_count && results->times[first] < start - SAME_TIME) first++;
    double given = 0;
    for (size_t cell = 0; cell < layout->sides * layout->cells; cell++) {
        size_t s = layout->reported[stratum_of_cell(layout, cell / layout->cells, cell % layout->cells)];
        if (dose->cells[cell])
            given += doses[(results->time_count - 1) * layout->strata + s] -
                     (first ? doses[(first - 1) * layout->strata + s] : 0);
    }
    return given;
}

void no_dose_given(Context *ctx, const Evidence *evidence, const Intervention *intervention) {
    const Model *model = evidence->model;
    const Times *times = &model->scenario->times;
    if (!is_dose(intervention->kind)) return;
    Instance *instance = instance_of_run(ctx, evidence->results, model);
    values_update(instance->values, NO_INTERVENTIONS);
    double start = values_scalar(instance->values, intervention->began);
    double end =
        is_pulse(intervention->kind) ? start : fmin(values_scalar(instance->values, intervention->end), times->end);
    if (start >= times->end || end <= times->start || doses_since(evidence, intervention, start) > 0 ||
        why_no_effect(ctx, instance, intervention) || finds_only_vaccinated(ctx, instance, intervention))
        return;
    // A coverage of 0 is the way to switch a programme off.
    values_update(instance->values, clock_at((fmax(start, times->start) + end) / 2));
    if (largest_size(instance->values->of[intervention->share], model->program->steps[intervention->share].size) > 0)
        warn(ctx, intervention->setting->origin, "the programme '%s' gives no dose in the whole run, since %s",
             intervention->name,
             intervention->kind == DOSE_ON_FLOW ? "nobody eligible takes its flows; check 'on', 'where' and 'eligible'"
             : intervention->eligible[UNVACCINATED]
                 ? "all those that it selects are already vaccinated, or absent; for a booster, set 'eligible'"
                 : "nobody that it selects has been vaccinated; add \"unvaccinated\" to 'eligible'");
}
