#include "scenario/tables/level_column.h"

#include "base/labels.h"

#include <string.h>

enum { MOST_SHOWN = 4 };

// A file that has both 1.1 and 1.10 means two things by them.
static bool is_kept_apart(const char *cell, const char *first_spelling) {
    return first_spelling && labels_same_number(cell, first_spelling) && !string_alike(cell, first_spelling);
}

size_t *level_column_read(Context *ctx, const Csv *csv, size_t column, const Dimension *dimension) {
    size_t *levels = NEW(ctx, size_t, csv->rows);
    const char **spellings = NEW(ctx, const char *, dimension->levels.count);
    for (size_t row = 0; row < csv->rows; row++) {
        levels[row] = dimension_find_level(dimension, csv_cell(csv, row, column));
        if (levels[row] != NONE) spellings[levels[row]] = dimension->levels.of[levels[row]];
    }
    Names matched = {0};
    size_t first = NONE;
    for (size_t row = 0; row < csv->rows; row++) {
        if (levels[row] != NONE) continue;
        const char *cell = csv_cell(csv, row, column);
        bool as_before = row && !strcmp(cell, csv_cell(csv, row - 1, column));
        size_t level = as_before ? levels[row - 1] : dimension_match_level(dimension, cell);
        if (level == NONE || is_kept_apart(cell, spellings[level])) continue;
        levels[row] = level;
        if (spellings[level] || cell[0] == '\'') continue;
        spellings[level] = cell;
        if (first == NONE) first = row;
        if (matched.count <= MOST_SHOWN)
            names_add(ctx, &matched,
                      matched.count == MOST_SHOWN
                          ? "and so on"
                          : string_format(ctx, "'%s' as '%s'", cell, dimension->levels.of[level]));
    }
    if (matched.count)
        inform(ctx, csv_origin(csv, first), "for '%s', read %s", dimension->name, names_join(ctx, matched, ", "));
    return levels;
}

size_t level_column_find(const Csv *csv, const char *dimension, bool has_bands) {
    const char *others = has_bands ? "age|ages|age group|age_group|age.group|agegroup|agegrp|age band|age_band|ageband"
                         : string_alike(dimension, "sex") ? "gender"
                                                          : "";
    size_t found = csv_column(csv, dimension);
    for (size_t column = 0; found == NONE && column < csv->columns.count; column++)
        if (label_among(csv->columns.of[column], others)) found = column;
    return found;
}
