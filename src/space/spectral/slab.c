#include "space/spectral/slab.h"

#include <stdlib.h>
#include <string.h>

/* Cells that this rank shares with another, as they lie in one of this rank's arrays. */
typedef struct {
    int rank;
    ptrdiff_t offset;
    MPI_Datatype type;
} Piece;

/* The boxes' end of the exchange, or the slabs'. */
typedef struct {
    Box box;
    ptrdiff_t stride[AXES];
    Piece *pieces;
    int count;
} End;

struct Slab {
    MPI_Comm comm;
    End boxes, slabs;
    MPI_Request *requests;
};

static Box slab_of(const Partition *partition, const SlabLayout *layout, int rank) {
    const int64_t *extent = partition->space->extent;
    Box box = {{0}, {extent[0], extent[1], extent[2]}};
    box.lo[layout->axis] = rank * layout->thickness;
    box.hi[layout->axis] = MIN((rank + 1) * layout->thickness, extent[layout->axis]);
    return box;
}

static ptrdiff_t offset_in(const End *end, int64_t x, int64_t y, int64_t z) {
    const int64_t *lo = end->box.lo;
    return (x - lo[0]) + (y - lo[1]) * end->stride[1] + (z - lo[2]) * end->stride[2];
}

static MPI_Datatype type_of(const End *end, const Box *box) {
    MPI_Datatype plane = MPI_DATATYPE_NULL, type = MPI_DATATYPE_NULL;
    MPI_Aint size = sizeof(double);
    CHECK_MPI(MPI_Type_create_hvector((int)box_width(box, 1), (int)box_width(box, 0),
                                      end->stride[1] * size, MPI_DOUBLE, &plane));
    CHECK_MPI(
        MPI_Type_create_hvector((int)box_width(box, 2), 1, end->stride[2] * size, plane, &type));
    CHECK_MPI(MPI_Type_commit(&type));
    CHECK_MPI(MPI_Type_free(&plane));
    return type;
}

static void add_piece(End *end, int rank, Box theirs) {
    Box shared = box_overlap(&end->box, &theirs);
    if (!box_cells(&shared))
        return;
    end->pieces = memory_resize(end->pieces, (size_t)end->count + 1, sizeof(Piece));
    end->pieces[end->count++] = (Piece){
        rank, offset_in(end, shared.lo[0], shared.lo[1], shared.lo[2]), type_of(end, &shared)};
}

Slab *slab_create(const Partition *partition, const SlabLayout *layout) {
    Slab *slab = NEW(Slab, 1);
    CHECK_MPI(MPI_Comm_dup(partition->comm, &slab->comm));
    slab->boxes.box = partition->own;
    slab->slabs.box = slab_of(partition, layout, partition->rank);
    memcpy(slab->boxes.stride, partition->stride, sizeof partition->stride);
    memcpy(slab->slabs.stride, layout->stride, sizeof layout->stride);
    for (int rank = 0; rank < partition->ranks; rank++)
        if (rank != partition->rank) {
            add_piece(&slab->boxes, rank, slab_of(partition, layout, rank));
            add_piece(&slab->slabs, rank, partition_box(partition, rank));
        }
    slab->requests = NEW(MPI_Request, slab->boxes.count + slab->slabs.count);
    return slab;
}

static void free_pieces(End *end) {
    for (int i = 0; i < end->count; i++)
        CHECK_MPI(MPI_Type_free(&end->pieces[i].type));
    free(end->pieces);
}

void slab_destroy(Slab *slab) {
    if (!slab)
        return;
    free_pieces(&slab->boxes);
    free_pieces(&slab->slabs);
    CHECK_MPI(MPI_Comm_free(&slab->comm));
    free(slab->requests);
    free(slab);
}

bool slab_is_own_box(const Slab *slab) {
    return !slab->boxes.count && !slab->slabs.count;
}

static void copy_own(const End *from, const double *source, const End *to, double *target) {
    Box box = box_overlap(&from->box, &to->box);
    size_t bytes = (size_t)box_width(&box, 0) * sizeof(double);
    for (int64_t z = box.lo[2]; z < box.hi[2] && bytes; z++)
        for (int64_t y = box.lo[1]; y < box.hi[1]; y++)
            memcpy(target + offset_in(to, box.lo[0], y, z),
                   source + offset_in(from, box.lo[0], y, z), bytes);
}

static void move(Slab *slab, const End *from, const double *source, const End *to, double *target) {
    MPI_Request *request = slab->requests;
    for (int i = 0; i < to->count; i++)
        CHECK_MPI(MPI_Irecv(target + to->pieces[i].offset, 1, to->pieces[i].type,
                            to->pieces[i].rank, 0, slab->comm, request++));
    for (int i = 0; i < from->count; i++)
        CHECK_MPI(MPI_Isend(source + from->pieces[i].offset, 1, from->pieces[i].type,
                            from->pieces[i].rank, 0, slab->comm, request++));
    copy_own(from, source, to, target);
    CHECK_MPI(MPI_Waitall(from->count + to->count, slab->requests, MPI_STATUSES_IGNORE));
}

void slab_gather(Slab *slab, const double *array, double *values) {
    move(slab, &slab->boxes, array, &slab->slabs, values);
}

void slab_scatter(Slab *slab, const double *values, double *array) {
    move(slab, &slab->slabs, values, &slab->boxes, array);
}
