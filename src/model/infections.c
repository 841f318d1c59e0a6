// An infection's compartments, and where it starts.
#include "model/builder.h"

size_t compartment_of(Builder *builder, const Infection *infection, const Setting *setting) {
    return setting_choice(builder->ctx, setting, infection->compartments, "compartment", NONE);
}

static void build_initial(Builder *builder, Infection *infection, const Setting *initial) {
    Context *ctx = builder->ctx;
    infection->initial_origin = initial ? initial->origin : infection->origin;
    if (!setting_usable(initial) || (initial->kind == SETTING_TEXT && string_alike(initial->text, "equilibrium")))
        return;
    if (initial->kind != SETTING_GROUP) {
        refuse(ctx, initial->origin, "'initial' must be \"equilibrium\", or fractions such as { I = 0.01; }");
        return;
    }
    infection->initial = NEW(ctx, Node, infection->compartments.count);
    for (size_t i = 0; i < initial->count; i++) {
        const Setting *item = initial->items[i];
        size_t k = names_require(ctx, item->origin, infection->compartments, item->name, "compartment");
        if (k == NONE) continue;
        if (infection->initial[k]) refuse(ctx, item->origin, "'%s' has two initial fractions; keep one", item->name);
        Node node = compile_value(&builder->compiler, item);
        // "50 / N" says nothing of a stratum with nobody in it.
        if (compiler_step(&builder->compiler, node)->reads & (READS_SIZES | READS_SHARE)) {
            Node people = people_node(builder);
            node =
                compile_masked(&builder->compiler, node, compile_pair(&builder->compiler, OP_DIVIDE, people, people));
        }
        infection->initial[k] =
            build_use(builder, node, item->origin,
                      (Purpose){.role = ROLE_INITIAL,
                                .rule = RULE_PROBABILITY,
                                .label = string_format(ctx, "the initial fraction in '%s'", item->name),
                                .infection = builder->inside + 1});
    }
}

static bool read_compartments(Builder *builder, Infection *infection, const Setting *group) {
    Context *ctx = builder->ctx;
    const Setting *list = setting_require(ctx, group, "compartments", "[\"S\", \"I\"]");
    const Setting *infected = setting_require(ctx, group, "infected", "\"I\"");
    if (!list || !infected) return false;
    if (setting_length(list) < 2 || setting_length(list) > MAX_COMPARTMENTS)
        return refuse(ctx, list->origin,
                      "an infection needs from 2 compartments up to the limit of %d, such as [\"S\", \"I\"]",
                      MAX_COMPARTMENTS);
    Names names = infection->compartments = setting_names(ctx, list);
    infection->infected = NEW(ctx, bool, names.count);
    infection->people = NEW(ctx, Node, names.count);
    infection->at_risk = NEW(ctx, Node, names.count);
    bool ok = setting_length(infected) ||
              refuse(ctx, infected->origin, "'infected' is empty; list the compartments that carry the infection");
    for (size_t k = 0; k < names.count; k++)
        if (names_find(names, names.of[k]) != k || !names.of[k][0])
            ok = refuse(ctx, list->origin, "the compartment '%s' is repeated or has no name; list each once",
                        names.of[k]);
    for (size_t i = 0; i < setting_length(infected); i++) {
        size_t k = compartment_of(builder, infection, setting_item(infected, i));
        if (k == 0)
            refuse(
                ctx, infected->origin,
                "entrants go to the first compartment, '%s', so it cannot be infected; list the susceptible one first",
                names.of[0]);
        if (k == 0 || k == NONE)
            ok = false;
        else
            infection->infected[k] = true;
    }
    return ok;
}

static void declare_infection(Builder *builder, const Setting *group, size_t index) {
    Infection *infection = &builder->model->infections[index];
    *infection = (Infection){.name = group->name, .origin = group->origin};
    if (string_alike(group->name, "all"))
        refuse(builder->ctx, group->origin, "'all' names the sum of the infections in tables; choose another name");
    if (!read_compartments(builder, infection, group) || !infection->infected) return;
    infection->carries = context_copy(builder->ctx, infection->infected, infection->compartments.count, sizeof(bool));
    declare_flows(
        builder, index,
        setting_require_some(builder->ctx, group, "flows", "{ recovery = { from = \"I\"; to = \"S\"; rate = 2; }; }"));
}

void declare_infections(Builder *builder) {
    Model *model = builder->model;
    const Setting *group = setting_require_some(builder->ctx, builder->root, "infections",
                                                "{ sti = { compartments = [\"S\", \"I\"]; ... }; }");
    model->infection_names = setting_keys(builder->ctx, group);
    model->infections = NEW(builder->ctx, Infection, group_size(group));
    for (size_t i = 0; i < group_size(group); i++) declare_infection(builder, group->items[i], i);
}

void build_infections(Builder *builder) {
    const Setting *group = setting_get(builder->root, "infections");
    build_flows(builder);
    for (size_t i = 0; i < builder->model->infection_names.count; i++) {
        Infection *infection = &builder->model->infections[i];
        if (!infection->carries) continue;
        builder->inside = i;
        build_initial(builder, infection, setting_get(group->items[i], "initial"));
        builder->inside = NONE;
        if (!builder->ctx->errors) trace_infection(builder, infection);
    }
}
