// What the names in an expression mean: parameters first, and then the time and the state.
#include "model/builder.h"

#include <math.h>
#include <string.h>

bool open_name(Builder *builder, const char *name, BuildState *state, Origin origin, size_t *outer) {
    Names open = builder->open;
    if (*state != UNSEEN) {
        size_t first = names_find(open, name);
        bool parameters = true;
        for (size_t i = first; i < open.count; i++)
            parameters &= names_find(builder->model->parameter_names, open.of[i]) != NONE;
        return refuse(builder->ctx, origin, "%s make a cycle, %s -> %s; give one of them a value of its own",
                      parameters ? "the parameters" : "these values",
                      names_join(builder->ctx, (Names){open.of + first, open.count - first}, " -> "), name);
    }
    if (open.count == MAX_PARAMETER_CHAIN)
        return refuse(builder->ctx, origin,
                      "parameters wait on later ones in a chain past the limit of %d; write them in order",
                      MAX_PARAMETER_CHAIN);
    open.of[builder->open.count++] = name;
    *state = OPEN;
    *outer = builder->inside;
    builder->inside = NONE;
    return true;
}

void close_name(Builder *builder, BuildState *state, size_t outer) {
    *state = DONE;
    builder->open.count--;
    builder->inside = outer;
}

static Axes all_axes(const Builder *builder) { return AXIS(builder->model->dimensions->count) - 1; }

static Node given_node(Builder *builder, Node *node, unsigned reads, bool live) {
    if (*node == NODE_BROKEN)
        *node = compile_described(&builder->compiler,
                                  (Step){.op = OP_GIVEN, .axes = all_axes(builder), .reads = reads, .live = live});
    return *node;
}

Node people_node(Builder *builder) {
    Population *population = &builder->model->population;
    return given_node(builder, &population->people, READS_SIZES, population->open);
}

Node compartment_node(Builder *builder, size_t infection, size_t compartment, bool at_risk) {
    const Infection *of = &builder->model->infections[infection];
    if (compartment == NONE) return NODE_BROKEN;
    return given_node(builder, (at_risk ? of->at_risk : of->people) + compartment, READS_COMPARTMENTS, true);
}

// The infection that a name belongs to, with any prefix taken off it. NONE if that is not known.
static size_t owner_of(const Builder *builder, const char **name) {
    Names infections = builder->model->infection_names;
    const char *dot = strchr(*name, '.');
    if (!dot) return infections.count == 1 ? 0 : builder->inside;
    size_t owner = names_find(infections, string_copy(builder->ctx, *name, (size_t)(dot - *name)));
    if (owner != NONE) *name = dot + 1;
    return owner;
}

static const char *spelling(const Builder *builder, size_t infection, const char *name) {
    Names infections = builder->model->infection_names;
    return infections.count == 1 || infection == builder->inside
               ? name
               : string_format(builder->ctx, "%s.%s", infections.of[infection], name);
}

// A name that only lacks its infection is the likeliest slip.
static const char *advice_for(Context *ctx, Names known, const char *name) {
    for (size_t i = 0; i < known.count; i++) {
        const char *dot = strchr(known.of[i], '.');
        if (dot && !strcmp(dot + 1, name))
            return string_format(ctx, "with several infections, write which one is meant, as in '%s'", known.of[i]);
    }
    return names_advice(ctx, known, name);
}

static Node refuse_value(Builder *builder, const char *name, Origin origin) {
    Context *ctx = builder->ctx;
    const Model *model = builder->model;
    Names known = {0};
    for (size_t p = 0; p < model->parameter_names.count; p++) names_add(ctx, &known, model->parameter_names.of[p]);
    const char *advice = names_nearest(known, name) ? names_advice(ctx, known, name) : NULL;
    for (size_t i = 0; i < model->infection_names.count; i++)
        for (size_t k = 0; k < model->infections[i].compartments.count; k++)
            names_add(ctx, &known, spelling(builder, i, model->infections[i].compartments.of[k]));
    for (size_t f = 0; f < builder->flow_count; f++)
        if (!strcmp(builder->flows[f].setting->name, name))
            advice = string_format(ctx, "for the people a year through that flow, write flow(%s)", name);
    if (!strcmp(name, "time")) advice = "the time is written 't'";
    refuse(ctx, origin, "unknown parameter '%s'; %s", name, advice ? advice : advice_for(ctx, known, name));
    return NODE_BROKEN;
}

static Node value_named(Compiler *compiler, const char *name, Origin origin) {
    static const char *words[] = {"t", "N", "share", "pi"};
    Builder *builder = (Builder *)compiler;
    Model *model = builder->model;
    size_t parameter = names_find(model->parameter_names, name);
    if (parameter != NONE) return parameter_node(builder, parameter, origin);
    size_t word = names_find((Names){words, COUNT_OF(words)}, name);
    const char *own = name;
    size_t infection = owner_of(builder, &own);
    size_t compartment = infection == NONE ? NONE : names_find(model->infections[infection].compartments, own);
    if (compartment != NONE && word != NONE) {
        refuse(builder->ctx, origin, "'%s' is both a compartment and a word of expressions; rename the compartment",
               name);
        return NODE_BROKEN;
    }
    switch (word) {
    case 0: return builder->time = builder->time ? builder->time : compile_step(compiler, OP_TIME, NULL, 0);
    case 1: return people_node(builder);
    case 2: return given_node(builder, &model->population.fraction, READS_SHARE, false);
    case 3: return compile_number(compiler, M_PI);
    default:
        return compartment == NONE ? refuse_value(builder, name, origin)
                                   : compartment_node(builder, infection, compartment, false);
    }
}

static Node flow_named(Compiler *compiler, const char *name, Origin origin) {
    Builder *builder = (Builder *)compiler;
    const char *own = name;
    size_t infection = owner_of(builder, &own);
    for (WrittenFlow *each = builder->flows; each != PAST(builder->flows, builder->flow_count); each++) {
        if (each->infection != infection) continue;
        if (!strcmp(each->setting->name, own)) return flow_node(builder, each, NONE, origin);
        for (size_t b = 0; b < each->count; b++)
            if (!strcmp(builder->model->infections[infection].flows[each->first + b].name, own))
                return flow_node(builder, each, b, origin);
    }
    Names known = {0};
    for (size_t f = 0; f < builder->flow_count; f++)
        names_add(builder->ctx, &known,
                  spelling(builder, builder->flows[f].infection, builder->flows[f].setting->name));
    refuse(builder->ctx, origin, "unknown flow '%s'; %s", name, advice_for(builder->ctx, known, name));
    return NODE_BROKEN;
}

bool need_mixing(Builder *builder, Origin origin) {
    size_t outer = NONE;
    if (builder->mixing_state == DONE) return true;
    if (!open_name(builder, "the mixing", &builder->mixing_state, origin, &outer)) return false;
    build_mixing(builder);
    close_name(builder, &builder->mixing_state, outer);
    return true;
}

Node partners_node(Builder *builder, Node of, size_t type, size_t flow, Nodes weights) {
    Context *ctx = builder->ctx;
    const Model *model = builder->model;
    Nodes inputs = {0};
    APPEND(ctx, inputs.of, inputs.count, of);
    APPEND(ctx, inputs.of, inputs.count, people_node(builder));
    for (size_t i = 0; i < weights.count; i++) APPEND(ctx, inputs.of, inputs.count, weights.of[i]);
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use->role & ROLE_MIXING) APPEND(ctx, inputs.of, inputs.count, use->node);
    return compile_described(&builder->compiler, (Step){.op = OP_PARTNERS,
                                                        .axes = all_axes(builder),
                                                        .reads = READS_PARTNERS,
                                                        .live = true,
                                                        .inputs = inputs.of,
                                                        .input_count = inputs.count,
                                                        .type = type,
                                                        .flow = flow});
}

static Node partners_named(Compiler *compiler, Node of, const char *type, Origin origin) {
    Builder *builder = (Builder *)compiler;
    if (!need_mixing(builder, origin) || !require_mixing(builder, origin, "partners() sums over partners"))
        return NODE_BROKEN;
    size_t chosen = type ? require_type(builder, origin, type) : NONE;
    return type && chosen == NONE ? NODE_BROKEN : partners_node(builder, of, chosen, NONE, (Nodes){0});
}

const Vocabulary VOCABULARY = {value_named, flow_named, partners_named};
