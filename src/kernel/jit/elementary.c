#include "kernel/jit/elementary.h"

#include "expr/operation.h"

/* SLEEF's `finz` (with fused multiply-add) and `cinz` (without) functions compute each lane without
 * regard to the others. sleef.h declares the vector ones only to code compiled for their processor,
 * and we need no more than their addresses. */
#define SYMBOL(name, ulps, kind, width, isa) Sleef_##kind##_##name##d##width##_##ulps##isa
#define DECLARATION(op, name, ulps, arity, ...) LibraryFunction SYMBOL(name, ulps, __VA_ARGS__);
#define ADDRESS(op, name, ulps, arity, ...) [op] = SYMBOL(name, ulps, __VA_ARGS__),
#define TABLE(table, ...)                                                                          \
    ELEMENTARY_FUNCTIONS(DECLARATION, __VA_ARGS__)                                                 \
    static LibraryFunction *const table[OP_COUNT] = {ELEMENTARY_FUNCTIONS(ADDRESS, __VA_ARGS__)}

TABLE(UNFUSED, cinz, 1, purec);
#if defined(__x86_64__) || defined(__aarch64__) || defined(__FP_FAST_FMA)
TABLE(FUSED, finz, 1, purecfma);
#else
#define FUSED UNFUSED
#endif
#if defined(__x86_64__)
TABLE(AVX2, finz, 4, avx2);
TABLE(AVX512, finz, 8, avx512f);
#elif defined(__aarch64__)
TABLE(NEON, finz, 2, advsimd);
#endif

LibraryFunction *const *elementary_functions(const Target *target) {
#if defined(__x86_64__)
    if (target->isa != ISA_PORTABLE)
        return target->isa == ISA_AVX2 ? AVX2 : AVX512;
#elif defined(__aarch64__)
    if (target->isa != ISA_PORTABLE)
        return NEON;
#endif
    return target->fused ? FUSED : UNFUSED;
}
