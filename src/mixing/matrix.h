// From offers and preferences to partnerships.
#ifndef STIMIX_MIXING_MATRIX_H
#define STIMIX_MIXING_MATRIX_H

#include "model/instance.h"
#include "stimix/plugin.h"

// A matrix has a row for each stratum, in the layout's order, and a column for each group of possible partners.
static inline size_t matrix_size(const Layout *layout) { return layout->strata * layout->groups; }
static inline size_t partner_stratum(const Layout *layout, size_t stratum, size_t column) {
    return layout->sides == 2 && stratum < layout->groups ? layout->groups + column : column;
}

// P, by stratum.
void mixing_offers(const Instance *instance, double *offers);
// Fills `matrix` with rho, the choices.
bool mixing_choose(Context *ctx, const Instance *instance, const stimix_mixing_model *rule, const double *offers,
                   double *matrix);
// Turns rho into W, the partnerships a year, in place.
bool mixing_balance(Context *ctx, const Instance *instance, const double *offers, double *matrix);
// By stratum: how many times its reported rate it has after balancing; 1 if it has none.
double *mixing_rate_factors(Context *ctx, const Layout *layout, const double *offers, const double *partnerships);
// All three steps.
bool mixing_partnerships(Context *ctx, const Instance *instance, const stimix_mixing_model *rule, double *matrix);

// The same for two instances that have the same population and the same partnerships.
uint64_t mixing_hash(const Instance *instance, const stimix_mixing_model *rule);

// Fills K, R and w of dimension d for one side.
bool preference_evaluate(Context *ctx, const Instance *instance, size_t side, size_t d, stimix_dimension *dimension);
// " at time T, under the intervention 'x'" while one changes the mixing; else "".
const char *mixing_moment(Context *ctx, const Instance *instance);

#endif
