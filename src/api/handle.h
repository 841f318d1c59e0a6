// What the two handles hold.
#ifndef STIMIX_API_HANDLE_H
#define STIMIX_API_HANDLE_H

#include "api/call.h"
#include "api/edition.h"
#include "inference/fit/search.h"

// What stimix_log_likelihood keeps from one call to the next.
typedef struct {
    Context ctx;
    Objective *objective; // NULL before the first
    const char *arm;
    Names names;
    size_t *places; // by name: its parameter in the objective
    double seconds; // that the last evaluation took
} KeptLikelihood;

void likelihood_forget(KeptLikelihood *kept);

struct stimix_scenario {
    Call call;
    size_t threads;
    Shared *libraries; // holds the plug-ins
    Plugins plugins;
    const Edition *edition; // NULL until one is loaded
    KeptLikelihood likelihood;
};

// Runs `work` on a handle that must have a scenario loaded.
stimix_status scenario_call(stimix_scenario *scenario, bool (*work)(Context *ctx, void *request), Request request);
// The same, where it need not.
stimix_status empty_scenario_call(stimix_scenario *scenario, bool (*work)(Context *ctx, void *request),
                                  Request request);
// The handle lets go of its edition, and takes over the caller's hold on this one.
void scenario_take(stimix_scenario *scenario, const Edition *edition);

// What messages call a results file that is only in memory.
#define IN_MEMORY "(results in memory)"

struct stimix_results {
    Call call;
    Context own;
    const Results *results; // of stimix_run; otherwise only during a call, read from the file
    MemoryFile file;        // after stimix_run it is made when it is first needed
};

// Runs `work` with `results` filled, on the results of a run.
stimix_status run_results_call(stimix_results *results, bool (*work)(Context *ctx, void *request), Request request);
// Runs `work` in a context where the path `file.name` leads to the results' file.
stimix_status file_results_call(stimix_results *results, bool (*work)(Context *ctx, void *request), Request request);
// Puts a file in an empty handle: bytes from malloc, which it will free, or else what is at `path`.
bool results_take_bytes(Context *ctx, stimix_results *results, MemoryFile *written);
bool results_take_path(Context *ctx, stimix_results *results, const char *path);
// Runs work that may use HDF5, and closes what it opened. Most builds of HDF5 are not safe on two threads at once.
bool with_hdf5(Context *ctx, bool (*work)(Context *ctx, void *argument), void *argument);

static inline const Study *study_of(const Request *request) {
    return ((const stimix_scenario *)request->handle)->edition->study;
}
static inline const Results *results_of(const Request *request) {
    return ((const stimix_results *)request->handle)->results;
}
static inline const char *file_of(const Request *request) {
    return ((const stimix_results *)request->handle)->file.name;
}

#endif
