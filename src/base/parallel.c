// Plain threads that end with their tasks. OpenMP's pool belongs to the host, and idle threads would hang a fork.
#include "base/parallel.h"

#include "base/limits.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    cpu_set_t of[8]; // for up to 8,192 cores
} Cores;

typedef struct {
    Tasks tasks;
    Progress *progress;
    const atomic_bool *stop;
    atomic_size_t next;
    atomic_size_t first_failed;
    pthread_mutex_t failure_lock;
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

static void *run_worker(void *argument) {
    Queue *queue = argument;
    Context ctx = {.quiet = true, .threads = 1, .progress = queue->progress, .stop = queue->stop};
    Worker worker = {queue, 0};
    if (!context_guard(&ctx, work, &worker)) {
        pthread_mutex_lock(&queue->failure_lock);
        if (worker.index < queue->first_failed) {
            queue->first_failed = worker.index;
            context_clear_messages(&queue->failure);
            context_adopt_messages(&queue->failure, &ctx);
        }
        pthread_mutex_unlock(&queue->failure_lock);
    }
    context_free(&ctx);
    return NULL;
}

static size_t count_in_environment(const char *name, size_t otherwise) {
    const char *text = getenv(name);
    long count = text ? strtol(text, NULL, 10) : 0;
    return count > 0 ? (size_t)count : otherwise;
}

// Returns how many there are, or 0 if the system does not say.
static int find_allowed(Cores *cores) {
    return sched_getaffinity(0, sizeof *cores, cores->of) ? 0 : CPU_COUNT_S(sizeof *cores, cores->of);
}

static size_t usable_cores(void) {
    long cores = find_allowed(&(Cores){0});
    if (!cores) cores = sysconf(_SC_NPROCESSORS_ONLN);
    return cores > 0 ? (size_t)cores : 1;
}

// Clusters and users limit a program's threads with OpenMP's variables, whether it uses OpenMP or not.
size_t parallel_threads(const Context *ctx, size_t tasks) {
    size_t threads = ctx->threads ? ctx->threads : count_in_environment("OMP_NUM_THREADS", usable_cores());
    size_t limits[] = {count_in_environment("OMP_THREAD_LIMIT", MAX_THREADS), MAX_THREADS, tasks};
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        if (threads > limits[i]) threads = limits[i];
    return threads;
}

// Returns how many the system allowed. They take no signals but their own faults: a host's handlers expect its threads.
static size_t start_threads(pthread_t *threads, size_t wanted, const pthread_attr_t *attributes, void *(*run)(void *),
                            void *argument) {
    static const int FAULTS[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) sigdelset(&blocked, FAULTS[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    size_t started = 0;
    while (started < wanted && !pthread_create(&threads[started], attributes, run, argument)) started++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

bool parallel_start(pthread_t *thread, void *(*run)(void *), void *argument) {
    return start_threads(thread, 1, NULL, run, argument) == 1;
}

// Linux may leave a new thread on its maker's core for milliseconds, which is much of a short run. So workers are made
// on the other cores, and at once set free to move, in case those are busy.
static size_t start_workers(Queue *queue, pthread_t *threads, size_t wanted) {
    size_t started = 0;
    int own = sched_getcpu();
    Cores allowed;
    pthread_attr_t attributes;
    if (own >= 0 && find_allowed(&allowed) > 1 && !pthread_attr_init(&attributes)) {
        Cores others = allowed;
        CPU_CLR_S((size_t)own, sizeof others, others.of);
        if (!pthread_attr_setaffinity_np(&attributes, sizeof others, others.of))
            started = start_threads(threads, wanted, &attributes, run_worker, queue);
        pthread_attr_destroy(&attributes);
        for (size_t i = 0; i < started; i++) pthread_setaffinity_np(threads[i], sizeof allowed, allowed.of);
    }
    return started ? started : start_threads(threads, wanted, NULL, run_worker, queue);
}

bool parallel_run(Context *ctx, Tasks tasks) {
    Queue queue = {.tasks = tasks,
                   .progress = ctx->progress,
                   .stop = ctx->stop,
                   .first_failed = NONE,
                   .failure_lock = PTHREAD_MUTEX_INITIALIZER};
    size_t threads = parallel_threads(ctx, tasks.count);
    pthread_t others[MAX_THREADS];
    size_t started = threads > 1 ? start_workers(&queue, others, threads - 1) : 0;
    if (threads) run_worker(&queue);
    for (size_t i = 0; i < started; i++) pthread_join(others[i], NULL);
    context_adopt_messages(ctx, &queue.failure);
    return queue.first_failed == NONE;
}

void parallel_watch(void *(*run)(void *), void (*tick)(void *), void *argument) {
    enum { SECOND = 1000000000, INTERVAL = SECOND / 10 };
    pthread_t thread;
    if (!parallel_start(&thread, run, argument)) {
        run(argument);
        return;
    }
    for (;;) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + INTERVAL) / SECOND;
        until.tv_nsec = (until.tv_nsec + INTERVAL) % SECOND;
        if (!pthread_timedjoin_np(thread, NULL, &until)) return;
        tick(argument);
    }
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
