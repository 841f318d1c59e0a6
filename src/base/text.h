// Building, comparing and suggesting UTF-8 text.
#ifndef STIMIX_BASE_TEXT_H
#define STIMIX_BASE_TEXT_H

#include "base/context.h"

#include <stdarg.h>
#include <stdint.h>

// A growing string. Start with text_new; `chars` is always terminated.
typedef struct {
    Context *ctx;
    char *chars;
    size_t length, capacity;
} Text;

Text text_new(Context *ctx);
void text_add_bytes(Text *text, const char *bytes, size_t length);
void text_add(Text *text, const char *string);
void text_printf(Text *text, const char *format, ...) PRINTF_LIKE(2);
void text_add_formatted(Text *text, const char *format, va_list arguments) __attribute__((format(printf, 2, 0)));
// The shortest digits that read back as the same number.
void text_add_number(Text *text, double number);
// Control characters and broken bytes become visible escapes, so that a label cannot drive the terminal.
void text_add_printable(Text *text, const char *string);

char *string_format(Context *ctx, const char *format, ...) PRINTF_LIKE(2);
char *string_copy(Context *ctx, const char *start, size_t length);
char *string_printable(Context *ctx, const char *string);
// Cuts off spaces, no-break ones too, in place.
char *string_trim(char *string);
// Orders strings whatever their letter case.
int string_compare_folded(const char *a, const char *b);
static inline bool string_alike(const char *a, const char *b) { return string_compare_folded(a, b) == 0; }
bool string_starts(const char *string, const char *prefix);
// Whether the whole string is one finite number.
bool string_number(const char *string, double *number);
// Columns on a terminal.
size_t string_width(const char *string);

// Returns the character at *cursor and moves past it. A broken byte gives UTF8_BROKEN.
enum { UTF8_BROKEN = 0x110000 };
uint32_t utf8_next(const char **cursor);
// The same, and if a terminal must not be sent the character, writes what to show instead and returns true.
enum { ESCAPE_BYTES = 8 };
bool utf8_escape(const char **cursor, char *escape);
bool utf8_valid(const char *string);

typedef struct {
    const char **of;
    size_t count;
} Names;

void names_add(Context *ctx, Names *names, const char *name);
// Splits at `separator`, and trims each part.
Names names_split(Context *ctx, const char *string, char separator);
char *names_join(Context *ctx, Names names, const char *separator);
// An exact match, or NONE.
size_t names_find(Names names, const char *name);
// An exact match, or else one in another letter case, or NONE.
size_t names_find_alike(Names names, const char *name);
// The name that `wrong` is most likely a slip for, or NULL.
const char *names_nearest(Names names, const char *wrong);
// "did you mean 'x'?", or else a list of the choices.
const char *names_advice(Context *ctx, Names names, const char *wrong);
// names_find_alike, which refuses with "unknown WHAT 'name'" and advice where it finds nothing.
size_t names_require(Context *ctx, Origin origin, Names names, const char *name, const char *what);

// Adds each of the context's warnings that the list lacks, without its file and line: these mean nothing once stored.
void names_add_warnings(Context *ctx, Names *names);

// Folds bytes into a running 64-bit hash.
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length);

#endif
