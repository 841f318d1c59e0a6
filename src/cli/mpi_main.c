// stimix-mpi: a sweep or an ensemble across MPI ranks. Rank 0 hands out blocks of draws as ranks come free, works on
// some itself in between, and alone prints and writes.
#include "base/numbers.h"
#include "cli/cli.h"

#include <mpi.h>
#include <stdio.h>

// Each rank holds this many blocks, so that it has work while rank 0 is busy with one of its own.
enum { BLOCKS_IN_HAND = 3, TAG = 0 };
static const long NO_MORE = -1;

static struct {
    int rank, ranks;
    bool met;
} cluster;

// Every rank calls this once, ready or not, so that none waits for one that has failed.
static bool all_ready(uint64_t identity) {
    uint64_t mine[2] = {identity, ~identity};
    uint64_t most[2] = {0, 0};
    MPI_Allreduce(mine, most, 2, MPI_UINT64_T, MPI_MAX, MPI_COMM_WORLD);
    cluster.met = true;
    return most[0] == mine[0] && most[1] == mine[1];
}

// A block's result travels as its first row and then its numbers.
typedef struct Work {
    void *job, *worker; // a sweep's or an ensemble's
    size_t count, block;
    size_t length; // numbers for each draw
    // False only if memory ran out.
    bool (*compute)(const struct Work *work, size_t first, size_t rows, double *numbers);
    // On rank 0. False if there is no use in going on.
    bool (*keep)(const struct Work *work, size_t first, size_t rows, const double *numbers);
    double *result;
} Work;

static size_t rows_from(const Work *work, size_t first) {
    return work->count - first < work->block ? work->count - first : work->block;
}
static size_t result_length(const Work *work, size_t rows) { return 1 + rows * work->length; }

static void work_on(const Work *work, size_t first) {
    work->result[0] = (double)first;
    if (work->compute(work, first, rows_from(work, first), work->result + 1)) return;
    fprintf(stderr, "stimix: error: rank %d ran out of memory\n", cluster.rank);
    MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
}

static void serve(const Work *work) {
    for (;;) {
        long first = NO_MORE;
        MPI_Recv(&first, 1, MPI_LONG, 0, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        if (first == NO_MORE) return;
        work_on(work, (size_t)first);
        MPI_Send(work->result, (int)result_length(work, rows_from(work, (size_t)first)), MPI_DOUBLE, 0, TAG,
                 MPI_COMM_WORLD);
    }
}

// The blocks on their way to one rank. Rank 0 never waits in a send, since that rank may be waiting to send to it.
typedef struct {
    long rows[BLOCKS_IN_HAND];
    size_t dealt;
} Hand;

static void hand_out(const Work *work, Hand *hands, int rank, size_t *next) {
    if (*next == work->count) return;
    Hand *hand = &hands[rank];
    // This place's last block has been answered, so its send is over. Nothing need wait for the request.
    long *row = &hand->rows[hand->dealt++ % BLOCKS_IN_HAND];
    *row = (long)*next;
    *next += rows_from(work, *next);
    MPI_Request request;
    MPI_Isend(row, 1, MPI_LONG, rank, TAG, MPI_COMM_WORLD, &request);
    MPI_Request_free(&request);
} // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it does not know MPI_Request_free

static void lead(Context *ctx, const Work *work, Hand *hands) {
    size_t next = 0;
    // A short job is dealt evenly, and leaves rank 0 its share.
    for (size_t round = 0;
         round < BLOCKS_IN_HAND && (!round || (round + 1) * (size_t)cluster.ranks * 2 * work->block <= work->count);
         round++)
        for (int rank = 1; rank < cluster.ranks; rank++) hand_out(work, hands, rank, &next);
    progress_begin(ctx, "running", (double)work->count);
    bool going = true;
    for (size_t done = 0; done < (going ? work->count : next);) {
        int waiting = 0;
        MPI_Status status;
        // The first probe may only make MPI notice a message.
        for (int attempt = 0; attempt < 2 && !waiting; attempt++)
            MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &waiting, &status);
        if (going && !waiting && next < work->count) {
            work_on(work, next);
            next += rows_from(work, next);
        } else {
            MPI_Recv(work->result, (int)result_length(work, work->block), MPI_DOUBLE, MPI_ANY_SOURCE, TAG,
                     MPI_COMM_WORLD, &status);
            if (going) hand_out(work, hands, status.MPI_SOURCE, &next);
        }
        size_t first = (size_t)work->result[0];
        going &= work->keep(work, first, rows_from(work, first), work->result + 1);
        done += rows_from(work, first);
        progress_add(ctx, (double)rows_from(work, first));
    }
    for (int rank = 1; rank < cluster.ranks; rank++) MPI_Send(&NO_MORE, 1, MPI_LONG, rank, TAG, MPI_COMM_WORLD);
}

// It is false on the other ranks, which have nothing more to do.
static bool run_on_ranks(Context *ctx, Work work, const char *kind, const char *identity) {
    work.result = NEW(ctx, double, result_length(&work, work.block));
    Hand *hands = NEW(ctx, Hand, (size_t)cluster.ranks);
    if (!all_ready(hash_bytes(work.count, identity, strlen(identity)) | 1U))
        return fail(ctx,
                    "another rank could not read the same %s; every node needs the scenario, its tables and "
                    "the output folder",
                    kind);
    if (cluster.rank)
        serve(&work);
    else
        lead(ctx, &work, hands);
    return cluster.rank == 0;
}

// A sweep's numbers are whether each draw failed, and then their values.
static bool compute_sweep(const Work *work, size_t first, size_t rows, double *numbers) {
    const Draws *draws = &((Sweep *)work->job)->draws;
    if (!sweep_work(work->worker, first, rows)) return false;
    copy_numbers(numbers, draws->failed + first, rows);
    copy_numbers(numbers + rows, draws->values + first * draws->outputs.count, rows * draws->outputs.count);
    return true;
}

static bool keep_sweep(const Work *work, size_t first, size_t rows, const double *numbers) {
    const Draws *draws = &((Sweep *)work->job)->draws;
    copy_numbers(draws->failed + first, numbers, rows);
    copy_numbers(draws->values + first * draws->outputs.count, numbers + rows, rows * draws->outputs.count);
    return true;
}

static bool sweep_on_ranks(Context *ctx, Sweep *sweep) {
    const Draws *draws = &sweep->draws;
    Work work = {sweep,
                 sweep_worker_new(ctx, sweep),
                 draws->count,
                 sweep_block(sweep),
                 1 + draws->outputs.count,
                 compute_sweep,
                 keep_sweep,
                 NULL};
    return run_on_ranks(ctx, work, "sweep", draws->identity);
}

static bool compute_ensemble(const Work *work, size_t row, UNUSED size_t rows, double *record) {
    return ensemble_work(work->worker, work->job, row, record);
}

static bool keep_ensemble(const Work *work, size_t row, UNUSED size_t rows, const double *record) {
    return ensemble_keep(work->job, row, record);
}

static bool ensemble_on_ranks(Context *ctx, Ensemble *ensemble) {
    Work work = {ensemble,
                 context_child(ctx),
                 ensemble->draws.count,
                 1,
                 ensemble->record_length,
                 compute_ensemble,
                 keep_ensemble,
                 NULL};
    return (cluster.rank || ensemble_begin(ctx, ensemble)) &&
           run_on_ranks(ctx, work, "ensemble", ensemble->draws.identity);
}

static bool is_shared(int count, char **words) {
    for (int i = 2; i < count; i++)
        if (!strcmp(words[1], "run") && string_starts(words[i], "--draws")) return true;
    return count > 1 && !strcmp(words[1], "sweep");
}

int main(int count, char **words) {
    MPI_Init(&count, &words);
    MPI_Comm_rank(MPI_COMM_WORLD, &cluster.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &cluster.ranks);
    // Any other command is rank 0's alone.
    bool takes_part = cluster.rank == 0 || is_shared(count, words);
    int status = takes_part ? cli_main(count, words, (Runners){sweep_on_ranks, ensemble_on_ranks}, cluster.rank != 0)
                            : STATUS_OK;
    if (!cluster.met) all_ready(0);
    MPI_Finalize();
    return cluster.rank ? STATUS_OK : status;
}
