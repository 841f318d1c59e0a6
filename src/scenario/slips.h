// Dates and ranges, which would otherwise pass for arithmetic.
#ifndef STIMIX_SCENARIO_SLIPS_H
#define STIMIX_SCENARIO_SLIPS_H

#include "base/dates.h"

// The date at this point of an expression, if it is to be read as one. Where a time stands, more forms are.
Date expression_date(Context *ctx, const char *at, bool is_time, Origin origin);
// Warns of "6-12 months" and the like.
void warn_of_range(Context *ctx, const char *expression, Origin origin);

#endif
