#include "report/pages/targets.h"

#include "base/numbers.h"
#include "report/charts/evidence.h"

#include <math.h>

enum { MOST_INTERVALS = 60, MOST_POINTS = 2000, MOST_TIMES = 400, MOST_PANELS = 24 };

typedef struct {
    const Page *page;
    const Observed *observed;
    size_t first, count;         // among the observations
    const char *title, *measure; // for a reader
    bool banded;
    const char *const *names;           // of the sources, in CSV
    const double *sources[BANDED_ROWS]; // by observation; a fit has no band
} Target;

// A label is levels with commas between, and perhaps a time.
static Side side_of_labels(const Page *page, const char *name, Names labels) {
    Context *ctx = page->ctx;
    const Dimensions *dimensions = page->scenario ? &page->scenario->dimensions : &(Dimensions){0};
    Names levels[MAX_DIMENSIONS];
    for (size_t d = 0; d < dimensions->count; d++)
        levels[d] = titles_of_levels(ctx, page->scenario, &dimensions->of[d]);
    Names titles = {0};
    for (size_t i = 0; i < labels.count; i++) {
        Names parts = names_split(ctx, labels.of[i], ',');
        for (size_t p = 0; p < parts.count; p++) {
            size_t owners = 0;
            const char *title = NULL;
            for (size_t d = 0; d < dimensions->count; d++) {
                size_t level = names_find(dimensions->of[d].levels, parts.of[p]);
                if (level == NONE) continue;
                owners += !title || strcmp(title, levels[d].of[level]) != 0;
                title = levels[d].of[level];
            }
            if (owners == 1) parts.of[p] = title;
        }
        names_add(ctx, &titles, names_join(ctx, parts, ", "));
    }
    return side_titled(name, labels, titles);
}

static Figure figure_of(Context *ctx, const Target *target, size_t shown) {
    const char *name = target->observed->targets.of[target->first];
    const char *measure = target->observed->measures.of[target->first];
    Unit unit = unit_of(measure);
    Figure figure = {target->title,
                     shown < target->count
                         ? string_format(ctx, "Thinned to %zu of the %zu observations.", shown, target->count)
                         : string_format(ctx, "%s.", counted(ctx, shown, "observation", "observations")),
                     .unit = unit, .across = unit.words[0] ? unit.words : target->measure};
    add_row(ctx, &figure.about, NAMES("target", name, "measure", measure));
    return figure;
}

// A row for each of up to `most` observations.
static Figure by_observation(Context *ctx, const Target *target, size_t most) {
    static const size_t BANDED[FIT_COLUMNS] = {OBSERVED, FITTED, BAND_LOWER, BAND_UPPER};
    Sample sample = sample_evenly(ctx, target->count, most);
    double *values = NEW(ctx, double, (sample.count * FIT_COLUMNS));
    Names labels = {0};
    Names columns = {0};
    for (size_t i = 0; i < sample.count; i++)
        names_add(ctx, &labels, target->observed->labels.of[target->first + sample.of[i]]);
    for (size_t c = 0; c < FIT_COLUMNS; c++) {
        size_t source = target->banded ? BANDED[c] : c;
        names_add(ctx, &columns, target->names[source]);
        for (size_t i = 0; i < sample.count; i++)
            values[i * FIT_COLUMNS + c] = target->sources[source][target->first + sample.of[i]];
    }
    Figure figure = figure_of(ctx, target, sample.count);
    figure.rows = side_of_labels(target->page, "observation", labels);
    figure.columns = side_of(NULL, columns);
    figure.values = values;
    return figure;
}

static double middle_time(const Target *target, size_t i) {
    return target->observed->time[target->first + i] + target->observed->period[target->first + i] / 2;
}

// The different times, in order and thinned. None if some observation has no time.
static Side find_times(Context *ctx, const Target *target) {
    double *times = NEW(ctx, double, target->count);
    for (size_t i = 0; i < target->count; i++) {
        times[i] = target->observed->time ? middle_time(target, i) : NAN;
        if (!(fabs(times[i]) < 2 * MAX_YEAR)) return (Side){0};
    }
    sort_numbers(times, target->count);
    size_t distinct = 0;
    for (size_t i = 0; i < target->count; i++)
        if (!i || times[i] != times[distinct - 1]) times[distinct++] = times[i];
    Sample sample = sample_evenly(ctx, distinct, MOST_TIMES);
    for (size_t i = 0; i < sample.count; i++) times[i] = times[sample.of[i]];
    return (Side){"time", sample.count, .numbers = times};
}

// A panel for each group. False if the target is no time series, or two of a group's periods have one middle.
static bool by_time(Context *ctx, const Target *target, Figure *figure) {
    Side times = find_times(ctx, target);
    if (times.count < 2) return false;
    size_t rows = target->banded ? BANDED_ROWS : FIT_COLUMNS;
    double *values = NEW(ctx, double, (MOST_PANELS * rows * times.count));
    for (size_t i = 0; i < MOST_PANELS * rows * times.count; i++) values[i] = NAN;
    Names groups = {0};
    size_t shown = 0;
    bool periods = false;
    for (size_t i = 0; i < target->count; i++) {
        const char *group = target->observed->groups.of[target->first + i];
        if (names_find(groups, group) == NONE && groups.count < MOST_PANELS) names_add(ctx, &groups, group);
        size_t panel = names_find(groups, group);
        const double *at =
            bsearch(&(double){middle_time(target, i)}, times.numbers, times.count, sizeof *at, compare_numbers);
        if (panel == NONE || !at) continue;
        double *own = values + panel * rows * times.count + (at - times.numbers);
        if (!isnan(*own)) return false;
        for (size_t row = 0; row < rows; row++) own[row * times.count] = target->sources[row][target->first + i];
        periods |= target->observed->period[target->first + i] > 0;
        shown++;
    }
    if (!groups.count || shown == groups.count) return false;
    *figure = figure_of(ctx, target, shown);
    if (periods)
        figure->subtitle = string_format(ctx, "%s Each is drawn in the middle of its period.", figure->subtitle);
    if (groups.count > 1)
        figure->panels = side_of_labels(target->page, "group", groups);
    else
        add_row(ctx, &figure->about, NAMES("group", groups.of[0]));
    figure->rows = (Side){"series", rows, .labels = target->names};
    figure->columns = times;
    figure->values = values;
    figure->down = figure->across;
    figure->across = "year";
    return true;
}

static void add_target(Page *page, const Target *target) {
    Figure figure;
    if (by_time(page->ctx, target, &figure)) {
        chart_series(&page->view, &figure);
    } else {
        figure = by_observation(page->ctx, target, MOST_INTERVALS);
        (target->banded ? chart_predictions : chart_intervals)(&page->view, &figure);
    }
    figure = by_observation(page->ctx, target, MOST_POINTS);
    figure.title = string_format(page->ctx, "%s, fitted against observed", figure.title);
    if (target->count > 1 && !target->banded) chart_scatter(&page->view, &figure);
}

void add_targets(Page *page, const Observed *observed, Expected expected) {
    static const char *const OF_FIT[] = {"observed", "fitted", "observed_lower", "observed_upper"};
    static const char *const OF_POSTERIOR[] = {"observed",       "predicted",       "observed_lower",
                                               "observed_upper", "predicted_lower", "predicted_upper"};
    Names titles = measure_titles(page, observed->measures);
    for (size_t first = 0, end = 0; first < observed->labels.count; first = end) {
        end = observed_target_end(observed, first);
        if (!view_begin(page)) continue;
        Target target = {
            page,
            observed,
            first,
            end - first,
            string_format(page->ctx, "%s: %s", title_alone(page->ctx, page->scenario, observed->targets.of[first]),
                          titles.of[first]),
            titles.of[first],
            expected.lower != NULL,
            expected.lower ? OF_POSTERIOR : OF_FIT,
            {observed->value, expected.middle, observed->lower, observed->upper, expected.lower, expected.upper}};
        add_target(page, &target);
        view_end(page);
    }
}
