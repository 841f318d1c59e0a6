// What a run found: each arm against its reference, for each infection.
#include "report/pages/focus.h"

#include <math.h>

enum { MOST_CARDS = 6, MOST_HEADLINES = 9, MOST_GROUPS = 200 };
// Arms that are alike may differ by this share, which is no finding.
#define SOLVER_NOISE 1e-7

// Effort for each case means something only where there was effort and cases were prevented.
static double positive_or_empty(double ratio, double gain) { return ratio > 0 && gain > 0 ? ratio : NAN; }

typedef struct {
    double reduction, averted, reached_per_case, doses_per_case;
} Effect;

// By group, at the query's one time.
static Effect *effects_of(Context *ctx, const Query *query, size_t arm, const Subject *subject) {
    Effect *effects = NEW(ctx, Effect, query->grouping.count);
    Mark mark = context_mark(ctx);
    Comparison c = query_compare(ctx, query, arm, subject);
    // A named measure averts nothing, so any scale will do for it.
    const double *infections =
        query->measure == INCIDENCE ? query_values(ctx, query, CUMULATIVE_INFECTIONS, arm, subject) : c.value;
    for (size_t g = 0; g < query->grouping.count; g++) {
        double reduction = fabs(c.reduction[g]) < SOLVER_NOISE ? 0 : c.reduction[g];
        double averted = fabs(c.averted[g]) < SOLVER_NOISE * infections[g] ? 0 : c.averted[g];
        effects[g] = query->results->compare_to[arm] == arm
                         ? (Effect){NAN, NAN, NAN, NAN}
                         : (Effect){reduction, averted, positive_or_empty(c.reached_per_case[g], reduction),
                                    positive_or_empty(c.doses_per_case[g], averted)};
    }
    context_release(ctx, mark);
    return effects;
}

static const char *at_time(const Focus *focus, const Query *query) {
    return focus_moment(focus, focus->results->times[*query->times]);
}

static void add_fact(Text *out, double number, const char *words) {
    if (isfinite(number) && number != 0)
        text_printf(out, "<li><b>%s</b> %s</li>", readable(out->ctx, number, SHOW_PEOPLE), words);
}

static void add_headline(const Focus *focus, const Query *query, size_t arm, const Subject *subject) {
    Context *ctx = focus->page->ctx;
    Text *out = &focus->page->view;
    Effect effect = *effects_of(ctx, query, arm, subject);
    text_add(out, "<div><p>");
    if (!isfinite(effect.reduction))
        text_add(out, "<strong>Nothing to reduce</strong> in the");
    else if (fabs(effect.reduction) < 5e-5)
        text_add(out, "<strong>No change</strong> in the");
    else
        text_printf(out, "<strong>%s %s</strong>", readable(ctx, fabs(effect.reduction), SHOW_CHANGE),
                    effect.reduction > 0 ? "lower" : "higher");
    text_printf(out, " incidence of %s %s</p><ul>", escaped(ctx, focus_infection(focus, subject)),
                at_time(focus, query));
    add_fact(out, fabs(effect.averted), effect.averted < 0 ? "more infections since the start" : "infections averted");
    add_fact(out, effect.doses_per_case, "doses for each one averted");
    add_fact(out, effect.reached_per_case, "people reached for each one prevented a year");
    text_add(out, "</ul></div>");
}

// A sum would pool the infections that an arm leaves alone with those that it acts on, so it leads only if asked for.
static void add_cards(const Focus *focus, const Query *query) {
    Page *page = focus->page;
    size_t count = query->subject_count - (query->subject_count > 1 && !page->options.infections.count);
    size_t compared = 0;
    for (size_t i = 0; i < query->arm_count; i++)
        compared += focus->results->compare_to[query->arms[i]] != query->arms[i];
    if (!compared || compared > MOST_CARDS || count > MOST_HEADLINES || !view_begin(page)) return;
    for (const size_t *arm = query->arms; arm < query->arms + query->arm_count; arm++) {
        size_t other = focus->results->compare_to[*arm];
        if (other == *arm) continue;
        text_printf(&page->view, "<div class=\"card%s\"><h3>%s <span>against %s</span></h3>", count > 1 ? " wide" : "",
                    escaped(page->ctx, focus->arm_titles.of[*arm]), escaped(page->ctx, focus->arm_titles.of[other]));
        for (size_t s = 0; s < count; s++) add_headline(focus, query, *arm, &query->subjects[s]);
        text_add(&page->view, "</div>");
    }
    view_end(page);
}

// Its rows are the arms within each of the query's groups.
static void add_table(const Focus *focus, const Query *query, const Subject *subject) {
    Context *ctx = focus->page->ctx;
    const Results *results = query->results;
    Names headers = NAMES("Group", "Arm", "R₀", "Prevalence", "Incidence per 100,000 a year", "Against",
                          "Reduction in incidence", "Infections averted", "Reached per case", "Doses per case");
    size_t skipped = !query->grouping.by_count;
    size_t columns = headers.count - skipped;
    size_t all = 0;
    Sample groups = focus_groups(focus, &query->grouping, MOST_GROUPS, &all);
    Cells cells = {.count = groups.count * focus->arms.count * columns};
    cells.of = NEW(ctx, Cell, cells.count);
    // R0 belongs to one infection in the whole population.
    bool has_r0 = subject->count == 1 && skipped && !focus->page->options.where.count;
    for (size_t i = 0; i < focus->arms.count; i++) {
        size_t arm = focus->arms.of[i];
        const Effect *effects = effects_of(ctx, query, arm, subject);
        double r0 = has_r0 ? results->r0[arm * results->items[PER_INFECTION].count + subject->items[0]] : NAN;
        const double *prevalence = query_values(ctx, query, PREVALENCE, arm, subject);
        const double *incidence = query_values(ctx, query, INCIDENCE, arm, subject);
        for (size_t k = 0; k < groups.count; k++) {
            size_t g = groups.of[k];
            Cells row = CELLS(text_cell(focus_group(focus, &query->grouping, g)), text_cell(focus->arm_titles.of[arm]),
                              number_cell(ctx, r0, SHOW_RATIO),
                              number_cell(ctx, subject->count == 1 ? prevalence[g] : NAN, SHOW_PERCENT),
                              number_cell(ctx, incidence[g], SHOW_PER_100K), focus_reference(focus, arm),
                              number_cell(ctx, effects[g].reduction, SHOW_CHANGE),
                              number_cell(ctx, effects[g].averted, SHOW_PEOPLE),
                              number_cell(ctx, effects[g].reached_per_case, SHOW_PEOPLE),
                              number_cell(ctx, effects[g].doses_per_case, SHOW_PEOPLE));
            for (size_t c = 0; c < columns; c++)
                cells.of[(k * focus->arms.count + i) * columns + c] = row.of[c + skipped];
        }
    }
    const char *caption =
        string_format(ctx, "%s%s%s, %s%s", capitalised(ctx, focus_infection(focus, subject)), skipped ? "" : " by ",
                      focus_dimensions(focus, &query->grouping), at_time(focus, query), focus_among(focus));
    view_table(focus->page, caption, (Names){headers.of + skipped, columns}, cells);
    if (groups.count < all)
        text_printf(&focus->page->view, "<p class=\"note\">Thinned to %zu of the %zu groups.</p>", groups.count, all);
}

static void add_named(const Focus *focus, Query query) {
    Page *page = focus->page;
    Context *ctx = page->ctx;
    const Results *results = focus->results;
    if (!results->items[PER_NAMED].count || !view_begin(page)) return;
    Cells cells = {0};
    for (size_t m = 0; m < results->items[PER_NAMED].count; m++)
        for (size_t i = 0; focus->infections[results->owner[PER_NAMED][m]] && i < focus->arms.count; i++) {
            size_t arm = focus->arms.of[i];
            query.measure = results_named_id(results, m);
            const Subject subject = {.items = &m, .count = 1};
            double value = *query_values(ctx, &query, query.measure, arm, &subject);
            cells_add(ctx, &cells,
                      CELLS(text_cell(title_of_measure(ctx, page->scenario, results->items[PER_NAMED].of[m])),
                            text_cell(focus->arm_titles.of[arm]), number_cell(ctx, value, MEASURES[query.measure].show),
                            number_cell(ctx, effects_of(ctx, &query, arm, &subject)->reduction, SHOW_CHANGE)));
        }
    if (cells.count)
        view_table(page,
                   string_format(ctx, "The scenario's own measures, %s%s", at_time(focus, &query), focus_among(focus)),
                   NAMES("Measure", "Arm", "Value", "Reduction"), cells);
    view_end(page);
}

static void add_triggers(const Focus *focus) {
    Page *page = focus->page;
    Context *ctx = page->ctx;
    const Results *results = focus->results;
    if (!results->triggers.count || !view_begin(page)) return;
    Cells cells = {0};
    for (size_t i = 0; i < results->triggers.count; i++) {
        double time = results->trigger_times[i];
        size_t arm = names_find(results->arms, results_first_name(ctx, results->triggers.of[i]));
        if (!focus_has_arm(focus, arm)) continue;
        cells_add(ctx, &cells,
                  CELLS(text_cell(title_alone(ctx, page->scenario, results_short_name(results->triggers.of[i]))),
                        text_cell(focus->arm_titles.of[arm]),
                        isnan(time) ? text_cell("never") : cell_within(ctx, time, 1)));
    }
    if (cells.count)
        view_table(page, "Interventions that wait for a condition", NAMES("Intervention", "Arm", "Started"), cells);
    view_end(page);
}

// At one of the finding's times, for all the selected people together.
static Query overall_at(const Focus *focus, size_t t) {
    Query query = focus->asked;
    query.grouping = focus->everyone;
    query.times += t;
    query.time_count = 1;
    return query;
}

void run_add_finding(const Focus *focus) {
    Page *page = focus->page;
    const Query *asked = &focus->asked;
    section_begin(page, "Finding", 8);
    Query query = overall_at(focus, asked->time_count - 1);
    add_cards(focus, &query);
    for (const Subject *subject = asked->subjects; subject != PAST(asked->subjects, asked->subject_count); subject++) {
        if (!view_begin(page)) continue;
        if (asked->subject_count > 1) view_choice(page, "infection", focus_infection(focus, subject));
        for (size_t t = 0; t < asked->time_count; t++) {
            query = overall_at(focus, t);
            add_table(focus, &query, subject);
            query.grouping = asked->grouping;
            if (query.grouping.by_count) add_table(focus, &query, subject);
        }
        view_end(page);
    }
    if (page->options.where.count || page->options.by.count)
        page_say(page, "note",
                 "Doses and people reached count only within each group, though those outside it may protect it too.");
    for (size_t t = 0; t < asked->time_count; t++) add_named(focus, overall_at(focus, t));
    add_triggers(focus);
    section_end(page);
}
