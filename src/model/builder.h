// What the parts of model_compile share. Each part reports all the errors it can, and leaves the model safe to go on.
#ifndef STIMIX_MODEL_BUILDER_H
#define STIMIX_MODEL_BUILDER_H

#include "model/model.h"
#include "scenario/compiler.h"

typedef struct {
    Compiler compiler; // first, so that its callback can find the builder
    Context *ctx;
    Model *model;
    const Setting *root;
    enum ParameterState { UNSEEN, OPEN, CHANGING, DONE } * parameter_states;
    Names open_parameters;
} Builder;

typedef struct {
    Role role;
    Rule rule;
    const char *label; // such as "the rate of the flow 'recovery'"
    Axes partner_axes; // those that it may vary by
    size_t infection;  // counted from 1; 0 for none
} Purpose;

// Compiles a value and records its use. An absent setting gives `otherwise`.
Node build_value(Builder *builder, const Setting *setting, Node otherwise, Purpose purpose);
Node build_use(Builder *builder, Node node, Origin origin, Purpose purpose);
// The same, for one number that no intervention changes.
Node build_fixed_number(Builder *builder, const Setting *setting, Node otherwise, Purpose purpose);
static inline size_t group_size(const Setting *group) { return group ? group->count : 0; }

void declare_parameters(Builder *builder);
void build_parameters(Builder *builder);
bool build_layout(Builder *builder);
void build_population(Builder *builder);
// Finds the types of partnership and the clusters, so that any value can name them.
void declare_mixing(Builder *builder, MixingRules rules);
void build_mixing(Builder *builder);
// Refuses a scenario with no `mixing`. `why` says what needs it, such as "the flow 'infection' transmits".
bool require_mixing(Builder *builder, Origin origin, const char *why);
// The type that a name stands for, or NONE after refusing it.
size_t require_type(Builder *builder, Origin origin, const char *name);
// `along` may be NULL. Each weight gets its own label.
void build_along(Builder *builder, const Setting *along, Purpose purpose, Flow *flow);
void build_infections(Builder *builder);
void build_vaccines(Builder *builder);
// Finds each intervention's kind and target. Those on a parameter are then built with it.
void declare_interventions(Builder *builder);
// Its start, end, ramp, gate and share.
void build_share(Builder *builder, Intervention *intervention);
Node build_change(Builder *builder, Intervention *intervention, Node value);
void build_deliveries(Builder *builder);

#endif
