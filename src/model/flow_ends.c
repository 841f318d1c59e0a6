// Where each flow takes people from and to. This is read first, so that any value can name a flow.
#include "model/builder.h"

#include <string.h>

static void require_open(Builder *builder, const Setting *group, const char *lacks, const char *does) {
    if (!builder->model->population.open)
        refuse(builder->ctx, group->origin, "the flow '%s' %s, so people %s, but the population is closed; %s",
               group->name, lacks, does, HOW_TO_OPEN);
    else if (builder->model->infection_names.count > 1)
        refuse_coupling(builder, group->origin,
                        string_format(builder->ctx, "the flow '%s' changes the sizes of the strata", group->name));
}

static size_t *read_move(Builder *builder, const Setting *move) {
    Context *ctx = builder->ctx;
    const Dimensions *dimensions = builder->model->dimensions;
    const Layout *layout = &builder->model->layout;
    size_t *destination = NEW(ctx, size_t, layout->others);
    for (size_t other = 0; other < layout->others; other++) destination[other] = other;
    if (!move->count)
        refuse(ctx, move->origin, "'move' is empty; write the level to arrive in, as in { prep = \"on\"; }");
    for (size_t i = 0; i < move->count; i++) {
        const Setting *item = move->items[i];
        size_t d = names_require(ctx, item->origin, dimensions_names(ctx, dimensions), item->name, "dimension");
        if (d == NONE) continue;
        if (d == dimensions->sex || d == dimensions->age) {
            refuse(ctx, item->origin, "people cannot move in '%s'; 'move' is for dimensions other than sex and age",
                   item->name);
            continue;
        }
        size_t level = setting_choice(ctx, item, dimensions->of[d].levels, "level", NONE);
        size_t stride = other_stride(builder->model, d);
        for (size_t other = 0; level != NONE && other < layout->others; other++)
            destination[other] += (level - layout->level[destination[other] * dimensions->count + d]) * stride;
    }
    return destination;
}

static Flow read_whole(Builder *builder, const Infection *infection, const Setting *group) {
    Context *ctx = builder->ctx;
    const Setting *from = setting_get(group, "from");
    const Setting *to = setting_get(group, "to");
    const Setting *move = setting_get(group, "move");
    const Setting *infects = setting_get(group, "infects");
    Flow flow = {.name = group->name,
                 .written_name = group->name,
                 .origin = group->origin,
                 .from = compartment_of(builder, infection, from),
                 .to = NONE,
                 .transmits = setting_get(group, "transmission") || setting_get(group, "source")};
    flow.infects = flow.transmits || (infects && infects->number > 0);
    if (flow.transmits && setting_usable(infects) && infects->number == 0)
        refuse(ctx, infects->origin, "a flow with 'transmission' always counts in incidence; remove 'infects'");
    if (!from && to && !flow.transmits && !move && !setting_get(group, "people"))
        refuse(ctx, group->origin,
               "'%s' needs 'from', such as from = \"S\"; or, for arrivals from outside the population, 'people' a year "
               "in place of a rate",
               group->name);
    else if (!from && (!to || flow.transmits || move))
        setting_require(ctx, group, "from", "\"S\"");
    else if (!to && (flow.transmits || move))
        setting_require(ctx, group, "to",
                        move ? string_format(ctx, "\"%s\"", setting_text(group, "from", "I")) : "\"I\"");
    else if (!from || !to)
        require_open(builder, group, from ? "has no 'to'" : "has no 'from'", from ? "leave" : "arrive");
    else if (move)
        require_open(builder, group, "has a 'move'", "change stratum");
    if (setting_usable(move)) flow.destination = read_move(builder, move);
    return flow;
}

static void add_flow(Builder *builder, Infection *infection, Flow flow) {
    for (const Flow *other = infection->flows; other != PAST(infection->flows, infection->flow_count); other++)
        if (!strcmp(other->name, flow.name) || !strcmp(other->written_name, flow.name) ||
            !strcmp(other->name, flow.written_name))
            refuse(builder->ctx, flow.origin, "the flows '%s' and '%s' give the same name to two things; rename one",
                   other->written_name, flow.written_name);
    APPEND(builder->ctx, infection->flows, infection->flow_count, flow);
}

static void add_branches(Builder *builder, Infection *infection, const Setting *to, Flow flow) {
    Context *ctx = builder->ctx;
    if (!setting_usable(to) || to->kind != SETTING_GROUP) {
        if (setting_usable(to) && setting_length(to) != 1)
            refuse(ctx, to->origin, "'to' is one compartment, or shares such as { A = \"1 - p\"; Y = \"p\"; }");
        if (setting_length(to) == 1) flow.to = compartment_of(builder, infection, setting_item(to, 0));
        add_flow(builder, infection, flow);
        return;
    }
    if (!to->count) refuse(ctx, to->origin, "'to' is empty; write shares such as { A = \"1 - p\"; Y = \"p\"; }");
    for (size_t b = 0; b < to->count; b++) {
        const Setting *branch = to->items[b];
        flow.to = names_require(ctx, branch->origin, infection->compartments, branch->name, "compartment");
        flow.name = string_format(ctx, "%s_%s", flow.written_name,
                                  flow.to == NONE ? branch->name : infection->compartments.of[flow.to]);
        add_flow(builder, infection, flow);
    }
}

void declare_flows(Builder *builder, size_t index, const Setting *flows) {
    Infection *infection = &builder->model->infections[index];
    for (size_t f = 0; f < group_size(flows); f++) {
        const Setting *group = flows->items[f];
        if (!setting_usable(group)) continue;
        WrittenFlow written = {group, index, infection->flow_count, .whole = read_whole(builder, infection, group)};
        add_branches(builder, infection, setting_get(group, "to"), written.whole);
        written.count = infection->flow_count - written.first;
        APPEND(builder->ctx, builder->flows, builder->flow_count, written);
    }
}
