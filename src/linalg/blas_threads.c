#include "linalg/blas_threads.h"

#include <dlfcn.h>

int blas_threads_set(int count) {
    int (*get)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    void (*set)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    int before = get ? get() : count;
    if (set && before != count)
        set(count);
    return before;
}

void blas_threads_end(void) {
    (void)blas_threads_set(1);
    int (*end)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, "blas_thread_shutdown_");
    if (end)
        (void)end();
}
