/* The field is looked at now and then, and compared with how it was at the first look. */
#include "measure/texture.h"

#include "base/random.h"
#include "measure/relief.h"
#include "program/stencil.h"

#include <math.h>

enum { MOST_LOOKS = 200, UNWATCHED_TENTHS = 9 };

/* The uniform slots: those of the latest look, then those gathered over all. */
enum {
    LARGEST,
    MEAN,
    VARIANCE,
    COVARIANCE,
    EVER_LARGEST,
    LATE_LARGEST,
    FIRST_VARIANCE,
    LEAST_MEAN,
    GREATEST_MEAN,
    GREATEST_VARIANCE,
    GREATEST_SQUARE,
    PERSISTENCE,
    RECURRENCE,
    SMOOTHNESS,
    SKEWNESS,
    FLATNESS,
    EULER,
    NUMBERS
};

static const char *const NAMES[NUMBERS] = {
    "largest",         "mean",           "variance",   "covariance",    "ever_largest",
    "late_largest",    "first_variance", "least_mean", "greatest_mean", "greatest_variance",
    "greatest_square", "persistence",    "recurrence", "smoothness",    "skewness",
    "flatness",        "euler"};

struct Texture {
    int reference, numbers;      /* slots: an array, and the first of the uniform ones */
    int look, remember, examine; /* routines */
    int64_t ticks[MOST_LOOKS];
    int count;
};

/* Uneven gaps, so that no cycle can hide by keeping step with the looks. */
static void choose_ticks(Texture *texture, const Clock *clock) {
    int64_t first = clock->transient ? clock->transient : clock->end / 10 * UNWATCHED_TENTHS;
    int64_t span = clock->end - first;
    int gaps = (int)MIN(span, MOST_LOOKS - 1);
    texture->ticks[0] = first;
    for (int i = 1; i <= gaps; i++) {
        double early = i < gaps ? random_uniform(0, 0, (uint64_t)i) : 0;
        int64_t tick = first + (int64_t)ceil((i - early) * (double)span / gaps);
        texture->ticks[i] = MIN(MAX(tick, texture->ticks[i - 1] + 1), clock->end - (gaps - i));
    }
    texture->count = gaps + 1;
}

static int add_map(Program *program, int first_slot, const Expr *values, int count) {
    Block block = {0};
    Stage *stage = stage_add(program->graph, &block, STAGE_MAP);
    for (int i = 0; i < count; i++)
        stage_assign(program->graph, stage, first_slot + i, values[i]);
    return program_add_routine(program, &block);
}

static void add_routines(Texture *texture, Program *program, int variable) {
    Graph *g = program->graph;
    const Study *study = program->study;
    Expr value = graph_slot(g, variable), reference = graph_slot(g, texture->reference);
    Expr mean = graph_unary(g, OP_MEAN, value), excess = graph_sub(g, value, mean);
    Expr looks[] = {graph_unary(g, OP_LARGEST, graph_unary(g, OP_ABS, value)), mean,
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, excess)),
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, reference))};
    texture->look = add_map(program, texture->numbers + LARGEST, looks, COUNT_OF(looks));
    excess = stencil_in_habitat(study, graph_sub(g, value, graph_slot(g, texture->numbers + MEAN)));
    texture->remember = add_map(program, texture->reference, &excess, 1);
    Expr scaled = graph_div(g, reference,
                            graph_unary(g, OP_SQRT, graph_slot(g, texture->numbers + VARIANCE)));
    Expr shapes[] = {
        relief_smoothness(study, reference),
        graph_unary(g, OP_MEAN, graph_binary(g, OP_POWER, scaled, graph_constant(g, 3))),
        relief_flatness(study, reference), relief_euler(study, reference)};
    texture->examine = add_map(program, texture->numbers + SMOOTHNESS, shapes, COUNT_OF(shapes));
}

Texture *texture_add(Program *program, const Clock *clock, int variable) {
    Arena *arena = graph_arena(program->graph);
    Texture *texture = ARENA_NEW(arena, Texture, 1);
    texture->reference = program_keep(program, "pattern/reference", NO_EXPR);
    texture->numbers = program->slot_count;
    for (int i = 0; i < NUMBERS; i++)
        program_keep_uniform(program, arena_format(arena, "pattern/%s", NAMES[i]), NO_EXPR);
    add_routines(texture, program, variable);
    choose_ticks(texture, clock);
    return texture;
}

int64_t texture_next(const Texture *texture, int64_t tick) {
    for (int i = 0; tick > 0 && i < texture->count; i++)
        if (texture->ticks[i] >= tick)
            return texture->ticks[i];
    return tick > 0 ? CLOCK_NEVER : 0;
}

static void load(const Texture *texture, Run *run, double numbers[NUMBERS]) {
    for (int i = 0; i < NUMBERS; i++)
        numbers[i] = *run_slot(run, texture->numbers + i);
}

static void begin(double n[NUMBERS]) {
    n[COVARIANCE] = n[FIRST_VARIANCE] = n[VARIANCE];
    n[LEAST_MEAN] = n[GREATEST_MEAN] = n[MEAN];
    n[PERSISTENCE] = 1;
    n[RECURRENCE] = NAN;
}

static void gather(double n[NUMBERS], bool late) {
    double correlation = n[COVARIANCE] / (sqrt(n[VARIANCE]) * sqrt(n[FIRST_VARIANCE]));
    n[LEAST_MEAN] = fmin(n[LEAST_MEAN], n[MEAN]);
    n[GREATEST_MEAN] = fmax(n[GREATEST_MEAN], n[MEAN]);
    n[GREATEST_VARIANCE] = fmax(n[GREATEST_VARIANCE], n[VARIANCE]);
    n[GREATEST_SQUARE] = fmax(n[GREATEST_SQUARE], n[VARIANCE] + n[MEAN] * n[MEAN]);
    if (late) {
        n[LATE_LARGEST] = fmax(n[LATE_LARGEST], n[LARGEST]);
        n[RECURRENCE] = fmax(n[RECURRENCE], correlation);
    }
    n[PERSISTENCE] = fmin(n[PERSISTENCE], correlation);
}

void texture_sample(const Texture *texture, Run *run) {
    double n[NUMBERS];
    run_call(run, texture->look);
    load(texture, run, n);
    n[EVER_LARGEST] = fmax(n[EVER_LARGEST], n[LARGEST]);
    if (run->tick == texture->ticks[0]) {
        run_call(run, texture->remember);
        begin(n);
    }
    if (run->tick >= texture->ticks[0])
        gather(n, run->tick >= texture->ticks[texture->count / 2]);
    for (int i = 0; i < NUMBERS; i++)
        *run_slot(run, texture->numbers + i) = n[i];
}

const double *texture_read(const Texture *texture, Run *run, double statistics[TEXTURE_COUNT]) {
    double n[NUMBERS];
    run_call(run, texture->remember);
    run_call(run, texture->examine);
    load(texture, run, n);
    statistics[TEXTURE_SURVIVAL] = n[EVER_LARGEST] > 0 ? n[LATE_LARGEST] / n[EVER_LARGEST] : 0;
    statistics[TEXTURE_CONTRAST] = sqrt(n[GREATEST_VARIANCE] / n[GREATEST_SQUARE]);
    statistics[TEXTURE_OSCILLATION] = (n[GREATEST_MEAN] - n[LEAST_MEAN]) / sqrt(n[GREATEST_SQUARE]);
    statistics[TEXTURE_PERSISTENCE] = n[PERSISTENCE];
    statistics[TEXTURE_RECURRENCE] = n[RECURRENCE];
    statistics[TEXTURE_SMOOTHNESS] = n[SMOOTHNESS];
    statistics[TEXTURE_SKEWNESS] = n[SKEWNESS];
    statistics[TEXTURE_FLATNESS] = n[FLATNESS];
    statistics[TEXTURE_EULER] = n[EULER];
    return run_slot(run, texture->reference);
}
