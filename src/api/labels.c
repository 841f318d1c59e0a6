// The public functions that name the positions along an axis.
#include "api/handle.h"

typedef struct {
    const char *name;
    Names labels;
} NamedAxis;

static Names stratum_labels(Context *ctx, const Dimensions *dimensions) {
    Names labels = {0};
    for (size_t s = 0; s < dimensions->strata; s++)
        names_add(ctx, &labels, axes_describe(ctx, dimensions, AXIS(dimensions->count) - 1, s));
    return labels;
}

// The axes are the dimensions, the `others`, and then the strata.
static bool give_labels(Context *ctx, const Request *request, const Dimensions *dimensions, const NamedAxis *others,
                        size_t other_count) {
    if (!call_needs(ctx, request->what, "axis") || !call_needs(ctx, request->other, "labels") ||
        !call_needs(ctx, request->count, "count"))
        return false;
    Names axes = dimensions_names(ctx, dimensions);
    for (size_t i = 0; i < other_count; i++) names_add(ctx, &axes, others[i].name);
    names_add(ctx, &axes, "stratum");
    size_t axis = call_choose(ctx, axes, request->what, "axis");
    if (axis == NONE) return false;
    Names found = axis < dimensions->count                 ? dimensions->of[axis].levels
                  : axis - dimensions->count < other_count ? others[axis - dimensions->count].labels
                                                           : stratum_labels(ctx, dimensions);
    *(const char *const **)request->other = found.of;
    *request->count = found.count;
    return true;
}

static bool label_scenario(Context *ctx, void *request) {
    const Study *study = study_of(request);
    NamedAxis others[] = {{"arm", study->scenario->arm_names},
                          {"infection", study->infections},
                          {"measure", study->models[0]->measure_names}};
    return give_labels(ctx, request, &study->scenario->dimensions, others, COUNT_OF(others));
}

stimix_status stimix_labels(stimix_scenario *scenario, const char *axis, const char *const **labels, size_t *count) {
    return scenario_call(scenario, label_scenario, (Request){.what = axis, .other = (void *)labels, .count = count});
}

static bool label_results(Context *ctx, void *request) {
    const Results *results = results_of(request);
    NamedAxis others[] = {{"arm", results->arms},
                          {"infection", results->items[PER_INFECTION]},
                          {"compartment", results->items[PER_COMPARTMENT]},
                          {"flow", results->items[PER_FLOW]},
                          {"measure", results->items[PER_NAMED]},
                          {"trigger", results->triggers}};
    return give_labels(ctx, request, &results->dimensions, others, COUNT_OF(others));
}

stimix_status stimix_results_labels(stimix_results *results, const char *axis, const char *const **labels,
                                    size_t *count) {
    return run_results_call(results, label_results, (Request){.what = axis, .other = (void *)labels, .count = count});
}
