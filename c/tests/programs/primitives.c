/*
 * Applies each vector primitive that this CPU has to records from standard input, and prints its
 * name and its result in hex. ../c/primitives.rs does the same with the Rust models.
 */
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define LOWSTAR_INLINE static inline
#define LOWSTAR_REQUIRE assert
#include "vectors.h"

/* Three operands, one in each third. `small` has no bits that could overflow a sum. */
static struct {
    uint8_t bytes[192];
    uint8_t small[192];
} in;

static void show(const char *type, const char *name, const void *value, size_t len)
{
    printf("lowstar_%s_%s ", type, name);
    for (size_t i = 0; i < len; i++) {
        printf("%02x", ((const uint8_t *)value)[i]);
    }
    printf("\n");
}

#define SHOW(T, name, ...)                                \
    do {                                                  \
        lowstar_##T result = lowstar_##T##_##name(__VA_ARGS__); \
        show(#T, #name, &result, sizeof result);          \
    } while (0)

#define OPERAND(type, name, from) \
    type name;                    \
    memcpy(&name, from, sizeof name)

#define SHOW_U32(T)                                       \
    do {                                                  \
        OPERAND(lowstar_##T, a, in.bytes);                \
        OPERAND(lowstar_##T, b, in.bytes + 64);           \
        uint32_t row[4];                                  \
        uint8_t stored[70] = {0};                         \
        memcpy(row, in.bytes, sizeof row);                \
        SHOW(T, bitxor, a, b);                            \
        SHOW(T, bitand, a, b);                            \
        SHOW(T, wrapping_add, a, b);                      \
        SHOW(T, less_mask, a, b);                         \
        SHOW(T, even_words, a, b);                        \
        SHOW(T, odd_words, a, b);                         \
        SHOW(T, even_rows, a, b);                         \
        SHOW(T, odd_rows, a, b);                          \
        SHOW(T, splat, row[0]);                           \
        SHOW(T, splat_row, row);                          \
        SHOW(T, row_numbers, );                           \
        SHOW(T, load, in.bytes + 1, 191);                 \
        for (uint32_t bits = 1; bits < 32; bits++) {      \
            SHOW(T, rotate_left, a, bits);                \
        }                                                 \
        for (size_t places = 1; places < 4; places++) {   \
            SHOW(T, rotate_words, a, places);             \
        }                                                 \
        lowstar_##T##_store(a, stored + 1, 69);           \
        show(#T, "store", stored, sizeof stored);         \
    } while (0)

#define SHOW_U64(T)                                       \
    do {                                                  \
        OPERAND(lowstar_##T, a, in.bytes);                \
        OPERAND(lowstar_##T, b, in.bytes + 64);           \
        OPERAND(lowstar_##T, small, in.small + 128);      \
        OPERAND(lowstar_##T, other_small, in.small);      \
        OPERAND(uint64_t, word, in.bytes);                \
        SHOW(T, add, small, other_small);                 \
        SHOW(T, sub, lowstar_##T##_add(small, other_small), small); \
        SHOW(T, bitand, a, b);                            \
        SHOW(T, bitor, a, b);                             \
        SHOW(T, add_mul32, lowstar_##T##_shr(a, 32), a, b);                            \
        SHOW(T, blend, a, b, in.bytes[128]);              \
        SHOW(T, splat_first, a);                          \
        SHOW(T, splat, word);                             \
        SHOW(T, load_even, in.bytes + 1, 191);            \
        SHOW(T, load_odd, in.bytes + 1, 191);             \
        for (size_t n = 0; n < sizeof a / 8; n++) {       \
            SHOW(T, exchange, a, n);                      \
        }                                                 \
        for (uint32_t bits = 0; bits < 64; bits++) {      \
            SHOW(T, shl, a, bits);                        \
            SHOW(T, shr, a, bits);                        \
        }                                                 \
        word = lowstar_##T##_sum(small);                  \
        show(#T, "sum", &word, sizeof word);              \
    } while (0)

/* Shows what a store of `len` bytes leaves in an unaligned buffer that is longer than any vector. */
#define SHOW_STORE(T, name, len)                          \
    do {                                                  \
        uint8_t stored[70];                               \
        memset(stored, 0xa5, sizeof stored);              \
        lowstar_##T##_##name(a, stored + 1, len);         \
        show(#T, #name, stored, sizeof stored);           \
    } while (0)

#define SHOW_BLOCKS(T)                                    \
    do {                                                  \
        OPERAND(lowstar_##T, a, in.bytes);                \
        OPERAND(lowstar_##T, b, in.bytes + 64);           \
        OPERAND(uint64_t, low, in.bytes);                 \
        OPERAND(uint64_t, high, in.bytes + 8);            \
        SHOW(T, load, in.bytes + 1, 191);                 \
        SHOW(T, splat, in.bytes + 1, 191);                \
        SHOW(T, splat_halves, low, high);                 \
        SHOW(T, pin, a);                                  \
        SHOW(T, bitxor, a, b);                            \
        SHOW(T, reverse_bytes, a);                        \
        SHOW(T, swap_halves, a);                          \
        SHOW(T, add_words, a, b);                         \
        SHOW(T, sum_lanes, a);                            \
        SHOW(T, aes_round, a, b);                         \
        SHOW(T, aes_last_round, a, b);                    \
        SHOW(T, mul_low, a, b);                           \
        SHOW(T, mul_high, a, b);                          \
        SHOW_STORE(T, store, 69);                         \
        SHOW_STORE(T, store_first, 69);                   \
        for (size_t len = 0; len <= sizeof a; len++) {    \
            SHOW(T, load_partial, in.bytes + 1, len);     \
            SHOW(T, truncate, a, len);                    \
            SHOW_STORE(T, store_partial, len);            \
        }                                                 \
    } while (0)

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2 static void show_avx2(void)
{
    SHOW_U32(u32x8);
    SHOW_U64(u64x4);
}
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512 static void show_avx512(void)
{
    SHOW_U32(u32x16);
    SHOW_U64(u64x8);
    OPERAND(lowstar_u64x8, x, in.bytes);
    OPERAND(lowstar_u64x8, y, in.bytes + 64);
    OPERAND(lowstar_u64x8, sum, in.small + 128);
    SHOW(u64x8, add_mul52_low, sum, x, y);
    SHOW(u64x8, add_mul52_high, sum, x, y);
}
#endif

#if LOWSTAR_NEON
static void show_neon(void)
{
    SHOW_U32(u32x4);
    SHOW_U64(u64x2);
}
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI static void show_aesni(void)
{
    SHOW_BLOCKS(aesni);
}
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256 static void show_vaes256(void)
{
    SHOW_BLOCKS(vaes256);
}
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512 static void show_vaes512(void)
{
    SHOW_BLOCKS(vaes512);
}
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES static void show_armaes(void)
{
    SHOW_BLOCKS(armaes);
}
#endif

#define SHOW_IF_PRESENT(cpu)   \
    if (lowstar_has_##cpu()) { \
        show_##cpu();          \
    }

int main(void)
{
    while (fread(&in, sizeof in, 1, stdin) == 1) {
#if LOWSTAR_X86
        SHOW_IF_PRESENT(avx2)
        SHOW_IF_PRESENT(avx512)
        SHOW_IF_PRESENT(aesni)
        SHOW_IF_PRESENT(vaes256)
        SHOW_IF_PRESENT(vaes512)
#elif LOWSTAR_NEON
        SHOW_IF_PRESENT(neon)
        SHOW_IF_PRESENT(armaes)
#endif
    }
    return 0;
}
