// stimix-mpi: a sweep across MPI ranks. Rank 0 hands out blocks of draws as ranks come free, works on some itself in
// between, and alone prints and writes.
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

typedef struct {
    Sweep *sweep;
    SweepWorker *worker;
    size_t block;
    double *result; // a block's travels as its first row, whether each draw failed, and their values
} Work;

static size_t rows_from(const Work *work, size_t first) { return sweep_block_rows(work->sweep, work->block, first); }
static size_t result_length(const Work *work, size_t rows) { return 1 + rows * (1 + work->sweep->draws.outputs.count); }

static void work_on(const Work *work, size_t first) {
    if (sweep_work(work->worker, first, rows_from(work, first))) return;
    fprintf(stderr, "stimix: error: rank %d ran out of memory\n", cluster.rank);
    MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
}

static void serve(const Work *work) {
    const Draws *draws = &work->sweep->draws;
    for (;;) {
        long first = NO_MORE;
        MPI_Recv(&first, 1, MPI_LONG, 0, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        if (first == NO_MORE) return;
        size_t rows = rows_from(work, (size_t)first);
        work_on(work, (size_t)first);
        work->result[0] = (double)first;
        copy_numbers(work->result + 1, draws->failed + first, rows);
        copy_numbers(work->result + 1 + rows, draws->values + (size_t)first * draws->outputs.count,
                     rows * draws->outputs.count);
        MPI_Send(work->result, (int)result_length(work, rows), MPI_DOUBLE, 0, TAG, MPI_COMM_WORLD);
    }
}

// The blocks on their way to one rank. Rank 0 never waits in a send, since that rank may be waiting to send to it.
typedef struct {
    long rows[BLOCKS_IN_HAND];
    size_t dealt;
} Hand;

static void hand_out(const Work *work, Hand *hands, int rank, size_t *next) {
    if (*next == work->sweep->draws.count) return;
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
    const Draws *draws = &work->sweep->draws;
    size_t outputs = draws->outputs.count;
    size_t next = 0;
    // A short sweep is dealt evenly, and leaves rank 0 its share.
    for (size_t round = 0;
         round < BLOCKS_IN_HAND && (!round || (round + 1) * (size_t)cluster.ranks * 2 * work->block <= draws->count);
         round++)
        for (int rank = 1; rank < cluster.ranks; rank++) hand_out(work, hands, rank, &next);
    progress_begin(ctx, "sweeping", (double)draws->count);
    for (size_t done = 0; done < draws->count;) {
        size_t first = next;
        int waiting = 0;
        MPI_Status status;
        // The first probe may only make MPI notice a message.
        for (int attempt = 0; attempt < 2 && !waiting; attempt++)
            MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &waiting, &status);
        if (!waiting && next < draws->count) {
            work_on(work, first);
            next += rows_from(work, first);
        } else {
            MPI_Recv(work->result, (int)result_length(work, work->block), MPI_DOUBLE, MPI_ANY_SOURCE, TAG,
                     MPI_COMM_WORLD, &status);
            hand_out(work, hands, status.MPI_SOURCE, &next);
            first = (size_t)work->result[0];
            size_t rows = rows_from(work, first);
            copy_numbers(draws->failed + first, work->result + 1, rows);
            copy_numbers(draws->values + first * outputs, work->result + 1 + rows, rows * outputs);
        }
        done += rows_from(work, first);
        progress_add(ctx, (double)rows_from(work, first));
    }
    for (int rank = 1; rank < cluster.ranks; rank++) MPI_Send(&NO_MORE, 1, MPI_LONG, rank, TAG, MPI_COMM_WORLD);
}

// It is false on the other ranks, which have nothing more to do.
static bool run_on_ranks(Context *ctx, Sweep *sweep) {
    const Draws *draws = &sweep->draws;
    Work work = {sweep, sweep_worker_new(ctx, sweep), sweep_block(sweep), NULL};
    work.result = NEW(ctx, double, result_length(&work, work.block));
    Hand *hands = NEW(ctx, Hand, (size_t)cluster.ranks);
    if (!all_ready(hash_bytes(draws->count, draws->identity, strlen(draws->identity)) | 1U))
        return fail(ctx, "another rank could not read the same sweep; every node needs the scenario, its tables and "
                         "the output folder");
    if (cluster.rank)
        serve(&work);
    else
        lead(ctx, &work, hands);
    return cluster.rank == 0;
}

int main(int count, char **words) {
    MPI_Init(&count, &words);
    MPI_Comm_rank(MPI_COMM_WORLD, &cluster.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &cluster.ranks);
    // Any other command is rank 0's alone.
    bool takes_part = cluster.rank == 0 || (count > 1 && !strcmp(words[1], "sweep"));
    int status = takes_part ? cli_main(count, words, run_on_ranks, cluster.rank != 0) : STATUS_OK;
    if (!cluster.met) all_ready(0);
    MPI_Finalize();
    return cluster.rank ? STATUS_OK : status;
}
