#include "scenario/token.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

Lexer lexer_new(Context *ctx, const Source *source) {
    return (Lexer){.ctx = ctx, .source = source, .cursor = source->text, .line_start = source->text, .line = 1};
}

static Origin here(const Lexer *lexer) {
    return (Origin){lexer->source, lexer->line, (unsigned)(lexer->cursor - lexer->line_start) + 1};
}

static void move_to(Lexer *lexer, const char *end) {
    for (; lexer->cursor < end; lexer->cursor++)
        if (*lexer->cursor == '\n') {
            lexer->line++;
            lexer->line_start = lexer->cursor + 1;
        }
}

static void give_up(Lexer *lexer, const char *why) {
    refuse(lexer->ctx, here(lexer), "%s", why);
    lexer->cursor += strlen(lexer->cursor);
    lexer->gave_up = true;
}

static void skip_block_comment(Lexer *lexer) {
    const char *end = strstr(lexer->cursor + 2, "*/");
    if (!end) {
        give_up(lexer, "this comment is never closed; end it with */");
        return;
    }
    // A second opening means that the first comment may have swallowed settings.
    if (memmem(lexer->cursor + 2, (size_t)(end - lexer->cursor) - 2, "/*", 2))
        warn(lexer->ctx, here(lexer), "this comment is not closed before the next /*, so all between them is ignored");
    move_to(lexer, end + 2);
}

static void skip_blanks(Lexer *lexer) {
    for (;;) {
        const char *at = lexer->cursor;
        if (isspace((unsigned char)*at))
            move_to(lexer, at + 1);
        else if (string_starts(at, "\u00A0"))
            lexer->cursor += 2;
        else if (*at == '#' || string_starts(at, "//"))
            lexer->cursor += strcspn(at, "\n");
        else if (string_starts(at, "/*"))
            skip_block_comment(lexer);
        else
            return;
    }
}

static bool is_curly_quote(uint32_t code) { return (code >= 0x2018 && code <= 0x201F) || code == 0xAB || code == 0xBB; }

static int read_string(Lexer *lexer) {
    const char *end = lexer->cursor + 1;
    bool spans_lines = false;
    bool curly = false;
    while (*end && *end != '"') {
        spans_lines |= *end == '\n';
        if (*end == '\\' && end[1]) end++;
        curly |= is_curly_quote(utf8_next(&end)) && !spans_lines;
    }
    // A string may span lines. One that lost its quote ends at the start of the next string, and a word follows.
    bool closed = *end == '"' && (!spans_lines || strchr(";,)]}\n#", end[1 + strspn(end + 1, " \t")]));
    if (closed) {
        move_to(lexer, end + 1);
        return TOKEN_STRING;
    }
    give_up(lexer, curly ? "this string is never closed: it ends in a curly quote; type a straight \" instead"
                         : "this string is never closed; end it with \"");
    return TOKEN_REFUSED;
}

static bool continues_name(char c) { return isalnum((unsigned char)c) || c == '_' || c == '-' || (c & 0x80); }

static const char *end_of_name(const char *at) {
    while (continues_name(*at) && !string_starts(at, "\u00A0")) at++;
    return at;
}

static int read_number(Lexer *lexer, Token *token) {
    char *end = NULL;
    token->number = strtod(token->start, &end);
    const char *after = end + (end > token->start ? strspn(end, "L") : 0);
    const char *word_end = after == token->start ? after + 1 : after;
    while (*word_end == '.' || *word_end == '%' || *word_end == '/' || end_of_name(word_end) != word_end) {
        if (string_starts(word_end, "//") || string_starts(word_end, "/*")) break;
        word_end++;
    }
    lexer->cursor = word_end;
    int length = word_end - token->start < 60 ? (int)(word_end - token->start) : 60;
    if (word_end != after && word_end[-1] == '%')
        refuse(lexer->ctx, token->origin, "'%.*s' is a percentage; write it as a fraction, %g", length, token->start,
               token->number / 100);
    else if (word_end != after)
        refuse(lexer->ctx, token->origin,
               "'%.*s' is not a number; an expression or a level goes in quotes, and a name starts with a letter",
               length, token->start);
    else if (!isfinite(token->number))
        refuse(lexer->ctx, token->origin, "'%.*s' is not a finite number", length, token->start);
    else
        return TOKEN_NUMBER;
    return TOKEN_REFUSED;
}

static int read_name(Lexer *lexer, Token *token) {
    lexer->cursor = end_of_name(token->start);
    size_t length = (size_t)(lexer->cursor - token->start);
    token->number = length == 4 && !strncasecmp(token->start, "true", 4);
    if (token->number > 0 || (length == 5 && !strncasecmp(token->start, "false", 5))) return TOKEN_FLAG;
    for (size_t i = 0; i < length; i++)
        if (token->start[i] & 0x80) {
            refuse(lexer->ctx, token->origin, "the name '%s' may hold only the letters a to z, digits, _ and -",
                   string_copy(lexer->ctx, token->start, length));
            return TOKEN_REFUSED;
        }
    return TOKEN_NAME;
}

static int refuse_character(Lexer *lexer, const Token *token) {
    uint32_t code = utf8_next(&lexer->cursor);
    int length = (int)(lexer->cursor - token->start);
    if (is_curly_quote(code))
        refuse(lexer->ctx, token->origin, "%.*s is a curly quote; type a straight \" instead", length, token->start);
    else if (code == '\'')
        refuse(lexer->ctx, token->origin, "text goes in double quotes, not single ones");
    else if (string_starts(token->start, "@include"))
        refuse(lexer->ctx, token->origin, "@include is not allowed; use extends = \"file.cfg\"; instead");
    else if (code < 0x80 && code && strchr("*/^", (int)code))
        refuse(lexer->ctx, token->origin, "an expression goes in quotes, such as \"1 / duration\"");
    else
        refuse(lexer->ctx, token->origin, "the character '%.*s' (U+%04X) cannot stand outside quotes", length,
               token->start, code);
    // The rest of the value is passed over, so that its closing quote makes no second error.
    lexer->cursor += strcspn(lexer->cursor, ";\n");
    return TOKEN_REFUSED;
}

Token lexer_next(Lexer *lexer) {
    skip_blanks(lexer);
    Token token = {.origin = here(lexer), .start = lexer->cursor};
    unsigned char first = (unsigned char)*token.start;
    if (!first)
        token.kind = TOKEN_END;
    else if (strchr("{}()[],;=:", first))
        token.kind = (unsigned char)*lexer->cursor++;
    else if (first == '"')
        token.kind = read_string(lexer);
    else if (isdigit(first) || strchr("+-.", first))
        token.kind = read_number(lexer, &token);
    else if (isalpha(first))
        token.kind = read_name(lexer, &token);
    else
        token.kind = refuse_character(lexer, &token);
    token.length = (size_t)(lexer->cursor - token.start);
    return token;
}
