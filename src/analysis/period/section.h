/* A flow as a map: from one maximum of a fixed mixture of the variables to the next. Every cycle
 * crosses that section, however small it is and wherever it lies. */
#ifndef POPDYN_ANALYSIS_PERIOD_SECTION_H
#define POPDYN_ANALYSIS_PERIOD_SECTION_H

#include "analysis/period/cycle.h"

typedef struct Section Section;

/* Collective; nothing else here is. An orbit that has not returned after the time `longest` is
 * given up. */
Section *section_create(MPI_Comm comm, const Study *study, bool forced, double longest, Place place,
                        Error *error);
void section_destroy(Section *section);

/* The flow keeps to the level set of `state`. */
void section_set_parameters(Section *section, const double *parameters, const double *state);

/* It lives as long as the section. If `forced`, the time follows the state, and there is no
 * Jacobian. */
ReturnMap section_map(Section *section);

#endif
