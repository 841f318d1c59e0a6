// The public functions that make a results handle, and that move its file between the disk and memory.
#include "api/handle.h"
#include "base/file.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

stimix_results *stimix_results_new(void) { return calloc(1, sizeof(stimix_results)); }

void stimix_results_free(stimix_results *results) {
    if (!results) return;
    context_free(&results->call.ctx);
    context_free(&results->own);
    free(results);
}

const char *stimix_results_errors(const stimix_results *results) {
    return results && results->call.errors ? results->call.errors : "";
}
const char *stimix_results_warnings(const stimix_results *results) {
    return results && results->call.warnings ? results->call.warnings : "";
}

stimix_status stimix_results_set_progress(stimix_results *results, stimix_progress_function function, void *user) {
    if (results) results->call.watcher = (Watcher){function, user};
    return results ? STIMIX_OK : STIMIX_BAD_INPUT;
}

bool with_hdf5(Context *ctx, bool (*work)(Context *ctx, void *argument), void *argument) {
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    bool safe = store_is_thread_safe();
    if (safe) pthread_mutex_unlock(&turn);
    Mark mark = context_mark(ctx);
    bool ok = context_catch(ctx, work, argument);
    context_close_since(ctx, mark);
    if (!safe) pthread_mutex_unlock(&turn);
    return ok && !ctx->errors;
}

typedef struct {
    stimix_results *results;
    const char *path;
    MemoryFile file;
} Intake;

static bool own_bytes(Context *ctx, void *argument) {
    Intake *intake = argument;
    context_own(ctx, (void *)intake->file.bytes, free);
    intake->results->file = intake->file;
    return true;
}

bool results_take_bytes(Context *ctx, stimix_results *results, MemoryFile *written) {
    Intake intake = {results, .file = *written};
    written->bytes = NULL;
    return call_within(ctx, &results->own, own_bytes, &intake);
}

typedef struct {
    void *bytes;
    size_t length;
} Mapping;

static void unmap(void *argument) {
    const Mapping *mapping = argument;
    if (mapping->length) munmap(mapping->bytes, mapping->length);
}

// A copy is safe from whatever happens to the file later. But an ensemble may be larger than the memory.
enum { MOST_COPIED = 1 << 29 };

static bool read_whole(Context *ctx, void *argument) {
    const Intake *intake = argument;
    struct stat about;
    if (stat(intake->path, &about))
        return refuse(ctx, NOWHERE, "'%s' cannot be read: %s", intake->path, strerror(errno));
    size_t length = (size_t)about.st_size;
    Mapping *mapping = length > MOST_COPIED ? context_own(ctx, NEW(ctx, Mapping, 1), unmap) : NULL;
    void *bytes = mapping ? NULL : NEW(ctx, char, length);
    FILE *file = S_ISREG(about.st_mode) ? fopen(intake->path, "rbe") : NULL;
    if (file && mapping) {
        bytes = mmap(NULL, length, PROT_READ, MAP_PRIVATE, fileno(file), 0);
        if (bytes != MAP_FAILED) *mapping = (Mapping){bytes, length};
    }
    bool whole = file && (mapping ? mapping->length : fread(bytes, 1, length, file)) == length;
    if (file) fclose(file);
    if (!whole) return refuse(ctx, NOWHERE, "'%s' cannot be read as a results file", intake->path);
    intake->results->file = (MemoryFile){IN_MEMORY, bytes, length};
    return true;
}

bool results_take_path(Context *ctx, stimix_results *results, const char *path) {
    return call_within(ctx, &results->own, read_whole, &(Intake){results, .path = path});
}

static stimix_status call(stimix_results *results, bool (*work)(Context *ctx, void *request), Request request) {
    request.handle = results;
    return results ? call_run(&results->call, 0, work, request) : STIMIX_BAD_INPUT;
}

static bool check_file(Context *ctx, void *path) { return store_open(ctx, path); }

static bool open_file(Context *ctx, void *argument) {
    const Request *request = argument;
    stimix_results *results = request->handle;
    stimix_results fresh = {.file = {IN_MEMORY, request->value, request->count ? *request->count : 0}};
    if (request->count) ctx->files = (MemoryFiles){&fresh.file, 1};
    const char *path = request->count ? IN_MEMORY : request->what;
    bool ok = call_needs(ctx, request->count ? request->value : path, request->count ? "bytes" : "path") &&
              with_hdf5(ctx, check_file, (void *)path) && (request->count || results_take_path(ctx, &fresh, path));
    ctx->files = (MemoryFiles){0};
    context_free(ok ? &results->own : &fresh.own);
    if (!ok) return false;
    results->own = fresh.own;
    results->file = fresh.file;
    results->results = NULL;
    return true;
}

stimix_status stimix_results_open(stimix_results *results, const char *path) {
    return call(results, open_file, (Request){.what = path});
}
stimix_status stimix_results_unpack(stimix_results *results, const void *bytes, size_t length) {
    return call(results, open_file, (Request){.value = bytes, .count = &length});
}

// A request, with the work to do once the results are at hand.
typedef struct {
    Request request;
    bool (*work)(Context *ctx, void *request);
} Errand;

static bool write_to_memory(Context *ctx, void *results) { return results_write(ctx, results, IN_MEMORY); }

static bool with_file(Context *ctx, void *argument) {
    Errand *errand = ((Request *)argument)->other;
    stimix_results *results = errand->request.handle;
    if (!results->file.bytes && !results->results)
        return refuse(ctx, NOWHERE, "the handle holds no results; call stimix_results_open first");
    ctx->inputs = results->own.inputs;
    if (!results->file.bytes) {
        MemoryFile written = {.name = IN_MEMORY};
        ctx->files = (MemoryFiles){&written, 1};
        bool ok = with_hdf5(ctx, write_to_memory, (void *)results->results);
        ctx->files = (MemoryFiles){0};
        if (!ok) free((void *)written.bytes);
        if (!ok || !results_take_bytes(ctx, results, &written)) return false;
    }
    ctx->files = (MemoryFiles){&results->file, 1};
    return with_hdf5(ctx, errand->work, &errand->request);
}

stimix_status file_results_call(stimix_results *results, bool (*work)(Context *ctx, void *request), Request request) {
    request.handle = results;
    return call(results, with_file, (Request){.other = &(Errand){request, work}, .is_long = request.is_long});
}

static bool with_run(Context *ctx, void *argument) {
    const Request *request = argument;
    Errand *errand = request->other;
    stimix_results *results = request->handle;
    results->results = results_open(ctx, results->file.name);
    if (results->results && results->results->draws)
        return refuse(ctx, NOWHERE, "these are an ensemble's results; read them with stimix_results_command");
    return results->results && errand->work(ctx, &errand->request);
}

stimix_status run_results_call(stimix_results *results, bool (*work)(Context *ctx, void *request), Request request) {
    if (!results || results->results) return call(results, work, request);
    request.handle = results;
    stimix_status status = file_results_call(results, with_run, (Request){.other = &(Errand){request, work}});
    results->results = NULL;
    return status;
}

static bool pack(Context *ctx, void *argument) {
    const Request *request = argument;
    if (!call_needs(ctx, request->other, "bytes") || !call_needs(ctx, request->count, "length")) return false;
    *(const void **)request->other = ctx->files.of->bytes;
    *request->count = ctx->files.of->length;
    return true;
}

stimix_status stimix_results_pack(stimix_results *results, const void **bytes, size_t *length) {
    return file_results_call(results, pack, (Request){.other = (void *)bytes, .count = length});
}

static bool write_file(Context *ctx, void *argument) {
    const Request *request = argument;
    return call_needs(ctx, request->what, "path") &&
           file_write(ctx, request->what, ctx->files.of->bytes, ctx->files.of->length);
}

stimix_status stimix_results_write(stimix_results *results, const char *path) {
    return file_results_call(results, write_file, (Request){.what = path});
}
