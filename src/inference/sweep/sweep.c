// Reading a sweep, and working through its draws.
#include "inference/sweep/sweep.h"

#include "base/numbers.h"
#include "base/parallel.h"
#include "inference/failures.h"
#include "scenario/compiler.h"
#include "stimix/version.h"
#include "study/batch.h"

#include <inttypes.h>
#include <math.h>

static bool read_output(Context *ctx, const Setting *group, Sweep *sweep) {
    Experiment *experiment = &sweep->experiment;
    const Scenario *scenario = experiment->study->scenario;
    const Setting *time = setting_get(group, "time");
    const Setting *reduction = setting_get(group, "reduction");
    Probe probe;
    Selection where;
    double at = NAN;
    if (!probe_read(ctx, experiment, group, &probe) ||
        !selection_read(ctx, &scenario->dimensions, setting_get(group, "where"), &where) ||
        !setting_constant(ctx, time, &at) ||
        !probe_set_time(ctx, experiment, (time ? time : group)->origin, at, &probe))
        return false;
    probe_select(ctx, &scenario->dimensions, &where, &where, &probe);
    if (!probe.stratum_count)
        return refuse(ctx, group->origin, "'where' of '%s' selects nobody; check its levels and ages", group->name);
    bool reduces = reduction && reduction->number > 0;
    if (reduces && !probe.arm)
        return refuse(ctx, reduction->origin, "a reduction compares an arm with another; add arm = \"NAME\";");
    sweep->outputs[sweep->draws.outputs.count] = (struct SweepOutput){experiment->probe_count, reduces};
    // Under cohort ageing, even R0 and the equilibrium come from integrating.
    bool integrated = time || experiment->study->models[probe.arm]->layout.ageing == AGEING_COHORT;
    sweep->draws.accuracy[sweep->draws.outputs.count] = integrated ? RUN_ACCURACY : STEADY_ACCURACY;
    names_add(ctx, &sweep->draws.outputs, group->name);
    names_add(ctx, &sweep->draws.measures, reduces ? "reduction" : probe.name);
    APPEND(ctx, experiment->probes, experiment->probe_count, probe);
    probe = probe_in_arm(ctx, experiment, probe, scenario->arms[probe.arm].compare_to);
    if (reduces) APPEND(ctx, experiment->probes, experiment->probe_count, probe);
    return true;
}

Sweep *sweep_read(Context *ctx, const Study *study, size_t arm) {
    const Setting *group =
        setting_require(ctx, study->scenario->root, "sweep", "{ samples = 1000; vary = { ... }; outputs = { ... }; }");
    const Setting *outputs = setting_require_some(ctx, group, "outputs", "{ r0 = { measure = \"r0\"; }; }");
    if (!outputs) return NULL;
    Sweep *sweep = NEW(ctx, Sweep, 1);
    *sweep = (Sweep){.experiment = {.study = study, .arm = arm == NONE ? 0 : arm},
                     .outputs = NEW(ctx, struct SweepOutput, outputs->count),
                     .draws.accuracy = NEW(ctx, double, outputs->count)};
    for (size_t i = 0; i < outputs->count; i++) read_output(ctx, outputs->items[i], sweep);
    // --arm only picks the outputs' arm. Its reference is varied with it, or a reduction would mean nothing.
    sweep->experiment.arm = 0;
    if (!sweep_draw_inputs(ctx, group, sweep) || ctx->errors) return NULL;
    experiment_warn_idle(ctx, &sweep->experiment, group->origin);
    Draws *draws = &sweep->draws;
    draws->title = study->scenario->title;
    draws->scenario = scenario_text(ctx, study->scenario);
    draws->warnings = study_warnings_so_far(ctx, study);
    draws->total = draws->count;
    draws->values = NEW(ctx, double, draws->count * draws->outputs.count);
    draws->failed = NEW(ctx, double, draws->count);
    const char *whole = string_format(ctx, "%s %zu %s", STIMIX_VERSION, arm == NONE ? 0 : arm, draws->scenario);
    draws->identity = string_format(ctx, "%016" PRIx64, hash_bytes(0, whole, strlen(whole)));
    return sweep;
}

bool sweep_take_shard(Context *ctx, Sweep *sweep, size_t shard, size_t shards) {
    Draws *draws = &sweep->draws;
    size_t width = draws->parameters.count;
    if (shards > draws->total)
        return refuse(ctx, NOWHERE, "%zu shards are more than the %zu draws; use fewer", shards, draws->total);
    draws->shard = shard;
    draws->shards = shards;
    draws->count = (draws->total - shard) / shards + 1;
    for (size_t row = 0; row < draws->count; row++)
        memmove(draws->inputs + row * width, draws->inputs + (draw_number(draws, row) - 1) * width,
                width * sizeof(double));
    return true;
}

struct SweepWorker {
    Context *ctx; // its own, since a draw's errors are not the sweep's
    Sweep *sweep;
    Batch *batch;
    double *results;
    size_t first, count, row;
};

static const double *inputs_of(const SweepWorker *worker, size_t row) {
    return worker->sweep->draws.inputs + row * worker->sweep->draws.parameters.count;
}

static bool equip(Context *ctx, void *argument) {
    SweepWorker *worker = argument;
    worker->batch = batch_new(ctx, &worker->sweep->experiment);
    return true;
}

static bool work_ahead(Context *ctx, void *argument) {
    const SweepWorker *worker = argument;
    batch_prepare(ctx, worker->batch, inputs_of(worker, worker->first), worker->count);
    return true;
}

static bool evaluate(Context *ctx, void *argument) {
    const SweepWorker *worker = argument;
    return evaluator_run(ctx, batch_member(worker->batch, worker->row - worker->first), inputs_of(worker, worker->row),
                         worker->results);
}

size_t sweep_block(const Sweep *sweep) { return batch_width(&sweep->experiment); }

SweepWorker *sweep_worker_new(Context *ctx, Sweep *sweep) {
    SweepWorker *worker = NEW(ctx, SweepWorker, 1);
    *worker = (SweepWorker){
        .ctx = context_child(ctx), .sweep = sweep, .results = NEW(ctx, double, sweep->experiment.probe_count)};
    return worker;
}

static void work_on_row(SweepWorker *worker, size_t row) {
    const Draws *draws = &worker->sweep->draws;
    worker->row = row;
    context_clear_messages(worker->ctx);
    bool ok = context_catch(worker->ctx, evaluate, worker);
    draws->failed[row] = !ok;
    for (size_t o = 0; o < draws->outputs.count; o++) {
        struct SweepOutput output = worker->sweep->outputs[o];
        const double *result = worker->results + output.probe;
        draws->values[row * draws->outputs.count + o] = !ok                 ? NAN
                                                        : !output.reduction ? result[0]
                                                        : result[1] > 0     ? 1 - result[0] / result[1]
                                                                            : NAN;
    }
}

bool sweep_work(SweepWorker *worker, size_t first, size_t count) {
    worker->first = first;
    worker->count = count;
    context_clear_messages(worker->ctx);
    if (!worker->batch && !context_catch(worker->ctx, equip, worker)) return false;
    Mark mark = context_mark(worker->ctx);
    bool ok = context_catch(worker->ctx, work_ahead, worker);
    for (size_t row = first; ok && row < first + count; row++) {
        work_on_row(worker, row);
        ok = !worker->ctx->out_of_memory;
    }
    context_release(worker->ctx, mark);
    return ok;
}

static void *prepare(Context *ctx, void *sweep) { return sweep_worker_new(ctx, sweep); }

static bool run_block(Context *ctx, void *sweep, void *worker, size_t index) {
    size_t block = sweep_block(sweep);
    size_t count = sweep_block_rows(sweep, block, index * block);
    if (!sweep_work(worker, index * block, count)) context_exhausted(ctx);
    progress_add(ctx, (double)count);
    return true;
}

bool sweep_run(Context *ctx, Sweep *sweep) {
    size_t block = sweep_block(sweep);
    progress_begin(ctx, "sweeping", (double)sweep->draws.count);
    return parallel_run(ctx, (Tasks){prepare, run_block, sweep, (sweep->draws.count + block - 1) / block});
}

static void explain_failure(Context *ctx, SweepWorker *worker, size_t row) {
    const Draws *draws = &worker->sweep->draws;
    const char *values =
        experiment_describe(ctx, &worker->sweep->experiment, draws->inputs + row * draws->parameters.count);
    if (!sweep_work(worker, row, 1)) context_exhausted(ctx);
    warn(ctx, NOWHERE, "draw %zu (%s) failed: %s", draw_number(draws, row), values, context_first_error(worker->ctx));
}

// At the median of each parameter, among the draws that worked.
static void review_middle(Context *ctx, const Draws *draws, const Experiment *experiment) {
    size_t count = draws->parameters.count;
    double *middle = NEW(ctx, double, count);
    double *worked = NEW(ctx, double, draws->count);
    for (size_t v = 0; v < count; v++) {
        for (size_t row = 0; row < draws->count; row++)
            worked[row] = draws->failed[row] == 0 ? draws->inputs[row * count + v] : NAN;
        middle[v] = central_interval(ctx, worked, draws->count, 1).median;
    }
    experiment_review(ctx, experiment, middle, "at the median draw");
}

bool sweep_report_failures(Context *ctx, const Draws *draws, Sweep *sweep) {
    SweepWorker *worker = sweep ? sweep_worker_new(ctx, sweep) : NULL;
    size_t count = 0;
    for (size_t row = 0; worker && row < draws->count; row++)
        if (draws->failed[row] != 0 && count++ < FAILURES_EXPLAINED) explain_failure(ctx, worker, row);
    if (!failures_report(ctx, draws->failed, draws->count, draws->shard, draws->shards, "left out")) return false;
    if (sweep && count < draws->count) review_middle(ctx, draws, &sweep->experiment);
    return true;
}
