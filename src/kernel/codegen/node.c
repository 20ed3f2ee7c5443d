#include "kernel/codegen/node.h"

#include "expr/operation.h"
#include "expr/random/variate.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

bool node_is_ready_made(const Emitter *emitter, const Node *node) {
    return node->op != OP_CONSTANT && !(node->uses & emitter->varying);
}

bool node_is_leaf(const Node *node, void *emitter) {
    return node_is_ready_made(emitter, node) || node->op == OP_SHIFT;
}

bool node_is_mask(const Emitter *emitter, Expr expr) {
    Node node = graph_node(emitter->graph, expr);
    return !node_is_ready_made(emitter, &node) &&
           ((node.op >= OP_LESS && node.op <= OP_OR) || node.op == OP_WALL);
}

static Snippet operand(const char *before, Expr expr, int u, const char *after) {
    Snippet result;
    (void)snprintf(result.text, sizeof result.text, "%se%d_%d%s", before, expr, u, after);
    return result;
}

Snippet node_value(const Emitter *emitter, Expr expr, int u) {
    return node_is_mask(emitter, expr) ? operand("(v)(", expr, u, " & (m)splat(1))")
                                       : operand("", expr, u, "");
}

Snippet node_mask(const Emitter *emitter, Expr expr, int u) {
    return node_is_mask(emitter, expr) ? operand("", expr, u, "")
                                       : operand("(m)(", expr, u, " != 0)");
}

static int number_of(const Emitter *emitter, Expr expr) {
    Numbers *numbers = emitter->numbers;
    for (int i = 0; i < numbers->count; i++)
        if (numbers->exprs[i] == expr)
            return i;
    *ARENA_PUSH(graph_arena(emitter->graph), numbers->exprs, numbers->count) = expr;
    return numbers->count - 1;
}

bool node_is_product(const Emitter *emitter, Expr expr) {
    Node node = graph_node(emitter->graph, expr);
    return node.op == OP_MULTIPLY && !node_is_ready_made(emitter, &node);
}

/* A product is fused whether or not it has other users, so adding a measure changes no rounding. */
static void write_sum(const Emitter *emitter, const Node *node, int u) {
    Expr a = node->args[0], b = node->args[1];
    const char *sign = node->op == OP_SUBTRACT ? "-" : "";
    Node left = graph_node(emitter->graph, a), right = graph_node(emitter->graph, b);
    if (node_is_product(emitter, b))
        text_add(emitter->source, "fused(%s%s, %s, %s)", sign, VALUE(right.args[0]),
                 VALUE(right.args[1]), VALUE(a));
    else if (node_is_product(emitter, a))
        text_add(emitter->source, "fused(%s, %s, %s%s)", VALUE(left.args[0]), VALUE(left.args[1]),
                 sign, VALUE(b));
    else
        text_add(emitter->source, "%s %s %s", VALUE(a), *sign ? "-" : "+", VALUE(b));
}

static void write_quotient(const Emitter *emitter, const Node *node, int u) {
    Graph *graph = emitter->graph;
    Expr a = node->args[0], b = node->args[1];
    if (graph_uses(graph, b) & emitter->varying || graph_shape(graph, b))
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

static void write_variate(const Emitter *emitter, const Node *node, int u) {
    text_add(emitter->source, "%s(", variate_name(node->op, node->index));
    for (int k = 0; k < 3 && node->args[k]; k++)
        text_add(emitter->source, "%s%s", k ? ", " : "", VALUE(node->args[k]));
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
    else if (variate_is_operation(node->op))
        write_variate(emitter, node, u);
    else
        write_call(emitter, node, u);
}

static void write_flight(const Emitter *emitter, Expr expr, int u) {
    Text *source = emitter->source;
    Node node = graph_node(emitter->graph, expr);
    uint64_t bits = 0;
    memcpy(&bits, &node.value, sizeof bits);
    text_add(source, "const %c e%d_%d = ", node_is_mask(emitter, expr) ? 'm' : 'v', expr, u);
    if (node.op == OP_CONSTANT)
        text_add(source, "bits(0x%016" PRIx64 "ULL)", bits);
    else if (node_is_ready_made(emitter, &node))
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

/* The functions that take all vectors in flight at once, or NULL. */
static const char *joint_function(Op op) {
    return op == OP_EXP      ? "exponentials"
           : op == OP_RANDOM ? "randoms"
           : op == OP_NORMAL ? "normals"
                             : NULL;
}

static void write_jointly(const Emitter *emitter, Expr expr, const Node *node, int first,
                          int count) {
    Text *source = emitter->source;
    for (int k = 0; k < 3 && node->args[k]; k++) {
        text_add(source, "v %c%d_%d[] = {", "xyz"[k], expr, first);
        for (int u = first; u < first + count; u++)
            text_add(source, "%s, ", VALUE(node->args[k]));
        text_add(source, "};\n");
    }
    text_add(source, "%s(", joint_function(node->op));
    for (int k = 0; k < 3 && node->args[k]; k++)
        text_add(source, "%c%d_%d, ", "xyz"[k], expr, first);
    if (node->op != OP_EXP)
        text_add(source, "%d, ", (int)node->index);
    text_add(source, "%d);\n", count);
    for (int u = first; u < first + count; u++)
        text_add(source, "const v e%d_%d = x%d_%d[%d];\n", expr, u, expr, first, u - first);
}

void node_write_flights(const Emitter *emitter, Expr expr, int first, int count) {
    Node node = graph_node(emitter->graph, expr);
    if (joint_function(node.op) && !node_is_ready_made(emitter, &node))
        write_jointly(emitter, expr, &node, first, count);
    else
        for (int u = first; u < first + count; u++)
            write_flight(emitter, expr, u);
}

void node_write(const Emitter *emitter, Expr expr) {
    node_write_flights(emitter, expr, 0, emitter->flights);
}

int node_operands(const Emitter *emitter, const Node *node, Expr operands[3]) {
    bool sum = node->op == OP_ADD || node->op == OP_SUBTRACT;
    for (int k = 1; sum && k >= 0; k--)
        if (node_is_product(emitter, node->args[k])) {
            memcpy(operands, graph_node(emitter->graph, node->args[k]).args, 2 * sizeof(Expr));
            operands[2] = node->args[1 - k];
            return 3;
        }
    memcpy(operands, node->args, sizeof node->args);
    return !node->args[0] ? 0 : !node->args[1] ? 1 : !node->args[2] ? 2 : 3;
}
