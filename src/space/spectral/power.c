#include "space/spectral/power.h"

#include "space/spectral/fourier.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SHELLS = 2048 };

struct Power {
    Fourier *fourier;
    Shells shells;
    Shell *sums;
};

Shells power_shells(const Space *space) {
    double width = INFINITY, corner = 0;
    for (int axis = 0; axis < space->dimensions; axis++)
        if (space->extent[axis] > 1) {
            width = fmin(width, fourier_fundamental(space, axis));
            corner = hypot(corner, M_PI / space->spacing[axis]);
        }
    if (corner == 0)
        return (Shells){1, fourier_fundamental(space, 0)};
    width = fmax(width, corner / MOST_SHELLS);
    return (Shells){(int)lround(corner / width) + 1, width};
}

Power *power_create(const Partition *partition, Error *error) {
    Fourier *fourier = fourier_create(partition, FOURIER_MIRRORED, "a power spectrum", error);
    if (!fourier)
        return NULL;
    Power *power = NEW(Power, 1);
    Shells shells = power_shells(partition->space);
    *power = (Power){fourier, shells, NEW(Shell, shells.count)};
    return power;
}

void power_destroy(Power *power) {
    if (!power)
        return;
    fourier_destroy(power->fourier);
    free(power->sums);
    free(power);
}

static void sum_own_modes(Power *power) {
    const Fourier *fourier = power->fourier;
    int count = power->shells.count;
    for (int i = 0; i < count; i++)
        power->sums[i] = (Shell){0};
    for (ptrdiff_t i = 0; i < fourier->mode_count; i++) {
        FourierMode mode = fourier_mode(fourier, i);
        if (mode.squared_wavenumber == 0)
            continue;
        double wavenumber = sqrt(mode.squared_wavenumber);
        double variance = mode.weight * fourier->spectrum[i] * fourier->spectrum[i];
        Shell *shell = &power->sums[MIN(lround(wavenumber / power->shells.width), count - 1)];
        shell->variance += variance;
        shell->wavenumber += variance * wavenumber;
        shell->modes += mode.weight;
    }
}

const Shell *power_spectrum(Power *power, const double *array) {
    int count = power->shells.count, numbers = count * (int)(sizeof(Shell) / sizeof(double));
    fourier_load(power->fourier, array);
    fourier_forward(power->fourier);
    sum_own_modes(power);
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, power->sums, numbers, MPI_DOUBLE, MPI_SUM,
                            power->fourier->partition->comm));
    for (int i = 0; i < count; i++) {
        Shell *shell = &power->sums[i];
        shell->wavenumber =
            shell->variance > 0 ? shell->wavenumber / shell->variance : i * power->shells.width;
    }
    return power->sums;
}

void power_remove_below(Power *power, double *array, double cutoff) {
    Fourier *fourier = power->fourier;
    fourier_load(fourier, array);
    fourier_forward(fourier);
    for (ptrdiff_t i = 0; i < fourier->mode_count; i++)
        fourier->spectrum[i] *=
            fourier_mode(fourier, i).squared_wavenumber < cutoff * cutoff ? 0 : fourier->normal;
    fourier_backward(fourier);
    fourier_store(fourier, array);
}
