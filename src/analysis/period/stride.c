#include "analysis/period/stride.h"

#include "linalg/matrix.h"
#include "linalg/vector.h"

/* The relative change of velocity in a stride that is too much to be sure of missing no turn. */
static const double ABRUPT = 0.5;
/* Under forcing, a stride may miss the trapezoidal rule by this share of the loop's height. */
static const double ROUGH = 1e-2;
/* A state this small is 0. */
static const double VANISHED = 1e-100;
/* A state has jumped if it moved so many times farther than its speed takes it. */
static const double LEAP = 4;

Stride stride_create(Arena *arena, SiteModel *rates, SiteModel *flow) {
    int n = site_model_variable_count(flow);
    Stride stride = {.rates = rates, .flow = flow, .n = n, .m = site_model_unknown_count(flow)};
    double **vectors[] = {&stride.mixture,   &stride.lowest,      &stride.highest,
                          &stride.vector,    &stride.other,       &stride.here.state,
                          &stride.here.rate, &stride.there.state, &stride.there.rate};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ARENA_NEW(arena, double, n + 2);
    stride.here.jacobian = ARENA_NEW(arena, double, (size_t)n *stride.m);
    stride.there.jacobian = ARENA_NEW(arena, double, (size_t)n *stride.m);
    /* Uneven, so that neither a conserved total nor a symmetry makes the mixture constant. */
    for (int i = 0; i < n; i++)
        stride.mixture[i] = 1 / (1 + M_SQRT2 * i);
    return stride;
}

static double length(int n, const double *vector) {
    return sqrt(vector_dot(n, vector, vector));
}

/* Without `rates`, the velocity is the flow's derivative by its duration. That holds where the
 * state slides along a threshold too. */
static void look(const Stride *stride, Position *position) {
    if (stride->rates)
        site_model_evaluate(stride->rates, 1, position->state, position->rate, position->jacobian);
    for (int i = 0; !stride->rates && i < stride->n; i++)
        position->rate[i] = stride->there.jacobian[(i + 1) * stride->m - 1];
    position->climb = vector_dot(stride->n, stride->mixture, position->rate);
}

void stride_travel(Stride *stride, double duration) {
    int n = stride->n;
    vector_copy(n + 1, stride->vector, stride->here.state);
    stride->vector[stride->m - 1] = stride->duration = duration;
    site_model_evaluate(stride->flow, 1, stride->vector, stride->there.state,
                        stride->rates ? NULL : stride->there.jacobian);
    stride->there.state[n] = stride->here.state[n] + duration;
    look(stride, &stride->there);
}

void stride_begin(Stride *stride, const double *state, double time, double moment) {
    double *copies[] = {stride->lowest, stride->highest, stride->here.state};
    for (int i = 0; i < COUNT_OF(copies); i++)
        vector_copy(stride->n, copies[i], state);
    stride->here.state[stride->n] = time;
    if (!stride->rates)
        stride_travel(stride, moment);
    look(stride, &stride->here);
}

void stride_move_on(Stride *stride) {
    Position left = stride->here;
    stride->here = stride->there;
    stride->there = left;
    for (int i = 0; i < stride->n; i++) {
        stride->lowest[i] = fmin(stride->lowest[i], stride->here.state[i]);
        stride->highest[i] = fmax(stride->highest[i], stride->here.state[i]);
    }
}

static double speed(const Stride *stride) {
    return fmax(length(stride->n, stride->here.rate), length(stride->n, stride->there.rate));
}

/* The velocity that the trapezoidal rule leaves unexplained. */
static double detour(const Stride *stride) {
    int n = stride->n;
    const Position *a = &stride->here, *b = &stride->there;
    for (int i = 0; i < n; i++)
        stride->other[i] =
            b->state[i] - a->state[i] - stride->duration * (a->rate[i] + b->rate[i]) / 2;
    return (length(n, stride->other) - STRIDE_STILL * length(n, a->state)) / stride->duration;
}

/* The speed of a forced flow passes through 0, and so is no yardstick. */
static double roughness(const Stride *stride) {
    const Position *a = &stride->here, *b = &stride->there;
    double miss = -stride->duration * (a->climb + b->climb) / 2, allowed = 0;
    for (int i = 0; i < stride->n; i++) {
        double x = b->state[i], range = fmax(stride->highest[i], x) - fmin(stride->lowest[i], x);
        miss += stride->mixture[i] * (x - a->state[i]);
        allowed += stride->mixture[i] * (ROUGH * range + STRIDE_STILL * fabs(a->state[i]));
    }
    return miss == 0 ? 0 : fabs(miss) / allowed;
}

double stride_unevenness(const Stride *stride, bool forced) {
    if (forced)
        return roughness(stride);
    for (int i = 0; i < stride->n; i++)
        stride->vector[i] = stride->there.rate[i] - stride->here.rate[i];
    double change = length(stride->n, stride->vector), unexplained = detour(stride);
    return (unexplained > change ? unexplained : change) / speed(stride) / ABRUPT;
}

bool stride_has_jump(const Stride *stride) {
    return detour(stride) > LEAP * speed(stride);
}

bool stride_is_at_rest(const Stride *stride, double time) {
    int n = stride->n;
    const Position *here = &stride->here;
    double size = length(n, here->state), pace = length(n, here->rate);
    if (!(pace > 0 && size + pace > VANISHED))
        return true;
    if (!stride->rates)
        return pace * time < STRIDE_STILL * size;
    double *matrix = stride->there.jacobian;
    vector_copy(n * n, matrix, here->jacobian);
    vector_copy(n, stride->vector, here->rate);
    return matrix_solve(n, matrix, stride->vector) &&
           length(n, stride->vector) < STRIDE_STILL * size &&
           matrix_eigenvalues(n, here->jacobian, true, stride->vector, stride->other) &&
           stride->vector[0] < 0;
}
