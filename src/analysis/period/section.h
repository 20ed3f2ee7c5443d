/* A flow as a map: from one maximum of a fixed mixture of the variables, or one jump of the state,
 * to the next. Every cycle crosses that section, however small it is and wherever it lies. */
#ifndef POPDYN_ANALYSIS_PERIOD_SECTION_H
#define POPDYN_ANALYSIS_PERIOD_SECTION_H

#include "analysis/period/cycle.h"

typedef struct Section Section;

/* The site models outlive it. `rates` is NULL unless they are smooth and do not use t. An orbit
 * that has not returned after the time `longest` is given up. */
Section *section_create(Arena *arena, SiteModel *rates, SiteModel *flow, double longest);

/* It lives as long as the section. Each return starts at `time`. If the flow is `forced`,
 * that moves on to the end of the last return, and the Jacobian means nothing. */
ReturnMap section_map(Section *section, double time, bool forced);
double section_time(const Section *section);

#endif
