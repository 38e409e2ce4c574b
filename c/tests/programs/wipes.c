/* Vendors the single file, and reads the stack that each way of clearing a key leaves behind. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "flagstone.h"
#define FLAGSTONE_IMPLEMENTATION
#include "flagstone.h"

static volatile uintptr_t where;

static const uint8_t secret[32] = {1, 2, 3, 4, 5, 6, 7, 8, 9};

/* A wiped key is all zeros, but for its flags, its kernel and its padding. */
#define TRY(name, type, init, clear)                                     \
    __attribute__((noinline)) static void use_##name(void)               \
    {                                                                    \
        type key = {0};                                                  \
        init;                                                            \
        where = (uintptr_t)&key;                                         \
        __asm__ volatile("" : : : "memory");                             \
        clear;                                                           \
    }                                                                    \
    static void try_##name(void)                                         \
    {                                                                    \
        use_##name();                                                    \
        size_t left = 0;                                                 \
        for (size_t i = 0; i < sizeof(type); i++) {                      \
            left += ((const volatile uint8_t *)where)[i] != 0;           \
        }                                                                \
        printf("%s: %s\n", #name, left > 2 ? "kept" : "gone");           \
    }

#define TRY_KEY(name, clear) TRY(name, flagstone_key, flagstone_key_init(&key, secret), clear)

TRY_KEY(memset, memset(&key, 0, sizeof key))
TRY_KEY(flagstone_wipe, flagstone_wipe((uint8_t *)&key, sizeof key))
TRY_KEY(flagstone_key_wipe, flagstone_key_wipe(&key))
TRY(flagstone_aes_gcm_key_wipe, flagstone_aes_gcm_key,
    if (flagstone_aes_gcm_key_init(&key, secret, sizeof secret) != 0) abort(),
    flagstone_aes_gcm_key_wipe(&key))

int main(void)
{
    try_memset();
    try_flagstone_wipe();
    try_flagstone_key_wipe();
    try_flagstone_aes_gcm_key_wipe();
    return 0;
}
