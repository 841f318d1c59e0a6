// The page of a run: the order of its sections, and its flow diagrams.
#include "report/pages/focus.h"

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
    Query query = focus_query(focus, CUMULATIVE_FLOW);
    query.times += query.time_count - 1;
    query.time_count = 1;
    Side arms = focus->drawn;
    Names flows = {0};
    Arrow *arrows = NEW(ctx, Arrow, query.subject_count);
    double *people = NEW(ctx, double, (query.subject_count * arms.count));
    for (const Subject *flow = query.subjects; flow != PAST(query.subjects, query.subject_count); flow++) {
        size_t f = flow->items[0];
        if (results->owner[PER_FLOW][f] != infection) continue;
        arrows[flows.count] = (Arrow){box_at(box_of, results->flow_from[f]), box_at(box_of, results->flow_to[f]),
                                      results->flow_infects[f] != 0};
        for (size_t arm = 0; arm < arms.count; arm++)
            people[flows.count * arms.count + arm] =
                *query_values(ctx, &query, CUMULATIVE_FLOW, focus->arms.of[arm], flow);
        names_add(ctx, &flows, flow->part);
    }
    const char *name = results->items[PER_INFECTION].of[infection];
    Names about = {0};
    add_row(ctx, &about, NAMES("infection", name));
    focus_add_about(focus, &about);
    chart_diagram(&page->view,
                  &(Figure){string_format(ctx, "Flows of %s", title_of(ctx, page->scenario, name)),
                            "Entry, exit and ageing are not drawn.", about,
                            .rows = side_with_titles(page, "flow", flows), .columns = arms, .values = people,
                            .unit = PLAIN_UNIT("people over the whole run")},
                  boxes, infected, arrows);
}

bool run_page(Page *page, Store *store) {
    Context *ctx = page->ctx;
    const Results *results = results_read(ctx, store);
    Focus focus;
    if (!results || !focus_read(page, results, &focus)) return false;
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
    if (page->options.where.count) page_say(page, "selection", "This page is about one group. %s.", focus.people);
    page_warn(page, results->warnings);
    if (focus.arms.count > MOST_ARMS) page_say(page, "note", "The charts show the first %d arms.", MOST_ARMS);
    run_add_finding(&focus);
    if (results->accounts && !run_add_economics(&focus)) return false;
    run_add_curves(&focus);
    section_begin(page, "Natural history", 82);
    text_add(&page->html, "<div class=\"gallery\">");
    for (size_t i = 0; i < results->items[PER_INFECTION].count; i++) {
        if (!focus.infections[i] || !view_begin(page)) continue;
        add_diagram(&focus, i);
        view_end(page);
    }
    text_add(&page->html, "</div>");
    section_end(page);
    return run_add_mixing(&focus);
}
