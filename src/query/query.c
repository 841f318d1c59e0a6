#include "query/query.h"

#include "base/dates.h"
#include "base/numbers.h"
#include "query/parts.h"
#include "scenario/compiler.h"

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

static size_t nearest_time(const Results *results, double time) {
    size_t low = 0;
    size_t high = results->time_count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(results->times[middle] <= time ? &low : &high) = middle;
    }
    return time - results->times[low] <= results->times[high] - time ? low : high;
}

// Tables print ten digits, and what they print must be accepted.
static bool is_time(const Results *results, size_t index, double time) {
    return fabs(results->times[index] - time) <= SAME_TIME * (1 + fabs(time));
}

static bool parse_times(Context *ctx, Names texts, Query *query) {
    const Results *results = query->results;
    for (size_t t = 0; !texts.count && t < results->time_count; t++) APPEND(ctx, query->times, query->time_count, t);
    for (size_t i = 0; i < texts.count; i++) {
        double time = 0;
        if (!string_time(ctx, texts.of[i], "--time takes numbers or dates with commas between, such as --time 0,2.5",
                         &time))
            return false;
        size_t nearest = nearest_time(results, time);
        if (!is_time(results, nearest, time))
            return refuse(
                ctx, NOWHERE, "%s is not an output time; they run from %.10g to %.10g, and the nearest is %.10g",
                texts.of[i], results->times[0], results->times[results->time_count - 1], results->times[nearest]);
        APPEND(ctx, query->times, query->time_count, nearest);
    }
    return true;
}

// Keeps the times at which a period both starts and ends on an output time. One that was asked for must be such a time.
static bool parse_period(Context *ctx, QueryText text, Query *query) {
    const Results *results = query->results;
    if (measure_formula(query->measure, true).top == NO_MEASURE)
        return refuse(ctx, NOWHERE,
                      "--period is for incidence and named measures, not %s; add --measure incidence, or name a "
                      "measure in the scenario's 'measures'",
                      query->name);
    if (!setting_constant(ctx, setting_new_text(ctx, "period", text.period, NOWHERE), &query->period) ||
        query->period <= 0)
        return refuse(ctx, NOWHERE, "--period takes a number of years above 0, such as --period 1, not '%s'",
                      text.period);
    query->ends = NEW(ctx, size_t, query->time_count);
    size_t kept = 0;
    for (size_t t = 0; t < query->time_count; t++) {
        double start = results->times[query->times[t]];
        size_t end = nearest_time(results, start + query->period);
        if (end > query->times[t] && is_time(results, end, start + query->period)) {
            query->ends[kept] = end;
            query->times[kept++] = query->times[t];
        } else if (text.times.count) {
            return refuse(ctx, NOWHERE,
                          "the period from %.10g ends at %.10g, which is not a later output time; the nearest is %.10g",
                          start, start + query->period, results->times[end]);
        }
    }
    query->time_count = kept;
    return kept || refuse(ctx, NOWHERE,
                          "no two output times from %.10g to %.10g are %.10g apart; use a period that is a whole "
                          "number of time.step",
                          results->times[0], results->times[results->time_count - 1], query->period);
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
    if (query_names_parts(query, parts)) return query_add_parts(ctx, query, label, parts);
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
                      query->name);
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

// A named measure belongs to the one infection that it reads.
static bool add_named(Context *ctx, Names texts, size_t named, Query *query) {
    Names all = query->results->items[PER_INFECTION];
    size_t owner = query->results->owner[PER_NAMED][named];
    bool wanted = !texts.count;
    for (size_t i = 0; i < texts.count; i++) {
        bool any = string_alike(texts.of[i], "all") || strchr(texts.of[i], '+');
        if (any) return refuse(ctx, NOWHERE, "%s cannot be summed over infections; leave out --infection", query->name);
        size_t infection = names_require(ctx, NOWHERE, all, texts.of[i], "infection");
        if (infection == NONE) return false;
        wanted |= infection == owner;
    }
    APPEND(ctx, query->subjects, query->subject_count,
           (Subject){all.of[owner], NULL, context_copy(ctx, &named, 1, sizeof named), 1});
    return wanted ||
           refuse(ctx, NOWHERE, "%s is a measure of '%s'; name that infection, or none", query->name, all.of[owner]);
}

static bool parse_standard(Context *ctx, Query *query) {
    const Results *results = query->results;
    query->standard = results->standard_population;
    if (!query->standard)
        return refuse(ctx, NOWHERE,
                      "--standardise needs a standard population: set output.standard_population in the scenario, and "
                      "run it again");
    return MEASURES[query->measure].is_mean || refuse(ctx, NOWHERE,
                                                      "%s is a count, so it cannot be standardised; use prevalence, "
                                                      "incidence, vaccinated or a measure with 'per'",
                                                      query->name);
}

bool query_parse(Context *ctx, const Results *results, QueryText text, Query *query) {
    Names names = measure_names_with(ctx, results->items[PER_NAMED]);
    size_t found = names_require(ctx, NOWHERE, names, text.measure, "measure");
    if (found == NONE) return false;
    size_t named = found < MEASURE_COUNT ? NONE : found - MEASURE_COUNT;
    *query = (Query){.results = results,
                     .measure = named == NONE ? (MeasureId)found : results_named_id(results, named),
                     .name = names.of[found]};
    if (results->lacks_parts && measure_has_parts(query->measure))
        return refuse(ctx, NOWHERE,
                      "this ensemble left out the datasets by compartment and by flow, so it has no '%s'; run it again "
                      "with --keep all, or name a measure in the scenario's 'measures'",
                      query->name);
    if (text.each && !results->draws)
        return refuse(ctx, NOWHERE,
                      "--each prints every draw of an ensemble, and this is one run; see 'stimix run --draws'");
    query->each = text.each;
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
           parse_times(ctx, text.times, query) && (!text.period || parse_period(ctx, text, query)) &&
           (named == NONE ? parse_infections(ctx, text.infections, query)
                          : add_named(ctx, text.infections, named, query)) &&
           (!text.standardise || parse_standard(ctx, query));
}

// An array as [time][stratum], or NULL for NO_MEASURE.
static const double *read_array(Context *ctx, const Results *results, MeasureId id, size_t arm, size_t item) {
    if (id == NO_MEASURE) return NULL;
    if (id != PERSON_YEARS || results->open) return results_slice(results, id, arm, item);
    // Sizes that never change need no integral.
    size_t strata = results->dimensions.strata;
    const double *people = results_slice(results, POPULATION, arm, 0);
    double *years = NEW(ctx, double, (results->time_count * strata));
    for (size_t t = 0; t < results->time_count; t++)
        add_scaled(years + t * strata, results->times[t] - results->times[0], people, strata);
    return years;
}

// An array by stratum at one of the chosen times, or how much it grows over the period from then.
static const double *array_at(const Query *query, const double *array, size_t t, double *room) {
    size_t strata = query->results->dimensions.strata;
    if (!array) return NULL;
    const double *start = array + query->times[t] * strata;
    if (!query->ends) return start;
    for (size_t s = 0; s < strata; s++) room[s] = array[query->ends[t] * strata + s] - start[s];
    return room;
}

double *query_values(Context *ctx, const Query *query, MeasureId measure, size_t arm, const Subject *subject) {
    const Results *results = query->results;
    const Grouping *grouping = &query->grouping;
    size_t strata = results->dimensions.strata;
    double *values = NEW(ctx, double, query->time_count * grouping->count);
    Mark mark = context_mark(ctx);
    Formula formula = measure_formula(measure, query->ends != NULL);
    double *room = NEW(ctx, double, 2 * strata);
    const double *bottom = read_array(ctx, results, formula.bottom, arm, subject->items[0]);
    for (size_t i = 0; i < (MEASURES[measure].per == PER_ARM ? 1 : subject->count); i++) {
        const double *top = read_array(ctx, results, formula.top, arm, subject->items[i]);
        for (size_t t = 0; t < query->time_count; t++)
            formula_add(ctx, formula, grouping, array_at(query, top, t, room),
                        array_at(query, bottom, t, room + strata), query->standard, values + t * grouping->count);
    }
    context_release(ctx, mark);
    return values;
}

// Two arms that are truly alike differ by the solver's error. That is nothing to divide by.
static double difference(double a, double b) { return fabs(a - b) > 2e-6 * larger(a, b) ? a - b : 0; }
static double ratio_or_empty(double top, double bottom) { return bottom != 0 ? top / bottom : NAN; }

Comparison query_compare(Context *ctx, const Query *query, size_t arm, const Subject *subject) {
    size_t other = query->results->compare_to[arm];
    size_t count = query->time_count * query->grouping.count;
    Per per = MEASURES[query->measure].per;
    const Subject *infections = per > PER_INFECTION ? subject_owners(ctx, query->results, per, subject) : subject;
    Comparison comparison = {query_values(ctx, query, query->measure, arm, subject),
                             query_values(ctx, query, query->measure, other, subject),
                             NEW(ctx, double, count),
                             NEW(ctx, double, count),
                             NEW(ctx, double, count),
                             NEW(ctx, double, count)};
    Mark mark = context_mark(ctx);
    const double *infected[2];
    double *yearly[2];
    const double *reached[2];
    const double *doses[2];
    // The effort and the cases are counts at the row's own time, whatever the measure.
    Query plain = *query;
    plain.ends = NULL;
    plain.standard = NULL;
    for (size_t k = 0; k < 2; k++) {
        infected[k] = query_values(ctx, &plain, CUMULATIVE_INFECTIONS, k ? other : arm, infections);
        yearly[k] = query_values(ctx, &plain, INCIDENCE, k ? other : arm, infections);
        set_products(yearly[k], yearly[k], query_values(ctx, &plain, POPULATION, k ? other : arm, infections), count);
        reached[k] = query_values(ctx, &plain, REACHED, k ? other : arm, infections);
        doses[k] = query_values(ctx, &plain, DOSES, k ? other : arm, infections);
    }
    const double *extra =
        query->results->has_extra_reach ? query_values(ctx, &plain, EXTRA_REACHED, arm, infections) : NULL;
    for (size_t i = 0; i < count; i++) {
        comparison.reduction[i] = 1 - ratio_or_empty(comparison.value[i], comparison.reference[i]);
        comparison.averted[i] = infected[1][i] - infected[0][i];
        comparison.reached_per_case[i] =
            ratio_or_empty(extra ? extra[i] : reached[0][i] - reached[1][i], difference(yearly[1][i], yearly[0][i]));
        comparison.doses_per_case[i] =
            ratio_or_empty(doses[0][i] - doses[1][i], difference(infected[1][i], infected[0][i]));
    }
    context_release(ctx, mark);
    return comparison;
}
