/* Living beside the real libsodium: its set-up, its random bytes and its misuse handler. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "shim.h"

/* The real libsodium, once sodium_init has found it. It is never closed. */
static _Atomic(void *) real_library;

struct object {
    size_t skip;
    char path[PATH_MAX];
};

static int copy_path(struct dl_phdr_info *info, size_t size, void *data)
{
    struct object *object = data;
    (void)size;
    if (object->skip-- > 0) {
        return 0;
    }
    snprintf(object->path, sizeof object->path, "%s", info->dlpi_name);
    return 1;
}

/* Writes a function's address, or NULL, to `pointer`. ISO C has no cast from dlsym's result. */
static void find(void *library, const char *name, void *pointer)
{
    void *const address = library != NULL ? dlsym(library, name) : NULL;
    memcpy(pointer, &address, sizeof address);
}

/*
 * Under LD_PRELOAD this hides the real sodium_init, which the rest of libsodium needs. RTLD_NEXT
 * would miss a libsodium that came in with a plug-in, as Python's does, so this asks every loaded
 * object. It walks the list afresh for each, since dlopen inside the walk could deadlock.
 */
int sodium_init(void)
{
    static atomic_flag called = ATOMIC_FLAG_INIT;
    int result = atomic_flag_test_and_set(&called) ? 1 : 0;
    bool found = false;

    for (size_t i = 0;; i++) {
        struct object object = {.skip = i};
        if (dl_iterate_phdr(copy_path, &object) == 0) {
            (void)dlerror(); /* Failed look-ups are no business of the caller's. */
            return result;
        }
        void *const library = object.path[0] ? dlopen(object.path, RTLD_LAZY | RTLD_NOLOAD) : NULL;
        int (*init)(void);
        find(library, "sodium_init", &init);
        if (init != NULL && init != sodium_init) {
            const int status = init();
            result = found && status >= 0 ? result : status;
            found = true;
            void *none = NULL;
            if (atomic_compare_exchange_strong(&real_library, &none, library)) {
                continue;
            }
        }
        if (library != NULL) {
            dlclose(library);
        }
    }
}

_Noreturn void shim_misuse(void)
{
    void (*misuse)(void);
    find(real_library, "sodium_misuse", &misuse);
    if (misuse != NULL) {
        misuse();
    }
    abort();
}

void shim_random_key(unsigned char key[FLAGSTONE_KEY_LEN])
{
    void (*random_bytes)(void *, size_t);
    find(real_library, "randombytes_buf", &random_bytes);
    if (random_bytes != NULL) {
        random_bytes(key, FLAGSTONE_KEY_LEN);
    } else if (getentropy(key, FLAGSTONE_KEY_LEN) != 0) {
        shim_misuse();
    }
}
