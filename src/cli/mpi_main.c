// stimix-mpi: a sweep across MPI ranks. Rank 0 hands out draws as ranks come free, works on draws itself in between,
// and alone prints and writes.
#include "base/numbers.h"
#include "cli/command.h"

#include <mpi.h>
#include <stdio.h>

// Each rank holds this many draws, so that it has work while rank 0 is busy with a draw of its own.
enum { DRAWS_IN_HAND = 3, TAG = 0 };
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

static void work_on(SweepWorker *worker, size_t row) {
    if (sweep_work(worker, row)) return;
    fprintf(stderr, "stimix: error: rank %d ran out of memory\n", cluster.rank);
    MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
}

// A result travels as its row, whether it failed, and its values.
static void serve(SweepWorker *worker, const Draws *draws, double *result) {
    size_t outputs = draws->outputs.count;
    for (;;) {
        long row = NO_MORE;
        MPI_Recv(&row, 1, MPI_LONG, 0, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        if (row == NO_MORE) return;
        work_on(worker, (size_t)row);
        result[0] = (double)row;
        result[1] = draws->failed[row];
        copy_numbers(result + 2, draws->values + (size_t)row * outputs, outputs);
        MPI_Send(result, (int)outputs + 2, MPI_DOUBLE, 0, TAG, MPI_COMM_WORLD);
    }
}

// The draws on their way to one rank. Rank 0 never waits in a send, since that rank may be waiting to send to it.
typedef struct {
    long rows[DRAWS_IN_HAND];
    size_t dealt;
} Hand;

static void hand_out(const Draws *draws, Hand *hands, int rank, size_t *next) {
    if (*next == draws->count) return;
    Hand *hand = &hands[rank];
    // This place's last draw has been answered, so its send is over. Nothing need wait for the request.
    long *row = &hand->rows[hand->dealt++ % DRAWS_IN_HAND];
    *row = (long)(*next)++;
    MPI_Request request;
    MPI_Isend(row, 1, MPI_LONG, rank, TAG, MPI_COMM_WORLD, &request);
    MPI_Request_free(&request);
} // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it does not know MPI_Request_free

static void lead(Context *ctx, SweepWorker *worker, const Draws *draws, Hand *hands, double *result) {
    size_t outputs = draws->outputs.count;
    size_t next = 0;
    // A short sweep is dealt evenly, and leaves rank 0 its share.
    for (size_t round = 0; round < DRAWS_IN_HAND && (!round || (round + 1) * (size_t)cluster.ranks * 2 <= draws->count);
         round++)
        for (int rank = 1; rank < cluster.ranks; rank++) hand_out(draws, hands, rank, &next);
    progress_begin(ctx, "sweeping", (double)draws->count);
    for (size_t done = 0; done < draws->count; done++) {
        int waiting = 0;
        MPI_Status status;
        // The first probe may only make MPI notice a message.
        for (int attempt = 0; attempt < 2 && !waiting; attempt++)
            MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &waiting, &status);
        if (!waiting && next < draws->count) {
            work_on(worker, next++);
        } else {
            MPI_Recv(result, (int)outputs + 2, MPI_DOUBLE, MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &status);
            hand_out(draws, hands, status.MPI_SOURCE, &next);
            draws->failed[(size_t)result[0]] = result[1];
            copy_numbers(draws->values + (size_t)result[0] * outputs, result + 2, outputs);
        }
        progress_add(ctx, 1);
    }
    for (int rank = 1; rank < cluster.ranks; rank++) MPI_Send(&NO_MORE, 1, MPI_LONG, rank, TAG, MPI_COMM_WORLD);
}

// It is false on the other ranks, which have nothing more to do.
static bool run_on_ranks(Context *ctx, Sweep *sweep) {
    const Draws *draws = &sweep->draws;
    SweepWorker *worker = sweep_worker_new(ctx, sweep);
    double *result = NEW(ctx, double, draws->outputs.count + 2);
    Hand *hands = NEW(ctx, Hand, (size_t)cluster.ranks);
    if (!all_ready(hash_bytes(draws->count, draws->identity, strlen(draws->identity)) | 1U))
        return fail(ctx, "another rank could not read the same sweep; every node needs the scenario, its tables and "
                         "the output folder");
    if (cluster.rank)
        serve(worker, draws, result);
    else
        lead(ctx, worker, draws, hands, result);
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
