/* A second program for a study whose run has broken down. It notes at each site which operation
 * last left its domain, as the root of a negative number does. */
#ifndef POPDYN_PROGRAM_DOMAIN_CHECK_H
#define POPDYN_PROGRAM_DOMAIN_CHECK_H

#include "program/program.h"

/* The numbers are kept slots. */
typedef struct {
    Program *program;
    /* The operation, as a code for domain_check_operation, or 0. It is negated if the operand was
     * only heading for 0, which matters if an adaptive method has given up there. */
    int culprit;
    int operand, time; /* its operand's value, and the start of that step */
} DomainCheck;

/* False if the model has no operation with a limited domain. */
bool domain_check_create(const Study *study, DomainCheck *check);

/* The model's own expression that a code stands for. `pick` is an OP_IF. */
Expr domain_check_operation(Graph *graph, double culprit);

/* The argument that may be out of range. NO_EXPR if every argument is allowed. */
Expr domain_check_operand(const Graph *graph, const Node *node);

#endif
