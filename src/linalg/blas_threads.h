/* OpenBLAS starts a thread for each core in every rank, and its rounding depends on their number.
 * Which BLAS lies behind LAPACKE is known only at run time; with any other, these calls do nothing.
 */
#ifndef POPDYN_LINALG_BLAS_THREADS_H
#define POPDYN_LINALG_BLAS_THREADS_H

/* Returns the count that was in force, for a caller that must put it back. */
int blas_threads_set(int count);

/* For a process that is all ours: sets one thread, and ends those that loading OpenBLAS started. */
void blas_threads_end(void);

#endif
