// Expressions such as "-log(1 - p) / 6 months".
#include "scenario/compiler.h"
#include "scenario/slips.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double DAYS_A_YEAR = 365.25;
static const char A_RANGE[] = "this looks like a range; give one value, and explore the range with a sweep";

static const struct {
    const char *name;
    double days;
} UNITS[] = {{"day", 1}, {"week", 7}, {"month", 365.25 / 12}, {"year", 365.25}};

typedef struct {
    Compiler *compiler;
    const char *text, *cursor;
    Origin origin;
    unsigned depth;
    bool failed;
    bool is_time; // the whole is a time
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
    if (string_starts(parser->cursor, "\u2013") && parser->cursor > parser->text &&
        isdigit((unsigned char)parser->cursor[-1]))
        return stop(parser, A_RANGE);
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

static Node compile_span(Parser *parser, double years, const char *start) {
    Context *ctx = parser->compiler->ctx;
    Node node = compile_number(parser->compiler, years);
    Setting *span =
        setting_new_text(ctx, NULL, string_copy(ctx, start, (size_t)(parser->cursor - start)), parser->origin);
    parser->compiler->program->steps[node].span = span;
    return node;
}

static Node parse_quantity(Parser *parser) {
    const char *start = parser->cursor;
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
            return compile_span(parser, number / (DAYS_A_YEAR / UNITS[i].days), start);
        }
    if (length == 2 && !strncasecmp(parser->cursor, "to", 2)) return stop(parser, A_RANGE);
    return stop(parser, string_format(parser->compiler->ctx,
                                      "'%.*s' is not a unit; write days, weeks, months or years, or * to multiply",
                                      (int)length, parser->cursor));
}

// A word, or two joined by a dot as in hpv16.I. NULL if none follows.
static const char *parse_name(Parser *parser) {
    if (!isalpha((unsigned char)peek(parser))) return NULL;
    size_t length = word_length(parser->cursor);
    if (parser->cursor[length] == '.' && isalpha((unsigned char)parser->cursor[length + 1]))
        length += 1 + word_length(parser->cursor + length + 1);
    parser->cursor += length;
    return string_copy(parser->compiler->ctx, parser->cursor - length, length);
}

static Node not_here(Parser *parser, const char *name) {
    return stop(parser, string_format(parser->compiler->ctx,
                                      "'%s' cannot stand here; this setting must be a fixed number", name));
}

static Node parse_one(Parser *parser, Op op) {
    Node node = parse_sum(parser);
    return compile_step(parser->compiler, op, &node, 1);
}

static Node parse_several(Parser *parser, Op op) {
    Node node = parse_sum(parser);
    if (peek(parser) != ',')
        return stop(parser, op == OP_MIN ? "min takes two values or more" : "max takes two values or more");
    while (take(parser, ',')) node = compile_pair(parser->compiler, op, node, parse_sum(parser));
    return node;
}

static Node parse_own_value(Parser *parser) {
    Node node = parse_sum(parser);
    return compiler_step(parser->compiler, node)->axes & ~OWN_AXES
               ? stop(parser, "sum and partners take one value for each stratum, not a table about partners")
               : node;
}

static Node parse_total(Parser *parser, UNUSED Op op) {
    Context *ctx = parser->compiler->ctx;
    Node node = parse_own_value(parser);
    Axes kept = 0;
    while (take(parser, ',')) {
        const char *name = parse_name(parser);
        if (!name) return unexpected(parser, "the name of a dimension, as in sum(I, sex),");
        Names dimensions = dimensions_names(ctx, parser->compiler->program->dimensions);
        size_t d = names_find_alike(dimensions, name);
        if (d == NONE)
            return stop(parser,
                        string_format(ctx, "unknown dimension '%s'; %s", name, names_advice(ctx, dimensions, name)));
        kept |= AXIS(d);
    }
    return compile_sum(parser->compiler, node, kept);
}

static Node parse_partners(Parser *parser, UNUSED Op op) {
    Node node = parse_own_value(parser);
    bool typed = take(parser, ',');
    const char *type = typed ? parse_name(parser) : NULL;
    if (typed && !type) return unexpected(parser, "the name of a partnership type");
    return parser->compiler->vocabulary->partners(parser->compiler, node, type, parser->origin);
}

static Node parse_flow(Parser *parser, UNUSED Op op) {
    const char *name = parse_name(parser);
    return name ? parser->compiler->vocabulary->flow(parser->compiler, name, parser->origin)
                : unexpected(parser, "the name of a flow");
}

static const struct {
    const char *name;
    Node (*parse)(Parser *parser, Op op); // what stands between the brackets
    Op op;
} FUNCTIONS[] = {
    {"exp", parse_one, OP_EXP},     {"log", parse_one, OP_LOG},     {"sqrt", parse_one, OP_SQRT},
    {"min", parse_several, OP_MIN}, {"max", parse_several, OP_MAX}, {"abs", parse_one, OP_ABS},
    {"sin", parse_one, OP_SIN},     {"cos", parse_one, OP_COS},     {"logistic", parse_one, OP_LOGISTIC},
    {"sum", parse_total, OP_SUM},   {"flow", parse_flow, OP_GIVEN}, {"partners", parse_partners, OP_PARTNERS},
};

static Node parse_call(Parser *parser, const char *name) {
    Context *ctx = parser->compiler->ctx;
    const char *names[COUNT_OF(FUNCTIONS)];
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++) names[i] = FUNCTIONS[i].name;
    Names functions = {names, COUNT_OF(FUNCTIONS)};
    size_t function = names_find_alike(functions, name);
    if (function == NONE)
        return stop(parser, string_format(ctx, "unknown function '%s'; %s", name, names_advice(ctx, functions, name)));
    bool needs_model = FUNCTIONS[function].op < OP_ADD;
    if (needs_model && !parser->compiler->vocabulary) return not_here(parser, name);
    Node node = FUNCTIONS[function].parse(parser, FUNCTIONS[function].op);
    return take(parser, ')') ? node : unexpected(parser, "')'");
}

static Node parse_atom(Parser *parser) {
    Compiler *compiler = parser->compiler;
    char first = peek(parser);
    Date date = expression_date(compiler->ctx, parser->cursor, parser->is_time && parser->cursor == parser->text,
                                parser->origin);
    if (date.kind == DATE_READ) {
        parser->cursor = date.end;
        return compile_number(compiler, date.time);
    }
    if (date.kind != DATE_ABSENT) return stop(parser, date_fault(compiler->ctx, date));
    if (isdigit((unsigned char)first) || first == '.') return parse_quantity(parser);
    if (take(parser, '(')) {
        Node node = parse_sum(parser);
        return take(parser, ')') ? node : unexpected(parser, "')'");
    }
    const char *name = parse_name(parser);
    if (!name) return unexpected(parser, "a number, a name or '('");
    if (take(parser, '(')) return parse_call(parser, name);
    if (compiler->vocabulary) return compiler->vocabulary->value(compiler, name, parser->origin);
    return strcmp(name, "pi") ? not_here(parser, name) : compile_number(compiler, M_PI);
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

static Node parse_whole(Compiler *compiler, const char *text, Origin origin, bool is_time) {
    Parser parser = {.compiler = compiler, .text = text, .cursor = text, .origin = origin, .is_time = is_time};
    Node node = parse_sum(&parser);
    if (peek(&parser)) unexpected(&parser, "an operator (+ - * / ^)");
    if (!parser.failed) warn_of_range(compiler->ctx, text, origin);
    return parser.failed ? NODE_BROKEN : node;
}

Node compile_expression(Compiler *compiler, const char *text, Origin origin) {
    return parse_whole(compiler, text, origin, false);
}

Node compile_time(Compiler *compiler, const char *text, Origin origin) {
    return parse_whole(compiler, text + strspn(text, " "), origin, true);
}

bool compile_condition(Compiler *compiler, const Setting *setting, Node *greater, Node *lesser) {
    Parser parser = {.compiler = compiler, .text = setting->text, .cursor = setting->text, .origin = setting->origin};
    Node left = parse_sum(&parser);
    bool above = take(&parser, '>');
    if (!above && !take(&parser, '<')) unexpected(&parser, "'>' or '<', as in \"sum(I) / sum(N) > 0.05\",");
    if (peek(&parser) == '=') stop(&parser, "write '>' or '<' alone, which holds from the same instant");
    Node right = parse_sum(&parser);
    if (peek(&parser)) stop(&parser, "a condition is two values with one '<' or '>' between them");
    *greater = above ? left : right;
    *lesser = above ? right : left;
    return !parser.failed && left != NODE_BROKEN && right != NODE_BROKEN;
}
