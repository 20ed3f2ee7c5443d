#include "program/stepping/overflow_watch.h"

#include "expr/index_logic.h"

#include <stdlib.h>

/* A set of the first slots of the state. With a value it says: if any of these was not finite when
 * the step began, then neither is the value. */
typedef uint64_t Causes;
enum { MOST_CAUSES = 64 };

static Causes only(int slot) {
    return slot < MOST_CAUSES ? (Causes)1 << slot : 0;
}

static Expr watch_without(const Program *program, Causes unwatched) {
    Graph *graph = program->graph;
    Expr watch = graph_slot(graph, program->watch_slot);
    for (int slot = 0; slot < program_state_count(program); slot++) {
        Expr value = program_slot(program, slot);
        if (program->slots[slot].shape)
            value = index_greatest(graph, graph_abs(graph, value));
        if (!(unwatched & only(slot)))
            watch = graph_mul(graph, watch, value);
    }
    return watch;
}

void overflow_watch_add(Program *program) {
    Graph *graph = program->graph;
    program->watch_slot = program_keep(program, "run/watch", NO_EXPR);
    Expr watch = watch_without(program, 0), zero = graph_constant(graph, 0);
    Stage *stage = stage_add(graph, &program->after, STAGE_MAP);
    stage_assign(graph, stage, program->watch_slot, watch);
    if (program->study->points > 1 || program->study->replicates)
        return;
    int until = program->finite_until_slot = program_keep(
        program, "run/finite_until", graph_constant(graph, program->study->time.start));
    Expr now = graph_add(graph, graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_DT, 0));
    stage_assign(
        graph, stage, until,
        graph_if(graph, graph_binary(graph, OP_EQUAL, watch, zero), now, graph_slot(graph, until)));
}

static Causes causes_of(const Node *node, const Causes *by_slot, const Causes *by_node) {
    switch (node->shape ? OP_NONE : node->op) {
    case OP_SLOT:
        return by_slot[node->index];
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MULTIPLY:
        return by_node[node->args[0]] | by_node[node->args[1]];
    case OP_NEGATE:
    case OP_DIVIDE:
        return by_node[node->args[0]];
    default:
        return 0;
    }
}

static void follow_map(const Graph *graph, const Stage *map, Causes *by_slot, Causes *by_node) {
    int count = 0;
    Expr *nodes = stage_nodes(graph, map, NULL, NULL, &count);
    for (int i = 0; i < count; i++) {
        Node node = graph_node(graph, nodes[i]);
        by_node[nodes[i]] = causes_of(&node, by_slot, by_node);
    }
    for (int i = 0; i < map->assignment_count; i++)
        by_slot[map->assignments[i].slot] = by_node[map->assignments[i].value];
    free(nodes);
}

/* Nothing is known of what a loop assigns. */
static void forget_assigned(const Program *program, const Block *body, Causes *by_slot) {
    bool *assigned = NEW(bool, program->slot_count);
    stage_find_slots(program->graph, body, NULL, assigned);
    for (int slot = 0; slot < program->slot_count; slot++)
        by_slot[slot] = assigned[slot] ? 0 : by_slot[slot];
    free(assigned);
}

static Causes find_lasting(const Program *program, const Block *step) {
    Causes *by_slot = NEW(Causes, program->slot_count), lasting = 0;
    Causes *by_node = NEW(Causes, graph_size(program->graph));
    for (int slot = 0; slot < program_state_count(program); slot++)
        by_slot[slot] = program->slots[slot].shape ? 0 : only(slot);
    for (const Stage *stage = step->stages; stage < step->stages + step->count; stage++)
        if (stage->kind == STAGE_MAP)
            follow_map(program->graph, stage, by_slot, by_node);
        else
            forget_assigned(program, &stage->body, by_slot);
    for (int slot = 0; slot < program_state_count(program); slot++)
        lasting |= by_slot[slot] & only(slot);
    free(by_slot);
    free(by_node);
    return lasting;
}

/* A watch within a loop sees states that the step's end does not, and a single run's also keeps the
 * time. Those stay whole. */
void overflow_watch_prune(const Program *program, Block *step) {
    Stage *last = step->count ? &step->stages[step->count - 1] : NULL;
    if (last && last->assignment_count == 1 && last->assignments[0].slot == program->watch_slot)
        last->assignments[0].value = watch_without(program, find_lasting(program, step));
}
