#include "report/charts/money.h"

#include "report/charts/draw.h"

#include <stdlib.h>

enum { TOP = 14, PLANE_HEIGHT = 260, BAR_PITCH = 22, MOST_LABEL = 130 };

#define ON_FRONTIER "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4.5\" fill=\"" BLUE "\"/>"
#define OFF_FRONTIER \
    "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"#fff\" stroke=\"" VERMILION "\" stroke-width=\"1.8\"/>"
#define FRONTIER_LINE "stroke=\"" BLUE "\" stroke-width=\"1.6\""
#define MEANS_LINE "stroke=\"" INK "\" stroke-width=\"1.2\""
#define CLOUD_KEY \
    "<path stroke=\"%s\" stroke-width=\"4\" stroke-linecap=\"round\" d=\"M6 8h.1M12 3h.1M13 9h.1M19 5h.1\"/>"
#define ZERO_LINE "stroke=\"" GUIDE "\""

// Large sums read better in thousands or millions.
static Unit money_unit(Context *ctx, Range range, const char *title) {
    double size = fmax(fabs(range.low), fabs(range.high));
    if (size < 2e4) return PLAIN_UNIT(title);
    return (Unit){string_format(ctx, "%s, %s", title, size < 2e6 ? "thousands" : "millions"), size < 2e6 ? 1e-3 : 1e-6};
}

// So that no mark but the origin's lies on an edge.
static Range padded(Range range) { return (Range){1.08 * range.low, 1.08 * range.high}; }

typedef struct {
    double x, y;
    double left, right, baseline; // of its label; all 0 until that has a place
} Spot;

static size_t clashes(const Spot *spots, size_t count, const Spot *own) {
    size_t found = 0;
    for (const Spot *other = spots; other < spots + count; other++) {
        if (other == own) continue;
        found += other->x > own->left - 5 && other->x < own->right + 5 && fabs(other->y - own->baseline + 4) < 10;
        found += other->right > own->left && other->left < own->right && fabs(other->baseline - own->baseline) < 13;
    }
    return found;
}

// The first place about its mark that is inside the plot, and clear of the other marks and labels.
static void place_label(Spot *spots, size_t count, Spot *own, double width, const Scale *x, const Scale *y) {
    static const double RISES[] = {7, -15, -4, 20, -28};
    Spot best = *own;
    size_t fewest = NONE;
    for (size_t i = 0; i < 2 * COUNT_OF(RISES); i++) {
        own->left = i % 2 ? own->x - 7 - width : own->x + 7;
        own->right = own->left + width;
        own->baseline = own->y - RISES[i / 2];
        bool outside =
            own->left < x->from || own->right > PANEL_WIDTH || own->baseline < TOP || own->baseline > y->from - 2;
        size_t found = clashes(spots, count, own) + (outside ? 2 * count : 0);
        if (found < fewest) best = *own;
        if (found < fewest) fewest = found;
    }
    *own = best;
}

static void draw_frontier(Text *out, const Spot *spots, size_t count, const bool *frontier, const char *style) {
    for (size_t from = 0; from < count; from++) {
        size_t next = NONE;
        for (size_t to = 0; frontier[from] && to < count; to++)
            if (frontier[to] && spots[to].x > spots[from].x && (next == NONE || spots[to].x < spots[next].x)) next = to;
        if (next != NONE) draw_line(out, spots[from].x, spots[from].y, spots[next].x, spots[next].y, style);
    }
}

static void draw_willingness(Text *out, const Scale *x, const Scale *y, double willingness) {
    double from = willingness > 0 ? fmax(x->low, y->low / willingness) : x->low;
    double to = willingness > 0 ? fmin(x->high, y->high / willingness) : x->high;
    draw_line(out, scale_at(x, from), scale_at(y, willingness * from), scale_at(x, to), scale_at(y, willingness * to),
              DASHED);
}

static Range plane_range(const Figure *figure, Cloud cloud, size_t column) {
    Range range = range_including((Range){0, 0}, figure->values + column, figure->rows.count, PLANE_COLUMNS);
    range = padded(range);
    return cloud.count ? range_including(range, cloud.values + column, figure->rows.count * cloud.count, PLANE_COLUMNS)
                       : range;
}

typedef struct {
    double size;
    size_t row;
} Extent;

static int largest_first(const void *first, const void *second) {
    const Extent *a = first;
    const Extent *b = second;
    return a->size != b->size ? (a->size < b->size ? 1 : -1) : a->row < b->row ? -1 : 1;
}

// A small cloud goes over a large one. The first row is the origin in every draw.
static void draw_cloud(Text *out, size_t rows, Cloud cloud, const Scale *x, const Scale *y) {
    Extent *extents = NEW(out->ctx, Extent, rows);
    for (size_t row = 0; row < rows; row++) {
        const double *values = cloud.values + row * cloud.count * PLANE_COLUMNS;
        Range qalys = range_including(EMPTY_RANGE, values + PLANE_QALYS, cloud.count, PLANE_COLUMNS);
        extents[row] = (Extent){qalys.high - qalys.low, row};
    }
    qsort(extents + 1, rows - 1, sizeof *extents, largest_first);
    for (size_t i = 1; i < rows; i++) {
        size_t row = extents[i].row;
        text_printf(out, "<g data-line=\"%zu\" fill=\"%s\" fill-opacity=\"%s\">", row, row_colour(row),
                    cloud.count > 300 ? ".25" : ".45");
        for (size_t d = 0; d < cloud.count; d++) {
            const double *at = cloud.values + (row * cloud.count + d) * PLANE_COLUMNS;
            if (drawable(at[PLANE_QALYS]) && drawable(at[PLANE_COST]))
                text_printf(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"1.5\"/>", scale_at(x, at[PLANE_QALYS]),
                            scale_at(y, at[PLANE_COST]));
        }
        text_add(out, "</g>");
    }
}

// Among clouds, colour tells the arms apart, so a mark takes that of its own.
static const char *mean_mark(Context *ctx, double x, double y, const char *colour, bool on_frontier) {
    return string_format(ctx,
                         "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"%s\" stroke=\"%s\" stroke-width=\"1.4\"/>", x,
                         y, on_frontier ? colour : "#fff", on_frontier ? INK : colour);
}

static void add_plane_keys(Text *out, const Figure *figure, bool clouded, double willingness) {
    Context *ctx = out->ctx;
    for (size_t row = 1; clouded && row < figure->rows.count; row++)
        figure_key(out, string_format(ctx, CLOUD_KEY, row_colour(row)), figure->rows.labels[row], row);
    figure_key(out,
               clouded
                   ? string_format(ctx, "<path " MEANS_LINE " d=\"M0 6h24\"/>%s", mean_mark(ctx, 12, 6, GUIDE, true))
                   : string_format(ctx, "<path " FRONTIER_LINE " d=\"M0 6h24\"/>" ON_FRONTIER, 12.0, 6.0),
               clouded ? "a mean on the frontier" : "the frontier", NONE);
    figure_key(out, clouded ? mean_mark(ctx, 12, 6, INK, false) : string_format(ctx, OFF_FRONTIER, 12.0, 6.0),
               clouded ? "a mean off it" : "off the frontier", NONE);
    if (drawable(willingness)) figure_key(out, "<path " DASHED " d=\"M0 6h24\"/>", "the willingness to pay", NONE);
}

static const char *cloud_as_json(Context *ctx, size_t rows, Cloud cloud) {
    if (!cloud.count) return "";
    Text json = text_new(ctx);
    text_add(&json, ",\"cloud\":{\"draws\":");
    json_add_numbers(&json, cloud.numbers, cloud.count);
    text_add(&json, ",\"values\":");
    json_add_numbers(&json, cloud.values, rows * cloud.count * PLANE_COLUMNS);
    text_add(&json, "}");
    return json.chars;
}

void chart_plane(Text *out, const Figure *figure, const bool *frontier, double willingness, Cloud cloud) {
    Context *ctx = out->ctx;
    size_t count = figure->rows.count;
    Range costs = plane_range(figure, cloud, PLANE_COST);
    Unit unit = money_unit(ctx, costs, figure->down);
    Scale y = scale_round(costs, unit.factor, 6, TOP + PLANE_HEIGHT, TOP);
    Scale x = scale_round(plane_range(figure, cloud, PLANE_QALYS), 1, 6, axis_left_margin(ctx, &y), PLOT_RIGHT);
    figure_begin(out, figure, "");
    add_plane_keys(out, figure, cloud.count > 0, willingness);
    panel_begin(out, figure, 0, y.from + AXIS_HEIGHT, NULL, NULL);
    axis_left(out, &y, &x, unit.words);
    axis_bottom(out, &x, y.from, figure->across);
    draw_line(out, x.from, scale_at(&y, 0), x.to, scale_at(&y, 0), ZERO_LINE);
    draw_line(out, scale_at(&x, 0), y.from, scale_at(&x, 0), y.to, ZERO_LINE);
    if (drawable(willingness)) draw_willingness(out, &x, &y, willingness);
    Spot *spots = NEW(ctx, Spot, count);
    for (size_t row = 0; row < count; row++)
        spots[row] = (Spot){.x = scale_at(&x, figure->values[row * PLANE_COLUMNS + PLANE_QALYS]),
                            .y = scale_at(&y, figure->values[row * PLANE_COLUMNS + PLANE_COST])};
    if (cloud.count) draw_cloud(out, count, cloud, &x, &y);
    draw_frontier(out, spots, count, frontier, cloud.count ? MEANS_LINE : FRONTIER_LINE);
    for (size_t row = 0; row < count; row++) {
        Spot *spot = &spots[row];
        place_label(spots, count, spot, fmin(label_width(figure->rows.labels[row]), MOST_LABEL), &x, &y);
        text_printf(out, "<g data-row=\"%zu\">", row);
        if (cloud.count)
            text_add(out, mean_mark(ctx, spot->x, spot->y, row_colour(row), frontier[row]));
        else
            text_printf(out, frontier[row] ? ON_FRONTIER : OFF_FRONTIER, spot->x, spot->y);
        bool after = spot->left > spot->x;
        // The key names the clouds, and labels would hide them.
        if (!cloud.count || !row)
            draw_label(out, after ? spot->left : spot->right, spot->baseline, after ? "start" : "end", MOST_LABEL,
                       figure->rows.labels[row]);
        text_add(out, "</g>");
    }
    panel_end(out);
    figure_end_with(out, figure, READ_ROW, cloud_as_json(ctx, count, cloud));
}

static void draw_changes(Text *out, const Figure *figure, size_t panel, const Scale *x, const char *across) {
    size_t count = figure->rows.count;
    double bottom = BAR_PITCH * (double)count + 4;
    double zero = scale_at(x, 0);
    panel_begin(out, figure, panel, bottom + AXIS_HEIGHT, NULL, NULL);
    for (size_t row = 0, at = panel * count; row < count; row++, at++) {
        double top = BAR_PITCH * (double)row;
        double end = scale_at(x, figure->values[at]);
        text_printf(out, "<g data-row=\"%zu\">", row);
        draw_box(out, 0, top, PANEL_WIDTH, BAR_PITCH, "none");
        draw_label(out, x->from - 12, top + 15, "end", MOST_LABEL, figure->rows.labels[row]);
        draw_box(out, fmin(zero, end), top + 4, fabs(end - zero), 14,
                 row + 1 == count ? (figure->lower ? GUIDE : INK)
                 : end < zero     ? BLUE
                                  : VERMILION);
        if (figure->lower && drawable(figure->lower[at]) && drawable(figure->upper[at]))
            text_printf(out, "<path fill=\"none\" " MEANS_LINE " d=\"M%.1f %gv8m0-4H%.1fm0-4v8\"/>",
                        scale_at(x, figure->lower[at]), top + 7, scale_at(x, figure->upper[at]));
        text_add(out, "</g>");
    }
    draw_line(out, zero, 0, zero, bottom, ZERO_LINE);
    axis_bottom(out, x, bottom, across);
    panel_end(out);
}

void chart_changes(Text *out, const Figure *figure) {
    size_t count = figure->rows.count;
    Range range = range_of_figure((Range){0, 0}, figure, 0, figure->panels.count * count);
    Unit unit = money_unit(out->ctx, range, figure->across);
    double widest = 0;
    for (size_t row = 0; row < count; row++) widest = fmax(widest, label_width(figure->rows.labels[row]));
    Scale x = scale_round(range, unit.factor, 5, fmin(widest, MOST_LABEL) + 16, PLOT_RIGHT);
    figure_begin(out, figure, figure->lower ? " Medians, with the central 95%." : "");
    for (size_t panel = 0; panel < figure->panels.count; panel++) draw_changes(out, figure, panel, &x, unit.words);
    figure_end(out, figure, READ_ROW);
}
