// What the two handles hold.
#ifndef STIMIX_API_HANDLE_H
#define STIMIX_API_HANDLE_H

#include "api/call.h"
#include "study/study.h"

struct stimix_scenario {
    Call call;
    size_t threads;
    Context libraries; // holds the plug-ins
    Plugins plugins;
    Context file; // holds the scenario as it was read
    Setting *root;
    Context compiled; // holds the assignments and the study; it is made anew for each change, so memory does not grow
    Names assignments;
    const Study *study;
};

// Runs `work` on a handle that must have a scenario loaded.
stimix_status scenario_call(stimix_scenario *scenario, bool (*work)(Context *ctx, void *request), Request request);

struct stimix_results {
    Call call;
    Context own;
    const Results *results;
};

stimix_status results_call(stimix_results *results, bool (*work)(Context *ctx, void *request), Request request);

static inline const Study *study_of(const Request *request) {
    return ((const stimix_scenario *)request->handle)->study;
}
static inline const Results *results_of(const Request *request) {
    return ((const stimix_results *)request->handle)->results;
}

#endif
