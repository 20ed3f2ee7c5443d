/* Bifurcation diagrams in the result file: one group for each listing. */
#ifndef POPDYN_MEASURE_BRANCHES_DIAGRAM_FILE_H
#define POPDYN_MEASURE_BRANCHES_DIAGRAM_FILE_H

#include "continuation/diagram/diagram.h"
#include "output/output.h"

typedef struct {
    const Study *study;
    const char *parameters[2]; /* the second may be NULL */
    int n, group_count;
    bool forced;
    struct DiagramGroup *groups;
    int outcome;                               /* a dataset */
    int failed, no_room, continuum, no_period; /* warnings */
} DiagramFile;

/* The words for each Kind, Criticality and DiagramOutcome. */
extern const char *const diagram_file_kinds[], *const diagram_file_criticalities[];
extern const char *const diagram_file_outcomes[];

/* `parameters` are the study's numbers for those of the problem. Lives as long as the study. */
DiagramFile *diagram_file_declare(Output *output, const Study *study, const Problem *problem,
                                  const int *parameters);

void diagram_file_put(const DiagramFile *file, Output *output, int lane, const Diagram *diagram);

/* For reports. The outcome is NaN where there is no diagram. Free the diagram even on failure. */
bool diagram_file_read_outcome(const DiagramFile *file, Output *output, int64_t point,
                               double *outcome, Error *error);
bool diagram_file_read(const DiagramFile *file, Output *output, int64_t point, Diagram *diagram,
                       Error *error);

#endif
