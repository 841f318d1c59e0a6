#include "report/pages/focus.h"

static void read_arms(Focus *focus) {
    Context *ctx = focus->page->ctx;
    const Results *results = focus->results;
    bool *shown = NEW(ctx, bool, results->arms.count);
    for (size_t i = 0; i < focus->asked.arm_count; i++)
        shown[focus->asked.arms[i]] = shown[results->compare_to[focus->asked.arms[i]]] = true;
    Names names = {0};
    Names titles = {0};
    for (size_t arm = 0; arm < results->arms.count; arm++) {
        names_add(ctx, &focus->arm_titles, title_of_arm(ctx, focus->page->scenario, results->arms.of[arm]));
        // A reader tells arms apart by their titles.
        if (names_find(focus->arm_titles, focus->arm_titles.of[arm]) < arm)
            focus->arm_titles.of[arm] = string_format(ctx, "%s (%s)", focus->arm_titles.of[arm], results->arms.of[arm]);
        if (!shown[arm]) continue;
        APPEND(ctx, focus->arms.of, focus->arms.count, arm);
        if (names.count == MOST_ARMS) continue;
        names_add(ctx, &names, results->arms.of[arm]);
        names_add(ctx, &titles, focus->arm_titles.of[arm]);
    }
    focus->drawn = side_titled("arm", names, titles);
}

// Neighbouring age bands read as one range.
static const char *describe_levels(const Focus *focus, size_t d) {
    Context *ctx = focus->page->ctx;
    const Dimension *dimension = &focus->results->dimensions.of[d];
    const bool *chosen = focus->selection.levels[d];
    Names parts = {0};
    for (size_t first = 0, end = 1; first < dimension->levels.count; first = end++) {
        if (!chosen[first]) continue;
        while (dimension->edges && end < dimension->levels.count && chosen[end]) end++;
        const char *range = dimension->edges ? age_label(ctx, dimension->edges[first], dimension->edges[end]) : "";
        names_add(ctx, &parts,
                  end > first + 1 ? names_join(ctx, names_split(ctx, range, '-'), "–") : focus->levels[d].of[first]);
    }
    return string_format(ctx, "%s: %s", title_of_dimension(ctx, focus->page->scenario, dimension->name),
                         names_join(ctx, parts, " or "));
}

static void read_people(Focus *focus) {
    Context *ctx = focus->page->ctx;
    const Dimensions *dimensions = &focus->results->dimensions;
    Names parts = {0};
    for (size_t d = 0; d < dimensions->count; d++) {
        focus->levels[d] = titles_of_levels(ctx, focus->page->scenario, &dimensions->of[d]);
        bool *chosen = focus->selection.levels[d] = NEW(ctx, bool, dimensions->of[d].levels.count);
        for (size_t s = 0; s < dimensions->strata; s++)
            chosen[stratum_level(dimensions, s, d)] |= focus->asked.grouping.group_of[s] != NONE;
        if (focus_level_count(focus, d) < dimensions->of[d].levels.count)
            names_add(ctx, &parts, describe_levels(focus, d));
    }
    focus->everyone = grouping_new(ctx, dimensions, NULL, 0, &focus->selection);
    focus->people = parts.count ? capitalised(ctx, names_join(ctx, parts, "; ")) : "The whole population";
}

bool focus_read(Page *page, const Results *results, Focus *focus) {
    Context *ctx = page->ctx;
    ReportOptions options = page->options;
    *focus = (Focus){page, results, .infections = NEW(ctx, bool, results->items[PER_INFECTION].count)};
    QueryText text = {.measure = "incidence",
                      .by = options.by,
                      .arms = options.arms,
                      .times = options.times,
                      .where = options.where,
                      .infections = options.infections};
    if (!query_parse(ctx, results, text, &focus->asked)) return false;
    if (!options.times.count) {
        focus->asked.times += results->time_count - 1;
        focus->asked.time_count = 1;
    }
    for (size_t s = 0; s < focus->asked.subject_count; s++)
        for (size_t i = 0; i < focus->asked.subjects[s].count; i++)
            focus->infections[focus->asked.subjects[s].items[i]] = true;
    read_arms(focus);
    read_people(focus);
    return true;
}

bool focus_has_arm(const Focus *focus, size_t arm) {
    for (size_t i = 0; i < focus->arms.count; i++)
        if (focus->arms.of[i] == arm) return true;
    return false;
}

Query focus_query(const Focus *focus, MeasureId measure) {
    Context *ctx = focus->page->ctx;
    Names all = focus->results->items[PER_INFECTION];
    QueryText text = {.measure = MEASURES[measure].name};
    for (size_t i = 0; i < all.count; i++)
        if (focus->infections[i]) names_add(ctx, &text.infections, all.of[i]);
    if (MEASURES[measure].adds_infections || text.infections.count == all.count)
        text.infections = MEASURES[measure].adds_infections ? focus->page->options.infections : (Names){0};
    Query query = {0};
    query_parse(ctx, focus->results, text, &query);
    if (MEASURES[measure].per == PER_ARM) query.subject_count = 1;
    query.grouping = focus->everyone;
    return query;
}

const char *focus_infection(const Focus *focus, const Subject *subject) {
    Context *ctx = focus->page->ctx;
    Names all = focus->results->items[PER_INFECTION];
    if (subject->count == 1) return title_of(ctx, focus->page->scenario, subject->infection);
    Names titles = {0};
    for (size_t i = 0; i < subject->count; i++)
        names_add(ctx, &titles, title_of(ctx, focus->page->scenario, all.of[subject->items[i]]));
    return subject->count == all.count ? "all infections" : names_join(ctx, titles, " and ");
}

PageCell focus_reference(const Focus *focus, size_t arm) {
    size_t other = focus->results->compare_to[arm];
    return other == arm ? number_cell(focus->page->ctx, NAN, SHOW_NUMBER) : text_cell(focus->arm_titles.of[other]);
}

const char *focus_against(const Focus *focus, size_t arm) {
    return string_format(focus->page->ctx, "%s against %s", focus->arm_titles.of[arm],
                         focus->arm_titles.of[focus->results->compare_to[arm]]);
}

const char *focus_among(const Focus *focus) {
    return focus->page->options.where.count ? string_format(focus->page->ctx, " (%s)", focus->people) : "";
}

const char *focus_moment(const Focus *focus, double time) {
    const char *words = !focus_is_dated(focus) ? "at time" : time == floor(time) ? "at the start of" : "at";
    return string_format(focus->page->ctx, "%s %.10g", words, time);
}

const char *focus_group(const Focus *focus, const Grouping *grouping, size_t group) {
    Names titles = {0};
    for (size_t i = 0; i < grouping->by_count; i++)
        names_add(focus->page->ctx, &titles, focus->levels[grouping->by[i]].of[grouping_level(grouping, group, i)]);
    return names_join(focus->page->ctx, titles, ", ");
}

const char *focus_dimensions(const Focus *focus, const Grouping *grouping) {
    Context *ctx = focus->page->ctx;
    Names titles = {0};
    for (size_t i = 0; i < grouping->by_count; i++)
        names_add(ctx, &titles,
                  title_of_dimension(ctx, focus->page->scenario, grouping->dimensions->of[grouping->by[i]].name));
    return names_join(ctx, titles, " and ");
}

size_t focus_level_count(const Focus *focus, size_t dimension) {
    size_t count = 0;
    for (size_t l = 0; l < focus->levels[dimension].count; l++) count += focus->selection.levels[dimension][l];
    return count;
}

Sample focus_groups(const Focus *focus, const Grouping *grouping, size_t most, size_t *all) {
    Sample occupied = {0};
    for (size_t group = 0; group < grouping->count; group++)
        if (grouping->occupied[group]) APPEND(focus->page->ctx, occupied.of, occupied.count, group);
    Sample sample = sample_evenly(focus->page->ctx, occupied.count, most);
    for (size_t i = 0; occupied.count && i < sample.count; i++) sample.of[i] = occupied.of[sample.of[i]];
    *all = occupied.count;
    return sample;
}

void focus_add_about(const Focus *focus, Names *about) {
    Context *ctx = focus->page->ctx;
    Names where = focus->page->options.where;
    if (where.count) add_row(ctx, about, NAMES("where", names_join(ctx, where, ",")));
}

Interval *focus_numbers(const Focus *focus, const Query *query, Numbers numbers, size_t columns, size_t arm,
                        const Subject *subject, size_t *gaps) {
    Context *ctx = focus->page->ctx;
    if (focus->results->draws) return query_intervals(ctx, query, numbers, columns, arm, subject, gaps);
    size_t count = query->time_count * query->grouping.count * columns;
    Interval *intervals = NEW(ctx, Interval, count);
    Mark mark = context_mark(ctx);
    const double **found = NEW(ctx, const double *, columns);
    numbers(ctx, query, arm, subject, found);
    for (size_t i = 0; i < count; i++) intervals[i] = without_limits(found[i % columns][i / columns]);
    context_release(ctx, mark);
    return intervals;
}

Block focus_block(const Focus *focus, Figure *figure, size_t count) {
    Context *ctx = focus->page->ctx;
    bool limits = focus->results->draws != NULL;
    Block block = {NEW(ctx, double, count), limits ? NEW(ctx, double, count) : NULL,
                   limits ? NEW(ctx, double, count) : NULL};
    figure->values = block.values;
    figure->lower = block.lower;
    figure->upper = block.upper;
    return block;
}

void block_set(Block block, size_t at, Interval interval) {
    block.values[at] = interval.median;
    if (!block.lower) return;
    block.lower[at] = interval.lower;
    block.upper[at] = interval.upper;
}
