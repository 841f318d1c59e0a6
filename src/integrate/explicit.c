// ARKODE's explicit Runge-Kutta stepper, for systems that are not stiff. It restarts at no cost.
#include "base/numbers.h"
#include "integrate/stepper.h"
#include "integrate/sundials.h"

#include <arkode/arkode_erkstep.h>
#include <math.h>

// How far one cell's error may exceed the typical one. Results average a band's cells, so many cells allow more.
static const double WORST_TO_TYPICAL = 8;
// The longest stable step, times the fastest rate.
static const double STABLE_STEP = 3;
// A step across a kink has far more error than the method estimates.
static const double CAUTION_AT_KINKS = 0.05;

typedef struct {
    Stretch *stretch;
    void *memory;
    N_Vector state;
    double time;  // that the steps have reached
    size_t steps; // in this stretch
} Explicit;

static int derivative(double time, N_Vector y, N_Vector dy, void *user) {
    Stretch *stretch = user;
    if (!stretch_set_time(stretch, time)) return -1;
    double *out = vector_numbers(dy);
    double *counters = stretch->counts ? out + stretch->system->size : NULL;
    return system_derivative(stretch->system, vector_numbers(y), out, counters) ? 0 : -1;
}

static int weigh(N_Vector y, N_Vector weights, void *user) {
    const Stretch *stretch = user;
    size_t size = stretch->system->size;
    double caution = contacts_have_kinks(stretch->system->contacts, stretch->moving) ? CAUTION_AT_KINKS : 1;
    stretch_error_weights(stretch, caution, vector_numbers(y), vector_numbers(weights));
    error_weights(stretch->settings.rtol, stretch->settings.atol, vector_numbers(y) + size,
                  vector_numbers(weights) + size, vector_length(y) - size);
    return 0;
}

static void free_memory(void *memory) { ERKStepFree(&memory); }

// ARKODE 6.4 takes a last stage at the step's end for the next step's first, whether or not it is at the new state.
// That ruins Fehlberg's method, so the table gets one more stage, which is.
static int use_fehlberg(void *memory) {
    ARKodeButcherTable fehlberg = ARKodeButcherTable_LoadERK(ARKODE_FEHLBERG_13_7_8);
    ARKodeButcherTable table = fehlberg ? ARKodeButcherTable_Alloc(fehlberg->stages + 1, SUNTRUE) : NULL;
    int status = ARK_MEM_FAIL;
    if (table) {
        size_t stages = (size_t)fehlberg->stages;
        for (size_t i = 0; i <= stages; i++)
            copy_numbers(table->A[i], i < stages ? fehlberg->A[i] : fehlberg->b, stages);
        copy_numbers(table->b, fehlberg->b, stages);
        copy_numbers(table->d, fehlberg->d, stages);
        copy_numbers(table->c, fehlberg->c, stages);
        table->c[stages] = 1;
        table->q = fehlberg->q;
        table->p = fehlberg->p;
        status = ERKStepSetTable(memory, table);
    }
    ARKodeButcherTable_Free(table);
    ARKodeButcherTable_Free(fehlberg);
    return status;
}

// Tsitouras (2011): like Dormand and Prince's pair of orders 5 and 4, with smaller errors. SUNDIALS 6 lacks it.
static int use_tsitouras(void *memory) {
    enum { STAGES = 7 };
    double c[STAGES] = {0, 0.161, 0.327, 0.9, 0.9800255409045097, 1, 1};
    double a[STAGES][STAGES] = {
        {0},
        {0.161},
        {-0.008480655492356989, 0.335480655492357},
        {2.8971530571054935, -6.359448489975075, 4.3622954328695815},
        {5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525},
        {5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383},
        {0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774},
    };
    double embedded[STAGES] = {0.00178001105222577714,
                               0.0008164344596567469,
                               -0.007880878010261995,
                               0.1447110071732629,
                               -0.5823571654525552,
                               0.45808210592918697,
                               -1.0 / 66};
    add_scaled(embedded, 1, a[STAGES - 1], STAGES);
    ARKodeButcherTable table = ARKodeButcherTable_Create(STAGES, 5, 4, c, (double *)a, a[STAGES - 1], embedded);
    int status = table ? ERKStepSetTable(memory, table) : ARK_MEM_FAIL;
    ARKodeButcherTable_Free(table);
    return status;
}

static void *create(Context *ctx, Stretch *stretch) {
    const Layout *layout = stretch->system->layout;
    SUNContext sundials = sundials_new(ctx);
    Explicit *self = NEW(ctx, Explicit, 1);
    self->stretch = stretch;
    self->state = vector_new(
        ctx, sundials, stretch->system->size + (stretch->counts ? stretch->system->counter_size : 0),
        stretch->precise ? WORST_TO_TYPICAL : WORST_TO_TYPICAL * sqrt((double)layout->ages / (double)layout->bands));
    self->memory = context_own(ctx, ERKStepCreate(derivative, 0, self->state, sundials), free_memory);
    if (SILENCE_ERKSTEP(self->memory) || ERKStepSetUserData(self->memory, stretch) ||
        ERKStepWFtolerances(self->memory, weigh) ||
        (stretch->precise ? use_fehlberg(self->memory) : use_tsitouras(self->memory)) ||
        ERKStepSetAdaptivityMethod(self->memory, ARK_ADAPT_I, SUNTRUE, SUNTRUE, NULL) ||
        ERKStepSetSafetyFactor(self->memory, 0.9) || ERKStepSetFixedStepBounds(self->memory, 1, 1) ||
        ERKStepSetMaxErrTestFails(self->memory, MOST_RETRIES))
        context_exhausted(ctx);
    return self;
}

static bool restart(void *memory, const double *state, double longest) {
    Explicit *self = memory;
    const Stretch *stretch = self->stretch;
    copy_numbers(vector_numbers(self->state), state, vector_length(self->state));
    double stable = STABLE_STEP / larger(stretch->fastest, 1e-9);
    double first = self->steps && !stretch->precise ? self->time / (double)self->steps : stable / 10;
    // At a rough tolerance, the eighth order can take a whole stable step at once.
    if (stretch->precise && stretch->settings.rtol >= 1e-6) first = stable;
    self->time = 0;
    self->steps = 0;
    return !ERKStepReInit(self->memory, derivative, 0, self->state) && !ERKStepSetMaxStep(self->memory, stable) &&
           !ERKStepSetInitStep(self->memory, fmin(first, longest));
}

static bool step(void *memory, double limit, double *time) {
    Explicit *self = memory;
    double own = 0;
    if (ERKStepSetStopTime(self->memory, limit) ||
        ERKStepEvolve(self->memory, limit, self->state, &self->time, ARK_ONE_STEP) < 0 ||
        ERKStepGetCurrentTime(self->memory, &own) || !step_is_honest(self->time, own, limit))
        return false;
    self->steps++;
    *time = self->time;
    return true;
}

static bool state_at(void *memory, double time, double *state) {
    const Explicit *self = memory;
    if (time < self->time) return !ERKStepGetDky(self->memory, time, 0, VECTOR_OVER(self->state, state));
    copy_numbers(state, vector_numbers(self->state), vector_length(self->state));
    return true;
}

const Stepper STEPPER_EXPLICIT = {"explicit", "ARKODE, explicit Runge-Kutta", create, restart, step, state_at};
