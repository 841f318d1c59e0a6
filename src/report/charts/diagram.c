// A flow diagram. Boxes stand in a column, and an arrow to the next box goes straight down. Every other arrow leaves
// from a port of its own and turns in a lane to the right of all labels, so no line crosses a label in any model.
// One that enters or leaves the population has a single port, and a ring at its outer end.
#include "report/charts/draw.h"

enum { BOX_LEFT = 2, BOX_RIGHT = 132, GAP = 40, PORT = 20, LABEL_ROOM = 165, LANE_ROOM = 80, BEND = 6 };
#define INFECTED_FILL "fill=\"#fbe3d0\" stroke=\"" VERMILION "\""
#define OTHER_FILL "fill=\"#eef2f6\" stroke=\"" GUIDE "\""

typedef struct {
    double top, height;
    size_t ports, used_above, used_below;
    size_t straight; // the arrow that goes down to the next box, or NONE
} Box;

// The lowest free port, or else the highest.
static double take_port(Box *box, bool lowest) {
    size_t port = lowest ? box->ports - ++box->used_below : box->used_above++;
    return box->top + box->height / 2 + PORT * ((double)port - (double)(box->ports - 1) / 2);
}

static const char *colour_of(Arrow arrow) { return arrow.infects ? VERMILION : INK; }

static void draw_straight(Text *out, Arrow arrow, const char *label, const Box *boxes) {
    double x = (BOX_LEFT + BOX_RIGHT) / 2.0;
    double end = boxes[arrow.to].top;
    text_printf(out,
                "<path stroke=\"%s\" stroke-width=\"1.5\" d=\"M%g %gV%g\"/><path fill=\"%s\" d=\"M%g %gl-4-9h8z\"/>",
                colour_of(arrow), x, end - GAP, end - 8, colour_of(arrow), x, end);
    draw_box(out, x - 10, end - GAP, LABEL_ROOM, GAP, "none");
    draw_label(out, x + 10, end - GAP / 2.0 + 3, "start", BOX_RIGHT + LABEL_ROOM - x - 10, label);
}

static void draw_routed(Text *out, Arrow arrow, const char *label, Box *boxes, double lane) {
    double start = take_port(&boxes[arrow.from], arrow.to > arrow.from);
    double end = take_port(&boxes[arrow.to], arrow.from > arrow.to);
    int bend = end > start ? BEND : -BEND;
    text_printf(out,
                "<path fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\" d=\"M%d %gH%.1fq%d 0 %d %dV%gq0 %d %d %dH%d\"/>"
                "<path fill=\"%s\" d=\"M%d %gl9-4v8z\"/>",
                colour_of(arrow), BOX_RIGHT, start, lane - BEND, BEND, BEND, bend, end - bend, bend, -BEND, bend,
                BOX_RIGHT + 8, colour_of(arrow), BOX_RIGHT, end);
    draw_box(out, BOX_RIGHT, start - PORT + 4, lane - BOX_RIGHT, PORT, "none");
    draw_label(out, BOX_RIGHT + 12, start - 5, "start", LABEL_ROOM - 12, label);
}

static void draw_open(Text *out, Arrow arrow, const char *label, Box *boxes) {
    bool leaves = arrow.to == NONE;
    double y = take_port(&boxes[leaves ? arrow.from : arrow.to], false);
    int outer = BOX_RIGHT + LABEL_ROOM - 10;
    text_printf(out,
                "<path stroke=\"%s\" stroke-width=\"1.5\" d=\"M%d %gH%d\"/><path fill=\"%s\" d=\"M%d %gl%d-4v8z\"/>"
                "<circle cx=\"%d\" cy=\"%g\" r=\"4\" " OTHER_FILL "/>",
                colour_of(arrow), leaves ? BOX_RIGHT : outer, y, leaves ? outer - 8 : BOX_RIGHT + 8, colour_of(arrow),
                leaves ? outer : BOX_RIGHT, y, leaves ? -9 : 9, outer + 4, y);
    draw_box(out, BOX_RIGHT, y - PORT + 4, LABEL_ROOM, PORT, "none");
    draw_label(out, BOX_RIGHT + 12, y - 5, "start", LABEL_ROOM - 32, label);
}

static bool is_open(Arrow arrow) { return arrow.from == NONE || arrow.to == NONE; }

// Short arrows are drawn first, in the inner lanes and from the outer ports, so that longer ones go round them. Those
// that touch one box alone take the ports that are left in its middle.
static size_t turn_of(Arrow arrow, size_t box_count) {
    if (is_open(arrow) || arrow.from == arrow.to) return box_count;
    return arrow.from < arrow.to ? arrow.to - arrow.from : arrow.from - arrow.to;
}

// Returns the number of arrows that need a lane.
static size_t lay_out(Box *boxes, size_t count, const Arrow *arrows, size_t arrow_count) {
    size_t lanes = 0;
    for (size_t b = 0; b < count; b++) boxes[b].straight = NONE;
    for (size_t a = 0; a < arrow_count; a++) {
        if (is_open(arrows[a])) {
            boxes[arrows[a].to == NONE ? arrows[a].from : arrows[a].to].ports++;
            continue;
        }
        if (arrows[a].to == arrows[a].from + 1 && boxes[arrows[a].from].straight == NONE) {
            boxes[arrows[a].from].straight = a;
            continue;
        }
        boxes[arrows[a].from].ports++;
        boxes[arrows[a].to].ports++;
        lanes += arrows[a].from != arrows[a].to;
    }
    for (size_t b = 0; b < count; b++) {
        boxes[b].top = b ? boxes[b - 1].top + boxes[b - 1].height + GAP : 4;
        boxes[b].height = PORT * fmax((double)boxes[b].ports, 1) + 16;
    }
    return lanes;
}

void chart_diagram(Text *out, const Figure *figure, Names boxes, const double *infected, const Arrow *arrows) {
    Box *placed = NEW(out->ctx, Box, boxes.count);
    size_t lanes = lay_out(placed, boxes.count, arrows, figure->rows.count);
    figure_begin(out, figure, "");
    figure_key(out, "<rect x=\"3\" y=\"1\" width=\"18\" height=\"10\" rx=\"2\" " INFECTED_FILL "/>", "infected", NONE);
    figure_key(out, "<path stroke=\"" VERMILION "\" stroke-width=\"1.5\" d=\"M0 6h24\"/>", "infection", NONE);
    bool any_open = false;
    for (size_t a = 0; a < figure->rows.count; a++) any_open |= is_open(arrows[a]);
    if (any_open)
        figure_key(out, "<circle cx=\"12\" cy=\"6\" r=\"4\" " OTHER_FILL "/>", "outside the population", NONE);
    panel_begin(out, figure, 0, placed[boxes.count - 1].top + placed[boxes.count - 1].height + 4, NULL, NULL);
    for (size_t b = 0; b < boxes.count; b++) {
        text_printf(out, "<rect x=\"%d\" y=\"%g\" width=\"%d\" height=\"%g\" rx=\"6\" %s/>", BOX_LEFT, placed[b].top,
                    BOX_RIGHT - BOX_LEFT, placed[b].height, infected[b] != 0 ? INFECTED_FILL : OTHER_FILL);
        draw_label(out, (BOX_LEFT + BOX_RIGHT) / 2.0, placed[b].top + placed[b].height / 2 + 4, "middle",
                   BOX_RIGHT - BOX_LEFT - 8, boxes.of[b]);
    }
    double spacing = fmin(14, LANE_ROOM / fmax((double)lanes, 1));
    const double loop_lane = BOX_RIGHT + LABEL_ROOM + BEND;
    double lane = loop_lane;
    for (size_t turn = 1; turn <= boxes.count; turn++)
        for (size_t a = 0; a < figure->rows.count; a++) {
            if (turn_of(arrows[a], boxes.count) != turn) continue;
            text_printf(out, "<g data-row=\"%zu\">", a);
            if (is_open(arrows[a]))
                draw_open(out, arrows[a], figure->rows.labels[a], placed);
            else if (placed[arrows[a].from].straight == a)
                draw_straight(out, arrows[a], figure->rows.labels[a], placed);
            else
                draw_routed(out, arrows[a], figure->rows.labels[a], placed,
                            arrows[a].from == arrows[a].to ? loop_lane : (lane += spacing));
            text_add(out, "</g>");
        }
    panel_end(out);
    figure_end(out, figure, READ_ROW);
}
