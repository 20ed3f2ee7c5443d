/* The control is written as stages so that every lane takes its own steps:
 *
 *     while going:
 *         try a step, and judge its error
 *         now and then, ask whether the run can ever end
 *         if it is good, adopt it and run the observers
 *         choose the next length
 */
#include "program/methods/step_control.h"

#include "program/flow.h"
#include "program/methods/step_error.h"

#include <float.h>
#include <math.h>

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
    const Method *method;
    double tolerance;
    bool whole;   /* the flow is the model itself, not a stage of a map */
    bool coupled; /* the control slots are uniform */
    Expr *state, *trial, *rate_before, *rate_after;
    Attempt attempt;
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
    name = arena_format(graph_arena(s->graph), "%s/%s", s->method->name, name);
    return s->whole ? graph_slot(s->graph, program_keep_uniform(s->program, name, NO_EXPR))
                    : new_control(s);
}

static Expr *new_list(const Stepper *s) {
    return ARENA_NEW(graph_arena(s->graph), Expr, s->flow->count);
}

static void create_slots(Stepper *s) {
    s->state = flow_state(s->program, s->flow);
    s->trial = flow_temporaries(s->program, s->flow);
    s->rate_before = flow_temporaries(s->program, s->flow);
    s->rate_after = flow_temporaries(s->program, s->flow);
    Expr *controls[] = {&s->duration, &s->elapsed, &s->going, &s->fault,
                        &s->length,   &s->landing, &s->error, &s->accepted};
    for (int i = 0; i < COUNT_OF(controls); i++)
        *controls[i] = new_control(s);
    s->proposal = new_memory(s, "step");
    s->attempts = new_memory(s, "attempts");
    s->reviewed = new_memory(s, "reviewed");
}

static Expr now(const Stepper *s) {
    return graph_add(s->graph, s->flow->start, s->elapsed);
}

static Expr resolution(const Stepper *s) {
    Expr span = graph_add(s->graph, s->elapsed, graph_scale(s->graph, 1e-10, s->duration));
    return graph_scale(s->graph, DBL_EPSILON, span);
}

static Expr over_sites(const Stepper *s, Expr value) {
    return s->coupled ? graph_unary(s->graph, OP_LARGEST, value) : value;
}

static void add_first_slopes(const Stepper *s, Block *block) {
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++)
        stage_set(s->graph, map, s->rate_before[i],
                  flow_rate_at(s->program, s->flow, i, s->state, now(s)));
}

static void add_judgement(const Stepper *s, Block *block) {
    ErrorNorm norm = {s->tolerance, s->coupled, resolution(s)};
    Expr error = step_error_squared(s->program, block, &s->attempt, &norm);
    Expr here = s->coupled ? graph_slot(s->graph, program_temporary(s->program)) : s->error;
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++)
        stage_set(s->graph, map, s->rate_after[i], s->attempt.rate_after[i]);
    stage_set(s->graph, map, here, error);
    if (s->coupled)
        stage_set(s->graph, add_map(s, block), s->error, over_sites(s, here));
    stage_set(s->graph, add_map(s, block), s->accepted, less(s, s->error, number(s, 1)));
}

static void add_attempt(Stepper *s, Block *block) {
    Expr remaining = graph_sub(s->graph, s->duration, s->elapsed);
    Expr landing = less(s, remaining, graph_scale(s->graph, 1.01, s->proposal));
    Stage *map = add_map(s, block);
    stage_set(s->graph, map, s->landing, landing);
    stage_set(s->graph, map, s->length, graph_if(s->graph, landing, remaining, s->proposal));
    s->attempt = (Attempt){s->flow,
                           s->elapsed,
                           s->length,
                           s->state,
                           s->rate_before,
                           s->trial,
                           .rate_after = new_list(s),
                           .error = new_list(s)};
    s->method->attempt(s->program, block, &s->attempt);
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
        stage_set(s->graph, map, s->state[i], s->trial[i]);
        if (reuses_last_slope(s))
            stage_set(s->graph, map, s->rate_before[i], s->rate_after[i]);
    }
    if (s->whole)
        flow_observe(s->program, &body, s->flow, now(s), s->length);
    add_loop(s, block, STAGE_REPEAT, s->accepted, body);
}

static Expr next_length(const Stepper *s) {
    Graph *graph = s->graph;
    /* The error is squared, and grows as the length to the method's order. */
    Expr exponent =
        graph_scale(graph, -0.5 / s->method->order, graph_unary(graph, OP_LOG, s->error));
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
    stage_set(s->graph, map, s->proposal,
              graph_if(graph, landed, graph_binary(graph, OP_MAX, next, s->proposal), next));
    stage_set(s->graph, map, s->elapsed,
              graph_if(graph, s->accepted, graph_add(graph, s->elapsed, s->length), s->elapsed));
    stage_set(s->graph, map, s->attempts, graph_add(graph, s->attempts, on_the_way));
    Expr fault = graph_if(graph, both(s, on_the_way, is_zero(s, resolved)),
                          number(s, FAULT_DIVERGED), s->fault);
    stage_set(s->graph, map, s->fault, fault);
    stage_set(s->graph, map, s->going, both(s, on_the_way, is_zero(s, fault)));
}

static void add_review(const Stepper *s, Block *block) {
    Graph *graph = s->graph;
    const Time *time = &s->program->study->time;
    double end = study_duration(time); /* as `reached`, counted from the start */
    Expr reached = s->whole ? graph_sub(graph, now(s), number(s, time->start)) : s->elapsed;
    Expr ahead = s->whole ? graph_sub(graph, number(s, end), reached)
                          : graph_scale(graph, fmax(end, LEAST_CALLS), s->duration);
    /* A step longer than the inverse of the fastest rate is limited by stability. */
    Expr stiff = less(s, over_sites(s, s->attempt.state_gap), over_sites(s, s->attempt.rate_gap));
    Expr limit = graph_if(graph, stiff, number(s, STIFF_ATTEMPTS), number(s, ENDLESS_ATTEMPTS));
    Expr hopeless = less(s, graph_mul(graph, limit, graph_sub(graph, reached, s->reviewed)),
                         graph_scale(graph, REVIEW_ATTEMPTS, ahead));
    Block body = {0};
    Stage *map = add_map(s, &body);
    stage_set(s->graph, map, s->fault, graph_if(graph, hopeless, number(s, FAULT_STIFF), s->fault));
    stage_set(s->graph, map, s->attempts, number(s, 0));
    stage_set(s->graph, map, s->reviewed, reached);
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
    stage_set(s->graph, map, s->duration, duration);
    stage_set(s->graph, map, s->elapsed, zero);
    stage_set(s->graph, map, s->going, both(s, forward, intact(s)));
    stage_set(s->graph, map, s->fault, graph_scale(graph, FAULT_DIVERGED, nonsense));
    stage_set(s->graph, map, s->proposal,
              s->whole ? graph_if(graph, is_zero(s, s->proposal), first, s->proposal) : first);
    if (!s->whole) {
        stage_set(s->graph, map, s->attempts, zero);
        stage_set(s->graph, map, s->reviewed, zero);
    }
}

/* A site on its own cannot reach the uniform fault slot, so failure also shows as NaN. */
static void add_closing(const Stepper *s, Block *block) {
    Graph *graph = s->graph;
    if (s->coupled || !s->program->spatial) {
        Expr fault = graph_slot(graph, program_fault_slot(s->program));
        stage_set(s->graph, add_map(s, block), fault,
                  graph_if(graph, is_zero(s, fault), s->fault, fault));
    }
    if (s->coupled)
        return;
    Stage *map = add_map(s, block);
    for (int i = 0; i < s->flow->count; i++)
        stage_set(s->graph, map, s->state[i],
                  graph_if(graph, s->fault, number(s, NAN), s->state[i]));
}

void step_control_add(Program *program, Block *block, const Flow *flow, const Method *method,
                      double tolerance) {
    Stepper s = {.program = program,
                 .graph = program->graph,
                 .flow = flow,
                 .method = method,
                 .tolerance = tolerance};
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
