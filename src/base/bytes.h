/* Whole small files in memory. After a failure errno says why. */
#ifndef POPDYN_BASE_BYTES_H
#define POPDYN_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. What has been read is followed by a NUL, so text can be used as it is. */
typedef struct {
    char *data;
    size_t size;
} Bytes;

bool bytes_read(Bytes *bytes, int descriptor);
bool bytes_read_file(Bytes *bytes, const char *path);
void bytes_free(Bytes *bytes);

bool bytes_write(int descriptor, const void *data, size_t size);

#endif
