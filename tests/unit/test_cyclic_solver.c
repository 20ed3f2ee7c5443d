/* The cyclic solver, against the equations that it must satisfy. */
#include "unit.h"

#include "linalg/cyclic_solver.h"
#include "linalg/vector.h"

#include <stdint.h>

enum {
    N = 3,
    WIDTH = N + CYCLIC_SHARED + 1,
    MOST_NODES = 60,
    MOST = CYCLIC_SHARED + N * MOST_NODES
};

typedef struct {
    CyclicSystem system;
    double links[MOST_NODES * N][WIDTH], scales[MOST_NODES * N];
    double rows[CYCLIC_SHARED][MOST], solutions[2][MOST];
    Determinant determinant;
} Example;

static double draw(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(*seed >> 11), -52) - 1;
}

/* `stretch` is added to the first variable's factor in every link. */
static void fill(Example *example, int nodes, double stretch) {
    uint64_t seed = (uint64_t)nodes;
    example->system =
        (CyclicSystem){.nodes = nodes, .links = example->links[0], .scales = example->scales};
    for (int i = 0; i < nodes * N; i++) {
        example->scales[i] = 1;
        for (int j = 0; j < WIDTH; j++)
            example->links[i][j] = draw(&seed) + (j == 0 && i % N == 0 ? stretch : 0);
    }
    for (int i = 0; i < CYCLIC_SHARED; i++) {
        for (int j = 0; j < MOST; j++)
            example->rows[i][j] = draw(&seed);
        example->system.rows[i] = example->rows[i];
        example->system.residuals[i] = draw(&seed);
    }
}

static bool solve(Example *example) {
    Arena *arena = arena_create();
    bool ok = cyclic_solver_solve(cyclic_solver_create(arena, N, MOST_NODES), &example->system, 1,
                                  (double *[]){example->solutions[0], example->solutions[1]},
                                  &example->determinant);
    arena_destroy(arena);
    return ok;
}

static void check_solution(const Example *example, bool kernel) {
    int nodes = example->system.nodes;
    const double *shared = example->solutions[kernel], *states = shared + CYCLIC_SHARED;
    for (int i = 0; i < nodes * N; i++) {
        const double *link = example->links[i];
        double reached = vector_dot(N, link, ROW(states, i / N, N)) +
                         vector_dot(CYCLIC_SHARED, link + N, shared) +
                         (kernel ? 0 : link[WIDTH - 1]);
        ck_assert_double_eq_tol(reached, states[(i + N) % (nodes * N)], 1e-10);
    }
    for (int i = 0; i < CYCLIC_SHARED; i++)
        ck_assert_double_eq_tol(vector_dot(CYCLIC_SHARED + nodes * N, example->rows[i], shared),
                                kernel ? i == 0 : -example->system.residuals[i], 1e-10);
}

/* At 60 nodes the product of the links is about 1e60. */
START_TEST(solves_rings_however_unstable) {
    static Example example;
    for (int nodes = 1; nodes <= MOST_NODES; nodes++) {
        fill(&example, nodes, nodes % 2 ? 0 : 10);
        ck_assert(solve(&example));
        check_solution(&example, false);
        check_solution(&example, true);
    }
}
END_TEST

/* Adding to one row multiplies the determinant by 1 + addition . kernel, whatever is pivoted. */
START_TEST(the_determinant_follows_a_change_of_one_row) {
    static Example example;
    for (int nodes = 1; nodes <= 9; nodes++) {
        fill(&example, nodes, 0);
        ck_assert(solve(&example));
        Determinant before = example.determinant;
        example.rows[0][CYCLIC_SHARED] -= 3 / example.solutions[1][CYCLIC_SHARED];
        example.scales[0] = 1e-6;
        ck_assert(solve(&example));
        ck_assert_double_eq(example.determinant.sign, -before.sign);
        ck_assert_double_eq_tol(example.determinant.log, before.log + log(2e6), 1e-7);
    }
}
END_TEST

START_TEST(refuses_what_is_singular_or_not_finite) {
    static Example example;
    fill(&example, 4, 0);
    vector_fill(MOST, example.rows[2], 0);
    ck_assert(!solve(&example));
    fill(&example, 4, 0);
    example.links[5][1] = NAN;
    ck_assert(!solve(&example));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, solves_rings_however_unstable);
    tcase_add_test(tests, the_determinant_follows_a_change_of_one_row);
    tcase_add_test(tests, refuses_what_is_singular_or_not_finite);
}
