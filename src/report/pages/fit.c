// The page of a fit: the estimates, observed against fitted, and the profiles.
#include "inference/fit/fit.h"
#include "report/pages/methods.h"
#include "report/pages/targets.h"

#include <math.h>

enum { MOST_NOTES = 40 };

// Above the estimates, so that nobody reads one without them.
static void add_notes(Page *page, Names notes) {
    if (!notes.count) return;
    text_add(&page->html, "<ul class=\"alert\">");
    for (size_t i = 0; i < notes.count && i < MOST_NOTES; i++)
        text_printf(&page->html, "<li>%s</li>", escaped(page->ctx, notes.of[i]));
    text_add(&page->html, "</ul>\n");
}

static void add_estimates(Page *page, const FitResult *fit) {
    Context *ctx = page->ctx;
    section_begin(page, "Estimates", 10);
    if (view_begin(page)) {
        Cells cells = {0};
        for (size_t v = 0; v < fit->parameters.count; v++) {
            const char *searched = string_format(ctx, "%s to %s", readable(ctx, fit->least[v], SHOW_EXACT),
                                                 readable(ctx, fit->most[v], SHOW_EXACT));
            double spread = fit->upper[v] - fit->lower[v];
            if (!isfinite(spread)) spread = fmin(fit->most[v] - fit->least[v], fabs(fit->estimate[v]));
            cells_add(ctx, &cells,
                      CELLS(text_cell(page_title(page, fit->parameters.of[v])),
                            cell_within(ctx, fit->estimate[v], spread), cell_within(ctx, fit->lower[v], spread),
                            cell_within(ctx, fit->upper[v], spread), text_cell(searched)));
        }
        view_table(page,
                   fit->profile_value ? "Maximum likelihood, with 95% profile-likelihood limits" : "Maximum likelihood",
                   NAMES("Parameter", "Estimate", "Lower", "Upper", "Searched"), cells);
        view_end(page);
    }
    section_end(page);
}

static void add_profile(Page *page, const FitResult *fit, size_t v) {
    Context *ctx = page->ctx;
    double at[PROFILE_POINTS];
    double drops[PROFILE_POINTS];
    size_t count = 0;
    for (size_t i = v * PROFILE_POINTS; i < (v + 1) * PROFILE_POINTS; i++) {
        at[count] = fit->profile_value[i];
        drops[count] = fit->profile_log_likelihood[i] - fit->log_likelihood;
        count += isfinite(at[count]);
    }
    const char *name = fit->parameters.of[v];
    if (!count) {
        text_printf(&page->view, "<p class=\"note\">%s has no profile.</p>", escaped(ctx, name));
        return;
    }
    Span interval = {"95% interval", fit->lower[v], fit->upper[v]};
    Figure figure = {string_format(ctx, "Profile of %s", page_title(page, name)),
                     "The limits lie 1.92 below the best.",
                     NAMES("parameter", name),
                     .rows = side_of("curve", NAMES("profile log-likelihood")),
                     .columns = {"value", count, .numbers = at},
                     .values = drops,
                     .value_name = "relative_log_likelihood",
                     .unit = PLAIN_UNIT("log-likelihood minus its best"),
                     .across = page_title(page, name)};
    chart_lines(&page->view, &figure,
                (Guides){&interval, isfinite(interval.from) && isfinite(interval.to), .threshold = -PROFILE_DROP});
}

bool fit_page(Page *page, Store *store) {
    Context *ctx = page->ctx;
    FitResult fit;
    if (!fit_read_results(store, &fit)) return false;
    page_say(page, "lead", "%s fitted to %s%s%s. The log-likelihood is %s, against %s for the scenario's own values.",
             counted(ctx, fit.parameters.count, "parameter", "parameters"),
             counted(ctx, fit.observed.labels.count, "observation", "observations"), fit.arm[0] ? " in the arm " : "",
             fit.arm, readable_within(ctx, fit.log_likelihood, 10), readable_within(ctx, fit.start_log_likelihood, 10));
    page_warn(page, fit.warnings);
    add_notes(page, fit.notes);
    add_estimates(page, &fit);
    section_begin(page, "Observed and fitted", 80);
    add_targets(page, &fit.observed, (Expected){.middle = fit.fitted});
    section_end(page);
    section_begin(page, "Profiles", 94);
    if (!fit.profile_value) page_say(page, "note", "Fit with --profile to get profiles and 95%% limits.");
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t v = 0; fit.profile_value && v < fit.parameters.count; v++) {
        if (!view_begin(page)) continue;
        add_profile(page, &fit, v);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
    fit_add_methods(page, fit.arm, fit.parameters);
    return true;
}
