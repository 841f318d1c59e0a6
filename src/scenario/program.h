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
} Op;

typedef struct {
    Op op;
    Axes axes, by;
    size_t size;
    bool timed;  // an intervention or a series feeds it
    bool linear; // of a series
    const Node *inputs;
    size_t input_count;
    const double *numbers;
    const Node *picks;
    const Setting **written; // where each of `numbers` came from, or NULL
} Step;

typedef struct {
    const Dimensions *dimensions;
    Step *steps;
    size_t count;
} Program;

// Sets reached[n] for each step that a marked one depends on.
void program_mark_inputs(const Program *program, bool *reached);
// The step that a parameter, with any interventions on it, takes its own value from.
const Step *program_origin_of(const Program *program, Node node);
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

typedef struct {
    const Program *program;
    const double **of; // by node
    uint64_t *changed; // by node: the revision in which its numbers last changed
    uint64_t revision;
    Clock clock;
    double *overrides; // by node; NaN for none
    double *scratch;
} Values;

Values *values_new(Context *ctx, const Program *program);
// Takes effect at the next update. NaN gives the parameter its own value back.
void values_override(Values *values, Node parameter, double value);
void values_update(Values *values, Clock clock);
// Whether a ramp or a linear series is under way in the stretch of the last update.
bool values_moving(const Values *values);
static inline double values_scalar(const Values *values, Node node) { return values->of[node][0]; }

#endif
