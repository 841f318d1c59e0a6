// Medians, intervals and partial rank correlations.
#include "base/numbers.h"
#include "inference/sweep/sweep.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

// Replaces values by their ranks, ties taking the mean of theirs, centred and of length 1. False if all are equal.
static bool standard_ranks(double *values, size_t count, size_t *order) {
    gsl_sort_index(order, values, 1, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && values[order[end]] == values[order[first]]) end++;
        for (size_t i = first; i < end; i++) values[order[i]] = ((double)(first + end) - (double)count) / 2;
    }
    double length = sqrt(dot_product(values, values, count));
    scale_into(values, ratio_or_zero(1, length), values, count);
    return length > 0;
}

// Values within the solver's error of each other are tied if the next ones are this many times further off.
static const double ISOLATION = 100;

// Makes equal the values that only the solver's error tells apart: all of a constant output, a plateau, or the points
// of a grid that differ in an idle parameter. Values that merely lie close, as a small effect's do, are left.
// A reduction is 1 less a ratio, and has the error of that ratio.
static void tie_within_error(double *values, size_t count, size_t *order, double accuracy, bool reduction) {
    gsl_sort_index(order, values, 1, count);
    double gap_below = INFINITY;
    for (size_t first = 0, end = 0; first < count; first = end) {
        double least = values[order[first]];
        double error = accuracy * fabs(reduction ? 1 - least : least);
        end = first + 1;
        while (end < count && isfinite(least) && values[order[end]] - values[order[end - 1]] <= error) end++;
        double width = values[order[end - 1]] - least;
        double gap_above = end < count ? values[order[end]] - values[order[end - 1]] : INFINITY;
        if (width <= error && ISOLATION * width < fmin(gap_below, gap_above))
            for (size_t i = first; i < end; i++) values[order[i]] = least;
        gap_below = gap_above;
    }
}

// With P the inverse of the inputs' rank correlations and r their correlations with the output, b = P r, and the
// partial correlation of input j is b_j / sqrt(b_j^2 + (1 - r.b) P_jj). That holds for a perfect fit too.
static void correlate(Context *ctx, const double *ranks, const size_t *inputs, size_t count, const double *output,
                      size_t rows, double *prcc) {
    gsl_matrix_view inverse = gsl_matrix_view_array(NEW(ctx, double, (count * count)), count, count);
    double *with_output = NEW(ctx, double, count);
    double *slopes = NEW(ctx, double, count);
    for (size_t a = 0; a < count; a++) {
        with_output[a] = dot_product(ranks + a * rows, output, rows);
        for (size_t b = 0; b < count; b++)
            gsl_matrix_set(&inverse.matrix, a, b, dot_product(ranks + a * rows, ranks + b * rows, rows));
    }
    if (gsl_linalg_cholesky_decomp1(&inverse.matrix) || gsl_linalg_cholesky_invert(&inverse.matrix)) return;
    for (size_t a = 0; a < count; a++) slopes[a] = dot_product(inverse.matrix.data + a * count, with_output, count);
    double unexplained = larger(1 - dot_product(slopes, with_output, count), 0);
    for (size_t a = 0; a < count; a++) {
        double diagonal = gsl_matrix_get(&inverse.matrix, a, a);
        double square = slopes[a] * slopes[a] + unexplained * diagonal;
        if (diagonal < 1e10) prcc[inputs[a]] = square > 1e-13 ? slopes[a] / sqrt(square) : 0;
    }
}

static size_t summarise_output(Context *ctx, const Draws *draws, size_t o, double *prcc) {
    size_t parameters = draws->parameters.count;
    size_t *kept = NEW(ctx, size_t, draws->count);
    double *output = NEW(ctx, double, draws->count);
    size_t rows = 0;
    for (size_t row = 0; row < draws->count; row++) {
        kept[rows] = row;
        output[rows] = draws->values[row * draws->outputs.count + o];
        if (!isnan(output[rows])) rows++;
    }
    size_t *order = NEW(ctx, size_t, rows);
    size_t *inputs = NEW(ctx, size_t, parameters);
    double *ranks = NEW(ctx, double, (parameters * rows));
    size_t count = 0;
    for (size_t v = 0; v < parameters; v++) {
        prcc[v] = NAN;
        for (size_t i = 0; i < rows; i++) ranks[count * rows + i] = draws->inputs[kept[i] * parameters + v];
        inputs[count] = v;
        count += standard_ranks(ranks + count * rows, rows, order);
    }
    tie_within_error(output, rows, order, draws->accuracy ? draws->accuracy[o] : STEADY_ACCURACY,
                     !strcmp(draws->measures.of[o], "reduction"));
    if (count && rows > count + 1 && standard_ranks(output, rows, order))
        correlate(ctx, ranks, inputs, count, output, rows, prcc);
    return rows;
}

SweepSummary sweep_summarise(Context *ctx, const Draws *draws) {
    size_t outputs = draws->outputs.count;
    SweepSummary summary = {NEW(ctx, Interval, outputs), NEW(ctx, size_t, outputs),
                            NEW(ctx, double, outputs * draws->parameters.count)};
    for (size_t o = 0; o < outputs; o++) {
        Mark mark = context_mark(ctx);
        summary.intervals[o] = central_interval(ctx, draws->values + o, draws->count, outputs);
        summary.counts[o] = summarise_output(ctx, draws, o, summary.prcc + o * draws->parameters.count);
        context_release(ctx, mark);
    }
    return summary;
}

static void write_csv(Context *ctx, const Draws *draws, const SweepSummary *summary, Output output) {
    Table table = table_new(ctx, output);
    table_columns(&table, "output parameter prcc median lower upper");
    for (size_t i = 0; i < draws->outputs.count * draws->parameters.count; i++) {
        size_t o = i / draws->parameters.count;
        table_text(&table, draws->outputs.of[o]);
        table_text(&table, draws->parameters.of[i % draws->parameters.count]);
        table_number(&table, summary->prcc[i]);
        table_number(&table, summary->intervals[o].median);
        table_number(&table, summary->intervals[o].lower);
        table_number(&table, summary->intervals[o].upper);
    }
    table_end(&table);
}

static void write_plain(Context *ctx, const Draws *draws, const SweepSummary *summary, Output output) {
    output_note(ctx, output, "Medians and central 95%% intervals of %zu draws:", draws->count);
    Table table = table_new(ctx, output);
    table_columns(&table, "output measure median lower upper");
    for (size_t o = 0; o < draws->outputs.count; o++) {
        table_text(&table, draws->outputs.of[o]);
        table_text(&table, draws->measures.of[o]);
        table_number(&table, summary->intervals[o].median);
        table_number(&table, summary->intervals[o].lower);
        table_number(&table, summary->intervals[o].upper);
    }
    table_end(&table);
    output_note(ctx, output, "\nPartial rank correlations (prcc), from -1 to 1:");
    table = table_new(ctx, output);
    table_columns(&table, "parameter");
    for (size_t o = 0; o < draws->outputs.count; o++) table_column(&table, draws->outputs.of[o], SHOW_RATIO);
    for (size_t v = 0; v < draws->parameters.count; v++) {
        table_text(&table, draws->parameters.of[v]);
        for (size_t o = 0; o < draws->outputs.count; o++)
            table_number(&table, summary->prcc[o * draws->parameters.count + v]);
    }
    table_end(&table);
}

void sweep_write_tables(Context *ctx, const Draws *draws, const SweepSummary *summary, Output output) {
    (output.csv ? write_csv : write_plain)(ctx, draws, summary, output);
    size_t good = 0;
    for (size_t row = 0; row < draws->count; row++) good += draws->failed[row] == 0;
    for (size_t o = 0; o < draws->outputs.count; o++)
        if (summary->counts[o] < good)
            warn(ctx, NOWHERE, "'%s' leaves out %zu draws, in which %s", draws->outputs.of[o],
                 good - summary->counts[o],
                 strcmp(draws->measures.of[o], "reduction") != 0
                     ? "it is not defined"
                     : "its reference is 0 and so there is nothing to reduce, or both arms' values are infinite");
}
