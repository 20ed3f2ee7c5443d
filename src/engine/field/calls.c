#include "engine/field/calls.h"

#include "space/operator.h"

#include <stdlib.h>

typedef struct {
    const Operator *operation;
    const void *settings;
    void *state;
} Callee;

struct Calls {
    const Study *study;
    const Partition *partition;
    Callee *callees;
    int count;
    double **operands;
};

static Callee *find(const Calls *calls, const Call *call) {
    for (Callee *callee = calls->callees; callee < calls->callees + calls->count; callee++)
        if (callee->operation == call->operation && callee->settings == call->settings)
            return callee;
    return NULL;
}

Calls *calls_create(const Schedule *schedule, const Partition *partition) {
    Calls *calls = NEW(Calls, 1);
    *calls = (Calls){.study = schedule->program->study,
                     .partition = partition,
                     .callees = NEW(Callee, schedule->action_count)};
    int most_operands = 0;
    for (int i = 0; i < schedule->action_count; i++) {
        const Call *call = &schedule->actions[i]->stage.call;
        most_operands = MAX(most_operands, call->input_count + call->output_count);
        if (call->operation && !find(calls, call))
            calls->callees[calls->count++] = (Callee){call->operation, call->settings, NULL};
    }
    calls->operands = NEW(double *, most_operands);
    return calls;
}

void calls_destroy(Calls *calls) {
    if (!calls)
        return;
    for (int i = 0; i < calls->count; i++)
        if (calls->callees[i].state)
            calls->callees[i].operation->destroy(calls->callees[i].state);
    free(calls->callees);
    free(calls->operands);
    free(calls);
}

double calls_bytes(const Calls *calls) {
    double bytes = 0;
    for (const Callee *callee = calls->callees; callee < calls->callees + calls->count; callee++)
        if (callee->operation->bytes)
            bytes += callee->operation->bytes(calls->study, calls->partition, callee->settings);
    return bytes;
}

bool calls_prepare(Calls *calls, const double *parameters, Error *error) {
    for (Callee *callee = calls->callees; callee < calls->callees + calls->count; callee++) {
        const Operator *operation = callee->operation;
        if (!callee->state)
            callee->state =
                operation->create(calls->study, calls->partition, callee->settings, error);
        if (!callee->state ||
            (operation->prepare && !operation->prepare(callee->state, parameters, error)))
            return false;
    }
    return true;
}

void *calls_state(const Calls *calls, const Call *call) {
    return find(calls, call)->state;
}

void calls_apply(Calls *calls, Arrays *arrays, const Call *call, double dt) {
    double **inputs = calls->operands, **outputs = inputs + call->input_count;
    for (int i = 0; i < call->input_count; i++)
        inputs[i] = arrays_get(arrays, call->inputs[i]);
    for (int i = 0; i < call->output_count; i++)
        outputs[i] = arrays_take(arrays);
    Operands operands = {call->argument, dt, (const double *const *)inputs, outputs};
    if (!arrays->counting)
        call->operation->apply(calls_state(calls, call), &operands);
    for (int i = 0; i < call->output_count; i++)
        arrays_install(arrays, call->outputs[i], outputs[i]);
}
