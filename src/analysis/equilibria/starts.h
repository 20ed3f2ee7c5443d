/* Where to start searching a box for equilibria: endless, fixed sequences of points. */
#ifndef POPDYN_ANALYSIS_EQUILIBRIA_STARTS_H
#define POPDYN_ANALYSIS_EQUILIBRIA_STARTS_H

#include <stdbool.h>

typedef struct {
    int n;
    const double *lo, *hi;
} StartBox;

/* Evenly spread, but every other one is drawn towards 0, so that small scales get their share. */
void starts_inside(const StartBox *region, int index, double *point);

/* With each set of variables in turn at 0, or as near to it as the region goes; all at first. */
void starts_on_face(const StartBox *region, int index, double *point);

/* Ends included, and with a margin of twice `spread` unless that is NULL. */
bool starts_contain(const StartBox *region, const double *point, const double *spread);

#endif
