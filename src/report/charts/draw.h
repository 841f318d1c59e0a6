// What the charts share: the frame of a figure, scales, axes and text.
//
// A panel is an SVG of fixed width that the page scales, styled by attributes so that it stands alone once saved.
// Titles and keys are HTML, which the browser wraps.
#ifndef STIMIX_REPORT_DRAW_H
#define STIMIX_REPORT_DRAW_H

#include "report/charts/charts.h"

#include <math.h>

enum { PANEL_WIDTH = 400, PLOT_RIGHT = PANEL_WIDTH - 22, PLOT_HEIGHT = 200, LINE_HEIGHT = 15, AXIS_HEIGHT = 42 };
// Okabe and Ito's colours, which the colour-blind can tell apart, and greys.
#define BLUE "#0072b2"
#define VERMILION "#d55e00"
#define PALE_VERMILION "#f6d9c4"
#define INK "#333a42"
#define GUIDE "#8a939e"
#define GRID "#e4e7eb"
#define SHADE "#e9edf2"

// What the pointer reads: every row at a column, one cell, or a marked row's columns.
typedef enum { READ_COLUMN, READ_CELL, READ_ROW, READ_ROW_FIRST } Reading;

static inline size_t figure_panel_count(const Figure *figure) {
    return figure->panels.count ? figure->panels.count : 1;
}
// Then add keys, then the panels. `remark` follows the subtitle.
void figure_begin(Text *out, const Figure *figure, const char *remark);
// `symbol` is SVG, 24 wide and 12 high. `row` is the line that it stands for, or NONE.
void figure_key(Text *out, const char *symbol, const char *label, size_t row);
void figure_end(Text *out, const Figure *figure, Reading reading);
// The same, with more members for the script's JSON, each after a comma.
void figure_end_with(Text *out, const Figure *figure, Reading reading, const char *members);
// A row keeps its colour from figure to figure.
enum { ROW_COLOURS = 7 };
const char *row_colour(size_t row);

// Values from `low` to `high` lie at positions from `from` to `to`. Ticks are the multiples of `step`.
typedef struct {
    double low, high, step, from, to;
    double factor; // labels show values times this
    bool years;    // labels have no commas
} Scale;

// With the scales that the pointer needs, or NULL.
void panel_begin(Text *out, const Figure *figure, size_t panel, double height, const Scale *x, const Scale *y);
void panel_end(Text *out);

typedef struct {
    double low, high;
} Range;
#define EMPTY_RANGE ((Range){INFINITY, -INFINITY})
// Far enough from overflow for any arithmetic on a scale.
static inline bool drawable(double value) { return fabs(value) < 1e100; }
Range range_including(Range range, const double *values, size_t count, size_t stride);
// Some of a figure's values, and their limits.
Range range_of_figure(Range range, const Figure *figure, size_t first, size_t count);

// The range, widened to round numbers about `intervals` steps apart.
Scale scale_round(Range range, double factor, double intervals, double from, double to);
// The range as it is, with round ticks inside it.
Scale scale_exact(Range range, double from, double to);
// Values outside the scale go to its ends.
double scale_at(const Scale *scale, double value);
const char *scale_label(Context *ctx, const Scale *scale, double value);

// The room that a vertical axis needs on its left.
double axis_left_margin(Context *ctx, const Scale *y);
// Grid lines, labels, and a title that reads upwards.
void axis_left(Text *out, const Scale *y, const Scale *x, const char *title);
// The line, the ticks and as many labels as fit, at height `y`.
void axis_bottom(Text *out, const Scale *x, double y, const char *title);

// No font is known here, so this errs on the wide side.
double label_width(const char *label);
// Shortened in its middle if it is wider than `room`. `anchor` is "start", "middle" or "end".
void draw_label(Text *out, double x, double y, const char *anchor, double room, const char *label);
// The same, reading upwards.
void draw_upright_label(Text *out, double x, double y, const char *anchor, double room, const char *label);
#define DASHED "stroke=\"" GUIDE "\" stroke-dasharray=\"3 3\""
void draw_line(Text *out, double x1, double y1, double x2, double y2, const char *style);
void draw_box(Text *out, double x, double y, double width, double height, const char *fill);

#endif
