#include "report/pages/methods.h"

#include "notation/description.h"
#include "report/mathml.h"

extern const char EMBEDDED_METHODS_CSS[];

enum { MOST_GRID_ROWS = 200 };

typedef struct {
    const Scenario *scenario;
    Names arms, varied;
    const char *varied_in; // an arm; "" is the baseline
    size_t room;           // in bytes
    Text html;
} Methods;

static void add_cell(Text *out, const char *tag, const Math *content) {
    text_printf(out, "<%s>", tag);
    mathml_add_prose(out, content);
    text_printf(out, "</%s>", tag);
}

static void add_grid(Text *out, const Grid *grid) {
    text_add(out, "<div class=\"values\"><table><thead><tr>");
    for (size_t c = 0; c < grid->headers.count; c++) add_cell(out, "th", grid->headers.of[c]);
    text_add(out, "</tr></thead><tbody>");
    for (size_t row = 0; row < grid->rows && row < MOST_GRID_ROWS; row++) {
        text_add(out, "<tr>");
        for (size_t c = 0; c < grid->headers.count; c++) add_cell(out, "td", grid_cell(out->ctx, grid, row, c));
        text_add(out, "</tr>");
    }
    text_add(out, "</tbody></table></div>\n");
    if (grid->rows > MOST_GRID_ROWS)
        text_printf(out, "<p class=\"note\">The first %d of %zu rows.</p>", MOST_GRID_ROWS, grid->rows);
}

static void add_passage(Text *out, const Passage *passage) {
    if (passage->heading) text_printf(out, "<h4>%s</h4>\n", passage->heading);
    if (passage->words) add_cell(out, "p", passage->words);
    for (size_t e = 0; e < passage->equations.count; e++) mathml_add_equation(out, passage->equations.of[e]);
    if (passage->grid) add_grid(out, passage->grid);
}

static bool write_methods(Context *ctx, void *argument) {
    Methods *methods = argument;
    const Scenario *scenario = methods->scenario;
    size_t *arms = NEW(ctx, size_t, methods->arms.count);
    for (size_t a = 0; a < methods->arms.count; a++) {
        arms[a] = names_require(ctx, NOWHERE, scenario->arm_names, methods->arms.of[a], "arm");
        if (arms[a] == NONE) return false;
    }
    Variation variation = {methods->varied, 0};
    if (methods->varied_in[0])
        variation.arm = names_require(ctx, NOWHERE, scenario->arm_names, methods->varied_in, "arm");
    if (variation.arm == NONE) return false;
    const Description *description = description_new(ctx, scenario, arms, methods->arms.count, variation);
    if (!description) return false;
    methods->html = text_new(ctx);
    for (size_t a = 0; a < description->count; a++) {
        const Chapter *chapter = &description->chapters[a];
        if (chapter->heading) text_printf(&methods->html, "<h3>%s</h3>\n", escaped(ctx, chapter->heading));
        for (size_t p = 0; p < chapter->count; p++) {
            add_passage(&methods->html, &chapter->passages[p]);
            if (methods->html.length > methods->room) return fail(ctx, "they would make this page too large");
        }
    }
    return true;
}

static void add_methods(Page *page, Names arms, Names varied, const char *varied_in) {
    if (!page->scenario) return;
    Methods methods = {page->scenario, arms, varied, varied_in,
                       .room = page->html.length < PAGE_VIEW_BYTES ? PAGE_VIEW_BYTES - page->html.length : 0};
    Context *own = context_child(page->ctx);
    text_printf(&page->html,
                "<details class=\"methods\"><summary>Equations and parameters</summary><style>\n%s</style>\n",
                EMBEDDED_METHODS_CSS);
    if (context_catch(own, write_methods, &methods))
        text_add(&page->html, methods.html.chars);
    else
        page_say(page, "note", "They are left out: %s.", context_first_error(own));
    page_say(page, "note", "For a paper, stimix check SCENARIO --equations prints them in full as LaTeX.");
    text_add(&page->html, "</details>\n");
}

void run_add_methods(const Focus *focus) {
    const Results *results = focus->results;
    const DrawSet *draws = results->draws;
    Names arms = {0};
    for (size_t a = 0; a < focus->arms.count; a++)
        names_add(focus->page->ctx, &arms, results->arms.of[focus->arms.of[a]]);
    add_methods(focus->page, arms, draws ? draws->parameters : (Names){0}, draws ? draws->arm : "");
}

void fit_add_methods(Page *page, const char *arm, Names varied) {
    if (page->scenario) add_methods(page, (Names){arm[0] ? &arm : page->scenario->arm_names.of, 1}, varied, arm);
}

void sweep_add_methods(Page *page, Names varied) {
    if (page->scenario) add_methods(page, page->scenario->arm_names, varied, "");
}
