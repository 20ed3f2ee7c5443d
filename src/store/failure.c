/* Keeping a store's first failure, in words that a user can act on. */
#include "store/handles.h"

#include <errno.h>
#include <string.h>

static herr_t copy_innermost(unsigned depth, const H5E_error2_t *entry, void *cause) {
    if (depth == 0)
        text_add(cause, "%.*s", (int)strcspn(entry->desc, ":,\n"), entry->desc);
    return 0;
}

static bool is_disk_fault(int code) {
    return code == ENOSPC || code == EDQUOT || code == EFBIG || code == EIO || code == ESTALE ||
           code == EROFS || code == EACCES;
}

void store_fail(Store *store, const char *cause) {
    error_set(&store->error, STATUS_FAILED, "cannot %s %s: %s",
              store->descriptor < 0 ? "read" : "write", store->name, cause);
}

bool store_ok(Store *store, int64_t result) {
    if (result >= 0)
        return true;
    Text cause = {0};
    if (is_disk_fault(errno))
        text_add(&cause, "%s", strerror(errno));
    else if (H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, copy_innermost, &cause) < 0 || !cause.length)
        text_add(&cause, "HDF5 failed");
    store_fail(store, text_string(&cause));
    text_free(&cause);
    return false;
}

void store_release(Store *store, hid_t id) {
    if (id >= 0)
        store_ok(store, H5Idec_ref(id));
}

bool store_check(const Store *store, Error *error) {
    return store_is_sound(store) || fail(error, store->error.status, "%s", store->error.message);
}
