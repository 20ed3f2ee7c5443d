#include "engine/schedule/scheduler.h"

#include "engine/schedule/hoist.h"

#include <stdlib.h>

Action *scheduler_add(Scheduler *s, Actions *actions, ActionKind kind, const Stage *stage) {
    Action *action = ARENA_PUSH(graph_arena(s->graph), actions->actions, actions->count);
    *action = (Action){.kind = kind, .number = s->schedule->action_count++};
    if (stage)
        action->stage = *stage;
    return action;
}

static bool needs_neighbours_from(Scheduler *s, const Stage *stage, const Pass *pass) {
    bool *assigned = NEW(bool, s->program->slot_count), needs = false;
    stage_find_slots(s->graph, &pass->block, NULL, assigned);
    int count = 0;
    Expr *nodes = stage_nodes(s->graph, stage, NULL, NULL, &count);
    for (int i = 0; i < count; i++) {
        Node node = graph_node(s->graph, nodes[i]);
        needs |= node.op == OP_SHIFT && assigned[graph_node(s->graph, node.args[0]).index];
    }
    free(nodes);
    free(assigned);
    return needs;
}

void scheduler_add_to_pass(Scheduler *s, Actions *actions, Stage *stage) {
    hoist_from_stage(s->schedule, stage);
    Action *last = actions->count ? &actions->actions[actions->count - 1] : NULL;
    if (!last || last->kind != ACTION_PASS || needs_neighbours_from(s, stage, &last->pass))
        last = scheduler_add(s, actions, ACTION_PASS, NULL);
    *stage_add(s->graph, &last->pass.block, stage->kind) = *stage;
    if (stage_uses(s->graph, &(Block){stage, 1}) & USES_NEIGHBOURS)
        last->pass.reach = 1;
}
