#include "engine/field/prepared.h"

#include "space/operator.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static Prepared prepare_scalars(const Graph *graph, const Expr *exprs, int count) {
    Prepared prepared = {
        .tape = tape_create(graph, exprs, count, 1), .values = NEW(double, count), .count = count};
    for (int i = 0; i < count; i++)
        prepared.changing |= (graph_uses(graph, exprs[i]) & USES_TIME) != 0;
    return prepared;
}

static Prepared prepare_pass(const Graph *graph, const Action *action, const Library *library) {
    const Pass *pass = &action->pass;
    char name[32];
    (void)snprintf(name, sizeof name, "pass%d", action->number);
    Prepared prepared = prepare_scalars(graph, pass->numbers.exprs, pass->numbers.count);
    prepared.work = (Work){
        .pass = pass, .kernel = (PassKernel *)library_function(library, name), .graph = graph};
    return prepared;
}

static Aggregate *create_aggregate(const Graph *graph, const Stage *reduce,
                                   const Partition *partition) {
    Op *ops = NEW(Op, reduce->assignment_count);
    for (int i = 0; i < reduce->assignment_count; i++)
        ops[i] = graph_node(graph, reduce->assignments[i].value).op;
    Aggregate *aggregate = aggregate_create(partition, ops, reduce->assignment_count);
    free(ops);
    return aggregate;
}

static Prepared prepare_visit(const Graph *graph, const Action *action,
                              const Partition *partition) {
    const Operator *operation = action->stage.call.operation;
    Prepared prepared = {.work.pass = &action->pass,
                         .values = NEW(double, action->stage.assignment_count)};
    prepared.work.rows = NEW(double *, work_view_count(&prepared.work));
    if (operation) {
        prepared.work.visitor =
            action->kind == ACTION_COLLECT ? operation->collect : operation->deliver;
    } else {
        prepared.work.visitor = aggregate_collect;
        prepared.work.state = prepared.aggregate =
            create_aggregate(graph, &action->stage, partition);
    }
    return prepared;
}

Prepared prepared_make(Graph *graph, const Action *action, const Library *library,
                       const Partition *partition) {
    const Stage *stage = &action->stage;
    if (action->kind == ACTION_PASS)
        return prepare_pass(graph, action, library);
    if (action_is_visit(action))
        return prepare_visit(graph, action, partition);
    Expr *values = ARENA_NEW(graph_arena(graph), Expr, stage->assignment_count);
    for (int i = 0; i < stage->assignment_count; i++)
        values[i] = stage->assignments[i].value;
    if (stage->duration)
        return prepare_scalars(graph, &stage->duration, 1);
    return stage->count ? prepare_scalars(graph, &stage->count, 1)
                        : prepare_scalars(graph, values, stage->assignment_count);
}

void prepared_free(Prepared *prepared) {
    tape_destroy(prepared->tape);
    aggregate_destroy(prepared->aggregate);
    free(prepared->work.rows);
    free(prepared->values);
}

void prepared_start(Prepared *prepared, const Action *action, const Calls *calls,
                    const double *parameters) {
    if (action->stage.call.operation)
        prepared->work.state = calls_state(calls, &action->stage.call);
    if (prepared->tape)
        tape_set(prepared->tape, OP_PARAMETER, parameters);
    prepared->dt = NAN;
}

const double *prepared_scalars(Prepared *prepared, double time, double dt, const double *uniforms) {
    if (!prepared->count || (!prepared->changing && prepared->dt == dt))
        return prepared->values;
    tape_set(prepared->tape, OP_TIME, &time);
    tape_set(prepared->tape, OP_DT, &dt);
    tape_set(prepared->tape, OP_UNIFORM, uniforms);
    tape_run(prepared->tape, 1);
    for (int i = 0; i < prepared->count; i++)
        prepared->values[i] = *tape_output(prepared->tape, i);
    prepared->dt = dt;
    return prepared->values;
}
