// Multiplying by a factored matrix: from the partners' levels to the slots, through the core, and to the choosers'
// levels.
#include "base/numbers.h"
#include "mixing/factored/form.h"

// The usual factor has one chance slot, and then a slot for each level with itself. It needs no list of entries.
static bool keeps_to_own(const Shape *shape) { return shape->linked && !shape->reach && shape->classes == 1; }

// One block, from in[level][run] to out[slot][run].
INLINED void gather_own(size_t levels, const Both *weights, size_t run, const Both *in, Both *out) {
    size_t i = 0;
    for (; i + 2 <= run; i += 2) {
        Lanes sum = {0};
        for (size_t l = 0; l < levels; l++)
            sum += twice(weights[l]) * (LANES_AT(out + (l + 1) * run + i) = LANES_OF(in + l * run + i));
        LANES_AT(out + i) = sum;
    }
    if (i == run) return;
    Both sum = {0};
    for (size_t l = 0; l < levels; l++) sum += weights[l] * (out[(l + 1) * run + i] = in[l * run + i]);
    out[i] = sum;
}

// One block, from in[slot][run] to out[level][run].
INLINED void spread_own(size_t levels, const Both *weights, size_t run, const Both *in, Both *out) {
    size_t i = 0;
    for (; i + 2 <= run; i += 2) {
        Lanes by_chance = LANES_OF(in + i);
        for (size_t l = 0; l < levels; l++)
            LANES_AT(out + l * run + i) = twice(weights[l]) * by_chance + LANES_OF(in + (l + 1) * run + i);
    }
    if (i == run) return;
    Both by_chance = in[i];
    for (size_t l = 0; l < levels; l++) out[l * run + i] = weights[l] * by_chance + in[(l + 1) * run + i];
}

INLINED void own_blocks(const Factor *factor, bool gathers, size_t levels, size_t blocks, size_t run, Turns turns) {
    const Both *weights = factor->outside[gathers];
    for (size_t b = 0; b < blocks; b++)
        if (gathers)
            gather_own(levels, weights, run, turns.now + b * levels * run, turns.spare + b * (levels + 1) * run);
        else
            spread_own(levels, weights, run, turns.now + b * (levels + 1) * run, turns.spare + b * levels * run);
}

// `gathers` is a constant where this is inlined. A few levels cost less than their loop, so each count has its own
// code.
INLINED void apply_factor(const Factor *factor, bool gathers, size_t blocks, size_t run, Turns *turns) {
    const Map *map = gathers ? &factor->gather : &factor->spread;
    switch (keeps_to_own(&factor->shape) ? factor->shape.levels : 0) {
    case 0: map_apply(map, map->count, blocks, run, turns->now, turns->spare); break;
    case 2: own_blocks(factor, gathers, 2, blocks, run, *turns); break;
    case 3: own_blocks(factor, gathers, 3, blocks, run, *turns); break;
    case 4: own_blocks(factor, gathers, 4, blocks, run, *turns); break;
    default: own_blocks(factor, gathers, factor->shape.levels, blocks, run, *turns);
    }
    take_turn(turns);
}

// `width` vectors from entry `i` of each run, or with 0 that entry alone. It is a constant where this is inlined.
INLINED void add_links(const Factored *form, size_t run, size_t i, size_t width, Turns turns) {
    const Factor *factor = form->factors;
    const Both *link = form->core + factor->shape.chance_slots * run + i;
    const Slot *end = factor->slots + factor->shape.slot_count;
    for (const Slot *slot = factor->slots + factor->shape.chance_slots; slot != end; slot++, link += run) {
        Both *to = turns.spare + slot->own * run + i;
        const Both *from = turns.now + slot->theirs * run + i;
        for (size_t k = 0; k < width; k++) LANES_AT(to + 2 * k) += LANES_OF(link + 2 * k) * LANES_OF(from + 2 * k);
        if (!width) *to += *link * *from;
    }
}

// The first factor's slots are never written out: each link is multiplied by the core on its way.
INLINED void through_core(const Factored *form, size_t run, Turns *turns) {
    const Factor *factor = form->factors;
    const Shape *shape = &factor->shape;
    double *by_chance = (double *)form->work[2];
    size_t chance_entries = shape->classes * shape->levels;
    map_apply(&factor->gather, chance_entries, 1, run, turns->now, form->work[2]);
    set_products(by_chance, by_chance, (const double *)form->core, 2 * shape->chance_slots * run);
    map_apply(&factor->spread, chance_entries, 1, run, form->work[2], turns->spare);
    size_t i = 0;
    for (; i + 16 <= run; i += 16) add_links(form, run, i, 8, *turns);
    for (; i + 4 <= run; i += 4) add_links(form, run, i, 2, *turns);
    for (; i < run; i++) add_links(form, run, i, 0, *turns);
    take_turn(turns);
}

// to = scales * (first, second)
INLINED void interleave(Both *to, const Both *scales, const double *first, const double *second, size_t count) {
    size_t c = 0;
    for (; c + LANES <= count; c += LANES) {
        Lanes a = LANES_OF(first + c);
        Lanes b = LANES_OF(second + c);
        LANES_AT(to + c) = LANES_OF(scales + c) * (Lanes){a[0], b[0], a[1], b[1]};
        LANES_AT(to + c + 2) = LANES_OF(scales + c + 2) * (Lanes){a[2], b[2], a[3], b[3]};
    }
    for (; c < count; c++) to[c] = scales[c] * (Both){first[c], second[c]};
}

// (first, second) = scales * from. With one side those two are the same array, and the first lane is the one that
// stays.
INLINED void separate(double *first, double *second, const Both *scales, const Both *from, size_t count) {
    size_t c = 0;
    for (; c + LANES <= count; c += LANES) {
        Lanes a = LANES_OF(scales + c) * LANES_OF(from + c);
        Lanes b = LANES_OF(scales + c + 2) * LANES_OF(from + c + 2);
        LANES_AT(second + c) = (Lanes){a[1], a[3], b[1], b[3]};
        LANES_AT(first + c) = (Lanes){a[0], a[2], b[0], b[2]};
    }
    for (; c < count; c++) {
        Both product = scales[c] * from[c];
        second[c] = product[1];
        first[c] = product[0];
    }
}

VECTORISED void factored_multiply(const Factored *form, const double *x, double *out) {
    const Market *market = form->market;
    size_t clusters = market->clusters;
    Starts own = starts_of(market, false);
    Starts theirs = starts_of(market, true);
    Turns turns = {form->work[0], form->work[1]};
    interleave(turns.now, form->theirs, x + theirs.first, x + theirs.second, clusters);
    // The last factor goes first. Its runs are of one entry, so it is best done while the array is small, and by code
    // of its own.
    size_t run = 1;
    size_t blocks = clusters;
    for (size_t k = form->count - 1; k; run *= form->factors[k--].shape.slot_count) {
        blocks /= form->factors[k].shape.levels;
        if (run == 1)
            apply_factor(&form->factors[k], true, blocks, 1, &turns);
        else
            apply_factor(&form->factors[k], true, blocks, run, &turns);
    }
    through_core(form, run, &turns);
    for (size_t k = 1; k < form->count; blocks *= form->factors[k++].shape.levels) {
        run /= form->factors[k].shape.slot_count;
        if (run == 1)
            apply_factor(&form->factors[k], false, blocks, 1, &turns);
        else
            apply_factor(&form->factors[k], false, blocks, run, &turns);
    }
    separate(out + own.first, out + own.second, form->own, turns.now, clusters);
}
