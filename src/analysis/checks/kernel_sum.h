/* How well the sum that convolve() takes over a grid stands for the kernel's integral. */
#ifndef POPDYN_ANALYSIS_CHECKS_KERNEL_SUM_H
#define POPDYN_ANALYSIS_CHECKS_KERNEL_SUM_H

#include "study/study.h"

/* The errors are shares of the integral of the kernel's absolute value. */
typedef struct {
    double sampling; /* the sum less the integral, from cells that are too wide */
    double cut_off;  /* what lies more than half way round a periodic space */
    bool normalised; /* the sum is 1, so the weights were meant for this very grid */
} KernelSum;

/* Not collective. The errors are NaN for a kernel that is not finite. */
KernelSum kernel_sum_compare(const Study *study, const Kernel *kernel, const double *parameters);

#endif
