/* The field is looked at now and then. Its pattern, which is the field less its mean and any trend,
 * is compared with how it was at the first look. */
#include "measure/pattern/pattern_stats.h"

#include "base/random.h"
#include "measure/pattern/shape_stats.h"
#include "program/transport/stencil.h"

#include <math.h>

enum { MOST_LOOKS = 200, UNWATCHED_TENTHS = 9 };

/* A correlation: a front has then moved by about a four-thousandth of the grid. */
#define FIRST_CHANGE 0.9995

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
    PATTERN_VARIANCE, /* this and the rest are optional in a checkpoint */
    CUTOFF,
    SIMILAR_LOOKS,
    FIRST_DRIFT,
    LAST_DRIFT,
    UNTOUCHED,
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
                                           "euler",
                                           "pattern_variance",
                                           "cutoff",
                                           "similar_looks",
                                           "first_drift",
                                           "last_drift",
                                           "untouched"};

/* A look with which later ones are compared. */
typedef struct {
    int array;                               /* a slot */
    int variance, covariance, lowest, drift; /* numbers; `lowest` is that of the correlations */
    int remember, find_drift;                /* routines */
} Reference;

struct PatternStats {
    Reference first, last;
    int present, numbers; /* slots: the latest look's pattern, and the first uniform one */
    int look, compare, examine_ground, examine_shape; /* routines */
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

static void add_map(Graph *g, Block *block, int first_slot, const Expr *values, int count) {
    Stage *stage = stage_add(g, block, STAGE_MAP);
    for (int i = 0; i < count; i++)
        stage_assign(g, stage, first_slot + i, values[i]);
}

static int add_routine(Program *program, int first_slot, const Expr *values, int count) {
    Block block = {0};
    add_map(program->graph, &block, first_slot, values, count);
    return program_add_routine(program, &block);
}

static Expr mean_product(Graph *g, Expr a, Expr b) {
    return graph_unary(g, OP_MEAN, graph_mul(g, a, b));
}

static Expr standardised(Graph *g, int array, int variance) {
    return graph_div(g, graph_slot(g, array), graph_unary(g, OP_SQRT, graph_slot(g, variance)));
}

static void add_looking(PatternStats *stats, Program *program, int variable) {
    Graph *g = program->graph;
    Expr value = graph_slot(g, variable), present = graph_slot(g, stats->present);
    Expr mean = graph_unary(g, OP_MEAN, value), excess = graph_sub(g, value, mean);
    Expr sizes[] = {graph_unary(g, OP_LARGEST, graph_unary(g, OP_ABS, value)), mean,
                    mean_product(g, excess, excess)};
    Block look = {0}, compare = {0};
    add_map(g, &look, stats->numbers + LARGEST, sizes, COUNT_OF(sizes));
    excess = stencil_in_habitat(program->study,
                                graph_sub(g, value, graph_slot(g, stats->numbers + MEAN)));
    add_map(g, &look, stats->present, &excess, 1);
    stats->look = program_add_routine(program, &look);
    Stage *stage = stage_add(g, &compare, STAGE_MAP);
    stage_assign(g, stage, stats->numbers + PATTERN_VARIANCE, mean_product(g, present, present));
    stage_assign(g, stage, stats->numbers + COVARIANCE,
                 mean_product(g, present, graph_slot(g, stats->first.array)));
    stage_assign(g, stage, stats->numbers + LAST_COVARIANCE,
                 mean_product(g, present, graph_slot(g, stats->last.array)));
    stats->compare = program_add_routine(program, &compare);
}

static void add_reference(const PatternStats *stats, Program *program, Reference *reference) {
    Graph *g = program->graph;
    Expr present = graph_slot(g, stats->present);
    Expr drift = shape_stats_drift(
        program->study, standardised(g, reference->array, stats->numbers + reference->variance),
        standardised(g, stats->present, stats->numbers + PATTERN_VARIANCE));
    reference->remember = add_routine(program, reference->array, &present, 1);
    reference->find_drift = add_routine(program, stats->numbers + reference->drift, &drift, 1);
    program->slots[stats->numbers + reference->drift].initial = graph_constant(g, NAN);
}

/* Level ground is judged with the trend still in, since taking it out leaves ripples there. */
static void add_examining(PatternStats *stats, Program *program) {
    Graph *g = program->graph;
    const Study *study = program->study;
    Expr present = graph_slot(g, stats->present);
    Expr scaled = standardised(g, stats->present, stats->numbers + PATTERN_VARIANCE);
    Block ground = {0}, shape = {0};
    Stage *stage = stage_add(g, &ground, STAGE_MAP);
    stage_assign(g, stage, stats->numbers + FLATNESS, shape_stats_flatness(study, present));
    stage_assign(g, stage, stats->numbers + UNTOUCHED, shape_stats_untouched(study, present));
    stats->examine_ground = program_add_routine(program, &ground);
    stage = stage_add(g, &shape, STAGE_MAP);
    stage_assign(g, stage, stats->numbers + SMOOTHNESS, shape_stats_smoothness(study, present));
    stage_assign(g, stage, stats->numbers + SKEWNESS,
                 graph_unary(g, OP_MEAN, graph_binary(g, OP_POWER, scaled, graph_constant(g, 3))));
    stage_assign(g, stage, stats->numbers + EULER, shape_stats_euler(study, present));
    stats->examine_shape = program_add_routine(program, &shape);
}

PatternStats *pattern_stats_add(Program *program, const Clock *clock, int variable) {
    Arena *arena = graph_arena(program->graph);
    PatternStats *stats = ARENA_NEW(arena, PatternStats, 1);
    stats->first = (Reference){.array = program_keep(program, "pattern/reference", NO_EXPR),
                               .variance = FIRST_VARIANCE,
                               .covariance = COVARIANCE,
                               .lowest = PERSISTENCE,
                               .drift = FIRST_DRIFT};
    stats->last = (Reference){.array = program_keep(program, "pattern/last", NO_EXPR),
                              .variance = LAST_VARIANCE,
                              .covariance = LAST_COVARIANCE,
                              .lowest = STILLNESS,
                              .drift = LAST_DRIFT};
    stats->present = program_optional(program, program_keep(program, "pattern/present", NO_EXPR));
    stats->numbers = program->slot_count;
    for (int i = 0; i < NUMBERS; i++) {
        int slot =
            program_keep_uniform(program, arena_format(arena, "pattern/%s", NAMES[i]), NO_EXPR);
        if (i >= PATTERN_VARIANCE)
            program_optional(program, slot);
    }
    add_looking(stats, program, variable);
    add_reference(stats, program, &stats->first);
    add_reference(stats, program, &stats->last);
    add_examining(stats, program);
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

static double correlation(const double n[NUMBERS], const Reference *reference) {
    return n[reference->covariance] / (sqrt(n[PATTERN_VARIANCE]) * sqrt(n[reference->variance]));
}

/* The trend is found at the first look, and the same wavenumbers are taken out of every other. */
static bool remove_trend(const PatternStats *stats, Run *run, Error *error) {
    double *cutoff = run_slot(run, stats->numbers + CUTOFF);
    if (run->tick != stats->ticks[0] && *cutoff == 0)
        return true;
    Power *power = power_create(run->partition, error);
    if (!power)
        return false;
    double *present = run_slot(run, stats->present);
    if (run->tick == stats->ticks[0])
        *cutoff = wavelength_find(&run->study->space, power_spectrum(power, present)).cutoff;
    if (*cutoff > 0)
        power_remove_below(power, present, *cutoff);
    power_destroy(power);
    return true;
}

/* Drift is measured once: at the first change, while any shift is still small. */
static void follow(const PatternStats *stats, const Reference *reference, Run *run, bool first,
                   double n[NUMBERS]) {
    if (first) {
        run_call(run, reference->remember);
        n[reference->covariance] = n[reference->variance] = n[PATTERN_VARIANCE];
        n[reference->lowest] = 1;
        return;
    }
    double now = correlation(n, reference);
    bool is_final = run->tick == stats->ticks[stats->count - 1];
    if (n[reference->lowest] >= FIRST_CHANGE && (now < FIRST_CHANGE || is_final)) {
        run_call(run, reference->find_drift);
        n[reference->drift] = *run_slot(run, stats->numbers + reference->drift);
    }
    n[reference->lowest] = fmin(n[reference->lowest], now);
}

static void gather(double n[NUMBERS], bool first) {
    if (first)
        n[LEAST_MEAN] = n[GREATEST_MEAN] = n[MEAN];
    n[LEAST_MEAN] = fmin(n[LEAST_MEAN], n[MEAN]);
    n[GREATEST_MEAN] = fmax(n[GREATEST_MEAN], n[MEAN]);
    n[RISE] = fmax(n[RISE], n[MEAN] - n[LEAST_MEAN]);
    n[FALL] = fmax(n[FALL], n[GREATEST_MEAN] - n[MEAN]);
}

static void gather_late(const PatternStats *stats, double n[NUMBERS], bool first) {
    if (first) {
        n[LATE_FIRST_MEAN] = n[LATE_LEAST_MEAN] = n[LATE_GREATEST_MEAN] = n[MEAN];
        n[RECURRENCE] = NAN;
    }
    n[LATE_LEAST_MEAN] = fmin(n[LATE_LEAST_MEAN], n[MEAN]);
    n[LATE_GREATEST_MEAN] = fmax(n[LATE_GREATEST_MEAN], n[MEAN]);
    n[LATE_VARIANCE] = fmax(n[LATE_VARIANCE], n[VARIANCE]);
    n[LATE_SQUARE] = fmax(n[LATE_SQUARE], n[VARIANCE] + n[MEAN] * n[MEAN]);
    n[LATE_LARGEST] = fmax(n[LATE_LARGEST], n[LARGEST]);
    n[RECURRENCE] = fmax(n[RECURRENCE], correlation(n, &stats->first));
}

bool pattern_stats_sample(const PatternStats *stats, Run *run, Error *error) {
    int gaps = stats->count - 1;
    int64_t first = stats->ticks[0], late = stats->ticks[gaps / 2];
    int64_t last = stats->ticks[3 * gaps / 4];
    double n[NUMBERS];
    run_call(run, stats->look);
    if (run->tick >= first && !remove_trend(stats, run, error))
        return false;
    run_call(run, stats->compare);
    load(stats, run, n);
    n[EVER_LARGEST] = fmax(n[EVER_LARGEST], n[LARGEST]);
    if (run->tick >= first) {
        gather(n, run->tick == first);
        follow(stats, &stats->first, run, run->tick == first, n);
    }
    for (int i = 0; i < stats->count && n[PERSISTENCE] >= CORRELATION_DIFFERENT; i++)
        if (stats->ticks[i] == run->tick)
            n[SIMILAR_LOOKS] = i;
    if (run->tick >= late)
        gather_late(stats, n, run->tick == late);
    if (run->tick >= last)
        follow(stats, &stats->last, run, run->tick == last, n);
    for (int i = 0; i < NUMBERS; i++)
        *run_slot(run, stats->numbers + i) = n[i];
    return true;
}

/* The final state has its own wavelength and trend, which may differ from the first look's. */
static bool examine(const PatternStats *stats, Run *run, Wavelength *wavelength, double *spectrum,
                    Error *error) {
    Power *power = power_create(run->partition, error);
    if (!power)
        return false;
    run_call(run, stats->look);
    run_call(run, stats->examine_ground);
    const Shell *shells = power_spectrum(power, run_slot(run, stats->present));
    for (int i = 0, count = power_shells(&run->study->space).count; i < count; i++)
        spectrum[i] = shells[i].variance;
    *wavelength = wavelength_find(&run->study->space, shells);
    if (wavelength->cutoff > 0)
        power_remove_below(power, run_slot(run, stats->present), wavelength->cutoff);
    power_destroy(power);
    run_call(run, stats->compare);
    run_call(run, stats->examine_shape);
    return true;
}

bool pattern_stats_read(const PatternStats *stats, Run *run, PatternSummary *summary,
                        double *spectrum, Error *error) {
    if (!examine(stats, run, &summary->wavelength, spectrum, error))
        return false;
    double n[NUMBERS], *statistics = summary->statistics, wavelength = summary->wavelength.length;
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
    statistics[STAT_EULER] = n[EULER] * (wavelength * wavelength);
    statistics[STAT_MEMORY] = (n[SIMILAR_LOOKS] + 1) / stats->count;
    statistics[STAT_DRIFT] = fmin(n[FIRST_DRIFT], n[LAST_DRIFT]);
    summary->has_untouched_ground = n[UNTOUCHED] > 0;
    return true;
}
