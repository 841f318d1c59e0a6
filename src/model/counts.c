// Values that count people, and the named measures made of them.
#include "model/builder.h"

static bool is_plain_zero(const Setting *setting) {
    double number = 1;
    return setting->kind == SETTING_NUMBER ? setting->number == 0
                                           : setting->text && string_number(setting->text, &number) && number == 0;
}

void check_count(Builder *builder, const Setting *setting, Node node, const Setting *where, Axes exempt,
                 const char *label) {
    Context *ctx = builder->ctx;
    const Dimensions *dimensions = builder->model->dimensions;
    Selection selection;
    if (node == NODE_BROKEN || is_plain_zero(setting) || !selection_read(ctx, dimensions, where, &selection)) return;
    Names missing = {0};
    for (size_t d = 0; d < dimensions->count; d++) {
        size_t levels = 0;
        for (size_t l = 0; l < dimensions->of[d].levels.count; l++)
            levels += !selection.levels[d] || selection.levels[d][l];
        if (levels > 1 && !((compiler_step(&builder->compiler, node)->named_axes | exempt) & AXIS(d)))
            names_add(ctx, &missing, dimensions->of[d].name);
    }
    if (missing.count)
        refuse(ctx, setting->origin,
               "%s is each stratum's own count, but does not vary by %s, so every level would get all of it; to spread "
               "a total over the strata write it like \"1000 * share\", or give a table",
               label, names_join(ctx, missing, " or "));
}

static Node build_part(Builder *builder, const Setting *group, const Setting *setting, Rule rule) {
    if (!setting) return NODE_BROKEN;
    const char *label = string_format(builder->ctx, "'%s' of the measure '%s'", setting->name, group->name);
    Node node =
        build_value(builder, setting, NODE_BROKEN, (Purpose){.role = ROLE_MEASURE, .rule = rule, .label = label});
    check_count(builder, setting, node, NULL, 0, label);
    return node;
}

void build_measures(Builder *builder) {
    Model *model = builder->model;
    const Setting *all = setting_get(builder->root, "measures");
    model->measure_names = setting_keys(builder->ctx, all);
    model->measures = NEW(builder->ctx, NamedMeasure, group_size(all));
    for (size_t m = 0; m < group_size(all); m++) {
        const Setting *group = all->items[m];
        NamedMeasure *measure = &model->measures[m];
        *measure =
            (NamedMeasure){.name = group->name, .title = setting_text(group, "title", ""), .origin = group->origin};
        measure->count =
            build_part(builder, group, setting_require(builder->ctx, group, "count", "\"flow(care)\""), RULE_FINITE);
        measure->per = build_part(builder, group, setting_get(group, "per"), RULE_NOT_NEGATIVE);
    }
}
