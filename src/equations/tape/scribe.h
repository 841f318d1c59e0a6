// What the files that write a system onto a tape share.
#ifndef STIMIX_EQUATIONS_TAPE_SCRIBE_H
#define STIMIX_EQUATIONS_TAPE_SCRIBE_H

#include "equations/tape/script.h"

typedef struct {
    Context *ctx, *kept; // what `derived` holds comes from the second
    Tape *tape;
    const System *system;
    const Model *model;
    ScriptPurpose purpose;
    Derived *derived;
    const bool *moves; // by node: whether it changes within a stretch
    Slot **written;    // by node that moves, then by entry; NULL until it is needed
    Slot state, time;  // the first of the state's variables, and the time from the stretch's start
    Slot *matrix;      // W as [stratum][partner], if it moves
    Guard *guards;
    size_t guard_count;
    bool covered; // so far
} Scribe;

bool *find_moving(Context *ctx, const Model *model, ScriptPurpose purpose);
// Whether any value with one of these roles changes within a stretch.
bool role_moves(const Scribe *scribe, unsigned roles);
void add_guard(Scribe *scribe, Slot slot, double least, double most);

Slot scribe_entry(Scribe *scribe, Node node, size_t entry);
static inline Slot scribe_value(Scribe *scribe, Node node, size_t stratum) {
    return scribe_entry(scribe, node, scribe->model->entry_of[node][stratum]);
}
// One compartment of a stratum over its scale, as in system_totals. With `at_risk`, weighted by susceptibility.
Slot scribe_total(Scribe *scribe, size_t compartment, size_t stratum, bool at_risk);
// N, and 1 over it.
Slot scribe_size(Scribe *scribe, size_t stratum);
Slot scribe_per_size(Scribe *scribe, size_t stratum);
// sum_j C_ij x_j for one stratum, with `type` and `flow` as in a Step.
Slot scribe_partners(Scribe *scribe, size_t type, size_t flow, const Slot *x, size_t stratum);
// The derivative of each state, then of every counter.
Slot *scribe_derivative(Scribe *scribe);

#endif
