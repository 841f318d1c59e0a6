// The course over time: stretches of integration between the stops, and the events at them.
#include "integrate/trajectory.h"

#include "base/numbers.h"
#include "integrate/run.h"

#include <math.h>

// Outputs inside a piece are interpolated, so the steps, and the results, do not depend on them. A trigger ends it
// early.
static bool integrate_piece(Run *run, double from, double *to, bool moving, const Intervention **trigger) {
    Integrator *integrator = run->integrator;
    if (!integrator_begin(integrator, from, *to, moving, run->state)) return false;
    double now = from;
    while (!integrator_is_done(integrator) && !*trigger) {
        double before = now;
        if (!integrator_step(integrator, &now, run->state) || !lookout_step(&run->lookout, before, &now, trigger))
            return false;
        if (*trigger && now < *to - SAME_TIME) *to = now;
        // One at the very end of a step waits, in case a trigger fires just there.
        while (run_next_output(run) < fmin(now, *to) - SAME_TIME)
            if (!integrator_state_at(integrator, larger(run_next_output(run), before), run->state) || !run_observe(run))
                return false;
    }
    return integrator_state_at(integrator, now, run->state);
}

// `mixing` watches what the matrix is built from. A piece ends at a bend in the values. Where the matrix moves smoothly
// with the time alone, it is interpolated.
static bool begin_piece(const Run *run, Horizon *mixing, double stretch_start, double from, double *to) {
    if (run->integrator->horizon) *to = horizon_next_bend(run->integrator->horizon, from, *to);
    if (run->system->live || (mixing && horizon_smooth_span(mixing, from, *to - from) < *to - from)) return true;
    return contacts_begin_piece(run->system->ctx, run->system->contacts, stretch_start, from, to) &&
           system_set_clock(run->system, (Clock){true, stretch_start, from});
}

static bool integrate_stretch(Run *run, Horizon *mixing, double from, double *to) {
    Instance *instance = run->system->instance;
    bool moving = values_moving(instance->values);
    const Intervention *trigger = NULL;
    double now = from;
    while (now < *to && !trigger) {
        double end = *to;
        bool ok =
            (!moving || begin_piece(run, mixing, from, now, &end)) && integrate_piece(run, now, &end, moving, &trigger);
        contacts_end_piece(run->system->contacts);
        if (!ok) return false;
        now = end;
    }
    if (trigger) instance_set_began(instance, trigger, *to = now);
    return true;
}

static bool follow(Context *ctx, Run *run) {
    const Instance *instance = run->system->instance;
    Horizon *mixing = NULL;
    if (run->integrator->horizon)
        mixing = horizon_new(
            ctx, instance->values,
            model_reach(ctx, instance->model, ROLE_MIXING | ROLE_PAIR_FACTOR, run->system->contacts->infection));
    while (!run_is_over(run)) {
        double next = run_next_stop(run);
        if (!integrate_stretch(run, mixing, run->now, &next) || !run_arrive(run, next)) return false;
    }
    return true;
}

bool trajectory_follow(Context *ctx, Contacts *contacts, const double *start, Observer observer, Course *course) {
    if (!contacts->instance->checked && !instance_update(ctx, contacts->instance, NO_INTERVENTIONS)) return false;
    Mark mark = context_mark(ctx);
    Run *run = run_new(ctx, contacts);
    bool ok = run_begin(run, start, observer) && follow(ctx, run);
    *course = run->course;
    course->steppers = run->integrator->used;
    contacts->samples = NULL;
    context_release(ctx, mark);
    return ok;
}

const char *describe_steppers(Context *ctx, unsigned steppers) {
    Names names = {0};
    for (size_t i = 0; i < STEPPER_COUNT; i++)
        if (steppers & 1U << i)
            names_add(ctx, &names, string_format(ctx, "%s (%s)", STEPPERS[i]->name, STEPPERS[i]->description));
    return names.count ? names_join(ctx, names, " and ") : "none needed";
}
