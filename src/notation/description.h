// A scenario's equations and values, for a methods section. They are described once, and each writer sets them out.
#ifndef STIMIX_NOTATION_DESCRIPTION_H
#define STIMIX_NOTATION_DESCRIPTION_H

#include "notation/math_tree.h"
#include "scenario/scenario.h"

// Its first columns name each row, and the others hold the values. Those are numbers until a writer needs them, since
// a table may have millions.
typedef struct {
    MathList headers;
    size_t rows, naming;   // columns
    MathList *names;       // for each naming column, its levels. The last changes fastest
    const double *numbers; // [row][column of values]; may be NULL
    const Math **cells;    // the same, in place of a number. Any may be NULL, or all
    bool ends_in_notes;    // the last column holds sentences
} Grid;

// NULL for an empty cell.
const Math *grid_cell(Context *ctx, const Grid *grid, size_t row, size_t column);

// Any of these may be missing. They are set out in this order.
typedef struct {
    const char *heading;
    const Math *words;
    MathList equations;
    const Grid *grid;
} Passage;

// One arm: in full, or else only where it differs from an earlier one.
typedef struct {
    const char *heading; // NULL where the scenario has no other arm
    Passage *passages;
    size_t count;
} Chapter;

typedef struct {
    const Scenario *scenario;
    Chapter *chapters;
    size_t count;
} Description;

// Parameters that took other values than the scenario's, as an ensemble's do: in one arm, and in those that take them
// from it.
typedef struct {
    Names parameters;
    size_t arm;
} Variation;

// Of these arms, in this order. It needs no plug-in. NULL on error.
const Description *description_new(Context *ctx, const Scenario *scenario, const size_t *arms, size_t count,
                                   Variation variation);
// A whole document.
void description_write_latex(Text *out, const Description *description);

#endif
