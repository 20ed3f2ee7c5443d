/* A diagram in the making. It remembers each bifurcation, and what has been traced from it, so that
 * nothing is traced twice. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_DIAGRAM_BUILDER_H
#define POPDYN_CONTINUATION_DIAGRAM_DIAGRAM_BUILDER_H

#include "continuation/bifurcation/eigen.h"
#include "continuation/diagram/diagram.h"

/* An orbit, and a direction in which to leave it. */
typedef struct {
    OrbitLayout layout;
    double *x, *direction;
} Seed;

typedef struct {
    Kind kind;
    Margin margin;
    double mode; /* of a Turing point; else NaN */
} Bifurcation;

typedef struct {
    Bifurcation bifurcation;
    Seed seed;       /* the direction is that of the line on which it was found */
    double *typical; /* as the problem had it */
    bool multiple;   /* several eigenvalues cross, so it leads to no single branch or curve */
    bool narrow;     /* what it leads to changes too fast to be followed */
    bool switched;   /* the other branch through it is taken care of */
    bool followed;   /* so is its curve */
} SpecialPoint;

typedef struct {
    Arena *arena;
    Problem problem;
    Diagram diagram;
    SpecialPoint **specials; /* one for each row of the bifurcations */
    int special_count;
    int branch_count, curve_count;
    int failures; /* lines that could not be started or followed */
} DiagramBuilder;

enum { NO_BIFURCATION = -1 };

/* With a copy of the layout, and vectors of zeros. */
Seed diagram_builder_new_seed(DiagramBuilder *builder, const OrbitLayout *layout);

/* The special point of that kind, on an orbit like `layout`, that is nearest to
 * the row; if it is within the tolerance, as a share of each range and of each variable's size. */
int diagram_builder_find(const DiagramBuilder *builder, Kind kind, const OrbitLayout *layout,
                         const double *row, double tolerance);

/* Adds a special point and its row. False if there is no room. */
bool diagram_builder_add(DiagramBuilder *builder, Bifurcation bifurcation,
                         const OrbitLayout *layout, const Crossing *crossing, const double *row);

/* Lets an ending count towards the outcome. */
void diagram_builder_note(DiagramBuilder *builder, Ending ending);

#endif
