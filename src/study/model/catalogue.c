#include "study/model/catalogue.h"

#include "study/yaml/document.h"

#include <string.h>

const CatalogueEntry *catalogue_find(const char *name, Place place, Error *error) {
    Suggestion suggestion = {.wrong = name};
    for (const CatalogueEntry *entry = catalogue_entries; entry->name; entry++) {
        if (option_keyword_index(name, (const char *const[]){entry->name, NULL}) == 0)
            return entry;
        text_offer(&suggestion, entry->name);
    }
    error_set_at(error, place, "unknown model '%.200s'%s", name,
                 suggestion.best ? text_hint(&suggestion) : "; `popdyn models` lists them all");
    return NULL;
}

bool catalogue_describe(const CatalogueEntry *entry, Text *text, Error *error) {
    Arena *arena = arena_create();
    const Option *model = document_parse(arena, entry->name, entry->text, error);
    const char *description = "";
    bool ok = model && option_text(option_find(model, "description"), &description, error);
    for (; ok && *description; description++)
        text_add(text, "%c", *description == '\n' ? ' ' : *description);
    arena_destroy(arena);
    return ok;
}
