/* YAML text to a tree of options and back. Trees and texts live in the arena. */
#ifndef POPDYN_STUDY_YAML_DOCUMENT_H
#define POPDYN_STUDY_YAML_DOCUMENT_H

#include "base/lines.h"
#include "base/memory.h"
#include "study/yaml/option.h"

/* All the lines as one text, or NULL. Closes `lines`, which may be NULL after an error. */
const char *document_gather(Arena *arena, Lines *lines, Error *error);

/* `text` comes from document_gather. It and `name` must live as long as the tree. */
Option *document_parse(Arena *arena, const char *name, const char *text, Error *error);

/* The same for a value from the command line: its places have a name but no line. */
Option *document_parse_setting(Arena *arena, const char *name, const char *text, Error *error);

/* Text that parses to the same tree. It has no blank lines, so re-indenting cannot harm it. */
const char *document_write(Arena *arena, const Option *root, Error *error);

/* Whether YAML takes this text, unquoted, for no value at all. */
bool document_is_null(const char *text);

#endif
