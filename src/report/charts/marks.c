// Charts with a mark for each row: intervals, scatter, tornado and histogram.
#include "report/charts/draw.h"

enum { MOST_SIDE_LABEL = 165, ROW_HEIGHT = 24, TOP_MARGIN = 10, MOST_BINS = 40 };

#define OBSERVED_DOT "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\" fill=\"" INK "\"/>"
#define FITTED_RING \
    "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"5\" fill=\"none\" stroke=\"" VERMILION "\" stroke-width=\"1.8\"/>"
#define WHISKER "stroke=\"" INK "\""
#define PREDICTIVE_BAR "stroke=\"" PALE_VERMILION "\" stroke-width=\"12\""
#define SWATCH(colour) "<rect x=\"5\" width=\"14\" height=\"12\" fill=\"" colour "\"/>"

// Labels go beside their rows, or above them if they are long.
typedef struct {
    Scale x;
    bool above;
    double pitch, bottom;
} Rows;

static Rows rows_begin(Text *out, const Figure *figure, Range range) {
    double widest = 0;
    for (size_t row = 0; row < figure->rows.count; row++) widest = fmax(widest, label_width(figure->rows.labels[row]));
    Rows rows = {.above = widest > MOST_SIDE_LABEL};
    rows.pitch = ROW_HEIGHT + (rows.above ? 10 : 0);
    rows.bottom = rows.pitch * (double)figure->rows.count + 4;
    rows.x = scale_round(range, figure->unit.factor, 5, rows.above ? 16 : ceil(widest) + 16, PLOT_RIGHT);
    panel_begin(out, figure, 0, rows.bottom + AXIS_HEIGHT, NULL, NULL);
    axis_bottom(out, &rows.x, rows.bottom, figure->across);
    return rows;
}

// Opens the group that the pointer finds, and returns the height of the row's marks.
static double row_begin(Text *out, const Figure *figure, const Rows *rows, size_t row) {
    double top = rows->pitch * (double)row;
    double middle = top + rows->pitch - ROW_HEIGHT / 2.0 + (rows->above ? 3 : 0);
    text_printf(out, "<g data-row=\"%zu\">", row);
    draw_box(out, 0, top, PANEL_WIDTH, rows->pitch, "none");

    if (rows->above)
        draw_label(out, rows->x.from, top + 13, "start", PANEL_WIDTH - rows->x.from, figure->rows.labels[row]);
    else
        draw_label(out, rows->x.from - 12, middle + 4, "end", MOST_SIDE_LABEL, figure->rows.labels[row]);
    return middle;
}

static void finish(Text *out, const Figure *figure, Reading reading) {
    panel_end(out);
    figure_end(out, figure, reading);
}

static void draw_intervals(Text *out, const Figure *figure, const char *whisker) {
    Rows rows =
        rows_begin(out, figure, range_including((Range){0, 0}, figure->values, figure->rows.count * FIT_COLUMNS, 1));
    for (size_t row = 0; row < figure->rows.count; row++) {
        const double *values = figure->values + row * FIT_COLUMNS;
        double y = row_begin(out, figure, &rows, row);
        draw_line(out, rows.x.from, y, rows.x.to, y, "stroke=\"" GRID "\"");
        if (drawable(values[OBSERVED_LOWER]) && drawable(values[OBSERVED_UPPER]))
            draw_line(out, scale_at(&rows.x, values[OBSERVED_LOWER]), y, scale_at(&rows.x, values[OBSERVED_UPPER]), y,
                      whisker);
        if (drawable(values[OBSERVED])) text_printf(out, OBSERVED_DOT, scale_at(&rows.x, values[OBSERVED]), y);
        if (drawable(values[FITTED])) text_printf(out, FITTED_RING, scale_at(&rows.x, values[FITTED]), y);
        text_add(out, "</g>");
    }
    finish(out, figure, READ_ROW);
}

void chart_intervals(Text *out, const Figure *figure) {
    figure_begin(out, figure, "");
    figure_key(out, string_format(out->ctx, OBSERVED_DOT, 12.0, 6.0), "observed", NONE);
    if (drawable(range_including(EMPTY_RANGE, figure->values + OBSERVED_UPPER, figure->rows.count, FIT_COLUMNS).low))
        figure_key(out, "<path " WHISKER " d=\"M0 6h24\"/>", "its 95% interval", NONE);
    figure_key(out, string_format(out->ctx, FITTED_RING, 12.0, 6.0), "fitted", NONE);
    draw_intervals(out, figure, WHISKER);
}

void chart_predictions(Text *out, const Figure *figure) {
    figure_begin(out, figure, "");
    figure_key(out, string_format(out->ctx, OBSERVED_DOT, 12.0, 6.0), "observed", NONE);
    figure_key(out, string_format(out->ctx, FITTED_RING, 12.0, 6.0), "predicted", NONE);
    figure_key(out, "<path " PREDICTIVE_BAR " d=\"M0 6h24\"/>", "95% predictive interval", NONE);
    draw_intervals(out, figure, PREDICTIVE_BAR);
}

void chart_scatter(Text *out, const Figure *figure) {
    Range range = range_including((Range){0, 0}, figure->values + OBSERVED, figure->rows.count, FIT_COLUMNS);
    range = range_including(range, figure->values + FITTED, figure->rows.count, FIT_COLUMNS);
    Scale y = scale_round(range, figure->unit.factor, 6, TOP_MARGIN + PLOT_HEIGHT, TOP_MARGIN);
    Scale x = scale_round(range, figure->unit.factor, 6, axis_left_margin(out->ctx, &y), PLOT_RIGHT);
    figure_begin(out, figure, "");
    figure_key(out, "<path " DASHED " d=\"M0 6h24\"/>", "a perfect fit", NONE);
    panel_begin(out, figure, 0, y.from + AXIS_HEIGHT, NULL, NULL);
    // A named measure's long title is in the caption already.
    const char *unit =
        label_width(figure->across) < MOST_SIDE_LABEL ? string_format(out->ctx, " (%s)", figure->across) : "";
    axis_left(out, &y, &x, string_format(out->ctx, "fitted%s", unit));
    axis_bottom(out, &x, y.from, string_format(out->ctx, "observed%s", unit));
    draw_line(out, x.from, y.from, x.to, y.to, DASHED);
    text_add(out, "<g fill=\"" BLUE "\" fill-opacity=\".75\">");
    for (size_t row = 0; row < figure->rows.count; row++) {
        const double *values = figure->values + row * FIT_COLUMNS;
        if (drawable(values[OBSERVED]) && drawable(values[FITTED]))
            text_printf(out, "<circle data-row=\"%zu\" cx=\"%.1f\" cy=\"%.1f\" r=\"4\"/>", row,
                        scale_at(&x, values[OBSERVED]), scale_at(&y, values[FITTED]));
    }
    text_add(out, "</g>");
    finish(out, figure, READ_ROW);
}

void chart_tornado(Text *out, const Figure *figure) {
    figure_begin(out, figure, "");
    figure_key(out, SWATCH(BLUE), "lowers it", NONE);
    figure_key(out, SWATCH(VERMILION), "raises it", NONE);
    Rows rows = rows_begin(out, figure, (Range){-1, 1});
    double zero = scale_at(&rows.x, 0);
    for (size_t row = 0; row < figure->rows.count; row++) {
        double value = figure->values[row];
        double y = row_begin(out, figure, &rows, row);
        double end = scale_at(&rows.x, value);
        if (drawable(value)) draw_box(out, fmin(zero, end), y - 7, fabs(end - zero), 14, value < 0 ? BLUE : VERMILION);
        draw_line(out, zero, y - 9, zero, y + 9, WHISKER);
        draw_label(out, zero + (value < 0 ? 6 : -6), y + 4, value < 0 ? "start" : "end", PANEL_WIDTH,
                   drawable(value) ? string_format(out->ctx, "%s%.2f", value < 0 ? "−" : "", fabs(value))
                                   : "not defined");
        text_add(out, "</g>");
    }
    finish(out, figure, READ_ROW);
}

enum { BIN_DRAWS, BIN_FROM, BIN_TO, BIN_COLUMNS };

static void fill_bins(Context *ctx, Figure *figure, const Scale *bins, const double *samples, size_t count,
                      size_t stride) {
    static const char *const columns[BIN_COLUMNS] = {"draws", "from", "to"};
    double last = round((bins->high - bins->low) / bins->step) - 1;
    double *values = NEW(ctx, double, ((size_t)last + 1) * BIN_COLUMNS);
    Names labels = {0};
    for (size_t bin = 0; bin <= (size_t)last; bin++) {
        double from = values[bin * BIN_COLUMNS + BIN_FROM] = (round(bins->low / bins->step) + (double)bin) * bins->step;
        double to = values[bin * BIN_COLUMNS + BIN_TO] = from + bins->step;
        names_add(ctx, &labels,
                  string_format(ctx, "%s to %s", scale_label(ctx, bins, from), scale_label(ctx, bins, to)));
    }
    for (size_t i = 0; i < count; i++) {
        double bin = fmin(fmax((samples[i * stride] - bins->low) / bins->step + 1e-9, 0), last);
        if (drawable(samples[i * stride])) values[(size_t)bin * BIN_COLUMNS + BIN_DRAWS]++;
    }
    figure->rows = side_of("bin", labels);
    figure->columns = (Side){.count = BIN_COLUMNS, .labels = columns};
    figure->values = values;
    figure->unit = PLAIN_UNIT("");
}

void chart_histogram(Text *out, Figure figure, const double *samples, size_t count, size_t stride, Span middle,
                     double median) {
    double factor = figure.unit.factor;
    Scale bins = scale_round(range_including(EMPTY_RANGE, samples, count, stride), factor,
                             fmin(fmax(2 * sqrt((double)count), 5), MOST_BINS), 0, 1);
    fill_bins(out->ctx, &figure, &bins, samples, count, stride);
    Scale y = scale_round(range_including((Range){0, 5}, figure.values + BIN_DRAWS, figure.rows.count, BIN_COLUMNS), 1,
                          5, TOP_MARGIN + PLOT_HEIGHT, TOP_MARGIN);
    Scale x = scale_round((Range){bins.low, bins.high}, factor, 7, axis_left_margin(out->ctx, &y), PLOT_RIGHT);
    figure_begin(out, &figure, "");
    figure_key(out, "<path stroke=\"" VERMILION "\" stroke-width=\"2\" d=\"M12 0v12\"/>", "median", NONE);
    figure_key(out, SWATCH(SHADE), middle.label, NONE);
    panel_begin(out, &figure, 0, y.from + AXIS_HEIGHT, NULL, NULL);
    double shaded = scale_at(&x, middle.from);
    draw_box(out, shaded, y.to, fmax(scale_at(&x, middle.to) - shaded, 0), PLOT_HEIGHT, SHADE);
    axis_left(out, &y, &x, "draws");
    for (size_t bin = 0; bin < figure.rows.count; bin++) {
        const double *values = figure.values + bin * BIN_COLUMNS;
        double left = scale_at(&x, values[BIN_FROM]);
        double width = scale_at(&x, values[BIN_TO]) - left;
        double top = scale_at(&y, values[BIN_DRAWS]);
        text_printf(out, "<g data-row=\"%zu\">", bin);
        draw_box(out, left, y.to, width, PLOT_HEIGHT, "none");
        draw_box(out, left + 0.04 * width, top, 0.92 * width, y.from - top, BLUE);
        text_add(out, "</g>");
    }
    if (drawable(median))
        draw_line(out, scale_at(&x, median), y.to, scale_at(&x, median), y.from,
                  "stroke=\"" VERMILION "\" stroke-width=\"2\" pointer-events=\"none\"");
    axis_bottom(out, &x, y.from, figure.across);
    finish(out, &figure, READ_ROW_FIRST);
}
