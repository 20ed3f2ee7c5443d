/* Quantities as people read and write them. */
#ifndef POPDYN_CLI_UNITS_H
#define POPDYN_CLI_UNITS_H

#include <stdbool.h>
#include <stdint.h>

/* Returned by value, so that `units_bytes(n).text` can be an argument. */
typedef struct {
    char text[64];
} Phrase;

Phrase units_bytes(double bytes);                     /* 1.5 GB */
Phrase units_duration(double seconds);                /* 0.25 s, 3 min 20 s, 2 d 4 h */
Phrase units_amount(double amount);                   /* 12.3 million */
Phrase units_count(int64_t count, const char *thing); /* 1 point, 65,536 points */

/* [[D-]H:]MM:SS, as queueing systems write it. False unless it is that, and above zero. */
bool units_read_duration(const char *text, double *seconds);

#endif
