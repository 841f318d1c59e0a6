#include "api/tables.h"

#include <math.h>
#include <string.h>

// Each cell has a number and a code, until the whole column shows which it needs.
typedef struct {
    const char *name;
    Names levels;
    double *numbers;
    int *codes; // -1 for a number or an empty cell
    size_t rows;
    bool has_labels, has_numbers;
} Growing;

struct Keeper {
    Context *ctx;
    const Table *batch;
    Growing *columns;
    size_t column_count;
};

Keeper *keeper_new(Context *ctx) {
    Keeper *keeper = NEW(ctx, Keeper, 1);
    keeper->ctx = context_child(ctx);
    return keeper;
}

static int code_of(Context *ctx, Growing *column, const char *label) {
    int last = column->rows ? column->codes[column->rows - 1] : -1;
    if (last >= 0 && !strcmp(column->levels.of[last], label)) return last;
    size_t found = names_find(column->levels, label);
    if (found != NONE) return (int)found;
    names_add(ctx, &column->levels, string_format(ctx, "%s", label));
    return (int)column->levels.count - 1;
}

static void add_cell(Context *ctx, Growing *column, Cell cell) {
    int code = cell.text && cell.text[0] ? code_of(ctx, column, cell.text) : -1;
    column->has_labels |= code >= 0;
    column->has_numbers |= !cell.text;
    column->numbers = context_grow(ctx, column->numbers, column->rows, sizeof(double));
    column->numbers[column->rows] = cell.text ? NAN : cell.number;
    APPEND(ctx, column->codes, column->rows, code);
}

static bool add_batch(Context *ctx, void *argument) {
    Keeper *keeper = argument;
    const Table *batch = keeper->batch;
    if (!batch->begun) {
        keeper->column_count = batch->column_count;
        keeper->columns = NEW(ctx, Growing, batch->column_count);
        for (size_t c = 0; c < batch->column_count; c++) {
            keeper->columns[c].name = string_format(ctx, "%s", batch->columns[c].name);
            for (size_t l = 0; l < batch->columns[c].levels.count; l++)
                code_of(ctx, &keeper->columns[c], batch->columns[c].levels.of[l]);
        }
    }
    for (size_t c = 0; c < batch->column_count; c++)
        for (size_t i = c; i < batch->cell_count; i += batch->column_count)
            add_cell(ctx, &keeper->columns[c], batch->cells[i]);
    return true;
}

static void keep(void *argument, const Table *batch) {
    Keeper *keeper = argument;
    keeper->batch = batch;
    if (!context_catch(keeper->ctx, add_batch, keeper)) context_exhausted(batch->ctx);
}

static void discard(UNUSED const char *bytes, UNUSED size_t length) {}

Output keeper_output(Keeper *keeper) { return (Output){.write = discard, .csv = true, .keep = keep, .keeper = keeper}; }

// A number among labels becomes one, and the levels that no row has go.
static stimix_column as_labels(Context *ctx, const Growing *column) {
    int *codes = context_copy(ctx, column->codes, column->rows, sizeof *codes);
    int *renumbered = NEW(ctx, int, column->levels.count);
    for (size_t row = 0; row < column->rows; row++)
        if (codes[row] >= 0) renumbered[codes[row]] = 1;
    Growing used = {0};
    for (size_t l = 0; l < column->levels.count; l++) {
        if (!renumbered[l]) continue;
        renumbered[l] = (int)used.levels.count;
        names_add(ctx, &used.levels, column->levels.of[l]);
    }
    for (size_t row = 0; row < column->rows; row++)
        if (codes[row] >= 0)
            codes[row] = renumbered[codes[row]];
        else if (!isnan(column->numbers[row]))
            codes[row] = code_of(ctx, &used, string_format(ctx, "%.10g", column->numbers[row]));
    return (stimix_column){column->name, NULL, codes, used.levels.of, used.levels.count};
}

const stimix_frame *keeper_table(Context *ctx, Keeper *keeper) {
    const stimix_column **columns = NEW(ctx, const stimix_column *, keeper->column_count);
    for (size_t c = 0; c < keeper->column_count; c++) {
        const Growing *growing = &keeper->columns[c];
        stimix_column column = growing->has_labels || !growing->has_numbers
                                   ? as_labels(ctx, growing)
                                   : (stimix_column){growing->name, .numbers = growing->numbers};
        columns[c] = context_copy(ctx, &column, 1, sizeof column);
    }
    stimix_frame table = {keeper->column_count ? keeper->columns[0].rows : 0, keeper->column_count, columns};
    return context_copy(ctx, &table, 1, sizeof table);
}
