#include "api/call.h"

#include "base/parallel.h"

#include <math.h>

const char *stimix_version(void) { return STIMIX_VERSION; }

static bool gather_messages(Context *ctx, void *argument) {
    Call *call = argument;
    Text errors = text_new(ctx);
    Text warnings = text_new(ctx);
    Text notes = text_new(ctx);
    for (const Message *message = ctx->messages; message; message = message->next) {
        // A note that names no file is advice on the command line's flags.
        if (message->shown || (message->is_note && string_starts(message->text, "stimix: "))) continue;
        Text *text = message->is_error ? &errors : message->is_note ? &notes : &warnings;
        if (text->length) text_add(text, "\n");
        text_add_printable(text, message->text);
    }
    call->errors = errors.chars;
    call->warnings = warnings.chars;
    call->notes = notes.chars;
    return true;
}

// Work on one thread, watched from another.
typedef struct {
    Call *call;
    bool (*work)(Context *ctx, void *request);
    Request *request;
    bool ok;
    const char *_Atomic activity;
    _Atomic double fraction;
} Job;

static void *do_job(void *argument) {
    Job *job = argument;
    job->ok = context_guard(&job->call->ctx, job->work, job->request);
    return NULL;
}

static void note_progress(void *argument, const char *activity, double fraction) {
    Job *job = argument;
    job->activity = activity ? activity : "";
    job->fraction = fmin(fmax(fraction, 0), 1);
}

static void tell_watcher(void *argument) {
    Job *job = argument;
    Watcher watcher = job->call->watcher;
    if (!job->call->stop && watcher.function(&(stimix_progress){watcher.user, job->activity, job->fraction}))
        job->call->stop = true;
}

stimix_status call_run(Call *call, size_t threads, bool (*work)(Context *ctx, void *request), Request request) {
    Context last = call->ctx;
    *call = (Call){.ctx = {.threads = threads, .stop = &call->stop}, .watcher = call->watcher};
    Job job = {call, work, &request, .activity = ""};
    Progress progress = {.show = note_progress, .user = &job};
    if (request.is_long && call->watcher.function) {
        call->ctx.progress = &progress;
        parallel_watch(do_job, tell_watcher, &job);
        call->ctx.progress = NULL;
    } else {
        do_job(&job);
    }
    bool stopped = atomic_exchange(&call->stop, false);
    // Work that ran out of memory may still hold something of the host's, such as HDF5's error handler.
    if (!job.ok) context_release(&call->ctx, NULL);
    context_free(&last);
    context_catch(&call->ctx, gather_messages, call);
    if (call->ctx.out_of_memory) call->errors = "stimix: error: out of memory";
    if (stopped) call->errors = "stimix: error: the work was stopped";
    if (stopped) return STIMIX_STOPPED;
    return job.ok ? STIMIX_OK : call->ctx.status == STATUS_BAD_INPUT ? STIMIX_BAD_INPUT : STIMIX_FAILED;
}

bool call_within(Context *ctx, Context *lasting, bool (*work)(Context *ctx, void *argument), void *argument) {
    lasting->threads = ctx->threads;
    lasting->progress = ctx->progress;
    lasting->stop = ctx->stop;
    bool ok = context_catch(lasting, work, argument);
    lasting->progress = NULL;
    lasting->stop = NULL;
    context_adopt_messages(ctx, lasting);
    return ok;
}

bool call_needs(Context *ctx, const void *pointer, const char *name) {
    if (!pointer) refuse(ctx, NOWHERE, "the argument '%s' is NULL", name);
    return pointer != NULL;
}

size_t call_choose(Context *ctx, Names names, const char *name, const char *what) {
    return name ? names_require(ctx, NOWHERE, names, name, what) : 0;
}

Names call_dimensions(Context *ctx, const char *by) { return by && by[0] ? names_split(ctx, by, ',') : (Names){0}; }

Names call_words(Context *ctx, const char *const *words) {
    Names names = {0};
    for (; words && *words; words++) names_add(ctx, &names, *words);
    return names;
}

bool call_add_files(Context *ctx, const stimix_file *files, MemoryFiles *list) {
    MemoryFiles all = {0};
    for (; files && files->name; files++) {
        if (!call_needs(ctx, files->bytes, "bytes")) return false;
        APPEND(ctx, all.of, all.count, (MemoryFile){files->name, files->bytes, files->length});
    }
    for (size_t i = 0; i < list->count; i++) APPEND(ctx, all.of, all.count, list->of[i]);
    *list = all;
    return true;
}
