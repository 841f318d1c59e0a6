#include "steady/equilibrium.h"

#include "base/numbers.h"
#include "base/parallel.h"
#include "steady/steady.h"

static bool find_r0(Steady *steady, double *clear, Equilibrium *equilibrium) {
    System *system = steady->system;
    system->no_imports = true;
    if (system->infection->imported) system_refresh(system);
    bool ok = steady_infection_free(steady, clear) &&
              steady_reproduction_number(steady, clear, equilibrium->rough_r0, &equilibrium->r0);
    system->no_imports = false;
    if (system->infection->imported) system_refresh(system);
    return ok;
}

// Whether anyone is still exposed. With no way back to being susceptible, an epidemic burns out.
static bool is_spreading(System *system, const double *y) {
    double force = 0;
    system_set_forces(system, y, false);
    for (size_t f = 0; f < system->infection->flow_count; f++)
        if (system->infection->flows[f].transmits)
            force = larger(force, largest_size(system->flows[f].force, system->layout->strata));
    return force > (system->cohort ? 0 : 1e-11);
}

static bool explain_burning_out(const Steady *steady, double r0) {
    const System *system = steady->system;
    if (system->cohort)
        return fail(steady->ctx,
                    "no equilibrium was found for '%s' although R0 is %.4g: each epidemic burns out before the next "
                    "cohort enters; use a smaller age step, or start from 'initial' fractions",
                    system->infection->name, r0);
    return refuse(steady->ctx, system->infection->initial_origin,
                  "'%s' has no endemic equilibrium although R0 is %.4g, since nobody becomes susceptible again; set "
                  "population.exit_rate, or start from 'initial' fractions",
                  system->infection->name, r0);
}

static bool find_state(Steady *steady, double *y, Equilibrium *equilibrium) {
    System *system = steady->system;
    bool endemic = equilibrium->r0 > 1 + 1e-10;
    if ((endemic || system->infection->imported) && !steady_endemic(steady, y)) return false;
    if (endemic && !is_spreading(system, y)) {
        if (equilibrium->rough_r0) {
            equilibrium->rough_r0 = false;
            return find_r0(steady, y, equilibrium) && find_state(steady, y, equilibrium);
        }
        if (equilibrium->r0 > 1 + 1e-6) return explain_burning_out(steady, equilibrium->r0);
    }
    if (equilibrium->state) copy_numbers(equilibrium->state, y, system->size);
    if (equilibrium->observer.observe) {
        Snapshot snapshot = snapshot_new(steady->ctx, system->instance, system->contacts->infection);
        snapshot_take(&snapshot, system, y, NULL);
        equilibrium->observer.observe(equilibrium->observer.user, 0, &snapshot);
    }
    return true;
}

bool equilibrium_find(Context *ctx, Contacts *contacts, Clock clock, Equilibrium *equilibrium) {
    double began = seconds_now();
    Mark mark = context_mark(ctx);
    System *system = system_new(ctx, contacts, clock.on);
    Steady *steady = steady_new(ctx, system);
    double *y = NEW(ctx, double, system->size);
    bool ok = system_set_clock(ctx, system, clock) && find_r0(steady, y, equilibrium);
    equilibrium->r0_seconds = seconds_now() - began;
    ok = ok && (!equilibrium->wants_state || find_state(steady, y, equilibrium));
    context_release(ctx, mark);
    equilibrium->state_seconds = seconds_now() - began - equilibrium->r0_seconds;
    return ok;
}
