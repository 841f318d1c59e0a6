// Each infection's differential equations, its forces of infection, and where it starts.
#include "notation/author.h"

#include <string.h>

// In characters. A longer rate gets a symbol of its own.
enum { LONGEST_INLINE = 26 };

// A flow as it was written, with all its branches.
typedef struct {
    Author *author;
    size_t infection;
    const Setting *setting;
    const Flow *branches;
    size_t count;
} Written;

static const Setting *infection_setting(const Author *author, size_t infection) {
    return setting_get(author->root, "infections")->items[infection];
}

static Written written_at(Author *author, size_t infection, size_t first) {
    const Infection *of = &author->model->infections[infection];
    const Flow *flow = &of->flows[first];
    Written written = {author, infection,
                       setting_get(setting_get(infection_setting(author, infection), "flows"), flow->written_name),
                       flow, 1};
    while (first + written.count < of->flow_count && flow[written.count].written_name == flow->written_name)
        written.count++;
    return written;
}

static const Math *infection_label(const Author *author, size_t infection) {
    Names names = author->model->infection_names;
    return names.count > 1 ? label_of(author, names.of[infection]) : NULL;
}

const Math *compartment_symbol(const Author *author, size_t infection, size_t compartment) {
    const char *name = author->model->infections[infection].compartments.of[compartment];
    return MATH(author, "#1^{#2}", math_leaf(author->ctx, MATH_COMPARTMENT, name), infection_label(author, infection));
}

const Math *compartment_total(Author *author, size_t infection, size_t compartment, const Math *index) {
    const char *name = author->model->infections[infection].compartments.of[compartment];
    bool summed = author->pen.cells || author->pen.statuses;
    author->uses_totals |= summed;
    return MATH(author, summed ? "¯#1^{#2}_{#3}" : "#1^{#2}_{#3}", math_leaf(author->ctx, MATH_COMPARTMENT, name),
                infection_label(author, infection), index);
}

const Math *all_compartments(const Author *author, const char *indices) {
    MathList terms = {0};
    for (size_t k = 0; k < author->model->infections->compartments.count; k++)
        math_add_signed(author->ctx, &terms, "+",
                        MATH(author, "#1_{#2}", compartment_symbol(author, 0, k), MATH(author, indices)));
    return math_row(author->ctx, terms);
}

const Math *flow_label(const Author *author, size_t infection, const char *name) {
    Names names = author->model->infection_names;
    return label_of(author, names.count > 1 ? string_format(author->ctx, "%s.%s", names.of[infection], name) : name);
}

static Place place_in(const Written *flow, const char *own, const char *partner) {
    Place place = place_at(flow->author, own, partner);
    place.infection = flow->infection + 1;
    return place;
}

// An infection's only force needs no label of its own.
static const Math *rate_symbol(const Written *flow, const char *letter) {
    const Author *author = flow->author;
    const Infection *infection = &author->model->infections[flow->infection];
    bool alone = flow->branches->transmits;
    for (size_t f = 0; f < infection->flow_count; f++)
        alone &= !infection->flows[f].transmits || infection->flows[f].written_name == flow->branches->written_name;
    return MATH(author, "#1^{#2}", MATH(author, letter),
                alone ? infection_label(author, flow->infection)
                      : flow_label(author, flow->infection, flow->setting->name));
}

static const Math *selected(const Written *flow, const char *cell) {
    return within(flow->author, setting_get(flow->setting, "where"), MATH(flow->author, cell));
}

// Per person, or for arrivals the stratum's people a year.
static const Math *plain_rate(const Written *flow, const char *cell) {
    Author *author = flow->author;
    Place place = place_in(flow, cell, "");
    const Math *people = member_value(author, flow->setting, "people", place);
    const Math *rate = people ? people : member_value(author, flow->setting, "rate", place);
    if (people && flow->branches->from != NONE)
        rate = MATH(author, "\\min(#1/#2, #3)", people,
                    compartment_total(author, flow->infection, flow->branches->from, place.own),
                    number_of(author, FASTEST_SERVICE));
    return MATH(author, "#1 * #2", selected(flow, cell), rate);
}

static const Math *rate_of(const Written *flow, const char *cell) {
    Author *author = flow->author;
    const Math *index = MATH(author, cell);
    if (flow->branches->transmits) return MATH(author, "#1_{#2}", rate_symbol(flow, "λ"), index);
    if (plain_rate(flow, "i")->width <= LONGEST_INLINE) return plain_rate(flow, cell);
    return MATH(author, "#1_{#2}", rate_symbol(flow, "r"), index);
}

// The people a year who take it from one cell and status. `status` is the index for that.
static const Math *taking(const Written *flow, const char *cell, const char *status) {
    Author *author = flow->author;
    size_t from = flow->branches->from;
    if (from == NONE) return MATH(author, "#1/#2", rate_of(flow, cell), cells_in_band(author));
    const char *indices = string_format(author->ctx, "%s,%s", cell, status);
    return MATH(author, "#1 * #2 * #3_{#4}",
                flow->branches->transmits ? susceptibility(author, flow->infection, indices) : NULL,
                rate_of(flow, cell), compartment_symbol(author, flow->infection, from), MATH(author, indices));
}

static const Math *branch_share(const Written *flow, size_t branch, const char *cell) {
    const Setting *to = setting_get(flow->setting, "to");
    if (!to || to->kind != SETTING_GROUP) return NULL;
    return value_of(flow->author, to->items[branch],
                    string_format(flow->author->ctx, "%s.to.%s", flow->setting->name, to->items[branch]->name),
                    place_in(flow, cell, ""));
}

static const Math *doses_with(const Written *flow, size_t branch) {
    const Author *author = flow->author;
    return doses_on_the_way(author,
                            (size_t)(flow->branches - author->model->infections[flow->infection].flows) + branch);
}

// What one branch brings from a cell, into the status v.
static const Math *brought_from(const Written *flow, size_t branch, const char *cell) {
    Author *author = flow->author;
    const Math *share = branch_share(flow, branch, cell);
    const Math *dosed = doses_with(flow, branch);
    const Math *people = taking(flow, cell, dosed ? "u" : "v");
    const char *form = dosed ? "#1 * ∑_u #3_{#4,u,v} * #2" : "#1 * #2";
    if (flow->branches->from == NONE && author->pen.statuses)
        form = dosed ? "#3_{#4,0,v} * #1 * #2" : "[v = 0] * #1 * #2";
    return MATH(author, form, share, people, dosed, MATH(author, cell));
}

static const Math *brought(const Written *flow, size_t branch) {
    Author *author = flow->author;
    const Model *model = author->model;
    const Setting *move = setting_get(flow->setting, "move");
    if (!move) return brought_from(flow, branch, "c");
    Axes moved = 0;
    MathList arrives = {0};
    for (size_t i = 0; i < move->count; i++) {
        size_t d = names_find_alike(dimensions_names(author->ctx, model->dimensions), move->items[i]->name);
        size_t level = model->layout.level[flow->branches->destination[0] * model->dimensions->count + d];
        moved |= AXIS(d);
        math_add_signed(author->ctx, &arrives, "*",
                        MATH(author, "[#1 = #2]", level_of(author, d, MATH(author, "c")),
                             label_of(author, model->dimensions->of[d].levels.of[level])));
    }
    return MATH(author, "#1 * ∑_{e ∈ #2} #3", math_row(author->ctx, arrives),
                neighbours(author, moved, MATH(author, "c")), brought_from(flow, branch, "e"));
}

// `terms` is by compartment.
static void add_flow_terms(const Written *flow, MathList *terms) {
    Context *ctx = flow->author->ctx;
    const Flow *first = flow->branches;
    if (flow->count == 1 && first->from != NONE && !flow_departs(first) && !doses_with(flow, 0)) return;
    if (first->from != NONE) math_add_signed(ctx, &terms[first->from], "-", taking(flow, "c", "v"));
    for (size_t b = 0; b < flow->count; b++)
        if (first[b].to != NONE) math_add_signed(ctx, &terms[first[b].to], "+", brought(flow, b));
}

static const Math *contacts_along(const Written *flow) {
    Author *author = flow->author;
    const Setting *along = setting_get(flow->setting, "along");
    if (!along) return MATH(author, "#1_{i,j}", contacts_symbol(author, NONE));
    bool weighted = along->kind == SETTING_GROUP;
    Names types = weighted ? setting_keys(author->ctx, along) : setting_names(author->ctx, along);
    MathList terms = {0};
    for (size_t i = 0; i < types.count; i++) {
        const char *name = string_format(author->ctx, "%s.along.%s", flow->setting->name, types.of[i]);
        math_add_signed(author->ctx, &terms, "+",
                        MATH(author, "#1 * #2_{i,j}",
                             value_of(author, weighted ? along->items[i] : NULL, name, place_in(flow, "i", "")),
                             contacts_symbol(author, names_find_alike(author->model->type_names, types.of[i]))));
    }
    return math_row(author->ctx, terms);
}

static const Math *infectious(const Written *flow) {
    Author *author = flow->author;
    const Setting *sources = setting_get(flow->setting, "source");
    Place place = place_in(flow, "j", "");
    MathList terms = {0};
    for (size_t s = 0; s < flow->branches->source_count; s++) {
        const Setting *weight = sources->kind == SETTING_GROUP ? sources->items[s] : NULL;
        const char *name = weight ? string_format(author->ctx, "%s.source.%s", flow->setting->name, weight->name) : "";
        math_add_signed(
            author->ctx, &terms, "+",
            MATH(author, "#1 * #2", value_of(author, weight, name, place),
                 compartment_total(author, flow->infection, flow->branches->sources[s].compartment, place.own)));
    }
    return math_row(author->ctx, terms);
}

static void describe_rate(const Written *flow) {
    Author *author = flow->author;
    const Math *name = flow_label(author, flow->infection, flow->setting->name);
    if (!flow->branches->transmits) {
        const Math *rate = plain_rate(flow, "i");
        if (rate->width > LONGEST_INLINE)
            add_entry(author, PART_INFECTIONS,
                      PROSE(author, flow->branches->from == NONE ? "Arrivals a year by #1:" : "The rate of #1:", name),
                      MATH(author, "#1_i = #2", rate_symbol(flow, "r"), rate));
        return;
    }
    const Math *sources = infectious(flow);
    const Math *apart = sources->width > LONGEST_INLINE ? MATH(author, "#1_j", rate_symbol(flow, "Y")) : NULL;
    Place place = place_in(flow, "i", "j");
    const Math *chance =
        MATH(author, "#1 * #2", selected(flow, "i"), member_value(author, flow->setting, "transmission", place));
    const Math *contacts =
        MATH(author, "#1 * #2", contacts_along(flow), member_value(author, flow->setting, "pair_factor", place));
    add_entry(
        author, PART_INFECTIONS, PROSE(author, "The force of infection, for the flow #1:", name),
        MATH(author, "#1_i = #2 * ∑_j #3 * #4/N_j", rate_symbol(flow, "λ"), chance, contacts, apart ? apart : sources));
    if (apart) add_equation(author, PART_INFECTIONS, MATH(author, "#1 = #2", apart, sources));
}

static void describe_start(Author *author, size_t infection) {
    const Infection *of = &author->model->infections[infection];
    if (!of->initial) {
        add_entry(author, PART_INFECTIONS,
                  PROSE(author, "#1 begins at its equilibrium with no interventions.", name_of(author, of->name)),
                  NULL);
        return;
    }
    const Setting *initial = setting_get(infection_setting(author, infection), "initial");
    add_entry(author, PART_INFECTIONS,
              PROSE(author,
                    "At the beginning the shares of people in #1's compartments are these, with the rest in #2.",
                    name_of(author, of->name), compartment_symbol(author, infection, 0)),
              NULL);
    Place place = place_at(author, "i", "");
    place.infection = infection + 1;
    for (size_t i = 0; i < initial->count; i++) {
        const char *name = initial->items[i]->name;
        size_t k = names_find_alike(of->compartments, name);
        add_equation(author, PART_INFECTIONS,
                     MATH(author, "#1/N_i = #2", compartment_total(author, infection, k, place.own),
                          member_value(author, initial, name, place)));
    }
}

static const Math *introduce(Author *author, size_t infection) {
    const Infection *of = &author->model->infections[infection];
    MathList infected = {0};
    MathList infecting = {0};
    for (size_t k = 0; k < of->compartments.count; k++)
        if (of->infected[k]) math_add(author->ctx, &infected, compartment_symbol(author, infection, k));
    for (size_t f = 0; f < of->flow_count; f++)
        if (of->flows[f].infects && (!f || of->flows[f].written_name != of->flows[f - 1].written_name))
            math_add(author->ctx, &infecting, flow_label(author, infection, of->flows[f].written_name));
    return PROSE(author,
                 infecting.count ? "For #1, prevalence counts the people in #2, and incidence those who take #3."
                                 : "For #1, prevalence counts the people in #2.",
                 name_of(author, of->name), math_in_words(author->ctx, infected),
                 math_in_words(author->ctx, infecting));
}

static MathList common_terms(Author *author, const Math *compartment) {
    MathList terms = {0};
    add_movement_terms(author, compartment, &terms);
    add_vaccine_terms(author, compartment, &terms);
    return terms;
}

static void describe_infection(Author *author, size_t infection, bool has_common_part) {
    Context *ctx = author->ctx;
    const Infection *of = &author->model->infections[infection];
    MathList *terms = NEW(ctx, MathList, of->compartments.count);
    math_add(ctx, terms, entrants(author));
    for (size_t f = 0; f < of->flow_count;) {
        Written flow = written_at(author, infection, f);
        add_flow_terms(&flow, terms);
        f += flow.count;
    }
    add_entry(author, PART_INFECTIONS, introduce(author, infection), NULL);
    for (size_t k = 0; k < of->compartments.count; k++) {
        const Math *compartment = compartment_symbol(author, infection, k);
        MathList common = has_common_part ? (MathList){0} : common_terms(author, compartment);
        if (has_common_part) math_add_signed(ctx, &terms[k], "+", MATH(author, "M_{c,v}(#1)", compartment));
        if (common.count) math_add_signed(ctx, &terms[k], common.count > 1 ? "-" : "+", common.of[common.count - 1]);
        const Math *change = math_row(ctx, terms[k]);
        add_equation(author, PART_INFECTIONS,
                     MATH(author, "{\\d #1_{c,v}}/{\\d t} = #2", compartment, change ? change : number_of(author, 0)));
    }
    for (size_t f = 0; f < of->flow_count;) {
        Written flow = written_at(author, infection, f);
        describe_rate(&flow);
        f += flow.count;
    }
    describe_start(author, infection);
}

void describe_infections(Author *author) {
    // One short term is clearer in each equation than under a name.
    MathList terms = common_terms(author, MATH(author, "X"));
    const Math *common = math_row(author->ctx, terms);
    bool named = common && (terms.count > 2 || common->width > LONGEST_INLINE);
    for (size_t i = 0; i < author->model->infection_names.count; i++) describe_infection(author, i, named);
    if (named)
        add_entry(author, PART_INFECTIONS,
                  PROSE(author, author->pen.statuses
                                    ? "Any compartment $X$ also changes as people move, and by doses and their waning:"
                                    : "Any compartment $X$ also changes as people move:"),
                  MATH(author, "M_{c,v}(X) = #1", common));
}

static void describe_count(Author *author, Meaning counted) {
    const Flow *flows = author->model->infections[counted.infection].flows;
    for (size_t f = 0;;) {
        Written flow = written_at(author, counted.infection, f);
        size_t branch = 0;
        while (branch < flow.count && strcmp(flows[f + branch].name, counted.name) != 0) branch++;
        f += flow.count;
        if (branch == flow.count && strcmp(flow.setting->name, counted.name) != 0) continue;
        size_t from = flow.branches->from;
        const Math *people =
            flow.branches->transmits && susceptibility(author, counted.infection, "c,v")
                ? over_stratum(author, taking(&flow, "c", "v"))
                : MATH(author, "#1 * #2", rate_of(&flow, "i"),
                       from == NONE ? NULL : compartment_total(author, counted.infection, from, MATH(author, "i")));
        const Math *name = flow_label(author, counted.infection, counted.name);
        add_entry(author, PART_TOTALS, PROSE(author, "The people a year who take #1:", name),
                  MATH(author, "F^{#1}_i = #2 * #3", name,
                       branch < flow.count ? branch_share(&flow, branch, "i") : NULL, people));
        return;
    }
}

// Writing one may add others to the list.
void describe_counted_flows(Author *author) {
    for (size_t i = 0; i < author->counted_count; i++) describe_count(author, author->counted_flows[i]);
}
