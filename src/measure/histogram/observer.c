#include "measure/histogram/observer.h"

#include "expr/index_logic.h"
#include "measure/course.h"
#include "study/chance/chance.h"

/* A curved step is cut into parts that count as straight: some for each bin that it crosses. */
enum { PARTS_FOR_A_BIN = 2, FEWEST_PARTS = 6, MOST_PARTS = 256 };

/* Constants, or slots if a trial run is to choose the bins. */
typedef struct {
    Expr from, scale, count;
    Expr least, most, fraction; /* NO_EXPR without a trial run */
} Range;

struct Observer {
    const Bins *bins;
    Range *ranges;
    int count, reset;
};

/* One quantity's part of the work. */
typedef struct {
    Graph *graph;
    Course course;
    const Bins *bins;
    Range range;
} Filler;

static Expr number(const Filler *filler, double value) {
    return graph_constant(filler->graph, value);
}

static Expr position_of(const Filler *filler, Expr value) {
    Graph *graph = filler->graph;
    Expr distance = graph_sub(graph, value, filler->range.from);
    return graph_add(graph, graph_mul(graph, distance, filler->range.scale),
                     number(filler, BINS_ROUNDING));
}

static Expr bin_at(const Filler *filler, Expr position) {
    Graph *graph = filler->graph;
    Expr count = filler->range.count;
    Expr within = graph_and(
        graph, graph_at_most(graph, number(filler, 0), position),
        graph_at_most(graph, position, graph_add(graph, count, number(filler, 2 * BINS_ROUNDING))));
    Expr bin = graph_min(graph, graph_unary(graph, OP_FLOOR, position),
                         graph_sub(graph, count, number(filler, 1)));
    return graph_if(graph, within, bin, number(filler, filler->bins->room));
}

static void add_weight(const Filler *filler, Stage *map, Expr bin, Expr weight) {
    Graph *graph = filler->graph;
    Expr weights = program_slot(filler->course.program, filler->bins->weights);
    Expr here = graph_equal(graph, index_position(graph, filler->bins->index), bin);
    stage_set(graph, map, weights,
              graph_if(graph, here, graph_add(graph, weights, weight), weights));
}

static void see(const Filler *filler, Block *block, Expr value) {
    Graph *graph = filler->graph;
    const Range *range = &filler->range;
    if (!range->least)
        return;
    Expr finite = graph_less(graph, graph_abs(graph, value), number(filler, INFINITY));
    Expr fraction = graph_sub(graph, value, graph_unary(graph, OP_FLOOR, value));
    Expr none = number(filler, -INFINITY);
    Expr slots[] = {range->least, range->most, range->fraction};
    Expr values[] = {graph_negate(graph, value), value, fraction};
    Block *in_trial = stage_add_unanimous(graph, block, graph_not(graph, range->scale));
    Stage *map = stage_add(graph, in_trial, STAGE_MAP);
    for (int i = 0; i < COUNT_OF(slots); i++)
        stage_set(graph, map, slots[i],
                  graph_max(graph, slots[i],
                            index_greatest(graph, graph_if(graph, finite, values[i], none))));
}

static void add_value(const Filler *filler, Block *block, Expr value, Expr weight) {
    add_weight(filler, stage_add(filler->graph, block, STAGE_MAP),
               bin_at(filler, position_of(filler, value)), weight);
    see(filler, block, value);
}

/* Shares a weight among the bins between two positions, by walking from one edge to the next. */
static void add_line(const Filler *filler, Block *block, Expr start, Expr end, Expr weight) {
    Graph *graph = filler->graph;
    Shape shape = filler->bins->quantity.shape;
    Expr at = course_temporary(&filler->course, shape),
         left = course_temporary(&filler->course, shape);
    Expr zero = number(filler, 0), count = filler->range.count;
    Expr high = graph_max(graph, start, end),
         length = graph_abs(graph, graph_sub(graph, end, start));
    Stage *map = stage_add(graph, block, STAGE_MAP);
    stage_set(graph, map, at, graph_min(graph, start, end));
    stage_set(graph, map, left, weight);

    Expr next = graph_add(graph, graph_unary(graph, OP_FLOOR, at), number(filler, 1));
    Expr edge = graph_if(graph, graph_less(graph, at, zero), zero, next);
    Expr crosses =
        graph_and(graph, graph_at_most(graph, edge, count), graph_less(graph, edge, high));
    Expr part = graph_mul(graph, weight, graph_div(graph, graph_sub(graph, edge, at), length));
    part = graph_if(graph, crosses, graph_min(graph, left, part), left);
    Expr beyond = graph_and(graph, graph_at_most(graph, count, at), graph_less(graph, at, high));
    Block *walk =
        stage_add_loop(graph, block, STAGE_WHILE, index_any(graph, graph_less(graph, zero, left)));
    map = stage_add(graph, walk, STAGE_MAP);
    add_weight(filler, map, bin_at(filler, graph_if(graph, beyond, high, at)), part);
    stage_set(graph, map, at, edge);
    stage_set(graph, map, left, graph_sub(graph, left, part));
}

static Expr count_parts(const Filler *filler) {
    Graph *graph = filler->graph;
    const Course *course = &filler->course;
    Expr value = filler->bins->value, middle = course_middle(course, value);
    Expr travel =
        graph_add(graph, graph_abs(graph, graph_sub(graph, middle, course_start(course, value))),
                  graph_abs(graph, graph_sub(graph, course_end(course, value), middle)));
    Expr parts = graph_scale(graph, PARTS_FOR_A_BIN, graph_mul(graph, travel, filler->range.scale));
    parts = graph_min(graph, number(filler, MOST_PARTS),
                      graph_unary(graph, OP_FLOOR, index_greatest(graph, parts)));
    return graph_max(graph, number(filler, course->degree > 1 ? FEWEST_PARTS : 1), parts);
}

static void add_step(Filler *filler, Block *reset, Block *block) {
    Graph *graph = filler->graph;
    Course *course = &filler->course;
    Expr value = filler->bins->value;
    Shape shape = filler->bins->quantity.shape;
    Expr parts = course_temporary(course, 0), done = course_temporary(course, 0);
    Expr start = course_temporary(course, shape), end = course_temporary(course, shape);
    course_follow(course, value, reset, block);
    course_fit(course, block);
    Stage *map = stage_add(graph, block, STAGE_MAP);
    stage_set(graph, map, parts, count_parts(filler));
    stage_set(graph, map, done, number(filler, 0));
    stage_set(graph, map, end, course_start(course, value));
    see(filler, block, end);
    Block *loop = stage_add_loop(graph, block, STAGE_REPEAT, parts);
    Expr reached = graph_add(graph, done, number(filler, 1));
    map = stage_add(graph, loop, STAGE_MAP);
    stage_set(graph, map, done, reached);
    stage_set(graph, map, start, end);
    stage_set(graph, map, end, course_at(course, value, graph_div(graph, reached, parts)));
    see(filler, loop, end);
    add_line(filler, loop, position_of(filler, start), position_of(filler, end),
             graph_div(graph, graph_leaf(graph, OP_DT, 0), parts));
    course_move_on(course, block);
}

static Range range_of(const Filler *filler, Block *reset) {
    const Bins *bins = filler->bins;
    if (!isnan(bins->from) && !isnan(bins->to))
        return (Range){.from = number(filler, bins->from),
                       .scale = number(filler, bins_scale(bins)),
                       .count = number(filler, bins->count)};
    static const char *const NAMES[] = {"from", "scale", "count", "least", "most", "fraction"};
    Expr slots[COUNT_OF(NAMES)];
    for (int i = 0; i < COUNT_OF(NAMES); i++)
        slots[i] = course_keep(&filler->course, NAMES[i], 0);
    Range range = {slots[0], slots[1], slots[2], slots[3], slots[4], slots[5]};
    stage_put(filler->graph, reset, range.least, number(filler, -INFINITY));
    stage_put(filler->graph, reset, range.most, number(filler, -INFINITY));
    return range;
}

Observer *observer_add(Program *program, Bins *bins, int count, bool instant) {
    Graph *graph = program->graph;
    Arena *arena = graph_arena(graph);
    Observer *observer = ARENA_NEW(arena, Observer, 1);
    *observer = (Observer){.bins = bins, .ranges = ARENA_NEW(arena, Range, count), .count = count};
    Expr now = graph_leaf(graph, OP_TIME, 0), dt = graph_leaf(graph, OP_DT, 0);
    Expr end = graph_add(graph, now, dt), one = graph_constant(graph, 1);
    /* The straight line between two ends of a noisy step varies less than the path does. */
    bool ends_only = !program->continuous || chance_has_noise(program->study);
    Block reset = {0}, observe = {0};
    for (int i = 0; i < count; i++) {
        const char *name = arena_format(arena, "histogram/%s", bins[i].quantity.name);
        Filler filler = {
            .graph = graph, .course = {.program = program, .name = name}, .bins = &bins[i]};
        observer->ranges[i] = filler.range = range_of(&filler, &reset);
        if (instant)
            add_value(&filler, &reset, bins[i].value, one);
        else if (!ends_only)
            add_step(&filler, &reset, &observe);
        else
            add_value(&filler, &observe, transform_substitute(graph, bins[i].value, &now, &end, 1),
                      program->continuous ? dt : one);
    }
    Expr active = graph_slot(graph, program_keep_uniform(program, "histogram/active", NO_EXPR));
    stage_put(graph, &reset, active, one);
    if (!instant)
        *stage_add_unanimous(graph, &program->after, active) = observe;
    observer->reset = program_add_routine(program, &reset);
    return observer;
}

static double *values_of(Run *run, Expr slot) {
    return run_slot(run, (int)graph_node(run->program->graph, slot).index);
}

/* In the trial run everything falls into one bin. */
void observer_begin(const Observer *observer, Run *run) {
    for (int i = 0; i < observer->count; i++) {
        const Bins *bins = &observer->bins[i];
        const Range *range = &observer->ranges[i];
        bool chosen = !isnan(bins_scale(bins));
        for (int lane = 0; range->least && lane < run->count; lane++) {
            values_of(run, range->from)[lane] = chosen ? bins->from : 0;
            values_of(run, range->scale)[lane] = chosen ? bins_scale(bins) : 0;
            values_of(run, range->count)[lane] = bins->count;
        }
    }
    run_call(run, observer->reset);
}

/* The least is held negated. */
Seen observer_seen(const Observer *observer, Run *run, int quantity, int lane) {
    const Range *range = &observer->ranges[quantity];
    return (Seen){-values_of(run, range->least)[lane], values_of(run, range->most)[lane],
                  values_of(run, range->fraction)[lane]};
}
