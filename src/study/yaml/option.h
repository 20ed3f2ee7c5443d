/* A YAML value that remembers where it was written. It lives as long as its study. */
#ifndef POPDYN_STUDY_YAML_OPTION_H
#define POPDYN_STUDY_YAML_OPTION_H

#include "base/error.h"

#include <stdint.h>

typedef enum { OPTION_EMPTY, OPTION_SCALAR, OPTION_LIST, OPTION_MAP } OptionKind;

typedef struct Option {
    OptionKind kind;
    const char *key;  /* within a map */
    const char *text; /* of a scalar */
    struct Option *items;
    int count;
    Place place, key_place;
} Option;

/* The item under a keyword, in any letter case. NULL if it is absent or `map` is NULL. */
const Option *option_find(const Option *map, const char *keyword);

/* The item under one of the user's names, in which letter case matters. */
const Option *option_named(const Option *map, const char *name);

/* Refuses anything but a map or nothing. */
bool option_check_map(const Option *option, Error *error);

/* Refuses a name that an expression could not use, or that would not do for a dataset. */
bool option_check_name(const char *name, Place place, Error *error);

/* Always false: `key` at `place` repeats the key of `first`. */
bool option_refuse_duplicate(const Option *first, const char *key, Place place, Error *error);

/* Refuses anything but a map (or nothing) whose keys are among the NULL-terminated `keywords`. */
bool option_check_keys(const Option *map, const char *const *keywords, Error *error);

/* The item under a keyword that must be there; NULL on an error. */
const Option *option_require(const Option *map, const char *keyword, Error *error);

/* Each leaves `*value` alone when `option` is NULL, so set the default first. Numbers are finite,
 * and may be constant expressions such as 2*pi. */
bool option_number(const Option *option, double *value, Error *error);
bool option_positive(const Option *option, double *value, Error *error);
bool option_integer(const Option *option, int64_t least, int64_t most, int64_t *value,
                    Error *error);
bool option_boolean(const Option *option, bool *value, Error *error);
bool option_text(const Option *option, const char **value, Error *error);
bool option_choice(const Option *option, const char *const *words, int *value, Error *error);

/* The text of a scalar that is meant as a number or an expression; NULL on an error. */
const char *option_formula(const Option *option, Error *error);

/* The position of `text` among the NULL-terminated keywords, or -1. Letter case, hyphens,
 * underscores and spaces make no difference. */
int option_keyword_index(const char *text, const char *const *keywords);

#endif
