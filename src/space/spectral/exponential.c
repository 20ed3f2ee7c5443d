#include "space/spectral/exponential.h"

#include "expr/tape.h"
#include "space/spectral/fourier.h"

#include <math.h>
#include <stdlib.h>

/* What a step does to one mode. All but `decay` include the transform's normalisation. */
typedef struct {
    double decay, gain;         /* over half the step: of the field, and of a constant N */
    double first, middle, last; /* the weights of the stages' N in the whole step */
} Weights;

/* One mode's progress through a step. */
typedef struct {
    double half;  /* the field after half a step of diffusion */
    double third; /* the third trial state, but for the last N in it */
    double sum;   /* the new field, so far */
} Progress;

typedef struct {
    double diffusion;
    Weights *weights;
    int owner; /* the first field with the same coefficient, whose weights these are */
    Progress *progress;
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
        if (exponential->fields[i].owner == i)
            free(exponential->fields[i].weights);
        free(exponential->fields[i].progress);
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

static void *for_each_mode(const Fourier *fourier, size_t size, Error *error) {
    return memory_doubles((size_t)fourier->mode_count * (size / sizeof(double)), error);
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
        fields[i].weights =
            owner == i ? for_each_mode(fourier, sizeof(Weights), error) : fields[owner].weights;
        fields[i].progress = for_each_mode(fourier, sizeof(Progress), error);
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

static Weights weights_of(double rate, double dt, double normal) {
    double half[4], phi[4], scale = dt * normal;
    phi_functions(rate * dt / 2, half);
    phi_functions(rate * dt, phi);
    return (Weights){.decay = half[0] < 1e-100 ? 0 : half[0], /* subnormals are slow */
                     .gain = scale * half[1] / 2,
                     .first = scale * (phi[1] - 3 * phi[2] + 4 * phi[3]),
                     .middle = scale * (2 * phi[2] - 4 * phi[3]),
                     .last = scale * (4 * phi[3] - phi[2])};
}

static void weigh(Exponential *exponential, double dt) {
    const Fourier *fourier = exponential->fourier;
    for (ptrdiff_t m = 0; m < fourier->mode_count; m++) {
        double symbol = -fourier_mode(fourier, m).squared_wavenumber;
        for (int i = 0; i < exponential->diffusing->count; i++) {
            Field *field = &exponential->fields[i];
            if (field->owner == i)
                field->weights[m] = weights_of(field->diffusion * symbol, dt, fourier->normal);
        }
    }
    exponential->dt = dt;
}

static void begin(Fourier *fourier, const Field *field, const double *values) {
    fourier_load(fourier, values);
    fourier_forward(fourier);
    for (ptrdiff_t m = 0; m < fourier->mode_count; m++)
        field->progress[m].half = field->weights[m].decay * fourier->normal * fourier->spectrum[m];
}

/* Takes in one mode of a stage's N, and gives that mode of the next state. */
static inline double advance(int stage, const Weights *weights, Progress *progress, double n) {
    double trial = progress->half + weights->gain * n;
    switch (stage) {
    case 0:
        progress->sum = weights->decay * progress->half + weights->first * n;
        progress->third = weights->decay * trial - weights->gain * n;
        return trial;
    case 1:
        progress->sum += weights->middle * n;
        return trial;
    case 2:
        progress->sum += weights->middle * n;
        return progress->third + 2 * weights->gain * n;
    default:
        return progress->sum + weights->last * n;
    }
}

static void apply(void *state, const Operands *operands) {
    Exponential *exponential = state;
    Fourier *fourier = exponential->fourier;
    int count = exponential->diffusing->count, stage = operands->argument;
    if (operands->dt != exponential->dt)
        weigh(exponential, operands->dt);
    for (int i = 0; i < count; i++) {
        const Field *field = &exponential->fields[i];
        if (stage == 0)
            begin(fourier, field, operands->inputs[count + i]);
        fourier_load(fourier, operands->inputs[i]);
        /* Without a reaction ripples cannot grow, and removing them would disturb the total. */
        bool last = stage == EXPONENTIAL_STAGES - 1, reacts = last && fourier_largest(fourier) > 0;
        fourier_forward(fourier);
        double *spectrum = fourier->spectrum;
        for (ptrdiff_t m = 0; m < fourier->mode_count; m++)
            spectrum[m] = advance(stage, &field->weights[m], &field->progress[m], spectrum[m]);
        fourier_backward(fourier);
        if (reacts)
            fourier_silence_ripples(fourier);
        else if (last)
            fourier_silence(fourier, fourier_largest(fourier));
        fourier_store(fourier, operands->outputs[i]);
    }
}

static double bytes(const Study *study, const Partition *partition, const void *settings) {
    (void)study;
    const Diffusing *diffusing = settings;
    size_t each_mode = 0;
    for (int i = 0; i < diffusing->count; i++)
        each_mode += sizeof(Progress) + (first_alike(diffusing, i) == i ? sizeof(Weights) : 0);
    return fourier_bytes(partition, FOURIER_MIRRORED) +
           fourier_slab_bytes(partition, FOURIER_MIRRORED) / sizeof(double) * (double)each_mode;
}

const Operator operator_exponential = {
    .create = create, .prepare = prepare, .apply = apply, .destroy = destroy, .bytes = bytes};
