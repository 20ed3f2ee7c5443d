#include "expr/root.h"

#include <stdlib.h>

bool root_of_slot_occurs(const Graph *graph, Expr expr, int slot) {
    int count = 0;
    Expr *nodes = graph_reach(graph, &expr, 1, NULL, NULL, &count);
    bool found = false;
    for (int k = 0; k < count && !found; k++) {
        Node node = graph_node(graph, nodes[k]);
        found = (node.op == OP_SQRT || node.op == OP_CBRT || node.op == OP_POWER) &&
                graph_mentions(graph, node.args, 1, OP_SLOT, slot);
    }
    free(nodes);
    return found;
}
