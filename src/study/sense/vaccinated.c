// Whether a programme for the unvaccinated selects only people whom earlier ones have all reached. It follows each
// selected cell back through its ages, so it needs no run.
#include "study/sense/rules.h"

#include <math.h>

// The times at which a programme that lasts is looked at.
enum { SAMPLES = 8 };
// Continuous ageing lets a few people through at any speed.
static const double NEARLY_ALL = 0.99;

typedef struct {
    const Model *model;
    const Values *values;
    bool *complete; // [intervention][side][cell]: it gives everyone there a dose
    const Intervention *dose;
    double time;
} Search;

static double start_of(const Search *search, const Intervention *dose) {
    return fmax(values_scalar(search->values, dose->start), search->model->program->beginning);
}

// The chance that somebody has moved up `steps` cells since then. At a shift, routine doses come before pulses.
static double chance_of_steps(const Search *search, double since, size_t steps, bool counts_first) {
    const Layout *layout = &search->model->layout;
    if (!layout->age_edges) return steps == 0;
    double width = layout->age_edges[1] - layout->age_edges[0];
    double mean = (search->time - since) / width;
    if (layout->ageing == AGEING_CONTINUOUS)
        return mean > 0 ? exp((double)steps * log(mean) - mean - lgamma_r((double)steps + 1, &(int){0})) : steps == 0;
    double beginning = search->model->program->beginning;
    double before = floor((since - beginning + (counts_first ? -SAME_TIME : SAME_TIME)) / width);
    return floor((search->time - beginning + SAME_TIME) / width) - before == (double)steps;
}

// The share of those in a cell who had a dose from one earlier programme.
static double share_reached(const Search *search, const Intervention *earlier, size_t cell) {
    const Model *model = search->model;
    const Layout *layout = &model->layout;
    const bool *complete = search->complete + (size_t)(earlier - model->interventions) * layout->sides * layout->cells;
    size_t age = cell % layout->cells / layout->others;
    double start = start_of(search, earlier);
    double share = 0;
    if (start > search->time + SAME_TIME) return 0;
    if (earlier->kind == DOSE_PULSE) {
        if (start > search->time - SAME_TIME && (earlier > search->dose || search->dose->kind == DOSE_ROUTINE))
            return 0;
        for (size_t steps = 0; steps <= age; steps++)
            if (complete[cell - steps * layout->others]) share += chance_of_steps(search, start, steps, false);
        return share;
    }
    if (values_scalar(search->values, earlier->end) <= search->time || !layout->age_edges) return 0;
    for (size_t steps = earlier > search->dose && search->dose->kind == DOSE_ROUTINE; steps <= age; steps++) {
        if (!complete[cell - steps * layout->others]) continue;
        // Those who came into that cell after the programme began have moved up more often since.
        share = 1;
        for (size_t fewer = 0; fewer <= steps; fewer++) share -= chance_of_steps(search, start, fewer, true);
    }
    return share;
}

static bool is_everyone_reached(const Search *search) {
    const Model *model = search->model;
    for (size_t cell = 0; cell < model->layout.sides * model->layout.cells; cell++) {
        double share = !search->dose->cells[cell];
        for (size_t i = 0; share < NEARLY_ALL && i < model->intervention_count; i++)
            if (&model->interventions[i] != search->dose && is_dose(model->interventions[i].kind))
                share += share_reached(search, &model->interventions[i], cell);
        if (share < NEARLY_ALL) return false;
    }
    return true;
}

// Without ages, entrants bring the unvaccinated to every cell. So do moves from a level that was not reached.
static bool lets_others_in(const Instance *instance, const Intervention *earlier) {
    const Model *model = instance->model;
    const Population *population = &model->population;
    if (population->open || (!model->layout.age_edges && !model_is_always(model, population->exit_rate, 0)))
        return true;
    const Setting *where = setting_get(earlier->setting, "where");
    for (size_t d = 0; where && d < model->dimensions->count; d++)
        for (size_t i = 0; population->turnover[d] != NODE_BROKEN && i < where->count; i++)
            if (string_alike(model->dimensions->of[d].name, where->items[i]->name)) return true;
    return false;
}

static bool mark_complete(Context *ctx, const Instance *instance, Search *search) {
    const Model *model = instance->model;
    const Layout *layout = &model->layout;
    size_t cells = layout->sides * layout->cells;
    Values *values = NULL;
    bool any = false;
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *each = &model->interventions[i];
        if (each == search->dose || (each->kind != DOSE_PULSE && each->kind != DOSE_ROUTINE) ||
            each->when != NODE_BROKEN || !each->eligible[UNVACCINATED] || model->program->steps[each->share].reads ||
            why_no_effect(ctx, instance, each) || lets_others_in(instance, each))
            continue;
        if (!values) {
            values = values_new(ctx, model->program);
            search->complete = NEW(ctx, bool, (model->intervention_count * cells));
        }
        values_update(values, clock_at(start_of(search, each)));
        for (size_t cell = 0; cell < cells; cell++) {
            size_t entry =
                model->entry_of[each->share][stratum_of_cell(layout, cell / layout->cells, cell % layout->cells)];
            any |= search->complete[i * cells + cell] = each->cells[cell] && values->of[each->share][entry] >= 1;
        }
    }
    return any;
}

bool finds_only_vaccinated(Context *ctx, const Instance *instance, const Intervention *dose) {
    const Model *model = instance->model;
    Search search = {model, instance->values, .dose = dose};
    if (!is_dose(dose->kind) || dose->eligible[UNPROTECTED] || dose->eligible[PROTECTED] || dose->when != NODE_BROKEN ||
        !model->scenario->times.setting || !mark_complete(ctx, instance, &search))
        return false;
    double start = start_of(&search, dose);
    double end = fmin(values_scalar(instance->values, dose->end) - 4 * SAME_TIME, model->scenario->times.end);
    for (int sample = 0; sample <= (dose->kind == DOSE_PULSE ? 0 : SAMPLES); sample++) {
        search.time = start + (end - start) * sample / SAMPLES;
        if (!is_everyone_reached(&search)) return false;
    }
    return true;
}

void already_vaccinated(Context *ctx, const Evidence *evidence, const Intervention *intervention) {
    if (finds_only_vaccinated(ctx, evidence->instance, intervention) &&
        !why_no_effect(ctx, evidence->instance, intervention))
        warn(ctx, intervention->setting->origin,
             "the people whom '%s' selects are already vaccinated, and only the unvaccinated get a dose; for a booster "
             "write eligible = [\"unprotected\", \"protected\"];",
             intervention->name);
}
