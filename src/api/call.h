// What every public function does around its work.
#ifndef STIMIX_API_CALL_H
#define STIMIX_API_CALL_H

#include "results/results.h"
#include "stimix/stimix.h"

typedef struct {
    stimix_progress_function function;
    void *user;
} Watcher;

// Holds what one call returns, until the next.
typedef struct {
    Context ctx;
    const char *errors, *warnings, *notes;
    Watcher watcher;  // it lasts from call to call
    atomic_bool stop; // here, since contexts that outlive the call may point to it
} Call;

// The arguments of any call. Each uses the ones that it needs.
typedef struct {
    void *handle;
    const char *arm, *infection, *what, *by, *value;
    const double *at;
    const double **values;
    size_t *count;
    void *other;
    const char *const *words;
    const stimix_file *files;
    const stimix_frame **table;
    bool is_long; // so the watcher is told of its progress
} Request;

// Runs `work` with a Request, in a fresh context. The last call's memory lasts until then, since it may be an argument.
stimix_status call_run(Call *call, size_t threads, bool (*work)(Context *ctx, void *request), Request request);
// Runs `work` in a context that outlives the call, and moves its messages to `ctx`.
bool call_within(Context *ctx, Context *lasting, bool (*work)(Context *ctx, void *argument), void *argument);
bool call_needs(Context *ctx, const void *pointer, const char *name);
// The index of a name, with NULL for the first. NONE on error.
size_t call_choose(Context *ctx, Names names, const char *name, const char *what);
Names call_dimensions(Context *ctx, const char *by);
// From an array that ends in NULL, or from NULL.
Names call_words(Context *ctx, const char *const *words);
// Puts the caller's files before those that the list has.
bool call_add_files(Context *ctx, const stimix_file *files, MemoryFiles *list);

#endif
