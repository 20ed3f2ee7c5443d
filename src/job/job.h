/* Carrying out a plan, from opening its output to the last flag. Every call is collective over the
 * world, and agrees on failure. */
#ifndef POPDYN_JOB_JOB_H
#define POPDYN_JOB_JOB_H

#include "job/distribute/coordinator.h"
#include "job/plan/plan.h"

/* Points, by PointStatus. */
typedef struct {
    int64_t points[POINT_STATUSES];
} StatusCounts;

typedef struct {
    Plan *plan;
    const char *output;
    StatusCounts before, after;
    Progress progress;
} Job;

/* Refuses a plan that cannot start, as far as that is quick to find out. For `popdyn check`. */
bool job_check(Plan *plan, Error *error);

/* Starts the first runs, and refuses what cannot start. It writes nothing. */
bool job_prepare(Plan *plan, const char *output, Error *error);

/* After job_prepare. A refusal harms nothing. The plan and the path outlive the job, which needs no
 * release. */
bool job_open(Job *job, Plan *plan, const char *output, ArchiveMode mode, Error *error);

/* Stopping early is a failure, with STATUS_STOPPED. */
bool job_run(Job *job, const Controls *controls, Error *error);

/* Not collective. The share of the study that is done, this job having made that progress. */
double job_fraction(const Job *job, const Progress *progress);

#endif
