// The partnerships that one infection travels along, kept up to date as interventions and the state change them.
#ifndef STIMIX_EQUATIONS_CONTACTS_H
#define STIMIX_EQUATIONS_CONTACTS_H

#include "mixing/factored/factored.h"

// W for mixings that were built once already, when the study was checked.
typedef struct {
    struct KnownMatrix {
        uint64_t hash;
        const double *partnerships; // for each type in turn; NULL if it was not kept
    } * of;
    size_t count;
} KnownMatrices;

const struct KnownMatrix *known_matrix(const KnownMatrices *known, uint64_t hash);

// Values whose changes matter to something.
typedef struct {
    Node *nodes;
    size_t count;
} Watch;

// The partnerships of one type.
typedef struct {
    Market *market;
    double *matrix; // W among clusters, unless it is factored
    bool mirrored;  // a balanced W between two sexes, so its first block serves for both
    Factored *form; // NULL where the matrix is cheaper, or is needed
    bool factored;  // the form holds W at present
    // The revisions of the values from which W was built, and from which the market and the form have the preferences.
    uint64_t built, market_read, form_read;
} Network;

// One type of partnership, as one flow travels along it.
typedef struct {
    size_t type;
    Node weight;
    size_t *weight_at; // by stratum; NULL if the weight is 1
    double *weighted;  // W b as [stratum][partner's group]; NULL with no pair factor, or if W has a factored form
    uint64_t weighed_matrix, weighed_factor; // the revisions of W and b that it holds
} Route;

typedef struct {
    Route *of;
    size_t count;
    const Network *direct; // if the flow travels along just this, and nothing weighs or spreads it
    Node pair_factor;
    bool follows_state;          // the pair factor does
    size_t *own_at, *partner_at; // by stratum: its place in the pair factor
    // The partners of a *kind* share a place in the pair factor. A factored W is multiplied by each kind in turn.
    size_t *kinds; // their places in the first side
    size_t kind_count;
} Routes;

typedef struct {
    const KnownMatrices *known;
    bool begun; // something has been built
    Instance *instance;
    size_t infection;
    Network *networks;                // by type
    Routes *routes;                   // by flow
    bool has_weighted;                // some route does
    bool follows_state, follows_time; // what can move W
    bool has_minimum;                 // some type is balanced by it
    Watch everything, sizes, preferences;
    uint64_t built;                      // the revision of the values that all this was built from
    double *term, *of_kind, *by_cluster; // room for the products
    // While the mixing moves with time alone, a polynomial stands in for building it at every call.
    struct Sampled {
        double *numbers;
        size_t length, row;
    } * sampled; // all that the products read
    size_t sampled_count, length;
    double *samples;
    double piece_start, piece_end, piece_time, piece_length;
    bool on_piece;
    bool unfactored; // the samples need every matrix in full
} Contacts;

// The roles of the values that the contacts are built from.
enum { MATRIX_ROLES = ROLE_POPULATION | ROLE_SIZES | ROLE_MIXING | ROLE_PAIR_FACTOR };

Contacts *contacts_new(Context *ctx, Instance *instance, const KnownMatrices *known, size_t infection);
// Follows the instance, which is already at its new moment.
bool contacts_update(Context *ctx, Contacts *contacts);

// Neither product allocates, and `out` must not be `x`.
// out_i = the sum over the flow's types of along_i sum_j W_ij b_ij x_j
void contacts_multiply(const Contacts *contacts, size_t flow, const double *x, double *out);
// out_i = sum_j W_ij x_j, for one type or, with NONE, for all.
void contacts_partners(const Contacts *contacts, size_t type, const double *x, double *out);
// Whether W bends sharply on the way, which an integrator's estimate of its error does not allow for.
// `moving` says that some value moves with time in this stretch.
static inline bool contacts_have_kinks(const Contacts *contacts, bool moving) {
    return contacts->has_minimum &&
           (contacts->follows_state || (moving && contacts->follows_time && !contacts->on_piece));
}
// Brings W b up to date for one flow.
void contacts_weigh(const Contacts *contacts, const Routes *routes);
// Makes the next update build everything again.
void contacts_forget(Contacts *contacts);
// Whether two flows have the same weight on every type.
bool same_along(const Model *model, const Flow *a, const Flow *b);

// Prepares for a stretch from `from` in which values move. It may bring `*to` nearer, and leaves the instance at any
// moment of the stretch. It allocates `samples` if that is NULL.
bool contacts_begin_piece(Context *ctx, Contacts *contacts, double stretch_start, double from, double *to);
void contacts_interpolate(Contacts *contacts, double time);
void contacts_end_piece(Contacts *contacts);

#endif
