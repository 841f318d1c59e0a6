// Is it worth it? The section on the arms' costs and health, and its tables.
#include "report/pages/economics.h"

enum { MILLIONS_FROM = 10000000 };

static PageCell amount(Context *ctx, Interval found) { return interval_cell(ctx, found, SHOW_PEOPLE); }

const char *with_currency(const Focus *focus, const char *words) {
    const char *currency = focus->results->accounts->currency;
    return currency[0] ? string_format(focus->page->ctx, "%s (%s)", words, currency) : words;
}

// A table's sums share one unit, so that they can be compared at a glance.
static double sums_factor(const Focus *focus, const Appraised *found) {
    double largest = 0;
    for (size_t i = 0; i < focus->arms.count; i++) largest = fmax(largest, fabs(found->totals[focus->arms.of[i]].cost));
    return largest < MILLIONS_FROM ? 1 : 1e-6;
}

static PageCell sum_cell(Context *ctx, Interval found, double factor) {
    return amount(ctx, (Interval){factor * found.median, factor * found.lower, factor * found.upper});
}

static const char *sum_heading(const Focus *focus, const char *words, double factor) {
    return string_format(focus->page->ctx, "%s%s", with_currency(focus, words), factor < 1 ? ", millions" : "");
}

const char *line_title(const Focus *focus, size_t line) {
    Context *ctx = focus->page->ctx;
    const Accounts *accounts = focus->results->accounts;
    return string_format(ctx, "%s%s",
                         title_alone(ctx, focus->page->scenario, results_short_name(accounts->lines.of[line])),
                         accounts->of_vaccine[line] != 0 ? " (doses)" : "");
}

Interval line_amount(Context *ctx, const Appraised *found, size_t arm, size_t less, size_t line) {
    if (found->draws) return economics_line_interval(ctx, found, arm, less, line);
    size_t count = found->query.results->accounts->lines.count;
    return without_limits(found->lines[arm * count + line] - (less == NONE ? 0 : found->lines[less * count + line]));
}

void arm_amounts(Context *ctx, const Appraised *found, size_t arm, Interval *amounts, size_t *gaps) {
    const Totals *totals = &found->totals[arm];
    const Appraisal *own = &found->appraisals[arm];
    const double row[AMOUNT_COUNT] = {totals->cost,      totals->qalys_lost, own->extra_cost,
                                      own->qalys_gained, own->net_benefit,   own->break_even_price};
    for (size_t i = 0; i < AMOUNT_COUNT; i++) amounts[i] = without_limits(row[i]);
    if (found->draws) economics_intervals(ctx, found, arm, amounts, gaps);
}

static Totals *totals_shown(const Focus *focus, const Totals *all) {
    Totals *totals = NEW(focus->page->ctx, Totals, focus->arms.count);
    for (size_t i = 0; i < focus->arms.count; i++) totals[i] = all[focus->arms.of[i]];
    return totals;
}

Appraised among_shown(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    Results *results = NEW(ctx, Results, 1);
    for (size_t i = 0; i < focus->arms.count; i++)
        names_add(ctx, &results->arms, focus->results->arms.of[focus->arms.of[i]]);
    Appraised shown = {
        .query.results = results, .draws = NEW(ctx, AppraisedDraw, found->draw_count), .draw_count = found->draw_count};
    for (size_t d = 0; d < found->draw_count; d++) shown.draws[d].totals = totals_shown(focus, found->draws[d].totals);
    return shown;
}

// The choice is among the arms on the page.
static void find_frontier(const Focus *focus, Appraised *found) {
    Context *ctx = focus->page->ctx;
    size_t count = focus->arms.count;
    Appraisal *among = NEW(ctx, Appraisal, count);
    appraise(totals_shown(focus, found->totals), NEW(ctx, size_t, count), count, found->willingness, among);
    for (size_t arm = 0; arm < focus->results->arms.count; arm++) found->appraisals[arm].frontier = false;
    for (size_t i = 0; i < count; i++) found->appraisals[focus->arms.of[i]].frontier = among[i].frontier;
}

static PageCell icer_cell(Context *ctx, const Appraisal *own) {
    return own->verdict ? text_cell(own->verdict) : number_cell(ctx, own->icer, SHOW_PEOPLE);
}

// An ensemble's ICER and frontier go by the means, so they have a table of their own.
static void add_table(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    PageCell dash = number_cell(ctx, NAN, SHOW_NUMBER);
    double factor = sums_factor(focus, found);
    Cells cells = {0};
    size_t gaps = 0;
    for (const size_t *arm = focus->arms.of; arm < focus->arms.of + focus->arms.count; arm++) {
        const Appraisal *own = &found->appraisals[*arm];
        Interval of[AMOUNT_COUNT];
        arm_amounts(ctx, found, *arm, of, &gaps);
        cells_add(
            ctx, &cells,
            CELLS(text_cell(focus->arm_titles.of[*arm]), focus_reference(focus, *arm), sum_cell(ctx, of[COST], factor),
                  amount(ctx, of[QALYS_LOST]), sum_cell(ctx, of[EXTRA_COST], factor), amount(ctx, of[QALYS_GAINED]),
                  found->draws ? dash : icer_cell(ctx, own), sum_cell(ctx, of[NET_BENEFIT], factor),
                  amount(ctx, of[BREAK_EVEN_PRICE]), found->draws ? dash : text_cell(own->frontier ? "yes" : "no")));
    }
    view_table(focus->page, string_format(ctx, "Costs and health%s", focus_among(focus)),
               NAMES("Arm", "Against", sum_heading(focus, "Cost", factor), "QALYs lost",
                     sum_heading(focus, "Extra cost", factor), "QALYs gained", with_currency(focus, "ICER"),
                     sum_heading(focus, "Net benefit", factor), with_currency(focus, "Break-even price"),
                     "On the frontier"),
               cells);
    if (gaps) text_add(&focus->page->view, "<p class=\"note\">" GAPS_NOTE "</p>");
}

static void add_choice(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    Appraised shown = among_shown(focus, found);
    double *best = NEW(ctx, double, focus->arms.count);
    economics_best(&shown, found->willingness, best);
    double factor = sums_factor(focus, found);
    Cells cells = {0};
    for (size_t i = 0; i < focus->arms.count; i++) {
        size_t arm = focus->arms.of[i];
        const Appraisal *own = &found->appraisals[arm];
        cells_add(ctx, &cells,
                  CELLS(text_cell(focus->arm_titles.of[arm]), focus_reference(focus, arm),
                        number_cell(ctx, factor * own->extra_cost, SHOW_PEOPLE),
                        number_cell(ctx, own->qalys_gained, SHOW_PEOPLE), icer_cell(ctx, own),
                        number_cell(ctx, factor * own->net_benefit, SHOW_PEOPLE),
                        number_cell(ctx, best[i], SHOW_PERCENT), text_cell(own->frontier ? "yes" : "no")));
    }
    view_table(focus->page, string_format(ctx, "The choice, by the means of the draws%s", focus_among(focus)),
               NAMES("Arm", "Against", sum_heading(focus, "Mean extra cost", factor), "Mean QALYs gained",
                     with_currency(focus, "ICER"), sum_heading(focus, "Mean net benefit", factor),
                     "Draws in which it is the best buy", "On the frontier"),
               cells);
}

static void add_charts(const Focus *focus, const Appraised *found) {
    economics_add_plane(focus, found);
    if (found->draws) economics_add_acceptability(focus, found);
}

static void add_lines(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    const Accounts *accounts = focus->results->accounts;
    double factor = sums_factor(focus, found);
    Names headers = {0};
    Cells cells = {0};
    names_add(ctx, &headers, "Line");
    for (size_t i = 0; i < focus->drawn.count; i++) names_add(ctx, &headers, focus->drawn.labels[i]);
    for (size_t line = 0; line < accounts->lines.count; line++) {
        if (accounts->kinds[line] != LINE_COST) continue;
        cells_add(ctx, &cells, CELLS(text_cell(line_title(focus, line))));
        for (size_t i = 0; i < focus->drawn.count; i++)
            cells_add(ctx, &cells,
                      CELLS(sum_cell(ctx, line_amount(ctx, found, focus->arms.of[i], NONE, line), factor)));
    }
    if (cells.count)
        view_table(focus->page,
                   string_format(ctx, "%s%s", sum_heading(focus, "Costs by line", factor), focus_among(focus)), headers,
                   cells);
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
    section_begin(page, "Economics", found.draws ? 20 : 14);
    page_say(page, "note", "%s%s%s", economics_basis(page->ctx, &found),
             focus->arms.count == results->arms.count ? ""
             : found.draws                            ? " The frontier and the best buy are among the arms shown."
                                                      : " The frontier is among the arms shown.",
             page->options.infections.count ? " Every infection counts here." : "");
    add_view(focus, &found, add_table);
    if (focus->arms.count > 1 && found.draws) add_view(focus, &found, add_choice);
    const char *steps = economics_steps(page->ctx, &found, focus->arm_titles.of);
    if (steps[0]) page_say(page, "note", "%s", steps);
    if (focus->arms.count > 1) add_view(focus, &found, add_charts);
    add_view(focus, &found, add_lines);
    if (focus->arms.count > 1) add_view(focus, &found, economics_add_changes);
    section_end(page);
    return true;
}
