// Packing a track for playing, and playing it.
//
// What limits the speed is the wait for one result to be stored before the next operation can load it. So a chain of
// products that only feed each other becomes one sum, which stays in registers, and sums are ordered so that neighbours
// do not wait for each other. In a reel, each is: its result, its first addend, its count of products, and their pairs
// of factors. Any other operation has its code in place of the addend, and a count of 0. Slots are given in bytes.
#include "base/numbers.h"
#include "equations/tape/tape.h"

#include <math.h>

#define EACH(count, formula)                                                     \
    _Pragma("omp simd") for (size_t i = 0; i < (count); i++) out[i] = (formula); \
    return

// The library's functions take one lane at a time, so they are spared the lanes that nobody uses.
INLINED void play_rare(TapeCode code, const double *a, const double *b, double *restrict out, size_t width,
                       size_t draws) {
    // NOLINTBEGIN(bugprone-branch-clone): the linter does not look inside the loops
    switch (code) {
    case TAPE_DIVIDE: EACH(width, a[i] / (((a[i] == 0) & (b[i] == 0)) ? 1 : b[i]));
    case TAPE_INVERT: EACH(width, (a[i] == 0 ? 0 : 1) / (a[i] == 0 ? 1 : a[i]));
    case TAPE_KEEP: EACH(width, a[i] == 0 ? 0 : a[i] * b[i]);
    case TAPE_LESS: EACH(width, a[i] < b[i] ? 1 : 0);
    case TAPE_MIN: EACH(width, ((a[i] < b[i]) | (a[i] != a[i])) ? a[i] : b[i]);
    case TAPE_SQRT: EACH(width, sqrt(a[i]));
    case TAPE_POWER: EACH(draws, pow(a[i], b[i]));
    case TAPE_EXP: EACH(draws, exp(a[i]));
    case TAPE_LOG: EACH(draws, log(a[i]));
    case TAPE_SIN: EACH(draws, sin(a[i]));
    default: EACH(draws, cos(a[i]));
    }
    // NOLINTEND(bugprone-branch-clone)
}

#define ROW_AT(bytes) ((Row *)((char *)rows + (bytes)))

// `parts` is a constant where this is inlined.
INLINED void play(Reel reel, Row *rows, size_t parts, size_t draws) {
    for (const uint32_t *word = reel.words, *end = word + reel.length; word != end;) {
        Row *out = ROW_AT(word[0]);
        const uint32_t *pair = word + 3;
        if (__builtin_expect(!word[2], 0)) {
            play_rare((TapeCode)word[1], ROW_AT(pair[0])->of, ROW_AT(pair[1])->of, out->of, parts * LANES, draws);
            word = pair + 2;
            continue;
        }
        Lanes sums[PARTS];
        for (size_t p = 0; p < parts; p++) sums[p] = PART_OF(ROW_AT(word[1]), p);
        word = pair + 2 * (size_t)word[2];
        do
            for (size_t p = 0; p < parts; p++) sums[p] += PART_OF(ROW_AT(pair[0]), p) * PART_OF(ROW_AT(pair[1]), p);
        while ((pair += 2) != word);
        for (size_t p = 0; p < parts; p++) PART_OF(out, p) = sums[p];
    }
}

#define NUMBER_AT(bytes) ((double *)((char *)rows + (bytes)))

INLINED void play_one(Reel reel, Row *rows) {
    for (const uint32_t *word = reel.words, *end = word + reel.length; word != end;) {
        double *out = NUMBER_AT(word[0]);
        const uint32_t *pair = word + 3;
        if (__builtin_expect(!word[2], 0)) {
            play_rare((TapeCode)word[1], NUMBER_AT(pair[0]), NUMBER_AT(pair[1]), out, 1, 1);
            word = pair + 2;
            continue;
        }
        double sum = *NUMBER_AT(word[1]);
        word = pair + 2 * (size_t)word[2];
        do sum += *NUMBER_AT(pair[0]) * *NUMBER_AT(pair[1]);
        while ((pair += 2) != word);
        *out = sum;
    }
}

VECTORISED void reel_play(Reel reel, Row *rows, size_t draws) {
    if (draws == 1)
        play_one(reel, rows);
    else if (draws > ABREAST / 2)
        play(reel, rows, PARTS, draws);
    else
        play(reel, rows, PARTS / 2, draws);
}

// By slot of one track.
typedef struct {
    const Operation *made_by;
    uint32_t depth;    // how many stored results it waits for, one after another
    uint32_t products; // in the chain that it ends
    bool is_chained;   // it is only the first addend of the next
} Link;

static uint32_t *pack(const Link *links, const uint32_t *places, const Operation *last, uint32_t *word) {
    uint32_t products = links[last->out].products;
    uint32_t *end = word + 3 + 2 * (size_t)(products ? products : 1);
    const Operation *each = last;
    for (uint32_t *pair = end - 2;; pair -= 2, each = links[each->c].made_by) {
        pair[0] = places[each->a];
        pair[1] = places[each->b];
        if (pair == word + 3) break;
    }
    word[0] = places[last->out];
    word[1] = products ? places[each->c] : last->code;
    word[2] = products;
    return end;
}

static uint32_t deepest(uint32_t a, uint32_t b) { return a > b ? a : b; }

static int compare_keys(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

Reel reel_new(const Tape *tape, Track track, const uint32_t *uses, const uint32_t *places) {
    uint32_t *words = NEW(tape->ctx, uint32_t, 5 * track.count);
    Mark mark = context_mark(tape->ctx);
    Link *links = NEW(tape->ctx, Link, tape->slot_count);
    uint64_t *keys = NEW(tape->ctx, uint64_t, track.count);
    for (const Operation *each = track.of; each != PAST(track.of, track.count); each++) {
        Link *addend = &links[each->c];
        bool sums = each->code == TAPE_MULTIPLY_ADD;
        addend->is_chained |= sums && addend->products && uses[each->c] == 1;
        uint32_t depth =
            deepest(deepest(links[each->a].depth, links[each->b].depth) + 1, addend->depth + !addend->is_chained);
        links[each->out] = (Link){each, depth, sums + (addend->is_chained ? addend->products : 0), false};
    }
    size_t count = 0;
    for (size_t i = 0; i < track.count; i++)
        if (!links[track.of[i].out].is_chained) keys[count++] = (uint64_t)links[track.of[i].out].depth << 32U | i;
    qsort(keys, count, sizeof *keys, compare_keys);
    uint32_t *word = words;
    for (size_t i = 0; i < count; i++) word = pack(links, places, &track.of[(uint32_t)keys[i]], word);
    context_release(tape->ctx, mark);
    return (Reel){words, (size_t)(word - words)};
}
