// Curves, in one panel or several.
#include "report/charts/draw.h"

enum { MOST_NAMED_SPANS = 4, SPAN_HEIGHT = 17, TOP_MARGIN = 10 };
// Panels share a scale unless that would squash one to less than this share of its height.
#define LEAST_SHARED_HEIGHT 0.2

// From the third line on they have dashes, so that a line that runs along another does not hide it.
static const char *line_style(Context *ctx, size_t row) {
    static const char *const dashes[] = {
        "none", "70 35", "15 30", "90 30 15 30", "140 40", "40 40", "80 25 15 25 15 25"};
    return string_format(ctx, "stroke=\"%s\" stroke-dasharray=\"%s\"", row_colour(row),
                         dashes[(row % ROW_COLOURS / 2 + row / ROW_COLOURS) % COUNT_OF(dashes)]);
}

// Paths are in tenths of a unit, since whole numbers are shorter to write.
#define IN_TENTHS "<g transform=\"scale(.1)\" fill=\"none\" stroke-width=\"18\" stroke-linejoin=\"round\">"
// Its edge tells a band from those that it overlaps.
#define BAND_STYLE "fill-opacity=\".11\" stroke-opacity=\".45\""

static void draw_curve(Text *out, const Figure *figure, size_t panel, size_t row, const Scale *x, const Scale *y) {
    size_t count = figure->columns.count;
    const double *values = figure->values + (panel * figure->rows.count + row) * count;
    long last[2] = {0};
    text_printf(out, "<path data-line=\"%zu\" %s d=\"", row, line_style(out->ctx, row));
    for (size_t i = 0; i < count; i++) {
        if (!drawable(values[i])) continue;
        long at[2] = {lround(10 * scale_at(x, figure->columns.numbers[i])), lround(10 * scale_at(y, values[i]))};
        if (i && drawable(values[i - 1]))
            text_printf(out, " %ld%+ld", at[0] - last[0], at[1] - last[1]);
        else if (i + 1 < count && drawable(values[i + 1]))
            text_printf(out, "M%ld %ldl", at[0], at[1]);
        else // a point with no neighbours is a ring
            text_printf(out, "M%ld %lda20 20 0 1 0 1 0z", at[0], at[1] - 20);
        last[0] = at[0];
        last[1] = at[1];
    }
    text_add(out, "\"/>");
}

// Along the upper limits and back along the lower, from column `first` to before `end`.
static void add_outline(Text *out, const Figure *figure, size_t line, size_t first, size_t end, const Scale *x,
                        const Scale *y) {
    size_t count = end - first;
    long last[2] = {0};
    for (size_t step = 0; step < 2 * count; step++) {
        size_t i = step < count ? first + step : end - 1 - (step - count);
        double value = (step < count ? figure->upper : figure->lower)[line + i];
        long at[2] = {lround(10 * scale_at(x, figure->columns.numbers[i])), lround(10 * scale_at(y, value))};
        text_printf(out, step ? " %ld%+ld" : "M%ld %ldl", at[0] - last[0], at[1] - last[1]);
        last[0] = at[0];
        last[1] = at[1];
    }
    // A point with no neighbours needs some width.
    if (count == 1) text_printf(out, "h40V%ld", lround(10 * scale_at(y, figure->upper[line + first])));
    text_add(out, "z");
}

static void draw_band(Text *out, const Figure *figure, size_t panel, size_t row, const Scale *x, const Scale *y) {
    size_t count = figure->columns.count;
    size_t line = (panel * figure->rows.count + row) * count;
    text_printf(out, "<path data-line=\"%zu\" fill=\"%s\" stroke=\"%s\" d=\"", row, row_colour(row), row_colour(row));
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && drawable(figure->lower[line + end]) && drawable(figure->upper[line + end])) end++;
        if (end > first) add_outline(out, figure, line, first, end, x, y);
    }
    text_add(out, "\"/>");
}

static size_t named_spans(const Figure *figure, Guides guides) {
    bool named = !figure->panels.count && guides.span_count && guides.span_count <= MOST_NAMED_SPANS;
    return named ? guides.span_count : 0;
}

static void draw_guides(Text *out, const Figure *figure, Guides guides, const Scale *x, const Scale *y) {
    for (size_t i = 0; i < guides.span_count; i++) {
        double from = scale_at(x, guides.spans[i].from);
        draw_line(out, from, y->to - (named_spans(figure, guides) ? 6 : 0), from, y->from, DASHED);
        double to = scale_at(x, guides.spans[i].to);
        if (guides.threshold != 0) draw_line(out, to, y->to - 6, to, y->from, DASHED);
    }
    for (size_t i = 0; i < named_spans(figure, guides); i++) {
        Span span = guides.spans[i];
        double from = scale_at(x, span.from);
        double top = 1 + (double)i * SPAN_HEIGHT;
        double to = fmax(scale_at(x, span.to), from);
        double needed = label_width(span.label) + 5;
        draw_box(out, from, top, to - from, SPAN_HEIGHT - 2, SHADE);
        draw_box(out, from - 0.7, top, 1.4, SPAN_HEIGHT - 2, GUIDE);
        if (needed > to - from && needed < PANEL_WIDTH - to)
            draw_label(out, to + 5, top + 11, "start", needed, span.label);
        else if (needed < PANEL_WIDTH - from || from < PANEL_WIDTH / 2.0)
            draw_label(out, from + 5, top + 11, "start", PANEL_WIDTH - from - 5, span.label);
        else
            draw_label(out, from - 5, top + 11, "end", from - 5, span.label);
    }
    if (guides.threshold != 0)
        draw_line(out, x->from, scale_at(y, guides.threshold), x->to, scale_at(y, guides.threshold), DASHED);
}

// With `references`, the panel stands for the row of that number, and has it and its reference alone.
static bool is_in_panel(const size_t *references, size_t panel, size_t row) {
    return !references || row == panel || row == references[panel];
}

static void draw_panel(Text *out, const Figure *figure, Guides guides, size_t panel, Range range,
                       const size_t *references) {
    size_t block = references ? 0 : panel;
    double top = TOP_MARGIN + (double)named_spans(figure, guides) * SPAN_HEIGHT;
    double bottom = top + PLOT_HEIGHT;
    Scale y = scale_round(range, figure->unit.factor, 6, bottom, top);
    Scale x = scale_exact(range_including(EMPTY_RANGE, figure->columns.numbers, figure->columns.count, 1),
                          axis_left_margin(out->ctx, &y), PLOT_RIGHT);
    x.years = !guides.across_money;
    panel_begin(out, figure, panel, bottom + AXIS_HEIGHT, &x, &y);
    axis_left(out, &y, &x, figure->unit.words);
    axis_bottom(out, &x, bottom, figure->across);
    draw_guides(out, figure, guides, &x, &y);
    text_add(out, IN_TENTHS);
    if (figure->lower) {
        text_add(out, "<g stroke-width=\"5\" " BAND_STYLE ">");
        for (size_t row = 0; row < figure->rows.count; row++)
            if (is_in_panel(references, panel, row)) draw_band(out, figure, block, row, &x, &y);
        text_add(out, "</g>");
    }
    for (size_t row = 0; row < figure->rows.count; row++)
        if (is_in_panel(references, panel, row)) draw_curve(out, figure, block, row, &x, &y);
    text_add(out, "</g>");
    panel_end(out);
}

static void add_keys(Text *out, const Figure *figure, Guides guides, bool spans_are_named) {
    size_t columns = figure->columns.count;
    for (size_t row = 0; figure->rows.count > 1 && row < figure->rows.count; row++) {
        Range range = EMPTY_RANGE;
        for (size_t panel = 0; panel < figure_panel_count(figure); panel++)
            range = range_including(range, figure->values + (panel * figure->rows.count + row) * columns, columns, 1);
        if (range.low > range.high) continue;
        figure_key(out, string_format(out->ctx, IN_TENTHS "<path %s d=\"M0 60h240\"/></g>", line_style(out->ctx, row)),
                   figure->rows.labels[row], row);
    }
    if (figure->lower)
        figure_key(out, "<rect width=\"24\" height=\"12\" fill=\"" INK "\" stroke=\"" INK "\" " BAND_STYLE "/>",
                   "central 95%", NONE);
    if (guides.span_count && !spans_are_named)
        figure_key(out, "<path " DASHED " d=\"M12 0v12\"/>", guides.span_key, NONE);
}

void chart_lines(Text *out, const Figure *figure, Guides guides) {
    size_t panels = figure_panel_count(figure);
    size_t each = figure->rows.count * figure->columns.count;
    Range least = {guides.threshold, guides.least_range};
    Range whole = range_of_figure(least, figure, 0, panels * each);
    Range *own = NEW(out->ctx, Range, panels);
    bool shared = true;
    for (size_t panel = 0; panel < panels; panel++) {
        own[panel] = range_of_figure(least, figure, panel * each, each);
        double height = own[panel].high - own[panel].low;
        shared &= height == 0 || height >= LEAST_SHARED_HEIGHT * (whole.high - whole.low);
    }
    figure_begin(out, figure, shared ? "" : " Each panel has its own scale.");
    add_keys(out, figure, guides, named_spans(figure, guides) > 0);
    for (size_t panel = 0; panel < panels; panel++)
        draw_panel(out, figure, guides, panel, shared ? whole : own[panel], NULL);
    figure_end(out, figure, READ_COLUMN);
}

void chart_lines_apart(Text *out, const Figure *figure, Guides guides, const size_t *references) {
    Figure framed = *figure;
    framed.panels = figure->rows;
    Range range =
        range_of_figure((Range){0, guides.least_range}, figure, 0, figure->rows.count * figure->columns.count);
    figure_begin(out, &framed, "");
    add_keys(out, figure, guides, false);
    for (size_t row = 0; row < figure->rows.count; row++) draw_panel(out, &framed, guides, row, range, references);
    figure_end(out, figure, READ_COLUMN);
}
