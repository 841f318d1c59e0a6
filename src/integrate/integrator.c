#include "integrate/integrator.h"

#include "base/numbers.h"

#include <math.h>

enum { BDF, EXPLICIT };
const Stepper *const STEPPERS[STEPPER_COUNT] = {[BDF] = &STEPPER_BDF, [EXPLICIT] = &STEPPER_EXPLICIT};

// An explicit method takes a step for every few lifetimes of the shortest-lived compartment. Past this many lifetimes
// in a stretch, BDF costs less although it must start again with tiny steps.
static const double STIFF_LIFETIMES = 400;
static const double STIFF_LIFETIMES_PRECISE = 4000;
static const double MOST_EXPLICIT_LIFETIMES = 1e7;

bool stretch_set_time(Stretch *stretch, double time) {
    bool same = !stretch->moving || time == stretch->time;
    stretch->time = time;
    if (same) return true;
    return system_set_clock(stretch->ctx, stretch->system,
                            (Clock){true, stretch->stretch_start, stretch->start + fmin(time, stretch->length)});
}

static Integrator *integrator_new(Stretch stretch) {
    size_t count = stretch.system->compartments * stretch.system->layout->others;
    stretch.peaks = NEW(stretch.ctx, double, count);
    stretch.first_peaks = NEW(stretch.ctx, double, count);
    return context_copy(stretch.ctx, &(Integrator){.stretch = stretch}, 1, sizeof(Integrator));
}

Integrator *integrator_for_run(Context *ctx, System *system) {
    return integrator_new(
        (Stretch){.ctx = ctx, .system = system, .settings = system->instance->model->solver, .counts = true});
}

Integrator *integrator_for_period(Context *ctx, System *system) {
    return integrator_new(
        (Stretch){.ctx = ctx, .system = system, .settings = {METHOD_AUTO, 1e-10, 1e-13}, .precise = true});
}

// The fastest rate out of any plane. The forces must be set.
static double fastest_rate(const System *system) {
    double fastest = 0;
    for (const Plane *plane = system->planes; plane < system->planes + system->layer_count * system->compartments;
         plane++) {
        double rate = 0;
        for (size_t t = 0; t < plane->loss_count; t++) rate += largest_size(plane->losses[t].rate, system->cells);
        fastest = larger(fastest, rate);
    }
    return fastest;
}

static bool measure_rates(Stretch *stretch, const double *state) {
    stretch->fastest = 0;
    for (int at_end = stretch->moving; at_end >= 0; at_end--) {
        if (!stretch_set_time(stretch, at_end * stretch->length)) return false;
        system_set_forces(stretch->system, state, false);
        stretch->fastest = larger(stretch->fastest, fastest_rate(stretch->system));
    }
    return true;
}

static bool solver_failed(const Integrator *integrator, double time, const char *why, const char *advice) {
    const Stretch *stretch = &integrator->stretch;
    if (stretch->ctx->errors) return false;
    return fail(stretch->ctx, "the %s solver %s for '%s' in the arm '%s' %s; %s", STEPPERS[integrator->current]->name,
                why, stretch->system->infection->name, stretch->system->instance->model->arm->name,
                stretch->precise ? "on the way to its equilibrium"
                                 : string_format(stretch->ctx, "at time %.10g", stretch->start + time),
                advice);
}

// Rounding in flows this large would swamp the slow ones, whatever the tolerance.
static bool too_fast(const Integrator *integrator, double time) {
    return solver_failed(integrator, time, "met a rate past the limit of 1e9 a year", "check the units of the rates");
}

static bool restart(Integrator *integrator, size_t stepper, const double *state) {
    integrator->current = stepper;
    integrator->used |= 1U << stepper;
    if (!integrator->steppers[stepper])
        integrator->steppers[stepper] = STEPPERS[stepper]->create(integrator->stretch.ctx, &integrator->stretch);
    return STEPPERS[stepper]->restart(integrator->steppers[stepper], state) ||
           solver_failed(integrator, 0, "could not start", "please report this");
}

bool integrator_begin(Integrator *integrator, double from, double to, bool moving, const double *state) {
    Stretch *stretch = &integrator->stretch;
    const System *system = stretch->system;
    stretch->stretch_start = system->instance->values->clock.stretch_start;
    stretch->start = from;
    stretch->length = to - from;
    stretch->moving = moving;
    stretch->time = NAN;
    stretch_note_start(stretch, state);
    if (!measure_rates(stretch, state)) return false;
    double lifetimes = stretch->fastest * stretch->length;
    // Fine age cells are fast too, but BDF gains nothing on them: it must follow each cohort just the same.
    double ageing = system->layout->ages > 1
                        ? largest_size(system->instance->demography.arrival_rate, system->layout->sides * system->cells)
                        : 0;
    bool stiff = lifetimes - 3 * fmin(ageing, 1000) * stretch->length >
                 (stretch->precise ? STIFF_LIFETIMES_PRECISE : STIFF_LIFETIMES);
    // The arrivals from the age before shorten the longest stable step too.
    stretch->fastest += ageing / 2;
    Method method = stretch->settings.method;
    integrator->current = method == METHOD_BDF || (method == METHOD_AUTO && stiff) ? BDF : EXPLICIT;
    if (stretch->fastest > MAX_RATE) return too_fast(integrator, 0);
    if (integrator->current == EXPLICIT && lifetimes > MOST_EXPLICIT_LIFETIMES)
        return solver_failed(integrator, 0, "would need millions of steps",
                             "a rate is very fast: check its units, or set solver.method = \"bdf\"");
    stretch->budget = method == METHOD_AUTO && !stiff ? 5000 + 2 * (size_t)lifetimes
                      : integrator->current == BDF    ? 200000
                                                      : 200000 + (size_t)lifetimes;
    return restart(integrator, integrator->current, state);
}

bool integrator_advance(Integrator *integrator, double time, double *state) {
    Stretch *stretch = &integrator->stretch;
    double reached = fmin(time - stretch->start, stretch->length);
    StepResult result =
        STEPPERS[integrator->current]->advance(integrator->steppers[integrator->current], &reached, state);
    if (result == STEP_DONE && integrator->current == BDF && fastest_rate(stretch->system) > MAX_RATE)
        return too_fast(integrator, reached);
    if (result == STEP_DONE) return stretch_set_time(stretch, reached);
    // The force of infection can make a system stiff after its stretch has begun.
    if (result == STEP_TOO_MANY && integrator->current == EXPLICIT && stretch->settings.method == METHOD_AUTO) {
        stretch->start += reached;
        stretch->length -= reached;
        stretch->time = NAN;
        stretch->budget = 200000;
        return restart(integrator, BDF, state) && integrator_advance(integrator, time, state);
    }
    return solver_failed(
        integrator, reached, result == STEP_TOO_MANY ? "took too many steps" : "could not meet its tolerance",
        integrator->current == EXPLICIT ? "check the units of the rates, or set solver.method = \"bdf\""
                                        : "check the units of the rates, or raise solver.rtol and solver.atol");
}
