// Which draws an ensemble's file holds, and what became of them.
#ifndef STIMIX_RESULTS_DRAW_SET_H
#define STIMIX_RESULTS_DRAW_SET_H

#include "results/results.h"

// A *row* is a draw's place in the file.
typedef struct DrawSet {
    Names parameters;
    const char *arm; // in which they are varied, and with it in those that extend it
    size_t count;
    double *inputs;       // [row][parameter]
    double *sources;      // by row: its number where it came from, before any thinning
    double *failed;       // by row, 0 or 1
    double *warned;       // by row, 1 if it worked but gave a warning
    Names first_warnings; // those of the first such draw
    const char *identity; // the same for all the shards of one ensemble
    size_t shard, shards; // a shard has every `shards`th draw from number `shard`; both are 0 for a whole ensemble
    size_t total;         // draws in the whole ensemble
    bool converged;       // false if they are from a posterior that had not
    Names interventions;  // "arm.name" for every one, whether it acts or not
    // Only once the file is read.
    size_t *worked; // the rows that did not fail
    size_t worked_count;
    double *trigger_times; // [row][trigger]
} DrawSet;

// The datasets by draw and intervention, and their axes.
#define INTERVENTION_AXIS "stimix_intervention"
#define INTERVENTION_STARTS "stimix_intervention_starts"
#define INTERVENTION_ENDS "stimix_intervention_ends"
#define TRIGGER_AXIS "stimix_trigger"
#define TRIGGER_TIMES "stimix_trigger_times"

// These three serve sweeps too. A draw's number counts from 1, and `shards` is 0 for a file that is no shard.
static inline size_t number_in_whole(size_t shard, size_t shards, size_t row) {
    return shards ? shard + row * shards : row + 1;
}
void draw_axis_write(Context *ctx, Store *store, size_t count, size_t shard, size_t shards, size_t total);
void draw_axis_read(Store *store, size_t count, size_t *shard, size_t *shards, size_t *total);

static inline size_t draw_set_number(const DrawSet *draws, size_t row) {
    return number_in_whole(draws->shard, draws->shards, row);
}
// Whether an ensemble's file needs a name that a run's leaves free.
bool draw_set_takes_name(Context *ctx, const char *name);
// What is known before the draws are run, and then what became of them.
void draw_set_write(Context *ctx, const DrawSet *draws, Store *store);
void draw_set_write_outcomes(const DrawSet *draws, Store *store);
DrawSet *draw_set_read(Context *ctx, Store *store);
// Gives the results the triggers, and the median times of each intervention that acts in any draw.
void draw_set_read_interventions(Context *ctx, Store *store, Results *results);
// Gives the warnings of the first draw that had any, and says how many others had.
void draw_set_repeat_warnings(Context *ctx, const DrawSet *draws);
// For whoever asks a question of the file: refuses a shard, and warns of what would make the answer mislead.
bool draw_set_check(Context *ctx, const DrawSet *draws, const char *path);

#endif
