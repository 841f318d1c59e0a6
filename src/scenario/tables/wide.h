// Tables with no column 'value': a census with a column for each sex, or a matrix with labels down and across.
#ifndef STIMIX_SCENARIO_TABLES_WIDE_H
#define STIMIX_SCENARIO_TABLES_WIDE_H

#include "base/sheet.h"
#include "scenario/dimensions.h"

// What the place of a table in the scenario says about it.
typedef struct {
    bool counts;      // it holds numbers of people, which can be summed
    bool moves;       // its second axis is the level moved to
    size_t dimension; // the one in whose group it stands, or NONE
    bool same_sex;    // the scenario has such partnerships
} TableUse;

// The table with a column for each axis, and one called 'value'. One that cannot be read so comes back as it is.
// NULL on error.
const Csv *table_in_long_form(Context *ctx, const Csv *written, const Dimensions *dimensions, TableUse use);
// The same for a table with a column for each level of one dimension, and no other form. It may change the headings.
const Csv *table_across_levels(Context *ctx, Csv *csv, const Dimensions *dimensions);

#endif
