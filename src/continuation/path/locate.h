/* Finds the zeros of a system's tests within one step. */
#ifndef POPDYN_CONTINUATION_PATH_LOCATE_H
#define POPDYN_CONTINUATION_PATH_LOCATE_H

#include "continuation/path/point.h"

typedef struct Locator Locator;

/* The frame outlives it. */
Locator *locate_create(Arena *arena, const Frame *frame);

/* Tells the system of each zero from `start` to `end`, in order, until it gives an `ending`. If the
 * path is lost on the way, `end` moves back to just past the last zero told; the result is false
 * if there was none. */
bool locate_zeros(Locator *locator, const Point *start, Point *end, bool first_step,
                  Ending *ending);

#endif
