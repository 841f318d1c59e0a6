// The public functions that run a scenario and read its results.
#include "api/handle.h"
#include "base/file.h"
#include "query/query.h"
#include "study/run.h"

#include <math.h>
#include <string.h>

// The results hold a copy of the scenario, read from its resolved text, so that they outlive the scenario's handle.
static bool run_copy(Context *ctx, void *argument) {
    const Request *request = argument;
    const stimix_scenario *from = request->handle;
    edition_note_inputs(ctx, from->edition);
    ctx->quiet = true;
    const char *text = scenario_text(ctx, from->edition->study->scenario);
    const Source *source = source_decode(ctx, "the resolved scenario", text, strlen(text));
    Setting *root = source ? setting_parse(ctx, source) : NULL;
    const Scenario *scenario = root ? scenario_from_tree(ctx, root) : NULL;
    const Study *study = scenario ? study_new(ctx, scenario, from->edition->study->plugins) : NULL;
    ctx->quiet = false;
    ArmChoice arms;
    RunLog log;
    stimix_results *results = request->other;
    if (study && arms_choose(ctx, study, (Names){0}, false, &arms) && run_check(ctx, study, arms, NULL))
        results->results = run_study(ctx, study, arms, &log);
    return results->results != NULL;
}

static bool run(Context *ctx, void *argument) {
    Request request = *(Request *)argument;
    stimix_results **out = request.other;
    if (!call_needs(ctx, out, "results")) return false;
    *out = request.other = stimix_results_new();
    if (!*out) context_exhausted(ctx);
    return call_within(ctx, &(*out)->own, run_copy, &request);
}

stimix_status stimix_run(stimix_scenario *scenario, stimix_results **results) {
    if (results) *results = NULL;
    stimix_status status = scenario_call(scenario, run, (Request){.other = results, .is_long = true});
    if (results && status != STIMIX_OK) {
        stimix_results_free(*results);
        *results = NULL;
    }
    return status;
}

static bool give(Context *ctx, const Request *request, const double *values, size_t count) {
    if (!call_needs(ctx, request->values, "values") || !call_needs(ctx, request->count, "count")) return false;
    *request->values = values;
    *request->count = count;
    return true;
}

static bool list_times(Context *ctx, void *request) {
    return give(ctx, request, results_of(request)->times, results_of(request)->time_count);
}

stimix_status stimix_results_times(stimix_results *results, const double **times, size_t *count) {
    return run_results_call(results, list_times, (Request){.values = times, .count = count});
}

static bool list_triggers(Context *ctx, void *request) {
    return give(ctx, request, results_of(request)->trigger_times, results_of(request)->triggers.count);
}

stimix_status stimix_results_triggers(stimix_results *results, const double **times, size_t *count) {
    return run_results_call(results, list_triggers, (Request){.values = times, .count = count});
}

// `period` may be NULL.
static bool give_measure(Context *ctx, const Request *request, const char *period, Query *query) {
    const Results *results = results_of(request);
    const char *infection = request->infection ? request->infection : results->items[PER_INFECTION].of[0];
    const char *whole = results_first_name(ctx, infection);
    size_t arm = call_choose(ctx, results->arms, request->arm, "arm");
    if (arm == NONE || !call_needs(ctx, request->what, "measure") ||
        !query_parse(ctx, results,
                     (QueryText){request->what, call_dimensions(ctx, request->by),
                                 .infections = {&whole, request->infection != NULL}, .period = period},
                     query))
        return false;
    Per per = MEASURES[query->measure].per;
    bool has_parts = measure_has_parts(query->measure);
    if (!has_parts && strchr(infection, '.'))
        return refuse(ctx, NOWHERE,
                      "%s is not by compartment or flow; ask for '%s', or for 'people' or 'cumulative_flow'",
                      query->name, whole);
    size_t item = has_parts ? call_choose(ctx, results->items[per], infection, PER_NAMES[per]) : 0;
    const Subject *subject = has_parts ? &(Subject){.items = &item, .count = 1} : query->subjects;
    return item != NONE && give(ctx, request, query_values(ctx, query, query->measure, arm, subject),
                                query->time_count * query->grouping.count);
}

static bool read_measure(Context *ctx, void *request) { return give_measure(ctx, request, NULL, &(Query){0}); }

stimix_status stimix_results_measure(stimix_results *results, const char *arm, const char *infection,
                                     const char *measure, const char *by, const double **values, size_t *count) {
    return run_results_call(
        results, read_measure,
        (Request){.arm = arm, .infection = infection, .what = measure, .by = by, .values = values, .count = count});
}

typedef struct {
    double years;
    const double **starts;
    size_t *start_count;
} Period;

static bool read_period(Context *ctx, void *argument) {
    const Request *request = argument;
    const Period *period = request->other;
    if (!call_needs(ctx, period->starts, "starts") || !call_needs(ctx, period->start_count, "start_count"))
        return false;
    if (!isfinite(period->years) || period->years <= 0)
        return refuse(ctx, NOWHERE, "'period' must be a number of years above 0");
    double *starts = NEW(ctx, double, results_of(request)->time_count);
    Query query;
    if (!give_measure(ctx, request, string_format(ctx, "%.17g", period->years), &query)) return false;
    for (size_t t = 0; t < query.time_count; t++) starts[t] = query.results->times[query.times[t]];
    *period->starts = starts;
    *period->start_count = query.time_count;
    return true;
}

stimix_status stimix_results_period(stimix_results *results, const char *arm, const char *infection,
                                    const char *measure, const char *by, double period, const double **starts,
                                    size_t *start_count, const double **values, size_t *count) {
    return run_results_call(results, read_period,
                            (Request){.arm = arm,
                                      .infection = infection,
                                      .what = measure,
                                      .by = by,
                                      .values = values,
                                      .count = count,
                                      .other = &(Period){period, starts, start_count}});
}
