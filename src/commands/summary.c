#include "commands/summary.h"

#include "base/numbers.h"
#include "commands/command.h"
#include "integrate/trajectory.h"
#include "query/query.h"

#include <math.h>

const char *summary_curve(Context *ctx, Output output, const double *values, size_t count, double top) {
    static const char *const blocks[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const plain[] = {"_", ".", ":", "-", "=", "+", "*", "#"};
    Text text = text_new(ctx);
    for (size_t i = 0; i < CURVE_WIDTH; i++) {
        double position = (double)(i * (count - 1)) / (CURVE_WIDTH - 1);
        size_t before = (size_t)position;
        double value = values[before] +
                       (before + 1 < count ? (position - (double)before) * (values[before + 1] - values[before]) : 0);
        text_add(&text, (output.interactive ? blocks : plain)[lround(7 * fmin(fmax(ratio_or_zero(value, top), 0), 1))]);
    }
    return text.chars;
}

void summary_heading(Context *ctx, Output output, const char *text) {
    bool bold = output.colour && !output.csv;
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
    for (size_t m = 0; output.csv && m < results->items[PER_NAMED].count; m++)
        add_measure_column(&table, results->items[PER_NAMED].of[m], results_named_id(results, m));
    return table;
}

static Query at_last_time(Query query) {
    query.times += query.time_count - 1;
    query.time_count = 1;
    return query;
}

// The query's measure over time, by arm, and the greatest of its values.
static const double **courses_of(Context *ctx, const Query *query, const Subject *subject, double *top) {
    const double **courses = NEW(ctx, const double *, query->results->arms.count);
    *top = 0;
    for (size_t arm = 0; arm < query->results->arms.count; arm++) {
        courses[arm] = query_values(ctx, query, query->measure, arm, subject);
        for (size_t t = 0; t < query->time_count; t++) *top = fmax(*top, courses[arm][t]);
    }
    return courses;
}

static void add_arms(Context *ctx, const Query *query, size_t infection, Table *table) {
    const Results *results = query->results;
    const Subject *subject = &query->subjects[infection];
    size_t last = results->time_count - 1;
    Query at_end = at_last_time(*query);
    double top = 0;
    const double **incidence = courses_of(ctx, query, subject, &top);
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
        if (!table->output.csv)
            table_text(table, summary_curve(ctx, table->output, incidence[arm], results->time_count, top));
        for (size_t m = 0; table->output.csv && m < results->items[PER_NAMED].count; m++)
            table_number(table, results->owner[PER_NAMED][m] != infection
                                    ? NAN
                                    : *query_values(ctx, &at_end, results_named_id(results, m), arm,
                                                    &(Subject){.items = &m, .count = 1}));
    }
}

static void write_named(Context *ctx, const Results *results, size_t named, Output output) {
    Query query;
    if (!query_parse(ctx, results, (QueryText){.measure = results->items[PER_NAMED].of[named]}, &query)) return;
    size_t last = results->time_count - 1;
    output_note(ctx, output, "\n%s, at time %.10g", results->titles.of[named], results->times[last]);
    Table table = table_new(ctx, output);
    table_columns(&table, "arm");
    add_measure_column(&table, query.name, query.measure);
    if (results->arms.count > 1) table_column(&table, "reduction", SHOW_CHANGE);
    table_column(&table, "over time", SHOW_NUMBER);
    double top = 0;
    const double **courses = courses_of(ctx, &query, query.subjects, &top);
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        double reference = results->compare_to[arm] == arm ? 0 : courses[results->compare_to[arm]][last];
        table_text(&table, results->arms.of[arm]);
        table_number(&table, courses[arm][last]);
        if (results->arms.count > 1) table_number(&table, reference != 0 ? 1 - courses[arm][last] / reference : NAN);
        table_text(&table, summary_curve(ctx, output, courses[arm], results->time_count, top));
    }
    table_end(&table);
}

static void write_triggers(Context *ctx, const Results *results, Output output) {
    if (results->triggers.count) output_note(ctx, output, "\nInterventions that wait for a condition:");
    for (size_t i = 0; i < results->triggers.count; i++) {
        double time = results->trigger_times[i];
        output_note(ctx, output, "  in the arm %s, '%s' %s.", results_first_name(ctx, results->triggers.of[i]),
                    results_short_name(results->triggers.of[i]),
                    isnan(time) ? "never started" : string_format(ctx, "started at time %.8g", time));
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
    if (results->accounts) output_note(ctx, output, "  stimix economics %s", file);
    return true;
}

bool summary_write(Context *ctx, const Results *results, unsigned steppers, Output output) {
    Query query;
    if (!query_parse(ctx, results, (QueryText){.measure = "incidence"}, &query)) return false;
    double end = results->times[results->time_count - 1];
    if (results->title[0]) summary_heading(ctx, output, results->title);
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
    for (size_t m = 0; !output.csv && m < results->items[PER_NAMED].count; m++) write_named(ctx, results, m, output);
    write_triggers(ctx, results, output);
    return true;
}
