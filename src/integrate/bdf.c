// CVODE's BDF method, for stiff systems. No Jacobian is formed: corrector.h solves each step.
#include "base/numbers.h"
#include "integrate/corrector.h"
#include "integrate/quadrature.h"
#include "integrate/stepper.h"
#include "integrate/sundials.h"

#include <cvode/cvode.h>
#include <math.h>

// How far below rtol each step's error is held, so that the sum of them meets the stated accuracy.
static const double CAUTION = 0.3;
// How far one entry's error may exceed the typical one.
static const double WORST_TO_TYPICAL = 3;
// How many times the last step the next may be, while the counters' error is watched.
static const double MOST_GROWTH = 3;
// The longest step, times the force of a discount.
static const double LONGEST_DISCOUNTED = 0.25;
// Shorter steps than this are not taken back for the counters' sake.
static const double SHORTEST_RETRY = 1e-9;
enum { CVODE_VECTORS = 20, LONG_STRETCH = 600 };

typedef struct {
    Stretch *stretch;
    void *memory;
    N_Vector fractions;
    double time;    // that the steps have reached
    double longest; // that the counters allow the next step to be
    size_t steps;   // in this stretch
    Quadrature counters;
    SUNNonlinearSolver corrector;
} Bdf;

static int derivative(double time, N_Vector y, N_Vector dy, void *user) {
    Stretch *stretch = ((Bdf *)user)->stretch;
    if (!stretch_set_time(stretch, time)) return -1;
    return system_derivative(stretch->system, vector_numbers(y), vector_numbers(dy), NULL) ? 0 : -1;
}

static int weigh(N_Vector y, N_Vector weights, void *user) {
    stretch_error_weights(((Bdf *)user)->stretch, CAUTION, vector_numbers(y), vector_numbers(weights));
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

static void *create(Context *ctx, Stretch *stretch) {
    SUNContext sundials = sundials_new(ctx);
    Bdf *self = NEW(ctx, Bdf, 1);
    *self = (Bdf){.stretch = stretch,
                  .fractions = vector_new(ctx, sundials, stretch->system->size, WORST_TO_TYPICAL),
                  .corrector = corrector_new(ctx, sundials, stretch)};
    if (stretch->counts)
        self->counters = quadrature_new(ctx, stretch->system->counter_size,
                                        1 + stretch->system->instance->model->economics.line_count);
    // CVODE does not survive every failed allocation of its vectors, so room for them is tried first.
    context_try_room(ctx, CVODE_VECTORS * (stretch->system->size + 32) * sizeof(double));
    void *memory = self->memory = context_own(ctx, CVodeCreate(CV_BDF, sundials), free_memory);
    if (SILENCE_CVODE(memory) || CVodeInit(memory, derivative, 0, self->fractions) || CVodeSetUserData(memory, self) ||
        CVodeWFtolerances(memory, weigh) || CVodeSetNonlinearSolver(memory, self->corrector) ||
        CVodeSetMaxErrTestFails(memory, MOST_RETRIES) || CVodeSetMaxConvFails(memory, 30))
        context_exhausted(ctx);
    if (stretch->counts && !stretch->system->layout->age_edges && !stretch->system->open &&
        (CVodeSetProjFn(memory, keep_people) || CVodeSetProjErrEst(memory, SUNFALSE)))
        context_exhausted(ctx);
    return self;
}

// With constant rates, a flow or a sum of compartments is as smooth as the state, and steps that suit one suit the
// other.
static bool watches_counters(const Stretch *stretch) {
    return stretch->counts && (stretch->moving || stretch->system->live || stretch->system->bent_measures);
}

static bool count(const Bdf *self, double *rates, bool afresh) {
    System *system = self->stretch->system;
    const double *y = vector_numbers(self->fractions);
    if (!stretch_set_time(self->stretch, self->time)) return false;
    // The last Newton iterate is within the tolerance. Keeping its forces, or at least its matrix, spares much work.
    system->holds_mixing = !afresh;
    const double *totals = afresh || system->live ? system_set_forces(system, y, true) : system_set_people(system, y);
    bool ok = !system->broken && system_count(system, y, totals, rates);
    system->holds_mixing = false;
    return ok;
}

// From `fractions` at `time`. CVODE's own first step would depend on how far it was asked to go.
static bool start_stepping(Bdf *self, const double *totals, double longest) {
    const Stretch *stretch = self->stretch;
    corrector_restart(self->corrector);
    self->longest = fmin(1e-4 / larger(stretch->fastest, 1), watches_counters(stretch) ? 1e-3 * longest : longest);
    return (!stretch->counts || count(self, quadrature_restart(&self->counters, self->time, totals), true)) &&
           !CVodeReInit(self->memory, self->time, self->fractions) && !CVodeSetInitStep(self->memory, self->longest);
}

static bool follow_discounts(Bdf *self) {
    const System *system = self->stretch->system;
    const Economics *economics = &system->instance->model->economics;
    size_t first = system->counters.accounts;
    double fastest = 0;
    for (size_t line = 0; first < system->counter_size && line < economics->line_count; line++) {
        if (!counts_line(system, &economics->lines[line])) continue;
        double decay = discount_force(system, economics->lines[line].kind);
        quadrature_set_decay(&self->counters, first, decay);
        fastest = larger(fastest, decay);
        first += system->layout->strata;
    }
    return !CVodeSetMaxStep(self->memory, ratio_or_zero(LONGEST_DISCOUNTED, fastest));
}

static bool restart(void *memory, const double *state, double longest) {
    Bdf *self = memory;
    size_t size = self->stretch->system->size;
    copy_numbers(vector_numbers(self->fractions), state, size);
    self->time = 0;
    self->steps = 0;
    return (!self->stretch->counts || follow_discounts(self)) && start_stepping(self, state + size, longest);
}

// Whether the time that CVODE returned is that of its state, and no later than it was allowed. Some releases of
// SUNDIALS have given the state at another time than they were asked for.
static bool step_is_honest(double returned, double own, double limit) {
    double rounding = 1e-12 * limit;
    return returned <= limit + rounding && fabs(returned - own) <= rounding;
}

static bool step_fractions(Bdf *self, double limit) {
    double own = 0;
    // High orders can stall on a damped cycle. Watching for that costs time, so it begins only in a long stretch.
    if (self->steps++ % LONG_STRETCH == 0 && CVodeSetStabLimDet(self->memory, self->steps > 1)) return false;
    return !CVodeSetStopTime(self->memory, limit) &&
           CVode(self->memory, limit, self->fractions, &self->time, CV_ONE_STEP) >= 0 &&
           !CVodeGetCurrentTime(self->memory, &own) && step_is_honest(self->time, own, limit);
}

// CVODE knows nothing of the counters, so their error limits its steps here, and takes one back where it must.
static bool step_watching_counters(Bdf *self, double limit) {
    const Stretch *stretch = self->stretch;
    for (double before = self->time;;) {
        double shortest = 1e-13 * before;
        double reach = larger(self->longest, shortest);
        if (!step_fractions(self, before + 1.1 * reach < limit ? before + reach : limit)) return false;
        double taken = self->time - before;
        if (taken == 0) return true;
        if (!count(self, quadrature_next(&self->counters, self->time, QUADRATURE_POINTS), false)) return false;
        double error = quadrature_error(&self->counters, stretch->settings.rtol,
                                        stretch->settings.atol * (1 + stretch->fastest * taken));
        double growth = 0.7 * pow(larger(error, 1e-30), -1.0 / (double)self->counters.points);
        if (error <= 1 || taken < SHORTEST_RETRY) {
            self->longest = taken * fmin(larger(growth, 0.5), MOST_GROWTH);
            quadrature_take_step(&self->counters);
            quadrature_settle(&self->counters);
            return true;
        }
        self->time = before;
        if (CVodeGetDky(self->memory, before, 0, self->fractions) ||
            !start_stepping(self, self->counters.totals, 10 * taken))
            return false;
    }
}

static bool step(void *memory, double limit, double *time) {
    Bdf *self = memory;
    double before = self->time;
    int order = 0;
    bool watches = watches_counters(self->stretch);
    if (!(watches ? step_watching_counters : step_fractions)(self, limit)) return false;
    *time = self->time;
    if (watches || !self->stretch->counts || self->time == before) return true;
    if (CVodeGetLastOrder(self->memory, &order) ||
        !count(self, quadrature_next(&self->counters, self->time, (size_t)order + 1), false))
        return false;
    quadrature_take_step(&self->counters);
    return true;
}

static bool state_at(void *memory, double time, double *state) {
    const Bdf *self = memory;
    const Stretch *stretch = self->stretch;
    VectorRoom room;
    if (CVodeGetDky(self->memory, time, 0, vector_over(&room, self->fractions, state))) return false;
    state = vector_numbers(&room.vector);
    if (!stretch->counts) return true;
    if (!stretch->system->open) system_normalise(stretch->system, state);
    quadrature_at(&self->counters, time, state + stretch->system->size);
    return true;
}

const Stepper STEPPER_BDF = {"bdf", "CVODE's BDF", create, restart, step, state_at};
