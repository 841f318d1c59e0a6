// The tables of `stimix economics`.
#include "query/economics.h"

#include <math.h>

const char *show_money(Context *ctx, double amount) {
    if (amount == 0) return "0";
    return fabs(amount) < 999.995 ? string_format(ctx, "%.2f", fabs(amount) < 0.005 ? 0 : amount)
                                  : show_number(ctx, amount, SHOW_PEOPLE_CHANGE);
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

static void add_arm(Table *table, const Appraised *found, size_t arm) {
    const Results *results = found->query.results;
    const Appraisal *own = &found->appraisals[arm];
    table_text(table, results->arms.of[arm]);
    table_text(table, results->compare_to[arm] == arm ? "" : results->arms.of[results->compare_to[arm]]);
    table_number(table, found->totals[arm].cost);
    table_number(table, found->totals[arm].qalys_lost);
    table_number(table, own->extra_cost);
    table_number(table, own->qalys_gained);
    if (own->verdict && !table->output.csv)
        table_text(table, own->verdict);
    else
        table_number(table, own->icer);
    table_number(table, own->net_benefit);
    if (table->output.csv || isnan(own->break_even_price))
        table_number(table, own->break_even_price);
    else
        table_text(table, show_money(table->ctx, own->break_even_price));
    table_number(table, own->frontier);
}

void economics_write_table(Context *ctx, const Appraised *found, Output output) {
    static const struct {
        const char *name;
        Show show;
    } COLUMNS[] = {
        {"cost", SHOW_PEOPLE_CHANGE},      {"qalys_lost", SHOW_PEOPLE},  {"extra_cost", SHOW_PEOPLE_CHANGE},
        {"qalys_gained", SHOW_PEOPLE},     {"icer", SHOW_PEOPLE_CHANGE}, {"net_benefit", SHOW_PEOPLE_CHANGE},
        {"break_even_price", SHOW_NUMBER}, {"frontier", SHOW_NUMBER},
    };
    output_note(ctx, output, "%s", economics_basis(ctx, found));
    Table table = table_new(ctx, output);
    table_columns(&table, "arm against");
    for (size_t c = 0; c < COUNT_OF(COLUMNS); c++) table_column(&table, COLUMNS[c].name, COLUMNS[c].show);
    for (size_t i = 0; i < found->query.arm_count; i++) add_arm(&table, found, found->query.arms[i]);
    table_end(&table);
    if (isnan(found->willingness))
        output_note(ctx, output, "For the net benefit and the break-even price, give a willingness to pay.");
}

void economics_write_lines(Context *ctx, const Appraised *found, Output output) {
    const Results *results = found->query.results;
    const Accounts *accounts = results->accounts;
    output_note(ctx, output, "%s", economics_basis(ctx, found));
    Table table = table_new(ctx, output);
    table_columns(&table, "arm kind line");
    table_column(&table, "value", SHOW_PEOPLE);
    for (const size_t *arm = found->query.arms; arm != PAST(found->query.arms, found->query.arm_count); arm++)
        for (size_t line = 0; line < accounts->lines.count; line++) {
            if (accounts->kinds[line] == LINE_DOSES) continue;
            table_text(&table, results->arms.of[*arm]);
            table_text(&table, LINE_KIND_NAMES[accounts->kinds[line]]);
            table_text(&table, results_short_name(accounts->lines.of[line]));
            table_number(&table, found->lines[*arm * accounts->lines.count + line]);
        }
    table_end(&table);
}
