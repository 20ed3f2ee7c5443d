/* A row has two loop bodies. The edge body takes one vector and asks each lane whether it touches a
 * wall; the inner body takes several and knows that none does. Both round alike. */
#include "kernel/codegen/pass.h"

#include <stdlib.h>

/* In operations. A small pass needs two vectors in flight to keep the processor busy. A large one
 * would gain little from an inner body, and take twice as long to compile. */
enum { SMALL_PASS = 100, LARGE_PASS = 300 };

static const char MACROS[] =
    "#define ROW(view, y, z) (job->views[view].base + ((y) & job->views[view].row_mask) * "
    "job->views[view].row + ((z) & job->views[view].plane_mask) * job->views[view].plane)\n"
    "#define NUMBER(i, u) n##i\n"
    "#define BESIDE(s, dx, dy, dz, u) load(in##s##_##dy##dz + x + u * W + dx - 1)\n"
    "#define PREFETCH(vectors) for (long i = 0; i < job->ahead_count; i++) "
    "for (int k = 0; k < vectors * W; k += 8) "
    "__builtin_prefetch(job->ahead[i] + row_start + x + k, 0, 2)\n";

static const char EDGE_WALLS[] =
    "#undef WALL\n"
    "#define WALL(side, u) (m)((side < 2 ? position(x) : splat(side < 4 ? y : z)) == "
    "(double)job->wall[side])\n";

static const char NO_WALLS[] = "#undef WALL\n#define WALL(side, u) (m){0}\n";

static bool looks_for_walls(const Graph *graph, const Block *block) {
    bool found = false;
    for (int i = 0; i < block->count && !found; i++) {
        int count = 0;
        Expr *nodes = stage_nodes(graph, &block->stages[i], NULL, NULL, &count);
        for (int k = 0; k < count; k++)
            found |= graph_node(graph, nodes[k]).op == OP_WALL;
        free(nodes);
    }
    return found;
}

static void write_body(const Emitter *emitter, const Pass *pass, int slot_count) {
    Text *source = emitter->source;
    bool *used = NEW(bool, slot_count);
    stage_find_slots(emitter->graph, &pass->block, used, used);
    for (int u = 0; u < emitter->flights; u++) {
        text_add(source,
                 "const m active0_%d = (m)(position(x + %d * W) >= (double)job->valid[0]) & "
                 "(m)(position(x + %d * W) < (double)job->valid[1]);\n",
                 u, u, u);
        for (int slot = 0; slot < slot_count; slot++)
            if (used[slot])
                text_add(source, "v s%d_%d = {0};\n", slot, u);
        for (int i = 0; i < pass->input_count; i++)
            text_add(source, "s%d_%d = BESIDE(%d, 1, 1, 1, %d);\n", pass->inputs[i], u,
                     pass->inputs[i], u);
    }
    text_add(source, "PREFETCH(%d);\n", emitter->flights);
    emit_block(emitter, &pass->block);
    for (int i = 0; i < pass->output_count; i++)
        for (int u = 0; u < emitter->flights; u++)
            text_add(source, "store(out%d + x + %d * W, s%d_%d);\n", i, u, pass->outputs[i], u);
    text_add(source, "x += %d * W;\n", emitter->flights);
    free(used);
}

/* The compiler drops the rows that go unused. */
static void write_rows(Text *source, const Pass *pass) {
    text_add(source, "const long row_start = y * job->row + z * job->plane;\n");
    for (int i = 0; i < pass->input_count; i++)
        for (int dz = -pass->reach; dz <= pass->reach; dz++)
            for (int dy = -pass->reach; dy <= pass->reach; dy++)
                text_add(source, "const double *in%d_%d%d = ROW(%d, y + %d, z + %d);\n",
                         pass->inputs[i], dy + 1, dz + 1, i, dy, dz);
    for (int i = 0; i < pass->output_count; i++)
        text_add(source, "double *out%d = ROW(%d, y, z);\n", i, pass->input_count + i);
}

static void write_row_loop(Emitter *emitter, const Pass *pass, int slot_count) {
    Text *source = emitter->source;
    int flights = pass->cost <= SMALL_PASS ? 2 : 1;
    bool walls = pass->cost <= LARGE_PASS && looks_for_walls(emitter->graph, &pass->block);
    text_add(source, "long inner_from = job->lo[0], inner_to = end;\n");
    if (walls)
        text_add(source, "if (job->wall[0] >= inner_from) inner_from = job->wall[0] + 1;\n"
                         "if (job->wall[1] < inner_to) inner_to = job->wall[1];\n"
                         "if (y == job->wall[2] || y == job->wall[3] || z == job->wall[4] || "
                         "z == job->wall[5]) inner_from = end;\n");
    text_add(source, "for (long x = job->lo[0]; x < end;) {\n");
    if (walls || flights > 1) {
        emitter->flights = flights;
        text_add(source, "%sif (x >= inner_from) while (x + %d * W <= inner_to) {\n", NO_WALLS,
                 flights);
        write_body(emitter, pass, slot_count);
        text_add(source, "}\nif (x >= end) break;\n");
    }
    emitter->flights = 1;
    text_add(source, "%s", EDGE_WALLS);
    write_body(emitter, pass, slot_count);
    text_add(source, "}\n");
}

bool pass_write(Text *source, Graph *graph, Pass *pass, int index, int slot_count, Error *error) {
    Text row = {0};
    Emitter emitter = {graph, &row, &pass->numbers, USES_SLOT | USES_NEIGHBOURS, 1};
    if (!emit_check_size(&emitter, &pass->block, error))
        return false;
    pass->cost = emit_size(&emitter, &pass->block);
    write_rows(&row, pass);
    write_row_loop(&emitter, pass, slot_count);
    text_add(source, "%svoid pass%d(const PassJob *job, const TableColumn *columns) {\n", MACROS,
             index);
    for (int i = 0; i < pass->numbers.count; i++)
        text_add(source, "const v n%d = splat(job->numbers[%d]);\n", i, i);
    text_add(source,
             "const long end = (job->hi[0] + W - 1) & -W;\n"
             "for (long z = job->lo[2]; z < job->hi[2]; z++)\n"
             "for (long y = job->lo[1]; y < job->hi[1]; y++) {\n%s}\n}\n",
             text_string(&row));
    text_free(&row);
    return true;
}
