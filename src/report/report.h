// One self-contained HTML page for a run, a fit or a sweep.
#ifndef STIMIX_REPORT_REPORT_H
#define STIMIX_REPORT_REPORT_H

#include "base/context.h"

// The results' own path, ending in .html.
const char *report_default_path(Context *ctx, const char *results_path);
bool report_write(Context *ctx, const char *results_path, const char *path);

#endif
