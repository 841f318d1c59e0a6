// The page of a fit: the estimates, observed against fitted, and the profiles.
#include "inference/fit/fit.h"
#include "report/pages/pages.h"

#include <math.h>
#include <string.h>

enum { MOST_INTERVALS = 60, MOST_POINTS = 2000, MOST_NOTES = 40 };
// Half the 95th centile of chi-squared with one degree of freedom.
#define LIMIT_DROP 1.920729

static void add_estimates(Page *page, const FitResult *fit) {
    Context *ctx = page->ctx;
    section_begin(page, "Estimates", 10);
    if (view_begin(page)) {
        Names cells = {0};
        for (size_t v = 0; v < fit->parameters.count; v++) {
            const char *searched = string_format(ctx, "%s to %s", readable(ctx, fit->least[v], SHOW_NUMBER),
                                                 readable(ctx, fit->most[v], SHOW_NUMBER));
            add_row(ctx, &cells,
                    NAMES(fit->parameters.of[v], readable(ctx, fit->estimate[v], SHOW_NUMBER),
                          readable(ctx, fit->lower[v], SHOW_NUMBER), readable(ctx, fit->upper[v], SHOW_NUMBER),
                          searched));
        }
        view_table(page,
                   fit->profile_value ? "Maximum likelihood, with 95% profile-likelihood limits" : "Maximum likelihood",
                   NAMES("Parameter", "Estimate", "Lower", "Upper", "Searched"), cells);
        text_add(&page->view, "<ul class=\"note\">");
        for (size_t i = 0; i < fit->notes.count && i < MOST_NOTES; i++)
            text_printf(&page->view, "<li>%s</li>", escaped(ctx, fit->notes.of[i]));
        text_add(&page->view, "</ul>");
        view_end(page);
    }
    section_end(page);
}

// Up to `most` of the `count` observations from `first` on.
static Figure describe_target(Context *ctx, const FitResult *fit, Names titles, size_t first, size_t count,
                              size_t most) {
    static const char *const columns[FIT_COLUMNS] = {"observed", "fitted", "observed_lower", "observed_upper"};
    const double *sources[FIT_COLUMNS] = {fit->observed, fit->fitted, fit->observed_lower, fit->observed_upper};
    Sample sample = sample_evenly(ctx, count, most);
    double *values = NEW(ctx, double, (sample.count * FIT_COLUMNS));
    Names labels = {0};
    for (size_t i = 0; i < sample.count; i++) {
        names_add(ctx, &labels, fit->observations.of[first + sample.of[i]]);
        for (size_t c = 0; c < FIT_COLUMNS; c++) values[i * FIT_COLUMNS + c] = sources[c][first + sample.of[i]];
    }
    const char *measure = fit->measures.of[first];
    Unit unit = unit_of(measure);
    Figure figure = {string_format(ctx, "%s: %s", fit->targets.of[first], titles.of[first]),
                     sample.count < count
                         ? string_format(ctx, "Thinned to %zu of the %zu observations.", sample.count, count)
                         : string_format(ctx, "%s.", counted(ctx, count, "observation", "observations")),
                     .rows = side_of("observation", labels),
                     .columns = {.count = FIT_COLUMNS, .labels = columns},
                     .values = values,
                     .unit = unit,
                     .across = unit.words[0] ? unit.words : measure};
    add_row(ctx, &figure.about, NAMES("target", fit->targets.of[first], "measure", measure));
    return figure;
}

static void add_targets(Page *page, const FitResult *fit, Names titles) {
    section_begin(page, "Observed and fitted", 80);
    for (size_t first = 0, end = 0; first < fit->observations.count; first = end) {
        while (end < fit->observations.count && !strcmp(fit->targets.of[end], fit->targets.of[first])) end++;
        if (!view_begin(page)) continue;
        Figure figure = describe_target(page->ctx, fit, titles, first, end - first, MOST_INTERVALS);
        chart_intervals(&page->view, &figure);
        figure = describe_target(page->ctx, fit, titles, first, end - first, MOST_POINTS);
        figure.title = string_format(page->ctx, "%s, fitted against observed", figure.title);
        if (end - first > 1) chart_scatter(&page->view, &figure);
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
    Figure figure = {string_format(ctx, "Profile of %s", name),
                     "The limits lie 1.92 below the best.",
                     NAMES("parameter", name),
                     .rows = side_of("curve", NAMES("profile log-likelihood")),
                     .columns = {"value", count, .numbers = at},
                     .values = drops,
                     .value_name = "relative_log_likelihood",
                     .unit = PLAIN_UNIT("log-likelihood minus its best"),
                     .across = name};
    chart_lines(&page->view, &figure,
                (Guides){&interval, isfinite(interval.from) && isfinite(interval.to), .threshold = -LIMIT_DROP});
}

bool fit_page(Page *page, Store *store) {
    Context *ctx = page->ctx;
    FitResult fit;
    if (!fit_read_results(store, &fit)) return false;
    page_say(page, "lead", "%s fitted to %s%s%s. The log-likelihood is %s, against %s for the scenario's own values.",
             counted(ctx, fit.parameters.count, "parameter", "parameters"),
             counted(ctx, fit.observations.count, "observation", "observations"), fit.arm[0] ? " in the arm " : "",
             fit.arm, readable(ctx, fit.log_likelihood, SHOW_NUMBER),
             readable(ctx, fit.start_log_likelihood, SHOW_NUMBER));
    add_estimates(page, &fit);
    add_targets(page, &fit, measure_titles(ctx, store, fit.measures));
    section_begin(page, "Profiles", 100);
    if (!fit.profile_value) page_say(page, "note", "Fit with --profile to get profiles and 95%% limits.");
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t v = 0; fit.profile_value && v < fit.parameters.count; v++) {
        if (!view_begin(page)) continue;
        add_profile(page, &fit, v);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
    return true;
}
