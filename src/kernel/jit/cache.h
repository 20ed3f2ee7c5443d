/* Compiled kernels, kept between jobs. It is only a convenience, so nothing here can fail: what is
 * damaged, or could have been written by someone else, is treated as absent. Not collective. */
#ifndef POPDYN_KERNEL_JIT_CACHE_H
#define POPDYN_KERNEL_JIT_CACHE_H

#include "base/bytes.h"
#include "base/text.h"

/* A `recipe` is everything but the compiler that decides the binary: target, flags and source.
 * With `compiler` NULL, any compiler's binary will do. */
bool cache_fetch(const char *recipe, const char *compiler, Text *binary);

/* First prunes the cache to POPDYN_CACHE_MB. */
void cache_store(const char *recipe, const char *compiler, const Text *binary);

/* Adds the folder's path. If kernels cannot be kept there, also adds why, and is false. */
bool cache_describe(Text *text);

#endif
