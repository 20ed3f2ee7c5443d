/* Whole small files in memory. After a failure errno says why. */
#ifndef POPDYN_BASE_BYTES_H
#define POPDYN_BASE_BYTES_H

#include "base/text.h"

/* Both replace what the Text held, and leave a NUL after what they have read. */
bool bytes_read(Text *bytes, int descriptor);
bool bytes_read_file(Text *bytes, const char *path);

bool bytes_write(int descriptor, const void *data, size_t size);

#endif
