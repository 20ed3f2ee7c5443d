#include "kernel/codegen/emit.h"

#include "expr/operation.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_OPERATIONS = 100000 };

typedef struct {
    char text[64];
} Operand;

static bool is_ready_made(const Emitter *emitter, const Node *node) {
    return node->op != OP_CONSTANT && !(node->uses & emitter->varying);
}

static bool is_leaf(const Node *node, void *emitter) {
    return is_ready_made(emitter, node) || node->op == OP_SHIFT;
}

static bool is_mask(const Emitter *emitter, Expr expr) {
    Node node = graph_node(emitter->graph, expr);
    return !is_ready_made(emitter, &node) &&
           ((node.op >= OP_LESS && node.op <= OP_OR) || node.op == OP_WALL);
}

static Operand operand(const char *before, Expr expr, int u, const char *after) {
    Operand result;
    (void)snprintf(result.text, sizeof result.text, "%se%d_%d%s", before, expr, u, after);
    return result;
}

static Operand as_value(const Emitter *emitter, Expr expr, int u) {
    return is_mask(emitter, expr) ? operand("(v)(", expr, u, " & (m)splat(1))")
                                  : operand("", expr, u, "");
}

static Operand as_mask(const Emitter *emitter, Expr expr, int u) {
    return is_mask(emitter, expr) ? operand("", expr, u, "") : operand("(m)(", expr, u, " != 0)");
}

#define VALUE(expr) as_value(emitter, expr, u).text
#define MASK(expr) as_mask(emitter, expr, u).text

static int number_of(const Emitter *emitter, Expr expr) {
    Numbers *numbers = emitter->numbers;
    for (int i = 0; i < numbers->count; i++)
        if (numbers->exprs[i] == expr)
            return i;
    *ARENA_PUSH(graph_arena(emitter->graph), numbers->exprs, numbers->count) = expr;
    return numbers->count - 1;
}

static bool is_product(const Emitter *emitter, Expr expr) {
    Node node = graph_node(emitter->graph, expr);
    return node.op == OP_MULTIPLY && !is_ready_made(emitter, &node);
}

/* A product is fused whether or not it has other users, so adding a measure changes no rounding. */
static void write_sum(const Emitter *emitter, const Node *node, int u) {
    Expr a = node->args[0], b = node->args[1];
    const char *sign = node->op == OP_SUBTRACT ? "-" : "";
    Node left = graph_node(emitter->graph, a), right = graph_node(emitter->graph, b);
    if (is_product(emitter, b))
        text_add(emitter->source, "fused(%s%s, %s, %s)", sign, VALUE(right.args[0]),
                 VALUE(right.args[1]), VALUE(a));
    else if (is_product(emitter, a))
        text_add(emitter->source, "fused(%s, %s, %s%s)", VALUE(left.args[0]), VALUE(left.args[1]),
                 sign, VALUE(b));
    else
        text_add(emitter->source, "%s %s %s", VALUE(a), *sign ? "-" : "+", VALUE(b));
}

static void write_quotient(const Emitter *emitter, const Node *node, int u) {
    Graph *graph = emitter->graph;
    Expr a = node->args[0], b = node->args[1];
    if (graph_uses(graph, b) & emitter->varying)
        text_add(emitter->source, "%s / %s", VALUE(a), VALUE(b));
    else
        text_add(emitter->source, "divide_by(%s, %s, NUMBER(%d, %d))", VALUE(a), VALUE(b),
                 number_of(emitter, graph_div(graph, graph_constant(graph, 1), b)), u);
}

static void write_call(const Emitter *emitter, const Node *node, int u) {
    static const char *const NAMES[OP_COUNT] = {
        [OP_NEGATE] = "-",      [OP_MIN] = "least",
        [OP_MAX] = "most",      [OP_ABS] = "magnitude",
        [OP_FLOOR] = "down",    [OP_SQRT] = "root",
        [OP_BINADE] = "binade", [OP_BINADE_INVERSE] = "binade_inverse"};
    const char *sleef = operation_elementary(node->op)->sleef;
    if (!sleef && !NAMES[node->op])
        error_abort("internal: operation %d reached a kernel", (int)node->op);
    text_add(emitter->source, "%s%s(%s", sleef ? "f_" : "", sleef ? sleef : NAMES[node->op],
             VALUE(node->args[0]));
    if (node->args[1])
        text_add(emitter->source, ", %s", VALUE(node->args[1]));
    text_add(emitter->source, ")");
}

static void write_operation(const Emitter *emitter, const Node *node, int u) {
    static const char *const RELATIONS[] = {"<", "<=", "==", "!="};
    Text *source = emitter->source;
    Expr a = node->args[0], b = node->args[1];
    if (node->op == OP_ADD || node->op == OP_SUBTRACT)
        write_sum(emitter, node, u);
    else if (node->op == OP_MULTIPLY)
        text_add(source, "%s * %s", VALUE(a), VALUE(b));
    else if (node->op == OP_DIVIDE)
        write_quotient(emitter, node, u);
    else if (node->op >= OP_LESS && node->op <= OP_NOT_EQUAL)
        text_add(source, "(m)(%s %s %s)", VALUE(a), RELATIONS[node->op - OP_LESS], VALUE(b));
    else if (node->op == OP_AND || node->op == OP_OR)
        text_add(source, "%s %c %s", MASK(a), node->op == OP_AND ? '&' : '|', MASK(b));
    else if (node->op == OP_IF)
        text_add(source, "blend(%s, %s, %s)", MASK(a), VALUE(b), VALUE(node->args[2]));
    else if (operation_reads_table(node->op))
        text_add(source, "table_%s(columns[%d], %s)", node->op == OP_TABLE_ROW ? "row" : "cell",
                 (int)node->index, VALUE(a));
    else
        write_call(emitter, node, u);
}

static void write_node(const Emitter *emitter, Expr expr, int u) {
    Text *source = emitter->source;
    Node node = graph_node(emitter->graph, expr);
    uint64_t bits = 0;
    memcpy(&bits, &node.value, sizeof bits);
    text_add(source, "const %c e%d_%d = ", is_mask(emitter, expr) ? 'm' : 'v', expr, u);
    if (node.op == OP_CONSTANT)
        text_add(source, "bits(0x%016" PRIx64 "ULL)", bits);
    else if (is_ready_made(emitter, &node))
        text_add(source, "NUMBER(%d, %d)", number_of(emitter, expr), u);
    else if (node.op == OP_SLOT)
        text_add(source, "s%d_%d", (int)node.index, u);
    else if (node.op == OP_TIME)
        text_add(source, "t");
    else if (node.op == OP_WALL)
        text_add(source, "WALL(%d, %d)", (int)node.index, u);
    else if (node.op == OP_SHIFT)
        text_add(source, "BESIDE(%d, %d, %d, %d, %d)",
                 (int)graph_node(emitter->graph, node.args[0]).index,
                 transform_shift_offset(&node, 0) + 1, transform_shift_offset(&node, 1) + 1,
                 transform_shift_offset(&node, 2) + 1, u);
    else
        write_operation(emitter, &node, u);
    text_add(source, ";\n");
}

static void write_exponentials(const Emitter *emitter, Expr expr, Expr argument) {
    text_add(emitter->source, "v x%d[] = {", expr);
    for (int u = 0; u < emitter->flights; u++)
        text_add(emitter->source, "%s, ", VALUE(argument));
    text_add(emitter->source, "};\nexponentials(x%d, %d);\n", expr, emitter->flights);
    for (int u = 0; u < emitter->flights; u++)
        text_add(emitter->source, "const v e%d_%d = x%d[%d];\n", expr, u, expr, u);
}

static void write_nodes(const Emitter *emitter, const Stage *stage) {
    int count = 0;
    Expr *nodes = stage_nodes(emitter->graph, stage, is_leaf, (void *)emitter, &count);
    for (int i = 0; i < count; i++) {
        Node node = graph_node(emitter->graph, nodes[i]);
        if (node.op == OP_EXP && !is_ready_made(emitter, &node))
            write_exponentials(emitter, nodes[i], node.args[0]);
        else
            for (int u = 0; u < emitter->flights; u++)
                write_node(emitter, nodes[i], u);
    }
    free(nodes);
}

static void write_assignments(const Emitter *emitter, const Stage *stage, int u) {
    for (int i = 0; i < stage->assignment_count; i++)
        text_add(emitter->source, "s%d_%d = %s;\n", stage->assignments[i].slot, u,
                 VALUE(stage->assignments[i].value));
}

/* A map of many values has parallel work within one vector. An elementary function is one long
 * chain, which only the other vectors can hide. */
static bool write_in_turn(const Emitter *emitter, const Stage *stage) {
    enum { CROWDED = 12 }; /* values in flight, which leave too few registers to work in */
    if (stage->assignment_count * emitter->flights < CROWDED)
        return false;
    int count = 0;
    Expr *nodes = stage_nodes(emitter->graph, stage, is_leaf, (void *)emitter, &count);
    bool plain = true;
    for (int i = 0; i < count; i++) {
        Node node = graph_node(emitter->graph, nodes[i]);
        plain &= is_ready_made(emitter, &node) || !operation_elementary(node.op)->sleef;
    }
    for (int u = 0; plain && u < emitter->flights; u++) {
        for (int i = 0; i < count; i++)
            write_node(emitter, nodes[i], u);
        write_assignments(emitter, stage, u);
    }
    free(nodes);
    return plain;
}

static void write_map(const Emitter *emitter, const Stage *stage, bool sparing) {
    if (sparing && write_in_turn(emitter, stage))
        return;
    write_nodes(emitter, stage);
    for (int u = 0; u < emitter->flights; u++)
        write_assignments(emitter, stage, u);
}

static int slots_assigned_below(const Block *block) {
    int bound = 0;
    for (int i = 0; i < block->count; i++)
        for (int k = 0; k < block->stages[i].assignment_count; k++)
            bound = MAX(bound, block->stages[i].assignments[k].slot + 1);
    return bound;
}

static void write_block(const Emitter *emitter, const Block *block, int level, bool sparing);

/* Every lane runs the body; those that have already finished then take their old values back. */
static void write_masked_body(const Emitter *emitter, const Block *body, int level, bool sparing) {
    int bound = slots_assigned_below(body);
    bool *assigned = NEW(bool, bound);
    /* Inner loops restore their own slots, under a mask that is within this one. */
    for (int i = 0; i < body->count; i++)
        for (int k = 0; k < body->stages[i].assignment_count; k++)
            assigned[body->stages[i].assignments[k].slot] = true;
    for (int slot = 0; slot < bound; slot++)
        for (int u = 0; assigned[slot] && u < emitter->flights; u++)
            text_add(emitter->source, "const v old%d_%d = s%d_%d;\n", slot, u, slot, u);
    write_block(emitter, body, level, sparing);
    for (int slot = 0; slot < bound; slot++)
        for (int u = 0; assigned[slot] && u < emitter->flights; u++)
            text_add(emitter->source, "s%d_%d = blend(active%d_%d, s%d_%d, old%d_%d);\n", slot, u,
                     level, u, slot, u, slot, u);
    free(assigned);
}

static void write_loop(const Emitter *emitter, const Stage *stage, int level, bool sparing) {
    Text *source = emitter->source;
    for (int u = 0; u < emitter->flights; u++)
        text_add(source, "m active%d_%d = active%d_%d;\n", level, u, level - 1, u);
    if (stage->kind == STAGE_REPEAT)
        write_nodes(emitter, stage);
    text_add(source, "for (double turn = 0.5;; turn++) {\n");
    if (stage->kind == STAGE_WHILE)
        write_nodes(emitter, stage);
    for (int u = 0; u < emitter->flights; u++)
        if (stage->kind == STAGE_REPEAT)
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

static void write_block(const Emitter *emitter, const Block *block, int level, bool sparing) {
    for (int i = 0; i < block->count; i++) {
        const Stage *stage = &block->stages[i];
        text_add(emitter->source, "{\n");
        if (stage->kind == STAGE_MAP)
            write_map(emitter, stage, sparing);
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
            stage_nodes(emitter->graph, &block->stages[i], is_leaf, (void *)emitter, &count);
        for (int k = 0; k < count; k++) {
            Node node = graph_node(emitter->graph, nodes[k]);
            size += operation_is_arithmetic(node.op) && !is_ready_made(emitter, &node);
        }
        size += emit_size(emitter, &block->stages[i].body);
        free(nodes);
    }
    return size;
}

bool emit_check_size(const Emitter *emitter, const Block *block, Error *error) {
    int size = emit_size(emitter, block);
    return size <= MOST_OPERATIONS ||
           fail(error, STATUS_BAD_INPUT,
                "one step of this study comes to %d operations, and the limit is %d; ask for fewer "
                "Lyapunov exponents, or make a model of many like parts a network",
                size, MOST_OPERATIONS);
}
