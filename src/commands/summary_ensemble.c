// What `run --draws` prints when it is done.
#include "commands/summary.h"
#include "query/intervals.h"

#include <math.h>

static const Interval NO_INTERVAL = {NAN, NAN, NAN};
enum { ROW_R0, ROW_PREVALENCE, ROW_INCIDENCE, ROW_REDUCTION, ROW_AVERTED, ROW_NAMED };

typedef struct {
    Context *ctx;
    const Results *results;
    Query at_end;
    Output output;
    size_t gaps;
} Summary;

static Interval find(Summary *summary, Numbers numbers, MeasureId measure, size_t arm, size_t item) {
    Query query = summary->at_end;
    query.measure = measure;
    return *query_intervals(summary->ctx, &query, numbers, 1, arm, &(Subject){.items = &item, .count = 1},
                            &summary->gaps);
}

static void numbers_averted(Context *ctx, const Query *query, size_t arm, const Subject *subject,
                            const double **columns) {
    double *averted = query_values(ctx, query, CUMULATIVE_INFECTIONS, query->results->compare_to[arm], subject);
    *averted -= *query_values(ctx, query, CUMULATIVE_INFECTIONS, arm, subject);
    columns[0] = averted;
}

// One arm's numbers for one infection, with room for the named measures.
static Interval *find_row(Summary *summary, size_t arm, size_t infection) {
    const Results *results = summary->results;
    Interval *row = NEW(summary->ctx, Interval, ROW_NAMED + results->items[PER_NAMED].count);
    bool compared = results->compare_to[arm] != arm;
    row[ROW_R0] = r0_interval(summary->ctx, results, arm, infection);
    row[ROW_PREVALENCE] = find(summary, numbers_measured, PREVALENCE, arm, infection);
    row[ROW_INCIDENCE] = find(summary, numbers_measured, INCIDENCE, arm, infection);
    row[ROW_REDUCTION] = compared ? find(summary, numbers_reduced, INCIDENCE, arm, infection) : NO_INTERVAL;
    row[ROW_AVERTED] = compared ? find(summary, numbers_averted, INCIDENCE, arm, infection) : NO_INTERVAL;
    return row;
}

static const char *reference_of(const Results *results, size_t arm) {
    return results->compare_to[arm] == arm ? "" : results->arms.of[results->compare_to[arm]];
}

static void write_csv(Summary *summary) {
    const Results *results = summary->results;
    Names named = results->items[PER_NAMED];
    Table table = table_new(summary->ctx, summary->output);
    table_columns(&table, "arm infection r0 prevalence incidence against reduction averted");
    for (size_t m = 0; m < named.count; m++) add_measure_column(&table, named.of[m], results_named_id(results, m));
    table_limit_columns(&table, 2, 3);
    table_limit_columns(&table, 6, 2 + named.count);
    for (size_t infection = 0; infection < results->items[PER_INFECTION].count; infection++)
        for (size_t arm = 0; arm < results->arms.count; arm++) {
            Interval *row = find_row(summary, arm, infection);
            for (size_t m = 0; m < named.count; m++)
                row[ROW_NAMED + m] = results->owner[PER_NAMED][m] != infection
                                         ? NO_INTERVAL
                                         : find(summary, numbers_measured, results_named_id(results, m), arm, m);
            table_text(&table, results->arms.of[arm]);
            table_text(&table, results->items[PER_INFECTION].of[infection]);
            for (size_t i = 0; i < ROW_NAMED + named.count; i++) {
                if (i == ROW_REDUCTION) table_text(&table, reference_of(results, arm));
                table_interval(&table, row[i]);
            }
            table_limits(&table, row, ROW_NAMED + named.count);
        }
    table_end(&table);
}

// The band's edges stand either side of the median's curve, on one scale.
static void write_curves(Summary *summary, MeasureId measure, size_t item, const char *heading) {
    Context *ctx = summary->ctx;
    const Results *results = summary->results;
    size_t times[CURVE_WIDTH];
    for (size_t t = 0; t < CURVE_WIDTH; t++)
        times[t] = (t * (results->time_count - 1) + CURVE_WIDTH / 2 - 1) / (CURVE_WIDTH - 1);
    Query query = {results, measure, summary->at_end.grouping, .times = times, .time_count = CURVE_WIDTH};
    const Interval **bands = NEW(ctx, const Interval *, results->arms.count);
    double top = 0;
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        bands[arm] =
            query_intervals(ctx, &query, numbers_measured, 1, arm, &(Subject){.items = &item, .count = 1}, NULL);
        for (size_t t = 0; t < CURVE_WIDTH; t++) top = fmax(top, bands[arm][t].upper);
    }
    Table table = table_new(ctx, summary->output);
    table_column(&table, heading, SHOW_NUMBER);
    table_columns(&table, "lower median upper");
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        double edges[3][CURVE_WIDTH];
        for (size_t t = 0; t < CURVE_WIDTH; t++) {
            edges[0][t] = bands[arm][t].lower;
            edges[1][t] = bands[arm][t].median;
            edges[2][t] = bands[arm][t].upper;
        }
        table_text(&table, results->arms.of[arm]);
        for (size_t k = 0; k < 3; k++)
            table_text(&table, summary_curve(ctx, summary->output, edges[k], CURVE_WIDTH, top));
    }
    output_note(ctx, summary->output, "%s", "");
    table_end(&table);
}

static void write_infection(Summary *summary, size_t infection) {
    Context *ctx = summary->ctx;
    const Results *results = summary->results;
    output_note(ctx, summary->output, "\n%s at time %.10g: prevalence per 100,000, and incidence per 100,000 a year",
                results->items[PER_INFECTION].of[infection], results->times[results->time_count - 1]);
    Table levels = table_new(ctx, summary->output);
    table_columns(&levels, "arm");
    table_column(&levels, "R0", SHOW_RATIO);
    table_column(&levels, "prevalence", SHOW_PER_100K_BARE);
    table_column(&levels, "incidence", SHOW_PER_100K_BARE);
    Table effects = table_new(ctx, summary->output);
    table_columns(&effects, "arm against");
    table_column(&effects, "reduction", SHOW_CHANGE);
    table_column(&effects, "averted", SHOW_PEOPLE_CHANGE);
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        const Interval *row = find_row(summary, arm, infection);
        table_text(&levels, results->arms.of[arm]);
        for (size_t i = 0; i < ROW_REDUCTION; i++) table_interval(&levels, row[i]);
        if (results->compare_to[arm] == arm) continue;
        table_text(&effects, results->arms.of[arm]);
        table_text(&effects, reference_of(results, arm));
        for (size_t i = ROW_REDUCTION; i < ROW_NAMED; i++) table_interval(&effects, row[i]);
    }
    table_end(&levels);
    if (effects.cells) output_note(ctx, summary->output, "%s", "");
    if (effects.cells) table_end(&effects);
    write_curves(summary, INCIDENCE, infection, "incidence over time");
}

static void write_named(Summary *summary, size_t named) {
    const Results *results = summary->results;
    MeasureId measure = results_named_id(results, named);
    output_note(summary->ctx, summary->output, "\n%s, at time %.10g", results->titles.of[named],
                results->times[results->time_count - 1]);
    Table table = table_new(summary->ctx, summary->output);
    table_columns(&table, "arm");
    add_measure_column(&table, results->items[PER_NAMED].of[named], measure);
    if (results->arms.count > 1) table_column(&table, "reduction", SHOW_CHANGE);
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        bool compared = results->compare_to[arm] != arm;
        table_text(&table, results->arms.of[arm]);
        table_interval(&table, find(summary, numbers_measured, measure, arm, named));
        if (results->arms.count > 1)
            table_interval(&table, compared ? find(summary, numbers_reduced, measure, arm, named) : NO_INTERVAL);
    }
    table_end(&table);
    write_curves(summary, measure, named, "over time");
}

static void write_triggers(Context *ctx, const Results *results, Output output) {
    if (results->triggers.count) output_note(ctx, output, "\nInterventions that wait for a condition:");
    for (size_t i = 0; i < results->triggers.count; i++) {
        size_t fired = 0;
        const char *time = show_interval(ctx, trigger_interval(ctx, results, i, &fired), SHOW_NUMBER);
        output_note(ctx, output, "  in the arm %s, '%s' %s.", results_first_name(ctx, results->triggers.of[i]),
                    results_short_name(results->triggers.of[i]),
                    fired ? string_format(ctx, "started in %zu of the %zu draws, at time %s", fired,
                                          results->draws->worked_count, time)
                          : "never started");
    }
}

bool summary_write_ensemble(Context *ctx, const Results *results, Output output) {
    size_t last = results->time_count - 1;
    const DrawSet *draws = results->draws;
    Query at_end = {results, .grouping = grouping_new(ctx, &results->dimensions, &(size_t){0}, 0, NULL), .times = &last,
                    .time_count = 1};
    Summary summary = {ctx, results, at_end, output, 0};
    if (results->title[0]) summary_heading(ctx, output, results->title);
    output_note(ctx, output, "%zu strat%s, time %.10g to %.10g. Draws of %s.", results->dimensions.strata,
                results->dimensions.strata == 1 ? "um" : "a", results->times[0], results->times[last],
                names_join(ctx, draws->parameters, ", "));
    if (output.csv) write_csv(&summary);
    for (size_t i = 0; !output.csv && i < results->items[PER_INFECTION].count; i++) {
        Mark mark = context_mark(ctx);
        write_infection(&summary, i);
        context_release(ctx, mark);
    }
    if (results->arms.count > 1)
        output_note(ctx, output,
                    "\nThe reduction is in incidence at that time; averted counts infections since the start. Both are "
                    "paired by draw.");
    for (size_t m = 0; !output.csv && m < results->items[PER_NAMED].count; m++) write_named(&summary, m);
    write_triggers(ctx, results, output);
    intervals_explain(ctx, draws, summary.gaps, output);
    return !ctx->errors;
}
