// Is it worth it? The arms' costs and health, and the cost-effectiveness plane.
#include "query/economics.h"
#include "report/charts/money.h"
#include "report/pages/focus.h"

static Cell amount(Context *ctx, double number) { return number_cell(ctx, number, SHOW_PEOPLE); }

static const char *with_currency(const Focus *focus, const char *words) {
    const char *currency = focus->results->accounts->currency;
    return currency[0] ? string_format(focus->page->ctx, "%s (%s)", words, currency) : words;
}

static const char *line_title(const Focus *focus, size_t line) {
    Context *ctx = focus->page->ctx;
    const Accounts *accounts = focus->results->accounts;
    return string_format(ctx, "%s%s",
                         title_alone(ctx, focus->page->scenario, results_short_name(accounts->lines.of[line])),
                         accounts->of_vaccine[line] != 0 ? " (doses)" : "");
}

// The choice is among the arms on the page.
static void find_frontier(const Focus *focus, Appraised *found) {
    Context *ctx = focus->page->ctx;
    size_t count = focus->arms.count;
    Totals *totals = NEW(ctx, Totals, count);
    Appraisal *among = NEW(ctx, Appraisal, count);
    for (size_t i = 0; i < count; i++) totals[i] = found->totals[focus->arms.of[i]];
    appraise(totals, NEW(ctx, size_t, count), count, found->willingness, among);
    for (size_t i = 0; i < count; i++) found->appraisals[focus->arms.of[i]].frontier = among[i].frontier;
}

static void add_table(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    Cells cells = {0};
    for (const size_t *arm = focus->arms.of; arm < focus->arms.of + focus->arms.count; arm++) {
        const Appraisal *own = &found->appraisals[*arm];
        cells_add(ctx, &cells,
                  CELLS(text_cell(focus->arm_titles.of[*arm]), focus_reference(focus, *arm),
                        amount(ctx, found->totals[*arm].cost), amount(ctx, found->totals[*arm].qalys_lost),
                        amount(ctx, own->extra_cost), amount(ctx, own->qalys_gained),
                        own->verdict ? text_cell(own->verdict) : amount(ctx, own->icer), amount(ctx, own->net_benefit),
                        amount(ctx, own->break_even_price), text_cell(own->frontier ? "yes" : "no")));
    }
    view_table(focus->page, string_format(ctx, "Costs and health%s", focus_among(focus)),
               NAMES("Arm", "Against", "Cost", "QALYs lost", "Extra cost", "QALYs gained", "ICER", "Net benefit",
                     "Break-even price", "On the frontier"),
               cells);
}

static void add_lines(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    const Accounts *accounts = focus->results->accounts;
    Names headers = {0};
    Cells cells = {0};
    names_add(ctx, &headers, "Line");
    for (size_t i = 0; i < focus->drawn.count; i++) names_add(ctx, &headers, focus->drawn.labels[i]);
    for (size_t line = 0; line < accounts->lines.count; line++) {
        if (accounts->kinds[line] != LINE_COST) continue;
        cells_add(ctx, &cells, CELLS(text_cell(line_title(focus, line))));
        for (size_t i = 0; i < focus->drawn.count; i++)
            cells_add(ctx, &cells, CELLS(amount(ctx, found->lines[focus->arms.of[i] * accounts->lines.count + line])));
    }
    if (cells.count)
        view_table(focus->page, string_format(ctx, "%s%s", with_currency(focus, "Costs by line"), focus_among(focus)),
                   headers, cells);
}

// One plane needs one origin, so every arm is set against the first, whatever its own reference.
static void add_plane(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    const Totals *origin = &found->totals[focus->arms.of[0]];
    double *values = NEW(ctx, double, (focus->drawn.count * PLANE_COLUMNS));
    bool *frontier = NEW(ctx, bool, focus->drawn.count);
    for (size_t i = 0; i < focus->drawn.count; i++) {
        size_t arm = focus->arms.of[i];
        values[i * PLANE_COLUMNS + PLANE_QALYS] = origin->qalys_lost - found->totals[arm].qalys_lost;
        values[i * PLANE_COLUMNS + PLANE_COST] = found->totals[arm].cost - origin->cost;
        frontier[i] = found->appraisals[arm].frontier;
    }
    Figure figure = {"The cost-effectiveness plane",
                     string_format(ctx, "Against %s%s.", focus->drawn.labels[0], focus_among(focus)),
                     .rows = focus->drawn,
                     .columns =
                         side_titled("total", NAMES("qalys_gained", "extra_cost"), NAMES("QALYs gained", "Extra cost")),
                     .values = values,
                     .unit = PLAIN_UNIT(""),
                     .across = "QALYs gained",
                     .down = with_currency(focus, "extra cost")};
    focus_add_about(focus, &figure.about);
    chart_plane(&focus->page->view, &figure, frontier, found->willingness);
}

static void add_changes(const Focus *focus, const Appraised *found, size_t arm) {
    Context *ctx = focus->page->ctx;
    const Results *results = focus->results;
    const Accounts *accounts = results->accounts;
    size_t count = accounts->lines.count;
    size_t other = results->compare_to[arm];
    Names lines = {0};
    Names titles = {0};
    double *values = NEW(ctx, double, count + 1);
    for (size_t line = 0; line < count; line++) {
        if (accounts->kinds[line] != LINE_COST) continue;
        values[lines.count] = found->lines[arm * count + line] - found->lines[other * count + line];
        names_add(ctx, &lines, results_short_name(accounts->lines.of[line]));
        names_add(ctx, &titles, line_title(focus, line));
    }
    values[lines.count] = found->appraisals[arm].extra_cost;
    names_add(ctx, &lines, "in all");
    names_add(ctx, &titles, "In all");
    Figure figure = {string_format(ctx, "Extra costs: %s", focus->arm_titles.of[arm]),
                     string_format(ctx, "Against %s, by line%s.", focus->arm_titles.of[other], focus_among(focus)),
                     .rows = side_titled("line", lines, titles),
                     .columns = side_titled("total", NAMES("extra_cost"), NAMES("Extra cost")),
                     .values = values,
                     .unit = PLAIN_UNIT(""),
                     .across = with_currency(focus, "extra cost")};
    add_row(ctx, &figure.about, NAMES("arm", results->arms.of[arm]));
    focus_add_about(focus, &figure.about);
    chart_changes(&focus->page->view, &figure);
}

static void add_view(const Focus *focus, const Appraised *found, void (*add)(const Focus *, const Appraised *)) {
    if (!view_begin(focus->page)) return;
    add(focus, found);
    view_end(focus->page);
}

bool run_add_economics(const Focus *focus) {
    Page *page = focus->page;
    const Results *results = focus->results;
    Names times = page->options.times;
    if (times.count) times = (Names){times.of + times.count - 1, 1};
    Appraised found;
    if (!economics_find(page->ctx, results, (EconomicsText){.where = page->options.where, .times = times}, &found))
        return false;
    find_frontier(focus, &found);
    section_begin(page, "Economics", 14);
    page_say(page, "note", "%s%s%s", economics_basis(page->ctx, &found),
             focus->arms.count < results->arms.count ? " The frontier is among the arms shown." : "",
             page->options.infections.count ? " Every infection counts here." : "");
    add_view(focus, &found, add_table);
    if (focus->arms.count > 1) add_view(focus, &found, add_plane);
    add_view(focus, &found, add_lines);
    text_add(&page->html, "<div class=\"gallery\">");
    for (const size_t *arm = focus->arms.of; arm < focus->arms.of + focus->drawn.count; arm++) {
        if (results->compare_to[*arm] == *arm || !view_begin(page)) continue;
        add_changes(focus, &found, *arm);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
    return true;
}
