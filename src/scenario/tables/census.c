#include "scenario/tables/census.h"

#include "base/labels.h"
#include "base/numbers.h"
#include "scenario/layers.h"
#include "scenario/tables/level_column.h"

static int compare_pieces(const void *a, const void *b) {
    const Piece *first = a;
    const Piece *second = b;
    if (first->place != second->place) return first->place < second->place ? -1 : 1;
    int order = compare_numbers(&first->ages.from, &second->ages.from);
    return order ? order : (int)first->count->origin.line - (int)second->count->origin.line;
}

static bool sum_place(Context *ctx, const Piece *pieces, size_t count, Setting **entry, PlaceNamer namer) {
    const Piece *last = pieces + count - 1;
    double reached = pieces->band.from;
    double sum = 0;
    const Piece *piece = pieces;
    for (; piece <= last && piece->ages.from < reached + SAME_TIME; piece++) {
        const Setting *other = *entry ? *entry : piece->ages.from < reached - SAME_TIME ? piece[-1].count : NULL;
        if (other)
            return refuse(ctx, piece->count->origin,
                          "the ages %s overlap those in line %u, so people would count twice in %s; keep one of them",
                          age_label(ctx, piece->ages.from, piece->ages.to), other->origin.line,
                          namer.describe(namer.table, piece->place));
        if (piece->count->kind != SETTING_NUMBER || piece->count->number < 0)
            return refuse(ctx, piece->count->origin,
                          "this row is summed into a wider band, so it must be a plain number, 0 or more");
        sum += piece->count->number;
        reached = piece->ages.to;
    }
    if (piece <= last || reached < last->band.to - SAME_TIME)
        return refuse(ctx, piece[piece > last ? -1 : 0].count->origin,
                      "the row for the ages %s is missing, so %s cannot be summed; %s",
                      age_label(ctx, reached, piece <= last ? piece->ages.from : last->band.to),
                      namer.describe(namer.table, last->place), namer.cause[0] ? namer.cause : "add it");
    *entry = setting_new_number(ctx, NULL, sum, pieces->count->origin);
    return true;
}

bool census_sum(Context *ctx, Piece *pieces, size_t count, Setting **entries, PlaceNamer namer) {
    if (!count) return true;
    Origin origin = pieces->count->origin;
    qsort(pieces, count, sizeof *pieces, compare_pieces);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && pieces[end].place == pieces[first].place) end++;
        if (!sum_place(ctx, pieces + first, end - first, &entries[pieces[first].place], namer)) return false;
    }
    inform(ctx, origin, "%zu counts for narrower ages are summed into the model's bands", count);
    return true;
}

typedef struct {
    const char *text;
    size_t position;
} Label;

static int compare_positions(const void *a, const void *b) {
    size_t first = ((const Label *)a)->position;
    size_t second = ((const Label *)b)->position;
    return (first > second) - (first < second);
}

static int compare_labels(const void *a, const void *b) {
    int order = string_compare_folded(((const Label *)a)->text, ((const Label *)b)->text);
    return order ? order : compare_positions(a, b);
}

// Each label once, in the order in which they first appear. The sexes may stand across the top.
static Names find_levels(Context *ctx, const Csv *csv, const char *dimension) {
    size_t column = level_column_find(csv, dimension, false);
    bool is_sex = string_alike(dimension, "sex");
    Label *labels = NULL;
    size_t count = 0;
    for (size_t i = 0; i < (column == NONE ? csv->columns.count : csv->rows); i++) {
        const char *text = column == NONE ? csv->columns.of[i] : csv_cell(csv, i, column);
        const char *sex = is_sex ? label_sex(text) : NULL;
        if (sex || (column != NONE && !csv_is_missing(text) && !label_is_total(text)))
            APPEND(ctx, labels, count, (Label){sex ? sex : text, i});
    }
    Names levels = {0};
    if (!count) return levels;
    qsort(labels, count, sizeof *labels, compare_labels);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (!string_alike(labels[i].text, labels[kept - 1].text)) labels[kept++] = labels[i];
    qsort(labels, kept, sizeof *labels, compare_positions);
    for (size_t i = 0; i < kept; i++) names_add(ctx, &levels, labels[i].text);
    return levels;
}

Setting *census_fill_levels(Context *ctx, Setting *root) {
    const Setting *population = setting_get(root, "population");
    const Setting *dimensions = setting_get(population, "dimensions");
    const Setting *path = setting_get(setting_get(population, "size"), "csv");
    const Csv *csv = NULL;
    for (size_t d = 0; setting_usable(path) && dimensions && d < dimensions->count; d++) {
        const Setting *group = dimensions->items[d];
        if (!setting_usable(group) || setting_get(group, "levels") || setting_get(group, "bands")) continue;
        Names expected = setting_keys(ctx, dimensions);
        names_add(ctx, &expected, "value");
        if (!csv) csv = csv_read(ctx, path->text, path->origin, expected);
        if (!csv) return NULL;
        Names levels = find_levels(ctx, csv, group->name);
        if (!levels.count) continue;
        Setting *list = setting_new(ctx, SETTING_LIST, NULL, group->origin);
        for (size_t i = 0; i < levels.count; i++)
            setting_put(ctx, list, setting_new_text(ctx, NULL, levels.of[i], group->origin));
        root = layers_place(ctx, root, (Names){(const char *[]){"population", "dimensions", group->name, "levels"}, 4},
                            list);
        inform(ctx, group->origin, "the levels of '%s' are taken from '%s', in this order: %.300s", group->name,
               path->text, names_join(ctx, levels, ", "));
    }
    return root;
}
