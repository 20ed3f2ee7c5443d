/* A diagram in the making. It remembers each bifurcation, and what has been traced from it, so that
 * nothing is traced twice. */
#ifndef POPDYN_CONTINUATION_ATLAS_H
#define POPDYN_CONTINUATION_ATLAS_H

#include "continuation/diagram.h"
#include "continuation/eigen.h"

/* An orbit, and a direction in which to leave it. */
typedef struct {
    Shape shape;
    double *x, *direction;
} Seed;

typedef struct {
    Kind kind;
    Margin margin;
    double mode; /* of a Turing point; else NaN */
} Bifurcation;

typedef struct {
    Bifurcation bifurcation;
    Seed seed;     /* the direction is that of the line on which it was found */
    bool multiple; /* several eigenvalues cross, so it leads to no single branch or curve */
    bool switched; /* the other branch through it is taken care of */
    bool followed; /* so is its curve */
} Landmark;

typedef struct {
    Arena *arena;
    Problem problem;
    Diagram diagram;
    Landmark **landmarks; /* one for each row of the bifurcations */
    int landmark_count;
    int branch_count, curve_count;
} Atlas;

enum { ATLAS_NONE = -1 };

/* With a copy of the shape, and vectors of zeros. */
Seed atlas_new_seed(Atlas *atlas, const Shape *shape);

/* The landmark of that kind, on an orbit with the laps and the sort of `shape`, that is nearest to
 * the row; if it is within the tolerance, as a share of each range and of each variable's size. */
int atlas_find(const Atlas *atlas, Kind kind, const Shape *shape, const double *row,
               double tolerance);

/* Adds a landmark and its row. False if there is no room. */
bool atlas_add(Atlas *atlas, Bifurcation bifurcation, const Shape *shape, const Crossing *crossing,
               const double *row);

/* Lets an ending count towards the outcome. */
void atlas_note(Atlas *atlas, Ending ending);

#endif
