// Preloaded, it makes every send wait for its receive, as the MPI standard allows any send to do.
#include <mpi.h>
#include <stdio.h>

int MPI_Send(const void *buffer, int count, MPI_Datatype type, int rank, int tag, MPI_Comm group) {
    fputs("a synchronous send\n", stderr);
    return PMPI_Ssend(buffer, count, type, rank, tag, group);
}

int MPI_Isend(const void *buffer, int count, MPI_Datatype type, int rank, int tag, MPI_Comm group,
              MPI_Request *request) {
    return PMPI_Issend(buffer, count, type, rank, tag, group, request);
}
