/* Reading the final state of an earlier result. No call here is collective. */
#ifndef POPDYN_STORE_EARLIER_H
#define POPDYN_STORE_EARLIER_H

#include "base/box.h"
#include "base/error.h"

/* By its content, not its name. */
bool earlier_is_result(const char *path);

/* Reads the cells of `box`, packed with x fastest. Refuses a result that is unfinished, is a
 * sweep, lacks the variable or has another extent; an empty box only checks. `layer` is 0 for a
 * plain variable, and counts the elements of an array from 1. */
bool earlier_read_final(const char *path, const char *variable, int64_t layer,
                        const int64_t extent[AXES], const Box *box, double *values, Error *error);

/* Shows what a result on a network calls the sites from `first` up to `end`, until the visitor
 * fails. A site has a name, or else NULL and a number. */
typedef bool SiteVisitor(const void *context, int64_t site, const char *name, double number,
                         Error *error);
bool earlier_visit_sites(const char *path, int64_t first, int64_t end, SiteVisitor *visitor,
                         const void *context, Error *error);

typedef struct {
    int64_t count;
    const char *const *labels; /* or NULL */
} EarlierIndex;

/* Refuses as above, and also a variable with other indices. Where the space is one site, `values`
 * may be given, to take all the elements. */
bool earlier_read_array(const char *path, const char *variable, const EarlierIndex *indices,
                        int rank, const int64_t extent[AXES], double *values, Error *error);

#endif
