/* Moving between targets, so that a cache filled on one processor serves another that has no
 * compiler. The choice holds for the whole process; every rank must make the same calls. */
#ifndef POPDYN_KERNEL_JIT_TARGET_H
#define POPDYN_KERNEL_JIT_TARGET_H

#include "kernel/jit/library.h"

/* From now on library_target gives the next narrower vector target after `present`. False if there
 * is none, or if POPDYN_TARGET has fixed the choice. Such targets all give the same bits. */
bool target_step_down(const Target *present);

/* Back to the best one. */
void target_reset(void);

#endif
