// The course over time: stretches of integration between the stops, and the events at them.
#include "integrate/trajectory.h"

#include "base/numbers.h"
#include "integrate/lookout.h"

#include <math.h>

typedef struct {
    Context *ctx;
    System *system;
    Integrator *integrator;
    Horizon *mixing; // of what the matrix is built from
    Lookout lookout;
    Observer observer;
    size_t observed;
    Snapshot snapshot;
    double *state; // the fractions, then the counters
    bool *pulsed;  // by intervention
} Run;

static bool set_start(const Run *run, const double *start) {
    const System *system = run->system;
    const Layout *layout = system->layout;
    const double *initial = NULL;
    if (system->infection->initial) {
        initial = instance_initial(run->ctx, system->instance, system->contacts->infection);
        if (!initial) return false;
    }
    for (size_t l = 0; l < system->layer_count; l++) {
        size_t side = system->layers[l].side;
        for (size_t k = 0; system->layers[l].unvaccinated == l && k < system->compartments; k++) {
            double *plane = run->state + plane_start(system, l, k);
            if (initial)
                spread_over_cells(layout, initial + k * layout->strata + side * layout->groups, plane);
            else
                copy_numbers(plane, start + (side * system->compartments + k) * system->cells, system->cells);
        }
    }
    if (initial && system->open) system_normalise(system, run->state);
    return true;
}

static double next_output(const Run *run) {
    return run->observed < run->observer.count ? run->observer.times[run->observed] : INFINITY;
}

static bool observe(Run *run) {
    if (!snapshot_take(&run->snapshot, run->system, run->state, run->state + run->system->size)) return false;
    run->observer.observe(run->observer.user, run->observed++, &run->snapshot);
    return true;
}

// Starts the interventions whose conditions hold, until no more do.
static bool fire_triggers(Run *run, double now) {
    bool fired = true;
    while (fired)
        if (!lookout_instant(&run->lookout, run->state, now, &fired) ||
            (fired && !system_set_clock(run->system, clock_at(now))))
            return false;
    return true;
}

// In the order written. One pulse may make the condition of another hold, so this goes on until none is due.
static bool give_pulses(Run *run, double now) {
    System *system = run->system;
    const Model *model = system->instance->model;
    for (bool acted = true; acted;) {
        if (!fire_triggers(run, now)) return false;
        acted = false;
        for (size_t i = 0; i < model->intervention_count; i++) {
            const Intervention *pulse = &model->interventions[i];
            if (!is_pulse(pulse->kind) || run->pulsed[i] ||
                fabs(values_scalar(system->instance->values, pulse->began) - now) > SAME_TIME)
                continue;
            if (acted && model->live) system_set_forces(system, run->state, true);
            if (pulse->kind == DOSE_PULSE)
                system_give_doses(system, pulse, run->state, run->state + system->size + system->counters.doses);
            else
                system_pulse(system, pulse, run->state);
            acted = run->pulsed[i] = true;
        }
    }
    return true;
}

// In order: the shift, routine doses, pulses, output.
static bool act(Run *run, double now, bool shifts, bool cohort_enters) {
    System *system = run->system;
    const Model *model = system->instance->model;
    double *counters = run->state + system->size;
    if (model->scenario->times.warm_up > 0 && now <= model->scenario->times.start + SAME_TIME)
        zero_numbers(counters, system->counter_size);
    if (shifts && system->open) system_set_forces(system, run->state, true);
    if (shifts) system_shift(system, run->state);
    if (!system_set_clock(system, clock_at(now))) return false;
    if (cohort_enters &&
        !(fire_triggers(run, now) && system_give_routine_doses(system, run->state, counters + system->counters.doses)))
        return false;
    if (!give_pulses(run, now)) return false;
    while (next_output(run) <= now + SAME_TIME)
        if (!observe(run)) return false;
    return true;
}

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
        while (next_output(run) < fmin(now, *to) - SAME_TIME)
            if (!integrator_state_at(integrator, larger(next_output(run), before), run->state) || !observe(run))
                return false;
    }
    return integrator_state_at(integrator, now, run->state);
}

// A piece ends at a bend in the values. Where the matrix moves smoothly with the time alone, it is interpolated.
static bool begin_piece(const Run *run, double stretch_start, double from, double *to) {
    if (run->integrator->horizon) *to = horizon_next_bend(run->integrator->horizon, from, *to);
    if (run->system->live || (run->mixing && horizon_smooth_span(run->mixing, from, *to - from) < *to - from))
        return true;
    return contacts_begin_piece(run->ctx, run->system->contacts, stretch_start, from, to) &&
           system_set_clock(run->system, (Clock){true, stretch_start, from});
}

static bool integrate_stretch(Run *run, double from, double *to) {
    Instance *instance = run->system->instance;
    bool moving = values_moving(instance->values);
    const Intervention *trigger = NULL;
    double now = from;
    while (now < *to && !trigger) {
        double end = *to;
        bool ok = (!moving || begin_piece(run, from, now, &end)) && integrate_piece(run, now, &end, moving, &trigger);
        contacts_end_piece(run->system->contacts);
        if (!ok) return false;
        now = end;
    }
    if (trigger) instance_set_began(instance, trigger, *to = now);
    return true;
}

static bool follow(Run *run) {
    const System *system = run->system;
    const Model *model = system->instance->model;
    double start = model->scenario->times.start;
    double last = run->observer.times[run->observer.count - 1];
    double now = model->program->beginning;
    double shifts = system->cohort ? -round(model->scenario->times.warm_up / system->period) : 0;
    bool ok = act(run, now, false, system->cohort);
    while (ok && run->observed < run->observer.count) {
        double shift = system->cohort ? start + (shifts + 1) * system->period : INFINITY;
        double next = schedule_next_stop(system->instance, now, now < start - SAME_TIME ? fmin(start, last) : last);
        if (shift < next - SAME_TIME) next = shift;
        ok = integrate_stretch(run, now, &next);
        bool shifting = shift <= next + SAME_TIME;
        shifts += shifting;
        ok = ok && act(run, next, shifting, shifting);
        now = next;
    }
    return ok;
}

bool trajectory_follow(Context *ctx, Contacts *contacts, const double *start, Observer observer, Course *course) {
    Instance *instance = contacts->instance;
    const Model *model = instance->model;
    *course = (Course){.capped_flow = NONE};
    for (size_t i = 0; i < model->intervention_count; i++)
        instance_set_began(instance, &model->interventions[i], INFINITY);
    if (!instance_update(ctx, instance, NO_INTERVENTIONS)) return false;
    Mark mark = context_mark(ctx);
    System *system = system_new(ctx, contacts, true);
    Run run = {.ctx = ctx,
               .system = system,
               .integrator = integrator_for_run(ctx, system),
               .observer = observer,
               .snapshot = snapshot_new(ctx, instance, contacts->infection),
               .state = NEW(ctx, double, system->size + system->counter_size),
               .pulsed = NEW(ctx, bool, model->intervention_count)};
    run.lookout = lookout_new(ctx, run.integrator, course, run.state);
    if (run.integrator->horizon)
        run.mixing = horizon_new(ctx, instance->values,
                                 model_reach(ctx, model, ROLE_MIXING | ROLE_PAIR_FACTOR, contacts->infection));
    bool ok = set_start(&run, start) && follow(&run);
    course->steppers = run.integrator->used;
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
