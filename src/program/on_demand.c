#include "program/on_demand.h"

static const char FLAG[] = "run/on_demand";

Expr on_demand_memory(Program *program, const char *name) {
    int slot = program_find_slot(program, name);
    if (slot < 0)
        slot = program_optional(program, program_keep_uniform(program, name, NO_EXPR));
    return program_slot(program, slot);
}

int on_demand_slot(const Program *program) {
    return program_find_slot(program, FLAG);
}

Block *on_demand_add(Program *program, Block *block, Expr condition, Stage **stop) {
    Graph *graph = program->graph;
    Block *body = stage_add_loop(graph, block, STAGE_REPEAT, condition);
    *stop = stage_add(graph, body, STAGE_MAP);
    stage_set(graph, *stop, on_demand_memory(program, FLAG), graph_constant(graph, 1));
    return body;
}

static void cut_bodies(Block *block, int flag) {
    for (Stage *stage = block->stages; stage < block->stages + block->count; stage++) {
        if (stage->assignment_count && stage->assignments[0].slot == flag)
            block->count = (int)(stage - block->stages) + 1;
        cut_bodies(&stage->body, flag);
    }
}

Program *on_demand_left_out(const Program *program) {
    Program *copy = program_copy(program);
    for (int routine = 0; routine < copy->routine_count; routine++)
        cut_bodies(&copy->routines[routine], on_demand_slot(program));
    return copy;
}
