// A column of a CSV file that names the levels of a dimension.
#ifndef STIMIX_SCENARIO_TABLES_LEVEL_COLUMN_H
#define STIMIX_SCENARIO_TABLES_LEVEL_COLUMN_H

#include "base/sheet.h"
#include "scenario/dimensions.h"

// The level that each row names, or NONE. A note says what was matched in another spelling.
size_t *level_column_read(Context *ctx, const Csv *csv, size_t column, const Dimension *dimension);
// The dimension's column under its own name, or under one that censuses use, such as "Age group". NONE if it has none.
size_t level_column_find(const Csv *csv, const char *dimension, bool has_bands);

#endif
