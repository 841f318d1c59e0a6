// The program's steps on a tape, an entry at a time. Those that stay as they are within a stretch are only read.
#include "equations/tape/scribe.h"

bool *find_moving(Context *ctx, const Model *model, ScriptPurpose purpose) {
    const Program *program = model->program;
    bool *moves = NEW(ctx, bool, program->count);
    for (size_t node = 0; node < program->count; node++) {
        const Step *step = &program->steps[node];
        bool ramps = step->op == OP_GATE && !model_is_always(model, step->inputs[2], 0);
        moves[node] = step->live || (!purpose.steady && (ramps || step->linear || step->op == OP_TIME));
        for (size_t i = 0; i < step->input_count; i++) moves[node] |= moves[step->inputs[i]];
    }
    return moves;
}

bool role_moves(const Scribe *scribe, unsigned roles) {
    const Model *model = scribe->model;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use_concerns(use, roles, scribe->system->contacts->infection) && scribe->moves[use->node]) return true;
    return false;
}

void add_guard(Scribe *scribe, Slot slot, double least, double most) {
    for (size_t i = 0; i < scribe->guard_count; i++)
        if (scribe->guards[i].slot == slot && scribe->guards[i].least >= least && scribe->guards[i].most <= most)
            return;
    APPEND(scribe->ctx, scribe->guards, scribe->guard_count, (Guard){slot, least, most});
}

Slot scribe_total(Scribe *scribe, size_t compartment, size_t stratum, bool at_risk) {
    const System *system = scribe->system;
    const Layout *layout = system->layout;
    Tape *tape = scribe->tape;
    size_t side = stratum / layout->groups;
    Slot total = SLOT_ZERO;
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        for (size_t c = 0; layer->side == side && c < system->cells; c++) {
            if (stratum_of_cell(layout, side, c) != stratum) continue;
            Slot weight = system->totals && !system->open ? tape_given(tape, system->weight + side * system->cells + c)
                                                          : SLOT_ONE;
            if (at_risk && layer->susceptibility)
                weight =
                    tape_multiply(tape, weight, tape_given(tape, layer->susceptibility + stratum % layout->groups));
            total =
                tape_multiply_add(tape, weight, scribe->state + (Slot)(plane_start(system, l, compartment) + c), total);
        }
    }
    return total;
}

static Slot scale_of(const Scribe *scribe, size_t stratum) {
    return tape_given(scribe->tape, scribe->system->scale + (scribe->system->open ? 0 : stratum));
}

Slot scribe_size(Scribe *scribe, size_t stratum) {
    if (!scribe->system->open) return scale_of(scribe, stratum);
    Slot total = SLOT_ZERO;
    for (size_t k = 0; k < scribe->system->compartments; k++)
        total = tape_add(scribe->tape, total, scribe_total(scribe, k, stratum, false));
    return tape_multiply(scribe->tape, total, scale_of(scribe, stratum));
}

Slot scribe_per_size(Scribe *scribe, size_t stratum) {
    return tape_unary(scribe->tape, TAPE_INVERT, scribe_size(scribe, stratum));
}

// A live step that is given or sums over partners has an entry for every stratum, in the scenario's order.
static size_t stratum_of_entry(const Scribe *scribe, size_t entry) {
    size_t stratum = 0;
    while (scribe->model->layout.reported[stratum] != entry) stratum++;
    return stratum;
}

static Slot write_given(Scribe *scribe, Node node, size_t stratum) {
    const Infection *infection = scribe->system->infection;
    for (size_t k = 0; k < infection->compartments.count; k++)
        if (node == infection->people[k] || node == infection->at_risk[k])
            return tape_multiply(scribe->tape, scribe_total(scribe, k, stratum, node == infection->at_risk[k]),
                                 scale_of(scribe, stratum));
    return scribe_size(scribe, stratum);
}

// A ramp, or a linear series, is a straight line within a stretch.
static Slot write_line(Scribe *scribe, Node node, size_t entry) {
    const Step *step = &scribe->model->program->steps[node];
    Derived *derived = scribe->derived;
    for (size_t i = 0; i < step->input_count; i++) scribe->covered &= !scribe->moves[step->inputs[i]];
    if (!entry)
        APPEND(scribe->kept, derived->lines, derived->line_count,
               (struct Line){node, NEW(scribe->kept, double, 2 * step->size)});
    const double *ends = derived->lines[derived->line_count - 1].ends + entry;
    return tape_multiply_add(scribe->tape, tape_given(scribe->tape, ends + step->size), scribe->time,
                             tape_given(scribe->tape, ends));
}

static Slot input_at(Scribe *scribe, const Step *step, Node input, size_t entry) {
    const Program *program = scribe->model->program;
    return scribe_entry(scribe, input,
                        axes_project(program->dimensions, entry, step->axes, program->steps[input].axes));
}

static Slot write_arithmetic(Tape *tape, Op op, Slot a, Slot b) {
    switch (op) {
    case OP_ADD: return tape_add(tape, a, b);
    case OP_SUBTRACT: return tape_subtract(tape, a, b);
    case OP_MULTIPLY: return tape_multiply(tape, a, b);
    case OP_DIVIDE: return tape_binary(tape, TAPE_DIVIDE, a, b);
    case OP_POWER: return tape->slots[b].literal == 2 ? tape_multiply(tape, a, a) : tape_binary(tape, TAPE_POWER, a, b);
    case OP_MIN: return tape_binary(tape, TAPE_MIN, a, b);
    case OP_MAX: return tape_negate(tape, tape_binary(tape, TAPE_MIN, tape_negate(tape, a), tape_negate(tape, b)));
    case OP_ABS: return tape_negate(tape, tape_binary(tape, TAPE_MIN, tape_negate(tape, a), a));
    case OP_EXP: return tape_unary(tape, TAPE_EXP, a);
    case OP_LOG: return tape_unary(tape, TAPE_LOG, a);
    case OP_SIN: return tape_unary(tape, TAPE_SIN, a);
    case OP_COS: return tape_unary(tape, TAPE_COS, a);
    case OP_LOGISTIC: {
        // Capped, so that neither it nor its slope overflows.
        Slot falling = tape_binary(tape, TAPE_MIN, tape_negate(tape, a), tape_literal(tape, 300));
        return tape_unary(tape, TAPE_INVERT, tape_add(tape, SLOT_ONE, tape_unary(tape, TAPE_EXP, falling)));
    }
    default: return tape_unary(tape, TAPE_SQRT, a);
    }
}

static Slot write_sum(Scribe *scribe, const Step *step, size_t entry) {
    Slot sum = SLOT_ZERO;
    for (size_t i = 0; i < scribe->model->program->steps[step->inputs[0]].size; i++)
        if (step->entry_maps[0][i] == entry)
            sum = tape_add(scribe->tape, sum, scribe_entry(scribe, step->inputs[0], i));
    return sum;
}

static Slot write_partners(Scribe *scribe, const Step *step, size_t entry) {
    size_t strata = scribe->model->layout.strata;
    Slot *x = NEW(scribe->ctx, Slot, strata);
    for (size_t s = 0; s < strata; s++) x[s] = scribe_value(scribe, step->inputs[0], s);
    return scribe_partners(scribe, step->type, step->flow, x, stratum_of_entry(scribe, entry));
}

static Slot write_entry(Scribe *scribe, Node node, size_t entry) {
    Tape *tape = scribe->tape;
    const Step *step = &scribe->model->program->steps[node];
    switch (step->op) {
    case OP_TIME: return tape_add(tape, scribe->time, tape_given(tape, &scribe->derived->start));
    case OP_GATE:
    case OP_SERIES: return write_line(scribe, node, entry);
    case OP_GIVEN: return write_given(scribe, node, stratum_of_entry(scribe, entry));
    case OP_SUM: return write_sum(scribe, step, entry);
    case OP_PARTNERS: return write_partners(scribe, step, entry);
    case OP_TABLE: {
        size_t own = axes_project(scribe->model->dimensions, entry, step->axes, step->by);
        return step->picks[own] ? input_at(scribe, step, step->picks[own], entry)
                                : tape_literal(tape, step->numbers[own]);
    }
    default: break;
    }
    // The stepper's estimate of its error does not see a corner within a step. Those that follow time alone are known.
    if (step->op == OP_MIN || step->op == OP_MAX || step->op == OP_ABS)
        scribe->covered &= !step->live || scribe->purpose.steady;
    Slot in[MOST_OPERANDS] = {0};
    for (size_t i = 0; i < step->input_count; i++) in[i] = input_at(scribe, step, step->inputs[i], entry);
    if (step->op == OP_PARAMETER) return in[0];
    if (step->op != OP_BLEND) return write_arithmetic(tape, step->op, in[0], in[1]);
    return tape_add(tape, tape_binary(tape, TAPE_KEEP, tape_subtract(tape, SLOT_ONE, in[2]), in[0]),
                    tape_binary(tape, TAPE_KEEP, in[2], in[1]));
}

Slot scribe_entry(Scribe *scribe, Node node, size_t entry) {
    const Step *step = &scribe->model->program->steps[node];
    if (step->op == OP_CONSTANT) return tape_literal(scribe->tape, step->numbers[entry]);
    if (!scribe->moves[node]) return tape_given(scribe->tape, scribe->system->instance->values->of[node] + entry);
    if (!scribe->written[node]) {
        Slot *slots = NEW(scribe->ctx, Slot, step->size);
        for (size_t i = 0; i < step->size; i++) slots[i] = write_entry(scribe, node, i);
        scribe->written[node] = slots;
    }
    return scribe->written[node][entry];
}
