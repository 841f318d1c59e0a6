// Roots are sought on the solver's own interpolant, after each step. Unlike SUNDIALS's root finding, this also looks
// between a step's ends, where a peak may just pass its threshold and fall back.
#include "integrate/lookout.h"

#include "base/numbers.h"
#include "equations/state.h"

#include <math.h>

// Past this, the products in the mixing would soon overflow.
static const double MOST_PEOPLE = 1e90;
static const double GOLDEN = 0.3819660112501051;
enum { AT_START, AT_MIDDLE, AT_END, AT_LOOK, PLACES, PEAK_LOOKS = 30 };

static const Model *model_of(const Lookout *lookout) { return lookout->system->instance->model; }
static double *excess_at(const Lookout *lookout, size_t place) {
    return lookout->excess + place * model_of(lookout)->intervention_count;
}

Lookout lookout_new(Context *ctx, Integrator *integrator, Course *course, double *state) {
    System *system = integrator->stretch.system;
    return (Lookout){integrator, system, course, state,
                     NEW(ctx, double, PLACES * system->instance->model->intervention_count)};
}

static bool is_waiting(const Lookout *lookout, const Intervention *each) {
    const Values *values = lookout->system->instance->values;
    double now = values->clock.stretch_start + SAME_TIME;
    return each->when != NODE_BROKEN && isinf(values_scalar(values, each->began)) &&
           (each->watched == NONE || each->watched == lookout->system->contacts->infection) &&
           values_scalar(values, each->start) <= now && now < values_scalar(values, each->end);
}

static bool any_waiting(const Lookout *lookout) {
    const Model *model = model_of(lookout);
    for (size_t i = 0; i < model->intervention_count; i++)
        if (is_waiting(lookout, &model->interventions[i])) return true;
    return false;
}

static bool read_conditions(const Lookout *lookout, size_t place) {
    const Model *model = model_of(lookout);
    if (!system_follow_plan(lookout->system, &lookout->system->triggers_plan)) return false;
    for (size_t i = 0; i < model->intervention_count; i++)
        excess_at(lookout, place)[i] =
            is_waiting(lookout, &model->interventions[i])
                ? values_scalar(lookout->system->instance->values, model->interventions[i].when)
                : -INFINITY;
    return true;
}

static bool go_to(const Lookout *lookout, double time) {
    if (!integrator_state_at(lookout->integrator, time, lookout->state)) return false;
    system_set_forces(lookout->system, lookout->state, true);
    return !lookout->system->broken;
}

static bool look(const Lookout *lookout, double time, size_t place) {
    return go_to(lookout, time) && read_conditions(lookout, place);
}

static void note_caps(const Lookout *lookout) {
    Course *course = lookout->course;
    if (course->capped_flow != NONE) return;
    course->capped_flow = system_capped_flow(lookout->system, &course->capped_stratum);
    course->capped_time = lookout->system->instance->values->clock.time;
}

static bool check_size(const Lookout *lookout, double time) {
    const System *system = lookout->system;
    return !system->open || largest_size(system->instance->people, system->layout->strata) < MOST_PEOPLE ||
           fail(
               system->ctx,
               "the population of the arm '%s' grows without bound, and is past %g by time %.6g; check that 'entry' is "
               "in people a year, or shorten the run",
               model_of(lookout)->arm->name, MOST_PEOPLE, time);
}

bool lookout_instant(Lookout *lookout, const double *state, double now, bool *fired) {
    System *system = lookout->system;
    const Model *model = model_of(lookout);
    *fired = false;
    if (model->live) system_set_forces(system, state, true);
    if (system->broken || !system_check_plan(system, &system->rates_plan)) return false;
    if (!any_waiting(lookout)) return true;
    if (!read_conditions(lookout, AT_START)) return false;
    for (size_t i = 0; i < model->intervention_count; i++) {
        if (!(excess_at(lookout, AT_START)[i] > 0)) continue;
        instance_set_began(system->instance, &model->interventions[i], now);
        *fired = true;
    }
    return true;
}

// Where the three looks suggest a peak that comes near to holding, climbs it. `*time` stays as it is unless it holds.
static bool climb_peak(const Lookout *lookout, size_t i, double from, double to, double *time) {
    double start = excess_at(lookout, AT_START)[i];
    double middle = excess_at(lookout, AT_MIDDLE)[i];
    double end = excess_at(lookout, AT_END)[i];
    double bend = 2 * middle - start - end;
    // A parabola rises less than its bend above the highest of them.
    if (!(bend > 0 && fabs(end - start) < 3 * bend && larger(middle, larger(start, end)) + bend > 0)) return true;
    double best = from + (to - from) / 2;
    for (int looks = 0; looks < PEAK_LOOKS; looks++) {
        double next = best + GOLDEN * ((to - best > best - from ? to : from) - best);
        if (!look(lookout, next, AT_LOOK)) return false;
        double found = excess_at(lookout, AT_LOOK)[i];
        if (found > 0) return *time = next, true;
        if (found > middle) {
            *(next > best ? &from : &to) = best;
            best = next;
            middle = found;
        } else {
            *(next > best ? &to : &from) = next;
        }
    }
    return true;
}

static bool is_between(double middle, double from, double to) {
    return to - from > 1e-13 && middle > from && middle < to;
}

// The first instant at which the condition of intervention i holds, or infinity.
static bool find_onset(const Lookout *lookout, size_t i, double from, double to, double *onset) {
    *onset = excess_at(lookout, AT_MIDDLE)[i] > 0 ? from + (to - from) / 2
             : excess_at(lookout, AT_END)[i] > 0  ? to
                                                  : INFINITY;
    if (isinf(*onset) && !climb_peak(lookout, i, from, to, onset)) return false;
    while (isfinite(*onset) && is_between(from + (*onset - from) / 2, from, *onset)) {
        double middle = from + (*onset - from) / 2;
        if (!look(lookout, middle, AT_LOOK)) return false;
        *(excess_at(lookout, AT_LOOK)[i] > 0 ? onset : &from) = middle;
    }
    return true;
}

static bool find_trigger(const Lookout *lookout, double from, double *to, const Intervention **trigger) {
    const Model *model = model_of(lookout);
    double end = *to;
    if (!look(lookout, from + (end - from) / 2, AT_MIDDLE) || !look(lookout, end, AT_END)) return false;
    for (size_t i = 0; i < model->intervention_count; i++) {
        double onset = INFINITY;
        if (!find_onset(lookout, i, from, end, &onset)) return false;
        if (*trigger ? onset >= *to : onset > *to) continue;
        *to = onset;
        *trigger = &model->interventions[i];
    }
    copy_numbers(excess_at(lookout, AT_START), excess_at(lookout, AT_END), model->intervention_count);
    return !*trigger || go_to(lookout, *to);
}

// The message gives the time at which the value went wrong, and not the end of a long step.
static bool check_rates(const Lookout *lookout, double from, double to) {
    System *system = lookout->system;
    if (system_plan_holds(system, &system->rates_plan)) return true;
    while (is_between(from + (to - from) / 2, from, to) && to - from > 1e-6) {
        double middle = from + (to - from) / 2;
        if (!go_to(lookout, middle)) return false;
        *(system_plan_holds(system, &system->rates_plan) ? &from : &to) = middle;
    }
    return go_to(lookout, to) && system_check_plan(system, &system->rates_plan);
}

bool lookout_step(Lookout *lookout, double from, double *to, const Intervention **trigger) {
    *trigger = NULL;
    if (any_waiting(lookout) && !find_trigger(lookout, from, to, trigger)) return false;
    if (!lookout->system->live) return true;
    note_caps(lookout);
    return check_size(lookout, *to) && check_rates(lookout, from, *to);
}
