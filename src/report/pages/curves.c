// A run's measures over time: for everyone, by each dimension, and by age as a heat map.
#include "base/numbers.h"
#include "report/pages/focus.h"

#include <math.h>

// With fewer times a curve would show its corners, and a panel has no room for more.
enum { LEAST_TIMES = 51, MOST_TIMES = 401, MOST_PANELS = 24, MOST_BANDS = 100, MOST_CELLS = 20000, MOST_SPANS = 24 };
enum { BYTES_PER_POINT = 24, BYTES_PER_BANDED_POINT = 60, MOST_ASKED_PANELS = 60 };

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

// One measure of one infection, compartment or flow, or a named measure.
typedef struct {
    MeasureId measure;
    const char *name, *title;
    Unit unit;
    const Subject *subject;
} Topic;

typedef struct {
    const Focus *focus;
    Page *page;
    const Results *results;
    Side arms;
    Topic *topics;
    size_t topic_count;
    Guides guides;
    Sample times; // of the open section
    Side time;
} Curves;

// A run with no vaccine has nothing to show for doses.
static bool worth_showing(const Focus *focus, MeasureId measure) {
    Context *ctx = focus->page->ctx;
    const Results *results = focus->results;
    if (MEASURES[measure].per != PER_ARM) return results_hold(results, measure);
    Results one = *results;
    bool any = false;
    for (size_t d = 0; !any && d < (results->draws ? results->draws->worked_count : 1); d++) {
        if (results->draws) one.draw = results->draws->worked[d];
        for (size_t i = 0; !any && i < focus->drawn.count; i++) {
            Mark mark = context_mark(ctx);
            any = largest_size(results_slice(&one, measure, focus->arms.of[i], 0),
                               results->time_count * results->dimensions.strata) > 0;
            context_release(ctx, mark);
        }
    }
    return any;
}

// The arm of an intervention, or NONE if that is not shown.
static size_t arm_of(const Focus *focus, size_t intervention) {
    const Results *results = focus->results;
    size_t arm =
        names_find(results->arms, results_first_name(focus->page->ctx, results->interventions.of[intervention]));
    return focus_has_arm(focus, arm) ? arm : NONE;
}

static const char *intervention_title(const Focus *focus, size_t intervention) {
    return title_alone(focus->page->ctx, focus->page->scenario,
                       results_short_name(focus->results->interventions.of[intervention]));
}

// Arms often share an intervention, which is then marked once.
static Guides mark_interventions(const Focus *focus) {
    Context *ctx = focus->page->ctx;
    const Results *results = focus->results;
    Span *spans = NEW(ctx, Span, MOST_SPANS);
    size_t count = 0;
    for (size_t i = 0; i < results->interventions.count && count < MOST_SPANS; i++) {
        Span span = {intervention_title(focus, i), results->intervention_starts[i], results->intervention_ends[i]};
        bool seen = arm_of(focus, i) == NONE;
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
    size_t most =
        section_room(curves->page) / ((results->draws ? BYTES_PER_BANDED_POINT : BYTES_PER_POINT) * (lines + 1));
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
    const DrawSet *draws = curves->results->draws;
    const char *title = topic.title;
    Names about = {0};
    add_row(ctx, &about, NAMES("measure", topic.name));
    view_choice(curves->page, "measure", title);
    if (measure->per != PER_ARM && measure->per != PER_NAMED) {
        view_choice(curves->page, "infection", focus_infection(curves->focus, subject));
        add_row(ctx, &about, NAMES("infection", subject->infection));
        title = string_format(ctx, measure->is_mean ? "%s of %s" : "%s (%s)", title,
                              focus_infection(curves->focus, subject));
    }
    if (subject->part) add_row(ctx, &about, NAMES(PER_NAMES[measure->per], subject->part));
    focus_add_about(curves->focus, &about);
    return (Figure){
        string_format(ctx, "%s%s", title, ending),
        string_format(ctx, "%s.%s", curves->focus->people,
                      draws ? string_format(ctx, " Medians of %s.", counted(ctx, draws->worked_count, "draw", "draws"))
                            : ""),
        about,
        .rows = curves->arms,
        .columns = curves->time,
        .unit = topic.unit,
        .across = focus_is_dated(curves->focus) ? "year" : "time (years)"};
}

// Some of the groups that one or more dimensions make.
typedef struct {
    Grouping grouping;
    Sample groups;
    size_t all;
} Breakdown;

// Fills the figure with the topic in some groups. The arms are its rows, or else its panels.
static void read_topic(const Curves *curves, Topic topic, const Breakdown *by, bool arms_are_rows, Figure *figure) {
    Context *ctx = curves->page->ctx;
    size_t times = curves->times.count;
    size_t groups = by->groups.count;
    size_t arms = arms_are_rows ? figure->rows.count : figure->panels.count;
    Block block = focus_block(curves->focus, figure, groups * arms * times);
    Query query = {curves->results, topic.measure, by->grouping, .times = curves->times.of, .time_count = times};
    for (size_t arm = 0; arm < arms; arm++) {
        Mark mark = context_mark(ctx);
        const Interval *found =
            focus_numbers(curves->focus, &query, numbers_measured, 1, curves->focus->arms.of[arm], topic.subject, NULL);
        for (size_t i = 0; i < groups; i++)
            for (size_t t = 0; t < times; t++)
                block_set(block, (arms_are_rows ? i * arms + arm : arm * groups + i) * times + t,
                          found[t * query.grouping.count + by->groups.of[i]]);
        context_release(ctx, mark);
    }
}

// A reduction says little without its reference. Where the arms' differ, the key gives each its own.
static const char *name_references(const Curves *curves, Figure *figure) {
    Context *ctx = curves->page->ctx;
    const Focus *focus = curves->focus;
    Names references = {0};
    Names labels = {0};
    for (size_t i = 0; i < curves->arms.count; i++) {
        size_t arm = focus->arms.of[i];
        size_t other = curves->results->compare_to[arm];
        if (other != arm && names_find(references, focus->arm_titles.of[other]) == NONE)
            names_add(ctx, &references, focus->arm_titles.of[other]);
        names_add(ctx, &labels, focus_against(focus, arm));
    }
    if (references.count == 1) return references.of[0];
    figure->rows.labels = labels.of;
    return "each arm's reference";
}

static void add_reduction(const Curves *curves, Topic topic, Figure figure) {
    Context *ctx = curves->page->ctx;
    const Focus *focus = curves->focus;
    size_t times = curves->times.count;
    Block block = focus_block(focus, &figure, curves->arms.count * times);
    Query query = {curves->results, topic.measure, focus->everyone, .times = curves->times.of, .time_count = times};
    size_t gaps = 0;
    bool any = false;
    for (size_t i = 0; i < curves->arms.count; i++) {
        size_t arm = focus->arms.of[i];
        const Interval *found = curves->results->compare_to[arm] == arm
                                    ? NULL
                                    : focus_numbers(focus, &query, numbers_reduced, 1, arm, topic.subject, &gaps);
        for (size_t t = 0; t < times; t++) {
            block_set(block, i * times + t, found ? found[t] : without_limits(NAN));
            any |= found && !isnan(found[t].median);
        }
    }
    if (!any) return;
    const char *against = name_references(curves, &figure);
    figure.subtitle = string_format(ctx, "%s Against %s%s.%s", figure.subtitle, against,
                                    figure.lower ? ", paired by draw" : "", gaps ? " " GAPS_NOTE : "");
    figure.title = string_format(ctx, "%s: reduction", figure.title);
    figure.value_name = "reduction";
    figure.unit = unit_of("reduction");
    Guides guides = curves->guides;
    guides.least_range = 0.01;
    chart_lines(&curves->page->view, &figure, guides);
}

// More than two bands hide one another.
static bool is_drawn_apart(const Curves *curves) {
    return curves->results->draws && curves->arms.count > 2 && curves->arms.count <= MOST_PANELS;
}

static void add_apart(const Curves *curves, Figure figure) {
    Context *ctx = curves->page->ctx;
    const size_t *arms = curves->focus->arms.of;
    size_t *references = NEW(ctx, size_t, curves->arms.count);
    for (size_t i = 0; i < curves->arms.count; i++) {
        references[i] = i;
        for (size_t k = 0; k < curves->arms.count; k++)
            if (arms[k] == curves->results->compare_to[arms[i]]) references[i] = k;
    }
    figure.title = string_format(ctx, "%s, arm by arm", figure.title);
    figure.subtitle = string_format(ctx, "%s Each arm is beside its reference.", figure.subtitle);
    chart_lines_apart(&curves->page->view, &figure, curves->guides, references);
}

static void add_interventions(const Focus *focus) {
    Page *page = focus->page;
    Context *ctx = page->ctx;
    const Results *results = focus->results;
    if (!results->interventions.count || !view_begin(page)) return;
    Cells cells = {0};
    for (size_t i = 0; i < results->interventions.count; i++)
        if (arm_of(focus, i) != NONE)
            cells_add(ctx, &cells,
                      CELLS(text_cell(intervention_title(focus, i)), text_cell(focus->arm_titles.of[arm_of(focus, i)]),
                            number_cell(ctx, results->intervention_starts[i], SHOW_EXACT),
                            number_cell(ctx, results->intervention_ends[i], SHOW_EXACT)));
    if (cells.count) {
        text_add(&page->view, "<details><summary>The interventions of each arm</summary>");
        view_table(page, results->draws ? "Interventions, at their median times" : "Interventions",
                   NAMES("Intervention", "Arm", "From", "To"), cells);
        text_add(&page->view, "</details>");
    }
    view_end(page);
}

static void add_overall(Curves *curves) {
    Page *page = curves->page;
    begin_section(curves, "Over time", curves->results->draws ? 36 : 22,
                  (is_drawn_apart(curves) ? 4 : 2) * curves->topic_count * curves->arms.count, MOST_TIMES);
    for (const Topic *topic = curves->topics; topic != PAST(curves->topics, curves->topic_count); topic++) {
        if (!view_begin(page)) continue;
        Figure figure = describe(curves, *topic, "");
        read_topic(curves, *topic, &(Breakdown){curves->focus->everyone, sample_evenly(page->ctx, 1, 1), 1}, true,
                   &figure);
        chart_lines(&page->view, &figure, curves->guides);
        Per per = MEASURES[topic->measure].per;
        if (per == PER_INFECTION || per == PER_NAMED) add_reduction(curves, *topic, figure);
        if (is_drawn_apart(curves)) add_apart(curves, figure);
        view_end(page);
    }
    add_interventions(curves->focus);
    section_end(page);
}

static Breakdown break_down(const Focus *focus, const size_t *by, size_t by_count, size_t most) {
    Breakdown made = {.grouping =
                          grouping_new(focus->page->ctx, &focus->results->dimensions, by, by_count, &focus->selection)};
    made.groups = focus_groups(focus, &made.grouping, most, &made.all);
    return made;
}

// Says so in the subtitle if some groups are left out.
static Side side_of_groups(const Focus *focus, const Breakdown *breakdown, Figure *figure) {
    Context *ctx = focus->page->ctx;
    const Grouping *grouping = &breakdown->grouping;
    Names by = {0};
    Names names = {0};
    Names titles = {0};
    for (size_t i = 0; i < grouping->by_count; i++) names_add(ctx, &by, grouping->dimensions->of[grouping->by[i]].name);
    for (size_t i = 0; i < breakdown->groups.count; i++) {
        Names levels = {0};
        for (size_t k = 0; k < grouping->by_count; k++)
            names_add(ctx, &levels,
                      grouping->dimensions->of[grouping->by[k]]
                          .levels.of[grouping_level(grouping, breakdown->groups.of[i], k)]);
        names_add(ctx, &names, names_join(ctx, levels, NEXT_COLUMN));
        names_add(ctx, &titles, focus_group(focus, grouping, breakdown->groups.of[i]));
    }
    if (names.count < breakdown->all)
        figure->subtitle =
            string_format(ctx, "%s Thinned to %zu of the %zu levels.", figure->subtitle, names.count, breakdown->all);
    return side_titled(names_join(ctx, by, NEXT_COLUMN), names, titles);
}

// That of --by, or else each dimension that has several of its levels selected.
static size_t list_breakdowns(const Focus *focus, Breakdown *breakdowns) {
    const Grouping *asked = &focus->asked.grouping;
    if (asked->by_count) {
        breakdowns[0] = break_down(focus, asked->by, asked->by_count, MOST_ASKED_PANELS);
        return 1;
    }
    size_t count = 0;
    for (size_t d = 0; d < asked->dimensions->count; d++) {
        breakdowns[count] = break_down(focus, &d, 1, MOST_PANELS);
        count += breakdowns[count].all > 1;
    }
    return count;
}

static void add_breakdowns(Curves *curves) {
    Page *page = curves->page;
    Breakdown breakdowns[MAX_DIMENSIONS];
    size_t count = list_breakdowns(curves->focus, breakdowns);
    size_t panels = 0;
    for (size_t b = 0; b < count; b++) panels += breakdowns[b].groups.count;
    if (!count) return;
    begin_section(curves, "By group", 66, panels * curves->topic_count * curves->arms.count, MOST_TIMES / 2 + 1);
    for (const Topic *topic = curves->topics; topic != PAST(curves->topics, curves->topic_count); topic++)
        for (const Breakdown *by = breakdowns; by < breakdowns + count; by++) {
            if (!view_begin(page)) continue;
            const char *dimensions = focus_dimensions(curves->focus, &by->grouping);
            Figure figure = describe(curves, *topic, string_format(page->ctx, ", by %s", dimensions));
            view_choice(page, "breakdown", dimensions);
            figure.panels = side_of_groups(curves->focus, by, &figure);
            if (by->grouping.by_count > 1 && by->groups.count == by->all)
                figure.abreast = focus_level_count(curves->focus, by->grouping.by[by->grouping.by_count - 1]);
            read_topic(curves, *topic, by, true, &figure);
            chart_lines(&page->view, &figure, curves->guides);
            view_end(page);
        }
    section_end(page);
}

// Only rates and fractions: a count would mostly show how wide each band is.
static void add_ages(Curves *curves) {
    Page *page = curves->page;
    Breakdown ages = break_down(curves->focus, &curves->results->dimensions.age, 1, MOST_BANDS);
    Sample bands = ages.groups;
    if (bands.count < 2) return;
    size_t maps = 0;
    for (size_t i = 0; i < curves->topic_count; i++) maps += MEASURES[curves->topics[i].measure].is_mean;
    begin_section(curves, "By age and time", 79, maps * bands.count * curves->arms.count, MOST_TIMES / 4 + 1);
    Side arms = curves->arms;
    while (arms.count > 1 && arms.count * bands.count * curves->times.count > MOST_CELLS) arms.count--;
    if (arms.count < curves->arms.count) page_say(page, "note", "Only the first %zu arms are drawn here.", arms.count);
    for (const Topic *topic = curves->topics; topic != PAST(curves->topics, curves->topic_count); topic++) {
        if (!MEASURES[topic->measure].is_mean || !view_begin(page)) continue;
        Figure figure = describe(curves, *topic, ", by age and time");
        figure.panels = arms;
        figure.rows = side_of_groups(curves->focus, &ages, &figure);
        figure.down = "age (years)";
        read_topic(curves, *topic, &ages, false, &figure);
        chart_heat(&page->view, &figure, false, 0);
        view_end(page);
    }
    section_end(page);
}

static void add_topics(Curves *curves, const struct Wording *wording) {
    Context *ctx = curves->page->ctx;
    if (!worth_showing(curves->focus, wording->measure)) return;
    Query query = focus_query(curves->focus, wording->measure);
    for (const Subject *subject = query.subjects; subject != PAST(query.subjects, query.subject_count); subject++)
        APPEND(ctx, curves->topics, curves->topic_count,
               (Topic){query.measure, query.name,
                       string_format(ctx, wording->title, subject->part ? page_title(curves->page, subject->part) : ""),
                       wording->unit, subject});
}

// The reader chooses a measure by its title, so one that another has too gains its name.
static void add_named_topics(Curves *curves) {
    Context *ctx = curves->page->ctx;
    const Results *results = curves->results;
    Names titles = measure_titles(curves->page, results->items[PER_NAMED]);
    for (size_t m = 0; m < titles.count; m++) {
        if (!curves->focus->infections[results->owner[PER_NAMED][m]]) continue;
        Topic topic = {results_named_id(results, m), results->items[PER_NAMED].of[m], .title = titles.of[m]};
        bool shared = false;
        for (size_t k = 0; k < titles.count; k++) shared |= k != m && !strcmp(titles.of[k], topic.title);
        for (size_t k = 0; k < COUNT_OF(WORDINGS); k++) shared |= !strcmp(WORDINGS[k].title, topic.title);
        if (shared) topic.title = string_format(ctx, "%s (%s)", topic.title, topic.name);
        topic.unit = PLAIN_UNIT(titles.of[m]);
        Subject subject = {.items = context_copy(ctx, &m, 1, sizeof m), .count = 1};
        topic.subject = context_copy(ctx, &subject, 1, sizeof subject);
        APPEND(ctx, curves->topics, curves->topic_count, topic);
    }
}

void run_add_curves(const Focus *focus) {
    const Results *results = focus->results;
    Curves curves = {focus, focus->page, results, focus->drawn, .guides = mark_interventions(focus)};
    for (const struct Wording *wording = WORDINGS; wording < WORDINGS + COUNT_OF(WORDINGS); wording++) {
        add_topics(&curves, wording);
        if (wording->measure == PREVALENCE) add_named_topics(&curves);
    }
    add_overall(&curves);
    add_breakdowns(&curves);
    if (results->dimensions.age != NONE) add_ages(&curves);
}
