#include "report/charts/money.h"

#include "report/charts/draw.h"

enum { TOP = 14, PLANE_HEIGHT = 260, BAR_PITCH = 22, MOST_LABEL = 130 };

#define ON_FRONTIER "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4.5\" fill=\"" BLUE "\"/>"
#define OFF_FRONTIER \
    "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"#fff\" stroke=\"" VERMILION "\" stroke-width=\"1.8\"/>"
#define FRONTIER_LINE "stroke=\"" BLUE "\" stroke-width=\"1.6\""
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

static void draw_frontier(Text *out, const Spot *spots, size_t count, const bool *frontier) {
    for (size_t from = 0; from < count; from++) {
        size_t next = NONE;
        for (size_t to = 0; frontier[from] && to < count; to++)
            if (frontier[to] && spots[to].x > spots[from].x && (next == NONE || spots[to].x < spots[next].x)) next = to;
        if (next != NONE) draw_line(out, spots[from].x, spots[from].y, spots[next].x, spots[next].y, FRONTIER_LINE);
    }
}

static void draw_willingness(Text *out, const Scale *x, const Scale *y, double willingness) {
    double from = willingness > 0 ? fmax(x->low, y->low / willingness) : x->low;
    double to = willingness > 0 ? fmin(x->high, y->high / willingness) : x->high;
    draw_line(out, scale_at(x, from), scale_at(y, willingness * from), scale_at(x, to), scale_at(y, willingness * to),
              DASHED);
}

void chart_plane(Text *out, const Figure *figure, const bool *frontier, double willingness) {
    Context *ctx = out->ctx;
    size_t count = figure->rows.count;
    Range costs = range_including((Range){0, 0}, figure->values + PLANE_COST, count, PLANE_COLUMNS);
    Unit unit = money_unit(ctx, costs, figure->down);
    Scale y = scale_round(padded(costs), unit.factor, 6, TOP + PLANE_HEIGHT, TOP);
    Scale x = scale_round(padded(range_including((Range){0, 0}, figure->values + PLANE_QALYS, count, PLANE_COLUMNS)), 1,
                          6, axis_left_margin(ctx, &y), PLOT_RIGHT);
    figure_begin(out, figure, "");
    figure_key(out, string_format(ctx, "<path " FRONTIER_LINE " d=\"M0 6h24\"/>" ON_FRONTIER, 12.0, 6.0),
               "the frontier", NONE);
    figure_key(out, string_format(ctx, OFF_FRONTIER, 12.0, 6.0), "off the frontier", NONE);
    if (drawable(willingness)) figure_key(out, "<path " DASHED " d=\"M0 6h24\"/>", "the willingness to pay", NONE);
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
    draw_frontier(out, spots, count, frontier);
    for (size_t row = 0; row < count; row++) {
        Spot *spot = &spots[row];
        place_label(spots, count, spot, fmin(label_width(figure->rows.labels[row]), MOST_LABEL), &x, &y);
        text_printf(out, "<g data-row=\"%zu\">", row);
        text_printf(out, frontier[row] ? ON_FRONTIER : OFF_FRONTIER, spot->x, spot->y);
        bool after = spot->left > spot->x;
        draw_label(out, after ? spot->left : spot->right, spot->baseline, after ? "start" : "end", MOST_LABEL,
                   figure->rows.labels[row]);
        text_add(out, "</g>");
    }
    panel_end(out);
    figure_end(out, figure, READ_ROW);
}

void chart_changes(Text *out, const Figure *figure) {
    size_t count = figure->rows.count;
    Range range = range_including((Range){0, 0}, figure->values, count, 1);
    Unit unit = money_unit(out->ctx, range, figure->across);
    double widest = 0;
    for (size_t row = 0; row < count; row++) widest = fmax(widest, label_width(figure->rows.labels[row]));
    Scale x = scale_round(range, unit.factor, 5, fmin(widest, MOST_LABEL) + 16, PLOT_RIGHT);
    double bottom = BAR_PITCH * (double)count + 4;
    double zero = scale_at(&x, 0);
    figure_begin(out, figure, "");
    panel_begin(out, figure, 0, bottom + AXIS_HEIGHT, NULL, NULL);
    for (size_t row = 0; row < count; row++) {
        double top = BAR_PITCH * (double)row;
        double end = scale_at(&x, figure->values[row]);
        text_printf(out, "<g data-row=\"%zu\">", row);
        draw_box(out, 0, top, PANEL_WIDTH, BAR_PITCH, "none");
        draw_label(out, x.from - 12, top + 15, "end", MOST_LABEL, figure->rows.labels[row]);
        draw_box(out, fmin(zero, end), top + 4, fabs(end - zero), 14,
                 row + 1 == count ? INK
                 : end < zero     ? BLUE
                                  : VERMILION);
        text_add(out, "</g>");
    }
    draw_line(out, zero, 0, zero, bottom, ZERO_LINE);
    axis_bottom(out, &x, bottom, unit.words);
    panel_end(out);
    figure_end(out, figure, READ_ROW);
}
