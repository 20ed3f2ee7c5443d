/* Progress on standard error: a bar on a terminal, a few plain lines in a log. */
#ifndef POPDYN_CLI_METER_H
#define POPDYN_CLI_METER_H

#include "cli/units.h"
#include "job/job.h"

typedef struct {
    const Job *job;
    bool terminal, drawn;
    double seconds, fraction; /* when it last spoke */
    Progress older, newer;    /* marks from which to measure the recent rate */
} Meter;

Meter meter_make(const Job *job); /* with NULL, for the activities of planning */
void meter_watch(const Progress *progress, void *context); /* for Controls, with a Meter */
void meter_clear(Meter *meter);

/* Such as "310 million site updates/s". */
Phrase meter_rate(const Plan *plan, const Progress *progress);

#endif
