/* File names that mean the same on every host. The client of a network file system remembers for up
 * to a minute which file a name stood for, so a name that has been given to a second file may lead
 * another host to the first. Hosts therefore meet only at names that have never been used before.
 * No call here is collective. */
#ifndef POPDYN_STORE_NAMES_H
#define POPDYN_STORE_NAMES_H

#include "base/memory.h"

#define DRAFT_ENDING ".partial"
#define LINK_ENDING ".link"

/* A new name beside `path`, for a file that is to replace it. */
const char *names_draft(Arena *arena, const char *path);

/* Gives the file a second, new name beside it. NULL where there are no hard links, or the folder
 * is read-only. */
const char *names_link(Arena *arena, const char *path);

/* Makes this host ask again what `path` and its folder stand for. For the names that have to be
 * used again, such as the one that the user chose. */
void names_refresh(const char *path);

/* Removes the drafts and links that killed jobs left beside `path`. */
void names_tidy(const char *path);

/* Refuses an output whose name leaves no room for those of the files beside it. */
bool names_check_length(const char *output, Error *error);

#endif
