#include "space/reduce.h"

#include "base/sum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef double Pair __attribute__((vector_size(16)));
typedef int64_t PairMask __attribute__((vector_size(16)));

static int64_t row_count(const Partition *partition) {
    return box_cells(&partition->own)
               ? box_width(&partition->own, 1) * box_width(&partition->own, 2)
               : 0;
}

static const double *row_at(const Partition *partition, const double *array, int64_t row) {
    int64_t height = box_width(&partition->own, 1);
    return array + row % height * partition->stride[1] + row / height * partition->stride[2];
}

static Pair pair_at(const double *values) {
    Pair pair;
    memcpy(&pair, values, sizeof pair);
    return pair;
}

void reduce_sums(const Partition *partition, const double *const *arrays, int count, double *sums) {
    Sum *exact = NEW(Sum, count);
    for (int i = 0; i < count; i++)
        for (int64_t row = 0, rows = row_count(partition); row < rows; row++)
            sum_add_all(&exact[i], row_at(partition, arrays[i], row),
                        box_width(&partition->own, 0));
    sum_finish(partition->comm, exact, count, sums);
    free(exact);
}

bool reduce_any(const Partition *partition, const double *array) {
    int any = 0;
    for (int64_t row = 0, rows = row_count(partition); row < rows && !any; row++) {
        const double *values = row_at(partition, array, row);
        for (int64_t x = 0, width = box_width(&partition->own, 0); x < width; x++)
            any |= values[x] != 0;
    }
    if (partition->ranks > 1)
        CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, partition->comm));
    return any;
}

/* The place of the first such value, or `width`. */
static int64_t first_not_finite(const double *row, int64_t width) {
    PairMask suspect = {0};
    int64_t x = 0;
    for (; x + 4 <= width; x += 4)
        suspect |= (PairMask)(pair_at(row + x) * 0 + pair_at(row + x + 2) * 0 != 0);
    if (suspect[0] | suspect[1])
        x = 0;
    while (x < width && isfinite(row[x]))
        x++;
    return x;
}

int64_t reduce_first_not_finite(const Partition *partition, const double *const *arrays,
                                int count) {
    const Box *own = &partition->own;
    const int64_t *extent = partition->space->extent;
    int64_t first = INT64_MAX, width = box_width(own, 0), height = box_width(own, 1);
    for (int64_t row = 0, rows = row_count(partition); row < rows && first == INT64_MAX; row++)
        for (int i = 0; i < count; i++) {
            int64_t x = first_not_finite(row_at(partition, arrays[i], row), width);
            int64_t y = own->lo[1] + row % height, z = own->lo[2] + row / height;
            if (x < width)
                first = MIN(first, (own->lo[0] + x + extent[0] * (y + extent[1] * z)) * count + i);
        }
    if (partition->ranks > 1)
        CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT64_T, MPI_MIN, partition->comm));
    return first == INT64_MAX ? -1 : first;
}
