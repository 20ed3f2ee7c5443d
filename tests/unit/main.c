#include "unit.h"

#include <stdlib.h>

int main(int argc, char **argv) {
    CHECK_MPI(MPI_Init(&argc, &argv));
    TCase *tests = tcase_create("all");
    add_tests(tests);
    Suite *suite = suite_create(argv[0]);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_set_fork_status(runner, CK_NOFORK); /* MPI does not survive a fork */
    srunner_run_all(runner, CK_NORMAL);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    CHECK_MPI(MPI_Finalize());
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
