// The page of a run or an ensemble: the order of its sections, and its flow diagrams.
#include "report/pages/focus.h"
#include "report/pages/methods.h"

#include <math.h>

static size_t box_at(const size_t *box_of, double end) { return end == OUTSIDE ? NONE : box_of[(size_t)end]; }

static void add_diagram(const Focus *focus, size_t infection) {
    Page *page = focus->page;
    const Results *results = focus->results;
    Context *ctx = page->ctx;
    Names compartments = results->items[PER_COMPARTMENT];
    Names boxes = {0};
    size_t *box_of = NEW(ctx, size_t, compartments.count);
    double *infected = NEW(ctx, double, compartments.count);
    for (size_t k = 0; k < compartments.count; k++) {
        if (results->owner[PER_COMPARTMENT][k] != infection) continue;
        box_of[k] = boxes.count;
        infected[boxes.count] = results->infected[k];
        names_add(ctx, &boxes, page_title(page, results_short_name(compartments.of[k])));
    }
    size_t last = results->time_count - 1;
    Query query = {results, CUMULATIVE_FLOW, focus->everyone, .times = &last, .time_count = 1};
    Names all = results->items[PER_FLOW];
    Side arms = focus->drawn;
    Names flows = {0};
    Arrow *arrows = NEW(ctx, Arrow, all.count);
    Figure figure = {.subtitle = "Entry, exit and ageing are not drawn.",
                     .columns = arms,
                     .unit = PLAIN_UNIT("people over the whole run")};
    Block people = focus_block(focus, &figure, all.count * arms.count);
    for (size_t f = 0; f < all.count; f++) {
        if (results->owner[PER_FLOW][f] != infection) continue;
        arrows[flows.count] = (Arrow){box_at(box_of, results->flow_from[f]), box_at(box_of, results->flow_to[f]),
                                      results->flow_infects[f] != 0};
        const Subject flow = {.items = &f, .count = 1};
        for (size_t arm = 0; arm < arms.count; arm++)
            block_set(people, flows.count * arms.count + arm,
                      results->lacks_parts
                          ? without_limits(NAN)
                          : *focus_numbers(focus, &query, numbers_measured, 1, focus->arms.of[arm], &flow, NULL));
        names_add(ctx, &flows, results_short_name(all.of[f]));
    }
    const char *name = results->items[PER_INFECTION].of[infection];
    figure.title = string_format(ctx, "Flows of %s", title_of(ctx, page->scenario, name));
    figure.rows = side_with_titles(page, "flow", flows);
    add_row(ctx, &figure.about, NAMES("infection", name));
    focus_add_about(focus, &figure.about);
    chart_diagram(&page->view, &figure, boxes, infected, arrows);
}

bool run_page(Page *page, Store *store) {
    Context *ctx = page->ctx;
    const Results *results = results_read(ctx, store);
    Focus focus;
    if (!results || (results->draws && !draw_set_check(ctx, results->draws, page->results_path)) ||
        !focus_read(page, results, &focus))
        return false;
    const Dimensions *dimensions = &results->dimensions;
    Names titles = {0};
    for (size_t d = 0; d < dimensions->count; d++)
        names_add(ctx, &titles, title_of_dimension(ctx, page->scenario, dimensions->of[d].name));
    page_say(page, "lead", "%s, %s and %s%s%s%s, from %s%.10g to %.10g.",
             counted(ctx, results->arms.count, "arm", "arms"),
             counted(ctx, results->items[PER_INFECTION].count, "infection", "infections"),
             counted(ctx, dimensions->strata, "stratum", "strata"), dimensions->count ? " (" : "",
             names_join(ctx, titles, " × "), dimensions->count ? ")" : "", focus_is_dated(&focus) ? "" : "time ",
             results->times[0], results->times[results->time_count - 1]);
    if (results->draws) ensemble_explain(&focus);
    if (page->options.where.count) page_say(page, "selection", "This page is about one group. %s.", focus.people);
    page_warn(page, results->warnings);
    if (focus.arms.count > MOST_ARMS) page_say(page, "note", "The charts show the first %d arms.", MOST_ARMS);
    run_add_finding(&focus);
    if (results->accounts && !run_add_economics(&focus)) return false;
    run_add_curves(&focus);
    section_begin(page, "Natural history", 82);
    if (results->lacks_parts)
        page_say(page, "note",
                 "This ensemble has no numbers by compartment or flow. Run it with --keep all for those.");
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t i = 0; i < results->items[PER_INFECTION].count; i++) {
        if (!focus.infections[i] || !view_begin(page)) continue;
        add_diagram(&focus, i);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
    if (!run_add_mixing(&focus)) return false;
    if (results->draws) ensemble_add_draws(&focus);
    run_add_methods(&focus);
    return true;
}
