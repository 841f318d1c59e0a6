#include "notation/math_tree.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static double width_of(const Math *formula) { return formula ? formula->width : 0; }

static double measure(const Math *formula) {
    const Math **parts = formula->parts.of;
    double width = 0;
    switch (formula->kind) {
    case MATH_SIGN: return strchr("*,", formula->text[0]) ? 1 : 2.5;
    case MATH_LETTER: return 1.3;
    case MATH_FRACTION: return 0.5 + fmax(parts[0]->width, parts[1]->width);
    case MATH_SCRIPTS: return parts[0]->width + 0.8 * fmax(width_of(parts[1]), width_of(parts[2]));
    case MATH_SUM: return fmax(3.5, 0.75 * parts[0]->width);
    default:
        for (size_t i = 0; i < formula->parts.count; i++) width += parts[i]->width;
        return width + (double)string_width(formula->text);
    }
}

static const Math *make(Context *ctx, MathKind kind, const char *text, MathList parts) {
    Math *formula = NEW(ctx, Math, 1);
    *formula = (Math){kind, text, parts, .hash = hash_bytes(kind, text, strlen(text) + 1)};
    for (size_t i = 0; i < parts.count; i++)
        formula->hash = hash_bytes(formula->hash, parts.of[i] ? &parts.of[i]->hash : &(uint64_t){0}, sizeof(uint64_t));
    formula->tall = kind == MATH_FRACTION || kind == MATH_SUM;
    for (size_t i = 0; i < parts.count; i++) formula->tall |= parts.of[i] && parts.of[i]->tall;
    formula->width = measure(formula);
    return formula;
}

static const Math *hold(Context *ctx, MathKind kind, const char *text, const Math **parts, size_t count) {
    return make(ctx, kind, text, (MathList){context_copy(ctx, parts, count, sizeof *parts), count});
}

const Math *math_leaf(Context *ctx, MathKind kind, const char *text) { return make(ctx, kind, text, (MathList){0}); }

bool math_is(const Math *formula, MathKind kind, const char *text) {
    return formula && formula->kind == kind && !strcmp(formula->text, text);
}

static bool is_sign(const Math *formula, const char *among) {
    return formula && formula->kind == MATH_SIGN && strstr(among, formula->text);
}

static const Math *bracketed(Context *ctx, const Math *inside) { return hold(ctx, MATH_BRACKETS, "()", &inside, 1); }

const Math *math_number(Context *ctx, double number) {
    Pen pen = {.ctx = ctx};
    if (number < 0) return math_read(&pen, (Template){"-#1", .first = math_number(ctx, -number)});
    Text digits = text_new(ctx);
    text_add_number(&digits, number + 0.0);
    char *exponent = strchr(digits.chars, 'e');
    if (!exponent) return math_leaf(ctx, MATH_NUMBER, digits.chars);
    *exponent = '\0';
    return math_read(&pen, (Template){"#1 * 10^{#2}", .first = math_leaf(ctx, MATH_NUMBER, digits.chars),
                                      math_number(ctx, strtod(exponent + 1, NULL))});
}

const Math *math_quantity(Context *ctx, double number, const char *unit) {
    const Math *amount = math_number(ctx, number);
    if (amount->kind != MATH_NUMBER) amount = bracketed(ctx, amount);
    return hold(ctx, MATH_QUANTITY, unit, &amount, 1);
}

void math_add(Context *ctx, MathList *list, const Math *formula) {
    if (formula) APPEND(ctx, list->of, list->count, formula);
}

void math_add_signed(Context *ctx, MathList *row, const char *sign, const Math *formula) {
    if (!formula) return;
    if (row->count || sign[0] == '-') math_add(ctx, row, math_leaf(ctx, MATH_SIGN, sign));
    math_add(ctx, row, formula);
}

static bool needs_brackets(const Math *before, const Math *inner, const Math *after) {
    bool adds = false;
    bool sums = false;
    for (size_t i = 0; i < inner->parts.count; i++) {
        adds |= is_sign(inner->parts.of[i], "+-");
        sums |= inner->parts.of[i]->kind == MATH_SUM;
    }
    if (is_sign(after, "*")) return adds || sums;
    if (is_sign(before, "+")) return is_sign(inner->parts.of[0], "-");
    return adds && (is_sign(before, "*-") || (before && before->kind == MATH_SUM));
}

// Takes out what is NULL and each factor of 1, with the sign that joins it to the rest.
static MathList without_blanks(Context *ctx, MathList row) {
    MathList kept = {0};
    for (size_t i = 0; i < row.count; i++) {
        const Math *before = kept.count ? kept.of[kept.count - 1] : NULL;
        const Math *after = i + 1 < row.count ? row.of[i + 1] : NULL;
        bool blank = !row.of[i];
        bool idle = blank || math_is(row.of[i], MATH_NUMBER, "1");
        if (idle && is_sign(after, "*"))
            i++;
        else if ((idle && is_sign(before, "*")) || (blank && is_sign(before, "+-,")))
            kept.count--;
        else if (blank)
            i += is_sign(after, "+,");
        else
            math_add(ctx, &kept, row.of[i]);
    }
    return kept;
}

const Math *math_row(Context *ctx, MathList row) {
    row = without_blanks(ctx, row);
    if (row.count < 2) return row.count ? row.of[0] : NULL;
    MathList flat = {0};
    for (size_t i = 0; i < row.count; i++) {
        const Math *item = row.of[i];
        if (item->kind != MATH_ROW)
            math_add(ctx, &flat, item);
        else if (needs_brackets(i ? row.of[i - 1] : NULL, item, i + 1 < row.count ? row.of[i + 1] : NULL))
            math_add(ctx, &flat, bracketed(ctx, item));
        else
            for (size_t k = 0; k < item->parts.count; k++) math_add(ctx, &flat, item->parts.of[k]);
    }
    return make(ctx, MATH_ROW, "", flat);
}

const Math *math_in_words(Context *ctx, MathList items) {
    MathList parts = {0};
    for (size_t i = 0; i < items.count; i++) {
        if (i) math_add(ctx, &parts, math_leaf(ctx, MATH_WORDS, i + 1 < items.count ? ", " : " and "));
        math_add(ctx, &parts, items.of[i]);
    }
    return make(ctx, MATH_PROSE, "", parts);
}

static const Math *with_script(Context *ctx, const Math *base, const Math *script, size_t place) {
    if (!base || !script) return base;
    const Math *parts[3] = {base};
    if (base->kind == MATH_SCRIPTS && !base->parts.of[place])
        memcpy(parts, base->parts.of, sizeof parts);
    else if (base->parts.count && base->kind != MATH_BRACKETS && base->kind != MATH_BAR)
        parts[0] = bracketed(ctx, base);
    parts[place] = script;
    return hold(ctx, MATH_SCRIPTS, "", parts, 3);
}

typedef struct {
    const Pen *pen;
    const char *cursor;
    const Math *holes[6];
} Reader;

static bool take(Reader *reader, const char *mark) {
    reader->cursor += strspn(reader->cursor, " ");
    if (!string_starts(reader->cursor, mark)) return false;
    reader->cursor += strlen(mark);
    return true;
}

static const Math *read_row(Reader *reader, const char *end);

static const Math *read_letter(const Pen *pen, const char *letter) {
    if (!pen->cells && strstr("ce", letter)) letter = letter[0] == 'c' ? "i" : "j";
    if ((!pen->strata && strstr("ijk", letter)) || (!pen->statuses && strstr("uv", letter))) return NULL;
    return math_leaf(pen->ctx, MATH_LETTER, letter);
}

static const Math *read_leaf(Reader *reader) {
    Context *ctx = reader->pen->ctx;
    bool function = take(reader, "\\");
    const char *start = reader->cursor;
    bool number = isdigit((unsigned char)*start);
    utf8_next(&reader->cursor);
    if (function || number) reader->cursor += strspn(reader->cursor, number ? "0123456789" : "abcdefghilmnopstx");
    const char *text = string_copy(ctx, start, (size_t)(reader->cursor - start));
    if (function || number) return math_leaf(ctx, number ? MATH_NUMBER : MATH_FUNCTION, text);
    if (isalpha((unsigned char)*start) || strstr("λπ", text)) return read_letter(reader->pen, text);
    return math_leaf(ctx, MATH_SIGN, text);
}

static const Math *read_atom(Reader *reader) {
    static const struct {
        const char *open, *close, *shown;
    } BRACKETS[] = {{"(", ")", "()"}, {"[", "]", "[]"}, {"|", "|", "||"}, {"⟨", "⟩", "{}"}};
    Context *ctx = reader->pen->ctx;
    if (take(reader, "#")) return reader->holes[*reader->cursor++ - '1'];
    if (take(reader, "{")) return read_row(reader, "}");
    if (take(reader, "~")) return with_script(ctx, read_atom(reader), reader->pen->label, 2);
    if (take(reader, "√")) return hold(ctx, MATH_ROOT, "", (const Math *[]){read_atom(reader)}, 1);
    if (take(reader, "¯")) return hold(ctx, MATH_BAR, "", (const Math *[]){read_atom(reader)}, 1);
    for (size_t i = 0; i < COUNT_OF(BRACKETS); i++) {
        if (!take(reader, BRACKETS[i].open)) continue;
        const Math *inside = read_row(reader, BRACKETS[i].close);
        return inside ? hold(ctx, MATH_BRACKETS, BRACKETS[i].shown, &inside, 1) : NULL;
    }
    return read_leaf(reader);
}

static const Math *read_scripted(Reader *reader) {
    const Math *base = read_atom(reader);
    for (;;) {
        size_t place = take(reader, "_") ? 1 : take(reader, "^") ? 2 : 0;
        if (!place) return base;
        base = with_script(reader->pen->ctx, base, read_atom(reader), place);
    }
}

static const Math *read_fraction(Reader *reader) {
    Context *ctx = reader->pen->ctx;
    const Math *above = read_scripted(reader);
    if (!take(reader, "/")) return above;
    const Math *below = read_scripted(reader);
    if (!below || math_is(below, MATH_NUMBER, "1")) return above;
    return hold(ctx, MATH_FRACTION, "", (const Math *[]){above ? above : math_number(ctx, 1), below}, 2);
}

static const Math *read_row(Reader *reader, const char *end) {
    Context *ctx = reader->pen->ctx;
    MathList row = {0};
    while (*reader->cursor && !take(reader, end)) {
        if (take(reader, "∑_")) {
            const Math *under = read_atom(reader);
            if (under) math_add(ctx, &row, hold(ctx, MATH_SUM, "", &under, 1));
        } else {
            APPEND(ctx, row.of, row.count, read_fraction(reader));
        }
    }
    return math_row(ctx, row);
}

static Reader reader_of(const Pen *pen, Template from) {
    return (Reader){pen, from.text, {from.first, from.second, from.third, from.fourth, from.fifth, from.sixth}};
}

const Math *math_read(const Pen *pen, Template template) {
    Reader reader = reader_of(pen, template);
    return read_row(&reader, "$");
}

const Math *math_prose(const Pen *pen, Template template) {
    Reader reader = reader_of(pen, template);
    MathList parts = {0};
    while (*reader.cursor) {
        size_t length = strcspn(reader.cursor, "$#");
        const char *words = string_copy(pen->ctx, reader.cursor, length);
        if (length) math_add(pen->ctx, &parts, math_leaf(pen->ctx, MATH_WORDS, words));
        reader.cursor += length;
        if (*reader.cursor)
            math_add(pen->ctx, &parts, take(&reader, "$") ? read_row(&reader, "$") : read_atom(&reader));
    }
    return make(pen->ctx, MATH_PROSE, "", parts);
}

static const Math *base_of(const Math *formula) {
    return formula->kind == MATH_SCRIPTS || formula->kind == MATH_BAR ? base_of(formula->parts.of[0]) : formula;
}

static bool is_word(const Math *formula) {
    return formula->kind == MATH_NAME || formula->kind == MATH_QUANTITY ||
           (formula->kind == MATH_COMPARTMENT && formula->text[1]);
}

bool math_needs_dot(MathList row, size_t place) {
    const Math *left = place ? base_of(row.of[place - 1]) : NULL;
    const Math *right = base_of(row.of[place + 1]);
    return !left || is_word(left) || is_word(right) || right->kind == MATH_NUMBER ||
           (right->kind == MATH_FRACTION && left->kind == MATH_NUMBER);
}

MathList math_pieces(Context *ctx, const Math *equation, double longest) {
    MathList row = equation->parts;
    MathList pieces = {0};
    size_t first = 0;
    double width = 0;
    for (size_t i = 0; i <= row.count; i++) {
        bool cuts = i == row.count || is_sign(row.of[i], "=←") ||
                    (is_sign(row.of[i], "+-") && i && !is_sign(row.of[i - 1], "=←"));
        if (!cuts && is_sign(row.of[i], "*")) {
            double factor = 0;
            for (size_t k = i + 1; k < row.count && !is_sign(row.of[k], "*+-"); k++) factor += row.of[k]->width;
            cuts = width + factor > longest;
        }
        if (cuts && i > first) {
            math_add(ctx, &pieces, make(ctx, MATH_ROW, "", (MathList){row.of + first, i - first}));
            first = i;
            width = 0;
        }
        if (i < row.count) width += row.of[i]->width;
    }
    return pieces;
}
