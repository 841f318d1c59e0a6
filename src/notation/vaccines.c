// Vaccine statuses: what protection does, how it wanes, and the ways of giving a dose.
#include "notation/author.h"

void number_statuses(Author *author) {
    const Model *model = author->model;
    size_t count = 0;
    author->status_of = NEW(author->ctx, size_t, model->vaccine_names.count);
    for (size_t v = 0; v < model->vaccine_names.count; v++)
        if (model->vaccines[v].given[0] || model->vaccines[v].given[1]) author->status_of[v] = ++count;
    for (size_t side = 0; side < model->layout.sides; side++)
        if (model_has_unprotected(model, side)) author->unprotected = count + 1;
    author->pen.statuses = count > 0;
}

static const Setting *vaccine_setting(const Author *author, size_t vaccine) {
    return setting_get(author->root, "vaccines")->items[vaccine];
}

static const Math *status_of(const Author *author, size_t vaccine) {
    return number_of(author, (double)author->status_of[vaccine]);
}

static bool is_given(const Author *author, const Intervention *dose) {
    return is_dose(dose->kind) && author->status_of[dose->target];
}

static bool protects(const Author *author, size_t vaccine, size_t infection) {
    return author->status_of[vaccine] && author->model->vaccines[vaccine].efficacy[infection] != NODE_ZERO;
}

const Math *susceptibility(const Author *author, size_t infection, const char *indices) {
    Names infections = author->model->infection_names;
    for (size_t v = 0; v < author->model->vaccine_names.count; v++)
        if (protects(author, v, infection))
            return MATH(author, "s^{#1}_{#2}", infections.count > 1 ? label_of(author, infections.of[infection]) : NULL,
                        MATH(author, indices));
    return NULL;
}

static void describe_protection(Author *author, size_t infection) {
    Context *ctx = author->ctx;
    const char *name = author->model->infection_names.of[infection];
    const Math *symbol = susceptibility(author, infection, "i,v");
    MathList terms = {0};
    if (!symbol) return;
    math_add(ctx, &terms, number_of(author, 1));
    for (size_t v = 0; v < author->model->vaccine_names.count; v++) {
        if (!protects(author, v, infection)) continue;
        const Setting *all = setting_get(vaccine_setting(author, v), "efficacy");
        const Math *efficacy =
            value_of(author, all->items[names_find_alike(setting_keys(ctx, all), name)],
                     string_format(ctx, "%s.efficacy", author->model->vaccines[v].name), place_at(author, "i", ""));
        math_add_signed(ctx, &terms, "-", MATH(author, "#1 * [v = #2]", efficacy, status_of(author, v)));
    }
    add_entry(author, PART_VACCINES, PROSE(author, "Susceptibility to #1:", name_of(author, name)),
              MATH(author, "#1 = #2", symbol, math_row(ctx, terms)));
}

static const Math *outcome_of(const Author *author, size_t vaccine) {
    return MATH(author, "Q^{#1}_{c,u,v}", label_of(author, author->model->vaccines[vaccine].name));
}

static void describe_outcome(Author *author, size_t vaccine) {
    const Vaccine *own = &author->model->vaccines[vaccine];
    const char *form = model_is_always(author->model, own->take, 1)
                           ? "#1 = [v = #2] - [v = u]"
                           : "#1 = #3 * ([v = #2] - [v = u]) + (1 - #3) * [u = 0] * ([v = #4] - [v = 0])";
    add_entry(author, PART_VACCINES,
              PROSE(author,
                    "What a dose of #1, given in the status $u$, adds to the status $v$:", label_of(author, own->name)),
              MATH(author, form, outcome_of(author, vaccine), status_of(author, vaccine),
                   member_value(author, vaccine_setting(author, vaccine), "take", place_at(author, "c", "")),
                   number_of(author, (double)author->unprotected)));
}

static const Math *is_eligible(const Author *author, const Intervention *dose) {
    MathList statuses = {0};
    if (dose->eligible[UNVACCINATED]) math_add(author->ctx, &statuses, number_of(author, 0));
    for (size_t v = 0; dose->eligible[PROTECTED] && v < author->model->vaccine_names.count; v++)
        if (author->status_of[v]) math_add_signed(author->ctx, &statuses, ",", status_of(author, v));
    if (dose->eligible[UNPROTECTED] && author->unprotected)
        math_add_signed(author->ctx, &statuses, ",", number_of(author, (double)author->unprotected));
    if (!statuses.count) return number_of(author, 0);
    return MATH(author, statuses.count > 1 ? "[u ∈ ⟨#1⟩]" : "[u = #1]", math_row(author->ctx, statuses));
}

// The share who get a dose, or for a campaign or a supply the rate.
static const Math *reach_of(const Author *author, const Intervention *dose) {
    return MATH(author, "h^{#1}_{c,u}", label_of(author, dose->name));
}

static void describe_dose(Author *author, const Intervention *dose) {
    static const char *const WORDS[] = {
        [DOSE_ROUTINE] = "#1 gives #2 to this share of those who arrive:",
        [DOSE_CAMPAIGN] = "#1 gives #2 at this rate per person:",
        [DOSE_PULSE] = "#1 gives #2 to this share at once:",
        [DOSE_ON_FLOW] = "#1 gives #2 to this share of those who take its flows:",
        [DOSE_SUPPLY] = "#1 shares its doses of #2 among the eligible, at this rate per person:",
    };
    const Math *name = label_of(author, dose->name);
    const Math *selected = MATH(author, "#1 * #2", selected_cells(author, dose), is_eligible(author, dose));
    bool is_rate = dose->kind == DOSE_CAMPAIGN || dose->kind == DOSE_SUPPLY;
    const Math *reach = intervention_share(author, dose, is_rate ? NULL : selected, place_at(author, "c", ""));
    if (dose->kind == DOSE_CAMPAIGN)
        reach = MATH(author, "#1 * {-\\ln(1 - #2)}/#3", selected, reach, intervention_length(author, dose));
    if (dose->kind == DOSE_SUPPLY)
        reach = MATH(author, "z^{#1}_{c,u} * \\min(#2/Z^{#1}, #3)", name, reach, number_of(author, FASTEST_SERVICE));
    add_entry(author, PART_INTERVENTIONS,
              PROSE(author, WORDS[dose->kind], name, label_of(author, author->model->vaccines[dose->target].name)),
              MATH(author, "#1 = #2", reach_of(author, dose), reach));
    if (dose->kind == DOSE_SUPPLY) {
        add_equation(author, PART_INTERVENTIONS, MATH(author, "z^{#1}_{c,u} = #2", name, selected));
        add_equation(author, PART_INTERVENTIONS,
                     MATH(author, "Z^{#1} = ∑_c ∑_u z^{#1}_{c,u} * #2", name, all_compartments(author, "c,u")));
    }
    add_trigger(author, dose);
}

static bool has_shifts(const Author *author) {
    return author->model->layout.age_edges && author->model->layout.ageing == AGEING_COHORT;
}

static bool goes_with(const Author *author, const Intervention *dose, size_t flow) {
    if (!is_given(author, dose)) return false;
    return flow == NONE ? dose->kind == DOSE_ROUTINE && !has_shifts(author) : dose->on && dose->on[flow];
}

const Math *doses_on_the_way(const Author *author, size_t flow) {
    const Model *model = author->model;
    for (size_t i = 0; i < model->intervention_count; i++)
        if (goes_with(author, &model->interventions[i], flow))
            return MATH(author, "B^{#1}", flow == NONE ? NULL : label_of(author, model->infections->flows[flow].name));
    return NULL;
}

// Each intervention reaches its share of those whom the earlier ones missed.
static void describe_way(Author *author, size_t flow) {
    const Model *model = author->model;
    const Math *symbol = doses_on_the_way(author, flow);
    const Math *missed = NULL;
    MathList terms = {0};
    if (!symbol) return;
    for (const Intervention *dose = model->interventions; dose < model->interventions + model->intervention_count;
         dose++) {
        if (!goes_with(author, dose, flow)) continue;
        math_add_signed(author->ctx, &terms, "+",
                        MATH(author, "#1 * #2 * #3", missed, reach_of(author, dose), outcome_of(author, dose->target)));
        missed = MATH(author, "#1 * (1 - #2)", missed, reach_of(author, dose));
    }
    add_entry(author, PART_VACCINES,
              flow == NONE
                  ? PROSE(author, "Of those who enter or age into $c$ in the status $u$, this share arrive in $v$:")
                  : PROSE(author, "Of those who take #1 in the status $u$, this share arrive in $v$:",
                          label_of(author, model->infections->flows[flow].name)),
              MATH(author, "#1_{c,u,v} = [v = u] + #2", symbol, math_row(author->ctx, terms)));
}

static const Math *doses_given(const Author *author, const Intervention *dose, const Math *compartment) {
    return MATH(author, "∑_u #1 * #2 * #3_{c,u}", reach_of(author, dose), outcome_of(author, dose->target),
                compartment);
}

void add_vaccine_terms(Author *author, const Math *compartment, MathList *terms) {
    const Model *model = author->model;
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *dose = &model->interventions[i];
        if (is_given(author, dose) && (dose->kind == DOSE_CAMPAIGN || dose->kind == DOSE_SUPPLY))
            math_add_signed(author->ctx, terms, "+", doses_given(author, dose, compartment));
    }
    for (size_t v = 0; v < model->vaccine_names.count; v++)
        if (author->status_of[v] && !model_is_always(model, model->vaccines[v].waning, 0))
            math_add_signed(author->ctx, terms, "+",
                            MATH(author, "#1 * ([v = #2] - [v = #3]) * #4_{c,#3}",
                                 member_value(author, vaccine_setting(author, v), "waning", place_at(author, "c", "")),
                                 number_of(author, (double)author->unprotected), status_of(author, v), compartment));
}

const Math *dose_jump(const Author *author, const Intervention *dose) {
    return MATH(author, "X_{c,v} ← X_{c,v} + #1", doses_given(author, dose, MATH(author, "X")));
}

static void introduce_statuses(Author *author) {
    MathList statuses = {0};
    math_add(author->ctx, &statuses, PROSE(author, "0 for the unvaccinated"));
    for (size_t v = 0; v < author->model->vaccine_names.count; v++)
        if (author->status_of[v])
            math_add(author->ctx, &statuses,
                     PROSE(author, "#1 for those protected by #2", status_of(author, v),
                           label_of(author, author->model->vaccines[v].name)));
    if (author->unprotected)
        math_add(
            author->ctx, &statuses,
            PROSE(author, "#1 for the vaccinated but unprotected", number_of(author, (double)author->unprotected)));
    add_entry(author, PART_VACCINES,
              PROSE(author, "$u$ and $v$ are vaccine statuses: #1. Everyone begins unvaccinated.",
                    math_in_words(author->ctx, statuses)),
              NULL);
}

void describe_vaccines(Author *author) {
    const Model *model = author->model;
    if (!author->pen.statuses) return;
    introduce_statuses(author);
    for (size_t i = 0; i < model->infection_names.count; i++) describe_protection(author, i);
    for (size_t v = 0; v < model->vaccine_names.count; v++)
        if (author->status_of[v]) describe_outcome(author, v);
    describe_way(author, NONE);
    for (size_t f = 0; f < model->infections->flow_count; f++) describe_way(author, f);
    for (const Intervention *dose = model->interventions; dose < model->interventions + model->intervention_count;
         dose++) {
        if (!is_given(author, dose)) continue;
        describe_dose(author, dose);
        if (dose->kind == DOSE_ROUTINE && has_shifts(author))
            add_entry(author, PART_EVENTS,
                      PROSE(author, "#1, at the beginning and after each shift:", label_of(author, dose->name)),
                      dose_jump(author, dose));
    }
}
