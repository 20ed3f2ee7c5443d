/* The Dormand-Prince 5(4) pair, written as stages so that every lane takes its own steps:
 *
 *     while going:
 *         try a step, and judge its error
 *         now and then, ask whether the run can ever end
 *         if it is good, adopt it and run the observers
 *         choose the next length
 */
#include "program/methods/dopri5_error.h"

#include <float.h>
#include <math.h>

enum { SLOPES = 7, LAST = SLOPES - 1 };

static const double NODES[SLOPES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double WEIGHTS[SLOPES][SLOPES] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR_WEIGHTS[SLOPES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                             -17253. / 339200, 22. / 525, -1. / 40};

static const double FIRST_STEP = 1e-3; /* of the duration */
static const double SAFETY = 0.9, LEAST_FACTOR = 0.2, GREATEST_FACTOR = 5;

/* Progress is reviewed after this many attempts: more than any brief crisis takes. */
static const double REVIEW_ATTEMPTS = 32768;
/* A run is given up if it still needs this many: when held back by stability, and in any case. */
static const double STIFF_ATTEMPTS = 1e8, ENDLESS_ATTEMPTS = 1e11;
/* A flow stage is taken to run at least this often. */
static const double LEAST_CALLS = 1000;

/* The expressions are slots, except for `tolerance`. */
typedef struct {
    Program *program;
    Graph *graph;
    const Flow *flow;
    double tolerance;
    bool whole;   /* the flow is the model itself, not a stage of a map */
    bool coupled; /* the control slots are uniform */
    Expr *state, *trial, *slopes[SLOPES];
    Expr duration, elapsed, going, fault;
    Expr proposal, length, landing; /* the step wished for; the one tried; whether it is the last */
    Expr error, accepted;
    Expr attempts, reviewed; /* since the last review, and the time of that */
} Stepper;

static Expr number(const Stepper *s, double value) {
    return graph_constant(s->graph, value);
}

static Expr less(const Stepper *s, Expr a, Expr b) {
    return graph_binary(s->graph, OP_LESS, a, b);
}

static Expr both(const Stepper *s, Expr a, Expr b) {
    return graph_binary(s->graph, OP_AND, a, b);
}

static Expr is_zero(const Stepper *s, Expr a) {
    return graph_binary(s->graph, OP_EQUAL, a, number(s, 0));
}

static void set(const Stepper *s, Stage *map, Expr slot, Expr value) {
    stage_assign(s->graph, map, (int)graph_node(s->graph, slot).index, value);
}

static Stage *add_map(const Stepper *s, Block *block) {
    return stage_add(s->graph, block, STAGE_MAP);
}

static void add_loop(const Stepper *s, Block *block, StageKind kind, Expr count, Block body) {
    Stage *loop = stage_add(s->graph, block, kind);
    loop->count = count;
    loop->body = body;
}

static Expr new_control(const Stepper *s) {
    return graph_slot(s->graph, s->coupled ? program_temporary_uniform(s->program)
                                           : program_temporary(s->program));
}

/* A flow stage remembers nothing, so that its result depends on the state alone. */
static Expr new_memory(const Stepper *s, const char *name) {
    return s->whole ? graph_slot(s->graph, program_keep_uniform(s->program, name, NO_EXPR))
                    : new_control(s);
}

static Expr *new_list(const Stepper *s) {
    return ARENA_NEW(graph_arena(s->graph), Expr, s->flow->count);
}

static Expr *new_temporaries(const Stepper *s) {
    Expr *slots = new_list(s);
    for (int i = 0; i < s->flow->count; i++)
        slots[i] = graph_slot(s->graph, program_temporary(s->program));
    return slots;
}

static void create_slots(Stepper *s) {
    s->state = new_list(s);
    for (int i = 0; i < s->flow->count; i++)
        s->state[i] = graph_slot(s->graph, s->flow->rates[i].slot);
    s->trial = new_temporaries(s);
    for (int k = 0; k < SLOPES; k++)
        s->slopes[k] = new_temporaries(s);
    Expr *controls[] = {&s->duration, &s->elapsed, &s->going, &s->fault,
                        &s->length,   &s->landing, &s->error, &s->accepted};
    for (int i = 0; i < COUNT_OF(controls); i++)
        *controls[i] = new_control(s);
    s->proposal = new_memory(s, "dopri5/step");
    s->attempts = new_memory(s, "dopri5/attempts");
    s->reviewed = new_memory(s, "dopri5/reviewed");
}

static Expr time_at(const Stepper *s, double node) {
    Expr offset = graph_add(s->graph, s->elapsed, graph_scale(s->graph, node, s->length));
    return graph_add(s->graph, s->flow->start, offset);
}

static Expr resolution(const Stepper *s) {
    Expr span = graph_add(s->graph, s->elapsed, graph_scale(s->graph, 1e-10, s->duration));
    return graph_scale(s->graph, DBL_EPSILON, span);
}

static Expr over_sites(const Stepper *s, Expr value) {
    return s->coupled ? graph_unary(s->graph, OP_LARGEST, value) : value;
}

/* The weighted sum of the slopes up to `newest`, whose value is not in its slot yet. */
static Expr combine(const Stepper *s, const double *weights, int i, int newest, Expr value) {
    Expr sum = number(s, 0);
    for (int k = 0; k <= newest; k++) {
        Expr slope = k == newest ? value : s->slopes[k][i];
        sum = graph_add(s->graph, sum, graph_scale(s->graph, weights[k], slope));
    }
    return sum;
}

static void add_first_slopes(const Stepper *s, Block *block) {
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++)
        set(s, map, s->slopes[0][i],
            integrate_rate_at(s->program, s->flow, i, s->state, time_at(s, 0)));
}

/* Finds slope `k`, and with it the point at which the next one is taken. */
static void add_slope(const Stepper *s, Block *block, int k) {
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++) {
        Expr slope = s->slopes[0][i];
        if (k > 0) {
            slope = integrate_rate_at(s->program, s->flow, i, s->trial, time_at(s, NODES[k]));
            set(s, map, s->slopes[k][i], slope);
        }
        Expr change = graph_mul(s->graph, s->length, combine(s, WEIGHTS[k + 1], i, k, slope));
        set(s, map, s->trial[i], graph_add(s->graph, s->state[i], change));
    }
}

static void add_judgement(const Stepper *s, Block *block) {
    Expr *rates = new_list(s), *errors = new_list(s);
    for (int i = 0; i < s->flow->count; i++) {
        rates[i] = integrate_rate_at(s->program, s->flow, i, s->trial, time_at(s, 1));
        errors[i] = graph_mul(s->graph, s->length, combine(s, ERROR_WEIGHTS, i, LAST, rates[i]));
    }
    Attempt attempt = {s->flow,  s->tolerance, s->coupled,   s->length, resolution(s),
                       s->state, s->trial,     s->slopes[0], rates,     errors};
    Expr error = dopri5_error_squared(s->program, block, &attempt);
    Expr here = s->coupled ? graph_slot(s->graph, program_temporary(s->program)) : s->error;
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++)
        set(s, map, s->slopes[LAST][i], rates[i]);
    set(s, map, here, error);
    if (s->coupled)
        set(s, add_map(s, block), s->error, over_sites(s, here));
    set(s, add_map(s, block), s->accepted, less(s, s->error, number(s, 1)));
}

static void add_attempt(const Stepper *s, Block *block) {
    Expr remaining = graph_sub(s->graph, s->duration, s->elapsed);
    Expr landing = less(s, remaining, graph_scale(s->graph, 1.01, s->proposal));
    Stage *map = add_map(s, block);
    set(s, map, s->landing, landing);
    set(s, map, s->length, graph_if(s->graph, landing, remaining, s->proposal));
    for (int k = 0; k < LAST; k++)
        add_slope(s, block, k);
    add_judgement(s, block);
}

static bool block_changes_flow(const Block *block, const Flow *flow) {
    for (int b = 0; b < block->count; b++) {
        const Stage *stage = &block->stages[b];
        if (stage->kind == STAGE_CALL || block_changes_flow(&stage->body, flow))
            return true;
        for (int a = 0; a < stage->assignment_count; a++)
            for (int i = 0; i < flow->count; i++)
                if (stage->assignments[a].slot == flow->rates[i].slot)
                    return true;
    }
    return false;
}

/* The last slope of a step is the first of the next, unless observers rescale the tangents. */
static bool reuses_last_slope(const Stepper *s) {
    return !s->whole || !block_changes_flow(s->flow->after, s->flow);
}

static void add_adoption(const Stepper *s, Block *block) {
    Block body = {0};
    Stage *map = add_map(s, &body);
    for (int i = 0; i < s->flow->count; i++) {
        set(s, map, s->state[i], s->trial[i]);
        if (reuses_last_slope(s))
            set(s, map, s->slopes[0][i], s->slopes[LAST][i]);
    }
    if (s->whole)
        integrate_observe(s->program, &body, s->flow, time_at(s, 0), s->length);
    add_loop(s, block, STAGE_REPEAT, s->accepted, body);
}

static Expr next_length(const Stepper *s) {
    Graph *graph = s->graph;
    /* The error is squared, and grows as the fifth power of the length. */
    Expr exponent = graph_scale(graph, -0.1, graph_unary(graph, OP_LOG, s->error));
    Expr factor = graph_scale(graph, SAFETY, graph_unary(graph, OP_EXP, exponent));
    factor = graph_binary(graph, OP_MAX, factor, number(s, LEAST_FACTOR));
    factor = graph_binary(graph, OP_MIN, factor, number(s, GREATEST_FACTOR));
    return graph_mul(graph, factor, s->length);
}

static void add_control(const Stepper *s, Block *block) {
    Graph *graph = s->graph;
    Expr landed = both(s, s->accepted, s->landing), on_the_way = is_zero(s, landed);
    Expr next = next_length(s), resolved = less(s, resolution(s), next);
    Stage *map = add_map(s, block);
    /* A step that was cut short to land says nothing against a longer one. */
    set(s, map, s->proposal,
        graph_if(graph, landed, graph_binary(graph, OP_MAX, next, s->proposal), next));
    set(s, map, s->elapsed,
        graph_if(graph, s->accepted, graph_add(graph, s->elapsed, s->length), s->elapsed));
    set(s, map, s->attempts, graph_add(graph, s->attempts, on_the_way));
    Expr fault = graph_if(graph, both(s, on_the_way, is_zero(s, resolved)),
                          number(s, FAULT_DIVERGED), s->fault);
    set(s, map, s->fault, fault);
    set(s, map, s->going, both(s, on_the_way, is_zero(s, fault)));
}

/* The last two slopes are taken at one time, so their difference over that of their points
 * estimates the fastest rate. A step longer than its inverse is limited by stability. */
static Expr held_back_by_stability(const Stepper *s) {
    Graph *graph = s->graph;
    double weights[SLOPES];
    for (int k = 0; k < SLOPES; k++)
        weights[k] = WEIGHTS[LAST][k] - WEIGHTS[LAST - 1][k];
    Expr slopes = number(s, 0), points = slopes;
    for (int i = 0; i < s->flow->count; i++) {
        Expr apart = combine(s, weights, i, LAST - 1, s->slopes[LAST - 1][i]);
        Expr change = graph_sub(graph, s->slopes[LAST][i], s->slopes[LAST - 1][i]);
        points = graph_add(graph, points, graph_unary(graph, OP_ABS, apart));
        slopes = graph_add(graph, slopes, graph_unary(graph, OP_ABS, change));
    }
    return less(s, over_sites(s, points), over_sites(s, slopes));
}

static void add_review(const Stepper *s, Block *block) {
    Graph *graph = s->graph;
    double end = s->program->study->time.end;
    Expr now = s->whole ? time_at(s, 0) : s->elapsed;
    Expr ahead = s->whole ? graph_sub(graph, number(s, end), now)
                          : graph_scale(graph, fmax(end, LEAST_CALLS), s->duration);
    Expr limit = graph_if(graph, held_back_by_stability(s), number(s, STIFF_ATTEMPTS),
                          number(s, ENDLESS_ATTEMPTS));
    Expr hopeless = less(s, graph_mul(graph, limit, graph_sub(graph, now, s->reviewed)),
                         graph_scale(graph, REVIEW_ATTEMPTS, ahead));
    Block body = {0};
    Stage *map = add_map(s, &body);
    set(s, map, s->fault, graph_if(graph, hopeless, number(s, FAULT_STIFF), s->fault));
    set(s, map, s->attempts, number(s, 0));
    set(s, map, s->reviewed, now);
    add_loop(s, block, STAGE_REPEAT, less(s, number(s, REVIEW_ATTEMPTS), s->attempts), body);
}

/* Whether there is anything left to integrate after earlier failures. */
static Expr intact(const Stepper *s) {
    Graph *graph = s->graph;
    if (s->coupled)
        return is_zero(s, graph_slot(graph, program_fault_slot(s->program)));
    Expr all = number(s, 1);
    for (int i = 0; i < s->flow->count; i++)
        if (s->program->slots[s->flow->rates[i].slot].vector < 0)
            all = both(s, all, graph_binary(graph, OP_EQUAL, s->state[i], s->state[i]));
    return all;
}

static void add_opening(const Stepper *s, Block *block) {
    Graph *graph = s->graph;
    Expr duration = s->flow->duration, zero = number(s, 0);
    Expr first = graph_scale(graph, FIRST_STEP, duration), forward = less(s, zero, duration);
    Expr nonsense = both(s, is_zero(s, forward), graph_binary(graph, OP_NOT_EQUAL, duration, zero));
    Stage *map = add_map(s, block);
    set(s, map, s->duration, duration);
    set(s, map, s->elapsed, zero);
    set(s, map, s->going, both(s, forward, intact(s)));
    set(s, map, s->fault, graph_scale(graph, FAULT_DIVERGED, nonsense));
    set(s, map, s->proposal,
        s->whole ? graph_if(graph, is_zero(s, s->proposal), first, s->proposal) : first);
    if (!s->whole) {
        set(s, map, s->attempts, zero);
        set(s, map, s->reviewed, zero);
    }
}

/* A site on its own cannot reach the uniform fault slot, so failure also shows as NaN. */
static void add_closing(const Stepper *s, Block *block) {
    Graph *graph = s->graph;
    if (s->coupled || !s->program->spatial) {
        Expr fault = graph_slot(graph, program_fault_slot(s->program));
        set(s, add_map(s, block), fault, graph_if(graph, is_zero(s, fault), s->fault, fault));
    }
    if (s->coupled)
        return;
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++)
        set(s, map, s->state[i], graph_if(graph, s->fault, number(s, NAN), s->state[i]));
}

void integrate_dopri5(Program *program, Block *block, const Flow *flow, double tolerance) {
    Stepper s = {.program = program, .graph = program->graph, .flow = flow, .tolerance = tolerance};
    s.whole = flow->after != NULL;
    s.coupled = program->spatial && (flow->across_sites || s.whole);
    create_slots(&s);
    add_opening(&s, block);
    Block body = {0};
    add_first_slopes(&s, reuses_last_slope(&s) ? block : &body);
    add_attempt(&s, &body);
    add_review(&s, &body);
    add_adoption(&s, &body);
    add_control(&s, &body);
    add_loop(&s, block, STAGE_WHILE, s.going, body);
    add_closing(&s, block);
}
