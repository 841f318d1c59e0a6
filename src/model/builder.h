// What the parts of model_compile share. Each part reports all the errors it can, and leaves the model safe to go on.
#ifndef STIMIX_MODEL_BUILDER_H
#define STIMIX_MODEL_BUILDER_H

#include "model/model.h"
#include "scenario/compiler.h"

// Parameters, flows and the mixing may name each other, so each is built when it is first needed.
typedef enum { UNSEEN, OPEN, CHANGING, DONE } BuildState;

// A flow as it was written, with all its branches.
typedef struct {
    const Setting *setting;
    size_t infection, first, count; // its branches among the infection's flows
    BuildState whole_state, branch_state;
    Flow whole;
    Node where;
} WrittenFlow;

typedef struct {
    Compiler compiler; // first, so that its callbacks can find the builder
    Context *ctx;
    Model *model;
    const Setting *root;
    BuildState *parameter_states, mixing_state;
    WrittenFlow *flows;
    size_t flow_count;
    Names open;    // what is being built, each waiting for the next
    size_t inside; // the infection whose compartments need no prefix, or NONE
    Node time;
} Builder;

typedef struct {
    Role role;
    Rule rule;
    const char *label;  // such as "the rate of the flow 'recovery'"
    Axes partner_axes;  // those that it may vary by
    size_t infection;   // counted from 1; 0 for none
    bool follows_state; // it may, although its role does not say so
} Purpose;

// Compiles a value and records its use. An absent setting gives `otherwise`.
Node build_value(Builder *builder, const Setting *setting, Node otherwise, Purpose purpose);
Node build_use(Builder *builder, Node node, Origin origin, Purpose purpose);
// The same, for one number that no intervention changes.
Node build_fixed_number(Builder *builder, const Setting *setting, Node otherwise, Purpose purpose);
static inline size_t group_size(const Setting *group) { return group ? group->count : 0; }

// 1 in the strata of a `where`, which may be NULL, and 0 elsewhere.
Node build_mask(Builder *builder, const Setting *where);
// Refuses a number of people that would be repeated in several strata of `where`. It need not vary by `exempt`.
void check_count(Builder *builder, const Setting *setting, Node node, const Setting *where, Axes exempt,
                 const char *label);

// What names mean.
extern const Vocabulary VOCABULARY;
// Brackets the building of something that may be named. It gives false, with no need to close, on a cycle or on too
// long a chain. `*outer` keeps the infection that the builder was inside.
bool open_name(Builder *builder, const char *name, BuildState *state, Origin origin, size_t *outer);
void close_name(Builder *builder, BuildState *state, size_t outer);
// N, and the people in a compartment.
Node people_node(Builder *builder);
Node compartment_node(Builder *builder, size_t infection, size_t compartment, bool at_risk);
bool need_mixing(Builder *builder, Origin origin);
// `type` and `flow` are as in a Step, and `weights` are the flow's own values that the product reads.
Node partners_node(Builder *builder, Node of, size_t type, size_t flow, Nodes weights);

void declare_parameters(Builder *builder);
Node parameter_node(Builder *builder, size_t index, Origin origin);
void build_parameters(Builder *builder);
const Setting *dimension_setting(const Builder *builder, size_t dimension);
bool build_layout(Builder *builder);
void build_population(Builder *builder);
// The advice that ends a refusal of what a closed population cannot do.
extern const char HOW_TO_OPEN[];
// Finds the types of partnership and the clusters, so that any value can name them.
void declare_mixing(Builder *builder, MixingRules rules);
void build_mixing(Builder *builder);
// Refuses a scenario with no `mixing`. `why` says what needs it, such as "the flow 'infection' transmits".
bool require_mixing(Builder *builder, Origin origin, const char *why);
// The type that a name stands for, or NONE after refusing it.
size_t require_type(Builder *builder, Origin origin, const char *name);
// `along` may be NULL. Each weight gets its own label.
void build_along(Builder *builder, const Setting *along, Purpose purpose, Flow *flow);
// The compartment that a setting names. NONE if the setting is absent, or after refusing it.
size_t compartment_of(Builder *builder, const Infection *infection, const Setting *setting);
// The compartments, and the flows' names and ends.
void declare_infections(Builder *builder);
void declare_flows(Builder *builder, size_t index, const Setting *flows);
// The people a year through a flow, or with a `branch` of NONE through all its branches.
Node flow_node(Builder *builder, WrittenFlow *written, size_t branch, Origin origin);
void build_flows(Builder *builder);
void build_infections(Builder *builder);
// Finds which compartments carry the infection, and which flows import it.
void trace_infection(Builder *builder, Infection *infection);
void build_vaccines(Builder *builder);
// Finds each intervention's kind and target. Those on a parameter are then built with it.
void declare_interventions(Builder *builder);
// Its start, end, ramp, gate and share.
void build_share(Builder *builder, Intervention *intervention);
Node build_change(Builder *builder, Intervention *intervention, Node value);
void build_deliveries(Builder *builder);
void build_triggers(Builder *builder);
void build_measures(Builder *builder);
void build_economics(Builder *builder);
// Gives each value the infection whose state it reads, and refuses what would couple two infections.
void separate_infections(Builder *builder);
void refuse_coupling(Builder *builder, Origin origin, const char *what);

#endif
