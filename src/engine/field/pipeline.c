#include "engine/field/pipeline.h"

#include "engine/field/time_tiling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double *numbers;
    int *values;
    int number_capacity, value_capacity;
} Entry;

struct Pipeline {
    Arrays *arrays;
    TimeTiling tiling;
    Entry queue[TILING_MOST_LINKS];
    int reach; /* of the whole queue */
    const bool *live;
    int *value_of; /* each slot's latest value in the queue, or -1 */
    int value_capacity;
    double **exchanged;
    View *views;       /* for passes that run at once; NULL if they queue */
    Halo **halos;      /* by depth, made when first needed */
    double halo_bytes; /* the most that one exchange has needed, in a dry run */
};

Pipeline *pipeline_create(Arrays *arrays) {
    Pipeline *pipeline = NEW(Pipeline, 1);
    pipeline->arrays = arrays;
    pipeline->tiling.partition = arrays->partition;
    pipeline->value_of = NEW(int, arrays->slot_count);
    pipeline->exchanged = NEW(double *, arrays->slot_count);
    pipeline->halos = NEW(Halo *, arrays->partition->depth + 1);
    for (int i = 0; i < TILING_MOST_LINKS; i++)
        pipeline->tiling.links[i].job = time_tiling_whole_job(arrays->partition);
    if (!time_tiling_is_needed(arrays->partition->space, arrays->partition->ranks))
        pipeline->views = NEW(View, 2 * arrays->slot_count);
    for (int i = 0; pipeline->views && i < 2 * arrays->slot_count; i++)
        pipeline->views[i] = time_tiling_whole_view(arrays->partition, NULL);
    return pipeline;
}

void pipeline_destroy(Pipeline *pipeline) {
    if (!pipeline)
        return;
    for (int depth = 0; depth <= pipeline->arrays->partition->depth; depth++)
        halo_destroy(pipeline->halos[depth]);
    for (int i = 0; i < TILING_MOST_LINKS; i++) {
        free(pipeline->queue[i].numbers);
        free(pipeline->queue[i].values);
    }
    time_tiling_free(&pipeline->tiling);
    free(pipeline->tiling.values);
    free(pipeline->value_of);
    free(pipeline->exchanged);
    free(pipeline->views);
    free(pipeline->halos);
    free(pipeline);
}

static void *with_room(void *items, int *capacity, int count, size_t size) {
    if (items && count <= *capacity)
        return items;
    *capacity = 2 * count;
    return memory_resize(items, (size_t)*capacity, size);
}

static Halo *halo_of_depth(Pipeline *pipeline, int depth) {
    if (!pipeline->halos[depth])
        pipeline->halos[depth] = halo_create(pipeline->arrays->partition, depth);
    return pipeline->halos[depth];
}

static void run_at_once(Pipeline *pipeline, const Work *work, const double *numbers) {
    const Pass *pass = work->pass;
    Arrays *arrays = pipeline->arrays;
    const bool *periodic = arrays->partition->space->periodic;
    View *inputs = pipeline->views, *outputs = inputs + pass->input_count;
    for (int i = 0; i < pass->input_count; i++)
        inputs[i].base = pipeline->exchanged[i] = arrays_get(arrays, pass->inputs[i]);
    /* A lone rank only wraps its own cells around, which is done once it has started. */
    if (!arrays->counting && pass->reach && (periodic[0] || periodic[1] || periodic[2]))
        halo_start(halo_of_depth(pipeline, 1), pipeline->exchanged, pass->input_count);
    for (int i = 0; i < pass->output_count; i++)
        outputs[i].base = arrays_take(arrays);
    PassJob *job = &pipeline->tiling.links[0].job;
    job->views = inputs;
    job->numbers = numbers;
    if (!arrays->counting)
        work_run(work, job);
    for (int i = 0; i < pass->output_count; i++)
        arrays_install(arrays, pass->outputs[i], outputs[i].base);
}

void pipeline_add(Pipeline *pipeline, const Work *work, const double *numbers, const bool *live) {
    const Pass *pass = work->pass;
    TimeTiling *tiling = &pipeline->tiling;
    if (pipeline->views) {
        run_at_once(pipeline, work, numbers);
        return;
    }
    if (tiling->link_count == TILING_MOST_LINKS ||
        pipeline->reach + pass->reach > tiling->partition->depth)
        pipeline_flush(pipeline);
    Entry *entry = &pipeline->queue[tiling->link_count];
    entry->values =
        with_room(entry->values, &entry->value_capacity, work_view_count(work), sizeof(int));
    entry->numbers =
        with_room(entry->numbers, &entry->number_capacity, pass_number_count(pass), sizeof(double));
    memcpy(entry->numbers, numbers, (size_t)pass_number_count(pass) * sizeof(double));
    TilingLink *link = &tiling->links[tiling->link_count++];
    link->work = work;
    link->numbers = entry->numbers;
    link->values = entry->values;
    pipeline->reach += pass->reach;
    pipeline->live = live;
}

static int new_value(Pipeline *pipeline, int slot, double *array, int writer, int lead) {
    TimeTiling *tiling = &pipeline->tiling;
    tiling->values = with_room(tiling->values, &pipeline->value_capacity, tiling->value_count + 1,
                               sizeof(TilingValue));
    TilingValue *value = &tiling->values[tiling->value_count];
    value->array = array;
    value->writer = writer;
    value->lag = 0;
    value->lead = lead;
    return pipeline->value_of[slot] = tiling->value_count++;
}

/* `reach` is how far from the tile the reader looks. */
static int read_value(Pipeline *pipeline, int slot, int reach, int *exchanged_count) {
    if (pipeline->value_of[slot] >= 0)
        return pipeline->value_of[slot];
    double *array = arrays_get(pipeline->arrays, slot);
    if (reach && !pipeline->arrays->constant[slot])
        pipeline->exchanged[(*exchanged_count)++] = array;
    return new_value(pipeline, slot, array, -1, reach);
}

/* Joins each pass's inputs to earlier outputs. Returns how many arrays need their halos. */
static int connect(Pipeline *pipeline) {
    TimeTiling *tiling = &pipeline->tiling;
    int exchanged_count = 0, margin = pipeline->reach;
    memset(pipeline->value_of, -1, (size_t)pipeline->arrays->slot_count * sizeof(int));
    tiling->value_count = 0;
    for (int k = 0; k < tiling->link_count; k++) {
        const Pass *pass = tiling->links[k].work->pass;
        int *values = pipeline->queue[k].values;
        tiling->links[k].margin = margin -= pass->reach;
        for (int i = 0; i < pass->input_count; i++) {
            values[i] =
                read_value(pipeline, pass->inputs[i], margin + pass->reach, &exchanged_count);
            TilingValue *value = &tiling->values[values[i]];
            if (value->writer >= 0)
                value->lag =
                    MAX(value->lag, tiling->links[value->writer].margin - margin + pass->reach);
        }
        for (int i = 0; i < pass->output_count; i++)
            values[pass->input_count + i] = new_value(pipeline, pass->outputs[i], NULL, k, 0);
    }
    return exchanged_count;
}

/* The slot's value if the queue changes it and it is needed afterwards, else NULL. */
static TilingValue *result_for(const Pipeline *pipeline, int slot) {
    int index = pipeline->value_of[slot];
    bool is_result =
        index >= 0 && pipeline->live[slot] && pipeline->tiling.values[index].writer >= 0;
    return is_result ? &pipeline->tiling.values[index] : NULL;
}

/* The slabs of `rest` on either side of `inner`, along the slowest axis first. */
static void cover_shell(TimeTiling *tiling, Box rest, const Box *inner) {
    if (!box_cells(inner)) {
        time_tiling_cover(tiling, &rest, NULL);
        return;
    }
    for (int axis = AXES - 1; axis >= 0; axis--) {
        Box below = rest, above = rest;
        below.hi[axis] = rest.lo[axis] = inner->lo[axis];
        above.lo[axis] = rest.hi[axis] = inner->hi[axis];
        time_tiling_cover(tiling, &below, NULL);
        time_tiling_cover(tiling, &above, NULL);
    }
}

static void compute(Pipeline *pipeline, int exchanged_count) {
    TimeTiling *tiling = &pipeline->tiling;
    const Partition *partition = tiling->partition;
    time_tiling_prepare(tiling);
    if (!exchanged_count) {
        time_tiling_cover(tiling, &partition->own, NULL);
        return;
    }
    Halo *halo = halo_of_depth(pipeline, pipeline->reach);
    /* Working on the interior meanwhile would have a small part compute too many margins twice. */
    bool waits = partition->ranks > 1 && time_tiling_part_is_small(partition);
    Box inner = waits ? (Box){0} : halo_interior(halo);
    halo_start(halo, pipeline->exchanged, exchanged_count);
    time_tiling_cover(tiling, &inner, partition->ranks > 1 ? halo : NULL);
    halo_finish(halo, pipeline->exchanged, exchanged_count);
    if (partition->ranks > 1)
        cover_shell(tiling, partition->own, &inner);
}

void pipeline_flush(Pipeline *pipeline) {
    Arrays *arrays = pipeline->arrays;
    if (!pipeline->tiling.link_count)
        return;
    int exchanged_count = connect(pipeline);
    for (int slot = 0; slot < arrays->slot_count; slot++) {
        TilingValue *result = result_for(pipeline, slot);
        /* Where no pass looks at neighbours, a cell may overwrite itself and spare the memory. */
        if (result)
            result->array = pipeline->reach ? arrays_take(arrays) : arrays_get(arrays, slot);
    }
    if (!arrays->counting)
        compute(pipeline, exchanged_count);
    else if (exchanged_count)
        pipeline->halo_bytes =
            fmax(pipeline->halo_bytes,
                 halo_bytes(halo_of_depth(pipeline, pipeline->reach), exchanged_count));
    for (int slot = 0; slot < arrays->slot_count; slot++) {
        const TilingValue *result = result_for(pipeline, slot);
        if (result)
            arrays_install(arrays, slot, result->array);
    }
    arrays_keep_only(arrays, pipeline->live);
    pipeline->tiling.link_count = pipeline->reach = 0;
}

double pipeline_halo_bytes(const Pipeline *pipeline) {
    return pipeline->halo_bytes;
}
