// Chosen numbers of a study as a function of some of its parameters: what a fit and a sweep both need.
// An evaluation solves only the arms, infections and times that the numbers need, and only what has changed.
#ifndef STIMIX_STUDY_EVALUATOR_H
#define STIMIX_STUDY_EVALUATOR_H

#include "results/measures.h"
#include "study/solver.h"

typedef struct {
    const char *name;
    double own;  // its value in the scenario
    size_t arm;  // whose setting a new value belongs in
    Node *nodes; // by arm; NODE_BROKEN where it is not varied
} Varied;

// A measure beyond those of a run.
enum { MEASURE_R0 = NO_MEASURE + 1 };

// One number: a measure over some strata.
typedef struct {
    size_t measure, arm; // a MeasureId, or MEASURE_R0
    const char *name;    // of the measure, as the user knows it
    size_t *infections;  // summed
    size_t infection_count;
    size_t item;      // a compartment, a flow or a named measure
    double time;      // NaN for the starting equilibrium
    double period;    // above 0, the measure is over this many years from `time`, or of the steady cycle
    size_t reporting; // the target whose `reporting` multiplies it, or NONE
    bool unvaried;    // the arm keeps its own values
    size_t *strata;   // in the scenario's order
    size_t stratum_count;
} Probe;

typedef struct {
    const Study *study;
    size_t arm; // whose parameters are varied, and with it those of the arms that take them from it
    Varied *varied;
    Names varied_names;
    Probe *probes;
    size_t probe_count;
    bool runs_chosen_arms; // so it warns by itself of those that keep their own values
} Experiment;

// Refuses a name that is not a parameter, or not a plain number.
bool experiment_vary(Context *ctx, Experiment *experiment, const char *name, Origin origin);
// Warns of varied parameters that no probe depends on.
void experiment_warn_idle(Context *ctx, const Experiment *experiment, Origin origin);
// The study with these values in place of its own. Nothing is compiled again.
const Study *experiment_study_at(Context *ctx, const Experiment *experiment, const double *values);
// Such as "beta = 0.5, duration = 2".
const char *experiment_describe(Context *ctx, const Experiment *experiment, const double *values);
// From a group's `measure`, `arm` and `infection`. The probe is at the starting equilibrium, and has no strata yet.
bool probe_read(Context *ctx, const Experiment *experiment, const Setting *group, Probe *probe);
// Refuses a time outside the run. NaN is the starting equilibrium, where nothing has accumulated.
bool probe_set_time(Context *ctx, const Experiment *experiment, Origin origin, double time, Probe *probe);
// After probe_set_time. Refuses a measure that has no value over a period, and a period that ends after the run.
// Prevalence over a period of the run must then be made a named measure: see fit_integrate_prevalence.
bool probe_set_period(Context *ctx, const Experiment *experiment, Origin origin, double period, Probe *probe);
// The same number in another arm, where a named measure may read another infection.
Probe probe_in_arm(Context *ctx, const Experiment *experiment, Probe probe, size_t arm);
// The strata that both selections hold.
void probe_select(Context *ctx, const Dimensions *dimensions, const Selection *first, const Selection *second,
                  Probe *probe);

// Makes the checks that evaluations leave out, on the equilibria at one set of values. Its warnings end with `where`.
void experiment_review(Context *ctx, const Experiment *experiment, const double *values, const char *where);

// For one thread.
typedef struct Evaluator Evaluator;

Evaluator *evaluator_new(Context *ctx, const Experiment *experiment);
// Fills `results`, by probe. They do not depend on what was evaluated before.
bool evaluator_run(Context *ctx, Evaluator *evaluator, const double *values, double *results);
// After a run: the largest R0 among a probe's infections, or NaN if none was needed. Unless a probe asks for it,
// it may be rough above 1.
double evaluator_r0(const Evaluator *evaluator, size_t probe);
// By varied parameter: whether an arm's infection with its named measures, or with `outputs` anything in the arm,
// depends on it.
bool *experiment_dependence(Context *ctx, const Experiment *experiment, size_t arm, size_t infection, bool outputs);

#endif
