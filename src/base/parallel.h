// Independent tasks on threads.
#ifndef STIMIX_BASE_PARALLEL_H
#define STIMIX_BASE_PARALLEL_H

#include "base/context.h"

#include <pthread.h>

typedef struct {
    // Optional. Makes what one thread reuses from task to task; NULL means that it failed.
    void *(*prepare)(Context *ctx, void *shared);
    // `ctx` is the thread's own, and what a task allocates from it is freed when the task ends.
    bool (*run)(Context *ctx, void *shared, void *prepared, size_t index);
    void *shared;
    size_t count;
} Tasks;

// Runs the tasks on up to ctx->threads threads (0: OMP_NUM_THREADS, or else every core that it may use). On failure the
// messages are those of the first task that failed, so they do not depend on the threads. Tasks give no warnings.
bool parallel_run(Context *ctx, Tasks tasks);
// One thread, for the caller to join. False if the system allows none.
bool parallel_start(pthread_t *thread, void *(*run)(void *), void *argument);
// The most threads that it would use for so many tasks.
size_t parallel_threads(const Context *ctx, size_t tasks);
// Runs `run` on another thread, and meanwhile calls `tick` on this one, ten times a second.
void parallel_watch(void *(*run)(void *), void (*tick)(void *), void *argument);
// Seconds on a clock that only goes forward.
double seconds_now(void);

#endif
