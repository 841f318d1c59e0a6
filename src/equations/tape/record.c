// Recording a tape, with whatever is plainly 0, 1 or already known left out.
#include "equations/tape/tape.h"

#include <math.h>
#include <string.h>

static Slot add_slot(Tape *tape, struct SlotKind kind) {
    APPEND(tape->ctx, tape->slots, tape->slot_count, kind);
    return (Slot)(tape->slot_count - 1);
}

Tape *tape_new(Context *ctx) {
    Tape *tape = NEW(ctx, Tape, 1);
    tape->ctx = ctx;
    tape_literal(tape, 0);
    tape_literal(tape, 1);
    tape_literal(tape, -1);
    return tape;
}

Slot tape_variables(Tape *tape, size_t count) {
    for (size_t i = 0; i < count; i++) add_slot(tape, (struct SlotKind){false, NULL, NAN});
    return (Slot)(tape->slot_count - count);
}

// The entry that holds this, or else the free one for it. An entry is free while its result is SLOT_ZERO.
static struct Known *find_known(const Tape *tape, struct Known wanted) {
    const Operation *own = &wanted.operation;
    uint64_t hash = ((((uintptr_t)wanted.source + own->code) * 31 + own->a) * 8191 + own->b) * 131071 + own->c;
    for (size_t at = hash * 0x9E3779B97F4A7C15ULL >> 32U;; at++) {
        struct Known *entry = &tape->known[at & (tape->known_size - 1)];
        const Operation *theirs = &entry->operation;
        if (!theirs->out || (entry->source == wanted.source && theirs->code == own->code && theirs->a == own->a &&
                             theirs->b == own->b && theirs->c == own->c))
            return entry;
    }
}

static struct Known *recall(Tape *tape, struct Known wanted) {
    if (2 * tape->known_count >= tape->known_size) {
        const struct Known *old = tape->known;
        size_t old_size = tape->known_size;
        tape->known_size = old_size ? 4 * old_size : 256;
        tape->known = NEW(tape->ctx, struct Known, tape->known_size);
        for (size_t i = 0; i < old_size; i++)
            if (old[i].operation.out) *find_known(tape, old[i]) = old[i];
    }
    struct Known *entry = find_known(tape, wanted);
    if (!entry->operation.out) {
        *entry = wanted;
        tape->known_count++;
    }
    return entry;
}

Slot tape_literal(Tape *tape, double number) {
    if (tape->slot_count <= SLOT_MINUS_ONE) return add_slot(tape, (struct SlotKind){true, NULL, number});
    if (number == 0 || fabs(number) == 1) return number == 0 ? SLOT_ZERO : number > 0 ? SLOT_ONE : SLOT_MINUS_ONE;
    uint32_t bits[2];
    memcpy(bits, &number, sizeof bits);
    Operation *known = &recall(tape, (struct Known){{UINT32_MAX, 0, bits[0], bits[1], 0}, NULL})->operation;
    if (!known->out) known->out = add_slot(tape, (struct SlotKind){true, NULL, number});
    return known->out;
}

Slot tape_given(Tape *tape, const double *source) {
    Operation *known = &recall(tape, (struct Known){.source = source})->operation;
    if (!known->out) known->out = add_slot(tape, (struct SlotKind){true, source, NAN});
    return known->out;
}

Slot tape_record(Tape *tape, TapeCode code, Slot a, Slot b, Slot c) {
    if (code == TAPE_KEEP && (a <= SLOT_MINUS_ONE || b <= SLOT_MINUS_ONE)) code = TAPE_MULTIPLY_ADD;
    if (code == TAPE_DIVIDE && (a == SLOT_ZERO || b == SLOT_ONE)) return a;
    if (code == TAPE_MULTIPLY_ADD) {
        if (b > a) return tape_record(tape, code, b, a, c);
        if (b == SLOT_ZERO) return c;
        if (b == SLOT_ONE && c == SLOT_ZERO) return a;
        if (a == SLOT_MINUS_ONE && b == a && c == SLOT_ZERO) return SLOT_ONE;
    }
    Operation *known = &recall(tape, (struct Known){{code, 0, a, b, c}, NULL})->operation;
    if (known->out) return known->out;
    bool fixed = tape_is_fixed(tape, a) && tape_is_fixed(tape, b) && tape_is_fixed(tape, c);
    Track *track = fixed ? &tape->setup : tape->recording;
    known->out = add_slot(tape, (struct SlotKind){fixed, NULL, NAN});
    APPEND(tape->ctx, track->of, track->count, *known);
    return known->out;
}

// The derivatives of an operation's result by its a and its b. That by c is 1.
static void find_partials(Tape *tape, Operation operation, Slot *by) {
    Slot a = operation.a;
    Slot b = operation.b;
    Slot out = operation.out;
    by[0] = by[1] = SLOT_ZERO;
    switch ((TapeCode)operation.code) {
    case TAPE_MULTIPLY_ADD:
    case TAPE_KEEP: by[0] = b, by[1] = a; break;
    case TAPE_DIVIDE:
        by[0] = tape_unary(tape, TAPE_INVERT, b);
        by[1] = tape_binary(tape, TAPE_KEEP, tape_negate(tape, by[0]), out);
        break;
    case TAPE_INVERT: by[0] = tape_multiply(tape, out, tape_negate(tape, out)); break;
    case TAPE_LESS: break;
    case TAPE_MIN:
        by[0] = tape_binary(tape, TAPE_LESS, a, b);
        by[1] = tape_subtract(tape, SLOT_ONE, by[0]);
        break;
    case TAPE_SQRT: by[0] = tape_unary(tape, TAPE_INVERT, tape_add(tape, out, out)); break;
    case TAPE_POWER:
        by[0] = tape_multiply(tape, b, tape_binary(tape, TAPE_POWER, a, tape_subtract(tape, b, SLOT_ONE)));
        by[1] = tape_binary(tape, TAPE_KEEP, out, tape_unary(tape, TAPE_LOG, a));
        break;
    case TAPE_EXP: by[0] = out; break;
    case TAPE_LOG: by[0] = tape_unary(tape, TAPE_INVERT, a); break;
    case TAPE_SIN: by[0] = tape_unary(tape, TAPE_COS, a); break;
    case TAPE_COS: by[0] = tape_negate(tape, tape_unary(tape, TAPE_SIN, a)); break;
    }
}

Slot *tape_differentiate(Tape *tape, Track track, Slot first, size_t count, const Slot *results, size_t result_count) {
    Slot *slopes = NEW(tape->ctx, Slot, (tape->slot_count * count));
    for (size_t v = 0; v < count; v++) slopes[(first + v) * count + v] = SLOT_ONE;
    for (const Operation *each = track.of; each != PAST(track.of, track.count); each++) {
        Slot by[2];
        find_partials(tape, *each, by);
        // The side of a min that does not hold, or what is masked, may have no finite slope.
        bool guards = each->code == TAPE_MIN || each->code == TAPE_KEEP;
        for (size_t v = 0; v < count; v++) {
            Slot sum = slopes[each->c * count + v];
            for (size_t k = 0; k < 2; k++) {
                Slot slope = slopes[(k ? each->b : each->a) * count + v];
                sum = guards ? tape_add(tape, tape_binary(tape, TAPE_KEEP, by[k], slope), sum)
                             : tape_multiply_add(tape, by[k], slope, sum);
            }
            slopes[each->out * count + v] = sum;
        }
    }
    Slot *found = NEW(tape->ctx, Slot, (result_count * count));
    for (size_t r = 0; r < result_count; r++)
        memcpy(found + r * count, slopes + results[r] * count, count * sizeof *found);
    return found;
}

void track_prune(Track *track, uint32_t *uses) {
    for (size_t i = track->count; i--;) {
        const Operation *each = &track->of[i];
        if (!uses[each->out]) continue;
        uses[each->a]++;
        uses[each->b]++;
        uses[each->c]++;
    }
    size_t kept = 0;
    for (size_t i = 0; i < track->count; i++)
        if (uses[track->of[i].out]) track->of[kept++] = track->of[i];
    track->count = kept;
}

Row *tape_rows(const Tape *tape, size_t draws, const bool *is_read, uint32_t **places) {
    Row *rows = NEW(tape->ctx, Row, tape->slot_count + tape->slot_count / ABREAST + 1);
    size_t packed = tape->slot_count * sizeof(Row);
    *places = NEW(tape->ctx, uint32_t, tape->slot_count);
    for (size_t slot = 0; slot < tape->slot_count; slot++) {
        const struct SlotKind *kind = &tape->slots[slot];
        bool has_row = draws > 1 || is_read[slot] || kind->source || !isnan(kind->literal);
        (*places)[slot] = (uint32_t)(has_row ? slot * sizeof(Row) : packed);
        packed += has_row ? 0 : sizeof(double);
        for (size_t lane = 0; !isnan(kind->literal) && lane < ABREAST; lane++) rows[slot].of[lane] = kind->literal;
    }
    return rows;
}
