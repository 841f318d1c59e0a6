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
    size_t *stratum_of;    // the other way round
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
    Node entry;            // people a year, read in the youngest band
    Node people, fraction; // `N` and `share`; NODE_BROKEN where nothing reads them
    // NODE_BROKEN where none is given. A table of moves has the level moved to on its partner axis.
    Node shares[MAX_DIMENSIONS], turnover[MAX_DIMENSIONS], moves[MAX_DIMENSIONS];
    Origin shares_origin[MAX_DIMENSIONS];
} Population;

// The fastest that a `people` flow, or a supply of doses, takes each person: once a day.
#define FASTEST_SERVICE 365.25

// A flow that branches is one of these for each branch.
typedef struct {
    const char *name;
    const char *written_name; // which all its branches share
    Origin origin;
    size_t from, to;     // NONE outside the population
    size_t *destination; // with `move`, by other: the one that people arrive in. Otherwise NULL
    bool transmits;
    bool infects;          // it counts in incidence
    bool imports;          // it brings the infection to people who are clear of it, and not by transmission
    bool spreads;          // it imports, and follows the carriers, so R0 takes its slope
    bool uncounted;        // it imports, and does not say whether it `infects`
    bool follows_infected; // and its rate follows the carriers
    bool reveals_carriers; // it shows that `from` carries the infection, though it is not in `infected`
    Node rate;             // per person; or beta; or with no `from`, people a year
    Node demand;           // of a `people` flow: the rate before its cap. Otherwise NODE_BROKEN
    Node people;           // a year through it; NODE_BROKEN where nothing reads that
    Node pair_factor;      // NODE_BROKEN for none
    Node *along;           // a weight for each type of partnership; NULL if all are 1
    struct InfectionSource {
        size_t compartment;
        Node infectiousness;
    } * sources;
    size_t source_count;
} Flow;

// Whether it takes people out of their compartment, or their stratum.
static inline bool flow_departs(const Flow *flow) {
    return flow->from != NONE && (flow->to != flow->from || flow->destination);
}
// Whether it takes them to another compartment of the same cell.
static inline bool flow_is_local(const Flow *flow) {
    return flow_departs(flow) && flow->to != NONE && !flow->destination;
}

typedef struct {
    const char *name;
    Origin origin, initial_origin;
    Names compartments;
    bool *infected;
    bool *carries; // the infected, and any others from which they arise with no new infection
    bool imported; // some flow `imports`, and may do so with nobody infected
    // By compartment, NODE_BROKEN where nothing reads them: its people, and the same weighted by their susceptibility.
    Node *people, *at_risk;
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

typedef enum {
    CHANGE_PARAMETER,
    COMPARTMENT_PULSE,
    DOSE_ROUTINE,
    DOSE_CAMPAIGN,
    DOSE_PULSE,
    DOSE_ON_FLOW,
    DOSE_SUPPLY
} InterventionKind;

static inline bool is_dose(InterventionKind kind) { return kind >= DOSE_ROUTINE; }
static inline bool is_pulse(InterventionKind kind) { return kind == COMPARTMENT_PULSE || kind == DOSE_PULSE; }

typedef enum { UNVACCINATED, UNPROTECTED, PROTECTED, STATUS_COUNT } VaccineStatus;

typedef struct {
    const char *name;
    const Setting *setting;
    InterventionKind kind;
    size_t target;   // a parameter, a vaccine, or the infection of a pulse between compartments
    size_t from, to; // of that pulse
    Node start;      // with `when`, the earliest
    Node when;       // above 0 while the condition holds; NODE_BROKEN for none
    size_t watched;  // the infection that `when` reads, or NONE
    size_t follows;  // the infection that `share` reads, through `when` or the coverage; or NONE
    Node began;      // the start; with `when`, a given step that is infinite until the run finds the instant
    Node lasts;      // NODE_BROKEN for none
    Node end, ramp, gate;
    Node share;    // c g, or for a supply the doses a year times g; for a parameter, 0 outside the selected strata
    Node selected; // for a parameter: 1 in the selected strata
    bool *cells;   // for the others: [side][cell]
    bool *on;      // by flow
    bool eligible[STATUS_COUNT];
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

typedef enum { LINE_COST, LINE_QALYS, LINE_DOSES, LINE_KINDS } LineKind;

// One discounted running total. Each vaccine has two: its cost, and its doses.
typedef struct {
    const char *name;
    LineKind kind;
    Node rate;        // a year, in each stratum; or for each dose
    size_t vaccine;   // or NONE
    size_t infection; // whose state it reads; the first, if it reads none
} EconomicLine;

// What all arms must agree on.
typedef enum { TERM_COST_DISCOUNT, TERM_QALY_DISCOUNT, TERM_START, TERM_WILLINGNESS, TERM_COUNT } EconomicTerm;

typedef struct {
    const Setting *setting; // NULL if the scenario has no `economics`
    const char *currency;
    Node terms[TERM_COUNT]; // the willingness to pay may be NODE_BROKEN, whose value is NaN
    EconomicLine *lines;
    size_t line_count;
} Economics;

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
    ROLE_IDLE = 256,      // checked, but read by nothing directly: a setting of another mixing model, say
    ROLE_SIZES = 512,     // the current sizes of an open population
    ROLE_OFFERS = 1024,   // with ROLE_MIXING: a partner rate
    ROLE_MOVEMENT = 2048, // into, out of and between strata
    ROLE_DELIVERY = 4096, // how many get a dose or a pulse
    ROLE_MEASURE = 8192,
    ROLE_TRIGGER = 16384,
    ROLE_SLOPE = 32768, // read only while R0 is sought
} Role;

typedef enum {
    RULE_FINITE,
    RULE_YEAR,
    RULE_NOT_NEGATIVE,
    RULE_RATE,
    RULE_PROBABILITY,
    RULE_CAMPAIGN,
    RULE_WHOLE,  // shares that sum to 1
    RULE_NUMBER, // infinite, perhaps
    RULE_NONE,   // made from values that are checked themselves
} Rule;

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
    Economics economics;
    Node standard_population; // NODE_BROKEN for none
    Node *dispersion;         // for each of the fit's targets; NODE_BROKEN for none
    Node *reporting;          // for each of the fit's targets
    SolverSettings solver;
    Use *uses;
    size_t use_count;
    bool live;                 // some value follows the state, or the population is open
    const uint32_t **entry_of; // [node][stratum]: its entry in that node's array; NULL for a node about partners
} Model;

// After errors the result is NULL, or a model whose values can be checked but which must not be solved.
const Model *model_compile(Context *ctx, const Scenario *scenario, size_t arm, MixingRules rules);
// How far apart neighbouring levels of a dimension are among the others. Not for sex or age.
size_t other_stride(const Model *model, size_t dimension);
// Whether a value was written as this plain number.
bool model_is_always(const Model *model, Node node, double value);
bool model_has_triggers(const Model *model);
// Whether some change to a parameter follows that infection's state, so that only its run knows who is reached.
bool model_changes_follow(const Model *model, size_t infection);
// Whether some vaccinated people of a side are, or become, unprotected.
bool model_has_unprotected(const Model *model, size_t side);
size_t model_statuses(const Model *model, size_t side);
size_t model_states(const Model *model, size_t infection);
// "arm NAME" for messages; NULL for the baseline.
const char *model_scope(Context *ctx, const Model *model);

#endif
