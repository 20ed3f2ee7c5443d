#include "continuation/path/point.h"

#include "linalg/vector.h"

enum { MOST_ITERATIONS = 10 };

static const double CONVERGED = 1e-12;
/* Near a singular point, rounding stops Newton's method early. */
static const double STALLED = 1e-8;

Point *point_create(Arena *arena, const System *system) {
    Point *point = ARENA_NEW(arena, Point, 1);
    point->x = ARENA_NEW(arena, double, system->capacity);
    point->tangent = ARENA_NEW(arena, double, system->capacity);
    point->tests = ARENA_NEW(arena, Test, system->test_count);
    return point;
}

void point_copy(const System *system, Point *to, const Point *from) {
    vector_copy(system->size, to->x, from->x);
    vector_copy(system->size, to->tangent, from->tangent);
    memcpy(to->tests, from->tests, (size_t)system->test_count * sizeof(Test));
    to->along = from->along;
}

bool point_inspect(const Frame *frame, Point *point) {
    System *system = frame->system;
    for (int i = 0; i < system->test_count; i++)
        point->tests[i] = (Test){.value = NAN};
    if (!system->inspect(system, frame->row, point))
        return false;
    double length = vector_length(system->size, system->weights, point->tangent);
    vector_scale(system->size, point->tangent, 1 / length);
    return isfinite(length) && length > 0;
}

/* A negligible correction is not applied, so the system can reuse its derivatives for the tests. */
bool point_settle(const Frame *frame, Point *point) {
    System *system = frame->system;
    double previous = INFINITY;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (!system->correct(system, point->x, frame->row, frame->correction))
            return false;
        double length = vector_length(system->size, system->weights, frame->correction);
        if (length < CONVERGED || (length < STALLED && length > previous / 4))
            return point_inspect(frame, point);
        if (!(length < 1) || (iteration > 1 && length > previous))
            return false;
        vector_add(system->size, point->x, 1, frame->correction);
        if (iteration > 0 && length * (length / previous) < CONVERGED)
            return point_inspect(frame, point);
        previous = length;
    }
    return false;
}

void point_interpolate(const Frame *frame, const Point *a, const Point *b, double along,
                       Point *between) {
    int size = frame->system->size;
    double width = b->along - a->along, s = (along - a->along) / width;
    double rise = s * s * (3 - 2 * s);
    double leave = width * s * (1 - s) * (1 - s) / vector_dot(size, frame->row, a->tangent);
    double arrive = width * s * s * (s - 1) / vector_dot(size, frame->row, b->tangent);
    for (int i = 0; i < size; i++)
        between->x[i] =
            a->x[i] + rise * (b->x[i] - a->x[i]) + leave * a->tangent[i] + arrive * b->tangent[i];
    between->along = along;
}
