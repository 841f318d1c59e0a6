// The page of a sweep: each output's distribution, and the parameters that drive it.
#include "inference/sweep/sweep.h"
#include "base/numbers.h"
#include "report/pages/methods.h"
#include "report/pages/pages.h"

#include <math.h>

enum { MOST_BARS = 40 };

static const char *axis_title(Context *ctx, const char *measure, const char *title) {
    Unit unit = unit_of(measure);
    if (!unit.words[0] || string_alike(measure, "reduction")) return unit.words[0] ? unit.words : title;
    return string_format(ctx, "%s (%s)", title, unit.words);
}

static void add_summary(Page *page, const Draws *draws, Names titles, const SweepSummary *summary) {
    Context *ctx = page->ctx;
    Cells cells = {0};
    for (size_t o = 0; o < draws->outputs.count; o++) {
        double factor = unit_of(draws->measures.of[o]).factor;
        Interval interval = summary->intervals[o];
        double spread = fmin(10 * factor * (interval.upper - interval.lower), factor * fabs(interval.median));
        cells_add(ctx, &cells,
                  CELLS(text_cell(title_alone(ctx, page->scenario, draws->outputs.of[o])),
                        text_cell(axis_title(ctx, draws->measures.of[o], titles.of[o])),
                        cell_within(ctx, factor * interval.median, spread),
                        cell_within(ctx, factor * interval.lower, spread),
                        cell_within(ctx, factor * interval.upper, spread),
                        number_cell(ctx, (double)summary->counts[o], SHOW_EXACT)));
    }
    view_table(page, "Medians and central 95% intervals",
               NAMES("Output", "Measure", "Median", "Lower", "Upper", "Draws with a value"), cells);
}

// As the scenario has it.
static const char *describe_source(const Page *page, const char *parameter) {
    Context *ctx = page->ctx;
    const Setting *sweep = page->scenario ? setting_get(page->scenario->root, "sweep") : NULL;
    if (string_alike(setting_text(sweep, "method", ""), "table")) return "a table of draws";
    const Setting *entry = setting_get(setting_get(sweep, "vary"), parameter);
    if (!entry || entry->count != 1) return readable(ctx, NAN, SHOW_NUMBER);
    const Setting *list = entry->items[0];
    Names arguments = {0};
    for (size_t i = 0; i < setting_length(list); i++) {
        const Setting *item = setting_item(list, i);
        if (item->kind == SETTING_NUMBER || item->kind == SETTING_TEXT)
            names_add(ctx, &arguments,
                      item->kind == SETTING_NUMBER ? readable(ctx, item->number, SHOW_EXACT) : item->text);
    }
    return string_format(ctx, "%s(%s)", strcmp(list->name, "values") ? list->name : "grid",
                         names_join(ctx, arguments, ", "));
}

static void add_ranges(Page *page, const Draws *draws) {
    Context *ctx = page->ctx;
    Cells cells = {0};
    double *values = NEW(ctx, double, draws->count);
    for (size_t v = 0; draws->count && v < draws->parameters.count; v++) {
        for (size_t row = 0; row < draws->count; row++) values[row] = draws->inputs[row * draws->parameters.count + v];
        sort_numbers(values, draws->count);
        double most = values[draws->count - 1];
        double median = values[(draws->count - 1) / 2] / 2 + values[draws->count / 2] / 2;
        double spread = most - values[0];
        cells_add(ctx, &cells,
                  CELLS(text_cell(page_title(page, draws->parameters.of[v])),
                        text_cell(describe_source(page, draws->parameters.of[v])), cell_within(ctx, values[0], spread),
                        cell_within(ctx, median, spread), cell_within(ctx, most, spread)));
    }
    view_table(page, "What was varied", NAMES("Parameter", "Drawn from", "Least", "Median", "Most"), cells);
}

static double strength(double correlation) { return isnan(correlation) ? -1 : fabs(correlation); }

static void add_tornado(Page *page, const Draws *draws, const double *prcc, Names about) {
    Context *ctx = page->ctx;
    size_t count = draws->parameters.count;
    bool *taken = NEW(ctx, bool, count);
    double values[MOST_BARS];
    Names labels = {0};
    Names titles = {0};
    while (labels.count < count && labels.count < MOST_BARS) {
        size_t best = NONE;
        for (size_t v = 0; v < count; v++)
            if (!taken[v] && (best == NONE || strength(prcc[v]) > strength(prcc[best]))) best = v;
        taken[best] = true;
        values[labels.count] = prcc[best];
        names_add(ctx, &labels, draws->parameters.of[best]);
        names_add(ctx, &titles, page_title(page, draws->parameters.of[best]));
    }
    chart_tornado(
        &page->view,
        &(Figure){string_format(ctx, "%s: what drives it", title_alone(ctx, page->scenario, about.of[1])),
                  labels.count < count ? string_format(ctx, "The strongest %zu of %zu parameters.", labels.count, count)
                                       : "Each parameter's effect, allowing for the others.",
                  about, .rows = side_titled("parameter", labels, titles), .columns = side_of(NULL, NAMES("prcc")),
                  .values = values, .unit = PLAIN_UNIT(""), .across = "partial rank correlation"});
}

static void add_output(Page *page, const Draws *draws, Names titles, const SweepSummary *summary, size_t o) {
    Context *ctx = page->ctx;
    Names about = NAMES("output", draws->outputs.of[o]);
    if (!summary->counts[o]) {
        text_printf(&page->view, "<p class=\"note\">No draw gave a value for %s.</p>", escaped(ctx, about.of[1]));
        return;
    }
    Interval interval = summary->intervals[o];
    size_t infinite = 0;
    for (size_t row = 0; row < draws->count; row++)
        infinite += isinf(draws->values[row * draws->outputs.count + o]) != 0;
    Figure figure = {string_format(ctx, "%s: distribution", title_alone(ctx, page->scenario, about.of[1])),
                     string_format(ctx, "Over %s%s.", counted(ctx, summary->counts[o] - infinite, "draw", "draws"),
                                   infinite ? string_format(ctx, "; it is infinite in %zu more", infinite) : ""),
                     about, .unit = unit_of(draws->measures.of[o]),
                     .across = axis_title(ctx, draws->measures.of[o], titles.of[o])};
    chart_histogram(&page->view, figure, draws->values + o, draws->count, draws->outputs.count,
                    (Span){"central 95%", interval.lower, interval.upper}, interval.median);
    add_tornado(page, draws, summary->prcc + o * draws->parameters.count, about);
}

bool sweep_page(Page *page, Store *store) {
    Context *ctx = page->ctx;
    Draws draws;
    if (!sweep_read_results(store, &draws)) return false;
    if (draws.shards)
        return refuse(ctx, NOWHERE,
                      "'%s' is only shard %zu/%zu of a sweep; join the shards with 'stimix merge', and report on that",
                      page->results_path, draws.shard, draws.shards);
    for (size_t i = 0; i < draws.count * draws.parameters.count; i++)
        if (!store_expect(store, isfinite(draws.inputs[i]), "inputs")) return false;
    SweepSummary summary = sweep_summarise(ctx, &draws);
    Names titles = measure_titles(page, draws.measures);
    size_t failed = 0;
    for (size_t row = 0; row < draws.count; row++) failed += draws.failed[row] != 0;
    page_say(page, "lead", "%s of %s.", counted(ctx, draws.count, "draw", "draws"),
             counted(ctx, draws.parameters.count, "parameter", "parameters"));
    if (failed)
        page_say(page, "alert", "%s left out.", counted(ctx, failed, "draw failed and is", "draws failed and are"));
    page_warn(page, draws.warnings);
    section_begin(page, "Finding", 10);
    if (view_begin(page)) {
        add_summary(page, &draws, titles, &summary);
        add_ranges(page, &draws);
        view_end(page);
    }
    section_end(page);
    section_begin(page, "Outputs", 94);
    for (size_t o = 0; o < draws.outputs.count; o++) {
        if (!view_begin(page)) continue;
        add_output(page, &draws, titles, &summary, o);
        view_end(page);
    }
    section_end(page);
    sweep_add_methods(page, draws.parameters);
    return true;
}
