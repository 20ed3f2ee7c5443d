/* Bringing a rank the values of chosen sites of a network, each once and from its owner alone. */
#ifndef POPDYN_SPACE_NETWORK_FETCH_H
#define POPDYN_SPACE_NETWORK_FETCH_H

#include "space/partition.h"

typedef struct Fetch Fetch;

/* Collective over the partition's team. `sites` may repeat and may be the rank's own. Each is
 * replaced by its place in a list of the rank's own sites followed by those that are fetched. */
Fetch *fetch_create(const Partition *partition, int32_t *sites, int64_t count);
void fetch_destroy(Fetch *fetch);

/* The most memory held at once, for so many mentions of so many sites of other ranks, if the caller
 * allocates `later` bytes after fetch_create. */
double fetch_bytes(double mentions, double sites, double later);

/* How many sites come from other ranks. */
int64_t fetch_count(const Fetch *fetch);

/* Collective. `fetched` is filled by the time fetch_finish returns. */
void fetch_start(Fetch *fetch, const double *own, double *fetched);
void fetch_finish(Fetch *fetch);

#endif
