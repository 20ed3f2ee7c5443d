/* A whole routine of a program without space as one LanesKernel, its slots held in registers. */
#ifndef POPDYN_KERNEL_CODEGEN_ROUTINE_H
#define POPDYN_KERNEL_CODEGEN_ROUTINE_H

#include "kernel/codegen/emit.h"
#include "kernel/jit/library.h"
#include "program/program.h"

/* A job's stride is a multiple of this, whatever the target and the vectors in flight. */
enum { ROUTINE_LANES = 32 };

/* Adds the function "routineN", for jobs of up to `capacity` lanes. */
bool routine_write(Text *source, const Target *target, const Program *program, int routine,
                   int capacity, Numbers *numbers, Error *error);

#endif
