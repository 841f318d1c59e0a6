// The lines of costs and of QALYs, and how they are discounted.
#include "model/builder.h"

#include <string.h>

static const struct {
    const char *name, *part, *label;
    Rule rule;
} TERMS[TERM_COUNT] = {
    [TERM_COST_DISCOUNT] = {"discount", "costs", "the discount of costs", RULE_NOT_NEGATIVE},
    [TERM_QALY_DISCOUNT] = {"discount", "qalys", "the discount of QALYs", RULE_NOT_NEGATIVE},
    [TERM_START] = {"start", NULL, "the start of the economics", RULE_YEAR},
    [TERM_WILLINGNESS] = {"willingness_to_pay", NULL, "the willingness to pay", RULE_NOT_NEGATIVE},
};

static const Setting *term_setting(const Setting *group, EconomicTerm term) {
    const Setting *setting = setting_get(group, TERMS[term].name);
    return setting && setting->kind == SETTING_GROUP ? setting_get(setting, TERMS[term].part) : setting;
}

static bool check_discount(Context *ctx, const Setting *discount) {
    if (!discount || !setting_usable(discount) || discount->kind == SETTING_NUMBER || discount->kind == SETTING_TEXT)
        return true;
    return (discount->kind == SETTING_GROUP && discount->count == 2 && setting_get(discount, "costs") &&
            setting_get(discount, "qalys")) ||
           refuse(ctx, discount->origin,
                  "'discount' must be one rate a year, such as 0.035, or both of { costs = 0.04; qalys = 0.015; }");
}

static bool say_the_same(const Setting *a, const Setting *b) {
    if (!a || !b || a == b) return a == b;
    if (a->kind == SETTING_NUMBER && b->kind == SETTING_NUMBER) return a->number == b->number;
    return a->text && b->text && !strcmp(a->text, b->text);
}

// Arms that disagree only through their parameters are found when they are run.
static bool check_shared(Context *ctx, const Setting *own, const Setting *shared, const char *label) {
    return say_the_same(own, shared) ||
           refuse(ctx, (own ? own : shared)->origin,
                  "the arms disagree on %s, so they could not be compared; set it once, outside 'arms'", label);
}

static void build_terms(Builder *builder, const Setting *shared) {
    Economics *economics = &builder->model->economics;
    Node defaults[TERM_COUNT] = {
        NODE_ZERO, NODE_ZERO, compile_number(&builder->compiler, builder->model->scenario->times.start), NODE_BROKEN};
    const Setting *discount = setting_get(economics->setting, "discount");
    if (!check_discount(builder->ctx, discount)) return;
    for (EconomicTerm term = 0; term < TERM_COUNT; term++) {
        const Setting *setting = term_setting(economics->setting, term);
        const char *label = setting && setting == discount ? "the discount" : TERMS[term].label;
        if (!check_shared(builder->ctx, setting, term_setting(shared, term), label)) return;
        economics->terms[term] =
            term == TERM_QALY_DISCOUNT && setting == discount
                ? economics->terms[TERM_COST_DISCOUNT]
                : build_fixed_number(builder, setting, defaults[term],
                                     (Purpose){.role = ROLE_OUTPUT, .rule = TERMS[term].rule, .label = label});
    }
}

static void add_line(Builder *builder, EconomicLine line) {
    APPEND(builder->ctx, builder->model->economics.lines, builder->model->economics.line_count, line);
}

static void build_lines(Builder *builder, const char *name, LineKind kind) {
    const Setting *all = setting_get(builder->model->economics.setting, name);
    for (size_t i = 0; i < group_size(all); i++) {
        const Setting *setting = all->items[i];
        const char *label = string_format(builder->ctx, "the line '%s' of '%s'", setting->name, name);
        Node rate = build_value(builder, setting, NODE_BROKEN,
                                (Purpose){.role = ROLE_MEASURE, .rule = RULE_FINITE, .label = label});
        check_count(builder, setting, rate, NULL, 0, label);
        if (kind == LINE_COST && names_find(builder->model->vaccine_names, setting->name) != NONE)
            refuse(builder->ctx, setting->origin,
                   "the doses of the vaccine '%s' are already a line of costs by that name; rename this line",
                   setting->name);
        add_line(builder, (EconomicLine){setting->name, kind, rate, .vaccine = NONE});
    }
}

// A vaccine's cost is checked even where nothing adds it up.
static void build_doses(Builder *builder) {
    const Setting *all = setting_get(builder->root, "vaccines");
    for (size_t v = 0; v < group_size(all); v++) {
        const char *name = all->items[v]->name;
        Node cost = build_value(builder, setting_get(all->items[v], "cost"), NODE_ZERO,
                                (Purpose){.role = ROLE_OUTPUT,
                                          .rule = RULE_NOT_NEGATIVE,
                                          .label = string_format(builder->ctx, "the cost of the vaccine '%s'", name)});
        if (!builder->model->economics.setting) continue;
        add_line(builder, (EconomicLine){name, LINE_COST, cost, .vaccine = v});
        add_line(builder, (EconomicLine){name, LINE_DOSES, NODE_ONE, .vaccine = v});
    }
}

void build_economics(Builder *builder) {
    const Setting *own = setting_get(builder->root, "economics");
    const Setting *shared = setting_get(builder->model->scenario->arms[0].root, "economics");
    builder->model->economics = (Economics){.setting = own, .currency = setting_text(own, "currency", "")};
    if (own && !shared)
        refuse(builder->ctx, own->origin,
               "an arm may only change or add lines of 'economics'; write economics = { discount = 0.035; }; outside "
               "'arms' too");
    if (own && shared) {
        check_shared(builder->ctx, setting_get(own, "currency"), setting_get(shared, "currency"), "the currency");
        build_terms(builder, shared);
    }
    build_lines(builder, "costs", LINE_COST);
    build_doses(builder);
    build_lines(builder, "qalys_lost", LINE_QALYS);
}
