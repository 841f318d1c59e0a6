// The cost-effectiveness plane, the acceptability curves, and the extra costs by line.
#include "report/charts/money.h"
#include "report/pages/economics.h"

enum { MOST_CLOUD_POINTS = 5000, WILLINGNESS_STEPS = 100 };

static void set_point(double *point, const Totals *totals, size_t arm, size_t origin) {
    point[PLANE_QALYS] = totals[origin].qalys_lost - totals[arm].qalys_lost;
    point[PLANE_COST] = totals[arm].cost - totals[origin].cost;
}

static Cloud cloud_of(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    const DrawSet *draws = focus->results->draws;
    if (!draws) return (Cloud){0};
    Sample sample = sample_evenly(ctx, found->draw_count, MOST_CLOUD_POINTS / focus->drawn.count);
    double *numbers = NEW(ctx, double, sample.count);
    double *values = NEW(ctx, double, (focus->drawn.count * sample.count * PLANE_COLUMNS));
    for (size_t d = 0; d < sample.count; d++) {
        numbers[d] = (double)draw_set_number(draws, draws->worked[sample.of[d]]);
        for (size_t i = 0; i < focus->drawn.count; i++)
            set_point(values + (i * sample.count + d) * PLANE_COLUMNS, found->draws[sample.of[d]].totals,
                      focus->arms.of[i], focus->arms.of[0]);
    }
    return (Cloud){sample.count, numbers, values};
}

static const char *describe_cloud(Context *ctx, const Appraised *found, Cloud cloud) {
    if (!cloud.count) return "";
    const char *all = counted(ctx, found->draw_count, "draw", "draws");
    return cloud.count == found->draw_count ? string_format(ctx, " A dot for each of %s.", all)
                                            : string_format(ctx, " The dots are %zu of the %s.", cloud.count, all);
}

// One plane needs one origin, so every arm is set against the first, whatever its own reference.
void economics_add_plane(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    Cloud cloud = cloud_of(focus, found);
    double *values = NEW(ctx, double, (focus->drawn.count * PLANE_COLUMNS));
    bool *frontier = NEW(ctx, bool, focus->drawn.count);
    for (size_t i = 0; i < focus->drawn.count; i++) {
        size_t arm = focus->arms.of[i];
        set_point(values + i * PLANE_COLUMNS, found->totals, arm, focus->arms.of[0]);
        frontier[i] = found->appraisals[arm].frontier;
    }
    Figure figure = {"The cost-effectiveness plane",
                     string_format(ctx, "Against %s%s.%s", focus->drawn.labels[0], focus_among(focus),
                                   describe_cloud(ctx, found, cloud)),
                     .rows = focus->drawn,
                     .columns =
                         side_titled("total", NAMES("qalys_gained", "extra_cost"), NAMES("QALYs gained", "Extra cost")),
                     .values = values,
                     .unit = PLAIN_UNIT(""),
                     .across = "QALYs gained",
                     .down = with_currency(focus, "extra cost")};
    focus_add_about(focus, &figure.about);
    chart_plane(&focus->page->view, &figure, frontier, found->willingness, cloud);
}

// The lines of costs, and then their sum.
static Side side_of_costs(const Focus *focus) {
    Context *ctx = focus->page->ctx;
    const Accounts *accounts = focus->results->accounts;
    Names lines = {0};
    Names titles = {0};
    for (size_t line = 0; line < accounts->lines.count; line++) {
        if (accounts->kinds[line] != LINE_COST) continue;
        names_add(ctx, &lines, results_short_name(accounts->lines.of[line]));
        names_add(ctx, &titles, line_title(focus, line));
    }
    names_add(ctx, &lines, "in all");
    names_add(ctx, &titles, "In all");
    return side_titled("line", lines, titles);
}

void economics_add_changes(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    const Results *results = focus->results;
    const Accounts *accounts = results->accounts;
    Figure figure = {
        "Extra costs by line",        string_format(ctx, "%s.", focus->people),
        .rows = side_of_costs(focus), .columns = side_titled("total", NAMES("extra_cost"), NAMES("Extra cost")),
        .unit = PLAIN_UNIT(""),       .across = with_currency(focus, "extra cost")};
    Block block = focus_block(focus, &figure, focus->drawn.count * figure.rows.count);
    Names arms = {0};
    Names titles = {0};
    size_t filled = 0;
    for (const size_t *arm = focus->arms.of; arm < focus->arms.of + focus->drawn.count; arm++) {
        size_t other = results->compare_to[*arm];
        if (other == *arm) continue;
        names_add(ctx, &arms, results->arms.of[*arm]);
        names_add(ctx, &titles, focus_against(focus, *arm));
        for (size_t line = 0; line < accounts->lines.count; line++)
            if (accounts->kinds[line] == LINE_COST)
                block_set(block, filled++, line_amount(ctx, found, *arm, other, line));
        Interval amounts[AMOUNT_COUNT];
        arm_amounts(ctx, found, *arm, amounts, NULL);
        block_set(block, filled++, amounts[EXTRA_COST]);
    }
    if (!arms.count) return;
    figure.panels = side_titled("arm", arms, titles);
    focus_add_about(focus, &figure.about);
    chart_changes(&focus->page->view, &figure);
}

// Well past the scenario's own willingness to pay, or else past the dearest of the arms' QALYs.
static double most_willingness(const Focus *focus, const Appraised *found) {
    if (found->willingness > 0) return 2.5 * found->willingness;
    double dearest = 0;
    for (size_t i = 0; i < focus->arms.count; i++) dearest = fmax(dearest, found->appraisals[focus->arms.of[i]].icer);
    if (!(dearest > 0 && isfinite(dearest))) return 50000;
    double power = pow(10, floor(log10(3 * dearest)));
    return power * ceil(3 * dearest / power);
}

void economics_add_acceptability(const Focus *focus, const Appraised *found) {
    Context *ctx = focus->page->ctx;
    size_t points = WILLINGNESS_STEPS + 1;
    Appraised shown = among_shown(focus, found);
    double most = most_willingness(focus, found);
    double *amounts = NEW(ctx, double, points);
    double *shares = NEW(ctx, double, focus->arms.count);
    double *values = NEW(ctx, double, (focus->drawn.count * points));
    for (size_t k = 0; k < points; k++) {
        amounts[k] = most * (double)k / WILLINGNESS_STEPS;
        economics_best(&shown, amounts[k], shares);
        for (size_t i = 0; i < focus->drawn.count; i++) values[i * points + k] = shares[i];
    }
    Figure figure = {"Acceptability curves",
                     string_format(ctx, "How often each arm is the best buy, in %s%s.",
                                   counted(ctx, found->draw_count, "draw", "draws"), focus_among(focus)),
                     .rows = focus->drawn,
                     .columns = {"willingness_to_pay", points, .numbers = amounts},
                     .values = values,
                     .value_name = "best",
                     .unit = {"% of draws", 100},
                     .across = with_currency(focus, "willingness to pay for a QALY")};
    focus_add_about(focus, &figure.about);
    Span own = {string_format(ctx, "%s a QALY", readable(ctx, found->willingness, SHOW_PEOPLE)), found->willingness,
                found->willingness};
    chart_lines(&focus->page->view, &figure,
                (Guides){&own, isfinite(found->willingness), .least_range = 1, .across_money = true});
}
