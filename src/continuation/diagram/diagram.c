#include "continuation/diagram/diagram.h"

#include "continuation/diagram/branch.h"
#include "continuation/diagram/curve.h"
#include "continuation/diagram/start.h"

static bool leads_on(const Problem *problem, const SpecialPoint *special) {
    if (special->switched || special->multiple)
        return false;
    switch (special->bifurcation.kind) {
    case KIND_BRANCH_POINT:
        return true;
    case KIND_FLIP:
        return 2 * special->seed.layout.laps <= problem->most_laps;
    case KIND_HOPF:
        return problem->limit_cycles;
    default:
        return false;
    }
}

/* Of the branch that it leads to: 0 for equilibria of flows, else the laps. */
static int complexity(const Problem *problem, const SpecialPoint *special) {
    const OrbitLayout *layout = &special->seed.layout;
    Kind kind = special->bifurcation.kind;
    if (problem->continuous && !layout->mesh)
        return kind == KIND_HOPF;
    return layout->laps * (kind == KIND_FLIP ? 2 : 1);
}

/* Simple orbits come first: they matter most if room runs out, and a cycle that shrinks should find
 * the point at which it ends already known. */
static SpecialPoint *next_switch(const DiagramBuilder *builder) {
    const Problem *problem = &builder->problem;
    SpecialPoint *best = NULL;
    for (int i = 0; i < builder->special_count; i++) {
        SpecialPoint *special = builder->specials[i];
        if (leads_on(problem, special) &&
            (!best || complexity(problem, special) < complexity(problem, best)))
            best = special;
    }
    return best;
}

static void classify_flips_of_limit_cycles(DiagramBuilder *builder) {
    for (int i = 0; i < builder->special_count; i++) {
        SpecialPoint *special = builder->specials[i];
        if (special->bifurcation.kind == KIND_FLIP && special->seed.layout.mesh)
            listing_row(&builder->diagram.bifurcations, i)[COLUMN_CRITICALITY] =
                branch_probe_flip(builder, special);
    }
}

/* Turing curves come last: they only graze the curves on which they end, so those locate the ends
 * better. */
static void trace_curves(DiagramBuilder *builder) {
    int count = builder->special_count;
    for (int turing = 0; turing <= 1; turing++)
        for (int i = 0; i < count; i++) {
            const SpecialPoint *special = builder->specials[i];
            if (!special->followed && !special->multiple &&
                (special->bifurcation.kind == KIND_TURING) == turing)
                curve_trace(builder, i);
        }
}

static void trace(DiagramBuilder *builder, const double *unknowns) {
    Seed seed;
    if (!start_find(builder, unknowns, &seed))
        return;
    branch_trace(builder, &seed);
    for (SpecialPoint *fork = next_switch(builder); fork; fork = next_switch(builder))
        branch_switch(builder, fork);
    classify_flips_of_limit_cycles(builder);
    if (builder->problem.parameter_count == 2)
        trace_curves(builder);
}

Diagram diagram_trace(const Problem *problem, const double *unknowns) {
    int n = problem->n;
    DiagramBuilder builder = {
        .arena = arena_create(),
        .problem = *problem,
        .diagram = {.branches = listing_empty(n, problem->room),
                    .bifurcations = listing_empty(n, problem->room / DIAGRAM_ROWS_PER_BIFURCATION),
                    .curves = listing_empty(n, problem->room)}};
    builder.problem.typical = ARENA_NEW(builder.arena, double, n);
    trace(&builder, unknowns);
    arena_destroy(builder.arena);
    return builder.diagram;
}

void diagram_free(Diagram *diagram) {
    listing_free(&diagram->branches);
    listing_free(&diagram->bifurcations);
    listing_free(&diagram->curves);
}
