#include "sweep/ledger.h"

#include "base/memory.h"
#include "store/result.h"

#include <stdlib.h>

enum { LONGEST_SPAN = 1 << 14 };

static PointStatus status_of(Outcome outcome) {
    if (outcome == OUTCOME_FINE)
        return POINT_DONE;
    return outcome == OUTCOME_STIFF ? POINT_STIFF : POINT_DIVERGED;
}

static void *with_room(void *items, int64_t *room, int64_t needed, size_t size) {
    if (needed <= *room)
        return items;
    *room = 2 * needed;
    return memory_resize(items, (size_t)*room, size);
}

static bool continues(const Span *span, const Span *next) {
    return span->stride == next->stride &&
           span->first + span->count * span->stride == next->first &&
           span->count + next->count <= LONGEST_SPAN;
}

static void add_span(Ledger *ledger, Span span) {
    if (ledger->span_count && continues(&ledger->spans[ledger->span_count - 1], &span)) {
        ledger->spans[ledger->span_count - 1].count += span.count;
        return;
    }
    ledger->spans =
        with_room(ledger->spans, &ledger->span_room, ledger->span_count + 1, sizeof(Span));
    ledger->spans[ledger->span_count++] = span;
}

void ledger_add(Ledger *ledger, const Run *run) {
    for (int lane = 0; lane < run->count;) {
        Span span = output_span(run->points + lane, MIN(run->count - lane, LONGEST_SPAN));
        add_span(ledger, span);
        lane += (int)span.count;
    }
    ledger->statuses =
        with_room(ledger->statuses, &ledger->point_room, ledger->point_count + run->count, 1);
    for (int lane = 0; lane < run->count; lane++)
        ledger->statuses[ledger->point_count++] = (unsigned char)status_of(run_outcome(run, lane));
}

bool ledger_is_full(const Ledger *ledger) {
    return ledger->point_count + ledger->span_count * (int64_t)sizeof(Span) >= LEDGER_BYTES;
}

void ledger_publish_records(const Ledger *ledger, Output *output) {
    for (int64_t i = 0; i < ledger->span_count; i++)
        output_publish_complete(output, ledger->spans[i]);
}

void ledger_write_statuses(const Ledger *ledger, Output *output, int dataset) {
    double *values = NEW(double, MIN(ledger->point_count, LONGEST_SPAN));
    const unsigned char *next = ledger->statuses;
    for (int64_t i = 0; i < ledger->span_count; i++) {
        for (int64_t point = 0; point < ledger->spans[i].count; point++)
            values[point] = *next++;
        output_write_flags(output, dataset, ledger->spans[i], values);
    }
    free(values);
}

void ledger_clear(Ledger *ledger) {
    ledger->span_count = ledger->point_count = 0;
}

void ledger_free(Ledger *ledger) {
    free(ledger->spans);
    free(ledger->statuses);
    *ledger = (Ledger){0};
}
