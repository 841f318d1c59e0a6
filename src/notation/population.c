// The sizes of strata and cells, and how people enter, age, change stratum and leave.
#include "notation/author.h"

#include <math.h>

static const Setting *population_of(const Author *author) { return setting_get(author->root, "population"); }

static const Setting *dimension_of(const Author *author, size_t d) {
    return setting_get(population_of(author), "dimensions")->items[d];
}

static bool has_ages(const Author *author) { return author->model->layout.age_edges != NULL; }

static bool ages_steadily(const Author *author) {
    return has_ages(author) && author->model->layout.ageing == AGEING_CONTINUOUS;
}

static bool has_cohorts(const Author *author) { return has_ages(author) && !ages_steadily(author); }

static const Math *exit_rate(Author *author, const char *cell) {
    if (model_is_always(author->model, author->model->population.exit_rate, 0)) return NULL;
    return member_value(author, population_of(author), "exit_rate", place_at(author, cell, ""));
}

double tidy_decimal(double number) {
    double rounded = round(number * 1e9) / 1e9;
    return fabs(number - rounded) < 1e-12 ? rounded : number;
}

// `letter` is a template of the symbol.
static void define_by_band(Author *author, const char *letter, const Math *words, const double *numbers) {
    const Model *model = author->model;
    const Math *symbol = MATH(author, letter);
    bool alike = true;
    for (size_t band = 0; band < model->layout.bands; band++) alike &= numbers[band] == numbers[0];
    add_entry(author, PART_POPULATION, words,
              alike ? MATH(author, "#1_c = #2", symbol, number_of(author, numbers[0])) : NULL);
    if (!alike) add_table(author, MATH(author, "#1_i", symbol), AXIS(model->dimensions->age), numbers, NULL, NULL);
}

static void describe_cells(Author *author) {
    const Layout *layout = &author->model->layout;
    double *widths = NEW(author->ctx, double, layout->bands);
    double *counts = NEW(author->ctx, double, layout->bands);
    const double *edges = author->model->dimensions->of[author->model->dimensions->age].edges;
    for (size_t band = 0; band < layout->bands; band++) {
        counts[band] = (double)(layout->first_age[band + 1] - layout->first_age[band]);
        widths[band] = tidy_decimal((edges[band + 1] - edges[band]) / counts[band]);
    }
    define_by_band(author, "w",
                   PROSE(author, "$c$ holds the ages from $x_c$ up to $x_c + w_c$. $c^-$ is the same group one step "
                                 "younger, and for the youngest, any term with $c^-$ is 0."),
                   widths);
    if (author->pen.cells) define_by_band(author, "b", PROSE(author, "Its band has $b_c$ cells."), counts);
}

const Math *cells_in_band(const Author *author) { return author->pen.cells ? MATH(author, "b_c") : NULL; }

static const Math *is_youngest(const Author *author) {
    if (!has_ages(author)) return NULL;
    return MATH(author, "[x_c = #1]", number_of(author, author->model->layout.age_edges[0]));
}

const Math *over_stratum(const Author *author, const Math *each) {
    return MATH(author, author->pen.cells ? "∑_{c ∈ i} ∑_v #1" : "∑_v #1", each);
}

static const Math *cell_size(Author *author, const char *cell) {
    author->uses_cell_sizes = true;
    return MATH(author, author->pen.cells ? "n_{#1}" : "N_{#1}", MATH(author, cell));
}

static bool has_empty_cells(const Author *author) {
    const Layout *layout = &author->model->layout;
    for (size_t c = 0; c < layout->sides * layout->cells; c++)
        if (author->instance->demography.cell_size[c] == 0) return true;
    return false;
}

// In a closed population an empty cell stays so.
static const Math *is_filled(Author *author) {
    if (author->model->population.open || !has_empty_cells(author)) return NULL;
    return MATH(author, "[#1 > 0]", cell_size(author, "c"));
}

static bool has_entrants(const Author *author) {
    const Population *population = &author->model->population;
    if (population->open) return !model_is_always(author->model, population->entry, 0);
    return has_ages(author) || !model_is_always(author->model, population->exit_rate, 0);
}

const Math *entrants(const Author *author) {
    if (!has_entrants(author) || has_cohorts(author)) return NULL;
    const Math *dosed = doses_on_the_way(author, NONE);
    if (dosed) return MATH(author, "#1_{c,0,v} * E_c", dosed);
    return MATH(author, author->pen.statuses ? "[v = 0] * E_c" : "E_c");
}

static void add_ageing(Author *author, const Math *compartment, MathList *terms) {
    Context *ctx = author->ctx;
    const Math *dosed = doses_on_the_way(author, NONE);
    if (author->model->layout.ages > 1)
        math_add_signed(ctx, terms, "+",
                        MATH(author, dosed ? "#1 * ∑_u #3_{c,u,v} * #2_{c^-,u}/w_{c^-}" : "#1 * #2_{c^-,v}/w_{c^-}",
                             is_filled(author), compartment, dosed));
    math_add_signed(ctx, terms, "-",
                    MATH(author, author->model->population.open ? "#1_{c,v}/w_c" : "d_c * #1_{c,v}", compartment));
}

static void add_changes_of_level(Author *author, size_t d, const Math *compartment, MathList *terms) {
    Context *ctx = author->ctx;
    const Setting *dimension = dimension_of(author, d);
    if (!setting_get(dimension, "turnover") && !setting_get(dimension, "moves")) return;
    const Math *others = MATH(author, "e ∈ #1", neighbours(author, AXIS(d), MATH(author, "c")));
    const Math *turnover = member_value(author, dimension, "turnover", place_at(author, "c", ""));
    if (turnover)
        math_add_signed(ctx, terms, "+",
                        MATH(author, "#1 * (#4 * {∑_{#2} #3_{e,v}}/{∑_{#2} #5} - #3_{c,v})", turnover, others,
                             compartment, cell_size(author, "c"), cell_size(author, "e")));
    const Math *inward = member_value(author, dimension, "moves", place_at(author, "e", "c"));
    if (inward)
        math_add_signed(ctx, terms, "+",
                        MATH(author, "∑_{#1 : e ≠ c} (#2 * #4_{e,v} - #3 * #4_{c,v})", others, inward,
                             member_value(author, dimension, "moves", place_at(author, "c", "e")), compartment));
}

void add_movement_terms(Author *author, const Math *compartment, MathList *terms) {
    if (ages_steadily(author)) add_ageing(author, compartment, terms);
    const Math *exits = author->model->population.open || !has_ages(author) ? exit_rate(author, "c") : NULL;
    if (exits) math_add_signed(author->ctx, terms, "-", MATH(author, "#1 * #2_{c,v}", exits, compartment));
    for (size_t d = 0; d < author->model->dimensions->count; d++) add_changes_of_level(author, d, compartment, terms);
}

static void describe_entry(Author *author) {
    const Setting *setting = setting_get(population_of(author), "entry");
    size_t age = author->model->dimensions->age;
    bool summed = age != NONE && written_axes(author, setting) & AXIS(age);
    const Math *entry = value_of(author, setting, "population.entry", place_at(author, summed ? "k" : "c", ""));
    if (summed) entry = MATH(author, "∑_{k ∈ #1} #2", neighbours(author, AXIS(age), MATH(author, "c")), entry);
    add_entry(author, PART_POPULATION, PROSE(author, "The population is open. $E_c$ people enter a year."),
              MATH(author, "E_c = #1 * #2", is_youngest(author), entry));
}

void describe_population(Author *author) {
    if (has_ages(author)) describe_cells(author);
    if (author->model->population.open) {
        if (has_entrants(author)) describe_entry(author);
    } else if (ages_steadily(author)) {
        add_entry(author, PART_POPULATION,
                  PROSE(author, "Sizes are held: people leave at the rate $d_c$ at which others arrive, and $E_c$ "
                                "enter a year."),
                  MATH(author, "d_c = #1 * (1/w_c + #2) + {#3 * #4}/{w_{c^-} * #5}", is_youngest(author),
                       exit_rate(author, "c"), is_filled(author), cell_size(author, "c^-"), cell_size(author, "c")));
        add_equation(author, PART_POPULATION,
                     MATH(author, "E_c = #1 * d_c * #2", is_youngest(author), cell_size(author, "c")));
    } else if (!has_ages(author) && has_entrants(author)) {
        add_entry(author, PART_POPULATION, PROSE(author, "Those who leave are replaced by $E_i$ entrants a year."),
                  MATH(author, "E_i = #1 * N_i", exit_rate(author, "i")));
    }
}

// What a shift brings into c. In a closed population it is the younger cell's make-up, at c's own size.
static const Math *moved_up(Author *author, const Math *compartment) {
    if (author->model->population.open) return MATH(author, "#1_{c^-,v}", compartment);
    return MATH(author, "#1 * #3_{c^-,v}/#2", cell_size(author, "c"), cell_size(author, "c^-"), compartment);
}

// A closed population's cohort keeps its shares through an empty cell, which numbers of people cannot express.
static const Math *gaps_in_age(const Author *author) {
    const Layout *layout = &author->model->layout;
    const double *sizes = author->instance->demography.cell_size;
    for (size_t c = 0; !author->model->population.open && c < layout->sides * layout->cells; c++)
        if (c % layout->cells >= layout->others && sizes[c] > 0 && sizes[c - layout->others] == 0)
            return PROSE(
                author,
                " Where $c^-$ is empty, the fraction is not 0, but the share that its cohort would have there.");
    return NULL;
}

void describe_shift(Author *author) {
    if (!has_cohorts(author)) return;
    add_entry(author, PART_EVENTS,
              PROSE(author, "Every $w_c$ years from the beginning, each cohort moves up, and the oldest leaves.#1",
                    gaps_in_age(author)),
              MATH(author, "X_{c,v} ← #1", moved_up(author, MATH(author, "X"))));
    if (!has_entrants(author)) return;
    const Math *entering = author->model->population.open
                               ? MATH(author, "w_c * E_c")
                               : MATH(author, "#1 * #2", is_youngest(author), cell_size(author, "c"));
    for (size_t i = 0; i < author->model->infection_names.count; i++) {
        const Math *first = compartment_symbol(author, i, 0);
        add_equation(author, PART_EVENTS,
                     MATH(author, author->pen.statuses ? "#1_{c,v} ← #2 + [v = 0] * #3" : "#1_c ← #2 + #3", first,
                          moved_up(author, first), entering));
    }
}

// Shares that were rounded are rescaled.
static bool shares_are_whole(const Author *author, size_t d) {
    const Model *model = author->model;
    Node node = model->population.shares[d];
    size_t strides[AXIS_COUNT];
    size_t levels = model->dimensions->of[d].levels.count;
    axes_strides(model->dimensions, model->program->steps[node].axes, strides);
    for (size_t first = 0; first < model->program->steps[node].size; first++) {
        if (strides[d] && first / strides[d] % levels) continue;
        double sum = 0;
        for (size_t l = 0; l < levels; l++) sum += author->instance->values->of[node][first + l * strides[d]];
        if (fabs(sum - 1) > 1e-12) return false;
    }
    return true;
}

static const Math *share_in(Author *author, size_t d, const char *index) {
    const Setting *dimension = dimension_of(author, d);
    const Setting *shares = setting_get(dimension, "shares");
    if (shares->kind == SETTING_LIST) compile_by_level(author, shares, d);
    return member_value(author, dimension, "shares", place_at(author, index, ""));
}

static bool size_counts(const Model *model, size_t d) {
    return model->program->steps[model->population.size].axes & AXIS(d);
}

static bool is_stationary(const Model *model) {
    size_t age = model->dimensions->age;
    return age != NONE && !size_counts(model, age) && model->population.shares[age] == NODE_BROKEN;
}

// The size times the shares, for the stratum of c.
static const Math *laid_out(Author *author) {
    const Model *model = author->model;
    MathList factors = {0};
    double equal_parts = 1;
    for (size_t d = 0; d < model->dimensions->count; d++) {
        if (size_counts(model, d)) continue;
        if (model->population.shares[d] == NODE_BROKEN) {
            if (d != model->dimensions->age) equal_parts *= (double)model->dimensions->of[d].levels.count;
            continue;
        }
        const Math *share = share_in(author, d, "c");
        if (!shares_are_whole(author, d))
            share = MATH(author, "#1/{∑_{k ∈ #2} #3}", share, neighbours(author, AXIS(d), MATH(author, "c")),
                         share_in(author, d, "k"));
        math_add_signed(author->ctx, &factors, "*", share);
    }
    return MATH(author, "#1/#2 * #3", member_value(author, population_of(author), "size", place_at(author, "c", "")),
                number_of(author, equal_parts), math_row(author->ctx, factors));
}

// With the pen's label, which marks the sizes at the start of an open population.
static void describe_layout(Author *author, const Math *words) {
    const Math *size = MATH(author, author->pen.cells ? "~n_c" : "~N_i");
    const Math *people = laid_out(author);
    if (is_stationary(author->model)) {
        add_entry(author, PART_POPULATION, words,
                  MATH(author, "#1 = #2 * {w_c * l_c}/{∑_{e ∈ #3} w_e * l_e}", size, people,
                       neighbours(author, AXIS(author->model->dimensions->age), MATH(author, "c"))));
        const Math *exits = exit_rate(author, has_cohorts(author) ? "c^-" : "c");
        add_equation(author, PART_POPULATION,
                     MATH(author,
                          !exits                ? "l_c = 1"
                          : has_cohorts(author) ? "l_c = #1 + l_{c^-} * \\exp(-#2 * w_{c^-})"
                                                : "l_c = {#1 + l_{c^-}}/{1 + #2 * w_c}",
                          is_youngest(author), exits));
    } else {
        add_entry(author, PART_POPULATION, words, MATH(author, "#1 = #2/#3", size, people, cells_in_band(author)));
    }
    if (author->pen.cells) add_equation(author, PART_POPULATION, MATH(author, "~N_i = ∑_{c ∈ i} ~n_c"));
}

// Whether something that lays an open population out goes on to change, so that only numbers can give the start.
static bool layout_moves(const Model *model) {
    const Step *steps = model->program->steps;
    const Step *exits = &steps[model->population.exit_rate];
    bool moves = steps[model->population.size].timed || (is_stationary(model) && (exits->timed || exits->reads));
    for (size_t d = 0; d < model->dimensions->count; d++) moves |= steps[model->population.shares[d]].timed;
    return moves;
}

static void describe_start(Author *author) {
    const Model *model = author->model;
    if (!layout_moves(model)) {
        describe_layout(author, PROSE(author, "The sizes at the beginning:"));
        return;
    }
    double *sizes = NEW(author->ctx, double, model->layout.strata);
    for (size_t s = 0; s < model->layout.strata; s++)
        sizes[model->layout.reported[s]] = author->instance->demography.size[s];
    const Math *words = PROSE(author, "$~N_i$ is the size at the beginning.");
    add_entry(author, PART_POPULATION, words,
              author->pen.strata ? NULL : MATH(author, "~N = #1", number_of(author, sizes[0])));
    if (author->pen.strata)
        add_table(author, MATH(author, "~N_i"), AXIS(model->dimensions->count) - 1, sizes, NULL, NULL);
}

void describe_sizes(Author *author) {
    if (author->model->population.open) {
        const Math *everyone = all_compartments(author, "c,v");
        add_entry(author, PART_TOTALS, PROSE(author, "The current size:"),
                  MATH(author, "N_i = #1", over_stratum(author, everyone)));
        if (author->pen.cells && author->uses_cell_sizes)
            add_equation(author, PART_TOTALS, MATH(author, "n_c = ∑_v #1", everyone));
        author->pen.label = label_of(author, "start");
        describe_start(author);
        author->pen.label = NULL;
    } else {
        describe_layout(author, PROSE(author, is_stationary(author->model)
                                                  ? "The sizes, with ages spread by the share $l_c$ who have not left:"
                                                  : "The size never changes:"));
    }
}

void describe_share(Author *author) {
    author->pen.label = author->model->population.open ? label_of(author, "start") : NULL;
    add_entry(author, PART_POPULATION, NULL,
              MATH(author, "#1_i = ~N_i/{∑_j ~N_j}", name_of(author, "population.share")));
    author->pen.label = NULL;
}
