// The commands and their flags, which the program and the library both run. Parsing, help, the man page and completion
// all read these tables.
#ifndef STIMIX_COMMANDS_COMMAND_H
#define STIMIX_COMMANDS_COMMAND_H

#include "inference/ensemble/ensemble.h"
#include "inference/sweep/sweep.h"
#include "study/starts.h"

typedef enum {
    OPTION_OUTPUT,
    OPTION_BY,
    OPTION_AT,
    OPTION_AGAINST,
    OPTION_TYPE,
    OPTION_BETWEEN,
    OPTION_MEASURE,
    OPTION_MEAN,
    OPTION_WHERE,
    OPTION_TIME,
    OPTION_PERIOD,
    OPTION_INFECTION,
    OPTION_STANDARDISE,
    OPTION_WILLINGNESS,
    OPTION_LINES,
    OPTION_RESOLVED,
    OPTION_EQUATIONS,
    OPTION_REPORT,
    OPTION_TIMINGS,
    OPTION_PROFILE,
    OPTION_RESULTS,
    OPTION_DRAWS,
    OPTION_SAMPLES,
    OPTION_KEEP,
    OPTION_WITH_SWEEP,
    OPTION_EACH,
    OPTION_SHARD,
    OPTION_TEMPLATE,
    OPTION_CSV,
    OPTION_SET,
    OPTION_ARM,
    OPTION_PLUGIN,
    OPTION_THREADS,
    OPTION_STRICT,
    OPTION_COUNT,
} OptionId;

typedef struct {
    const char *name;  // after "--"
    const char *value; // what it takes, or NULL
    const char *help;
    enum { ONCE, REPEATS, LISTS } many; // a list may repeat, and is split at its commas
} Option;

extern const Option OPTIONS[OPTION_COUNT];
#define TAKES(option) (UINT64_C(1) << OPTION_##option)
#define READS_SCENARIO (TAKES(SET) | TAKES(ARM) | TAKES(PLUGIN) | TAKES(THREADS) | TAKES(STRICT))

// What works through the draws. The MPI program has its own.
typedef struct {
    bool (*sweep)(Context *ctx, Sweep *sweep);
    bool (*ensemble)(Context *ctx, Ensemble *ensemble);
} Runners;
#define ON_THREADS ((Runners){sweep_run, ensemble_run})

// What a command shows as it goes: on the terminal, or nowhere.
typedef struct {
    void (*show_messages)(Context *ctx);
    void (*show_timing)(const char *phase, double seconds);
} Host;

typedef struct {
    Names operands;
    Names options[OPTION_COUNT]; // the values given; "" for a flag that takes none
    Output output;
    Runners runners;
    const Host *host;
    const Study *study; // the first operand, where the caller has loaded it; otherwise NULL
} Arguments;

typedef struct {
    const char *name;
    const char *operands; // as in the usage line
    size_t least, most;   // operands
    uint64_t options;
    const char *summary, *details, *example;
    bool (*run)(Context *ctx, const Arguments *arguments);
} Command;

extern const Command COMMAND_RUN, COMMAND_CHECK, COMMAND_EQUILIBRIUM, COMMAND_THRESHOLD, COMMAND_MIXING, COMMAND_TABLE,
    COMMAND_COMPARE, COMMAND_ECONOMICS, COMMAND_FIT, COMMAND_SAMPLE, COMMAND_SWEEP, COMMAND_MERGE, COMMAND_ESTIMATE,
    COMMAND_REPORT;

bool arguments_parse(Context *ctx, const Command *command, Names words, Arguments *arguments);

static inline bool given(const Arguments *arguments, OptionId option) { return arguments->options[option].count > 0; }
static inline const char *option_value(const Arguments *arguments, OptionId option, const char *otherwise) {
    return given(arguments, option) ? arguments->options[option].of[0] : otherwise;
}
// The scenario that the first operand names, with --set and --plugin. NULL on error.
const Study *load_study(Context *ctx, const Arguments *arguments);
// The one arm that an option names, or NONE if it is not given.
bool option_arm(Context *ctx, const Study *study, const Arguments *arguments, OptionId option, size_t *arm);
// From --at.
bool option_clock(Context *ctx, const Arguments *arguments, Clock *clock);
// From --shard. Both are 0 without it.
bool option_shard(Context *ctx, const Arguments *arguments, size_t *shard, size_t *shards);
// From -o, or else after the scenario, with a name of its own for a shard.
const char *option_results_path(Context *ctx, const Arguments *arguments, size_t shard, size_t shards);
// `run --draws`, and `merge` for its shards. `report` may be NULL.
bool run_ensemble(Context *ctx, const Arguments *arguments, const Study *study, ArmChoice arms, const char *path,
                  const char *report);
bool merge_ensemble(Context *ctx, const Arguments *arguments, const char *path);
// A path as it must be typed in a shell.
const char *shell_word(Context *ctx, const char *word);

#endif
