#include "program/switches/sliding.h"

#include "expr/cancellation.h"
#include "expr/logic.h"

#include <stdlib.h>

static bool is_tangent(const Switching *s, int i) {
    return s->program->slots[s->flow.rates[i].slot].vector >= 0;
}

/* How fast a switch's argument changes if the flow's slots do so at these rates. */
static Expr response(const Switching *s, const Switch *which, const Expr *rates) {
    return transform_derive(s->graph, which->argument, flow_state(s->program, &s->flow), rates,
                            s->flow.count);
}

static bool find_change(const Switching *s, Switch *which) {
    Graph *g = s->graph;
    Expr *change = ARENA_NEW(graph_arena(g), Expr, s->flow.count);
    Expr lower = graph_sub(g, which->level, graph_constant(g, 1));
    for (int i = 0; i < s->flow.count; i++) {
        Expr rate = s->flow.rates[i].value;
        Expr below =
            is_tangent(s, i) ? rate : transform_substitute(g, rate, &which->level, &lower, 1);
        change[i] = below == rate ? graph_constant(g, 0) : graph_sub(g, below, rate);
    }
    which->change = change;
    which->push = response(s, which, change);
    return !graph_is(g, which->push, 0);
}

/* The shares make the argument of every sliding switch stand still. Gauss-Jordan elimination on
 * rows[n][n + 1]; a switch that is not sliding, or whose sides do not point at it, drops out. */
static void solve_shares(Graph *g, Switch **switches, Expr *rows, int n, Expr *used) {
    for (int k = 0; k < n; k++) {
        const Expr *pivot_row = rows + (ptrdiff_t)k * (n + 1);
        used[k] =
            graph_and(g, switches[k]->sliding, graph_less(g, graph_constant(g, 0), pivot_row[k]));
        for (int j = 0; j < n; j++) {
            Expr *row = rows + (ptrdiff_t)j * (n + 1), factor = graph_div(g, row[k], pivot_row[k]);
            for (int column = k + 1; j != k && column <= n; column++)
                row[column] =
                    graph_sub(g, row[column],
                              graph_where(g, used[k], graph_mul(g, factor, pivot_row[column])));
        }
    }
    for (int k = 0; k < n; k++) {
        const Expr *row = rows + (ptrdiff_t)k * (n + 1);
        /* Without a solution, the share is out of range on the side to which the flow leaves. */
        Expr leaves = graph_if(g, graph_less(g, row[n], graph_constant(g, 0)),
                               graph_constant(g, -1), graph_constant(g, 2));
        switches[k]->share = graph_if(g, used[k], graph_div(g, row[n], row[k]), leaves);
    }
}

/* The shares depend on the state, so the tangents' rates are derived afresh. */
static void derive_tangents(const Switching *s, Assignment *rates) {
    for (int i = 0; i < s->flow.count; i++) {
        Slot slot = s->program->slots[rates[i].slot];
        for (int k = 0; k < i; k++)
            if (rates[k].slot == slot.tangent_of)
                rates[i].value = program_change_along(s->program, rates[k].value, slot.vector);
    }
}

void sliding_add(Switching *s, Assignment *rates) {
    Graph *g = s->graph;
    Switch **switches = NEW(Switch *, s->count);
    int n = 0;
    for (int k = 0; k < s->count; k++) {
        if (!s->switches[k].threshold || !find_change(s, &s->switches[k]))
            continue;
        switches[n] = &s->switches[k];
        switches[n++]->sliding =
            switching_memory(s, arena_format(graph_arena(g), "switch/%d/sliding", k), false, 0);
    }
    Expr *rows = NEW(Expr, n * (n + 1)), *used = NEW(Expr, n);
    for (int j = 0; j < n; j++) {
        for (int k = 0; k < n; k++)
            rows[j * (n + 1) + k] = response(s, switches[j], switches[k]->change);
        rows[j * (n + 1) + n] =
            graph_negate(g, flow_derive(s->program, &s->flow, switches[j]->argument));
    }
    solve_shares(g, switches, rows, n, used);
    for (int k = 0; k < n; k++)
        for (int i = 0; i < s->flow.count; i++)
            rates[i].value = graph_add(
                g, rates[i].value,
                graph_where(g, used[k], graph_mul(g, switches[k]->share, switches[k]->change[i])));
    if (n)
        derive_tangents(s, rates);
    free(switches);
    free(rows);
    free(used);
}

/* A tangent that points off the edge is gone at once, so its Lyapunov exponent is minus infinity.
 */
static void project(const Switching *s, Block *block, const Switch *which, Expr time) {
    Graph *g = s->graph;
    Stage *map = stage_add(g, block, STAGE_MAP);
    Expr offset = graph_sub(g, which->argument, switch_lower_edge(g, which, which->level));
    for (int i = 0; i < s->flow.count; i++) {
        Slot slot = s->program->slots[s->flow.rates[i].slot];
        int moved = slot.vector < 0 ? i : flow_find(&s->flow, slot.tangent_of);
        if (moved < 0 || graph_is(g, which->change[moved], 0))
            continue;
        Expr off = slot.vector < 0 ? offset : program_change_along(s->program, offset, slot.vector);
        Expr back =
            graph_negate(g, graph_mul(g, graph_div(g, which->change[moved], which->push), off));
        back = graph_where(g, graph_less(g, graph_constant(g, 0), which->push), back);
        Expr value = graph_slot(g, s->flow.rates[i].slot);
        stage_set(g, map, value, switching_at_time(s, cancellation_sum(g, value, back), time));
    }
}

void sliding_project(const Switching *s, Block *block, Expr time) {
    for (const Switch *which = s->switches; which < s->switches + s->count; which++)
        if (which->sliding)
            project(s, stage_add_loop(s->graph, block, STAGE_REPEAT, which->sliding), which, time);
}
