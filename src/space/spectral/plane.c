/* A real row is read as a complex one of half the length, whose transform holds those of the even
 * and of the odd cells. One more butterfly joins the two. Every row and every column goes through
 * the same operations, so a field that is the same in each row stays so. */
#include "space/spectral/plane.h"

#include "space/spectral/cosine.h"
#include "space/spectral/strips.h"
#include "base/vectorised.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COLUMNS = STRIP_COLUMNS, LINE = STRIP_LINE };

struct Plane {
    ptrdiff_t half, height; /* `half` of the width */
    Strips strips;
    Complex *row;           /* the spectrum of one row */
    Complex *lines, *piece; /* one strip, and its spectrum */
    Twiddle *twiddles;      /* -i exp(-2 pi i k/width), for k up to half/2 */
    /* For cosines; otherwise NULL. */
    double *reordered;
    Twiddle *x_cosines, *y_cosines;
    fftw_plan row_forward, row_backward, strip_forward, strip_backward;
};

static bool make_plans(Plane *plane) {
    int half = (int)plane->half, height = (int)plane->height;
    fftw_complex *row = (fftw_complex *)plane->row, *piece = (fftw_complex *)plane->piece;
    fftw_complex *any = (fftw_complex *)plane->lines;
    plane->row_forward = fftw_plan_dft_1d(half, any, row, FFTW_FORWARD, FFTW_ESTIMATE);
    plane->row_backward = fftw_plan_dft_1d(half, row, any, FFTW_BACKWARD, FFTW_ESTIMATE);
    plane->strip_forward = fftw_plan_many_dft(1, &height, COLUMNS, any, NULL, COLUMNS, 1, piece,
                                              NULL, 1, height, FFTW_FORWARD, FFTW_ESTIMATE);
    plane->strip_backward = fftw_plan_many_dft(1, &height, COLUMNS, piece, NULL, 1, height, any,
                                               NULL, COLUMNS, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
    return plane->row_forward && plane->row_backward && plane->strip_forward &&
           plane->strip_backward;
}

Plane *plane_create(MPI_Comm comm, ptrdiff_t width, ptrdiff_t height, bool cosine, Error *error) {
    Plane *plane = NEW(Plane, 1);
    *plane = (Plane){.half = width / 2, .height = height};
    size_t twiddles = (size_t)plane->half / 2 + 1;
    strips_make(&plane->strips, comm, plane->half + 1, height, error);
    plane->row = (Complex *)memory_doubles((size_t)plane->strips.count * LINE, error);
    plane->lines = (Complex *)memory_doubles((size_t)MAX(height * LINE, width), error);
    plane->piece = (Complex *)memory_doubles((size_t)height * LINE, error);
    plane->twiddles = twiddle_array(twiddles, error);
    if (cosine) {
        plane->reordered = memory_doubles((size_t)width, error);
        plane->x_cosines = cosine_twiddles(width, error);
        plane->y_cosines = cosine_twiddles(height, error);
    }
    if (error->status == STATUS_OK && !make_plans(plane))
        error_set(error, STATUS_FAILED, "FFTW could not plan a transform");
    if (!error_agree(comm, error)) {
        plane_destroy(plane);
        return NULL;
    }
    for (size_t k = 0; k < twiddles; k++) {
        double angle = M_PI * (double)k / (double)plane->half;
        plane->twiddles[k] = twiddle_of(-sin(angle), -cos(angle));
    }
    return plane;
}

void plane_destroy(Plane *plane) {
    if (!plane)
        return;
    fftw_plan plans[] = {plane->row_forward, plane->row_backward, plane->strip_forward,
                         plane->strip_backward};
    for (int i = 0; i < COUNT_OF(plans); i++)
        if (plans[i])
            fftw_destroy_plan(plans[i]);
    strips_release(&plane->strips);
    free(plane->row);
    free(plane->lines);
    free(plane->piece);
    free(plane->twiddles);
    free(plane->reordered);
    free(plane->x_cosines);
    free(plane->y_cosines);
    free(plane);
}

PlaneSpectrum plane_spectrum(const Plane *plane) {
    const Strips *strips = &plane->strips;
    ptrdiff_t first = strips->first * COLUMNS;
    return (PlaneSpectrum){first, MIN(strips->own_count * COLUMNS, plane->half + 1 - first),
                           strips->by_rows};
}

/* The spectrum of one row, in lines that lie `gap` doubles apart. */
typedef struct {
    double *first;
    ptrdiff_t gap;
} RowSpectrum;

#define ALWAYS_INLINE static inline __attribute__((always_inline))

ALWAYS_INLINE Complex *amplitude(RowSpectrum row, ptrdiff_t k) {
    return (Complex *)(row.first + (size_t)k / COLUMNS * row.gap) + (size_t)k % COLUMNS;
}

/* For the wavenumbers k and half - k. The way back has the conjugate twiddles. */
ALWAYS_INLINE void butterfly(const Twiddle *twiddle, Complex low, Complex high, Complex *new_low,
                             Complex *new_high, bool back) {
    const Complex conjugate = {1, -1};
    const double scale = back ? 1 : 0.5;
    Complex other = high * conjugate, sum = low + other, gap = low - other;
    Complex turned = back ? twiddle_conjugate_times(twiddle, gap) : twiddle_times(twiddle, gap);
    *new_low = (sum + turned) * scale;
    *new_high = (sum - turned) * (conjugate * scale);
}

/* Between FFTW's form of a row's spectrum, in `row`, and the real one. FFTW jumps about in a row of
 * the field, which the processor cannot foresee. So the `next` is fetched meanwhile, as are the
 * lines after those of `real`. */
ALWAYS_INLINE void join_halves(const Plane *plane, RowSpectrum real, const double *next,
                               bool back) {
    const ptrdiff_t half = plane->half;
    const Twiddle *twiddles = plane->twiddles;
    Complex *row = plane->row, *zero = amplitude(real, 0), *last = amplitude(real, half);
    if (back) {
        row[0] = (Complex){(*zero)[0] + (*last)[0], (*zero)[0] - (*last)[0]};
    } else {
        *last = (Complex){row[0][0] - row[0][1], 0};
        *zero = (Complex){row[0][0] + row[0][1], 0};
    }
    for (ptrdiff_t k = 1; 2 * k <= half; k++) {
        Complex *low = amplitude(real, k), *high = amplitude(real, half - k);
        __builtin_prefetch(next + 4 * (k - 1));
        __builtin_prefetch((k % 2 ? low : high) + COLUMNS);
        if (back)
            butterfly(twiddles + k, *low, *high, row + k, row + half - k, true);
        else
            butterfly(twiddles + k, row[k], row[half - k], low, high, false);
    }
}

static RowSpectrum in_strips(const Plane *plane, ptrdiff_t y) {
    return (RowSpectrum){plane->strips.by_rows + y * LINE, plane->strips.size};
}

/* Cosines are turned in `row`, and so cannot go straight to the strips. */
static RowSpectrum real_form(const Plane *plane, ptrdiff_t y) {
    return plane->x_cosines ? (RowSpectrum){(double *)plane->row, LINE} : in_strips(plane, y);
}

static void copy_row(const Plane *plane, RowSpectrum from, RowSpectrum to) {
    for (ptrdiff_t strip = 0; strip < plane->strips.count; strip++)
        memcpy(to.first + strip * to.gap, from.first + strip * from.gap, LINE * sizeof(double));
}

static double *row_after(const Plane *plane, Rows rows, ptrdiff_t y) {
    return rows.first + MIN(y + 1, plane->strips.own_rows - 1) * rows.stride;
}

VECTORISED static void plane_rows_forward(const Plane *plane, Rows from) {
    for (ptrdiff_t y = 0; y < plane->strips.own_rows; y++) {
        double *cells = from.first + y * from.stride;
        if (plane->reordered) {
            cosine_reorder(2 * plane->half, cells, plane->reordered);
            cells = plane->reordered;
        }
        fftw_execute_dft(plane->row_forward, (fftw_complex *)cells, (fftw_complex *)plane->row);
        RowSpectrum real = real_form(plane, y);
        /* The last strip is wider than what is left of the spectrum. */
        for (ptrdiff_t k = plane->half + 1; k % COLUMNS; k++)
            *amplitude(real, k) = (Complex){0, 0};
        join_halves(plane, real, row_after(plane, from, y), false);
        if (plane->x_cosines) {
            cosine_turn_real(2 * plane->half, plane->x_cosines, plane->row, false);
            copy_row(plane, real, in_strips(plane, y));
        }
    }
    strips_exchange(&plane->strips, false);
}

VECTORISED static void plane_rows_backward(const Plane *plane, Rows to) {
    strips_exchange(&plane->strips, true);
    for (ptrdiff_t y = 0; y < plane->strips.own_rows; y++) {
        RowSpectrum real = real_form(plane, y);
        if (plane->x_cosines) {
            copy_row(plane, in_strips(plane, y), real);
            cosine_turn_real(2 * plane->half, plane->x_cosines, plane->row, true);
        }
        join_halves(plane, real, row_after(plane, to, y), true);
        double *cells = to.first + y * to.stride;
        fftw_execute_dft(plane->row_backward, (fftw_complex *)plane->row,
                         (fftw_complex *)(plane->reordered ? plane->reordered : cells));
        if (plane->reordered)
            cosine_restore(2 * plane->half, plane->reordered, cells);
    }
}

static void turn_piece(const Plane *plane, bool back) {
    for (int k = 0; plane->y_cosines && k < COLUMNS; k++)
        cosine_turn_complex(plane->height, plane->y_cosines, plane->piece + k * plane->height,
                            back);
}

/* Where FFTW finds a strip: in place if it is whole and in order there. */
static double *lines_of(const Plane *plane, ptrdiff_t strip) {
    const Strips *strips = &plane->strips;
    return strips->ranks == 1 && !plane->y_cosines ? strips->by_rows + strip * strips->size
                                                   : (double *)plane->lines;
}

static void strip_forward(const Plane *plane, ptrdiff_t strip) {
    double *lines = lines_of(plane, strip);
    strips_read(&plane->strips, strip, plane->y_cosines, lines);
    fftw_execute_dft(plane->strip_forward, (fftw_complex *)lines, (fftw_complex *)plane->piece);
    turn_piece(plane, false);
}

static void strip_backward(const Plane *plane, ptrdiff_t strip) {
    double *lines = lines_of(plane, strip);
    turn_piece(plane, true);
    fftw_execute_dft(plane->strip_backward, (fftw_complex *)plane->piece, (fftw_complex *)lines);
    strips_write(&plane->strips, strip, plane->y_cosines, lines);
}

/* On a lone rank the pieces share an array with the strips. They lie closer, so each loop's order
 * keeps it off those still to come. */
void plane_forward(const Plane *plane, Rows from) {
    ptrdiff_t size = plane->height * LINE;
    plane_rows_forward(plane, from);
    for (ptrdiff_t strip = 0; strip < plane->strips.own_count; strip++) {
        strip_forward(plane, strip);
        memcpy(plane->strips.by_rows + strip * size, plane->piece, (size_t)size * sizeof(double));
    }
}

void plane_backward(const Plane *plane, Rows to) {
    ptrdiff_t size = plane->height * LINE;
    for (ptrdiff_t strip = plane->strips.own_count - 1; strip >= 0; strip--) {
        memcpy(plane->piece, plane->strips.by_rows + strip * size, (size_t)size * sizeof(double));
        strip_backward(plane, strip);
    }
    plane_rows_backward(plane, to);
}

void plane_filter(const Plane *plane, Rows from, const Rows *to, SpectrumVisitor *visitor,
                  void *context) {
    ptrdiff_t size = plane->height * LINE, all = plane->height * 2 * plane_spectrum(plane).count;
    plane_rows_forward(plane, from);
    for (ptrdiff_t strip = 0; strip < plane->strips.own_count; strip++) {
        strip_forward(plane, strip);
        visitor(context, strip * size, MIN(size, all - strip * size), (double *)plane->piece);
        if (to)
            strip_backward(plane, strip);
    }
    if (to)
        plane_rows_backward(plane, *to);
}
