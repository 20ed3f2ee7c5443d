/* The field is looked at now and then, and compared with how it was at the first look. */
#include "measure/texture.h"

#include "base/random.h"
#include "measure/relief.h"
#include "program/stencil.h"

#include <math.h>

enum { MOST_LOOKS = 200, UNWATCHED_TENTHS = 9 };

/* The uniform slots: those of the latest look, then those gathered. LATE is the later half of the
 * looks, and LAST the look that opens their last quarter. */
enum {
    LARGEST,
    MEAN,
    VARIANCE,
    COVARIANCE,
    LAST_COVARIANCE,
    EVER_LARGEST,
    FIRST_VARIANCE,
    LAST_VARIANCE,
    LEAST_MEAN,
    GREATEST_MEAN,
    RISE,
    FALL,
    LATE_LARGEST,
    LATE_FIRST_MEAN,
    LATE_LEAST_MEAN,
    LATE_GREATEST_MEAN,
    LATE_VARIANCE,
    LATE_SQUARE,
    PERSISTENCE,
    RECURRENCE,
    STILLNESS,
    SMOOTHNESS,
    SKEWNESS,
    FLATNESS,
    EULER,
    NUMBERS
};

static const char *const NAMES[NUMBERS] = {"largest",
                                           "mean",
                                           "variance",
                                           "covariance",
                                           "last_covariance",
                                           "ever_largest",
                                           "first_variance",
                                           "last_variance",
                                           "least_mean",
                                           "greatest_mean",
                                           "rise",
                                           "fall",
                                           "late_largest",
                                           "late_first_mean",
                                           "late_least_mean",
                                           "late_greatest_mean",
                                           "late_variance",
                                           "late_square",
                                           "persistence",
                                           "recurrence",
                                           "stillness",
                                           "smoothness",
                                           "skewness",
                                           "flatness",
                                           "euler"};

struct Texture {
    int reference, last, numbers;               /* slots: two arrays, and the first uniform one */
    int look, remember, remember_last, examine; /* routines */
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
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, reference)),
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, graph_slot(g, texture->last)))};
    texture->look = add_map(program, texture->numbers + LARGEST, looks, COUNT_OF(looks));
    excess = stencil_in_habitat(study, graph_sub(g, value, graph_slot(g, texture->numbers + MEAN)));
    texture->remember = add_map(program, texture->reference, &excess, 1);
    texture->remember_last = add_map(program, texture->last, &excess, 1);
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
    texture->last = program_keep(program, "pattern/last", NO_EXPR);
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

static double correlation(const double n[NUMBERS], int covariance, int variance) {
    return n[covariance] / (sqrt(n[VARIANCE]) * sqrt(n[variance]));
}

static void gather(double n[NUMBERS], bool first) {
    if (first) {
        n[COVARIANCE] = n[FIRST_VARIANCE] = n[VARIANCE];
        n[LEAST_MEAN] = n[GREATEST_MEAN] = n[MEAN];
        n[PERSISTENCE] = 1;
    }
    n[LEAST_MEAN] = fmin(n[LEAST_MEAN], n[MEAN]);
    n[GREATEST_MEAN] = fmax(n[GREATEST_MEAN], n[MEAN]);
    n[RISE] = fmax(n[RISE], n[MEAN] - n[LEAST_MEAN]);
    n[FALL] = fmax(n[FALL], n[GREATEST_MEAN] - n[MEAN]);
    n[PERSISTENCE] = fmin(n[PERSISTENCE], correlation(n, COVARIANCE, FIRST_VARIANCE));
}

static void gather_late(double n[NUMBERS], bool first) {
    if (first) {
        n[LATE_FIRST_MEAN] = n[LATE_LEAST_MEAN] = n[LATE_GREATEST_MEAN] = n[MEAN];
        n[RECURRENCE] = NAN;
    }
    n[LATE_LEAST_MEAN] = fmin(n[LATE_LEAST_MEAN], n[MEAN]);
    n[LATE_GREATEST_MEAN] = fmax(n[LATE_GREATEST_MEAN], n[MEAN]);
    n[LATE_VARIANCE] = fmax(n[LATE_VARIANCE], n[VARIANCE]);
    n[LATE_SQUARE] = fmax(n[LATE_SQUARE], n[VARIANCE] + n[MEAN] * n[MEAN]);
    n[LATE_LARGEST] = fmax(n[LATE_LARGEST], n[LARGEST]);
    n[RECURRENCE] = fmax(n[RECURRENCE], correlation(n, COVARIANCE, FIRST_VARIANCE));
}

static void gather_last(double n[NUMBERS], bool first) {
    if (first)
        n[LAST_VARIANCE] = n[VARIANCE];
    n[STILLNESS] = first ? 1 : fmin(n[STILLNESS], correlation(n, LAST_COVARIANCE, LAST_VARIANCE));
}

void texture_sample(const Texture *texture, Run *run) {
    int gaps = texture->count - 1;
    int64_t first = texture->ticks[0], late = texture->ticks[gaps / 2];
    int64_t last = texture->ticks[3 * gaps / 4];
    double n[NUMBERS];
    run_call(run, texture->look);
    if (run->tick == first)
        run_call(run, texture->remember);
    if (run->tick == last)
        run_call(run, texture->remember_last);
    load(texture, run, n);
    n[EVER_LARGEST] = fmax(n[EVER_LARGEST], n[LARGEST]);
    if (run->tick >= first)
        gather(n, run->tick == first);
    if (run->tick >= late)
        gather_late(n, run->tick == late);
    if (run->tick >= last)
        gather_last(n, run->tick == last);
    for (int i = 0; i < NUMBERS; i++)
        *run_slot(run, texture->numbers + i) = n[i];
}

const double *texture_read(const Texture *texture, Run *run, double statistics[TEXTURE_COUNT]) {
    double n[NUMBERS];
    run_call(run, texture->remember);
    run_call(run, texture->examine);
    load(texture, run, n);
    statistics[TEXTURE_SURVIVAL] = n[EVER_LARGEST] > 0 ? n[LATE_LARGEST] / n[EVER_LARGEST] : 0;
    statistics[TEXTURE_CONTRAST] = sqrt(n[LATE_VARIANCE] / n[LATE_SQUARE]);
    double range = n[LATE_GREATEST_MEAN] - n[LATE_LEAST_MEAN], size = sqrt(n[LATE_SQUARE]);
    statistics[TEXTURE_OSCILLATION] = fmin(range, fmin(n[RISE], n[FALL])) / size;
    statistics[TEXTURE_TREND] = (fabs(n[MEAN]) - fabs(n[LATE_FIRST_MEAN])) / size;
    statistics[TEXTURE_PERSISTENCE] = n[PERSISTENCE];
    statistics[TEXTURE_RECURRENCE] = n[RECURRENCE];
    statistics[TEXTURE_STILLNESS] = n[STILLNESS];
    statistics[TEXTURE_SMOOTHNESS] = n[SMOOTHNESS];
    statistics[TEXTURE_SKEWNESS] = n[SKEWNESS];
    statistics[TEXTURE_FLATNESS] = n[FLATNESS];
    statistics[TEXTURE_EULER] = n[EULER];
    return run_slot(run, texture->reference);
}
