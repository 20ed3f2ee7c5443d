/* The little vector arithmetic that continuation needs. */
#ifndef POPDYN_LINALG_VECTOR_H
#define POPDYN_LINALG_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* Row `index` of an array whose rows are `width` long. */
#define ROW(array, index, width) ((array) + (ptrdiff_t)(index) * (width))

static inline void vector_copy(int size, double *to, const double *from) {
    memcpy(to, from, (size_t)size * sizeof(double));
}

static inline bool vector_equal(int size, const double *a, const double *b) {
    for (int i = 0; i < size; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

static inline void vector_fill(int size, double *to, double value) {
    for (int i = 0; i < size; i++)
        to[i] = value;
}

static inline void vector_scale(int size, double *to, double factor) {
    for (int i = 0; i < size; i++)
        to[i] *= factor;
}

static inline void vector_add(int size, double *to, double factor, const double *from) {
    for (int i = 0; i < size; i++)
        to[i] += factor * from[i];
}

static inline double vector_dot(int size, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Lengths and angles are measured after multiplying each component by its weight. */
static inline double vector_inner(int size, const double *weights, const double *a,
                                  const double *b) {
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += (weights[i] * a[i]) * (weights[i] * b[i]);
    return sum;
}

static inline double vector_length(int size, const double *weights, const double *a) {
    return sqrt(vector_inner(size, weights, a, a));
}

static inline double vector_distance(int size, const double *weights, const double *a,
                                     const double *b) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
        double difference = weights[i] * (a[i] - b[i]);
        sum += difference * difference;
    }
    return sqrt(sum);
}

static inline void vector_normalise(int size, const double *weights, double *a) {
    vector_scale(size, a, 1 / vector_length(size, weights, a));
}

/* The row whose dot product with a vector is that vector's component along `direction`. */
static inline void vector_dual(int size, const double *weights, double *row,
                               const double *direction) {
    double length = vector_length(size, weights, direction);
    for (int i = 0; i < size; i++)
        row[i] = weights[i] * (weights[i] * direction[i]) / length;
}

#endif
