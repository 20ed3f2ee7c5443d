/* Read before every source file when popdyn is built for SimGrid's SMPI.
 *
 * A parallel HDF5 is tied to the MPI that it was built with, so the serial one stands in, and the
 * job has one writer. All simulated ranks live in one process and share that library, which
 * refuses to open a file for writing once any of them has it open for reading only. */
#ifndef POPDYN_BENCH_PRELUDE_H
#define POPDYN_BENCH_PRELUDE_H

#include <hdf5.h>
#include <mpi.h>
#include <sched.h>
#include <time.h>

#undef SEED /* a stray name in the mpi.h of SMPI */

#define H5Pset_fapl_mpio(access, comm, info) (-1)
#define H5Fopen(path, mode, access) H5Fopen(path, (mode) | H5F_ACC_RDWR, access)

/* Pauses go through probe.c. A rank that spins must let simulated time pass too. */
int probe_pause(double seconds);
#undef nanosleep
#define nanosleep(time, left) probe_pause(1e-9 * (double)(time)->tv_nsec)
#define sched_yield() probe_pause(50e-6)

#endif
