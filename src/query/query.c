#include "query/query.h"

#include "base/numbers.h"

#include <math.h>

// "sex=female", "age=15-19,20-24" and "sex=female,age=15-24" all work. A level may itself hold a comma.
static bool parse_where(Context *ctx, const Dimensions *dimensions, const char *text, Selection *selection) {
    const char *equals = strchr(text, '=');
    if (!equals)
        return refuse(ctx, NOWHERE, "--where takes DIMENSION=LEVEL, such as --where sex=female, not '%s'", text);
    size_t d = names_require(ctx, NOWHERE, dimensions_names(ctx, dimensions),
                             string_trim(string_copy(ctx, text, (size_t)(equals - text))), "dimension");
    if (d == NONE) return false;
    for (const char *rest = equals + 1;;) {
        size_t length = rest[0] == '[' ? strcspn(rest, ")") : 0;
        length = dimension_find_level(&dimensions->of[d], rest) != NONE ? strlen(rest)
                                                                        : length + strcspn(rest + length, ",");
        if (!selection_add(ctx, dimensions, d, NOWHERE, string_trim(string_copy(ctx, rest, length)), selection))
            return false;
        if (!rest[length]) return true;
        rest += length + 1;
        if (memchr(rest, '=', strcspn(rest, ","))) return parse_where(ctx, dimensions, rest, selection);
    }
}

static bool parse_times(Context *ctx, Names texts, Query *query) {
    const Results *results = query->results;
    for (size_t t = 0; !texts.count && t < results->time_count; t++) APPEND(ctx, query->times, query->time_count, t);
    for (size_t i = 0; i < texts.count; i++) {
        double time = 0;
        if (!string_number(texts.of[i], &time))
            return refuse(ctx, NOWHERE, "--time takes numbers with commas between, such as --time 0,2.5, not '%s'",
                          texts.of[i]);
        size_t nearest = 0;
        for (size_t t = 1; t < results->time_count; t++)
            if (fabs(results->times[t] - time) < fabs(results->times[nearest] - time)) nearest = t;
        // Tables print ten digits, and what they print must be accepted.
        if (fabs(results->times[nearest] - time) > SAME_TIME * (1 + fabs(time)))
            return refuse(
                ctx, NOWHERE, "%s is not an output time; they run from %.10g to %.10g, and the nearest is %.10g",
                texts.of[i], results->times[0], results->times[results->time_count - 1], results->times[nearest]);
        APPEND(ctx, query->times, query->time_count, nearest);
    }
    return true;
}

static void add_infection(Context *ctx, Query *query, size_t infection) {
    const Results *results = query->results;
    Per per = MEASURES[query->measure].per == PER_ARM ? PER_INFECTION : MEASURES[query->measure].per;
    for (size_t item = 0; item < results->items[per].count; item++)
        if (results->owner[per][item] == infection)
            APPEND(ctx, query->subjects, query->subject_count,
                   (Subject){results->items[PER_INFECTION].of[infection],
                             per == PER_INFECTION ? NULL : results_short_name(results->items[per].of[item]),
                             context_copy(ctx, &item, 1, sizeof item), 1});
}

static bool add_sum(Context *ctx, Query *query, const char *label, Names parts) {
    Subject sum = {.infection = label};
    for (size_t i = 0; i < parts.count; i++) {
        size_t infection = names_require(ctx, NOWHERE, query->results->items[PER_INFECTION], parts.of[i], "infection");
        if (infection == NONE) return false;
        for (size_t k = 0; k < sum.count; k++)
            if (sum.items[k] == infection)
                return refuse(ctx, NOWHERE, "'%s' names the infection '%s' twice", label, parts.of[i]);
        APPEND(ctx, sum.items, sum.count, infection);
    }
    if (sum.count == 1)
        add_infection(ctx, query, sum.items[0]);
    else if (MEASURES[query->measure].adds_infections)
        APPEND(ctx, query->subjects, query->subject_count, sum);
    else
        return refuse(ctx, NOWHERE,
                      "%s cannot be summed over infections, since one person may have several; use incidence or "
                      "cumulative_infections",
                      MEASURES[query->measure].name);
    return true;
}

static bool parse_infections(Context *ctx, Names texts, Query *query) {
    Names all = query->results->items[PER_INFECTION];
    for (size_t i = 0; i < texts.count; i++)
        if (!add_sum(ctx, query, texts.of[i],
                     string_alike(texts.of[i], "all") ? all : names_split(ctx, texts.of[i], '+')))
            return false;
    if (texts.count) return true;
    for (size_t i = 0; i < all.count; i++) add_infection(ctx, query, i);
    return all.count == 1 || !MEASURES[query->measure].adds_infections || add_sum(ctx, query, "all", all);
}

static bool parse_standard(Context *ctx, Query *query) {
    const Results *results = query->results;
    query->standard = results->standard_population;
    if (!query->standard)
        return refuse(ctx, NOWHERE,
                      "--standardise needs a standard population: set output.standard_population in the scenario, and "
                      "run it again");
    return MEASURES[query->measure].is_mean ||
           refuse(ctx, NOWHERE, "%s is a count, so it cannot be standardised; use prevalence, incidence or vaccinated",
                  MEASURES[query->measure].name);
}

bool query_parse(Context *ctx, const Results *results, QueryText text, Query *query) {
    size_t measure = names_require(ctx, NOWHERE, measure_names(ctx), text.measure, "measure");
    if (measure == NONE) return false;
    *query = (Query){.results = results, .measure = (MeasureId)measure};
    Selection selection = {0};
    for (size_t i = 0; i < text.where.count; i++)
        if (!parse_where(ctx, &results->dimensions, text.where.of[i], &selection)) return false;
    Names arms = text.arms.count ? text.arms : results->arms;
    for (size_t i = 0; i < arms.count; i++) {
        size_t arm = names_require(ctx, NOWHERE, results->arms, arms.of[i], "arm");
        if (arm == NONE) return false;
        APPEND(ctx, query->arms, query->arm_count, arm);
    }
    return grouping_named(ctx, &results->dimensions, text.by, NOWHERE, &selection, &query->grouping) &&
           parse_times(ctx, text.times, query) && parse_infections(ctx, text.infections, query) &&
           (!text.standardise || parse_standard(ctx, query));
}

// Sums each stratum's value times its weight: that of a mean, of a standardised mean, or its people.
static double *gather(Context *ctx, const Query *query, MeasureId measure, size_t arm, const Subject *subject,
                      bool times_people) {
    const Results *results = query->results;
    const Grouping *grouping = &query->grouping;
    double *values = NEW(ctx, double, query->time_count * grouping->count);
    Mark mark = context_mark(ctx);
    const double *population = MEASURES[measure].is_mean ? results_slice(results, POPULATION, arm, 0) : NULL;
    const double *weights = times_people ? population : grouping_weights(ctx, grouping, population, query->standard);
    for (size_t i = 0; i < (MEASURES[measure].per == PER_ARM ? 1 : subject->count); i++) {
        const double *slice = results_slice(results, measure, arm, subject->items[i]);
        for (size_t t = 0; t < query->time_count; t++)
            grouping_add(grouping, weights, slice + query->times[t] * results->dimensions.strata,
                         values + t * grouping->count);
    }
    context_release(ctx, mark);
    return values;
}

double *query_values(Context *ctx, const Query *query, MeasureId measure, size_t arm, const Subject *subject) {
    return gather(ctx, query, measure, arm, subject, false);
}

// Two arms that are truly alike differ by the solver's error. That is nothing to divide by.
static double difference(double a, double b) { return fabs(a - b) > 2e-6 * larger(a, b) ? a - b : 0; }
static double ratio_or_empty(double top, double bottom) { return bottom != 0 ? top / bottom : NAN; }

Comparison query_compare(Context *ctx, const Query *query, size_t arm, const Subject *subject) {
    size_t other = query->results->compare_to[arm];
    size_t count = query->time_count * query->grouping.count;
    size_t owner = subject->part ? query->results->owner[MEASURES[query->measure].per][subject->items[0]] : 0;
    const Subject *infections = subject->part ? &(Subject){.items = &owner, .count = 1} : subject;
    Comparison comparison = {query_values(ctx, query, query->measure, arm, subject),
                             query_values(ctx, query, query->measure, other, subject),
                             NEW(ctx, double, count),
                             NEW(ctx, double, count),
                             NEW(ctx, double, count),
                             NEW(ctx, double, count)};
    Mark mark = context_mark(ctx);
    const double *infected[2];
    const double *yearly[2];
    const double *reached[2];
    const double *doses[2];
    for (size_t k = 0; k < 2; k++) {
        infected[k] = gather(ctx, query, CUMULATIVE_INFECTIONS, k ? other : arm, infections, false);
        yearly[k] = gather(ctx, query, INCIDENCE, k ? other : arm, infections, true);
        reached[k] = gather(ctx, query, REACHED, k ? other : arm, infections, false);
        doses[k] = gather(ctx, query, DOSES, k ? other : arm, infections, false);
    }
    for (size_t i = 0; i < count; i++) {
        comparison.reduction[i] = 1 - ratio_or_empty(comparison.value[i], comparison.reference[i]);
        comparison.averted[i] = infected[1][i] - infected[0][i];
        comparison.reached_per_case[i] =
            ratio_or_empty(reached[0][i] - reached[1][i], difference(yearly[1][i], yearly[0][i]));
        comparison.doses_per_case[i] =
            ratio_or_empty(doses[0][i] - doses[1][i], difference(infected[1][i], infected[0][i]));
    }
    context_release(ctx, mark);
    return comparison;
}
