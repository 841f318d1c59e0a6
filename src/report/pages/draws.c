// What the page of an ensemble says about its draws.
#include "report/pages/focus.h"

#include <math.h>

void ensemble_explain(const Focus *focus) {
    Page *page = focus->page;
    const DrawSet *draws = focus->results->draws;
    page_say(page, "lead",
             "Each number is worked out within each of %s. Unless it says otherwise, it is their median, with the "
             "central 95%% in brackets or as a band. Limits that round to the median are not printed.",
             counted(page->ctx, draws->worked_count, "draw", "draws"));
    if (!draws->converged)
        page_say(page, "alert", "The draws are from chains that had not converged, so these intervals may be wrong.");
    if (draws->worked_count < draws->count)
        page_say(page, "alert", "%zu of the %zu draws failed, and are left out of every arm.",
                 draws->count - draws->worked_count, draws->count);
    size_t warned = 0;
    for (size_t row = 0; row < draws->count; row++) warned += draws->warned[row] != 0;
    page_warn(page, draws->first_warnings);
    if (warned > 1)
        page_say(page, "alert", "%zu draws gave a warning, of which only the first is shown. They are all kept.",
                 warned);
}

void ensemble_add_draws(const Focus *focus) {
    Page *page = focus->page;
    Context *ctx = page->ctx;
    const DrawSet *draws = focus->results->draws;
    section_begin(page, "Draws", 95);
    if (view_begin(page)) {
        Cells cells = {0};
        double *values = NEW(ctx, double, draws->worked_count);
        for (size_t v = 0; v < draws->parameters.count; v++) {
            double least = INFINITY;
            double most = -INFINITY;
            for (size_t d = 0; d < draws->worked_count; d++) {
                values[d] = draws->inputs[draws->worked[d] * draws->parameters.count + v];
                least = fmin(least, values[d]);
                most = fmax(most, values[d]);
            }
            cells_add(
                ctx, &cells,
                CELLS(text_cell(page_title(page, draws->parameters.of[v])),
                      interval_cell_within(ctx, central_interval(ctx, values, draws->worked_count, 1), most - least),
                      cell_within(ctx, least, most - least), cell_within(ctx, most, most - least)));
        }
        view_table(page, "What was varied", NAMES("Parameter", "Median", "Least", "Most"), cells);
        view_end(page);
    }
    section_end(page);
}
