/* Lyapunov exponents: the rates at which small disturbances of the whole state grow. */
#include "measure/measure.h"
#include "measure/spectrum.h"

#include <stdlib.h>

typedef struct {
    int count;
    const Spectrum *spectrum;
    int exponents, error; /* datasets */
} Lyapunov;

static bool configure(Measure *measure, Error *error) {
    const Study *study = measure->study;
    int64_t dimension = study->model.variable_count * study->space.sites;
    int64_t count = study->space.kind == SPACE_POINT ? dimension : 1;
    if (!option_integer(option_find(measure->options, "count"), 1, dimension, &count, error))
        return false;
    if (count > SPECTRUM_MOST_EXPONENTS)
        return refuse(error, measure->place,
                      "lyapunov finds at most %d exponents; set a lower count",
                      SPECTRUM_MOST_EXPONENTS);
    if (study_measured_duration(&study->time) <= 0)
        return refuse(error, measure->place, "lyapunov needs some time after the transient");
    ((Lyapunov *)measure->state)->count = (int)count;
    return true;
}

/* The state and the temporaries that feed it, which come before any measure's kept slots. */
static int model_slots(const Program *program) {
    int count = program_state_count(program);
    while (count < program->slot_count && !program->slots[count].name)
        count++;
    return count;
}

static bool extend(Measure *measure, Program *program, const Clock *clock, Error *error) {
    (void)error;
    Lyapunov *lyapunov = measure->state;
    int length = program_state_count(program), slots = model_slots(program);
    /* Each vector's tangents of temporaries are overwritten by the next vector's components. */
    int *components = NEW(int, lyapunov->count *length + slots);
    for (int k = 0; k < lyapunov->count; k++)
        program_add_tangent(program, arena_format(graph_arena(program->graph), "lyapunov/%d", k),
                            slots, components + (ptrdiff_t)k * length);
    lyapunov->spectrum =
        spectrum_add(program, clock, "lyapunov", components, lyapunov->count, length);
    measure->shared->exponents = lyapunov->spectrum;
    free(components);
    return true;
}

static void declare(Measure *measure, Output *output) {
    Lyapunov *lyapunov = measure->state;
    Dataset dataset = {.group = "lyapunov",
                       .name = "exponents",
                       .long_name = "Lyapunov exponent",
                       .dimensions = {{.name = "index", .size = lyapunov->count}}};
    lyapunov->exponents = output_declare(output, &dataset);
    dataset.name = "error";
    dataset.long_name = "standard error of the exponent";
    lyapunov->error = output_declare(output, &dataset);
}

static int64_t next(const Measure *measure, int64_t tick) {
    return spectrum_next(((const Lyapunov *)measure->state)->spectrum, tick);
}

static bool sample(Measure *measure, Run *run, Output *output, Error *error) {
    (void)output, (void)error;
    spectrum_sample(((Lyapunov *)measure->state)->spectrum, run);
    return true;
}

static bool finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const Lyapunov *lyapunov = measure->state;
    double exponents[SPECTRUM_MOST_EXPONENTS], errors[SPECTRUM_MOST_EXPONENTS];
    for (int lane = 0; lane < run->count; lane++) {
        spectrum_read(lyapunov->spectrum, run, lane, exponents, errors);
        output_put(output, lyapunov->exponents, lane, exponents);
        output_put(output, lyapunov->error, lane, errors);
    }
    return true;
}

static bool report(Measure *measure, Output *output, Text *text, Error *error) {
    const Lyapunov *lyapunov = measure->state;
    double exponents[SPECTRUM_MOST_EXPONENTS], errors[SPECTRUM_MOST_EXPONENTS];
    if (measure->study->points > 1)
        return true;
    if (!output_read(output, lyapunov->exponents, 0, exponents, error) ||
        !output_read(output, lyapunov->error, 0, errors, error))
        return false;
    text_add(text, "Lyapunov exponent%s:", lyapunov->count > 1 ? "s" : "");
    for (int k = 0; k < lyapunov->count; k++)
        text_add(text, "%s %.6g +- %.2g", k ? "," : "", exponents[k], errors[k]);
    text_add(text, "\n");
    return true;
}

const MeasureKind measure_lyapunov = {
    .name = "lyapunov",
    .summary = "Lyapunov exponents, with their errors",
    .keywords = (const char *const[]){"count", NULL},
    .needs_time = true,
    .state_size = sizeof(Lyapunov),
    .configure = configure,
    .extend = extend,
    .declare = declare,
    .next = next,
    .sample = sample,
    .finish = finish,
    .report = report,
};
