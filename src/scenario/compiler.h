// Turns numbers, expressions, tables and series into the steps of a program.
#ifndef STIMIX_SCENARIO_COMPILER_H
#define STIMIX_SCENARIO_COMPILER_H

#include "scenario/program.h"

typedef struct Compiler {
    Context *ctx;
    Program *program;
    // The value of a name in an expression. NULL where only constants may stand.
    Node (*parameter)(struct Compiler *compiler, const char *name, Origin origin);
    bool series_allowed;
} Compiler;

// Starts an empty program.
Compiler compiler_new(Context *ctx, const Dimensions *dimensions);
static inline const Step *compiler_step(const Compiler *compiler, Node node) { return &compiler->program->steps[node]; }

// Each of these gives NODE_BROKEN after an error, and for a broken input without a second error.
Node compile_value(Compiler *compiler, const Setting *setting);
Node compile_expression(Compiler *compiler, const char *text, Origin origin);
// A list with a value for each level of one dimension.
Node compile_list_by(Compiler *compiler, const Setting *list, size_t dimension);
Node compile_number(Compiler *compiler, double number);
Node compile_constant(Compiler *compiler, Axes axes, const double *numbers);
Node compile_step(Compiler *compiler, Op op, const Node *inputs, size_t count);
static inline Node compile_pair(Compiler *compiler, Op op, Node a, Node b) {
    return compile_step(compiler, op, (Node[]){a, b}, 2);
}

// A number, or an expression with no parameters, such as "3 months". `*number` is left alone if `setting` is NULL.
bool setting_constant(Context *ctx, const Setting *setting, double *number);

#endif
