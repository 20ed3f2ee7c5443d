#include "engine/field/work.h"

static void visit_rows(const Work *work, const PassJob *job) {
    Strip strip = {.first = job->valid[0],
                   .count = job->valid[1] - job->valid[0],
                   .inputs = work->rows,
                   .outputs = work->rows + work->pass->input_count,
                   .input_count = work->pass->input_count};
    for (long z = job->lo[2]; z < job->hi[2]; z++)
        for (long y = job->lo[1]; y < job->hi[1]; y++) {
            for (int i = 0; i < work_view_count(work); i++)
                work->rows[i] = work_cell(&job->views[i], strip.first, y, z);
            work->visitor(work->state, &strip);
        }
}

void work_run(const Work *work, const PassJob *job) {
    if (work->kernel)
        work->kernel(job, graph_columns(work->graph));
    else
        visit_rows(work, job);
}
