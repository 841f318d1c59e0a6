#include "study/cycle.h"

#include "base/numbers.h"
#include "integrate/integrator.h"

// Gauss and Legendre's three points on each of the solver's steps, which are as exact as the steps are.
static const double NODES[] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double WEIGHTS[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

// The incidence, the vaccinated and the fractions lie together, and are for each person.
static size_t personal_numbers(const Snapshot *snapshot) { return (size_t)(snapshot->flows - snapshot->incidence); }

static void add_moment(Snapshot *sum, double weight, const Snapshot *moment) {
    size_t strata = sum->instance->model->layout.strata;
    for (size_t i = 0; i < personal_numbers(sum); i++)
        sum->incidence[i] += weight * moment->incidence[i] * moment->people[i % strata];
    add_scaled(sum->people, weight, moment->people, strata);
    add_scaled(sum->named, weight, moment->named, (size_t)(sum->named_totals - sum->named));
}

static bool integrate_cycle(Context *ctx, System *system, const double *state, Snapshot *sum) {
    Integrator *integrator = integrator_for_period(ctx, system);
    Snapshot moment = snapshot_new(ctx, system->instance, sum->infection);
    double *y = NEW(ctx, double, system->size);
    if (!integrator_begin(integrator, 0, system->period, false, state)) return false;
    for (double now = 0; !integrator_is_done(integrator);) {
        double before = now;
        if (!integrator_step(integrator, &now, y)) return false;
        for (size_t i = 0; i < COUNT_OF(NODES); i++) {
            if (!integrator_state_at(integrator, before + NODES[i] * (now - before), y) ||
                !snapshot_take(&moment, system, y, NULL))
                return false;
            add_moment(sum, WEIGHTS[i] * (now - before) / system->period, &moment);
        }
    }
    return true;
}

bool cycle_mean(Context *ctx, Solver *solver, Clock clock, const double *state, Snapshot *mean) {
    if (!instance_update(ctx, solver->instance, NO_INTERVENTIONS)) return false;
    Mark mark = context_mark(ctx);
    System *system = system_new(ctx, solver->contacts, clock.on);
    Snapshot sum = snapshot_new(ctx, solver->instance, solver->contacts->infection);
    bool ok = system_set_clock(system, clock) && integrate_cycle(ctx, system, state, &sum);
    for (size_t i = 0; i < personal_numbers(&sum); i++)
        sum.incidence[i] = ratio_or_zero(sum.incidence[i], sum.people[i % system->layout->strata]);
    snapshot_copy(mean, &sum);
    context_release(ctx, mark);
    return ok;
}

bool cycle_find_mean(Context *ctx, Solver *solver, Clock clock, Equilibrium *equilibrium) {
    if (solver->instance->model->layout.ageing != AGEING_COHORT)
        return solver_equilibrium(ctx, solver, clock, equilibrium);
    if (!instance_update(ctx, solver->instance, NO_INTERVENTIONS)) return false;
    Observer observer = equilibrium->observer;
    double *state = NEW(ctx, double, system_new(ctx, solver->contacts, clock.on)->size);
    Snapshot mean = snapshot_new(ctx, solver->instance, solver->contacts->infection);
    equilibrium->observer = (Observer){0};
    equilibrium->state = state;
    bool ok = solver_equilibrium(ctx, solver, clock, equilibrium);
    equilibrium->state = NULL;
    if (!ok || equilibrium->drift) return ok;
    if (!cycle_mean(ctx, solver, clock, state, &mean)) return false;
    observer.observe(observer.user, 0, &mean);
    return true;
}
