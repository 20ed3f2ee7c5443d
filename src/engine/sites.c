#include "engine/sites.h"

#include "expr/tape.h"
#include "space/halo.h"
#include "study/data/data.h"

#include <stdlib.h>
#include <string.h>

enum { CHUNK = 128 };

/* What one input of the tape reads. */
typedef struct {
    Node leaf;
    int offset[AXES];
} Source;

struct Sites {
    const Study *study;
    const Partition *partition;
    Tape *tape;
    int count;
    Source *sources;
    double **rasters; /* those in use, with their halos */
};

static bool read_raster(Sites *sites, int raster, Error *error) {
    const Partition *partition = sites->partition;
    double *packed = memory_doubles((size_t)box_cells(&partition->own), error);
    double *array = sites->rasters[raster] = partition_array(partition, error);
    bool ok =
        packed && array && data_read_raster(sites->study, raster, &partition->own, packed, error);
    if (ok)
        partition_unpack(partition, &partition->own, packed, array);
    free(packed);
    return ok;
}

static bool load_raster(Sites *sites, int raster, Error *error) {
    if (sites->rasters[raster])
        return true;
    read_raster(sites, raster, error);
    if (!error_agree(sites->partition->comm, error))
        return false;
    halo_fill(sites->partition, &sites->rasters[raster], 1);
    return true;
}

static Source source_of(const Graph *graph, const Node *input) {
    Source source = {.leaf = *input};
    if (input->op != OP_SHIFT)
        return source;
    source.leaf = graph_node(graph, input->args[0]);
    for (int axis = 0; axis < AXES; axis++)
        source.offset[axis] = transform_shift_offset(input, axis);
    return source;
}

Sites *sites_create(const Study *study, const Partition *partition, const Expr *exprs, int count,
                    Error *error) {
    Sites *sites = NEW(Sites, 1);
    *sites = (Sites){.study = study,
                     .partition = partition,
                     .tape = tape_create(study->graph, exprs, count, CHUNK),
                     .count = count,
                     .rasters = NEW(double *, study->raster_count)};
    sites->sources = NEW(Source, tape_input_count(sites->tape));
    for (int i = 0; i < tape_input_count(sites->tape); i++) {
        Source source = sites->sources[i] =
            source_of(study->graph, tape_input_node(sites->tape, i));
        if (source.leaf.op == OP_RASTER && !load_raster(sites, (int)source.leaf.index, error)) {
            sites_destroy(sites);
            return NULL;
        }
    }
    return sites;
}

void sites_destroy(Sites *sites) {
    if (!sites)
        return;
    for (int i = 0; i < sites->study->raster_count; i++)
        partition_free_array(sites->partition, sites->rasters[i]);
    tape_destroy(sites->tape);
    free(sites->rasters);
    free(sites->sources);
    free(sites);
}

/* Past a wall a cell stands for its own neighbour, which keeps unused values finite. */
static double read_source(const Sites *sites, const Source *source, const int64_t here[AXES]) {
    const Space *space = sites->partition->space;
    const Node *leaf = &source->leaf;
    if (leaf->op == OP_WALL) {
        int64_t axis = leaf->index / 2, edge = leaf->index % 2 ? space->extent[axis] - 1 : 0;
        return !space->periodic[axis] && here[axis] == edge;
    }
    int64_t cell[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        cell[axis] = here[axis] + source->offset[axis];
        if (cell[axis] >= 0 && cell[axis] < space->extent[axis])
            continue;
        if (!space->periodic[axis])
            cell[axis] = here[axis];
        else if (leaf->op == OP_SITE)
            cell[axis] -= source->offset[axis] * space->extent[axis];
    }
    if (leaf->op == OP_SITE)
        return study_site_value(space, (SiteName)leaf->index, cell);
    return sites
        ->rasters[leaf->index][partition_offset(sites->partition, cell[0], cell[1], cell[2])];
}

static void evaluate_chunk(Sites *sites, const int64_t first[AXES], int count,
                           double *const *arrays) {
    for (int input = 0; input < tape_input_count(sites->tape); input++) {
        const Source *source = &sites->sources[input];
        if (source->leaf.op != OP_SITE && source->leaf.op != OP_RASTER &&
            source->leaf.op != OP_WALL)
            continue;
        double *values = tape_input(sites->tape, input);
        for (int i = 0; i < count; i++)
            values[i] = read_source(sites, source, (int64_t[]){first[0] + i, first[1], first[2]});
    }
    tape_run(sites->tape, count);
    ptrdiff_t offset = partition_offset(sites->partition, first[0], first[1], first[2]);
    for (int i = 0; i < sites->count; i++)
        if (arrays[i])
            memcpy(arrays[i] + offset, tape_output(sites->tape, i), (size_t)count * sizeof(double));
}

void sites_evaluate(Sites *sites, const double *parameters, double *const *arrays) {
    const Box *own = &sites->partition->own;
    tape_set(sites->tape, OP_PARAMETER, parameters);
    for (int64_t z = own->lo[2]; z < own->hi[2]; z++)
        for (int64_t y = own->lo[1]; y < own->hi[1]; y++)
            for (int64_t x = own->lo[0]; x < own->hi[0]; x += CHUNK)
                evaluate_chunk(sites, (int64_t[]){x, y, z}, (int)MIN(CHUNK, own->hi[0] - x),
                               arrays);
}
