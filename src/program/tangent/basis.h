/* Stages that keep a set of tangent vectors independent and within the range of doubles, without
 * changing the nested subspaces that they span. */
#ifndef POPDYN_PROGRAM_TANGENT_BASIS_H
#define POPDYN_PROGRAM_TANGENT_BASIS_H

#include "program/program.h"

typedef struct {
    Program *program;
    int count, length;
    const int *components; /* slots, [count][length] */
    /* Uniform slots, by vector: what has been taken out of it, in powers of two and as a log. */
    const int *binades, *growth;
    bool collapses; /* the dynamics may wipe out a direction, as sliding along a threshold does */
} Basis;

Expr basis_component(const Basis *basis, int vector, int i);

/* For every step at a lone site: needs no root or logarithm, and rescales without rounding. */
void basis_eliminate(const Basis *basis, Block *block);

/* Makes the vectors orthonormal over all sites, and moves the binades into the growth. */
void basis_orthonormalise(const Basis *basis, Block *block);

#endif
