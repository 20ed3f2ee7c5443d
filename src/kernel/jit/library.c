#include "kernel/jit/library.h"

#include "base/memory.h"
#include "base/wait.h"
#include "kernel/jit/cache.h"
#include "kernel/jit/compiler.h"
#include "kernel/jit/elementary.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <unistd.h>

struct Library {
    void *handle;
    int descriptor; /* stays open, because the loader knows a library by its path */
};

static void write_recipe(Text *recipe, const Target *target, const char *source) {
    struct utsname host = {0};
    (void)uname(&host);
    text_add(recipe, "\n/* %s %s: %s %s */\n%s", host.machine, target->name, COMPILER_FLAGS,
             target->flags, source);
}

/* Where the compiler is missing or cannot work, as on many compute nodes, another's binary does. */
static void obtain(const Target *target, const char *source, Text *binary, Error *error) {
    Text recipe = {0}, compiler = {0};
    Error failure = {0};
    write_recipe(&recipe, target, source);
    if (!compiler_identify(&compiler) || !cache_fetch(recipe.data, compiler.data, binary)) {
        if (compiler_build(source, target->flags, binary, &failure))
            cache_store(recipe.data, compiler.data, binary);
        else if (!cache_fetch(recipe.data, NULL, binary))
            error_set(error, failure.status, "%s", failure.message);
    }
    text_free(&recipe);
    text_free(&compiler);
}

static void broadcast(MPI_Comm comm, Text *binary) {
    int size = (int)binary->length;
    CHECK_MPI(MPI_Bcast(&size, 1, MPI_INT, 0, comm));
    if (!binary->data)
        *binary = (Text){NEW(char, size), (size_t)size, (size_t)size};
    CHECK_MPI(MPI_Bcast(binary->data, size, MPI_BYTE, 0, comm));
}

/* Needs no file system, so neither a full nor a `noexec` one matters. */
static void open_in_memory(Library *library, const Text *binary) {
    library->descriptor = memfd_create("popdyn-kernel", MFD_CLOEXEC);
    if (library->descriptor < 0 || !bytes_write(library->descriptor, binary->data, binary->length))
        return;
    Text path = {0};
    text_add(&path, "/proc/self/fd/%d", library->descriptor);
    library->handle = dlopen(path.data, RTLD_NOW | RTLD_LOCAL);
    text_free(&path);
}

static void open_from_file(Library *library, const Text *binary, Error *error) {
    Text path = {0};
    text_add(&path, "%s/popdyn-XXXXXX", compiler_scratch_folder());
    int descriptor = mkstemp(path.data);
    if (descriptor < 0 || !bytes_write(descriptor, binary->data, binary->length))
        error_set(error, STATUS_FAILED, "cannot write %s: %s", path.data, strerror(errno));
    else
        library->handle = dlopen(path.data, RTLD_NOW | RTLD_LOCAL);
    if (!library->handle)
        error_set(error, STATUS_FAILED, "cannot load a kernel: %s", dlerror());
    if (descriptor >= 0) {
        (void)close(descriptor);
        (void)unlink(path.data);
    }
    text_free(&path);
}

static Library *open_everywhere(MPI_Comm comm, Text *binary, Error *error) {
    Library *library = NEW(Library, 1);
    broadcast(comm, binary);
    open_in_memory(library, binary);
    if (!library->handle)
        open_from_file(library, binary, error);
    if (error_agree(comm, error))
        return library;
    library_destroy(library);
    return NULL;
}

static void hand_over_elementary(const Library *library, const Target *target) {
    LibraryFunction *receiver = library_function(library, ELEMENTARY_RECEIVER);
    if (receiver)
        ((void (*)(LibraryFunction *const *))receiver)(elementary_functions(target));
}

Library *library_load(MPI_Comm comm, const Target *target, const char *source, Error *error) {
    int rank = 0;
    CHECK_MPI(MPI_Comm_rank(comm, &rank));
    Text binary = {0};
    if (rank == 0)
        obtain(target, source, &binary, error);
    wait_for_all(comm);
    Library *library = error_agree(comm, error) ? open_everywhere(comm, &binary, error) : NULL;
    text_free(&binary);
    if (library)
        hand_over_elementary(library, target);
    return library;
}

LibraryFunction *library_function(const Library *library, const char *name) {
    return (LibraryFunction *)dlsym(library->handle, name);
}

void library_destroy(Library *library) {
    if (!library)
        return;
    if (library->handle)
        (void)dlclose(library->handle);
    if (library->descriptor >= 0)
        (void)close(library->descriptor);
    free(library);
}
