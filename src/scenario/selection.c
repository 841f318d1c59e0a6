// Choosing levels by name, and ages by range.
#include "base/labels.h"
#include "scenario/dimensions.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *age_label(Context *ctx, double from, double to) {
    if (from != floor(from) || to != floor(to)) return string_format(ctx, "[%.12g,%.12g)", from, to);
    return to == from + 1 ? string_format(ctx, "%.0f", from) : string_format(ctx, "%.0f-%.0f", from, to - 1);
}

// Moves past the first of the |-separated words that the text goes on with.
static bool take(const char **cursor, const char *words) {
    while (**cursor == ' ' || string_starts(*cursor, "\u00A0")) utf8_next(cursor);
    while (*words) {
        size_t length = strcspn(words, "|");
        if (!strncasecmp(*cursor, words, length)) {
            *cursor += length;
            return true;
        }
        words += length + (words[length] != '\0');
    }
    return false;
}

static bool take_age(const char **cursor, double *age) {
    take(cursor, "");
    if (!isdigit((unsigned char)**cursor)) return false;
    char *end = NULL;
    *age = strtod(*cursor, &end);
    bool plain = strspn(*cursor, "0123456789.") >= (size_t)(end - *cursor);
    *cursor = end;
    return plain;
}

bool age_range_read(const char *text, AgeRange *range) {
    static const char YEARS[] = "years old|years of age|years|year|yrs|yr|y";
    const char *cursor = text;
    take(&cursor, "aged|ages|age_|age|y_|y");
    bool up_to = take(&cursor, "<=|\u2264");
    if (up_to || take(&cursor, "<|under|less than|below|younger than|lt")) {
        range->from = 0;
        if (!take_age(&cursor, &range->to)) return false;
        range->to += up_to;
        take(&cursor, YEARS);
        return !*cursor;
    }
    bool open = take(&cursor, ">=|\u2265|ge");
    if (take(&cursor, "[")) {
        range->to = INFINITY;
        if (!take_age(&cursor, &range->from) || !take(&cursor, ",|;")) return false;
        return (take(&cursor, "inf") || take_age(&cursor, &range->to)) && take(&cursor, ")") && !*cursor;
    }
    if (!take_age(&cursor, &range->from) || range->from != floor(range->from)) return false;
    double last = range->from;
    take(&cursor, YEARS);
    if (open || take(&cursor, "+|and over|and older|and above|and up|& over|or older|or over|or more|plus"))
        last = INFINITY;
    else if (take(&cursor, "--|-|_|\u2010|\u2011|\u2013|\u2014|\u2212|to") && !take_age(&cursor, &last))
        return false;
    range->to = last + 1;
    take(&cursor, YEARS);
    return !*cursor && last == floor(last);
}

static bool looks_like_date(const char *text) {
    static const char *const months[] = {"jan", "feb", "mar", "apr", "may", "mai", "jun", "jul",
                                         "aug", "sep", "oct", "okt", "nov", "dec", "dez"};
    for (size_t i = 0; i < COUNT_OF(months); i++)
        if (strcasestr(text, months[i]) && strpbrk(text, "0123456789")) return true;
    size_t separators = 0;
    for (const char *at = text; *at; at++) separators += strchr("/-.", *at) != NULL;
    // Five digits alone are a spreadsheet's count of days.
    return separators == 2 || strchr(text, '/') || (strlen(text) == 5 && strspn(text, "0123456789") == 5);
}

bool age_range_parse(Context *ctx, Origin origin, const char *text, AgeRange *range) {
    bool read = age_range_read(text, range);
    if ((!read || range->from > 9999) && looks_like_date(text))
        return refuse(ctx, origin,
                      "'%s' is an age band that a spreadsheet turned into a date; format the column as text, and type "
                      "the band again, such as 10-14",
                      text);
    if (!read) return refuse(ctx, origin, "'%s' is not a range of ages; write 15-19, 60+, <5, 12 or [15,20)", text);
    return range->from < range->to || refuse(ctx, origin, "the ages '%s' run backwards; put the youngest first", text);
}

bool age_range_select(Context *ctx, Origin origin, const char *text, const double *edges, size_t count,
                      const char *unit, bool *chosen) {
    AgeRange range;
    if (!age_range_parse(ctx, origin, text, &range)) return false;
    for (size_t i = 0; i < count; i++) {
        if (edges[i + 1] < range.from + SAME_TIME || edges[i] > range.to - SAME_TIME) continue;
        if (edges[i] < range.from - SAME_TIME || edges[i + 1] > range.to + SAME_TIME)
            return refuse(ctx, origin,
                          "the ages '%s' cut the %s %s, whose edges are %g and %g; a range must hold whole %ss, and "
                          "includes its last year",
                          text, unit, age_label(ctx, edges[i], edges[i + 1]), edges[i], edges[i + 1], unit);
        chosen[i] = true;
    }
    return true;
}

size_t dimension_match_level(const Dimension *dimension, const char *text) {
    size_t found = dimension_find_level(dimension, text);
    // Our own CSV output puts an apostrophe before a label that a spreadsheet would run.
    if (found == NONE && text[0] == '\'') found = dimension_find_level(dimension, text + 1);
    if (found != NONE || dimension->edges) return found;
    const char *sex = label_sex(text);
    bool of_sexes = label_among(dimension->name, "sex|gender");
    if (!(sex && of_sexes) && !labels_same_number(text, text)) return NONE;
    for (size_t level = 0; level < dimension->levels.count; level++) {
        const char *own = dimension->levels.of[level];
        if (sex ? label_sex(own) != sex : !labels_same_number(own, text)) continue;
        if (found != NONE) return NONE;
        found = level;
    }
    return found;
}

bool dimension_select(Context *ctx, const Dimension *dimension, Origin origin, const char *text, bool *chosen) {
    size_t level = dimension_match_level(dimension, text);
    if (level != NONE) return chosen[level] = true;
    if (dimension->edges)
        return age_range_select(ctx, origin, text, dimension->edges, dimension->levels.count, "band", chosen);
    return refuse(ctx, origin, "unknown level '%s' of '%s'; %s", text, dimension->name,
                  names_advice(ctx, dimension->levels, text));
}

bool selection_add(Context *ctx, const Dimensions *dimensions, size_t dimension, Origin origin, const char *text,
                   Selection *selection) {
    const Dimension *of = &dimensions->of[dimension];
    if (!selection->levels[dimension]) selection->levels[dimension] = NEW(ctx, bool, of->levels.count);
    return dimension_select(ctx, of, origin, text, selection->levels[dimension]);
}

bool selection_read(Context *ctx, const Dimensions *dimensions, const Setting *where, Selection *selection) {
    *selection = (Selection){0};
    bool ok = !where || setting_usable(where);
    for (size_t i = 0; where && i < where->count; i++) {
        const Setting *list = where->items[i];
        size_t d = names_require(ctx, list->origin, dimensions_names(ctx, dimensions), list->name, "dimension");
        ok &= d != NONE && setting_usable(list);
        if (d == NONE) continue;
        selection->levels[d] = NEW(ctx, bool, dimensions->of[d].levels.count);
        for (size_t k = 0; k < setting_length(list); k++)
            ok &= selection_add(ctx, dimensions, d, setting_item(list, k)->origin, setting_item(list, k)->text,
                                selection);
    }
    return ok;
}

bool selection_holds(const Dimensions *dimensions, const Selection *selection, size_t stratum) {
    for (size_t d = 0; d < dimensions->count; d++)
        if (selection->levels[d] && !selection->levels[d][stratum_level(dimensions, stratum, d)]) return false;
    return true;
}
