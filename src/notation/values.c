// A setting's value as a formula: its expression as it was written, or the name of its table.
#include "notation/author.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST = 400 };

static Meaning *meaning_of(Author *author, Node node) {
    while (author->meaning_count <= node) APPEND(author->ctx, author->meanings, author->meaning_count, (Meaning){0});
    return &author->meanings[node];
}

static Axes all_axes(const Author *author) { return AXIS(author->model->dimensions->count) - 1; }

static Node add_name(Author *author, Meaning meaning, Axes axes) {
    Node node = compile_described(&author->compiler, (Step){.op = OP_GIVEN, .axes = axes});
    *meaning_of(author, node) = meaning;
    return node;
}

// Takes any infection off the front of the name.
static size_t owner_of(const Author *author, const char **name) {
    const char *dot = strchr(*name, '.');
    if (!dot) return author->inside ? author->inside - 1 : 0;
    size_t owner = names_find(author->model->infection_names, string_copy(author->ctx, *name, (size_t)(dot - *name)));
    *name = dot + 1;
    return owner;
}

// The model has compiled, so every name is known.
static Node value_named(Compiler *compiler, const char *name, UNUSED Origin origin) {
    Author *author = (Author *)compiler;
    const Model *model = author->model;
    size_t parameter = names_find(model->parameter_names, name);
    if (parameter != NONE) {
        const Step *step = &model->program->steps[model->parameters[parameter].node];
        Node node = add_name(author, (Meaning){MEANS_PARAMETER, .index = parameter}, step->axes);
        compiler->program->steps[node].named_axes = step->named_axes;
        return node;
    }
    if (!strcmp(name, "t") || !strcmp(name, "pi")) return add_name(author, (Meaning){MEANS_WORD, .name = name}, 0);
    if (!strcmp(name, "N") || !strcmp(name, "share"))
        return add_name(author, (Meaning){MEANS_WORD, .name = name}, all_axes(author));
    size_t infection = owner_of(author, &name);
    size_t compartment = names_find(model->infections[infection].compartments, name);
    return add_name(author, (Meaning){MEANS_COMPARTMENT, name, compartment, infection}, all_axes(author));
}

static Node flow_named(Compiler *compiler, const char *name, UNUSED Origin origin) {
    Author *author = (Author *)compiler;
    size_t infection = owner_of(author, &name);
    return add_name(author, (Meaning){MEANS_FLOW, name, .infection = infection}, all_axes(author));
}

static Node partners_named(Compiler *compiler, Node of, const char *type, UNUSED Origin origin) {
    Author *author = (Author *)compiler;
    return compile_described(compiler, (Step){.op = OP_PARTNERS,
                                              .axes = all_axes(author),
                                              .inputs = context_copy(author->ctx, &of, 1, sizeof of),
                                              .input_count = 1,
                                              .type = type ? names_find_alike(author->model->type_names, type) : NONE});
}

const Vocabulary NAMES_AS_WRITTEN = {value_named, flow_named, partners_named};

static Node compiled(Author *author, const Setting *setting, size_t infection) {
    for (size_t i = author->compiled_count; i--;)
        if (author->compiled[i].setting == setting && author->compiled[i].infection == infection)
            return author->compiled[i].node;
    author->inside = infection;
    Node node = compile_value(&author->compiler, setting);
    APPEND(author->ctx, author->compiled, author->compiled_count, (struct Compiled){setting, infection, node});
    return node;
}

void compile_by_level(Author *author, const Setting *list, size_t dimension) {
    for (size_t i = 0; i < author->compiled_count; i++)
        if (author->compiled[i].setting == list) return;
    Node node = compile_list_by(&author->compiler, list, dimension);
    APPEND(author->ctx, author->compiled, author->compiled_count, (struct Compiled){list, 0, node});
}

Axes written_axes(Author *author, const Setting *setting) {
    Node node = compiled(author, setting, 0);
    return compiler_step(&author->compiler, node)->named_axes;
}

const Math *indexed(const Author *author, const Math *symbol, Axes axes, Place place) {
    return MATH(author, "#1_{#2, #3}", symbol, axes ? place.own : NULL, axes & ~OWN_AXES ? place.partner : NULL);
}

// Lambda and pi are the force of infection and 3.14, so those names stay spelt out.
const Math *parameter_symbol(const Author *author, size_t parameter) {
    const char *name = author->model->parameter_names.of[parameter];
    const char *letter = strcmp(name, "lambda") != 0 && strcmp(name, "pi") != 0 ? greek_letter(name) : NULL;
    return letter ? math_leaf(author->ctx, MATH_LETTER, letter) : name_of(author, name);
}

static const Math *count_flow(Author *author, Meaning flow, Place place) {
    size_t i = 0;
    while (i < author->counted_count && (author->counted_flows[i].infection != flow.infection ||
                                         strcmp(author->counted_flows[i].name, flow.name) != 0))
        i++;
    if (i == author->counted_count) APPEND(author->ctx, author->counted_flows, author->counted_count, flow);
    return MATH(author, "F^{#1}_{#2}", flow_label(author, flow.infection, flow.name), place.own);
}

static const Math *write_name(Author *author, Node node, Place place) {
    Meaning meaning = *meaning_of(author, node);
    if (meaning.kind == MEANS_COMPARTMENT)
        return compartment_total(author, meaning.infection, meaning.index, place.own);
    if (meaning.kind == MEANS_FLOW) return count_flow(author, meaning, place);
    if (meaning.kind == MEANS_PARAMETER)
        return place.changing == &author->model->parameters[meaning.index]
                   ? indexed(author, place.before, place.before_axes, place)
                   : indexed(author, parameter_symbol(author, meaning.index),
                             compiler_step(&author->compiler, node)->axes, place);
    author->uses_share |= meaning.name[0] == 's';
    if (meaning.name[0] == 's') return MATH(author, "#1_{#2}", name_of(author, "population.share"), place.own);
    return MATH(author, meaning.name[0] == 'N' ? "N_{#1}" : meaning.name[0] == 't' ? "t" : "π", place.own);
}

static const Math *write_step(Author *author, Node node, const char *name, Place place);

// Each sum within a sum takes one more prime.
static Place inside_sum(const Author *author, Place place) {
    Text letter = text_new(author->ctx);
    text_add(&letter, "m");
    for (unsigned i = 0; i < place.sums; i++) text_add(&letter, "′");
    place.own = author->pen.strata ? math_leaf(author->ctx, MATH_LETTER, letter.chars) : NULL;
    place.sums++;
    return place;
}

// The compiler multiplies what is summed by the number of strata that share each of its values.
static Node summand_of(const Author *author, const Step *sum) {
    const Step *input = compiler_step(&author->compiler, sum->inputs[0]);
    if (input->op != OP_MULTIPLY || compiler_step(&author->compiler, input->inputs[1])->op != OP_CONSTANT)
        return sum->inputs[0];
    Axes axes = compiler_step(&author->compiler, input->inputs[0])->axes;
    bool scaled = sum->axes & ~axes || axes_size(author->model->dimensions, all_axes(author) & ~axes) > 1;
    return scaled ? input->inputs[0] : sum->inputs[0];
}

static const Math *write_sum(Author *author, Step step, const char *name, Place place) {
    Place inner = inside_sum(author, place);
    if (step.op == OP_PARTNERS)
        return MATH(author, "∑_{#1} #2_{#3, #1} * #4", inner.own, contacts_symbol(author, step.type), place.own,
                    write_step(author, step.inputs[0], name, inner));
    MathList alike = {0};
    for (size_t d = 0; d < author->model->dimensions->count; d++)
        if (step.axes & AXIS(d))
            math_add_signed(author->ctx, &alike, ",",
                            MATH(author, "#1 = #2", level_of(author, d, inner.own), level_of(author, d, place.own)));
    return MATH(author, alike.count ? "∑_{#1 : #2} #3" : "∑_{#1} #3", inner.own, math_row(author->ctx, alike),
                write_step(author, summand_of(author, &step), name, inner));
}

// A long sum leans to the left, and is walked without recursion.
static const Math *write_terms(Author *author, Node node, const char *name, Place place) {
    Nodes spine = {0};
    const Step *steps = author->compiler.program->steps;
    for (; steps[node].op == OP_ADD || steps[node].op == OP_SUBTRACT; node = steps[node].inputs[0])
        APPEND(author->ctx, spine.of, spine.count, node);
    MathList terms = {0};
    if (node != NODE_ZERO) math_add(author->ctx, &terms, write_step(author, node, name, place));
    for (size_t i = spine.count; i--;)
        math_add_signed(author->ctx, &terms, steps[spine.of[i]].op == OP_ADD ? "+" : "-",
                        write_step(author, steps[spine.of[i]].inputs[1], name, place));
    return math_row(author->ctx, terms);
}

static const Math *write_span(Author *author, const char *span) {
    char *unit = NULL;
    double number = strtod(span, &unit);
    unit += strcspn(unit, "dwmyDWMY");
    int first = tolower((unsigned char)*unit);
    const char *word = first == 'd' ? "day" : first == 'w' ? "week" : first == 'm' ? "month" : "year";
    author->uses_units = true;
    return math_quantity(author->ctx, number, string_format(author->ctx, "%s%s", word, number == 1 ? "" : "s"));
}

static bool is_listed(const Step *step) { return step->op == OP_SERIES || step->by; }

static void list_step(Author *author, Node node, const Math *symbol, const char *name, Place place, const Math *note) {
    Step step = *compiler_step(&author->compiler, node);
    place.own = MATH(author, "i");
    place.partner = MATH(author, "j");
    size_t count = step.op == OP_SERIES ? step.input_count : axes_size(author->model->dimensions, step.by);
    const Node *nodes = step.op == OP_SERIES ? step.inputs : step.picks;
    const Math **cells = step.input_count ? NEW(author->ctx, const Math *, count) : NULL;
    for (size_t i = 0; cells && i < count; i++)
        if (nodes[i] != NODE_BROKEN) cells[i] = write_step(author, nodes[i], name, place);
    symbol = indexed(author, symbol, step.axes, place);
    if (step.op == OP_SERIES)
        add_series(author, symbol, &step, cells, note);
    else
        add_table(author, symbol, step.by, step.numbers, cells, note);
}

// A parameter's name has no dot, so these names are free.
static const Math *write_listed(Author *author, Node node, const char *name, Place place) {
    if (!meaning_of(author, node)->name) {
        const char *own = name;
        for (size_t n = 2; names_find(author->table_names, own) != NONE; n++)
            own = string_format(author->ctx, "%s.%zu", name, n);
        names_add(author->ctx, &author->table_names, own);
        meaning_of(author, node)->name = own;
        list_step(author, node, name_of(author, own), name, place, NULL);
    }
    return indexed(author, name_of(author, meaning_of(author, node)->name),
                   compiler_step(&author->compiler, node)->axes, place);
}

static const Math *write_step(Author *author, Node node, const char *name, Place place) {
    static const char *const FORMS[] = {
        [OP_MULTIPLY] = "#1 * #2",  [OP_DIVIDE] = "#1/#2",      [OP_POWER] = "#1^#2",
        [OP_MIN] = "\\min(#1, #2)", [OP_MAX] = "\\max(#1, #2)", [OP_EXP] = "\\exp(#1)",
        [OP_LOG] = "\\ln(#1)",      [OP_SQRT] = "√#1",          [OP_ABS] = "|#1|",
        [OP_SIN] = "\\sin(#1)",     [OP_COS] = "\\cos(#1)",     [OP_LOGISTIC] = "1/{1 + \\exp(-#1)}"};
    Step step = *compiler_step(&author->compiler, node);
    if (node == NODE_BROKEN || place.depth++ > DEEPEST) {
        refuse(author->ctx, NOWHERE, "'%s' is too long to write as an equation; give its parts names in 'parameters'",
               name);
        return number_of(author, 0);
    }
    if (is_listed(&step)) return write_listed(author, node, name, place);
    switch (step.op) {
    case OP_CONSTANT: return step.span ? write_span(author, step.span->text) : number_of(author, step.numbers[0]);
    case OP_GIVEN: return write_name(author, node, place);
    case OP_TABLE: return write_step(author, step.picks[0], name, place);
    case OP_SUM:
    case OP_PARTNERS: return write_sum(author, step, name, place);
    case OP_ADD:
    case OP_SUBTRACT: return write_terms(author, node, name, place);
    default: {
        const Math *first = write_step(author, step.inputs[0], name, place);
        return MATH(author, FORMS[step.op], first,
                    step.input_count > 1 ? write_step(author, step.inputs[1], name, place) : NULL);
    }
    }
}

const Math *value_of(Author *author, const Setting *setting, const char *name, Place place) {
    return setting ? write_step(author, compiled(author, setting, place.infection), name, place) : NULL;
}

const Math *member_value(Author *author, const Setting *group, const char *member, Place place) {
    const Setting *setting = setting_get(group, member);
    return setting ? value_of(author, setting, string_format(author->ctx, "%s.%s", group->name, member), place) : NULL;
}

const Math *condition_of(Author *author, const Setting *when) {
    Node greater = NODE_BROKEN;
    Node lesser = NODE_BROKEN;
    author->inside = 0;
    compile_condition(&author->compiler, when, &greater, &lesser);
    const Math *above = write_step(author, greater, when->name, (Place){0});
    const Math *below = write_step(author, lesser, when->name, (Place){0});
    return MATH(author, greater < lesser ? "#1 > #2" : "#2 < #1", above, below);
}

bool list_values(Author *author, const Setting *setting, const Math *symbol, const Math *note) {
    Node node = compiled(author, setting, 0);
    if (!is_listed(compiler_step(&author->compiler, node))) return false;
    list_step(author, node, symbol, string_format(author->ctx, "%s.part", setting->name), (Place){0}, note);
    return true;
}
