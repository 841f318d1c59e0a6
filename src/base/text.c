#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Text text_new(Context *ctx) { return (Text){ctx, NEW(ctx, char, 64), 0, 64}; }

static void reserve(Text *text, size_t more) {
    if (text->length + more < text->capacity) return;
    text->capacity = 2 * (text->length + more);
    text->chars = memcpy(NEW(text->ctx, char, text->capacity), text->chars, text->length);
}

void text_add_bytes(Text *text, const char *bytes, size_t length) {
    reserve(text, length);
    memcpy(text->chars + text->length, bytes, length);
    text->length += length;
    text->chars[text->length] = '\0';
}

void text_add(Text *text, const char *string) { text_add_bytes(text, string, strlen(string)); }

void text_add_formatted(Text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    size_t room = text->capacity - text->length;
    int needed = vsnprintf(text->chars + text->length, room, format, again);
    va_end(again);
    if (needed < 0) context_exhausted(text->ctx);
    if ((size_t)needed >= room) {
        reserve(text, (size_t)needed);
        vsnprintf(text->chars + text->length, (size_t)needed + 1, format, arguments);
    }
    text->length += (size_t)needed;
}

void text_printf(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_add_formatted(text, format, arguments);
    va_end(arguments);
}

char *string_format(Context *ctx, const char *format, ...) {
    Text text = text_new(ctx);
    va_list arguments;
    va_start(arguments, format);
    text_add_formatted(&text, format, arguments);
    va_end(arguments);
    return text.chars;
}

void text_add_number(Text *text, double number) {
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, number);
        if (!isfinite(number) || strtod(digits, NULL) == number) break;
    }
    text_add(text, digits);
}

uint32_t utf8_next(const char **cursor) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)(*cursor)++;
    if (bytes[0] < 0x80) return bytes[0];
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4) return UTF8_BROKEN;
    unsigned extra = 1U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x3FU >> extra);
    for (unsigned i = 1; i <= extra; i++) {
        if ((bytes[i] & 0xC0U) != 0x80U) return UTF8_BROKEN;
        code = code << 6U | (bytes[i] & 0x3FU);
    }
    if (code < least[extra] || code >= UTF8_BROKEN || (code >= 0xD800 && code < 0xE000)) return UTF8_BROKEN;
    *cursor += extra;
    return code;
}

bool utf8_valid(const char *string) {
    while (*string)
        if ((unsigned char)*string < 0x80)
            string++;
        else if (utf8_next(&string) == UTF8_BROKEN)
            return false;
    return true;
}

bool utf8_escape(const char **cursor, char *escape) {
    unsigned char first = (unsigned char)**cursor;
    uint32_t code = utf8_next(cursor);
    if (code == '\n' || code == '\t') return snprintf(escape, ESCAPE_BYTES, "\\%c", code == '\n' ? 'n' : 't') > 0;
    bool control = code == UTF8_BROKEN || code < 0x20 || (code >= 0x7F && code < 0xA0);
    return control && snprintf(escape, ESCAPE_BYTES, "\\x%02x", code == UTF8_BROKEN ? first : code & 0xFFU) > 0;
}

void text_add_printable(Text *text, const char *string) {
    while (*string) {
        const char *start = string;
        char escape[ESCAPE_BYTES];
        if (utf8_escape(&string, escape))
            text_add(text, escape);
        else
            text_add_bytes(text, start, (size_t)(string - start));
    }
}

char *string_printable(Context *ctx, const char *string) {
    Text text = text_new(ctx);
    text_add_printable(&text, string);
    return text.chars;
}

char *string_copy(Context *ctx, const char *start, size_t length) {
    return memcpy(NEW(ctx, char, length + 1), start, length);
}

// Besides the usual ones: no-break, thin, zero-width and narrow spaces, and a stray byte-order mark.
static bool is_space(uint32_t code) {
    return code == ' ' || (code >= '\t' && code <= '\r') || code == 0xA0 || code == 0x2009 || code == 0x200B ||
           code == 0x202F || code == 0xFEFF;
}

char *string_trim(char *string) {
    size_t first = NONE;
    size_t end = 0;
    for (const char *cursor = string; *cursor;) {
        size_t at = (size_t)(cursor - string);
        if (is_space(utf8_next(&cursor))) continue;
        if (first == NONE) first = at;
        end = (size_t)(cursor - string);
    }
    string[end] = '\0';
    return first == NONE ? string : string + first;
}

// Latin, Greek and Cyrillic capitals, without asking the locale.
static uint32_t fold(uint32_t code) {
    if (code < 0x80) return code >= 'A' && code <= 'Z' ? code + 32 : code;
    if ((code >= 0xC0 && code <= 0xDE && code != 0xD7) || (code >= 0x391 && code <= 0x3AB) ||
        (code >= 0x410 && code <= 0x42F))
        return code + 32;
    if (code >= 0x400 && code <= 0x40F) return code + 80;
    if ((code >= 0x100 && code <= 0x137) || (code >= 0x14A && code <= 0x177)) return code | 1U;
    if ((code >= 0x139 && code <= 0x148) || (code >= 0x179 && code <= 0x17E)) return code + (code & 1U);
    return code;
}

int string_compare_folded(const char *a, const char *b) {
    while (*a && *b) {
        uint32_t x = fold(utf8_next(&a));
        uint32_t y = fold(utf8_next(&b));
        if (x != y) return x < y ? -1 : 1;
    }
    return (*a != '\0') - (*b != '\0');
}

bool string_starts(const char *string, const char *prefix) { return strncmp(string, prefix, strlen(prefix)) == 0; }

bool string_number(const char *string, double *number) {
    char *end = NULL;
    *number = strtod(string, &end);
    return end != string && !*end && isfinite(*number);
}

size_t string_width(const char *string) {
    size_t width = 0;
    while (*string) {
        uint32_t code = utf8_next(&string);
        bool combining = code >= 0x300 && code < 0x370;
        bool wide = (code >= 0x2E80 && code < 0xD7A4) || (code >= 0xFF00 && code < 0xFF61) ||
                    (code >= 0x1F300 && code < 0x1FB00);
        width += 1U - combining + wide;
    }
    return width;
}

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length) {
    for (size_t at = 0; at <= length; at += sizeof hash) {
        uint64_t word = 0;
        if (at < length) memcpy(&word, (const char *)bytes + at, length - at < sizeof word ? length - at : sizeof word);
        hash = ((hash ^ word) + 0x9E3779B97F4A7C15ULL + length) * 0xBF58476D1CE4E5B9ULL;
        hash = (hash ^ hash >> 29U) * 0x94D049BB133111EBULL;
        hash ^= hash >> 32U;
    }
    return hash;
}
