/* Set-up, random bytes and misuse: the real libsodium's if one is loaded, and otherwise our own. */
#define _GNU_SOURCE
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "loaded.h"
#include "shim.h"

/* The most that one call of getentropy gives. */
enum { ENTROPY_LEN = 256 };

/* We need no set-up, but this hides the sodium_init of each real copy, which does. */
int sodium_init(void)
{
    static atomic_flag called = ATOMIC_FLAG_INIT;
    const bool was_called = atomic_flag_test_and_set(&called);
    const struct libsodiums real = shim_all_libsodiums();
    if (real.count == 0) {
        return was_called ? 1 : 0;
    } else if (real.count > SHIM_MAX_LIBSODIUMS) {
        return -1;
    }
    /* -1 if any failed, 0 if any was new, and 1 if all were set up already. */
    int result = 1;
    for (size_t i = 0; i < real.count; i++) {
        const int status = real.copies[i].init();
        result = status < result ? status : result;
    }
    return result;
}

_Noreturn void shim_misuse(void)
{
    const struct libsodium real = shim_libsodium();
    if (real.misuse != NULL) {
        real.misuse();
    }
    abort();
}

void randombytes_buf(void *buffer, size_t len)
{
    const struct libsodium real = shim_libsodium();
    if (real.random_bytes != NULL) {
        real.random_bytes(buffer, len);
        return;
    }
    for (size_t done = 0; done < len; done += ENTROPY_LEN) {
        const size_t step = len - done < ENTROPY_LEN ? len - done : ENTROPY_LEN;
        if (getentropy((unsigned char *)buffer + done, step) != 0) {
            shim_misuse();
        }
    }
}
