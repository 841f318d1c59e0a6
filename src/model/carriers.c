// Which compartments carry an infection, and which flows bring it in from outside. R0 rests on both.
#include "model/builder.h"

#include <string.h>

static bool is_plain(const Flow *flow) { return flow->from != NONE && flow->to != NONE && !flow->infects; }

// The compartments that people can be in without ever meeting the infection.
static bool *find_clear(Context *ctx, const Infection *infection) {
    bool *clear = NEW(ctx, bool, infection->compartments.count);
    bool *caught = context_copy(ctx, infection->infected, infection->compartments.count, sizeof(bool));
    const Flow *end = PAST(infection->flows, infection->flow_count);
    for (const Flow *flow = infection->flows; flow != end; flow++)
        if (flow->infects && flow->to != NONE && flow->to != flow->from) caught[flow->to] = true;
    clear[0] = true;
    for (bool grew = true; grew;) {
        grew = false;
        for (const Flow *flow = infection->flows; flow != end; flow++)
            if (flow->to != NONE && !caught[flow->to] && !clear[flow->to] && (flow->from == NONE || clear[flow->from]))
                grew = clear[flow->to] = true;
    }
    return clear;
}

static const Setting *setting_of(const Builder *builder, const Infection *infection, const Flow *flow) {
    return setting_get(setting_get(setting_get(setting_get(builder->root, "infections"), infection->name), "flows"),
                       flow->written_name);
}

static bool share_a_parameter(const Builder *builder, Node a, Node b) {
    const Model *model = builder->model;
    bool *reached = NEW(builder->ctx, bool, 2 * model->program->count);
    bool *also = reached + model->program->count;
    reached[a] = also[b] = true;
    program_mark_inputs(model->program, reached);
    program_mark_inputs(model->program, also);
    for (size_t p = 0; p < model->parameter_names.count; p++)
        if (reached[model->parameters[p].node] && also[model->parameters[p].node]) return true;
    return false;
}

// The recovered may catch it abroad as the susceptible do. That looks like a relapse, but for its rate.
static bool is_new_infection(const Builder *builder, const Infection *infection, const bool *clear, const Flow *flow) {
    const Setting *group = setting_of(builder, infection, flow);
    if (setting_get(group, "infects")) return true;
    for (const Flow *other = infection->flows; other != PAST(infection->flows, infection->flow_count); other++) {
        if (other->transmits || other->from == NONE || other->to == NONE || !clear[other->from] ||
            !infection->carries[other->to])
            continue;
        const Setting *rate = setting_get(group, "rate");
        const Setting *theirs = setting_get(setting_of(builder, infection, other), "rate");
        if (share_a_parameter(builder, flow->rate, other->rate) ||
            (rate && theirs && rate->text && theirs->text && !strcmp(rate->text, theirs->text)))
            return true;
    }
    return false;
}

static void find_carriers(Builder *builder, Infection *infection) {
    const bool *clear = find_clear(builder->ctx, infection);
    for (bool grew = true; grew;) {
        grew = false;
        for (Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++) {
            if (!is_plain(flow) || clear[flow->from] || infection->carries[flow->from] ||
                !infection->carries[flow->to] || is_new_infection(builder, infection, clear, flow))
                continue;
            grew = infection->carries[flow->from] = true;
            flow->reveals_carriers = true;
        }
    }
}

// By node: whether it is the people in a carriers' compartment.
static bool *mark_carriers(const Builder *builder, const Infection *infection) {
    bool *marked = NEW(builder->ctx, bool, builder->model->program->count);
    for (size_t k = 0; k < infection->compartments.count; k++)
        marked[infection->people[k]] = marked[infection->at_risk[k]] = infection->carries[k];
    marked[NODE_BROKEN] = false;
    return marked;
}

// With `by_difference`, also where they may be those left over, as in N - S.
static bool follows_carriers(const Builder *builder, const Infection *infection, Node node, bool by_difference) {
    const Program *program = builder->model->program;
    if (!(program->steps[node].reads & READS_COMPARTMENTS)) return false;
    const bool *carriers = mark_carriers(builder, infection);
    bool *reached = NEW(builder->ctx, bool, program->count);
    reached[node] = true;
    program_mark_inputs(program, reached);
    for (Node each = 0; each <= node; each++) {
        const Step *step = &program->steps[each];
        bool difference = (step->op == OP_SUBTRACT || step->op == OP_LOG) && step->reads & READS_COMPARTMENTS;
        if (reached[each] && (carriers[each] || (by_difference && difference))) return true;
    }
    return false;
}

// What a step's form alone shows it to be while nobody carries the infection.
typedef enum { UNKNOWN, NOUGHT, UNITY } Resting;

static Resting resting_value(Op op, Resting a, Resting b) {
    switch (op) {
    case OP_PARAMETER:
    case OP_POWER:
    case OP_SQRT: return a;
    case OP_SUM:
    case OP_PARTNERS:
    case OP_DIVIDE: return a == NOUGHT ? NOUGHT : UNKNOWN;
    case OP_MULTIPLY:
    case OP_MIN: return a == NOUGHT || b == NOUGHT ? NOUGHT : a == b ? a : UNKNOWN;
    case OP_ADD:
    case OP_MAX: return a == NOUGHT ? b : b == NOUGHT ? a : UNKNOWN;
    case OP_SUBTRACT: return b == NOUGHT ? a : a == UNITY && b == UNITY ? NOUGHT : UNKNOWN;
    case OP_BLEND: return a == b ? a : UNKNOWN;
    case OP_EXP: return a == NOUGHT ? UNITY : UNKNOWN;
    case OP_LOG: return a == UNITY ? NOUGHT : UNKNOWN;
    default: return UNKNOWN;
    }
}

static bool needs_carriers(const Builder *builder, const Infection *infection, Node node) {
    const Program *program = builder->model->program;
    if (!(program->steps[node].reads & READS_COMPARTMENTS)) return false;
    const bool *carriers = mark_carriers(builder, infection);
    Resting *resting = NEW(builder->ctx, Resting, program->count);
    for (Node each = NODE_ZERO; each <= node; each++) {
        const Step *step = &program->steps[each];
        if (carriers[each])
            resting[each] = NOUGHT;
        else if (step->op == OP_CONSTANT && step->size == 1)
            resting[each] = step->numbers[0] == 0 ? NOUGHT : step->numbers[0] == 1 ? UNITY : UNKNOWN;
        // Any other parameter is unknown, since a fit or a sweep may change it.
        else if (step->live && step->input_count)
            resting[each] =
                resting_value(step->op, resting[step->inputs[0]], resting[step->inputs[step->input_count > 1]]);
    }
    return resting[node] == NOUGHT;
}

void trace_infection(Builder *builder, Infection *infection) {
    size_t index = (size_t)(infection - builder->model->infections);
    find_carriers(builder, infection);
    for (WrittenFlow *each = builder->flows; each != PAST(builder->flows, builder->flow_count); each++)
        for (size_t b = 0; each->infection == index && b < each->count; b++) {
            Flow *flow = &infection->flows[each->first + b];
            flow->imports = !flow->transmits && flow->to != NONE && infection->carries[flow->to] &&
                            (flow->from == NONE || !infection->carries[flow->from]);
            if (!flow->imports) continue;
            bool local = needs_carriers(builder, infection, flow->rate);
            infection->imported |= !local;
            flow->uncounted = !setting_get(each->setting, "infects");
            flow->follows_infected = flow->uncounted && follows_carriers(builder, infection, flow->rate, false);
            flow->spreads = local || (flow->infects && follows_carriers(builder, infection, flow->rate, true));
            if (flow->spreads)
                build_use(
                    builder, flow_node(builder, each, b, flow->origin), flow->origin,
                    (Purpose){.role = ROLE_SLOPE, .rule = RULE_NONE, .label = flow->name, .infection = index + 1});
        }
}
