#include "measure/recurrence.h"

#include <math.h>
#include <stdlib.h>

/* A period repeats to this share of each variable's size, and this much better than any shorter
 * one, which an alternation that is dying away does not. */
static const double CLOSED = 1e-8, CONTRAST = 1e-5;
/* A species that is dying out is judged by this share of the largest, or by this size. */
static const double RARE = 1e-6, EXTINCT = 1e-30;

/* Irregular weights, so that no rearrangement of the sites goes unseen. */
static Expr fingerprint(const Program *program, int variable) {
    Graph *graph = program->graph;
    Expr value = graph_slot(graph, variable), site = graph_leaf(graph, OP_SITE, SITE_NUMBER);
    if (!program->spatial)
        return value;
    Expr weight = graph_add(graph, graph_constant(graph, 2),
                            graph_unary(graph, OP_SIN, graph_mul(graph, site, site)));
    return graph_unary(graph, OP_MEAN, graph_mul(graph, weight, value));
}

static int keep(Program *program, const char *what, int variable) {
    const char *name = arena_format(graph_arena(program->graph), "period/%s/%s", what,
                                    program->study->model.variables[variable].name);
    return program_keep_uniform(program, name, NO_EXPR);
}

Recurrence *recurrence_create(Program *program, const Clock *clock, int64_t longest) {
    Graph *graph = program->graph;
    Recurrence *recurrence = ARENA_NEW(graph_arena(graph), Recurrence, 1);
    int64_t count = MIN(2 * longest, clock->end - clock->transient + 1);
    recurrence->samples = (Samples){.first = clock->end - count + 1, .stride = 1, .count = count};
    Block block = {0};
    Stage *stage = stage_add(graph, &block, STAGE_MAP);
    recurrence->present = program->slot_count;
    for (int i = 0; i < program->variable_count; i++)
        stage_assign(graph, stage, keep(program, "present", i), fingerprint(program, i));
    recurrence->routine = program_add_routine(program, &block);
    recurrence->history = program->slot_count;
    for (int k = 0; k < count; k++)
        for (int i = 0; i < program->variable_count; i++)
            keep(program, arena_format(graph_arena(graph), "%d", k), i);
    return recurrence;
}

void recurrence_record(const Recurrence *recurrence, Run *run) {
    int n = run->program->variable_count, k = (int)(run->tick - recurrence->samples.first);
    run_call(run, recurrence->routine);
    for (int i = 0; i < n; i++)
        for (int lane = 0; lane < run->count; lane++) {
            double value = run_slot(run, recurrence->present + i)[lane];
            run_slot(run, recurrence->history + k * n + i)[lane] = value;
        }
}

int recurrence_longest(const Recurrence *recurrence) {
    return (int)(recurrence->samples.count / 2);
}

/* Divides each of the n interleaved variables by its size. */
static void normalise(int n, int count, double *values) {
    double least_size = EXTINCT;
    for (int j = 0; j < count; j++)
        least_size = fmax(least_size, RARE * fabs(values[j]));
    for (int i = 0; i < n; i++) {
        double size = least_size;
        for (int j = i; j < count; j += n)
            size = fmax(size, fabs(values[j]));
        for (int j = i; j < count; j += n)
            values[j] /= size;
    }
}

static double mismatch(int count, const double *values, int shift) {
    double largest = 0;
    for (int j = shift; j < count; j++)
        largest = fmax(largest, fabs(values[j] - values[j - shift]));
    return largest;
}

int recurrence_period(const Recurrence *recurrence, Run *run, int lane) {
    int n = run->program->variable_count, count = n * (int)recurrence->samples.count, period = 0;
    double *values = NEW(double, count), best = INFINITY;
    for (int j = 0; j < count; j++)
        values[j] = run_slot(run, recurrence->history + j)[lane];
    normalise(n, count, values);
    for (int steps = 1; !period && steps <= recurrence_longest(recurrence); steps++) {
        double miss = mismatch(count, values, steps * n);
        period = miss <= fmin(CLOSED, CONTRAST * best) ? steps : 0;
        best = fmin(best, miss);
    }
    free(values);
    return period;
}
