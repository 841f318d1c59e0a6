#include "steady/nearby.h"

#include "base/numbers.h"
#include "equations/tape/script.h"
#include "steady/saturation.h"
#include "steady/steady.h"

#include <math.h>

// With fewer infected than this, it may be no more than a remainder.
static const double FEWEST = 1e-9;

struct Nearby {
    System *systems[ABREAST];
    Saturation *formulas[ABREAST]; // where the model allows, and else the tape
    Script *script;
    size_t draws;
    double *reference;
    bool *carried; // by entry of the state
    Snapshot snapshots[ABREAST];
};

// Strains could exclude each other, and reinfection could sustain itself. Neither can happen if all transmission is
// from the first compartment, by the same sources.
static bool has_one_endemic_state(const System *system) {
    const Infection *infection = system->infection;
    size_t first = NONE;
    for (size_t f = 0; f < infection->flow_count; f++) {
        if (!infection->flows[f].transmits) continue;
        if (first == NONE) first = f;
        if (system->flows[f].same_contacts != first) return false;
    }
    return !system->cohort && !might_sustain_itself(system);
}

// A few are added everywhere, so that the reference is endemic even if the scenario's own values are not.
static bool find_reference(Context *ctx, void *argument) {
    Nearby *nearby = argument;
    System *system = nearby->systems[0];
    Equilibrium own = {.wants_state = true, .rough_r0 = true, .state = nearby->reference};
    if (!equilibrium_find(ctx, system->contacts, NO_INTERVENTIONS, &own)) return false;
    if (own.extinct) steady_seed(system, 0.01, nearby->reference);
    for (size_t i = 0; i < system->size; i++) {
        nearby->carried[i] = system->infection->carries[i / system->cells % system->compartments];
        // Whether it could persist there in some draw is not for Newton's method to say.
        if (nearby->carried[i] && nearby->reference[i] == 0) return false;
    }
    return true;
}

Nearby *nearby_new(Context *ctx, Contacts *const *contacts, size_t draws) {
    if (!script_might_cover(contacts[0]->instance->model, contacts[0]->infection)) return NULL;
    Mark mark = context_mark(ctx);
    Nearby *nearby = NEW(ctx, Nearby, 1);
    System **systems = nearby->systems;
    for (size_t d = 0; d < draws; d++) {
        systems[d] = system_new(ctx, contacts[d], false);
        nearby->snapshots[d] = snapshot_new(ctx, contacts[d]->instance, contacts[d]->infection);
    }
    nearby->draws = draws;
    nearby->reference = NEW(ctx, double, systems[0]->size);
    nearby->carried = NEW(ctx, bool, systems[0]->size);
    bool suits = has_one_endemic_state(systems[0]);
    for (size_t d = 0; suits && d < draws; d++) nearby->formulas[d] = saturation_new(ctx, systems[d]);
    if (suits && !nearby->formulas[0])
        nearby->script = script_new(ctx, systems, draws, (ScriptPurpose){.steady = true});
    if ((nearby->formulas[0] || nearby->script) && context_catch(context_child(ctx), find_reference, nearby))
        return nearby;
    context_release(ctx, mark);
    return NULL;
}

// Carriers' equations are taken over their own number, of which 0 is then no root. `going` is 1 for a draw that has yet
// to settle; `falls` counts the iterations that aimed below 0. `width` is a constant where this is inlined.
INLINED void iterate(const Nearby *nearby, Row *going, Row *falls, size_t width) {
    const Script *script = nearby->script;
    reel_play(script->derivative, script->rows, nearby->draws);
    for (size_t i = 0; i < script->states; i++) {
        const double *rate = script->rows[script->rates[i]].of;
        double carried = nearby->carried[i];
#pragma omp simd
        for (size_t d = 0; d < width; d++) {
            script->right_side[i].of[d] = rate[d];
            script->shift[i].of[d] = carried * rate[d] / (script->at[i].of[d] + 1e-300);
        }
    }
    reel_play(script->factor, script->rows, nearby->draws);
    reel_play(script->solve, script->rows, nearby->draws);
    Row moved = {{0}};
    Row fell = {{0}};
    for (size_t i = 0; i < script->states; i++) {
        double *y = script->at[i].of;
        const double *step = script->rows[script->solution[i]].of;
#pragma omp simd
        for (size_t d = 0; d < width; d++) {
            double next = larger(y[d] + step[d], NEARBY_STEEPEST_FALL * y[d]);
            moved.of[d] = fabs(step[d]) <= NEARBY_LAST_MOVE * y[d] ? moved.of[d] : 1;
            fell.of[d] = y[d] + step[d] >= 0 ? fell.of[d] : 1;
            y[d] = going->of[d] > 0 ? (next < 1 ? next : 1) : y[d];
        }
    }
    for (size_t d = 0; d < width; d++) {
        falls->of[d] += going->of[d] * fell.of[d];
        going->of[d] *= moved.of[d] * (falls->of[d] < NEARBY_FALLS);
    }
}

VECTORISED static void settle(const Nearby *nearby, Row *going, Row *falls) {
    for (int iteration = 0; iteration < NEARBY_ITERATIONS && largest_size(going->of, ABREAST) > 0; iteration++)
        if (nearby->draws == 1)
            iterate(nearby, going, falls, 1);
        else
            iterate(nearby, going, falls, ABREAST);
}

static bool deliver(Nearby *nearby, size_t d, const Equilibrium *equilibrium) {
    System *system = nearby->systems[d];
    if (system_peak_infected(system, equilibrium->state) < FEWEST ||
        !snapshot_take(&nearby->snapshots[d], system, equilibrium->state, NULL))
        return false;
    equilibrium->observer.observe(equilibrium->observer.user, 0, &nearby->snapshots[d]);
    return true;
}

static void find_on_tape(const Nearby *nearby, Equilibrium *const *equilibria, bool *found) {
    Script *script = nearby->script;
    Row going = {{0}};
    Row falls = {{0}};
    for (size_t d = 0; d < nearby->draws; d++) {
        found[d] = found[d] && script_load(script, d, 0, 0);
        going.of[d] = found[d];
        for (size_t i = 0; i < script->states; i++) script->at[i].of[d] = nearby->reference[i];
    }
    reel_play(script->setup, script->rows, nearby->draws);
    settle(nearby, &going, &falls);
    for (size_t d = 0; d < nearby->draws; d++) {
        found[d] &= going.of[d] == 0 && falls.of[d] < NEARBY_FALLS;
        for (size_t i = 0; found[d] && i < script->states; i++) equilibria[d]->state[i] = script->at[i].of[d];
    }
}

void nearby_find(Context *ctx, Nearby *nearby, Equilibrium **equilibria) {
    bool found[ABREAST] = {0};
    for (size_t d = 0; d < nearby->draws; d++) {
        System *system = nearby->systems[d];
        if (!equilibria[d]) continue;
        system->ctx = ctx;
        system_restart(system);
        found[d] = system_set_clock(system, NO_INTERVENTIONS);
        if (!found[d]) context_clear_messages(ctx);
        if (!found[d] || nearby->script) continue;
        copy_numbers(equilibria[d]->state, nearby->reference, system->size);
        found[d] = saturation_settle(nearby->formulas[d], equilibria[d]->state);
    }
    if (nearby->script) find_on_tape(nearby, equilibria, found);
    for (size_t d = 0; d < nearby->draws; d++)
        if (equilibria[d] && !(found[d] && deliver(nearby, d, equilibria[d]))) {
            equilibria[d] = NULL;
            context_clear_messages(ctx);
        }
}
