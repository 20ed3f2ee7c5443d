#include "engine/lanes/lanes.h"

#include "base/activity.h"
#include "base/subnormal.h"
#include "engine/array_numbers.h"
#include "engine/engine.h"
#include "engine/lanes/closed_orbits.h"
#include "expr/tape.h"
#include "kernel/codegen/draws.h"
#include "kernel/codegen/job.h"
#include "kernel/codegen/prelude.h"
#include "kernel/codegen/routine.h"
#include "program/on_demand.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct Lanes {
    const Program *program;
    /* If it has stages on demand: the program with them; its kernels once they are needed, which
     * work on the same slots; and until then, the kept slots as they were before the present call.
     */
    const Program *whole_program;
    Lanes *whole;
    double *saved;
    int demand_slot;
    Target target;
    Library *library;
    LanesKernel **kernels; /* NULL for an empty routine */
    LanesPlan plan;
    Numbers numbers;
    ClosedOrbits *closed_orbits; /* of a run, or NULL */
    ArrayNumbers *array_numbers;
    Tape *number_tape, *initial_tape;
    Tape *array_initial_tape; /* for one lane at a time, as it is large */
    int count, stride;
    int cases; /* of parameters: `count`, or 1 if all lanes share them */
    double *slots, *number_values, *array_values;
    double *parameters; /* of each case, if arrays or stages on demand need them */
    double kernel_bytes;
    bool numbers_ready, numbers_use_dt;
    double dt; /* for which they are ready */
};

static bool write_routines(Lanes *lanes, const Target *target, Text *source, Error *error) {
    const Program *program = lanes->program;
    prelude_write(source, target);
    draws_write(source, program->graph);
    for (int routine = 0; routine < program->routine_count; routine++)
        if (program->routines[routine].count &&
            !routine_write(source, target, program, routine, &lanes->plan, &lanes->numbers,
                           &lanes->kernel_bytes, error))
            return false;
    return true;
}

static bool compile(Lanes *lanes, MPI_Comm comm, Error *error) {
    const Program *program = lanes->program;
    lanes->kernels = NEW(LanesKernel *, program->routine_count);
    int stages = 0;
    for (int routine = 0; routine < program->routine_count; routine++)
        stages += program->routines[routine].count;
    if (!stages)
        return true;
    Text source = {0};
    if (write_routines(lanes, &lanes->target, &source, error))
        lanes->library = library_load(comm, &lanes->target, text_string(&source), error);
    text_free(&source);
    for (int routine = 0; lanes->library && routine < program->routine_count; routine++) {
        char name[32];
        (void)snprintf(name, sizeof name, "routine%d", routine);
        lanes->kernels[routine] = (LanesKernel *)library_function(lanes->library, name);
    }
    return lanes->library;
}

static Tape *initial_tape(const Program *program, bool arrays, int width) {
    Expr *initials = NEW(Expr, program->slot_count);
    for (int slot = 0; slot < program->slot_count; slot++)
        if ((graph_shape(program->graph, program->slots[slot].initial) != 0) == arrays)
            initials[slot] = program->slots[slot].initial;
    Tape *tape = tape_create(program->graph, initials, program->slot_count, width);
    free(initials);
    return tape;
}

static bool allocate_numbers(Lanes *lanes, Error *error) {
    const Program *program = lanes->program;
    const Numbers *numbers = &lanes->numbers;
    lanes->number_tape = tape_create(program->graph, numbers->exprs, numbers->count, lanes->stride);
    for (int i = 0; i < numbers->count; i++)
        lanes->numbers_use_dt |= (graph_uses(program->graph, numbers->exprs[i]) & USES_DT) != 0;
    lanes->number_values = memory_doubles((size_t)numbers->count * (size_t)lanes->stride, error);
    if (numbers->array_count) {
        lanes->array_numbers = array_numbers_create(program->graph, numbers, lanes->stride);
        lanes->numbers_use_dt = true; /* if they do not, array_numbers_update sees that */
        lanes->array_values = memory_doubles((size_t)numbers->array_doubles, error);
    }
    if (numbers->array_count || lanes->demand_slot >= 0)
        lanes->parameters = NEW(double, lanes->stride * program->study->parameter_count);
    return error->status == STATUS_OK;
}

static void allocate_slots(Lanes *lanes, Error *error) {
    const Program *program = lanes->program;
    size_t size = (size_t)lanes->plan.row_count * (size_t)lanes->stride;
    lanes->initial_tape = initial_tape(program, false, lanes->stride);
    if (lanes->plan.row_count > program->slot_count)
        lanes->array_initial_tape = initial_tape(program, true, 1);
    lanes->slots = memory_doubles(size, error);
    lanes->saved = lanes->demand_slot >= 0 ? memory_doubles(size, error) : NULL;
}

Lanes *lanes_create(MPI_Comm comm, const Program *program, int capacity, Error *error) {
    Program *alone = program_copy(program);
    program_rewrite(alone, transform_lone_site, NULL);
    Lanes *lanes = NEW(Lanes, 1);
    lanes->whole_program = alone;
    lanes->demand_slot = on_demand_slot(alone);
    lanes->program = on_demand_left_out(alone);
    if (library_target(comm, &lanes->target, error)) {
        lanes->plan = routine_plan(&lanes->target, lanes->program, capacity);
        lanes->stride = lanes->plan.stride;
        if (compile(lanes, comm, error) && allocate_numbers(lanes, error))
            allocate_slots(lanes, error);
    }
    if (error_agree(comm, error))
        return lanes;
    lanes_destroy(lanes);
    return NULL;
}

void lanes_destroy(void *state) {
    Lanes *lanes = state;
    if (!lanes)
        return;
    lanes_destroy(lanes->whole);
    free(lanes->saved);
    if (lanes->library)
        library_destroy(lanes->library);
    tape_destroy(lanes->number_tape);
    tape_destroy(lanes->initial_tape);
    tape_destroy(lanes->array_initial_tape);
    array_numbers_destroy(lanes->array_numbers);
    free(lanes->array_values);
    free(lanes->parameters);
    closed_orbits_destroy(lanes->closed_orbits);
    free(lanes->kernels);
    free(lanes->slots);
    free(lanes->number_values);
    free(lanes);
}

void lanes_set_parameters(Lanes *lanes, int count, const double *parameters, int stride) {
    lanes->count = count;
    lanes->numbers_ready = false;
    lanes->cases = stride ? count : 1;
    tape_set_cases(lanes->number_tape, lanes->cases, parameters, stride);
    ptrdiff_t each = lanes->program->study->parameter_count;
    for (ptrdiff_t lane = 0; lanes->parameters && lane < lanes->cases; lane++)
        memcpy(lanes->parameters + lane * each, parameters + lane * stride,
               (size_t)each * sizeof(double));
    if (lanes->whole)
        lanes_set_parameters(lanes->whole, count, parameters, stride);
}

static void spread(const Lanes *lanes, const double *cases, double *values, const bool *spared) {
    if (!spared && lanes->cases > 1) {
        memcpy(values, cases, (size_t)lanes->count * sizeof(double));
        return;
    }
    for (int lane = 0; lane < lanes->count; lane++)
        if (!spared || !spared[lane])
            values[lane] = cases[lanes->cases > 1 ? lane : 0];
}

static const bool *spared_in(const Lanes *lanes, int slot, const bool *carried) {
    return slot < program_state_count(lanes->program) ? carried : NULL;
}

/* The slots whose initial values differ between their elements. */
static void start_arrays(Lanes *lanes, int lane, const bool *carried) {
    const Program *program = lanes->program;
    for (int slot = 0; slot < program->slot_count; slot++) {
        const Slot *array = &program->slots[slot];
        const bool *spared = spared_in(lanes, slot, carried);
        if (!array->name || !graph_shape(program->graph, array->initial) ||
            (spared && spared[lane]))
            continue;
        for (int64_t k = 0, size = program_slot_size(program, slot); k < size; k++)
            lanes_element(lanes, slot, k)[lane] =
                *tape_element(lanes->array_initial_tape, slot, array->shape, k);
    }
}

void lanes_start(Lanes *lanes, int count, const double *parameters, int stride,
                 const bool *carried) {
    const Program *program = lanes->program;
    lanes_set_parameters(lanes, count, parameters, stride);
    tape_set_cases(lanes->initial_tape, lanes->cases, parameters, stride);
    tape_run(lanes->initial_tape, lanes->cases);
    for (int slot = 0; slot < program->slot_count; slot++) {
        if (!program->slots[slot].name || graph_shape(program->graph, program->slots[slot].initial))
            continue;
        for (int64_t k = 0, size = program_slot_size(program, slot); k < size; k++)
            spread(lanes, tape_output(lanes->initial_tape, slot), lanes_element(lanes, slot, k),
                   spared_in(lanes, slot, carried));
    }
    for (int lane = 0; lanes->array_initial_tape && lane < count; lane++) {
        if (lane < lanes->cases) {
            tape_set(lanes->array_initial_tape, OP_PARAMETER,
                     parameters + (ptrdiff_t)lane * stride);
            tape_run(lanes->array_initial_tape, 1);
        }
        start_arrays(lanes, lane, carried);
    }
}

double *lanes_slot(Lanes *lanes, int slot) {
    return lanes_element(lanes, slot, 0);
}

double *lanes_element(void *state, int slot, int64_t element) {
    Lanes *lanes = state;
    return lanes->slots + (lanes->plan.rows[slot] + element) * lanes->stride;
}

static void update_numbers(Lanes *lanes, double dt) {
    if (lanes->numbers_ready && (dt == lanes->dt || !lanes->numbers_use_dt))
        return;
    tape_set(lanes->number_tape, OP_DT, &dt);
    tape_run(lanes->number_tape, lanes->cases);
    for (int i = 0; i < lanes->numbers.count; i++)
        spread(lanes, tape_output(lanes->number_tape, i),
               lanes->number_values + (ptrdiff_t)i * lanes->stride, NULL);
    ptrdiff_t each = lanes->cases > 1 ? lanes->program->study->parameter_count : 0;
    for (int lane = 0; lanes->array_numbers && lane < lanes->count; lane++)
        array_numbers_update(
            lanes->array_numbers, lane,
            &(ArrayInputs){.parameters = lanes->parameters + lane * each, .dt = dt},
            lanes->array_values);
    lanes->numbers_ready = true;
    lanes->dt = dt;
}

/* `kernels` is the Lanes itself, or its whole. */
static void call(Lanes *lanes, Lanes *kernels, int routine, LanesJob job) {
    unsigned long setting = subnormal_flush();
    update_numbers(kernels, job.dt);
    job.numbers = kernels->number_values;
    job.arrays = kernels->array_values;
    const TableColumn *columns = graph_columns(lanes->program->graph);
    if (routine == ROUTINE_STEP && lanes->closed_orbits)
        closed_orbits_run(lanes->closed_orbits, kernels->kernels[routine], &job, columns);
    else
        kernels->kernels[routine](&job, columns);
    subnormal_restore(setting);
}

static void copy_kept_slots(const Lanes *lanes, const double *from, double *to) {
    const Program *program = lanes->program;
    for (int slot = 0; slot < program->slot_count; slot++) {
        int64_t first = lanes->plan.rows[slot] * lanes->stride;
        if (program->slots[slot].name)
            memcpy(to + first, from + first,
                   (size_t)(program_slot_size(program, slot) * lanes->stride) * sizeof(double));
    }
}

static bool was_demanded(Lanes *lanes) {
    const double *flags = lanes_slot(lanes, lanes->demand_slot);
    bool reached = false;
    for (int lane = 0; lane < lanes->count; lane++)
        reached |= flags[lane] != 0;
    return reached;
}

/* Other ranks may never need it, so this one compiles alone. */
static void compile_whole(Lanes *lanes) {
    Error error = {0};
    Lanes *whole = lanes->whole = NEW(Lanes, 1);
    *whole = (Lanes){.program = lanes->whole_program,
                     .demand_slot = -1,
                     .target = lanes->target,
                     .plan = lanes->plan,
                     .stride = lanes->stride};
    activity_hold(true);
    if (!compile(whole, MPI_COMM_SELF, &error) || !allocate_numbers(whole, &error))
        error_abort("a point turned out stiff, and the stiff method could not be compiled here; "
                    "name 'method: stiff' to have that done at the start. %s",
                    error.message);
    activity_hold(false);
    lanes_set_parameters(whole, lanes->count, lanes->parameters,
                         lanes->cases > 1 ? lanes->program->study->parameter_count : 0);
}

void lanes_advance(void *state, int routine, double start, double dt, int64_t first,
                   int64_t steps) {
    Lanes *lanes = state;
    if (!lanes->kernels[routine])
        return;
    LanesJob job = {lanes->slots, NULL, lanes->stride, lanes->count, start, dt, first, steps, NULL};
    if (!lanes->whole) {
        if (lanes->saved)
            copy_kept_slots(lanes, lanes->slots, lanes->saved);
        call(lanes, lanes, routine, job);
        /* An analysis that has been stopped discards what it gets. */
        if (!lanes->saved || !was_demanded(lanes) || activity_was_stopped())
            return;
        copy_kept_slots(lanes, lanes->saved, lanes->slots);
        compile_whole(lanes);
    }
    call(lanes, lanes->whole, routine, job);
}

static void *create(MPI_Comm world, MPI_Comm team, const Program *program, int capacity,
                    Error *error) {
    (void)team;
    Lanes *lanes = lanes_create(world, program, capacity, error);
    if (lanes && !lanes->numbers.array_count)
        lanes->closed_orbits = closed_orbits_create(lanes->program, &lanes->plan);
    return lanes;
}

static double memory_bytes(const void *state) {
    const Lanes *lanes = state;
    double rows =
        (double)lanes->plan.row_count + lanes->program->slot_count + 2.0 * lanes->numbers.count;
    return (rows * lanes->stride + (double)lanes->numbers.array_doubles) * sizeof(double) +
           lanes->kernel_bytes;
}

static bool start(void *state, int count, const double *parameters, const bool *carried,
                  Error *error) {
    (void)error;
    lanes_start(state, count, parameters, ((Lanes *)state)->program->study->parameter_count,
                carried);
    return true;
}

const Engine engine_lanes = {create, lanes_destroy, NULL,          memory_bytes,
                             start,  lanes_advance, lanes_element, NULL};
