// The public functions that ask about a scenario without running it.
#include "api/handle.h"
#include "base/dates.h"
#include "base/numbers.h"
#include "query/steady_tables.h"
#include "results/grouping.h"

#include <math.h>

static bool read_moment(Context *ctx, const Request *request, size_t *arm, Clock *clock) {
    *arm = call_choose(ctx, study_of(request)->scenario->arm_names, request->arm, "arm");
    *clock = request->at ? clock_at(*request->at) : NO_INTERVENTIONS;
    return *arm != NONE &&
           (isfinite(clock->time) || refuse(ctx, NOWHERE, "'at' is not a finite time; pass NULL for no interventions"));
}

static bool read_time(Context *ctx, void *argument) {
    const Request *request = argument;
    double time = 0;
    if (!call_needs(ctx, request->what, "text") || !call_needs(ctx, request->other, "time") ||
        !string_time(ctx, request->what, "a time is a number of years or a date, such as 2030-03-01", &time))
        return false;
    *(double *)request->other = time;
    return true;
}

stimix_status stimix_time(stimix_scenario *scenario, const char *text, double *time) {
    return empty_scenario_call(scenario, read_time, (Request){.what = text, .other = time});
}

static bool matrix(Context *ctx, void *argument) {
    enum { CHOICE, PARTNERSHIPS, CONTACTS };
    static const char *kinds[] = {"choice", "partnerships", "contacts"};
    const Request *request = argument;
    size_t kind = call_choose(ctx, (Names){kinds, COUNT_OF(kinds)}, request->what, "kind of matrix");
    size_t arm = 0;
    Clock clock;
    Partnering partnering;
    if (kind == NONE || !call_needs(ctx, request->values, "matrix") || !call_needs(ctx, request->count, "strata") ||
        !read_moment(ctx, request, &arm, &clock) ||
        !partnering_find(ctx, study_of(request), arm, clock, NULL, &partnering))
        return false;
    const Layout *layout = &partnering.model->layout;
    double *row = NEW(ctx, double, layout->strata);
    double *out = NEW(ctx, double, layout->strata * layout->strata);
    for (size_t s = 0; s < layout->strata; s++) {
        (kind == CHOICE ? partnering_choices : partnering_row)(&partnering, s, row);
        for (size_t j = 0; j < layout->strata; j++)
            out[layout->reported[s] * layout->strata + layout->reported[j]] =
                ratio_or_zero(row[j], kind == CONTACTS ? partnering.people[s] : 1);
    }
    *request->values = out;
    *request->count = layout->strata;
    return true;
}

stimix_status stimix_matrix(stimix_scenario *scenario, const char *arm, const double *at, const char *kind,
                            const double **matrix_found, size_t *strata) {
    return scenario_call(scenario, matrix,
                         (Request){.arm = arm, .at = at, .what = kind, .values = matrix_found, .count = strata});
}

// `snapshot` may be NULL, for R0 alone.
static bool solve(Context *ctx, const Request *request, Snapshot *snapshot, double *r0) {
    size_t infection = call_choose(ctx, study_of(request)->infections, request->infection, "infection");
    size_t arm = 0;
    Clock clock;
    if (infection == NONE || !read_moment(ctx, request, &arm, &clock)) return false;
    ctx->quiet = true;
    Solver *solver = solver_new(ctx, study_of(request), arm, infection);
    if (snapshot) *snapshot = snapshot_new(ctx, solver->instance, infection);
    Equilibrium equilibrium = {
        .wants_state = snapshot, .checks = true, .observer = {.observe = snapshot_keep, .user = snapshot}};
    if (!solver_equilibrium(ctx, solver, clock, &equilibrium)) return false;
    equilibrium_warn(ctx, solver->instance->model, infection, &equilibrium);
    *r0 = equilibrium.r0;
    return true;
}

static bool reproduction_number(Context *ctx, void *argument) {
    const Request *request = argument;
    return call_needs(ctx, request->other, "r0") && solve(ctx, request, NULL, request->other);
}

stimix_status stimix_r0(stimix_scenario *scenario, const char *arm, const char *infection, const double *at,
                        double *r0) {
    return scenario_call(scenario, reproduction_number,
                         (Request){.arm = arm, .infection = infection, .at = at, .other = r0, .is_long = true});
}

static double *by_stratum(Context *ctx, const Snapshot *snapshot, MeasureId id, size_t item) {
    size_t strata = snapshot->instance->model->layout.strata;
    double *values = NEW(ctx, double, 2 * strata);
    if (id != NO_MEASURE) measure_take(&MEASURES[id], snapshot, item, values + strata, values);
    return values;
}

static bool equilibrium(Context *ctx, void *argument) {
    static const MeasureId BUILT_IN[] = {PREVALENCE, INCIDENCE, POPULATION, VACCINATED};
    Request request = *(const Request *)argument;
    const Study *study = study_of(&request);
    size_t arm = call_choose(ctx, study->scenario->arm_names, request.arm, "arm");
    if (arm == NONE) return false;
    const Model *model = study->models[arm];
    Names names = {0};
    for (size_t i = 0; i < COUNT_OF(BUILT_IN); i++) names_add(ctx, &names, MEASURES[BUILT_IN[i]].name);
    for (size_t i = 0; i < model->measure_names.count; i++) names_add(ctx, &names, model->measure_names.of[i]);
    size_t chosen = call_choose(ctx, names, request.what, "measure");
    if (chosen == NONE) return false;
    size_t item = chosen < COUNT_OF(BUILT_IN) ? 0 : chosen - COUNT_OF(BUILT_IN);
    const NamedMeasure *named = chosen < COUNT_OF(BUILT_IN) ? NULL : &model->measures[item];
    const char *owner = named ? study->infections.of[named->infection] : NULL;
    if (named && request.infection && names_find_alike(study->infections, request.infection) != named->infection)
        return refuse(ctx, NOWHERE, "%s is a measure of '%s'; name that infection, or none", named->name, owner);
    if (named) request.infection = owner;
    Grouping grouping;
    Snapshot snapshot;
    if (!call_needs(ctx, request.values, "values") || !call_needs(ctx, request.count, "count") ||
        !grouping_named(ctx, model->dimensions, call_dimensions(ctx, request.by), NOWHERE, NULL, &grouping) ||
        !solve(ctx, &request, &snapshot, &(double){0}))
        return false;
    Formula formula = measure_formula(named ? named_measure_id(named) : BUILT_IN[chosen], false);
    double *values = NEW(ctx, double, grouping.count);
    formula_add(ctx, formula, &grouping, by_stratum(ctx, &snapshot, formula.top, item),
                by_stratum(ctx, &snapshot, formula.bottom, item), NULL, values);
    *request.values = values;
    *request.count = grouping.count;
    return true;
}

stimix_status stimix_equilibrium(stimix_scenario *scenario, const char *arm, const char *infection, const double *at,
                                 const char *measure, const char *by, const double **values, size_t *count) {
    return scenario_call(scenario, equilibrium,
                         (Request){.arm = arm,
                                   .infection = infection,
                                   .at = at,
                                   .what = measure,
                                   .by = by,
                                   .values = values,
                                   .count = count,
                                   .is_long = true});
}
