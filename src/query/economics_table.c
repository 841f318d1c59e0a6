// The tables of `stimix economics`.
#include "query/economics.h"

#include <math.h>

const char *show_money(Context *ctx, double amount) {
    if (amount == 0) return "0";
    return fabs(amount) < 999.995 ? string_format(ctx, "%.2f", fabs(amount) < 0.005 ? 0 : amount)
                                  : show_number(ctx, amount, SHOW_PEOPLE_CHANGE);
}

const char *show_money_interval(Context *ctx, Interval amount) {
    if (isnan(amount.median)) return "";
    return string_format(ctx, "%s (%s to %s)", show_money(ctx, amount.median), show_money(ctx, amount.lower),
                         show_money(ctx, amount.upper));
}

const char *economics_basis(Context *ctx, const Appraised *found) {
    const Accounts *accounts = found->query.results->accounts;
    const double *terms = accounts->terms;
    Text text = text_new(ctx);
    text_printf(&text, "Costs%s%s and QALYs from time %.10g to %.10g, ", accounts->currency[0] ? " in " : "",
                accounts->currency, terms[TERM_START], found->horizon);
    if (terms[TERM_COST_DISCOUNT] != terms[TERM_QALY_DISCOUNT])
        text_printf(&text, "discounted at %g%% and %g%% a year.", 100 * terms[TERM_COST_DISCOUNT],
                    100 * terms[TERM_QALY_DISCOUNT]);
    else if (terms[TERM_COST_DISCOUNT] > 0)
        text_printf(&text, "discounted at %g%% a year.", 100 * terms[TERM_COST_DISCOUNT]);
    else
        text_add(&text, "not discounted.");
    if (!isnan(found->willingness)) text_printf(&text, " A QALY is worth %s.", show_money(ctx, found->willingness));
    return text.chars;
}

// The cheapest arm on the frontier that has more health than `after`, or NONE.
static size_t next_on_frontier(const Appraised *found, size_t after) {
    const Totals *totals = found->totals;
    size_t next = NONE;
    for (size_t arm = 0; arm < found->query.results->arms.count; arm++) {
        if (!found->appraisals[arm].frontier || (after != NONE && !totals_trade_off(&totals[arm], &totals[after])))
            continue;
        if (next == NONE || totals[arm].cost < totals[next].cost) next = arm;
    }
    return next;
}

const char *economics_steps(Context *ctx, const Appraised *found, const char *const *arm_names) {
    Names steps = {0};
    bool news = false;
    for (size_t from = next_on_frontier(found, NONE), to = 0;
         from != NONE && (to = next_on_frontier(found, from)) != NONE; from = to) {
        double icer = (found->totals[to].cost - found->totals[from].cost) /
                      (found->totals[from].qalys_lost - found->totals[to].qalys_lost);
        news |= found->query.results->compare_to[to] != from;
        names_add(ctx, &steps,
                  string_format(ctx, "%s from %s to %s", show_money(ctx, icer), arm_names[from], arm_names[to]));
    }
    return news ? string_format(ctx, "Step by step along the frontier, a QALY costs %s.", names_join(ctx, steps, "; "))
                : "";
}

static void add_names(Table *table, const Results *results, size_t arm) {
    table_text(table, results->arms.of[arm]);
    table_text(table, results->compare_to[arm] == arm ? "" : results->arms.of[results->compare_to[arm]]);
}

static void add_icer(Table *table, const Appraisal *own) {
    if (own->verdict && !table->output.csv)
        table_text(table, own->verdict);
    else
        table_number(table, own->icer);
}

static void add_arm(Table *table, const Results *results, AppraisedDraw draw, size_t arm) {
    const Appraisal *own = &draw.appraisals[arm];
    add_names(table, results, arm);
    table_number(table, draw.totals[arm].cost);
    table_number(table, draw.totals[arm].qalys_lost);
    table_number(table, own->extra_cost);
    table_number(table, own->qalys_gained);
    add_icer(table, own);
    table_number(table, own->net_benefit);
    if (table->output.csv || isnan(own->break_even_price))
        table_number(table, own->break_even_price);
    else
        table_text(table, show_money(table->ctx, own->break_even_price));
    table_number(table, own->frontier);
}

static Table table_of_arms(Context *ctx, Output output, bool each) {
    static const struct {
        const char *name;
        Show show;
    } COLUMNS[] = {
        {"cost", SHOW_PEOPLE_CHANGE},      {"qalys_lost", SHOW_PEOPLE},  {"extra_cost", SHOW_PEOPLE_CHANGE},
        {"qalys_gained", SHOW_PEOPLE},     {"icer", SHOW_PEOPLE_CHANGE}, {"net_benefit", SHOW_PEOPLE_CHANGE},
        {"break_even_price", SHOW_NUMBER}, {"frontier", SHOW_NUMBER},
    };
    Table table = table_new(ctx, output);
    if (each) table_column(&table, "draw", SHOW_EXACT);
    table_columns(&table, "arm against");
    for (size_t c = 0; c < COUNT_OF(COLUMNS); c++) table_column(&table, COLUMNS[c].name, COLUMNS[c].show);
    return table;
}

// The rows of a run, or of its intervals, are written once; with --each, once for each draw.
static size_t turns_of(const Appraised *found) { return found->query.each ? found->draw_count : 1; }

// Begins a row with its draw's number, if it is a draw's.
static AppraisedDraw begin_row(Table *table, const Appraised *found, size_t turn) {
    if (!found->draws || !found->query.each) return (AppraisedDraw){found->lines, found->totals, found->appraisals};
    const DrawSet *draws = found->query.results->draws;
    table_number(table, (double)draw_set_number(draws, draws->worked[turn]));
    return found->draws[turn];
}

static void write_numbers(Context *ctx, const Appraised *found, Output output) {
    const Query *query = &found->query;
    Table table = table_of_arms(ctx, output, query->each);
    for (size_t turn = 0; turn < turns_of(found); turn++)
        for (size_t i = 0; i < query->arm_count; i++)
            add_arm(&table, query->results, begin_row(&table, found, turn), query->arms[i]);
    table_end(&table);
}

static void add_choice(Table *table, const Appraisal *of_means, double best) {
    table_number(table, of_means->frontier);
    table_number(table, of_means->net_benefit);
    table_number(table, best);
}

static void add_choice_columns(Table *table) {
    table_column(table, "mean_net_benefit", SHOW_PEOPLE_CHANGE);
    table_column(table, "best", SHOW_PERCENT);
}

// `amounts` is [arm][AMOUNT_COUNT].
static void write_csv(Context *ctx, const Appraised *found, const Interval *amounts, const double *best,
                      Output output) {
    Table table = table_of_arms(ctx, output, false);
    add_choice_columns(&table);
    table_limit_columns(&table, 2, NET_BENEFIT);
    table_limit_columns(&table, 3 + NET_BENEFIT, AMOUNT_COUNT - NET_BENEFIT);
    for (const size_t *arm = found->query.arms; arm != PAST(found->query.arms, found->query.arm_count); arm++) {
        add_names(&table, found->query.results, *arm);
        for (size_t i = 0; i < AMOUNT_COUNT; i++) {
            if (i == NET_BENEFIT) add_icer(&table, &found->appraisals[*arm]);
            table_interval(&table, amounts[*arm * AMOUNT_COUNT + i]);
        }
        add_choice(&table, &found->appraisals[*arm], best[*arm]);
        table_limits(&table, amounts + *arm * AMOUNT_COUNT, AMOUNT_COUNT);
    }
    table_end(&table);
}

// With their intervals the columns would not fit a screen, so they come two at a time.
static void write_pair(Context *ctx, const Appraised *found, const Interval *amounts, size_t first, Output output) {
    static const char *const NAMES[AMOUNT_COUNT] = {"cost",         "qalys_lost",  "extra_cost",
                                                    "qalys_gained", "net_benefit", "break_even_price"};
    Table table = table_new(ctx, output);
    table_columns(&table, "arm");
    table_column(&table, NAMES[first], SHOW_PEOPLE_CHANGE);
    table_column(&table, NAMES[first + 1], SHOW_PEOPLE);
    for (const size_t *arm = found->query.arms; arm != PAST(found->query.arms, found->query.arm_count); arm++) {
        const Interval *own = amounts + *arm * AMOUNT_COUNT + first;
        if (isnan(own->median)) continue;
        table_text(&table, found->query.results->arms.of[*arm]);
        table_interval(&table, own[0]);
        if (first + 1 == BREAK_EVEN_PRICE)
            table_figure(&table, show_money_interval(ctx, own[1]));
        else
            table_interval(&table, own[1]);
    }
    if (table.cells) output_note(ctx, output, "%s", "");
    if (table.cells) table_end(&table);
}

static void write_choice(Context *ctx, const Appraised *found, const double *best, Output output) {
    output_note(ctx, output,
                "\nBy the means of the draws; 'best' is the share of draws in which the arm is the best buy:");
    Table table = table_new(ctx, output);
    table_columns(&table, "arm against");
    table_column(&table, "icer", SHOW_PEOPLE_CHANGE);
    table_columns(&table, "frontier");
    add_choice_columns(&table);
    for (const size_t *arm = found->query.arms; arm != PAST(found->query.arms, found->query.arm_count); arm++) {
        add_names(&table, found->query.results, *arm);
        add_icer(&table, &found->appraisals[*arm]);
        add_choice(&table, &found->appraisals[*arm], best[*arm]);
    }
    table_end(&table);
}

static void write_intervals(Context *ctx, const Appraised *found, Output output) {
    const Results *results = found->query.results;
    Interval *amounts = NEW(ctx, Interval, (results->arms.count * AMOUNT_COUNT));
    double *best = NEW(ctx, double, results->arms.count);
    size_t gaps = 0;
    for (const size_t *arm = found->query.arms; arm != PAST(found->query.arms, found->query.arm_count); arm++)
        economics_intervals(ctx, found, *arm, amounts + *arm * AMOUNT_COUNT, &gaps);
    economics_best(found, found->willingness, best);
    if (output.csv) write_csv(ctx, found, amounts, best, output);
    for (size_t first = 0; !output.csv && first < AMOUNT_COUNT; first += 2)
        write_pair(ctx, found, amounts, first, output);
    intervals_explain(ctx, results->draws, gaps, output);
    if (!output.csv) write_choice(ctx, found, best, output);
}

void economics_write_table(Context *ctx, const Appraised *found, Output output) {
    output_note(ctx, output, "%s", economics_basis(ctx, found));
    (found->draws && !found->query.each ? write_intervals : write_numbers)(ctx, found, output);
    const char *steps = found->query.each ? "" : economics_steps(ctx, found, found->query.results->arms.of);
    if (steps[0]) output_note(ctx, output, "%s", steps);
    if (isnan(found->willingness))
        output_note(ctx, output, "For the net benefit and the break-even price, give a willingness to pay.");
}

static void add_line(Table *table, const Appraised *found, size_t turn, size_t arm, size_t line) {
    const Results *results = found->query.results;
    const Accounts *accounts = results->accounts;
    AppraisedDraw draw = begin_row(table, found, turn);
    table_text(table, results->arms.of[arm]);
    table_text(table, LINE_KIND_NAMES[accounts->kinds[line]]);
    table_text(table, results_short_name(accounts->lines.of[line]));
    if (found->draws && !found->query.each) {
        Interval interval = economics_line_interval(table->ctx, found, arm, NONE, line);
        table_interval(table, interval);
        table_limits(table, &interval, 1);
    } else {
        table_number(table, draw.lines[arm * accounts->lines.count + line]);
    }
}

void economics_write_lines(Context *ctx, const Appraised *found, Output output) {
    const Query *query = &found->query;
    const Accounts *accounts = query->results->accounts;
    bool limits = found->draws && !query->each;
    output_note(ctx, output, "%s", economics_basis(ctx, found));
    Table table = table_new(ctx, output);
    if (query->each) table_column(&table, "draw", SHOW_EXACT);
    table_columns(&table, "arm kind line");
    table_column(&table, "value", SHOW_PEOPLE);
    if (limits) table_limit_columns(&table, table.column_count - 1, 1);
    for (size_t turn = 0; turn < turns_of(found); turn++)
        for (size_t i = 0; i < query->arm_count; i++)
            for (size_t line = 0; line < accounts->lines.count; line++)
                if (accounts->kinds[line] != LINE_DOSES) add_line(&table, found, turn, query->arms[i], line);
    table_end(&table);
    if (limits) intervals_explain(ctx, query->results->draws, 0, output);
}
