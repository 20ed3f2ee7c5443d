/* The start of every kernel: vector types `v` and `m` (a mask) and their operations, for one
 * target. Every target with fused multiply-add gives the same bits. */
#ifndef POPDYN_KERNEL_CODEGEN_PRELUDE_H
#define POPDYN_KERNEL_CODEGEN_PRELUDE_H

#include "base/text.h"
#include "kernel/jit/library.h"

/* Defines f_NAME for each elementary function, by its name in SLEEF, and `exponentials` for up to
 * four vectors at once. */
void prelude_write(Text *source, const Target *target);

#endif
