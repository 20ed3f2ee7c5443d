#include "continuation/atlas.h"

Seed atlas_new_seed(Atlas *atlas, const Shape *shape) {
    Seed seed = {.shape = *shape,
                 .x = ARENA_NEW(atlas->arena, double, shape_size(shape)),
                 .direction = ARENA_NEW(atlas->arena, double, shape_size(shape))};
    if (shape->mesh)
        seed.shape.mesh =
            arena_copy(atlas->arena, shape->mesh, (size_t)shape->nodes + 1, sizeof(double));
    return seed;
}

/* Cycles are compared by their extent, which does not depend on where they start. */
static double distance(const Problem *problem, const double *a, const double *b) {
    double largest = 0;
    for (int i = 0; i < problem->parameter_count; i++)
        largest = fmax(largest, fabs(a[COLUMN_FIRST + i] - b[COLUMN_FIRST + i]) /
                                    (problem->ranges[i].high - problem->ranges[i].low));
    for (int i = 0; i < problem->n; i++) {
        int low = COLUMN_STATE + problem->n + i, high = low + problem->n;
        double size = fmax(problem->typical[i], fmax(fabs(a[low]), fabs(a[high])));
        largest = fmax(largest, fmax(fabs(a[low] - b[low]), fabs(a[high] - b[high])) / size);
    }
    return largest;
}

int atlas_find(const Atlas *atlas, Kind kind, const Shape *shape, const double *row,
               double tolerance) {
    int nearest = ATLAS_NONE;
    for (int i = 0; i < atlas->landmark_count; i++) {
        const Landmark *landmark = atlas->landmarks[i];
        const Shape *other = &landmark->seed.shape;
        if (landmark->bifurcation.kind != kind || other->laps != shape->laps ||
            !other->mesh != !shape->mesh)
            continue;
        double apart = distance(&atlas->problem, row, listing_row(&atlas->diagram.bifurcations, i));
        if (apart < tolerance) {
            tolerance = apart;
            nearest = i;
        }
    }
    return nearest;
}

bool atlas_add(Atlas *atlas, Bifurcation bifurcation, const Shape *shape, const Crossing *crossing,
               const double *row) {
    Listing *listing = &atlas->diagram.bifurcations;
    if (listing->count == listing->room)
        return false;
    listing_add(listing, row);
    Landmark *landmark = ARENA_NEW(atlas->arena, Landmark, 1);
    *landmark = (Landmark){.bifurcation = bifurcation, .seed = atlas_new_seed(atlas, shape)};
    vector_copy(shape_size(shape), landmark->seed.x, crossing->x);
    vector_copy(shape_size(shape), landmark->seed.direction, crossing->before->tangent);
    *ARENA_PUSH(atlas->arena, atlas->landmarks, atlas->landmark_count) = landmark;
    return true;
}

void atlas_note(Atlas *atlas, Ending ending) {
    DiagramOutcome outcome = ending == ENDING_FAILED    ? DIAGRAM_FAILED
                             : ending == ENDING_NO_ROOM ? DIAGRAM_NO_ROOM
                                                        : DIAGRAM_COMPLETE;
    atlas->diagram.outcome = MAX(atlas->diagram.outcome, outcome);
}
