#include "scenario/scanner.h"

#include "base/limits.h"
#include "scenario/token.h"

#include <ctype.h>
#include <string.h>

enum { MOST_SYNTAX_ERRORS = 20 };

typedef struct {
    Context *ctx;
    Lexer lexer;
    Token token, previous;
    Scan *scan;
    size_t errors_before;
} Scanner;

static void advance(Scanner *scanner) {
    scanner->previous = scanner->token;
    scanner->token = lexer_next(&scanner->lexer);
}

static bool at_closer(const Scanner *scanner) {
    int kind = scanner->token.kind;
    return kind == '}' || kind == ')' || kind == ']' || kind == TOKEN_END;
}

static bool stopped(const Scanner *scanner) {
    return scanner->lexer.gave_up || scanner->ctx->errors - scanner->errors_before >= MOST_SYNTAX_ERRORS;
}

static const char *spelling(const Scanner *scanner, Token token) {
    return string_copy(scanner->ctx, token.start, token.length < 60 ? token.length : 60);
}

static bool unexpected(Scanner *scanner, const char *wanted) {
    Token token = scanner->token;
    if (token.kind == TOKEN_REFUSED || stopped(scanner)) return false;
    if (token.kind == TOKEN_END)
        return refuse(scanner->ctx, scanner->previous.origin, "the file ends where %s should follow", wanted);
    return refuse(scanner->ctx, token.origin, "expected %s here, but found '%s'", wanted, spelling(scanner, token));
}

static bool unclosed(Scanner *scanner, Token opener, int closer) {
    if (stopped(scanner)) return false;
    return refuse(scanner->ctx, opener.origin, "this '%c' is never closed: '%c' is missing before %s", opener.kind,
                  closer,
                  scanner->token.kind == TOKEN_END ? "the end of the file"
                                                   : string_format(scanner->ctx, "the '%c' in line %u",
                                                                   scanner->token.kind, scanner->token.origin.line));
}

static bool copy_string(Scanner *scanner) {
    Token token = scanner->token;
    for (size_t i = 0; i + 3 < token.length; i++) {
        if (token.start[i] != '\\') continue;
        i++;
        bool hex = tolower((unsigned char)token.start[i]) == 'x' && isxdigit((unsigned char)token.start[i + 1]) &&
                   isxdigit((unsigned char)token.start[i + 2]);
        if (hex && (token.start[i + 1] > '7' || !strncmp(token.start + i + 1, "00", 2)))
            return refuse(scanner->ctx, token.origin, "the escape \\%.3s is not a character; type the character itself",
                          token.start + i);
    }
    text_add_bytes(&scanner->scan->text, token.start, token.length);
    advance(scanner);
    return scanner->token.kind != TOKEN_STRING ||
           refuse(scanner->ctx, scanner->token.origin,
                  "two strings stand with no comma between them; add one, or join them");
}

static bool scan_value(Scanner *scanner, Origin origin, unsigned depth);
static bool scan_settings(Scanner *scanner, unsigned depth);

// In [0,6, 0,4] some commas have no space after them and others do.
static bool looks_like_decimal_commas(const Scanner *scanner, Token opener) {
    size_t commas = 0;
    for (const char *at = opener.start + 1; at < scanner->token.start; at++) {
        if (!strchr("0123456789,- \t\n", *at)) return false;
        if (*at != ',') continue;
        bool tight = isdigit((unsigned char)at[-1]) && isdigit((unsigned char)at[1]);
        if (tight != (commas++ % 2 == 0)) return false;
    }
    return commas >= 3 && commas % 2;
}

// libconfig's [ ] cannot mix 1 with 0.5, so every list becomes ( ).
static bool scan_list(Scanner *scanner, unsigned depth) {
    Token opener = scanner->token;
    int closer = opener.kind == '[' ? ']' : ')';
    text_add(&scanner->scan->text, "(");
    advance(scanner);
    while (!at_closer(scanner)) {
        if (!scan_value(scanner, scanner->token.origin, depth)) return false;
        if (at_closer(scanner)) break;
        if (scanner->token.kind == ';') return unclosed(scanner, opener, closer);
        if (scanner->token.kind != ',') return unexpected(scanner, "a comma");
        advance(scanner);
        if (!at_closer(scanner)) text_add(&scanner->scan->text, ",");
    }
    if (scanner->token.kind != closer) return unclosed(scanner, opener, closer);
    if (looks_like_decimal_commas(scanner, opener))
        return refuse(
            scanner->ctx, opener.origin,
            "this list seems to use decimal commas; write 0.5 with a point, or put a space after every comma");
    text_add(&scanner->scan->text, ")");
    advance(scanner);
    return true;
}

static bool scan_group(Scanner *scanner, unsigned depth) {
    Token opener = scanner->token;
    text_add(&scanner->scan->text, "{");
    advance(scanner);
    if (!scan_settings(scanner, depth)) return false;
    if (scanner->token.kind != '}') return unclosed(scanner, opener, '}');
    text_add(&scanner->scan->text, "}");
    advance(scanner);
    return true;
}

static bool scan_value(Scanner *scanner, Origin origin, unsigned depth) {
    Token token = scanner->token;
    Scan *scan = scanner->scan;
    if (depth > MAX_NESTING) {
        scanner->lexer.gave_up = true;
        return refuse(scanner->ctx, token.origin, "groups and lists are nested deeper than the limit of %d",
                      MAX_NESTING);
    }
    APPEND(scanner->ctx, scan->spots, scan->spot_count,
           (struct Spot){origin.line, origin.column, (uint32_t)(token.start - origin.source->text),
                         (uint32_t)token.length});
    switch (token.kind) {
    case '{': return scan_group(scanner, depth + 1);
    case '[':
    case '(': return scan_list(scanner, depth + 1);
    case TOKEN_STRING: return copy_string(scanner);
    // Always a float: libconfig wraps large integers around.
    case TOKEN_NUMBER: text_printf(&scan->text, "%.16e", token.number); break;
    case TOKEN_FLAG: text_add(&scan->text, token.number > 0 ? "true" : "false"); break;
    case TOKEN_NAME:
        return refuse(scanner->ctx, token.origin, "text and expressions go in quotes: write \"%s\"",
                      spelling(scanner, token));
    default: return unexpected(scanner, "a value");
    }
    advance(scanner);
    return true;
}

static bool scan_terminator(Scanner *scanner) {
    Token value = scanner->previous;
    Token next = scanner->token;
    bool after_number = value.kind == TOKEN_NUMBER;
    if (after_number && next.kind == ',' && isdigit((unsigned char)next.start[1]))
        return refuse(scanner->ctx, next.origin,
                      "a number cannot hold a decimal comma or a thousands comma; write 0.5 or 100000");
    if (after_number && next.kind == TOKEN_NAME &&
        !strchr("=:", scanner->lexer.cursor[strspn(scanner->lexer.cursor, " \t\n")]))
        return refuse(scanner->ctx, next.origin, "a number with a unit goes in quotes: write \"%s %s\"",
                      spelling(scanner, value), spelling(scanner, next));
    if (next.kind == ';' || next.kind == ',')
        advance(scanner);
    else if (next.kind != TOKEN_NAME && !at_closer(scanner))
        return unexpected(scanner, "';'");
    return true;
}

static bool scan_setting(Scanner *scanner, const Token *earlier, size_t earlier_count, unsigned depth) {
    Token name = scanner->token;
    if (name.kind != TOKEN_NAME) return unexpected(scanner, "the name of a setting");
    for (size_t i = 0; i < earlier_count; i++)
        if (earlier[i].length == name.length && !memcmp(earlier[i].start, name.start, name.length))
            refuse(scanner->ctx, name.origin, "'%s' is set twice, here and in line %u; keep one",
                   spelling(scanner, name), earlier[i].origin.line);
    advance(scanner);
    if (scanner->token.kind != '=' && scanner->token.kind != ':')
        return unexpected(scanner, string_format(scanner->ctx, "'=' after '%s'", spelling(scanner, name)));
    advance(scanner);
    text_add_bytes(&scanner->scan->text, name.start, name.length);
    text_add(&scanner->scan->text, "=");
    if (!scan_value(scanner, name.origin, depth) || !scan_terminator(scanner)) return false;
    text_add(&scanner->scan->text, ";\n");
    return true;
}

// Passes over the rest of a wrong setting, so that the errors after it are found too.
static void recover(Scanner *scanner) {
    for (size_t open = 0; scanner->token.kind != TOKEN_END && !stopped(scanner); advance(scanner)) {
        int kind = scanner->token.kind;
        if (!open && kind == '}') return;
        if (!open && scanner->previous.kind == ';' && kind == TOKEN_NAME) return;
        open = open + (kind == '{') - (kind == '}');
    }
}

static bool scan_settings(Scanner *scanner, unsigned depth) {
    Token *names = NULL;
    size_t count = 0;
    while (scanner->token.kind != '}' && scanner->token.kind != TOKEN_END && !stopped(scanner)) {
        Token name = scanner->token;
        if (count == MAX_GROUP_SETTINGS) {
            scanner->lexer.gave_up = true;
            return refuse(scanner->ctx, name.origin,
                          "a group holds more settings than the limit of %d; put the values in a table",
                          MAX_GROUP_SETTINGS);
        }
        if (name.kind == ';') {
            advance(scanner);
            continue;
        }
        if (!scan_setting(scanner, names, count, depth)) recover(scanner);
        APPEND(scanner->ctx, names, count, name);
    }
    return !stopped(scanner);
}

bool scan_source(Context *ctx, const Source *source, Scan *scan) {
    *scan = (Scan){.text = text_new(ctx)};
    Scanner scanner = {.ctx = ctx, .lexer = lexer_new(ctx, source), .scan = scan, .errors_before = ctx->errors};
    advance(&scanner);
    if (scan_settings(&scanner, 0) && scanner.token.kind == '}')
        refuse(ctx, scanner.token.origin, "this '}' closes nothing; remove it, or add the '{' that is missing above");
    return ctx->errors == scanner.errors_before;
}
