/* Names the pattern on a grid from scale-free statistics. docs/measures/pattern.md gives the rules.
 */
#include "measure/measure.h"
#include "measure/pattern/pattern_stats.h"
#include "output/value_counts.h"
#include "space/spectral/fourier.h"
#include "space/spectral/power.h"

#include <math.h>
#include <stdlib.h>

enum {
    EXTINCT,
    UNIFORM,
    UNIFORM_OSCILLATION,
    COLD_SPOTS,
    STRIPES,
    HOT_SPOTS,
    CRYSTAL,
    MIXED,
    WAVES,
    CHAOS
};

static const char *const KINDS[] = {"extinct",    "uniform", "uniform-oscillation",
                                    "cold-spots", "stripes", "hot-spots",
                                    "crystal",    "mixed",   "waves",
                                    "chaos",      NULL};

static const char *const STATISTICS[STAT_COUNT][2] = {
    {"survival", "largest late value over the largest ever"},
    {"contrast", "spatial standard deviation over the root mean square"},
    {"oscillation", "swing of the spatial mean over the root mean square"},
    {"trend", "late change of the spatial mean over the root mean square"},
    {"persistence", "lowest correlation with the first look"},
    {"recurrence", "highest late correlation with the first look"},
    {"stillness", "lowest correlation within the last quarter of the looks"},
    {"smoothness", "correlation of neighbouring cells"},
    {"skewness", "skewness of the values"},
    {"flatness", "share of the habitat that is level"},
    {"euler", "peaks less pits in a squared wavelength"},
};

#define NEGLIGIBLE 0.01     /* of the field's size: too little to see in a picture */
#define VANISHED 1e-6       /* of the largest value: below the troughs of ordinary cycles */
#define SAME_SHAPE 0.9      /* a correlation: a shift by a fourteenth of a wavelength */
#define OTHER_SHAPE 0.5     /* a correlation: a shift by a sixth of a wavelength */
#define RETURNED 0.63       /* a correlation, set between runs of two models */
#define REVERSED (-0.99)    /* a correlation: the negative, as nearly as the looks catch it */
#define ALTERNATING (-0.25) /* a correlation of neighbours: under four cells in a wavelength */
#define SPIKY 1.0           /* a skewness: peaks that cover about a quarter of the line */
#define MUCH_LEVEL 0.35     /* of the habitat: more than lies between spots that touch */
#define ONE_SPOT 0.17       /* from an euler of 1: takes in square and hexagonal arrays */
#define FEW_SPOTS 0.3       /* an euler: about a third of a hexagonal array's 0.87 */
#define MANY_SPOTS 0.55     /* and about two thirds */

typedef struct {
    int variable;
    Shells shells;
    const PatternStats *stats;
    int kind, wavelength, spectrum, statistics[STAT_COUNT]; /* datasets */
} Pattern;

static bool configure(Measure *measure, Error *error) {
    Pattern *pattern = measure->state;
    const Study *study = measure->study;
    const Option *of = option_find(measure->options, "of");
    const char *name = study->model.variables[0].name;
    if (study->space.kind != SPACE_GRID)
        return refuse(error, measure->place,
                      "pattern needs a grid; add one, as in space: {grid: [128, 128]}");
    pattern->shells = power_shells(&study->space);
    return option_text(of, &name, error) &&
           study_find_variable(study, name, of ? of->place : measure->place, &pattern->variable,
                               error);
}

static bool extend(Measure *measure, Program *program, const Clock *clock, Error *error) {
    (void)error;
    Pattern *pattern = measure->state;
    pattern->stats = pattern_stats_add(program, clock, pattern->variable);
    return true;
}

static void declare(Measure *measure, Output *output) {
    Pattern *pattern = measure->state;
    pattern->kind = output_declare(output, &(Dataset){.group = "pattern",
                                                      .name = "kind",
                                                      .long_name = "pattern",
                                                      .type = DATA_CATEGORY,
                                                      .meanings = KINDS});
    pattern->wavelength = output_declare(
        output,
        &(Dataset){.group = "pattern", .name = "wavelength", .long_name = "dominant wavelength"});
    Dimension shells = {
        .name = "wavenumber", .size = pattern->shells.count, .step = pattern->shells.width};
    pattern->spectrum =
        output_declare(output, &(Dataset){.group = "pattern",
                                          .name = "spectrum",
                                          .long_name = "variance in each shell of wavenumber",
                                          .dimensions = {shells}});
    for (int i = 0; i < STAT_COUNT; i++)
        pattern->statistics[i] = output_declare(output, &(Dataset){.group = "pattern",
                                                                   .name = STATISTICS[i][0],
                                                                   .long_name = STATISTICS[i][1]});
    output_annotate(output, "pattern", "of",
                    measure->study->model.variables[pattern->variable].name);
}

static int64_t next(const Measure *measure, int64_t tick) {
    return pattern_stats_next(((const Pattern *)measure->state)->stats, tick);
}

static bool sample(Measure *measure, Run *run, Output *output, Error *error) {
    (void)output, (void)error;
    pattern_stats_sample(((const Pattern *)measure->state)->stats, run);
    return true;
}

static int name_still_shape(const double *s, bool is_line) {
    if (s[STAT_SMOOTHNESS] < ALTERNATING)
        return CRYSTAL;
    if (is_line)
        return fabs(s[STAT_SKEWNESS]) < SPIKY ? STRIPES
               : s[STAT_SKEWNESS] > 0         ? HOT_SPOTS
                                              : COLD_SPOTS;
    bool is_array = fabs(fabs(s[STAT_EULER]) - 1) < ONE_SPOT;
    if (s[STAT_FLATNESS] > MUCH_LEVEL && !is_array)
        return MIXED;
    if (fabs(s[STAT_EULER]) > MANY_SPOTS)
        return s[STAT_EULER] > 0 ? HOT_SPOTS : COLD_SPOTS;
    return fabs(s[STAT_EULER]) < FEW_SPOTS ? STRIPES : MIXED;
}

/* A slow cycle keeps its shape for a while too, but not its mean. */
static bool has_settled(const double *s) {
    return s[STAT_STILLNESS] > SAME_SHAPE && s[STAT_OSCILLATION] < NEGLIGIBLE &&
           fabs(s[STAT_TREND]) < NEGLIGIBLE;
}

static int name_pattern(const double *s, const Space *space) {
    bool falling = s[STAT_TREND] < -NEGLIGIBLE && s[STAT_OSCILLATION] < NEGLIGIBLE;
    if (s[STAT_SURVIVAL] < (falling ? NEGLIGIBLE : VANISHED))
        return EXTINCT;
    if (s[STAT_CONTRAST] < NEGLIGIBLE)
        return s[STAT_OSCILLATION] < NEGLIGIBLE ? UNIFORM : UNIFORM_OSCILLATION;
    if (s[STAT_PERSISTENCE] < OTHER_SHAPE && !has_settled(s))
        return s[STAT_RECURRENCE] > RETURNED || s[STAT_PERSISTENCE] < REVERSED ? WAVES : CHAOS;
    return name_still_shape(s, space->extent[0] == 1 || space->extent[1] == 1);
}

/* Over the strongest shell and those beside it that have at least a quarter of its variance. */
static double dominant_wavelength(const double *variance, const double *wavenumber, int count) {
    int top = 0;
    for (int i = 0; i < count; i++)
        top = variance[i] > variance[top] ? i : top;
    int lo = top, hi = top;
    while (lo > 0 && variance[lo - 1] > variance[top] / 4)
        lo--;
    while (hi + 1 < count && variance[hi + 1] > variance[top] / 4)
        hi++;
    double weight = 0, sum = 0;
    for (int i = lo; i <= hi; i++) {
        weight += variance[i];
        sum += variance[i] * wavenumber[i];
    }
    return 2 * M_PI * weight / sum;
}

static double bytes(const Measure *measure, const Run *run) {
    (void)measure;
    return fourier_bytes(run->partition, FOURIER_MIRRORED);
}

static bool finish(Measure *measure, Run *run, Output *output, Error *error) {
    const Pattern *pattern = measure->state;
    Power *power = power_create(run->partition, error);
    if (!power)
        return false;
    int count = pattern->shells.count;
    double statistics[STAT_COUNT], *variance = NEW(double, 2 * count);
    power_spectrum(power, pattern_stats_read(pattern->stats, run, statistics), variance,
                   variance + count);
    power_destroy(power);
    double wavelength = dominant_wavelength(variance, variance + count, count);
    statistics[STAT_EULER] *= wavelength * wavelength;
    double kind = name_pattern(statistics, &measure->study->space);
    output_put(output, pattern->kind, 0, &kind);
    output_put_some(output, pattern->wavelength, 0, &wavelength, kind > UNIFORM_OSCILLATION);
    output_put(output, pattern->spectrum, 0, variance);
    for (int i = 0; i < STAT_COUNT; i++)
        output_put(output, pattern->statistics[i], 0, &statistics[i]);
    free(variance);
    return true;
}

static bool report(Measure *measure, Output *output, Text *text, Error *error) {
    const Pattern *pattern = measure->state;
    double kind = 0, wavelength = 0;
    if (measure->study->points > 1)
        return value_counts_report(measure->study, output, pattern->kind, "Patterns", text, error);
    if (!output_read(output, pattern->kind, 0, &kind, error) ||
        !output_read(output, pattern->wavelength, 0, &wavelength, error))
        return false;
    if (kind >= 0)
        text_add(text, isnan(wavelength) ? "Pattern: %s\n" : "Pattern: %s, with wavelength %.4g\n",
                 KINDS[(int)kind], wavelength);
    return true;
}

const MeasureKind measure_pattern = {
    .name = "pattern",
    .summary = "the kind and wavelength of the pattern on a grid",
    .keywords = (const char *const[]){"of", NULL},
    .needs_time = true,
    .state_size = sizeof(Pattern),
    .configure = configure,
    .extend = extend,
    .bytes = bytes,
    .declare = declare,
    .next = next,
    .sample = sample,
    .finish = finish,
    .report = report,
};
