// One arm of a scenario, compiled. A model is read-only, so any number of threads can use it at once.
#ifndef STIMIX_MODEL_MODEL_H
#define STIMIX_MODEL_MODEL_H

#include "model/partnering.h"
#include "scenario/program.h"
#include "scenario/scenario.h"

// The solver's own order of strata: [side][band][other], where a side is a sex and "other" is every other dimension.
// The same side's cells are [age][other]. So each sex is one block, and ageing is a shift by `others`.
typedef struct {
    size_t sides, bands, others;
    size_t groups, strata; // in one side, and in all
    size_t *reported;      // by stratum: its number in the scenario's order
    size_t *level;         // [stratum][dimension]
    size_t ages;           // cells across all the bands
    size_t cells;          // in one side
    double *age_edges;     // NULL without age
    size_t *first_age;     // by band, and one past the last
    size_t *band_of;       // by age cell
    enum { AGEING_CONTINUOUS, AGEING_COHORT } ageing;
} Layout;

static inline size_t stratum_of_cell(const Layout *layout, size_t side, size_t cell) {
    return side * layout->groups + layout->band_of[cell / layout->others] * layout->others + cell % layout->others;
}

typedef struct {
    bool open; // it has `entry`, so its sizes change
    Node size, exit_rate;
    Node shares[MAX_DIMENSIONS], turnover[MAX_DIMENSIONS]; // NODE_BROKEN where none is given
    Origin shares_origin[MAX_DIMENSIONS];
} Population;

typedef struct {
    const char *name;
    size_t from, to;
    bool transmits;
    Node rate;        // or beta
    Node pair_factor; // NODE_BROKEN for none
    Node *along;      // a weight for each type of partnership; NULL if all are 1
    struct InfectionSource {
        size_t compartment;
        Node infectiousness;
    } * sources;
    size_t source_count;
} Flow;

typedef struct {
    const char *name;
    Origin origin, initial_origin;
    Names compartments;
    bool *infected;
    bool imported; // a plain flow infects people, so the infection never dies out
    Node *initial; // by compartment; NULL starts at equilibrium
    Flow *flows;
    size_t flow_count;
} Infection;

typedef struct {
    const char *name;
    Node take, waning;
    Node *efficacy; // by infection
    bool given[2];  // by side
} Vaccine;

typedef enum { CHANGE_PARAMETER, DOSE_ROUTINE, DOSE_CAMPAIGN, DOSE_PULSE } InterventionKind;

typedef struct {
    const char *name;
    const Setting *setting;
    InterventionKind kind;
    size_t target; // a parameter or a vaccine
    Node start, end, ramp, gate;
    Node share;    // c g; for a parameter, 0 outside the selected strata
    Node selected; // for a parameter: 1 in the selected strata
    bool *cells;   // for a vaccine: [side][cell]
} Intervention;

typedef struct {
    const Setting *setting;
    Node own;      // before interventions
    Node node;     // after them
    bool used;     // by anything
    bool modelled; // by something that interventions can change
} Parameter;

// Over any strata its value is the sum of `count`, or that over the sum of `per`.
typedef struct {
    const char *name, *title; // the title may be ""
    Origin origin;
    Node count, per;  // `per` is NODE_BROKEN for none
    size_t infection; // whose state it reads; the first, if it reads none
} NamedMeasure;

// What a value is for. Bits, so that callers can ask about several.
typedef enum {
    ROLE_POPULATION = 1,
    ROLE_MIXING = 2,
    ROLE_FLOW = 4,
    ROLE_PAIR_FACTOR = 8,
    ROLE_INITIAL = 16,
    ROLE_VACCINE = 32,
    ROLE_SCHEDULE = 64,
    ROLE_OUTPUT = 128,
    ROLE_IDLE = 256,    // checked, but read by nothing directly: a setting of another mixing model, say
    ROLE_SIZES = 512,   // the current sizes of an open population
    ROLE_OFFERS = 1024, // with ROLE_MIXING: a partner rate
} Role;

typedef enum { RULE_FINITE, RULE_YEAR, RULE_NOT_NEGATIVE, RULE_RATE, RULE_PROBABILITY, RULE_CAMPAIGN } Rule;

// One place where the scenario uses a value. Validation and caching both go through the list of them.
typedef struct {
    Node node;
    Role role;
    Rule rule;
    size_t infection; // or NONE
    const char *label;
    Origin origin;
} Use;

typedef enum { METHOD_AUTO, METHOD_BDF, METHOD_EXPLICIT } Method;
typedef struct {
    Method method;
    double rtol, atol;
} SolverSettings;

typedef struct {
    const Scenario *scenario;
    const Arm *arm;
    const Dimensions *dimensions;
    const Program *program;
    Layout layout;
    Population population;
    bool mixes;       // the scenario has `mixing`
    Names type_names; // empty without `mixing.types`
    Mixing *types;    // then `mixing` itself is the one type
    size_t type_count;
    Clusters clusters;
    Names parameter_names, infection_names, vaccine_names;
    Parameter *parameters;
    Infection *infections;
    Vaccine *vaccines;
    Intervention *interventions;
    size_t intervention_count;
    Names measure_names;
    NamedMeasure *measures;
    Node standard_population; // NODE_BROKEN for none
    Node *reporting;          // for each of the fit's targets
    SolverSettings solver;
    Use *uses;
    size_t use_count;
} Model;

// After errors the result is NULL, or a model whose values can be checked but which must not be solved.
const Model *model_compile(Context *ctx, const Scenario *scenario, size_t arm, MixingRules rules);
// Whether some vaccinated people of a side are, or become, unprotected.
bool model_has_unprotected(const Model *model, size_t side);
size_t model_statuses(const Model *model, size_t side);
size_t model_states(const Model *model, size_t infection);
// "arm NAME" for messages; NULL for the baseline.
const char *model_scope(Context *ctx, const Model *model);

#endif
