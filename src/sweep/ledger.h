/* Finished points that wait for their data to be durable before their status is written. */
#ifndef POPDYN_SWEEP_LEDGER_H
#define POPDYN_SWEEP_LEDGER_H

#include "measure/output_file.h"

/* It takes about this much when it calls itself full. */
enum { LEDGER_BYTES = 2 << 20 };

/* Starts as {0}. */
typedef struct {
    Span *spans;
    unsigned char *statuses; /* of the spans' points in turn */
    int64_t span_count, point_count;
    int64_t span_room, point_room;
} Ledger;

void ledger_add(Ledger *ledger, const Run *run);
bool ledger_is_full(const Ledger *ledger);

void ledger_publish_records(const Ledger *ledger, Output *output);
void ledger_write_statuses(const Ledger *ledger, Output *output, int dataset);

void ledger_clear(Ledger *ledger);
void ledger_free(Ledger *ledger);

#endif
