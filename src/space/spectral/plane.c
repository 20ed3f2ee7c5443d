/* A real row is read as a complex one of half the length, whose transform holds those of the even
 * and of the odd cells. One more butterfly joins the two. Every row and every column goes through
 * the same operations, so a field that is the same in each row stays so. */
#include "space/spectral/plane.h"

#include "base/vectorised.h"
#include "space/spectral/columns.h"
#include "space/spectral/cosine.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct Plane {
    ptrdiff_t half, height; /* `half` of the width */
    Columns columns;
    Complex *row, *column; /* the spectrum of one of each */
    Twiddle *twiddles;     /* -i exp(-2 pi i k/width), for k up to half/2 */
    /* For cosines; otherwise NULL. */
    double *reordered;
    Twiddle *x_cosines, *y_cosines;
    fftw_plan row_forward, row_backward, column_forward, column_backward;
};

static fftw_plan plan_line(ptrdiff_t length, Complex *from, Complex *to, int sign) {
    return fftw_plan_dft_1d((int)length, (fftw_complex *)from, (fftw_complex *)to, sign,
                            FFTW_ESTIMATE);
}

static void transform_line(fftw_plan plan, void *from, void *to) {
    fftw_execute_dft(plan, from, to);
}

/* Planning by estimate looks only at how the arrays are aligned. */
static bool make_plans(Plane *plane) {
    Complex *any = plane->columns.by_rows;
    plane->row_forward = plan_line(plane->half, any, plane->row, FFTW_FORWARD);
    plane->row_backward = plan_line(plane->half, plane->row, any, FFTW_BACKWARD);
    plane->column_forward = plan_line(plane->height, any, plane->column, FFTW_FORWARD);
    plane->column_backward = plan_line(plane->height, plane->column, any, FFTW_BACKWARD);
    return plane->row_forward && plane->row_backward && plane->column_forward &&
           plane->column_backward;
}

Plane *plane_create(MPI_Comm comm, ptrdiff_t width, ptrdiff_t height, bool cosine, Error *error) {
    Plane *plane = NEW(Plane, 1);
    *plane = (Plane){.half = width / 2, .height = height};
    size_t twiddles = (size_t)plane->half / 2 + 1;
    columns_make(&plane->columns, comm, plane->half + 1, height, cosine, error);
    plane->row = complex_array(plane->half + 1, error);
    plane->column = complex_array(height, error);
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
    fftw_plan plans[] = {plane->row_forward, plane->row_backward, plane->column_forward,
                         plane->column_backward};
    for (int i = 0; i < COUNT_OF(plans); i++)
        if (plans[i])
            fftw_destroy_plan(plans[i]);
    columns_release(&plane->columns);
    free(plane->row);
    free(plane->column);
    free(plane->twiddles);
    free(plane->reordered);
    free(plane->x_cosines);
    free(plane->y_cosines);
    free(plane);
}

PlaneSpectrum plane_spectrum(const Plane *plane) {
    const Columns *columns = &plane->columns;
    return (PlaneSpectrum){columns->first, columns->own_count, (double *)columns->by_rows};
}

/* The spectrum of one real row. */
typedef struct {
    Complex *first;
    ptrdiff_t stride;
} RowSpectrum;

#define ALWAYS_INLINE static inline __attribute__((always_inline))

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

/* Between FFTW's form of the spectrum of row y, in `row`, and the real one. FFTW jumps about in a
 * row of the field, which the processor cannot foresee, so the next is fetched meanwhile. So are
 * the columns' next cache lines, a share of them with each row. */
ALWAYS_INLINE void join_halves(const Plane *plane, Rows field, ptrdiff_t y, RowSpectrum real,
                               bool back) {
    const ptrdiff_t half = plane->half, stride = plane->columns.stride;
    const double *next = field.first + MIN(y + 1, plane->columns.own_rows - 1) * field.stride;
    const Complex *ahead = plane->columns.by_rows + y + COMPLEX_IN_CACHE_LINE;
    const Twiddle *twiddles = plane->twiddles;
    Complex *row = plane->row, *zero = real.first, *last = zero + half * real.stride;
    if (back) {
        row[0] = (Complex){(*zero)[0] + (*last)[0], (*zero)[0] - (*last)[0]};
    } else {
        *last = (Complex){row[0][0] - row[0][1], 0};
        *zero = (Complex){row[0][0] + row[0][1], 0};
    }
    for (ptrdiff_t k = 1; 2 * k <= half; k++) {
        Complex *low = zero + k * real.stride, *high = last - k * real.stride;
        __builtin_prefetch(next + 4 * (k - 1));
        if ((k + y) % COMPLEX_IN_CACHE_LINE == 0) {
            __builtin_prefetch(ahead + k * stride);
            __builtin_prefetch(ahead + (half - k) * stride);
        }
        if (back)
            butterfly(twiddles + k, *low, *high, row + k, row + half - k, true);
        else
            butterfly(twiddles + k, row[k], row[half - k], low, high, false);
    }
}

static RowSpectrum in_columns(const Plane *plane, ptrdiff_t y) {
    return (RowSpectrum){plane->columns.by_rows + y, plane->columns.stride};
}

/* Cosines are turned in `row`, and so cannot go straight to the columns. */
static RowSpectrum real_form(const Plane *plane, ptrdiff_t y) {
    return plane->x_cosines ? (RowSpectrum){plane->row, 1} : in_columns(plane, y);
}

static void copy_row(const Plane *plane, RowSpectrum from, RowSpectrum to) {
    for (ptrdiff_t k = 0; k <= plane->half; k++)
        to.first[k * to.stride] = from.first[k * from.stride];
}

VECTORISED static void plane_rows_forward(const Plane *plane, Rows from) {
    for (ptrdiff_t y = 0; y < plane->columns.own_rows; y++) {
        double *cells = from.first + y * from.stride;
        if (plane->reordered) {
            cosine_reorder(2 * plane->half, cells, plane->reordered);
            cells = plane->reordered;
        }
        transform_line(plane->row_forward, cells, plane->row);
        join_halves(plane, from, y, real_form(plane, y), false);
        if (plane->x_cosines) {
            cosine_turn_real(2 * plane->half, plane->x_cosines, plane->row, false);
            copy_row(plane, real_form(plane, y), in_columns(plane, y));
        }
    }
    columns_exchange(&plane->columns, false);
}

VECTORISED static void plane_rows_backward(const Plane *plane, Rows to) {
    columns_exchange(&plane->columns, true);
    for (ptrdiff_t y = 0; y < plane->columns.own_rows; y++) {
        if (plane->x_cosines) {
            copy_row(plane, in_columns(plane, y), real_form(plane, y));
            cosine_turn_real(2 * plane->half, plane->x_cosines, plane->row, true);
        }
        join_halves(plane, to, y, real_form(plane, y), true);
        double *cells = to.first + y * to.stride;
        transform_line(plane->row_backward, plane->row,
                       plane->reordered ? plane->reordered : cells);
        if (plane->reordered)
            cosine_restore(2 * plane->half, plane->reordered, cells);
    }
}

static void column_forward(const Plane *plane, ptrdiff_t own) {
    columns_read(&plane->columns, own);
    transform_line(plane->column_forward, columns_place(&plane->columns, own), plane->column);
    if (plane->y_cosines)
        cosine_turn_complex(plane->height, plane->y_cosines, plane->column, false);
}

static void column_backward(const Plane *plane, ptrdiff_t own) {
    if (plane->y_cosines)
        cosine_turn_complex(plane->height, plane->y_cosines, plane->column, true);
    transform_line(plane->column_backward, plane->column, columns_place(&plane->columns, own));
    columns_write(&plane->columns, own);
}

/* On a lone rank the spectrum shares an array with the columns. It lies closer, so the order of
 * this loop and of the next keeps it off those still to come. */
void plane_forward(const Plane *plane, Rows from) {
    plane_rows_forward(plane, from);
    for (ptrdiff_t own = 0; own < plane->columns.own_count; own++) {
        column_forward(plane, own);
        memcpy(plane->columns.by_rows + own * plane->height, plane->column,
               (size_t)plane->height * sizeof(Complex));
    }
}

void plane_backward(const Plane *plane, Rows to) {
    for (ptrdiff_t own = plane->columns.own_count - 1; own >= 0; own--) {
        memcpy(plane->column, plane->columns.by_rows + own * plane->height,
               (size_t)plane->height * sizeof(Complex));
        column_backward(plane, own);
    }
    plane_rows_backward(plane, to);
}

void plane_filter(const Plane *plane, Rows from, const Rows *to, SpectrumVisitor *visitor,
                  void *context) {
    ptrdiff_t doubles = 2 * plane->height;
    plane_rows_forward(plane, from);
    for (ptrdiff_t own = 0; own < plane->columns.own_count; own++) {
        column_forward(plane, own);
        visitor(context, own * doubles, doubles, (double *)plane->column);
        if (to)
            column_backward(plane, own);
    }
    if (to)
        plane_rows_backward(plane, *to);
}
