/* A spatial program cut into what a field can do: compiled passes over its cells, and between them
 * whatever needs all sites at once. */
#ifndef POPDYN_EVOLVE_SCHEDULE_H
#define POPDYN_EVOLVE_SCHEDULE_H

#include "kernel/pass.h"
#include "program/program.h"

typedef enum {
    ACTION_PASS,
    ACTION_ASSIGN, /* uniform slots, by the scalar evaluator */
    ACTION_REDUCE, /* each assignment's value is OP_SUM or OP_LARGEST of a slot */
    ACTION_CALL,
    ACTION_REPEAT,
    ACTION_WHILE
} ActionKind;

typedef struct Action Action;

typedef struct {
    Action *actions;
    int count;
} Actions;

/* In all expressions, uniform slots appear as OP_UNIFORM. */
struct Action {
    ActionKind kind;
    int number; /* from 0, across the schedule */
    Stage stage;
    Pass pass;
    Actions test, body; /* of a loop: `test` runs before its count or condition is evaluated */
    bool *live;         /* the slots whose values may still be needed afterwards */
};

/* Lives in the graph's arena. */
typedef struct {
    Program *program; /* a copy, with further temporary slots */
    /* Expressions of sites and parameters become slots too, filled once for each sweep point. */
    Assignment *constants;
    int constant_count;
    Actions *routines;
    Action **actions; /* by number */
    int action_count;
} Schedule;

Schedule *schedule_create(const Program *program, Error *error);

#endif
