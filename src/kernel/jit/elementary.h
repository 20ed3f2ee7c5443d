/* SLEEF's functions for kernels. A kernel is handed their addresses and names none of them, because
 * a static SLEEF, or one that a host such as Python loaded privately, is hidden from the loader. */
#ifndef POPDYN_KERNEL_JIT_ELEMENTARY_H
#define POPDYN_KERNEL_JIT_ELEMENTARY_H

#include "kernel/jit/library.h"

/* A kernel that defines `void NAME(LibraryFunction *const *functions)` is called once, on loading.
 */
#define ELEMENTARY_RECEIVER "receive_elementary"

/* By Op. They take whole vectors, or single numbers if the target is ISA_PORTABLE. */
LibraryFunction *const *elementary_functions(const Target *target);

#endif
