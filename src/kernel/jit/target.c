#include "kernel/jit/target.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdlib.h>
#include <strings.h>

/* Best first. */
static const Target TARGETS[] = {
#if defined(__x86_64__)
    {"avx512", ISA_AVX512, 8, true, "-mavx512f -mavx512dq -mavx2 -mfma"},
    {"avx2", ISA_AVX2, 4, true, "-mavx2 -mfma"},
    {"portable", ISA_PORTABLE, 2, true, "-mfma"},
    {"baseline", ISA_PORTABLE, 2, false, ""},
#elif defined(__aarch64__)
    {"neon", ISA_NEON, 2, true, ""},
    {"portable", ISA_PORTABLE, 2, true, ""},
#elif defined(__FP_FAST_FMA)
    {"portable", ISA_PORTABLE, 2, true, ""},
#else
    {"portable", ISA_PORTABLE, 2, false, ""},
#endif
};

static int first_allowed;

/* A processor that runs one target runs all those after it. */
static int best_here(void) {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("fma"))
        return 3;
    if (!__builtin_cpu_supports("avx2"))
        return 2;
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq"))
        return 1;
#endif
    return 0;
}

static const char *wanted_name(void) {
    const char *name = getenv("POPDYN_TARGET");
    return name && *name ? name : NULL;
}

static int index_of(const char *name) {
    for (int i = 0; i < COUNT_OF(TARGETS); i++)
        if (!strcasecmp(name, TARGETS[i].name))
            return i;
    return -1;
}

static void refuse_name(const char *name, Error *error) {
    Text choices = {0};
    for (int i = best_here(); i < COUNT_OF(TARGETS); i++)
        text_add(&choices, "%s%s", choices.length ? ", " : "", TARGETS[i].name);
    error_set(error, STATUS_BAD_INPUT, "POPDYN_TARGET is '%s', but this processor runs only: %s",
              name, text_string(&choices));
    text_free(&choices);
}

bool library_target(MPI_Comm comm, Target *target, Error *error) {
    const char *name = wanted_name();
    int index = name ? index_of(name) : MAX(best_here(), first_allowed);
    if (index < best_here())
        refuse_name(name, error);
    if (!error_agree(comm, error))
        return false;
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &index, 1, MPI_INT, MPI_MAX, comm));
    *target = TARGETS[index];
    return true;
}

bool target_step_down(const Target *present) {
    int next = index_of(present->name) + 1;
    if (wanted_name() || next == COUNT_OF(TARGETS) || TARGETS[next].isa == ISA_PORTABLE)
        return false;
    first_allowed = next;
    return true;
}

void target_reset(void) {
    first_allowed = 0;
}
