#include "kernel/codegen/routine.h"

#include <stdlib.h>

enum { MOST_FLIGHTS = 4 };

/* A small step is one chain of dependent operations, which leaves the processor idle unless several
 * run side by side. A large one has parallel work of its own, and no registers to spare. */
static int flights_for(int size, const Target *target, int capacity) {
    enum { SMALL_STEP = 150, LARGE_STEP = 600 }; /* operations */
    int flights = size <= SMALL_STEP ? MOST_FLIGHTS : size <= LARGE_STEP ? 2 : 1;
    while (flights > 1 && flights / 2 * target->width >= capacity)
        flights /= 2;
    return flights;
}

static void write_loads(const Emitter *emitter, const Program *program, const bool *used) {
    for (int u = 0; u < emitter->flights; u++) {
        text_add(emitter->source,
                 "const m active0_%d = (m)(position(lane + %d * W) < (double)job->count);\n", u, u);
        for (int slot = 0; slot < program->slot_count; slot++)
            if (used[slot] && program->slots[slot].name)
                text_add(emitter->source, "v s%d_%d = load(SLOT(%d, %d));\n", slot, u, slot, u);
            else if (used[slot])
                text_add(emitter->source, "v s%d_%d = {0};\n", slot, u);
    }
}

static void write_stores(const Emitter *emitter, const Program *program, const bool *assigned) {
    for (int slot = 0; slot < program->slot_count; slot++)
        for (int u = 0; u < emitter->flights; u++)
            if (assigned[slot] && program->slots[slot].name)
                text_add(emitter->source, "store(SLOT(%d, %d), s%d_%d);\n", slot, u, slot, u);
}

/* Takes groups of vectors for as long as more than `spared` lanes are left. */
static void write_groups(const Emitter *emitter, const Target *target, const Program *program,
                         const Block *block, const char *spared) {
    bool *used = NEW(bool, program->slot_count), *assigned = NEW(bool, program->slot_count);
    stage_find_slots(program->graph, block, used, used);
    stage_find_slots(program->graph, block, NULL, assigned);
    text_add(emitter->source, "for (; lane + %s < job->count; lane += %d * W) {\n", spared,
             emitter->flights);
    write_loads(emitter, program, used);
    text_add(emitter->source, "for (long i = job->first; i < job->first + job->steps; i++) {\n"
                              "const v t = splat(job->start + (double)i * job->dt);\n");
    (target->isa == ISA_AVX2 ? emit_block_sparing_registers : emit_block)(emitter, block);
    text_add(emitter->source, "}\n");
    write_stores(emitter, program, assigned);
    text_add(emitter->source, "}\n");
    free(used);
    free(assigned);
}

/* An analysis often has just one case, which should not wait for three idle vectors. */
static void write_function(Emitter *emitter, const Target *target, const Program *program,
                           int routine) {
    const Block *block = &program->routines[routine];
    bool lone_vector = emitter->flights == MOST_FLIGHTS;
    text_add(emitter->source,
             "#define SLOT(s, u) (job->slots + s * stride + lane + u * W)\n"
             "#define NUMBER(i, u) load(job->numbers + i * stride + lane + u * W)\n"
             "void routine%d(const LanesJob *job, const TableColumn *columns) {\n"
             "const long stride = job->stride;\n"
             "long lane = 0;\n",
             routine);
    write_groups(emitter, target, program, block, lone_vector ? "W" : "0");
    emitter->flights = 1;
    if (lone_vector)
        write_groups(emitter, target, program, block, "0");
    text_add(emitter->source, "}\n");
}

bool routine_write(Text *source, const Target *target, const Program *program, int routine,
                   int capacity, Numbers *numbers, Error *error) {
    const Block *block = &program->routines[routine];
    Emitter emitter = {program->graph, source, numbers, USES_SLOT | USES_TIME, 1};
    if (!emit_check_size(&emitter, block, error))
        return false;
    if (routine == ROUTINE_STEP)
        emitter.flights = flights_for(emit_size(&emitter, block), target, capacity);
    write_function(&emitter, target, program, routine);
    return true;
}
