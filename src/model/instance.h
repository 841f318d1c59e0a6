// A model's numbers at one moment. An instance changes, so each thread has its own.
#ifndef STIMIX_MODEL_INSTANCE_H
#define STIMIX_MODEL_INSTANCE_H

#include "model/model.h"

// Arrays by stratum are in the layout's order, and arrays by cell are [side][cell].
typedef struct {
    double *size;       // N, by stratum
    double *cell_share; // of its stratum's people
    double *cell_size;
    double *arrival_rate; // r by cell: by ageing, or by entry. 0 under cohort ageing
} Demography;

typedef struct {
    const Model *model;
    Values *values;
    Demography demography;
    const double *people; // N by stratum, as it is now. An open population moves it, and ROLE_SIZES tells when
    uint64_t checked;     // the revision up to which the values are known to be valid
    double *scratch;      // by stratum
} Instance;

Instance *instance_new(Context *ctx, const Model *model);
// Brings the values to `clock`, and refuses any that is impossible. It allocates nothing unless it fails, or the
// population has changed.
bool instance_update(Context *ctx, Instance *instance, Clock clock);
// Refuses each value that changed after the revision `since` and breaks its rule.
bool values_check(Context *ctx, const Model *model, const Values *values, uint64_t since);
// The active interventions that a value follows. `origin`, if not NULL, becomes that of the last.
Names interventions_acting_on(Context *ctx, const Model *model, const Values *values, Node node, Origin *origin);
bool demography_compute(Context *ctx, Instance *instance);

// The last revision in which a value with one of these roles changed. Values of other infections do not count.
uint64_t instance_changed(const Instance *instance, unsigned roles, size_t infection);
// A hash of those values.
uint64_t instance_hash(const Instance *instance, unsigned roles, size_t infection);

// For each stratum from `first`, where its entries start in a node's array, as a chooser or as a partner.
void instance_offsets(const Instance *instance, Node node, bool partner, size_t first, size_t count, size_t *offsets);
void instance_by_stratum(const Instance *instance, Node node, double *by_stratum);
// Repeats each group's value for its cells, within one side.
void spread_over_cells(const Layout *layout, const double *by_group, double *by_cell);
const char *stratum_name(Context *ctx, const Model *model, size_t stratum);

// An infection's `initial` fractions, as [compartment][stratum]. NULL if it has none, or on error.
double *instance_initial(Context *ctx, const Instance *instance, size_t infection);

// Every time after `from` and before `to` at which an intervention jumps or bends, in order; then `to`.
double *schedule_stops(Context *ctx, const Instance *instance, double from, double to, size_t *count);
// Warns of interventions that can have no effect.
void schedule_warn(Context *ctx, const Instance *instance);

#endif
