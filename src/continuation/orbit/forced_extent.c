/* The orbit is sampled evenly, and the search then closes in on the best sample of each extreme. It
 * uses no slopes, because an extreme often lies just before or after a pulse. */
#include "continuation/orbit/forced_extent.h"

/* Each round quarters a bracket, which ends at 1e-7 of the period. */
enum { SAMPLES = 48, PARTS = 8, ROUNDS = 10 };

typedef struct {
    const Orbit *orbit;
    int n, m, count; /* there are two extremes for each variable: the least comes first */
    double *best;    /* of each extreme */
    double *from;    /* the unknowns at the start of each one's bracket */
    double *times;   /* of those starts */
    double width;    /* of the brackets */
} Search;

static bool improves(const Search *search, int extreme, double value) {
    return extreme < search->n ? value < search->best[extreme] : value > search->best[extreme];
}

/* Each sample starts a bracket for the next, which is where the best so far is looked for. */
static void sample_period(Search *search, Arena *arena, const double *x, int node,
                          TimeSpan period) {
    double *unknowns = ARENA_NEW(arena, double, search->m);
    double *next = ARENA_NEW(arena, double, search->n);
    TimeSpan span = {period.start, period.length / SAMPLES};
    orbit_unknowns(search->orbit, x, node, unknowns);
    for (int sample = 0; sample < SAMPLES; sample++) {
        site_model_follow(search->orbit->problem->site_model, 1, unknowns, &span, next);
        for (int extreme = 0; extreme < search->count; extreme++)
            if (improves(search, extreme, next[extreme % search->n])) {
                search->best[extreme] = next[extreme % search->n];
                search->times[extreme] = span.start;
                vector_copy(search->m, ROW(search->from, extreme, search->m), unknowns);
            }
        vector_copy(search->n, unknowns, next);
        span.start += span.length;
    }
}

static void close_in(Search *search, Arena *arena) {
    int n = search->n, m = search->m, cases = search->count * PARTS;
    double *unknowns = ARENA_NEW(arena, double, cases *m),
           *states = ARENA_NEW(arena, double, cases *n);
    TimeSpan *spans = ARENA_NEW(arena, TimeSpan, cases);
    for (int i = 0; i < cases; i++) {
        vector_copy(m, ROW(unknowns, i, m), ROW(search->from, i / PARTS, m));
        spans[i] = (TimeSpan){search->times[i / PARTS], search->width * (i % PARTS + 1) / PARTS};
    }
    site_model_follow(search->orbit->problem->site_model, cases, unknowns, spans, states);
    for (int extreme = 0; extreme < search->count; extreme++) {
        int first = extreme * PARTS, best = first, variable = extreme % n;
        search->best[extreme] = ROW(states, first, n)[variable];
        for (int i = first + 1; i < first + PARTS; i++)
            if (improves(search, extreme, ROW(states, i, n)[variable])) {
                search->best[extreme] = ROW(states, i, n)[variable];
                best = i;
            }
        if (best > first) {
            vector_copy(n, ROW(search->from, extreme, m), ROW(states, best - 1, n));
            search->times[extreme] += spans[best - 1].length;
        }
    }
    search->width *= 2.0 / PARTS;
}

void forced_extent_find(const Orbit *orbit, const double *x, double *low, double *high) {
    Arena *arena = arena_create();
    int n = orbit->layout.n, m = n + orbit->problem->parameter_count, count = 2 * n;
    TimeSpan period = site_model_span(orbit->problem->site_model, x);
    Search search = {orbit,
                     n,
                     m,
                     count,
                     ARENA_NEW(arena, double, count),
                     ARENA_NEW(arena, double, count *m),
                     ARENA_NEW(arena, double, count),
                     2 * period.length / SAMPLES};
    vector_fill(n, search.best, INFINITY);
    vector_fill(n, search.best + n, -INFINITY);
    for (int node = 0; node < orbit->layout.nodes; node++)
        sample_period(&search, arena, x, node, period);
    bool sampled = isfinite(search.best[0]);
    for (int round = 0; round < ROUNDS && sampled; round++)
        close_in(&search, arena);
    for (int i = 0; i < n && sampled; i++) {
        low[i] = fmin(low[i], search.best[i]);
        high[i] = fmax(high[i], search.best[n + i]);
    }
    arena_destroy(arena);
}
