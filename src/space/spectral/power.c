#include "space/spectral/power.h"

#include "space/spectral/fourier.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SHELLS = 2048 };

struct Power {
    Fourier *fourier;
    Shells shells;
    double *sums; /* for each shell: variance, and variance times wavenumber */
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
    *power = (Power){fourier, shells, NEW(double, 2 * shells.count)};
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
    for (int i = 0; i < 2 * count; i++)
        power->sums[i] = 0;
    for (ptrdiff_t i = 0; i < fourier->mode_count; i++) {
        FourierMode mode = fourier_mode(fourier, i);
        if (mode.squared_wavenumber == 0)
            continue;
        double wavenumber = sqrt(mode.squared_wavenumber);
        double variance = mode.weight * fourier->spectrum[i] * fourier->spectrum[i];
        long shell = MIN(lround(wavenumber / power->shells.width), count - 1);
        power->sums[shell] += variance;
        power->sums[count + shell] += variance * wavenumber;
    }
}

void power_spectrum(Power *power, const double *array, double *variance, double *wavenumber) {
    int count = power->shells.count;
    fourier_load(power->fourier, array);
    fourier_forward(power->fourier);
    sum_own_modes(power);
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, power->sums, 2 * count, MPI_DOUBLE, MPI_SUM,
                            power->fourier->partition->comm));
    for (int i = 0; i < count; i++) {
        variance[i] = power->sums[i];
        if (wavenumber)
            wavenumber[i] =
                variance[i] > 0 ? power->sums[count + i] / variance[i] : i * power->shells.width;
    }
}
