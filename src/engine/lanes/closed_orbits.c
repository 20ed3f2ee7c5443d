#include "engine/lanes/closed_orbits.h"

#include <stdlib.h>
#include <string.h>

/* Steps between looks. Most short periods divide it, and a look costs less than one step. */
enum { LOOK_STEPS = 120 };

/* Of kept slots, beyond which looks would cost too much. */
enum { MOST_ROWS = 2048 };

struct ClosedOrbits {
    int64_t *rows; /* of the kept slots that a step assigns: those that must repeat, then tallies */
    int repeating, count;
    double *earlier; /* ROUTINE_LANES values of each */
};

static void list_rows(ClosedOrbits *orbits, const Program *program, const LanesPlan *plan,
                      const bool *assigned, bool tallies) {
    for (int slot = 0; slot < program->slot_count; slot++)
        if (assigned[slot] && program->slots[slot].name && program->slots[slot].tally == tallies)
            for (int64_t k = 0; k < program_slot_size(program, slot); k++)
                orbits->rows[orbits->count++] = plan->rows[slot] + k;
}

/* A tangent vector's growth adds up, so it never repeats. */
ClosedOrbits *closed_orbits_create(const Program *program, const LanesPlan *plan) {
    const Block *step = &program->routines[ROUTINE_STEP];
    if (program->vector_count || stage_uses(program->graph, step) & USES_TIME ||
        plan->row_count > MOST_ROWS)
        return NULL;
    ClosedOrbits *orbits = NEW(ClosedOrbits, 1);
    bool *assigned = NEW(bool, program->slot_count);
    stage_find_slots(program->graph, step, NULL, assigned);
    orbits->rows = NEW(int64_t, plan->row_count);
    list_rows(orbits, program, plan, assigned, false);
    orbits->repeating = orbits->count;
    list_rows(orbits, program, plan, assigned, true);
    orbits->earlier = NEW(double, orbits->count *ROUTINE_LANES);
    free(assigned);
    return orbits;
}

void closed_orbits_destroy(ClosedOrbits *orbits) {
    if (!orbits)
        return;
    free(orbits->rows);
    free(orbits->earlier);
    free(orbits);
}

static void remember(ClosedOrbits *orbits, const LanesJob *job) {
    for (ptrdiff_t i = 0; i < orbits->count; i++)
        memcpy(orbits->earlier + i * ROUTINE_LANES, job->slots + orbits->rows[i] * job->stride,
               (size_t)job->count * sizeof(double));
}

static bool have_returned(const ClosedOrbits *orbits, const LanesJob *job) {
    for (ptrdiff_t i = 0; i < orbits->repeating; i++)
        if (memcmp((const void *)(orbits->earlier + i * ROUTINE_LANES),
                   (const void *)(job->slots + orbits->rows[i] * job->stride),
                   (size_t)job->count * sizeof(double)) != 0)
            return false;
    return true;
}

/* Adds what the tallies have gained since they were remembered, for each turn that is left out. */
static void add_turns(const ClosedOrbits *orbits, const LanesJob *job, long turns) {
    for (ptrdiff_t i = orbits->repeating; i < orbits->count; i++) {
        double *tallies = job->slots + orbits->rows[i] * job->stride;
        const double *earlier = orbits->earlier + i * ROUTINE_LANES;
        for (long lane = 0; lane < job->count; lane++)
            tallies[lane] += (double)turns * (tallies[lane] - earlier[lane]);
    }
}

/* Brent's method: the state is remembered after 1, 2, 4, ... looks, so any period is found. */
static void run_together(ClosedOrbits *orbits, LanesKernel *kernel, LanesJob job,
                         const TableColumn *columns) {
    long left = job.steps, since = 0, patience = LOOK_STEPS;
    job.steps = LOOK_STEPS;
    while (left >= 2L * LOOK_STEPS) {
        if (since == 0)
            remember(orbits, &job);
        kernel(&job, columns);
        left -= LOOK_STEPS;
        since += LOOK_STEPS;
        if (have_returned(orbits, &job)) {
            add_turns(orbits, &job, left / since);
            left %= since;
            break;
        }
        if (since == patience) {
            since = 0;
            patience *= 2;
        }
    }
    job.steps = left;
    kernel(&job, columns);
}

void closed_orbits_run(ClosedOrbits *orbits, LanesKernel *kernel, const LanesJob *job,
                       const TableColumn *columns) {
    for (long lane = 0; lane < job->count; lane += ROUTINE_LANES) {
        LanesJob part = *job;
        part.slots += lane;
        part.numbers += lane;
        part.count = MIN(job->count - lane, ROUTINE_LANES);
        run_together(orbits, kernel, part, columns);
    }
}
