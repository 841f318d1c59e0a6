#include "report/markup.h"

#include <math.h>
#include <string.h>

enum { MOST_LABEL_BYTES = 2000 };

static const char *entity(uint32_t code) {
    switch (code) {
    case '<': return "&lt;";
    case '>': return "&gt;";
    case '&': return "&amp;";
    case '"': return "&quot;";
    case '\n': return "\n";
    case '\t': return "\t";
    case 0xFFFE: // XML forbids these two, so a saved chart would not open
    case 0xFFFF: return "\uFFFD";
    default: return NULL;
    }
}

bool markup_add(Text *out, const char *string, size_t most) {
    for (size_t began = out->length; *string && out->length - began < most;) {
        const char *start = string;
        const char *replacement = entity(utf8_next(&(const char *){string}));
        char escape[ESCAPE_BYTES];
        if (utf8_escape(&string, escape) || replacement)
            text_add(out, replacement ? replacement : escape);
        else
            text_add_bytes(out, start, (size_t)(string - start));
    }
    return !*string;
}

const char *escaped(Context *ctx, const char *label) {
    Text text = text_new(ctx);
    if (!markup_add(&text, label, MOST_LABEL_BYTES)) text_add(&text, "…");
    return text.chars;
}

void json_add_string(Text *out, const char *string) {
    text_add(out, "\"");
    for (const char *first = string; *string && string - first < MOST_LABEL_BYTES;) {
        const char *start = string;
        uint32_t code = utf8_next(&string);
        if (code < 0x20 || (code < 0x80 && strchr("\"\\<>&", (int)code)))
            text_printf(out, "\\u%04x", code);
        else
            text_add_bytes(out, start, (size_t)(string - start));
    }
    text_add(out, *string ? "…\"" : "\"");
}

void json_add_numbers(Text *out, const double *numbers, size_t count) {
    text_add(out, "[");
    for (size_t i = 0; i < count; i++) {
        if (i) text_add(out, ",");
        if (isfinite(numbers[i]))
            text_printf(out, "%.7g", numbers[i] + 0.0);
        else
            text_add(out, "null");
    }
    text_add(out, "]");
}

const char *readable(Context *ctx, double number, Show show) {
    if (isnan(number)) return "–";
    if (isinf(number)) return number > 0 ? "∞" : "−∞";
    const char *shown = show_number(ctx, number + 0.0, show);
    return shown[0] == '-' ? string_format(ctx, "−%s", shown + 1) : shown;
}

const char *counted(Context *ctx, size_t count, const char *one, const char *many) {
    return string_format(ctx, "%zu %s", count, count == 1 ? one : many);
}
