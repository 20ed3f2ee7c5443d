/* On two ranks: the seconds that a message takes, and that each of its bytes adds. */
#include "baselines/baseline.h"

#include <mpi.h>

static double one_way(double *buffer, int count, long trips, int rank) {
    double start = 0;
    for (long turn = -20; turn < 2 * trips; turn++) {
        start = turn ? start : now();
        int code = (turn & 1) == rank
                       ? MPI_Send(buffer, count, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD)
                       : MPI_Recv(buffer, count, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD,
                                  MPI_STATUS_IGNORE);
        require(code == MPI_SUCCESS, "a message failed");
    }
    return (now() - start) / (double)(2 * trips);
}

int main(int argc, char **argv) {
    int rank = 0;
    require(MPI_Init(&argc, &argv) == MPI_SUCCESS &&
                MPI_Comm_rank(MPI_COMM_WORLD, &rank) == MPI_SUCCESS,
            "no MPI");
    Request request = read_request(argc, argv);
    double *buffer = doubles(request.size), latency = one_way(buffer, 1, request.steps, rank);
    double whole = one_way(buffer, (int)request.size, request.steps, rank);
    double costs[] = {latency, (whole - latency) / (8 * (double)request.size)};
    request.size = 2;
    if (rank == 0)
        report(&request, whole, costs, 1, 0);
    free(buffer);
    return MPI_Finalize();
}
