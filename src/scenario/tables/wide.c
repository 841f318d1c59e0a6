#include "scenario/tables/wide.h"

#include "base/dates.h"
#include "base/labels.h"
#include "scenario/tables/level_column.h"

#include <string.h>

static bool names_level(const Dimension *dimension, const char *label) {
    AgeRange range;
    return dimension_match_level(dimension, label) != NONE ||
           (dimension->edges && age_range_read(label, &range) && range.from < 200);
}

static bool names_time(const char *label) {
    double year = 0;
    Date date = date_at(label);
    return (date.kind != DATE_ABSENT && !*date.end) || (string_number(label, &year) && year >= 1000 && year < 3000);
}

static void rename_column(Context *ctx, Csv *csv, size_t column, const char *name) {
    if (csv->columns.of[column][0])
        inform(ctx, csv_header_origin(csv), "the column '%s' is read as '%s'", csv->columns.of[column], name);
    csv->columns.of[column] = name;
}

// The dimension with the most levels among the labels, or NONE. Another that fits as well is its `rival`.
static size_t best_dimension(const Dimensions *dimensions, Names labels, size_t preferred, size_t *rival) {
    size_t best = NONE;
    double most = 0;
    *rival = NONE;
    for (size_t d = 0; d < dimensions->count; d++) {
        double fit = 0;
        // Any number could be an age, so a level's own name counts for more.
        for (size_t i = 0; i < labels.count; i++)
            fit += dimension_match_level(&dimensions->of[d], labels.of[i]) != NONE ? 1
                   : names_level(&dimensions->of[d], labels.of[i])                 ? 0.9
                                                                                   : 0;
        if (fit == 0) continue;
        fit += (d == preferred ? 0.05 : 0) - 1e-6 * (double)dimensions->of[d].levels.count;
        if (fit == most) *rival = d;
        if (fit <= most) continue;
        most = fit;
        best = d;
        *rival = NONE;
    }
    return best;
}

static bool refuse_rivals(Context *ctx, const Csv *csv, const Dimension *first, const Dimension *second) {
    return refuse(ctx, csv_header_origin(csv),
                  "these labels could be the levels of '%s' or of '%s'; name the dimension in the first cell, or "
                  "give each dimension a column, beside one called 'value'",
                  first->name, second->name);
}

// The first column holds the labels down the side, under an empty corner or any word.
static bool name_the_side(Context *ctx, Csv *csv, const Dimensions *dimensions, size_t preferred) {
    Names labels = {0};
    for (size_t row = 0; row < csv->rows && row < MAX_STRATA; row++)
        if (!label_is_total(csv_cell(csv, row, 0))) names_add(ctx, &labels, csv_cell(csv, row, 0));
    size_t rival = NONE;
    size_t d = best_dimension(dimensions, labels, preferred, &rival);
    if (d == NONE || csv_column(csv, dimensions->of[d].name) != NONE) return true;
    if (rival != NONE) return refuse_rivals(ctx, csv, &dimensions->of[d], &dimensions->of[rival]);
    rename_column(ctx, csv, 0, dimensions->of[d].name);
    return true;
}

// R numbers the rows in a first column with no name, which could pass for ages or levels.
static bool has_row_numbers(const Csv *csv, Names axes) {
    bool named = false;
    for (size_t column = 1; column < csv->columns.count; column++)
        named |= names_find_alike(axes, csv->columns.of[column]) != NONE;
    return named && string_number(csv_cell(csv, 0, 0), &(double){0});
}

static const Csv *spread_out(Context *ctx, Csv *csv, const Dimension *dimension, TableUse use) {
    const char *heading = dimension ? dimension->name : "time";
    if (dimension && csv_column(csv, heading) != NONE)
        heading = string_format(ctx, "%s_%s", use.moves ? "to" : "partner", heading);
    bool *spread = NEW(ctx, bool, csv->columns.count);
    size_t count = 0;
    Names totals = {0};
    for (size_t column = 0; column < csv->columns.count; column++) {
        const char *label = csv->columns.of[column];
        spread[column] = dimension ? names_level(dimension, label) : names_time(label);
        count += spread[column];
        if (spread[column] || !label_is_total(label)) continue;
        names_add(ctx, &totals, label);
        csv->columns.of[column] = "";
    }
    if (!count || csv_column(csv, heading) != NONE) return csv;
    inform(ctx, csv_header_origin(csv), "the labels across the top are read as '%s'%s", heading,
           totals.count ? string_format(ctx, ", and the column '%s' is left out", totals.of[0]) : "");
    return csv_lengthen(ctx, csv, spread, heading);
}

static bool is_bare(const Csv *csv) {
    bool bare = true;
    for (size_t column = 0; column < csv->columns.count; column++) {
        const char *label = csv->columns.of[column];
        bare &= label[0] && !names_time(label) && !label[strspn(label, "0123456789.,%eE+-")];
    }
    return bare;
}

static void take_census_names(Context *ctx, Csv *csv, const Dimensions *dimensions) {
    Names names = dimensions_names(ctx, dimensions);
    for (size_t d = 0; d < dimensions->count; d++) {
        size_t column = level_column_find(csv, names.of[d], dimensions->of[d].edges != NULL);
        if (column != NONE && names_find_alike(names, csv->columns.of[column]) == NONE)
            rename_column(ctx, csv, column, names.of[d]);
    }
}

const Csv *table_in_long_form(Context *ctx, const Csv *written, const Dimensions *dimensions, TableUse use) {
    Csv *csv = context_copy(ctx, written, 1, sizeof *written);
    csv->columns.of = context_copy(ctx, written->columns.of, written->columns.count, sizeof *written->columns.of);
    bool is_long = csv_column(csv, "value") != NONE;
    if (use.counts || !is_long) take_census_names(ctx, csv, dimensions);
    if (is_long) return csv;
    if (is_bare(csv) && csv->rows + 1 == csv->columns.count) {
        refuse(ctx, csv_header_origin(csv),
               "this table has numbers alone, and needs labels: the chooser's levels down the side and the partner's "
               "across the top, or else a header with a column 'value'");
        return NULL;
    }
    Names axes = dimensions_axis_names(ctx, dimensions);
    names_add(ctx, &axes, "time");
    Names labels = {0};
    for (size_t column = 0; column < csv->columns.count; column++)
        if (names_find_alike(axes, csv->columns.of[column]) == NONE) names_add(ctx, &labels, csv->columns.of[column]);
    size_t corner = names_find_alike(axes, csv->columns.of[0]);
    size_t preferred = corner < axes.count - 1 ? corner % dimensions->count : use.dimension;
    size_t rival = NONE;
    size_t across = best_dimension(dimensions, labels, preferred, &rival);
    if (rival != NONE) {
        refuse_rivals(ctx, csv, &dimensions->of[across], &dimensions->of[rival]);
        return NULL;
    }
    for (size_t column = 0; across == NONE && use.counts && column < csv->columns.count; column++)
        if (label_among(csv->columns.of[column], "population|pop|count|people|persons|size|n|freq|number")) {
            rename_column(ctx, csv, column, "value");
            return csv;
        }
    const Dimension *top = across == NONE ? NULL : &dimensions->of[across];
    bool corner_is_label = top ? names_level(top, csv->columns.of[0]) : names_time(csv->columns.of[0]);
    bool is_wide = top || names_time(csv->columns.of[csv->columns.count - 1]);
    if (is_wide && corner == NONE && !corner_is_label && !has_row_numbers(csv, axes) &&
        !name_the_side(ctx, csv, dimensions, across))
        return NULL;
    return spread_out(ctx, csv, top, use);
}

const Csv *table_across_levels(Context *ctx, Csv *csv, const Dimensions *dimensions) {
    size_t rival = NONE;
    size_t across = best_dimension(dimensions, csv->columns, NONE, &rival);
    if (across == NONE || rival != NONE || csv_column(csv, dimensions->of[across].name) != NONE) return csv;
    return spread_out(ctx, csv, &dimensions->of[across], (TableUse){0});
}
