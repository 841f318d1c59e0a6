#include "report/report.h"

#include "base/file.h"
#include "report/pages/pages.h"

#include <string.h>

static const struct {
    const char *kind;
    bool (*add)(Page *page, Store *store);
    bool has_parts; // it takes the options
} PAGES[] = {
    {"run", run_page, true},      {"ensemble", run_page, true},
    {"fit", fit_page, false},     {"posterior", posterior_page, false},
    {"sweep", sweep_page, false},
};

static const char *first_flag(ReportOptions options) {
    if (options.where.count || options.by.count) return options.where.count ? "--where" : "--by";
    if (options.times.count || options.arms.count) return options.times.count ? "--time" : "--arm";
    return options.infections.count ? "--infection" : NULL;
}

const char *report_default_path(Context *ctx, const char *results_path) {
    const char *slash = strrchr(results_path, '/');
    return string_format(ctx, "%.*s%s", slash ? (int)(slash + 1 - results_path) : 0, results_path,
                         path_with_ending(ctx, results_path, ".html"));
}

bool report_write_part(Context *ctx, const char *results_path, const char *path, ReportOptions options) {
    Store *store = store_open(ctx, results_path);
    if (!store || !file_check_output(ctx, path)) return false;
    const char *kind = store_kind(store);
    for (size_t i = 0; i < COUNT_OF(PAGES); i++) {
        if (strcmp(kind, PAGES[i].kind) != 0) continue;
        if (!PAGES[i].has_parts && first_flag(options))
            return refuse(ctx, NOWHERE, "'%s' holds a %s, whose page shows all of it; %s is for a run or an ensemble",
                          results_path, kind, first_flag(options));
        const char *title = store_noted_text(store, "/", "title");
        Page page = page_new(ctx, results_path, kind, title[0] ? title : string_format(ctx, "A stimix %s", kind),
                             stored_scenario(ctx, store));
        page.options = options;
        if (!PAGES[i].add(&page, store)) return false;
        page_end(&page, store_text(store, "scenario"), store_noted_text(store, "/", "stimix_version"));
        return store_sound(store) && file_write(ctx, path, page.html.chars, page.html.length);
    }
    return store_expect(store, false, "kind");
}
