// What the parts of a description share while one arm is being written.
#ifndef STIMIX_NOTATION_AUTHOR_H
#define STIMIX_NOTATION_AUTHOR_H

#include "model/instance.h"
#include "notation/description.h"
#include "scenario/compiler.h"
#include "scenario/titles.h"

// The sections, in the order that they are read.
typedef enum {
    PART_NOTATION,
    PART_INFECTIONS,
    PART_TOTALS,
    PART_POPULATION,
    PART_MIXING,
    PART_VACCINES,
    PART_INTERVENTIONS,
    PART_EVENTS,
    PART_OUTCOMES,
    PART_PARAMETERS,
    PART_DERIVED,
    PART_TABLES,
    PART_COUNT
} Part;

// A parameter's row has its symbol, its value, its definition and a note.
enum { PARAMETER_COLUMNS = 4 };

// The least that two arms can differ by.
typedef struct {
    Part part;
    Passage passage;
    const Math *row[PARAMETER_COLUMNS]; // in place of the passage
    uint64_t hash;
} Entry;

// What a name in an expression stands for. A table has only the name that it was given.
typedef struct {
    enum { MEANS_NOTHING, MEANS_PARAMETER, MEANS_WORD, MEANS_COMPARTMENT, MEANS_FLOW } kind;
    const char *name;
    size_t index, infection;
} Meaning;

// Where a value is read.
typedef struct {
    const Math *own, *partner; // indices
    size_t infection;          // whose settings it is among, counted from 1; 0 for none
    // Inside an intervention on a parameter, that parameter means its value before the intervention.
    const Parameter *changing;
    const Math *before;
    Axes before_axes;
    unsigned sums, depth;
} Place;

// Each setting is compiled again, with its names left as they are, so that it reads as it was written.
typedef struct {
    Compiler compiler; // first, so that its callbacks can find the author
    Context *ctx;
    Pen pen;
    const Model *model;
    const Setting *root;
    const Instance *instance; // at the beginning, with no interventions
    Names varied;
    Entry *entries;
    uint64_t *hashes; // theirs, sorted
    size_t entry_count;
    struct Compiled {
        const Setting *setting;
        size_t infection;
        Node node;
    } * compiled;
    size_t compiled_count, inside;
    Meaning *meanings; // by node
    size_t meaning_count;
    Names table_names;
    Meaning *counted_flows; // those that flow() reads
    size_t counted_count;
    size_t *status_of;  // by vaccine: the status that it protects in, or 0 if it is not given
    size_t unprotected; // that status, or 0 if nobody reaches it
    bool uses_share, uses_totals, uses_cell_sizes, uses_neighbours, uses_units, uses_all_contacts;
} Author;

#define MATH(author, ...) math_read(&(author)->pen, (Template){.text = __VA_ARGS__})
#define PROSE(author, ...) math_prose(&(author)->pen, (Template){.text = __VA_ARGS__})

static inline const Math *name_of(const Author *author, const char *name) {
    return math_leaf(author->ctx, MATH_NAME, name);
}
static inline const Math *label_of(const Author *author, const char *label) {
    return math_leaf(author->ctx, MATH_LABEL, label);
}
static inline const Math *words_of(const Author *author, const char *words) {
    return math_leaf(author->ctx, MATH_WORDS, words);
}
static inline const Math *number_of(const Author *author, double number) { return math_number(author->ctx, number); }
// `own` and `partner` are templates of indices, such as "c".
static inline Place place_at(const Author *author, const char *own, const char *partner) {
    return (Place){.own = MATH(author, own), .partner = MATH(author, partner)};
}

// description.c. Either of `words` and `equation` may be NULL.
Entry *add_entry(Author *author, Part part, const Math *words, const Math *equation);
// One more equation under the last entry of that part.
void add_equation(Author *author, Part part, const Math *equation);

// values.c
extern const Vocabulary NAMES_AS_WRITTEN;
// NULL for an absent setting. A table or a series is listed apart, under `name`.
const Math *value_of(Author *author, const Setting *setting, const char *name, Place place);
// The same for a member of a group, named after the two.
const Math *member_value(Author *author, const Setting *group, const char *member, Place place);
// Says that a list holds a value for each level, before its value is asked for.
void compile_by_level(Author *author, const Setting *list, size_t dimension);
// Those of the names and tables in it.
Axes written_axes(Author *author, const Setting *setting);
const Math *condition_of(Author *author, const Setting *when);
// With the indices that these axes need.
const Math *indexed(const Author *author, const Math *symbol, Axes axes, Place place);
// A parameter's name, with no index.
const Math *parameter_symbol(const Author *author, size_t parameter);
// Lists a table or a series as the values of `symbol`. False if the setting is neither.
bool list_values(Author *author, const Setting *setting, const Math *symbol, const Math *note);

// tables.c
const Math *level_of(const Author *author, size_t dimension, const Math *index);
// 1 at the chosen levels, and 0 elsewhere; NULL if all are chosen.
const Math *among_levels(const Author *author, size_t dimension, const bool *chosen, const Math *index);
// The same for a `where`, which may be NULL.
const Math *within(const Author *author, const Setting *where, const Math *index);
// The strata or cells that differ from `index` in those dimensions alone.
const Math *neighbours(Author *author, Axes dimensions, const Math *index);
// `cells` may be NULL, and so may any of them: the number stands there. `note` may be NULL.
void add_table(Author *author, const Math *symbol, Axes by, const double *numbers, const Math **cells,
               const Math *note);
void add_series(Author *author, const Math *symbol, const Step *series, const Math **cells, const Math *note);

// population.c
// The sum of `each`, written with the indices c and v, over the cells and statuses of the stratum i.
const Math *over_stratum(const Author *author, const Math *each);
// The cells in the band of c; NULL where that is 1.
const Math *cells_in_band(const Author *author);
// What every compartment X of the cell c gains a year, other than by flows.
void add_movement_terms(Author *author, const Math *compartment, MathList *terms);
// What the first compartment gains besides; may be NULL.
const Math *entrants(const Author *author);
// The decimal that a number was meant as, without the error that arithmetic left in its last digits.
double tidy_decimal(double number);
void describe_population(Author *author);
void describe_shift(Author *author);
void describe_sizes(Author *author);
void describe_share(Author *author);

// partnerships.c
// C with no indices, for one type or with NONE for all.
const Math *contacts_symbol(Author *author, size_t type);
void describe_mixing(Author *author);
void describe_all_contacts(Author *author);

// infections.c
const Math *compartment_symbol(const Author *author, size_t infection, size_t compartment);
// Its people in a stratum.
const Math *compartment_total(Author *author, size_t infection, size_t compartment, const Math *index);
// The sum of an infection's compartments, with these indices.
const Math *all_compartments(const Author *author, const char *indices);
const Math *flow_label(const Author *author, size_t infection, const char *name);
void describe_infections(Author *author);
void describe_counted_flows(Author *author);

// interventions.c
// c g, times `selected`, which may be NULL.
const Math *intervention_share(Author *author, const Intervention *intervention, const Math *selected, Place place);
// 1 in the cells that a dose or a pulse selects; NULL if that is all.
const Math *selected_cells(const Author *author, const Intervention *intervention);
// The years that it lasts.
const Math *intervention_length(Author *author, const Intervention *intervention);
// Adds the instant of any `when` to the last intervention that was written.
void add_trigger(Author *author, const Intervention *intervention);
// The last intervention on a parameter, or NONE.
size_t last_change(const Model *model, size_t parameter);
// From a parameter's own value to the one that the model uses.
void describe_changes(Author *author, size_t parameter, const Math *own);
void describe_pulses(Author *author);

// vaccines.c
void number_statuses(Author *author);
// The factor on transmission into a status; NULL if it is 1. `indices` is a template, such as "c,v".
const Math *susceptibility(const Author *author, size_t infection, const char *indices);
// B with no indices, for the doses that go with a flow, or with NONE for those on arrival; NULL if there are none.
const Math *doses_on_the_way(const Author *author, size_t flow);
void add_vaccine_terms(Author *author, const Math *compartment, MathList *terms);
// What one dose at an instant does.
const Math *dose_jump(const Author *author, const Intervention *dose);
void describe_vaccines(Author *author);

// parameters.c, outcomes.c
void describe_parameters(Author *author);
void describe_outcomes(Author *author);

#endif
