// The Greek letters that TeX has a command for.
#include "notation/math_tree.h"

#include <string.h>

static const char *const LETTERS[][2] = {
    {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"},  {"delta", "δ"}, {"epsilon", "ϵ"}, {"zeta", "ζ"}, {"eta", "η"},
    {"theta", "θ"}, {"kappa", "κ"}, {"lambda", "λ"}, {"mu", "μ"},    {"nu", "ν"},      {"xi", "ξ"},   {"pi", "π"},
    {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},    {"phi", "ϕ"},   {"chi", "χ"},     {"psi", "ψ"},  {"omega", "ω"},
};

static const char *look_up(const char *text, size_t column) {
    for (size_t i = 0; i < COUNT_OF(LETTERS); i++)
        if (!strcmp(LETTERS[i][column], text)) return LETTERS[i][1 - column];
    return NULL;
}

const char *greek_letter(const char *name) { return look_up(name, 0); }
const char *greek_name(const char *letter) { return look_up(letter, 1); }
