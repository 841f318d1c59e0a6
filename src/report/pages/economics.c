#include "report/pages/economics.h"

#include "query/economics.h"
#include "report/charts/money.h"

#include <math.h>

static const char *money(Context *ctx, double amount) {
    return isfinite(amount) ? show_money(ctx, amount) : readable(ctx, amount, SHOW_NUMBER);
}

static const char *with_currency(Context *ctx, const Accounts *accounts, const char *words) {
    return accounts->currency[0] ? string_format(ctx, "%s (%s)", words, accounts->currency) : words;
}

static void add_table(Page *page, const Appraised *found) {
    Context *ctx = page->ctx;
    const Results *results = found->query.results;
    Names cells = {0};
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        const Appraisal *own = &found->appraisals[arm];
        size_t other = results->compare_to[arm];
        add_row(ctx, &cells,
                NAMES(results->arms.of[arm], other == arm ? money(ctx, NAN) : results->arms.of[other],
                      money(ctx, found->totals[arm].cost), readable(ctx, found->totals[arm].qalys_lost, SHOW_PEOPLE),
                      money(ctx, own->extra_cost), readable(ctx, own->qalys_gained, SHOW_PEOPLE),
                      own->verdict ? own->verdict : money(ctx, own->icer), money(ctx, own->net_benefit),
                      money(ctx, own->break_even_price), own->frontier ? "yes" : "no"));
    }
    view_table(page, "Costs and health",
               NAMES("Arm", "Against", "Cost", "QALYs lost", "Extra cost", "QALYs gained", "ICER", "Net benefit",
                     "Break-even price", "On the frontier"),
               cells);
}

static void add_lines(Page *page, const Appraised *found) {
    Context *ctx = page->ctx;
    const Results *results = found->query.results;
    const Accounts *accounts = results->accounts;
    Names headers = {0};
    Names cells = {0};
    names_add(ctx, &headers, "Line");
    for (size_t arm = 0; arm < drawn_arms(results).count; arm++)
        names_add(ctx, &headers, escaped(ctx, results->arms.of[arm]));
    for (size_t line = 0; line < accounts->lines.count; line++) {
        if (accounts->kinds[line] != LINE_COST) continue;
        names_add(ctx, &cells,
                  string_format(ctx, "%s%s", results_short_name(accounts->lines.of[line]),
                                accounts->of_vaccine[line] != 0 ? " (doses)" : ""));
        for (size_t arm = 0; arm + 1 < headers.count; arm++)
            names_add(ctx, &cells, money(ctx, found->lines[arm * accounts->lines.count + line]));
    }
    if (cells.count) view_table(page, with_currency(ctx, accounts, "Costs by line"), headers, cells);
}

// One plane needs one origin, so every arm is set against the first, whatever its own reference.
static void add_plane(Page *page, const Appraised *found) {
    Context *ctx = page->ctx;
    const Results *results = found->query.results;
    Names arms = drawn_arms(results);
    double *values = NEW(ctx, double, (arms.count * PLANE_COLUMNS));
    bool *frontier = NEW(ctx, bool, arms.count);
    for (size_t arm = 0; arm < arms.count; arm++) {
        values[arm * PLANE_COLUMNS + PLANE_QALYS] = found->totals[0].qalys_lost - found->totals[arm].qalys_lost;
        values[arm * PLANE_COLUMNS + PLANE_COST] = found->totals[arm].cost - found->totals[0].cost;
        frontier[arm] = found->appraisals[arm].frontier;
    }
    chart_plane(&page->view,
                &(Figure){"The cost-effectiveness plane", string_format(ctx, "Against %s.", arms.of[0]),
                          .rows = side_of("arm", arms),
                          .columns = side_of("total", NAMES("qalys_gained", "extra_cost")), .values = values,
                          .unit = PLAIN_UNIT(""), .across = "QALYs gained",
                          .down = with_currency(ctx, results->accounts, "extra cost")},
                frontier, found->willingness);
}

static void add_changes(Page *page, const Appraised *found, size_t arm) {
    Context *ctx = page->ctx;
    const Results *results = found->query.results;
    const Accounts *accounts = results->accounts;
    size_t count = accounts->lines.count;
    size_t other = results->compare_to[arm];
    Names lines = {0};
    double *values = NEW(ctx, double, count + 1);
    for (size_t line = 0; line < count; line++) {
        if (accounts->kinds[line] != LINE_COST) continue;
        values[lines.count] = found->lines[arm * count + line] - found->lines[other * count + line];
        names_add(ctx, &lines, results_short_name(accounts->lines.of[line]));
    }
    values[lines.count] = found->appraisals[arm].extra_cost;
    names_add(ctx, &lines, "in all");
    chart_changes(&page->view, &(Figure){string_format(ctx, "Extra costs of %s", results->arms.of[arm]),
                                         string_format(ctx, "Against %s, by line.", results->arms.of[other]),
                                         NAMES("arm", results->arms.of[arm]), .rows = side_of("line", lines),
                                         .columns = side_of("total", NAMES("extra_cost")), .values = values,
                                         .unit = PLAIN_UNIT(""), .across = with_currency(ctx, accounts, "extra cost")});
}

static void add_view(Page *page, const Appraised *found, void (*add)(Page *, const Appraised *)) {
    if (!view_begin(page)) return;
    add(page, found);
    view_end(page);
}

bool run_add_economics(Page *page, const Results *results) {
    Appraised found;
    if (!economics_find(page->ctx, results, (EconomicsText){0}, &found)) return false;
    section_begin(page, "Economics", 14);
    page_say(page, "note", "%s", economics_basis(page->ctx, &found));
    add_view(page, &found, add_table);
    if (results->arms.count > 1) add_view(page, &found, add_plane);
    add_view(page, &found, add_lines);
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t arm = 0; arm < drawn_arms(results).count; arm++) {
        if (results->compare_to[arm] == arm || !view_begin(page)) continue;
        add_changes(page, &found, arm);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
    return true;
}
