// The sizes past which input is refused. docs/inputs.md states each one.
#ifndef STIMIX_BASE_LIMITS_H
#define STIMIX_BASE_LIMITS_H

enum {
    MAX_STRATA = 10000,
    MAX_STATES = 10000000,
    MAX_DIMENSIONS = 16,
    MAX_COMPARTMENTS = 500,
    MAX_SCENARIO_BYTES = 16 << 20,
    MAX_CSV_BYTES = 256 << 20,
    MAX_NESTING = 64,
    MAX_GROUP_SETTINGS = 5000,
    MAX_REPEAT_KEYS = 16,
    MAX_PARAMETER_CHAIN = 500,
    MAX_OUTPUT_TIMES = 1000000,
    MAX_COHORT_SHIFTS = 1000000,
    MAX_DRAWS = 10000000,
    MAX_THREADS = 1024,
};

// Times and ages closer than this, in years, are the same: 0.1 + 0.2 must meet 0.3.
#define SAME_TIME 1e-9
// A rate this high, per year, is a mistake, and rounding would spoil the results.
#define MAX_RATE 1e9
// Times further from zero than this would be too coarse to tell SAME_TIME apart.
#define MAX_YEAR 1e6
// Shares that miss 1 by no more than this were rounded.
#define ROUNDING_ALLOWANCE 0.0200001

#endif
