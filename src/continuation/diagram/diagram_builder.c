#include "continuation/diagram/diagram_builder.h"

Seed diagram_builder_new_seed(DiagramBuilder *builder, const OrbitLayout *layout) {
    Seed seed = {.layout = *layout,
                 .x = ARENA_NEW(builder->arena, double, orbit_layout_size(layout)),
                 .direction = ARENA_NEW(builder->arena, double, orbit_layout_size(layout))};
    if (layout->mesh)
        seed.layout.mesh =
            arena_copy(builder->arena, layout->mesh, (size_t)layout->nodes + 1, sizeof(double));
    return seed;
}

/* Cycles are compared by their period and extent, which do not depend on where they start. */
static double distance(const Problem *problem, const double *a, const double *b) {
    double largest = 0;
    for (int i = 0; i < problem->parameter_count; i++)
        largest = fmax(largest, fabs(a[COLUMN_FIRST + i] - b[COLUMN_FIRST + i]) /
                                    (problem->ranges[i].high - problem->ranges[i].low));
    if (a[COLUMN_PERIOD] != b[COLUMN_PERIOD])
        largest = fmax(largest, fabs(a[COLUMN_PERIOD] - b[COLUMN_PERIOD]) /
                                    fmax(a[COLUMN_PERIOD], b[COLUMN_PERIOD]));
    for (int i = 0; i < problem->n; i++) {
        int low = COLUMN_STATE + problem->n + i, high = low + problem->n;
        double size = fmax(problem->typical[i], fmax(fabs(a[low]), fabs(a[high])));
        largest = fmax(largest, fmax(fabs(a[low] - b[low]), fabs(a[high] - b[high])) / size);
    }
    return largest;
}

int diagram_builder_find(const DiagramBuilder *builder, Kind kind, const OrbitLayout *layout,
                         const double *row, double tolerance) {
    int nearest = NO_BIFURCATION;
    for (int i = 0; i < builder->special_count; i++) {
        const SpecialPoint *special = builder->specials[i];
        const OrbitLayout *other = &special->seed.layout;
        if (special->bifurcation.kind != kind || other->laps != layout->laps ||
            !other->mesh != !layout->mesh)
            continue;
        double apart =
            distance(&builder->problem, row, listing_row(&builder->diagram.bifurcations, i));
        if (apart < tolerance) {
            tolerance = apart;
            nearest = i;
        }
    }
    return nearest;
}

bool diagram_builder_add(DiagramBuilder *builder, Bifurcation bifurcation,
                         const OrbitLayout *layout, const Crossing *crossing, const double *row) {
    Listing *listing = &builder->diagram.bifurcations;
    if (listing->count == listing->room)
        return false;
    listing_add(listing, row);
    SpecialPoint *special = ARENA_NEW(builder->arena, SpecialPoint, 1);
    *special = (SpecialPoint){.bifurcation = bifurcation,
                              .typical = builder->problem.typical,
                              .seed = diagram_builder_new_seed(builder, layout)};
    vector_copy(orbit_layout_size(layout), special->seed.x, crossing->x);
    vector_copy(orbit_layout_size(layout), special->seed.direction, crossing->before->tangent);
    *ARENA_PUSH(builder->arena, builder->specials, builder->special_count) = special;
    return true;
}

void diagram_builder_note(DiagramBuilder *builder, Ending ending) {
    builder->failures += ending == ENDING_FAILED;
    if (ending == ENDING_NO_ROOM)
        builder->diagram.outcome = DIAGRAM_NO_ROOM;
}
