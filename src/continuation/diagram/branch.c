#include "continuation/diagram/branch.h"

#include "continuation/diagram/branch_switch.h"
#include "continuation/diagram/entry.h"

/* There is a test for each eigenvalue's growth, in order of stability, so a zero is always a true
 * crossing of the margin and never a neutral saddle. */
enum {
    TEST_SINGULAR = LINE_OWN_TESTS, /* the determinant of the whole system */
    TEST_TURNING,                   /* the tangent's share in the parameter */
    TEST_HOME,                      /* the distance ahead of the first point */
    TEST_TURING,
    TEST_GROWTH = TEST_TURING + MARGIN_COUNT
};

/* How far from a bifurcation its new branch is picked up. */
static const double LEAP = 1e-4, LIMIT_CYCLE_LEAP = 1e-3;
/* A multiplier is still the 1 of that bifurcation within the first distance, and is the 1 of a
 * limit cycle's branch point within the second. */
static const double LEAPT_MULTIPLIER = 0.05, STEADY_MULTIPLIER = 1e-3;
/* The tangent's share in the parameter: its rounding error, and its size along a canard. */
static const double TURNING_NOISE = 1e-10, CANARD = 1e-6;
/* A repeated real eigenvalue may come out as a pair, this many times its noise apart. */
static const double SPLIT = 1e3;
/* How near a branch comes to its own start, and a shrunk cycle to the point where it was born. */
static const double AT_HOME = 1e-7, AT_PARENT = 1e-2;

static double leap_for(const OrbitLayout *layout) {
    return layout->mesh ? LIMIT_CYCLE_LEAP : LEAP;
}

typedef struct {
    Line line;
    double log_determinant; /* at the start of the step; NaN until it is known */
    const Seed *home;       /* if the branch starts at a regular point */
    double *home_row;
    SpecialPoint *origin; /* otherwise */
    bool leaping;         /* from the origin to the first point */
} Branch;

static bool correct(System *system, const double *x, const double *row, double *step) {
    Orbit *orbit = ((Line *)system)->orbit;
    if (!orbit_solve(orbit, x, &row, 1))
        return false;
    vector_copy(system->size, step, orbit->step);
    return true;
}

/* A steady eigenvalue is in proportion to both of these, and merely touches zero at the tip of a
 * pitchfork. So they are watched in its place, except on limit cycles, where they are too rough. */
static void test_singularity(Branch *branch, Point *point) {
    const Orbit *orbit = branch->line.orbit;
    double length = vector_length(branch->line.system.size, orbit->weights, point->tangent);
    double log_size = orbit->determinant.log + log(length);
    if (isnan(branch->log_determinant))
        branch->log_determinant = log_size;
    point->tests[TEST_SINGULAR] =
        (Test){.value = orbit->determinant.sign * exp(log_size - branch->log_determinant),
               .watched = !orbit->layout.mesh};
    point->tests[TEST_TURNING] = (Test){
        .value = point->tangent[AT_FIRST] * orbit->weights[AT_FIRST] / length,
        .noise = orbit->layout.mesh || line_is_upright(&branch->line, point->x) ? INFINITY
                                                                                : TURNING_NOISE,
        .watched = true};
}

static void test_growth(const Line *line, Test *tests) {
    const Eigen *eigen = line->eigen;
    for (int i = 0; i < eigen->count; i++)
        tests[i] =
            (Test){.value = eigen_growth(eigen, i),
                   .noise = eigen->noise,
                   .watched = line->orbit->layout.mesh || eigen_margin(eigen, i) != MARGIN_STEADY};
}

static void test_turing(Turing *turing, const double *x, Test *tests) {
    Dip dips[MARGIN_COUNT];
    turing_scan(turing, x, dips);
    for (int i = 0; i < MARGIN_COUNT; i++)
        tests[i] = turing_test(dips[i]);
}

/* A new branch starts with a multiplier of 1. If that is gone, so may be a bifurcation or two. */
static bool has_leapt_too_far(const Eigen *eigen) {
    return !eigen->rates && eigen_distance(eigen, 0) > LEAPT_MULTIPLIER;
}

static bool inspect(System *system, const double *row, Point *point) {
    Branch *branch = (Branch *)system;
    Line *line = &branch->line;
    if (!orbit_solve(line->orbit, point->x, &row, 1) ||
        !eigen_of_orbit(line->eigen, line->orbit, point->x))
        return false;
    if (branch->leaping && has_leapt_too_far(line->eigen))
        return false;
    vector_copy(system->size, point->tangent, line->orbit->kernels[0]);
    test_singularity(branch, point);
    test_growth(line, point->tests + TEST_GROWTH);
    if (line->turing)
        test_turing(line->turing, point->x, point->tests + TEST_TURING);
    if (branch->home)
        point->tests[TEST_HOME].value = vector_dot(system->size, branch->home_row, point->x) -
                                        vector_dot(system->size, branch->home_row, branch->home->x);
    line_inspect(line, point);
    return true;
}

static bool anchor(System *system, Point *point, bool solution) {
    Branch *branch = (Branch *)system;
    branch->log_determinant = NAN;
    branch->leaping = branch->origin && !solution;
    return line_anchor(&branch->line, (double *[]){point->x, point->tangent}, 2, solution);
}

static bool changes(const Crossing *crossing, int test) {
    return (crossing->before->tests[test].value > 0) != (crossing->after->tests[test].value > 0);
}

/* Two branches cross here. Arriving at a known crossing, this is the second of them; if that has
 * been traced already, there is nothing new ahead. */
static Ending cross_branch(Branch *branch, const Crossing *crossing) {
    Line *line = &branch->line;
    if (line->orbit->layout.mesh && !(eigen_of_orbit(line->eigen, line->orbit, crossing->x) &&
                                      eigen_distance(line->eigen, 0) < STEADY_MULTIPLIER))
        return ENDING_NONE;
    int known = entry_find(line, crossing->x, KIND_BRANCH_POINT);
    if (known == NO_BIFURCATION)
        return entry_report(line, crossing, KIND_BRANCH_POINT, MARGIN_STEADY, NAN);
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

/* Along a canard the parameter stands still to within rounding, but the multiplier shows a fold. */
static Ending cross_steady(Line *line, const Crossing *crossing, int index) {
    if (changes(crossing, TEST_SINGULAR))
        return ENDING_NONE;
    if (index + 1 < line->eigen->count && changes(crossing, crossing->test + 1) &&
        eigen_margin(line->eigen, index + 1) == MARGIN_STEADY)
        return cross_multiple(line, crossing);
    bool turns = changes(crossing, TEST_TURNING) ||
                 fabs(crossing->before->tests[TEST_TURNING].value) < CANARD;
    return line->orbit->layout.mesh && turns && !line_is_upright(line, crossing->x)
               ? entry_report(line, crossing, KIND_FOLD, MARGIN_STEADY, NAN)
               : ENDING_NONE;
}

static Ending cross_margin(Line *line, const Crossing *crossing) {
    const Eigen *eigen = line->eigen;
    int index = crossing->test - TEST_GROWTH;
    if (!eigen_of_orbit(line->eigen, line->orbit, crossing->x))
        return ENDING_NONE;
    Margin margin = eigen_margin(eigen, index);
    if (margin == MARGIN_STEADY ||
        cabs(eigen_value(eigen, index) - !eigen->rates) < SPLIT * eigen->noise)
        return cross_steady(line, crossing, index);
    Kind kind = margin == MARGIN_FLIP ? KIND_FLIP : eigen->rates ? KIND_HOPF : KIND_NEIMARK_SACKER;
    return eigen->imaginary[index] < 0 ? ENDING_NONE
                                       : entry_report(line, crossing, kind, margin, NAN);
}

static Ending cross_turing(Line *line, const Crossing *crossing) {
    Margin margin = crossing->test - TEST_TURING;
    double mode = turing_critical_mode(line->turing, crossing->x, margin);
    return isnan(mode) ? ENDING_NONE : entry_report(line, crossing, KIND_TURING, margin, mode);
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
    int found = diagram_builder_find(line->builder, kind, &parent, line->row, AT_PARENT);
    if (found != NO_BIFURCATION)
        line->builder->specials[found]->switched = true;
}

static Ending cross(System *system, const Crossing *crossing) {
    Branch *branch = (Branch *)system;
    Line *line = &branch->line;
    int test = crossing->test;
    if (test == LINE_TEST_SHRUNK)
        claim_parent(line, crossing->x);
    if (!line_owns_test(line, test))
        return line_cross(line, crossing);
    if (test == TEST_SINGULAR)
        return cross_branch(branch, crossing);
    if (test == TEST_TURNING)
        return changes(crossing, TEST_SINGULAR)
                   ? ENDING_NONE
                   : entry_report(line, crossing, KIND_FOLD, MARGIN_STEADY, NAN);
    if (test == TEST_HOME)
        return cross_home(branch, crossing);
    return test < TEST_GROWTH ? cross_turing(line, crossing) : cross_margin(line, crossing);
}

static void restart(Line *line) {
    Branch *branch = (Branch *)line;
    if (branch->home)
        vector_dual(line->system.size, line->system.weights, branch->home_row,
                    branch->home->direction);
}

static void open_branch(Branch *branch, DiagramBuilder *builder, const Seed *seed,
                        SpecialPoint *origin) {
    const OrbitLayout *layout = &seed->layout;
    Line *line = &branch->line;
    *branch = (Branch){.home = origin ? NULL : seed, .origin = origin};
    System functions = {.correct = correct, inspect, anchor, cross, line_visit};
    line_open(line, builder, layout, functions, TEST_GROWTH - LINE_OWN_TESTS + layout->n);
    branch->home_row = ARENA_NEW(line->arena, double, orbit_layout_size(layout));
    line->listing = &builder->diagram.branches;
    line->label = COLUMN_BRANCH;
    line->count = &builder->branch_count;
    line->phases = layout->mesh ? 1 : layout->nodes;
    line->least_amplitude = leap_for(layout) / 2;
    line->restart = restart;
    line->annotate = entry_stability;
}

void branch_trace(DiagramBuilder *builder, const Seed *seed) {
    Branch branch;
    open_branch(&branch, builder, seed, NULL);
    line_trace(&branch.line, seed, 0, true);
    line_close(&branch.line);
}

/* The two ways from a flip or a Hopf point give the same cycle, half a period apart. */
void branch_switch(DiagramBuilder *builder, SpecialPoint *special) {
    Seed seed;
    Branch branch;
    special->switched = true;
    if (!branch_switch_seed(builder, special, &seed)) {
        diagram_builder_note(builder, ENDING_FAILED);
        return;
    }
    open_branch(&branch, builder, &seed, special);
    line_trace(&branch.line, &seed, leap_for(&seed.layout),
               special->bifurcation.kind == KIND_BRANCH_POINT);
    line_close(&branch.line);
}

static Ending stop_at_once(System *system, const Point *point) {
    (void)system;
    (void)point;
    return ENDING_JOINED;
}

/* That multiplier is 1 plus the cubic coefficient times a square. */
Criticality branch_probe_flip(DiagramBuilder *builder, SpecialPoint *special) {
    Seed seed;
    Branch branch;
    if (!branch_switch_seed(builder, special, &seed))
        return CRITICALITY_NONE;
    open_branch(&branch, builder, &seed, special);
    branch.line.system.visit = stop_at_once;
    const Eigen *eigen = branch.line.eigen;
    Criticality criticality = CRITICALITY_NONE;
    if (line_follow(&branch.line, &seed, LIMIT_CYCLE_LEAP, 1) == ENDING_JOINED)
        criticality =
            entry_criticality(creal(eigen_critical(eigen, MARGIN_STEADY).value) - 1, eigen->noise);
    line_close(&branch.line);
    return criticality;
}
