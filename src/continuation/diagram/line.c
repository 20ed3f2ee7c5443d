#include "continuation/diagram/line.h"

#include "continuation/orbit/forced_extent.h"
#include "continuation/orbit/mesh.h"
#include "continuation/path/path.h"

/* Edges lie this far outside the ranges, so that a line may start on one or run along it. */
static const double PARAMETER_SLACK = 1e-12;

/* Endings that can only be approached are recognised by these: the share of the tangent that is
 * left to the parameters; a variable's growth; a period's growth; the ratio of a cycle's least
 * speed to its greatest. */
static const double STALLED = 1e-5, LARGE = 1e6, HUGE_SIZE = 1e30, LONG = 200, SLOW = 1e-5;
/* A curve gives up sooner than a branch, as it depends on multipliers, which are lost first. */
static const double CURVE_STALLED = 0.05;

/* Steps shorter than this are part of the approach to whatever ends the line. */
static const double CREEPING = 1e-4;

typedef struct LineProgress {
    int first_edge_test;
    int first_row, first_row_this_way;
    int visits;
    bool leapt;
    bool upright; /* the first parameter is still where the seed had it */
    double origin;
    double first_period;
    double shrunk; /* the amplitude at which to stop */
    double *swing, *anchored_swing;
    double last[AT_PERIOD], slowness; /* at the last point */
    double share, last_share; /* of the parameters in the tangent, there and at the point before */
} LineProgress;

void line_open(Line *line, DiagramBuilder *builder, const OrbitLayout *layout, System functions,
               int own_tests) {
    const Problem *problem = &builder->problem;
    Arena *arena = arena_create();
    Orbit *orbit = orbit_create(arena, problem, layout);
    *line = (Line){.system = functions,
                   .arena = arena,
                   .builder = builder,
                   .orbit = orbit,
                   .eigen = eigen_create(arena, orbit),
                   .turing = turing_create(arena, orbit),
                   .row = ARENA_NEW(arena, double, listing_width(problem->n)),
                   .start = NAN,
                   .phases = 1,
                   .progress = ARENA_NEW(arena, LineProgress, 1)};
    line->progress->first_edge_test = LINE_OWN_TESTS + own_tests;
    line->progress->swing = ARENA_NEW(arena, double, orbit->capacity);
    line->progress->anchored_swing = ARENA_NEW(arena, double, orbit->capacity);
    line->system.capacity = orbit->capacity;
    line->system.test_count = LINE_OWN_TESTS + own_tests + problem->parameter_count + problem->n;
    line->system.weights = orbit->weights;
}

void line_close(Line *line) {
    arena_destroy(line->arena);
}

bool line_owns_test(const Line *line, int test) {
    return test >= LINE_OWN_TESTS && test < line->progress->first_edge_test;
}

static bool can_shrink(const Line *line) {
    return line->orbit->layout.nodes > 1;
}

/* Half the difference between each node and the state half a period later. It vanishes as a cycle
 * shrinks to an equilibrium, or to a cycle of half its period. */
static void find_swing(const Line *line, const double *x, double *swing) {
    const OrbitLayout *layout = &line->orbit->layout;
    for (int node = 0; node < layout->nodes; node++) {
        double *state = swing + orbit_layout_node(layout, node);
        orbit_layout_sample(layout, x, orbit_layout_time(layout, node) + 0.5, state);
        vector_add(layout->n, state, -1, x + orbit_layout_node(layout, node));
        vector_scale(layout->n, state, 0.5);
    }
}

bool line_anchor(Line *line, double *const *vectors, int count, bool solution) {
    LineProgress *progress = line->progress;
    bool converted = solution && mesh_adapt(line->orbit, vectors, count);
    orbit_anchor(line->orbit, vectors[0]);
    int size = line->system.size = orbit_layout_size(&line->orbit->layout);
    if (!can_shrink(line))
        return converted;
    find_swing(line, vectors[0], progress->swing);
    vector_dual(size, line->system.weights, progress->anchored_swing, progress->swing);
    if (!solution)
        progress->shrunk = fmin(line->least_amplitude,
                                vector_length(size, line->system.weights, progress->swing) / 2);
    return converted;
}

static double parameter_margin(const Line *line, const double *x, int parameter) {
    Range range = line->builder->problem.ranges[parameter];
    return problem_inside(range, x[parameter]) / (range.high - range.low);
}

static double state_margin(const Line *line, const double *x, int variable) {
    const Problem *problem = &line->builder->problem;
    const OrbitLayout *layout = &line->orbit->layout;
    double least = INFINITY;
    for (int node = 0; node < layout->nodes; node++)
        least = fmin(least, problem_state_margin(problem, variable,
                                                 x[orbit_layout_node(layout, node) + variable]));
    return isinf(least) ? NAN : least;
}

static double least_parameter_margin(const Line *line, const double *x) {
    double first = parameter_margin(line, x, AT_FIRST);
    return line->orbit->free[AT_SECOND] ? fmin(first, parameter_margin(line, x, AT_SECOND)) : first;
}

bool line_in_range(const Line *line, const double *x) {
    return least_parameter_margin(line, x) > -PROBLEM_RESOLUTION;
}

bool line_is_upright(const Line *line, const double *x) {
    return line->progress->upright &&
           fabs(x[AT_FIRST] - line->progress->origin) * line->system.weights[AT_FIRST] <
               PROBLEM_RESOLUTION;
}

void line_inspect(Line *line, Point *point) {
    const Problem *problem = &line->builder->problem;
    LineProgress *progress = line->progress;
    if (can_shrink(line)) {
        find_swing(line, point->x, progress->swing);
        double amplitude = vector_dot(line->system.size, progress->anchored_swing, progress->swing);
        point->tests[LINE_TEST_SHRUNK] = (Test){.value = amplitude - progress->shrunk};
    }
    Test *edges = point->tests + progress->first_edge_test;
    for (int i = 0; i < problem->parameter_count; i++)
        if (line->orbit->free[i])
            edges[i] = (Test){.value = parameter_margin(line, point->x, i) + PARAMETER_SLACK,
                              .watched = true};
    for (int i = 0; i < problem->n; i++)
        edges[problem->parameter_count + i].value = state_margin(line, point->x, i);
}

void line_start_row(Line *line, const double *x) {
    const Problem *problem = &line->builder->problem;
    const OrbitLayout *layout = &line->orbit->layout;
    double *row = line->row, *state = row + COLUMN_STATE;
    vector_fill(COLUMN_STATE, row, NAN);
    for (int i = 0; i < problem->parameter_count; i++)
        row[COLUMN_FIRST + i] = fmin(fmax(x[i], problem->ranges[i].low), problem->ranges[i].high);
    row[COLUMN_PERIOD] =
        problem->continuous ? x[AT_PERIOD] : layout->nodes * problem_step_time(problem, x);
    vector_copy(layout->n, state, x + AT_STATES);
    orbit_layout_extent(layout, x, ROW(state, 1, layout->n), ROW(state, 2, layout->n));
    if (problem->forced)
        forced_extent_find(line->orbit, x, ROW(state, 1, layout->n), ROW(state, 2, layout->n));
}

/* One direction gets a share of the room, so that an endless line leaves some for the others. */
static bool has_room(const Line *line) {
    const Listing *listing = line->listing;
    return listing->count + line->phases <= listing->room &&
           listing->count - line->progress->first_row_this_way < listing->room / 4;
}

static bool add_rows(Line *line, const double *x) {
    const OrbitLayout *layout = &line->orbit->layout;
    if (!has_room(line))
        return false;
    line_start_row(line, x);
    line->annotate(line, x);
    line->row[line->label] = *line->count;
    line->row[COLUMN_ENDING] = ENDING_NONE;
    line->row[COLUMN_START] = line->listing->count == line->progress->first_row ? line->start : NAN;
    for (int phase = 0; phase < line->phases; phase++) {
        line->row[COLUMN_PHASE] = phase;
        vector_copy(layout->n, line->row + COLUMN_STATE, x + orbit_layout_node(layout, phase));
        listing_add(line->listing, line->row);
    }
    return true;
}

Ending line_end_at(Line *line, const double *x, Ending ending) {
    return add_rows(line, x) ? ending : ENDING_NO_ROOM;
}

/* A line that starts on an edge and leaves has its last row already. */
Ending line_cross(Line *line, const Crossing *crossing) {
    if (crossing->test == LINE_TEST_SHRUNK)
        return line_end_at(line, crossing->x, ENDING_JOINED);
    if (crossing->first_step && crossing->before->along == 0)
        return ENDING_EDGE;
    return line_end_at(line, crossing->x, ENDING_EDGE);
}

static double relative_size(const Line *line) {
    double largest = 0;
    for (int i = 0; i < line->orbit->layout.n; i++)
        largest = fmax(largest, line->orbit->scales[i] / line->builder->problem.typical[i]);
    return largest;
}

/* Its least speed over its greatest. A cycle that nearly stops is passing an equilibrium. */
static double slowness(Orbit *orbit, const double *x) {
    double least = INFINITY, greatest = 0;
    if (!orbit->layout.mesh || !orbit_linearise(orbit, x))
        return 1;
    for (int node = 0; node < orbit->layout.nodes; node++) {
        double speed = 0;
        for (int i = 0; i < orbit->layout.n; i++)
            speed = fmax(speed, fabs(orbit_value(orbit, node, i)) / orbit->scales[i]);
        least = fmin(least, speed);
        greatest = fmax(greatest, speed);
    }
    return least / greatest;
}

/* A line that merely turns is stalled at one point, but not at two in a row. */
static bool is_stalled(const Line *line, double share) {
    return fmax(line->progress->share, line->progress->last_share) < share;
}

static bool nears_homoclinic(const Line *line, const Point *point) {
    const LineProgress *progress = line->progress;
    return point->x[AT_PERIOD] > LONG * progress->first_period ||
           (point->tangent[AT_PERIOD] > 0 && progress->slowness < SLOW &&
            is_stalled(line, line->orbit->free[AT_SECOND] ? CURVE_STALLED : STALLED));
}

static Ending check_limits(const Line *line, const Point *point) {
    if (relative_size(line) > (is_stalled(line, STALLED) ? LARGE : HUGE_SIZE))
        return ENDING_UNBOUNDED;
    return line->orbit->layout.mesh && nears_homoclinic(line, point) ? ENDING_LONG_PERIOD
                                                                     : ENDING_NONE;
}

/* Why no step was possible from the last point. A model is often singular on the very edge of a
 * range, at infinity, or where a density reaches zero. */
static Ending explain_loss(Line *line) {
    const double *x = line->progress->last;
    if (line->progress->visits < 2)
        return ENDING_FAILED;
    if (least_parameter_margin(line, x) < LINE_SAME_POINT)
        return ENDING_EDGE;
    if (relative_size(line) > LARGE)
        return ENDING_UNBOUNDED;
    if (line->progress->slowness < SLOW)
        return ENDING_LONG_PERIOD;
    return line->orbit->met_undefined ? ENDING_UNDEFINED : ENDING_FAILED;
}

static bool starts_outside(const Line *line, const Point *point) {
    for (int test = line->progress->first_edge_test; test < line->system.test_count; test++)
        if (point->tests[test].value <= 0)
            return true;
    return line->progress->leapt && least_parameter_margin(line, point->x) < PARAMETER_SLACK;
}

Ending line_visit(System *system, const Point *point) {
    Line *line = (Line *)system;
    LineProgress *progress = line->progress;
    vector_copy(AT_PERIOD, progress->last, point->x);
    progress->slowness = slowness(line->orbit, point->x);
    progress->last_share = progress->visits ? progress->share : 1;
    progress->share = vector_length(AT_PERIOD, system->weights, point->tangent);
    progress->upright = line_is_upright(line, point->x);
    if (point->along > CREEPING)
        line->orbit->met_undefined = false;
    if (progress->visits++ == 0) {
        progress->first_period = point->x[AT_PERIOD];
        if (starts_outside(line, point))
            return ENDING_EDGE;
        if (!progress->leapt && line->listing->count > progress->first_row)
            return ENDING_NONE; /* the other direction started here too */
    }
    return add_rows(line, point->x) ? check_limits(line, point) : ENDING_NO_ROOM;
}

Ending line_follow(Line *line, const Seed *seed, double leap, double sign) {
    LineProgress *progress = line->progress;
    int size = orbit_layout_size(&seed->layout);
    double *direction = ARENA_NEW(line->arena, double, size);
    vector_add(size, direction, sign, seed->direction);
    if (seed->layout.mesh)
        orbit_reshape(line->orbit, &seed->layout);
    orbit_anchor(line->orbit, seed->x);
    line->system.size = size;
    line->restart(line);
    progress->first_row_this_way = line->listing->count;
    progress->visits = 0;
    line->orbit->met_undefined = false;
    progress->origin = seed->x[AT_FIRST];
    progress->upright = true;
    return path_follow(&line->system, seed->x, direction, leap);
}

static Ending trace_one_way(Line *line, const Seed *seed, double leap, double sign) {
    Ending ending = line_follow(line, seed, leap, sign);
    if (ending == ENDING_FAILED && line->listing->count == line->progress->first_row)
        (void)add_rows(line, seed->x); /* so that the failure has a place */
    ending = ending == ENDING_FAILED ? explain_loss(line) : ending;
    diagram_builder_note(line->builder, ending);
    return ending;
}

static void mark_ends(Line *line, Ending first, Ending last) {
    int start = line->progress->first_row, length = (line->listing->count - start) / line->phases;
    if (length == 0)
        return;
    listing_group_phases(line->listing, start, line->phases);
    for (int row = start; row < line->listing->count; row += length) {
        listing_row(line->listing, row)[COLUMN_ENDING] = first;
        listing_row(line->listing, row + length - 1)[COLUMN_ENDING] =
            length == 1 ? MAX(first, last) : last;
    }
    ++*line->count;
}

void line_trace(Line *line, const Seed *seed, double leap, bool both_ways) {
    line->progress->first_row = line->listing->count;
    line->progress->leapt = leap > 0;
    Ending first = both_ways ? trace_one_way(line, seed, leap, -1) : ENDING_JOINED;
    listing_reverse(line->listing, line->progress->first_row);
    Ending last = first == ENDING_CLOSED ? first : trace_one_way(line, seed, leap, 1);
    mark_ends(line, first, last);
}
