#include "scenario/slips.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

// 2021-10 could be October, and 2021-22 a financial year.
static bool is_doubtful_subtraction(const char *at) {
    if (strspn(at, DIGITS) != 4 || at[4] != '-' || !isdigit((unsigned char)at[5])) return false;
    char *end = NULL;
    long year = strtol(at, NULL, 10);
    long second = strtol(at + 5, &end, 10);
    return !*end && (second <= 12 || second == (year + 1) % 100);
}

Date expression_date(Context *ctx, const char *at, bool is_time, Origin origin) {
    Date date = date_at(at);
    Date absent = {.kind = DATE_ABSENT};
    const char *next = date.end + strspn(date.end, " ");
    // A unit follows a length of time, as in 2030-06 months.
    if (isalpha((unsigned char)*next)) return absent;
    if (date.kind != DATE_ABSENT && !date.could_be_sum) return date;
    if (is_time && is_doubtful_subtraction(at)) {
        warn(ctx, origin,
             "\"%s\" looks like a date, but is read as a subtraction; for a date add the day, as in 2021-10-01, and "
             "for a subtraction put spaces round the minus",
             at);
        return absent;
    }
    size_t marks = 0;
    for (const char *c = date.start; c != date.end; c++) marks += *c == '/' || *c == '-';
    // 2021/3 and 3/2021 are no times that anyone means, but 2000/12/30 may be a rate.
    return is_time && (marks == 2 || !*next) ? date : absent;
}

typedef struct {
    double number;
    const char *unit, *end;
    size_t unit_length;
} Quantity;

static Quantity quantity_at(const char *at) {
    char *end = NULL;
    Quantity quantity = {.number = strtod(at, &end)};
    quantity.unit = end + strspn(end, " ");
    while (isalpha((unsigned char)quantity.unit[quantity.unit_length])) quantity.unit_length++;
    quantity.end = quantity.unit_length ? quantity.unit + quantity.unit_length : end;
    return quantity;
}

// Where the range that starts with `low` ends, or NULL. `opens` if nothing before it binds to its first number.
static const char *range_end(Quantity low, bool opens) {
    const char *minus = low.end + strspn(low.end, " ");
    if (*minus != '-') return NULL;
    const char *second = minus + 1 + strspn(minus + 1, " ");
    if (!isdigit((unsigned char)*second) && *second != '.') return NULL;
    Quantity high = quantity_at(second);
    bool closes = strchr("),", high.end[strspn(high.end, " ")]) != NULL;
    bool tight = second == low.end + 1;
    if (low.number <= 0 || low.number >= high.number) return NULL;
    if (!low.unit_length && high.unit_length) return (tight && low.number != 1) || closes ? high.end : NULL;
    // "1 year - 2 months" is a subtraction.
    bool same_unit = low.unit_length ? high.unit_length && low.unit[0] == high.unit[0] : tight;
    return same_unit && opens && closes ? high.end : NULL;
}

void warn_of_range(Context *ctx, const char *expression, Origin origin) {
    bool opens = true;
    for (const char *at = expression; *at;) {
        const char *next = at + 1;
        if (isalpha((unsigned char)*at)) {
            while (isalnum((unsigned char)*next) || *next == '_') next++;
        } else if (isdigit((unsigned char)*at) || (*at == '.' && isdigit((unsigned char)at[1]))) {
            Date date = date_at(at);
            Quantity low = quantity_at(at);
            bool is_date = date.kind != DATE_ABSENT && !date.could_be_sum;
            const char *end = is_date ? NULL : range_end(low, opens);
            if (end)
                warn(ctx, origin,
                     "\"%.*s\" looks like a range, but is read as a subtraction; give one value, and explore the range "
                     "with a sweep. To subtract, give both numbers a unit, as in \"1 year - 2 months\"",
                     (int)(end - at), at);
            next = is_date ? date.end : low.end;
        }
        if (*at != ' ') opens = *at == '(' || *at == ',';
        at = next;
    }
}
