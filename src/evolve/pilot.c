#include "evolve/pilot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Steps times sites times points: some tens of milliseconds. */
#define BUDGET 1.5e5
#define TOLERANCE 0.02
/* As shares of the run: a step this short is accepted as it is, and none is longer than this. */
#define SHORTEST_STEP 1e-10
#define LONGEST_STEP 0.03
/* A state that has grown this much is diverging, and only its speeds before it outgrew TAME count:
 * otherwise one doomed point would bring the whole sweep to a crawl. */
#define RUNAWAY 1e15
#define TAME 10

enum { FEWEST_STEPS = 400, MOST_STEPS = 2000 };

typedef struct {
    Reaction *reaction;
    int variables, sites, steps;
    double end;
    double *state, *rates, *decay, *trial, *trial_rates;
} Pilot;

/* (exp(z) - 1)/z and (exp(z) - 1 - z)/z^2, for z <= 0, to the little accuracy needed here. */
static double phi1(double z) {
    return (1 - z / 2) / (1 - z + z * z / 2);
}

static double phi2(double z) {
    return (1 - z) / 2 / (1 - z + z * z / 2);
}

/* A second-order exponential step into `trial`. It treats each variable's own decay implicitly, so
 * that a stiff site does not hold the others back. Returns its error over the tolerance. */
static double try_step(Pilot *pilot, double time, double dt) {
    int size = pilot->variables * pilot->sites;
    for (int i = 0; i < size; i++)
        pilot->trial[i] = pilot->state[i] + dt * phi1(dt * pilot->decay[i]) * pilot->rates[i];
    reaction_rates(pilot->reaction, time + dt, pilot->trial, pilot->trial_rates);
    double worst = 0;
    for (int first = 0; first < size; first += pilot->sites) {
        double scale = 0, error = 0;
        for (int i = first; i < first + pilot->sites; i++) {
            double surprise = pilot->trial_rates[i] - pilot->rates[i] -
                              pilot->decay[i] * (pilot->trial[i] - pilot->state[i]);
            double correction = dt * phi2(dt * pilot->decay[i]) * surprise;
            scale = fmax(scale, fmax(fabs(pilot->state[i]), fabs(pilot->trial[i])));
            error = fmax(error, isfinite(correction) ? fabs(correction) : INFINITY);
            pilot->trial[i] += correction;
        }
        if (error > 0)
            worst = fmax(worst, isfinite(scale) ? error / (TOLERANCE * scale) : INFINITY);
    }
    return worst;
}

static void take_step(Pilot *pilot, double *time, double *dt) {
    double step = fmin(fmin(*dt, LONGEST_STEP * pilot->end), pilot->end - *time);
    double error = try_step(pilot, *time, step);
    while (error > 1 && step > SHORTEST_STEP * pilot->end) {
        step *= fmax(0.1, 0.8 / sqrt(error));
        error = try_step(pilot, *time, step);
    }
    memcpy(pilot->state, pilot->trial, (size_t)pilot->variables * pilot->sites * sizeof(double));
    *time += step;
    *dt = step * fmin(2, fmax(1, 0.8 / sqrt(error)));
}

/* At least 1, and infinite if any value is not a number. */
static double state_size(const Pilot *pilot) {
    double size = 1;
    for (int i = 0; i < pilot->variables * pilot->sites; i++)
        size = fmax(size, isnan(pilot->state[i]) ? INFINITY : fabs(pilot->state[i]));
    return size;
}

static Speeds faster(Speeds a, Speeds b) {
    return (Speeds){fmax(a.reaction, b.reaction), fmax(a.leaving, b.leaving)};
}

static Speeds fly(Pilot *pilot) {
    Speeds all = {0}, tame = {0};
    double time = 0, dt = INFINITY, first_size = state_size(pilot);
    for (int step = 0; step < pilot->steps; step++) {
        double growth = state_size(pilot) / first_size;
        if (!(growth < RUNAWAY))
            return tame;
        reaction_rates(pilot->reaction, time, pilot->state, pilot->rates);
        Speeds now = reaction_speeds(pilot->reaction, pilot->rates, pilot->decay);
        all = faster(all, now);
        tame = growth < TAME ? all : tame;
        if (time >= pilot->end)
            break;
        dt = step ? dt : 0.1 / now.reaction;
        take_step(pilot, &time, &dt);
    }
    return all;
}

static Pilot pilot_for(const Study *study, Reaction *reaction) {
    Pilot pilot = {.reaction = reaction,
                   .variables = study->model.variable_count,
                   .sites = reaction_sites(reaction),
                   .end = study->time.end};
    ptrdiff_t size = (ptrdiff_t)pilot.variables * pilot.sites;
    pilot.state = NEW(double, 5 * size);
    pilot.rates = pilot.state + size;
    pilot.decay = pilot.rates + size;
    pilot.trial = pilot.decay + size;
    pilot.trial_rates = pilot.trial + size;
    return pilot;
}

static Speeds fly_own_share(MPI_Comm comm, const Study *study, Pilot *pilot,
                            const double *crowding) {
    int rank = 0, ranks = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    double steps = BUDGET / pilot->sites;
    Selection points = reaction_select(pilot->reaction, fmax(steps / FEWEST_STEPS, 16));
    pilot->steps = (int)fmax(FEWEST_STEPS, fmin(MOST_STEPS, steps / (double)points.count));
    double *parameters = NEW(double, study->parameter_count);
    Speeds fastest = {0};
    for (int64_t point = rank; point < points.count; point += ranks) {
        scout_parameters(&points, point, parameters);
        reaction_start(pilot->reaction, parameters, pilot->state);
        for (int i = 0; i < pilot->variables * pilot->sites; i++)
            pilot->state[i] *= crowding[i / pilot->sites];
        fastest = faster(fastest, fly(pilot));
    }
    free(parameters);
    scout_release(&points);
    return fastest;
}

bool pilot_fly(MPI_Comm comm, const Study *study, const double *crowding, Speeds *fastest,
               Error *error) {
    Reaction *reaction = reaction_create(comm, study, error);
    if (!reaction)
        return false;
    Pilot pilot = pilot_for(study, reaction);
    Speeds own = fly_own_share(comm, study, &pilot, crowding);
    CHECK_MPI(MPI_Allreduce(&own.reaction, &fastest->reaction, 1, MPI_DOUBLE, MPI_MAX, comm));
    CHECK_MPI(MPI_Allreduce(&own.leaving, &fastest->leaving, 1, MPI_DOUBLE, MPI_MAX, comm));
    free(pilot.state);
    reaction_destroy(reaction);
    return true;
}
