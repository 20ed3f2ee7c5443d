/* Transforms, against the Laplacian and the variance computed without them. */
#include "base/random.h"
#include "space/spectral/fourier.h"
#include "space/spectral/power.h"
#include "unit.h"

#include <math.h>
#include <stdlib.h>

/* Odd, even, thin and single-celled axes; each is tried with every mix of boundaries. */
static const int64_t EXTENTS[][AXES] = {{1, 1, 1},  {12, 1, 1}, {1, 7, 1}, {6, 5, 1}, {7, 2, 1},
                                        {2, 9, 1},  {5, 1, 4},  {4, 3, 5}, {3, 6, 2}, {16, 5, 1},
                                        {22, 6, 1}, {18, 1, 3}, {1, 16, 2}};
enum { MIXES = 1 << AXES, CASES = COUNT_OF(EXTENTS) * MIXES };

static Space space_of(int index) {
    Space space = {.kind = SPACE_GRID, .dimensions = AXES, .sites = 1, .spacing = {0.5, 0.3, 0.8}};
    for (int axis = 0; axis < AXES; axis++) {
        space.extent[axis] = EXTENTS[index / MIXES][axis];
        space.sites *= space.extent[axis];
        space.periodic[axis] = index >> axis & 1;
    }
    return space;
}

static Partition share(const Space *space) {
    int rank = 0, ranks = 0;
    CHECK_MPI(MPI_Comm_rank(MPI_COMM_WORLD, &rank));
    CHECK_MPI(MPI_Comm_size(MPI_COMM_WORLD, &ranks));
    return partition_make(space, MPI_COMM_WORLD, rank, ranks, 1);
}

static int64_t coordinate(const Space *space, int64_t site, int axis) {
    for (int before = 0; before < axis; before++)
        site /= space->extent[before];
    return site % space->extent[axis];
}

/* NULL if the site is another rank's. */
static double *cell_of(const Partition *partition, double *array, int64_t site) {
    int64_t at[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        at[axis] = coordinate(partition->space, site, axis);
        if (at[axis] < partition->own.lo[axis] || at[axis] >= partition->own.hi[axis])
            return NULL;
    }
    return array + partition_offset(partition, at[0], at[1], at[2]);
}

typedef double Formula(const Space *space, int64_t site);

static double *field_of(const Partition *partition, Formula *formula) {
    Error error = {0};
    double *array = partition_array(partition, &error);
    assert_ok(array, error);
    for (int64_t site = 0; site < partition->space->sites; site++)
        if (cell_of(partition, array, site))
            *cell_of(partition, array, site) = formula(partition->space, site);
    return array;
}

static double noise(const Space *space, int64_t site) {
    return random_uniform(1, (uint64_t)space->sites, (uint64_t)site);
}

static double wavenumber_along(const Space *space, int axis) {
    int64_t halves = space->extent[axis] / 2 * (space->periodic[axis] ? 2 : 1);
    halves -= space->periodic[axis] && halves > 2 ? 2 : 0;
    return M_PI * (double)halves / ((double)space->extent[axis] * space->spacing[axis]);
}

static double wavenumber_of_wave(const Space *space) {
    return hypot(hypot(wavenumber_along(space, 0), wavenumber_along(space, 1)),
                 wavenumber_along(space, 2));
}

static double wave(const Space *space, int64_t site) {
    double value = 1;
    for (int axis = 0; axis < AXES; axis++) {
        double place = ((double)coordinate(space, site, axis) + 0.5) * space->spacing[axis];
        value *= cos(wavenumber_along(space, axis) * place + space->periodic[axis]);
    }
    return value;
}

START_TEST(multiplying_by_the_symbol_takes_the_laplacian) {
    Error error = {0};
    Space space = space_of(_i);
    Partition partition = share(&space);
    Fourier *fourier = fourier_create(&partition, FOURIER_MIRRORED, "a test", &error);
    assert_ok(fourier, error);
    double *array = field_of(&partition, wave), k = wavenumber_of_wave(&space);
    fourier_load(fourier, array);
    fourier_forward(fourier);
    for (ptrdiff_t i = 0; i < fourier->mode_count; i++)
        fourier->spectrum[i] *= fourier->normal * (1 + fourier_mode(fourier, i).squared_wavenumber);
    fourier_backward(fourier);
    fourier_store(fourier, array);
    for (int64_t site = 0; site < space.sites; site++)
        if (cell_of(&partition, array, site))
            ck_assert_double_eq_tol(*cell_of(&partition, array, site),
                                    (1 + k * k) * wave(&space, site), 1e-11);
    partition_free_array(&partition, array);
    fourier_destroy(fourier);
}

/* What 1 - laplacian does to a spectrum. */
static void apply_symbol(void *context, ptrdiff_t first, ptrdiff_t count, double *amplitudes) {
    const Fourier *fourier = context;
    for (ptrdiff_t i = 0; i < count; i++)
        amplitudes[i] *=
            fourier->normal * (1 + fourier_mode(fourier, first + i).squared_wavenumber);
}

START_TEST(a_filter_does_what_the_separate_steps_do) {
    Error error = {0};
    Space space = space_of(_i);
    Partition partition = share(&space);
    Fourier *fourier = fourier_create(&partition, FOURIER_MIRRORED, "a test", &error);
    assert_ok(fourier, error);
    double *array = field_of(&partition, noise), *filtered = field_of(&partition, wave);
    fourier_filter(fourier, array, filtered, apply_symbol, fourier);
    fourier_load(fourier, array);
    fourier_forward(fourier);
    apply_symbol(fourier, 0, fourier->mode_count, fourier->spectrum);
    fourier_backward(fourier);
    fourier_store(fourier, array);
    for (int64_t site = 0; site < space.sites; site++)
        if (cell_of(&partition, array, site))
            ck_assert_double_eq(*cell_of(&partition, filtered, site),
                                *cell_of(&partition, array, site));
    partition_free_array(&partition, array);
    partition_free_array(&partition, filtered);
    fourier_destroy(fourier);
}

START_TEST(a_padded_slab_holds_the_field_and_then_zeros) {
    Error error = {0};
    Space space = space_of(_i);
    Partition partition = share(&space);
    Fourier *fourier = fourier_create(&partition, FOURIER_PADDED, "a test", &error);
    assert_ok(fourier, error);
    double *array = field_of(&partition, noise);
    fourier_load(fourier, array);
    fourier_forward(fourier);
    fourier_backward(fourier);
    for (ptrdiff_t i = 0; i < fourier->value_count; i++) {
        int64_t cell[AXES], site = 0;
        bool inside = fourier_cell(fourier, i, cell);
        for (int axis = AXES - 1; axis >= 0; axis--) {
            inside &= cell[axis] < space.extent[axis];
            site = site * space.extent[axis] + cell[axis];
        }
        ck_assert_double_eq_tol(fourier->normal * fourier->values[i],
                                inside ? noise(&space, site) : 0, 1e-14);
    }
    partition_free_array(&partition, array);
    fourier_destroy(fourier);
}

static double variance_of(const Space *space, Formula *formula) {
    double sum = 0, squares = 0, sites = (double)space->sites;
    for (int64_t site = 0; site < space->sites; site++) {
        sum += formula(space, site);
        squares += formula(space, site) * formula(space, site);
    }
    return squares / sites - sum * sum / (sites * sites);
}

/* The variances, followed by the wavenumbers. */
static double *spectrum_of(const Space *space, Formula *formula) {
    Error error = {0};
    Partition partition = share(space);
    Power *power = power_create(&partition, &error);
    assert_ok(power, error);
    int count = power_shells(space).count;
    double *array = field_of(&partition, formula), *spectrum = NEW(double, 2 * count);
    const Shell *shells = power_spectrum(power, array);
    for (int i = 0; i < count; i++) {
        spectrum[i] = shells[i].variance;
        spectrum[count + i] = shells[i].wavenumber;
    }
    partition_free_array(&partition, array);
    power_destroy(power);
    return spectrum;
}

START_TEST(the_shells_add_up_to_the_variance) {
    Space space = space_of(_i);
    double *spectrum = spectrum_of(&space, noise), sum = 0;
    for (int shell = 0; shell < power_shells(&space).count; shell++)
        sum += spectrum[shell];
    ck_assert_double_eq_tol(sum, variance_of(&space, noise), 1e-14);
    free(spectrum);
}

START_TEST(a_wave_falls_in_the_shell_of_its_wavenumber) {
    Space space = space_of(_i);
    Shells shells = power_shells(&space);
    double *spectrum = spectrum_of(&space, wave), k = wavenumber_of_wave(&space);
    long shell = lround(k / shells.width);
    ck_assert_double_eq_tol(spectrum[shell], variance_of(&space, wave), 1e-14);
    ck_assert_double_eq_tol(spectrum[shells.count + shell], k, 1e-12);
    free(spectrum);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, multiplying_by_the_symbol_takes_the_laplacian, 0, CASES);
    tcase_add_loop_test(tests, a_filter_does_what_the_separate_steps_do, 0, CASES);
    tcase_add_loop_test(tests, a_padded_slab_holds_the_field_and_then_zeros, 0, CASES);
    tcase_add_loop_test(tests, the_shells_add_up_to_the_variance, 0, CASES);
    tcase_add_loop_test(tests, a_wave_falls_in_the_shell_of_its_wavenumber, 0, CASES);
}
