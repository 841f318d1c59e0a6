// The frame around the panels, and the numbers that a figure carries for the script.
#include "report/charts/draw.h"

void figure_begin(Text *out, const Figure *figure, const char *remark) {
    size_t panels = figure_panel_count(figure);
    text_printf(out, "<figure class=\"%s\"><figcaption><b>%s</b><span>%s%s</span></figcaption><div class=\"keys\">",
                panels == 1                                          ? "one"
                : figure->abreast == 4                               ? "many four"
                : panels == 2 || panels == 4 || figure->abreast == 2 ? "two"
                                                                     : "many",
                escaped(out->ctx, figure->title), escaped(out->ctx, figure->subtitle), remark);
}

const char *row_colour(size_t row) {
    static const char *const colours[ROW_COLOURS] = {INK, BLUE, VERMILION, "#cc79a7", "#009e73", "#e69f00", "#56b4e9"};
    return colours[row % ROW_COLOURS];
}

void figure_key(Text *out, const char *symbol, const char *label, size_t row) {
    text_printf(out, row == NONE ? "<span>" : "<span data-line=\"%zu\">", row);
    text_printf(out, "<svg viewBox=\"0 0 24 12\" aria-hidden=\"true\">%s</svg>%s</span>", symbol,
                escaped(out->ctx, label));
}

void panel_begin(Text *out, const Figure *figure, size_t panel, double height, const Scale *x, const Scale *y) {
    const char *title = escaped(out->ctx, figure->panels.count ? figure->panels.labels[panel] : figure->title);
    if (!panel) text_add(out, "</div><div class=\"panels\">");
    text_add(out, "<div>");
    if (figure->panels.count) text_printf(out, "<h3>%s</h3>", title);
    text_printf(out, "<svg viewBox=\"0 0 %d %.0f\" role=\"img\" aria-label=\"%s\" data-panel=\"%zu\"", PANEL_WIDTH,
                height, title, panel);
    if (x && y)
        text_printf(out, " data-plot=\"%.1f %.1f %.1f %.1f %.15g %.15g\"", x->from, x->to, y->to, y->from, x->low,
                    x->high);
    text_add(out, ">");
}

void panel_end(Text *out) { text_add(out, "</svg></div>"); }

static void add_side(Text *out, const char *key, Side side) {
    text_printf(out, ",\"%s\":{\"name\":", key);
    json_add_string(out, side.name ? side.name : "");
    text_add(out, ",\"labels\":[");
    for (size_t i = 0; i < side.count; i++) {
        if (i) text_add(out, ",");
        if (side.labels) json_add_string(out, side.labels[i]);
        if (side.numbers) text_printf(out, "%.10g", side.numbers[i]);
    }
    for (size_t i = 0; side.names && i < side.count; i++) {
        text_add(out, i ? "," : "],\"names\":[");
        json_add_string(out, side.names[i]);
    }
    text_add(out, "]}");
}

void figure_end(Text *out, const Figure *figure, Reading reading) { figure_end_with(out, figure, reading, ""); }

void figure_end_with(Text *out, const Figure *figure, Reading reading, const char *members) {
    static const char *const readings[] = {"column", "cell", "row", "first"};
    text_printf(out, "</div><script type=\"application/json\">{\"reading\":\"%s\",\"factor\":%g,\"unit\":",
                readings[reading], figure->unit.factor);
    json_add_string(out, figure->unit.words);
    text_printf(out, ",\"valueName\":\"%s\"", figure->value_name ? figure->value_name : "value");
    add_side(out, "about", side_of(NULL, figure->about));
    add_side(out, "panels", figure->panels);
    add_side(out, "rows", figure->rows);
    add_side(out, "columns", figure->columns);
    text_add(out, ",\"values\":");
    size_t count = figure_panel_count(figure) * figure->rows.count * figure->columns.count;
    json_add_numbers(out, figure->values, count);
    if (figure->lower) {
        text_add(out, ",\"lower\":");
        json_add_numbers(out, figure->lower, count);
        text_add(out, ",\"upper\":");
        json_add_numbers(out, figure->upper, count);
    }
    text_printf(out, "%s}</script></figure>", members);
}
