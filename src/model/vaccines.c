// Vaccines, and the cells in which each is given.
#include "model/builder.h"

#include <math.h>
#include <string.h>

static Node vaccine_value(Builder *builder, const Setting *group, const Setting *setting, const char *what,
                          Node otherwise, Rule rule) {
    return build_value(
        builder, setting, otherwise,
        (Purpose){.role = ROLE_VACCINE,
                  .rule = rule,
                  .label = string_format(builder->ctx, "the %s of the vaccine '%s'", what, group->name)});
}

void build_vaccines(Builder *builder) {
    Context *ctx = builder->ctx;
    Model *model = builder->model;
    const Setting *all = setting_get(builder->root, "vaccines");
    model->vaccines = NEW(ctx, Vaccine, group_size(all));
    for (size_t v = 0; v < group_size(all); v++) {
        const Setting *group = all->items[v];
        Vaccine *vaccine = &model->vaccines[v];
        vaccine->name = group->name;
        vaccine->take = vaccine_value(builder, group, setting_get(group, "take"), "take", NODE_ONE, RULE_PROBABILITY);
        vaccine->waning = vaccine_value(builder, group, setting_get(group, "waning"), "waning", NODE_ZERO, RULE_RATE);
        vaccine->efficacy = NEW(ctx, Node, model->infection_names.count);
        for (size_t i = 0; i < model->infection_names.count; i++) vaccine->efficacy[i] = NODE_ZERO;
        const Setting *efficacies =
            setting_require(ctx, group, "efficacy",
                            string_format(ctx, "{ %s = 0.9; }",
                                          model->infection_names.count ? model->infection_names.of[0] : "infection"));
        for (size_t e = 0; e < group_size(efficacies); e++) {
            const Setting *efficacy = efficacies->items[e];
            size_t i = names_require(ctx, efficacy->origin, model->infection_names, efficacy->name, "infection");
            if (i != NONE)
                vaccine->efficacy[i] = vaccine_value(builder, group, efficacy, "efficacy", NODE_ZERO, RULE_PROBABILITY);
        }
    }
}

// The age cell that routine doses go to, or NONE.
static size_t arrival_cell(Builder *builder, const Setting *at_age) {
    Context *ctx = builder->ctx;
    const Layout *layout = &builder->model->layout;
    const double *edges = layout->age_edges;
    double age = 0;
    if (!at_age) return 0;
    if (!setting_constant(ctx, at_age, &age)) return NONE;
    if (!edges) {
        refuse(ctx, at_age->origin, "'at_age' needs a dimension with age bands; without one, write at_entry = true;");
        return NONE;
    }
    if (age < edges[0] - SAME_TIME || age > edges[layout->ages] - SAME_TIME) {
        refuse(ctx, at_age->origin, "'at_age' is %g, outside the model's ages; it must be from %g to %g", age, edges[0],
               edges[layout->ages - 1]);
        return NONE;
    }
    size_t cell = 0;
    while (edges[cell + 1] < age + SAME_TIME) cell++;
    if (fabs(age - edges[cell]) <= SAME_TIME) return cell;
    refuse(ctx, at_age->origin,
           "'at_age' is %g, inside the cell with edges %g and %g; use an edge, or a smaller age step", age, edges[cell],
           edges[cell + 1]);
    return NONE;
}

// Doses select ages by cell, so the age is taken out of `where` before the rest is read by level.
static bool *select_ages(Builder *builder, Setting *where) {
    const Dimensions *dimensions = builder->model->dimensions;
    const Layout *layout = &builder->model->layout;
    bool *chosen = NEW(builder->ctx, bool, layout->ages);
    size_t at = dimensions->age == NONE
                    ? NONE
                    : names_find_alike(setting_keys(builder->ctx, where), dimensions->of[dimensions->age].name);
    for (size_t age = 0; age < layout->ages; age++) chosen[age] = at == NONE;
    if (!where || at == NONE) return chosen;
    const Setting *ranges = where->items[at];
    for (size_t i = 0; i < setting_length(ranges); i++) {
        const Setting *range = setting_item(ranges, i);
        age_range_select(builder->ctx, range->origin, range->text, layout->age_edges, layout->ages, "cell", chosen);
    }
    setting_remove(where, ranges->name);
    return chosen;
}

static void read_eligible(Builder *builder, Intervention *dose) {
    static const char *statuses[] = {
        [UNVACCINATED] = "unvaccinated", [UNPROTECTED] = "unprotected", [PROTECTED] = "protected"};
    const Setting *list = setting_get(dose->setting, "eligible");
    dose->eligible[UNVACCINATED] = !list;
    if (setting_usable(list) && !setting_length(list))
        refuse(builder->ctx, list->origin, "'eligible' is empty; leave it out, or write \"unvaccinated\"");
    for (size_t i = 0; i < setting_length(list); i++) {
        size_t status = setting_choice(builder->ctx, setting_item(list, i), (Names){statuses, STATUS_COUNT},
                                       "vaccine status", NONE);
        if (status != NONE) dose->eligible[status] = true;
    }
}

static void select_flow(Builder *builder, Intervention *dose, const Setting *item) {
    Context *ctx = builder->ctx;
    const Infection *infection = builder->model->infections;
    const char *prefix = string_format(ctx, "%s.", infection->name);
    const char *name = item->text + (string_starts(item->text, prefix) ? strlen(prefix) : 0);
    Names known = {0};
    for (size_t f = 0; f < infection->flow_count; f++) {
        const Flow *flow = &infection->flows[f];
        if (names_find(known, flow->written_name) == NONE) names_add(ctx, &known, flow->written_name);
        if (flow->name != flow->written_name) names_add(ctx, &known, flow->name);
    }
    size_t found = names_require(ctx, item->origin, known, name, "flow");
    for (size_t f = 0; found < known.count && f < infection->flow_count; f++) {
        const Flow *flow = &infection->flows[f];
        if (flow->name != known.of[found] && flow->written_name != known.of[found]) continue;
        dose->on[f] = true;
        if (flow->to == NONE && !ctx->errors)
            refuse(ctx, item->origin, "people leave the population by the flow '%s', so no dose can go with it", name);
    }
}

static void read_flows(Builder *builder, Intervention *dose) {
    const Setting *on = setting_get(dose->setting, "on");
    const Model *model = builder->model;
    if (!setting_usable(on) || !model->infection_names.count) return;
    if (model->infection_names.count > 1) {
        refuse_coupling(builder, on->origin, "with 'on', one infection's state decides who is vaccinated");
        return;
    }
    if (!setting_length(on)) refuse(builder->ctx, on->origin, "'on' is empty; name the flows that bring a dose");
    dose->on = NEW(builder->ctx, bool, model->infections->flow_count);
    for (size_t i = 0; i < setting_length(on); i++) select_flow(builder, dose, setting_item(on, i));
}

// A pulse between compartments selects its cells as a dose does.
static void build_delivery(Builder *builder, Intervention *dose) {
    Context *ctx = builder->ctx;
    const Model *model = builder->model;
    const Layout *layout = &model->layout;
    build_share(builder, dose);
    read_eligible(builder, dose);
    read_flows(builder, dose);
    dose->cells = NEW(ctx, bool, layout->sides * layout->cells);
    Setting *where = setting_get(dose->setting, "where");
    if (where) where = setting_copy(ctx, where);
    bool *ages = select_ages(builder, where);
    size_t arrival = dose->kind == DOSE_ROUTINE ? arrival_cell(builder, setting_get(dose->setting, "at_age")) : NONE;
    Selection selection;
    if (!selection_read(ctx, model->dimensions, where, &selection)) return;
    for (size_t side = 0; side < layout->sides; side++)
        for (size_t other = 0; other < layout->others; other++) {
            if (!selection_holds(model->dimensions, &selection, layout->reported[side * layout->groups + other]))
                continue;
            for (size_t age = 0; age < layout->ages; age++) {
                if (!ages[age] || (dose->kind == DOSE_ROUTINE && age != arrival)) continue;
                dose->cells[side * layout->cells + age * layout->others + other] = true;
                if (is_dose(dose->kind)) model->vaccines[dose->target].given[side] = true;
            }
        }
}

void build_deliveries(Builder *builder) {
    Model *model = builder->model;
    for (size_t i = 0; i < model->intervention_count; i++)
        if (model->interventions[i].kind != CHANGE_PARAMETER) build_delivery(builder, &model->interventions[i]);
}
