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
    double *current;      // where an open population's N is kept
    uint64_t checked;     // the revision up to which the values are known to be valid
    double *scratch;      // by stratum
    bool keeps_accounts;  // its runs add up the economics; set it before they begin
} Instance;

Instance *instance_new(Context *ctx, const Model *model);
// Brings the values to `clock`, and refuses any that is impossible. Those that follow the state are left to the
// equations to check. With no interventions, the state goes back to the starting sizes with nobody infected.
bool instance_update(Context *ctx, Instance *instance, Clock clock);
// The same within the stretch of the last update. It is quicker, and allocates nothing unless it fails.
bool instance_advance(Context *ctx, Instance *instance, Clock clock);
// Sets when an intervention with `when` began, for the next update. Infinity is not yet.
void instance_set_began(Instance *instance, const Intervention *intervention, double time);
// Gives a node its numbers, from the layout's order. It does nothing for NODE_BROKEN, and uses the values' scratch.
void instance_give(const Instance *instance, Values *values, Node node, const double *by_stratum);
// Refuses each value that changed after the revision `since` and breaks its rule. Those that need the population's
// sizes count only if it is `sized`.
bool values_check(Context *ctx, const Model *model, const Values *values, uint64_t since, bool sized);
void rule_limits(Rule rule, double *least, double *most);
// An entry that breaks its rule by more than `slack`, or NONE.
size_t value_outside(const Model *model, const Values *values, const Use *use, double slack);
bool refuse_value(Context *ctx, const Model *model, const Values *values, const Use *use, size_t entry);
// The active interventions that a value follows. `origin`, if not NULL, becomes that of the last.
Names interventions_acting_on(Context *ctx, const Model *model, const Values *values, Node node, Origin *origin);
bool demography_compute(Context *ctx, Instance *instance);

static inline bool use_concerns(const Use *use, unsigned roles, size_t infection) {
    return use->role & roles && (use->infection == NONE || use->infection == infection);
}
// The last revision in which a value with one of these roles changed. Values of other infections do not count.
uint64_t instance_changed(const Instance *instance, unsigned roles, size_t infection);
// By node: whether those values are worked out from it.
bool *model_reach(Context *ctx, const Model *model, unsigned roles, size_t infection);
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

// The first time after `from` at which an intervention or a series jumps or bends, or else `to`.
double schedule_next_stop(const Instance *instance, double from, double to);

#endif
