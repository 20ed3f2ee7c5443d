/* Changes to a study from the command line. */
#ifndef POPDYN_STUDY_YAML_SETTINGS_H
#define POPDYN_STUDY_YAML_SETTINGS_H

#include "base/memory.h"
#include "study/yaml/option.h"

/* Applies "dotted.key=value" to the tree. The value is YAML; `null` removes the key. */
bool settings_apply(Arena *arena, Option *root, const char *setting, Error *error);

/* Whether the keys of a map under this key are the user's names, in which letter case matters. */
bool settings_holds_names(const char *key);

#endif
