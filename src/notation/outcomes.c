// What a run adds up: its named measures, and its costs and QALYs.
#include "notation/author.h"

static void describe_measure(Author *author, const NamedMeasure *measure) {
    const Setting *setting = setting_get(setting_get(author->root, "measures"), measure->name);
    Place place = place_at(author, "i", "");
    const Math *count = member_value(author, setting, "count", place);
    const Math *per = member_value(author, setting, "per", place);
    add_entry(author, PART_OUTCOMES,
              PROSE(author, measure->title[0] ? "#1:" : "The measure #2:", words_of(author, measure->title),
                    label_of(author, measure->name)),
              MATH(author, per ? "p^{#1} = {∑_i #2}/{∑_i #3}" : "p^{#1} = ∑_i #2", label_of(author, measure->name),
                   count, per));
}

static const Math *weight_of(const Author *author, EconomicTerm discount) {
    const Values *values = author->instance->values;
    const Node *terms = author->model->economics.terms;
    double start = values_scalar(values, terms[TERM_START]);
    return MATH(author, start == 0 ? "(1 + #1)^{-t}" : "(1 + #1)^{-(t - #2)}",
                number_of(author, values_scalar(values, terms[discount])), number_of(author, start));
}

static void describe_lines(Author *author, const char *group, const char *letter, const Math *words) {
    const Setting *lines = setting_get(author->model->economics.setting, group);
    if (lines && lines->count) add_entry(author, PART_OUTCOMES, words, NULL);
    for (size_t i = 0; lines && i < lines->count; i++) {
        const char *name = lines->items[i]->name;
        add_equation(author, PART_OUTCOMES,
                     MATH(author, "#1^{#2} = ∑_i #3", MATH(author, letter), label_of(author, name),
                          member_value(author, lines, name, place_at(author, "i", ""))));
    }
}

static void describe_economics(Author *author) {
    const Model *model = author->model;
    const char *currency = model->economics.currency;
    add_entry(author, PART_OUTCOMES,
              PROSE(author, "Costs and QALYs are integrated from $t = #1$, with the weights #2 and #3.",
                    number_of(author, values_scalar(author->instance->values, model->economics.terms[TERM_START])),
                    weight_of(author, TERM_COST_DISCOUNT), weight_of(author, TERM_QALY_DISCOUNT)),
              NULL);
    describe_lines(author, "costs", "g",
                   PROSE(author, currency[0] ? "Costs a year, in #1:" : "Costs a year:", words_of(author, currency)));
    describe_lines(author, "qalys_lost", "y", PROSE(author, "QALYs lost a year:"));
    for (size_t v = 0; v < model->vaccine_names.count; v++) {
        if (!author->status_of[v]) continue;
        const Math *name = label_of(author, model->vaccines[v].name);
        const Math *cost =
            member_value(author, setting_get(author->root, "vaccines")->items[v], "cost", place_at(author, "i", ""));
        if (cost)
            add_entry(author, PART_OUTCOMES, PROSE(author, "The cost of each dose of #1:", name),
                      MATH(author, "g^{#1}_i = #2", name, cost));
    }
}

void describe_outcomes(Author *author) {
    for (size_t m = 0; m < author->model->measure_names.count; m++)
        describe_measure(author, &author->model->measures[m]);
    if (author->model->economics.setting) describe_economics(author);
}
