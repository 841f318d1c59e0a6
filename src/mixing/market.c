// The offers that a market is cleared from, and its matrices as strata see them.
#include "base/numbers.h"
#include "mixing/matrix.h"

// An offer below this is none. A group that empties may round to below 0, and dividing by so little would overflow.
static const double LEAST_OFFER = 1e-140;

Market *market_new(Context *ctx, const Instance *instance, size_t type) {
    const Model *model = instance->model;
    size_t strata = model->layout.strata;
    size_t rows = model->layout.sides * model->clusters.count;
    Market *market = NEW(ctx, Market, 1);
    *market = (Market){.instance = instance,
                       .type = &model->types[type],
                       .sides = model->layout.sides,
                       .clusters = model->clusters.count,
                       .rate_at = NEW(ctx, size_t, strata),
                       .stratum_offers = NEW(ctx, double, strata)};
    instance_offsets(instance, market->type->partner_rate, false, 0, strata, market->rate_at);
    market->offers = market->stratum_offers;
    if (rows < strata) {
        market->share = NEW(ctx, double, strata);
        market->offers = NEW(ctx, double, rows);
        market->people = NEW(ctx, double, rows);
    }
    if (market->type->balancing == BALANCE_IPF) market->fitting = NEW(ctx, double, 3 * rows);
    market->hosts = hosts_new(ctx, market);
    return market;
}

void market_read_offers(const Market *market) {
    const Instance *instance = market->instance;
    const double *rates = instance->values->of[market->type->partner_rate];
    size_t strata = instance->model->layout.strata;
    for (size_t s = 0; s < strata; s++) {
        double offer = instance->people[s] * rates[market->rate_at[s]];
        market->stratum_offers[s] = offer > LEAST_OFFER ? offer : 0;
    }
    if (!market->share) return;
    const size_t *cluster = instance->model->clusters.of;
    zero_numbers(market->offers, market->sides * market->clusters);
    zero_numbers(market->people, market->sides * market->clusters);
    for (size_t s = 0; s < strata; s++) {
        market->offers[cluster[s]] += market->stratum_offers[s];
        market->people[cluster[s]] += instance->people[s];
    }
    for (size_t s = 0; s < strata; s++)
        market->share[s] = ratio_or_zero(market->stratum_offers[s], market->offers[cluster[s]]);
}

bool market_clear(Context *ctx, const Market *market, double *choices, double *partnerships) {
    market_read_offers(market);
    return market_read_preferences(ctx, market) && (!choices || market_choose(ctx, market, false, choices)) &&
           market_choose(ctx, market, true, partnerships) && market_balance(ctx, market, partnerships);
}

void market_add_row(const Market *market, const double *matrix, size_t stratum, double factor, double *out) {
    const Model *model = market->instance->model;
    const size_t *cluster = model->clusters.of;
    size_t n = model->layout.groups;
    size_t first = partner_side(market->type, stratum / n) * n;
    const double *row = matrix + cluster[stratum] * market->clusters;
    for (size_t j = 0; j < n; j++) out[first + j] += factor * row[cluster[j]] * market_share(market, first + j);
}

double *market_row_sums(Context *ctx, const Market *market, const double *matrix) {
    size_t n = market->clusters;
    double *sums = NEW(ctx, double, (market->sides * n));
    for (size_t c = 0; c < market->sides * n; c++) sums[c] = sum_of(matrix + c * n, n);
    return sums;
}

double *market_rate_factors(Context *ctx, const Market *market, const double *formed) {
    const Model *model = market->instance->model;
    double *factors = NEW(ctx, double, model->layout.strata);
    for (size_t s = 0; s < model->layout.strata; s++) {
        size_t cluster = model->clusters.of[s];
        factors[s] = market->stratum_offers[s] > 0 ? formed[cluster] / market->offers[cluster] : 1;
    }
    return factors;
}

uint64_t mixing_hash(const Instance *instance) {
    const Model *model = instance->model;
    uint64_t parts[] = {model->clusters.unmixed, model->layout.ages, model->layout.ageing};
    uint64_t hash = hash_bytes(instance_hash(instance, ROLE_POPULATION | ROLE_MIXING, NONE), parts, sizeof parts);
    // Which dimensions `size` counts decides which shares apply, whatever its numbers are.
    hash = hash_bytes(hash, instance->demography.cell_size, model->layout.sides * model->layout.cells * sizeof(double));
    hash = hash_bytes(hash, instance->people, model->layout.strata * sizeof(double));
    for (const Mixing *type = model->types; type != PAST(model->types, model->type_count); type++) {
        const char *name = type->rule.own ? type->rule.own->name : "";
        uint64_t own[] = {(uintptr_t)type->rule.model, type->across, type->balancing, type->toward};
        hash = hash_bytes(hash_bytes(hash, name, strlen(name)), own, sizeof own);
        hash = hash_bytes(hash, type->order, sizeof type->order);
    }
    return hash;
}

const char *market_moment(Context *ctx, const Market *market) {
    const Model *model = market->instance->model;
    const Values *values = market->instance->values;
    const Setting *own = market->type->rule.own;
    const char *type = own ? string_format(ctx, " in the type '%s'", own->name) : "";
    if (!values->clock.on) return type;
    Names active = {0};
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++) {
        Names causes =
            use->role & ROLE_MIXING ? interventions_acting_on(ctx, model, values, use->node, NULL) : (Names){0};
        for (size_t i = 0; i < causes.count; i++)
            if (names_find(active, causes.of[i]) == NONE) names_add(ctx, &active, causes.of[i]);
    }
    if (!active.count)
        return model->population.open ? string_format(ctx, "%s at time %.10g", type, values->clock.time) : type;
    return string_format(ctx, "%s at time %.10g, under the intervention '%s'", type, values->clock.time,
                         names_join(ctx, active, "' and '"));
}
