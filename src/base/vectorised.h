/* Helps the compiler turn a plain loop over doubles into vector code, at -O2 and with no -march. */
#ifndef POPDYN_BASE_VECTORISED_H
#define POPDYN_BASE_VECTORISED_H

/* Marks a function to be compiled for AVX2 and AVX-512 too, and chosen when the program starts.
 * Clang makes the chooser a global symbol, so even a static function needs its file's prefix. */
#if defined(__x86_64__) && defined(__linux__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

/* GCC only takes on a loop that visibly leaves no remainder. */
#define WHOLE_VECTORS(count) ((count) & ~7)

#endif
