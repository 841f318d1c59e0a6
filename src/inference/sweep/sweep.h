// Many draws of the parameters, and what the outputs do across them.
#ifndef STIMIX_INFERENCE_SWEEP_H
#define STIMIX_INFERENCE_SWEEP_H

#include "base/sheet.h"
#include "base/statistics.h"
#include "results/draw_set.h"
#include "study/evaluator.h"

// Draws with their outputs, as a sweep's file holds them.
typedef struct {
    const char *title, *scenario;
    const char *identity; // the same for all the shards of one sweep
    Names warnings;       // of the scenario
    Names parameters, outputs;
    Names measures;   // by output: its measure, or "reduction"
    double *accuracy; // by output: the solver's relative error is below this. NULL from an older file
    size_t count;
    size_t shard, shards; // a shard has every `shards`th draw from number `shard`; both are 0 for a whole sweep
    size_t total;         // draws in the whole sweep
    double *inputs;       // [draw][parameter]
    double *values;       // [draw][output]; NaN where the draw failed, or the output is not defined in it
    double *failed;       // by draw, 0 or 1
} Draws;

// The accuracy of what is solved for directly, and of what is integrated through time.
#define STEADY_ACCURACY 1e-8
#define RUN_ACCURACY 1e-5

// Counted from 1, in the whole sweep.
static inline size_t draw_number(const Draws *draws, size_t row) {
    return number_in_whole(draws->shard, draws->shards, row);
}

typedef struct {
    Experiment experiment;
    struct SweepOutput {
        size_t probe;
        bool reduction; // against the next probe
    } * outputs;
    Draws draws;
} Sweep;

// From the scenario's `sweep`, with all its inputs drawn. `arm` may be NONE. NULL on error.
Sweep *sweep_read(Context *ctx, const Study *study, size_t arm);
bool sweep_draw_inputs(Context *ctx, const Setting *group, Sweep *sweep);
// The same from a table with a column for each parameter. Columns with no name are passed over.
bool sweep_draw_table(Context *ctx, const Csv *csv, Sweep *sweep);
// Of every arm.
Names study_parameters(Context *ctx, const Study *study);
// Keeps one shard's draws.
bool sweep_take_shard(Context *ctx, Sweep *sweep, size_t shard, size_t shards);

// For one thread or rank.
typedef struct SweepWorker SweepWorker;
SweepWorker *sweep_worker_new(Context *ctx, Sweep *sweep);
// Draws are worked on in blocks of this many rows; the last may be short.
size_t sweep_block(const Sweep *sweep);
static inline size_t sweep_block_rows(const Sweep *sweep, size_t block, size_t first) {
    return sweep->draws.count - first < block ? sweep->draws.count - first : block;
}
// Fills the values of up to a block of draws, or marks them as failed. It is false only if memory ran out.
bool sweep_work(SweepWorker *worker, size_t first, size_t count);
// Every draw, on threads.
bool sweep_run(Context *ctx, Sweep *sweep);
// Warns of the draws that failed, and fails if all did. With the `sweep`, which may be NULL, it says why.
bool sweep_report_failures(Context *ctx, const Draws *draws, Sweep *sweep);

typedef struct {
    Interval *intervals; // by output
    size_t *counts;      // by output: the draws that gave a value
    double *prcc;        // [output][parameter]; NaN where it is not defined
} SweepSummary;

SweepSummary sweep_summarise(Context *ctx, const Draws *draws);
void sweep_write_tables(Context *ctx, const Draws *draws, const SweepSummary *summary, Output output);
// `summary` is NULL for a shard.
bool sweep_write_results(Context *ctx, const Draws *draws, const SweepSummary *summary, const char *path);
bool sweep_read_results(Store *store, Draws *draws);
// Joins the shards in these files. It refuses any that are missing, repeated or from another sweep.
bool sweep_merge(Context *ctx, Names paths, Draws *draws);

#endif
