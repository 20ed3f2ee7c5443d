#include "space/spectral/exponential.h"

#include "expr/tape.h"
#include "space/spectral/fourier.h"

#include <math.h>
#include <stdlib.h>

/* What a step does to a wave: `decay` and `gain` over half the step, of the field and of a constant
 * N; and the weights of the stages' N in the whole step. All but DECAY include the transform's
 * normalisation. Each has an array of its own, since a stage reads only some. */
enum { DECAY, GAIN, FIRST, MIDDLE, LAST, WEIGHTS };

/* An amplitude's progress through a step. BASE is the field after half a step of diffusion, and
 * from the second stage on the third trial state, but for the last N in it. SUM is the first N, and
 * from the second stage on the new field, so far. */
enum { BASE, SUM, PROGRESS };

typedef struct {
    double diffusion;
    double *weights[WEIGHTS]; /* by wave */
    int owner; /* the first field with the same coefficient, whose weights these are */
    double *progress[PROGRESS]; /* by amplitude */
} Field;

typedef struct {
    const Study *study;
    const Diffusing *diffusing;
    Fourier *fourier;
    Field *fields;
    double dt; /* that the weights are for; NAN if there are none */
} Exponential;

static void destroy(void *state) {
    Exponential *exponential = state;
    if (!exponential)
        return;
    for (int i = 0; i < exponential->diffusing->count; i++) {
        for (int k = 0; exponential->fields[i].owner == i && k < WEIGHTS; k++)
            free(exponential->fields[i].weights[k]);
        for (int k = 0; k < PROGRESS; k++)
            free(exponential->fields[i].progress[k]);
    }
    fourier_destroy(exponential->fourier);
    free(exponential->fields);
    free(exponential);
}

static int first_alike(const Diffusing *diffusing, int field) {
    int first = 0;
    while (diffusing->diffusion[first] != diffusing->diffusion[field])
        first++;
    return first;
}

static void *create(const Study *study, const Partition *partition, const void *settings,
                    Error *error) {
    const Diffusing *diffusing = settings;
    Fourier *fourier = fourier_create(partition, FOURIER_MIRRORED, "etdrk4", error);
    if (!fourier)
        return NULL;
    Exponential *exponential = NEW(Exponential, 1);
    Field *fields = NEW(Field, diffusing->count);
    *exponential = (Exponential){study, diffusing, fourier, fields, NAN};
    for (int i = 0; i < diffusing->count; i++) {
        int owner = fields[i].owner = first_alike(diffusing, i);
        size_t modes = (size_t)fourier->mode_count, waves = modes / (size_t)fourier_parts(fourier);
        for (int k = 0; k < WEIGHTS; k++)
            fields[i].weights[k] =
                owner == i ? memory_doubles(waves, error) : fields[owner].weights[k];
        for (int k = 0; k < PROGRESS; k++)
            fields[i].progress[k] = memory_doubles(modes, error);
    }
    if (error_agree(partition->comm, error))
        return exponential;
    destroy(exponential);
    return NULL;
}

static bool prepare(void *state, const double *parameters, Error *error) {
    (void)error;
    Exponential *exponential = state;
    for (int i = 0; i < exponential->diffusing->count; i++)
        exponential->fields[i].diffusion = tape_evaluate(
            exponential->study->graph, exponential->diffusing->diffusion[i], parameters);
    exponential->dt = NAN;
    return true;
}

/* phi[k] = (exp(z) - 1 - z - ... - z^(k-1)/(k-1)!)/z^k. Near 0 that cancels, so there the last is
 * summed as a series and the others follow from it. */
static void phi_functions(double z, double phi[4]) {
    static const double INVERSE_FACTORIALS[] = {1, 1, 0.5};
    enum { SERIES_RADIUS = 2, SERIES_TERMS = 26 }; /* the next term is below one rounding */
    if (fabs(z) >= SERIES_RADIUS) {
        phi[0] = exp(z);
        for (int k = 0; k < 3; k++)
            phi[k + 1] = (phi[k] - INVERSE_FACTORIALS[k]) / z;
        return;
    }
    double series = 1;
    for (int term = SERIES_TERMS; term > 3; term--)
        series = 1 + series * z / term;
    phi[3] = series / 6;
    for (int k = 2; k >= 0; k--)
        phi[k] = INVERSE_FACTORIALS[k] + z * phi[k + 1];
}

static void weigh_wave(const Field *field, ptrdiff_t wave, double rate, double dt, double normal) {
    double half[4], phi[4], scale = dt * normal;
    phi_functions(rate * dt / 2, half);
    phi_functions(rate * dt, phi);
    field->weights[DECAY][wave] = half[0] < 1e-100 ? 0 : half[0]; /* subnormals are slow */
    field->weights[GAIN][wave] = scale * half[1] / 2;
    field->weights[FIRST][wave] = scale * (phi[1] - 3 * phi[2] + 4 * phi[3]);
    field->weights[MIDDLE][wave] = scale * (2 * phi[2] - 4 * phi[3]);
    field->weights[LAST][wave] = scale * (4 * phi[3] - phi[2]);
}

static void weigh(Exponential *exponential, double dt) {
    const Fourier *fourier = exponential->fourier;
    int parts = fourier_parts(fourier);
    for (ptrdiff_t wave = 0; wave < fourier->mode_count / parts; wave++) {
        double symbol = -fourier_mode(fourier, wave * parts).squared_wavenumber;
        for (int i = 0; i < exponential->diffusing->count; i++) {
            const Field *field = &exponential->fields[i];
            if (field->owner == i)
                weigh_wave(field, wave, field->diffusion * symbol, dt, fourier->normal);
        }
    }
    exponential->dt = dt;
}

/* Before the stages, the field itself is transformed. */
enum { BEGINNING = -1 };

typedef struct {
    const Fourier *fourier;
    const Field *field;
    int stage;
} Visit;

#define EACH_PART _Pragma("GCC unroll 2") for (int part = 0; part < parts; part++)

/* Takes in some amplitudes of a stage's N, and leaves those of the next state. The stage and the
 * parts are constants wherever this is inlined, so that the parts can share a vector. */
static inline __attribute__((always_inline)) void
advance_waves(int stage, int parts, ptrdiff_t waves, const double *const weights[WEIGHTS],
              double normal, double *restrict n, double *restrict bases, double *restrict sums) {
    for (ptrdiff_t wave = 0; wave < waves; wave++) {
        double decay = weights[DECAY][wave], gain = weights[GAIN][wave];
        double first = weights[FIRST][wave], share = weights[stage == 3 ? LAST : MIDDLE][wave];
        double given[2], base[2], sum[2];
        ptrdiff_t m = wave * parts;
        EACH_PART {
            given[part] = n[m + part];
            base[part] = bases[m + part];
            sum[part] = sums[m + part];
        }
        if (stage == BEGINNING) {
            EACH_PART bases[m + part] = decay * normal * given[part];
            continue;
        }
        if (stage == 1) {
            EACH_PART bases[m + part] = decay * (base[part] + gain * sum[part]) - gain * sum[part];
            EACH_PART sum[part] = decay * base[part] + first * sum[part];
        }
        EACH_PART sum[part] = stage == 0 ? given[part] : sum[part] + share * given[part];
        EACH_PART base[part] += (stage == 2 ? 2 * gain : gain) * given[part];
        EACH_PART n[m + part] = stage == 3 ? sum[part] : base[part];
        if (stage < 3)
            EACH_PART sums[m + part] = sum[part];
    }
}

static inline __attribute__((always_inline)) void
advance_stage(int stage, const Visit *visit, ptrdiff_t first, ptrdiff_t count, double *n) {
    int parts = fourier_parts(visit->fourier);
    const double *weights[WEIGHTS];
    for (int k = 0; k < WEIGHTS; k++)
        weights[k] = visit->field->weights[k] + first / parts;
    double *const *progress = visit->field->progress, normal = visit->fourier->normal;
    double *bases = progress[BASE] + first, *sums = progress[SUM] + first;
    if (parts == 2)
        advance_waves(stage, 2, count / 2, weights, normal, n, bases, sums);
    else
        advance_waves(stage, 1, count, weights, normal, n, bases, sums);
}

static void advance(void *context, ptrdiff_t first, ptrdiff_t count, double *amplitudes) {
    const Visit *visit = context;
    if (visit->stage == BEGINNING)
        advance_stage(BEGINNING, visit, first, count, amplitudes);
    else if (visit->stage == 0)
        advance_stage(0, visit, first, count, amplitudes);
    else if (visit->stage == 1)
        advance_stage(1, visit, first, count, amplitudes);
    else if (visit->stage == 2)
        advance_stage(2, visit, first, count, amplitudes);
    else
        advance_stage(3, visit, first, count, amplitudes);
}

static void apply(void *state, const Operands *operands) {
    Exponential *exponential = state;
    Fourier *fourier = exponential->fourier;
    int count = exponential->diffusing->count, stage = operands->argument;
    bool last = stage == EXPONENTIAL_STAGES - 1;
    if (operands->dt != exponential->dt)
        weigh(exponential, operands->dt);
    for (int i = 0; i < count; i++) {
        const Field *field = &exponential->fields[i];
        if (stage == 0)
            fourier_inspect(fourier, operands->inputs[count + i], advance,
                            &(Visit){fourier, field, BEGINNING});
        fourier_filter(fourier, operands->inputs[i], last ? NULL : operands->outputs[i], advance,
                       &(Visit){fourier, field, stage});
        if (!last)
            continue;
        /* Without a reaction ripples cannot grow, and removing them would disturb the total. */
        if (fourier_is_zero(fourier, operands->inputs[i]))
            fourier_silence(fourier, fourier_largest(fourier));
        else
            fourier_silence_ripples(fourier);
        fourier_store(fourier, operands->outputs[i]);
    }
}

static double bytes(const Study *study, const Partition *partition, const void *settings) {
    const Diffusing *diffusing = settings;
    bool real = false;
    for (int axis = 0; axis < AXES; axis++)
        real |= study->space.extent[axis] > 1 && !study->space.periodic[axis];
    double slabs = 0, weights = real ? WEIGHTS : WEIGHTS / 2.0;
    for (int i = 0; i < diffusing->count; i++)
        slabs += PROGRESS + (first_alike(diffusing, i) == i ? weights : 0);
    return fourier_bytes(partition, FOURIER_MIRRORED) +
           slabs * fourier_slab_bytes(partition, FOURIER_MIRRORED);
}

const Operator operator_exponential = {
    .create = create, .prepare = prepare, .apply = apply, .destroy = destroy, .bytes = bytes};
