#include "analysis/dispersion/harmonics.h"

#include "base/activity.h"
#include "program/method.h"
#include "program/transport/stencil.h"

#include <math.h>

enum { BATCH = 128 };

const char *harmonics_obstacle(const Study *study) {
    const Space *space = &study->space;
    if (space->kind != SPACE_GRID)
        return "there is no grid";
    if (space->mask)
        return "the habitat is masked";
    for (int side = 0; side < 2 * space->dimensions; side++) {
        if (space->moore && !study->model.continuous && !space->periodic[side / 2])
            return "a Moore lattice has walls";
        for (int variable = 0; variable < study->model.variable_count; variable++)
            if (stencil_is_open(study, variable, side))
                return "a side is absorbing or held at a value";
    }
    return NULL;
}

/* With eight neighbours, stripes one site wide differ more from them than a checkerboard does. */
double harmonics_last(const Study *study) {
    const Space *space = &study->space;
    if (study->model.continuous)
        return INFINITY;
    double block = pow(3, space->dimensions);
    return space->moore ? 1 + (block / 3 + 1) / (block - 1) : 2;
}

double harmonics_wavenumber(const Study *study, double mode) {
    return study->model.continuous ? sqrt(mode)
                                   : acos(fmax(1 - 2 * mode / harmonics_last(study), -1));
}

double harmonics_of_wavenumber(const Study *study, double wavenumber) {
    return study->model.continuous ? wavenumber * wavenumber
                                   : harmonics_last(study) * (1 - cos(wavenumber)) / 2;
}

static double lattice_mode(const Space *space, const double angle[AXES]) {
    double sum = 0, product = 1;
    for (int axis = 0; axis < space->dimensions; axis++) {
        sum += cos(angle[axis]);
        product *= 1 + 2 * cos(angle[axis]);
    }
    return 1 - (space->moore ? (product - 1) / (pow(3, space->dimensions) - 1)
                             : sum / space->dimensions);
}

/* The k^2 that the study's method applies to a wave, which a stencil makes a little too small. */
static double diffusion_mode(const Study *study, const double angle[AXES]) {
    const Space *space = &study->space;
    bool exact = study->time.method->spectral;
    double squares[AXES], mode = 0;
    for (int axis = 0; axis < space->dimensions; axis++) {
        double h = space->spacing[axis], k = (exact ? angle[axis] : 2 * sin(angle[axis] / 2)) / h;
        mode += squares[axis] = k * k;
        for (int other = 0; space->moore && !exact && other < axis; other++)
            mode -= (h * h + pow(space->spacing[other], 2)) / 12 * squares[axis] * squares[other];
    }
    return mode;
}

static int64_t modes_along(const Space *space, int axis) {
    return space->periodic[axis] ? space->extent[axis] / 2 + 1 : space->extent[axis];
}

/* The grid's `index`-th mode, and in `*felt` its number in the sense of site_model.h. */
static Harmonic mode_at(const Study *study, int64_t index, double *felt) {
    const Space *space = &study->space;
    Harmonic mode = {0};
    double angle[AXES] = {0};
    for (int axis = 0; axis < space->dimensions; axis++) {
        mode.number[axis] = index % modes_along(space, axis);
        index /= modes_along(space, axis);
        angle[axis] = (space->periodic[axis] ? 2 : 1) * M_PI * (double)mode.number[axis] /
                      (double)space->extent[axis];
        mode.wavenumber = hypot(mode.wavenumber, angle[axis] / space->spacing[axis]);
    }
    *felt = study->model.continuous ? diffusion_mode(study, angle) : lattice_mode(space, angle);
    return mode;
}

static void insert(Harmonic *fastest, int64_t count, int room, Harmonic mode) {
    int64_t place = MIN(count, room);
    for (; place > 0 && mode.growth > fastest[place - 1].growth; place--)
        if (place < room)
            fastest[place] = fastest[place - 1];
    if (place < room)
        fastest[place] = mode;
}

int64_t harmonics_unstable(const Study *study, SiteModel *site_model, const double *state,
                           const Relation *relation, Harmonic *fastest, int room) {
    int64_t total = relation->unstable_lo <= relation->unstable_hi, unstable = 0;
    for (int axis = 0; axis < study->space.dimensions; axis++)
        total *= modes_along(&study->space, axis);
    for (int64_t index = 0; index < total && !activity_should_stop();) {
        Harmonic modes[BATCH];
        Growth growths[BATCH];
        int count = 0;
        for (; index < total && count < BATCH; index++) {
            modes[count] = mode_at(study, index, &growths[count].mode);
            count += growths[count].mode >= relation->unstable_lo &&
                     growths[count].mode <= relation->unstable_hi * (1 + 1e-12);
        }
        relation_evaluate(site_model, state, growths, count);
        for (int i = 0; i < count; i++) {
            modes[i].growth = growths[i].growth;
            if (modes[i].growth > relation->noise)
                insert(fastest, unstable++, room, modes[i]);
        }
    }
    return unstable;
}
