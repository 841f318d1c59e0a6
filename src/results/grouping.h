// Strata gathered into groups by some of their dimensions.
#ifndef STIMIX_RESULTS_GROUPING_H
#define STIMIX_RESULTS_GROUPING_H

#include "base/table.h"
#include "model/model.h"

typedef struct {
    const Dimensions *dimensions;
    size_t by[MAX_DIMENSIONS]; // the last changes fastest
    size_t by_count;
    size_t count;
    size_t *group_of; // by stratum, in the scenario's order; NONE if it is not selected
    bool *occupied;   // by group: whether any selected stratum is in it
} Grouping;

// `selection` may be NULL.
Grouping grouping_new(Context *ctx, const Dimensions *dimensions, const size_t *by, size_t by_count,
                      const Selection *selection);
// The same from names, which were written at `origin`.
bool grouping_named(Context *ctx, const Dimensions *dimensions, Names by, Origin origin, const Selection *selection,
                    Grouping *grouping);
// A group's level in the grouping's dimension number `position`.
size_t grouping_level(const Grouping *grouping, size_t group, size_t position);
const char *grouping_label(Context *ctx, const Grouping *grouping, size_t group);
void grouping_add_columns(const Grouping *grouping, const char *prefix, Table *table);
void grouping_add_cells(const Grouping *grouping, size_t group, Table *table);

#endif
