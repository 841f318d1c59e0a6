// Putting a script together: its unknowns, its Jacobian, and a sparse elimination.
#include "base/numbers.h"
#include "equations/tape/scribe.h"

// Past these sizes the loops of derivative.c win. Draws side by side share a tape's cost, so theirs may be longer.
enum {
    MOST_STATES = 160,
    MOST_STEPS = 2000,
    MOST_STEADY_ALONE = 1200,
    MOST_OPERATIONS_ALONE = 6000,
    MOST_OPERATIONS_ABREAST = 20000
};

static bool is_wanted(const System *system, CountersWanted wanted, size_t counter) {
    const CounterLayout *layout = &system->counters;
    if (counter < layout->doses)
        return wanted.flows ||
               (wanted.infections && system->infection->flows[counter / system->layout->strata].infects);
    return counter < layout->person_years ? wanted.doses
           : counter < layout->measures   ? wanted.person_years
                                          : wanted.measures;
}

static void add_guards(Scribe *scribe) {
    enum { ROLES = ROLE_MIXING | ROLE_FLOW | ROLE_MOVEMENT | ROLE_SCHEDULE };
    const Model *model = scribe->model;
    for (const Use *use = model->uses; scribe->covered && use != PAST(model->uses, model->use_count); use++) {
        if (!use_concerns(use, ROLES, scribe->system->contacts->infection) || use->rule == RULE_NONE ||
            !scribe->moves[use->node])
            continue;
        double least = 0;
        double most = 0;
        rule_limits(use->rule, &least, &most);
        for (size_t entry = 0; entry < model->program->steps[use->node].size; entry++)
            add_guard(scribe, scribe_entry(scribe, use->node, entry), least, most);
    }
}

// Every lane is written in the same way, so the slots of all agree. The time is always the last variable.
static Scribe write_lane(Context *ctx, Context *kept, Script *script, ScriptLane *lane, const bool *moves,
                         ScriptPurpose purpose, Track *track) {
    const Model *model = lane->system->instance->model;
    Scribe scribe = {.ctx = ctx,
                     .kept = kept,
                     .tape = tape_new(ctx),
                     .system = lane->system,
                     .model = model,
                     .purpose = purpose,
                     .derived = &lane->derived,
                     .moves = moves,
                     .written = NEW(ctx, Slot *, model->program->count),
                     .covered = true};
    scribe.tape->recording = track;
    scribe.state = tape_variables(scribe.tape, script->unknowns);
    scribe.time = script->timed ? scribe.state + (Slot)script->unknowns - 1 : SLOT_ZERO;
    const Slot *rates = scribe_derivative(&scribe);
    add_guards(&scribe);
    for (size_t i = 0; i < script->states + script->counted; i++)
        script->rates[i] = rates[i < script->states ? i : script->states + script->counter_of[i - script->states]];
    if (script->timed) script->rates[script->unknowns - 1] = SLOT_ONE;
    for (Slot slot = 0; slot < scribe.tape->slot_count; slot++)
        if (scribe.tape->slots[slot].source)
            APPEND(kept, lane->given, lane->given_count, (struct Given){slot, scribe.tape->slots[slot].source});
    return scribe;
}

// The pivot that changes the fewest entries (Markowitz). Only the diagonal is tried, which a short step makes safe.
static size_t choose_pivot(const Slot *matrix, size_t n, const bool *done, size_t *work) {
    size_t best = NONE;
    size_t least = NONE;
    for (size_t p = 0; p < n; p++) {
        size_t across = 0;
        size_t down = 0;
        for (size_t j = 0; !done[p] && j < n; j++) {
            across += !done[j] && j != p && matrix[p * n + j];
            down += !done[j] && j != p && matrix[j * n + p];
        }
        if (done[p] || across * down >= least) continue;
        least = across * down;
        best = p;
    }
    *work += least;
    return best;
}

// `matrix` goes in as J. It ends with 1 over each pivot on its diagonal, and the factors with their signs changed, so
// that every operation is a product and a sum. Returns the order of the pivots, or NULL if that is too much work.
static size_t *eliminate(Tape *tape, Slot *matrix, size_t n, Slot shift, size_t most) {
    size_t *order = NEW(tape->ctx, size_t, n);
    bool *done = NEW(tape->ctx, bool, n);
    size_t work = 0;
    for (size_t k = 0; k < n; k++) {
        size_t p = order[k] = choose_pivot(matrix, n, done, &work);
        if (work > most) return NULL;
        done[p] = true;
        Slot *row = matrix + p * n;
        row[p] = tape_binary(tape, TAPE_DIVIDE, SLOT_ONE, tape_subtract(tape, shift + (Slot)p, row[p]));
        for (size_t j = 0; j < n; j++)
            if (!done[j]) row[j] = tape_multiply(tape, row[j], row[p]);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; !done[i] && matrix[i * n + p] && j < n; j++)
                if (!done[j]) matrix[i * n + j] = tape_multiply_add(tape, matrix[i * n + p], row[j], matrix[i * n + j]);
    }
    return order;
}

static void substitute(Tape *tape, const Slot *matrix, size_t n, const size_t *order, Slot right_side, Slot *x) {
    for (size_t k = 0; k < n; k++) {
        size_t p = order[k];
        x[p] = right_side + (Slot)p;
        for (size_t m = 0; m < k; m++) x[p] = tape_multiply_add(tape, matrix[p * n + order[m]], x[order[m]], x[p]);
        x[p] = tape_multiply(tape, x[p], matrix[p * n + p]);
    }
    for (size_t k = n; k--;)
        for (size_t m = n - 1, p = order[k]; m > k; m--)
            x[p] = tape_multiply_add(tape, matrix[p * n + order[m]], x[order[m]], x[p]);
}

enum { SETUP, DERIVATIVE, FACTOR, SOLVE, TRACKS };

static size_t most_operations(const Scribe *scribe, size_t draws) {
    return draws > 1 ? MOST_OPERATIONS_ABREAST : scribe->purpose.steady ? MOST_STEADY_ALONE : MOST_OPERATIONS_ALONE;
}

// False if a step of the integrator would play too many operations.
static bool pack_tracks(Script *script, const Scribe *scribe, Track *tracks, Slot shift, size_t draws) {
    const Tape *tape = scribe->tape;
    uint32_t *uses = NEW(tape->ctx, uint32_t, tape->slot_count);
    for (size_t i = 0; i < script->unknowns; i++) {
        uses[script->rates[i]]++;
        uses[script->solution[i]]++;
    }
    for (size_t i = 0; i < script->guard_count; i++) uses[script->guards[i].slot]++;
    bool *is_read = NEW(tape->ctx, bool, tape->slot_count);
    for (size_t slot = 0; slot < tape->slot_count; slot++) is_read[slot] = uses[slot];
    for (size_t i = 0; i < script->unknowns; i++)
        is_read[scribe->state + i] = is_read[shift + i] = is_read[shift + script->unknowns + i] = true;
    tracks[SETUP] = tape->setup;
    for (size_t t = TRACKS; t--;) track_prune(&tracks[t], uses);
    size_t stages = scribe->purpose.steady ? 1 : 8;
    if (tracks[FACTOR].count + stages * (tracks[DERIVATIVE].count + tracks[SOLVE].count) >
        most_operations(scribe, draws))
        return false;
    uint32_t *places = NULL;
    script->rows = tape_rows(tape, draws, is_read, &places);
    Reel *reels[TRACKS] = {&script->setup, &script->derivative, &script->factor, &script->solve};
    for (size_t t = 0; t < TRACKS; t++) *reels[t] = reel_new(tape, tracks[t], uses, places);
    return true;
}

static bool write_solution(Script *script, const Scribe *scribe, Track *tracks, size_t draws) {
    size_t most = most_operations(scribe, draws);
    Tape *tape = scribe->tape;
    size_t n = script->unknowns;
    if (!scribe->covered || tracks[DERIVATIVE].count > most) return false;
    script->guards = scribe->guards;
    script->guard_count = scribe->guard_count;
    Slot shift = tape_variables(tape, 2 * n);
    tape->recording = &tracks[FACTOR];
    Slot *matrix = tape_differentiate(tape, tracks[DERIVATIVE], scribe->state, n, script->rates, n);
    // An entry may be one of the derivative's own slots, which later stages overwrite. Two negations copy it.
    for (size_t i = 0; i < n * n; i++)
        if (matrix[i] < shift && !tape_is_fixed(tape, matrix[i]))
            matrix[i] = tape_negate(tape, tape_negate(tape, matrix[i]));
    const size_t *order = eliminate(tape, matrix, n, shift, most);
    if (!order) return false;
    tape->recording = &tracks[SOLVE];
    substitute(tape, matrix, n, order, shift + (Slot)n, script->solution);
    if (!pack_tracks(script, scribe, tracks, shift, draws)) return false;
    script->at = script->rows + scribe->state;
    script->shift = script->rows + shift;
    script->right_side = script->shift + n;
    return true;
}

typedef struct {
    Context *kept;
    Script *script;
    size_t lane;
    const bool *moves;
    ScriptPurpose purpose;
} Copy;

static bool write_copy(Context *ctx, void *argument) {
    const Copy *copy = argument;
    write_lane(ctx, copy->kept, copy->script, &copy->script->lanes[copy->lane], copy->moves, copy->purpose,
               &(Track){0});
    return true;
}

Script *script_new(Context *ctx, System *const *systems, size_t draws, ScriptPurpose purpose) {
    const System *system = systems[0];
    const Model *model = system->instance->model;
    // Eliminating the partners alone would take longer than this.
    if (draws == 1 && purpose.steady &&
        model->layout.strata * model->layout.groups * model->layout.groups > MOST_STEADY_ALONE)
        return NULL;
    Script *script = NEW(ctx, Script, 1);
    const bool *moves = find_moving(ctx, model, purpose);
    for (size_t node = 0; node < model->program->count; node++)
        script->timed |= moves[node] && model->program->steps[node].timed;
    for (size_t counter = 0; counter < system->counter_size; counter++)
        if (is_wanted(system, purpose.counters, counter)) APPEND(ctx, script->counter_of, script->counted, counter);
    script->states = system->size;
    script->unknowns = script->states + script->counted + script->timed;
    script->rates = NEW(ctx, Slot, 2 * script->unknowns);
    script->solution = script->rates + script->unknowns;
    for (size_t lane = 0; lane < draws; lane++) script->lanes[lane].system = systems[lane];
    Track tracks[TRACKS] = {0};
    Scribe scribe = write_lane(ctx, ctx, script, script->lanes, moves, purpose, &tracks[DERIVATIVE]);
    if (!write_solution(script, &scribe, tracks, draws)) return NULL;
    // The other lanes are written only to learn where their numbers come from.
    Context *scratch = context_child(ctx);
    for (size_t lane = 1; lane < draws; lane++) {
        if (!context_catch(scratch, write_copy, &(Copy){ctx, script, lane, moves, purpose})) context_exhausted(ctx);
        context_release(scratch, NULL);
    }
    return script;
}

bool script_might_cover(const Model *model, size_t infection) {
    return model_states(model, infection) <= MOST_STATES && model->program->count <= MOST_STEPS &&
           model->solver.method == METHOD_AUTO;
}

static void find_products(const ScriptLane *own) {
    const System *system = own->system;
    size_t strata = system->layout->strata;
    double *unit = system->by_stratum;
    for (const struct Product *each = own->derived.products;
         each != PAST(own->derived.products, own->derived.product_count); each++)
        for (size_t j = 0; j < strata; j++) {
            for (size_t s = 0; s < strata; s++) unit[s] = s == j;
            if (each->flow == NONE)
                contacts_partners(system->contacts, each->type, unit, each->matrix + j * strata);
            else
                contacts_multiply(system->contacts, each->flow, unit, each->matrix + j * strata);
        }
}

static void find_lines(const ScriptLane *own, double from, double to) {
    Values *values = own->system->instance->values;
    Clock clock = values->clock;
    for (const struct Line *each = own->derived.lines; each != PAST(own->derived.lines, own->derived.line_count);
         each++) {
        size_t size = values->program->steps[each->node].size;
        values->clock.time = from;
        values_compute(values, each->node, each->ends);
        values->clock.time = to;
        values_compute(values, each->node, each->ends + size);
        for (size_t i = 0; i < size; i++)
            each->ends[size + i] = ratio_or_zero(each->ends[size + i] - each->ends[i], to - from);
    }
    values->clock = clock;
}

bool script_load(Script *script, size_t lane, double from, double to) {
    ScriptLane *own = &script->lanes[lane];
    if (own->derived.product_count && !contacts_update(own->system->ctx, own->system->contacts)) return false;
    own->derived.start = from;
    find_products(own);
    find_lines(own, from, to);
    for (const struct Given *each = own->given; each != PAST(own->given, own->given_count); each++)
        script->rows[each->slot].of[lane] = *each->source;
    return true;
}
