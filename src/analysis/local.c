/* Each column of a Jacobian takes a lane of its own. That keeps the kernel small for any number of
 * variables, and lets even a single case fill a vector. */
#include "analysis/local.h"

#include "analysis/local_program.h"
#include "evolve/lanes.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { CAPACITY = 256 };
static const double ADAPTIVE_NOISE = 1e-11;

typedef struct {
    LocalProgram layout;
    Lanes *lanes;
    int ready; /* how many lanes hold the shared parameters and are in use */
} Engine;

struct Local {
    const Study *study;
    int n, m, capacity;
    bool continuous, adaptive;
    double *parameters;
    Engine plain, forms, modes;
};

static bool create_engine(Local *local, Engine *engine, MPI_Comm comm, const LocalNeeds *needs,
                          Error *error) {
    int order = engine == &local->forms ? LOCAL_MAX_ORDER : 1;
    if (!local_program_build(&engine->layout, local->study, needs, order, engine == &local->modes,
                             error))
        return false;
    engine->lanes = lanes_create(comm, engine->layout.program, local->capacity, error);
    return engine->lanes != NULL;
}

Local *local_create(MPI_Comm comm, const Study *study, const LocalNeeds *needs, Error *error) {
    Local *local = NEW(Local, 1);
    local->study = study;
    local->n = study->model.variable_count;
    local->m = local->n + needs->free_count + needs->timed + needs->flow;
    local->capacity = MAX(CAPACITY, local->m);
    local->continuous = study->model.continuous && !needs->flow;
    local->parameters = NEW(double, study->parameter_count);
    study_point_parameters(study, 0, local->parameters);
    if (!local_program_check(study, needs, error) ||
        !create_engine(local, &local->plain, comm, needs, error) ||
        (needs->higher && !create_engine(local, &local->forms, comm, needs, error)) ||
        (needs->modes && !create_engine(local, &local->modes, comm, needs, error))) {
        local_destroy(local);
        return NULL;
    }
    const Program *program = local->plain.layout.program;
    local->adaptive = stage_contains(&program->routines[ROUTINE_STEP], STAGE_WHILE);
    return local;
}

void local_destroy(Local *local) {
    if (!local)
        return;
    Engine *engines[] = {&local->plain, &local->forms, &local->modes};
    for (int i = 0; i < COUNT_OF(engines); i++)
        if (engines[i]->lanes)
            lanes_destroy(engines[i]->lanes);
    free(local->parameters);
    free(local);
}

int local_variable_count(const Local *local) {
    return local->n;
}

int local_unknown_count(const Local *local) {
    return local->m;
}

bool local_is_continuous(const Local *local) {
    return local->continuous;
}

double local_noise(const Local *local) {
    return local->adaptive ? ADAPTIVE_NOISE : DBL_EPSILON;
}

void local_set_parameters(Local *local, const double *parameters) {
    memcpy(local->parameters, parameters, (size_t)local->study->parameter_count * sizeof(double));
    local->plain.ready = local->forms.ready = local->modes.ready = 0;
}

static void use_lanes(const Local *local, Engine *engine, int count) {
    if (engine->ready != count)
        lanes_set_parameters(engine->lanes, count, local->parameters, 0);
    engine->ready = count;
}

/* The lanes of unknown `j`, differentiated along the directions in `set`. */
static double *lanes_of(const Engine *engine, int set, int j) {
    return lanes_slot(engine->lanes, engine->layout.slots[set][j]);
}

static void run_once(const Engine *engine) {
    lanes_advance(engine->lanes, ROUTINE_STEP, 0, 1, 0, 1);
}

/* Gives each case `width` lanes. The first `columns` of them point along one unknown each. */
static void load_cases(const Local *local, const Engine *engine, int count, const double *unknowns,
                       int width, int columns) {
    for (int j = 0; j < local->m; j++) {
        double *value = lanes_of(engine, 0, j), *direction = lanes_of(engine, 1, j);
        for (int c = 0; c < count; c++)
            for (int k = 0; k < width; k++) {
                value[c * width + k] = unknowns[c * local->m + j];
                direction[c * width + k] = k == j && k < columns;
            }
    }
}

/* To results[count][n][columns], from the first `columns` of each case's `width` lanes. */
static void unload(const Local *local, const Engine *engine, int set, int count, int width,
                   int columns, double *results) {
    for (int i = 0; results && i < local->n; i++) {
        const double *lanes = lanes_of(engine, set, i);
        for (int c = 0; c < count; c++)
            for (int k = 0; k < columns; k++)
                results[(c * local->n + i) * columns + k] = lanes[c * width + k];
    }
}

void local_evaluate(Local *local, int count, const double *unknowns, double *values,
                    double *jacobians) {
    Engine *engine = &local->plain;
    int width = jacobians ? local->m : 1, batch = local->capacity / width;
    for (size_t first = 0; first < (size_t)count; first += (size_t)batch) {
        int cases = MIN(batch, count - (int)first);
        use_lanes(local, engine, cases * width);
        load_cases(local, engine, cases, unknowns + first * local->m, width, jacobians ? width : 0);
        run_once(engine);
        unload(local, engine, 0, cases, width, 1, values + first * local->n);
        if (jacobians)
            unload(local, engine, 1, cases, width, width, jacobians + first * local->n * width);
    }
}

static void load_directions(const Local *local, int count, const double *directions) {
    const Engine *engine = &local->forms;
    for (int j = 0; j < local->m; j++) {
        for (int set = 1; set < 1 << LOCAL_MAX_ORDER; set++)
            memset(lanes_of(engine, set, j), 0, (size_t)count * sizeof(double));
        for (int d = 0; d < LOCAL_MAX_ORDER; d++) {
            double *lanes = lanes_of(engine, 1 << d, j);
            for (int c = 0; c < count; c++)
                lanes[c] = directions[(c * LOCAL_MAX_ORDER + d) * local->m + j];
        }
    }
}

void local_forms(Local *local, int count, const double *unknowns, const double *directions,
                 double *second, double *third) {
    enum { FIRST_TWO = 3, ALL_THREE = 7 };
    Engine *engine = &local->forms;
    for (size_t first = 0; first < (size_t)count; first += (size_t)local->capacity) {
        int cases = MIN(local->capacity, count - (int)first);
        use_lanes(local, engine, cases);
        load_cases(local, engine, cases, unknowns + first * local->m, 1, 0);
        load_directions(local, cases, directions + first * LOCAL_MAX_ORDER * local->m);
        run_once(engine);
        unload(local, engine, FIRST_TWO, cases, 1, 1, second + first * local->n);
        if (third)
            unload(local, engine, ALL_THREE, cases, 1, 1, third + first * local->n);
    }
}

void local_modes(Local *local, int count, const double *unknowns, const double *modes,
                 double *jacobians) {
    Engine *engine = &local->modes;
    int n = local->n, batch = local->capacity / n;
    for (size_t first = 0; first < (size_t)count; first += (size_t)batch) {
        int cases = MIN(batch, count - (int)first);
        use_lanes(local, engine, cases * n);
        load_cases(local, engine, cases, unknowns + first * local->m, n, n);
        double *mode = lanes_slot(engine->lanes, engine->layout.mode_slot);
        for (int lane = 0; lane < cases * n; lane++)
            mode[lane] = modes[first + lane / n];
        run_once(engine);
        unload(local, engine, 1, cases, n, n, jacobians + first * n * n);
    }
}

bool local_moves(Local *local, const double *unknowns) {
    static const double MODES[] = {0.3, 1};
    size_t size = (size_t)local->n * local->n;
    double *jacobians = NEW(double, 2 * size);
    for (size_t k = 0; k < 2; k++)
        local_modes(local, 1, unknowns, &MODES[k], jacobians + k * size);
    bool moves = false;
    for (size_t i = 0; i < size; i++)
        moves |= jacobians[i] < jacobians[size + i] || jacobians[i] > jacobians[size + i];
    free(jacobians);
    return moves;
}
