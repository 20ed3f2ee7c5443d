#include "continuation/diagram.h"

#include "continuation/branch.h"
#include "continuation/curve.h"
#include "continuation/start.h"

static bool leads_on(const Problem *problem, const Landmark *landmark) {
    if (landmark->switched || landmark->multiple)
        return false;
    switch (landmark->bifurcation.kind) {
    case KIND_BRANCH_POINT:
        return true;
    case KIND_FLIP:
        return 2 * landmark->seed.shape.laps <= problem->most_laps;
    case KIND_HOPF:
        return problem->limit_cycles;
    default:
        return false;
    }
}

/* Of the branch that it leads to: 0 for equilibria of flows, else the laps. */
static int complexity(const Problem *problem, const Landmark *landmark) {
    const Shape *shape = &landmark->seed.shape;
    Kind kind = landmark->bifurcation.kind;
    if (problem->continuous && !shape->mesh)
        return kind == KIND_HOPF;
    return shape->laps * (kind == KIND_FLIP ? 2 : 1);
}

/* Simple orbits come first: they matter most if room runs out, and a cycle that shrinks should find
 * the point at which it ends already known. */
static Landmark *next_fork(const Atlas *atlas) {
    const Problem *problem = &atlas->problem;
    Landmark *best = NULL;
    for (int i = 0; i < atlas->landmark_count; i++) {
        Landmark *landmark = atlas->landmarks[i];
        if (leads_on(problem, landmark) &&
            (!best || complexity(problem, landmark) < complexity(problem, best)))
            best = landmark;
    }
    return best;
}

static void classify_flips_of_limit_cycles(Atlas *atlas) {
    for (int i = 0; i < atlas->landmark_count; i++) {
        Landmark *landmark = atlas->landmarks[i];
        if (landmark->bifurcation.kind == KIND_FLIP && landmark->seed.shape.mesh)
            listing_row(&atlas->diagram.bifurcations, i)[COLUMN_CRITICALITY] =
                branch_probe_flip(atlas, landmark);
    }
}

/* Turing curves come last: they only graze the curves on which they end, so those locate the ends
 * better. */
static void trace_curves(Atlas *atlas) {
    int count = atlas->landmark_count;
    for (int turing = 0; turing <= 1; turing++)
        for (int i = 0; i < count; i++) {
            const Landmark *landmark = atlas->landmarks[i];
            if (!landmark->followed && !landmark->multiple &&
                (landmark->bifurcation.kind == KIND_TURING) == turing)
                curve_trace(atlas, i);
        }
}

static void trace(Atlas *atlas, const double *unknowns) {
    Seed seed;
    if (!start_find(atlas, unknowns, &seed))
        return;
    branch_trace(atlas, &seed);
    for (Landmark *fork = next_fork(atlas); fork; fork = next_fork(atlas))
        branch_switch(atlas, fork);
    classify_flips_of_limit_cycles(atlas);
    if (atlas->problem.parameter_count == 2)
        trace_curves(atlas);
}

Diagram diagram_trace(const Problem *problem, const double *unknowns) {
    int n = problem->n;
    Atlas atlas = {
        .arena = arena_create(),
        .problem = *problem,
        .diagram = {.branches = listing_empty(n, problem->room),
                    .bifurcations = listing_empty(n, problem->room / DIAGRAM_ROWS_PER_BIFURCATION),
                    .curves = listing_empty(n, problem->room)}};
    atlas.problem.typical = ARENA_NEW(atlas.arena, double, n);
    trace(&atlas, unknowns);
    arena_destroy(atlas.arena);
    return atlas.diagram;
}

void diagram_free(Diagram *diagram) {
    listing_free(&diagram->branches);
    listing_free(&diagram->bifurcations);
    listing_free(&diagram->curves);
}
