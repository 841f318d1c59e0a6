// An ensemble: every arm of a study, run for each of many draws of its parameters.
#ifndef STIMIX_INFERENCE_ENSEMBLE_H
#define STIMIX_INFERENCE_ENSEMBLE_H

#include "base/sheet.h"
#include "results/ensemble_file.h"
#include "study/evaluator.h"
#include "study/starts.h"

// Draws, matched with a study's parameters.
typedef struct {
    Experiment experiment; // it has no probes
    size_t count;
    const double *inputs;  // [draw][parameter]
    const double *numbers; // by draw, as its source numbers them; NULL to count from 1
    bool converged;        // false for a posterior that had not
} DrawSource;

// `name` is the path of a posterior, a sweep, an ensemble or a CSV, or "sweep" for the scenario's own.
bool draw_source_read(Context *ctx, const Study *study, const char *name, DrawSource *source);
bool draw_source_of_table(Context *ctx, const Study *study, const Csv *csv, DrawSource *source);
// Adds to each draw an independent value of every other parameter that the scenario's sweep has a distribution for.
bool draw_source_widen(Context *ctx, DrawSource *source);
// Warns if there are such parameters.
void draw_source_warn_fixed(Context *ctx, const DrawSource *source);

enum { DEFAULT_SAMPLES = 1000 };

typedef struct {
    const char *path;
    size_t samples;       // 0 for DEFAULT_SAMPLES at most
    bool keep_all;        // the datasets by compartment and by flow too
    size_t shard, shards; // both 0 for the whole
} EnsembleRequest;

typedef struct {
    Experiment experiment;
    ArmChoice arms;
    DrawSet draws;
    EnsembleFile file;
    size_t record_length; // the file's, after a number that says how the draw went
} Ensemble;

// Checks all that can be checked before the work. NULL on error.
Ensemble *ensemble_plan(Context *ctx, const DrawSource *source, ArmChoice arms, EnsembleRequest request);
// Begins the file, and puts every draw in it, on threads.
bool ensemble_run(Context *ctx, Ensemble *ensemble);
// Says which draws failed and why, and unless all did, gives the file its name. results_open then reads it.
bool ensemble_finish(Context *ctx, Ensemble *ensemble);

// The steps of ensemble_run, for other ways to share the work. `own` is a context that keeps the draw's messages.
bool ensemble_begin(Context *ctx, Ensemble *ensemble);
// False only if memory ran out.
bool ensemble_work(Context *own, const Ensemble *ensemble, size_t row, double *record);
// From any thread. False if the file is lost: stop the work, and ensemble_finish says why.
bool ensemble_keep(const Ensemble *ensemble, size_t row, const double *record);
// Warns of the draws that failed, and fails if all did.
bool ensemble_count_failures(Context *ctx, const DrawSet *draws);

// Joins the shards in these files. It refuses any that are missing, repeated or from another ensemble.
bool ensemble_merge(Context *ctx, Names paths, const char *path);

#endif
