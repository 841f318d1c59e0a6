#include "scenario/compiler.h"

#include "base/labels.h"

#include <math.h>

static const uint32_t *entry_map(Compiler *compiler, Axes fewer, Axes more) {
    for (size_t i = 0; i < compiler->map_count; i++)
        if (compiler->maps[i].fewer == fewer && compiler->maps[i].more == more) return compiler->maps[i].entries;
    const Dimensions *dimensions = compiler->program->dimensions;
    size_t size = axes_size(dimensions, more);
    uint32_t *entries = NEW(compiler->ctx, uint32_t, size);
    for (size_t i = 0; i < size; i++) entries[i] = (uint32_t)axes_project(dimensions, i, more, fewer);
    APPEND(compiler->ctx, compiler->maps, compiler->map_count, (struct EntryMap){fewer, more, entries});
    return entries;
}

static void add_entry_maps(Compiler *compiler, Step *step) {
    for (size_t i = 0; i < step->input_count && i < MOST_OPERANDS; i++) {
        const Step *input = compiler_step(compiler, step->inputs[i]);
        if (step->op == OP_SUM)
            step->entry_maps[i] = entry_map(compiler, step->axes, input->axes);
        else if ((step->timed || step->live) && input->size > 1 && input->size < step->size &&
                 step->size <= MAX_STRATA && !(input->axes & ~step->axes))
            step->entry_maps[i] = entry_map(compiler, input->axes, step->axes);
    }
}

Node compile_described(Compiler *compiler, Step step) {
    Program *program = compiler->program;
    bool own_axes = step.op == OP_SUM || step.op == OP_PARTNERS;
    step.named_axes = step.axes;
    for (size_t i = 0; i < step.input_count; i++) {
        const Step *input = &program->steps[step.inputs[i]];
        if (step.inputs[i] == NODE_BROKEN) return NODE_BROKEN;
        if (!own_axes) step.axes |= input->axes;
        if (!own_axes && (step.op != OP_BLEND || i == 0)) step.named_axes |= input->named_axes;
        step.reads |= input->reads;
        step.timed |= input->timed;
        step.live |= input->live;
    }
    if (step.op == OP_TIME || step.op == OP_SERIES) step.reads |= READS_TIME;
    step.timed |= step.op == OP_GATE || step.reads & READS_TIME;
    step.size = axes_size(program->dimensions, step.axes);
    add_entry_maps(compiler, &step);
    if (step.timed && !step.live) APPEND(compiler->ctx, program->timed.of, program->timed.count, (Node)program->count);
    APPEND(compiler->ctx, program->steps, program->count, step);
    return (Node)(program->count - 1);
}

Node compile_sum(Compiler *compiler, Node of, Axes kept) {
    const Dimensions *dimensions = compiler->program->dimensions;
    Axes axes = compiler_step(compiler, of)->axes;
    // Strata that differ only in dimensions that the value lacks each count.
    size_t alike = axes_size(dimensions, (AXIS(dimensions->count) - 1) & ~(axes | kept));
    if (alike > 1 || kept & ~axes) {
        size_t size = axes_size(dimensions, kept);
        double *factors = NEW(compiler->ctx, double, size);
        for (size_t i = 0; i < size; i++) factors[i] = (double)alike;
        of = compile_pair(compiler, OP_MULTIPLY, of, compile_constant(compiler, kept, factors));
    }
    return compile_described(
        compiler,
        (Step){.op = OP_SUM, .axes = kept, .inputs = context_copy(compiler->ctx, &of, 1, sizeof of), .input_count = 1});
}

Node compile_constant(Compiler *compiler, Axes axes, const double *numbers) {
    return compile_described(compiler, (Step){.op = OP_CONSTANT, .axes = axes, .numbers = numbers});
}

Node compile_number(Compiler *compiler, double number) {
    return compile_constant(compiler, 0, context_copy(compiler->ctx, &number, 1, sizeof number));
}

Node compile_step(Compiler *compiler, Op op, const Node *inputs, size_t count) {
    return compile_described(
        compiler,
        (Step){.op = op, .inputs = context_copy(compiler->ctx, inputs, count, sizeof *inputs), .input_count = count});
}

Compiler compiler_new(Context *ctx, const Dimensions *dimensions) {
    Compiler compiler = {.ctx = ctx, .program = NEW(ctx, Program, 1)};
    compiler.program->dimensions = dimensions;
    compile_number(&compiler, NAN);
    compile_number(&compiler, 0);
    compile_number(&compiler, 1);
    return compiler;
}

typedef struct {
    Compiler *compiler;
    size_t axis[AXIS_COUNT]; // in the order of `by`
    size_t rank;
    size_t strides[AXIS_COUNT];
    Axes by;
    double *numbers;
    Node *picks, *inputs;
    size_t input_count;
    const Setting **written;
} TableBuilder;

static bool check_shape(const TableBuilder *table, const Setting *values, size_t depth) {
    Context *ctx = table->compiler->ctx;
    if (!setting_usable(values)) return false;
    if (depth == table->rank)
        return values->kind != SETTING_LIST ||
               refuse(ctx, values->origin,
                      "this table is nested deeper than its %zu dimension%s in 'by'; expected one value here",
                      table->rank, table->rank == 1 ? "" : "s");
    const Dimension *dimension = axis_dimension(table->compiler->program->dimensions, table->axis[depth]);
    size_t length = setting_length(values);
    if (length != dimension->levels.count)
        return refuse(ctx, values->origin,
                      "this list has %zu value%s, but '%s' has %zu levels (%s); give one for each%s", length,
                      length == 1 ? "" : "s", dimension->name, dimension->levels.count,
                      names_join(ctx, dimension->levels, ", "), table->rank > 1 ? ", nested in the order of 'by'" : "");
    for (size_t i = 0; i < length; i++)
        if (!check_shape(table, setting_item(values, i), depth + 1)) return false;
    return true;
}

static void fill(TableBuilder *table, const Setting *values, size_t depth, size_t entry) {
    if (depth < table->rank) {
        for (size_t i = 0; i < setting_length(values); i++)
            fill(table, setting_item(values, i), depth + 1, entry + i * table->strides[table->axis[depth]]);
        return;
    }
    table->written[entry] = values;
    table->numbers[entry] = values->number;
    if (values->kind == SETTING_NUMBER) return;
    table->picks[entry] = compile_value(table->compiler, values);
    APPEND(table->compiler->ctx, table->inputs, table->input_count, table->picks[entry]);
}

static Node build_table(TableBuilder *table, const Setting *values) {
    Context *ctx = table->compiler->ctx;
    const Dimensions *dimensions = table->compiler->program->dimensions;
    // The shape comes first: it proves that the table is no larger than the file.
    if (!check_shape(table, values, 0)) return NODE_BROKEN;
    size_t size = axes_size(dimensions, table->by);
    axes_strides(dimensions, table->by, table->strides);
    table->numbers = NEW(ctx, double, size);
    table->picks = NEW(ctx, Node, size);
    table->written = NEW(ctx, const Setting *, size);
    fill(table, values, 0, 0);
    return compile_described(table->compiler, (Step){.op = table->input_count ? OP_TABLE : OP_CONSTANT,
                                                     .axes = table->by,
                                                     .by = table->by,
                                                     .inputs = table->inputs,
                                                     .input_count = table->input_count,
                                                     .numbers = table->numbers,
                                                     .picks = table->picks,
                                                     .written = table->written});
}

Node compile_list_by(Compiler *compiler, const Setting *list, size_t dimension) {
    return build_table(&(TableBuilder){.compiler = compiler, .axis = {dimension}, .rank = 1, .by = AXIS(dimension)},
                       list);
}

static Node compile_table(Compiler *compiler, const Setting *group) {
    Context *ctx = compiler->ctx;
    const Setting *by = setting_require(ctx, group, "by", "\"sex\"");
    const Setting *values = setting_require(ctx, group, "values", "[0.6, 0.4]");
    if (!by || !values || !setting_forbid(ctx, group, "column interpolate", "it is for a CSV table or a series"))
        return NODE_BROKEN;
    TableBuilder table = {.compiler = compiler};
    Names names = dimensions_axis_names(ctx, compiler->program->dimensions);
    for (size_t i = 0; i < setting_length(by); i++) {
        size_t entry = setting_choice(ctx, setting_item(by, i), names, "dimension", NONE);
        if (entry == NONE) return NODE_BROKEN;
        size_t axis = dimensions_axis_of(compiler->program->dimensions, entry);
        if (table.by & AXIS(axis)) {
            refuse(ctx, by->origin, "'by' names '%s' twice; the partner's dimension is partner_%s", names.of[entry],
                   axis_dimension(compiler->program->dimensions, axis)->name);
            return NODE_BROKEN;
        }
        table.by |= AXIS(axis);
        table.axis[table.rank++] = axis;
    }
    return build_table(&table, values);
}

static bool read_series_times(Context *ctx, const Setting *list, const Setting *values, double *times) {
    size_t count = setting_length(list);
    if (!count || setting_length(values) != count)
        return refuse(ctx, values->origin, "the series has %zu times and %zu values; give a value for each time", count,
                      setting_length(values));
    for (size_t i = 0; i < count; i++) {
        const Setting *time = setting_item(list, i);
        if (!setting_time(ctx, time, &times[i])) return false;
        if (i && times[i] < times[i - 1] + 2 * SAME_TIME)
            return refuse(ctx, time->origin,
                          "the times of a series must rise, but %.10g follows %.10g; put them in order", times[i],
                          times[i - 1]);
    }
    return true;
}

static Node compile_series(Compiler *compiler, const Setting *group) {
    static const char *methods[] = {"step", "linear"};
    Context *ctx = compiler->ctx;
    const Setting *list = setting_get(group, "times");
    const Setting *values = setting_require(ctx, group, "values", "(0.5, 0.8)");
    size_t method = setting_choice(ctx, setting_get(group, "interpolate"), (Names){methods, 2}, "interpolation", 0);
    size_t count = setting_length(list);
    double *times = NEW(ctx, double, count);
    if (!values || method == NONE || !read_series_times(ctx, list, values, times) ||
        !setting_forbid(ctx, group, "by column", "in a series, each of the values may be a table"))
        return NODE_BROKEN;
    Node *inputs = NEW(ctx, Node, count);
    for (size_t i = 0; i < count; i++) inputs[i] = compile_value(compiler, setting_item(values, i));
    return compile_described(
        compiler,
        (Step){.op = OP_SERIES, .linear = method == 1, .inputs = inputs, .input_count = count, .numbers = times});
}

Node compile_value(Compiler *compiler, const Setting *setting) {
    if (!setting_usable(setting)) return NODE_BROKEN;
    bool is_time = setting->name && label_among(setting->name, "start|end|time");
    if (setting->kind == SETTING_TEXT)
        return (is_time ? compile_time : compile_expression)(compiler, setting->text, setting->origin);
    if (setting->kind == SETTING_GROUP)
        return setting_get(setting, "times") ? compile_series(compiler, setting) : compile_table(compiler, setting);
    return build_table(&(TableBuilder){.compiler = compiler}, setting);
}

bool setting_constant(Context *ctx, const Setting *setting, double *number) {
    if (!setting) return true;
    if (setting->kind == SETTING_NUMBER) {
        *number = setting->number;
        return true;
    }
    Mark mark = context_mark(ctx);
    Dimensions none = dimensions_none();
    Compiler compiler = compiler_new(ctx, &none);
    Node node = compile_value(&compiler, setting);
    Values *values = values_new(ctx, compiler.program);
    values_update(values, NO_INTERVENTIONS);
    *number = values_scalar(values, node);
    context_release(ctx, mark);
    if (node == NODE_BROKEN) return false;
    return isfinite(*number) || refuse(ctx, setting->origin, "\"%s\" is not a finite number", setting->text);
}

bool setting_time(Context *ctx, const Setting *item, double *time) {
    Setting named = *item;
    named.name = "time";
    return setting_constant(ctx, &named, time);
}
