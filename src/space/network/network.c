#include "space/network/network.h"

/* In proportion to `weight` for each site of the own group, and to 1 for each other site. */
static Shares weighted_shares(const Space *space, int group, double weight) {
    double size = (double)network_group_size(space, group);
    double all = weight * (size - 1) + ((double)space->sites - size);
    return (Shares){.within = weight / all, .to_last = 1 / all, .elsewhere = 1 / all};
}

static Shares half_shares(const Space *space) {
    double each = 0.5 / (double)(space->sites - 2);
    return (Shares){.within = each, .to_last = each, .elsewhere = each, .next = 0.5 - each};
}

Shares network_shares(const Space *space, int group) {
    int last = space->group_count - 1;
    switch (space->network) {
    case NETWORK_WEIGHTED:
        return weighted_shares(space, group, space->weight);
    case NETWORK_BIPARTITE:
        return weighted_shares(space, group, 0);
    case NETWORK_HALF:
        return half_shares(space);
    case NETWORK_PREFERRED:
        return group == last ? weighted_shares(space, group, 1)
                             : (Shares){.to_last = 1 / (double)network_group_size(space, last)};
    case NETWORK_RING:
        return (Shares){.next = 0.5, .previous = 0.5};
    default:
        return weighted_shares(space, group, 1);
    }
}

Box network_ring(const Space *space, int group) {
    return space->network == NETWORK_RING ? (Box){{0, 0, 0}, {space->sites, 1, 1}}
                                          : network_group_box(space, group);
}

Partition network_partition(MPI_Comm comm, const Space *space) {
    int rank, ranks;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    return partition_make(space, comm, rank, ranks, 0);
}
