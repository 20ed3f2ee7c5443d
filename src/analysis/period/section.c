#include "analysis/period/section.h"

#include "linalg/matrix.h"
#include "linalg/vector.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_STRIDES = 4096, REFINEMENTS = 40, REST_INTERVAL = 16, PATIENCE = 1 << 10 };

/* The relative change of velocity in a stride: too much to be sure of missing no turn; little. */
static const double ABRUPT = 0.5, GENTLE = 0.2;
/* Under forcing, a stride may miss the trapezoidal rule by this share of the loop's height. */
static const double ROUGH = 1e-2;
/* After a correction below this share of the stride, Newton's next would be lost in noise. */
static const double LANDED = 1e-7;
/* Motion below this share of the state is noise, and a state this small is 0. */
static const double STILL = 1e-8, VANISHED = 1e-100;
/* A cycle this much smaller than the orbit is the focus that Newton's method slid into. */
static const double COLLAPSED = 1e-3;

typedef struct {
    double *state, *rate, *jacobian; /* `state` is followed by any clock, and a duration */
    double climb;                    /* the rate of the mixture */
} Position;

struct Section {
    SiteModel *rates, *flow;
    int n, m; /* variables, and those with the clock of a forced flow */
    double longest;
    Arena *arena;
    double *mixture, *origin, *lowest, *highest;
    Position here, there;
    double *vector, *other, *matrix; /* scratch space */
};

static double *new_doubles(const Section *section, int rows) {
    return ARENA_NEW(section->arena, double, (size_t)rows *(section->m + 1));
}

static Position new_position(const Section *section) {
    return (Position){new_doubles(section, 1), new_doubles(section, 1),
                      new_doubles(section, section->n), 0};
}

Section *section_create(MPI_Comm comm, const Study *study, bool forced, double longest, Place place,
                        Error *error) {
    Section *section = NEW(Section, 1);
    int n = study->model.variable_count;
    *section = (Section){.n = n, .m = n + forced, .longest = longest, .arena = arena_create()};
    double **vectors[] = {&section->mixture, &section->origin, &section->lowest,
                          &section->highest, &section->vector, &section->other};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = new_doubles(section, 1);
    section->matrix = new_doubles(section, section->n);
    section->here = new_position(section);
    section->there = new_position(section);
    /* Uneven, so that neither a conserved total nor a symmetry makes the mixture constant. */
    for (int i = 0; i < n; i++)
        section->mixture[i] = 1 / (1 + M_SQRT2 * i);
    SiteModelNeeds needs = {.timed = forced, .place = place};
    section->rates = site_model_create(comm, study, &needs, error);
    needs.flow = true;
    section->flow = section->rates ? site_model_create(comm, study, &needs, error) : NULL;
    if (section->flow)
        return section;
    section_destroy(section);
    return NULL;
}

void section_destroy(Section *section) {
    if (!section)
        return;
    site_model_destroy(section->rates);
    site_model_destroy(section->flow);
    arena_destroy(section->arena);
    free(section);
}

void section_set_parameters(Section *section, const double *parameters, const double *state) {
    site_model_set_parameters(section->rates, parameters);
    site_model_set_parameters(section->flow, parameters);
    if (section->m == section->n)
        site_model_adopt(section->flow, site_model_restrict(section->rates, state, NULL, NULL));
}

static double length(int n, const double *vector) {
    return sqrt(vector_dot(n, vector, vector));
}

static void look(const Section *section, Position *position) {
    site_model_evaluate(section->rates, 1, position->state, position->rate, position->jacobian);
    position->climb = vector_dot(section->n, section->mixture, position->rate);
}

/* From `here` to `there`. */
static void travel(Section *section, double duration) {
    section->here.state[section->m] = duration;
    site_model_evaluate(section->flow, 1, section->here.state, section->there.state, NULL);
    section->there.state[section->n] = section->here.state[section->n] + duration;
    look(section, &section->there);
}

/* How far the stride was from straight and steady, as a share of its speed. */
static double unevenness(const Section *section, double duration) {
    int n = section->n;
    const Position *a = &section->here, *b = &section->there;
    for (int i = 0; i < n; i++) {
        section->vector[i] = b->rate[i] - a->rate[i];
        section->other[i] = b->state[i] - a->state[i] - duration * (a->rate[i] + b->rate[i]) / 2;
    }
    double detour = (length(n, section->other) - STILL * length(n, a->state)) / duration;
    double change = length(n, section->vector);
    return (detour > change ? detour : change) / fmax(length(n, a->rate), length(n, b->rate));
}

/* The same for a forced flow, whose speed passes through 0 and so is no yardstick. */
static double roughness(const Section *section, double duration) {
    const Position *a = &section->here, *b = &section->there;
    double miss = -duration * (a->climb + b->climb) / 2, allowed = 0;
    for (int i = 0; i < section->n; i++) {
        double x = b->state[i], range = fmax(section->highest[i], x) - fmin(section->lowest[i], x);
        miss += section->mixture[i] * (x - a->state[i]);
        allowed += section->mixture[i] * (ROUGH * range + STILL * fabs(a->state[i]));
    }
    return ABRUPT * fabs(miss) / allowed;
}

/* On an equilibrium, or so near a stable one that it will never leave. */
static bool is_at_rest(const Section *section) {
    int n = section->n;
    const Position *here = &section->here;
    if (!(length(n, here->rate) > 0 && length(n, here->state) + length(n, here->rate) > VANISHED))
        return true;
    vector_copy(n * n, section->matrix, here->jacobian);
    vector_copy(n, section->vector, here->rate);
    return matrix_solve(n, section->matrix, section->vector) &&
           length(n, section->vector) < STILL * length(n, here->state) &&
           matrix_eigenvalues(n, here->jacobian, true, section->vector, section->other) &&
           section->vector[0] < 0;
}

/* Leaves the gradient of `climb` at `there` in `vector`, and returns its rate of change. */
static double climb_slope(const Section *section) {
    int n = section->n, m = section->m;
    const double *jacobian = section->there.jacobian;
    for (int j = 0; j < m; j++) {
        section->vector[j] = 0;
        for (int i = 0; i < n; i++)
            if (isfinite(jacobian[i * m + j])) /* unlike sqrt's at an absent species */
                section->vector[j] += section->mixture[i] * jacobian[i * m + j];
    }
    return vector_dot(n, section->vector, section->there.rate) + (m > n ? section->vector[n] : 0);
}

/* Brings `there` onto the section, which lies within `stride`, and returns the time to it. */
static double land(Section *section, double stride) {
    double early = 0, late = stride, time = stride;
    for (int k = 0; k < REFINEMENTS; k++) {
        *(section->there.climb > 0 ? &early : &late) = time;
        double next = time - section->there.climb / climb_slope(section);
        bool converged = fabs(next - time) < LANDED * stride;
        time = converged || (next > early && next < late) ? fmax(next, 0) : (early + late) / 2;
        travel(section, time);
        if (converged)
            break;
    }
    return time;
}

static void move_on(Section *section) {
    Position left = section->here;
    section->here = section->there;
    section->there = left;
    for (int i = 0; i < section->n; i++) {
        section->lowest[i] = fmin(section->lowest[i], section->here.state[i]);
        section->highest[i] = fmax(section->highest[i], section->here.state[i]);
    }
}

/* Short beside the fastest time scale, and beside the whole search where the flow has none. */
static double first_stride(const Section *section) {
    static const double OF_FASTEST = 0.1, OF_LONGEST = 1e-3, OF_LONGEST_IF_FORCED = 1e-7;
    if (section->m > section->n)
        return OF_LONGEST_IF_FORCED * section->longest;
    double fastest = length(section->n * section->n, section->here.jacobian);
    return fmin(OF_FASTEST / fastest, OF_LONGEST * section->longest);
}

/* The time to the next maximum but for one close by, which is left in `there`; or NaN. */
static double march(Section *section) {
    double elapsed = 0, stride = first_stride(section);
    bool has_fallen = false, forced = section->m > section->n;
    for (int k = 0; k < MOST_STRIDES && elapsed <= section->longest; k++) {
        if (!forced && k % REST_INTERVAL == 0 && is_at_rest(section))
            break;
        travel(section, stride);
        double uneven = forced ? roughness(section, stride) : unevenness(section, stride);
        if (!(uneven <= ABRUPT)) {
            stride /= 2;
            continue;
        }
        if (has_fallen && section->here.climb > 0 && section->there.climb <= 0)
            return elapsed + land(section, stride);
        has_fallen |= section->there.climb < 0;
        elapsed += stride;
        stride *= uneven < (forced ? ABRUPT / 8 : GENTLE) ? 2 : 1;
        move_on(section);
    }
    return NAN;
}

/* That of the flow, less the part along the orbit that only changes the time of arrival. */
static void return_jacobian(Section *section, double duration, double *jacobian) {
    int n = section->n;
    section->origin[n] = duration;
    site_model_evaluate(section->flow, 1, section->origin, section->other, section->matrix);
    double slope = climb_slope(section);
    for (int j = 0; j < n; j++) {
        double lead = 0;
        for (int i = 0; i < n; i++)
            lead += section->vector[i] * section->matrix[i * (n + 1) + j] / slope;
        for (int i = 0; i < n; i++)
            jacobian[i * n + j] = section->matrix[i * (n + 1) + j] - section->there.rate[i] * lead;
    }
}

/* False if the loop was only noise. */
static bool measure_loop(const Section *section, double duration, Passage *passage) {
    int n = section->n;
    for (int i = 0; i < n; i++) {
        section->vector[i] = section->highest[i] - section->lowest[i];
        if (passage)
            passage->size[i] = fmax(passage->size[i], section->vector[i]);
    }
    if (passage)
        passage->duration += duration;
    return length(n, section->vector) > STILL * length(n, section->origin);
}

static bool advance(void *context, double *state, double *jacobian, Passage *passage) {
    Section *section = context;
    double *copies[] = {section->origin, section->lowest, section->highest, section->here.state};
    for (int i = 0; i < COUNT_OF(copies); i++)
        vector_copy(section->m, copies[i], state);
    look(section, &section->here);
    double duration = march(section);
    if (isnan(duration) || !measure_loop(section, duration, passage))
        return false;
    vector_copy(section->m, state, section->there.state);
    if (jacobian)
        return_jacobian(section, duration, jacobian);
    return true;
}

ReturnMap section_map(Section *section) {
    return (ReturnMap){.n = section->n,
                       .advance = advance,
                       .context = section,
                       .noise = site_model_noise(section->flow),
                       .closed = STILL,
                       .shrinkage = COLLAPSED,
                       .patience = PATIENCE};
}
