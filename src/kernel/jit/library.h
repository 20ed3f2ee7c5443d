/* Generated C to a loaded library: compiled once by one rank, cached, and loaded by all. */
#ifndef POPDYN_KERNEL_JIT_LIBRARY_H
#define POPDYN_KERNEL_JIT_LIBRARY_H

#include "base/error.h"

typedef enum { ISA_PORTABLE, ISA_NEON, ISA_AVX2, ISA_AVX512 } Isa;

/* What kernels are written for. */
typedef struct {
    const char *name;
    Isa isa;
    int width;         /* doubles in a vector */
    bool fused;        /* the processor has fused multiply-add */
    const char *flags; /* for the compiler */
} Target;

/* Collective. The best target that every rank can run, or the one that POPDYN_TARGET names. */
bool library_target(MPI_Comm comm, Target *target, Error *error);

typedef struct Library Library;
typedef void LibraryFunction(void);

/* Collective. The source includes no system header but the compiler's own intrinsics, and gets
 * SLEEF's functions as elementary.h describes. */
Library *library_load(MPI_Comm comm, const Target *target, const char *source, Error *error);
LibraryFunction *library_function(const Library *library, const char *name); /* NULL if absent */
void library_destroy(Library *library);

#endif
