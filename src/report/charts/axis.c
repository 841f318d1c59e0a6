// Scales with round ticks, axes, and text that keeps within its room.
#include "report/charts/draw.h"

#include <string.h>

// In steps: a value this near a tick is on it.
#define TICK_SLACK 1e-6

Range range_including(Range range, const double *values, size_t count, size_t stride) {
    for (size_t i = 0; i < count; i++) {
        double value = values[i * stride];
        if (drawable(value)) range = (Range){fmin(range.low, value), fmax(range.high, value)};
    }
    return range;
}

Range range_of_figure(Range range, const Figure *figure, size_t first, size_t count) {
    range = range_including(range, figure->values + first, count, 1);
    if (!figure->lower) return range;
    return range_including(range_including(range, figure->lower + first, count, 1), figure->upper + first, count, 1);
}

// A range too narrow to label gets some width.
static Range with_width(Range range, double factor) {
    double size = fmax(fabs(range.low), fabs(range.high));
    if (range.low > range.high || size < 1e-100) return (Range){0, 1 / factor};
    if (range.high - range.low > 1e-9 * size) return range;
    return (Range){range.low - size / 10, range.high + size / 10};
}

static double round_step(double rough) {
    double power = pow(10, floor(log10(rough)));
    double lead = rough / power - TICK_SLACK;
    return power * (lead <= 1 ? 1 : lead <= 2 ? 2 : lead <= 5 ? 5 : 10);
}

Scale scale_round(Range range, double factor, double intervals, double from, double to) {
    range = with_width(range, factor);
    double step = round_step((range.high - range.low) / intervals);
    return (Scale){
        floor(range.low / step + 1e-3) * step, ceil(range.high / step - 1e-3) * step, step, from, to, factor, false};
}

Scale scale_exact(Range range, double from, double to) {
    range = range.low == range.high ? (Range){range.low - 1, range.high + 1} : range;
    range = with_width(range, 1);
    return (Scale){range.low, range.high, round_step((range.high - range.low) / 7), from, to, 1, true};
}

double scale_at(const Scale *scale, double value) {
    double share = fmin(fmax((value - scale->low) / (scale->high - scale->low), 0), 1);
    return scale->from + share * (scale->to - scale->from);
}

static double tick(const Scale *scale, size_t index) {
    return (ceil(scale->low / scale->step - TICK_SLACK) + (double)index) * scale->step;
}

static size_t tick_count(const Scale *scale) {
    return (size_t)((scale->high - tick(scale, 0)) / scale->step + 1 + TICK_SLACK);
}

const char *scale_label(Context *ctx, const Scale *scale, double value) {
    double step = scale->step * scale->factor;
    double top = fmax(fabs(scale->low), fabs(scale->high)) * scale->factor;
    double size = fabs(value) * scale->factor;
    if (size < step / 1000) return "0";
    const char *sign = value < 0 ? "−" : "";
    if (top >= 1e12 || top < 1e-4) return string_format(ctx, "%s%.10g", sign, size);
    if (top >= 1e6 && !scale->years) return string_format(ctx, "%s%.10gM", sign, size / 1e6);
    if (size >= 999.5 && step >= 0.99 && !scale->years)
        return string_format(ctx, "%s%s", sign, show_number(ctx, round(size), SHOW_PEOPLE));
    return string_format(ctx, "%s%.*f", sign, (int)fmax(0, ceil(-log10(step) - TICK_SLACK)), size);
}

static double widest_label(Context *ctx, const Scale *scale) {
    double widest = 0;
    for (size_t i = 0; i < tick_count(scale); i++)
        widest = fmax(widest, label_width(scale_label(ctx, scale, tick(scale, i))));
    return widest;
}

double axis_left_margin(Context *ctx, const Scale *y) { return ceil(widest_label(ctx, y)) + LINE_HEIGHT + 13; }

// Smaller letters come before an ellipsis. Opens a group, and returns the room at their size.
static double begin_title(Text *out, const char *title, double room) {
    double size = fmax(fmin(floor(100 * room / (label_width(title) + 1)), 100), 70);
    text_printf(out, size < 100 ? "<g font-size=\"%.0f%%\">" : "<g>", size);
    return room * 100 / size;
}

void axis_left(Text *out, const Scale *y, const Scale *x, const char *title) {
    text_add(out, "<path stroke=\"" GRID "\" d=\"");
    for (size_t i = 0; i < tick_count(y); i++) text_printf(out, "M%g %.1fH%g", x->from, scale_at(y, tick(y, i)), x->to);
    text_add(out, "\"/><g text-anchor=\"end\">");
    for (size_t i = 0; i < tick_count(y); i++)
        text_printf(out, "<text x=\"%g\" y=\"%.0f\">%s</text>", x->from - 6, scale_at(y, tick(y, i)) + 4,
                    scale_label(out->ctx, y, tick(y, i)));
    text_add(out, "</g>");
    if (y->low < 0 && y->high > 0)
        draw_line(out, x->from, scale_at(y, 0), x->to, scale_at(y, 0), "stroke=\"" GUIDE "\"");
    draw_upright_label(out, 12, (y->from + y->to) / 2, "middle", begin_title(out, title, y->from - y->to + 16), title);
    text_add(out, "</g>");
}

void axis_bottom(Text *out, const Scale *x, double y, const char *title) {
    double apart = (x->to - x->from) * x->step / (x->high - x->low);
    double every = ceil((widest_label(out->ctx, x) + 8) / apart);
    text_printf(out, "<path stroke=\"" GUIDE "\" d=\"M%g %gH%g", x->from, y, x->to);
    for (size_t i = 0; i < tick_count(x); i++) text_printf(out, "M%.1f %gv4", scale_at(x, tick(x, i)), y);
    text_add(out, "\"/><g text-anchor=\"middle\">");
    for (size_t i = 0; i < tick_count(x); i++) {
        if (fmod(round(tick(x, i) / x->step), every) != 0) continue;
        const char *label = scale_label(out->ctx, x, tick(x, i));
        double half = label_width(label) / 2;
        text_printf(out, "<text x=\"%.0f\" y=\"%g\">%s</text>",
                    fmin(fmax(scale_at(x, tick(x, i)), half), PANEL_WIDTH - half), y + 18, label);
    }
    text_add(out, "</g>");
    draw_label(out, (x->from + x->to) / 2, y + 36, "middle", begin_title(out, title, x->to - x->from + 30), title);
    text_add(out, "</g>");
}

static double character_width(uint32_t code) {
    if (code >= 0x80) return code < 0x2E80 ? 10 : 14;
    if (strchr(" .,:;!|'iljft()[]-r/", (int)code)) return 4.8;
    if (strchr("mwMW@%", (int)code)) return 12;
    if (code < 0x20) return 30; // shown as an escape
    return (code >= 'A' && code <= 'Z') || strchr("<>=+&#^~", (int)code) ? 9.8 : 7.7;
}

double label_width(const char *label) {
    double width = 0;
    while (*label) width += character_width(utf8_next(&label));
    return width;
}

// Labels of one kind often start alike, so the end is kept too.
static const char *shortened(Context *ctx, const char *label, double room) {
    double left = label_width(label);
    if (left <= room) return label;
    double part = (room - 12) / 2;
    double used = 0;
    int head = 0;
    const char *tail = label;
    while (*tail && left > part) {
        double width = character_width(utf8_next(&tail));
        used += width;
        left -= width;
        if (used <= part) head = (int)(tail - label);
    }
    return string_format(ctx, "%.*s…%s", head, label, tail);
}

void draw_label(Text *out, double x, double y, const char *anchor, double room, const char *label) {
    text_printf(out, "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\">%s</text>", x, y, anchor,
                escaped(out->ctx, shortened(out->ctx, label, room)));
}

void draw_upright_label(Text *out, double x, double y, const char *anchor, double room, const char *label) {
    text_add(out, "<g transform=\"rotate(-90)\">");
    draw_label(out, -y, x, anchor, room, label);
    text_add(out, "</g>");
}

void draw_line(Text *out, double x1, double y1, double x2, double y2, const char *style) {
    text_printf(out, "<path %s d=\"M%.1f %.1fL%.1f %.1f\"/>", style, x1, y1, x2, y2);
}

void draw_box(Text *out, double x, double y, double width, double height, const char *fill) {
    text_printf(out, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"/>", x, y, width, height,
                fill);
}
