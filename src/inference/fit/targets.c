// Reading a scenario's `fit`.
#include "base/numbers.h"
#include "base/statistics.h"
#include "inference/fit/fit.h"
#include "results/grouping.h"
#include "scenario/compiler.h"
#include "scenario/tables/csv_tables.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

static bool read_bounds(Context *ctx, const Setting *group, Fit *fit) {
    size_t v = fit->experiment.varied_names.count;
    const Setting *least = setting_require(ctx, group, "min", "0");
    const Setting *most = setting_require(ctx, group, "max", "1");
    if (!least || !most || !setting_constant(ctx, least, &fit->least[v]) || !setting_constant(ctx, most, &fit->most[v]))
        return false;
    if (!(fit->least[v] < fit->most[v]) || !isfinite(fit->most[v] - fit->least[v]))
        return refuse(ctx, least->origin, "'min' (%g) of '%s' must be below 'max' (%g), by a finite amount",
                      fit->least[v], group->name, fit->most[v]);
    return experiment_vary(ctx, &fit->experiment, group->name, group->origin);
}

static void add_observation(Context *ctx, Fit *fit, Observation observation, Probe probe) {
    observation.probe = fit->experiment.probe_count;
    APPEND(ctx, fit->observations, fit->observation_count, observation);
    APPEND(ctx, fit->experiment.probes, fit->experiment.probe_count, probe);
}

static bool read_match(Context *ctx, Fit *fit, const Setting *target, Probe probe, const Selection *where) {
    const Scenario *scenario = fit->experiment.study->scenario;
    const Setting *match = setting_get(target, "match");
    size_t other = setting_choice(ctx, match, scenario->arm_names, "arm", NONE);
    Grouping grouping;
    if (other == NONE || !setting_forbid(ctx, target, "csv data likelihood", "a match compares two arms, not data") ||
        !probe_set_time(ctx, &fit->experiment, target->origin, NAN, &probe) ||
        !grouping_named(ctx, &scenario->dimensions, setting_names(ctx, setting_get(target, "by")), target->origin,
                        where, &grouping))
        return false;
    if (other == probe.arm && !fit->checking)
        return refuse(ctx, match->origin,
                      "'%s' would match the arm '%s' to itself; name the arm to recalibrate with --arm", target->name,
                      match->text);
    for (size_t group = 0; group < grouping.count; group++) {
        probe.stratum_count = 0;
        for (size_t s = 0; s < scenario->dimensions.strata; s++)
            if (grouping.group_of[s] == group) APPEND(ctx, probe.strata, probe.stratum_count, s);
        if (!probe.stratum_count) continue;
        add_observation(ctx, fit, (Observation){MATCH, target->name, .label = grouping_label(ctx, &grouping, group)},
                        probe);
        Probe reference = probe;
        reference.arm = other;
        reference.unvaried = true;
        reference.reporting = NONE;
        APPEND(ctx, fit->experiment.probes, fit->experiment.probe_count, reference);
    }
    return fit->matches = true;
}

typedef struct {
    Observation observation;
    Probe probe;
    Origin origin;
} Row;

typedef struct {
    const Experiment *experiment;
    const Csv *csv;
    const Selection *where;
    size_t dimension_column[MAX_DIMENSIONS], time_column, value_column, weight_column;
} Sheet;

static double times_log(double factor, double number) { return factor > 0 ? factor * log(number) : 0; }

static bool read_numbers(Context *ctx, const Sheet *sheet, size_t row, Observation *observation) {
    double count = 0;
    double n = 0;
    Origin origin = csv_origin(sheet->csv, row);
    if (!csv_number(ctx, sheet->csv, row, sheet->value_column, &count) ||
        !csv_number(ctx, sheet->csv, row, sheet->weight_column, &n))
        return false;
    if (n <= 0)
        return refuse(ctx, origin, "'%s' is %g; it must be above 0", sheet->csv->columns.of[sheet->weight_column], n);
    observation->weight = n;
    observation->observed = observation->likelihood == NORMAL ? count : count / n;
    if (observation->likelihood == NORMAL) {
        observation->saturated = -log(n * sqrt(2 * M_PI));
        return true;
    }
    if (count < 0) return refuse(ctx, origin, "'count' is %g; it cannot be negative", count);
    if (observation->likelihood == BINOMIAL && count > n)
        return refuse(ctx, origin, "'count' (%.10g) is above 'n' (%.10g); a binomial count is among n people", count,
                      n);
    observation->saturated = observation->likelihood == POISSON
                                 ? times_log(count, count) - count - gsl_sf_lngamma(count + 1)
                                 : gsl_sf_lngamma(n + 1) - gsl_sf_lngamma(count + 1) - gsl_sf_lngamma(n - count + 1) +
                                       times_log(count, count / n) + times_log(n - count, 1 - count / n);
    return true;
}

// The probe gets no strata if the row is about people whom the model, or the target's `where`, does not have.
static bool read_strata(Context *ctx, const Sheet *sheet, size_t row, Row *out) {
    const Dimensions *dimensions = &sheet->experiment->study->scenario->dimensions;
    Origin origin = csv_origin(sheet->csv, row);
    Selection selection = {0};
    Text label = text_new(ctx);
    for (size_t d = 0; d < dimensions->count; d++) {
        if (sheet->dimension_column[d] == NONE) continue;
        const Dimension *dimension = &dimensions->of[d];
        const char *cell = csv_cell(sheet->csv, row, sheet->dimension_column[d]);
        size_t level = dimension_find_level(dimension, cell);
        if (level == NONE && csv_is_missing(cell))
            return refuse(ctx, origin, "'%s' is empty or NA in this row; name a level in every row", dimension->name);
        // A slip in a name is refused below, since a fit without that row would be a different fit.
        if (level == NONE && !dimension->edges && !names_nearest(dimension->levels, cell)) {
            warn(ctx, origin, "this row is ignored: '%s' is not a level of '%s'; %s", cell, dimension->name,
                 names_advice(ctx, dimension->levels, cell));
            return true;
        }
        if (!selection_add(ctx, dimensions, d, origin, cell, &selection)) return false;
        text_printf(&label, "%s%s", label.length ? ", " : "", level == NONE ? cell : dimension->levels.of[level]);
    }
    if (!isnan(out->probe.time)) text_printf(&label, "%stime %.10g", label.length ? ", " : "", out->probe.time);
    out->observation.label = label.length ? label.chars : "everyone";
    probe_select(ctx, dimensions, &selection, sheet->where, &out->probe);
    if (!out->probe.stratum_count)
        warn(ctx, origin, "this row is ignored: the model, or the target's 'where', has nobody in %s", label.chars);
    return true;
}

// An order that does not depend on the file's, so that neither does the search.
static int compare_rows(const void *first, const void *second) {
    const Row *rows[] = {first, second};
    double keys[2][6];
    for (size_t i = 0; i < 2; i++) {
        const Probe *probe = &rows[i]->probe;
        copy_numbers(keys[i],
                     (double[]){isnan(probe->time) ? 0 : probe->time, (double)probe->strata[0],
                                (double)probe->strata[probe->stratum_count - 1], (double)probe->stratum_count,
                                rows[i]->observation.observed, rows[i]->observation.weight},
                     6);
    }
    size_t k = 0;
    while (k < 5 && keys[0][k] == keys[1][k]) k++;
    return compare_numbers(&keys[0][k], &keys[1][k]);
}

static bool find_columns(Context *ctx, const Setting *target, Likelihood likelihood, Sheet *sheet) {
    const Dimensions *dimensions = &sheet->experiment->study->scenario->dimensions;
    const char *value = likelihood == NORMAL ? "value" : "count";
    const char *weight = likelihood == NORMAL ? "sd" : "n";
    Names expected = dimensions_names(ctx, dimensions);
    names_add(ctx, &expected, "time");
    names_add(ctx, &expected, value);
    names_add(ctx, &expected, weight);
    const Csv *csv = sheet->csv = csv_of_group(ctx, target, expected);
    if (!csv) return false;
    for (size_t d = 0; d < dimensions->count; d++) sheet->dimension_column[d] = csv_column(csv, dimensions->of[d].name);
    sheet->time_column = csv_column(csv, "time");
    sheet->value_column = csv_require_column(ctx, csv, value);
    sheet->weight_column = csv_require_column(ctx, csv, weight);
    for (size_t column = 0; column < csv->columns.count; column++)
        if (csv->columns.of[column][0] && names_find_alike(expected, csv->columns.of[column]) == NONE)
            warn(ctx, csv_header_origin(csv), "the column '%s' is ignored; %s", csv->columns.of[column],
                 names_advice(ctx, expected, csv->columns.of[column]));
    return sheet->value_column != NONE && sheet->weight_column != NONE;
}

static bool read_data(Context *ctx, Fit *fit, const Setting *target, Probe probe, const Selection *where) {
    static const char *likelihoods[] = {"binomial", "poisson", "normal"};
    size_t chosen = setting_choice(ctx, setting_require(ctx, target, "likelihood", "\"binomial\""),
                                   (Names){likelihoods, 3}, "likelihood", NONE);
    Sheet sheet = {.experiment = &fit->experiment, .where = where};
    if (chosen == NONE || !setting_forbid(ctx, target, "by", "the table's columns say how it is broken down") ||
        !find_columns(ctx, target, (Likelihood)chosen, &sheet))
        return false;
    if (chosen == BINOMIAL && (probe.measure == MEASURE_R0 || !MEASURES[probe.measure].is_mean))
        return refuse(ctx, target->origin,
                      "a binomial target needs a proportion: prevalence, incidence, vaccinated or a measure with "
                      "'per'; for a count use "
                      "\"poisson\" with n = 1");
    Row *rows = NEW(ctx, Row, sheet.csv->rows);
    size_t count = 0;
    for (size_t row = 0; row < sheet.csv->rows; row++) {
        Row *out = &rows[count];
        *out = (Row){{.likelihood = (Likelihood)chosen, .target = target->name}, probe, csv_origin(sheet.csv, row)};
        double time = NAN;
        if ((sheet.time_column != NONE && !csv_number(ctx, sheet.csv, row, sheet.time_column, &time)) ||
            !probe_set_time(ctx, &fit->experiment, out->origin, time, &out->probe) ||
            !read_numbers(ctx, &sheet, row, &out->observation) || !read_strata(ctx, &sheet, row, out))
            return false;
        count += out->probe.stratum_count > 0;
    }
    qsort(rows, count, sizeof *rows, compare_rows);
    for (size_t i = 0; i < count; i++) {
        if (i && !strcmp(rows[i].observation.label, rows[i - 1].observation.label))
            return refuse(
                ctx, rows[i].origin,
                "the row for %s is repeated in line %u; keep one, or put a second survey in a target of its own",
                rows[i].observation.label, rows[i - 1].origin.line);
        add_observation(ctx, fit, rows[i].observation, rows[i].probe);
    }
    return count || refuse(ctx, csv_header_origin(sheet.csv), "no row of this table is about people in the model");
}

// A matched arm keeps its own values, so the estimates belong to the arm that is matched to it.
static size_t arm_of_matches(const Study *study, const Setting *targets) {
    for (size_t i = 0; i < targets->count; i++) {
        size_t arm = names_find_alike(study->scenario->arm_names, setting_text(targets->items[i], "arm", ""));
        if (arm != NONE && setting_get(targets->items[i], "match")) return arm;
    }
    return 0;
}

const Fit *fit_read(Context *ctx, const Study *study, size_t arm, bool checking) {
    const Setting *group = setting_require(ctx, study->scenario->root, "fit", "{ vary = { ... }; targets = { ... }; }");
    const Setting *vary = setting_require_some(ctx, group, "vary", "{ beta = { min = 0; max = 1; }; }");
    const Setting *targets = setting_require_some(
        ctx, group, "targets",
        "{ cases = { measure = \"incidence\"; csv = \"cases.csv\"; likelihood = \"poisson\"; }; }");
    if (!vary || !targets) return NULL;
    Fit *fit = NEW(ctx, Fit, 1);
    *fit = (Fit){.experiment = {.study = study, .arm = arm == NONE ? arm_of_matches(study, targets) : arm},
                 .least = NEW(ctx, double, vary->count),
                 .most = NEW(ctx, double, vary->count),
                 .starts = 2 + 3 * vary->count,
                 .seed = 1,
                 .checking = checking};
    setting_whole(ctx, setting_get(group, "starts"), 1, 10000, &fit->starts);
    setting_whole(ctx, setting_get(group, "seed"), 0, 1e15, &fit->seed);
    for (size_t v = 0; v < vary->count; v++) read_bounds(ctx, vary->items[v], fit);
    for (size_t t = 0; t < targets->count; t++) {
        const Setting *target = targets->items[t];
        Probe probe;
        Selection where;
        if (!probe_read(ctx, &fit->experiment, target, &probe) ||
            !selection_read(ctx, &study->scenario->dimensions, setting_get(target, "where"), &where))
            continue;
        probe.reporting = t;
        (setting_get(target, "match") ? read_match : read_data)(ctx, fit, target, probe, &where);
    }
    if (ctx->errors) return NULL;
    experiment_warn_idle(ctx, &fit->experiment, vary->origin);
    return fit;
}
