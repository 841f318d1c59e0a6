#include "study/reach.h"

#include "base/numbers.h"

#include <math.h>

double trigger_time(Context *ctx, const Results *results, const Model *model, const Intervention *intervention) {
    size_t found = names_find(results->triggers, string_format(ctx, "%s.%s", model->arm->name, intervention->name));
    return found == NONE ? NAN : results->trigger_times[found];
}

Instance *instance_of_run(Context *ctx, const Results *results, const Model *model) {
    Instance *instance = instance_new(ctx, model);
    instance_update(ctx, instance, NO_INTERVENTIONS);
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        double began = trigger_time(ctx, results, model, each);
        if (!isnan(began)) instance_set_began(instance, each, began);
    }
    return instance;
}

// The change of the same name, to the same parameter, or NULL.
static const Intervention *counterpart(const Model *own, const Intervention *change, const Model *other) {
    for (const Intervention *each = other->interventions; each != PAST(other->interventions, other->intervention_count);
         each++)
        if (each->kind == CHANGE_PARAMETER && !strcmp(each->name, change->name) &&
            !strcmp(other->parameter_names.of[each->target], own->parameter_names.of[change->target]))
            return each;
    return NULL;
}

static bool changes_parameters(const Model *model) {
    for (size_t i = 0; i < model->intervention_count; i++)
        if (model->interventions[i].kind == CHANGE_PARAMETER) return true;
    return false;
}

// Coverage that follows the state is not known after the run. Where both arms have it, it is taken to be alike.
static bool is_unknown(const Model *own, const Intervention *change, const Model *other) {
    const Intervention *theirs = counterpart(own, change, other);
    return own->program->steps[change->share].live || (theirs && other->program->steps[theirs->share].live);
}

bool reach_needs_extra(const Model *own, const Model *other) {
    for (const Intervention *each = own->interventions; each != PAST(own->interventions, own->intervention_count);
         each++) {
        if (each->kind != CHANGE_PARAMETER || !is_unknown(own, each, other)) continue;
        const Intervention *theirs = counterpart(own, each, other);
        if (!theirs || setting_get(theirs->setting, "coverage") != setting_get(each->setting, "coverage")) return false;
    }
    return own != other && changes_parameters(own) && changes_parameters(other);
}

// By stratum: the largest share by which one of `own`'s changes covers more than its counterpart.
static void largest_rise(const Instance *own, const Instance *other, double *rise) {
    const Model *model = own->model;
    zero_numbers(rise, model->layout.strata);
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        if (each->kind != CHANGE_PARAMETER || is_unknown(model, each, other->model)) continue;
        const Intervention *theirs = counterpart(model, each, other->model);
        instance_by_stratum(own, each->share, own->scratch);
        instance_by_stratum(other, theirs ? theirs->share : NODE_ZERO, other->scratch);
        for (size_t s = 0; s < model->layout.strata; s++)
            rise[s] = larger(rise[s], own->scratch[s] - other->scratch[s]);
    }
}

// An arm that only takes something away reaches fewer.
static void fill_arm(Context *ctx, const Results *results, size_t arm, const Model *model, const Model *reference,
                     double *extra) {
    size_t strata = model->layout.strata;
    Instance *own = instance_of_run(ctx, results, model);
    Instance *other = instance_of_run(ctx, results, reference);
    const double *people = results_slice(results, POPULATION, arm, 0);
    double *rise = NEW(ctx, double, strata);
    double *fall = NEW(ctx, double, strata);
    for (size_t t = 0; t < results->time_count; t++) {
        values_update(own->values, clock_at(results->times[t]));
        values_update(other->values, clock_at(results->times[t]));
        largest_rise(own, other, rise);
        largest_rise(other, own, fall);
        for (size_t s = 0; s < strata; s++) {
            size_t at = t * strata + model->layout.reported[s];
            extra[at] = people[at] * (rise[s] > 0 ? rise[s] : 0 - fall[s]);
        }
    }
}

void reach_fill_extra(Context *ctx, const Study *study, ArmChoice arms, const Results *results) {
    size_t count = results->time_count * results->dimensions.strata;
    double *extra = results->data[EXTRA_REACHED];
    for (size_t a = 0; a < arms.count; a++, extra += count) {
        const Model *model = study->models[arms.of[a]];
        const Model *reference = study->models[arms.of[results->compare_to[a]]];
        Mark mark = context_mark(ctx);
        if (reach_needs_extra(model, reference)) {
            fill_arm(ctx, results, a, model, reference, extra);
        } else {
            copy_numbers(extra, results_slice(results, REACHED, a, 0), count);
            add_scaled(extra, -1, results_slice(results, REACHED, results->compare_to[a], 0), count);
        }
        context_release(ctx, mark);
    }
}
