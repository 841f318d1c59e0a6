// The derivative on a tape, as a sum of the ways in which people move.
#include "equations/parts.h"
#include "equations/tape/scribe.h"

// Terms in one variable share a factor, which is worked out once a stretch.
typedef struct {
    struct Addend {
        Slot factor, variable;
    } * of;
    size_t count;
} Sum;

typedef struct {
    Scribe *scribe;
    Tape *tape;
    const System *system;
    Sum *sums; // by state, then by counter
} Ledger;

// The sum gains `times` of the people who move at `rate` out of `people`.
static void enter(const Ledger *ledger, size_t at, Slot times, Slot rate, Slot people) {
    Tape *tape = ledger->tape;
    Sum *sum = &ledger->sums[at];
    struct Addend term = tape_is_fixed(tape, rate) ? (struct Addend){tape_multiply(tape, times, rate), people}
                                                   : (struct Addend){times, tape_multiply(tape, rate, people)};
    size_t i = 0;
    while (i < sum->count && sum->of[i].variable != term.variable) i++;
    if (i < sum->count)
        sum->of[i].factor = tape_add(tape, sum->of[i].factor, term.factor);
    else
        APPEND(tape->ctx, sum->of, sum->count, term);
}

static Slot given(const Ledger *ledger, const double *source) { return tape_given(ledger->tape, source); }
static Slot state_at(const Ledger *ledger, size_t at) { return ledger->scribe->state + (Slot)at; }

static Slot weight_of(const Ledger *ledger, size_t side, size_t cell) {
    const System *system = ledger->system;
    return system->totals && !system->open ? given(ledger, system->weight + side * system->cells + cell) : SLOT_ONE;
}

// By stratum: the rate for each person, or for arrivals the people a year over the scale of each cell.
static Slot *write_rates(const Ledger *ledger, size_t f) {
    Scribe *scribe = ledger->scribe;
    Tape *tape = ledger->tape;
    const System *system = ledger->system;
    const Layout *layout = system->layout;
    const Flow *flow = &system->infection->flows[f];
    Slot *rates = NEW(tape->ctx, Slot, 2 * layout->strata);
    Slot *infectious = rates + layout->strata;
    for (size_t s = 0; flow->transmits && s < layout->strata; s++) {
        for (const struct InfectionSource *source = flow->sources; source < flow->sources + flow->source_count;
             source++)
            infectious[s] = tape_multiply_add(tape, scribe_value(scribe, source->infectiousness, s),
                                              scribe_total(scribe, source->compartment, s, false), infectious[s]);
        if (system->open)
            infectious[s] = tape_multiply(
                tape, infectious[s], tape_multiply(tape, given(ledger, system->scale), scribe_per_size(scribe, s)));
    }
    for (size_t s = 0; s < layout->strata; s++) {
        rates[s] = scribe_value(scribe, flow->rate, s);
        if (flow->transmits) rates[s] = tape_multiply(tape, rates[s], scribe_partners(scribe, NONE, f, infectious, s));
        if (flow->from != NONE) continue;
        size_t band = s % layout->groups / layout->others;
        double cells = layout->age_edges ? (double)(layout->first_age[band + 1] - layout->first_age[band]) : 1;
        rates[s] = tape_binary(tape, TAPE_DIVIDE, rates[s],
                               tape_multiply(tape, given(ledger, system->scale), tape_literal(tape, cells)));
    }
    return rates;
}

static void count_dose(const Ledger *ledger, size_t side, size_t cell, Slot times, Slot rate, Slot people) {
    const System *system = ledger->system;
    enter(ledger, system->size + system->counters.doses + stratum_of_cell(system->layout, side, cell),
          tape_multiply(ledger->tape, times, weight_of(ledger, side, cell)), rate, people);
}

static void enter_flow(const Ledger *ledger, size_t f, size_t l, size_t c, const Slot *rates) {
    const System *system = ledger->system;
    const Flow *flow = &system->infection->flows[f];
    const Layer *layer = &system->layers[l];
    size_t stratum = stratum_of_cell(system->layout, layer->side, c);
    if (flow->from == NONE && layer->status != UNVACCINATED) return;
    Slot people = flow->from == NONE ? SLOT_ONE : state_at(ledger, plane_start(system, l, flow->from) + c);
    Slot rate = rates[stratum];
    if (flow->transmits && layer->susceptibility)
        rate =
            tape_multiply(ledger->tape, rate, given(ledger, layer->susceptibility + stratum % system->layout->groups));
    size_t arrival = cell_after(system, flow, c);
    if (flow_departs(flow)) enter(ledger, plane_start(system, l, flow->from) + c, SLOT_MINUS_ONE, rate, people);
    if (flow->to != NONE && (flow->from == NONE || flow_departs(flow)))
        enter(ledger, plane_start(system, l, flow->to) + arrival, SLOT_ONE, rate, people);
    enter(ledger, system->size + f * system->layout->strata + stratum, weight_of(ledger, layer->side, c), rate, people);
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++) {
        if (each->way != DOSED_ON_FLOW || each->flow != f || each->from != l) continue;
        Slot share = given(ledger, each->rates.rate + c);
        enter(ledger, plane_start(system, l, flow->to) + arrival, tape_negate(ledger->tape, share), rate, people);
        enter(ledger, plane_start(system, each->to, flow->to) + arrival, share, rate, people);
        count_dose(ledger, layer->side, c, share, rate, people);
    }
}

// Those who come into a cell by age, or as entrants. It is SLOT_ZERO where nobody does.
static Slot arriving(const Ledger *ledger, size_t l, size_t k, size_t c) {
    const System *system = ledger->system;
    size_t others = system->layout->others;
    if (system->cohort) return SLOT_ZERO;
    if (c >= others) return state_at(ledger, plane_start(system, l, k) + c - others);
    return k == 0 && system->layers[l].status == UNVACCINATED ? SLOT_ONE : SLOT_ZERO;
}

static void enter_doses(const Ledger *ledger, size_t l, size_t k, size_t c) {
    const System *system = ledger->system;
    for (const Dosing *each = system->dosings; each != PAST(system->dosings, system->dosing_count); each++) {
        if (each->way == DOSED_ON_FLOW || each->from != l) continue;
        Slot people =
            each->way == DOSED_ON_ARRIVAL ? arriving(ledger, l, k, c) : state_at(ledger, plane_start(system, l, k) + c);
        enter(ledger, plane_start(system, each->to, k) + c, SLOT_ONE, given(ledger, each->rates.rate + c), people);
        count_dose(ledger, system->layers[l].side, c, SLOT_ONE, given(ledger, each->rates.rate + c), people);
    }
}

static void enter_movement(const Ledger *ledger, size_t l, size_t k, size_t c) {
    const System *system = ledger->system;
    size_t plane = plane_start(system, l, k);
    size_t own = system->layers[l].side * system->cells + c;
    Slot people = state_at(ledger, plane + c);
    if (system->turnover_count || system->moves_count)
        enter(ledger, plane + c, SLOT_MINUS_ONE, given(ledger, system->redrawing + own), people);
    for (const Turnover *each = system->turnover; each < system->turnover + system->turnover_count; each++)
        for (size_t level = 0, first = c - c / each->stride % each->levels * each->stride; level < each->levels;
             level++)
            enter(ledger, plane + first + level * each->stride, given(ledger, each->weight + own),
                  given(ledger, each->rate + own), people);
    for (const Moves *each = system->moves; each < system->moves + system->moves_count; each++)
        for (size_t level = 0, first = c - c / each->stride % each->levels * each->stride; level < each->levels;
             level++)
            enter(ledger, plane + first + level * each->stride, SLOT_ONE,
                  given(ledger, each->rate + level * system->layout->sides * system->cells + own), people);
}

static void enter_cell(const Ledger *ledger, size_t l, size_t k, size_t c) {
    const System *system = ledger->system;
    const Layer *layer = &system->layers[l];
    Node entry = ledger->scribe->model->population.entry;
    size_t at = plane_start(system, l, k) + c;
    enter(ledger, at, SLOT_MINUS_ONE, given(ledger, layer->departure + c), state_at(ledger, at));
    Slot ageing = given(ledger, layer->ageing + c);
    if (c / system->layout->others == 0 && ledger->scribe->moves[entry])
        ageing = tape_binary(ledger->tape, TAPE_DIVIDE,
                             scribe_value(ledger->scribe, entry, layer->side * system->layout->groups + c),
                             given(ledger, system->scale));
    enter(ledger, at, SLOT_ONE, ageing, arriving(ledger, l, k, c));
    if (layer->waning)
        enter(ledger, plane_start(system, layer->unprotected, k) + c, SLOT_ONE, given(ledger, layer->waning + c),
              state_at(ledger, at));
    enter_doses(ledger, l, k, c);
    enter_movement(ledger, l, k, c);
    if (!ledger->scribe->purpose.steady) return;
    size_t first = plane_start(system, layer->unvaccinated, 0) + c;
    enter(ledger, first, SLOT_MINUS_ONE, SLOT_ONE, state_at(ledger, at));
    if (at == first) enter(ledger, first, SLOT_ONE, SLOT_ONE, SLOT_ONE);
}

static size_t enter_measure(const Ledger *ledger, Node node, size_t at) {
    const System *system = ledger->system;
    Tape *tape = ledger->tape;
    for (size_t s = 0; node != NODE_BROKEN && s < system->layout->strata; s++, at++) {
        // As counter_scale has it.
        Slot scale = given(ledger, system->scale + s);
        scale = tape_add(tape, scale, tape_subtract(tape, SLOT_ONE, tape_binary(tape, TAPE_LESS, SLOT_ZERO, scale)));
        enter(ledger, at, tape_unary(tape, TAPE_INVERT, scale), scribe_value(ledger->scribe, node, s), SLOT_ONE);
    }
    return at;
}

static void enter_counters(const Ledger *ledger) {
    const System *system = ledger->system;
    const Model *model = ledger->scribe->model;
    for (size_t s = 0; system->open && s < system->layout->strata; s++)
        enter(ledger, system->size + system->counters.person_years + s,
              tape_unary(ledger->tape, TAPE_INVERT, given(ledger, system->scale)), scribe_size(ledger->scribe, s),
              SLOT_ONE);
    size_t at = system->size + system->counters.measures;
    for (size_t m = 0; ledger->scribe->purpose.counters.measures && m < model->measure_names.count; m++)
        if (model->measures[m].infection == system->contacts->infection)
            at = enter_measure(ledger, model->measures[m].per, enter_measure(ledger, model->measures[m].count, at));
}

// The layers' rates are read from the system, so they must stay as they are within a stretch. Only `entry` may move.
static bool layers_are_fixed(const Scribe *scribe) {
    const System *system = scribe->system;
    const Population *population = &scribe->model->population;
    bool fixed = !scribe->moves[population->exit_rate] &&
                 !(system->vaccinates && role_moves(scribe, ROLE_VACCINE | ROLE_DELIVERY));
    for (size_t d = 0; d < scribe->model->dimensions->count; d++)
        fixed &= !scribe->moves[population->moves[d]] && !scribe->moves[population->turnover[d]] &&
                 !(system->open && population->turnover[d] != NODE_BROKEN);
    for (size_t i = 0; system->vaccinates && i < scribe->model->intervention_count; i++) {
        InterventionKind kind = scribe->model->interventions[i].kind;
        fixed &= kind != DOSE_SUPPLY && !(kind == DOSE_ROUTINE && scribe->moves[population->entry]);
    }
    return fixed;
}

Slot *scribe_derivative(Scribe *scribe) {
    const System *system = scribe->system;
    size_t count = system->size + system->counter_size;
    Ledger ledger = {scribe, scribe->tape, system, NEW(scribe->ctx, Sum, count)};
    Slot *rates = NEW(scribe->ctx, Slot, count);
    scribe->covered &= layers_are_fixed(scribe);
    if (!scribe->covered) return rates;
    for (size_t at = 0; at < system->size; at++)
        enter_cell(&ledger, at / system->cells / system->compartments, at / system->cells % system->compartments,
                   at % system->cells);
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        const Slot *by_stratum = write_rates(&ledger, f);
        for (size_t at = 0; at < system->layer_count * system->cells; at++)
            enter_flow(&ledger, f, at / system->cells, at % system->cells, by_stratum);
    }
    enter_counters(&ledger);
    for (size_t at = 0; at < count; at++)
        for (const struct Addend *term = ledger.sums[at].of; term != PAST(ledger.sums[at].of, ledger.sums[at].count);
             term++)
            rates[at] = tape_multiply_add(scribe->tape, term->factor, term->variable, rates[at]);
    return rates;
}
