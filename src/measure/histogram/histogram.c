/* The share of the measured time, and of the sites, that each value takes. Swept, it is the orbit
 * diagram. */
#include "expr/operation.h"
#include "linalg/vector.h"
#include "measure/course.h"
#include "measure/histogram/trial.h"
#include "measure/measure.h"
#include "output/statistics.h"
#include "program/method.h"

#include <stdlib.h>

enum { DEFAULT_BINS = 100, MOST_BINS = 1000000, SAMPLES_OF_ADAPTIVE_FIELD = 1000 };

/* The share that bins of popdyn's own choosing may miss without a warning. */
static const double TOLERATED_OUTSIDE = 0.01;

typedef struct {
    Filling filling;
    bool logarithmic, automatic, bins_given;
    int64_t first, last;            /* the ticks at which it samples */
    int *shares, *outside, warning; /* datasets */
} Histogram;

static bool read_end(const Histogram *histogram, const Option *option, double *end, Error *error) {
    if (!option_number(option, end, error))
        return false;
    if (!option || !histogram->logarithmic)
        return true;
    if (*end <= 0)
        return refuse(error, option->place, "on a log scale '%s' must be above 0", option->key);
    *end = operation_apply(OP_LOG, 0, *end, 0, 0);
    return true;
}

static bool read_bins(Histogram *histogram, const Option *options, Bins *bins, Error *error) {
    static const char *const SCALES[] = {"linear", "log", NULL};
    const Option *to = option_find(options, "to"), *count = option_find(options, "bins");
    int64_t room = DEFAULT_BINS;
    int scale = 0;
    if (!option_choice(option_find(options, "scale"), SCALES, &scale, error) ||
        !option_integer(count, 1, MOST_BINS, &room, error))
        return false;
    histogram->logarithmic = scale == 1;
    histogram->bins_given = count != NULL;
    *bins = (Bins){.from = NAN, .to = NAN, .count = (int)room, .room = (int)room};
    if (!read_end(histogram, option_find(options, "from"), &bins->from, error) ||
        !read_end(histogram, to, &bins->to, error))
        return false;
    histogram->automatic = isnan(bins->from) || isnan(bins->to);
    if (bins->from >= bins->to)
        return refuse(error, to->place, "'to' must be above 'from'");
    return histogram->automatic || isnormal(bins_scale(bins)) ||
           refuse(error, to->place, "doubles cannot hold bins of this width");
}

static bool configure(Measure *measure, Error *error) {
    Histogram *histogram = measure->state;
    Filling *filling = &histogram->filling;
    const Study *study = measure->study;
    Quantity *quantities = NULL;
    Bins bins;
    if (!quantity_read_all(study, option_find(measure->options, "of"), &quantities, &filling->count,
                           error) ||
        !read_bins(histogram, measure->options, &bins, error))
        return false;
    filling->bins = ARENA_NEW(graph_arena(study->graph), Bins, filling->count);
    for (int i = 0; i < filling->count; i++) {
        bins.quantity = quantities[i];
        bins.value = histogram->logarithmic ? graph_unary(study->graph, OP_LOG, quantities[i].value)
                                            : quantities[i].value;
        bins.by_site = quantity_differs_by_site(study, bins.value);
        filling->bins[i] = bins;
        if (study->space.kind == SPACE_POINT && quantities[i].option &&
            !course_check(study, bins.value, quantities[i].option->place, error))
            return false;
    }
    if (study->space.kind != SPACE_POINT && study->model.continuous && method_adapts(study))
        measure->interval = study_measured_duration(&study->time) / SAMPLES_OF_ADAPTIVE_FIELD;
    return true;
}

static bool extend(Measure *measure, Program *program, const Clock *clock, Error *error) {
    Histogram *histogram = measure->state;
    Filling *filling = &histogram->filling;
    Graph *graph = program->graph;
    if (histogram->automatic && !trial_is_affordable(measure->study, clock))
        return refuse(error, measure->place,
                      "this run is too large to find the range of its values beforehand; give the "
                      "histogram 'from' and 'to'");
    int index = graph_add_index(graph, filling->bins[0].room + 1);
    for (Bins *bins = filling->bins; bins < filling->bins + filling->count; bins++) {
        const char *name =
            arena_format(graph_arena(graph), "histogram/%s/weights", bins->quantity.name);
        bins->index = index;
        bins->weights = program_shaped(program, program_keep_uniform(program, name, NO_EXPR),
                                       bins->quantity.shape | index_shape(index));
        program->slots[bins->weights].tally = !program->continuous;
    }
    histogram->first = histogram->last = clock->transient;
    if (program->spatial) {
        filling->sampler = sampler_add(program, filling->bins, filling->count);
        histogram->first = sampler_first_tick(measure->study, clock);
        histogram->last = clock->end;
    } else {
        filling->observer =
            observer_add(program, filling->bins, filling->count, clock->transient == clock->end);
    }
    return true;
}

static bool prepare(Measure *measure, MPI_Comm world, Run *run, Error *error) {
    (void)world;
    Histogram *histogram = measure->state;
    const Filling *filling = &histogram->filling;
    if (!histogram->automatic)
        return true;
    Seen *seen = NEW(Seen, filling->count);
    bool tried = trial_run(filling, run, seen, error);
    bool freely = !histogram->bins_given && !histogram->logarithmic &&
                  isnan(filling->bins[0].from) && isnan(filling->bins[0].to);
    for (int i = 0; tried && i < filling->count; i++)
        bins_choose(&filling->bins[i], seen[i], freely);
    free(seen);
    return tried;
}

static double bytes(const Measure *measure, const Run *run) {
    const Sampler *sampler = ((const Histogram *)measure->state)->filling.sampler;
    return sampler ? sampler_bytes(sampler, run) : 0;
}

static double value_at(const Histogram *histogram, double on_scale) {
    return histogram->logarithmic ? operation_apply(OP_EXP, 0, on_scale, 0, 0) : on_scale;
}

/* The middles of the bins. Quantities with bins of their own have dimensions of their own. */
static Dimension dimension_of(const Histogram *histogram, const Bins *bins, Arena *arena) {
    double *middles = ARENA_NEW(arena, double, bins->count);
    for (int k = 0; k < bins->count; k++)
        middles[k] =
            value_at(histogram, bins->from + (bins->to - bins->from) * (k + 0.5) / bins->count);
    bool own = histogram->automatic && histogram->filling.count > 1;
    return (Dimension){.name = own ? arena_format(arena, "%s_bin", bins->quantity.name) : "bin",
                       .size = bins->count,
                       .values = middles};
}

static void declare(Measure *measure, Output *output) {
    Histogram *histogram = measure->state;
    const Filling *filling = &histogram->filling;
    Arena *arena = graph_arena(measure->study->graph);
    histogram->shares = ARENA_NEW(arena, int, filling->count);
    histogram->outside = ARENA_NEW(arena, int, filling->count);
    output_annotate(output, "histogram", "scale", histogram->logarithmic ? "log" : "linear");
    for (int i = 0; i < filling->count; i++) {
        const Quantity *quantity = &filling->bins[i].quantity;
        const char *text = quantity->option ? quantity->option->text : quantity->name;
        histogram->shares[i] = output_declare(
            output, &(Dataset){.group = "histogram",
                               .name = quantity->name,
                               .users_name = true,
                               .long_name = arena_format(arena, "share of %s in the bin", text),
                               .dimensions = {dimension_of(histogram, &filling->bins[i], arena)},
                               .shape = quantity->shape});
        histogram->outside[i] = output_declare(
            output, &(Dataset){.group = "histogram",
                               .name = arena_format(arena, "%s_outside", quantity->name),
                               .long_name = arena_format(arena, "share of %s in no bin", text),
                               .shape = quantity->shape});
    }
    if (histogram->automatic)
        histogram->warning = output_declare_warning(
            output, "histogram_range",
            "more than 1% of the values fell outside the bins, which popdyn chose from a trial "
            "run; give the histogram 'from' and 'to'");
}

static int64_t next(const Measure *measure, int64_t tick) {
    const Histogram *histogram = measure->state;
    return tick <= histogram->last ? MAX(tick, histogram->first) : CLOCK_NEVER;
}

static void keep_up(Measure *measure, Run *run) {
    const Histogram *histogram = measure->state;
    if (histogram->filling.sampler && run->tick >= histogram->first)
        sampler_flush(histogram->filling.sampler, run);
}

static bool sample(Measure *measure, Run *run, Output *output, Error *error) {
    (void)output;
    const Filling *filling = &((const Histogram *)measure->state)->filling;
    if (filling->sampler)
        return sampler_count(filling->sampler, run, error);
    observer_begin(filling->observer, run);
    return true;
}

/* Of one element's bins, which begin at `first` in their slot, for each lane. */
static void add_up(Run *run, const Bins *bins, int64_t first, double *totals) {
    vector_copy(run->count, totals, run_element(run, bins->weights, first + bins->room));
    for (int k = 0; k < bins->count; k++)
        vector_add(run->count, totals, 1, run_element(run, bins->weights, first + k));
}

/* The slot has each element's bins in turn, but the shares are of each bin's elements. Raises
 * `most_outside`, by lane. */
static void put_shares(const Histogram *histogram, int quantity, Run *run, Output *output,
                       double *most_outside) {
    const Bins *bins = &histogram->filling.bins[quantity];
    int64_t size = program_slot_size(run->program, bins->weights), each = bins->room + 1;
    int64_t elements = size / each;
    const double **weights = NEW(const double *, size);
    double *totals = NEW(double, elements * run->count), *shares = NEW(double, size);
    double *outside = shares + elements * bins->count;
    for (int64_t k = 0; k < size; k++)
        weights[k] = run_element(run, bins->weights, k);
    for (int64_t element = 0; element < elements; element++)
        add_up(run, bins, element * each, ROW(totals, element, run->count));
    for (int lane = 0; lane < run->count; lane++) {
        for (int64_t element = 0; element < elements; element++) {
            const double *const *own = weights + element * each;
            double total = totals[element * run->count + lane];
            for (int k = 0; k < bins->count; k++)
                shares[k * elements + element] = own[k][lane] / total;
            outside[element] = own[bins->room][lane] / total;
            most_outside[lane] = fmax(most_outside[lane], outside[element]);
        }
        output_put(output, histogram->shares[quantity], lane, shares);
        output_put(output, histogram->outside[quantity], lane, outside);
    }
    free(weights);
    free(totals);
    free(shares);
}

static bool finish(Measure *measure, Run *run, Output *output, Error *error) {
    (void)error;
    const Histogram *histogram = measure->state;
    double *outside = NEW(double, run->count);
    keep_up(measure, run);
    for (int i = 0; i < histogram->filling.count; i++)
        put_shares(histogram, i, run, output, outside);
    for (int lane = 0; histogram->automatic && lane < run->count; lane++)
        statistics_warn_of_excess(output, histogram->warning, lane,
                                  outside[lane] - TOLERATED_OUTSIDE);
    free(outside);
    return true;
}

static bool report(Measure *measure, Output *output, Text *text, Error *error) {
    const Histogram *histogram = measure->state;
    for (int i = 0; measure->study->points == 1 && i < histogram->filling.count; i++) {
        const Bins *bins = &histogram->filling.bins[i];
        double outside = 0;
        if (!bins->quantity.shape &&
            !output_read(output, histogram->outside[i], 0, &outside, error))
            return false;
        text_add(text, "histogram of %s: %d bins from %.6g to %.6g", bins->quantity.name,
                 bins->count, value_at(histogram, bins->from), value_at(histogram, bins->to));
        if (outside > 0)
            text_add(text, ", and %.3g%% outside them", 100 * outside);
        text_add(text, "\n");
    }
    return true;
}

static void destroy(Measure *measure) {
    sampler_destroy(((Histogram *)measure->state)->filling.sampler);
}

const MeasureKind measure_histogram = {
    .name = "histogram",
    .summary = "the share of the time and of the sites that each value takes",
    .keywords = (const char *const[]){"of", "from", "to", "bins", "scale", NULL},
    .needs_time = true,
    .state_size = sizeof(Histogram),
    .configure = configure,
    .extend = extend,
    .prepare = prepare,
    .bytes = bytes,
    .declare = declare,
    .next = next,
    .keep_up = keep_up,
    .sample = sample,
    .finish = finish,
    .report = report,
    .destroy = destroy,
};
