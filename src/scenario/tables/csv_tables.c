#include "scenario/tables/csv_tables.h"

#include "base/file.h"
#include "base/labels.h"
#include "base/numbers.h"
#include "scenario/tables/census.h"
#include "scenario/tables/level_column.h"
#include "scenario/tables/wide.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// A row for a level that the model does not have.
#define FOREIGN (NONE - 1)

// A model that goes up to this age has room for all of a census's last, open band.
enum { OLD_AGE = 85 };

// Rows that are not read, and the first of them.
typedef struct {
    size_t count, row, axis;
} LeftOut;

typedef struct {
    Context *ctx;
    const Dimensions *dimensions;
    const Csv *csv;
    Axes axes;
    size_t column_of[AXIS_COUNT], strides[AXIS_COUNT];
    size_t value_column, time_column;
    double *times; // rising, each once
    size_t time_count, size;
    Setting **entries; // by time, then by the axes
    Setting *by;
    size_t *levels[AXIS_COUNT]; // by row
    LeftOut foreign, outside, totals;
    size_t moved; // the dimension that has a column to_NAME, or NONE
    TableUse use;
    Piece *pieces; // the counts for part of a band
    size_t piece_count;
    bool warned_of_open_band;
} Reader;

static const char *label_at(const Reader *reader, size_t row, size_t axis) {
    return csv_cell(reader->csv, row, reader->column_of[axis]);
}

static size_t leave_out(LeftOut *rows, size_t row, size_t axis) {
    if (!rows->count++) *rows = (LeftOut){1, row, axis};
    return FOREIGN;
}

// Sets the ages of `piece` if the row is a count for part of the band.
static size_t band_of(Reader *reader, size_t row, size_t axis, Piece *piece) {
    const Dimension *dimension = axis_dimension(reader->dimensions, axis);
    const char *cell = label_at(reader, row, axis);
    Origin origin = csv_origin(reader->csv, row);
    AgeRange range;
    if (label_among(cell, "unknown|not stated|not known|unspecified")) return leave_out(&reader->foreign, row, axis);
    if (!age_range_parse(reader->ctx, origin, cell, &range)) return NONE;
    const double *edges = dimension->edges;
    size_t last = dimension->levels.count - 1;
    // A census has every age, as a matter of course.
    if (range.to < edges[0] + SAME_TIME || range.from > edges[last + 1] - SAME_TIME)
        return leave_out(reader->use.counts ? &reader->outside : &reader->foreign, row, axis);
    size_t band = 0;
    while (edges[band + 1] < range.from + SAME_TIME) band++;
    if (band == last && isinf(range.to)) {
        range.to = edges[last + 1];
        if (reader->use.counts && range.to < OLD_AGE && !reader->warned_of_open_band)
            warn(reader->ctx, origin,
                 "'%s' counts everyone from that age on, but the model ends at %g, so they are all put in %s; give the "
                 "count for %s alone",
                 cell, range.to, dimension->levels.of[last], age_label(reader->ctx, range.from, range.to));
        reader->warned_of_open_band = true;
    }
    if (fabs(range.from - edges[band]) < SAME_TIME && fabs(range.to - edges[band + 1]) < SAME_TIME) return band;
    bool within = range.from > edges[band] - SAME_TIME && range.to < edges[band + 1] + SAME_TIME;
    if (within && reader->use.counts && axis < MAX_DIMENSIONS) {
        *piece = (Piece){.ages = range, .band = {edges[band], edges[band + 1]}};
        return band;
    }
    refuse(reader->ctx, origin, "the ages '%s' are not one of the model's bands; the nearest is %s. %s", cell,
           dimension->levels.of[band],
           within
               ? "Only counts of people are summed, so give one value for the whole band"
               : string_format(reader->ctx, "They lie across its edge at %g, so split the row there, or change 'bands'",
                               edges[range.from < edges[band] ? band : band + 1]));
    return NONE;
}

// Where the row goes in the table; FOREIGN; or NONE on error.
static size_t place_of(Reader *reader, size_t row, Piece *piece) {
    for (Axes rest = reader->axes; rest; rest &= rest - 1) {
        size_t axis = (size_t)__builtin_ctz(rest);
        if (reader->levels[axis][row] == NONE && label_is_total(label_at(reader, row, axis)))
            return leave_out(&reader->totals, row, axis);
    }
    size_t place = 0;
    for (Axes rest = reader->axes; rest; rest &= rest - 1) {
        size_t axis = (size_t)__builtin_ctz(rest);
        const char *cell = label_at(reader, row, axis);
        size_t level = reader->levels[axis][row];
        if (level == NONE && csv_is_missing(cell)) {
            refuse(reader->ctx, csv_origin(reader->csv, row), "'%s' is %s in this row; name a level in every row",
                   reader->csv->columns.of[reader->column_of[axis]], cell[0] ? cell : "empty");
            return NONE;
        }
        if (level == NONE)
            level = axis_dimension(reader->dimensions, axis)->edges ? band_of(reader, row, axis, piece)
                                                                    : leave_out(&reader->foreign, row, axis);
        if (level >= FOREIGN) return level;
        place += level * reader->strides[axis];
    }
    return place;
}

static bool read_times(Reader *reader) {
    const Csv *csv = reader->csv;
    reader->time_count = 1;
    if (reader->time_column == NONE) return true;
    double *times = reader->times = NEW(reader->ctx, double, csv->rows);
    for (size_t row = 0; row < csv->rows; row++)
        if (!csv_time(reader->ctx, csv, row, reader->time_column, &times[row])) return false;
    sort_numbers(times, csv->rows);
    for (size_t row = 1; row < csv->rows; row++)
        if (times[row] != times[reader->time_count - 1]) times[reader->time_count++] = times[row];
    return true;
}

static const char *combination(const void *table, size_t place) {
    const Reader *reader = table;
    const char *levels = axes_describe(reader->ctx, reader->dimensions, reader->axes, place % reader->size);
    if (reader->moved != NONE) levels = axes_as_moves(reader->ctx, levels);
    return reader->times ? string_format(reader->ctx, "%s at time %.10g", levels, reader->times[place / reader->size])
                         : levels;
}

// Whether an entry has the same level of a dimension on both its axes.
static bool is_diagonal(const Reader *reader, size_t dimension, size_t place) {
    if (dimension == NONE || !reader->strides[dimension] || !reader->strides[MAX_DIMENSIONS + dimension]) return false;
    size_t levels = reader->dimensions->of[dimension].levels.count;
    return place / reader->strides[dimension] % levels == place / reader->strides[MAX_DIMENSIONS + dimension] % levels;
}

static Setting *read_entry(const Reader *reader, size_t row, size_t place) {
    const char *cell = csv_cell(reader->csv, row, reader->value_column);
    Origin origin = csv_origin(reader->csv, row);
    if (csv_is_missing(cell) && is_diagonal(reader, reader->moved, place))
        return setting_new_number(reader->ctx, NULL, 0, origin);
    if (csv_is_missing(cell)) {
        refuse(reader->ctx, origin, "the value for %s is %s; give a number", combination(reader, place),
               cell[0] ? cell : "empty");
        return NULL;
    }
    // A word, as in "2 months" or a parameter's name, makes an expression. 3-5 stays an error.
    for (const char *at = cell; *at; at++)
        if (isalpha((unsigned char)*at) && (at == cell || isalpha((unsigned char)at[1])))
            return setting_new_text(reader->ctx, NULL, cell, origin);
    double number = 0;
    if (!csv_number(reader->ctx, reader->csv, row, reader->value_column, &number)) return NULL;
    return setting_new_number(reader->ctx, NULL, number, origin);
}

// Rows repeat when the column that tells them apart is misspelt.
static const char *repeat_advice(const Reader *reader) {
    Names axes = dimensions_axis_names(reader->ctx, reader->dimensions);
    for (size_t column = 0; column < reader->csv->columns.count; column++) {
        const char *name = reader->csv->columns.of[column];
        const char *nearest = column == reader->value_column ? NULL : names_nearest(axes, name);
        if (nearest && names_find_alike(axes, name) == NONE && csv_column(reader->csv, nearest) == NONE)
            return string_format(reader->ctx, "is the column '%s' meant to be '%s'?", name, nearest);
    }
    return "keep one, or add a column named after the dimension in which they differ";
}

static bool read_row(Reader *reader, size_t row) {
    Piece piece = {0};
    size_t place = place_of(reader, row, &piece);
    if (place >= FOREIGN) return place == FOREIGN;
    double time = 0;
    if (reader->times && csv_time(reader->ctx, reader->csv, row, reader->time_column, &time)) {
        const double *found = bsearch(&time, reader->times, reader->time_count, sizeof time, compare_numbers);
        place += (size_t)(found - reader->times) * reader->size;
    }
    if (piece.ages.to > 0) {
        piece.place = place;
        piece.count = read_entry(reader, row, place);
        APPEND(reader->ctx, reader->pieces, reader->piece_count, piece);
        return piece.count != NULL;
    }
    if (reader->entries[place])
        return refuse(reader->ctx, csv_origin(reader->csv, row), "the row for %s is repeated from line %u; %s",
                      combination(reader, place), reader->entries[place]->origin.line, repeat_advice(reader));
    reader->entries[place] = read_entry(reader, row, place);
    return reader->entries[place] != NULL;
}

static void note_left_out(const Reader *reader, LeftOut rows, const char *why) {
    if (rows.count)
        inform(reader->ctx, csv_origin(reader->csv, rows.row), "%zu row%s ignored, %s, such as '%s'", rows.count,
               rows.count == 1 ? " is" : "s are", why, label_at(reader, rows.row, rows.axis));
}

// Why the first row with an unknown level was left out, or "". It is the likely cause of a missing row.
static const char *foreign_level(const Reader *reader) {
    if (!reader->foreign.count) return "";
    const Dimension *dimension = axis_dimension(reader->dimensions, reader->foreign.axis);
    const char *cell = csv_cell(reader->csv, reader->foreign.row, reader->column_of[reader->foreign.axis]);
    return string_format(reader->ctx, "'%s' in line %u is not a level of '%s'; %s", cell,
                         reader->csv->row[reader->foreign.row].line, dimension->name,
                         names_advice(reader->ctx, dimension->levels, cell));
}

static bool check_complete(Reader *reader) {
    Context *ctx = reader->ctx;
    const char *foreign = foreign_level(reader);
    for (size_t place = 0; place < reader->size * reader->time_count; place++) {
        bool same_sex = is_diagonal(reader, reader->dimensions->sex, place);
        bool unread = (same_sex && !reader->use.same_sex) || is_diagonal(reader, reader->moved, place);
        if (!reader->entries[place] && unread)
            reader->entries[place] = setting_new_number(ctx, NULL, 0, csv_header_origin(reader->csv));
        if (!reader->entries[place])
            return refuse(ctx,
                          foreign[0] ? csv_origin(reader->csv, reader->foreign.row) : csv_header_origin(reader->csv),
                          "the row for %s is missing; %s", combination(reader, place),
                          foreign[0] ? foreign
                          : same_sex ? "add it, since the scenario has 'same_sex' partnerships"
                                     : "add it");
    }
    if (foreign[0])
        warn(ctx, csv_origin(reader->csv, reader->foreign.row),
             "%zu row%s ignored, for levels that the model does not have: %s", reader->foreign.count,
             reader->foreign.count == 1 ? " is" : "s are", foreign);
    note_left_out(reader, reader->outside, "for ages outside the model");
    note_left_out(reader, reader->totals, "for totals");
    return true;
}

static Setting *nest(const Reader *reader, size_t axis, size_t place) {
    while (axis < AXIS_COUNT && !reader->strides[axis]) axis++;
    if (axis == AXIS_COUNT) return reader->entries[place];
    Setting *list = setting_new(reader->ctx, SETTING_LIST, NULL, csv_header_origin(reader->csv));
    for (size_t level = 0; level < axis_dimension(reader->dimensions, axis)->levels.count; level++)
        setting_put(reader->ctx, list, nest(reader, axis + 1, place + level * reader->strides[axis]));
    return list;
}

static Setting *table_at(const Reader *reader, size_t time, Origin origin) {
    Setting *values = nest(reader, 0, time * reader->size);
    if (!reader->axes) return values;
    Setting *table = setting_new(reader->ctx, SETTING_GROUP, NULL, origin);
    values->name = "values";
    setting_put(reader->ctx, table, reader->by);
    setting_put(reader->ctx, table, values);
    return table;
}

static Setting *series_of(const Reader *reader, const Setting *group) {
    Context *ctx = reader->ctx;
    Setting *series = setting_new(ctx, SETTING_GROUP, NULL, group->origin);
    Setting *times = setting_new(ctx, SETTING_LIST, "times", group->origin);
    Setting *values = setting_new(ctx, SETTING_LIST, "values", group->origin);
    for (size_t t = 0; t < reader->time_count; t++) {
        setting_put(ctx, times, setting_new_number(ctx, NULL, reader->times[t], group->origin));
        setting_put(ctx, values, table_at(reader, t, group->origin));
    }
    setting_put(ctx, series, times);
    setting_put(ctx, series, values);
    if (setting_get(group, "interpolate")) setting_put(ctx, series, setting_get(group, "interpolate"));
    return series;
}

static bool find_columns(Reader *reader, const Setting *group) {
    Context *ctx = reader->ctx;
    const Setting *path = setting_get(group, "csv");
    const char *value_name = setting_text(group, "column", "value");
    Names expected = dimensions_axis_names(ctx, reader->dimensions);
    size_t axis_count = expected.count;
    names_add(ctx, &expected, value_name);
    names_add(ctx, &expected, "time");
    reader->csv = csv_read(ctx, path->text, path->origin, expected);
    if (reader->csv && !setting_get(group, "column"))
        reader->csv = table_in_long_form(ctx, reader->csv, reader->dimensions, reader->use);
    if (!reader->csv) return false;
    reader->value_column = csv_require_column(ctx, reader->csv, value_name);
    reader->time_column = csv_column(reader->csv, "time");
    reader->by = setting_new(ctx, SETTING_LIST, "by", group->origin);
    for (size_t entry = 0; entry < axis_count; entry++) {
        size_t axis = dimensions_axis_of(reader->dimensions, entry);
        if (reader->axes & AXIS(axis)) continue;
        reader->column_of[axis] = csv_column(reader->csv, expected.of[entry]);
        if (reader->column_of[axis] == NONE) continue;
        reader->axes |= AXIS(axis);
        reader->levels[axis] =
            level_column_read(ctx, reader->csv, reader->column_of[axis], axis_dimension(reader->dimensions, axis));
        if (entry >= 2 * reader->dimensions->count) reader->moved = axis - MAX_DIMENSIONS;
        setting_put(ctx, reader->by, setting_new_text(ctx, NULL, expected.of[entry], group->origin));
    }
    axes_strides(reader->dimensions, reader->axes, reader->strides);
    reader->size = axes_size(reader->dimensions, reader->axes);
    return reader->value_column != NONE &&
           setting_forbid(ctx, group, "by values times", "a CSV table takes these from its columns") &&
           (reader->time_column != NONE || setting_forbid(ctx, group, "interpolate", "the CSV has no 'time' column"));
}

static Setting *read_table(Context *ctx, const Dimensions *dimensions, const Setting *group, TableUse use) {
    Reader reader = {.ctx = ctx, .dimensions = dimensions, .moved = NONE, .use = use};
    if (!find_columns(&reader, group) || !read_times(&reader)) return NULL;
    double needed = (double)reader.size * (double)reader.time_count;
    if (needed > 1e6 + 4 * (double)reader.csv->rows) {
        refuse(ctx, csv_header_origin(reader.csv),
               "rows are missing: its columns make %.0f combinations, and it has %zu rows", needed, reader.csv->rows);
        return NULL;
    }
    reader.entries = NEW(ctx, Setting *, reader.size * reader.time_count);
    size_t wrong = 0;
    for (size_t row = 0; row < reader.csv->rows && wrong < 10; row++) wrong += !read_row(&reader, row);
    if (wrong ||
        !census_sum(ctx, reader.pieces, reader.piece_count, reader.entries,
                    (PlaceNamer){combination, &reader, foreign_level(&reader)}) ||
        !check_complete(&reader))
        return NULL;
    return reader.times ? series_of(&reader, group) : table_at(&reader, 0, group->origin);
}

static Setting *with_contents(Context *ctx, const Setting *setting) {
    Setting *copy = setting_copy(ctx, setting);
    const char *path = path_beside(ctx, setting->origin, setting->text);
    copy->contents = path ? source_read(ctx, path, setting->origin, MAX_CSV_BYTES) : NULL;
    if (!copy->contents) copy->kind = SETTING_BROKEN;
    return copy;
}

typedef struct {
    Context *ctx;
    const Dimensions *dimensions;
    const char *census; // population.size, if it is an expression, which may be a parameter's name
} Inliner;

// What the name of a member of `parent` adds to what is known of the tables inside it.
static TableUse use_inside(const Inliner *inliner, const Setting *parent, const Setting *member, TableUse use) {
    if (!member->name || !parent->name) return use;
    if (!strcmp(parent->name, "parameters")) {
        use.counts = !strcmp(member->name, inliner->census);
        return use;
    }
    if (!strcmp(parent->name, "dimensions"))
        use.dimension = names_find_alike(dimensions_names(inliner->ctx, inliner->dimensions), member->name);
    bool of_ages = use.dimension != NONE && use.dimension == inliner->dimensions->age;
    use.moves = !strcmp(member->name, "moves");
    if (strcmp(member->name, "values") != 0)
        use.counts = label_among(member->name, of_ages ? "shares" : "size|entry|people|standard_population");
    return use;
}

static Setting *inline_within(const Inliner *inliner, Setting *setting, const Field *field, TableUse use) {
    Context *ctx = inliner->ctx;
    if (!setting_usable(setting)) return setting;
    if (field->kind == FIELD_DATA_FILE) return setting->contents ? setting : with_contents(ctx, setting);
    bool is_value = field->kind == FIELD_VALUE || field->kind == FIELD_VALUES;
    if (is_value && setting_get(setting, "csv")) {
        Setting *table = read_table(ctx, inliner->dimensions, setting, use);
        if (!table) table = setting_new(ctx, SETTING_BROKEN, NULL, setting->origin);
        table->name = setting->name;
        return table;
    }
    Setting *result = setting;
    for (size_t i = 0; i < setting->count; i++) {
        Setting *item = setting->items[i];
        const Field *inner = is_value || !item->name ? field : schema_inside(field, item->name);
        Setting *inlined = inline_within(inliner, item, inner, use_inside(inliner, setting, item, use));
        if (inlined != item && result == setting) result = setting_copy(ctx, setting);
        if (inlined != item) result->items[i] = inlined;
    }
    return result;
}

// In any arm, since a table may reach any of them through a parameter.
static bool has_same_sex(const Setting *setting) {
    bool found =
        setting->kind == SETTING_FLAG && setting->number > 0 && setting->name && !strcmp(setting->name, "same_sex");
    for (size_t i = 0; !found && i < setting->count; i++) found = has_same_sex(setting->items[i]);
    return found;
}

Setting *csv_tables_inline(Context *ctx, const Dimensions *dimensions, Setting *setting, const Field *field) {
    const Setting *size = setting_get(setting_get(setting, "population"), "size");
    Inliner inliner = {ctx, dimensions, size && size->kind == SETTING_TEXT ? size->text : ""};
    return inline_within(&inliner, setting, field,
                         (TableUse){.dimension = NONE, .same_sex = setting && has_same_sex(setting)});
}

const Csv *csv_of_group(Context *ctx, const Setting *group, Names expected) {
    const Setting *data = setting_get(group, "data");
    if (!data) {
        const Setting *path = setting_require(ctx, group, "csv", "\"table.csv\"");
        return path ? csv_from_source(ctx, path->contents, expected) : NULL;
    }
    if (!setting_usable(data) || !setting_forbid(ctx, group, "csv", "'data' already holds the table")) return NULL;
    const char *name = string_format(ctx, "%s:%u: data", data->origin.source->name, data->origin.line);
    const Source *source = source_decode(ctx, name, data->text, strlen(data->text));
    return source ? csv_from_source(ctx, source, expected) : NULL;
}
