// Putting the preferences into the maps of a factored matrix.
#include "mixing/factored/form.h"
#include "mixing/models/models.h"

#include <math.h>

static const Both ONES = {1, 1};

// With one side, the second lane repeats it.
static size_t side_of_lane(const Factored *form, size_t lane) { return lane < form->market->sides ? lane : 0; }

// What each side's partners have.
static Both of_partners(const Factored *form, Both value) {
    return form->market->type->across ? (Both){value[1], value[0]} : value;
}

static double assortative(const Factored *form, const Factor *factor, size_t side, size_t cluster) {
    const Market *market = form->market;
    if (!factor->shape.linked) return 0;
    return market->instance->values
        ->of[market->type->options[0].node][factor->assortative_at[side * market->clusters + cluster]];
}

// K
static Both reserved(const Factored *form, const Factor *factor, Slot slot) {
    Both shares = {0, 0};
    for (size_t lane = 0; lane < 2; lane++) {
        size_t side = side_of_lane(form, lane);
        if (factor->shape.dimension != NONE)
            shares[lane] = factor->preferred[side].reserved[slot.own * factor->shape.levels + slot.theirs];
        else if (slot.own == slot.theirs)
            shares[lane] = assortative(form, factor, side, slot.own);
    }
    return shares;
}

// own^theta theirs^(1 - theta), for the choosers of each side.
static Both weighted_mean(const Factored *form, Both own, Both theirs) {
    Both mean = {0, 0};
    for (size_t lane = 0; lane < 2; lane++) {
        double theta = form->theta[lane];
        mean[lane] =
            theta == 0.5 ? sqrt(own[lane] * theirs[lane]) : pow(own[lane], theta) * pow(theirs[lane], 1 - theta);
    }
    return mean;
}

static void read_levels(const Factored *form, const Factor *factor) {
    const Shape *shape = &factor->shape;
    bool closes_offers = form->market->type->rule.model == &mixing_preferred;
    for (size_t l = 0; l < shape->levels; l++) {
        for (size_t lane = 0; lane < 2; lane++) {
            size_t side = side_of_lane(form, lane);
            factor->chance[l][lane] =
                shape->dimension == NONE ? 1 - assortative(form, factor, side, l) : factor->preferred[side].chance[l];
        }
        Both chance = factor->chance[l];
        Both open = factor->open[l] = closes_offers ? chance : ONES;
        if (shape->complete || !form->product) {
            factor->outside[0][l] = factor->outside[1][l] = shape->complete ? (Both){0, 0} : ONES;
        } else {
            factor->outside[0][l] = weighted_mean(form, chance, open);
            factor->outside[1][l] = weighted_mean(form, of_partners(form, open), of_partners(form, chance));
        }
    }
}

static void add_entry(Map *map, size_t row, size_t column, bool first, Both factor) {
    map->entries[map->count++] = (struct Entry){row, column, first, factor};
}

static void fill_levels(const Factored *form, Factor *factor) {
    const Shape *shape = &factor->shape;
    size_t classes = shape->classes;
    for (size_t l = 0; l < shape->levels; l++) {
        size_t class = class_of(shape, l);
        bool begins_class = !l || class_of(shape, l - 1) != class;
        add_entry(&factor->to_margins, 0, l, !l, of_partners(form, factor->open[l]));
        if (shape->linked) add_entry(&factor->to_margins, 1 + l, l, true, ONES);
        add_entry(&factor->row_sums, l, 0, true, factor->chance[l]);
        for (size_t other = 0; other < classes; other++) {
            add_entry(&factor->gather, other * classes + class, l, begins_class, factor->outside[1][l]);
            add_entry(&factor->spread, l, class * classes + other, !other, factor->outside[0][l]);
        }
    }
}

static void fill_slots(const Factored *form, Factor *factor) {
    const Shape *shape = &factor->shape;
    for (size_t k = 0; k < shape->slot_count; k++) {
        Slot slot = factor->slots[k];
        Both by_chance = factor->chance[slot.own] * of_partners(form, factor->open[slot.theirs]);
        add_entry(&factor->choose, k, 0, true, k < shape->chance_slots && form->product ? ONES : by_chance);
        if (k < shape->chance_slots) continue;
        Both share = reserved(form, factor, slot);
        add_entry(&factor->choose, k, 1 + slot.theirs, false, share);
        add_entry(&factor->row_sums, slot.own, 1 + slot.theirs, false, share);
        add_entry(&factor->gather, k, slot.theirs, true, ONES);
        add_entry(&factor->spread, slot.own, k, false, ONES);
        if (!shape->complete)
            add_entry(&factor->excess, k, slot.chance, false,
                      -factor->outside[0][slot.own] * factor->outside[1][slot.theirs]);
    }
}

bool factored_read_preferences(Context *ctx, Factored *form) {
    const Market *market = form->market;
    double theta = market_theta(market);
    bool balanced = market->type->balancing != BALANCE_NONE;
    form->theta[0] = balanced ? theta : 1;
    form->theta[1] = balanced ? 1 - theta : 1;
    for (Factor *factor = form->factors; factor != form->factors + form->count; factor++) {
        for (size_t side = 0; factor->shape.dimension != NONE && side < market->sides; side++)
            if (!preference_evaluate(ctx, market, &factor->preferred[side])) return false;
        factor->to_margins.count = factor->choose.count = factor->row_sums.count = 0;
        factor->excess.count = factor->gather.count = factor->spread.count = 0;
        read_levels(form, factor);
        fill_levels(form, factor);
        fill_slots(form, factor);
    }
    return true;
}
