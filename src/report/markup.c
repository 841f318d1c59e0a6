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

static const char *with_decimals(Context *ctx, double number, int decimals, bool commas) {
    const char *digits = commas && fabs(number) >= 1000 ? show_number(ctx, round(fabs(number)), SHOW_PEOPLE)
                                                        : string_format(ctx, "%.*f", decimals, fabs(number));
    return string_format(ctx, "%s%s", number < 0 && strpbrk(digits, "123456789") ? "−" : "", digits);
}

// Such as 3.91×10⁻⁵.
static const char *with_power(Context *ctx, double number) {
    static const char *const RAISED[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    const char *plain = string_format(ctx, "%.2e", fabs(number)); // such as 3.91e-05
    Text text = text_new(ctx);
    text_printf(&text, "%s%.4s×10%s", number < 0 ? "−" : "", plain, plain[5] == '-' ? "⁻" : "");
    for (const char *digit = plain + 6 + (plain[6] == '0'); *digit; digit++) text_add(&text, RAISED[*digit - '0']);
    return text.chars;
}

// Three significant digits, and four from 1,000 on.
static const char *rounded(Context *ctx, double number, bool commas) {
    double size = fabs(number);
    if (size == 0) return "0";
    if (size < 1e-4 || size >= 1e15) return with_power(ctx, number);
    int power = (int)floor(log10(size * 1.0005));
    double unit = pow(10, power - (power < 3 ? 2 : 3));
    return with_decimals(ctx, round(number / unit) * unit, power < 2 ? 2 - power : 0, commas || power > 3);
}

const char *readable(Context *ctx, double number, Show show) {
    double size = fabs(number);
    if (isnan(number)) return "–";
    if (isinf(number)) return number > 0 ? "∞" : "−∞";
    switch (show) {
    case SHOW_EXACT: return string_format(ctx, "%s%.10g", number < 0 ? "−" : "", size);
    case SHOW_NUMBER: return rounded(ctx, number, false);
    // Which side of 1 it lies on matters.
    case SHOW_RATIO: return fabs(number - 1) < 0.05 ? readable_within(ctx, number, 0.1) : rounded(ctx, number, true);
    case SHOW_PERCENT:
    case SHOW_CHANGE:
        if (number >= 0.9995 && number < 1) return ">99.9%";
        if (show == SHOW_CHANGE && size < 0.1)
            return string_format(ctx, "%s%%", with_decimals(ctx, 100 * number, size < 0.01 ? 2 : 1, false));
        return string_format(ctx, "%s%%", size < 1e300 ? rounded(ctx, 100 * number, true) : "∞");
    case SHOW_PER_100K:
    case SHOW_PER_100K_BARE: return size < 1e300 ? rounded(ctx, 1e5 * number, true) : "∞";
    default: return rounded(ctx, number, true);
    }
}

const char *readable_within(Context *ctx, double number, double spread) {
    if (!(spread >= 1e-4 && spread < 1000 && fabs(number) < 1e6)) return readable(ctx, number, SHOW_NUMBER);
    return with_decimals(ctx, number, (int)(2 - floor(log10(spread))), false);
}

const char *counted(Context *ctx, size_t count, const char *one, const char *many) {
    return string_format(ctx, "%s %s", with_decimals(ctx, (double)count, 0, true), count == 1 ? one : many);
}
