// The mixing on a tape. One that stays as it is within a stretch is only read, whatever its model. One that moves is
// written out, for the two models that small scenarios mostly use.
#include "equations/tape/scribe.h"
#include "mixing/models/models.h"

#include <float.h>

static bool can_meet(const Model *model, size_t i, size_t j) {
    bool across = i / model->layout.groups != j / model->layout.groups;
    for (size_t t = 0; t < model->type_count; t++)
        if (model->types[t].across == across) return true;
    return false;
}

static bool is_covered(const Scribe *scribe) {
    const Model *model = scribe->model;
    const Mixing *type = model->types;
    bool simple = type->rule.model == &mixing_nold || type->rule.model == &mixing_proportionate;
    for (size_t i = 0; i < type->option_count; i++)
        simple &= !scribe->moves[type->options[i].node] && model->entry_of[type->options[i].node];
    // A minimum has corners, which the stepper would not see.
    simple &= type->balancing != BALANCE_MINIMUM || scribe->purpose.steady;
    return simple && model->type_count == 1 && !model->clusters.unmixed && type->balancing != BALANCE_IPF &&
           model_is_always(model, type->weight, 0.5);
}

static Slot write_compromise(Tape *tape, Balancing method, Slot own, Slot theirs) {
    if (own == theirs || method == BALANCE_NONE) return own;
    if (own > theirs) return write_compromise(tape, method, theirs, own);
    Slot mean = tape_multiply(tape, tape_add(tape, own, theirs), tape_literal(tape, 0.5));
    Slot product = tape_multiply(tape, own, theirs);
    if (method == BALANCE_ARITHMETIC) return mean;
    if (method == BALANCE_HARMONIC) return tape_binary(tape, TAPE_DIVIDE, product, mean);
    return method == BALANCE_MINIMUM ? tape_binary(tape, TAPE_MIN, own, theirs) : tape_unary(tape, TAPE_SQRT, product);
}

// D_ij = P_i (a_i delta_ij + (1 - a_i) p_j), and then its balance with D_ji.
static Slot *write_matrix(Scribe *scribe) {
    Tape *tape = scribe->tape;
    const Model *model = scribe->model;
    const Mixing *type = model->types;
    size_t strata = model->layout.strata;
    size_t groups = model->layout.groups;
    Slot *matrix = NEW(scribe->ctx, Slot, (2 * strata + 1) * strata);
    Slot *wanted = matrix + strata * strata;
    Slot *offers = wanted + strata * strata;
    Slot totals[2] = {SLOT_ZERO, SLOT_ZERO};
    for (size_t s = 0; s < strata; s++) {
        offers[s] = tape_multiply(tape, scribe_size(scribe, s), scribe_value(scribe, type->partner_rate, s));
        totals[s / groups] = tape_add(tape, totals[s / groups], offers[s]);
        // Choices of those who offer nothing are shared out again, which is not written here.
        add_guard(scribe, offers[s], 1e-100, DBL_MAX);
    }
    for (size_t i = 0; i < strata; i++) {
        Slot reserved = type->option_count ? scribe_value(scribe, type->options[0].node, i) : SLOT_ZERO;
        Slot by_chance = tape_multiply(tape, offers[i], tape_subtract(tape, SLOT_ONE, reserved));
        for (size_t j = 0; j < strata; j++) {
            if (!can_meet(model, i, j)) continue;
            Slot share = tape_multiply(tape, offers[j], tape_unary(tape, TAPE_INVERT, totals[j / groups]));
            Slot kept = i % groups == j % groups ? tape_multiply(tape, offers[i], reserved) : SLOT_ZERO;
            wanted[i * strata + j] = tape_multiply_add(tape, by_chance, share, kept);
        }
    }
    for (size_t i = 0; i < strata; i++)
        for (size_t j = 0; j < strata; j++)
            matrix[i * strata + j] =
                write_compromise(tape, type->balancing, wanted[i * strata + j], wanted[j * strata + i]);
    return matrix;
}

static const double *product_of(Scribe *scribe, size_t type, size_t flow) {
    Derived *derived = scribe->derived;
    size_t strata = scribe->model->layout.strata;
    for (size_t i = 0; i < derived->product_count; i++)
        if (derived->products[i].type == type && derived->products[i].flow == flow) return derived->products[i].matrix;
    double *matrix = NEW(scribe->kept, double, strata *strata);
    APPEND(scribe->kept, derived->products, derived->product_count, (struct Product){flow, type, matrix});
    return matrix;
}

Slot scribe_partners(Scribe *scribe, size_t type, size_t flow, const Slot *x, size_t stratum) {
    Tape *tape = scribe->tape;
    const Model *model = scribe->model;
    const Flow *along = flow == NONE ? NULL : &scribe->system->infection->flows[flow];
    size_t strata = model->layout.strata;
    bool moves = role_moves(scribe, ROLE_MIXING | ROLE_SIZES);
    if (along && along->pair_factor != NODE_BROKEN) scribe->covered &= !moves && !scribe->moves[along->pair_factor];
    for (size_t t = 0; along && along->along && t < model->type_count; t++)
        scribe->covered &= !moves && !scribe->moves[along->along[t]];
    if (moves && !scribe->matrix) scribe->covered &= is_covered(scribe);
    if (!scribe->covered) return SLOT_ZERO;
    if (moves && !scribe->matrix) scribe->matrix = write_matrix(scribe);
    const double *read =
        moves ? NULL : product_of(scribe, type, along ? scribe->system->flows[flow].same_contacts : NONE);
    Slot per_size = scribe_per_size(scribe, stratum);
    Slot sum = SLOT_ZERO;
    for (size_t j = 0; j < strata; j++) {
        if (!can_meet(model, stratum, j)) continue;
        Slot entry = moves ? scribe->matrix[stratum * strata + j]
                           : tape_multiply(tape, tape_given(tape, read + j * strata + stratum), per_size);
        sum = tape_multiply_add(tape, entry, x[j], sum);
    }
    return moves ? tape_multiply(tape, sum, per_size) : sum;
}
