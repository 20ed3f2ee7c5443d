#include "job/plan/model_size.h"

#include "kernel/codegen/emit.h"
#include "program/method.h"
#include "study/model/equations.h"

#include <stdlib.h>

static Expr *nodes_of(const Study *study, int *count) {
    ExprList equations = equations_list(study, PARTS_LOCAL);
    return graph_reach(study->graph, equations.items, equations.count, NULL, NULL, count);
}

/* Without a space, one routine holds all stages of a method, which are no fewer than its order. */
bool model_size_check(const Study *study, Error *error) {
    int count = 0, operations = 0;
    Expr *nodes = nodes_of(study, &count);
    for (int i = 0; i < count; i++) {
        Node node = graph_node(study->graph, nodes[i]);
        operations += node.args[0] && node.uses & USES_SLOT;
    }
    free(nodes);
    bool staged = study->model.continuous && study->time.given && study->space.kind == SPACE_POINT;
    return emit_check_operations((double)operations * (staged ? study->time.method->order : 1),
                                 error);
}

/* The draws of a carried sweep do not count, as the grouping of tasks is part of the format. */
static bool is_varied(const Study *study, const Node *node) {
    bool varied = study->replicates && node->index == study->replicate_parameter;
    for (int i = 0; i < study->axis_count; i++)
        varied |= node->index == study->axes[i].parameter;
    return node->op == OP_PARAMETER && varied;
}

/* Several large matrices would push each other out of the cache, and one alone fills the lanes. */
bool model_size_fills_a_task(const Study *study) {
    enum { LARGE_ARRAY = 1 << 14 };
    int count = 0;
    Expr *nodes = nodes_of(study, &count);
    bool *varied = NEW(bool, graph_size(study->graph));
    int64_t largest = 1;
    for (int i = 0; i < count; i++) {
        Node node = graph_node(study->graph, nodes[i]);
        varied[nodes[i]] = !(node.uses & (USES_SLOT | USES_TIME)) &&
                           (is_varied(study, &node) || varied[node.args[0]] ||
                            varied[node.args[1]] || varied[node.args[2]]);
        if (varied[nodes[i]])
            largest = MAX(largest, index_size(study->graph, node.shape));
    }
    free(varied);
    free(nodes);
    return largest > LARGE_ARRAY;
}
