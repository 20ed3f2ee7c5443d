#include "analysis/alike.h"

#include "evolve/sites.h"
#include "space/groups.h"
#include "space/network.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    Expr *exprs;
    int count;
} List;

static void take_part(const Graph *graph, Expr expr, unsigned allowed, bool *local, List *parts) {
    if (local[expr] && !(graph_uses(graph, expr) & ~allowed)) {
        local[expr] = false;
        parts->exprs[parts->count++] = expr;
    }
}

/* The largest parts of the expressions that tell sites apart and use nothing but `allowed`. */
static List local_parts(const Graph *graph, const Expr *roots, int root_count, unsigned allowed) {
    int count = 0;
    Expr *nodes = graph_reach(graph, roots, root_count, NULL, NULL, &count);
    bool *local = NEW(bool, graph_size(graph));
    for (int i = 0; i < count; i++) {
        Node node = graph_node(graph, nodes[i]);
        local[nodes[i]] = graph_tells_sites_apart(&node) || local[node.args[0]] ||
                          local[node.args[1]] || local[node.args[2]];
    }
    List parts = {NEW(Expr, count), 0};
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 3 && graph_uses(graph, nodes[i]) & ~allowed; k++)
            take_part(graph, graph_node(graph, nodes[i]).args[k], allowed, local, &parts);
    for (int i = 0; i < root_count; i++)
        take_part(graph, roots[i], allowed, local, &parts);
    free(local);
    free(nodes);
    return parts;
}

/* One expression over all sites. */
typedef struct {
    Partition partition;
    Groups *groups;
    Sites *sites;
    double *values, *firsts, *parameters;
} Survey;

static bool survey_open(Survey *survey, MPI_Comm comm, const Study *study, Expr expr,
                        Error *error) {
    survey->partition = network_partition(comm, &study->space);
    survey->groups = groups_create(&survey->partition);
    survey->firsts = NEW(double, study->space.group_count);
    survey->parameters = NEW(double, study->parameter_count);
    survey->values = partition_array(&survey->partition, error);
    survey->sites =
        error_agree(comm, error) ? sites_create(study, &survey->partition, &expr, 1, error) : NULL;
    return survey->sites != NULL;
}

static void survey_close(Survey *survey) {
    sites_destroy(survey->sites);
    partition_free_array(&survey->partition, survey->values);
    groups_destroy(survey->groups);
    free(survey->parameters);
    free(survey->firsts);
}

static void survey_take(Survey *survey, const Study *study, int64_t point) {
    study_point_parameters(study, point, survey->parameters);
    sites_evaluate(survey->sites, survey->parameters, &survey->values);
    groups_first(survey->groups, survey->values, survey->firsts);
}

enum { NO_SITE = -1 };

static int64_t first_odd_own_site(const Survey *survey) {
    for (int i = 0; i < survey->groups->segment_count; i++) {
        Segment segment = survey->groups->segments[i];
        double first = survey->firsts[segment.group];
        for (int64_t k = segment.first; k < segment.first + segment.count; k++)
            if (survey->values[k] != first && !(isnan(first) && isnan(survey->values[k])))
                return survey->partition.own.lo[0] + k;
    }
    return INT64_MAX;
}

/* Sets `odd` to the lowest site that differs from the first of its group, if there is one. */
static bool find_odd_site(MPI_Comm comm, const Study *study, Expr part, int64_t *odd,
                          Error *error) {
    Survey survey;
    bool ok = survey_open(&survey, comm, study, part, error);
    int64_t points = graph_uses(study->graph, part) & USES_PARAMETER ? study->points : 1;
    for (int64_t point = 0; ok && point < points && *odd == NO_SITE; point++) {
        survey_take(&survey, study, point);
        int64_t site = first_odd_own_site(&survey);
        CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &site, 1, MPI_INT64_T, MPI_MIN, comm));
        *odd = site == INT64_MAX ? NO_SITE : site;
    }
    survey_close(&survey);
    return ok;
}

static bool check_parts(MPI_Comm comm, const Study *study, List parts, int64_t *odd, Error *error) {
    bool ok = true;
    *odd = NO_SITE;
    for (int i = 0; ok && i < parts.count && *odd == NO_SITE; i++)
        ok = find_odd_site(comm, study, parts.exprs[i], odd, error);
    free(parts.exprs);
    return ok;
}

bool alike_check(MPI_Comm comm, const Study *study, const Expr *exprs, int count, const char *what,
                 Place place, Error *error) {
    /* Parts without parameters usually settle the matter for all sweep points at once. */
    static const unsigned ALLOWED[] = {USES_SITE, USES_SITE | USES_PARAMETER};
    int64_t odd = NO_SITE;
    for (int i = 0; i < COUNT_OF(ALLOWED); i++) {
        List parts = local_parts(study->graph, exprs, count, ALLOWED[i]);
        if (!check_parts(comm, study, parts, &odd, error))
            return false;
        if (odd == NO_SITE)
            return true;
    }
    int group = study_group_of(&study->space, odd);
    return refuse(error, place,
                  "group %d cannot move as one: %s differ between its sites %lld and %lld", group,
                  what, (long long)study->space.group_starts[group], (long long)odd);
}

static bool add_leaf(MPI_Comm comm, const Study *study, Expr leaf, Reduction *reduction,
                     Error *error) {
    Arena *arena = graph_arena(study->graph);
    Survey survey;
    bool ok = survey_open(&survey, comm, study, leaf, error);
    if (ok) {
        survey_take(&survey, study, 0);
        *ARENA_PUSH(arena, reduction->leaves, reduction->leaf_count) = (GroupLeaf){
            leaf, arena_copy(arena, survey.firsts, (size_t)survey.groups->count, sizeof(double))};
    }
    survey_close(&survey);
    return ok;
}

bool alike_find_leaves(MPI_Comm comm, const Study *study, const Expr *exprs, int count,
                       Reduction *reduction, Error *error) {
    int node_count = 0;
    Expr *nodes = graph_reach(study->graph, exprs, count, NULL, NULL, &node_count);
    bool ok = true;
    for (int i = 0; ok && i < node_count; i++) {
        Node node = graph_node(study->graph, nodes[i]);
        if (graph_tells_sites_apart(&node))
            ok = add_leaf(comm, study, nodes[i], reduction, error);
    }
    free(nodes);
    return ok;
}
