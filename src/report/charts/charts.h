// Figures: a block of numbers with its labels, and the ways to draw one.
#ifndef STIMIX_REPORT_CHARTS_H
#define STIMIX_REPORT_CHARTS_H

#include "report/markup.h"

// A value is shown multiplied by `factor`. Saved CSV has the value itself.
typedef struct {
    const char *words;
    double factor;
} Unit;
#define PLAIN_UNIT(words) ((Unit){(words), 1})

// In the name and the names of the panels, this begins another column of the CSV.
#define NEXT_COLUMN "\x1f"

// One side of the block. `name` is its column in CSV.
typedef struct {
    const char *name;
    size_t count;
    const char *const *labels; // or NULL
    const double *numbers;     // rising, in place of labels
    const char *const *names;  // what CSV has in place of the labels, so that it joins with the tables; or NULL
} Side;
static inline Side side_of(const char *name, Names labels) { return (Side){name, labels.count, .labels = labels.of}; }
static inline Side side_titled(const char *name, Names names, Names titles) {
    return (Side){name, names.count, titles.of, .names = names.of};
}

typedef struct {
    const char *title, *subtitle;
    Names about;                // columns that CSV repeats on every row: name, value, name, value...
    Side panels, rows, columns; // a lone panel needs no side
    const double *values;       // [panel][row][column]; NaN is missing
    const char *value_name;     // in CSV; "value" if NULL
    Unit unit;
    const char *across, *down;   // titles of the horizontal axis, and of a heat map's rows
    size_t abreast;              // panels that belong in one row, or 0
    const double *lower, *upper; // the central 95% about each value, or NULL
} Figure;

// A stretch of the horizontal axis.
typedef struct {
    const char *label;
    double from, to;
} Span;

typedef struct {
    const Span *spans;
    size_t span_count;
    const char *span_key; // what the lines at their starts mean
    double least_range;   // of the vertical axis, so that rounding error is not blown up
    double threshold;     // unless 0, a horizontal rule, which the spans meet at both ends
    bool across_money;    // the horizontal axis is not of years, so its labels have commas
} Guides;

// Each row is a line over the numbers of the columns, in the band of its limits. A row keeps its colour from figure to
// figure.
void chart_lines(Text *out, const Figure *figure, Guides guides);
// A figure without panels, drawn with one for each row, which shares it only with the row of its `references`.
void chart_lines_apart(Text *out, const Figure *figure, Guides guides, const size_t *references);
// A `diverging` scale has white at zero. Others run up to the largest value, or to `least_top`.
void chart_heat(Text *out, const Figure *figure, bool diverging, double least_top);

// These have one panel, and a mark for each row.
enum { OBSERVED, FITTED, OBSERVED_LOWER, OBSERVED_UPPER, FIT_COLUMNS };
void chart_intervals(Text *out, const Figure *figure);
// The same, where the limits are those of a predictive interval about the fitted value.
void chart_predictions(Text *out, const Figure *figure);
void chart_scatter(Text *out, const Figure *figure);
// One column, from -1 to 1.
void chart_tornado(Text *out, const Figure *figure);
// Gathers every `stride`th sample into round bins, which become the figure's rows. `middle` is shaded.
void chart_histogram(Text *out, Figure figure, const double *samples, size_t count, size_t stride, Span middle,
                     double median);

typedef struct {
    size_t from, to; // NONE is outside the population. They may be the same box
    bool infects;
} Arrow;
// The rows are the arrows, between boxes that are `infected` or not.
void chart_diagram(Text *out, const Figure *figure, Names boxes, const double *infected, const Arrow *arrows);

#endif
