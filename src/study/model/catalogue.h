/* The model files of configs/models, which the build embeds in the binary. */
#ifndef POPDYN_STUDY_MODEL_CATALOGUE_H
#define POPDYN_STUDY_MODEL_CATALOGUE_H

#include "base/text.h"

typedef struct {
    const char *name, *text;
} CatalogueEntry;

/* Sorted by name, and ended by an entry whose name is NULL. */
extern const CatalogueEntry catalogue_entries[];

/* In any letter case. An unknown name is refused at `place`, with the nearest one. */
const CatalogueEntry *catalogue_find(const char *name, Place place, Error *error);

/* Adds the entry's description, on one line. */
bool catalogue_describe(const CatalogueEntry *entry, Text *text, Error *error);

#endif
