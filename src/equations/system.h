// One infection's differential equations.
//
// The state is fractions of each cell, as [layer][compartment][cell]. A layer is one vaccine status of one sex, and
// only those that someone can reach exist. A plane is one compartment of one layer, so every flow is a loop over cells.
// Counters feed nothing back: the cumulative flows and then the doses, each by stratum and per person.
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
    size_t unvaccinated;    // the first layer of its side
    size_t vaccine;         // that protects it, or NONE
    size_t unprotected;     // the layer that its protection wanes to, or NONE
    double *susceptibility; // by group; NULL if it is 1
    double *waning;         // by cell
    double *ageing;         // by cell: arrivals from this layer's cell before; for the unvaccinated, entrants too
    SparseRates routine;    // arrivals from the unvaccinated cell before, or entrants, who get a dose on the way
    SparseRates campaign;   // from the unvaccinated in the same cell
    double *departure;      // by cell: the rate of leaving the layer's cell, other than by turnover
    double **rate;          // by flow, then by cell: a plain flow's rate, or this layer's force of infection
} Layer;

// What is known of one flow by stratum.
typedef struct {
    double *rate;            // of a plain flow, or beta / N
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
    size_t local_gain_count; // the gains after these come from the age before
    double *plain_loss;      // the first loss: all but the forces
} Plane;

typedef struct {
    Node node;
    size_t levels, stride;
    double *rate, *weight, *people; // [side][cell]; the people are those of all the levels together
} Turnover;

typedef struct {
    Contacts *contacts;
    Instance *instance;
    const Layout *layout;
    const Infection *infection;
    size_t cells, compartments, layer_count;
    size_t size, counter_size;
    bool vaccinates;
    bool cohort;
    double period; // between shifts
    Layer *layers;
    Plane *planes;
    FlowRates *flows;
    Turnover turnover[MAX_DIMENSIONS];
    size_t turnover_count;
    double *redrawing;                             // [side][cell]: the sum of their rates
    double transmission_scale;                     // 1, except while R0 is sought
    bool no_imports;                               // likewise
    uint64_t refreshed;                            // the revision of the values that the rates come from
    double *totals;                                // [layer][compartment][group], where bands have several cells
    double *by_stratum, *by_stratum_too, *by_cell; // scratch
} System;

// With `vaccinates` false, only the unvaccinated exist.
System *system_new(Context *ctx, Contacts *contacts, bool vaccinates);
// Brings the values, the mixing and the rates to `clock`.
bool system_set_clock(Context *ctx, System *system, Clock clock);
// Recomputes the rates, as after a change to no_imports.
void system_refresh(System *system);
static inline size_t plane_start(const System *system, size_t layer, size_t compartment) {
    return (layer * system->compartments + compartment) * system->cells;
}

// Each stratum's fractions, as [layer][compartment][group]. They last until the next call.
const double *system_totals(const System *system, const double *y);
// Sets the forces of infection from `y`. Returns its totals: all of them, or only those of the infected.
const double *system_set_forces(System *system, const double *y, bool all_totals);
// Spreads a flow's `force`, by stratum, over the layers and their cells.
void system_spread_force(const System *system, size_t flow);
// The counters' derivatives, with the forces as they stand.
void system_count(const System *system, const double *y, double *counters);
// `counters`, which may be NULL, receives theirs.
void system_derivative(System *system, const double *y, double *dy, double *counters);
// The Jacobian at `y` times `v`. The forces must be those of `y`.
void system_jacobian_times(System *system, const double *y, const double *v, double *out);
// One flow per person-year of each stratum. The forces must be those of the totals.
void system_flow(const System *system, size_t flow, const double *totals, double *by_stratum);

// Parts of the derivative, each added to `out`.
// The infections of `y` that the forces of `v` would cause.
void add_force_response(const System *system, const double *y, const double *v, double *out);
void add_entrants(const System *system, double *out);
// Into the cells from `first` up to `end`, none of them of the youngest age. `y` and `out` may be the same.
void add_arrivals(const System *system, size_t first, size_t end, const double *y, double *out);

// The events. `doses` is by stratum, and may be NULL.
void system_shift(const System *system, double *y);
void system_give_doses(const System *system, const Intervention *dose, double *y, double *doses);
void system_give_routine_doses(const System *system, double *y, double *doses);

// Makes each cell's fractions sum to 1.
void system_normalise(const System *system, double *y);
// Everyone unvaccinated and in the first compartment.
void system_fill_susceptible(const System *system, double *y);
double system_peak_infected(const System *system, const double *y);

#endif
