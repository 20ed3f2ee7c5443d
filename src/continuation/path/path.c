#include "continuation/path/path.h"

#include "continuation/path/locate.h"
#include "linalg/vector.h"

/* More blind steps in a row than this mean that rounding has taken over. */
enum { MOST_LEAPS = 4, MOST_BLIND_STEPS = 40 };

/* Lengths of steps. */
static const double FIRST = 1e-3, LONGEST = 0.1, SHORTEST = 1e-9;
/* A step this short may turn a corner, as `min` and `if` make, and cross any zeros. */
static const double BLIND = 1e-6;
/* Radians that the tangent should turn in a step; twice as many are refused. */
static const double TURN = 0.12;
/* Steps aim this much further than a zero. Below 2, they cannot jump both roots of a parabola. */
static const double OVERSHOOT = 1.1;

typedef struct {
    Frame frame;
    Locator *locator;
    Point *start, *end;
    double step;
    bool first_step;
    int blind_steps;
    /* For each test, the distance since its last zero, and between its last two. */
    double *since_zero, *between_zeros;
} Path;

/* Makes the start of the next step, with its tests, agree with the system's new settings. */
static bool anchor(Path *path, bool solution) {
    System *system = path->frame.system;
    bool converted = system->anchor(system, path->start, solution);
    vector_dual(system->size, system->weights, path->frame.row, path->start->tangent);
    path->start->along = 0;
    if (solution && !converted)
        return point_inspect(&path->frame, path->start);
    return point_settle(&path->frame, path->start);
}

static bool begin(Path *path, const double *x, const double *direction, double leap) {
    System *system = path->frame.system;
    Point *start = path->start;
    vector_copy(system->size, start->x, x);
    vector_copy(system->size, start->tangent, direction);
    vector_normalise(system->size, system->weights, start->tangent);
    vector_add(system->size, start->x, leap, start->tangent);
    path->step = leap > 0 ? leap : FIRST;
    return anchor(path, false) &&
           vector_distance(system->size, system->weights, start->x, x) < LONGEST / 2;
}

/* The larger of the tangent's turn and of the turn that would explain Newton's correction. */
static double turn_of_step(const Path *path) {
    const System *system = path->frame.system;
    const Point *start = path->start, *end = path->end;
    double chord = vector_distance(system->size, system->weights, start->x, end->x);
    return fmax(vector_distance(system->size, system->weights, start->tangent, end->tangent),
                2 * acos(fmin(1, end->along / chord)));
}

static bool try_step(Path *path, Ending *ending) {
    int size = path->frame.system->size;
    vector_copy(size, path->end->x, path->start->x);
    vector_add(size, path->end->x, path->step, path->start->tangent);
    path->end->along = path->step * vector_dot(size, path->frame.row, path->start->tangent);
    return point_settle(&path->frame, path->end) &&
           (turn_of_step(path) < 2 * TURN || path->step < BLIND) &&
           locate_zeros(path->locator, path->start, path->end, path->first_step, ending);
}

/* How far beyond the end of the step the first watched test would reach zero. */
static double distance_to_zero(const Path *path) {
    double least = INFINITY;
    for (int i = 0; i < path->frame.system->test_count; i++) {
        const Test *now = &path->end->tests[i];
        double steps = now->value / (path->start->tests[i].value - now->value);
        if (now->watched && fabs(now->value) > now->noise && steps > 0)
            least = fmin(least, steps * path->end->along);
    }
    return least;
}

/* Zeros may go on coming at short intervals, as turns do on the way to a homoclinic orbit. Where
 * the next is due, a third of the last interval cannot hold two of them. */
static double step_between_zeros(const Path *path) {
    double least = INFINITY, length = path->end->along;
    for (int i = 0; i < path->frame.system->test_count; i++) {
        const Test *before = &path->start->tests[i], *now = &path->end->tests[i];
        path->since_zero[i] += length;
        if (before->value * now->value < 0 && fabs(now->value) > now->noise) {
            double past = length * now->value / (now->value - before->value);
            path->between_zeros[i] = path->since_zero[i] - past;
            path->since_zero[i] = past;
        }
        if (now->watched && path->since_zero[i] < 2 * path->between_zeros[i])
            least = fmin(least, path->between_zeros[i] / 3);
    }
    return least;
}

static double next_step(const Path *path) {
    double smooth = path->step * fmin(2, fmax(0.5, TURN / turn_of_step(path)));
    double careful = fmin(OVERSHOOT * distance_to_zero(path), step_between_zeros(path));
    return fmin(fmin(smooth, LONGEST), fmax(careful, BLIND));
}

static Ending advance(Path *path) {
    System *system = path->frame.system;
    Ending ending = ENDING_NONE;
    while (!try_step(path, &ending))
        if ((path->step /= 2) < SHORTEST)
            return ENDING_FAILED;
    if (ending || (ending = system->visit(system, path->end)))
        return ending;
    path->blind_steps = path->step > BLIND ? 0 : path->blind_steps + 1;
    if (path->blind_steps > MOST_BLIND_STEPS)
        return ENDING_FAILED;
    path->step = next_step(path);
    path->first_step = false;
    point_swap(&path->start, &path->end);
    return anchor(path, true) ? ENDING_NONE : ENDING_FAILED;
}

static Ending follow(Path *path, const double *x, const double *direction, double leap) {
    System *system = path->frame.system;
    for (int failures = 0; !begin(path, x, direction, leap / pow(10, failures)); failures++)
        if (leap == 0 || failures + 1 == MOST_LEAPS)
            return ENDING_FAILED;
    Ending ending = system->visit(system, path->start);
    if (!ending && !anchor(path, true))
        return ENDING_FAILED;
    while (!ending)
        ending = advance(path);
    return ending;
}

Ending path_follow(System *system, const double *x, const double *direction, double leap) {
    Arena *arena = arena_create();
    Path path = {.frame = {.system = system,
                           .row = ARENA_NEW(arena, double, system->capacity),
                           .correction = ARENA_NEW(arena, double, system->capacity)},
                 .start = point_create(arena, system),
                 .end = point_create(arena, system),
                 .first_step = true,
                 .since_zero = ARENA_NEW(arena, double, system->test_count),
                 .between_zeros = ARENA_NEW(arena, double, system->test_count)};
    vector_fill(system->test_count, path.since_zero, INFINITY);
    path.locator = locate_create(arena, &path.frame);
    Ending ending = follow(&path, x, direction, leap);
    arena_destroy(arena);
    return ending;
}
