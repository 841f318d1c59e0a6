// The rows of `table` and `compare`.
#include "query/intervals.h"

#include <string.h>

typedef struct {
    const Query *query;
    Table table;
    bool compares;
    size_t numbers; // columns of them, without any limits
    size_t gaps;    // numbers that only some draws have
} Writer;

void add_measure_column(Table *table, const char *name, MeasureId measure) {
    bool taken = false;
    for (size_t c = 0; c < table->column_count; c++) taken |= !strcmp(table->columns[c].name, name);
    table_column(table, taken ? string_format(table->ctx, "measure_%s", name) : name, MEASURES[measure].show);
}

static Writer writer_new(Context *ctx, const Query *query, Output output, bool compares) {
    const Measure *measure = &MEASURES[query->measure];
    Writer writer = {query, table_new(ctx, output), compares, .numbers = compares ? COMPARED_COUNT : 1};
    Table *table = &writer.table;
    if (query->each) table_column(table, "draw", SHOW_EXACT);
    table_columns(table, compares ? "arm against infection" : "arm infection");
    if (measure_has_parts(query->measure)) table_columns(table, PER_NAMES[measure->per]);
    table_column(table, "time", SHOW_EXACT);
    grouping_add_columns(&query->grouping, "", table);
    const char *heading = string_format(ctx, "%s%s", query->standard ? "standardised " : "", query->name);
    if (query->ends)
        heading = string_format(ctx, "%s over %.6g year%s", heading, query->period, query->period == 1 ? "" : "s");
    table_column(table, output.csv ? "value" : heading, measure->show);
    bool limits = query->results->draws && !query->each;
    if (!compares && limits) {
        Show show = measure->show == SHOW_PER_100K ? SHOW_PER_100K_BARE : measure->show;
        table_column(table, "lower", show);
        table_column(table, "upper", show);
    }
    if (!compares) return writer;
    table_column(table, "reference", measure->show);
    table_column(table, "reduction", SHOW_CHANGE);
    table_column(table, "averted", SHOW_PEOPLE_CHANGE);
    table_column(table, "reached_per_case", SHOW_PEOPLE);
    table_column(table, "doses_per_case", SHOW_PEOPLE);
    if (limits) table_limit_columns(table, table->column_count - COMPARED_COUNT, COMPARED_COUNT);
    return writer;
}

// Adds the cells that name a row. False if nobody is in its group, so that it has no row.
static bool begin_row(Writer *writer, const Query *query, size_t arm, const Subject *subject, size_t row) {
    const Results *results = query->results;
    Table *table = &writer->table;
    size_t group = row % query->grouping.count;
    if (!query->grouping.occupied[group]) return false;
    if (query->each && results->draws) table_number(table, (double)draw_set_number(results->draws, results->draw));
    table_text(table, results->arms.of[arm]);
    if (writer->compares) table_text(table, results->arms.of[results->compare_to[arm]]);
    table_text(table, subject->infection);
    if (subject->part) table_text(table, subject->part);
    table_number(table, results->times[query->times[row / query->grouping.count]]);
    grouping_add_cells(&query->grouping, group, table);
    return true;
}

static void write_numbers(Context *ctx, Writer *writer, const Query *query, size_t arm, const Subject *subject) {
    const double *columns[COMPARED_COUNT];
    (writer->compares ? numbers_compared : numbers_measured)(ctx, query, arm, subject, columns);
    for (size_t row = 0; !ctx->errors && row < query->time_count * query->grouping.count; row++)
        if (begin_row(writer, query, arm, subject, row))
            for (size_t i = 0; i < writer->numbers; i++) table_number(&writer->table, columns[i][row]);
}

static void write_intervals(Context *ctx, Writer *writer, const Query *query, size_t arm, const Subject *subject) {
    Table *table = &writer->table;
    const Interval *found = query_intervals(ctx, query, writer->compares ? numbers_compared : numbers_measured,
                                            writer->numbers, arm, subject, &writer->gaps);
    for (size_t row = 0; !ctx->errors && row < query->time_count * query->grouping.count; row++) {
        if (!begin_row(writer, query, arm, subject, row)) continue;
        const Interval *own = found + row * writer->numbers;
        for (size_t i = 0; writer->compares && i < writer->numbers; i++) table_interval(table, own[i]);
        if (writer->compares) {
            table_limits(table, own, writer->numbers);
            continue;
        }
        table_number(table, own->median);
        table_number(table, own->lower);
        table_number(table, own->upper);
    }
}

static void write_arms(Context *ctx, Writer *writer, const Query *query) {
    bool intervals = query->results->draws && !query->each;
    for (const size_t *arm = query->arms; arm != PAST(query->arms, query->arm_count); arm++)
        for (size_t s = 0; s < query->subject_count && !(writer->compares && query->results->compare_to[*arm] == *arm);
             s++)
            (intervals ? write_intervals : write_numbers)(ctx, writer, query, *arm, &query->subjects[s]);
}

static bool write_all(Context *ctx, const Query *query, Output output, bool compares) {
    Writer writer = writer_new(ctx, query, output, compares);
    const DrawSet *draws = query->results->draws;
    if (!query->each) write_arms(ctx, &writer, query);
    for (size_t d = 0; query->each && d < draws->worked_count && !ctx->errors; d++) {
        Mark mark = context_mark(ctx);
        write_arms(ctx, &writer, query_of_draw(ctx, query, d));
        // The table's own memory came with the first.
        if (d) context_release(ctx, mark);
    }
    if (ctx->errors) return false;
    table_end(&writer.table);
    if (draws && !query->each) intervals_explain(ctx, draws, writer.gaps, output);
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
