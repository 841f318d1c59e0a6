// What a stimix_scenario holds.
#ifndef STIMIX_API_HANDLE_H
#define STIMIX_API_HANDLE_H

#include "api/call.h"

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

#endif
