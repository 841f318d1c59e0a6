// What a run found: each arm against its reference at the last time.
#include "report/pages/pages.h"

#include <math.h>

enum { MOST_CARDS = 6 };

Query query_at_end(Context *ctx, const Results *results, MeasureId measure) {
    Query query = query_all(ctx, results, measure);
    query.times += query.time_count - 1;
    query.time_count = 1;
    return query;
}

// Effort for each case means something only where there was effort and cases were prevented.
static double positive_or_empty(double ratio, double gain) { return ratio > 0 && gain > 0 ? ratio : NAN; }

typedef struct {
    double reduction, averted, reached_per_case, doses_per_case;
} Effect;

static Effect effect_of(Context *ctx, const Query *query, size_t arm, const Subject *subject) {
    if (query->results->compare_to[arm] == arm) return (Effect){NAN, NAN, NAN, NAN};
    Comparison c = query_compare(ctx, query, arm, subject);
    return (Effect){*c.reduction, *c.averted, positive_or_empty(*c.reached_per_case, *c.reduction),
                    positive_or_empty(*c.doses_per_case, *c.averted)};
}

static void add_fact(Text *out, double number, const char *words) {
    if (isfinite(number)) text_printf(out, "<li><b>%s</b> %s</li>", readable(out->ctx, number, SHOW_PEOPLE), words);
}

static void add_card(Text *out, const Query *query, size_t arm) {
    Context *ctx = out->ctx;
    const Results *results = query->results;
    Effect effect = effect_of(ctx, query, arm, query->subjects);
    text_printf(out, "<div class=\"card\"><h3>%s <span>against %s</span></h3><p>", escaped(ctx, results->arms.of[arm]),
                escaped(ctx, results->arms.of[results->compare_to[arm]]));
    if (!isfinite(effect.reduction))
        text_add(out, "<strong>Nothing to reduce</strong> in the");
    else if (fabs(effect.reduction) < 5e-5)
        text_add(out, "<strong>No change</strong> in the");
    else
        text_printf(out, "<strong>%s %s</strong>", readable(ctx, fabs(effect.reduction), SHOW_CHANGE),
                    effect.reduction > 0 ? "lower" : "higher");
    text_printf(out, " incidence of %s at time %.10g</p><ul>", escaped(ctx, infection_words(query->subjects)),
                results->times[*query->times]);
    add_fact(out, fabs(effect.averted), effect.averted < 0 ? "more infections since the start" : "infections averted");
    add_fact(out, effect.doses_per_case, "doses for each one averted");
    add_fact(out, effect.reached_per_case, "people reached for each one prevented a year");
    text_add(out, "</ul></div>");
}

static void add_table(Page *page, const Query *query, const Subject *subject) {
    Context *ctx = page->ctx;
    const Results *results = query->results;
    bool single = subject->count == 1;
    Names cells = {0};
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        Effect effect = effect_of(ctx, query, arm, subject);
        size_t other = results->compare_to[arm];
        double r0 = single ? results->r0[arm * results->items[PER_INFECTION].count + subject->items[0]] : NAN;
        double prevalence = single ? *query_values(ctx, query, PREVALENCE, arm, subject) : NAN;
        double incidence = *query_values(ctx, query, INCIDENCE, arm, subject);
        Names row = NAMES(results->arms.of[arm], readable(ctx, r0, SHOW_RATIO), readable(ctx, prevalence, SHOW_PERCENT),
                          readable(ctx, incidence, SHOW_PER_100K),
                          other == arm ? readable(ctx, NAN, SHOW_NUMBER) : results->arms.of[other],
                          readable(ctx, effect.reduction, SHOW_CHANGE), readable(ctx, effect.averted, SHOW_PEOPLE),
                          readable(ctx, effect.reached_per_case, SHOW_PEOPLE),
                          readable(ctx, effect.doses_per_case, SHOW_PEOPLE));
        add_row(ctx, &cells, row);
    }
    view_table(page, string_format(ctx, "%s, at time %.10g", infection_words(subject), results->times[*query->times]),
               NAMES("Arm", "R₀", "Prevalence", "Incidence per 100,000 a year", "Against", "Reduction in incidence",
                     "Infections averted", "Reached per case", "Doses per case"),
               cells);
}

static void add_named(Page *page, const Results *results) {
    Context *ctx = page->ctx;
    Query query = query_at_end(ctx, results, INCIDENCE);
    Names cells = {0};
    for (size_t m = 0; m < results->items[PER_NAMED].count; m++)
        for (size_t arm = 0; arm < results->arms.count; arm++) {
            query.measure = results_named_id(results, m);
            const Subject subject = {.items = &m, .count = 1};
            double value = *query_values(ctx, &query, query.measure, arm, &subject);
            add_row(ctx, &cells,
                    NAMES(results->titles.of[m], results->arms.of[arm],
                          readable(ctx, value, MEASURES[query.measure].show),
                          readable(ctx, effect_of(ctx, &query, arm, &subject).reduction, SHOW_CHANGE)));
        }
    view_table(page, string_format(ctx, "The scenario's own measures, at time %.10g", results->times[*query.times]),
               NAMES("Measure", "Arm", "Value", "Reduction"), cells);
}

static void add_triggers(Page *page, const Results *results) {
    Context *ctx = page->ctx;
    Names cells = {0};
    for (size_t i = 0; i < results->triggers.count; i++) {
        double time = results->trigger_times[i];
        add_row(ctx, &cells,
                NAMES(results_short_name(results->triggers.of[i]), results_first_name(ctx, results->triggers.of[i]),
                      isnan(time) ? "never" : string_format(ctx, "%.8g", time)));
    }
    view_table(page, "Interventions that wait for a condition", NAMES("Intervention", "Arm", "Started"), cells);
}

void run_add_finding(Page *page, const Results *results) {
    Query query = query_at_end(page->ctx, results, INCIDENCE);
    size_t compared = 0;
    for (size_t arm = 0; arm < results->arms.count; arm++) compared += results->compare_to[arm] != arm;
    section_begin(page, "Finding", 8);
    if (compared && compared <= MOST_CARDS && view_begin(page)) {
        for (size_t arm = 0; arm < results->arms.count; arm++)
            if (results->compare_to[arm] != arm) add_card(&page->view, &query, arm);
        view_end(page);
    }
    for (size_t s = 0; s < query.subject_count; s++) {
        if (!view_begin(page)) continue;
        if (query.subject_count > 1) view_choice(page, "infection", infection_words(&query.subjects[s]));
        add_table(page, &query, &query.subjects[s]);
        view_end(page);
    }
    if (results->items[PER_NAMED].count && view_begin(page)) {
        add_named(page, results);
        view_end(page);
    }
    if (results->triggers.count && view_begin(page)) {
        add_triggers(page, results);
        view_end(page);
    }
    section_end(page);
}
