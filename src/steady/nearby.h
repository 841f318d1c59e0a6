// The equilibrium of a small model for several draws side by side, by Newton's method from one reference state.
//
// A fit or a sweep asks for thousands of equilibria that lie near each other. They all start from the same state, so
// that none depends on what was asked before. This is only for models with at most one endemic state, and gives only a
// state in which every carrier of the reference is still there. Anything else is left to equilibrium_find.
#ifndef STIMIX_STEADY_NEARBY_H
#define STIMIX_STEADY_NEARBY_H

#include "steady/equilibrium.h"

typedef struct Nearby Nearby;

// For one Contacts a draw, all at the reference's parameters. NULL if the model is not such a one.
Nearby *nearby_new(Context *ctx, Contacts *const *contacts, size_t draws);
// For each draw that is not NULL, with its instance just updated: gives the state and shows it to the observer, or else
// sets that draw to NULL. It clears the messages of `ctx` after a draw that fails.
void nearby_find(Context *ctx, Nearby *nearby, Equilibrium **equilibria);

#endif
