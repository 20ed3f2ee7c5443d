/* A real row is read as a complex one of half the length, whose transform holds those of the even
 * and of the odd cells. One more butterfly joins the two. Every row and every column goes through
 * the same operations, so a field that is the same in each row stays so. */
#include "space/spectral/plane.h"

#include "space/spectral/cosine.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Between the two directions, the spectrum's array holds strips that are one cache line wide. */
enum { COLUMNS = 4, LINE = 2 * COLUMNS };

struct Plane {
    ptrdiff_t half, height; /* `half` of the width */
    ptrdiff_t strips;
    double *spectrum;
    Complex *row, *piece; /* the spectrum of one row, and of one strip */
    Twiddle *twiddles;    /* -i exp(-2 pi i k/width), for k up to half/2 */
    /* For cosines; otherwise NULL. */
    double *reordered;
    Twiddle *x_cosines, *y_cosines;
    fftw_plan row_forward, row_backward, strip_forward, strip_backward;
};

/* An odd number of lines, so that the strips do not share cache sets. */
static ptrdiff_t strip_size(ptrdiff_t height) {
    return (height | 1) * LINE;
}

static ptrdiff_t strip_count(ptrdiff_t width) {
    return width / 2 / COLUMNS + 1;
}

ptrdiff_t plane_room(ptrdiff_t width, ptrdiff_t height) {
    return strip_count(width) * strip_size(height);
}

static bool make_plans(Plane *plane) {
    int half = (int)plane->half, height = (int)plane->height;
    fftw_complex *row = (fftw_complex *)plane->row, *piece = (fftw_complex *)plane->piece;
    fftw_complex *any = (fftw_complex *)plane->spectrum;
    plane->row_forward = fftw_plan_dft_1d(half, any, row, FFTW_FORWARD, FFTW_ESTIMATE);
    plane->row_backward = fftw_plan_dft_1d(half, row, any, FFTW_BACKWARD, FFTW_ESTIMATE);
    plane->strip_forward = fftw_plan_many_dft(1, &height, COLUMNS, any, NULL, COLUMNS, 1, piece,
                                              NULL, 1, height, FFTW_FORWARD, FFTW_ESTIMATE);
    plane->strip_backward = fftw_plan_many_dft(1, &height, COLUMNS, piece, NULL, 1, height, any,
                                               NULL, COLUMNS, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
    return plane->row_forward && plane->row_backward && plane->strip_forward &&
           plane->strip_backward;
}

Plane *plane_create(ptrdiff_t width, ptrdiff_t height, bool cosine, double *spectrum,
                    Error *error) {
    Plane *plane = NEW(Plane, 1);
    *plane = (Plane){.half = width / 2, .height = height, .strips = strip_count(width)};
    plane->spectrum = spectrum;
    size_t twiddles = (size_t)plane->half / 2 + 1;
    plane->row = (Complex *)memory_doubles((size_t)plane->strips * LINE, error);
    plane->piece = (Complex *)memory_doubles((size_t)height * LINE, error);
    plane->twiddles = twiddle_array(twiddles, error);
    if (cosine) {
        plane->reordered = memory_doubles((size_t)width, error);
        plane->x_cosines = cosine_twiddles(width, error);
        plane->y_cosines = cosine_twiddles(height, error);
    }
    if (error->status != STATUS_OK || !make_plans(plane)) {
        error_set(error, STATUS_FAILED, "FFTW could not plan a transform");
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
    free(plane->row);
    free(plane->piece);
    free(plane->twiddles);
    free(plane->reordered);
    free(plane->x_cosines);
    free(plane->y_cosines);
    free(plane);
}

/* Between the two forms of a row's spectrum, for all wavenumbers but the first and the last. The
 * way back has the conjugate twiddles. */
static inline __attribute__((always_inline)) void butterflies(const Plane *plane, bool back) {
    const Complex conjugate = {1, -1};
    const double scale = back ? 1 : 0.5;
    const Twiddle *twiddle = plane->twiddles + 1;
    for (Complex *low = plane->row + 1, *high = plane->row + plane->half - 1; low <= high;
         low++, high--, twiddle++) {
        Complex other = *high * conjugate, sum = *low + other, gap = *low - other;
        Complex turned = back ? twiddle_conjugate_times(twiddle, gap) : twiddle_times(twiddle, gap);
        *low = (sum + turned) * scale;
        *high = (sum - turned) * (conjugate * scale);
    }
}

static ptrdiff_t place_in_strip(const Plane *plane, ptrdiff_t y) {
    return LINE * (plane->y_cosines ? cosine_place(plane->height, y) : y);
}

/* Between `row` and the strips. FFTW jumps about in a row of the field, which the processor cannot
 * foresee, so the next row and the strips' next lines are fetched meanwhile. */
static inline __attribute__((always_inline)) void move_row(const Plane *plane, ptrdiff_t y,
                                                           Rows field, bool back) {
    ptrdiff_t ahead = y + 1 < plane->height, size = strip_size(plane->height);
    const double *next = field.first + (y + ahead) * field.stride;
    ptrdiff_t onward = place_in_strip(plane, y + ahead) - place_in_strip(plane, y);
    double *line = plane->spectrum + place_in_strip(plane, y), *row = (double *)plane->row;
    for (ptrdiff_t x = 0, end = 2 * plane->half; x <= end; x += LINE) {
        double *in_strip = line + x / LINE * size;
        __builtin_prefetch(next + x);
        __builtin_prefetch(in_strip + onward);
        memcpy(back ? row + x : in_strip, back ? in_strip : row + x, LINE * sizeof(double));
    }
}

static void rows_forward(const Plane *plane, Rows from) {
    Complex *row = plane->row;
    memset(row, 0, (size_t)plane->strips * LINE * sizeof(double));
    for (ptrdiff_t y = 0; y < plane->height; y++) {
        double *cells = from.first + y * from.stride;
        if (plane->reordered) {
            cosine_reorder(2 * plane->half, cells, plane->reordered);
            cells = plane->reordered;
        }
        fftw_execute_dft(plane->row_forward, (fftw_complex *)cells, (fftw_complex *)row);
        row[plane->half] = (Complex){row[0][0] - row[0][1], 0};
        row[0] = (Complex){row[0][0] + row[0][1], 0};
        butterflies(plane, false);
        if (plane->x_cosines)
            cosine_turn_real(2 * plane->half, plane->x_cosines, row, false);
        move_row(plane, y, from, false);
    }
}

static void rows_backward(const Plane *plane, Rows to) {
    Complex *row = plane->row;
    for (ptrdiff_t y = 0; y < plane->height; y++) {
        move_row(plane, y, to, true);
        if (plane->x_cosines)
            cosine_turn_real(2 * plane->half, plane->x_cosines, row, true);
        row[0] = (Complex){row[0][0] + row[plane->half][0], row[0][0] - row[plane->half][0]};
        butterflies(plane, true);
        double *cells = to.first + y * to.stride;
        fftw_execute_dft(plane->row_backward, (fftw_complex *)row,
                         (fftw_complex *)(plane->reordered ? plane->reordered : cells));
        if (plane->reordered)
            cosine_restore(2 * plane->half, plane->reordered, cells);
    }
}

static fftw_complex *strip_at(const Plane *plane, ptrdiff_t strip) {
    return (fftw_complex *)(plane->spectrum + strip * strip_size(plane->height));
}

static void turn_piece(const Plane *plane, bool back) {
    for (int k = 0; plane->y_cosines && k < COLUMNS; k++)
        cosine_turn_complex(plane->height, plane->y_cosines, plane->piece + k * plane->height,
                            back);
}

static void strip_forward(const Plane *plane, ptrdiff_t strip) {
    fftw_complex *lines = strip_at(plane, strip);
    for (ptrdiff_t y = 0; y < plane->height; y++)
        __builtin_prefetch(lines + y * COLUMNS);
    fftw_execute_dft(plane->strip_forward, lines, (fftw_complex *)plane->piece);
    turn_piece(plane, false);
}

static void strip_backward(const Plane *plane, ptrdiff_t strip) {
    turn_piece(plane, true);
    fftw_execute_dft(plane->strip_backward, (fftw_complex *)plane->piece, strip_at(plane, strip));
}

/* The pieces lie closer than the strips, so each loop's order keeps it off those still to come. */
void plane_forward(const Plane *plane, Rows from) {
    ptrdiff_t size = plane->height * LINE;
    rows_forward(plane, from);
    for (ptrdiff_t strip = 0; strip < plane->strips; strip++) {
        strip_forward(plane, strip);
        memcpy(plane->spectrum + strip * size, plane->piece, (size_t)size * sizeof(double));
    }
}

void plane_backward(const Plane *plane, Rows to) {
    ptrdiff_t size = plane->height * LINE;
    for (ptrdiff_t strip = plane->strips - 1; strip >= 0; strip--) {
        memcpy(plane->piece, plane->spectrum + strip * size, (size_t)size * sizeof(double));
        strip_backward(plane, strip);
    }
    rows_backward(plane, to);
}

void plane_filter(const Plane *plane, Rows from, const Rows *to, SpectrumVisitor *visitor,
                  void *context) {
    ptrdiff_t size = plane->height * LINE, all = plane->height * 2 * (plane->half + 1);
    rows_forward(plane, from);
    for (ptrdiff_t strip = 0; strip < plane->strips; strip++) {
        strip_forward(plane, strip);
        visitor(context, strip * size, MIN(size, all - strip * size), (double *)plane->piece);
        if (to)
            strip_backward(plane, strip);
    }
    if (to)
        rows_backward(plane, *to);
}
