// The inside of a factored matrix.
//
// A *factor* is a dimension, or all of them together for the models that know only one's own group and the rest. Two of
// its levels are *linked* if a preference can reserve one for the other. A factor's *slots* are each linked pair, and
// one *chance* slot that stands for any pair. The core has a number for each way to pick a slot from every factor.
//
// W_ij / (P_i P_j) depends only on the slots of i and j. A linked pair is covered by its chance slot too, so the core
// keeps for it only the excess over that. Reserved choices only add partnerships, so no term of an entry is much larger
// than the entry: it stays accurate relative to itself, and a zero stays exactly zero.
//
// The share left to chance, R, may differ between levels. Where balancing is a product, it is taken outside the core.
// Elsewhere the levels fall in *classes* that have one R, and there is a chance slot for each pair of classes.
#ifndef STIMIX_MIXING_FACTORED_FORM_H
#define STIMIX_MIXING_FACTORED_FORM_H

#include "base/numbers.h"
#include "mixing/factored/factored.h"

// A number for the choosers of each side. Both sides are worked out at once.
typedef double Both __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));

INLINED Lanes twice(Both value) { return (Lanes){value[0], value[1], value[0], value[1]}; }

// A sparse matrix that acts along one axis of an array.
typedef struct {
    size_t rows, columns;
    struct Entry {
        size_t row, column;
        bool first; // of its row, so it sets what the others add to
        Both factor;
    } * entries;
    size_t count;
} Map;

// A chooser's level and a partner's. For a chance slot, they are a level of each class.
typedef struct {
    size_t own, theirs;
    size_t chance; // the slot that covers this one
    size_t mirror; // the same pair as the partner sees it
} Slot;

typedef struct {
    size_t dimension; // NONE for whole clusters
    size_t levels, stride;
    size_t below, above; // how far `younger` and `older` reach, where they divide the levels into classes
    size_t reach;        // how far apart linked levels can be
    bool linked;         // any are
    bool complete;       // all are, so that the chance slot is not used
    size_t classes;
    size_t chance_slots, slot_count; // the chance slots come first
} Shape;

typedef struct {
    Shape shape;
    Slot *slots;
    Preferred preferred[2]; // by side, for a dimension
    size_t *assortative_at; // by cluster, for whole clusters
    Both *chance;           // by level: R
    Both *open;             // by level: the part of its offers that chance can pick
    Both *outside[2];       // by level: what is taken outside the core, for a chooser and for a partner
    // The axes of these are the levels, the slots, and the *margins*: the sum over the levels, and then each level.
    Map to_margins; // levels to margins
    Map choose;     // margins to slots
    Map row_sums;   // margins to levels
    Map excess;     // slots to slots, in place
    Map gather;     // the partners' levels to slots
    Map spread;     // slots to the choosers' levels
} Factor;

// A product takes this many vectors of the core at once, and may go one entry past the end of the core or of `work`.
enum { CORE_WIDTH = 5 };

struct Factored {
    const Market *market;
    Factor *factors; // the one whose level changes slowest goes first
    size_t count;
    bool product;    // the balancing rule is one
    double theta[2]; // by side: its power in that product
    size_t margins;  // how many there are over all the factors
    size_t size;     // of the core
    size_t *mirror;  // by entry of the core
    Both *core;
    Both *own, *theirs; // by cluster: what multiplies its row, and its column
    Both *work[3];      // each has room for the largest array
    Both *by_class;     // CORE_WIDTH vectors for each class of the first factor
};

// Applies a map along the middle axis of in[block][column][run].
void map_apply(const Map *map, size_t blocks, size_t run, const Both *in, Both *out);

// Two arrays that take turns as the input and the output.
typedef struct {
    Both *now, *spare;
} Turns;

static inline void take_turn(Turns *turns) { *turns = (Turns){turns->spare, turns->now}; }

// Where each lane's clusters start in an array over both sides: for the choosers, or for their partners.
typedef struct {
    size_t first, second;
} Starts;

static inline Starts starts_of(const Market *market, bool partners) {
    size_t last = (market->sides - 1) * market->clusters;
    return partners && market->type->across ? (Starts){last, 0} : (Starts){0, last};
}

static inline size_t class_of(const Shape *shape, size_t level) {
    if (shape->classes == shape->levels || level < shape->below) return level;
    size_t from_top = shape->levels - 1 - level;
    return from_top < shape->above ? shape->classes - 1 - from_top : shape->below;
}

static inline size_t class_size(const Shape *shape, size_t class) {
    return class == shape->below ? shape->levels - shape->classes + 1 : 1;
}

// A level is linked to those from the first of these up to the second.
static inline size_t lowest_link(const Shape *shape, size_t level) {
    return level > shape->reach ? level - shape->reach : 0;
}
static inline size_t links_end(const Shape *shape, size_t level) {
    return !shape->linked ? 0 : level + shape->reach < shape->levels ? level + shape->reach + 1 : shape->levels;
}

#endif
