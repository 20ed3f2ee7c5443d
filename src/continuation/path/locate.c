/* A zero may be a singular point of the system, where Newton's method fails. So it is never aimed
 * at: it is enclosed between two close points of the path, and interpolated. */
#include "continuation/path/locate.h"

#include "linalg/vector.h"

enum { MOST_PROBES = 80, SECANT_PROBES = 8, NO_TEST = -1, JUMP_HALVINGS = 24 };

/* How far the enclosing points keep from the zero, as a share of the step. */
static const double CLEARANCE = 1e-3, GRAZING_CLEARANCE = 3e-2;
/* A test this much steeper at its change of sign than over the step has a jump or a pole. */
static const double BROKEN = 50;
/* How far from its path Newton's method may leave a point that is nearly singular. */
static const double SCATTER = 1e-7;
/* The error of a tangent there. */
static const double ASIDE = 0.02;

struct Locator {
    const Frame *frame;
    const Point *start, *end;
    Point *low, *high; /* the enclosure */
    Point *dropped;    /* the end that it last lost */
    Point *probe;
    Point *sides[2]; /* of a jump */
    Point *passed;   /* just past the last zero told */
};

Locator *locate_create(Arena *arena, const Frame *frame) {
    Locator *locator = ARENA_NEW(arena, Locator, 1);
    locator->frame = frame;
    locator->low = point_create(arena, frame->system);
    locator->high = point_create(arena, frame->system);
    locator->dropped = point_create(arena, frame->system);
    locator->probe = point_create(arena, frame->system);
    locator->passed = point_create(arena, frame->system);
    for (int side = 0; side < 2; side++)
        locator->sides[side] = point_create(arena, frame->system);
    return locator;
}

static double value(const Point *point, int test) {
    return point->tests[test].value;
}

static bool is_clear(const Test *test) {
    return fabs(test->value) > test->noise;
}

static bool changes_sign(const Locator *locator, const Point *a, const Point *b, int test) {
    if (isnan(value(a, test)) || isnan(value(b, test)))
        return false;
    return (value(a, test) > 0) != (value(b, test) > 0) &&
           (is_clear(&locator->start->tests[test]) || is_clear(&locator->end->tests[test]));
}

static double slope(const Point *a, const Point *b, int test) {
    return (value(b, test) - value(a, test)) / (b->along - a->along);
}

static double secant(const Point *a, const Point *b, int test) {
    return a->along - value(a, test) / slope(a, b, test);
}

static int earliest_change(const Locator *locator, const Point *a, const Point *b) {
    int earliest = NO_TEST;
    for (int test = 0; test < locator->frame->system->test_count; test++)
        if (changes_sign(locator, a, b, test) &&
            (earliest == NO_TEST || secant(a, b, test) < secant(a, b, earliest)))
            earliest = test;
    return earliest;
}

/* The secant through the two best points converges fast; bisection takes over if it does not. */
static double estimate_zero(const Locator *locator, int test, int probes) {
    const Point *low = locator->low, *high = locator->high, *dropped = locator->dropped;
    if (probes >= SECANT_PROBES && probes % 2)
        return (low->along + high->along) / 2;
    bool low_is_best = fabs(value(low, test)) < fabs(value(high, test));
    const Point *best = low_is_best ? low : high, *other = low_is_best ? high : low;
    if (probes > 0 && fabs(value(dropped, test)) < fabs(value(other, test))) {
        double estimate = secant(best, dropped, test);
        if (estimate >= low->along && estimate <= high->along)
            return estimate;
    }
    return secant(low, high, test);
}

/* Brings the further end of the enclosure up to the zero. */
static bool narrow(Locator *locator, double zero, double clearance) {
    bool low_is_further = zero - locator->low->along > locator->high->along - zero;
    double along = low_is_further ? zero - clearance : zero + clearance;
    point_interpolate(locator->frame, locator->low, locator->high, along, locator->probe);
    if (!point_settle(locator->frame, locator->probe))
        return false;
    bool is_past = earliest_change(locator, locator->low, locator->probe) != NO_TEST;
    point_swap(is_past ? &locator->high : &locator->low, &locator->probe);
    point_swap(&locator->dropped, &locator->probe);
    return true;
}

/* Between two points of one path, the chord runs along the mean of their tangents. If it does not,
 * the step has jumped to a neighbouring path. */
static bool is_one_path(const Locator *locator) {
    const System *system = locator->frame->system;
    const Point *low = locator->low, *high = locator->high;
    double length = vector_distance(system->size, system->weights, low->x, high->x);
    double *reached = locator->probe->x;
    vector_copy(system->size, reached, low->x);
    vector_add(system->size, reached, length / 2, low->tangent);
    vector_add(system->size, reached, length / 2, high->tangent);
    return vector_distance(system->size, system->weights, reached, high->x) <
           ASIDE * length + SCATTER;
}

static bool enclose(Locator *locator) {
    double step = locator->end->along, clearance = CLEARANCE * step;
    for (int probes = 0; probes < MOST_PROBES;) {
        int test = earliest_change(locator, locator->low, locator->high);
        if (test != NO_TEST && locator->low->tests[test].grazing)
            clearance = fmax(clearance, GRAZING_CLEARANCE * step);
        if (test == NO_TEST || locator->high->along - locator->low->along <= 3 * clearance)
            return is_one_path(locator);
        if (narrow(locator, estimate_zero(locator, test, probes), clearance))
            probes++;
        else if ((clearance *= 3) > step / 10)
            return false;
    }
    return false;
}

static bool is_broken(const Locator *locator, int test) {
    double overall =
        (fabs(value(locator->start, test)) + fabs(value(locator->end, test))) / locator->end->along;
    return fabs(slope(locator->low, locator->high, test)) > BROKEN * overall;
}

/* The cubic between the ends is the path to within rounding, so it needs no correction. */
static const double *interpolate_zero(const Locator *locator, int test) {
    const Point *low = locator->low, *high = locator->high;
    Point *zero = locator->probe;
    point_interpolate(locator->frame, low, high, secant(low, high, test), zero);
    for (int round = 0;
         round < (low->tests[test].grazing ? 3 : 1) && point_inspect(locator->frame, zero);
         round++) {
        double better = zero->along - value(zero, test) / slope(low, high, test);
        if (better >= low->along && better <= high->along)
            point_interpolate(locator->frame, low, high, better, zero);
    }
    return zero->x;
}

/* Halves the enclosure of a broken test. A jump keeps its size, which a steep slope does not. */
static bool find_jump(Locator *locator, int test) {
    Point **sides = locator->sides;
    point_copy(locator->frame->system, sides[0], locator->low);
    point_copy(locator->frame->system, sides[1], locator->high);
    double size = fabs(value(sides[1], test) - value(sides[0], test));
    for (int i = 0; i < JUMP_HALVINGS; i++) {
        point_interpolate(locator->frame, sides[0], sides[1],
                          (sides[0]->along + sides[1]->along) / 2, locator->probe);
        if (!point_settle(locator->frame, locator->probe))
            break; /* Newton's method can cycle about a corner */
        point_swap(&sides[changes_sign(locator, sides[0], locator->probe, test)], &locator->probe);
        if (fabs(value(sides[1], test) - value(sides[0], test)) < size / BROKEN)
            return false;
    }
    return sides[1]->along - sides[0]->along < SCATTER;
}

static Ending tell_zeros(Locator *locator, bool first_step) {
    System *system = locator->frame->system;
    Ending ending = ENDING_NONE;
    for (int test = 0; test < system->test_count && !ending; test++) {
        if (!changes_sign(locator, locator->low, locator->high, test))
            continue;
        bool jump = is_broken(locator, test);
        if (jump && !(locator->low->tests[test].jumpy && find_jump(locator, test)))
            continue;
        const double *x = jump ? locator->sides[0]->x : interpolate_zero(locator, test);
        ending = system->cross(system,
                               &(Crossing){test, x, locator->low, locator->high, first_step, jump});
    }
    return ending;
}

bool locate_zeros(Locator *locator, const Point *start, Point *end, bool first_step,
                  Ending *ending) {
    const System *system = locator->frame->system;
    locator->start = start;
    locator->end = end;
    *ending = ENDING_NONE;
    for (const Point *from = start; !*ending && earliest_change(locator, from, end) != NO_TEST;
         from = locator->passed) {
        point_copy(system, locator->low, from);
        point_copy(system, locator->high, end);
        if (!enclose(locator)) {
            point_copy(system, end, from);
            return from != start;
        }
        *ending = tell_zeros(locator, first_step);
        point_swap(&locator->passed, &locator->high);
    }
    return true;
}
