#include "expr/stage.h"

#include <stdlib.h>

Stage *stage_add(Graph *graph, Block *block, StageKind kind) {
    Stage *stage = ARENA_PUSH(graph_arena(graph), block->stages, block->count);
    *stage = (Stage){.kind = kind};
    return stage;
}

void stage_assign(Graph *graph, Stage *stage, int slot, Expr value) {
    *ARENA_PUSH(graph_arena(graph), stage->assignments, stage->assignment_count) =
        (Assignment){slot, value};
}

void stage_put(Graph *graph, Block *block, Expr slot, Expr value) {
    stage_set(graph, stage_add(graph, block, STAGE_MAP), slot, value);
}

Block *stage_add_loop(Graph *graph, Block *block, StageKind kind, Expr count) {
    Stage *loop = stage_add(graph, block, kind);
    loop->count = count;
    return &loop->body;
}

Block *stage_add_unanimous(Graph *graph, Block *block, Expr condition) {
    Block *body = stage_add_loop(graph, block, STAGE_REPEAT, condition);
    block->stages[block->count - 1].unanimous = true;
    return body;
}

Block stage_take(Graph *graph, Block *block, StageKind kind) {
    Block taken = {0}, rest = {0};
    for (const Stage *stage = block->stages; stage < block->stages + block->count; stage++)
        *stage_add(graph, stage->kind == kind ? &taken : &rest, stage->kind) = *stage;
    *block = rest;
    return taken;
}

void stage_append(Graph *graph, Block *block, const Block *from) {
    Block source = *from;
    for (int i = 0; i < source.count; i++) {
        const Stage *original = &source.stages[i];
        Stage copy = *original;
        copy.assignments = NULL;
        copy.assignment_count = 0;
        copy.body = (Block){0};
        for (int k = 0; k < original->assignment_count; k++)
            stage_assign(graph, &copy, original->assignments[k].slot,
                         original->assignments[k].value);
        stage_append(graph, &copy.body, &original->body);
        *stage_add(graph, block, copy.kind) = copy;
    }
}

void stage_visit(Graph *graph, Block *block, ExprVisitor *visitor, void *context) {
    for (int i = 0; i < block->count; i++) {
        Stage *stage = &block->stages[i];
        for (int k = 0; k < stage->assignment_count; k++)
            stage->assignments[k].value = visitor(graph, stage->assignments[k].value, context);
        if (stage->count)
            stage->count = visitor(graph, stage->count, context);
        if (stage->duration)
            stage->duration = visitor(graph, stage->duration, context);
        stage_visit(graph, &stage->body, visitor, context);
    }
}

Expr *stage_nodes(const Graph *graph, const Stage *stage, NodeTest *opaque, void *context,
                  int *count) {
    int assigned = stage->assignment_count;
    Expr *roots = NEW(Expr, assigned + 2);
    for (int i = 0; i < assigned; i++)
        roots[i] = stage->assignments[i].value;
    roots[assigned] = stage->count;
    roots[assigned + 1] = stage->duration;
    Expr *nodes = graph_reach(graph, roots, assigned + 2, opaque, context, count);
    free(roots);
    return nodes;
}

void stage_find_slots(const Graph *graph, const Block *block, bool *read, bool *assigned) {
    for (int i = 0; i < block->count; i++) {
        const Stage *stage = &block->stages[i];
        for (int k = 0; assigned && k < stage->assignment_count; k++)
            assigned[stage->assignments[k].slot] = true;
        int count = 0;
        Expr *nodes = read ? stage_nodes(graph, stage, NULL, NULL, &count) : NULL;
        for (int k = 0; k < count; k++)
            if (graph_node(graph, nodes[k]).op == OP_SLOT)
                read[graph_node(graph, nodes[k]).index] = true;
        free(nodes);
        stage_find_slots(graph, &stage->body, read, assigned);
    }
}

unsigned stage_uses(const Graph *graph, const Block *block) {
    unsigned uses = 0;
    for (int i = 0; i < block->count; i++) {
        const Stage *stage = &block->stages[i];
        for (int k = 0; k < stage->assignment_count; k++)
            uses |= graph_uses(graph, stage->assignments[k].value);
        uses |= graph_uses(graph, stage->count) | graph_uses(graph, stage->duration) |
                stage_uses(graph, &stage->body);
    }
    return uses;
}

bool stage_contains(const Block *block, StageKind kind) {
    for (int i = 0; i < block->count; i++)
        if (block->stages[i].kind == kind || stage_contains(&block->stages[i].body, kind))
            return true;
    return false;
}
