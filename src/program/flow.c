#include "program/flow.h"

#include <stdlib.h>

Expr flow_rate_at(Program *program, const Flow *flow, int i, const Expr *values, Expr time) {
    Graph *graph = program->graph;
    Expr *from = NEW(Expr, flow->count + 1), *to = NEW(Expr, flow->count + 1);
    for (int k = 0; k < flow->count; k++) {
        from[k] = graph_slot(graph, flow->rates[k].slot);
        to[k] = values[k];
    }
    from[flow->count] = graph_leaf(graph, OP_TIME, 0);
    to[flow->count] = time;
    Expr rate = transform_substitute(graph, flow->rates[i].value, from, to, flow->count + 1);
    free(from);
    free(to);
    return rate;
}

static Expr set_time_and_dt(Graph *graph, Expr expr, void *context) {
    Expr leaves[] = {graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0)};
    return transform_substitute(graph, expr, leaves, context, 2);
}

void flow_observe(Program *program, Block *block, const Flow *flow, Expr time, Expr dt) {
    if (!flow->after)
        return;
    Block observers = {0};
    stage_append(program->graph, &observers, flow->after);
    stage_visit(program->graph, &observers, set_time_and_dt, (Expr[]){time, dt});
    stage_append(program->graph, block, &observers);
}

Expr *flow_state(Program *program, const Flow *flow) {
    Expr *values = ARENA_NEW(graph_arena(program->graph), Expr, flow->count);
    for (int i = 0; i < flow->count; i++)
        values[i] = graph_slot(program->graph, flow->rates[i].slot);
    return values;
}

Expr *flow_temporaries(Program *program, const Flow *flow) {
    Expr *slots = ARENA_NEW(graph_arena(program->graph), Expr, flow->count);
    for (int i = 0; i < flow->count; i++)
        slots[i] = graph_slot(program->graph, program_temporary(program));
    return slots;
}
