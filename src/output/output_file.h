/* The side of an Output that the archive drives: laying it out in a file, and taking it through one
 * run after another. No call here is collective unless it says so. Failures are kept by the store.
 */
#ifndef POPDYN_OUTPUT_OUTPUT_FILE_H
#define POPDYN_OUTPUT_OUTPUT_FILE_H

#include "output/output.h"
#include "store/store.h"

/* The run outlives it. */
Output *output_create(const Run *run);
void output_destroy(Output *output);

/* Declares a dataset of one value a point, which starts at 0 and only output_write_flags fills. */
int output_declare_flag(Output *output, const Dataset *dataset);

/* The group that holds the warnings about points. A sweep axis may take its name, so readers know
 * it by its long_name. */
#define WARNINGS_GROUP "warnings"
#define WARNINGS_LONG_NAME "the points that each warning concerns"

/* Declares the warnings of the run's program and of its companion's. */
void output_declare_warning_slots(Output *output, const Run *run);

/* The rest follows all declarations. */

double output_file_bytes(const Output *output);
double output_memory_bytes(Output *output);
/* Of one record of every field that has records. */
double output_snapshot_bytes(const Output *output);

/* Adds every group, coordinate and dataset to a new file. */
bool output_lay_out(Output *output, Store *store, Error *error);

/* Finds the datasets in a file, which is then the one in use. Refuses one that lacks any but
 * optional ones, whose array is then -1. */
bool output_attach(Output *output, Store *store, const char *path, Error *error);
/* How many ranks of the team gather its fields, placed as in store/writers.h. */
void output_set_writers(Output *output, int writers);
int output_array(const Output *output, int dataset);

/* The longest evenly spaced start of some ascending points. */
Span output_span(const int64_t *points, int count);

/* For the points of the run, in this order. Flushing writes the records put so far. Finishing
 * writes everything, with NaN for what is missing or has broken down; it is collective over the
 * team. */
bool output_begin(Output *output, Error *error);
void output_flush(Output *output);
void output_finish(Output *output);

/* Before finishing: marks the points whose warning slots are not 0. Collective over the team. */
void output_put_warning_slots(Output *output, Run *run);

typedef struct {
    const char *message; /* NULL if the dataset is no warning */
    const char *path;
    bool foreseen;
    int64_t marked; /* points that this rank has finished and written a mark for */
} OutputWarning;

OutputWarning output_warning(const Output *output, int dataset);

/* Once the data is durable, on a team's first rank: stores how many records the run's points have,
 * or that some finished points have them all. */
void output_publish_progress(Output *output);
void output_publish_complete(Output *output, Span points);
void output_write_flags(Output *output, int dataset, Span points, const double *values);

/* The reverse of output_put_slot for a dataset without records, from any finished points.
 * Collective over the team. */
void output_load_slot(Output *output, int dataset, Run *run, int slot, const int64_t *points);

/* What a checkpoint must keep of a dataset, after a flush. */
typedef struct {
    const char *path;
    int64_t progress; /* records put; without records, 1 once anything was */
    double *values;   /* put but not yet in the file; to read or write */
    int64_t count;
} OutputProgress;

/* Values that a checkpoint keeps beside a run's slots. If they are `fields`, they are this rank's
 * cells of each in turn, packed, with `width` values for each cell. */
typedef struct {
    const char *name;
    double *values;
    int64_t count, fields;
    int width;
    bool optional; /* a checkpoint of an earlier release may lack it */
} KeptArray;

typedef struct {
    KeptArray *items;
    int count;
} KeptArrays;

int output_dataset_count(const Output *output);
OutputProgress output_progress(const Output *output, int dataset);

/* False, on the team's first rank, if the file does not vouch for that many records. */
bool output_restore_progress(Output *output, int dataset, int64_t progress);

#endif
