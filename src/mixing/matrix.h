// From offers and preferences to partnerships.
#ifndef STIMIX_MIXING_MATRIX_H
#define STIMIX_MIXING_MATRIX_H

#include "model/instance.h"
#include "stimix/plugin.h"

// Where partnerships of one type are formed. It holds all the memory that this needs, so that it can be done often.
// Its matrices have a row for each cluster of each side, and a column for each cluster of the partners' side.
typedef struct {
    const Instance *instance;
    const Mixing *type;
    size_t sides, clusters; // the second in one side
    size_t *rate_at;        // by stratum: its place in the partner rate
    double *stratum_offers; // P
    double *share;          // by stratum: its part of its cluster's offers. NULL where every dimension mixes
    double *offers;         // by cluster
    double *people;         // by cluster; NULL where every dimension mixes
    struct Host *hosts;     // by side: what the mixing model is shown
    double *fitting;        // room for `ipf`
} Market;

static inline size_t matrix_size(const Model *model) {
    return model->layout.sides * model->clusters.count * model->clusters.count;
}
static inline size_t partner_side(const Mixing *type, size_t side) { return type->across ? 1 - side : side; }
static inline double market_share(const Market *market, size_t stratum) {
    return market->share ? market->share[stratum] : 1;
}

Market *market_new(Context *ctx, const Instance *instance, size_t type);
// These two follow the instance, and come before the rest.
void market_read_offers(const Market *market);
bool market_read_preferences(Context *ctx, const Market *market);
// Fills `matrix` with rho, the choices, or with the demand D = P rho.
bool market_choose(Context *ctx, const Market *market, bool demand, double *matrix);
// Turns D into W, the partnerships a year, in place.
bool market_balance(Context *ctx, const Market *market, double *matrix);
// All four steps. `choices` may be NULL.
bool market_clear(Context *ctx, const Market *market, double *choices, double *partnerships);
// theta of the first side.
double market_theta(const Market *market);

// Adds `factor` times the row of a stratum's cluster to `out`, which is by partner's stratum.
void market_add_row(const Market *market, const double *matrix, size_t stratum, double factor, double *out);
// By cluster: the sums of a matrix's rows.
double *market_row_sums(Context *ctx, const Market *market, const double *matrix);
// By stratum: how many times its reported rate it has, given what each cluster forms; 1 if it reports none.
double *market_rate_factors(Context *ctx, const Market *market, const double *formed);

// The same for two instances that have the same population and the same partnerships.
uint64_t mixing_hash(const Instance *instance);
// " in the type 'x'" where there are types, then " at time T, under the intervention 'x'" while one changes the mixing.
const char *market_moment(Context *ctx, const Market *market);

// The parts of market_new and market_read_preferences.
struct Host *hosts_new(Context *ctx, const Market *market);

// K, R and w of one dimension, for some strata as choosers.
typedef struct {
    size_t dimension, levels;
    size_t count;
    const size_t *strata;
    size_t *places;                      // [value][chooser]: where its entries start in each of the preference's values
    double *reserved, *chance, *weights; // as in stimix_dimension
} Preferred;

Preferred preference_new(Context *ctx, const Market *market, size_t d, const size_t *strata, size_t count);
bool preference_evaluate(Context *ctx, const Market *market, const Preferred *preferred);

#endif
