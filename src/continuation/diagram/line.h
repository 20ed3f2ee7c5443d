/* What branches and curves have in common: a system made of an orbit's equations, whose points
 * become rows of a listing, and which ends at the same limits. */
#ifndef POPDYN_CONTINUATION_DIAGRAM_LINE_H
#define POPDYN_CONTINUATION_DIAGRAM_LINE_H

#include "continuation/bifurcation/turing.h"
#include "continuation/diagram/diagram_builder.h"

/* A line's first test is that its cycle has not shrunk to a simpler orbit. Its own tests follow,
 * and then those for the edges of the ranges. */
enum { LINE_TEST_SHRUNK, LINE_OWN_TESTS };

/* How well two sightings of a point agree, if it is on a limit cycle or was met along a curve. */
#define LINE_SAME_POINT 1e-5

typedef struct Line Line;
struct Line {
    System system; /* first, so that the system's functions can get at the rest */
    Arena *arena;
    DiagramBuilder *builder;
    Orbit *orbit;
    Eigen *eigen;
    Turing *turing; /* may be NULL */
    double *row;    /* the last orbit described */

    /* Set by the kind of line. */
    Listing *listing;
    Column label; /* where its number goes */
    int *count;   /* of such lines so far */
    double start; /* the number of the start at its seed, or NaN */
    int phases;   /* rows for each point */
    /* The amplitude at which a cycle counts as shrunk, unless it starts smaller. */
    double least_amplitude;
    void (*restart)(Line *line);                   /* before each direction */
    void (*annotate)(Line *line, const double *x); /* completes `row` */

    struct LineProgress *progress;
};

/* Takes the system's functions from `functions`. */
void line_open(Line *line, DiagramBuilder *builder, const OrbitLayout *layout, System functions,
               int own_tests);
void line_close(Line *line);

/* Traces it from the seed, along the direction or both ways. For `leap`, see path.h. */
void line_trace(Line *line, const Seed *seed, double leap, bool both_ways);

/* Only the path, in the direction times the sign; the outcome of the diagram is not affected. */
Ending line_follow(Line *line, const Seed *seed, double leap, double sign);

/* Parts of the system's functions. vectors[0] and vectors[1] are the point's x and tangent; any
 * others are converted with them. line_cross is for the tests that are not the line's own. */
bool line_anchor(Line *line, double *const *vectors, int count, bool solution);
void line_inspect(Line *line, Point *point);
Ending line_cross(Line *line, const Crossing *crossing);
Ending line_visit(System *system, const Point *point);

/* Fills `row` with the orbit's parameters, period, state and extent. */
void line_start_row(Line *line, const double *x);

/* Makes x the last point. Returns the ending, if there is room. */
Ending line_end_at(Line *line, const double *x, Ending ending);

bool line_owns_test(const Line *line, int test);

/* Whether the first parameter has yet to move. A degenerate model may have a whole branch of orbits
 * at one value, on which turns and crossings are only rounding errors. */
bool line_is_upright(const Line *line, const double *x);

/* Whether both parameters are in range, to within rounding. */
bool line_in_range(const Line *line, const double *x);

#endif
