// CSV files as spreadsheets and R write them, in any locale.
#ifndef STIMIX_BASE_SHEET_H
#define STIMIX_BASE_SHEET_H

#include "base/text.h"

typedef struct {
    const Source *source;
    Names columns;
    size_t rows;
    unsigned header_line;
    char delimiter;
    bool saw_decimal_point, saw_decimal_comma; // in numbers that can be read only one way
    const char *pool;                          // every cell, trimmed and terminated
    uint32_t *cell_starts;
    struct CsvRow {
        uint32_t first_cell, cells, line;
    } * row;
} Csv;

// The header is the early line that holds the most of the `expected` names. NULL on error.
const Csv *csv_from_source(Context *ctx, const Source *source, Names expected);
// Reads and parses the file whose path was written at `named_at`.
const Csv *csv_read(Context *ctx, const char *path, Origin named_at, Names expected);

// A wide table as a long one. Each cell of the `spread` columns becomes a row, which holds the other columns, then the
// cell's heading in a column `heading`, and then the cell in a column `value`.
const Csv *csv_lengthen(Context *ctx, const Csv *wide, const bool *spread, const char *heading);

// A column in any letter case, or NONE.
size_t csv_column(const Csv *csv, const char *name);
// The same, but a missing column is refused.
size_t csv_require_column(Context *ctx, const Csv *csv, const char *name);
const char *csv_cell(const Csv *csv, size_t row, size_t column);
Origin csv_origin(const Csv *csv, size_t row);
Origin csv_header_origin(const Csv *csv);

// Empty, NA, or a spreadsheet's error value.
bool csv_is_missing(const char *cell);
// Refuses a cell that is missing, is no number, or could be read two ways.
bool csv_number(Context *ctx, const Csv *csv, size_t row, size_t column, double *number);
// The same, for a number of years or a date.
bool csv_time(Context *ctx, const Csv *csv, size_t row, size_t column, double *time);
// The same, for a whole number that is not negative.
bool csv_count(Context *ctx, const Csv *csv, size_t row, size_t column, double *count);
// Notes which decimal mark a cell proves that the file uses.
void csv_note_decimal_mark(Csv *csv, const char *cell);

#endif
