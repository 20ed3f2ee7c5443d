#include "space/inflow.h"

#include <stdlib.h>

typedef struct {
    const Operator *kind;
    void *state;
} Inflow;

static void *inflow_create(const Study *study, const Partition *partition, const void *settings,
                           Error *error) {
    const Operator *kind =
        study->space.network == NETWORK_FILE ? &inflow_by_edges : &inflow_by_groups;
    void *state = kind->create(study, partition, settings, error);
    if (!state)
        return NULL;
    Inflow *inflow = NEW(Inflow, 1);
    *inflow = (Inflow){kind, state};
    return inflow;
}

static void inflow_apply(void *state, const Operands *operands) {
    Inflow *inflow = state;
    inflow->kind->apply(inflow->state, operands);
}

static void inflow_destroy(void *state) {
    Inflow *inflow = state;
    if (inflow)
        inflow->kind->destroy(inflow->state);
    free(inflow);
}

const Operator operator_inflow = {
    .create = inflow_create, .apply = inflow_apply, .destroy = inflow_destroy};
