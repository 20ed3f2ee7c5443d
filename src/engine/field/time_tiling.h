/* A chain of passes over a box of cells, a tile at a time. Within a tile a front moves along the
 * slowest axis, each pass trailing the one before, so that what they hand on stays in the cache as
 * a ring of a few rows or planes. Earlier passes also cover the margin that later ones read. */
#ifndef POPDYN_ENGINE_FIELD_TIME_TILING_H
#define POPDYN_ENGINE_FIELD_TIME_TILING_H

#include "engine/field/work.h"
#include "space/halo.h"

enum { TILING_MOST_LINKS = 32, TILING_MOST_AHEAD = 8 };

/* One pass's output for one slot, or a whole array that the chain reads. */
typedef struct {
    double *array; /* NULL if it only passes from one link to another */
    int writer;    /* the link, or -1 */
    int lag;       /* how many rows or planes its last reader is behind the writer */
    int lead;      /* how many its array is first read ahead of the last link */
    bool in_ring;
    View view;
} TilingValue;

typedef struct {
    const Work *work;
    const double *numbers;
    const int *values; /* behind each of the job's views */
    int margin;        /* cells around the tile that later links need */
    PassJob job;
    const double *ahead[TILING_MOST_AHEAD];
} TilingLink;

/* Starts as {.partition = ...}. */
typedef struct {
    const Partition *partition;
    TilingLink links[TILING_MOST_LINKS];
    int link_count;
    TilingValue *values;
    int value_count;
    /* Private. */
    int64_t tile[AXES];
    View *views;
    double *rings;
    size_t view_capacity, ring_capacity;
} TimeTiling;

/* False for a field that one rank holds in its cache: passes are then quickest one at a time. */
bool time_tiling_is_needed(const Space *space, int ranks);

/* Whether the rank's own cells stay in the cache unaided. */
bool time_tiling_part_is_small(const Partition *partition);

/* An array, and a job over all the rank's cells that lacks only its views and numbers. Each link's
 * job starts as this. */
View time_tiling_whole_view(const Partition *partition, double *array);
PassJob time_tiling_whole_job(const Partition *partition);

/* The halo depth, and so the length of chains, that suits a rank's share of the space. */
int time_tiling_depth(const Space *space, int ranks);

/* Once the links and values are filled in. */
void time_tiling_prepare(TimeTiling *tiling);

/* The box starts on a whole vector. Messages of `halo`, unless it is NULL, are kept moving. */
void time_tiling_cover(TimeTiling *tiling, const Box *box, Halo *halo);
void time_tiling_free(TimeTiling *tiling);

#endif
