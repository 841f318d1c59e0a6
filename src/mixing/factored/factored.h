// A market's W, kept as a small core between sparse maps in place of a full matrix. It is exact, and both building it
// and multiplying by it take a time that grows as the strata do, and not as their square.
//
// It serves `proportionate`, `nold`, `preferred` and `walker`, whose choices are the partner's offer times something
// that depends only on which of the pair's levels a preference links. form.h has the algebra.
#ifndef STIMIX_MIXING_FACTORED_H
#define STIMIX_MIXING_FACTORED_H

#include "mixing/matrix.h"

typedef struct Factored Factored;

// The numbers in the core for each side, to set against the square of the clusters. NONE if there is no such form.
size_t factored_size(const Model *model, const Mixing *type);
// Whether so many products with the form take less time than one with the full matrix.
bool factored_is_quicker(const Model *model, const Mixing *type, size_t products);
Factored *factored_new(Context *ctx, const Market *market);
// In place of market_read_preferences.
bool factored_read_preferences(Context *ctx, Factored *form);
// Follows the market's offers. False if the form cannot hold this W: that is where some choices find no partner, under
// a balancing rule that is not a product.
bool factored_build(const Factored *form);
// out_G = sum_H W_GH x_H
void factored_multiply(const Factored *form, const double *x, double *out);

#endif
