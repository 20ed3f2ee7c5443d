/* Moving a field between a team and a file. The field travels in blocks that are consecutive in the
 * file, each by way of one of the team's writers, so the file sees few and large transfers however
 * the field is split, and no rank holds more than one block. */
#ifndef POPDYN_OUTPUT_CELLS_H
#define POPDYN_OUTPUT_CELLS_H

#include "space/partition.h"
#include "store/store.h"

/* The most in a block: 4 MiB, a few stripes of a parallel file system. */
enum { CELLS_AT_ONCE = 1 << 19 };

/* One field of an array. */
typedef struct {
    Store *store; /* only the writers need it */
    int array;
    Region where; /* short of the axes of the space, which follow its own */
    int writers;  /* placed as in store/writers.h, and at most the team's ranks */
} StoredField;

/* All are collective over the partition's ranks. */
void cells_write(const StoredField *stored, const Partition *partition, const double *field);
void cells_write_missing(const StoredField *stored, const Partition *partition);
void cells_read(const StoredField *stored, const Partition *partition, double *field);

#endif
