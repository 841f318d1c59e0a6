// Charts of fits and posteriors: data along a time axis, densities, and draws of two parameters.
#include "report/charts/evidence.h"

#include "report/charts/draw.h"

enum { TOP_MARGIN = 10 };
#define MODEL_LINE "fill=\"none\" stroke=\"" VERMILION "\" stroke-width=\"1.8\" stroke-linejoin=\"round\""

typedef struct {
    const double *times;
    size_t count;
    const double *values; // [row][time]
    bool banded;
    Scale x, y;
} Plot;

// A date of arrival is a common parameter, and is written without a comma.
static bool looks_like_years(double low, double high) { return low >= 1500 && high <= 2500; }

static double value_at(const Plot *plot, size_t row, size_t time) { return plot->values[row * plot->count + time]; }

// Through each time that has a value, forwards or backwards. A path begins if `begun` is false.
static bool add_points(Text *out, const Plot *plot, size_t row, bool backwards, bool begun) {
    for (size_t step = 0; step < plot->count; step++) {
        size_t i = backwards ? plot->count - 1 - step : step;
        if (!drawable(value_at(plot, row, i))) continue;
        text_printf(out, "%c%.1f %.1f", begun ? 'L' : 'M', scale_at(&plot->x, plot->times[i]),
                    scale_at(&plot->y, value_at(plot, row, i)));
        begun = true;
    }
    return begun;
}

static void draw_marks(Text *out, const Plot *plot) {
    bool crowded = plot->count > 40;
    for (size_t i = 0; i < plot->count; i++) {
        double x = scale_at(&plot->x, plot->times[i]);
        double lower = value_at(plot, OBSERVED_LOWER, i);
        double upper = value_at(plot, OBSERVED_UPPER, i);
        if (!plot->banded && drawable(lower) && drawable(upper))
            draw_line(out, x, scale_at(&plot->y, lower), x, scale_at(&plot->y, upper),
                      crowded ? "stroke=\"" GUIDE "\" stroke-width=\".5\"" : "stroke=\"" INK "\"");
        if (!crowded && drawable(value_at(plot, FITTED, i)))
            text_printf(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2\" fill=\"" VERMILION "\"/>", x,
                        scale_at(&plot->y, value_at(plot, FITTED, i)));
        if (drawable(value_at(plot, OBSERVED, i)))
            text_printf(out, "<circle class=\"observed\" cx=\"%.1f\" cy=\"%.1f\" r=\"%d\" fill=\"" INK "\"/>", x,
                        scale_at(&plot->y, value_at(plot, OBSERVED, i)), crowded ? 2 : 3);
    }
}

static void draw_series(Text *out, const Figure *figure, size_t panel) {
    bool banded = figure->rows.count == BANDED_ROWS;
    size_t count = figure->columns.count;
    Plot plot = {figure->columns.numbers, count, figure->values + panel * figure->rows.count * count, .banded = banded};
    Range range = {0, 0};
    for (size_t row = 0; row < figure->rows.count; row++) {
        if (!banded || (row != OBSERVED_LOWER && row != OBSERVED_UPPER))
            range = range_including(range, plot.values + row * count, count, 1);
    }
    Range times = range_including(EMPTY_RANGE, plot.times, plot.count, 1);
    // Half a gap at each end, so that yearly data span whole years.
    double margin = (times.high - times.low) / (double)(2 * plot.count - 2);
    plot.y = scale_round(range, figure->unit.factor, 6, TOP_MARGIN + PLOT_HEIGHT, TOP_MARGIN);
    plot.x =
        scale_exact((Range){times.low - margin, times.high + margin}, axis_left_margin(out->ctx, &plot.y), PLOT_RIGHT);
    panel_begin(out, figure, panel, plot.y.from + AXIS_HEIGHT, &plot.x, &plot.y);
    if (banded) {
        text_add(out, "<path class=\"band\" fill=\"" PALE_VERMILION "\" stroke=\"" PALE_VERMILION
                      "\" stroke-width=\"2\" d=\"");
        add_points(out, &plot, BAND_LOWER, true, add_points(out, &plot, BAND_UPPER, false, false));
        text_add(out, "\"/>");
    }
    axis_left(out, &plot.y, &plot.x, figure->down);
    axis_bottom(out, &plot.x, plot.y.from, figure->across);
    text_add(out, "<path " MODEL_LINE " d=\"");
    add_points(out, &plot, FITTED, false, false);
    text_add(out, "\"/>");
    draw_marks(out, &plot);
    panel_end(out);
}

void chart_series(Text *out, const Figure *figure) {
    figure_begin(out, figure, figure->panels.count > 1 ? " Each panel has its own scale." : "");
    figure_key(out, "<circle cx=\"12\" cy=\"6\" r=\"3\" fill=\"" INK "\"/>", "observed", NONE);
    if (figure->rows.count != BANDED_ROWS)
        figure_key(out, "<path stroke=\"" INK "\" d=\"M12 0v12\"/>", "its 95% interval", NONE);
    figure_key(out, "<path " MODEL_LINE " d=\"M0 6h24\"/>", figure->rows.labels[FITTED], NONE);
    if (figure->rows.count == BANDED_ROWS)
        figure_key(out, "<rect width=\"24\" height=\"12\" fill=\"" PALE_VERMILION "\"/>", "95% predictive interval",
                   NONE);
    for (size_t panel = 0; panel < figure_panel_count(figure); panel++) draw_series(out, figure, panel);
    figure_end(out, figure, READ_COLUMN);
}

void chart_density(Text *out, const Figure *figure) {
    size_t count = figure->columns.count;
    Plot plot = {figure->columns.numbers, count, figure->values,
                 .y = scale_round(range_including((Range){0, 0}, figure->values, 2 * count, 1), 1, 6,
                                  TOP_MARGIN + PLOT_HEIGHT, TOP_MARGIN)};
    double half = (plot.times[1] - plot.times[0]) / 2;
    plot.x =
        scale_exact(range_including(EMPTY_RANGE, (double[]){plot.times[0] - half, plot.times[count - 1] + half}, 2, 1),
                    axis_left_margin(out->ctx, &plot.y), PLOT_RIGHT);
    figure_begin(out, figure, "");
    figure_key(out, "<path " MODEL_LINE " d=\"M0 6h24\"/>", figure->rows.labels[0], 0);
    figure_key(out, "<rect x=\"5\" width=\"14\" height=\"12\" fill=\"" BLUE "\"/>", figure->rows.labels[1], 1);
    panel_begin(out, figure, 0, plot.y.from + AXIS_HEIGHT, &plot.x, &plot.y);
    axis_left(out, &plot.y, &plot.x, figure->unit.words);
    double width = (plot.x.to - plot.x.from) / (double)count;
    text_add(out, "<g data-line=\"1\">");
    for (size_t bin = 0; bin < count; bin++) {
        double top = scale_at(&plot.y, value_at(&plot, 1, bin));
        draw_box(out, plot.x.from + ((double)bin + 0.04) * width, top, 0.92 * width, plot.y.from - top, BLUE);
    }
    text_add(out, "</g><path data-line=\"0\" " MODEL_LINE " d=\"");
    add_points(out, &plot, 0, false, false);
    text_add(out, "\"/>");
    axis_bottom(out, &plot.x, plot.y.from, figure->across);
    panel_end(out);
    figure_end(out, figure, READ_COLUMN);
}

void chart_pair(Text *out, const Figure *figure) {
    size_t count = figure->rows.count;
    Scale y = scale_round(range_including(EMPTY_RANGE, figure->values + 1, count, 2), 1, 6, TOP_MARGIN + PLOT_HEIGHT,
                          TOP_MARGIN);
    y.years = looks_like_years(y.low, y.high);
    Scale x = scale_round(range_including(EMPTY_RANGE, figure->values, count, 2), 1, 6, axis_left_margin(out->ctx, &y),
                          PLOT_RIGHT);
    x.years = looks_like_years(x.low, x.high);
    figure_begin(out, figure, "");
    panel_begin(out, figure, 0, y.from + AXIS_HEIGHT, NULL, NULL);
    axis_left(out, &y, &x, figure->columns.labels[1]);
    axis_bottom(out, &x, y.from, figure->columns.labels[0]);
    text_add(out, "<g fill=\"" BLUE "\" fill-opacity=\".4\">");
    for (size_t row = 0; row < count; row++)
        text_printf(out, "<circle data-row=\"%zu\" cx=\"%.1f\" cy=\"%.1f\" r=\"2\"/>", row,
                    scale_at(&x, figure->values[2 * row]), scale_at(&y, figure->values[2 * row + 1]));
    text_add(out, "</g>");
    panel_end(out);
    figure_end(out, figure, READ_ROW);
}

void chart_traces(Text *out, const Figure *figure) {
    static const char *const colours[] = {INK, BLUE, VERMILION, "#cc79a7", "#009e73", "#e69f00", "#56b4e9", GUIDE};
    size_t count = figure->columns.count;
    Scale y = scale_round(range_including(EMPTY_RANGE, figure->values, figure->rows.count * count, 1), 1, 6,
                          TOP_MARGIN + PLOT_HEIGHT, TOP_MARGIN);
    y.years = looks_like_years(y.low, y.high);
    Plot plot = {figure->columns.numbers, count, figure->values, .y = y};
    plot.x =
        scale_exact(range_including(EMPTY_RANGE, plot.times, count, 1), axis_left_margin(out->ctx, &y), PLOT_RIGHT);
    figure_begin(out, figure, "");
    panel_begin(out, figure, 0, y.from + AXIS_HEIGHT, &plot.x, &y);
    axis_left(out, &y, &plot.x, figure->down);
    axis_bottom(out, &plot.x, y.from, figure->across);
    text_add(out, "<g fill=\"none\" stroke-width=\".6\" stroke-opacity=\".7\">");
    for (size_t row = 0; row < figure->rows.count; row++) {
        text_printf(out, "<path data-line=\"%zu\" stroke=\"%s\" d=\"", row, colours[row % COUNT_OF(colours)]);
        add_points(out, &plot, row, false, false);
        text_add(out, "\"/>");
    }
    text_add(out, "</g>");
    panel_end(out);
    figure_end(out, figure, READ_COLUMN);
}
