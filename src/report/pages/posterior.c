// The page of a posterior: its summary, prior beside posterior, the data in their predictive bands, pairs and traces.
#include "base/numbers.h"
#include "inference/sample/sample.h"
#include "report/charts/evidence.h"
#include "report/pages/methods.h"
#include "report/pages/targets.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

enum { BINS = 36, MOST_PAIRS = 15, PAIR_DRAWS = 600, TRACE_DRAWS = 120, MOST_TRACES = 16 };

static const char *describe_prior(Context *ctx, const Prior *prior) {
    const Distribution *whole = &prior->distribution;
    bool cut = prior->least > distribution_least(whole) || prior->most < distribution_most(whole);
    return string_format(ctx, "%s%s", distribution_describe(ctx, whole),
                         cut ? string_format(ctx, ", cut to %g to %g", prior->least, prior->most) : "");
}

static void add_summary(Page *page, const Posterior *posterior) {
    Context *ctx = page->ctx;
    Cells cells = {0};
    for (size_t v = 0; v < posterior->parameters.count; v++) {
        // Two digits of the SD are as many as the draws can tell.
        double spread = 10 * posterior->sd[v];
        cells_add(ctx, &cells,
                  CELLS(text_cell(page_title(page, posterior->parameters.of[v])),
                        cell_within(ctx, posterior->median[v], spread), cell_within(ctx, posterior->lower[v], spread),
                        cell_within(ctx, posterior->upper[v], spread), cell_within(ctx, posterior->mean[v], spread),
                        cell_within(ctx, posterior->sd[v], spread), cell_within(ctx, posterior->rhat[v], 0.1),
                        number_cell(ctx, floor(posterior->ess[v]), SHOW_EXACT),
                        text_cell(describe_prior(ctx, &posterior->priors[v]))));
    }
    view_table(page,
               posterior->converged ? "Medians and central 95% intervals" : "Not converged: do not use these numbers",
               NAMES("Parameter", "Median", "Lower", "Upper", "Mean", "SD", "R-hat", "Effective size", "Prior"), cells);
}

// The draws but for their far tails, and as much of the prior as leaves them a fair part of the axis.
static Span density_span(const Posterior *posterior, size_t v) {
    const Prior *prior = &posterior->priors[v];
    double width = posterior->upper[v] - posterior->lower[v];
    double from =
        fmin(posterior->lower[v] - width / 3, fmax(prior_quantile(prior, 0.001), posterior->lower[v] - width));
    double to = fmax(posterior->upper[v] + width / 3, fmin(prior_quantile(prior, 0.999), posterior->upper[v] + width));
    return (Span){"", fmax(from, prior->least), fmin(to, prior->most)};
}

static void add_density(Page *page, const Posterior *posterior, size_t v) {
    Context *ctx = page->ctx;
    const Prior *prior = &posterior->priors[v];
    const char *name = posterior->parameters.of[v];
    Span span = density_span(posterior, v);
    double step = (span.to - span.from) / BINS;
    if (!(step > 0 && isfinite(step))) {
        text_printf(&page->view, "<p class=\"note\">The draws of %s have no spread.</p>", escaped(ctx, name));
        return;
    }
    double middles[BINS];
    double densities[2][BINS] = {0};
    for (size_t bin = 0; bin < BINS; bin++) {
        double from = span.from + (double)bin * step;
        middles[bin] = from + step / 2;
        densities[0][bin] = (distribution_probability(&prior->distribution, from + step) -
                             distribution_probability(&prior->distribution, from)) /
                            (prior->mass * step);
    }
    for (size_t i = 0; i < posterior->count; i++) {
        double bin = (posterior->inputs[i * posterior->parameters.count + v] - span.from) / step;
        if (bin >= 0 && bin < BINS) densities[1][(size_t)bin] += 1 / ((double)posterior->count * step);
    }
    Figure figure = {page_title(page, name),
                     string_format(ctx, "Its prior is %s.", describe_prior(ctx, prior)),
                     NAMES("parameter", name),
                     .rows = side_of("curve", NAMES("prior", "posterior")),
                     .columns = {"value", BINS, .numbers = middles},
                     .values = (const double *)densities,
                     .value_name = "density",
                     .unit = PLAIN_UNIT("density"),
                     .across = page_title(page, name)};
    chart_density(&page->view, &figure);
}

static void add_trace(Page *page, const Posterior *posterior, size_t v) {
    Context *ctx = page->ctx;
    size_t length = posterior->count / posterior->chains;
    Sample sample = sample_evenly(ctx, length, TRACE_DRAWS);
    double *numbers = NEW(ctx, double, sample.count);
    double *values = NEW(ctx, double, (MOST_TRACES * sample.count));
    Names chains = {0};
    for (size_t c = 0; c < posterior->chains && c < MOST_TRACES; c++) {
        names_add(ctx, &chains, string_format(ctx, "%zu", c + 1));
        for (size_t i = 0; i < sample.count; i++) {
            numbers[i] = (double)sample.of[i] + 1;
            values[c * sample.count + i] =
                posterior->inputs[(c * length + sample.of[i]) * posterior->parameters.count + v];
        }
    }
    const char *name = posterior->parameters.of[v];
    chart_traces(&page->view,
                 &(Figure){string_format(ctx, "Chains of %s", page_title(page, name)), "They should overlap.",
                           NAMES("parameter", name), .rows = side_of("chain", chains),
                           .columns = {"draw", sample.count, .numbers = numbers}, .values = values,
                           .unit = PLAIN_UNIT(""), .across = "draw of the chain", .down = page_title(page, name)});
}

typedef struct {
    size_t of[2];
    double correlation;
} Pair;

static int strongest_first(const void *first, const void *second) {
    const Pair *a = first;
    const Pair *b = second;
    return compare_numbers(&(double){fabs(b->correlation)}, &(double){fabs(a->correlation)});
}

static void add_pair(Page *page, const Posterior *posterior, Pair pair) {
    Context *ctx = page->ctx;
    Sample sample = sample_evenly(ctx, posterior->count, PAIR_DRAWS);
    double *values = NEW(ctx, double, (2 * sample.count));
    Names draws = {0};
    for (size_t i = 0; i < sample.count; i++) {
        names_add(ctx, &draws, string_format(ctx, "%zu", sample.of[i] + 1));
        for (size_t k = 0; k < 2; k++)
            values[2 * i + k] = posterior->inputs[sample.of[i] * posterior->parameters.count + pair.of[k]];
    }
    Names names = NAMES(posterior->parameters.of[pair.of[0]], posterior->parameters.of[pair.of[1]]);
    Names titles = NAMES(page_title(page, names.of[0]), page_title(page, names.of[1]));
    chart_pair(&page->view, &(Figure){names_join(ctx, titles, " and "),
                                      string_format(ctx, "Their correlation is %s%.2f.",
                                                    pair.correlation < 0 ? "−" : "", fabs(pair.correlation)),
                                      .rows = side_of("draw", draws), .columns = side_titled(NULL, names, titles),
                                      .values = values, .unit = PLAIN_UNIT("")});
}

static void add_pairs(Page *page, const Posterior *posterior) {
    size_t n = posterior->parameters.count;
    Pair *pairs = NULL;
    size_t count = 0;
    for (size_t a = 0; a < n; a++)
        for (size_t b = a + 1; b < n; b++) {
            double found = gsl_stats_correlation(posterior->inputs + a, n, posterior->inputs + b, n, posterior->count);
            if (isfinite(found)) APPEND(page->ctx, pairs, count, (Pair){{a, b}, found});
        }
    if (!count) return;
    qsort(pairs, count, sizeof *pairs, strongest_first);
    section_begin(page, "Pairs", 75);
    if (count > MOST_PAIRS) page_say(page, "note", "The %d most strongly correlated of %zu pairs.", MOST_PAIRS, count);
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t i = 0; i < count && i < MOST_PAIRS && view_begin(page); i++) {
        add_pair(page, posterior, pairs[i]);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
}

static void add_gallery(Page *page, const Posterior *posterior, const char *heading, size_t percent,
                        void (*add)(Page *, const Posterior *, size_t)) {
    section_begin(page, heading, percent);
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t v = 0; v < posterior->parameters.count; v++) {
        if (!view_begin(page)) continue;
        add(page, posterior, v);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
}

bool posterior_page(Page *page, Store *store) {
    Context *ctx = page->ctx;
    Posterior posterior;
    if (!posterior_read_results(ctx, store, &posterior)) return false;
    size_t observations = posterior.observed.labels.count;
    page_say(page, "lead", "%s of %s, given %s%s%s. %s", counted(ctx, posterior.count, "draw", "draws"),
             counted(ctx, posterior.parameters.count, "parameter", "parameters"),
             counted(ctx, observations, "observation", "observations"), posterior.arm[0] ? " in the arm " : "",
             posterior.arm,
             posterior.converged ? string_format(ctx, "The %zu chains have converged.", posterior.chains)
                                 : "This is not yet the posterior.");
    if (!posterior.converged) page_say(page, "alert", "Not converged: %s.", posterior_shortfall(ctx, &posterior));
    page_warn(page, posterior.warnings);
    section_begin(page, "Posterior", 10);
    if (view_begin(page)) {
        add_summary(page, &posterior);
        view_end(page);
    }
    section_end(page);
    add_gallery(page, &posterior, "Prior and posterior", 20, add_density);
    section_begin(page, "Observed and predicted", 55);
    page_say(page, "note", "%zu of %s lie inside their 95%% predictive intervals, which allow for sampling error too.",
             observations - posterior_outliers(&posterior), counted(ctx, observations, "observation", "observations"));
    add_targets(page, &posterior.observed,
                (Expected){posterior.predicted, posterior.predicted_lower, posterior.predicted_upper});
    section_end(page);
    add_pairs(page, &posterior);
    add_gallery(page, &posterior, "Traces", 94, add_trace);
    fit_add_methods(page, posterior.arm, posterior.parameters);
    return true;
}
