#include "query/intervals.h"

#include <math.h>

// A quantile needs all its draws at once. Times are taken a few at a go, so that those fit in this many numbers.
enum { MOST_HELD = 1 << 18 };

Query *query_of_draw(Context *ctx, const Query *query, size_t worked) {
    Query *own = context_copy(ctx, query, 1, sizeof *query);
    Results *results = context_copy(ctx, query->results, 1, sizeof *results);
    size_t first = results->time_count;
    size_t last = 0;
    for (size_t t = 0; t < query->time_count; t++) {
        size_t end = query->ends ? query->ends[t] : query->times[t];
        if (query->times[t] < first) first = query->times[t];
        if (end > last) last = end;
    }
    results->draw = results->draws->worked[worked];
    results->times_read = (Rows){first, last - first + 1};
    own->results = results;
    return own;
}

void numbers_measured(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns) {
    columns[0] = query_values(ctx, query, query->measure, arm, subject);
}

void numbers_reduced(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns) {
    double *values = query_values(ctx, query, query->measure, arm, subject);
    const double *reference = query_values(ctx, query, query->measure, query->results->compare_to[arm], subject);
    for (size_t i = 0; i < query->time_count * query->grouping.count; i++)
        values[i] = reference[i] != 0 ? 1 - values[i] / reference[i] : NAN;
    columns[0] = values;
}

void numbers_compared(Context *ctx, const Query *query, size_t arm, const Subject *subject, const double **columns) {
    Comparison found = query_compare(ctx, query, arm, subject);
    columns[COMPARED_VALUE] = found.value;
    columns[COMPARED_REFERENCE] = found.reference;
    columns[REDUCTION] = found.reduction;
    columns[AVERTED] = found.averted;
    columns[REACHED_PER_CASE] = found.reached_per_case;
    columns[DOSES_PER_CASE] = found.doses_per_case;
}

static size_t count_defined(const double *values, size_t count, size_t stride) {
    size_t defined = 0;
    for (size_t i = 0; i < count; i++) defined += isnan(values[i * stride]) ? 0 : 1;
    return defined;
}

Interval interval_with_gaps(Context *ctx, const double *values, size_t count, size_t stride, size_t *gaps) {
    size_t defined = gaps ? count_defined(values, count, stride) : 0;
    if (defined && defined < count) ++*gaps;
    return central_interval(ctx, values, count, stride);
}

Interval *query_intervals(Context *ctx, const Query *query, Numbers numbers, size_t columns, size_t arm,
                          const Subject *subject, size_t *gaps) {
    size_t draws = query->results->draws->worked_count;
    size_t each_time = query->grouping.count * columns;
    Interval *intervals = NEW(ctx, Interval, (query->time_count * each_time));
    size_t step = MOST_HELD / (draws * each_time) + 1;
    if (step > query->time_count) step = query->time_count;
    Mark start = context_mark(ctx);
    double *held = NEW(ctx, double, (step * each_time * draws)); // [time][group][column][draw]
    const double **found = NEW(ctx, const double *, columns);
    for (size_t first = 0; first < query->time_count && !ctx->errors; first += step) {
        Query part = *query;
        part.times += first;
        if (part.ends) part.ends += first;
        part.time_count = query->time_count - first < step ? query->time_count - first : step;
        size_t cells = part.time_count * each_time;
        for (size_t d = 0; d < draws && !ctx->errors; d++) {
            Mark mark = context_mark(ctx);
            numbers(ctx, query_of_draw(ctx, &part, d), arm, subject, found);
            for (size_t i = 0; i < cells; i++) held[i * draws + d] = found[i % columns][i / columns];
            context_release(ctx, mark);
        }
        for (size_t i = 0; i < cells; i++)
            intervals[first * each_time + i] = interval_with_gaps(ctx, held + i * draws, draws, 1, gaps);
    }
    context_release(ctx, start);
    return intervals;
}

// A draw that failed holds NaN, so these two leave it out.
Interval r0_interval(Context *ctx, const Results *results, size_t arm, size_t infection) {
    size_t infections = results->items[PER_INFECTION].count;
    return central_interval(ctx, results->r0 + arm * infections + infection, results->draws->count,
                            results->arms.count * infections);
}

Interval trigger_interval(Context *ctx, const Results *results, size_t trigger, size_t *fired) {
    const DrawSet *draws = results->draws;
    *fired = count_defined(draws->trigger_times + trigger, draws->count, results->triggers.count);
    return central_interval(ctx, draws->trigger_times + trigger, draws->count, results->triggers.count);
}

// Three numbers side by side have no room for six digits each.
static const char *show_briefly(Context *ctx, double number, Show show) {
    return show == SHOW_NUMBER && fabs(number) < 100 ? string_format(ctx, "%.4g", number + 0.0)
                                                     : show_number(ctx, number + 0.0, show);
}

const char *show_interval(Context *ctx, Interval interval, Show show) {
    if (isnan(interval.median)) return "";
    return string_format(ctx, "%s (%s to %s)", show_briefly(ctx, interval.median, show),
                         show_briefly(ctx, interval.lower, show), show_briefly(ctx, interval.upper, show));
}

void table_interval(Table *table, Interval interval) {
    Show show = table->columns[table->cell_count % table->column_count].show;
    if (table->output.csv)
        table_number(table, interval.median);
    else
        table_figure(table, show_interval(table->ctx, interval, show));
}

void table_limit_columns(Table *table, size_t first, size_t count) {
    for (size_t c = first; table->output.csv && c < first + count; c++) {
        table_column(table, string_format(table->ctx, "%s_lower", table->columns[c].name), SHOW_NUMBER);
        table_column(table, string_format(table->ctx, "%s_upper", table->columns[c].name), SHOW_NUMBER);
    }
}

void table_limits(Table *table, const Interval *intervals, size_t count) {
    for (size_t i = 0; table->output.csv && i < count; i++) {
        table_number(table, intervals[i].lower);
        table_number(table, intervals[i].upper);
    }
}

void intervals_explain(Context *ctx, const DrawSet *draws, size_t gaps, Output output) {
    output_note(ctx, output, "\nEach number is the median of %zu draw%s, with the central 95%%.", draws->worked_count,
                draws->worked_count == 1 ? "" : "s");
    if (gaps)
        warn(ctx, NOWHERE,
             "%zu of these ratios had nothing to divide by in some draws, and are taken over the others alone; --each "
             "shows which",
             gaps);
}
