#include "analysis/period/watch.h"

#include <float.h>
#include <math.h>

void watch_account(Watch *watch, int64_t periods, double farthest) {
    watch->farthest = fmax(watch->farthest, farthest + DBL_MIN);
    watch->elapsed += periods;
    if (watch->elapsed < watch->length && !isinf(farthest))
        return;
    if (!(watch->farthest < watch->shrink * (watch->window ? watch->before : DBL_MAX))) {
        watch->verdict = WATCH_FAILED;
        return;
    }
    watch->before = watch->farthest;
    watch->farthest = 0;
    watch->elapsed = 0;
    watch->verdict = ++watch->window < watch->windows ? WATCH_OPEN : WATCH_PASSED;
}

void watch_put_off(WatchList *list, int n, const Watch *watch) {
    Watch *copy = ARENA_PUSH(list->arena, list->watches, list->count);
    *copy = *watch;
    copy->probe = arena_copy(list->arena, watch->probe, (size_t)n, sizeof(double));
    copy->cycle = arena_copy(list->arena, watch->cycle, (size_t)n, sizeof(double));
    copy->scale = arena_copy(list->arena, watch->scale, (size_t)n, sizeof(double));
    list->waiting = true;
}
