// Building the core of a factored matrix from the offers.
#include "mixing/compromise.h"
#include "mixing/factored/form.h"

#include <stddef.h>

// Rounding leaves a row's sum this near to 1 when all its choices find a partner.
static const double WHOLE_ROW = 1e-13;

static const Map *map_of(const Factor *factor, size_t member) { return (const Map *)((const char *)factor + member); }

// Applies the same map of each factor, the last factor first. Its runs are the shortest, so it is best
// done while the array is small. `member` is the map's offset in a Factor.
INLINED void widen(const Factored *form, size_t member, Turns *turns) {
    size_t run = 1;
    for (size_t k = form->count; k--;) {
        const Map *map = map_of(&form->factors[k], member);
        size_t blocks = 1;
        for (size_t before = 0; before < k; before++) blocks *= map_of(&form->factors[before], member)->columns;
        map_apply(map, blocks, run, turns->now, turns->spare);
        take_turn(turns);
        run *= map->rows;
    }
}

// Choices that fall where nobody offers anything are dropped, and the row is scaled back up to 1. A product can take
// that scale outside the core.
static bool rescale_rows(const Factored *form, const Both *inverse_margins, Turns turns) {
    const Market *market = form->market;
    for (size_t m = 0; m < form->margins; m++)
        turns.now[m] = (Both){inverse_margins[m][0] > 0, inverse_margins[m][1] > 0};
    widen(form, offsetof(Factor, row_sums), &turns);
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
    widen(form, offsetof(Factor, to_margins), &turns);
    bool gaps = false;
    for (size_t m = 0; m < form->margins; m++) {
        Both sum = turns.now[m];
        turns.now[m] = (Both){ratio_or_zero(1, sum[0]), ratio_or_zero(1, sum[1])};
        gaps |= (sum[0] <= 0) | (sum[1] <= 0);
    }
    if (gaps && !rescale_rows(form, turns.now, (Turns){turns.spare, form->work[2]})) return false;
    widen(form, offsetof(Factor, choose), &turns);
    Balancing method = market->type->balancing;
    if (method == BALANCE_NONE)
        memcpy(form->core, turns.now, form->size * sizeof *form->core);
    else if (method == BALANCE_GEOMETRIC && form->theta[0] == 0.5)
        balance_core(form, turns.now, BALANCE_GEOMETRIC, 0.5);
    else
        balance_core(form, turns.now, method, form->theta[0]);
    for (size_t k = 0, blocks = 1; k < form->count; blocks *= form->factors[k++].excess.rows) {
        const Map *excess = &form->factors[k].excess;
        map_apply(excess, blocks, form->size / (blocks * excess->rows), form->core, form->core);
    }
    return true;
}
