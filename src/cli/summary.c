#include "cli/summary.h"

#include "base/numbers.h"
#include "cli/command.h"
#include "integrate/trajectory.h"
#include "query/query.h"

#include <math.h>

enum { CURVE_WIDTH = 16 };

// Heights run from 0 to `top`. A pipe gets ASCII.
static const char *curve(Context *ctx, const double *values, size_t count, double top) {
    static const char *const blocks[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const plain[] = {"_", ".", ":", "-", "=", "+", "*", "#"};
    Text text = text_new(ctx);
    for (size_t i = 0; i < CURVE_WIDTH; i++) {
        double position = (double)(i * (count - 1)) / (CURVE_WIDTH - 1);
        size_t before = (size_t)position;
        double value = values[before] +
                       (before + 1 < count ? (position - (double)before) * (values[before + 1] - values[before]) : 0);
        text_add(&text, (terminal_is_interactive() ? blocks : plain)[lround(7 * fmin(ratio_or_zero(value, top), 1))]);
    }
    return text.chars;
}

static void heading(Context *ctx, Output output, const char *text) {
    bool bold = terminal_has_colour() && !output.csv;
    if (bold) output.write("\033[1m", 4);
    output_note(ctx, output, "%s", text);
    if (bold) output.write("\033[0m", 4);
}

static Table summary_table(Context *ctx, const Results *results, Output output) {
    Table table = table_new(ctx, output);
    table_columns(&table, output.csv ? "arm infection r0" : "arm R0");
    table_column(&table, "prevalence", SHOW_PER_100K_BARE);
    table_column(&table, "incidence", SHOW_PER_100K_BARE);
    if (results->arms.count > 1 || output.csv) {
        table_columns(&table, "against");
        table_column(&table, "reduction", SHOW_CHANGE);
        table_column(&table, "averted", SHOW_PEOPLE_CHANGE);
    }
    if (!output.csv) table_column(&table, "incidence over time", SHOW_NUMBER);
    return table;
}

static void add_arms(Context *ctx, const Query *query, size_t infection, Table *table) {
    const Results *results = query->results;
    const Subject *subject = &query->subjects[infection];
    size_t last = results->time_count - 1;
    Query at_end = *query;
    at_end.times = &last;
    at_end.time_count = 1;
    const double **incidence = NEW(ctx, const double *, results->arms.count);
    double top = 0;
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        incidence[arm] = query_values(ctx, query, INCIDENCE, arm, subject);
        top = larger(top, largest_size(incidence[arm], results->time_count));
    }
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        table_text(table, results->arms.of[arm]);
        if (table->output.csv) table_text(table, subject->infection);
        table_number(table, results->r0[arm * results->items[PER_INFECTION].count + infection]);
        table_number(table, *query_values(ctx, &at_end, PREVALENCE, arm, subject));
        table_number(table, incidence[arm][last]);
        if (results->arms.count > 1 || table->output.csv) {
            bool compared = results->compare_to[arm] != arm;
            Comparison comparison = query_compare(ctx, &at_end, arm, subject);
            table_text(table, compared ? results->arms.of[results->compare_to[arm]] : "");
            table_number(table, compared ? *comparison.reduction : NAN);
            table_number(table, compared ? *comparison.averted : NAN);
        }
        if (!table->output.csv) table_text(table, curve(ctx, incidence[arm], results->time_count, top));
    }
}

bool summary_write_next_steps(Context *ctx, const Results *results, const char *path, const char *report,
                              Output output) {
    const char *file = shell_word(ctx, path);
    double end = results->times[results->time_count - 1];
    if (report) output_note(ctx, output, "\nWrote the report %s. Open it in a browser.", report);
    output_note(ctx, output, "\nWrote %s. Next:", path);
    if (!report) output_note(ctx, output, "  stimix report %s", file);
    output_note(ctx, output, "  stimix table %s --measure incidence%s%s --time %.10g", file,
                results->dimensions.count ? " --by " : "",
                results->dimensions.count ? results->dimensions.of[0].name : "", end);
    if (results->arms.count > 1) output_note(ctx, output, "  stimix compare %s --time %.10g", file, end);
    return true;
}

bool summary_write(Context *ctx, const Results *results, unsigned steppers, Output output) {
    Query query;
    if (!query_parse(ctx, results, (QueryText){.measure = "incidence"}, &query)) return false;
    double end = results->times[results->time_count - 1];
    if (results->title[0]) heading(ctx, output, results->title);
    output_note(ctx, output, "%zu strat%s, time %.10g to %.10g. Solver: %s.", results->dimensions.strata,
                results->dimensions.strata == 1 ? "um" : "a", results->times[0], end, describe_steppers(ctx, steppers));
    Table table = summary_table(ctx, results, output);
    for (size_t i = 0; i < results->items[PER_INFECTION].count; i++) {
        output_note(ctx, output, "\n%s at time %.10g: prevalence per 100,000, and incidence per 100,000 a year",
                    results->items[PER_INFECTION].of[i], end);
        if (i && !output.csv) table = summary_table(ctx, results, output);
        add_arms(ctx, &query, i, &table);
        table_end(&table);
    }
    if (results->arms.count > 1)
        output_note(ctx, output,
                    "\nThe reduction is in incidence at that time; averted counts infections since the start.");
    return true;
}
