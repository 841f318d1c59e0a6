// A study with other numbers for some parameters. Nothing is compiled again, but every value is checked again.
#ifndef STIMIX_STUDY_NEW_NUMBERS_H
#define STIMIX_STUDY_NEW_NUMBERS_H

#include "study/study.h"

// Whether PATH=VALUE gives a number to a parameter that is a plain number, and that no arm sets itself.
bool study_takes_number(Context *ctx, const Study *study, const char *assignment);
// For assignments that it takes. The new study shares memory with the old, which must outlive it. NULL on error.
const Study *study_with_numbers(Context *ctx, const Study *study, Names assignments);

#endif
