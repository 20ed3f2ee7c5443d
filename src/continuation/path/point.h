/* Points on the path of a system. */
#ifndef POPDYN_CONTINUATION_PATH_POINT_H
#define POPDYN_CONTINUATION_PATH_POINT_H

#include "base/memory.h"
#include "continuation/path/system.h"

/* What the points of one step share. */
typedef struct {
    System *system;
    double *row;        /* gives the component along the tangent at the start of the step */
    double *correction; /* room for one of Newton's */
} Frame;

Point *point_create(Arena *arena, const System *system);
void point_copy(const System *system, Point *to, const Point *from);

static inline void point_swap(Point **a, Point **b) {
    Point *kept = *a;
    *a = *b;
    *b = kept;
}

/* Finds the tangent and the tests where the point is. */
bool point_inspect(const Frame *frame, Point *point);

/* Moves the point onto the path, keeping its `along`, and inspects it. */
bool point_settle(const Frame *frame, Point *point);

/* Places `between` on the cubic that joins two points and has their tangents. */
void point_interpolate(const Frame *frame, const Point *a, const Point *b, double along,
                       Point *between);

#endif
