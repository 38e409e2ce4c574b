/*
 * What the files of libflagstone-sodium share. They give flagstone.h the signatures and the
 * behaviour of libsodium 1.0.18.
 *
 * A length is checked before any pointer is followed.
 *
 * Any argument may overlap an output. So each function first copies the key, nonce and tag, then
 * moves the text to the output, and works on it there.
 */
#ifndef FLAGSTONE_SODIUM_SHIM_H
#define FLAGSTONE_SODIUM_SHIM_H

#include <string.h>

#include "flagstone.h"

/* The longest text under ChaCha20's 32-bit counter, from block 0. */
#define SHIM_MAX_STREAM_LEN (64ULL << 32)

/* Ends the program as libsodium does when a length is past a limit. */
_Noreturn void shim_misuse(void);

/* Random bytes from libsodium's generator if one is loaded, and otherwise from the OS. */
void randombytes_buf(void *buffer, size_t len);

/* `len` as a size_t. It is misuse if `extra` more bytes would not fit in one. */
static inline size_t shim_size(unsigned long long len, size_t extra)
{
    if (len > SIZE_MAX - extra) {
        shim_misuse();
    }
    return (size_t)len;
}

/* As memmove, but takes NULL with a length of 0. */
static inline void shim_move(unsigned char *to, const unsigned char *from, size_t len)
{
    if (len > 0 && to != from) {
        memmove(to, from, len);
    }
}

#endif
