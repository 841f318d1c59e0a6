#include "scenario/repeat_keys.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define WORD_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

static const char *key_name(const Keys *keys, size_t key) { return keys->group->items[key]->name; }

static bool is_letter_or_digit(char c) { return isalnum((unsigned char)c) || (c & 0x80); }

// Moves *cursor to the next key in `text` that is a whole word or a part of one between underscores. NONE at the end.
static size_t next_key(const Keys *keys, const char *text, const char **cursor) {
    for (const char *at = *cursor; *at; at++) {
        if (at > text && is_letter_or_digit(at[-1])) continue;
        size_t found = NONE;
        for (size_t key = 0, longest = 0; key < keys->group->count; key++) {
            size_t length = strlen(key_name(keys, key));
            if (length <= longest || !string_starts(at, key_name(keys, key)) || is_letter_or_digit(at[length]))
                continue;
            longest = length;
            found = key;
        }
        *cursor = at;
        if (found != NONE) return found;
    }
    return NONE;
}

size_t keys_count(const Keys *keys, const char *name) {
    size_t count = 0;
    const char *at = name;
    for (size_t key = 0; (key = next_key(keys, name, &at)) != NONE; at += strlen(key_name(keys, key))) count++;
    return count;
}

static bool check_labels(const Keys *keys, const Setting *list, Names labels) {
    Context *ctx = keys->ctx;
    if (!labels.count || labels.count > MAX_GROUP_SETTINGS)
        return refuse(ctx, list->origin,
                      "the key '%s' needs from 1 label up to the limit of %d, such as [\"s\", \"r\"]", list->name,
                      MAX_GROUP_SETTINGS);
    for (size_t i = 0; i < labels.count; i++) {
        const char *label = labels.of[i];
        Origin origin = setting_item(list, i)->origin;
        if (!label[0] || label[strspn(label, WORD_LETTERS)])
            return refuse(ctx, origin,
                          "the label '%s' becomes part of a name, so write it with the letters a to z, digits and _",
                          label);
        if (names_find(labels, label) != i)
            return refuse(ctx, origin, "the label '%s' of '%s' is repeated; list each once", label, list->name);
        if (keys_count(keys, label))
            return refuse(ctx, origin, "the label '%s' holds a key of 'repeat'; rename one of them", label);
    }
    return true;
}

bool keys_read(Context *ctx, const Setting *group, Keys *keys) {
    *keys = (Keys){.ctx = ctx, .group = group};
    if (!setting_usable(group)) return false;
    if (group->count > MAX_REPEAT_KEYS)
        return refuse(ctx, group->origin, "'repeat' has %zu keys; the limit is %d", group->count, MAX_REPEAT_KEYS);
    bool ok = true;
    for (size_t key = 0; key < group->count; key++) {
        const Setting *list = group->items[key];
        keys->labels[key] = setting_names(ctx, list);
        if (strchr(list->name, '-'))
            ok = refuse(ctx, list->origin, "an expression would read the '-' in '%s' as a minus; use '_'", list->name);
        ok &= setting_usable(list) && check_labels(keys, list, keys->labels[key]);
    }
    return ok;
}

bool keys_spend(Keys *keys, double bytes, Origin origin) {
    keys->bytes += bytes;
    if (keys->bytes > MAX_SCENARIO_BYTES && !keys->stopped) {
        keys->stopped = true;
        refuse(keys->ctx, origin,
               "written out, what 'repeat' makes would pass the limit of %d MB here; use fewer keys or labels",
               MAX_SCENARIO_BYTES >> 20);
    }
    return !keys->stopped;
}

Combinations keys_combinations(Keys *keys, const Fixed *fixed, const char *name, Origin origin) {
    Combinations found = {0};
    bool seen[MAX_REPEAT_KEYS] = {0};
    double count = 1;
    const char *at = name;
    for (size_t key = 0; (key = next_key(keys, name, &at)) != NONE; at += strlen(key_name(keys, key))) {
        if (fixed->label[key] || seen[key]) continue;
        keys->used[key] = seen[key] = true;
        found.key[found.key_count++] = key;
        count *= (double)keys->labels[key].count;
    }
    if (count > MAX_GROUP_SETTINGS && !keys->stopped) {
        keys->stopped = true;
        refuse(keys->ctx, origin, "'%.200s' stands for %.0f names, past the limit of %d; use fewer keys or labels",
               name, count, MAX_GROUP_SETTINGS);
    }
    found.count = keys->stopped ? 0 : (size_t)count;
    return found;
}

Fixed keys_fix(const Keys *keys, const Fixed *fixed, const Combinations *combinations, size_t index) {
    Fixed result = *fixed;
    for (size_t k = combinations->key_count; k--;) {
        Names labels = keys->labels[combinations->key[k]];
        result.label[combinations->key[k]] = labels.of[index % labels.count];
        index /= labels.count;
    }
    return result;
}

static void add_with_labels(Keys *keys, const Fixed *fixed, const char *text, Origin origin, Text *out) {
    const char *copied = text;
    const char *at = text;
    for (size_t key = 0; (key = next_key(keys, text, &at)) != NONE; at += strlen(key_name(keys, key))) {
        if (!fixed->label[key] || !keys_spend(keys, (double)strlen(fixed->label[key]), origin)) continue;
        text_add_bytes(out, copied, (size_t)(at - copied));
        text_add(out, fixed->label[key]);
        copied = at + strlen(key_name(keys, key));
    }
    text_add(out, copied);
}

const char *keys_in_text(Keys *keys, const Fixed *fixed, const char *text, Origin origin) {
    if (!keys_count(keys, text)) return text;
    Text out = text_new(keys->ctx);
    add_with_labels(keys, fixed, text, origin, &out);
    return strcmp(out.chars, text) != 0 ? out.chars : text;
}

static const char *past_blanks(const char *at) {
    while (isspace((unsigned char)*at) || string_starts(at, "\u00A0")) utf8_next(&at);
    return at;
}

static const char *past_name(const char *at) { return at + strspn(at, WORD_LETTERS "."); }

bool expression_is_name(const char *text) {
    text = past_blanks(text);
    return isalpha((unsigned char)*text) && !*past_blanks(past_name(text));
}

// Where the piece of an expression that starts at `at` ends. A term is a name or a whole flow(NAME). Keys mean nothing
// in the other pieces: numbers, the names of functions, and marks.
static const char *past_piece(const char *at, bool *is_term) {
    *is_term = false;
    if (isdigit((unsigned char)*at)) {
        char *end = NULL;
        (void)strtod(at, &end);
        return end;
    }
    if (!isalpha((unsigned char)*at)) return at + 1;
    const char *end = past_name(at);
    const char *next = past_blanks(end);
    *is_term = *next != '(';
    if (*is_term || end - at != 4 || strncasecmp(at, "flow", 4) != 0) return end;
    const char *close = next + 1 + strcspn(next + 1, "()");
    *is_term = *close == ')';
    return *is_term ? close + 1 : end;
}

static void add_term(Keys *keys, const Fixed *fixed, const char *term, Origin origin, Text *out) {
    Combinations all = keys_combinations(keys, fixed, term, origin);
    if (all.key_count && !keys_spend(keys, (double)all.count * (double)(strlen(term) + 3), origin)) return;
    if (all.key_count) text_add(out, "(");
    for (size_t i = 0; i < all.count; i++) {
        Fixed each = keys_fix(keys, fixed, &all, i);
        if (i) text_add(out, " + ");
        add_with_labels(keys, &each, term, origin, out);
    }
    if (all.key_count) text_add(out, ")");
}

const char *keys_in_expression(Keys *keys, const Fixed *fixed, const char *text, Origin origin) {
    if (!keys_count(keys, text)) return text;
    Text out = text_new(keys->ctx);
    // One copy, in which each term in turn is cut off at its end.
    char *copy = string_copy(keys->ctx, text, strlen(text));
    for (size_t at = 0, end = 0; text[at]; at = end) {
        bool is_term = false;
        end = (size_t)(past_piece(text + at, &is_term) - text);
        copy[end] = '\0';
        if (is_term)
            add_term(keys, fixed, copy + at, origin, &out);
        else
            text_add(&out, copy + at);
        copy[end] = text[end];
    }
    return strcmp(out.chars, text) != 0 ? out.chars : text;
}
