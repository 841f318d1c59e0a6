// Arithmetic written out once as a straight list of operations, and then played for many draws side by side.
//
// A small model spends its time in loops and calls that are set up for thousands of cells. On a tape there are none,
// and each operation fills the processor's vectors with draws. No draw's numbers depend on those beside it.
#ifndef STIMIX_EQUATIONS_TAPE_TAPE_H
#define STIMIX_EQUATIONS_TAPE_TAPE_H

#include "base/context.h"
#include "base/numbers.h"

#include <stdint.h>

// How many draws go side by side. Each has its own lane of every slot.
enum { ABREAST = 16, PARTS = ABREAST / LANES };
typedef struct {
    double of[ABREAST];
} Row;

// A row is worked on in parts of four lanes. A wider type would be kept in memory where the processor has none so wide.
#define PART_OF(row, part) (((Lanes *)(row)->of)[part])

// A place for one number of every draw.
typedef uint32_t Slot;
enum { SLOT_ZERO, SLOT_ONE, SLOT_MINUS_ONE };

typedef enum {
    TAPE_MULTIPLY_ADD, // a b + c, which does for nearly everything
    TAPE_DIVIDE,       // with 0/0 = 0
    TAPE_INVERT,       // 1 / a, or 0 where a is
    TAPE_KEEP,         // a b, and 0 where a is, whatever b is
    TAPE_LESS,         // 1 where a < b, else 0
    TAPE_MIN,
    TAPE_SQRT,
    TAPE_POWER,
    TAPE_EXP,
    TAPE_LOG,
    TAPE_SIN,
    TAPE_COS,
} TapeCode;

typedef struct {
    uint32_t code;
    Slot out, a, b, c;
} Operation;

typedef struct {
    Operation *of;
    size_t count;
} Track;

typedef struct {
    Context *ctx;
    struct SlotKind {
        bool fixed;           // it depends on no variable
        const double *source; // where one draw's value is read from, if it is given
        double literal;       // NaN unless it is the same for every draw
    } * slots;
    size_t slot_count;
    Track setup;      // what depends on no variable, so that it is played only when the sources change
    Track *recording; // where the rest goes
    struct Known {
        Operation operation;
        const double *source;
    } * known; // a hash table, so that nothing is recorded twice
    size_t known_size, known_count;
} Tape;

Tape *tape_new(Context *ctx);
// These many slots in a row, for the player to fill.
Slot tape_variables(Tape *tape, size_t count);
Slot tape_literal(Tape *tape, double number);
Slot tape_given(Tape *tape, const double *source);
Slot tape_record(Tape *tape, TapeCode code, Slot a, Slot b, Slot c);
static inline bool tape_is_fixed(const Tape *tape, Slot slot) { return tape->slots[slot].fixed; }

static inline Slot tape_multiply_add(Tape *tape, Slot a, Slot b, Slot c) {
    return tape_record(tape, TAPE_MULTIPLY_ADD, a, b, c);
}
static inline Slot tape_multiply(Tape *tape, Slot a, Slot b) { return tape_multiply_add(tape, a, b, SLOT_ZERO); }
static inline Slot tape_add(Tape *tape, Slot a, Slot b) { return tape_multiply_add(tape, a, SLOT_ONE, b); }
static inline Slot tape_subtract(Tape *tape, Slot a, Slot b) { return tape_multiply_add(tape, b, SLOT_MINUS_ONE, a); }
static inline Slot tape_negate(Tape *tape, Slot a) { return tape_multiply(tape, a, SLOT_MINUS_ONE); }
static inline Slot tape_unary(Tape *tape, TapeCode code, Slot a) {
    return tape_record(tape, code, a, SLOT_ZERO, SLOT_ZERO);
}
static inline Slot tape_binary(Tape *tape, TapeCode code, Slot a, Slot b) {
    return tape_record(tape, code, a, b, SLOT_ZERO);
}

// Records the derivatives of a track's results by the `count` variables from `first`, as [result][variable].
Slot *tape_differentiate(Tape *tape, Track track, Slot first, size_t count, const Slot *results, size_t result_count);
// Drops the operations whose results have no `uses`, by slot, and counts those that the others make.
void track_prune(Track *track, uint32_t *uses);

// Room for every slot, with the literals filled in. Each has its own row, in order, except that for one draw alone
// those that only the reels use are packed together after them, which keeps them in the cache.
Row *tape_rows(const Tape *tape, size_t draws, const bool *is_read, uint32_t **places);
// A track as it is played. `uses` counts, by slot, the operations of all tracks and any other readers.
typedef struct {
    const uint32_t *words;
    size_t length;
} Reel;

// `places` gives each slot's bytes from the first row.
Reel reel_new(const Tape *tape, Track track, const uint32_t *uses, const uint32_t *places);
// For the first `draws` lanes. Others may be computed too.
void reel_play(Reel reel, Row *rows, size_t draws);

#endif
