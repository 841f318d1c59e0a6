// A table of output, printed aligned for people or as tidy CSV.
#ifndef STIMIX_BASE_TABLE_H
#define STIMIX_BASE_TABLE_H

#include "base/text.h"

// How a number reads in the aligned form. CSV always has the plain number, to ten significant digits.
// A column of SHOW_PER_100K says so in its header, and a bare one leaves that to the caller.
typedef enum {
    SHOW_NUMBER,
    SHOW_EXACT,
    SHOW_RATIO,
    SHOW_PERCENT,
    SHOW_CHANGE,
    SHOW_PER_100K,
    SHOW_PER_100K_BARE,
    SHOW_PEOPLE,
    SHOW_PEOPLE_CHANGE
} Show;

typedef struct {
    const char *text; // NULL for a number
    double number;    // NaN leaves the cell empty
} Cell;

typedef struct Table Table;

// Where output goes. The library itself never prints.
typedef struct {
    void (*write)(const char *bytes, size_t length);
    bool csv;
    bool interactive, colour; // it is a terminal, and may have colour
    // Optional, with `csv`: it takes each batch of a table's rows, and nothing is written.
    void (*keep)(void *keeper, const Table *table);
    void *keeper;
} Output;

struct Table {
    Context *ctx;
    Output output;
    struct Column {
        const char *name;
        Show show;
        size_t width;
        bool numeric;
        Names levels; // the labels that it may hold, in their own order; optional
    } * columns;
    size_t column_count;
    Cell *cells; // row by row; a long table is written in batches
    size_t cell_count;
    bool begun;
};

// Add every column, then the cells from left to right, then end it. Strings are not copied. The first cell
// allocates, so release no mark from before it.
static inline Table table_new(Context *ctx, Output output) { return (Table){.ctx = ctx, .output = output}; }
void table_column(Table *table, const char *name, Show show);
// Text columns, from names with spaces between them.
void table_columns(Table *table, const char *names);
void table_text(Table *table, const char *text);
void table_number(Table *table, double number);
// A number that is already in words, which aligns as numbers do.
void table_figure(Table *table, const char *text);
void table_end(Table *table);

// A line for people, left out of CSV. Control characters in it are made visible.
void output_note(Context *ctx, Output output, const char *format, ...) PRINTF_LIKE(3);
// A label as a CSV cell, which a spreadsheet will not run as a formula.
void text_add_csv_cell(Text *out, const char *text);
// One number as the aligned form shows it.
const char *show_number(Context *ctx, double number, Show show);

#endif
