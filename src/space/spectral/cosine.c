#include "space/spectral/cosine.h"

#include <math.h>

Twiddle *cosine_twiddles(ptrdiff_t size, Error *error) {
    Twiddle *twiddles = twiddle_array((size_t)size / 2 + 1, error);
    for (ptrdiff_t k = 0; twiddles && k <= size / 2; k++) {
        double angle = M_PI_2 * (double)k / (double)size;
        twiddles[k] = twiddle_of(cos(angle), -sin(angle));
    }
    return twiddles;
}

void cosine_reorder(ptrdiff_t size, const double *line, double *reordered) {
    for (ptrdiff_t j = 0; j < size / 2; j++) {
        reordered[j] = line[2 * j];
        reordered[size - 1 - j] = line[2 * j + 1];
    }
}

void cosine_restore(ptrdiff_t size, const double *reordered, double *line) {
    for (ptrdiff_t j = 0; j < size / 2; j++)
        *(Complex *)(line + 2 * j) = (Complex){reordered[j], reordered[size - 1 - j]};
}

void cosine_turn_real(ptrdiff_t size, const Twiddle *twiddles, Complex *amplitudes, bool back) {
    double scale = back ? 1 : 2;
    const Complex conjugate = {scale, -scale};
    amplitudes[0] = (Complex){scale * amplitudes[0][0], 0};
    amplitudes[size / 2] = (Complex){M_SQRT2 * amplitudes[size / 2][0], 0};
    for (ptrdiff_t k = 1; k < size / 2; k++)
        amplitudes[k] = twiddle_times(&twiddles[k], amplitudes[k]) * conjugate;
}

static Complex times_i(Complex z) {
    return (Complex){z[1], z[0]} * (Complex){-1, 1};
}

void cosine_turn_complex(ptrdiff_t size, const Twiddle *twiddles, Complex *amplitudes, bool back) {
    amplitudes[0] *= back ? 1.0 : 2.0;
    for (ptrdiff_t k = 1; !back && k <= size / 2; k++) {
        Complex low = twiddle_times(&twiddles[k], amplitudes[k]);
        Complex high = twiddle_conjugate_times(&twiddles[k], amplitudes[size - k]);
        amplitudes[size - k] = times_i(low - high);
        amplitudes[k] = low + high;
    }
    for (ptrdiff_t k = 1; back && k <= size / 2; k++) {
        Complex low = amplitudes[k], high = times_i(amplitudes[size - k]);
        amplitudes[size - k] = twiddle_times(&twiddles[k], low + high);
        amplitudes[k] = twiddle_conjugate_times(&twiddles[k], low - high);
    }
}
