/* Complex numbers as vectors of two, and their products with fixed factors. */
#ifndef POPDYN_SPACE_SPECTRAL_TWIDDLE_H
#define POPDYN_SPACE_SPECTRAL_TWIDDLE_H

#include "base/memory.h"

typedef double Complex __attribute__((vector_size(2 * sizeof(double)), may_alias));

static inline Complex *complex_array(ptrdiff_t count, Error *error) {
    return (Complex *)memory_doubles(2 * (size_t)count, error);
}

/* A factor, laid out so that multiplying by it takes two products and a sum. */
typedef struct {
    Complex straight, crossed;
} Twiddle;

static inline Twiddle twiddle_of(double real, double imaginary) {
    return (Twiddle){{real, real}, {-imaginary, imaginary}};
}

static inline Twiddle *twiddle_array(size_t count, Error *error) {
    return (Twiddle *)memory_doubles(count * sizeof(Twiddle) / sizeof(double), error);
}

static inline Complex twiddle_times(const Twiddle *factor, Complex z) {
    return z * factor->straight + (Complex){z[1], z[0]} * factor->crossed;
}

static inline Complex twiddle_conjugate_times(const Twiddle *factor, Complex z) {
    return z * factor->straight - (Complex){z[1], z[0]} * factor->crossed;
}

#endif
