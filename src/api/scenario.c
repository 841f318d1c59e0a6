// The public functions that make, load and change a scenario.
#include "api/handle.h"
#include "base/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

stimix_scenario *stimix_scenario_new(void) {
    stimix_scenario *scenario = calloc(1, sizeof *scenario);
    if (!scenario) return NULL;
    scenario->libraries = shared_new();
    if (scenario->libraries) return scenario;
    free(scenario);
    return NULL;
}

void scenario_take(stimix_scenario *scenario, const Edition *edition) {
    likelihood_forget(&scenario->likelihood);
    if (scenario->edition) shared_let_go(scenario->edition->memory);
    scenario->edition = edition;
}

void stimix_scenario_free(stimix_scenario *scenario) {
    if (!scenario) return;
    context_free(&scenario->call.ctx);
    scenario_take(scenario, NULL);
    shared_let_go(scenario->libraries);
    free(scenario);
}

const char *stimix_errors(const stimix_scenario *scenario) {
    return scenario && scenario->call.errors ? scenario->call.errors : "";
}
const char *stimix_warnings(const stimix_scenario *scenario) {
    return scenario && scenario->call.warnings ? scenario->call.warnings : "";
}
const char *stimix_notes(const stimix_scenario *scenario) {
    return scenario && scenario->call.notes ? scenario->call.notes : "";
}

stimix_status empty_scenario_call(stimix_scenario *scenario, bool (*work)(Context *, void *), Request request) {
    request.handle = scenario;
    return scenario ? call_run(&scenario->call, scenario->threads, work, request) : STIMIX_BAD_INPUT;
}

static bool refuse_empty(Context *ctx, UNUSED void *request) {
    return refuse(ctx, NOWHERE, "no scenario is loaded; call stimix_load first");
}

stimix_status scenario_call(stimix_scenario *scenario, bool (*work)(Context *ctx, void *request), Request request) {
    return empty_scenario_call(scenario, scenario && scenario->edition ? work : refuse_empty, request);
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
    return call_within(ctx, &((stimix_scenario *)((Request *)request)->handle)->libraries->ctx, add_plugin, request);
}

stimix_status stimix_register_mixing(stimix_scenario *scenario, const stimix_mixing_model *model) {
    return empty_scenario_call(scenario, keep_plugin, (Request){.other = (void *)model});
}
stimix_status stimix_load_plugin(stimix_scenario *scenario, const char *path) {
    return empty_scenario_call(scenario, keep_plugin, (Request){.what = path});
}

static bool set_threads(Context *ctx, void *argument) {
    const Request *request = argument;
    if (*request->count > MAX_THREADS) return refuse(ctx, NOWHERE, "the limit is %d threads", MAX_THREADS);
    ((stimix_scenario *)request->handle)->threads = *request->count;
    return true;
}

stimix_status stimix_set_threads(stimix_scenario *scenario, size_t threads) {
    return empty_scenario_call(scenario, set_threads, (Request){.count = &threads});
}

stimix_status stimix_set_progress(stimix_scenario *scenario, stimix_progress_function function, void *user) {
    if (scenario) scenario->call.watcher = (Watcher){function, user};
    return scenario ? STIMIX_OK : STIMIX_BAD_INPUT;
}

static bool adopt(stimix_scenario *scenario, const Edition *edition) {
    if (edition) scenario_take(scenario, edition);
    return edition != NULL;
}

// By its full path, since tables may be read again after a change, and the host may have changed folder by then.
static const char *full_path(Context *ctx, const char *path) {
    char *folder = path[0] == '/' || file_in_memory(ctx, path) ? NULL : realpath(".", NULL);
    return folder ? string_format(ctx, "%s/%s", (char *)context_own(ctx, folder, free), path) : path;
}

static bool load(Context *ctx, void *argument) {
    const Request *request = argument;
    stimix_scenario *scenario = request->handle;
    if (!call_needs(ctx, request->what, "path") || !call_add_files(ctx, request->files, &ctx->files)) return false;
    if (!request->what[0]) return refuse(ctx, NOWHERE, "the path is empty; name a scenario file");
    Recipe recipe = {full_path(ctx, request->what), .files = ctx->files};
    return adopt(scenario, edition_compile(ctx, recipe, scenario->libraries, &scenario->plugins));
}

stimix_status stimix_load_files(stimix_scenario *scenario, const char *path, const stimix_file *files) {
    return empty_scenario_call(scenario, load, (Request){.what = path, .files = files});
}
stimix_status stimix_load(stimix_scenario *scenario, const char *path) {
    return stimix_load_files(scenario, path, NULL);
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
    const char *assignment = request->at ? string_format(ctx, "%s=%.17g", request->what, *request->at)
                                         : string_format(ctx, "%s=%s", request->what, request->value);
    return adopt(scenario, edition_change(ctx, scenario->edition, (Names){&assignment, 1}, false, scenario->libraries,
                                          &scenario->plugins));
}

stimix_status stimix_set(stimix_scenario *scenario, const char *path, const char *value) {
    return scenario_call(scenario, set, (Request){.what = path, .value = value});
}
stimix_status stimix_set_number(stimix_scenario *scenario, const char *path, double value) {
    return scenario_call(scenario, set, (Request){.what = path, .at = &value});
}

static bool was_said(const Edition *edition, const Message *message) {
    Names notes = (edition->base ? edition->base : edition)->study->notes;
    return names_find(message->is_note ? notes : edition->study->whole_warnings, message->text) != NONE;
}

static bool derive(Context *ctx, void *argument) {
    const Request *request = argument;
    stimix_scenario *scenario = request->handle;
    const stimix_scenario *from = request->other;
    if (!call_needs(ctx, from, "from") || !call_add_files(ctx, request->files, &ctx->files)) return false;
    if (!from->edition) return refuse_empty(ctx, NULL);
    const Edition *edition = edition_change(ctx, from->edition, call_words(ctx, request->words), true,
                                            scenario->libraries, &scenario->plugins);
    for (Message *message = ctx->messages; message; message = message->next)
        message->shown = !message->is_error && was_said(from->edition, message);
    return adopt(scenario, edition);
}

stimix_status stimix_derive(stimix_scenario *scenario, const stimix_scenario *from, const char *const *assignments,
                            const stimix_file *files) {
    return empty_scenario_call(scenario, derive,
                               (Request){.other = (void *)from, .words = assignments, .files = files});
}
