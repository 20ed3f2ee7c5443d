/* The field is looked at now and then, and compared with how it was at the first look. */
#include "measure/pattern/pattern_stats.h"

#include "base/random.h"
#include "measure/pattern/shape_stats.h"
#include "program/transport/stencil.h"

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

struct PatternStats {
    int reference, last, numbers;               /* slots: two arrays, and the first uniform one */
    int look, remember, remember_last, examine; /* routines */
    int64_t ticks[MOST_LOOKS];
    int count;
};

/* Uneven gaps, so that no cycle can hide by keeping step with the looks. */
static void choose_ticks(PatternStats *stats, const Clock *clock) {
    int64_t first = clock->transient ? clock->transient : clock->end / 10 * UNWATCHED_TENTHS;
    int64_t span = clock->end - first;
    int gaps = (int)MIN(span, MOST_LOOKS - 1);
    stats->ticks[0] = first;
    for (int i = 1; i <= gaps; i++) {
        double early = i < gaps ? random_uniform(0, 0, (uint64_t)i) : 0;
        int64_t tick = first + (int64_t)ceil((i - early) * (double)span / gaps);
        stats->ticks[i] = MIN(MAX(tick, stats->ticks[i - 1] + 1), clock->end - (gaps - i));
    }
    stats->count = gaps + 1;
}

static int add_map(Program *program, int first_slot, const Expr *values, int count) {
    Block block = {0};
    Stage *stage = stage_add(program->graph, &block, STAGE_MAP);
    for (int i = 0; i < count; i++)
        stage_assign(program->graph, stage, first_slot + i, values[i]);
    return program_add_routine(program, &block);
}

static void add_routines(PatternStats *stats, Program *program, int variable) {
    Graph *g = program->graph;
    const Study *study = program->study;
    Expr value = graph_slot(g, variable), reference = graph_slot(g, stats->reference);
    Expr mean = graph_unary(g, OP_MEAN, value), excess = graph_sub(g, value, mean);
    Expr looks[] = {graph_unary(g, OP_LARGEST, graph_unary(g, OP_ABS, value)), mean,
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, excess)),
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, reference)),
                    graph_unary(g, OP_MEAN, graph_mul(g, excess, graph_slot(g, stats->last)))};
    stats->look = add_map(program, stats->numbers + LARGEST, looks, COUNT_OF(looks));
    excess = stencil_in_habitat(study, graph_sub(g, value, graph_slot(g, stats->numbers + MEAN)));
    stats->remember = add_map(program, stats->reference, &excess, 1);
    stats->remember_last = add_map(program, stats->last, &excess, 1);
    Expr scaled =
        graph_div(g, reference, graph_unary(g, OP_SQRT, graph_slot(g, stats->numbers + VARIANCE)));
    Expr shapes[] = {
        shape_stats_smoothness(study, reference),
        graph_unary(g, OP_MEAN, graph_binary(g, OP_POWER, scaled, graph_constant(g, 3))),
        shape_stats_flatness(study, reference), shape_stats_euler(study, reference)};
    stats->examine = add_map(program, stats->numbers + SMOOTHNESS, shapes, COUNT_OF(shapes));
}

PatternStats *pattern_stats_add(Program *program, const Clock *clock, int variable) {
    Arena *arena = graph_arena(program->graph);
    PatternStats *stats = ARENA_NEW(arena, PatternStats, 1);
    stats->reference = program_keep(program, "pattern/reference", NO_EXPR);
    stats->last = program_keep(program, "pattern/last", NO_EXPR);
    stats->numbers = program->slot_count;
    for (int i = 0; i < NUMBERS; i++)
        program_keep_uniform(program, arena_format(arena, "pattern/%s", NAMES[i]), NO_EXPR);
    add_routines(stats, program, variable);
    choose_ticks(stats, clock);
    return stats;
}

int64_t pattern_stats_next(const PatternStats *stats, int64_t tick) {
    for (int i = 0; tick > 0 && i < stats->count; i++)
        if (stats->ticks[i] >= tick)
            return stats->ticks[i];
    return tick > 0 ? CLOCK_NEVER : 0;
}

static void load(const PatternStats *stats, Run *run, double numbers[NUMBERS]) {
    for (int i = 0; i < NUMBERS; i++)
        numbers[i] = *run_slot(run, stats->numbers + i);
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

void pattern_stats_sample(const PatternStats *stats, Run *run) {
    int gaps = stats->count - 1;
    int64_t first = stats->ticks[0], late = stats->ticks[gaps / 2];
    int64_t last = stats->ticks[3 * gaps / 4];
    double n[NUMBERS];
    run_call(run, stats->look);
    if (run->tick == first)
        run_call(run, stats->remember);
    if (run->tick == last)
        run_call(run, stats->remember_last);
    load(stats, run, n);
    n[EVER_LARGEST] = fmax(n[EVER_LARGEST], n[LARGEST]);
    if (run->tick >= first)
        gather(n, run->tick == first);
    if (run->tick >= late)
        gather_late(n, run->tick == late);
    if (run->tick >= last)
        gather_last(n, run->tick == last);
    for (int i = 0; i < NUMBERS; i++)
        *run_slot(run, stats->numbers + i) = n[i];
}

const double *pattern_stats_read(const PatternStats *stats, Run *run,
                                 double statistics[STAT_COUNT]) {
    double n[NUMBERS];
    run_call(run, stats->remember);
    run_call(run, stats->examine);
    load(stats, run, n);
    statistics[STAT_SURVIVAL] = n[EVER_LARGEST] > 0 ? n[LATE_LARGEST] / n[EVER_LARGEST] : 0;
    statistics[STAT_CONTRAST] = sqrt(n[LATE_VARIANCE] / n[LATE_SQUARE]);
    double range = n[LATE_GREATEST_MEAN] - n[LATE_LEAST_MEAN], size = sqrt(n[LATE_SQUARE]);
    statistics[STAT_OSCILLATION] = fmin(range, fmin(n[RISE], n[FALL])) / size;
    statistics[STAT_TREND] = (fabs(n[MEAN]) - fabs(n[LATE_FIRST_MEAN])) / size;
    statistics[STAT_PERSISTENCE] = n[PERSISTENCE];
    statistics[STAT_RECURRENCE] = n[RECURRENCE];
    statistics[STAT_STILLNESS] = n[STILLNESS];
    statistics[STAT_SMOOTHNESS] = n[SMOOTHNESS];
    statistics[STAT_SKEWNESS] = n[SKEWNESS];
    statistics[STAT_FLATNESS] = n[FLATNESS];
    statistics[STAT_EULER] = n[EULER];
    return run_slot(run, stats->reference);
}
