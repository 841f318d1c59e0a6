// The contact matrix of each type of partnership: offers, choices and balancing.
#include "base/numbers.h"
#include "notation/author.h"

#include <math.h>
#include <string.h>

// Each more dimension with a preference doubles the terms of Walker's matrix.
enum { MOST_WRITTEN_PREFERENCES = 6 };

// The type that is being written. The pen's label is its name.
typedef struct {
    Author *author;
    const Mixing *mixing;
    const char *name;
    const Math *partners; // the range of a sum over i's possible partners k
} Type;

const Math *contacts_symbol(Author *author, size_t type) {
    Names types = author->model->type_names;
    if (types.count == 1 && type == NONE) type = 0;
    author->uses_all_contacts |= type == NONE && types.count;
    return MATH(author, "C^{#1}", type == NONE || !types.count ? NULL : label_of(author, types.of[type]));
}

static const Math *setting_value(const Type *type, const char *name, const char *own, const char *partner) {
    const char *owner = setting_get(type->mixing->rule.own, name) ? type->name : "mixing";
    return value_of(type->author, setting_get(type->mixing->rule.group, name),
                    string_format(type->author->ctx, "%s.%s", owner, name), place_at(type->author, own, partner));
}

static void define(const Type *type, const char *words, const Math *equation) {
    if (words)
        add_entry(type->author, PART_MIXING, PROSE(type->author, words), equation);
    else
        add_equation(type->author, PART_MIXING, equation);
}

static const Math *sexes(const Author *author, const char *relation, const char *partner) {
    size_t sex = author->model->dimensions->sex;
    if (sex == NONE) return NULL;
    return MATH(author, relation, level_of(author, sex, MATH(author, partner)),
                level_of(author, sex, MATH(author, "i")));
}

// What k must be to stand for a group, of the other sex or of i's own. NULL if every stratum does.
static const Math *groups_where(const Author *author, bool across) {
    const Dimensions *dimensions = author->model->dimensions;
    MathList conditions = {0};
    math_add(author->ctx, &conditions, sexes(author, across ? "#1 ≠ #2" : "#1 = #2", "k"));
    for (size_t d = 0; d < dimensions->count; d++)
        if (author->model->clusters.unmixed & AXIS(d))
            math_add_signed(author->ctx, &conditions, ",",
                            MATH(author, "#1 = #2", level_of(author, d, MATH(author, "k")),
                                 label_of(author, dimensions->of[d].levels.of[0])));
    return math_row(author->ctx, conditions);
}

static void describe_offers(Type *type) {
    Author *author = type->author;
    Axes unmixed = author->model->clusters.unmixed;
    const Math *rate = setting_value(type, "partner_rate", "i", "");
    define(type, "The partnerships that a stratum offers a year:",
           MATH(author, unmixed ? "~O_i = #1 * N_i" : "~P_i = #1 * N_i", rate));
    if (unmixed)
        define(type, "Nobody chooses between the strata of one group, so their offers are pooled:",
               MATH(author, "~P_i = ∑_{k ∈ #1} ~O_k", neighbours(author, unmixed, MATH(author, "i"))));
    const Math *possible = groups_where(author, type->mixing->across);
    type->partners = MATH(author, possible ? "k ∈ ~J_i" : "k");
    if (possible)
        define(type, unmixed ? "Its possible partners, with one stratum for each group:" : "Its possible partners:",
               MATH(author, "~J_i = ⟨k : #1⟩", possible));
}

// 1 if j is i's own group, or its like in the other sex.
static const Math *is_alike(const Type *type) {
    Author *author = type->author;
    size_t sex = author->model->dimensions->sex;
    Axes ignored = author->model->clusters.unmixed | (type->mixing->across ? AXIS(sex) : 0);
    return ignored ? MATH(author, "[j ∈ #1]", neighbours(author, ignored, MATH(author, "i"))) : MATH(author, "[j = i]");
}

static const Math *by_offers(const Type *type) { return MATH(type->author, "~P_j/{∑_{#1} ~P_k}", type->partners); }

static const Math *choose_nold(const Type *type) {
    return MATH(type->author, "#1 * #2 + (1 - #1) * #3", setting_value(type, "assortative", "i", ""), is_alike(type),
                by_offers(type));
}

static const Math *choose_preferred(const Type *type) {
    return MATH(type->author, "#1 * #2 + (1 - #1) * {(1 - #3) * ~P_j}/{∑_{#5} (1 - #4) * ~P_k}",
                setting_value(type, "assortative", "i", ""), is_alike(type),
                setting_value(type, "assortative", "j", ""), setting_value(type, "assortative", "k", ""),
                type->partners);
}

static const Math *choose_affinity(const Type *type) {
    Author *author = type->author;
    const Math *affinity = setting_value(type, "affinity", "i", "j");
    const Math *inside = setting_value(type, "within", "i", "");
    const Math *between = setting_value(type, "between", "i", "");
    if (!affinity)
        affinity = MATH(author, "#1 + #2", inside ? MATH(author, "#1 * #2", inside, is_alike(type)) : NULL,
                        between ? MATH(author, "#1 * (1 - #2)", between, is_alike(type)) : NULL);
    define(type, "A partner's share of the offers, the affinity, and what that leaves to chance:",
           MATH(author, "~a_{i,j} = #1", by_offers(type)));
    define(type, NULL, MATH(author, "~A_{i,j} = #1", affinity));
    define(type, NULL, MATH(author, "~U_i = 1 - ∑_{#1} ~a_{i,k} * ~A_{i,k}", type->partners));
    return MATH(author, "~a_{i,j} * ({~U_i * ~U_j}/{∑_{#1} ~a_{i,k} * ~U_k} + ~A_{i,j})", type->partners);
}

static const Math *choose_matrix(const Type *type) { return setting_value(type, "matrix", "i", "j"); }

static const Setting *preference_of(const Type *type, size_t d) {
    const Setting *all = setting_get(type->mixing->rule.group, "dimensions");
    Context *ctx = type->author->ctx;
    size_t at = names_find_alike(setting_keys(ctx, all), type->author->model->dimensions->of[d].name);
    return at == NONE ? NULL : all->items[at];
}

static bool reserves(const Type *type, size_t d) {
    const Preference *preference = &type->mixing->preferences[d];
    return preference->matrix != NODE_BROKEN || preference->assortative != NODE_BROKEN || preference->offset_count;
}

// A letter, labelled with the type and the dimension.
static const Math *in_dimension(const Type *type, const char *letter, size_t d) {
    const Author *author = type->author;
    const char *name = author->model->dimensions->of[d].name;
    if (author->pen.label) name = string_format(author->ctx, "%s, %s", type->name, name);
    return MATH(author, "#1^{#2}", MATH(author, letter), label_of(author, name));
}

static double entry_at(const Instance *instance, Node node, size_t stratum, size_t level) {
    size_t offset = 0;
    if (node == NODE_BROKEN) return 0;
    instance_offsets(instance, node, false, stratum, 1, &offset);
    return instance->values->of[node][offset + (instance->model->program->steps[node].axes & ~OWN_AXES ? level : 0)];
}

// Reserved shares that come to more than this are rescaled to 1. NaN where none needs that.
static double rescaled_above(const Type *type, size_t d) {
    const Instance *instance = type->author->instance;
    const Model *model = instance->model;
    const Preference *preference = &type->mixing->preferences[d];
    size_t levels = model->dimensions->of[d].levels.count;
    bool printed = preference->matrix != NODE_BROKEN && preference->assortative == NODE_BROKEN &&
                   !preference->offset_count &&
                   program_origin_of(model->program, preference->matrix)->op == OP_CONSTANT;
    double least = printed ? 1 - ROUNDING_ALLOWANCE : 1;
    for (size_t s = 0; s < model->layout.strata; s++) {
        double sum = entry_at(instance, preference->assortative, s, 0);
        for (size_t l = 0; l < levels; l++) sum += entry_at(instance, preference->matrix, s, l);
        for (size_t k = 0; k < preference->offset_count; k++)
            if (model->layout.level[s * model->dimensions->count + d] + (size_t)preference->offsets[k].levels < levels)
                sum += entry_at(instance, preference->offsets[k].share, s, 0);
        if (sum > least && fabs(sum - 1) > 1e-12) return least;
    }
    return NAN;
}

static const Math *reserved_shares(const Type *type, size_t d) {
    Author *author = type->author;
    Context *ctx = author->ctx;
    const Setting *group = preference_of(type, d);
    Place place = place_at(author, "i", "j");
    const Math *theirs = level_of(author, d, place.partner);
    const Math *own = level_of(author, d, place.own);
    const Math *assortative = member_value(author, group, "assortative", place);
    MathList terms = {0};
    math_add(ctx, &terms, member_value(author, group, "matrix", place));
    if (assortative) math_add_signed(ctx, &terms, "+", MATH(author, "#1 * [#2 = #3]", assortative, theirs, own));
    for (int older = 1; older >= 0; older--) {
        const Setting *list = setting_get(group, older ? "older" : "younger");
        for (size_t i = 0; i < setting_length(list); i++) {
            const char *name = string_format(ctx, "%s.%s", group->name, list->name);
            math_add_signed(ctx, &terms, "+",
                            MATH(author, older ? "#1 * [#2 = #3 + #4]" : "#1 * [#2 = #3 - #4]",
                                 value_of(author, setting_item(list, i), name, place), theirs, own,
                                 number_of(author, (double)i + 1)));
        }
    }
    return math_row(ctx, terms);
}

static void describe_preference(const Type *type, size_t d) {
    Author *author = type->author;
    const Math *reserved = in_dimension(type, "K", d);
    const Math *levels = MATH(author, "k ∈ #1", neighbours(author, AXIS(d), MATH(author, "i")));
    double least = rescaled_above(type, d);
    const Math *written = isnan(least) ? reserved : in_dimension(type, "H", d);
    add_entry(author, PART_MIXING,
              PROSE(author, "The share of choices reserved for $j$'s level of #1#2, and the share left to chance:",
                    name_of(author, author->model->dimensions->of[d].name),
                    isnan(least) ? NULL : words_of(author, ", rescaled where it was rounded")),
              MATH(author, "#1_{i,j} = #2", written, reserved_shares(type, d)));
    if (!isnan(least))
        define(type, NULL,
               MATH(author, "#1_{i,j} = #2_{i,j}/{1 + [#3 > #4] * (#3 - 1)}", reserved, written,
                    MATH(author, "∑_{#1} #2_{i,k}", levels, written), number_of(author, tidy_decimal(least))));
    define(type, NULL, MATH(author, "#1_i = 1 - ∑_{#2} #3_{i,k}", in_dimension(type, "R", d), levels, reserved));
}

static void describe_preferences(const Type *type) {
    for (size_t k = 0; k < type->mixing->order_count; k++)
        if (reserves(type, type->mixing->order[k])) describe_preference(type, type->mixing->order[k]);
}

// A partner's offers, times i's weights in these dimensions.
static const Math *weighted_offers(const Type *type, Axes weighted, const char *partner) {
    Author *author = type->author;
    MathList factors = {0};
    for (size_t d = 0; d < author->model->dimensions->count; d++)
        if (weighted & AXIS(d))
            math_add_signed(author->ctx, &factors, "*",
                            member_value(author, preference_of(type, d), "weights", place_at(author, "i", partner)));
    return MATH(author, "#1 * ~P_{#2}", math_row(author->ctx, factors), MATH(author, partner));
}

// Those, summed over the possible partners who match j in some dimensions.
static const Math *offers_like_j(const Type *type, Axes weighted, Axes matched) {
    Author *author = type->author;
    MathList factors = {0};
    for (size_t d = 0; d < author->model->dimensions->count; d++)
        if (matched & AXIS(d))
            math_add_signed(author->ctx, &factors, "*",
                            MATH(author, "[#1 = #2]", level_of(author, d, MATH(author, "k")),
                                 level_of(author, d, MATH(author, "j"))));
    return MATH(author, "∑_{#1} #2 * #3", type->partners, math_row(author->ctx, factors),
                weighted_offers(type, weighted, "k"));
}

static const Math *choose_in_turn(const Type *type, bool conditional) {
    Author *author = type->author;
    MathList factors = {0};
    Axes before = 0;
    describe_preferences(type);
    for (size_t k = 0; k < type->mixing->order_count; k++) {
        size_t d = type->mixing->order[k];
        const Math *factor = MATH(author, "#1_{i,j}", in_dimension(type, "G", d));
        const Math *chance =
            MATH(author, "#1/#2", offers_like_j(type, AXIS(d), before | AXIS(d)), offers_like_j(type, AXIS(d), before));
        define(type,
               k             ? NULL
               : conditional ? "The chance of $j$'s level in each dimension, given those chosen before it:"
                             : "The chance of $j$'s level in each dimension:",
               MATH(author, reserves(type, d) ? "#1 = #3_{i,j} + #4_i * #2" : "#1 = #2", factor, chance,
                    in_dimension(type, "K", d), in_dimension(type, "R", d)));
        math_add_signed(author->ctx, &factors, "*", factor);
        if (conditional) before |= AXIS(d);
    }
    return factors.count ? math_row(author->ctx, factors) : number_of(author, 1);
}

static const Math *choose_garnett(const Type *type) { return choose_in_turn(type, true); }
static const Math *choose_independent(const Type *type) { return choose_in_turn(type, false); }

// One term for each set of dimensions that preference decides.
static const Math *choose_walker(const Type *type) {
    Author *author = type->author;
    Axes preferred = 0;
    MathList terms = {0};
    describe_preferences(type);
    for (size_t d = 0; d < author->model->dimensions->count; d++) preferred |= reserves(type, d) ? AXIS(d) : 0;
    if (__builtin_popcount(preferred) > MOST_WRITTEN_PREFERENCES) return NULL;
    for (Axes decided = preferred, done = 0; !done; done = !decided, decided = (decided - 1) & preferred) {
        MathList factors = {0};
        for (size_t d = 0; d < author->model->dimensions->count; d++)
            if (preferred & AXIS(d))
                math_add_signed(author->ctx, &factors, "*",
                                decided & AXIS(d) ? MATH(author, "#1_{i,j}", in_dimension(type, "K", d))
                                                  : MATH(author, "#1_i", in_dimension(type, "R", d)));
        math_add_signed(author->ctx, &terms, "+",
                        MATH(author, "#1 * #2/#3", math_row(author->ctx, factors), weighted_offers(type, ~decided, "j"),
                             offers_like_j(type, ~decided, decided)));
    }
    return math_row(author->ctx, terms);
}

static const struct {
    const char *model, *source;
    const Math *(*choose)(const Type *type); // NULL, or it gives NULL, where words must do
} MODELS[] = {
    {"proportionate", "proportionate mixing", by_offers},
    {"nold", "Nold's like-with-like mixing", choose_nold},
    {"preferred", "preferred mixing (Hsu Schmitz and Castillo-Chavez, equation 5)", choose_preferred},
    {"affinity", "affinity mixing (Hsu Schmitz and Castillo-Chavez, equations 1 and 9)", choose_affinity},
    {"matrix", "the scenario's own matrix", choose_matrix},
    {"garnett", "one dimension after another (Walker et al. 2012, equation 18)", choose_garnett},
    {"independent", "each dimension on its own (Walker et al. 2012, equation 3)", choose_independent},
    {"walker", "all dimensions at once (Walker et al. 2012, equations 16 and 17)", choose_walker},
};

static void describe_plugin(const Type *type) {
    Author *author = type->author;
    const Setting *options = setting_get(type->mixing->rule.group, "options");
    describe_preferences(type);
    add_entry(author, PART_MIXING,
              PROSE(author, "The weight $~q_{i,j}$ of choosing $j$ comes from the plug-in #1, whose code is not shown.",
                    name_of(author, setting_text(type->mixing->rule.group, "plugin", ""))),
              NULL);
    for (size_t i = 0; options && i < options->count; i++) {
        const char *name = options->items[i]->name;
        define(type, NULL,
               MATH(author, "o^{#1}_{i,j} = #2", label_of(author, name),
                    member_value(author, options, name, place_at(author, "i", "j"))));
    }
}

static void describe_choices(const Type *type) {
    Author *author = type->author;
    const char *model = setting_text(type->mixing->rule.group, "model", MODELS[0].model);
    size_t m = 0;
    while (m < COUNT_OF(MODELS) && !string_alike(MODELS[m].model, model)) m++;
    if (m == COUNT_OF(MODELS)) {
        describe_plugin(type);
    } else {
        const Math *weight = MODELS[m].choose(type);
        add_entry(author, PART_MIXING,
                  PROSE(author,
                        weight ? "The weight of choosing $j$, by #1:"
                               : "The weight $~q_{i,j}$ of choosing $j$, by #1, has too many terms to write out.",
                        words_of(author, MODELS[m].source)),
                  weight ? MATH(author, "~q_{i,j} = #1", weight) : NULL);
    }
    define(type, "The partnerships that $i$ wants with $j$, among those who offer any:",
           MATH(author, "~D_{i,j} = ~P_i * {[~P_j > 0] * ~q_{i,j}}/{∑_{#1} [~P_k > 0] * ~q_{i,k}}", type->partners));
}

// The weight of i's own wishes; NULL where it is a half.
static const Math *own_weight(const Type *type) {
    Author *author = type->author;
    const Setting *balancing = setting_get(type->mixing->rule.group, "balancing");
    if (!type->mixing->across || !setting_get(balancing, "weight")) return NULL;
    const Math *weight = member_value(author, balancing, "weight", (Place){0});
    size_t sex = author->model->dimensions->sex;
    bool toward[] = {type->mixing->toward == 0, type->mixing->toward == 1};
    define(type, "The weight of its own wishes:",
           MATH(author, "~y_i = #1 * #2 + (1 - #1) * #3", weight, among_levels(author, sex, toward, MATH(author, "i")),
                among_levels(author, sex, (bool[]){toward[1], toward[0]}, MATH(author, "i"))));
    return MATH(author, "~y_i");
}

static void describe_fitting(const Type *type, const Math *geometric, const Math *weight) {
    Author *author = type->author;
    const Math *scale = NULL;
    if (type->mixing->across)
        scale =
            MATH(author, weight ? "{{∑_{#1} ~P_k}/{∑_{k : #2} ~P_k}}^{1 - #3}" : "√{{∑_{#1} ~P_k}/{∑_{k : #2} ~P_k}}",
                 type->partners, groups_where(author, false), weight);
    define(type, "Those that form. The factors $~f_i$ solve the last equation, which keeps the partner rates:",
           MATH(author, "~W_{i,j} = ~f_i * ~f_j * ~V_{i,j}"));
    define(type, NULL, MATH(author, "~V_{i,j} = #1", geometric));
    define(type, NULL, MATH(author, "~f_i = ~P_i/{∑_{#1} ~f_k * ~V_{i,k}} * #2", type->partners, scale));
}

static void describe_balancing(const Type *type) {
    static const char *const RULES[][2] = {
        [BALANCE_GEOMETRIC] = {"√{~D_{i,j} * ~D_{j,i}}", "(~D_{i,j})^{#1} * (~D_{j,i})^{1 - #1}"},
        [BALANCE_ARITHMETIC] = {"{~D_{i,j} + ~D_{j,i}}/2", "#1 * ~D_{i,j} + (1 - #1) * ~D_{j,i}"},
        [BALANCE_HARMONIC] = {"{2 * ~D_{i,j} * ~D_{j,i}}/{~D_{i,j} + ~D_{j,i}}"},
        [BALANCE_MINIMUM] = {"\\min(~D_{i,j}, ~D_{j,i})"},
        [BALANCE_NONE] = {"~D_{i,j}"},
    };
    Author *author = type->author;
    Balancing method = type->mixing->balancing;
    const char *const *rule = RULES[method == BALANCE_IPF ? BALANCE_GEOMETRIC : method];
    const Math *weight = rule[1] ? own_weight(type) : NULL;
    const Math *formed = MATH(author, rule[weight != NULL], weight);
    if (method == BALANCE_IPF)
        describe_fitting(type, formed, weight);
    else
        define(type,
               method == BALANCE_NONE ? "All of them form, with no balancing:" : "Those that form, once balanced:",
               MATH(author, "~W_{i,j} = #1", formed));
}

static void describe_type(Type *type) {
    Author *author = type->author;
    if (!author->pen.strata) {
        define(type,
               "A person's partners a year:", MATH(author, "~C = #1", setting_value(type, "partner_rate", "", "")));
        return;
    }
    describe_offers(type);
    describe_choices(type);
    describe_balancing(type);
    const Math *possible = sexes(author, type->mixing->across ? "[#1 ≠ #2]" : "[#1 = #2]", "j");
    define(type, "A person's partners a year from $j$:",
           MATH(author,
                author->model->clusters.unmixed ? "~C_{i,j} = #1 * ~O_i/N_i * ~W_{i,j}/~P_i * ~O_j/~P_j"
                                                : "~C_{i,j} = #1 * ~W_{i,j}/N_i",
                possible));
}

void describe_mixing(Author *author) {
    const Model *model = author->model;
    for (size_t t = 0; model->mixes && t < model->type_count; t++) {
        Type type = {author, &model->types[t], .name = model->type_names.count ? model->type_names.of[t] : "mixing"};
        author->pen.label = model->type_names.count ? label_of(author, type.name) : NULL;
        describe_type(&type);
    }
    author->pen.label = NULL;
}

void describe_all_contacts(Author *author) {
    MathList terms = {0};
    for (size_t t = 0; t < author->model->type_count; t++)
        math_add_signed(author->ctx, &terms, "+", MATH(author, "#1_{i,j}", contacts_symbol(author, t)));
    add_entry(author, PART_MIXING, PROSE(author, "Partners of every type:"),
              MATH(author, "C_{i,j} = #1", math_row(author->ctx, terms)));
}
