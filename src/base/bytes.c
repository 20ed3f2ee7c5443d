#include "base/bytes.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool bytes_read(Text *bytes, int descriptor) {
    enum { CHUNK = 1 << 14 };
    for (bytes->length = 0;;) {
        text_reserve(bytes, CHUNK);
        ssize_t count = read(descriptor, bytes->data + bytes->length, CHUNK);
        bytes->length += (size_t)MAX(count, 0);
        bytes->data[bytes->length] = '\0';
        if (count == 0 || (count < 0 && errno != EINTR))
            return count == 0;
    }
}

bool bytes_read_file(Text *bytes, const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    bool whole = bytes_read(bytes, descriptor);
    (void)close(descriptor);
    return whole;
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
