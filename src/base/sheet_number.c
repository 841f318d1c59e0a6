// Numbers in CSV cells: decimal commas, thousands marks and percentages.
#include "base/dates.h"
#include "base/sheet.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMBER = 400 };

// The digits of one reading, as strtod takes them.
typedef struct {
    char digits[LONGEST_NUMBER + 2];
    size_t length;
} Reading;

static size_t copy_digits(const char **cursor, Reading *reading) {
    size_t count = 0;
    for (; isdigit((unsigned char)**cursor); count++) reading->digits[reading->length++] = *(*cursor)++;
    return count;
}

static bool is_space_mark(uint32_t code) { return code == ' ' || code == 0xA0 || code == 0x202F || code == 0x2009; }

static bool copy_thousands(const char **cursor, char thousands, Reading *reading) {
    for (;;) {
        const char *after = *cursor;
        uint32_t code = *after ? utf8_next(&after) : 0;
        bool mark = code == (uint32_t)thousands || is_space_mark(code) || code == '\'' || code == 0x2019;
        if (!mark || !isdigit((unsigned char)*after)) return true;
        *cursor = after;
        if (copy_digits(cursor, reading) != 3) return false;
    }
}

// Reads the cell on the assumption that `decimal` is the decimal mark.
static bool read_with(const char *cursor, char decimal, Reading *reading, bool *percent) {
    if (strnlen(cursor, LONGEST_NUMBER) == LONGEST_NUMBER) return false;
    reading->length = 0;
    bool typeset_minus = string_starts(cursor, "\u2212");
    if (typeset_minus || *cursor == '-') reading->digits[reading->length++] = '-';
    cursor += typeset_minus ? 3 : *cursor == '-' || *cursor == '+';
    bool leading_zero = *cursor == '0';
    size_t digits = copy_digits(&cursor, reading);
    if (digits && digits <= 3 && !leading_zero && !copy_thousands(&cursor, decimal == '.' ? ',' : '.', reading))
        return false;
    if (*cursor == decimal) {
        cursor++;
        reading->digits[reading->length++] = '.';
        digits += copy_digits(&cursor, reading);
    }
    if (*cursor == 'e' || *cursor == 'E') {
        reading->digits[reading->length++] = *cursor++;
        if (*cursor == '-' || *cursor == '+') reading->digits[reading->length++] = *cursor++;
        if (!copy_digits(&cursor, reading)) return false;
    }
    reading->digits[reading->length] = '\0';
    const char *after = cursor;
    if (*after && is_space_mark(utf8_next(&after)) && *after == '%') cursor = after;
    *percent = *cursor == '%';
    return digits && !cursor[*percent];
}

static bool number_with(const char *cell, char decimal, double *number) {
    Reading reading;
    bool percent = false;
    if (!read_with(cell, decimal, &reading, &percent)) return false;
    // Moving the point in the text gives 7.1% the very bits of 0.071.
    bool shift = percent && !strpbrk(reading.digits, "eE") && reading.length + 4 < sizeof reading.digits;
    if (shift) memcpy(reading.digits + reading.length, "e-2", 4);
    *number = strtod(reading.digits, NULL) / (percent && !shift ? 100 : 1);
    return true;
}

void csv_note_decimal_mark(Csv *csv, const char *cell) {
    if (!strpbrk(cell, ".,")) return;
    Reading reading;
    bool percent = false;
    bool point = read_with(cell, '.', &reading, &percent);
    bool comma = read_with(cell, ',', &reading, &percent);
    csv->saw_decimal_point |= point && !comma;
    csv->saw_decimal_comma |= comma && !point;
}

// For a cell such as 1,234 or 1.234. Returns 0 where nothing in the file tells.
static char decimal_mark(const Csv *csv, const char *cell) {
    bool has_point = strchr(cell, '.') != NULL;
    if (csv->delimiter == ',' && (has_point || !csv->saw_decimal_comma)) return '.';
    if (csv->saw_decimal_point != csv->saw_decimal_comma) return csv->saw_decimal_point ? '.' : ',';
    if (csv->saw_decimal_point) return 0;
    if (csv->delimiter == ';') return has_point ? 0 : ',';
    return has_point ? '.' : 0;
}

bool csv_is_missing(const char *cell) {
    static const char *words[] = {"", "NA", "N/A", "NaN", "NULL", ".", "-", "..", "\u2013", "\u2014", "<NA>"};
    return cell[0] == '#' ||
           (!isdigit((unsigned char)cell[0]) && names_find_alike((Names){words, COUNT_OF(words)}, cell) != NONE);
}

bool csv_number(Context *ctx, const Csv *csv, size_t row, size_t column, double *number) {
    const char *cell = csv_cell(csv, row, column);
    const char *name = csv->columns.of[column];
    Origin origin = csv_origin(csv, row);
    if (csv_is_missing(cell))
        return refuse(ctx, origin, "'%s' is %s in this row; give a number", name, cell[0] ? cell : "empty");
    double with_comma = 0;
    bool point = number_with(cell, '.', number);
    bool comma = (!point || strpbrk(cell, ".,")) && number_with(cell, ',', &with_comma);
    if (!point && !comma) return refuse(ctx, origin, "'%s' in the column '%s' is not a number", cell, name);
    char mark = (char)(point && comma ? decimal_mark(csv, cell) : point ? '.' : ',');
    if (!mark)
        return refuse(ctx, origin,
                      "'%s' is ambiguous: it could be %.10g or %.10g; write it without a thousands mark, or "
                      "with one more decimal",
                      cell, *number, with_comma);
    if (mark == ',') *number = with_comma;
    return isfinite(*number) || refuse(ctx, origin, "'%s' is too large to be a finite number", cell);
}

bool csv_time(Context *ctx, const Csv *csv, size_t row, size_t column, double *time) {
    Date date = date_at(csv_cell(csv, row, column));
    if (date.kind == DATE_ABSENT || *date.end) return csv_number(ctx, csv, row, column, time);
    *time = date.time;
    return date.kind == DATE_READ || refuse(ctx, csv_origin(csv, row), "%s", date_fault(ctx, date));
}

bool csv_count(Context *ctx, const Csv *csv, size_t row, size_t column, double *count) {
    if (!csv_number(ctx, csv, row, column, count)) return false;
    return (*count >= 0 && *count == floor(*count) && *count < 1e15) ||
           refuse(ctx, csv_origin(csv, row), "'%s' is %s; a count must be a whole number, 0 or more",
                  csv->columns.of[column], csv_cell(csv, row, column));
}
