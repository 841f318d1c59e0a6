// A run's measures over time: for everyone, by each dimension, and by age as a heat map.
#include "base/numbers.h"
#include "report/pages/pages.h"

#include <math.h>

// With fewer times a curve would show its corners, and a panel has no room for more.
enum { LEAST_TIMES = 51, MOST_TIMES = 401, MOST_PANELS = 24, MOST_BANDS = 100, MOST_CELLS = 20000, MOST_SPANS = 24 };
enum { BYTES_PER_POINT = 24 };

// In the order in which they are offered, and given room. "%s" is a compartment or a flow.
static const struct Wording {
    MeasureId measure;
    const char *title;
    Unit unit;
} WORDINGS[] = {
    {INCIDENCE, "Incidence", {"per 100,000 a year", 1e5}},
    {PREVALENCE, "Prevalence", {"% infected", 100}},
    {CUMULATIVE_INFECTIONS, "Cumulative infections", {"infections", 1}},
    {VACCINATED, "Vaccinated", {"% ever vaccinated", 100}},
    {DOSES, "Cumulative doses", {"doses", 1}},
    {REACHED, "People reached", {"people", 1}},
    {POPULATION, "Population", {"people", 1}},
    {PEOPLE, "People in %s", {"people", 1}},
    {CUMULATIVE_FLOW, "Cumulative flow: %s", {"people", 1}},
};
_Static_assert(COUNT_OF(WORDINGS) == MEASURE_COUNT, "every measure needs its title and unit in WORDINGS");

Unit unit_of(const char *measure) {
    for (size_t i = 0; i < COUNT_OF(WORDINGS); i++)
        if (!strcmp(MEASURES[WORDINGS[i].measure].name, measure)) return WORDINGS[i].unit;
    return strcmp(measure, "reduction") ? PLAIN_UNIT("") : (Unit){"% reduction", 100};
}

Query query_all(Context *ctx, const Results *results, MeasureId measure) {
    Query query = {0};
    query_parse(ctx, results, (QueryText){.measure = MEASURES[measure].name}, &query);
    if (MEASURES[measure].per == PER_ARM) query.subject_count = 1;
    if (query.subject_count > 1 && query.subjects[query.subject_count - 1].count > 1) {
        Subject sum = query.subjects[query.subject_count - 1];
        memmove(query.subjects + 1, query.subjects, (query.subject_count - 1) * sizeof sum);
        query.subjects[0] = sum;
    }
    return query;
}

// One measure of one infection, compartment or flow, or a named measure.
typedef struct {
    MeasureId measure;
    const char *name, *title;
    Unit unit;
    const Subject *subject;
} Topic;

typedef struct {
    Page *page;
    const Results *results;
    Names arms;
    Topic *topics;
    size_t topic_count;
    Guides guides;
    Sample times; // of the open section
    Side time;
} Curves;

// A run with no vaccine has nothing to show for doses.
static bool worth_showing(Context *ctx, const Results *results, MeasureId measure) {
    bool any = MEASURES[measure].per != PER_ARM;
    for (size_t arm = 0; !any && arm < drawn_arms(results).count; arm++) {
        Mark mark = context_mark(ctx);
        any =
            largest_size(results_slice(results, measure, arm, 0), results->time_count * results->dimensions.strata) > 0;
        context_release(ctx, mark);
    }
    return any;
}

// Arms often share an intervention, which is then marked once.
static Guides mark_interventions(Context *ctx, const Results *results) {
    Span *spans = NEW(ctx, Span, MOST_SPANS);
    size_t count = 0;
    for (size_t i = 0; i < results->interventions.count && count < MOST_SPANS; i++) {
        Span span = {results_short_name(results->interventions.of[i]), results->intervention_starts[i],
                     results->intervention_ends[i]};
        bool seen = false;
        for (size_t k = 0; k < count; k++)
            seen |= spans[k].from == span.from && spans[k].to == span.to && !strcmp(spans[k].label, span.label);
        if (!seen) spans[count++] = span;
    }
    return (Guides){spans, count,
                    .span_key =
                        count < MOST_SPANS ? "an intervention starts" : "an intervention starts (not all are marked)"};
}

// Opens a section with as many times as its `lines` have room for.
static void begin_section(Curves *curves, const char *heading, size_t percent, size_t lines, size_t most_times) {
    Context *ctx = curves->page->ctx;
    const Results *results = curves->results;
    section_begin(curves->page, heading, percent);
    size_t most = section_room(curves->page) / (BYTES_PER_POINT * (lines + 1));
    curves->times = sample_evenly(ctx, results->time_count,
                                  most < LEAST_TIMES  ? LEAST_TIMES
                                  : most > most_times ? most_times
                                                      : most);
    double *numbers = NEW(ctx, double, curves->times.count);
    for (size_t t = 0; t < curves->times.count; t++) numbers[t] = results->times[curves->times.of[t]];
    curves->time = (Side){"time", curves->times.count, .numbers = numbers};
    if (curves->times.count < results->time_count)
        page_say(curves->page, "note",
                 "Thinned to %zu of the %zu output times, so a brief peak may be missed. 'stimix table' has them all.",
                 curves->times.count, results->time_count);
}

// Names the view's choices, and gives the words and the sides that all its figures share.
static Figure describe(const Curves *curves, Topic topic, const char *ending) {
    Context *ctx = curves->page->ctx;
    const Measure *measure = &MEASURES[topic.measure];
    const Subject *subject = topic.subject;
    const char *title = topic.title;
    Names about = {0};
    add_row(ctx, &about, NAMES("measure", topic.name));
    view_choice(curves->page, "measure", title);
    if (measure->per != PER_ARM && measure->per != PER_NAMED) {
        view_choice(curves->page, "infection", infection_words(subject));
        add_row(ctx, &about, NAMES("infection", subject->infection));
        title = string_format(ctx, measure->is_mean ? "%s of %s" : "%s (%s)", title, infection_words(subject));
    }
    if (subject->part) add_row(ctx, &about, NAMES(PER_NAMES[measure->per], subject->part));
    return (Figure){string_format(ctx, "%s%s", title, ending),
                    "",
                    about,
                    .rows = side_of("arm", curves->arms),
                    .columns = curves->time,
                    .unit = topic.unit,
                    .across = "time (years)"};
}

// The topic in some arms and some levels of a dimension, which may be NONE, as [level][arm][time] or
// [arm][level][time].
static double *read_topic(const Curves *curves, Topic topic, size_t dimension, Sample levels, size_t arms,
                          bool arm_first) {
    Context *ctx = curves->page->ctx;
    size_t times = curves->times.count;
    double *values = NEW(ctx, double, (levels.count * arms * times));
    Query query = {curves->results, topic.measure,
                   grouping_new(ctx, &curves->results->dimensions, &dimension, dimension != NONE, NULL),
                   .times = curves->times.of, .time_count = times};
    for (size_t arm = 0; arm < arms; arm++) {
        Mark mark = context_mark(ctx);
        const double *found = query_values(ctx, &query, query.measure, arm, topic.subject);
        for (size_t i = 0; i < levels.count; i++)
            for (size_t t = 0; t < times; t++)
                values[(arm_first ? arm * levels.count + i : i * arms + arm) * times + t] =
                    found[t * query.grouping.count + levels.of[i]];
        context_release(ctx, mark);
    }
    return values;
}

static void add_reduction(const Curves *curves, Figure figure) {
    Context *ctx = curves->page->ctx;
    size_t times = curves->times.count;
    double *reductions = NEW(ctx, double, (curves->arms.count * times));
    bool any = false;
    for (size_t i = 0; i < curves->arms.count * times; i++) {
        size_t other = curves->results->compare_to[i / times];
        double reference =
            other != i / times && other < curves->arms.count ? figure.values[other * times + i % times] : 0;
        reductions[i] = reference != 0 ? 1 - figure.values[i] / reference : NAN;
        any |= reference != 0;
    }
    if (!any) return;
    figure.subtitle = "Each arm against its reference. Below zero is an increase.";
    figure.title = string_format(ctx, "%s: reduction", figure.title);
    figure.values = reductions;
    figure.value_name = "reduction";
    figure.unit = unit_of("reduction");
    Guides guides = curves->guides;
    guides.least_range = 0.01;
    chart_lines(&curves->page->view, &figure, guides);
}

static void add_interventions(Page *page, const Results *results) {
    Context *ctx = page->ctx;
    if (!results->interventions.count || !view_begin(page)) return;
    Names cells = {0};
    for (size_t i = 0; i < results->interventions.count; i++) {
        const char *label = results->interventions.of[i];
        add_row(ctx, &cells,
                NAMES(results_short_name(label), results_first_name(ctx, label),
                      readable(ctx, results->intervention_starts[i], SHOW_EXACT),
                      readable(ctx, results->intervention_ends[i], SHOW_EXACT)));
    }
    text_add(&page->view, "<details><summary>The interventions of each arm</summary>");
    view_table(page, "Interventions", NAMES("Intervention", "Arm", "From", "To"), cells);
    text_add(&page->view, "</details>");
    view_end(page);
}

static void add_overall(Curves *curves) {
    Page *page = curves->page;
    begin_section(curves, "Over time", 22, 2 * curves->topic_count * curves->arms.count, MOST_TIMES);
    for (const Topic *topic = curves->topics; topic != PAST(curves->topics, curves->topic_count); topic++) {
        if (!view_begin(page)) continue;
        Figure figure = describe(curves, *topic, "");
        figure.subtitle = "In the whole population, by arm.";
        figure.values = read_topic(curves, *topic, NONE, sample_evenly(page->ctx, 1, 1), curves->arms.count, false);
        chart_lines(&page->view, &figure, curves->guides);
        Per per = MEASURES[topic->measure].per;
        if (per == PER_INFECTION || per == PER_NAMED) add_reduction(curves, figure);
        view_end(page);
    }
    add_interventions(page, curves->results);
    section_end(page);
}

// Says so in the subtitle if some levels are left out.
static Side sample_levels(Context *ctx, const Dimension *dimension, Sample levels, Figure *figure) {
    Names labels = {0};
    for (size_t i = 0; i < levels.count; i++) names_add(ctx, &labels, dimension->levels.of[levels.of[i]]);
    if (levels.count < dimension->levels.count)
        figure->subtitle = string_format(ctx, "%s Thinned to %zu of the %zu levels.", figure->subtitle, levels.count,
                                         dimension->levels.count);
    return side_of(dimension->name, labels);
}

static void add_breakdowns(Curves *curves) {
    Page *page = curves->page;
    const Dimensions *dimensions = &curves->results->dimensions;
    Sample levels[MAX_DIMENSIONS];
    size_t panels = 0;
    for (size_t d = 0; d < dimensions->count; d++) {
        levels[d] = sample_evenly(page->ctx, dimensions->of[d].levels.count, MOST_PANELS);
        panels += levels[d].count;
    }
    begin_section(curves, "By group", 66, panels * curves->topic_count * curves->arms.count, MOST_TIMES / 2 + 1);
    for (const Topic *topic = curves->topics; topic != PAST(curves->topics, curves->topic_count); topic++)
        for (size_t d = 0; d < dimensions->count; d++) {
            if (!view_begin(page)) continue;
            Figure figure = describe(curves, *topic, string_format(page->ctx, ", by %s", dimensions->of[d].name));
            view_choice(page, "breakdown", dimensions->of[d].name);
            figure.panels = sample_levels(page->ctx, &dimensions->of[d], levels[d], &figure);
            figure.values = read_topic(curves, *topic, d, levels[d], curves->arms.count, false);
            chart_lines(&page->view, &figure, curves->guides);
            view_end(page);
        }
    section_end(page);
}

// Only rates and fractions: a count would mostly show how wide each band is.
static void add_ages(Curves *curves) {
    Page *page = curves->page;
    size_t age = curves->results->dimensions.age;
    const Dimension *dimension = &curves->results->dimensions.of[age];
    Sample bands = sample_evenly(page->ctx, dimension->levels.count, MOST_BANDS);
    size_t maps = 0;
    for (size_t i = 0; i < curves->topic_count; i++) maps += MEASURES[curves->topics[i].measure].is_mean;
    begin_section(curves, "By age and time", 79, maps * bands.count * curves->arms.count, MOST_TIMES / 4 + 1);
    Names arms = curves->arms;
    while (arms.count > 1 && arms.count * bands.count * curves->times.count > MOST_CELLS) arms.count--;
    if (arms.count < curves->arms.count) page_say(page, "note", "Only the first %zu arms are drawn here.", arms.count);
    for (const Topic *topic = curves->topics; topic != PAST(curves->topics, curves->topic_count); topic++) {
        if (!MEASURES[topic->measure].is_mean || !view_begin(page)) continue;
        Figure figure = describe(curves, *topic, ", by age and time");
        figure.panels = side_of("arm", arms);
        figure.rows = sample_levels(page->ctx, dimension, bands, &figure);
        figure.down = "age (years)";
        figure.values = read_topic(curves, *topic, age, bands, arms.count, true);
        chart_heat(&page->view, &figure, false, 0);
        view_end(page);
    }
    section_end(page);
}

static void add_topics(Curves *curves, const struct Wording *wording) {
    Context *ctx = curves->page->ctx;
    if (!worth_showing(ctx, curves->results, wording->measure)) return;
    Query query = query_all(ctx, curves->results, wording->measure);
    for (const Subject *subject = query.subjects; subject != PAST(query.subjects, query.subject_count); subject++)
        APPEND(ctx, curves->topics, curves->topic_count,
               (Topic){query.measure, query.name, string_format(ctx, wording->title, subject->part), wording->unit,
                       subject});
}

// The reader chooses a measure by its title, so one that another has too gains its name.
static void add_named_topics(Curves *curves) {
    Context *ctx = curves->page->ctx;
    const Results *results = curves->results;
    for (size_t m = 0; m < results->items[PER_NAMED].count; m++) {
        Topic topic = {results_named_id(results, m), results->items[PER_NAMED].of[m], .title = results->titles.of[m]};
        bool shared = false;
        for (size_t k = 0; k < results->titles.count; k++)
            shared |= k != m && !strcmp(results->titles.of[k], topic.title);
        for (size_t k = 0; k < COUNT_OF(WORDINGS); k++) shared |= !strcmp(WORDINGS[k].title, topic.title);
        if (shared) topic.title = string_format(ctx, "%s (%s)", topic.title, topic.name);
        topic.unit = PLAIN_UNIT(topic.name);
        Subject subject = {.items = context_copy(ctx, &m, 1, sizeof m), .count = 1};
        topic.subject = context_copy(ctx, &subject, 1, sizeof subject);
        APPEND(ctx, curves->topics, curves->topic_count, topic);
    }
}

void run_add_curves(Page *page, const Results *results) {
    Curves curves = {page, results, drawn_arms(results), .guides = mark_interventions(page->ctx, results)};
    for (const struct Wording *wording = WORDINGS; wording < WORDINGS + COUNT_OF(WORDINGS); wording++) {
        add_topics(&curves, wording);
        if (wording->measure == PREVALENCE) add_named_topics(&curves);
    }
    add_overall(&curves);
    if (results->dimensions.count) add_breakdowns(&curves);
    if (results->dimensions.age != NONE) add_ages(&curves);
}
