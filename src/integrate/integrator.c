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
// A solver gives up if this many steps take it less than this part of the way.
enum { MOST_STEPS = 200000 };
static const double LEAST_HEADWAY = 0.01;

bool stretch_set_time(Stretch *stretch, double time) {
    Clock clock = {true, stretch->stretch_start, stretch->start + fmin(time, stretch->length)};
    bool same = time == stretch->time;
    stretch->time = time;
    // No value changes with it then, but messages and person-years still read the time.
    if (!stretch->moving && !stretch->precise) stretch->system->instance->values->clock.time = clock.time;
    return same || !stretch->moving || system_advance(stretch->system, clock);
}

static Integrator *integrator_new(Stretch stretch) {
    size_t count = stretch.system->compartments * stretch.system->layout->others;
    stretch.peaks = NEW(stretch.ctx, double, count);
    stretch.first_peaks = NEW(stretch.ctx, double, count);
    stretch.record_peaks = NEW(stretch.ctx, double, count);
    size_t cells = stretch.system->layout->sides * stretch.system->cells;
    if (stretch.system->open) {
        stretch.sizes = NEW(stretch.ctx, double, 2 * cells);
        stretch.least_sizes = stretch.sizes + cells;
    }
    return context_copy(stretch.ctx, &(Integrator){.stretch = stretch}, 1, sizeof(Integrator));
}

Integrator *integrator_for_run(Context *ctx, System *system) {
    const Model *model = system->instance->model;
    Integrator *integrator = integrator_new((Stretch){.ctx = ctx,
                                                      .system = system,
                                                      .settings = model->solver,
                                                      .counts = true,
                                                      .triggered = model_has_triggers(model)});
    if (model->program->timed.count)
        integrator->horizon =
            horizon_new(ctx, system->instance->values,
                        model_reach(ctx, model, ~(unsigned)(ROLE_IDLE | ROLE_INITIAL | ROLE_OUTPUT | ROLE_SLOPE),
                                    system->contacts->infection));
    return integrator;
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
    // The end's values may make no sense with the start's state.
    for (int at_end = stretch->moving && !stretch->system->live; at_end >= 0; at_end--) {
        if (!stretch_set_time(stretch, at_end * stretch->length)) return false;
        system_set_forces(stretch->system, state, false);
        stretch->fastest = larger(stretch->fastest, fastest_rate(stretch->system));
    }
    return !stretch->system->broken;
}

static bool solver_failed(const Integrator *integrator, double time, const char *why, const char *advice) {
    const Stretch *stretch = &integrator->stretch;
    if (stretch->ctx->errors || stretch->system->broken) return false;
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

// How far the next step may go.
static double step_limit(Integrator *integrator) {
    const Stretch *stretch = &integrator->stretch;
    double now = integrator->reached;
    if (!stretch->moving) return stretch->length;
    double span = stretch->length / FEWEST_STEPS;
    if (integrator->horizon) {
        if (integrator->smooth_until - now < integrator->smooth_span / 2 || horizon_is_live(integrator->horizon)) {
            double longest = fmin(fmin(2 * span, stretch->length - now), 4 * integrator->smooth_span);
            integrator->smooth_span = horizon_smooth_span(integrator->horizon, stretch->start + now, longest);
            integrator->smooth_until = now + integrator->smooth_span;
        }
        span = fmin(span, integrator->smooth_until - now);
    }
    return now + 1.01 * span < stretch->length ? now + span : stretch->length;
}

static bool restart(Integrator *integrator, size_t stepper, const double *state) {
    integrator->current = stepper;
    integrator->used |= 1U << stepper;
    integrator->reached = integrator->headway = integrator->smooth_until = 0;
    integrator->steps = 0;
    integrator->smooth_span = INFINITY;
    if (!integrator->steppers[stepper])
        integrator->steppers[stepper] = STEPPERS[stepper]->create(integrator->stretch.ctx, &integrator->stretch);
    return STEPPERS[stepper]->restart(integrator->steppers[stepper], state, step_limit(integrator)) ||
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
    double ageing = system_fastest_ageing(system);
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
    integrator->budget = method == METHOD_AUTO && !stiff ? 5000 + 2 * (size_t)lifetimes : MOST_STEPS;
    return restart(integrator, integrator->current, state);
}

static bool gave_up(const Integrator *integrator, const char *why) {
    return solver_failed(integrator, integrator->reached, why,
                         integrator->current == EXPLICIT
                             ? "check the units of the rates, or set solver.method = \"bdf\""
                             : "check the units of the rates, or raise solver.rtol and solver.atol");
}

// The force of infection can make a system stiff after its stretch has begun.
static bool hand_over(Integrator *integrator, double *state) {
    Stretch *stretch = &integrator->stretch;
    if (!integrator_state_at(integrator, stretch->start + integrator->reached, state)) return false;
    stretch->start += integrator->reached;
    stretch->length -= integrator->reached;
    stretch->time = NAN;
    integrator->budget = MOST_STEPS;
    return restart(integrator, BDF, state);
}

bool integrator_step(Integrator *integrator, double *time, double *state) {
    Stretch *stretch = &integrator->stretch;
    if (integrator->steps++ == integrator->budget) {
        if (integrator->current == EXPLICIT && stretch->settings.method == METHOD_AUTO) {
            if (!hand_over(integrator, state)) return false;
        } else if (integrator->reached - integrator->headway < LEAST_HEADWAY * stretch->length) {
            return gave_up(integrator, "took too many steps");
        }
        integrator->headway = integrator->reached;
        integrator->steps = 0;
    }
    integrator->step_start = integrator->reached;
    if (!STEPPERS[integrator->current]->step(integrator->steppers[integrator->current], step_limit(integrator),
                                             &integrator->reached))
        return gave_up(integrator, "could not meet its tolerance");
    *time = stretch->start + integrator->reached;
    return true;
}

bool integrator_state_at(Integrator *integrator, double time, double *state) {
    Stretch *stretch = &integrator->stretch;
    // A step too short to show in the calendar's time still has its end.
    double at = time >= stretch->start + integrator->reached ? integrator->reached
                                                             : larger(time - stretch->start, integrator->step_start);
    if (!STEPPERS[integrator->current]->state_at(integrator->steppers[integrator->current], at, state))
        return gave_up(integrator, "could not give its state");
    if (integrator->current == BDF && fastest_rate(stretch->system) > MAX_RATE) return too_fast(integrator, at);
    return stretch_set_time(stretch, at);
}

bool integrator_finish(Integrator *integrator, double *state) {
    double time = 0;
    while (!integrator_is_done(integrator))
        if (!integrator_step(integrator, &time, state)) return false;
    return integrator_state_at(integrator, time, state);
}
