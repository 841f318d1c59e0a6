// Every value of an arm as one list of steps, each an array over the dimensions that it varies by. A program is
// read-only. Values holds its numbers at one moment, and recomputes only the steps whose inputs changed.
#ifndef STIMIX_SCENARIO_PROGRAM_H
#define STIMIX_SCENARIO_PROGRAM_H

#include "scenario/dimensions.h"

// A step's place in the program; its inputs all come before it.
typedef uint32_t Node;
// The first steps of every program. A value that was refused compiles to NODE_BROKEN.
enum { NODE_BROKEN, NODE_ZERO, NODE_ONE };

typedef enum {
    OP_CONSTANT,
    OP_TABLE,     // `numbers` over `by`, except where `picks` names an input
    OP_PARAMETER, // its input, unless a fit or a sweep overrides it
    OP_SERIES,    // an input for each time in `numbers`
    OP_GATE,      // g of an intervention, from its start, end and ramp
    OP_BLEND,     // v + share (v' - v), from v, v' and the share
    OP_TIME,
    OP_GIVEN,    // set from outside: the people in a compartment, say
    OP_SUM,      // of its input, over the axes that the step lacks
    OP_PARTNERS, // its first input summed over each stratum's partners. The others are what the mixing reads
    // The rest act entry by entry, on two inputs and then on one.
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_POWER,
    OP_MIN,
    OP_MAX,
    OP_EXP,
    OP_LOG,
    OP_SQRT,
    OP_ABS,
    OP_SIN,
    OP_COS,
    OP_LOGISTIC,
} Op;

// What a step is worked out from, however indirectly.
enum { READS_TIME = 1, READS_SHARE = 2, READS_SIZES = 4, READS_COMPARTMENTS = 8, READS_PARTNERS = 16 };
enum { READS_STATE = READS_SIZES | READS_COMPARTMENTS | READS_PARTNERS };
enum { MOST_OPERANDS = 3 };

typedef struct {
    Op op;
    Axes axes, by;
    Axes named_axes; // those of the names and tables that it was written with, before any intervention
    size_t size;
    unsigned reads;
    bool timed;       // `t`, a series or an intervention feeds it
    bool live;        // it changes with the state
    bool linear;      // of a series
    bool counts_flow; // it is the people a year through a flow
    const Node *inputs;
    size_t input_count;
    // For an input with other axes: the entry of the smaller array for each entry of the larger. NULL where the step
    // is computed too seldom to need it.
    const uint32_t *entry_maps[MOST_OPERANDS];
    const double *numbers;
    const Node *picks;
    const Setting **written; // where each of `numbers` came from, or NULL
    const Setting *span;     // of a constant with a unit, such as "6 months"; else NULL
    size_t type, flow;       // of OP_PARTNERS: one partnership type, or those of one flow; NONE for all
} Step;

typedef struct {
    Node *of;
    size_t count;
} Nodes;

typedef struct {
    const Dimensions *dimensions;
    Step *steps;
    size_t count;
    Nodes timed;             // the steps that change with the clock and not with the state
    double beginning;        // of the run: the time while the clock is off
    const double *overrides; // that all its values start with, by node; NULL for none
} Program;

// The entry of an array over `from` that stands for entry `index` of an array over `to`, which has all those axes.
size_t axes_project(const Dimensions *dimensions, size_t index, Axes to, Axes from);
// Sets reached[n] for each step that a marked one depends on.
void program_mark_inputs(const Program *program, bool *reached);
// How many of a series' times have passed.
size_t series_knots_passed(const Step *step, double time);
// The step that a parameter, with any interventions on it, takes its own value from.
const Step *program_origin_of(const Program *program, Node node);
// One number that follows nothing: no parameter, no time and no state.
bool program_is_plain_number(const Program *program, Node node);
bool program_depends(Context *ctx, const Program *program, Node node, Node on);

// The moment at which values are taken. What is active, and which piece of a series holds, is decided at
// `stretch_start`, the start of a stretch between two stops, so that nothing jumps while the solver reaches the
// stretch's end.
typedef struct {
    bool on; // off: no interventions
    double stretch_start, time;
} Clock;
#define NO_INTERVENTIONS ((Clock){0})
static inline Clock clock_at(double time) { return (Clock){true, time, time}; }

typedef struct Values {
    const Program *program;
    const double **of; // by node
    uint64_t *changed; // by node: the revision in which its numbers last changed
    uint64_t revision;
    uint64_t updated; // the revision of the last values_update
    Clock clock;
    double *overrides; // by node; NaN for none
    double *scratch;
    // Computes OP_PARTNERS, with both arrays by stratum. Without it, that gives zeros.
    void (*partners)(void *host, const Step *step, const double *in, double *out);
    void *host;
} Values;

Values *values_new(Context *ctx, const Program *program);
// Takes effect at the next update. NaN gives the parameter its own value back.
void values_override(Values *values, Node parameter, double value);
// Sets an OP_GIVEN step, for the next update or values_follow.
void values_give(Values *values, Node node, const double *numbers);
// Recomputes whatever the clock, the overrides or the given steps have changed.
void values_update(Values *values, Clock clock);
// The same where only the clock has changed. It leaves the live steps to values_follow.
void values_advance(Values *values, Clock clock);
// Recomputes these live steps, which are in the program's order.
void values_follow(Values *values, Nodes steps);
// Whether `t`, a ramp or a linear series is under way in the stretch of the last update.
bool values_moving(const Values *values);
static inline double values_scalar(const Values *values, Node node) { return values->of[node][0]; }

// For those who put other numbers, such as bounds or slopes, through the same steps.
// One step from its inputs as they stand. `out` is the scratch, or other memory than theirs.
void values_compute(const Values *values, Node node, double *out);
// An input over the step's own axes. It is written to the scratch's slot `slot`, from 1, if it has fewer.
const double *values_input(const Values *values, const Step *step, size_t input, size_t slot);

#endif
