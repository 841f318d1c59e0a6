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
    case 0: map_apply(map, blocks, run, turns->now, turns->spare); break;
    case 2: own_blocks(factor, gathers, 2, blocks, run, *turns); break;
    case 3: own_blocks(factor, gathers, 3, blocks, run, *turns); break;
    case 4: own_blocks(factor, gathers, 4, blocks, run, *turns); break;
    default: own_blocks(factor, gathers, factor->shape.levels, blocks, run, *turns);
    }
    take_turn(turns);
}

// These two work on `width` vectors from the start of each run. It is a constant where they are inlined, so their sums
// stay in registers. This one adds up what each class of partners offers to chance.
INLINED void sum_classes(const Factor *factor, size_t run, size_t width, const Both *in, Both *by_class) {
    const Shape *shape = &factor->shape;
    for (size_t own = 0, l = 0; own < shape->classes; own++) {
        Lanes sums[CORE_WIDTH] = {{0}};
        for (size_t end = l + class_size(shape, own); l < end; l++) {
            Lanes weight = twice(factor->outside[1][l]);
            for (size_t k = 0; k < width; k++) sums[k] += weight * LANES_OF(in + l * run + 2 * k);
        }
        for (size_t k = 0; k < width; k++) LANES_AT(by_class + 2 * (own * CORE_WIDTH + k)) = sums[k];
    }
}

INLINED void core_lanes(const Factored *form, size_t run, size_t width, const Both *core, const Both *in, Both *out) {
    const Factor *factor = form->factors;
    const Shape shape = factor->shape;
    const Both *outside = factor->outside[0];
    const Both *link = core + shape.chance_slots * run;
    Both *by_class = form->by_class;
    sum_classes(factor, run, width, in, by_class);
    for (size_t own = 0, l = 0; own < shape.classes; own++) {
        Lanes by_chance[CORE_WIDTH] = {{0}};
        for (size_t other = 0; other < shape.classes; other++, core += run)
            for (size_t k = 0; k < width; k++)
                by_chance[k] += LANES_OF(core + 2 * k) * LANES_OF(by_class + 2 * (other * CORE_WIDTH + k));
        for (size_t end = l + class_size(&shape, own); l < end; l++) {
            Lanes sums[CORE_WIDTH];
            Lanes weight = twice(outside[l]);
            for (size_t k = 0; k < width; k++) sums[k] = weight * by_chance[k];
            for (size_t theirs = lowest_link(&shape, l); theirs < links_end(&shape, l); theirs++, link += run)
                for (size_t k = 0; k < width; k++)
                    sums[k] += LANES_OF(link + 2 * k) * LANES_OF(in + theirs * run + 2 * k);
            for (size_t k = 0; k < width; k++) LANES_AT(out + l * run + 2 * k) = sums[k];
        }
    }
}

// The first factor's slots are never written out: each is multiplied by the core on its way. The last vector of an odd
// run spills into the next run, so it goes first.
INLINED void through_core(const Factored *form, size_t run, Turns *turns) {
    if (run % 2) core_lanes(form, run, 1, form->core + run - 1, turns->now + run - 1, turns->spare + run - 1);
    size_t i = 0;
    for (; i + 2 * CORE_WIDTH <= run; i += 2 * CORE_WIDTH)
        core_lanes(form, run, CORE_WIDTH, form->core + i, turns->now + i, turns->spare + i);
    for (; i + 4 <= run; i += 4) core_lanes(form, run, 2, form->core + i, turns->now + i, turns->spare + i);
    if (i + 2 <= run) core_lanes(form, run, 1, form->core + i, turns->now + i, turns->spare + i);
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
