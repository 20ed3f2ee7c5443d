/* The one evaluator over sites: expressions of parameters, site names, random draws, rasters, their
 * values in neighbouring cells, and walls. No call is collective. */
#ifndef POPDYN_STUDY_DATA_SITES_H
#define POPDYN_STUDY_DATA_SITES_H

#include "base/text.h"
#include "expr/tape.h"
#include "study/study.h"

enum { SITES_AT_ONCE = 128 };

typedef struct Sites Sites;

/* Reads what the expressions need of the rasters for the cells of `box`. NULL on an error. */
Sites *sites_create(const Study *study, const Box *box, const Expr *exprs, int count, Error *error);
void sites_destroy(Sites *sites);

/* Fills an array for each expression, from the box's first cell on, skipping NULL arrays. Without
 * `stride` they are packed with x fastest. */
void sites_evaluate(Sites *sites, const double *parameters, const ptrdiff_t stride[AXES],
                    double *const *arrays);

/* Evaluates at up to SITES_AT_ONCE sites, which are the cases of the tape that it lends. Outside
 * the box, rasters are 0. */
const Tape *sites_at(Sites *sites, const double *parameters, const int64_t *numbers, int count);

void sites_locate(const Space *space, int64_t site, int64_t cell[AXES]);

/* Adds " at ix = 3, iy = 5" or the like, and returns the whole text. */
const char *sites_describe(const Space *space, int64_t site, Text *text);

#endif
