// What the labels of a table mean, however they are spelt.
#ifndef STIMIX_BASE_LABELS_H
#define STIMIX_BASE_LABELS_H

#include "base/text.h"

// Whether the label is among the |-separated words, in any letter case.
bool label_among(const char *label, const char *words);
// "female" for Women, F and the like, "male" for Men and M, and otherwise NULL.
const char *label_sex(const char *label);
// Total, All ages, Both sexes and the like.
bool label_is_total(const char *label);
// Whether a spreadsheet could have made one from the other, as 1.0 or 1E+00 from 1. 01 is not 1.
bool labels_same_number(const char *a, const char *b);

#endif
