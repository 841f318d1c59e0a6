// ARKODE's explicit Runge-Kutta stepper, for systems that are not stiff. It restarts at no cost.
#include "base/numbers.h"
#include "solve/stepper.h"
#include "solve/sundials.h"

#include <arkode/arkode_erkstep.h>
#include <math.h>

// How far below rtol each step's error is held, so that the sum of them meets the stated accuracy.
static const double CAUTION = 1;
// The longest stable step, times the fastest rate.
static const double STABLE_STEP = 3;

typedef struct {
    Stretch *stretch;
    void *memory;
    N_Vector state;
    double step; // a good one, from the last stretch
} Explicit;

static int derivative(double time, N_Vector y, N_Vector dy, void *user) {
    Stretch *stretch = user;
    if (!stretch_set_time(stretch, time)) return -1;
    double *out = vector_numbers(dy);
    system_derivative(stretch->system, vector_numbers(y), out, stretch->counts ? out + stretch->system->size : NULL);
    return 0;
}

static int weigh(N_Vector y, N_Vector weights, void *user) {
    const Stretch *stretch = user;
    size_t size = stretch->system->size;
    stretch_error_weights(stretch, CAUTION, vector_numbers(y), vector_numbers(weights));
    error_weights(CAUTION * stretch->settings.rtol, stretch->settings.atol, vector_numbers(y) + size,
                  vector_numbers(weights) + size, vector_length(y) - size);
    return 0;
}

static void free_memory(void *memory) { ERKStepFree(&memory); }

static void *create(Context *ctx, Stretch *stretch) {
    SUNContext sundials = sundials_new(ctx);
    Explicit *self = NEW(ctx, Explicit, 1);
    self->stretch = stretch;
    self->state =
        vector_new(ctx, sundials, stretch->system->size + (stretch->counts ? stretch->system->counter_size : 0));
    self->memory = context_own(ctx, ERKStepCreate(derivative, 0, self->state, sundials), free_memory);
    if (SILENCE_ERKSTEP(self->memory) || ERKStepSetUserData(self->memory, stretch) ||
        ERKStepWFtolerances(self->memory, weigh) ||
        ERKStepSetTableNum(self->memory, stretch->precise ? ARKODE_FEHLBERG_13_7_8 : ARKODE_DORMAND_PRINCE_7_4_5) ||
        ERKStepSetAdaptivityMethod(self->memory, ARK_ADAPT_I, SUNTRUE, SUNTRUE, NULL) ||
        ERKStepSetSafetyFactor(self->memory, 0.9) || ERKStepSetFixedStepBounds(self->memory, 1, 1) ||
        ERKStepSetMaxErrTestFails(self->memory, 50))
        context_exhausted(ctx);
    return self;
}

static bool restart(void *memory, const double *state) {
    Explicit *self = memory;
    const Stretch *stretch = self->stretch;
    copy_numbers(vector_numbers(self->state), state, vector_length(self->state));
    double stable = STABLE_STEP / larger(stretch->fastest, 1e-9);
    double first = self->step > 0 && !stretch->precise ? self->step : stable / 10;
    self->step = 0;
    return !ERKStepReInit(self->memory, derivative, 0, self->state) && !ERKStepSetMaxStep(self->memory, stable) &&
           !ERKStepSetInitStep(self->memory, fmin(first, stretch->length)) &&
           !ERKStepSetMaxNumSteps(self->memory, (long)stretch->budget);
}

static StepResult advance(void *memory, double *time, double *state) {
    Explicit *self = memory;
    const Stretch *stretch = self->stretch;
    double reached = 0;
    int status = ERKStepGetCurrentTime(self->memory, &reached);
    // ARKODE forgets the stop once it has returned there, and refuses one that is behind it.
    if (!status && reached < stretch->length) status = ERKStepSetStopTime(self->memory, stretch->length);
    if (!status) status = ERKStepEvolve(self->memory, *time, self->state, &reached, ARK_NORMAL);
    copy_numbers(state, vector_numbers(self->state), vector_length(self->state));
    if (status < 0) {
        *time = reached;
        return status == ARK_TOO_MUCH_WORK ? STEP_TOO_MANY : STEP_FAILED;
    }
    long steps = 0;
    if (!ERKStepGetNumSteps(self->memory, &steps) && steps) self->step = *time / (double)steps;
    return STEP_DONE;
}

const Stepper STEPPER_EXPLICIT = {"explicit", "ARKODE, explicit Runge-Kutta", create, restart, advance};
