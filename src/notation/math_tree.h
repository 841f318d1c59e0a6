// Mathematics as a tree, which can be written as LaTeX or as MathML. A formula never changes once it is made.
#ifndef STIMIX_NOTATION_MATH_TREE_H
#define STIMIX_NOTATION_MATH_TREE_H

#include "base/text.h"

typedef enum {
    // These hold text of our own.
    MATH_LETTER,
    MATH_SIGN, // "*" stands between any two factors
    MATH_NUMBER,
    MATH_FUNCTION,
    // These hold text from the scenario, which a writer must escape.
    MATH_NAME,
    MATH_COMPARTMENT,
    MATH_LABEL,
    MATH_WORDS, // outside mathematics
    // These hold other formulas.
    MATH_QUANTITY, // a number; the text is its unit
    MATH_ROW,
    MATH_FRACTION,
    MATH_ROOT,
    MATH_BAR,
    MATH_SCRIPTS,  // a base, then a subscript and a superscript, of which one may be NULL
    MATH_SUM,      // what stands under the sign. It sums the rest of its product
    MATH_BRACKETS, // the text is the two brackets
    MATH_PROSE,    // words, and the formulas between them
} MathKind;

typedef struct Math Math;
typedef struct {
    const Math **of;
    size_t count;
} MathList;

struct Math {
    MathKind kind;
    const char *text;
    MathList parts;
    double width;  // in characters, roughly
    bool tall;     // brackets must grow to hold it
    uint64_t hash; // the same for formulas that read the same
};

// Which indices a model needs. A template's other indices, and the sums over them, are left out.
typedef struct {
    Context *ctx;
    bool strata;       // i, j and k
    bool cells;        // c and e, which otherwise become i and j
    bool statuses;     // u and v
    const Math *label; // for the letters that a template marks with ~; may be NULL
} Pen;

// A template is written much as TeX is: letters, numbers, signs, brackets, {groups}, _ and ^. Besides those it has
// {a}/{b}, √{a}, ¯{a}, ∑_{i}, ⟨a set⟩, \function, and #1 to #6 for the formulas that follow it. These are put in
// brackets where they need them. One that is NULL is left out with its sign, and so is a factor of 1.
typedef struct {
    const char *text;
    const Math *first, *second, *third, *fourth, *fifth, *sixth;
} Template;

// NULL if nothing is left.
const Math *math_read(const Pen *pen, Template template);
// Words, with mathematics between dollar signs. A hole may stand outside those too.
const Math *math_prose(const Pen *pen, Template template);

const Math *math_leaf(Context *ctx, MathKind kind, const char *text);
const Math *math_number(Context *ctx, double number);
const Math *math_quantity(Context *ctx, double number, const char *unit);
bool math_is(const Math *formula, MathKind kind, const char *text);

// Both pass over NULL.
void math_add(Context *ctx, MathList *list, const Math *formula);
void math_add_signed(Context *ctx, MathList *row, const char *sign, const Math *formula);
// From what math_add_signed has gathered. NULL if that is nothing.
const Math *math_row(Context *ctx, MathList row);
// "a, b and c", as prose.
const Math *math_in_words(Context *ctx, MathList items);

// "β" for "beta", and back. NULL for anything else.
const char *greek_letter(const char *name);
const char *greek_name(const char *letter);

// For writers. Whether the "*" at this place in a row must be seen, as it must beside a name or before a number.
bool math_needs_dot(MathList row, size_t place);
// Cuts an equation before its terms, and before the factors of a long term: the places where a line may break.
MathList math_pieces(Context *ctx, const Math *equation, double longest);

#endif
