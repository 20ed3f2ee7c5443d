/* Expressions that describe a field on a grid whose mean is 0. Each is one number for the field. */
#ifndef POPDYN_MEASURE_PATTERN_SHAPE_STATS_H
#define POPDYN_MEASURE_PATTERN_SHAPE_STATS_H

#include "study/study.h"

/* The correlation of cells that share a face. */
Expr shape_stats_smoothness(const Study *study, Expr field);

/* The share of the habitat with almost none of the usual slope or curvature. */
Expr shape_stats_flatness(const Study *study, Expr field);

/* The share of the habitat that is level but for rounding, as it is where nothing has arrived. */
Expr shape_stats_untouched(const Study *study, Expr field);

/* The share of the squared change between two fields that one small shift of the whole explains.
 * Both have a variance of 1. */
Expr shape_stats_drift(const Study *study, Expr before, Expr after);

/* Positive islands less negative ones, per unit area of the planes of x and y. */
Expr shape_stats_euler(const Study *study, Expr field);

#endif
