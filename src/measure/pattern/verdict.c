#include "measure/pattern/verdict.h"

#include <math.h>

#define NEGLIGIBLE 0.01 /* of the field's size: too little to see in a picture */
#define VANISHED 1e-6   /* of the largest value: below the troughs of ordinary cycles */

/* A correlation's square is the share of one look's variance that the other explains. A pattern has
 * come back if that is the greater part, and travels if a shift explains the greater part of its
 * change. */
#define RETURNED M_SQRT1_2
#define AGREES 0.88 /* the agreement of two sine waves whose correlation is RETURNED */
#define MOSTLY 0.5
#define ALMOST_WHOLLY 0.9
/* A sine wave takes a sixth of its period to become different, and is sure to come back in the
 * later half of the looks only if they span two periods. */
#define MEMORY_OF_TWO_PERIODS (1.0 / 12)

#define GRAINY 0.25 /* a correlation of neighbours: on a line, under five cells in a wavelength */
#define ROOTED 0.25 /* a correlation far beyond chance among the many peaks of a grainy field */
#define SPIKY 1.0   /* a skewness: peaks that cover about a quarter of the line */
#define MUCH_LEVEL 0.35 /* of the habitat: more than lies between spots that touch */
#define ONE_SPOT 0.25   /* from an euler of 1: takes in square and hexagonal arrays with defects */
#define FEW_SPOTS 0.3   /* an euler: about a third of a hexagonal array's 0.87 */
#define MANY_SPOTS 0.55 /* and about two thirds */

#define NEAR                                                                                       \
    0.1 /* of a statistic; a correlation moves by twice this of its distance from 1 or -1 */

static PatternKind name_shape(const double *s, const Space *space) {
    if (s[STAT_SMOOTHNESS] < GRAINY)
        return PATTERN_CRYSTAL;
    bool is_line = space->extent[0] == 1 || space->extent[1] == 1;
    double spots = is_line ? s[STAT_SKEWNESS] : s[STAT_EULER];
    if (!is_line && s[STAT_FLATNESS] > MUCH_LEVEL && fabs(fabs(spots) - 1) > ONE_SPOT)
        return PATTERN_MIXED;
    if (fabs(spots) > (is_line ? SPIKY : MANY_SPOTS))
        return spots > 0 ? PATTERN_HOT_SPOTS : PATTERN_COLD_SPOTS;
    return is_line || fabs(spots) < FEW_SPOTS ? PATTERN_STRIPES : PATTERN_MIXED;
}

/* A slow cycle keeps its shape for a while too, but not its mean. */
static bool has_settled(const double *s) {
    return s[STAT_STILLNESS] > CORRELATION_SIMILAR && s[STAT_OSCILLATION] < NEGLIGIBLE &&
           fabs(s[STAT_TREND]) < NEGLIGIBLE;
}

/* At an even pace the last quarter loses at least a sixteenth of the correlation that the whole
 * time does. A pattern that is sliding into place loses much less. */
static bool keeps_pace(const double *s) {
    return 1 - s[STAT_STILLNESS] > (1 - s[STAT_PERSISTENCE]) / 32;
}

static bool travels(const double *s) {
    bool plainly = s[STAT_DRIFT] > MOSTLY && s[STAT_PERSISTENCE] < CORRELATION_SIMILAR;
    bool slowly = s[STAT_DRIFT] > ALMOST_WHOLLY && s[STAT_PERSISTENCE] < CORRELATION_UNCHANGED;
    return keeps_pace(s) && (plainly || slowly);
}

/* An invasion's fronts never come back, and `agreement` leaves them out. */
static bool comes_back(const double *s) {
    return s[STAT_RECURRENCE] > RETURNED || s[STAT_PERSISTENCE] < -CORRELATION_UNCHANGED ||
           s[STAT_AGREEMENT] > AGREES;
}

static Verdict sure(PatternKind kind) {
    return (Verdict){kind, kind, DOUBT_NONE};
}

/* From the looks alone. */
static Verdict name_motion(const PatternSummary *summary, PatternKind shape) {
    const double *s = summary->statistics;
    if (travels(s))
        return sure(PATTERN_WAVES);
    /* The peaks of a crystal may flicker, so long as they keep their cells. */
    double moved = shape == PATTERN_CRYSTAL ? ROOTED : CORRELATION_DIFFERENT;
    if (!(s[STAT_PERSISTENCE] < moved) || (has_settled(s) && !keeps_pace(s)))
        return sure(shape);
    if (has_settled(s) || s[STAT_MEMORY] > MOSTLY)
        return (Verdict){shape, PATTERN_CHAOS, DOUBT_STILL_CHANGING};
    if (comes_back(s))
        return sure(PATTERN_WAVES);
    if (s[STAT_MEMORY] > MEMORY_OF_TWO_PERIODS || summary->has_untouched_ground)
        return (Verdict){PATTERN_CHAOS, PATTERN_WAVES, DOUBT_STILL_CHANGING};
    return sure(PATTERN_CHAOS);
}

/* To reshape a pattern, chaos must multiply a small disturbance at least tenfold. Where the
 * exponent's error leaves open whether it did, the looks decide. */
static Verdict weigh_exponent(Verdict seen, PatternKind shape, const PatternSummary *summary,
                              const Amplification *amplification) {
    const double *s = summary->statistics;
    double growth = amplification->logarithm;
    bool calm = growth + 2 * amplification->error < M_LN10;
    bool grows = !calm && growth > 2 * amplification->error;
    bool changes = s[STAT_STILLNESS] < 1 - NEGLIGIBLE * NEGLIGIBLE;
    bool moves = seen.kind >= PATTERN_WAVES || seen.doubt == DOUBT_STILL_CHANGING ||
                 (s[STAT_PERSISTENCE] < CORRELATION_SIMILAR && !has_settled(s));
    /* Ground that an invader has yet to reach is unstable without being chaotic. */
    if (grows && summary->has_untouched_ground)
        return seen;
    if (growth > M_LN10 && growth > 3 * amplification->error && moves)
        return sure(PATTERN_CHAOS);
    if (seen.kind != PATTERN_CHAOS && grows && changes)
        return (Verdict){seen.kind, PATTERN_CHAOS, DOUBT_EXPONENT};
    if (calm && seen.doubt == DOUBT_STILL_CHANGING)
        return (Verdict){shape, PATTERN_WAVES, DOUBT_STILL_CHANGING};
    if (seen.kind == PATTERN_CHAOS && !grows)
        return calm ? sure(PATTERN_WAVES) : (Verdict){PATTERN_CHAOS, PATTERN_WAVES, DOUBT_EXPONENT};
    return seen;
}

static Verdict apply_rules(const PatternSummary *summary, const Space *space,
                           const Amplification *amplification) {
    const double *s = summary->statistics;
    bool falling = s[STAT_TREND] < -NEGLIGIBLE && s[STAT_OSCILLATION] < NEGLIGIBLE;
    if (s[STAT_SURVIVAL] < (falling ? NEGLIGIBLE : VANISHED))
        return sure(PATTERN_EXTINCT);
    if (s[STAT_CONTRAST] < NEGLIGIBLE)
        return sure(s[STAT_OSCILLATION] < NEGLIGIBLE ? PATTERN_UNIFORM
                                                     : PATTERN_UNIFORM_OSCILLATION);
    PatternKind shape = name_shape(s, space);
    Verdict verdict = name_motion(summary, shape);
    if (amplification)
        verdict = weigh_exponent(verdict, shape, summary, amplification);
    if (verdict.kind == shape && verdict.doubt == DOUBT_NONE && !summary->wavelength.repeats)
        verdict.doubt = DOUBT_NO_REPEAT;
    return verdict;
}

static double nudge(double value, Statistic statistic, int direction) {
    bool between_looks = statistic == STAT_PERSISTENCE || statistic == STAT_RECURRENCE ||
                         statistic == STAT_STILLNESS || statistic == STAT_AGREEMENT;
    return value + direction * NEAR * (between_looks ? 2 * (1 - fabs(value)) : value);
}

/* A verdict is near a threshold if a small change of any one statistic would alter it. */
Verdict verdict_reach(const PatternSummary *summary, const Space *space,
                      const Amplification *amplification) {
    Verdict verdict = apply_rules(summary, space, amplification);
    for (Statistic i = 0; i < STAT_COUNT; i++)
        for (int direction = -1; direction <= 1 && verdict.doubt == DOUBT_NONE; direction += 2) {
            PatternSummary nearby = *summary;
            nearby.statistics[i] = nudge(summary->statistics[i], i, direction);
            PatternKind kind = apply_rules(&nearby, space, amplification).kind;
            if (kind != verdict.kind)
                verdict = (Verdict){verdict.kind, kind, DOUBT_NEAR_THRESHOLD};
        }
    return verdict;
}
