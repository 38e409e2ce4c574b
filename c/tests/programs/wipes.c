/* Vendors the single file, and reads the stack that each way of clearing a key leaves behind. */
#include <stdio.h>
#include <string.h>

#include "flagstone.h"
#define FLAGSTONE_IMPLEMENTATION
#include "flagstone.h"

static volatile uintptr_t where;

#define TRY(name, clear)                                                 \
    __attribute__((noinline)) static void use_##name(void)               \
    {                                                                    \
        static const uint8_t secret[32] = {1, 2, 3, 4, 5, 6, 7, 8, 9};   \
        flagstone_key key;                                               \
        flagstone_key_init(&key, secret);                                \
        where = (uintptr_t)&key;                                         \
        __asm__ volatile("" : : : "memory");                             \
        clear;                                                           \
    }                                                                    \
    static void try_##name(void)                                         \
    {                                                                    \
        use_##name();                                                    \
        const uint8_t left = ((const volatile uint8_t *)where)[8];       \
        printf("%s: %s\n", #name, left == 9 ? "kept" : "gone");          \
    }

TRY(memset, memset(&key, 0, sizeof key))
TRY(flagstone_wipe, flagstone_wipe((uint8_t *)&key, sizeof key))
TRY(flagstone_key_wipe, flagstone_key_wipe(&key))

int main(void)
{
    try_memset();
    try_flagstone_wipe();
    try_flagstone_key_wipe();
    return 0;
}
