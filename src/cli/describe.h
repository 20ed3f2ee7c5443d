/* Plans and finished jobs in words. No call here is collective. */
#ifndef POPDYN_CLI_DESCRIBE_H
#define POPDYN_CLI_DESCRIBE_H

#include "job/job.h"

/* What will be computed: model, space, time, sweep, measures, and the use of the ranks. */
void describe_plan(const Plan *plan, Text *text);

/* What it will take: memory and disk. */
void describe_needs(const Plan *plan, Text *text);

/* The result's name and size, and what it already holds. */
void describe_opening(const Job *job, Text *text);

/* Time taken, speed, and points that broke down. */
void describe_ending(const Job *job, double seconds, Text *text);

/* A single run's last state, or its mean over space. */
void describe_state(const Plan *plan, const double *state, Text *text);

#endif
