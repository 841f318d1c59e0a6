// Each arm is written in full, and then cut down to where it differs from an earlier one.
#include "mixing/registry.h"
#include "notation/author.h"

#include <stdlib.h>
#include <string.h>

// An arm is compared with the first, and with this many before it.
enum { MOST_CANDIDATES = 8 };

static const char *const HEADINGS[PART_COUNT] = {
    "Notation",      "Infection",     "Totals",   "Population", "Mixing",         "Vaccines",
    "Interventions", "At an instant", "Outcomes", "Parameters", "Derived values", "Tables",
};

Entry *add_entry(Author *author, Part part, const Math *words, const Math *equation) {
    Entry entry = {.part = part, .passage = {.words = words}};
    math_add(author->ctx, &entry.passage.equations, equation);
    APPEND(author->ctx, author->entries, author->entry_count, entry);
    return &author->entries[author->entry_count - 1];
}

void add_equation(Author *author, Part part, const Math *equation) {
    size_t last = author->entry_count - 1;
    while (author->entries[last].part != part) last--;
    math_add(author->ctx, &author->entries[last].passage.equations, equation);
}

static void describe_strata(Author *author) {
    Context *ctx = author->ctx;
    const Dimensions *dimensions = author->model->dimensions;
    MathList each = {0};
    for (size_t d = 0; d < dimensions->count; d++)
        math_add(ctx, &each,
                 PROSE(author, "#1 (#2)", name_of(author, dimensions->of[d].name),
                       words_of(author, names_join(ctx, dimensions->of[d].levels, ", "))));
    add_entry(
        author, PART_NOTATION,
        PROSE(author,
              "The strata $i$, $j$, $k$ and $m$ each take one level of #1. #2 is the level of $i$, numbered in that "
              "order. A value with no index is the same in all strata.",
              math_in_words(ctx, each), level_of(author, 0, MATH(author, "i"))),
        NULL);
    if (author->pen.cells)
        add_entry(author, PART_NOTATION,
                  PROSE(author, "Each stratum is cut by age into cells $c$ and $e$. A stratum's value with a cell as "
                                "its index is that of the cell's stratum."),
                  NULL);
    if (author->uses_neighbours)
        add_entry(author, PART_NOTATION,
                  PROSE(author, "$L^{#1}(i)$ holds $i$ and those that differ from it in the dimensions #1 alone.",
                        label_of(author, "d")),
                  NULL);
}

static void describe_notation(Author *author) {
    const Model *model = author->model;
    const Times *times = &model->scenario->times;
    add_entry(
        author, PART_NOTATION,
        PROSE(author,
              "The time $t$ is in years, and rates are per year. Compartments, such as #1, hold numbers of people. "
              "Names in upright type are the scenario's own, and a superscript in italic words is a label. A "
              "condition in square brackets is 1 where it holds. Elsewhere it makes its product 0, and 0/0 is 0.",
              compartment_symbol(author, 0, 0)),
        NULL);
    if (author->pen.strata) describe_strata(author);
    if (author->uses_units)
        add_entry(author, PART_NOTATION, PROSE(author, "A year is 12 months, or 365.25 days."), NULL);
    if (times->setting)
        add_entry(author, PART_NOTATION,
                  PROSE(author,
                        times->warm_up > 0 ? "The run begins at $t = #1$, and is reported from #2 to #3."
                                           : "The run begins at $t = #1$, and ends at #3.",
                        number_of(author, tidy_decimal(times->start - times->warm_up)), number_of(author, times->start),
                        number_of(author, times->end)),
                  NULL);
}

static void describe_events(Author *author) {
    size_t first = author->entry_count;
    describe_shift(author);
    describe_vaccines(author);
    describe_pulses(author);
    while (first < author->entry_count && author->entries[first].part != PART_EVENTS) first++;
    if (first < author->entry_count)
        add_entry(author, PART_EVENTS,
                  PROSE(author,
                        "Where these coincide, they act in this order. Each right side is taken just before its "
                        "event, and $X$ is any compartment that has no line of its own."),
                  NULL);
}

static uint64_t hash_formulas(uint64_t hash, const Math *const *formulas, size_t count) {
    for (size_t i = 0; formulas && i < count; i++)
        hash = hash_bytes(hash, formulas[i] ? &formulas[i]->hash : &(uint64_t){0}, sizeof hash);
    return hash;
}

static uint64_t hash_entry(const Entry *entry) {
    const Grid *grid = entry->passage.grid;
    uint64_t hash = hash_formulas(entry->part, &entry->passage.words, 1);
    hash = hash_formulas(hash, entry->passage.equations.of, entry->passage.equations.count);
    hash = hash_formulas(hash, entry->row, PARAMETER_COLUMNS);
    if (!grid) return hash;
    size_t values = grid->rows * (grid->headers.count - grid->naming);
    hash = hash_formulas(hash_formulas(hash, grid->headers.of, grid->headers.count), grid->cells, values);
    for (size_t k = 0; k < grid->naming; k++) hash = hash_formulas(hash, grid->names[k].of, grid->names[k].count);
    return grid->numbers ? hash_bytes(hash, grid->numbers, values * sizeof(double)) : hash;
}

static int compare_hashes(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

// Later steps define what earlier ones turned out to use.
static void write_arm(Author *author) {
    number_statuses(author);
    describe_infections(author);
    describe_sizes(author);
    describe_population(author);
    describe_mixing(author);
    describe_events(author);
    describe_outcomes(author);
    describe_parameters(author);
    describe_counted_flows(author);
    if (author->uses_all_contacts) describe_all_contacts(author);
    if (author->uses_share) describe_share(author);
    if (author->uses_totals)
        add_entry(author, PART_TOTALS, PROSE(author, "The people in any compartment $X$ of a whole stratum:"),
                  MATH(author, "¯X_i = #1", over_stratum(author, MATH(author, "X_{c,v}"))));
    describe_notation(author);
    author->hashes = NEW(author->ctx, uint64_t, author->entry_count);
    for (size_t i = 0; i < author->entry_count; i++)
        author->hashes[i] = author->entries[i].hash = hash_entry(&author->entries[i]);
    qsort(author->hashes, author->entry_count, sizeof *author->hashes, compare_hashes);
}

// The model is compiled again, so that a stored scenario will do. Its warnings have been given already.
static bool author_begin(Context *ctx, const Scenario *scenario, size_t arm, Author *author) {
    Context *quiet = context_child(ctx);
    quiet->escape = ctx->escape;
    MixingRules rules = mixing_rules_of(quiet, &scenario->arms[arm], &(Plugins){0});
    // The only error so far is that a plug-in is missing.
    context_clear_messages(quiet);
    const Model *model = model_compile(quiet, scenario, arm, rules);
    Instance *instance = quiet->errors ? NULL : instance_new(quiet, model);
    if (!instance || !instance_update(quiet, instance, NO_INTERVENTIONS))
        return refuse(ctx, NOWHERE, "%s", context_first_error(quiet));
    *author = (Author){
        .compiler = compiler_new(quiet, model->dimensions),
        .ctx = ctx,
        .pen = {ctx, .strata = model->dimensions->count > 0, .cells = model->layout.ages > model->layout.bands},
        .model = model,
        .root = scenario->arms[arm].root,
        .instance = instance};
    author->compiler.vocabulary = &NAMES_AS_WRITTEN;
    return true;
}

static bool holds(const Author *author, const Entry *entry) {
    return bsearch(&entry->hash, author->hashes, author->entry_count, sizeof entry->hash, compare_hashes);
}

// What an entry defines; 0 for words alone.
static uint64_t subject_of(const Entry *entry) {
    return entry->passage.equations.count ? entry->passage.equations.of[0]->parts.of[0]->hash : 0;
}

// A symbol that an arm no longer uses does no harm. But a reader would take these for part of it.
static bool would_linger(const Entry *entry, const Author *author) {
    if (entry->part < PART_VACCINES || entry->part > PART_OUTCOMES || holds(author, entry)) return false;
    for (size_t i = 0; entry->part != PART_EVENTS && i < author->entry_count; i++)
        if (author->entries[i].part == entry->part && subject_of(&author->entries[i]) == subject_of(entry))
            return false;
    return true;
}

// Marks the entries that must be written if the arm builds on `base`, and counts them. NONE if it cannot build on it.
static size_t mark_differences(const Author *author, const Author *base, bool *shown) {
    size_t count = 0;
    bool new_event = false;
    for (size_t i = 0; i < base->entry_count; i++)
        if (would_linger(&base->entries[i], author)) return NONE;
    for (size_t i = 0, k = 0; i < author->entry_count; i++) {
        shown[i] = !holds(base, &author->entries[i]);
        if (author->entries[i].part != PART_EVENTS) continue;
        while (k < base->entry_count && base->entries[k].part != PART_EVENTS) k++;
        new_event |= k == base->entry_count || base->entries[k++].hash != author->entries[i].hash;
    }
    // The order of events matters, so they are given all together.
    for (size_t i = 0; i < author->entry_count; i++)
        count += shown[i] |= new_event && author->entries[i].part == PART_EVENTS;
    return count;
}

static const Grid *parameter_grid(const Author *author, const bool *shown) {
    static const char *const HEADERS[PARAMETER_COLUMNS] = {"parameter", "value", "as written", "note"};
    Grid *grid = NEW(author->ctx, Grid, 1);
    bool filled[PARAMETER_COLUMNS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < author->entry_count; i++)
        for (size_t c = 0; c < PARAMETER_COLUMNS; c++) filled[c] |= shown[i] && author->entries[i].row[c];
    for (size_t c = 0; c < PARAMETER_COLUMNS; c++)
        if (filled[c]) math_add(author->ctx, &grid->headers, words_of(author, HEADERS[c]));
    for (size_t i = 0; i < author->entry_count; i++) {
        if (!shown[i] || !author->entries[i].row[0]) continue;
        grid->rows++;
        for (size_t c = 0; c < PARAMETER_COLUMNS; c++)
            if (filled[c]) APPEND(author->ctx, grid->cells, count, author->entries[i].row[c]);
    }
    grid->ends_in_notes = filled[PARAMETER_COLUMNS - 1];
    return grid;
}

static void add_parts(const Author *author, const bool *shown, Chapter *chapter) {
    for (Part part = 0; part < PART_COUNT; part++) {
        const char *heading = HEADINGS[part];
        for (size_t i = 0; i < author->entry_count; i++) {
            if (!shown[i] || author->entries[i].part != part) continue;
            Passage passage = author->entries[i].passage;
            passage.heading = heading;
            heading = NULL;
            if (part == PART_PARAMETERS) passage.grid = parameter_grid(author, shown);
            APPEND(author->ctx, chapter->passages, chapter->count, passage);
            if (part == PART_PARAMETERS) break;
        }
    }
}

static const char *heading_of(const Author *author) {
    const Arm *arm = author->model->arm;
    if (author->model->scenario->arm_names.count == 1) return NULL;
    const char *title =
        strcmp(arm->title, arm->name) != 0 ? arm->title : title_given(author->model->scenario, arm->name);
    return string_format(author->ctx, "Arm %s%s%s", arm->name, title[0] ? ": " : "", title);
}

static Chapter chapter_of(const Author *authors, size_t place) {
    const Author *author = &authors[place];
    Context *ctx = author->ctx;
    Chapter chapter = {.heading = heading_of(author)};
    bool *shown = NEW(ctx, bool, author->entry_count);
    const Author *base = NULL;
    size_t fewest = NONE;
    for (size_t k = 0; k < place; k = k + 1 + MOST_CANDIDATES < place ? place - MOST_CANDIDATES : k + 1) {
        size_t count = mark_differences(author, &authors[k], shown);
        if (count < fewest) base = &authors[k];
        if (count < fewest) fewest = count;
    }
    for (size_t i = 0; i < author->entry_count; i++) shown[i] = true;
    if (base) {
        mark_differences(author, base, shown);
        const Math *words = PROSE(author,
                                  fewest ? "As the arm #1, with what follows added, or in place of what it redefines."
                                         : "As the arm #1.",
                                  name_of(author, base->model->arm->name));
        APPEND(ctx, chapter.passages, chapter.count, (Passage){.words = words});
    }
    add_parts(author, shown, &chapter);
    return chapter;
}

static const Setting *parameter_in(const Scenario *scenario, size_t arm, const char *name) {
    return setting_get(setting_get(scenario->arms[arm].root, "parameters"), name);
}

// By the rule of experiment_vary: an arm that sets a parameter itself keeps that value.
static Names varied_in(Context *ctx, const Scenario *scenario, size_t arm, Variation variation) {
    Names varied = {0};
    for (size_t v = 0; scenario->arms[arm].extends[variation.arm] && v < variation.parameters.count; v++) {
        const char *name = variation.parameters.of[v];
        const Setting *setting = parameter_in(scenario, variation.arm, name);
        for (size_t a = 1; !setting && a < scenario->arm_names.count; a++) setting = parameter_in(scenario, a, name);
        if (setting == parameter_in(scenario, arm, name)) names_add(ctx, &varied, name);
    }
    return varied;
}

const Description *description_new(Context *ctx, const Scenario *scenario, const size_t *arms, size_t count,
                                   Variation variation) {
    Description *description = NEW(ctx, Description, 1);
    *description = (Description){scenario, NEW(ctx, Chapter, count), count};
    Author *authors = NEW(ctx, Author, count);
    for (size_t a = 0; a < count; a++) {
        if (!author_begin(ctx, scenario, arms[a], &authors[a])) return NULL;
        authors[a].varied = varied_in(ctx, scenario, arms[a], variation);
        write_arm(&authors[a]);
        if (ctx->errors) return NULL;
        description->chapters[a] = chapter_of(authors, a);
    }
    return description;
}
