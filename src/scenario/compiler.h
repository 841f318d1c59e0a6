// Turns numbers, expressions, tables and series into the steps of a program.
#ifndef STIMIX_SCENARIO_COMPILER_H
#define STIMIX_SCENARIO_COMPILER_H

#include "scenario/program.h"

typedef struct Compiler Compiler;

// What the names in an expression mean. Each of these refuses a name that it does not know.
typedef struct {
    Node (*value)(Compiler *compiler, const char *name, Origin origin);
    Node (*flow)(Compiler *compiler, const char *name, Origin origin);
    // `type` is NULL for all the types of partnership.
    Node (*partners)(Compiler *compiler, Node of, const char *type, Origin origin);
} Vocabulary;

struct Compiler {
    Context *ctx;
    Program *program;
    const Vocabulary *vocabulary; // NULL where only constants may stand
    struct EntryMap {
        Axes fewer, more;
        const uint32_t *entries;
    } * maps; // shared by the steps
    size_t map_count;
};

// Starts an empty program.
Compiler compiler_new(Context *ctx, const Dimensions *dimensions);
static inline const Step *compiler_step(const Compiler *compiler, Node node) { return &compiler->program->steps[node]; }

// Each of these gives NODE_BROKEN after an error, and for a broken input without a second error.
Node compile_value(Compiler *compiler, const Setting *setting);
Node compile_expression(Compiler *compiler, const char *text, Origin origin);
// The same where a time stands, so that 2021/3/1 is a date and no division.
Node compile_time(Compiler *compiler, const char *text, Origin origin);
// Such as "a > b": the sides that must be the greater and the lesser for it to hold.
bool compile_condition(Compiler *compiler, const Setting *setting, Node *greater, Node *lesser);
// A list with a value for each level of one dimension.
Node compile_list_by(Compiler *compiler, const Setting *list, size_t dimension);
Node compile_number(Compiler *compiler, double number);
Node compile_constant(Compiler *compiler, Axes axes, const double *numbers);
Node compile_step(Compiler *compiler, Op op, const Node *inputs, size_t count);
// Adds a step as it is described, with all that it inherits from its inputs. It keeps `inputs` without a copy.
Node compile_described(Compiler *compiler, Step step);
// The sum over the strata that agree in the dimensions `kept`.
Node compile_sum(Compiler *compiler, Node of, Axes kept);
// `value` where `mask` is 1, and 0 elsewhere, whatever the value is there.
static inline Node compile_masked(Compiler *compiler, Node value, Node mask) {
    if (mask == NODE_ONE) return value;
    Node node = compile_step(compiler, OP_BLEND, (Node[]){NODE_ZERO, value, mask}, 3);
    if (node != NODE_BROKEN) compiler->program->steps[node].named_axes = compiler_step(compiler, value)->named_axes;
    return node;
}
static inline Node compile_pair(Compiler *compiler, Op op, Node a, Node b) {
    return compile_step(compiler, op, (Node[]){a, b}, 2);
}

// A number, or an expression with no parameters, such as "3 months". `*number` is left alone if `setting` is NULL.
bool setting_constant(Context *ctx, const Setting *setting, double *number);
// The same for an item in a list of times.
bool setting_time(Context *ctx, const Setting *item, double *time);

#endif
