/* A chain of passes over a box of cells, a tile at a time. Within a tile a front moves along the
 * slowest axis, each pass trailing the one before, so that what they hand on stays in the cache as
 * a ring of a few rows or planes. Earlier passes also cover the margin that later ones will read.
 */
#ifndef POPDYN_EVOLVE_WAVE_H
#define POPDYN_EVOLVE_WAVE_H

#include "evolve/work.h"
#include "space/halo.h"

enum { WAVE_MOST_LINKS = 32, WAVE_MOST_AHEAD = 8 };

/* One pass's output for one slot, or a whole array that the chain reads. */
typedef struct {
    double *array; /* NULL if it only passes from one link to another */
    int writer;    /* the link, or -1 */
    int lag;       /* how many rows or planes its last reader is behind the writer */
    int lead;      /* how many its array is first read ahead of the last link */
    bool in_ring;
    View view;
} Value;

typedef struct {
    const Work *work;
    const double *numbers;
    const int *values; /* behind each of the job's views */
    int margin;        /* cells around the tile that later links need */
    PassJob job;
    const double *ahead[WAVE_MOST_AHEAD];
} Link;

/* Starts as {.partition = ...}. */
typedef struct {
    const Partition *partition;
    Link links[WAVE_MOST_LINKS];
    int link_count;
    Value *values;
    int value_count;
    /* Private. */
    int64_t tile[AXES];
    View *views;
    double *rings;
    size_t view_capacity, ring_capacity;
} Wave;

/* False for a field that one rank holds in its cache: passes are then quickest one at a time. */
bool wave_is_needed(const Space *space, int ranks);

/* An array, and a job over all the rank's cells that lacks only its views and numbers. Each link's
 * job starts as this. */
View wave_whole_view(const Partition *partition, double *array);
PassJob wave_whole_job(const Partition *partition);

/* The halo depth, and so the length of chains, that suits a rank's share of the space. */
int wave_depth(const Space *space, int ranks);

/* Once the links and values are filled in. */
void wave_prepare(Wave *wave);

/* The box starts on a whole vector. Messages of `halo`, unless it is NULL, are kept moving. */
void wave_cover(Wave *wave, const Box *box, Halo *halo);
void wave_free(Wave *wave);

#endif
