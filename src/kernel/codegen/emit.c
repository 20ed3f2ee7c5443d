#include "kernel/codegen/emit.h"

#include "expr/operation.h"
#include "expr/random/variate.h"
#include "kernel/codegen/array_map.h"
#include "kernel/codegen/node.h"
#include "kernel/codegen/outline.h"

#include <stdlib.h>

enum { MOST_OPERATIONS = 100000 };

/* `active` is the level of the mask under which arrays are assigned; 0 for none. */
static void write_nodes(const Emitter *emitter, const Stage *stage, int active) {
    if (array_map_is_needed(emitter, stage)) {
        array_map_write(emitter, stage, active);
        return;
    }
    int count = 0;
    Expr *nodes = stage_nodes(emitter->graph, stage, node_is_leaf, (void *)emitter, &count);
    for (int i = 0; i < count; i++)
        node_write(emitter, nodes[i]);
    free(nodes);
}

static bool is_array(const Emitter *emitter, int slot) {
    return emitter->workspace && emitter->workspace->slots[slot].shape;
}

static void write_assignments(const Emitter *emitter, const Stage *stage, int u) {
    for (int i = 0; i < stage->assignment_count; i++)
        if (!is_array(emitter, stage->assignments[i].slot))
            text_add(emitter->source, "s%d_%d = %s;\n", stage->assignments[i].slot, u,
                     VALUE(stage->assignments[i].value));
}

/* How many of the vectors in flight go through a map together. One of many values has parallel work
 * within one vector. An elementary function is one long chain, which only the other vectors can
 * hide. So is a draw, but it needs so many registers that there is room for only two. */
static int flights_together(const Emitter *emitter, const Stage *stage, const Expr *nodes,
                            int count) {
    enum { CROWDED = 12 }; /* values in flight, which leave too few registers to work in */
    bool elementary = false, draws = false;
    for (int i = 0; i < count; i++) {
        Node node = graph_node(emitter->graph, nodes[i]);
        if (node_is_ready_made(emitter, &node))
            continue;
        elementary |= operation_elementary(node.op)->sleef != NULL;
        draws |= variate_is_operation(node.op);
    }
    if (elementary || stage->assignment_count * emitter->flights < CROWDED)
        return emitter->flights;
    return draws ? MIN(2, emitter->flights) : 1;
}

static void write_in_turn(const Emitter *emitter, const Stage *stage) {
    int count = 0;
    Expr *nodes = stage_nodes(emitter->graph, stage, node_is_leaf, (void *)emitter, &count);
    int together = flights_together(emitter, stage, nodes, count);
    for (int first = 0; first < emitter->flights; first += together) {
        for (int i = 0; i < count; i++)
            node_write_flights(emitter, nodes[i], first, together);
        for (int u = first; u < first + together; u++)
            write_assignments(emitter, stage, u);
    }
    free(nodes);
}

static void write_map_in_place(const Emitter *emitter, const Stage *stage, int level) {
    write_nodes(emitter, stage, level);
    for (int u = 0; u < emitter->flights; u++)
        write_assignments(emitter, stage, u);
}

static void write_map(const Emitter *emitter, const Stage *stage, int level, bool sparing) {
    if (outline_map(emitter, stage))
        return;
    bool has_arrays = array_map_is_needed(emitter, stage);
    if (emitter->outline && has_arrays)
        outline_stage(emitter, write_map_in_place, stage, level);
    else if (sparing && !has_arrays)
        write_in_turn(emitter, stage);
    else
        write_map_in_place(emitter, stage, level);
}

static int slots_assigned_below(const Block *block) {
    int bound = 0;
    for (int i = 0; i < block->count; i++)
        for (int k = 0; k < block->stages[i].assignment_count; k++)
            bound = MAX(bound, block->stages[i].assignments[k].slot + 1);
    return bound;
}

static void write_block(const Emitter *emitter, const Block *block, int level, bool sparing);

/* Every lane runs the body; those that have already finished then take their old values back.
 * Arrays are never changed in those lanes. */
static void write_masked_body(const Emitter *emitter, const Block *body, int level, bool sparing) {
    int bound = slots_assigned_below(body);
    bool *assigned = NEW(bool, bound);
    /* Inner loops restore their own slots, under a mask that is within this one. */
    for (int i = 0; i < body->count; i++)
        for (int k = 0; k < body->stages[i].assignment_count; k++)
            assigned[body->stages[i].assignments[k].slot] =
                !is_array(emitter, body->stages[i].assignments[k].slot);
    for (int slot = 0; slot < bound; slot++)
        for (int u = 0; assigned[slot] && u < emitter->flights; u++) {
            outline_define(emitter, "v", "old%d_%d_%d", level, slot, u);
            text_add(emitter->source, "s%d_%d;\n", slot, u);
        }
    write_block(emitter, body, level, sparing);
    for (int slot = 0; slot < bound; slot++)
        for (int u = 0; assigned[slot] && u < emitter->flights; u++)
            text_add(emitter->source, "s%d_%d = blend(active%d_%d, s%d_%d, old%d_%d_%d);\n", slot,
                     u, level, u, slot, u, level, slot, u);
    free(assigned);
}

static void write_loop(const Emitter *emitter, const Stage *stage, int level, bool sparing) {
    Text *source = emitter->source;
    for (int u = 0; u < emitter->flights; u++) {
        outline_define(emitter, "m", "active%d_%d", level, u);
        text_add(source, "active%d_%d;\n", level - 1, u);
    }
    if (stage->kind == STAGE_REPEAT)
        write_nodes(emitter, stage, 0);
    /* A count that is a condition needs no second look. */
    bool once = stage->kind == STAGE_REPEAT && node_is_mask(emitter, stage->count);
    text_add(source, "for (double turn = 0.5; %s; turn++) {\n", once ? "turn < 1" : "");
    if (stage->kind == STAGE_WHILE)
        write_nodes(emitter, stage, 0);
    for (int u = 0; u < emitter->flights; u++)
        if (stage->kind == STAGE_REPEAT && !once)
            text_add(source, "active%d_%d &= (m)(%s > turn);\n", level, u, VALUE(stage->count));
        else
            text_add(source, "active%d_%d &= %s;\n", level, u, MASK(stage->count));
    text_add(source, "if (!any(active%d_0", level);
    for (int u = 1; u < emitter->flights; u++)
        text_add(source, " | active%d_%d", level, u);
    text_add(source, ")) break;\n");
    write_masked_body(emitter, &stage->body, level, sparing);
    text_add(source, "}\n");
}

/* Only outside all masks have the lanes been here equally often. */
static void write_unanimous(const Emitter *emitter, const Stage *stage, bool sparing) {
    write_nodes(emitter, stage, 0);
    text_add(emitter->source, "if ((%s)[0]) {\n", node_mask(emitter, stage->count, 0).text);
    write_block(emitter, &stage->body, 0, sparing);
    text_add(emitter->source, "}\n");
}

static void write_block(const Emitter *emitter, const Block *block, int level, bool sparing) {
    for (int i = 0; i < block->count; i++) {
        const Stage *stage = &block->stages[i];
        text_add(emitter->source, "{\n");
        if (stage->kind == STAGE_MAP)
            write_map(emitter, stage, level, sparing);
        else if (stage->unanimous && level == 0)
            write_unanimous(emitter, stage, sparing);
        else if (stage->kind == STAGE_REPEAT || stage->kind == STAGE_WHILE)
            write_loop(emitter, stage, level + 1, sparing);
        else
            error_abort("internal: stage kind %d reached a kernel", (int)stage->kind);
        text_add(emitter->source, "}\n");
    }
}

void emit_block(const Emitter *emitter, const Block *block) {
    write_block(emitter, block, 0, false);
}

void emit_block_sparing_registers(const Emitter *emitter, const Block *block) {
    write_block(emitter, block, 0, true);
}

int emit_size(const Emitter *emitter, const Block *block) {
    int size = 0;
    for (int i = 0; i < block->count; i++) {
        int count = 0;
        Expr *nodes =
            stage_nodes(emitter->graph, &block->stages[i], node_is_leaf, (void *)emitter, &count);
        for (int k = 0; k < count; k++) {
            Node node = graph_node(emitter->graph, nodes[k]);
            size += operation_is_local(node.op) && !node_is_ready_made(emitter, &node);
        }
        size += emit_size(emitter, &block->stages[i].body);
        free(nodes);
    }
    return size;
}

bool emit_check_operations(double operations, Error *error) {
    return operations <= MOST_OPERATIONS ||
           fail(
               error, STATUS_BAD_INPUT,
               "one step of this study comes to %.0f operations or more, and the limit is %d; give "
               "variables that are alike an index, so that their equations become a loop",
               operations, MOST_OPERATIONS);
}

bool emit_check_size(const Emitter *emitter, const Block *block, Error *error) {
    return emit_check_operations(emit_size(emitter, block), error);
}
