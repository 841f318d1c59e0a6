// Building the core of a factored matrix from the offers, and multiplying by it.
#include "mixing/compromise.h"
#include "mixing/factored/form.h"

#include <stddef.h>

// Rounding leaves a row's sum this near to 1 when all its choices find a partner.
static const double WHOLE_ROW = 1e-13;

// to = factor * from, or to += that, over a run. `first` is a constant where this is inlined.
INLINED void scale_run(Both *to, Both factor, const Both *from, size_t run, bool first) {
    Lanes wide = {factor[0], factor[1], factor[0], factor[1]};
    size_t i = 0;
    for (; i + 2 <= run; i += 2)
        LANES_AT(to + i) = first ? wide * LANES_OF(from + i) : LANES_OF(to + i) + wide * LANES_OF(from + i);
    if (i < run) to[i] = first ? factor * from[i] : to[i] + factor * from[i];
}

INLINED void apply_entries(const Map *map, size_t count, size_t blocks, size_t run, const Both *in, Both *out) {
    size_t in_step = map->columns * run;
    size_t out_step = map->rows * run;
    for (const struct Entry *entry = map->entries; entry != map->entries + count; entry++) {
        const Both *from = in + entry->column * run;
        Both *to = out + entry->row * run;
        Both factor = entry->factor;
        if (entry->first) {
#pragma GCC unroll 4
            for (size_t b = 0; b < blocks; b++) scale_run(to + b * out_step, factor, from + b * in_step, run, true);
        } else {
#pragma GCC unroll 4
            for (size_t b = 0; b < blocks; b++) scale_run(to + b * out_step, factor, from + b * in_step, run, false);
        }
    }
}

// Applies a map's first `count` entries along the middle axis of in[block][column][run]. A short run costs less than
// its loop, so each has code of its own.
VECTORISED static void apply(const Map *map, size_t count, size_t blocks, size_t run, const Both *in, Both *out) {
    switch (run) {
    case 1: apply_entries(map, count, blocks, 1, in, out); break;
    case 3: apply_entries(map, count, blocks, 3, in, out); break;
    case 4: apply_entries(map, count, blocks, 4, in, out); break;
    case 5: apply_entries(map, count, blocks, 5, in, out); break;
    case 6: apply_entries(map, count, blocks, 6, in, out); break;
    default: apply_entries(map, count, blocks, run, in, out);
    }
}

static const Map *map_of(const Factor *factor, size_t member) { return (const Map *)((const char *)factor + member); }

// Two arrays that take turns as the input and the output.
typedef struct {
    Both *now, *spare;
} Turns;

INLINED void take_turn(Turns *turns) { *turns = (Turns){turns->spare, turns->now}; }

// Applies the same map of each factor from `first` on, the last factor first. Its runs are the shortest, so it is best
// done while the array is small. `member` is the map's offset in a Factor.
INLINED void widen(const Factored *form, size_t member, size_t first, Turns *turns) {
    size_t run = 1;
    for (size_t k = form->count; k-- > first;) {
        const Map *map = map_of(&form->factors[k], member);
        size_t blocks = 1;
        for (size_t before = 0; before < k; before++) blocks *= map_of(&form->factors[before], member)->columns;
        apply(map, map->count, blocks, run, turns->now, turns->spare);
        take_turn(turns);
        run *= map->rows;
    }
}

// Where each lane's clusters start in an array over both sides: for the choosers, or for their partners.
typedef struct {
    size_t first, second;
} Starts;

static Starts starts_of(const Market *market, bool partners) {
    size_t last = (market->sides - 1) * market->clusters;
    return partners && market->type->across ? (Starts){last, 0} : (Starts){0, last};
}

// Choices that fall where nobody offers anything are dropped, and the row is scaled back up to 1. A product can take
// that scale outside the core.
static bool rescale_rows(const Factored *form, const Both *inverse_margins, Turns turns) {
    const Market *market = form->market;
    for (size_t m = 0; m < form->margins; m++)
        turns.now[m] = (Both){inverse_margins[m][0] > 0, inverse_margins[m][1] > 0};
    widen(form, offsetof(Factor, row_sums), 0, &turns);
    for (size_t c = 0; c < market->clusters; c++)
        for (size_t side = 0; side < market->sides; side++) {
            double sum = turns.now[c][side];
            if (fabs(sum - 1) < WHOLE_ROW || form->own[c][side] == 0) continue;
            // A row with no partner at all has only zeros, under any rule.
            if (!form->product && sum > 0) return false;
            if (sum <= 0) continue;
            size_t chooser = partner_side(market->type, side);
            form->own[c][side] *= pow(sum, -form->theta[side]);
            form->theirs[c][chooser] *= pow(sum, form->theta[chooser] - 1);
        }
    return true;
}

// `method` and `theta` are constants in the common case, where this is inlined.
INLINED void balance_core(const Factored *form, const Both *choices, Balancing method, double theta) {
    const size_t *mirror = form->mirror;
    Both *core = form->core;
    size_t size = form->size;
    if (form->market->type->across)
        for (size_t k = 0; k < size; k++)
            core[k][0] = core[mirror[k]][1] = compromise(method, choices[k][0], choices[mirror[k]][1], theta);
    else
        for (size_t k = 0; k < size; k++)
            core[k] = (Both){compromise(method, choices[k][0], choices[mirror[k]][0], theta),
                             compromise(method, choices[k][1], choices[mirror[k]][1], theta)};
}

VECTORISED bool factored_build(const Factored *form) {
    const Market *market = form->market;
    const double *offers = market->offers;
    Starts own = starts_of(market, false);
    Starts theirs = starts_of(market, true);
    Turns turns = {form->work[0], form->work[1]};
    for (size_t c = 0; c < market->clusters; c++) {
        form->own[c] = (Both){offers[own.first + c], offers[own.second + c]};
        turns.now[c] = form->theirs[c] = (Both){offers[theirs.first + c], offers[theirs.second + c]};
    }
    widen(form, offsetof(Factor, to_margins), 0, &turns);
    bool gaps = false;
    for (size_t m = 0; m < form->margins; m++) {
        Both sum = turns.now[m];
        turns.now[m] = (Both){ratio_or_zero(1, sum[0]), ratio_or_zero(1, sum[1])};
        gaps |= (sum[0] <= 0) | (sum[1] <= 0);
    }
    if (gaps && !rescale_rows(form, turns.now, (Turns){turns.spare, form->work[2]})) return false;
    widen(form, offsetof(Factor, choose), 0, &turns);
    Balancing method = market->type->balancing;
    if (method == BALANCE_NONE)
        memcpy(form->core, turns.now, form->size * sizeof *form->core);
    else if (method == BALANCE_GEOMETRIC && form->theta[0] == 0.5)
        balance_core(form, turns.now, BALANCE_GEOMETRIC, 0.5);
    else
        balance_core(form, turns.now, method, form->theta[0]);
    for (size_t k = 0, blocks = 1; k < form->count; blocks *= form->factors[k++].excess.rows) {
        const Map *excess = &form->factors[k].excess;
        apply(excess, excess->count, blocks, form->size / (blocks * excess->rows), form->core, form->core);
    }
    return true;
}

// The first factor's slots are never written out: each link is multiplied by the core on its way.
INLINED void through_core(const Factored *form, size_t run, Turns *turns) {
    const Factor *factor = form->factors;
    const Shape *shape = &factor->shape;
    const double *core = (const double *)form->core;
    double *by_chance = (double *)form->work[2];
    size_t chance_entries = shape->classes * shape->levels;
    apply(&factor->gather, chance_entries, 1, run, turns->now, form->work[2]);
    set_products(by_chance, by_chance, core, 2 * shape->chance_slots * run);
    apply(&factor->spread, chance_entries, 1, run, form->work[2], turns->spare);
    for (size_t k = shape->chance_slots; k < shape->slot_count; k++) {
        Both *to = turns->spare + factor->slots[k].own * run;
        const Both *from = turns->now + factor->slots[k].theirs * run;
        const Both *link = form->core + k * run;
        size_t i = 0;
        for (; i + 2 <= run; i += 2) LANES_AT(to + i) += LANES_OF(link + i) * LANES_OF(from + i);
        if (i < run) to[i] += link[i] * from[i];
    }
    take_turn(turns);
}

VECTORISED void factored_multiply(const Factored *form, const double *x, double *out) {
    const Market *market = form->market;
    size_t clusters = market->clusters;
    Starts own = starts_of(market, false);
    Starts theirs = starts_of(market, true);
    Turns turns = {form->work[0], form->work[1]};
    for (size_t c = 0; c < clusters; c++)
        turns.now[c] = form->theirs[c] * (Both){x[theirs.first + c], x[theirs.second + c]};
    widen(form, offsetof(Factor, gather), 1, &turns);
    size_t run = form->size / form->factors->shape.slot_count;
    through_core(form, run, &turns);
    for (size_t k = 1, blocks = form->factors->shape.levels; k < form->count;
         blocks *= form->factors[k++].shape.levels) {
        const Map *spread = &form->factors[k].spread;
        run /= spread->columns;
        apply(spread, spread->count, blocks, run, turns.now, turns.spare);
        take_turn(&turns);
    }
    // With one side, the first lane is the one that stays.
    for (size_t c = 0; c < clusters; c++) {
        Both product = form->own[c] * turns.now[c];
        out[own.second + c] = product[1];
        out[own.first + c] = product[0];
    }
}
