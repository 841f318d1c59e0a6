// The partnerships that one infection travels along, kept up to date as interventions change them.
#ifndef STIMIX_EQUATIONS_CONTACTS_H
#define STIMIX_EQUATIONS_CONTACTS_H

#include "mixing/matrix.h"

// W for mixings that were built once already, when the study was checked.
typedef struct {
    struct KnownMatrix {
        uint64_t hash;
        const double *partnerships; // NULL if it was not kept
    } * of;
    size_t count;
} KnownMatrices;

const struct KnownMatrix *known_matrix(const KnownMatrices *known, uint64_t hash);

typedef struct {
    const KnownMatrices *known;
    Instance *instance;
    const stimix_mixing_model *rule;
    size_t infection;
    bool mirrored;     // two sexes and a balanced W, so its first block serves for both
    double *matrices;  // W b for each flow that has a pair factor, then W
    size_t *matrix_of; // by flow: where its matrix starts
    size_t plain;      // where W starts
    size_t length;     // how much of `matrices` the products read
    uint64_t built;    // the revision of the values that they were built from
    // While the mixing moves, a polynomial in time stands in for building it at every call.
    double *samples;
    double piece_start, piece_end, piece_time, piece_length;
    bool on_piece;
} Contacts;

Contacts *contacts_new(Context *ctx, Instance *instance, const stimix_mixing_model *rule, const KnownMatrices *known,
                       size_t infection);
// Follows the instance, which is already at its new moment.
bool contacts_update(Context *ctx, Contacts *contacts);
// Prepares for a stretch from `from` in which values move. It may bring `*to` nearer, and leaves the instance at any
// moment of the stretch. It allocates `samples` if that is NULL.
bool contacts_begin_piece(Context *ctx, Contacts *contacts, double stretch_start, double from, double *to);
void contacts_end_piece(Contacts *contacts);
// All of W, as it was last built.
static inline const double *contacts_partnerships(const Contacts *contacts) {
    return contacts->matrices + contacts->plain;
}
// out_i = sum_j W_ij b_ij x_j
void contacts_multiply(const Contacts *contacts, size_t flow, const double *x, double *out);

#endif
