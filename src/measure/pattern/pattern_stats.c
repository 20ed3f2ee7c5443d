/* The field is looked at now and then. Its pattern, which is the field less its mean and any trend,
 * is compared with how it was at the first look. */
#include "measure/pattern/pattern_stats.h"

#include "measure/pattern/pattern_slots.h"

#include <math.h>

/* A correlation: a front has then moved by about a four-thousandth of the grid. */
#define FIRST_CHANGE 0.9995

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
    n[AGREEMENT] = fmax(n[AGREEMENT], fabs(n[COVARIANCE]) / n[OVERLAP]);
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
    statistics[STAT_AGREEMENT] = n[CUTOFF] > 0 ? n[AGREEMENT] : NAN;
    summary->has_untouched_ground = n[UNTOUCHED] > 0;
    return true;
}
