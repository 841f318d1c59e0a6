// The rows of `table` and `compare`.
#include "query/query.h"

#include <string.h>

typedef struct {
    const Query *query;
    Table table;
    bool compares;
} Writer;

void add_measure_column(Table *table, const char *name, MeasureId measure) {
    bool taken = false;
    for (size_t c = 0; c < table->column_count; c++) taken |= !strcmp(table->columns[c].name, name);
    table_column(table, taken ? string_format(table->ctx, "measure_%s", name) : name, MEASURES[measure].show);
}

static Writer writer_new(Context *ctx, const Query *query, Output output, bool compares) {
    const Measure *measure = &MEASURES[query->measure];
    Writer writer = {query, table_new(ctx, output), compares};
    Table *table = &writer.table;
    table_columns(table, compares ? "arm against infection" : "arm infection");
    if (measure_has_parts(query->measure)) table_columns(table, PER_NAMES[measure->per]);
    table_column(table, "time", SHOW_EXACT);
    grouping_add_columns(&query->grouping, "", table);
    const char *heading = string_format(ctx, "%s%s", query->standard ? "standardised " : "", query->name);
    if (query->ends)
        heading = string_format(ctx, "%s over %.6g year%s", heading, query->period, query->period == 1 ? "" : "s");
    table_column(table, output.csv ? "value" : heading, measure->show);
    if (!compares) return writer;
    table_column(table, "reference", measure->show);
    table_column(table, "reduction", SHOW_CHANGE);
    table_column(table, "averted", SHOW_PEOPLE_CHANGE);
    table_column(table, "reached_per_case", SHOW_PEOPLE);
    table_column(table, "doses_per_case", SHOW_PEOPLE);
    return writer;
}

static void write_rows(Writer *writer, size_t arm, const Subject *subject, double *const *columns,
                       size_t column_count) {
    const Query *query = writer->query;
    const Results *results = query->results;
    Table *table = &writer->table;
    for (size_t row = 0; row < query->time_count * query->grouping.count; row++) {
        size_t group = row % query->grouping.count;
        if (!query->grouping.occupied[group]) continue;
        table_text(table, results->arms.of[arm]);
        if (writer->compares) table_text(table, results->arms.of[results->compare_to[arm]]);
        table_text(table, subject->infection);
        if (subject->part) table_text(table, subject->part);
        table_number(table, results->times[query->times[row / query->grouping.count]]);
        grouping_add_cells(&query->grouping, group, table);
        for (size_t i = 0; i < column_count; i++) table_number(table, columns[i][row]);
    }
}

static bool write_all(Context *ctx, const Query *query, Output output, bool compares) {
    Writer writer = writer_new(ctx, query, output, compares);
    for (size_t a = 0; a < query->arm_count; a++) {
        size_t arm = query->arms[a];
        if (compares && query->results->compare_to[arm] == arm) continue;
        for (const Subject *subject = query->subjects; subject != PAST(query->subjects, query->subject_count);
             subject++) {
            Comparison c = compares ? query_compare(ctx, query, arm, subject)
                                    : (Comparison){.value = query_values(ctx, query, query->measure, arm, subject)};
            if (ctx->errors) return false;
            write_rows(&writer, arm, subject,
                       (double *[]){c.value, c.reference, c.reduction, c.averted, c.reached_per_case, c.doses_per_case},
                       compares ? 6 : 1);
        }
    }
    table_end(&writer.table);
    return true;
}

bool query_write_table(Context *ctx, const Query *query, Output output) { return write_all(ctx, query, output, false); }

bool query_write_comparison(Context *ctx, const Query *query, Output output) {
    for (size_t a = 0; a < query->arm_count; a++)
        if (query->results->compare_to[query->arms[a]] != query->arms[a]) return write_all(ctx, query, output, true);
    return refuse(
        ctx, NOWHERE,
        "there is nothing to compare: only the baseline is here; add 'arms' to the scenario, or use 'stimix table'");
}
