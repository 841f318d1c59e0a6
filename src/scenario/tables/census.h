// What only a table of counts can do: give finer ages than the model's, and name a dimension's levels.
#ifndef STIMIX_SCENARIO_TABLES_CENSUS_H
#define STIMIX_SCENARIO_TABLES_CENSUS_H

#include "scenario/dimensions.h"

// One row's count, for some or all of a band's ages.
typedef struct {
    size_t place; // of the table's entry
    AgeRange ages, band;
    Setting *count;
} Piece;

typedef struct {
    const char *(*describe)(const void *table, size_t place);
    const void *table;
    const char *cause; // of any missing row, or ""
} PlaceNamer;

// Sums the pieces into `entries`. Those of each place must cover its band once.
bool census_sum(Context *ctx, Piece *pieces, size_t count, Setting **entries, PlaceNamer namer);
// The scenario, with `levels` from the table in population.size for each dimension that has none. NULL on error.
Setting *census_fill_levels(Context *ctx, Setting *root);

#endif
