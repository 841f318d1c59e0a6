#include "base/parallel.h"

#include <omp.h>
#include <stdatomic.h>
#include <time.h>

typedef struct {
    Tasks tasks;
    atomic_size_t next;
    atomic_size_t first_failed;
    Context failure;
} Queue;

typedef struct {
    Queue *queue;
    size_t index;
} Worker;

static bool work(Context *ctx, void *argument) {
    Worker *worker = argument;
    Queue *queue = worker->queue;
    const Tasks *tasks = &queue->tasks;
    void *prepared = tasks->prepare ? tasks->prepare(ctx, tasks->shared) : NULL;
    if (tasks->prepare && !prepared) return false;
    for (;;) {
        worker->index = queue->next++;
        if (worker->index >= tasks->count || worker->index > queue->first_failed) return true;
        Mark mark = context_mark(ctx);
        ctx->scope = NULL;
        if (!tasks->run(ctx, tasks->shared, prepared, worker->index)) return false;
        context_release(ctx, mark);
    }
}

static void run_worker(const Context *parent, Queue *queue) {
    Context ctx = {.quiet = true, .threads = 1, .progress = parent->progress};
    Worker worker = {queue, 0};
    if (!context_guard(&ctx, work, &worker)) {
#pragma omp critical(stimix_failure)
        if (worker.index < queue->first_failed) {
            queue->first_failed = worker.index;
            context_clear_messages(&queue->failure);
            context_adopt_messages(&queue->failure, &ctx);
        }
    }
    context_free(&ctx);
}

bool parallel_run(Context *ctx, Tasks tasks) {
    Queue queue = {.tasks = tasks, .first_failed = NONE};
    size_t threads = ctx->threads ? ctx->threads : (size_t)omp_get_max_threads();
    if (threads > tasks.count) threads = tasks.count;
    if (threads > 1) {
#pragma omp parallel num_threads((int)threads)
        run_worker(ctx, &queue);
        // Idle threads would spin for a while, and would hang a host that forks, as R's mclapply does.
        omp_pause_resource_all(omp_pause_soft);
    } else if (threads == 1) {
        run_worker(ctx, &queue);
    }
    context_adopt_messages(ctx, &queue.failure);
    return queue.first_failed == NONE;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
