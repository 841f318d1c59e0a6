// CVODE's BDF method, for stiff systems. Its Newton steps use GMRES with the per-cell blocks as the preconditioner, so
// no Jacobian is formed.
#include "base/numbers.h"
#include "integrate/blocks.h"
#include "integrate/quadrature.h"
#include "integrate/stepper.h"
#include "integrate/sundials.h"

#include <cvode/cvode.h>
#include <math.h>
#include <sunlinsol/sunlinsol_spgmr.h>

// How far below rtol each step's error is held, so that the sum of them meets the stated accuracy.
static const double CAUTION = 0.3;
// How far one entry's error may exceed the typical one, in a step and in a linear solution.
static const double WORST_TO_TYPICAL = 3;
static const double LINEAR_WORST_TO_TYPICAL = 10;
enum { KRYLOV_VECTORS = 12, LONG_STRETCH = 600 };

typedef struct {
    Stretch *stretch;
    void *memory;
    N_Vector fractions;
    double time;  // that the steps have reached
    size_t steps; // in this stretch
    Quadrature counters;
    Blocks *blocks;
    double gamma; // that the blocks were factored with
} Bdf;

static int derivative(double time, N_Vector y, N_Vector dy, void *user) {
    Stretch *stretch = ((Bdf *)user)->stretch;
    if (!stretch_set_time(stretch, time)) return -1;
    system_derivative(stretch->system, vector_numbers(y), vector_numbers(dy), NULL);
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
    const System *system = self->stretch->system;
    size_t cells = system->layout->sides * system->cells;
    // The cells can be taken apart only while a step is short beside ageing and turnover.
    double exchange = largest_size(system->redrawing, cells) +
                      (system->layout->ages > 1 ? largest_size(system->instance->demography.arrival_rate, cells) : 0);
    blocks_factor(self->blocks, 1 / gamma, !system->cohort && gamma * exchange > 1);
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

// Without ageing, little or nothing pulls a cell's sum back to 1, and over centuries the steps' errors in it would add
// up.
static int keep_people(UNUSED double time, N_Vector y, N_Vector correction, UNUSED double tolerance,
                       UNUSED N_Vector error, void *user) {
    N_VScale(1, y, correction);
    system_normalise(((Bdf *)user)->stretch->system, vector_numbers(correction));
    N_VLinearSum(1, correction, -1, y, correction);
    return 0;
}

static void free_memory(void *memory) { CVodeFree(&memory); }
static void free_solver(void *solver) { SUNLinSolFree(solver); }

static void *create(Context *ctx, Stretch *stretch) {
    SUNContext sundials = sundials_new(ctx);
    Bdf *self = NEW(ctx, Bdf, 1);
    *self = (Bdf){.stretch = stretch,
                  .fractions = vector_new(ctx, sundials, stretch->system->size, WORST_TO_TYPICAL),
                  .blocks = blocks_new(ctx, stretch->system)};
    if (stretch->counts) self->counters = quadrature_new(ctx, stretch->system->counter_size);
    // SPGMR does not survive a failed allocation of its vectors, so room for them is tried first.
    context_try_room(ctx, (KRYLOV_VECTORS + 20) * (stretch->system->size + 32) * sizeof(double));
    SUNLinearSolver gmres =
        context_own(ctx, SUNLinSol_SPGMR(self->fractions, SUN_PREC_LEFT, KRYLOV_VECTORS, sundials), free_solver);
    void *memory = self->memory = context_own(ctx, CVodeCreate(CV_BDF, sundials), free_memory);
    if (SILENCE_CVODE(memory) || CVodeInit(memory, derivative, 0, self->fractions) || CVodeSetUserData(memory, self) ||
        CVodeWFtolerances(memory, weigh) || CVodeSetLinearSolver(memory, gmres, NULL) ||
        CVodeSetJacTimes(memory, NULL, jacobian_times) || CVodeSetPreconditioner(memory, factor, precondition) ||
        CVodeSetMaxErrTestFails(memory, MOST_RETRIES) || CVodeSetMaxConvFails(memory, 30) ||
        CVodeSetLSNormFactor(memory, fmin(LINEAR_WORST_TO_TYPICAL, sqrt((double)stretch->system->size))))
        context_exhausted(ctx);
    if (stretch->counts && !stretch->system->layout->age_edges &&
        (CVodeSetProjFn(memory, keep_people) || CVodeSetProjErrEst(memory, SUNFALSE)))
        context_exhausted(ctx);
    return self;
}

static bool restart(void *memory, const double *state) {
    Bdf *self = memory;
    Stretch *stretch = self->stretch;
    System *system = stretch->system;
    copy_numbers(vector_numbers(self->fractions), state, system->size);
    self->time = 0;
    self->steps = 0;
    if (!stretch_set_time(stretch, 0)) return false;
    system_set_forces(system, state, false);
    if (stretch->counts) system_count(system, state, quadrature_restart(&self->counters, state + system->size));
    // CVODE's own first step would depend on the first output time, and so the results on the output step.
    return !CVodeReInit(self->memory, 0, self->fractions) && !CVodeSetStopTime(self->memory, stretch->length) &&
           !CVodeSetInitStep(self->memory, fmin(1e-4 / larger(stretch->fastest, 1), stretch->length));
}

static bool take_step(Bdf *self) {
    const Stretch *stretch = self->stretch;
    double before = self->time;
    int order = 0;
    // High orders can stall on a damped cycle. Watching for that costs time, so it begins only in a long stretch.
    if (self->steps++ % LONG_STRETCH == 0 && CVodeSetStabLimDet(self->memory, self->steps > 1)) return false;
    if (CVode(self->memory, stretch->length, self->fractions, &self->time, CV_ONE_STEP) < 0 ||
        CVodeGetLastOrder(self->memory, &order))
        return false;
    if (!stretch->counts || self->time == before) return true;
    // The forces are those of the last Newton iterate, which is within the tolerance. That spares a matrix product.
    system_count(stretch->system, vector_numbers(self->fractions), quadrature_next(&self->counters, self->time));
    quadrature_take_step(&self->counters, (size_t)order);
    return true;
}

static StepResult advance(void *memory, double *time, double *state) {
    Bdf *self = memory;
    const Stretch *stretch = self->stretch;
    for (size_t steps = 0; self->time < *time; steps++)
        if (steps == stretch->budget || !take_step(self)) {
            *time = self->time;
            return steps == stretch->budget ? STEP_TOO_MANY : STEP_FAILED;
        }
    if (CVodeGetDky(self->memory, *time, 0, self->fractions)) return STEP_FAILED;
    copy_numbers(state, vector_numbers(self->fractions), stretch->system->size);
    if (!stretch->counts) return STEP_DONE;
    system_normalise(stretch->system, state);
    quadrature_at(&self->counters, *time, state + stretch->system->size);
    return STEP_DONE;
}

const Stepper STEPPER_BDF = {"bdf", "CVODE, BDF with GMRES", create, restart, advance};
