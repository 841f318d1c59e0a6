// CSV files that a scenario names.
#ifndef STIMIX_SCENARIO_TABLES_CSV_TABLES_H
#define STIMIX_SCENARIO_TABLES_CSV_TABLES_H

#include "base/sheet.h"
#include "scenario/dimensions.h"
#include "scenario/schema.h"

// A tree like `setting`, which stays as it is, that needs no other file: each CSV table of values is written out
// inline, with each entry remembering its row, and each other CSV file is read.
Setting *csv_tables_inline(Context *ctx, const Dimensions *dimensions, Setting *setting, const Field *field);
// The table in a group's `csv` file or `data` text, after csv_tables_inline. NULL on error.
const Csv *csv_of_group(Context *ctx, const Setting *group, Names expected);

#endif
