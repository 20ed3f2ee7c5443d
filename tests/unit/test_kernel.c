/* Compiled kernels against the scalar evaluator and the C library, on every target that runs here.
 */
#include "engine/lanes/lanes.h"
#include "expr/lookup.h"
#include "expr/tape.h"
#include "kernel/jit/library.h"
#include "random_expr.h"
#include "unit.h"

#include <math.h>
#include <stdlib.h>

enum { LANES = 101, EXPRESSIONS = 120 };

static const char *const TARGETS[] = {"avx512", "avx2", "neon", "portable", "baseline"};

static Study study;
static Graph *graph;
static Program *program;
static Expr x, y, parameter;

static void set_up(void) {
    study = (Study){.graph = graph = graph_create(), .parameter_count = 1};
    program = program_create(&study);
    x = graph_slot(graph, program_keep(program, "x", NO_EXPR));
    y = graph_slot(graph, program_keep(program, "y", NO_EXPR));
    parameter = graph_leaf(graph, OP_PARAMETER, 0);
}

static void tear_down(void) {
    graph_destroy(graph);
    ck_assert(!unsetenv("POPDYN_TARGET"));
}

/* NULL if this processor cannot run the target. */
static Lanes *compile_for(const char *name, int capacity, bool *fused) {
    Error error = {0};
    Target target;
    ck_assert(!setenv("POPDYN_TARGET", name, 1));
    if (!library_target(MPI_COMM_SELF, &target, &error)) {
        ck_assert_str_ne(name, "portable");
        return NULL;
    }
    *fused = target.fused;
    Lanes *lanes = lanes_create(MPI_COMM_SELF, program, capacity, &error);
    assert_ok(lanes, error);
    return lanes;
}

static void add_outputs(const Expr *exprs, int count) {
    Stage *stage = stage_add(graph, &program->routines[ROUTINE_STEP], STAGE_MAP);
    for (int i = 0; i < count; i++)
        stage_assign(graph, stage, program_keep(program, "output", NO_EXPR), exprs[i]);
}

static void evaluate(Lanes *lanes, int count, const double *xs, const double *ys,
                     const double *parameters) {
    lanes_start(lanes, count, parameters, 1, NULL);
    memcpy(lanes_slot(lanes, 0), xs, (size_t)count * sizeof *xs);
    memcpy(lanes_slot(lanes, 1), ys, (size_t)count * sizeof *ys);
    lanes_advance(lanes, ROUTINE_STEP, 0, 1, 0, 1);
}

static Tape *evaluate_by_tape(const Expr *exprs, int count, double inputs[3][LANES]) {
    Tape *tape = tape_create(graph, exprs, count, LANES);
    for (int i = 0; i < tape_input_count(tape); i++) {
        const Node *node = tape_input_node(tape, i);
        memcpy(tape_input(tape, i), inputs[node->op == OP_SLOT ? node->index : 2],
               sizeof inputs[0]);
    }
    tape_run(tape, LANES);
    return tape;
}

START_TEST(random_expressions_agree_with_the_evaluator_and_between_targets) {
    Generator generator = {graph, (Expr[]){x, y, parameter}, 3, .seed = 11};
    Expr exprs[EXPRESSIONS];
    static double inputs[3][LANES], first[EXPRESSIONS][LANES];
    for (int i = 0; i < EXPRESSIONS; i++)
        exprs[i] = random_expr(&generator, 1 + i % 3);
    for (int i = 0; i < 3 * LANES; i++)
        inputs[i / LANES][i % LANES] = random_expr_number(&generator, -2, 2);
    add_outputs(exprs, EXPRESSIONS);
    Tape *tape = evaluate_by_tape(exprs, EXPRESSIONS, inputs);
    int wrong = 0, different = 0;
    for (int target = 0, tried = 0; target < COUNT_OF(TARGETS); target++) {
        bool fused = false;
        Lanes *lanes = compile_for(TARGETS[target], LANES, &fused);
        if (!lanes)
            continue;
        evaluate(lanes, LANES, inputs[0], inputs[1], inputs[2]);
        for (int i = 0; i < EXPRESSIONS; i++)
            for (int lane = 0; lane < LANES; lane++) {
                double found = lanes_slot(lanes, 2 + i)[lane],
                       expected = tape_output(tape, i)[lane];
                wrong += !(fabs(found - expected) <= 1e-13 * (1 + fabs(expected)));
                different += tried && fused && found != first[i][lane];
                first[i][lane] = found;
            }
        tried++;
        lanes_destroy(lanes);
    }
    tape_destroy(tape);
    ck_assert_int_eq(wrong, 0);
    ck_assert_int_eq(different, 0);
}

static double ulps_off(double found, long double exact) {
    if (exact > 0x1.fffffffffffffp1023L || exact < 0x1p-1022L)
        return found == (exact > 1 ? INFINITY : 0) ? 0 : INFINITY;
    return (double)(fabsl(found - exact) / ldexpl(1, ilogbl(exact) - 52));
}

START_TEST(exp_is_within_an_ulp_and_division_by_a_parameter_is_exact) {
    enum { CASES = 50000 };
    static const double SPECIAL[] = {0,    1,    -1,    709.78, 709.79,   -708.39,
                                     -709, -746, 1e300, -1e300, INFINITY, -INFINITY};
    static double xs[CASES], ys[CASES], divisors[CASES];
    add_outputs((Expr[]){graph_unary(graph, OP_EXP, x), graph_div(graph, y, parameter)}, 2);
    Generator generator = {.seed = 3};
    for (int i = 0; i < CASES; i++) {
        xs[i] = i < COUNT_OF(SPECIAL) ? SPECIAL[i]
                                      : random_expr_number(&generator, -2, 2) * (i % 2 ? 1 : 360);
        divisors[i] = i < COUNT_OF(SPECIAL) ? SPECIAL[i] : i % 2 ? i : xs[i];
        ys[i] = i % 4 == 1 ? 7.0 * i : random_expr_number(&generator, -2, 2);
    }
    xs[CASES - 1] = NAN;
    bool fused = false;
    Lanes *lanes = compile_for(TARGETS[_i], CASES, &fused);
    if (!lanes)
        return;
    evaluate(lanes, CASES, xs, ys, divisors);
    double worst = 0;
    int inexact = 0;
    for (int i = 0; i < CASES - 1; i++) {
        double off = ulps_off(lanes_slot(lanes, 2)[i], expl(xs[i]));
        worst = off <= worst ? worst : off;
        inexact += lanes_slot(lanes, 3)[i] != ys[i] / divisors[i];
    }
    ck_assert_double_lt(worst, 1);
    ck_assert_double_nan(lanes_slot(lanes, 2)[CASES - 1]);
    ck_assert_int_eq(inexact, 0);
    lanes_destroy(lanes);
}

/* An extreme argument sends the whole group of vectors a longer way. */
START_TEST(exp_does_not_depend_on_the_other_lanes) {
    enum { CASES = 4096 };
    static double xs[CASES], ys[CASES], alone[CASES];
    add_outputs((Expr[]){graph_unary(graph, OP_EXP, x)}, 1);
    Generator generator = {.seed = 5};
    for (int i = 0; i < CASES; i++)
        xs[i] = random_expr_number(&generator, -1, 1) * (i % 64 < 2 ? 720 : 5);
    bool fused = false;
    Lanes *lanes = compile_for(TARGETS[_i], CASES, &fused);
    if (!lanes)
        return;
    evaluate(lanes, CASES, xs, ys, ys);
    memcpy(alone, lanes_slot(lanes, 2), sizeof alone);
    for (int i = 1; i < CASES; i += 2)
        xs[i] = i % 4 == 1 ? NAN : 1e9;
    evaluate(lanes, CASES, xs, ys, ys);
    int different = 0;
    for (int i = 0; i < CASES; i += 2)
        different += lanes_slot(lanes, 2)[i] != alone[i];
    ck_assert_int_eq(different, 0);
    lanes_destroy(lanes);
}

/* Adds 1 to y, in `parameter` rounds of as many turns as it takes x to halve below 1. */
START_TEST(each_lane_loops_its_own_number_of_times) {
    int rest = program_temporary(program);
    Expr one = graph_constant(graph, 1);
    Stage *outer = stage_add(graph, &program->routines[ROUTINE_STEP], STAGE_REPEAT);
    outer->count = parameter;
    stage_assign(graph, stage_add(graph, &outer->body, STAGE_MAP), rest, x);
    Stage *inner = stage_add(graph, &outer->body, STAGE_WHILE);
    inner->count = graph_binary(graph, OP_LESS_EQUAL, one, graph_slot(graph, rest));
    Stage *turn = stage_add(graph, &inner->body, STAGE_MAP);
    stage_assign(graph, turn, rest, graph_scale(graph, 0.5, graph_slot(graph, rest)));
    stage_assign(graph, turn, 1, graph_add(graph, y, one));
    double xs[LANES], ys[LANES] = {0}, rounds[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        xs[lane] = lane + 1;
        rounds[lane] = lane % 7;
    }
    bool fused = false;
    Lanes *lanes = compile_for(TARGETS[_i], LANES, &fused);
    if (!lanes)
        return;
    lanes_slot(lanes, 0)[LANES] = INFINITY; /* an unused lane must not keep the loop going */
    evaluate(lanes, LANES, xs, ys, rounds);
    for (int lane = 0; lane < LANES; lane++)
        ck_assert_double_eq(lanes_slot(lanes, 1)[lane], rounds[lane] * (ilogb(xs[lane]) + 1));
    lanes_destroy(lanes);
}

/* The expected row is counted directly. The first lanes share one time, and the others do not. */
START_TEST(tables_give_the_last_row_that_has_begun) {
    enum { SHARED = 16 };
    static const double TIMES[] = {-1, -0.5, 0, 0.25, 3, 3.5, 4}, VALUES[] = {7, 1, 8, 2, 8, 1, 5};
    const int rows = COUNT_OF(TIMES), times = lookup_add_times(graph, TIMES, rows);
    Expr row = lookup_row(graph, times, x);
    Expr exprs[] = {row, lookup_cell(graph, graph_add_column(graph, VALUES, rows), row),
                    lookup_row_begins(graph, times, row), lookup_row_ends(graph, times, row)};
    static double inputs[3][LANES];
    for (int lane = 0; lane < LANES; lane++)
        inputs[0][lane] = lane < SHARED ? 3 : lane == SHARED ? NAN : (lane - 40) / 8.0;
    add_outputs(exprs, COUNT_OF(exprs));
    bool fused = false;
    Lanes *lanes = compile_for(TARGETS[_i], LANES, &fused);
    if (!lanes)
        return;
    Tape *tape = evaluate_by_tape(exprs, COUNT_OF(exprs), inputs);
    evaluate(lanes, LANES, inputs[0], inputs[1], inputs[2]);
    for (int lane = 0; lane < LANES; lane++) {
        int k = 0;
        while (k + 1 < rows && TIMES[k + 1] <= inputs[0][lane])
            k++;
        double expected[] = {k, VALUES[k], k ? TIMES[k] : -INFINITY,
                             k + 1 < rows ? TIMES[k + 1] : INFINITY};
        for (int i = 0; i < COUNT_OF(exprs); i++)
            ck_assert(lanes_slot(lanes, 2 + i)[lane] == expected[i] &&
                      tape_output(tape, i)[lane] == expected[i]);
    }
    tape_destroy(tape);
    lanes_destroy(lanes);
}

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, exp_does_not_depend_on_the_other_lanes, 0, COUNT_OF(TARGETS));
    tcase_add_test(tests, random_expressions_agree_with_the_evaluator_and_between_targets);
    tcase_add_loop_test(tests, exp_is_within_an_ulp_and_division_by_a_parameter_is_exact, 0,
                        COUNT_OF(TARGETS));
    tcase_add_loop_test(tests, tables_give_the_last_row_that_has_begun, 0, COUNT_OF(TARGETS));
    tcase_add_loop_test(tests, each_lane_loops_its_own_number_of_times, 0, COUNT_OF(TARGETS));
}
