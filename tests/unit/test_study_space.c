/* Grids, boundaries and networks. */
#include "study_fixture.h"

#include "study/data/site_scan.h"

#define TIME "time: {end: 1}\n"

/* For each variable, a letter for each side: no-flux, periodic, absorbing, or a value's digit. */
static const struct {
    const char *state, *grid, *boundary, *sides;
} BOUNDARIES[] = {
    {"u: 0", "[4, 4]", "Periodic", "pppp "},
    {"u: 0", "[4, 4]", "no_flux", "nnnn "},
    {"u: 0", "[4]", "{value: 3}", "33 "},
    {"u: 0", "[4]", "[absorbing, {value: 1 + t}]", "a3 "},
    {"u: 0", "[4, 4]", "[periodic, absorbing]", "ppaa "},
    {"u: 0", "[4, 4]", "[[absorbing, no-flux], periodic]", "anpp "},
    {"u: 0", "[4, 4, 4]", "{z: periodic, x: [absorbing, {value: 2}]}", "a2nnpp "},
    {"u: 0", "[4, 4]", "{y: {low: absorbing}, x: {right: {value: 1}}}", "n1an "},
    {"u: 0", "[4, 4]", "{y: {left: absorbing}}", "nnan "},
    {"u: 0", "[4, 4, 4]", "{left: absorbing, top: {value: 4}, back: absorbing}", "ann4na "},
    {"u: 0", "[4, 4]", "{north: no-flux, default: absorbing}", "aaan "},
    {"u: 0", "[4, 4]", "{left: {value: 5}, x: absorbing}", "5ann "},
    {"u: 0, v: 0", "[4]", "{v: absorbing}", "nn aa "},
    {"u: 0, v: 0", "[4]", "{u: {left: {value: 1}}, v: [no-flux, absorbing]}", "1n na "},
    {"u: 0, v: 0", "[4]", "{left: {u: {value: 1}, v: absorbing}}", "1n an "},
    {"u: 0, v: 0", "[4]", "{left: {value: {u: 1, v: 2}}}", "1n 2n "},
    {"u: 0, v: 0", "[4, 4]", "{x: periodic, y: {u: absorbing}}", "ppaa ppnn "},
    {"u: 0, v: 0", "[4, 4]", "{u: absorbing, x: periodic}", "ppaa ppnn "},
    {"x: 0, y: 0", "[4]", "{x: absorbing, y: {value: 1}}", "aa 11 "},
    {"x: 0, y: 0", "[4, 4]", "{x: absorbing}", "aaaa nnnn "},
    {"x: 0, y: 0", "[4, 4]", "{x: periodic, y: absorbing}", "ppaa ppaa "},
    {"x: 0, v: 0", "[4, 4]", "{x: absorbing, y: no-flux}", "aann aann "},
    {"x: 0, y: 0", "[4, 4]", "{left: {y: absorbing}}", "nnnn annn "},
    {"x: 0, y: 0", "[4, 4]", "{y: {low: absorbing}}", "nnan nnan "},
};

START_TEST(boundaries_in_every_shape) {
    Text text = {0}, sides = {0};
    text_add(&text, TIME "model: {state: {%s}, rates: {}}\nspace: {grid: %s, boundary: %s}",
             BOUNDARIES[_i].state, BOUNDARIES[_i].grid, BOUNDARIES[_i].boundary);
    const Study *study = fixture_load(text.data, NULL);
    for (int variable = 0; variable < study->model.variable_count; variable++) {
        for (int side = 0; side < 2 * study->space.dimensions; side++) {
            Boundary boundary = study->space.boundaries[variable].sides[side];
            ck_assert(study->space.periodic[side / 2] == (boundary.kind == BOUNDARY_PERIODIC));
            if (boundary.kind == BOUNDARY_VALUE)
                text_add(&sides, "%g", fixture_value(study, boundary.value, 0, NULL, 0));
            else
                text_add(&sides, "%c", "npa"[boundary.kind]);
        }
        text_add(&sides, " ");
    }
    ck_assert_str_eq(text_string(&sides), BOUNDARIES[_i].sides);
    text_free(&text);
    text_free(&sides);
}

START_TEST(scratch_variables_follow_a_periodic_state) {
    const Study *study = fixture_load(
        TIME "model: fast_prey\nspace: {grid: [4], boundary: {h: periodic, p: periodic}}", NULL);
    ck_assert_int_eq(study->space.boundaries[2].sides[1].kind, BOUNDARY_PERIODIC);
}

START_TEST(a_grid_has_its_geometry_and_mask) {
    const Study *study = fixture_load(TIME "model: ricker\ninitial: {n: x + 10*y + 100*site}\n"
                                           "space: {grid: [4, 2], size: [2, 8], origin: -1,\n"
                                           "        neighbourhood: Moore, mask: 5*ix}",
                                      NULL);
    const Space *space = &study->space;
    ck_assert(space->kind == SPACE_GRID && space->dimensions == 2 && space->moore);
    ck_assert(space->sites == 8 && space->extent[2] == 1 && space->cell_volume == 2);
    ck_assert(space->group_count == 1 && space->group_starts[1] == 8);
    ck_assert_double_eq(fixture_value(study, study->model.variables->initial, 0, NULL, 5),
                        -0.25 + 50 + 500);
    ck_assert_double_eq(fixture_value(study, space->mask, 0, NULL, 4), 0);
    ck_assert_double_eq(fixture_value(study, space->mask, 0, NULL, 6), 1);
}

START_TEST(a_network_has_its_groups) {
    const Study *study = fixture_load(TIME "model: metapopulation\ninitial: {n: group}\n"
                                           "space: {network: Weighted, groups: [2, 1, 3, 1, 1], "
                                           "weight: 2.5}",
                                      NULL);
    const Space *space = &study->space;
    ck_assert(space->network == NETWORK_WEIGHTED && space->weight == 2.5);
    ck_assert(space->sites == 8 && space->extent[0] == 8 && space->dimensions == 1);
    for (int site = 0; site < 8; site++)
        ck_assert_double_eq(fixture_value(study, study->model.variables->initial, 0, NULL, site),
                            "00122234"[site] - '0');
}

START_TEST(values_in_walls_need_not_make_sense) {
    const char *text = TIME "model: metapopulation\nparameters: {mu: ix/2}\nspace: {grid: [5, 2]}";
    fixture_refuse(text, NULL, "must be between 0 and 1, but it is 1.5 at ix = 3, iy = 0");
    fixture_load(text, "space.mask=ix < 3");
}

START_TEST(a_scan_covers_a_large_grid_in_order) {
    static const char *const GRIDS[] = {"space.grid=[5000001, 2]", "space.grid=[3001, 1500, 2]",
                                        "space.grid=[101, 103, 700]"};
    const Study *study = fixture_load(TIME "model: {state: {n: 0}, rates: {}}", GRIDS[_i]);
    const int64_t *extent = study->space.extent;
    SiteScan scan = site_scan_start(study);
    int64_t covered = 0;
    while (site_scan_next(&scan)) {
        const int64_t *lo = scan.box.lo, *hi = scan.box.hi;
        ck_assert_int_eq(lo[0] + extent[0] * (lo[1] + extent[1] * lo[2]), covered);
        covered += scan.count;
        ck_assert_int_eq(hi[0] + extent[0] * (hi[1] - 1 + extent[1] * (hi[2] - 1)), covered);
        ck_assert_int_lt(scan.count, study->space.sites);
    }
    ck_assert_int_eq(covered, study->space.sites);
    site_scan_end(&scan);
}

void add_tests(TCase *tests) {
    fixture_add(tests);
    tcase_add_loop_test(tests, boundaries_in_every_shape, 0, COUNT_OF(BOUNDARIES));
    tcase_add_test(tests, scratch_variables_follow_a_periodic_state);
    tcase_add_test(tests, a_grid_has_its_geometry_and_mask);
    tcase_add_test(tests, a_network_has_its_groups);
    tcase_add_loop_test(tests, a_scan_covers_a_large_grid_in_order, 0, 3);
    tcase_add_test(tests, values_in_walls_need_not_make_sense);
}
