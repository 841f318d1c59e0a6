// The course over time: stretches of integration between the stops, and the events at them.
#include "integrate/trajectory.h"

#include "base/numbers.h"
#include "integrate/integrator.h"

#include <math.h>

typedef struct {
    Context *ctx;
    System *system;
    Integrator *integrator;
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
    return true;
}

static double next_output(const Run *run) {
    return run->observed < run->observer.count ? run->observer.times[run->observed] : INFINITY;
}

static void observe(Run *run) {
    snapshot_take(&run->snapshot, run->system, run->state, run->state + run->system->size);
    run->observer.observe(run->observer.user, run->observed++, &run->snapshot);
}

// In order: the shift, routine doses, pulses, output.
static bool act(Run *run, double now, bool first, bool shifts) {
    System *system = run->system;
    const Model *model = system->instance->model;
    if (!system_set_clock(run->ctx, system, clock_at(now))) return false;
    double *doses = run->state + system->size + system->infection->flow_count * system->layout->strata;
    if (shifts) system_shift(system, run->state);
    if (shifts || (first && system->cohort)) system_give_routine_doses(system, run->state, doses);
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *dose = &model->interventions[i];
        if (dose->kind != DOSE_PULSE || run->pulsed[i] ||
            fabs(values_scalar(system->instance->values, dose->start) - now) > SAME_TIME)
            continue;
        system_give_doses(system, dose, run->state, doses);
        run->pulsed[i] = true;
    }
    while (next_output(run) <= now + SAME_TIME) observe(run);
    return true;
}

// Outputs inside a piece are interpolated, so the steps, and the results, do not depend on them.
static bool integrate_piece(Run *run, double from, double to, bool moving, bool ends_stretch) {
    if (!integrator_begin(run->integrator, from, to, moving, run->state)) return false;
    while (next_output(run) < to - SAME_TIME) {
        if (!integrator_advance(run->integrator, next_output(run), run->state)) return false;
        observe(run);
    }
    if (!integrator_advance(run->integrator, to, run->state)) return false;
    while (!ends_stretch && next_output(run) <= to + SAME_TIME) observe(run);
    return true;
}

static bool integrate_stretch(Run *run, double from, double to) {
    Contacts *contacts = run->system->contacts;
    bool moving = values_moving(run->system->instance->values);
    bool ok = true;
    for (double now = from, end = to; ok && now < to; now = end) {
        end = to;
        ok = (!moving || contacts_begin_piece(run->ctx, contacts, from, now, &end)) &&
             integrate_piece(run, now, end, moving, end == to);
        contacts_end_piece(contacts);
    }
    return ok;
}

static bool follow(Run *run) {
    const System *system = run->system;
    double first = system->instance->model->scenario->times.start;
    double last = run->observer.times[run->observer.count - 1];
    size_t count = 0;
    const double *stops = schedule_stops(run->ctx, system->instance, first, last, &count);
    bool ok = act(run, first, true, false);
    double now = first;
    for (size_t stop = 0, shifts = 0; ok && run->observed < run->observer.count;) {
        double shift = system->cohort ? first + (double)(shifts + 1) * system->period : INFINITY;
        double next = shift < stops[stop] - SAME_TIME ? shift : stops[stop++];
        bool shifting = shift <= next + SAME_TIME;
        shifts += shifting;
        ok = integrate_stretch(run, now, next) && act(run, next, false, shifting);
        now = next;
    }
    return ok;
}

bool trajectory_follow(Context *ctx, Contacts *contacts, const double *start, Observer observer, unsigned *steppers) {
    Mark mark = context_mark(ctx);
    System *system = system_new(ctx, contacts, true);
    Run run = {ctx,
               system,
               integrator_for_run(ctx, system),
               observer,
               0,
               snapshot_new(ctx, contacts->instance, contacts->infection),
               NEW(ctx, double, system->size + system->counter_size),
               NEW(ctx, bool, contacts->instance->model->intervention_count)};
    bool ok = instance_update(ctx, contacts->instance, NO_INTERVENTIONS) && set_start(&run, start) && follow(&run);
    *steppers = run.integrator->used;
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
