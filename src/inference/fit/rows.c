// Reading the table of one target's data.
#include "base/labels.h"
#include "base/numbers.h"
#include "inference/fit/fit.h"
#include "inference/fit/row_sense.h"
#include "scenario/compiler.h"
#include "scenario/tables/csv_tables.h"
#include "scenario/tables/wide.h"

#include <math.h>
#include <string.h>

// The width of a 95% interval in standard deviations, as surveillance reports round it.
static const double INTERVAL_WIDTH = 3.92;

typedef struct {
    Observation observation;
    Probe probe;
    Origin origin;
} Row;

// The columns that are no dimension. WEIGHT is `n` or `sd`.
typedef enum { VALUE, WEIGHT, LOWER, UPPER, TIME, YEAR, PERIOD, COLUMN_KINDS } ColumnKind;

typedef struct {
    const Experiment *experiment;
    const Likelihood *likelihood;
    const Csv *csv;
    const Selection *where;
    double period; // of the target; NaN for none
    size_t dimension_column[MAX_DIMENSIONS], column[COLUMN_KINDS];
} Sheet;

static bool is_blank(const Sheet *sheet, size_t row, size_t column) {
    return column != NONE && csv_is_missing(csv_cell(sheet->csv, row, column));
}

// Whether this row's spread comes from `lower` and `upper`.
static bool uses_interval(const Sheet *sheet, size_t row) {
    return sheet->column[LOWER] != NONE &&
           (sheet->column[WEIGHT] == NONE || is_blank(sheet, row, sheet->column[WEIGHT]));
}

// A column that the row needs and has nothing in, or NONE.
static size_t find_gap(const Sheet *sheet, size_t row) {
    bool interval = uses_interval(sheet, row);
    for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++) {
        bool needed = kind == WEIGHT ? !interval : interval || (kind != LOWER && kind != UPPER);
        if (needed && is_blank(sheet, row, sheet->column[kind])) return sheet->column[kind];
    }
    const Dimensions *dimensions = &sheet->experiment->study->scenario->dimensions;
    for (size_t d = 0; d < dimensions->count; d++) {
        size_t column = sheet->dimension_column[d];
        if (is_blank(sheet, row, column) &&
            dimension_find_level(&dimensions->of[d], csv_cell(sheet->csv, row, column)) == NONE)
            return column;
    }
    return NONE;
}

// `*number` is left alone if there is no such column.
static bool read_cell(Context *ctx, const Sheet *sheet, size_t row, ColumnKind kind, double *number) {
    return sheet->column[kind] == NONE ||
           (kind == TIME ? csv_time : csv_number)(ctx, sheet->csv, row, sheet->column[kind], number);
}

static bool read_interval(Context *ctx, const Sheet *sheet, size_t row, double value, double *sd) {
    Origin origin = csv_origin(sheet->csv, row);
    bool logarithms = sheet->likelihood->data == POSITIVE_VALUES;
    double lower = 0;
    double upper = 0;
    if (!read_cell(ctx, sheet, row, LOWER, &lower) || !read_cell(ctx, sheet, row, UPPER, &upper)) return false;
    if (lower >= upper) return refuse(ctx, origin, "'lower' (%g) must be below 'upper' (%g)", lower, upper);
    if (logarithms && lower <= 0)
        return refuse(ctx, origin, "'lower' is %g; for \"%s\" it must be above 0", lower, sheet->likelihood->name);
    if (value < lower || value > upper)
        return refuse(ctx, origin, "'value' (%g) is outside its interval, %g to %g; give all three in the same units",
                      value, lower, upper);
    *sd = (logarithms ? log(upper / lower) : upper - lower) / INTERVAL_WIDTH;
    return true;
}

static bool read_numbers(Context *ctx, const Sheet *sheet, size_t row, Datum *datum) {
    const Likelihood *likelihood = sheet->likelihood;
    Origin origin = csv_origin(sheet->csv, row);
    double value = 0;
    double weight = 1;
    if (!read_cell(ctx, sheet, row, VALUE, &value)) return false;
    if (likelihood->data == POSITIVE_VALUES && value <= 0)
        return refuse(ctx, origin, "'value' is %g; for \"%s\" it must be above 0", value, likelihood->name);
    if (!(uses_interval(sheet, row) ? read_interval(ctx, sheet, row, value, &weight)
                                    : read_cell(ctx, sheet, row, WEIGHT, &weight)))
        return false;
    bool counts = likelihood_counts(likelihood);
    if (weight <= 0) return refuse(ctx, origin, "'%s' is %g; it must be above 0", counts ? "n" : "sd", weight);
    *datum = (Datum){counts ? value / weight : value, weight, counts ? value : NAN};
    if (counts && value < 0) return refuse(ctx, origin, "'count' is %g; it cannot be negative", value);
    return likelihood->data != COUNTS_AMONG_N || value <= weight ||
           refuse(ctx, origin, "'count' (%.10g) is above 'n' (%.10g); a binomial count is among n people", value,
                  weight);
}

static bool read_time(Context *ctx, const Sheet *sheet, size_t row, Row *out) {
    double time = NAN;
    double period = isnan(sheet->period) && sheet->column[YEAR] != NONE ? 1 : sheet->period;
    return read_cell(ctx, sheet, row, TIME, &time) && read_cell(ctx, sheet, row, YEAR, &time) &&
           read_cell(ctx, sheet, row, PERIOD, &period) &&
           probe_set_time(ctx, sheet->experiment, out->origin, time, &out->probe) &&
           (isnan(period) || probe_set_period(ctx, sheet->experiment, out->origin, period, &out->probe));
}

static const char *describe_time(Context *ctx, const Sheet *sheet, const Probe *probe) {
    if (sheet->column[YEAR] != NONE && probe->period == 1) return string_format(ctx, "year %.10g", probe->time);
    if (probe->period > 0) return string_format(ctx, "time %.10g to %.10g", probe->time, probe->time + probe->period);
    return string_format(ctx, "time %.10g", probe->time);
}

// The probe gets no strata if the row is about people whom the model, or the target's `where`, does not have.
static bool read_strata(Context *ctx, const Sheet *sheet, size_t row, Row *out) {
    const Dimensions *dimensions = &sheet->experiment->study->scenario->dimensions;
    Selection selection = {0};
    Names parts = {0};
    for (size_t d = 0; d < dimensions->count; d++) {
        if (sheet->dimension_column[d] == NONE) continue;
        const Dimension *dimension = &dimensions->of[d];
        const char *cell = csv_cell(sheet->csv, row, sheet->dimension_column[d]);
        size_t level = dimension_match_level(dimension, cell);
        if (level != NONE && !string_alike(cell, dimension->levels.of[level]))
            inform(ctx, csv_header_origin(sheet->csv), "'%s' is read as '%s'", cell, dimension->levels.of[level]);
        // A slip in a name is refused below, since a fit without that row would be a different fit.
        if (level == NONE && !dimension->edges && !names_nearest(dimension->levels, cell)) {
            warn(ctx, out->origin, "this row is ignored: '%s' is not a level of '%s'; %s", cell, dimension->name,
                 names_advice(ctx, dimension->levels, cell));
            return true;
        }
        if (!selection_add(ctx, dimensions, d, out->origin, cell, &selection)) return false;
        names_add(ctx, &parts, level == NONE ? cell : dimension->levels.of[level]);
    }
    out->observation.group = parts.count ? names_join(ctx, parts, ", ") : "everyone";
    if (!isnan(out->probe.time)) names_add(ctx, &parts, describe_time(ctx, sheet, &out->probe));
    out->observation.label = parts.count ? names_join(ctx, parts, ", ") : "everyone";
    probe_select(ctx, dimensions, &selection, sheet->where, &out->probe);
    if (!out->probe.stratum_count)
        warn(ctx, out->origin, "this row is ignored: the model, or the target's 'where', has nobody in %s",
             out->observation.label);
    return true;
}

// An order that does not depend on the file's, so that neither does the search.
static int compare_rows(const void *first, const void *second) {
    enum { KEYS = 7 };
    const Row *rows[] = {first, second};
    double keys[2][KEYS];
    for (size_t i = 0; i < 2; i++) {
        const Probe *probe = &rows[i]->probe;
        Datum datum = rows[i]->observation.datum;
        copy_numbers(keys[i],
                     (double[]){isnan(probe->time) ? 0 : probe->time, probe->period, (double)probe->strata[0],
                                (double)probe->strata[probe->stratum_count - 1], (double)probe->stratum_count,
                                datum.observed, datum.weight},
                     KEYS);
    }
    size_t k = 0;
    while (k < KEYS - 1 && keys[0][k] == keys[1][k]) k++;
    return compare_numbers(&keys[0][k], &keys[1][k]);
}

static bool is_count(const Probe *probe) { return probe->measure != MEASURE_R0 && !MEASURES[probe->measure].is_mean; }

static bool require_columns(Context *ctx, Sheet *sheet, const Probe *probe, const char *const *names) {
    const Csv *csv = sheet->csv;
    size_t *column = sheet->column;
    bool ok = csv_require_column(ctx, csv, names[VALUE]) != NONE;
    if (column[TIME] != NONE && column[YEAR] != NONE) {
        warn(ctx, csv_header_origin(csv), "the column 'year' is ignored, since there is a column 'time'");
        column[YEAR] = NONE;
    }
    if (column[LOWER] != NONE && column[UPPER] != NONE) return ok;
    if (column[WEIGHT] == NONE && column[LOWER] != column[UPPER])
        return csv_require_column(ctx, csv, names[column[LOWER] == NONE ? LOWER : UPPER]) != NONE;
    column[LOWER] = column[UPPER] = NONE;
    return ((sheet->likelihood->data == COUNTS && is_count(probe)) ||
            csv_require_column(ctx, csv, names[WEIGHT]) != NONE) &&
           ok;
}

// Surveillance has a column for each sex or age, or its own word for the count.
static const Csv *with_value_column(Context *ctx, const Csv *written, const Dimensions *dimensions,
                                    const char *const *names) {
    if (!written || csv_column(written, names[VALUE]) != NONE) return written;
    bool counts = !strcmp(names[VALUE], "count");
    Csv *csv = context_copy(ctx, written, 1, sizeof *written);
    csv->columns.of = context_copy(ctx, csv->columns.of, csv->columns.count, sizeof *csv->columns.of);
    for (size_t column = 0; counts && column < csv->columns.count; column++) {
        if (!label_among(csv->columns.of[column], "cases|diagnoses|notifications|positives")) continue;
        inform(ctx, csv_header_origin(csv), "the column '%s' is read as 'count'", csv->columns.of[column]);
        csv->columns.of[column] = names[VALUE];
        return csv;
    }
    // One `n` in a row could not be that of each of its cells.
    if (!counts || csv_column(csv, "value") != NONE || csv_column(csv, names[WEIGHT]) != NONE) return written;
    const Csv *lengthened = table_across_levels(ctx, csv, dimensions);
    if (lengthened && lengthened != csv) lengthened->columns.of[lengthened->columns.count - 1] = names[VALUE];
    return lengthened;
}

static bool find_columns(Context *ctx, const Setting *target, const Probe *probe, Sheet *sheet) {
    static const char *const OF_COUNTS[COLUMN_KINDS] = {"count", "n", NULL, NULL, "time", "year", "period"};
    static const char *const OF_VALUES[COLUMN_KINDS] = {"value", "sd", "lower", "upper", "time", "year", "period"};
    const char *const *names = likelihood_counts(sheet->likelihood) ? OF_COUNTS : OF_VALUES;
    const Dimensions *dimensions = &sheet->experiment->study->scenario->dimensions;
    Names expected = dimensions_names(ctx, dimensions);
    for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++)
        if (names[kind]) names_add(ctx, &expected, names[kind]);
    const Csv *csv = sheet->csv = with_value_column(ctx, csv_of_group(ctx, target, expected), dimensions, names);
    if (!csv) return false;
    for (size_t d = 0; d < dimensions->count; d++) sheet->dimension_column[d] = csv_column(csv, dimensions->of[d].name);
    // A dimension may be called `year`, as a school year is, and then the column is the dimension's.
    for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++)
        sheet->column[kind] =
            names[kind] && (kind <= WEIGHT || names_find_alike(expected, names[kind]) >= dimensions->count)
                ? csv_column(csv, names[kind])
                : NONE;
    bool ok = require_columns(ctx, sheet, probe, names);
    for (size_t column = 0; column < csv->columns.count; column++)
        if (csv->columns.of[column][0] && names_find_alike(expected, csv->columns.of[column]) == NONE)
            warn(ctx, csv_header_origin(csv), "the column '%s' is ignored; %s", csv->columns.of[column],
                 names_advice(ctx, expected, csv->columns.of[column]));
    return ok && (sheet->column[PERIOD] == NONE ||
                  setting_forbid(ctx, target, "period", "the table has a column 'period' too"));
}

static const Likelihood *read_likelihood(Context *ctx, const Setting *target, const Probe *probe) {
    Names names = {0};
    for (const Likelihood *const *each = LIKELIHOODS; *each; each++) names_add(ctx, &names, (*each)->name);
    size_t chosen =
        setting_choice(ctx, setting_require(ctx, target, "likelihood", "\"binomial\""), names, "likelihood", NONE);
    if (chosen == NONE) return NULL;
    const Likelihood *likelihood = LIKELIHOODS[chosen];
    bool ok = likelihood_is_dispersed(likelihood)
                  ? setting_require(ctx, target, "dispersion", "10") != NULL
                  : setting_forbid(ctx, target, "dispersion",
                                   "only \"negative_binomial\" and \"beta_binomial\" have a dispersion");
    const Setting *dispersion = setting_get(target, "dispersion");
    if (ok && dispersion && dispersion->kind == SETTING_NUMBER && dispersion->number == 0)
        ok = refuse(ctx, dispersion->origin,
                    "'dispersion' is 0; it must be above 0, and a large one adds little scatter");
    if (likelihood->data == COUNTS_AMONG_N && (probe->measure == MEASURE_R0 || is_count(probe)))
        ok = refuse(ctx, target->origin,
                    "a %s target needs a proportion: prevalence, incidence, vaccinated or a measure with 'per'; for a "
                    "count use \"poisson\" or \"negative_binomial\"",
                    likelihood->name);
    return ok ? likelihood : NULL;
}

// One row is one draw from one distribution, so it has one dispersion.
static bool check_dispersion(Context *ctx, const Sheet *sheet, const Row *row) {
    if (!likelihood_is_dispersed(sheet->likelihood)) return true;
    const Model *model = sheet->experiment->study->models[row->probe.arm];
    const Dimensions *dimensions = model->dimensions;
    Node node = model->dispersion[row->probe.reporting];
    for (size_t d = 0; d < dimensions->count; d++)
        for (size_t i = 1; model->program->steps[node].axes & AXIS(d) && i < row->probe.stratum_count; i++)
            if (stratum_level(dimensions, row->probe.strata[i], d) !=
                stratum_level(dimensions, row->probe.strata[0], d))
                return refuse(ctx, row->origin,
                              "'dispersion' varies by '%s', but this row covers several of its levels; give each level "
                              "a row, or use one dispersion",
                              dimensions->of[d].name);
    return true;
}

static bool add_rows(Context *ctx, Fit *fit, const Sheet *sheet, Row *rows, size_t count) {
    qsort(rows, count, sizeof *rows, compare_rows);
    SeenRows seen = {0};
    for (size_t i = 0; i < count; i++) {
        if (i && !strcmp(rows[i].observation.label, rows[i - 1].observation.label))
            return refuse(
                ctx, rows[i].origin,
                "the row for %s is repeated in line %u; keep one, or put a second survey in a target of its own",
                rows[i].observation.label, rows[i - 1].origin.line);
        if (!check_dispersion(ctx, sheet, &rows[i]) ||
            !row_makes_sense(ctx, fit->experiment.study, &seen, &rows[i].observation, &rows[i].probe, rows[i].origin))
            return false;
        rows[i].observation.saturated = sheet->likelihood->saturated(rows[i].observation.datum);
        fit_add_observation(ctx, fit, rows[i].observation, rows[i].probe);
    }
    return count ||
           refuse(ctx, csv_header_origin(sheet->csv), "no row of this table is about people in the model, with data");
}

bool fit_read_rows(Context *ctx, Fit *fit, const Setting *target, Probe probe, const Selection *where) {
    Sheet sheet = {&fit->experiment, read_likelihood(ctx, target, &probe), .where = where, .period = NAN};
    if (!sheet.likelihood || !setting_forbid(ctx, target, "by", "the table's columns say how it is broken down") ||
        !setting_constant(ctx, setting_get(target, "period"), &sheet.period) ||
        !find_columns(ctx, target, &probe, &sheet))
        return false;
    Row *rows = NEW(ctx, Row, sheet.csv->rows);
    size_t count = 0;
    for (size_t row = 0; row < sheet.csv->rows; row++) {
        Row *out = &rows[count];
        *out = (Row){{.likelihood = sheet.likelihood, .target = target->name}, probe, csv_origin(sheet.csv, row)};
        if (row_is_total(ctx, &fit->experiment.study->scenario->dimensions, sheet.csv, row, sheet.dimension_column))
            continue;
        size_t gap = find_gap(&sheet, row);
        if (gap != NONE)
            inform(ctx, out->origin, "this row is left out: its '%s' is empty or NA", sheet.csv->columns.of[gap]);
        else if (!read_time(ctx, &sheet, row, out) || !read_numbers(ctx, &sheet, row, &out->observation.datum) ||
                 !read_strata(ctx, &sheet, row, out))
            return false;
        count += out->probe.stratum_count > 0;
    }
    return add_rows(ctx, fit, &sheet, rows, count);
}
