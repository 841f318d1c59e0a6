// The table of rules. To add one, write its function and give it a row.
#include "study/sense/rules.h"

static const struct SenseRule {
    Occasion occasion;
    // One of these.
    ArmRule *arm;
    DimensionRule *dimension;
    GroupRule *group; // of settings, at any depth
    FlowRule *flow;
    InterventionRule *intervention;
} RULES[] = {
    {ONCE_COMPILED, .dimension = sexes_in_another_dimension},
    {ONCE_COMPILED, .dimension = ages_as_levels},
    {ONCE_COMPILED, .group = series_misses_the_run},
    {ONCE_COMPILED, .group = pair_of_ages},
    {ONCE_COMPILED, .arm = unused_parameters},
    {ONCE_COMPILED, .arm = wrong_units},
    {ONCE_COMPILED, .arm = nobody_infected},
    {ONCE_COMPILED, .flow = unlisted_carriers},
    {ONCE_COMPILED, .flow = uncounted_infection},
    {ONCE_COMPILED, .intervention = no_effect},
    {ONCE_COMPILED, .intervention = counted_from_zero},
    {ONCE_COMPILED, .intervention = doses_before_the_run},
    {ONCE_COMPILED, .intervention = already_vaccinated},
    {AT_EACH_MOMENT, .arm = transmission_above_one},
    {AFTER_THE_RUN, .intervention = never_triggered},
    {AFTER_THE_RUN, .intervention = no_dose_given},
};

static void visit_groups(Context *ctx, const Evidence *evidence, GroupRule *rule, const Setting *setting) {
    if (setting->kind == SETTING_GROUP) rule(ctx, evidence, setting);
    for (size_t i = 0; i < setting->count; i++)
        if (setting->items[i]->count && setting->items[i] != setting_get(evidence->model->arm->root, "arms"))
            visit_groups(ctx, evidence, rule, setting->items[i]);
}

static void apply(Context *ctx, const struct SenseRule *rule, const Evidence *evidence) {
    const Model *model = evidence->model;
    if (rule->arm) rule->arm(ctx, evidence);
    if (rule->group) visit_groups(ctx, evidence, rule->group, model->arm->root);
    for (size_t d = 0; rule->dimension && d < model->dimensions->count; d++)
        rule->dimension(ctx, evidence, &model->dimensions->of[d],
                        setting_get(setting_get(model->arm->root, "population"), "dimensions")->items[d]);
    for (size_t i = 0; rule->flow && i < model->infection_names.count; i++)
        for (size_t f = 0; f < model->infections[i].flow_count; f++)
            rule->flow(ctx, evidence, &model->infections[i], &model->infections[i].flows[f]);
    for (size_t i = 0; rule->intervention && i < model->intervention_count; i++)
        rule->intervention(ctx, evidence, &model->interventions[i]);
}

void sense_check(Context *ctx, Occasion occasion, Evidence evidence) {
    if (ctx->quiet) return;
    const char *scope = ctx->scope;
    Mark mark = context_mark(ctx);
    ctx->scope = model_scope(ctx, evidence.model);
    for (const struct SenseRule *rule = RULES; rule != RULES + COUNT_OF(RULES); rule++)
        if (rule->occasion == occasion) apply(ctx, rule, &evidence);
    ctx->scope = scope;
    context_release(ctx, mark);
}
