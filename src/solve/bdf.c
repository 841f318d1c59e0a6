// CVODE's BDF method, for stiff systems. Its Newton steps use GMRES with the per-cell blocks as the preconditioner, so
// no Jacobian is formed. The counters are quadratures, and so no unknowns of the Newton iteration.
#include "base/numbers.h"
#include "solve/blocks.h"
#include "solve/stepper.h"
#include "solve/sundials.h"

#include <cvodes/cvodes.h>
#include <math.h>
#include <sunlinsol/sunlinsol_spgmr.h>

// How far below rtol each step's error is held, so that the sum of them meets the stated accuracy.
static const double CAUTION = 0.3;
enum { KRYLOV_VECTORS = 12 };

typedef struct {
    Stretch *stretch;
    void *memory;
    N_Vector fractions, counters;
    Blocks *blocks;
    double gamma; // that the blocks were factored with
} Bdf;

static int derivative(double time, N_Vector y, N_Vector dy, void *user) {
    Stretch *stretch = ((Bdf *)user)->stretch;
    if (!stretch_set_time(stretch, time)) return -1;
    system_derivative(stretch->system, vector_numbers(y), vector_numbers(dy), NULL);
    return 0;
}

static int count(double time, N_Vector y, N_Vector counters, void *user) {
    Stretch *stretch = ((Bdf *)user)->stretch;
    if (!stretch_set_time(stretch, time)) return -1;
    system_derivative(stretch->system, vector_numbers(y), NULL, vector_numbers(counters));
    return 0;
}

static int weigh(N_Vector y, N_Vector weights, void *user) {
    stretch_error_weights(((Bdf *)user)->stretch, CAUTION, vector_numbers(y), vector_numbers(weights));
    return 0;
}

// CVODE calls the next three just after `derivative` at the same state, so the forces are those of that state.
static int jacobian_times(N_Vector v, N_Vector out, UNUSED double time, N_Vector y, UNUSED N_Vector dy, void *user,
                          UNUSED N_Vector scratch) {
    system_jacobian_times(((Bdf *)user)->stretch->system, vector_numbers(y), vector_numbers(v), vector_numbers(out));
    return 0;
}

static int factor(UNUSED double time, UNUSED N_Vector y, UNUSED N_Vector dy, UNUSED sunbooleantype reusable,
                  sunbooleantype *fresh, double gamma, void *user) {
    Bdf *self = user;
    blocks_factor(self->blocks, 1 / gamma);
    self->gamma = gamma;
    *fresh = SUNTRUE;
    return 0;
}

static int precondition(UNUSED double time, UNUSED N_Vector y, UNUSED N_Vector dy, N_Vector residual, N_Vector z,
                        UNUSED double gamma, UNUSED double tolerance, UNUSED int side, void *user) {
    const Bdf *self = user;
    N_VScale(1 / self->gamma, residual, z);
    blocks_solve(self->blocks, vector_numbers(z));
    return 0;
}

static void free_memory(void *memory) { CVodeFree(&memory); }
static void free_solver(void *solver) { SUNLinSolFree(solver); }

static void *create(Context *ctx, Stretch *stretch) {
    SUNContext sundials = sundials_new(ctx);
    Bdf *self = NEW(ctx, Bdf, 1);
    *self = (Bdf){.stretch = stretch,
                  .fractions = vector_new(ctx, sundials, stretch->system->size),
                  .blocks = blocks_new(ctx, stretch->system)};
    if (stretch->counts) self->counters = vector_new(ctx, sundials, stretch->system->counter_size);
    // SPGMR does not survive a failed allocation of its vectors, so room for them is tried first.
    context_try_room(ctx, (KRYLOV_VECTORS + 20) * (stretch->system->size + 32) * sizeof(double));
    SUNLinearSolver gmres =
        context_own(ctx, SUNLinSol_SPGMR(self->fractions, SUN_PREC_LEFT, KRYLOV_VECTORS, sundials), free_solver);
    void *memory = self->memory = context_own(ctx, CVodeCreate(CV_BDF, sundials), free_memory);
    if (SILENCE_CVODE(memory) || CVodeInit(memory, derivative, 0, self->fractions) || CVodeSetUserData(memory, self) ||
        CVodeWFtolerances(memory, weigh) || CVodeSetLinearSolver(memory, gmres, NULL) ||
        CVodeSetJacTimes(memory, NULL, jacobian_times) || CVodeSetPreconditioner(memory, factor, precondition) ||
        CVodeSetMaxErrTestFails(memory, 30) || CVodeSetMaxConvFails(memory, 30) || CVodeSetLSNormFactor(memory, 0))
        context_exhausted(ctx);
    if (stretch->counts && (CVodeQuadInit(memory, count, self->counters) || CVodeSetQuadErrCon(memory, SUNTRUE) ||
                            CVodeQuadSStolerances(memory, stretch->settings.rtol, stretch->settings.atol)))
        context_exhausted(ctx);
    return self;
}

static bool restart(void *memory, const double *state) {
    Bdf *self = memory;
    size_t size = vector_length(self->fractions);
    copy_numbers(vector_numbers(self->fractions), state, size);
    if (self->counters) copy_numbers(vector_numbers(self->counters), state + size, vector_length(self->counters));
    return !CVodeReInit(self->memory, 0, self->fractions) &&
           (!self->counters || !CVodeQuadReInit(self->memory, self->counters)) &&
           !CVodeSetMaxNumSteps(self->memory, (long)self->stretch->budget) &&
           // CVODE's own guess looks at the first output time, which would make results depend on the output step.
           !CVodeSetInitStep(self->memory, fmin(1e-4 / larger(self->stretch->fastest, 1), self->stretch->length));
}

static StepResult advance(void *memory, double *time, double *state) {
    Bdf *self = memory;
    size_t size = vector_length(self->fractions);
    double reached = 0;
    int status = CVodeGetCurrentTime(self->memory, &reached);
    if (!status && reached < self->stretch->length) status = CVodeSetStopTime(self->memory, self->stretch->length);
    if (!status) status = CVode(self->memory, *time, self->fractions, &reached, CV_NORMAL);
    if (status >= 0 && self->counters) status = CVodeGetQuad(self->memory, &reached, self->counters);
    if (status < 0) {
        *time = reached;
        return status == CV_TOO_MUCH_WORK ? STEP_TOO_MANY : STEP_FAILED;
    }
    copy_numbers(state, vector_numbers(self->fractions), size);
    if (self->counters) copy_numbers(state + size, vector_numbers(self->counters), vector_length(self->counters));
    return STEP_DONE;
}

const Stepper STEPPER_BDF = {"bdf", "CVODE, BDF with GMRES", create, restart, advance};
