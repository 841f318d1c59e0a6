// Labels and numbers as HTML, SVG and JSON. Nothing from a file reaches the page except through these.
#ifndef STIMIX_REPORT_MARKUP_H
#define STIMIX_REPORT_MARKUP_H

#include "base/table.h"

// Adds text that is safe in an element or a quoted attribute, and stops after about `most` bytes of markup.
// Returns whether all of it went in.
bool markup_add(Text *out, const char *string, size_t most);
// The same for a label, which ends in an ellipsis if it is longer than anyone would read.
const char *escaped(Context *ctx, const char *label);
// A JSON string that is safe inside a script element.
void json_add_string(Text *out, const char *string);
// Seven digits, which is more than the solver promises. What is not finite is null.
void json_add_numbers(Text *out, const double *numbers, size_t count);
// A number as a paper would print it, with about three digits, a dash for NaN and a sign for infinity.
const char *readable(Context *ctx, double number, Show show);
// With the decimals that give `spread` three digits, so that a year keeps its fraction.
const char *readable_within(Context *ctx, double number, double spread);
// "1 arm", "2 arms".
const char *counted(Context *ctx, size_t count, const char *one, const char *many);

#endif
