// Compartments and flows.
#include "model/builder.h"

static size_t compartment_of(Builder *builder, const Infection *infection, const Setting *setting) {
    return setting_choice(builder->ctx, setting, infection->compartments, "compartment", NONE);
}

static Purpose purpose_in(const Builder *builder, const Infection *infection, Role role, Rule rule, const char *label) {
    return (Purpose){
        .role = role, .rule = rule, .label = label, .infection = (size_t)(infection - builder->model->infections) + 1};
}

static void build_sources(Builder *builder, const Infection *infection, const Setting *sources, Flow *flow) {
    Context *ctx = builder->ctx;
    bool weighted = sources->kind == SETTING_GROUP;
    size_t count = weighted ? sources->count : setting_length(sources);
    if (!count) refuse(ctx, sources->origin, "'source' is empty; name the compartments that pass the infection on");
    for (size_t i = 0; i < count; i++) {
        const Setting *item = weighted ? sources->items[i] : setting_item(sources, i);
        const char *name = weighted ? item->name : item->text;
        size_t compartment = names_require(ctx, item->origin, infection->compartments, name, "compartment");
        if (compartment == NONE) continue;
        if (!infection->infected[compartment])
            refuse(ctx, item->origin,
                   "the source '%s' is not in 'infected'; list there every compartment that carries the infection",
                   name);
        for (size_t k = 0; k < flow->source_count; k++)
            if (flow->sources[k].compartment == compartment)
                refuse(ctx, item->origin, "the source '%s' is named twice; keep one", name);
        Node infectiousness = build_value(builder, weighted ? item : NULL, NODE_ONE,
                                          purpose_in(builder, infection, ROLE_FLOW, RULE_RATE,
                                                     string_format(ctx, "the infectiousness of '%s'", name)));
        APPEND(ctx, flow->sources, flow->source_count, (struct InfectionSource){compartment, infectiousness});
    }
}

static void build_flow(Builder *builder, Infection *infection, const Setting *group, Flow *flow) {
    Context *ctx = builder->ctx;
    flow->name = group->name;
    if (!setting_usable(group)) return;
    flow->from = compartment_of(builder, infection, setting_require(ctx, group, "from", "\"S\""));
    flow->to = compartment_of(builder, infection, setting_require(ctx, group, "to", "\"I\""));
    if (flow->from == flow->to && flow->from != NONE)
        refuse(ctx, setting_get(group, "to")->origin,
               "the flow '%s' goes from '%s' to itself; 'from' and 'to' must differ", flow->name,
               setting_get(group, "from")->text);
    flow->transmits = setting_get(group, "transmission") || setting_get(group, "source");
    const char *rate_name = flow->transmits ? "transmission" : "rate";
    flow->rate = build_value(builder, setting_require(ctx, group, rate_name, "0.5"), NODE_BROKEN,
                             purpose_in(builder, infection, ROLE_FLOW, RULE_RATE,
                                        string_format(ctx, "the %s of the flow '%s'", rate_name, flow->name)));
    if (!flow->transmits) {
        setting_forbid(ctx, group, "pair_factor along", "it is for a flow with 'transmission' and 'source'");
        if (flow->from != NONE && flow->to != NONE)
            infection->imported |= !infection->infected[flow->from] && infection->infected[flow->to];
        return;
    }
    setting_forbid(ctx, group, "rate", "a flow has either 'rate', or 'transmission' and 'source'");
    const Setting *sources = setting_require(ctx, group, "source", "\"I\"");
    if (sources) build_sources(builder, infection, sources, flow);
    Purpose pairs = purpose_in(builder, infection, ROLE_PAIR_FACTOR, RULE_RATE,
                               string_format(ctx, "the pair_factor of the flow '%s'", flow->name));
    pairs.partner_axes = ~OWN_AXES;
    flow->pair_factor = build_value(builder, setting_get(group, "pair_factor"), NODE_BROKEN, pairs);
    if (require_mixing(builder, group->origin, string_format(ctx, "the flow '%s' transmits", flow->name)))
        build_along(builder, setting_get(group, "along"), purpose_in(builder, infection, ROLE_FLOW, RULE_RATE, NULL),
                    flow);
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
        infection->initial[k] = build_value(builder, item, NODE_BROKEN,
                                            purpose_in(builder, infection, ROLE_INITIAL, RULE_PROBABILITY,
                                                       string_format(ctx, "the initial fraction in '%s'", item->name)));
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

static void build_infection(Builder *builder, const Setting *group, Infection *infection) {
    *infection = (Infection){.name = group->name, .origin = group->origin};
    if (string_alike(group->name, "all"))
        refuse(builder->ctx, group->origin, "'all' names the sum of the infections in tables; choose another name");
    if (!read_compartments(builder, infection, group) || !infection->infected) return;
    const Setting *flows =
        setting_require_some(builder->ctx, group, "flows", "{ recovery = { from = \"I\"; to = \"S\"; rate = 2; }; }");
    infection->flow_count = group_size(flows);
    infection->flows = NEW(builder->ctx, Flow, infection->flow_count);
    for (size_t f = 0; f < infection->flow_count; f++)
        build_flow(builder, infection, flows->items[f], &infection->flows[f]);
    build_initial(builder, infection, setting_get(group, "initial"));
}

void build_infections(Builder *builder) {
    Model *model = builder->model;
    const Setting *group = setting_require_some(builder->ctx, builder->root, "infections",
                                                "{ sti = { compartments = [\"S\", \"I\"]; ... }; }");
    model->infection_names = setting_keys(builder->ctx, group);
    model->infections = NEW(builder->ctx, Infection, group_size(group));
    for (size_t i = 0; i < group_size(group); i++) build_infection(builder, group->items[i], &model->infections[i]);
}
