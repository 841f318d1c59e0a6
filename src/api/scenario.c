// The public functions that make, load and change a scenario.
#include "api/assignments.h"
#include "api/handle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

stimix_scenario *stimix_scenario_new(void) { return calloc(1, sizeof(stimix_scenario)); }

void stimix_scenario_free(stimix_scenario *scenario) {
    if (!scenario) return;
    context_free(&scenario->call.ctx);
    context_free(&scenario->compiled);
    context_free(&scenario->file);
    context_free(&scenario->libraries);
    free(scenario);
}

const char *stimix_errors(const stimix_scenario *scenario) {
    return scenario && scenario->call.errors ? scenario->call.errors : "";
}
const char *stimix_warnings(const stimix_scenario *scenario) {
    return scenario && scenario->call.warnings ? scenario->call.warnings : "";
}

static stimix_status call(stimix_scenario *scenario, bool (*work)(Context *, void *), Request request) {
    request.handle = scenario;
    return scenario ? call_run(&scenario->call, scenario->threads, work, request) : STIMIX_BAD_INPUT;
}

static bool refuse_empty(Context *ctx, UNUSED void *request) {
    return refuse(ctx, NOWHERE, "no scenario is loaded; call stimix_load first");
}

stimix_status scenario_call(stimix_scenario *scenario, bool (*work)(Context *ctx, void *request), Request request) {
    return call(scenario, scenario && scenario->study ? work : refuse_empty, request);
}

static bool add_plugin(Context *ctx, void *argument) {
    const Request *request = argument;
    Plugins *plugins = &((stimix_scenario *)request->handle)->plugins;
    if (request->other) return plugins_add(ctx, plugins, request->other, "the mixing model");
    Mark mark = context_mark(ctx);
    const Source *inputs = ctx->inputs;
    if (!call_needs(ctx, request->what, "model or path")) return false;
    if (plugins_load(ctx, plugins, request->what)) return true;
    // A refused library is closed, or dlopen would hand it back even after it was built again.
    context_release(ctx, mark);
    ctx->inputs = inputs;
    return false;
}

static bool keep_plugin(Context *ctx, void *request) {
    return call_within(ctx, &((stimix_scenario *)((Request *)request)->handle)->libraries, add_plugin, request);
}

stimix_status stimix_register_mixing(stimix_scenario *scenario, const stimix_mixing_model *model) {
    return call(scenario, keep_plugin, (Request){.other = (void *)model});
}
stimix_status stimix_load_plugin(stimix_scenario *scenario, const char *path) {
    return call(scenario, keep_plugin, (Request){.what = path});
}

static bool set_threads(Context *ctx, void *argument) {
    const Request *request = argument;
    if (*request->count > MAX_THREADS) return refuse(ctx, NOWHERE, "the limit is %d threads", MAX_THREADS);
    ((stimix_scenario *)request->handle)->threads = *request->count;
    return true;
}

stimix_status stimix_set_threads(stimix_scenario *scenario, size_t threads) {
    return call(scenario, set_threads, (Request){.count = &threads});
}

// A study in the making. It replaces the handle's only if it is valid.
typedef struct {
    const stimix_scenario *scenario;
    const char *path;
    Setting *root;
    Names assignments;
    const Study *study;
} Draft;

static bool compile(Context *ctx, void *argument) {
    Draft *draft = argument;
    Names given = draft->assignments;
    draft->assignments = (Names){0};
    for (size_t i = 0; i < given.count; i++) names_add(ctx, &draft->assignments, string_format(ctx, "%s", given.of[i]));
    const Scenario *scenario = scenario_with(ctx, draft->root, draft->assignments);
    draft->study = scenario ? study_new(ctx, scenario, &draft->scenario->plugins) : NULL;
    return draft->study != NULL;
}

static bool adopt(Context *ctx, stimix_scenario *scenario, Draft *draft) {
    Context compiled = {0};
    bool ok = call_within(ctx, &compiled, compile, draft) && !ctx->errors;
    context_free(ok ? &scenario->compiled : &compiled);
    if (!ok) return false;
    scenario->compiled = compiled;
    scenario->assignments = draft->assignments;
    scenario->study = draft->study;
    return true;
}

// By its full path, since tables are read again after each change, and the host may have changed folder by then.
static bool read_file(Context *ctx, void *argument) {
    Draft *draft = argument;
    if (!draft->path[0]) return refuse(ctx, NOWHERE, "the path is empty; name a scenario file");
    char *folder = draft->path[0] == '/' ? NULL : realpath(".", NULL);
    if (folder) context_own(ctx, folder, free);
    draft->root = layers_read(ctx, string_format(ctx, "%s%s%s", folder ? folder : "", folder ? "/" : "", draft->path));
    return draft->root != NULL;
}

static bool load(Context *ctx, void *argument) {
    const Request *request = argument;
    stimix_scenario *scenario = request->handle;
    Draft draft = {.scenario = scenario, .path = request->what};
    Context file = {0};
    bool ok = call_needs(ctx, request->what, "path") && call_within(ctx, &file, read_file, &draft) &&
              adopt(ctx, scenario, &draft);
    context_free(ok ? &scenario->file : &file);
    if (!ok) return false;
    scenario->file = file;
    scenario->root = draft.root;
    return true;
}

stimix_status stimix_load(stimix_scenario *scenario, const char *path) {
    return call(scenario, load, (Request){.what = path});
}

static bool set(Context *ctx, void *argument) {
    const Request *request = argument;
    stimix_scenario *scenario = request->handle;
    if (!call_needs(ctx, request->what, "path") || (!request->at && !call_needs(ctx, request->value, "value")))
        return false;
    if (request->at && !isfinite(*request->at))
        return refuse(ctx, NOWHERE, "the value for '%s' is not a finite number", request->what);
    if (strchr(request->what, '='))
        return refuse(ctx, NOWHERE, "'%s' is not a path; give the value as its own argument", request->what);
    const char *value = request->at ? string_format(ctx, "%.17g", *request->at) : request->value;
    Draft draft = {.scenario = scenario,
                   .root = scenario->root,
                   .assignments = assignments_with(ctx, scenario->root, scenario->assignments, request->what, value)};
    return adopt(ctx, scenario, &draft);
}

stimix_status stimix_set(stimix_scenario *scenario, const char *path, const char *value) {
    return scenario_call(scenario, set, (Request){.what = path, .value = value});
}
stimix_status stimix_set_number(stimix_scenario *scenario, const char *path, double value) {
    return scenario_call(scenario, set, (Request){.what = path, .at = &value});
}
