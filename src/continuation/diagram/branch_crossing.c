#include "continuation/diagram/branch_crossing.h"

#include "continuation/diagram/entry.h"

/* At a limit cycle's branch point, a multiplier is within this of 1. */
static const double STEADY_MULTIPLIER = 1e-3;
/* A branch of limit cycles that bends less than this may do so by the error of collocation. */
static const double FLAT = 1e-5;
/* Two zeros are one if they are within this share of the width of a crossing. */
static const double SAME_ZERO = 0.02;
/* A multiplier that changes faster than this is critical for less than the shortest leap. */
static const double STEEP = 1e4;
/* A repeated real eigenvalue may come out as a pair, this many times its noise apart. */
static const double SPLIT = 1e3;
/* How near a branch comes to its own start, and a shrunk cycle to the point where it was born. */
static const double AT_HOME = 1e-7, AT_PARENT = 1e-2;

static bool changes(const Crossing *crossing, int test) {
    return (crossing->before->tests[test].value > 0) != (crossing->after->tests[test].value > 0);
}

static double rise(const Crossing *crossing, int test) {
    return crossing->after->tests[test].value - crossing->before->tests[test].value;
}

static double gap_at(Line *line, const double *x, Margin margin) {
    return eigen_of_orbit(line->eigen, line->orbit, x) ? fabs(eigen_gap(line->eigen, margin)) : NAN;
}

/* How far the critical multiplier is from the margin at a crossing, and close beside it. */
typedef struct {
    double at, beside;
} Miss;

static Miss find_miss(Line *line, const Crossing *crossing, Margin margin) {
    double beside =
        fmax(gap_at(line, crossing->before->x, margin), gap_at(line, crossing->after->x, margin));
    double gap = gap_at(line, crossing->x, margin);
    double at = cabs(eigen_critical(line->eigen, margin).value - (margin == MARGIN_FLIP ? -1 : 1));
    return (Miss){isnan(gap) ? NAN : at, at * beside / gap};
}

static double width(const Crossing *crossing) {
    return crossing->after->along - crossing->before->along;
}

static bool is_narrow(Line *line, const Crossing *crossing, Margin margin) {
    return line->orbit->layout.mesh &&
           find_miss(line, crossing, margin).beside > STEEP * width(crossing);
}

/* Lists a point at which another branch is born. */
static Ending report_fork(Line *line, const Crossing *crossing, Kind kind, Margin margin) {
    DiagramBuilder *builder = line->builder;
    int count = builder->special_count;
    Ending ending = entry_report(line, crossing, kind, margin, NAN);
    if (builder->special_count > count)
        builder->specials[count]->narrow = is_narrow(line, crossing, margin);
    return ending;
}

/* A limit cycle's determinant is rough, so a multiplier must confirm its zero. */
static bool is_confirmed(Line *line, const Crossing *crossing) {
    Miss miss = find_miss(line, crossing, MARGIN_STEADY);
    return miss.at < fmax(STEADY_MULTIPLIER, miss.beside / 10);
}

/* Two branches cross here. Arriving at a known crossing, this is the second of them; if that has
 * been traced already, there is nothing new ahead. */
static Ending cross_branch(Branch *branch, const Crossing *crossing) {
    Line *line = &branch->line;
    if (line->orbit->layout.mesh && !is_confirmed(line, crossing))
        return ENDING_NONE;
    int known = entry_find(line, crossing->x, KIND_BRANCH_POINT);
    if (known == NO_BIFURCATION)
        return report_fork(line, crossing, KIND_BRANCH_POINT, MARGIN_STEADY);
    SpecialPoint *special = line->builder->specials[known];
    if (special->switched && !special->multiple)
        return line_end_at(line, crossing->x,
                           special == branch->origin ? ENDING_CLOSED : ENDING_JOINED);
    special->switched = true;
    return ENDING_NONE;
}

/* With symmetry, two real eigenvalues may cross at once, and the determinant does not notice. */
static Ending cross_multiple(Line *line, const Crossing *crossing) {
    DiagramBuilder *builder = line->builder;
    int count = builder->special_count;
    Ending ending = entry_report(line, crossing, KIND_BRANCH_POINT, MARGIN_STEADY, NAN);
    if (builder->special_count > count)
        builder->specials[count]->multiple = true;
    return ending;
}

static bool is_flat(const Line *line, const Crossing *crossing) {
    return line->orbit->layout.mesh && fabs(rise(crossing, TEST_TURNING)) < FLAT * width(crossing);
}

/* The side branch of a pitchfork turns at the branch point itself, which is no fold. But a
 * symmetric cycle that is very unstable has a branch point just beside each true fold. */
static bool turns_at_branch_point(Line *line, const Crossing *crossing) {
    const Test *before = crossing->before->tests;
    if (!changes(crossing, TEST_SINGULAR) || !line->orbit->layout.mesh)
        return changes(crossing, TEST_SINGULAR);
    double apart = before[TEST_TURNING].value / rise(crossing, TEST_TURNING) -
                   before[TEST_SINGULAR].value / rise(crossing, TEST_SINGULAR);
    return fabs(apart) < SAME_ZERO && !is_narrow(line, crossing, MARGIN_STEADY);
}

/* Along a canard the parameter stands still to within rounding, but the multiplier shows a fold. */
static Ending cross_steady(Line *line, const Crossing *crossing, int index) {
    if (changes(crossing, TEST_SINGULAR) || line_is_upright(line, crossing->x))
        return ENDING_NONE;
    if (index + 1 < line->eigen->count && changes(crossing, crossing->test + 1) &&
        eigen_margin(line->eigen, index + 1) == MARGIN_STEADY)
        return cross_multiple(line, crossing);
    bool still = fabs(crossing->before->tests[TEST_TURNING].value) < FLAT;
    return is_flat(line, crossing) && still
               ? entry_report(line, crossing, KIND_FOLD, MARGIN_STEADY, NAN)
               : ENDING_NONE;
}

static Ending cross_margin(Line *line, const Crossing *crossing) {
    const Eigen *eigen = line->eigen;
    int index = crossing->test - TEST_GROWTH;
    if (!eigen_of_orbit(line->eigen, line->orbit, crossing->x))
        return ENDING_NONE;
    Margin margin = eigen_margin(eigen, index);
    /* An upright branch has a steady eigenvalue throughout. Another that meets it makes no pair. */
    if (line_is_upright(line, crossing->x) &&
        cimag(eigen_critical(eigen, MARGIN_STEADY).value) != 0)
        return ENDING_NONE;
    if (margin == MARGIN_STEADY ||
        cabs(eigen_value(eigen, index) - !eigen->rates) < SPLIT * eigen->noise)
        return cross_steady(line, crossing, index);
    if (margin == MARGIN_FLIP && changes(crossing, TEST_FLIP) && !isnan(rise(crossing, TEST_FLIP)))
        return ENDING_NONE;
    Kind kind = margin == MARGIN_FLIP ? KIND_FLIP : eigen->rates ? KIND_HOPF : KIND_NEIMARK_SACKER;
    return eigen->imaginary[index] < 0 ? ENDING_NONE
                                       : entry_report(line, crossing, kind, margin, NAN);
}

static Ending cross_turing(Line *line, const Crossing *crossing) {
    Margin margin = crossing->test - TEST_TURING;
    double mode = turing_critical_mode(line->turing, crossing->x, margin);
    /* If all move alike, the longest waves only follow the uniform state. */
    bool uniform = turing_has_long_waves(line->turing) &&
                   (changes(crossing, TEST_SINGULAR) || changes(crossing, TEST_TURNING));
    return isnan(mode) || uniform ? ENDING_NONE
                                  : entry_report(line, crossing, KIND_TURING, margin, mode);
}

static Ending cross_home(Branch *branch, const Crossing *crossing) {
    Line *line = &branch->line;
    double distance =
        vector_distance(line->system.size, line->system.weights, crossing->x, branch->home->x);
    return crossing->first_step || distance > AT_HOME
               ? ENDING_NONE
               : line_end_at(line, crossing->x, ENDING_CLOSED);
}

/* The cycle has arrived at a flip or Hopf point from which it would otherwise be traced again. */
static void claim_parent(Line *line, const double *x) {
    OrbitLayout parent = line->orbit->layout;
    Kind kind = parent.laps > 1 ? KIND_FLIP : KIND_HOPF;
    parent.mesh = kind == KIND_FLIP ? parent.mesh : NULL;
    parent.laps = MAX(parent.laps / 2, 1);
    line_start_row(line, x);
    line->row[COLUMN_PERIOD] *= kind == KIND_FLIP ? 0.5 : 0;
    int found = diagram_builder_find(line->builder, kind, &parent, line->row, AT_PARENT);
    if (found != NO_BIFURCATION)
        line->builder->specials[found]->switched = true;
}

Ending branch_crossing_report(System *system, const Crossing *crossing) {
    Branch *branch = (Branch *)system;
    Line *line = &branch->line;
    int test = crossing->test;
    if (test == LINE_TEST_SHRUNK)
        claim_parent(line, crossing->x);
    if (!line_owns_test(line, test))
        return line_cross(line, crossing);
    if (crossing->jump)
        return entry_report(line, crossing, KIND_BORDER_COLLISION, MARGIN_STEADY, NAN);
    if (test == TEST_SINGULAR)
        return cross_branch(branch, crossing);
    if (test == TEST_TURNING)
        return turns_at_branch_point(line, crossing) || is_flat(line, crossing)
                   ? ENDING_NONE
                   : entry_report(line, crossing, KIND_FOLD, MARGIN_STEADY, NAN);
    if (test == TEST_FLIP)
        return report_fork(line, crossing, KIND_FLIP, MARGIN_FLIP);
    if (test == TEST_HOME)
        return cross_home(branch, crossing);
    return test < TEST_GROWTH ? cross_turing(line, crossing) : cross_margin(line, crossing);
}
