// The words and marks of a scenario file.
#ifndef STIMIX_SCENARIO_TOKEN_H
#define STIMIX_SCENARIO_TOKEN_H

#include "base/text.h"

// A mark such as { or ; is its own character.
enum { TOKEN_END = 256, TOKEN_NAME, TOKEN_NUMBER, TOKEN_STRING, TOKEN_FLAG, TOKEN_REFUSED };

typedef struct {
    int kind;
    Origin origin;
    const char *start;
    size_t length;
    double number; // also a flag's 0 or 1
} Token;

typedef struct {
    Context *ctx;
    const Source *source;
    const char *cursor, *line_start;
    unsigned line;
    bool gave_up; // an unclosed string or comment hides the rest of the file
} Lexer;

Lexer lexer_new(Context *ctx, const Source *source);
Token lexer_next(Lexer *lexer);

#endif
