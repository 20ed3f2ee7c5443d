#include "kernel/codegen/draws.h"

#include "expr/random/variate.h"

/* The compilers do not find x86's product of the lower halves by themselves. A constant that they
 * cannot see is not multiplied out into one for each round, nor built anew at each use. */
static const char HELPERS[] =
    "#define OUTLINE static __attribute__((noinline, unused))\n"
    "#if W > 2\n"
    "INLINE word opaque(unsigned long long a) {\n"
    "    word all = a + (word){0};\n"
    "    asm(\"\" : \"+v\"(all));\n"
    "    return all;\n"
    "}\n"
    "INLINE word wide_product(word a, word b) {\n"
    "    asm(\"vpmuludq %2, %1, %0\" : \"=v\"(a) : \"v\"(a), \"v\"(b));\n"
    "    return a;\n"
    "}\n"
    "#else\n"
    "#define opaque(a) (a + (word){0})\n"
    "INLINE word wide_product(word a, word b) { return (a & 0xffffffffULL) * b; }\n"
    "#endif\n";

/* Otherwise gcc undoes the interleaving of the vectors in flight. It must precede every function,
 * and may reset the other options. */
static const char SCHEDULING[] =
    "#ifndef __clang__\n"
    "#pragma GCC optimize(\"schedule-insns\", \"sched-pressure\", \"fp-contract=off\")\n"
    "#endif\n";

static bool has_variate(const Graph *graph) {
    for (Expr expr = 1; expr < graph_size(graph); expr++)
        if (variate_is_operation(graph_node(graph, expr).op))
            return true;
    return false;
}

void draws_write(Text *source, const Graph *graph) {
    if (!has_variate(graph))
        return;
    Text prelude = *source;
    *source = (Text){0};
    text_add(source, "%s%s%s%s\n", SCHEDULING, text_string(&prelude), HELPERS, variate_source());
    text_free(&prelude);
}
