/* Small dense matrices, stored by rows, through LAPACKE. False means singular or not finite. */
#ifndef POPDYN_ANALYSIS_MATRIX_H
#define POPDYN_ANALYSIS_MATRIX_H

#include <stdbool.h>

/* Overwrites `right` with the solution, and `matrix` with its factors. */
bool matrix_solve(int n, double *matrix, double *right);

/* Least stable first: by real part if `continuous`, else by modulus. In a conjugate pair the
 * positive imaginary part comes first. */
bool matrix_eigenvalues(int n, const double *matrix, bool continuous, double *real,
                        double *imaginary);

#endif
