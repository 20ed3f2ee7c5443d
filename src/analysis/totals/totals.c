#include "analysis/totals/totals.h"

#include "linalg/vector.h"

enum { SWEEPS = 4 };

/* A weight that shrinks to this share in a subtraction has cancelled. */
static const double CANCELLED = 1e-11;

Totals totals_create(Arena *arena, int n) {
    return (Totals){.n = n,
                    .pivots = ARENA_NEW(arena, int, n),
                    .weights = ARENA_NEW(arena, double, (size_t)n *n),
                    .levels = ARENA_NEW(arena, double, n)};
}

void totals_copy(Totals *to, const Totals *from) {
    to->count = from->count;
    to->everywhere = from->everywhere;
    to->pull = from->pull;
    if (from->count == 0)
        return;
    memcpy(to->pivots, from->pivots, (size_t)from->count * sizeof *to->pivots);
    vector_copy(from->count * from->n, to->weights, from->weights);
    vector_copy(from->count, to->levels, from->levels);
}

void totals_pivot(Totals *totals, int k, int variable) {
    int n = totals->n;
    double *own = ROW(totals->weights, k, n), unit = own[variable];
    totals->pivots[k] = variable;
    totals->levels[k] /= unit;
    for (int i = 0; i < n; i++)
        own[i] /= unit;
    for (int l = 0; l < totals->count; l++) {
        double *other = ROW(totals->weights, l, n), share = other[variable];
        if (l == k)
            continue;
        totals->levels[l] -= share * totals->levels[k];
        for (int i = 0; i < n; i++) {
            double left = other[i] - share * own[i];
            other[i] = fabs(left) > CANCELLED * fabs(other[i]) ? left : 0;
        }
    }
}

double totals_excess(const Totals *totals, int k, const double *state) {
    return vector_dot(totals->n, ROW(totals->weights, k, totals->n), state) - totals->levels[k];
}

void totals_approach(const Totals *totals, double *state) {
    int n = totals->n;
    for (int turn = 0; turn < SWEEPS * totals->count; turn++) {
        int k = turn % totals->count;
        const double *weights = ROW(totals->weights, k, n);
        double size = 0, excess = totals_excess(totals, k, state);
        for (int i = 0; i < n; i++)
            size += fabs(weights[i] * state[i]);
        if (size == 0)
            state[totals->pivots[k]] = totals->levels[k];
        for (int i = 0; size > 0 && i < n; i++)
            if (weights[i] != 0)
                state[i] -= copysign(state[i], weights[i]) * excess / size;
    }
}

static bool is_pivot(const Totals *totals, int variable) {
    for (int k = 0; k < totals->count; k++)
        if (totals->pivots[k] == variable)
            return true;
    return false;
}

int totals_reduce(const Totals *totals, double *jacobian) {
    int n = totals->n;
    double *next = jacobian;
    for (int i = 0; totals->count > 0 && i < n; i++) {
        double *row = ROW(jacobian, i, n);
        if (is_pivot(totals, i))
            continue;
        for (int k = 0; k < totals->count; k++)
            vector_add(n, row, -row[totals->pivots[k]], ROW(totals->weights, k, n));
        for (int j = 0; j < n; j++)
            if (!is_pivot(totals, j))
                *next++ = row[j];
    }
    return n - totals->count;
}
