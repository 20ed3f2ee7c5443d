/* Following an orbit to see whether it closes in on a cycle. That can take far more steps than the
 * rest of a search for a period, so a sweep puts such watches off and runs them together. */
#ifndef POPDYN_ANALYSIS_PERIOD_WATCH_H
#define POPDYN_ANALYSIS_PERIOD_WATCH_H

#include "base/memory.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum { WATCH_OPEN, WATCH_PASSED, WATCH_FAILED } WatchVerdict;

/* The orbit is compared with the cycle once a period, over several windows of periods. */
typedef struct {
    double *probe;               /* the orbit's state */
    const double *cycle, *scale; /* a point of the cycle, and each variable's unit of distance */
    double near;                 /* at this distance the orbit may have arrived */
    double shrink;               /* what each window must multiply the farthest distance by */
    int period, windows;
    int64_t length; /* of a window, in periods */
    /* These start at 0. */
    int window;
    int64_t elapsed;         /* periods of this window */
    double farthest, before; /* in this window, and in the last */
    WatchVerdict verdict;
} Watch;

/* Takes in some periods, which do not go past the window. An orbit that has no next state is
 * infinitely far away. */
void watch_account(Watch *watch, int64_t periods, double farthest);

/* The watches that one point's search has put off, in the order in which it met them. */
typedef struct {
    Arena *arena;
    Watch *watches;
    int count;
    bool waiting; /* for the last of them */
} WatchList;

/* Appends a copy that has vectors of its own, each of n numbers, and starts waiting. */
void watch_put_off(WatchList *list, int n, const Watch *watch);

#endif
