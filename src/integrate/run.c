#include "integrate/run.h"

#include "base/numbers.h"

#include <math.h>

static bool set_start(const Run *run, const double *start) {
    const System *system = run->system;
    const Layout *layout = system->layout;
    const double *initial = NULL;
    if (system->infection->initial) {
        initial = instance_initial(system->ctx, system->instance, system->contacts->infection);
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

double run_next_output(const Run *run) {
    return run->observed < run->observer.count ? run->observer.times[run->observed] : INFINITY;
}

bool run_observe(Run *run) {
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
    while (run_next_output(run) <= now + SAME_TIME)
        if (!run_observe(run)) return false;
    return true;
}

Run *run_new(Context *ctx, Contacts *contacts) {
    System *system = system_new(ctx, contacts, true);
    Run *run = NEW(ctx, Run, 1);
    *run = (Run){.system = system,
                 .integrator = integrator_for_run(ctx, system),
                 .snapshot = snapshot_new(ctx, system->instance, contacts->infection),
                 .state = NEW(ctx, double, system->size + system->counter_size),
                 .pulsed = NEW(ctx, bool, system->instance->model->intervention_count)};
    run->lookout = lookout_new(ctx, run->integrator, &run->course, run->state);
    return run;
}

bool run_begin(Run *run, const double *start, Observer observer) {
    System *system = run->system;
    const Model *model = system->instance->model;
    for (size_t i = 0; i < model->intervention_count; i++) {
        instance_set_began(system->instance, &model->interventions[i], INFINITY);
        run->pulsed[i] = false;
    }
    if (!instance_update(system->ctx, system->instance, NO_INTERVENTIONS)) return false;
    system_restart(system);
    zero_numbers(run->state, system->size + system->counter_size);
    run->course = (Course){.capped_flow = NONE};
    run->observer = observer;
    run->observed = 0;
    run->now = model->program->beginning;
    run->shifts = system->cohort ? -round(model->scenario->times.warm_up / system->period) : 0;
    return set_start(run, start) && act(run, run->now, false, system->cohort);
}

static double next_shift(const Run *run) {
    const System *system = run->system;
    return system->cohort ? system->instance->model->scenario->times.start + (run->shifts + 1) * system->period
                          : INFINITY;
}

double run_next_stop(const Run *run) {
    double start = run->system->instance->model->scenario->times.start;
    double last = run->observer.times[run->observer.count - 1];
    double next =
        schedule_next_stop(run->system->instance, run->now, run->now < start - SAME_TIME ? fmin(start, last) : last);
    return next_shift(run) < next - SAME_TIME ? next_shift(run) : next;
}

bool run_arrive(Run *run, double now) {
    bool shifts = next_shift(run) <= now + SAME_TIME;
    run->shifts += shifts;
    run->now = now;
    return act(run, now, shifts, shifts);
}
