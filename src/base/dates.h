// Dates as times: the year, plus the share of it that has passed.
#ifndef STIMIX_BASE_DATES_H
#define STIMIX_BASE_DATES_H

#include "base/text.h"

typedef enum {
    DATE_ABSENT,
    DATE_READ,
    DATE_IMPOSSIBLE, // such as 2021-02-30
    DATE_UNORDERED,  // such as 01/03/2021
} DateKind;

typedef struct {
    DateKind kind;
    double time;
    const char *start, *end; // of its text
    bool could_be_sum;       // it also reads as everyday arithmetic, as 2030-10 and 1/2/2000 do
} Date;

// The date that the text starts with: 2021-03-01, 2021/03/01, 2021-03, 2021-Q1, 1 March 2021 or March 2021.
Date date_at(const char *text);
// What is wrong with a date that was not read, and what to write.
const char *date_fault(Context *ctx, Date date);
// A number of years or a date, as a flag gives it. `otherwise` is the refusal of anything else.
bool string_time(Context *ctx, const char *text, const char *otherwise, double *time);

#endif
