#include "program/transport/transport.h"

static void drop_dispersal(Graph *graph, Block *block) {
    Block rest = {0};
    for (int i = 0; i < block->count; i++) {
        Stage *stage = &block->stages[i];
        drop_dispersal(graph, &stage->body);
        if (stage->kind != STAGE_DISPERSE)
            *stage_add(graph, &rest, stage->kind) = *stage;
    }
    *block = rest;
}

static Expr without_space(Graph *graph, const Node *node, void *context) {
    bool *convolves = context;
    *convolves |= node->op == OP_CONVOLVE;
    return transform_lone_site(graph, node, NULL);
}

bool transport_at_point(Program *program, Error *error) {
    bool convolves = false;
    program->spatial = false;
    drop_dispersal(program->graph, &program->routines[ROUTINE_STEP]);
    program_rewrite(program, without_space, &convolves);
    if (convolves)
        return refuse(error, program->study->space.place,
                      "the model uses convolve(), which has no meaning at a lone site");
    return true;
}

bool transport_add(Program *program, Error *error) {
    switch (program->study->space.kind) {
    case SPACE_GRID:
        return transport_on_grid(program, error);
    case SPACE_NETWORK:
        return transport_on_network(program, error);
    default:
        return transport_at_point(program, error);
    }
}
