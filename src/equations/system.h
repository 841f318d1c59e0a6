// One infection's differential equations.
//
// The state is people over a fixed scale for each cell, as [layer][compartment][cell]; docs/glossary.md draws it. In a
// closed population the scale is the cell's size, and in an open one it is the same for all cells. Counters feed
// nothing back, and are by stratum and over its scale.
#ifndef STIMIX_EQUATIONS_SYSTEM_H
#define STIMIX_EQUATIONS_SYSTEM_H

#include "equations/contacts.h"

// Rates by cell that are 0 outside the cells from `first` up to `end`.
typedef struct {
    double *rate;
    size_t first, end;
} SparseRates;

typedef struct {
    size_t side;
    VaccineStatus status;
    size_t unvaccinated;    // the first layer of its side
    size_t vaccine;         // that protects it, or NONE
    size_t unprotected;     // the layer of its side's vaccinated but unprotected, or NONE
    double *susceptibility; // by group; NULL if it is 1
    double *waning;         // by cell
    double *ageing;         // by cell: arrivals from this layer's cell before; for the unvaccinated, entrants too
    double *departure;      // by cell: the rate of leaving the layer's cell, other than by turnover
    double **rate;          // by flow, then by cell: a plain flow's rate, or this layer's force of infection
} Layer;

// Doses take people from one layer to another, or to the same one. They are given to those who stay in a cell, at a
// rate; to those who arrive in it by age or entry, as a part of that rate; or to a share of those who take a flow.
typedef enum { DOSED_IN_PLACE, DOSED_ON_ARRIVAL, DOSED_ON_FLOW } DosingWay;
typedef struct {
    DosingWay way;
    size_t from, to, flow;
    SparseRates rates;
    size_t vaccine;
} Dosing;

// What is known of one flow by stratum.
typedef struct {
    double *rate;            // of a plain flow, or beta
    double **infectiousness; // by source
    double *force;           // lambda at the last state
    size_t same_contacts;    // an earlier flow with the same sources and matrix, or itself
    double *contact;         // sum_j W_ij b_ij u_j y_j
} FlowRates;

// A rate by cell. One that is the same in every cell is read from its first cells alone, which stay in the cache.
typedef struct {
    const double *rate;
    size_t mask; // for a cell's number: 0 if the rate is uniform, and else all ones
    size_t from; // of a gain: where in the state the cells that it multiplies start
    bool fixed;  // between refreshes; a force of infection is not
} Term;

// dy/dt of a plane is the sum of its gains, less its losses times its own fractions.
typedef struct {
    Term *losses, *gains;
    size_t loss_count, gain_count;
    size_t flow_gain_count;  // the gains after these come from another layer
    size_t local_gain_count; // the gains after these come from the age before
    double *plain_loss;      // the first loss: all but the forces
} Plane;

typedef struct {
    Node node;
    size_t levels, stride;
    double *rate, *weight, *people; // [side][cell]; the people are those of all the levels together
} Turnover;

// Moves between the levels of one dimension of an open population, turnover included.
typedef struct {
    size_t dimension, levels, stride;
    size_t *entries; // by stratum: where its row starts in the table of moves
    double *rate;    // [level moved to][side][cell]
} Moves;

// The live steps that one purpose needs, and its values that must be checked as they change.
typedef struct {
    Nodes steps;
    struct Watched {
        const Use *use;
        double peak; // rounding is judged beside it
    } * watched;
    size_t watched_count;
} Plan;

// Where each kind of counter starts. The flows come first.
typedef struct {
    size_t doses, person_years, measures, accounts;
} CounterLayout;

typedef struct {
    Context *ctx;
    Contacts *contacts;
    Instance *instance;
    const Layout *layout;
    const Infection *infection;
    size_t cells, compartments, layer_count;
    size_t size, counter_size;
    CounterLayout counters;
    bool vaccinates, cohort, open;
    bool live;            // some rate follows the state
    bool bent_measures;   // some measure or cost is more than a weighted sum of compartments and flows
    bool detours;         // some people move in ways that add_detours alone knows
    bool broken;          // following the state has failed, with an error
    double period;        // between shifts
    const double *scale;  // by stratum
    const double *weight; // [side][cell]: its scale over its stratum's
    double *open_scales;  // what those two point to in an open population
    Layer *layers;
    Plane *planes;
    FlowRates *flows;
    Dosing *dosings;
    size_t dosing_count;
    Turnover turnover[MAX_DIMENSIONS];
    size_t turnover_count;
    Moves moves[MAX_DIMENSIONS];
    size_t moves_count;
    double *redrawing; // [side][cell]: the rate of leaving by turnover and moves
    double *entrants;  // [side][other]: a year, over the youngest cell's scale
    Plan rates_plan, measures_plan, triggers_plan;
    const double *state; // that the rates were last brought to, while they are being refreshed
    double *people;      // [compartment][stratum], at that state
    double *per_person;  // by stratum: its scale over its size
    double *per_size;    // 1 / N
    bool holds_mixing;   // it stays as it is while the state is nudged
    struct Rare *rare;   // while R0 is sought
    uint64_t refreshed;  // the revision of the values that the rates come from
    bool *stale;         // by compartment: its loss must be added up again
    double *totals;      // [layer][compartment][group], where bands have several cells
    double *by_stratum, *by_stratum_too, *by_cell; // scratch
} System;

// With `vaccinates` false, only the unvaccinated exist. The instance has been updated at least once.
System *system_new(Context *ctx, Contacts *contacts, bool vaccinates);
// Makes it as new, for another set of parameters. The instance has just been updated with no interventions.
void system_restart(System *system);
// Brings the values, the mixing and the rates to `clock`, as far as they do not follow the state.
bool system_set_clock(System *system, Clock clock);
// The same within the stretch of the last call.
bool system_advance(System *system, Clock clock);
// Recomputes the rates whose values have changed, or with `all` every one.
void system_refresh(System *system, bool all);
static inline size_t plane_start(const System *system, size_t layer, size_t compartment) {
    return (layer * system->compartments + compartment) * system->cells;
}

// Where someone of a layer is left by a dose that does not take. NONE if the model has no such layer.
static inline size_t layer_after_failed_dose(const System *system, size_t layer) {
    return system->layers[layer].status == UNVACCINATED ? system->layers[layer].unprotected : layer;
}

static inline bool system_keeps_accounts(const System *system) {
    return system->counters.accounts < system->counter_size;
}

// Whether a line of the economics has counters here, and how fast its weight decays.
bool counts_line(const System *system, const EconomicLine *line);
double discount_force(const System *system, LineKind kind);

// Each stratum's fractions, as [layer][compartment][group]. They last until the next call.
const double *system_totals(const System *system, const double *y);
// The same, and measures are shown that state. It is for a system that is not live, and leaves the forces as they are.
const double *system_set_people(System *system, const double *y);
// Brings the forces of infection, and any rate that follows the state, to `y`. Returns its totals: all of them, or only
// those of the infected. It may leave the system `broken`.
const double *system_set_forces(System *system, const double *y, bool all_totals);
// Only the forces, from totals, with everything else held.
void system_find_forces(System *system, const double *totals);
// Spreads a flow's `force` or `rate`, by stratum, over the layers and their cells.
void system_spread_force(const System *system, size_t flow);
void system_spread_rate(const System *system, size_t flow);
// The counters' derivatives, with the forces and rates as they stand.
bool system_count(System *system, const double *y, const double *totals, double *counters);
// `counters`, which may be NULL, receives theirs.
bool system_derivative(System *system, const double *y, double *dy, double *counters);
// (J - shift) v, where J is the Jacobian at `y`. It is exact unless the system is live or has detours. The forces must
// be those of `y`.
void system_jacobian_times(System *system, const double *y, double shift, const double *v, double *out);
// One flow a year, by stratum and over its scale. The forces must be those of the totals.
void system_flow(const System *system, size_t flow, const double *totals, double *by_stratum);

// Parts of the derivative, each added to `out`.
// The infections of `y` that the forces of `v` would cause.
void add_force_response(const System *system, const double *y, const double *v, double *out);
void add_entrants(const System *system, double *out);
// Into the cells from `first` up to `end`, none of them of the youngest age. `y` and `out` may be the same.
void add_arrivals(const System *system, size_t first, size_t end, const double *y, double *out);
// Where one flow takes people, whatever its kind.
void add_flow_gains(const System *system, size_t flow, const double *y, double *out);
// Moves between strata, doses on flows, and doses that do not lead to a later layer.
void add_detours(const System *system, const double *y, double *out);

// The events. The forces must be set. `doses` is that part of a run's counters, or NULL.
void system_shift(const System *system, double *y);
void system_give_doses(const System *system, const Intervention *dose, double *y, double *doses);
bool system_give_routine_doses(System *system, double *y, double *doses);
void system_pulse(const System *system, const Intervention *pulse, double *y);

// Each cell's sum over its layers and compartments, as [side][cell].
void system_cell_sums(const System *system, const double *y, double *sums);
// Gives each cell its starting size, keeping its make-up.
void system_normalise(const System *system, double *y);
// The starting sizes, with everyone unvaccinated and in the first compartment.
void system_fill_susceptible(const System *system, double *y);
// The fastest rate at which a cell takes people from the age before. It is 0 under cohort ageing.
double system_fastest_ageing(const System *system);
double system_peak_infected(const System *system, const double *y);

#endif
