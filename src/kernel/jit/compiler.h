/* The C compiler of this host. No shell is involved, and no call here is collective. */
#ifndef POPDYN_KERNEL_JIT_COMPILER_H
#define POPDYN_KERNEL_JIT_COMPILER_H

#include "base/bytes.h"
#include "base/text.h"

/* No fast-math and no contraction: the source alone decides every rounding. */
#define COMPILER_FLAGS "-O2 -std=gnu11 -ffp-contract=off -fno-math-errno -fPIC -shared -pipe"

/* Adds text that changes whenever the compiler does, without running it. False if there is none. */
bool compiler_identify(Text *identity);

/* Makes a shared library. It is an activity, and fails with STATUS_STOPPED if cut short. */
bool compiler_build(const char *source, const char *target_flags, Text *binary, Error *error);

/* Where short-lived files go. */
const char *compiler_scratch_folder(void);

#endif
