// One self-contained HTML page for a results file of any kind.
#ifndef STIMIX_REPORT_REPORT_H
#define STIMIX_REPORT_REPORT_H

#include "base/text.h"

// The part of a run or an ensemble that the page is about, as the user wrote it. An empty list leaves the default.
typedef struct {
    Names where;      // each D=L or D=L,L; everyone
    Names by;         // dimensions to cross; each dimension by itself
    Names times;      // of the finding; the last
    Names arms;       // shown with their references; all
    Names infections; // each A or A+B; each, and then their sum
} ReportOptions;

// The results' own path, ending in .html.
const char *report_default_path(Context *ctx, const char *results_path);
bool report_write_part(Context *ctx, const char *results_path, const char *path, ReportOptions options);
static inline bool report_write(Context *ctx, const char *results_path, const char *path) {
    return report_write_part(ctx, results_path, path, (ReportOptions){0});
}

#endif
