#include "analysis/period/section.h"

#include "analysis/period/stride.h"
#include "linalg/vector.h"

enum { MOST_STRIDES = 4096, REFINEMENTS = 40, REST_INTERVAL = 16, PATIENCE = 1 << 10 };

/* After a stride less uneven than this, the next is twice as long. */
static const double GENTLE = 0.4, GENTLE_IF_FORCED = 0.125;
/* The first stride, as a share of the fastest time scale and of the longest period; and of the
 * latter where no Jacobian tells the former. That share is irregular, so that no stride ends on a
 * threshold that is reached at a round time. */
static const double OF_FASTEST = 0.1, OF_LONGEST = 1e-3, BLIND = M_SQRT2 * 1e-7;
/* Shares of the loop so far: a stride that is still uneven holds a corner or a jump; the next. */
static const double INSTANT = 1e-8, RESUMED = 1e-3;
/* A share of the loop, or of the time in which the state changes by its own size. A jump in so
 * short a stride is located from where that begins, since a stride that began within rounding of an
 * event's threshold would not set it off. */
static const double BRIEF = 1e-6;
/* After a correction of this share of a stride, Newton's next would be lost in noise. Bisection
 * ends at the second share of the loop. */
static const double LANDED = 1e-7, BISECTED = 1e-11;
/* A cycle this much smaller than the orbit is the focus that Newton's method slid into. */
static const double COLLAPSED = 1e-3;

struct Section {
    Stride stride;
    int n;
    bool forced;
    double longest, time;
    double *origin, *normal, *end, *matrix;
};

Section *section_create(Arena *arena, SiteModel *rates, SiteModel *flow, double longest) {
    Section *section = ARENA_NEW(arena, Section, 1);
    int n = site_model_variable_count(flow);
    *section = (Section){.stride = stride_create(arena, rates, flow),
                         .n = n,
                         .longest = longest,
                         .origin = ARENA_NEW(arena, double, n + 2),
                         .normal = ARENA_NEW(arena, double, n),
                         .end = ARENA_NEW(arena, double, n),
                         .matrix = ARENA_NEW(arena, double, (size_t)n *(n + 2))};
    return section;
}

/* Leaves the gradient of `climb` at `there` in `normal`, and returns its rate of change. */
static double climb_slope(const Section *section) {
    int n = section->n;
    const Position *there = &section->stride.there;
    for (int j = 0; j < n; j++) {
        section->normal[j] = 0;
        for (int i = 0; i < n; i++)
            if (isfinite(there->jacobian[i * n + j])) /* unlike sqrt's at an absent species */
                section->normal[j] += section->stride.mixture[i] * there->jacobian[i * n + j];
    }
    return vector_dot(n, section->normal, there->rate);
}

/* These bring `there` back onto the section, which lies within the last stride. */
static void land_by_newton(Section *section) {
    Stride *stride = &section->stride;
    double whole = stride->duration, early = 0, late = whole;
    for (int k = 0; k < REFINEMENTS; k++) {
        double time = *(stride->there.climb > 0 ? &early : &late) = stride->duration;
        double next = time - stride->there.climb / climb_slope(section);
        bool converged = fabs(next - time) < LANDED * whole;
        stride_travel(stride, converged || (next > early && next < late) ? fmax(next, 0)
                                                                         : (early + late) / 2);
        if (converged)
            break;
    }
}

/* It ends just past the section. */
static void land_by_bisection(Stride *stride, bool jump, double precision) {
    double early = 0, late = stride->duration;
    while (late - early > precision) {
        stride_travel(stride, (early + late) / 2);
        bool before = jump ? !stride_has_jump(stride) : stride->there.climb > 0;
        *(before ? &early : &late) = stride->duration;
    }
    stride_travel(stride, late);
}

static double first_stride(const Section *section) {
    if (!section->stride.rates)
        return BLIND * section->longest;
    const double *jacobian = section->stride.here.jacobian;
    double fastest = sqrt(vector_dot(section->n * section->n, jacobian, jacobian));
    return fmin(OF_FASTEST / fastest, OF_LONGEST * section->longest);
}

static bool holds_brief_jump(const Section *section, double loop) {
    const Stride *stride = &section->stride;
    const double *state = stride->here.state, *rate = stride->here.rate;
    double turnover =
        sqrt(vector_dot(section->n, state, state) / vector_dot(section->n, rate, rate));
    return !stride->rates && stride_has_jump(stride) &&
           stride->duration <= BRIEF * fmax(loop, fmin(turnover, section->longest));
}

/* The time to the next jump or maximum but for one close by, which is left in `there`; or NaN. */
static double march(Section *section) {
    Stride *stride = &section->stride;
    double elapsed = 0, first = first_stride(section), duration = first;
    bool has_fallen = false, forced = section->forced;
    for (int k = 0; k < MOST_STRIDES && elapsed <= section->longest; k++) {
        if (!forced && k % REST_INTERVAL == 0 && stride_is_at_rest(stride, section->longest))
            break;
        stride_travel(stride, duration);
        double uneven = stride_unevenness(stride, forced), loop = fmax(elapsed, first);
        bool sudden = !(uneven <= 1), jump = sudden && holds_brief_jump(section, loop);
        if (sudden && !jump && (stride->rates || duration > INSTANT * loop)) {
            duration /= 2;
            continue;
        }
        if (isnan(stride->there.climb))
            break;
        if (jump || (has_fallen && stride->here.climb > 0 && stride->there.climb <= 0)) {
            if (stride->rates)
                land_by_newton(section);
            else
                land_by_bisection(stride, jump, BISECTED * loop);
            return elapsed + stride->duration;
        }
        has_fallen |= stride->there.climb < 0;
        elapsed += duration;
        duration = sudden ? RESUMED * loop
                          : duration * (uneven < (forced ? GENTLE_IF_FORCED : GENTLE) ? 2 : 1);
        stride_move_on(stride);
    }
    return NAN;
}

/* That of the flow, less the part along the orbit that only changes the time of arrival. At a
 * corner or a jump the flow goes safely past it, and any section across the orbit there has the
 * same multipliers. */
static void return_jacobian(Section *section, double duration, double *jacobian) {
    const Stride *stride = &section->stride;
    int n = section->n, m = stride->m;
    section->origin[m - 1] = stride->rates ? duration : duration * (1 + INSTANT);
    site_model_evaluate(stride->flow, 1, section->origin, section->end, section->matrix);
    const double *rate = stride->there.rate;
    if (!stride->rates)
        vector_copy(n, section->normal, rate);
    double slope = stride->rates ? climb_slope(section) : vector_dot(n, rate, rate);
    for (int j = 0; j < n; j++) {
        double lead = 0;
        for (int i = 0; i < n; i++)
            lead += section->normal[i] * section->matrix[i * m + j] / slope;
        for (int i = 0; i < n; i++)
            jacobian[i * n + j] = section->matrix[i * m + j] - rate[i] * lead;
    }
}

/* False if the loop was only noise. One that began just before a jump consists of that jump. */
static bool measure_loop(const Section *section, double duration, Passage *passage) {
    int n = section->n;
    double *range = section->end;
    for (int i = 0; i < n; i++) {
        double last = section->stride.there.state[i];
        range[i] = fmax(section->stride.highest[i], last) - fmin(section->stride.lowest[i], last);
        if (passage)
            passage->size[i] = fmax(passage->size[i], range[i]);
    }
    if (passage)
        passage->duration += duration;
    return sqrt(vector_dot(n, range, range)) >
           STRIDE_STILL * sqrt(vector_dot(n, section->origin, section->origin));
}

static bool advance(void *context, double *state, double *jacobian, Passage *passage) {
    Section *section = context;
    int n = section->n;
    vector_copy(n, section->origin, state);
    section->origin[n] = section->time;
    stride_begin(&section->stride, state, section->time, INSTANT * BLIND * section->longest);
    double duration = march(section);
    if (isnan(duration) || !measure_loop(section, duration, passage))
        return false;
    vector_copy(n, state, section->stride.there.state);
    if (section->forced)
        section->time = section->stride.there.state[n];
    if (jacobian)
        return_jacobian(section, duration, jacobian);
    return true;
}

ReturnMap section_map(Section *section, double time, bool forced) {
    section->time = time;
    section->forced = forced;
    return (ReturnMap){.n = section->n,
                       .advance = advance,
                       .context = section,
                       .noise = site_model_noise(section->stride.flow),
                       .closed = STRIDE_STILL,
                       .shrinkage = COLLAPSED,
                       .patience = PATIENCE};
}

double section_time(const Section *section) {
    return section->time;
}
