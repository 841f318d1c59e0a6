// Evaluating many points on threads. Which points share a batch depends only on their numbers.
#include "study/batch.h"
#include "base/numbers.h"
#include "base/parallel.h"
#include "inference/sample/sampler.h"

#include <math.h>
#include <stdatomic.h>

// A model with more states than SMALL_MODEL is slow enough to be worth a task for each point.
enum { BATCH = 16, SMALL_MODEL = 500 };

// It outlasts its thread, so that the next one need not build an evaluator again.
typedef struct Worker {
    Context *ctx; // its own, since a point's errors are not the sampler's
    const Fit *fit;
    Objective *objective;
    Batch *together;
    double *values; // [point of a batch][parameter]
    size_t count;
} Worker;

Points points_new(Context *ctx, size_t count, size_t dimensions) {
    return (Points){NEW(ctx, double, (count * (POSITIONS + dimensions))), count, dimensions};
}

void point_copy(Points to, size_t to_index, Points from, size_t from_index) {
    copy_numbers(point_at(to, to_index), point_at(from, from_index), POSITIONS + to.dimensions);
}

Points points_join(Context *ctx, Points first, Points second) {
    Points both = points_new(ctx, first.count + second.count, first.dimensions);
    for (size_t i = 0; i < first.count; i++) point_copy(both, i, first, i);
    for (size_t i = 0; i < second.count; i++) point_copy(both, first.count + i, second, i);
    return both;
}

Sampler *sampler_new(Context *ctx, const Fit *fit) {
    const Study *study = fit->experiment.study;
    size_t dimensions = fit->experiment.varied_names.count;
    size_t threads = parallel_threads(ctx, NONE);
    size_t states = 0;
    for (size_t i = 0; i < study->infections.count; i++) states += model_states(study->models[fit->experiment.arm], i);
    Sampler *sampler = NEW(ctx, Sampler, 1);
    *sampler = (Sampler){fit,
                         dimensions,
                         random_new(ctx, fit->seed, NONE),
                         NEW(ctx, Worker, threads),
                         threads,
                         states > SMALL_MODEL ? 1 : BATCH,
                         .first_failure = NEW(ctx, double, dimensions)};
    for (size_t t = 0; t < threads; t++) sampler->workers[t] = (Worker){.ctx = context_child(ctx), .fit = fit};
    return sampler;
}

double sampler_values(const Sampler *sampler, const double *point, double *values) {
    double log_prior = 0;
    for (size_t v = 0; v < sampler->dimensions; v++) {
        double log_slope = 0;
        values[v] = prior_value(&sampler->fit->priors[v], point[POSITIONS + v], &log_slope);
        log_prior += prior_log_density(&sampler->fit->priors[v], values[v]) + log_slope;
    }
    return isfinite(log_prior) ? log_prior : -INFINITY;
}

typedef struct {
    const Sampler *sampler;
    Points points;
    double *kept;
    atomic_size_t workers_taken;
} Job;

static bool equip(Context *ctx, void *argument) {
    Worker *worker = argument;
    worker->together = batch_new(ctx, &worker->fit->experiment);
    worker->values = NEW(ctx, double, (BATCH * worker->fit->experiment.varied_names.count));
    worker->objective = objective_new(ctx, worker->fit);
    return true;
}

static Objective *objective_of(Context *ctx, Worker *worker) {
    if (!worker->objective && !context_catch(worker->ctx, equip, worker)) context_exhausted(ctx);
    return worker->objective;
}

Objective *sampler_objective(Context *ctx, const Sampler *sampler) { return objective_of(ctx, sampler->workers); }

static void *take_worker(Context *ctx, void *shared) {
    Job *job = shared;
    Worker *worker = &job->sampler->workers[job->workers_taken++];
    objective_of(ctx, worker);
    return worker;
}

static bool work_ahead(Context *ctx, void *argument) {
    Worker *worker = argument;
    batch_prepare(ctx, worker->together, worker->values, worker->count);
    return true;
}

// Every run of the model that the sampler makes is made here. A failure leaves a log-likelihood of NaN.
static void evaluate_points(Context *ctx, const Job *job, Worker *worker, const size_t *indices) {
    const Fit *fit = worker->fit;
    Objective objective = *worker->objective;
    Mark mark = context_mark(worker->ctx);
    context_catch(worker->ctx, work_ahead, worker);
    for (size_t m = 0; m < worker->count; m++) {
        objective.evaluator = batch_member(worker->together, m);
        objective.values = worker->values + m * objective.count;
        point_at(job->points, indices[m])[LOG_LIKELIHOOD] = fit_log_likelihood(fit, objective_loss(&objective));
        for (size_t o = 0; job->kept && o < fit->observation_count; o++) {
            double *pair = job->kept + 2 * (indices[m] * fit->observation_count + o);
            pair[0] = objective.results[fit->observations[o].probe];
            pair[1] = objective.dispersions[o];
        }
    }
    context_release(worker->ctx, mark);
    if (worker->ctx->out_of_memory) context_exhausted(ctx);
    worker->count = 0;
}

static bool evaluate_batch(Context *ctx, void *shared, void *prepared, size_t batch) {
    const Job *job = shared;
    Worker *worker = prepared;
    size_t size = job->sampler->batch;
    size_t width = batch_width(&worker->fit->experiment);
    size_t indices[BATCH] = {0};
    for (size_t i = batch * size; i < (batch + 1) * size && i < job->points.count; i++) {
        double *point = point_at(job->points, i);
        double *values = worker->values + worker->count * job->sampler->dimensions;
        point[LOG_PRIOR] = sampler_values(job->sampler, point, values);
        point[LOG_LIKELIHOOD] = -INFINITY;
        if (isinf(point[LOG_PRIOR])) continue;
        indices[worker->count++] = i;
        if (worker->count == width) evaluate_points(ctx, job, worker, indices);
    }
    if (worker->count) evaluate_points(ctx, job, worker, indices);
    return true;
}

bool sampler_evaluate(Context *ctx, Sampler *sampler, Points points, double *kept) {
    Job job = {sampler, points, kept, 0};
    size_t batches = (points.count + sampler->batch - 1) / sampler->batch;
    // No more threads than there are workers, even if the process has been given more cores meanwhile.
    size_t threads = ctx->threads;
    ctx->threads = sampler->worker_count;
    bool ok = parallel_run(ctx, (Tasks){take_worker, evaluate_batch, &job, batches});
    ctx->threads = threads;
    sampler->evaluations += points.count;
    for (size_t i = 0; ok && i < points.count; i++) {
        double *point = point_at(points, i);
        if (!isnan(point[LOG_LIKELIHOOD])) continue;
        if (!sampler->failures++) sampler_values(sampler, point, sampler->first_failure);
        point[LOG_LIKELIHOOD] = -INFINITY;
    }
    return ok;
}
