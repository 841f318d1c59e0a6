#include "integrate/abreast.h"

#include "base/numbers.h"
#include "integrate/rosenbrock.h"
#include "integrate/run.h"

#include <math.h>

static const double FIRST_STEP = 1e-4;

typedef struct {
    Run *run;
    bool going;
    double now, target, stop; // the time of its state, where its steps next land, and the end of its stretch
    double bend;              // the next, in this stretch
    double smooth_span;       // as last found
    bool moving;
} Traveller;

struct Abreast {
    Script *script;
    Rosenbrock stepper;
    Traveller travellers[ABREAST];
    size_t draws;
};

Abreast *abreast_new(Context *ctx, Contacts *const *contacts, size_t draws, CountersWanted counters) {
    const Model *model = contacts[0]->instance->model;
    if (!script_might_cover(model, contacts[0]->infection) || model_has_triggers(model)) return NULL;
    Mark mark = context_mark(ctx);
    Abreast *abreast = NEW(ctx, Abreast, 1);
    System *systems[ABREAST];
    abreast->draws = draws;
    for (size_t d = 0; d < draws; d++) {
        abreast->travellers[d].run = run_new(ctx, contacts[d]);
        systems[d] = abreast->travellers[d].run->system;
    }
    const Horizon *horizon = abreast->travellers[0].run->integrator->horizon;
    if (!horizon || !horizon_is_live(horizon))
        abreast->script = script_new(ctx, systems, draws, (ScriptPurpose){counters, false});
    if (!abreast->script) {
        context_release(ctx, mark);
        return NULL;
    }
    abreast->stepper = rosenbrock_new(ctx, abreast->script, draws);
    return abreast;
}

static double *entry_of(const Script *script, const Run *run, size_t unknown) {
    return run->state +
           (unknown < script->states ? unknown : script->states + script->counter_of[unknown - script->states]);
}

// After a stop, whose events may have changed both the state and the rates.
static bool begin_stretch(Abreast *abreast, size_t d) {
    Traveller *own = &abreast->travellers[d];
    Rosenbrock *stepper = &abreast->stepper;
    Script *script = abreast->script;
    own->now = own->bend = own->run->now;
    own->stop = run_next_stop(own->run);
    own->moving = values_moving(own->run->system->instance->values);
    own->smooth_span = INFINITY;
    for (size_t i = 0; i < script->states + script->counted; i++)
        stepper->state[i].of[d] = *entry_of(script, own->run, i);
    if (script->timed) stepper->state[script->unknowns - 1].of[d] = 0;
    stepper->longest.of[d] = own->moving ? (own->stop - own->now) / FEWEST_STEPS : INFINITY;
    stepper->failed.of[d] = 0;
    return script_load(script, d, own->now, own->stop);
}

static double find_target(Traveller *own) {
    Horizon *horizon = own->moving ? own->run->integrator->horizon : NULL;
    double output = run_next_output(own->run);
    double target = output < own->stop - SAME_TIME ? output : own->stop;
    if (!horizon) return target;
    if (own->bend <= own->now) own->bend = horizon_next_bend(horizon, own->now, own->stop);
    own->smooth_span = horizon_smooth_span(horizon, own->now, fmin(own->bend - own->now, 4 * own->smooth_span));
    return fmin(target, own->now + 1.01 * own->smooth_span < own->bend ? own->now + own->smooth_span : own->bend);
}

// At its target: an output, a stop, or only as far as it could safely look ahead.
static bool land(Abreast *abreast, size_t d, bool *stopped) {
    Traveller *own = &abreast->travellers[d];
    const Script *script = abreast->script;
    Run *run = own->run;
    own->now = own->target;
    *stopped = own->now >= own->stop;
    if (abreast->stepper.failed.of[d] > 0) return false;
    if (!*stopped && run_next_output(run) > own->now) return true;
    for (size_t i = 0; i < script->states + script->counted; i++)
        *entry_of(script, run, i) = abreast->stepper.state[i].of[d];
    if (!run->system->open) system_normalise(run->system, run->state);
    Clock clock = {true, run->now, own->now};
    run->system->instance->values->clock = clock;
    if (own->moving && !system_advance(run->system, clock)) return false;
    if (*stopped) return run_arrive(run, own->now);
    while (run_next_output(run) <= own->now)
        if (!run_observe(run)) return false;
    return true;
}

// Notes how a draw's last move went. After a stop it goes on into its next stretch.
static void go_on(Context *ctx, Abreast *abreast, size_t d, bool ok, bool stopped, Passage *passage) {
    Traveller *own = &abreast->travellers[d];
    passage->done = ok && run_is_over(own->run);
    own->going = ok && !passage->done && (!stopped || begin_stretch(abreast, d));
    if (!own->going && !passage->done) context_clear_messages(ctx);
}

void abreast_follow(Context *ctx, Abreast *abreast, Passage *passages) {
    Rosenbrock *stepper = &abreast->stepper;
    for (size_t d = 0; d < abreast->draws; d++) {
        Traveller *own = &abreast->travellers[d];
        own->run->system->ctx = ctx;
        own->going = passages[d].done = false;
        stepper->step.of[d] = FIRST_STEP;
        if (passages[d].wanted)
            go_on(ctx, abreast, d, run_begin(own->run, passages[d].start, passages[d].observer), true, &passages[d]);
    }
    for (bool loaded = true;;) {
        bool any = false;
        for (size_t d = 0; d < abreast->draws; d++) {
            Traveller *own = &abreast->travellers[d];
            if (own->going) own->target = find_target(own);
            stepper->left.of[d] = own->going ? own->target - own->now : 0;
            any |= own->going;
        }
        if (!any) return;
        if (loaded) reel_play(abreast->script->setup, abreast->script->rows, abreast->draws);
        rosenbrock_advance(stepper);
        loaded = false;
        for (size_t d = 0; d < abreast->draws; d++) {
            bool stopped = false;
            if (!abreast->travellers[d].going) continue;
            bool ok = land(abreast, d, &stopped);
            go_on(ctx, abreast, d, ok, stopped, &passages[d]);
            loaded |= stopped;
        }
    }
}
