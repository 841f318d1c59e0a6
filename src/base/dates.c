#include "base/dates.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { FIRST_YEAR = 1000, LAST_YEAR = 2999 };

typedef struct {
    int year, month, day, quarter;
    int hour, minute, second;
    bool padded; // some number starts with 0, as nobody writes one in a sum
} Parts;

// In a pattern Y is a year and y its last two digits, M a month, B a month's name, D a day, Q a quarter, and h, m and
// s the time of day. The first that fits is taken.
static const struct {
    const char *pattern;
    bool arithmetic, unordered;
} FORMS[] = {
    {"Y-M-D", false, false}, {"Y/M/D", true, false},  {"Y.M.D", false, false}, {"D/M/Y", true, true},
    {"D-M-Y", true, true},   {"D.M.Y", false, true},  {"D/M/y", true, true},   {"D-M-y", true, true},
    {"D.M.y", false, true},  {"Y-M", true, false},    {"Y/M", true, false},    {"M/Y", true, false},
    {"Y-qQ", false, false},  {"Y qQ", false, false},  {"YqQ", false, false},   {"qQ Y", false, false},
    {"D B Y", false, false}, {"D-B-Y", false, false}, {"DBY", false, false},   {"B D, Y", false, false},
    {"B D Y", false, false}, {"B Y", false, false},   {"D-B-y", false, true},
};

static bool take_digits(const char **at, size_t least, size_t most, int *number, Parts *parts) {
    size_t length = strspn(*at, "0123456789");
    if (length < least || length > most) return false;
    parts->padded |= length > 1 && **at == '0';
    for (*number = 0; length--; (*at)++) *number = 10 * *number + (**at - '0');
    return true;
}

static bool take_month_name(const char **at, int *month) {
    static const char *const NAMES[] = {"january", "february", "march",     "april",   "may",      "june",
                                        "july",    "august",   "september", "october", "november", "december"};
    size_t length = 0;
    while (isalpha((unsigned char)(*at)[length])) length++;
    for (size_t i = 0; length >= 3 && i < COUNT_OF(NAMES); i++)
        if (!strncasecmp(*at, NAMES[i], length)) {
            *at += length;
            *month = (int)i + 1;
            return true;
        }
    return false;
}

static bool take_part(const char **at, char part, Parts *parts) {
    switch (part) {
    case 'Y':
        return take_digits(at, 4, 4, &parts->year, parts) && parts->year >= FIRST_YEAR && parts->year <= LAST_YEAR;
    case 'y': return take_digits(at, 2, 2, &parts->year, parts);
    case 'M': return take_digits(at, 1, 2, &parts->month, parts);
    case 'B': return take_month_name(at, &parts->month);
    case 'D': return take_digits(at, 1, 2, &parts->day, parts);
    case 'Q': return take_digits(at, 1, 1, &parts->quarter, parts);
    case 'h': return take_digits(at, 1, 2, &parts->hour, parts) && parts->hour < 24;
    case 'm': return take_digits(at, 2, 2, &parts->minute, parts) && parts->minute < 60;
    case 's': return take_digits(at, 2, 2, &parts->second, parts) && parts->second < 60;
    default: return **at && tolower((unsigned char)*(*at)++) == part;
    }
}

// Changes nothing unless the whole pattern fits.
static bool take_pattern(const char **cursor, const char *pattern, Parts *parts) {
    const char *at = *cursor;
    Parts found = *parts;
    for (; *pattern; pattern++)
        if (!take_part(&at, *pattern, &found)) return false;
    *cursor = at;
    *parts = found;
    return true;
}

static int days_in(int year, int month) {
    static const int DAYS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return DAYS[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

static bool exists(int year, int month, int day) {
    return month >= 1 && month <= 12 && day >= 1 && day <= days_in(year, month);
}

static double time_of(Parts parts) {
    double days = parts.day - 1 + (parts.hour + (parts.minute + parts.second / 60.0) / 60) / 24;
    for (int month = 1; month < parts.month; month++) days += days_in(parts.year, month);
    return parts.year + days / (365 - 28 + days_in(parts.year, 2));
}

Date date_at(const char *text) {
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        Parts parts = {.month = 1, .day = 1, .quarter = 1};
        const char *at = text;
        if (!take_pattern(&at, FORMS[i].pattern, &parts)) continue;
        // R and pandas write midnight after a date.
        if (take_pattern(&at, " h:m", &parts) || take_pattern(&at, "th:m", &parts)) {
            take_pattern(&at, ":s", &parts);
            (void)(take_pattern(&at, "z", &parts) || take_pattern(&at, " utc", &parts));
        }
        if (isalnum((unsigned char)*at) || *at == '.' || *at == '_') continue;
        parts.month += 3 * (parts.quarter - 1);
        Date date = {DATE_READ, 0, text, at, FORMS[i].arithmetic && !parts.padded};
        bool real = exists(parts.year, parts.month, parts.day);
        if (FORMS[i].unordered && (real || exists(parts.year, parts.day, parts.month)))
            date.kind = DATE_UNORDERED;
        else if (real)
            date.time = time_of(parts);
        else if (date.could_be_sum)
            continue;
        else
            date.kind = DATE_IMPOSSIBLE;
        return date;
    }
    return (Date){.kind = DATE_ABSENT, .start = text, .end = text};
}

const char *date_fault(Context *ctx, Date date) {
    return string_format(ctx, "'%.*s' %s; write the year, the month and then the day, as 2021-03-01 for 1 March 2021",
                         (int)(date.end - date.start), date.start,
                         date.kind == DATE_UNORDERED ? "is a date whose day and month could be swapped"
                                                     : "looks like a date, but the calendar has no such day");
}

bool string_time(Context *ctx, const char *text, const char *otherwise, double *time) {
    if (string_number(text, time)) return true;
    Date date = date_at(text);
    if (date.kind == DATE_ABSENT || *date.end) return refuse(ctx, NOWHERE, "%s, not '%s'", otherwise, text);
    *time = date.time;
    return date.kind == DATE_READ || refuse(ctx, NOWHERE, "%s", date_fault(ctx, date));
}
