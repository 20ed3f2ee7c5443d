/* Small dense matrices, stored by rows, through LAPACKE. False means singular or not finite. */
#ifndef POPDYN_LINALG_MATRIX_H
#define POPDYN_LINALG_MATRIX_H

#include <stdbool.h>

/* Overwrites `right` with the solution, and `matrix` with scraps. */
bool matrix_solve(int n, double *matrix, double *right);

/* As matrix_solve, but a pivot no larger than `least` also counts as singular. */
bool matrix_solve_regular(int n, double *matrix, double *right, double least);

/* The shortest best solution, ignoring singular values below `cutoff` times the largest.
 * Overwrites both. */
bool matrix_solve_least(int n, double *matrix, double *right, double cutoff);

/* The unit vector that the matrix shrinks most. Overwrites the matrix. */
bool matrix_null_vector(int n, double *matrix, double *vector);

/* Least stable first: by real part if `continuous`, else by modulus. In a conjugate pair the
 * positive imaginary part comes first. */
bool matrix_eigenvalues(int n, const double *matrix, bool continuous, double *real,
                        double *imaginary);

#endif
