#include "base/bytes.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

bool bytes_read(Bytes *bytes, int descriptor) {
    bytes_free(bytes);
    for (size_t capacity = 0;;) {
        if (bytes->size == capacity) {
            capacity = MAX(2 * capacity, 1 << 14);
            bytes->data = memory_resize(bytes->data, capacity + 1, 1);
        }
        ssize_t count = read(descriptor, bytes->data + bytes->size, capacity - bytes->size);
        bytes->size += (size_t)MAX(count, 0);
        bytes->data[bytes->size] = '\0';
        if (count == 0 || (count < 0 && errno != EINTR))
            return count == 0;
    }
}

bool bytes_read_file(Bytes *bytes, const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    bool whole = bytes_read(bytes, descriptor);
    (void)close(descriptor);
    return whole;
}

void bytes_free(Bytes *bytes) {
    free(bytes->data);
    *bytes = (Bytes){0};
}

bool bytes_write(int descriptor, const void *data, size_t size) {
    for (size_t written = 0; written < size;) {
        ssize_t count = write(descriptor, (const char *)data + written, size - written);
        if (count < 0 && errno != EINTR)
            return false;
        written += (size_t)MAX(count, 0);
    }
    return true;
}
