#include "report/report.h"

#include "base/file.h"
#include "report/pages/pages.h"

#include <string.h>

static const struct {
    const char *kind;
    bool (*add)(Page *page, Store *store);
} PAGES[] = {{"run", run_page}, {"fit", fit_page}, {"posterior", posterior_page}, {"sweep", sweep_page}};

const char *report_default_path(Context *ctx, const char *results_path) {
    const char *slash = strrchr(results_path, '/');
    return string_format(ctx, "%.*s%s", slash ? (int)(slash + 1 - results_path) : 0, results_path,
                         path_with_ending(ctx, results_path, ".html"));
}

bool report_write(Context *ctx, const char *results_path, const char *path) {
    Store *store = store_open(ctx, results_path);
    if (!store || !file_check_output(ctx, path)) return false;
    const char *kind = store_kind(store);
    for (size_t i = 0; i < COUNT_OF(PAGES); i++) {
        if (strcmp(kind, PAGES[i].kind) != 0) continue;
        const char *title = store_noted_text(store, "/", "title");
        Page page = page_new(ctx, results_path, kind, title[0] ? title : string_format(ctx, "A stimix %s", kind));
        if (!PAGES[i].add(&page, store)) return false;
        page_end(&page, store_text(store, "scenario"), store_noted_text(store, "/", "stimix_version"));
        return store_sound(store) && file_write(ctx, path, page.html.chars, page.html.length);
    }
    return store_expect(store, false, "kind");
}
