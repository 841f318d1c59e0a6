#include "steady/equilibrium.h"

#include "base/numbers.h"
#include "base/parallel.h"
#include "equations/state.h"
#include "steady/steady.h"

#include <math.h>

enum { WARM_UP_MAPS = 4 };
static const double SMALL_EPIDEMIC = 1e-3;
static const char NEVER_SETTLES[] =
    "'%s' has no equilibrium, since the population %s; start from 'initial' fractions, and let them settle with "
    "time.warm_up";

static const char *drift_words(int drift) {
    return drift > 0 ? "never settles but grows for ever" : "never settles but dwindles to nothing";
}

static bool not_found(const Steady *steady) {
    const System *system = steady->system;
    return !steady->ctx->errors &&
           fail(steady->ctx,
                "no equilibrium was found for '%s' in the arm '%s'; check the units of its rates, or start from given "
                "fractions with 'initial'",
                system->infection->name, system->instance->model->arm->name);
}

static bool find_r0(Steady *steady, double *clear, Equilibrium *equilibrium) {
    System *system = steady->system;
    system_begin_rare(system);
    Outcome outcome = steady_infection_free(steady, clear);
    bool ok = outcome == SETTLED && steady_reproduction_number(steady, clear, equilibrium->rough_r0, &equilibrium->r0);
    const Use *undefined = system->rare->undefined;
    system_end_rare(system);
    equilibrium->r0_undefined = undefined ? undefined->label : NULL;
    if (undefined || (system->open && largest_size(clear, system->size) == 0)) equilibrium->r0 = NAN;
    if (undefined) system_fill_susceptible(system, clear);
    return ok || undefined || not_found(steady);
}

// Whether anyone is still infected anew. With no way back to being susceptible, an epidemic burns out.
static bool is_spreading(System *system, const double *y) {
    double force = 0;
    system_set_forces(system, y, false);
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        const Flow *flow = &system->infection->flows[f];
        if (flow->infects || flow->spreads)
            force = larger(force, largest_size(flow->transmits ? system->flows[f].force : system->flows[f].rate,
                                               system->layout->strata));
    }
    return force > (system->cohort ? 0 : 1e-11);
}

// Whether anyone arrives with the infection, or catches it, in the infection-free state y.
static bool is_imported(System *system, const double *y) {
    if (!system->infection->imported) return false;
    system_set_forces(system, y, false);
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        const Flow *flow = &system->infection->flows[f];
        // A rate such as 1 - S / N is 0 only to within rounding.
        if (flow->imports && largest_size(system->flows[f].rate, system->layout->strata) > (flow->spreads ? 1e-12 : 0))
            return true;
    }
    return false;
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

// Half of everyone is infected, so that every group that can sustain the infection starts above its endemic level.
static Outcome find_endemic(Steady *steady, double *y) {
    const System *system = steady->system;
    steady_seed(system, 0.5, y);
    double *seeded = context_copy(steady->ctx, y, system->size, sizeof *y);
    Outcome outcome = steady_settle(steady, y, system->cohort ? 5 * WARM_UP_MAPS : WARM_UP_MAPS);
    if (!steady_is_direct(steady)) return outcome;
    // A group that dies out can drag one that it feeds to 0 with it, in Newton's method. Relaxing is slower but surer.
    if (outcome == SETTLED && system->cohort) return steady_admit_invaders(steady, y);
    bool suspect = outcome == SETTLED && steady_might_be_invaded(steady, y, NEW(steady->ctx, double, system->size));
    if (outcome != UNSETTLED && !suspect) return outcome;
    outcome = steady_settle(steady, seeded, 0);
    if (outcome == UNSETTLED && suspect) return SETTLED;
    copy_numbers(y, seeded, system->size);
    return outcome;
}

// R0 is for the starting sizes. At those that an open population settles to, the infection may invade after all.
static Outcome settle_sizes(Steady *steady, double *y) {
    size_t size = steady->system->size;
    double *start = context_copy(steady->ctx, y, size, sizeof *y);
    Outcome outcome = steady_settle(steady, y, 0);
    double growth = 0;
    // Or it may be all that stops the population from growing.
    if (outcome == GROWS) {
        copy_numbers(y, start, size);
        outcome = find_endemic(steady, y);
        return outcome == SETTLED || outcome == FAILED ? outcome : GROWS;
    }
    if (outcome != SETTLED || largest_size(y, size) == 0) return outcome;
    if (!steady_instability(steady, y, &growth, &(double){0})) return FAILED;
    return growth > 0 ? find_endemic(steady, y) : SETTLED;
}

static bool find_state(Steady *steady, double *y, Equilibrium *equilibrium) {
    System *system = steady->system;
    bool endemic = !(equilibrium->r0 <= 1 + 1e-10);
    Outcome outcome = SETTLED;
    if (system->open && largest_size(y, system->size) == 0) outcome = steady_settle(steady, y, 0);
    if (outcome == SETTLED && (endemic || is_imported(system, y)))
        outcome = find_endemic(steady, y);
    else if (outcome == SETTLED && system->open)
        outcome = settle_sizes(steady, y);
    if (outcome == GROWS || outcome == DWINDLES) {
        equilibrium->drift = outcome == GROWS ? 1 : -1;
        return equilibrium->may_lack_state || refuse(steady->ctx, system->infection->initial_origin, NEVER_SETTLES,
                                                     system->infection->name, drift_words(equilibrium->drift));
    }
    if (outcome != SETTLED) return not_found(steady);
    if (endemic && !system->open && !is_spreading(system, y)) {
        if (equilibrium->rough_r0) {
            equilibrium->rough_r0 = false;
            return find_r0(steady, y, equilibrium) && find_state(steady, y, equilibrium);
        }
        if (equilibrium->r0 > 1 + 1e-6) return explain_burning_out(steady, equilibrium->r0);
    }
    equilibrium->extinct = system_peak_infected(system, y) == 0;
    if (equilibrium->state) copy_numbers(equilibrium->state, y, system->size);
    if (!equilibrium->observer.observe && !system->live) return true;
    Snapshot snapshot = snapshot_new(steady->ctx, system->instance, system->contacts->infection);
    if (!snapshot_take(&snapshot, system, y, NULL)) return false;
    if (equilibrium->observer.observe) equilibrium->observer.observe(equilibrium->observer.user, 0, &snapshot);
    return true;
}

static double prevalence_of(System *system, const double *y) {
    Snapshot snapshot = snapshot_new(system->ctx, system->instance, system->contacts->infection);
    size_t strata = system->layout->strata;
    double infected = 0;
    if (!snapshot_take(&snapshot, system, y, NULL)) return NAN;
    for (size_t k = 0; k < system->compartments; k++)
        if (system->infection->infected[k])
            infected += dot_product(snapshot.fractions + k * strata, snapshot.people, strata);
    return ratio_or_zero(infected, sum_of(snapshot.people, strata));
}

// An endemic state below R0 = 1 attracts only large epidemics, so it is sought from several.
static bool seek_second_state(Steady *steady, const double *clear, Equilibrium *equilibrium) {
    static const struct {
        double share;
        int maps;
    } STARTS[] = {{0.999, 0}, {0.5, 30}, {0.5, 0}, {0.05, 0}};
    System *system = steady->system;
    double *y = NEW(steady->ctx, double, system->size);
    bool any_settled = false;
    steady->needs_carriers = true;
    for (size_t i = 0; i < COUNT_OF(STARTS); i++) {
        if (STARTS[i].maps && !steady_is_direct(steady)) continue;
        copy_numbers(y, clear, system->size);
        steady_seed(system, STARTS[i].share, y);
        Outcome outcome = steady_settle(steady, y, STARTS[i].maps);
        any_settled |= outcome != UNSETTLED && outcome != FAILED;
        if (outcome == SETTLED && system_peak_infected(system, y) > 1e-6 * largest_size(y, system->size) &&
            is_spreading(system, y))
            equilibrium->endemic_prevalence = prevalence_of(system, y);
        // These states are not the user's, so a rate that makes no sense in them is no error.
        system->broken = false;
        context_clear_messages(steady->ctx);
        if (equilibrium->endemic_prevalence > 0) return true;
    }
    equilibrium->endemic_prevalence = any_settled ? 0 : NAN;
    return true;
}

// Rates that follow the state can hold an infection at two levels, as a clinic does that is either coping or full. The
// search found the state that a large epidemic leads to, so this starts from a small one.
static bool seek_lower_state(Steady *steady, const double *endemic, Equilibrium *equilibrium) {
    System *system = steady->system;
    double *y = context_copy(steady->ctx, endemic, system->size, sizeof *y);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 1; k < system->compartments; k++) {
            double *plane = y + plane_start(system, l, k);
            if (!system->infection->carries[k]) continue;
            add_scaled(y + plane_start(system, l, 0), 1 - SMALL_EPIDEMIC, plane, system->cells);
            scale_into(plane, SMALL_EPIDEMIC, plane, system->cells);
        }
    if (steady_settle(steady, y, 0) != SETTLED || system_peak_infected(system, y) == 0) return true;
    double prevalence = prevalence_of(system, y);
    if (prevalence < 0.99 * prevalence_of(system, endemic)) equilibrium->lower_prevalence = prevalence;
    return true;
}

typedef struct {
    Contacts *contacts;
    Clock clock;
    const double *y;
    Equilibrium *equilibrium;
} Check;

static bool check_state(Context *ctx, void *argument) {
    const Check *check = argument;
    Equilibrium *equilibrium = check->equilibrium;
    System *system = system_new(ctx, check->contacts, check->clock.on);
    Steady *steady = steady_new(ctx, system);
    if (!system_set_clock(system, check->clock)) return false;
    if (equilibrium->extinct) return !might_sustain_itself(system) || seek_second_state(steady, check->y, equilibrium);
    if (!steady_instability(steady, check->y, &equilibrium->growth, &equilibrium->cycle)) return false;
    return !system->live || equilibrium->growth != 0 || seek_lower_state(steady, check->y, equilibrium);
}

bool equilibrium_find(Context *ctx, Contacts *contacts, Clock clock, Equilibrium *equilibrium) {
    double began = seconds_now();
    if (!instance_update(ctx, contacts->instance, NO_INTERVENTIONS)) return false;
    Mark mark = context_mark(ctx);
    System *system = system_new(ctx, contacts, clock.on);
    double *y = NEW(ctx, double, system->size);
    Mark searching = context_mark(ctx);
    Steady *steady = steady_new(ctx, system);
    bool ok = system_set_clock(system, clock) && find_r0(steady, y, equilibrium);
    equilibrium->r0_seconds = seconds_now() - began;
    ok = ok && (!equilibrium->wants_state || find_state(steady, y, equilibrium));
    context_release(ctx, searching);
    // A check that fails leaves a doubt, and does not take the answer away.
    if (ok && equilibrium->checks && equilibrium->wants_state && !equilibrium->drift &&
        !context_catch(context_child(ctx), check_state, &(Check){contacts, clock, y, equilibrium}))
        *(equilibrium->extinct ? &equilibrium->endemic_prevalence : &equilibrium->growth) = NAN;
    context_release(ctx, mark);
    equilibrium->state_seconds = seconds_now() - began - equilibrium->r0_seconds;
    return ok;
}

void equilibrium_warn(Context *ctx, const Model *model, size_t infection, const Equilibrium *equilibrium) {
    const char *name = model->infections[infection].name;
    Origin origin = model->infections[infection].initial_origin;
    if (isnan(equilibrium->r0))
        warn(ctx, origin, "R0 is not defined for '%s', since %s", name,
             equilibrium->r0_undefined
                 ? string_format(ctx, "%s is impossible where hardly anyone is infected", equilibrium->r0_undefined)
                 : "the population starts empty");
    if (equilibrium->drift) warn(ctx, origin, NEVER_SETTLES, name, drift_words(equilibrium->drift));
    if (equilibrium->growth > 0)
        warn(ctx, origin,
             "the equilibrium of '%s' is unstable: any disturbance doubles every %.3g years%s, so a real population "
             "would not stay there; start from 'initial' fractions to see what it does",
             name, M_LN2 / equilibrium->growth,
             isinf(equilibrium->cycle) ? "" : string_format(ctx, ", in a cycle of %.3g years", equilibrium->cycle));
    if (isnan(equilibrium->growth))
        warn(ctx, origin,
             "the stability of the equilibrium of '%s' could not be told; try a run from 'initial' fractions near it",
             name);
    if (equilibrium->endemic_prevalence > 0)
        warn(ctx, origin,
             "'%s' cannot invade, but a stable endemic state exists too, at a prevalence of %.4g%%, so a reproduction "
             "number below 1 does not mean elimination; start from 'initial' fractions to reach it",
             name, 100 * equilibrium->endemic_prevalence);
    if (equilibrium->lower_prevalence > 0)
        warn(ctx, origin,
             "'%s' has a second endemic state, at a prevalence of %.4g%%, which a small epidemic leads to; the "
             "equilibrium is the one that a large epidemic leads to, so start from 'initial' fractions to choose",
             name, 100 * equilibrium->lower_prevalence);
    if (isnan(equilibrium->endemic_prevalence))
        warn(ctx, origin,
             "it could not be told whether '%s' has an endemic state too; try a run from large 'initial' fractions",
             name);
}
