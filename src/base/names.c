// Lists of names, and the nearest right one for a wrong one.
#include "base/text.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_COMPARED = 63, MOST_LISTED = 14 };

void names_add(Context *ctx, Names *names, const char *name) { APPEND(ctx, names->of, names->count, name); }

Names names_split(Context *ctx, const char *string, char separator) {
    Names names = {0};
    for (;;) {
        const char *end = strchr(string, separator);
        names_add(ctx, &names, string_trim(string_copy(ctx, string, end ? (size_t)(end - string) : strlen(string))));
        if (!end) return names;
        string = end + 1;
    }
}

char *names_join(Context *ctx, Names names, const char *separator) {
    Text text = text_new(ctx);
    for (size_t i = 0; i < names.count; i++) text_printf(&text, "%s%s", i ? separator : "", names.of[i]);
    return text.chars;
}

size_t names_find(Names names, const char *name) {
    for (size_t i = 0; i < names.count; i++)
        if (!strcmp(names.of[i], name)) return i;
    return NONE;
}

size_t names_find_alike(Names names, const char *name) {
    size_t found = names_find(names, name);
    for (size_t i = 0; found == NONE && i < names.count; i++)
        if (string_alike(names.of[i], name)) found = i;
    return found;
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }
static bool same_letter(char a, char b) { return tolower((unsigned char)a) == tolower((unsigned char)b); }

// Edits to turn one into the other; swapping two neighbours counts as one.
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        for (size_t j = 0; j <= b_length; j++) {
            if (!i || !j) {
                row[j] = i + j;
                continue;
            }
            row[j] = smaller(smaller(above[j], row[j - 1]) + 1, above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                row[j] = smaller(row[j], rows[(i + 1) % 3][j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

const char *names_nearest(Names names, const char *wrong) {
    size_t length = strnlen(wrong, LONGEST_COMPARED);
    size_t allowed = length < 3 ? length / 2 : (length + 2) / 3;
    size_t best = allowed + 1;
    const char *nearest = NULL;
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.of[i];
        size_t distance = edit_distance(wrong, length, name, strnlen(name, LONGEST_COMPARED));
        bool abbreviates = length >= 4 && strlen(name) >= 4 && (strstr(name, wrong) || strstr(wrong, name));
        if (abbreviates) distance = smaller(distance, allowed);
        if (distance < best) {
            best = distance;
            nearest = name;
        }
    }
    return nearest;
}

const char *names_advice(Context *ctx, Names names, const char *wrong) {
    // Past this many errors nobody reads the advice, and finding it would take long.
    if (ctx->errors > 200) return "check its spelling";
    const char *nearest = names_nearest(names, wrong);
    if (nearest) return string_format(ctx, "did you mean '%s'?", nearest);
    if (!names.count) return "there are none";
    Names shown = {names.of, smaller(names.count, MOST_LISTED)};
    return string_format(ctx, "the choices are %s%s", names_join(ctx, shown, ", "),
                         shown.count < names.count ? ", ..." : "");
}

size_t names_require(Context *ctx, Origin origin, Names names, const char *name, const char *what) {
    size_t found = names_find_alike(names, name);
    if (found == NONE) refuse(ctx, origin, "unknown %s '%s'; %s", what, name, names_advice(ctx, names, name));
    return found;
}

void names_add_warnings(Context *ctx, Names *names) {
    for (const Message *message = ctx->messages; message; message = message->next)
        if (message_is_warning(message) && names_find(*names, message->text + message->cause) == NONE)
            names_add(ctx, names, string_format(ctx, "%s", message->text + message->cause));
}
