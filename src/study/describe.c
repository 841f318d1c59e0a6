// The labels and the structure that a results file holds beside its numbers.
#include "base/numbers.h"
#include "study/run.h"

#include <math.h>

static void describe_infections(Context *ctx, const Model *model, Results *results) {
    Names *compartments = &results->items[PER_COMPARTMENT];
    Names *flows = &results->items[PER_FLOW];
    results->items[PER_INFECTION] = model->infection_names;
    size_t compartment_count = 0;
    size_t flow_count = 0;
    for (size_t i = 0; i < model->infection_names.count; i++) {
        compartment_count += model->infections[i].compartments.count;
        flow_count += model->infections[i].flow_count;
    }
    results->infected = NEW(ctx, double, compartment_count);
    results->flow_from = NEW(ctx, double, flow_count);
    results->flow_to = NEW(ctx, double, flow_count);
    results->flow_transmits = NEW(ctx, double, flow_count);
    for (const Infection *infection = model->infections;
         infection != PAST(model->infections, model->infection_names.count); infection++) {
        for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++) {
            results->flow_from[flows->count] = (double)(compartments->count + flow->from);
            results->flow_to[flows->count] = (double)(compartments->count + flow->to);
            results->flow_transmits[flows->count] = flow->transmits;
            names_add(ctx, flows, string_format(ctx, "%s.%s", infection->name, flow->name));
        }
        for (size_t k = 0; k < infection->compartments.count; k++) {
            results->infected[compartments->count] = infection->infected[k];
            names_add(ctx, compartments, string_format(ctx, "%s.%s", infection->name, infection->compartments.of[k]));
        }
    }
    results_find_owners(ctx, results);
}

static void describe_interventions(Context *ctx, const Model *model, const Values *values, Results *results) {
    const Times *times = &model->scenario->times;
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        double start = values_scalar(values, each->start);
        double end = each->kind == DOSE_PULSE ? start : values_scalar(values, each->end);
        if (start > times->end || end < times->start) continue;
        results->intervention_starts[results->interventions.count] = fmax(start, times->start);
        results->intervention_ends[results->interventions.count] = fmin(end, times->end);
        names_add(ctx, &results->interventions, string_format(ctx, "%s.%s", model->arm->name, each->name));
    }
}

static bool describe_standard(Context *ctx, const Model *model, const Values *values, Results *results) {
    size_t bands = model->layout.bands;
    bool by_age = model->program->steps[model->standard_population].axes;
    results->standard_population = NEW(ctx, double, bands);
    for (size_t band = 0; band < bands; band++)
        results->standard_population[band] = values->of[model->standard_population][by_age ? band : 0];
    return largest_size(results->standard_population, bands) > 0 ||
           refuse(ctx, setting_get(model->arm->root, "output")->origin,
                  "the standard population is 0 in every band; give its sizes");
}

bool results_describe(Context *ctx, const Study *study, ArmChoice arms, Results *results) {
    const Scenario *scenario = study->scenario;
    *results = (Results){.title = scenario->title,
                         .scenario = scenario_text(ctx, scenario),
                         .dimensions = scenario->dimensions,
                         .compare_to = NEW(ctx, size_t, arms.count),
                         .times = NEW(ctx, double, scenario->times.count),
                         .time_count = scenario->times.count};
    for (size_t t = 0; t < results->time_count; t++) results->times[t] = times_at(&scenario->times, t);
    describe_infections(ctx, study->models[0], results);
    size_t interventions = 0;
    for (size_t a = 0; a < arms.count; a++) {
        names_add(ctx, &results->arms, scenario->arm_names.of[arms.of[a]]);
        interventions += study->models[arms.of[a]]->intervention_count;
    }
    results->intervention_starts = NEW(ctx, double, interventions);
    results->intervention_ends = NEW(ctx, double, interventions);
    for (size_t a = 0; a < arms.count; a++) {
        const Model *model = study->models[arms.of[a]];
        Values *values = values_new(ctx, model->program);
        values_update(values, NO_INTERVENTIONS);
        size_t reference = names_find(results->arms, scenario->arm_names.of[model->arm->compare_to]);
        results->compare_to[a] = reference == NONE ? a : reference;
        describe_interventions(ctx, model, values, results);
        if (!a && model->standard_population != NODE_BROKEN && !describe_standard(ctx, model, values, results))
            return false;
    }
    return true;
}
