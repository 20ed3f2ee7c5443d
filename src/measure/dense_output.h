/* For observers of the measured time: the course of each variable over the step just taken. At a
 * point it is the variable itself, in a space its mean. Everything is held in uniform slots. */
#ifndef POPDYN_MEASURE_DENSE_OUTPUT_H
#define POPDYN_MEASURE_DENSE_OUTPUT_H

#include "program/program.h"

/* Lives in the graph's arena. The arrays have one expression for each variable. */
typedef struct {
    Expr *present;  /* the value, for use in `reset` */
    Expr *end;      /* the value after the step */
    Expr *turn;     /* at the maximum or minimum within the step, if there is one; else `end` */
    Expr *integral; /* over the step; for a map, `end` */
    Block observe;  /* add the measure's stages to these two */
    Block reset;
    /* Private. */
    Program *program;
    const char *prefix;
    Expr *start, *start_rate, *end_rate;
} DenseOutput;

/* Slot names start with the prefix. */
DenseOutput *dense_output_create(Program *program, const char *prefix);

/* A kept slot "PREFIX/WHAT/VARIABLE". */
int dense_output_keep(DenseOutput *dense, const char *what, int variable);

/* Installs the observers. They lie idle until the routine that is returned has been called. */
int dense_output_install(DenseOutput *dense);

#endif
