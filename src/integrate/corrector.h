// Solves the implicit equation of each of CVODE's steps, by Newton's method. While steps are short, the cells' blocks
// are so like the whole Jacobian that they serve alone. Otherwise they precondition a few Krylov iterations.
#ifndef STIMIX_INTEGRATE_CORRECTOR_H
#define STIMIX_INTEGRATE_CORRECTOR_H

#include "integrate/stepper.h"
#include "integrate/sundials.h"

#include <sundials/sundials_nonlinearsolver.h>

// It belongs to `ctx`.
SUNNonlinearSolver corrector_new(Context *ctx, SUNContext sundials, Stretch *stretch);
// Forgets what it has learnt, for rates that may have jumped.
void corrector_restart(SUNNonlinearSolver corrector);

#endif
