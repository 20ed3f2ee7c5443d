/* Moving a rank's own cells of a field to and from a file, a piece at a time so that the field is
 * never copied whole. No call here is collective. */
#ifndef POPDYN_OUTPUT_CELLS_H
#define POPDYN_OUTPUT_CELLS_H

#include "space/partition.h"
#include "store/store.h"

enum { CELLS_AT_ONCE = 1 << 16 };

/* `where` selects one field of the array: the axes of the space follow its own. */
void cells_write(Store *store, int array, const Region *where, const Partition *partition,
                 const double *field);
void cells_read(Store *store, int array, const Region *where, const Partition *partition,
                double *field);

Region cells_region(const Region *where, const Space *space, const Box *box);

#endif
