#include "program/methods/methods.h"

static const Method *const METHODS[] = {&method_euler, &method_rk4, &method_dopri5, &method_etdrk4,
                                        &method_fast_dispersal};

bool methods_choose(Study *study, Error *error) {
    const Option *section = option_find(study->document, "time");
    const Option *tolerance = option_find(section, "tolerance");
    const char *names[COUNT_OF(METHODS) + 1] = {0};
    for (int i = 0; i < COUNT_OF(METHODS); i++)
        names[i] = METHODS[i]->name;
    int chosen = -1;
    if (!option_choice(option_find(section, "method"), names, &chosen, error))
        return false;
    const Method *method = study->time.method = chosen < 0 ? &method_rk4 : METHODS[chosen];
    if (method->take_over_movement && study->space.kind != SPACE_GRID)
        return refuse(error, study->time.method_place, "the method %s needs a grid", method->name);
    if (tolerance && study->model.continuous && !method->attempt)
        return refuse(error, tolerance->key_place,
                      "tolerance is for 'method: dopri5'; %s takes steps of a fixed length, dt",
                      method->name);
    return true;
}
