// The levels of dimensions: in conditions, and as the rows and columns of tables.
#include "notation/author.h"

#include <math.h>

// In characters: what fits across a page, and what a value is taken to need.
enum { WIDEST_TABLE = 92, VALUE_WIDTH = 7, COLUMN_GAP = 2 };

const Math *level_of(const Author *author, size_t dimension, const Math *index) {
    return MATH(author, "#1(#2)", name_of(author, author->model->dimensions->of[dimension].name), index);
}

const Math *among_levels(const Author *author, size_t dimension, const bool *chosen, const Math *index) {
    Names levels = author->model->dimensions->of[dimension].levels;
    MathList listed = {0};
    size_t count = 0;
    for (size_t l = 0; l < levels.count; l++) {
        if (chosen[l]) math_add_signed(author->ctx, &listed, ",", label_of(author, levels.of[l]));
        count += chosen[l];
    }
    if (count == levels.count) return NULL;
    if (!count) return number_of(author, 0);
    return MATH(author, count == 1 ? "[#1 = #2]" : "[#1 ∈ ⟨#2⟩]", level_of(author, dimension, index),
                math_row(author->ctx, listed));
}

const Math *within(const Author *author, const Setting *where, const Math *index) {
    Selection selection;
    MathList factors = {0};
    if (!selection_read(author->compiler.ctx, author->model->dimensions, where, &selection)) return NULL;
    for (size_t d = 0; d < author->model->dimensions->count; d++)
        if (selection.levels[d])
            math_add_signed(author->ctx, &factors, "*", among_levels(author, d, selection.levels[d], index));
    return math_row(author->ctx, factors);
}

const Math *neighbours(Author *author, Axes dimensions, const Math *index) {
    Names names = {0};
    for (size_t d = 0; d < author->model->dimensions->count; d++)
        if (dimensions & AXIS(d)) names_add(author->ctx, &names, author->model->dimensions->of[d].name);
    author->uses_neighbours = true;
    return MATH(author, "L^{#1}(#2)", label_of(author, names_join(author->ctx, names, ", ")), index);
}

const Math *grid_cell(Context *ctx, const Grid *grid, size_t row, size_t column) {
    if (column < grid->naming) {
        for (size_t later = column + 1; later < grid->naming; later++) row /= grid->names[later].count;
        return grid->names[column].of[row % grid->names[column].count];
    }
    size_t entry = row * (grid->headers.count - grid->naming) + column - grid->naming;
    if (grid->cells && grid->cells[entry]) return grid->cells[entry];
    return grid->numbers ? math_number(ctx, grid->numbers[entry]) : NULL;
}

static void add_grid(Author *author, const Math *caption, const Grid *grid, const Math *note) {
    add_entry(author, PART_TABLES, note ? PROSE(author, "#1 Note: #2", caption, note) : caption, NULL)->passage.grid =
        grid;
}

static double widest(MathList formulas, double least) {
    for (size_t i = 0; i < formulas.count; i++) least = fmax(least, formulas.of[i]->width);
    return least;
}

static bool fits_across(const Author *author, const Grid *grid) {
    MathList last = grid->names[grid->naming - 1];
    double width = 0;
    for (size_t k = 0; k + 1 < grid->naming; k++)
        width += COLUMN_GAP + widest(grid->names[k], grid->headers.of[k]->width);
    for (size_t l = 0; l < last.count && width <= WIDEST_TABLE; l++) {
        double column = fmax(last.of[l]->width, VALUE_WIDTH);
        for (size_t row = l; row < grid->rows && row < 10 * last.count; row += last.count)
            column = fmax(column, grid_cell(author->ctx, grid, row, grid->naming)->width);
        width += COLUMN_GAP + column;
    }
    return width <= WIDEST_TABLE;
}

void add_table(Author *author, const Math *symbol, Axes by, const double *numbers, const Math **cells,
               const Math *note) {
    Context *ctx = author->ctx;
    const Dimensions *dimensions = author->model->dimensions;
    Grid *grid = NEW(ctx, Grid, 1);
    *grid = (Grid){
        .rows = axes_size(dimensions, by), .names = NEW(ctx, MathList, AXIS_COUNT), .numbers = numbers, .cells = cells};
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        if (!(by & AXIS(axis))) continue;
        Names levels = axis_dimension(dimensions, axis)->levels;
        for (size_t l = 0; l < levels.count; l++)
            math_add(ctx, &grid->names[grid->naming], words_of(author, levels.of[l]));
        grid->naming++;
        math_add(ctx, &grid->headers,
                 level_of(author, axis % MAX_DIMENSIONS, MATH(author, axis < MAX_DIMENSIONS ? "i" : "j")));
    }
    math_add(ctx, &grid->headers, words_of(author, "value"));
    if (!fits_across(author, grid)) {
        add_grid(author, PROSE(author, "Values of #1.", symbol), grid, note);
        return;
    }
    MathList across = grid->names[--grid->naming];
    const Math *caption = PROSE(author, "Values of #1, with #2 across.", symbol, grid->headers.of[grid->naming]);
    grid->rows /= across.count;
    grid->headers.count = grid->naming;
    for (size_t l = 0; l < across.count; l++) math_add(ctx, &grid->headers, across.of[l]);
    add_grid(author, caption, grid, note);
}

void add_series(Author *author, const Math *symbol, const Step *series, const Math **cells, const Math *note) {
    Context *ctx = author->ctx;
    Grid *grid = NEW(ctx, Grid, 1);
    *grid = (Grid){.rows = series->input_count, .naming = 1, .names = NEW(ctx, MathList, 1), .cells = cells};
    for (size_t i = 0; i < grid->rows; i++) math_add(ctx, grid->names, number_of(author, series->numbers[i]));
    math_add(ctx, &grid->headers, MATH(author, "t"));
    math_add(ctx, &grid->headers, words_of(author, "value"));
    add_grid(author,
             PROSE(author,
                   series->linear
                       ? "Values of #1, joined by straight lines, and constant outside these times."
                       : "Values of #1, each held until the next time. The first also holds before its time.",
                   symbol),
             grid, note);
}
