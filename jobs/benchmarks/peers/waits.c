/* Preloaded, counts how often rank 0 waits on the network: for a reduction, or for an exchange of
   ghosts. An exchange that was under way throughout a reduction is counted apart. */
#include <mpi.h>
#include <stdio.h>

static long reductions, exchanges, overlapped;
static enum { NONE, BEGUN, OVERLAPPED } exchange;

int MPI_Allreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    reductions++;
    exchange = exchange == NONE ? NONE : OVERLAPPED;
    return PMPI_Allreduce(in, out, n, type, op, comm);
}

int MPI_Start(MPI_Request *request) {
    exchange = BEGUN;
    return PMPI_Start(request);
}

int MPI_Startall(int n, MPI_Request requests[]) {
    exchange = BEGUN;
    return PMPI_Startall(n, requests);
}

int MPI_Waitall(int n, MPI_Request requests[], MPI_Status statuses[]) {
    exchanges += exchange == BEGUN;
    overlapped += exchange == OVERLAPPED;
    exchange = NONE;
    return PMPI_Waitall(n, requests, statuses);
}

int MPI_Finalize(void) {
    int rank;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
        printf("waits: %ld %ld %ld\n", reductions, exchanges, overlapped);
    return PMPI_Finalize();
}
