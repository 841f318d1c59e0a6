// Expressions such as "-log(1 - p) / 6 months".
#include "scenario/compiler.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double DAYS_A_YEAR = 365.25;

static const struct {
    const char *name;
    double days;
} UNITS[] = {{"day", 1}, {"week", 7}, {"month", 365.25 / 12}, {"year", 365.25}};

static const char *FUNCTION_NAMES[] = {"exp", "log", "sqrt", "min", "max"};
static const Op FUNCTION_OPS[] = {OP_EXP, OP_LOG, OP_SQRT, OP_MIN, OP_MAX};

typedef struct {
    Compiler *compiler;
    const char *text, *cursor;
    Origin origin;
    unsigned depth;
    bool failed;
} Parser;

static Node stop(Parser *parser, const char *why) {
    if (!parser->failed)
        refuse(parser->compiler->ctx, parser->origin, "in the expression \"%.200s\": %s", parser->text, why);
    parser->failed = true;
    parser->cursor = "";
    return NODE_BROKEN;
}

static char peek(Parser *parser) {
    while (isspace((unsigned char)*parser->cursor) || string_starts(parser->cursor, "\u00A0"))
        utf8_next(&parser->cursor);
    return *parser->cursor;
}

static bool take(Parser *parser, char mark) {
    if (peek(parser) != mark) return false;
    parser->cursor++;
    return true;
}

static Node unexpected(Parser *parser, const char *wanted) {
    Context *ctx = parser->compiler->ctx;
    char next = peek(parser);
    if (next == ',' && isdigit((unsigned char)parser->cursor[1]))
        return stop(parser, "a number cannot hold a decimal comma; write 0.5");
    if (next == '%') return stop(parser, "write a percentage as a fraction, such as 0.25");
    if (!next) return stop(parser, string_format(ctx, "it ends where %s should follow", wanted));
    return stop(parser, string_format(ctx, "expected %s before '%.40s'", wanted, parser->cursor));
}

static size_t word_length(const char *at) {
    size_t length = 0;
    while (isalnum((unsigned char)at[length]) || at[length] == '_') length++;
    return length;
}

static Node parse_sum(Parser *parser);

static Node parse_quantity(Parser *parser) {
    char *end = NULL;
    double number = strtod(parser->cursor, &end);
    if (end == parser->cursor) return unexpected(parser, "a number");
    if (!isfinite(number)) return stop(parser, "a number is too large to be finite");
    parser->cursor = end;
    if (!isalpha((unsigned char)peek(parser))) return compile_number(parser->compiler, number);
    size_t length = word_length(parser->cursor);
    size_t stem = length - (tolower((unsigned char)parser->cursor[length - 1]) == 's');
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (stem == strlen(UNITS[i].name) && !strncasecmp(parser->cursor, UNITS[i].name, stem)) {
            parser->cursor += length;
            return compile_number(parser->compiler, number / (DAYS_A_YEAR / UNITS[i].days));
        }
    return stop(parser, string_format(parser->compiler->ctx,
                                      "'%.*s' is not a unit; write days, weeks, months or years, or * to multiply",
                                      (int)length, parser->cursor));
}

static Node parse_call(Parser *parser, const char *name) {
    Context *ctx = parser->compiler->ctx;
    Names functions = {FUNCTION_NAMES, COUNT_OF(FUNCTION_NAMES)};
    size_t function = names_find_alike(functions, name);
    if (function == NONE)
        return stop(parser, string_format(ctx, "unknown function '%s'; %s", name, names_advice(ctx, functions, name)));
    Op op = FUNCTION_OPS[function];
    Node node = parse_sum(parser);
    if (op != OP_MIN && op != OP_MAX) {
        node = compile_step(parser->compiler, op, &node, 1);
    } else {
        if (peek(parser) != ',') return stop(parser, string_format(ctx, "%s takes two values or more", name));
        while (take(parser, ',')) node = compile_pair(parser->compiler, op, node, parse_sum(parser));
    }
    return take(parser, ')') ? node : unexpected(parser, "')'");
}

static Node parse_atom(Parser *parser) {
    Compiler *compiler = parser->compiler;
    char first = peek(parser);
    if (isdigit((unsigned char)first) || first == '.') return parse_quantity(parser);
    if (take(parser, '(')) {
        Node node = parse_sum(parser);
        return take(parser, ')') ? node : unexpected(parser, "')'");
    }
    if (!isalpha((unsigned char)first)) return unexpected(parser, "a number, a name or '('");
    const char *name = string_copy(compiler->ctx, parser->cursor, word_length(parser->cursor));
    parser->cursor += strlen(name);
    if (take(parser, '(')) return parse_call(parser, name);
    if (compiler->parameter) return compiler->parameter(compiler, name, parser->origin);
    return stop(parser,
                string_format(compiler->ctx, "'%s' cannot stand here; this setting must be a fixed number", name));
}

// A sign binds less tightly than ^, which groups to the right: -2^2 is -4, and 2^3^2 is 512.
static Node parse_factor(Parser *parser) {
    if (parser->depth++ > MAX_NESTING) return stop(parser, "it is nested deeper than the limit of 64");
    Node node = NODE_BROKEN;
    if (take(parser, '-')) {
        node = compile_pair(parser->compiler, OP_SUBTRACT, NODE_ZERO, parse_factor(parser));
    } else if (take(parser, '+')) {
        node = parse_factor(parser);
    } else {
        node = parse_atom(parser);
        if (take(parser, '^')) node = compile_pair(parser->compiler, OP_POWER, node, parse_factor(parser));
    }
    parser->depth--;
    return node;
}

static Node parse_product(Parser *parser) {
    Node node = parse_factor(parser);
    while (peek(parser) == '*' || peek(parser) == '/') {
        Op op = *parser->cursor++ == '*' ? OP_MULTIPLY : OP_DIVIDE;
        node = compile_pair(parser->compiler, op, node, parse_factor(parser));
    }
    return node;
}

static Node parse_sum(Parser *parser) {
    Node node = parse_product(parser);
    while (peek(parser) == '+' || peek(parser) == '-') {
        Op op = *parser->cursor++ == '+' ? OP_ADD : OP_SUBTRACT;
        node = compile_pair(parser->compiler, op, node, parse_product(parser));
    }
    return node;
}

Node compile_expression(Compiler *compiler, const char *text, Origin origin) {
    Parser parser = {.compiler = compiler, .text = text, .cursor = text, .origin = origin};
    Node node = parse_sum(&parser);
    if (peek(&parser)) unexpected(&parser, "an operator (+ - * / ^)");
    return parser.failed ? NODE_BROKEN : node;
}
