// Heat maps, whose panels share one scale of colour.
#include "report/charts/draw.h"

enum { SHADES = 41, RAMP_STOPS = 5, MOST_LABEL_ROOM = 120, KEY_MARGIN = 22, TOP_MARGIN = 4, MOST_RULED = 16 };

// Lightness falls steadily away from zero, so they read without colour too.
typedef unsigned char Ramp[RAMP_STOPS][3];
static const Ramp RISING = {{252, 250, 226}, {176, 221, 184}, {66, 170, 190}, {36, 98, 168}, {16, 30, 84}};
static const Ramp DIVERGING = {{12, 74, 140}, {116, 172, 212}, {247, 247, 247}, {240, 166, 98}, {158, 56, 6}};

static const char *shade_colour(Context *ctx, const Ramp ramp, size_t shade) {
    double place = (double)shade * (RAMP_STOPS - 1) / (SHADES - 1);
    size_t stop = (size_t)fmin(place, RAMP_STOPS - 2);
    long colour = 0;
    for (size_t c = 0; c < 3; c++)
        colour = colour * 256 + lround(ramp[stop][c] + (place - (double)stop) * (ramp[stop + 1][c] - ramp[stop][c]));
    return string_format(ctx, "#%06lx", colour);
}

static void draw_key(Text *out, const Figure *figure, const Ramp ramp, Scale key) {
    key.from = KEY_MARGIN;
    key.to = PLOT_RIGHT;
    double width = (key.to - key.from) / (SHADES - 1);
    text_printf(out, "<svg class=\"shades\" viewBox=\"0 0 %d %d\"><g shape-rendering=\"crispEdges\">", PANEL_WIDTH,
                10 + AXIS_HEIGHT);
    for (size_t shade = 0; shade < SHADES; shade++) {
        double from = fmax(key.from + ((double)shade - 0.5) * width, key.from);
        draw_box(out, from, 0, fmin(width + 1, key.to - from), 10, shade_colour(out->ctx, ramp, shade));
    }
    text_add(out, "</g>");
    axis_bottom(out, &key, 10, figure->unit.words);
    text_add(out, "</svg>");
}

static size_t shade_of(const Scale *shades, double value) {
    return drawable(value) ? (size_t)lround(scale_at(shades, value)) : NONE;
}

// In tenths of a unit. A cell reaches half way to the numbers of its neighbours.
static long column_edge(Side columns, const Scale *x, size_t column) {
    if (!columns.numbers) return lround(10 * scale_at(x, (double)column));
    if (!column || column == columns.count) return lround(10 * (column ? x->to : x->from));
    return lround(10 * scale_at(x, (columns.numbers[column - 1] + columns.numbers[column]) / 2));
}

// One path for each shade, in which a run of like cells is one thick stroke: a tenth of the bytes of rectangles.
static void draw_cells(Text *out, const Figure *figure, size_t panel, const Ramp ramp, const Scale *shades,
                       const Scale *x, const Scale *y) {
    size_t columns = figure->columns.count;
    Text paths[SHADES];
    for (size_t shade = 0; shade < SHADES; shade++) paths[shade] = text_new(out->ctx);
    for (size_t row = 0; row < figure->rows.count; row++) {
        const double *values = figure->values + (panel * figure->rows.count + row) * columns;
        for (size_t first = 0, end = 0; first < columns; first = end) {
            size_t shade = shade_of(shades, values[first]);
            while (end < columns && shade_of(shades, values[end]) == shade) end++;
            long from = column_edge(figure->columns, x, first);
            if (shade != NONE)
                text_printf(&paths[shade], "M%ld %ldh%ld", from, lround(10 * scale_at(y, (double)row + 0.5)),
                            column_edge(figure->columns, x, end) - from);
        }
    }
    draw_box(out, x->from, y->to, x->to - x->from, y->from - y->to, GRID);
    text_printf(out, "<g transform=\"scale(.1)\" shape-rendering=\"crispEdges\" stroke-width=\"%.0f\">",
                10 * (y->from - y->to) / y->high + 1);
    for (size_t shade = 0; shade < SHADES; shade++)
        if (paths[shade].length)
            text_printf(out, "<path stroke=\"%s\" d=\"%s\"/>", shade_colour(out->ctx, ramp, shade), paths[shade].chars);
    text_add(out, "</g>");
}

// A small matrix gets lines between its cells, and a smaller one its values too.
static void draw_cell_details(Text *out, const Figure *figure, size_t panel, const Ramp ramp, const Scale *shades,
                              const Scale *x, const Scale *y) {
    size_t columns = figure->columns.count;
    size_t cells = figure->rows.count * columns;
    double width = (x->to - x->from) / x->high;
    for (size_t row = 1; row < figure->rows.count; row++)
        draw_line(out, x->from, scale_at(y, (double)row), x->to, scale_at(y, (double)row), "stroke=\"#fff\"");
    for (size_t column = 1; column < columns; column++)
        draw_line(out, scale_at(x, (double)column), y->from, scale_at(x, (double)column), y->to, "stroke=\"#fff\"");
    Scale finer = *shades;
    finer.step = pow(10, floor(log10(shades->step * 1.001)) - 1);
    double longest = shades->low < 0 ? shades->low + finer.step : shades->high - finer.step;
    if (label_width(scale_label(out->ctx, &finer, longest)) + 4 > width) return;
    for (size_t i = 0; i < cells; i++) {
        double value = figure->values[panel * cells + i];
        size_t row = i / columns;
        if (!drawable(value)) continue;
        double depth = fabs(value) / shades->high;
        text_printf(out, "<g fill=\"%s\">", depth > (ramp == RISING ? 0.6 : 0.72) ? "#fff" : INK);
        draw_label(out, scale_at(x, (double)(i % columns) + 0.5), scale_at(y, (double)row + 0.5) + 4, "middle", width,
                   scale_label(out->ctx, &finer, round(value / finer.step) * finer.step));
        text_add(out, "</g>");
    }
}

static double label_room(Side side) {
    double widest = 0;
    for (size_t i = 0; side.labels && i < side.count; i++) widest = fmax(widest, label_width(side.labels[i]));
    return fmin(ceil(widest), MOST_LABEL_ROOM);
}

static size_t label_stride(const Scale *scale) {
    return (size_t)ceil((LINE_HEIGHT - 1) * scale->high / fabs(scale->to - scale->from));
}

static void draw_panel(Text *out, const Figure *figure, size_t panel, const Ramp ramp, const Scale *shades) {
    Side rows = figure->rows;
    Side columns = figure->columns;
    double left = label_room(rows) + LINE_HEIGHT + 11;
    double room = label_room(columns);
    double bottom = TOP_MARGIN + ceil(fmin(PLOT_HEIGHT / (double)rows.count, 60)) * (double)rows.count;
    Scale y = {.high = (double)rows.count, .from = bottom, .to = TOP_MARGIN};
    Scale x = {.high = (double)columns.count, .from = left, .to = PLOT_RIGHT};
    if (columns.numbers) x = scale_exact(range_including(EMPTY_RANGE, columns.numbers, columns.count, 1), left, x.to);
    bool upright = columns.labels && room + 4 > (x.to - x.from) / x.high;
    double height = bottom + AXIS_HEIGHT + (upright ? room - 12 : 0);
    panel_begin(out, figure, panel, height, &x, &y);
    draw_cells(out, figure, panel, ramp, shades, &x, &y);
    if (columns.labels && columns.count <= MOST_RULED) draw_cell_details(out, figure, panel, ramp, shades, &x, &y);
    for (size_t row = 0; row < rows.count; row += label_stride(&y))
        draw_label(out, left - 5, scale_at(&y, (double)row + 0.5) + 4, "end", label_room(rows), rows.labels[row]);
    draw_upright_label(out, 12, (y.from + y.to) / 2, "middle", y.from - y.to + 2 * TOP_MARGIN, figure->down);
    if (columns.numbers) axis_bottom(out, &x, bottom, figure->across);
    for (size_t column = 0; columns.labels && column < columns.count; column += label_stride(&x)) {
        double middle = scale_at(&x, (double)column + 0.5);
        if (upright)
            draw_upright_label(out, middle + 4, bottom + 5, "end", room, columns.labels[column]);
        else
            draw_label(out, middle, bottom + 17, "middle", room, columns.labels[column]);
    }
    if (columns.labels) draw_label(out, (x.from + x.to) / 2, height - 6, "middle", x.to - x.from, figure->across);
    panel_end(out);
}

void chart_heat(Text *out, const Figure *figure, bool diverging, double least_top) {
    size_t panels = figure_panel_count(figure);
    Range range =
        range_including((Range){0, least_top}, figure->values, panels * figure->rows.count * figure->columns.count, 1);
    double top = fmax(fmax(range.high, -range.low), diverging ? 1e-99 : 0);
    Scale shades = scale_round((Range){diverging ? -top : 0, top}, figure->unit.factor, 8, 0, SHADES - 1);
    figure_begin(out, figure, "");
    draw_key(out, figure, diverging ? DIVERGING : RISING, shades);
    for (size_t panel = 0; panel < panels; panel++)
        draw_panel(out, figure, panel, diverging ? DIVERGING : RISING, &shades);
    figure_end(out, figure, READ_CELL);
}
