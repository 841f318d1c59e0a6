// What a run found: each arm against its reference, for each infection.
#include "report/pages/focus.h"

#include <math.h>

enum { MOST_CARDS = 6, MOST_HEADLINES = 9, MOST_GROUPS = 200 };
// Arms that are alike may differ by this share, which is no finding.
#define SOLVER_NOISE 1e-7

// Effort for each case means something only where there was effort and cases were prevented: in an ensemble, across
// the whole interval.
static Interval positive_or_empty(Interval ratio, Interval gain) {
    return fmin(ratio.median, ratio.lower) > 0 && fmin(gain.median, gain.lower) > 0 ? ratio : without_limits(NAN);
}

static double beyond(double number, double noise) { return fabs(number) < noise ? 0 : number; }
static Interval without_noise(Interval found, double noise) {
    return (Interval){beyond(found.median, noise), beyond(found.lower, noise), beyond(found.upper, noise)};
}

static Interval *measure_of(const Focus *focus, Query query, MeasureId measure, size_t arm, const Subject *subject) {
    query.measure = measure;
    return focus_numbers(focus, &query, numbers_measured, 1, arm, subject, NULL);
}

typedef struct {
    Interval reduction, averted, reached_per_case, doses_per_case;
    bool has_gaps; // some ratio rests on only some draws
} Effect;

// By group, at the query's one time.
static Effect *effects_of(const Focus *focus, const Query *query, size_t arm, const Subject *subject) {
    Context *ctx = focus->page->ctx;
    Effect *effects = NEW(ctx, Effect, query->grouping.count);
    Interval none = without_limits(NAN);
    for (size_t g = 0; g < query->grouping.count; g++) effects[g] = (Effect){none, none, none, none, false};
    if (query->results->compare_to[arm] == arm) return effects;
    Mark mark = context_mark(ctx);
    size_t gaps = 0;
    const Interval *found = focus_numbers(focus, query, numbers_compared, COMPARED_COUNT, arm, subject, &gaps);
    const Interval *infections = measure_of(focus, *query, CUMULATIVE_INFECTIONS, arm, subject);
    for (size_t g = 0; g < query->grouping.count; g++, found += COMPARED_COUNT) {
        Interval reduction = without_noise(found[REDUCTION], SOLVER_NOISE);
        Interval averted = without_noise(found[AVERTED], SOLVER_NOISE * infections[g].median);
        effects[g] = (Effect){reduction, averted, positive_or_empty(found[REACHED_PER_CASE], reduction),
                              positive_or_empty(found[DOSES_PER_CASE], averted), gaps > 0};
    }
    context_release(ctx, mark);
    return effects;
}

static const char *at_time(const Focus *focus, const Query *query) {
    return focus_moment(focus, focus->results->times[*query->times]);
}

// Where words such as "higher" carry the sign. A limit on the other side of zero comes out negative.
static Interval in_size(Interval found) {
    return found.median < 0 ? (Interval){-found.median, -found.upper, -found.lower} : found;
}

static void add_fact(Text *out, Interval found, const char *words) {
    if (!isfinite(found.median) || found.median == 0) return;
    PageCell cell = interval_cell(out->ctx, in_size(found), SHOW_PEOPLE);
    text_printf(out, "<li><b>%s</b> %s", escaped(out->ctx, cell.text), words);
    if (cell.limits) text_printf(out, " <small>(%s)</small>", escaped(out->ctx, cell.limits));
    text_add(out, "</li>");
}

static bool is_no_change(double reduction) { return fabs(reduction) < 5e-5; }

static const char *change_in_words(Context *ctx, double reduction) {
    if (is_no_change(reduction)) return "no change";
    return string_format(ctx, "%s %s", readable(ctx, fabs(reduction), SHOW_CHANGE), reduction > 0 ? "lower" : "higher");
}

static const char *limits_in_words(Context *ctx, Interval reduction) {
    if (isnan(reduction.lower) || (is_no_change(reduction.lower) && is_no_change(reduction.upper))) return NULL;
    if (reduction.lower * reduction.upper > 0 && !is_no_change(reduction.median))
        return interval_cell(ctx, in_size(reduction), SHOW_CHANGE).limits;
    return string_format(ctx, "%s to %s", change_in_words(ctx, reduction.lower), change_in_words(ctx, reduction.upper));
}

static void add_headline(const Focus *focus, const Query *query, size_t arm, const Subject *subject) {
    Context *ctx = focus->page->ctx;
    Text *out = &focus->page->view;
    Effect effect = *effects_of(focus, query, arm, subject);
    double reduction = effect.reduction.median;
    const char *limits = limits_in_words(ctx, effect.reduction);
    text_printf(out, "<div><p><strong>%s",
                isfinite(reduction) ? escaped(ctx, capitalised(ctx, change_in_words(ctx, reduction)))
                                    : "Nothing to reduce");
    if (limits) text_printf(out, " <small>(%s)</small>", escaped(ctx, limits));
    text_printf(out, "</strong>%s incidence of %s %s</p><ul>",
                isfinite(reduction) && !is_no_change(reduction) ? "" : " in the",
                escaped(ctx, focus_infection(focus, subject)), at_time(focus, query));
    add_fact(out, effect.averted, effect.averted.median < 0 ? "more infections since the start" : "infections averted");
    add_fact(out, effect.doses_per_case, "doses for each one averted");
    add_fact(out, effect.reached_per_case, "people reached for each one prevented a year");
    text_add(out, "</ul></div>");
}

static Interval r0_of(const Focus *focus, size_t arm, size_t infection) {
    const Results *results = focus->results;
    return results->draws ? r0_interval(focus->page->ctx, results, arm, infection)
                          : without_limits(results->r0[arm * results->items[PER_INFECTION].count + infection]);
}

static void note_gaps(Page *page, bool has_gaps) {
    if (has_gaps) text_add(&page->view, "<p class=\"note\">" GAPS_NOTE "</p>");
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
    Names headers = NAMES("Group", "Arm", "R₀", "Prevalence", "Incidence per 100,000 a year", "Against",
                          "Reduction in incidence", "Infections averted", "Reached per case", "Doses per case");
    size_t skipped = !query->grouping.by_count;
    size_t columns = headers.count - skipped;
    size_t all = 0;
    Sample groups = focus_groups(focus, &query->grouping, MOST_GROUPS, &all);
    Cells cells = {.count = groups.count * focus->arms.count * columns};
    cells.of = NEW(ctx, PageCell, cells.count);
    // R0 belongs to one infection in the whole population.
    bool has_r0 = subject->count == 1 && skipped && !focus->page->options.where.count;
    bool has_gaps = false;
    for (size_t i = 0; i < focus->arms.count; i++) {
        size_t arm = focus->arms.of[i];
        const Effect *effects = effects_of(focus, query, arm, subject);
        has_gaps |= effects->has_gaps;
        Interval r0 = has_r0 ? r0_of(focus, arm, subject->items[0]) : without_limits(NAN);
        const Interval *prevalence = subject->count == 1 ? measure_of(focus, *query, PREVALENCE, arm, subject) : NULL;
        const Interval *incidence = measure_of(focus, *query, INCIDENCE, arm, subject);
        for (size_t k = 0; k < groups.count; k++) {
            size_t g = groups.of[k];
            Cells row = CELLS(text_cell(focus_group(focus, &query->grouping, g)), text_cell(focus->arm_titles.of[arm]),
                              interval_cell(ctx, r0, SHOW_RATIO),
                              interval_cell(ctx, prevalence ? prevalence[g] : without_limits(NAN), SHOW_PERCENT),
                              interval_cell(ctx, incidence[g], SHOW_PER_100K), focus_reference(focus, arm),
                              interval_cell(ctx, effects[g].reduction, SHOW_CHANGE),
                              interval_cell(ctx, effects[g].averted, SHOW_PEOPLE),
                              interval_cell(ctx, effects[g].reached_per_case, SHOW_PEOPLE),
                              interval_cell(ctx, effects[g].doses_per_case, SHOW_PEOPLE));
            for (size_t c = 0; c < columns; c++)
                cells.of[(k * focus->arms.count + i) * columns + c] = row.of[c + skipped];
        }
    }
    const char *caption =
        string_format(ctx, "%s%s%s, %s%s", capitalised(ctx, focus_infection(focus, subject)), skipped ? "" : " by ",
                      focus_dimensions(focus, &query->grouping), at_time(focus, query), focus_among(focus));
    view_table(focus->page, caption, (Names){headers.of + skipped, columns}, cells);
    note_gaps(focus->page, has_gaps);
    if (groups.count < all)
        text_printf(&focus->page->view, "<p class=\"note\">Thinned to %zu of the %zu groups.</p>", groups.count, all);
}

static void add_named(const Focus *focus, Query query) {
    Page *page = focus->page;
    Context *ctx = page->ctx;
    const Results *results = focus->results;
    if (!results->items[PER_NAMED].count || !view_begin(page)) return;
    Cells cells = {0};
    size_t gaps = 0;
    for (size_t m = 0; m < results->items[PER_NAMED].count; m++)
        for (size_t i = 0; focus->infections[results->owner[PER_NAMED][m]] && i < focus->arms.count; i++) {
            size_t arm = focus->arms.of[i];
            query.measure = results_named_id(results, m);
            const Subject subject = {.items = &m, .count = 1};
            Interval value = *focus_numbers(focus, &query, numbers_measured, 1, arm, &subject, &gaps);
            Interval reduction = results->compare_to[arm] == arm
                                     ? without_limits(NAN)
                                     : *focus_numbers(focus, &query, numbers_reduced, 1, arm, &subject, &gaps);
            cells_add(ctx, &cells,
                      CELLS(text_cell(title_of_measure(ctx, page->scenario, results->items[PER_NAMED].of[m])),
                            text_cell(focus->arm_titles.of[arm]),
                            interval_cell(ctx, value, MEASURES[query.measure].show),
                            interval_cell(ctx, without_noise(reduction, SOLVER_NOISE), SHOW_CHANGE)));
        }
    if (cells.count)
        view_table(page,
                   string_format(ctx, "The scenario's own measures, %s%s", at_time(focus, &query), focus_among(focus)),
                   NAMES("Measure", "Arm", "Value", "Reduction"), cells);
    note_gaps(page, gaps > 0);
    view_end(page);
}

static void add_triggers(const Focus *focus) {
    Page *page = focus->page;
    Context *ctx = page->ctx;
    const Results *results = focus->results;
    if (!results->triggers.count || !view_begin(page)) return;
    Cells cells = {0};
    for (size_t i = 0; i < results->triggers.count; i++) {
        size_t fired = 0;
        Interval time =
            results->draws ? trigger_interval(ctx, results, i, &fired) : without_limits(results->trigger_times[i]);
        size_t arm = names_find(results->arms, results_first_name(ctx, results->triggers.of[i]));
        if (!focus_has_arm(focus, arm)) continue;
        cells_add(ctx, &cells,
                  CELLS(text_cell(title_alone(ctx, page->scenario, results_short_name(results->triggers.of[i]))),
                        text_cell(focus->arm_titles.of[arm]),
                        isnan(time.median) ? text_cell("never") : interval_cell_within(ctx, time, 1),
                        number_cell(ctx, results->draws ? (double)fired : NAN, SHOW_EXACT)));
    }
    if (cells.count)
        view_table(page, "Interventions that wait for a condition",
                   NAMES("Intervention", "Arm", "Started", "Draws in which it did"), cells);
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
