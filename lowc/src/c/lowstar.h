/*
 * What the C that lowc writes is made of: traps, memory, byte order, checks and 128-bit integers.
 *
 * Define any of these before the first #include to change it:
 *
 *   LOWSTAR_TRAP()        Runs where Rust would panic, and must not return.
 *   LOWSTAR_MALLOC(size)  With LOWSTAR_FREE(pointer), the heap behind Box.
 *   LOWSTAR_DECLASSIFY(pointer, size)
 *                         Sees each integer that is declassified, for tools that track secrets.
 *   LOWSTAR_INT128        0 to do without the compiler's __int128.
 *   LOWSTAR_MUL64         0 to build each 64-bit product from 32-bit ones, where the CPU's own
 *                         takes a time that depends on its operands.
 *
 * A freestanding build needs only memcpy, memmove and memset.
 */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if __STDC_HOSTED__
#include <stdlib.h>
#include <string.h>
#else
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
#endif

#if SIZE_MAX < 0xffffffff || (-8 >> 1) != -4
#error "lowc needs a size_t of at least 32 bits, and arithmetic right shifts"
#endif
/* Not by INT_MAX, since a hosted gcc's <limits.h> needs the C library's. */
typedef char lowstar_needs_an_int_of_32_bits[sizeof(int) == 4 ? 1 : -1];

#if (defined(__GNUC__) || defined(__clang__)) && !defined(__TINYC__)
#define LOWSTAR_GNU 1
#else
#define LOWSTAR_GNU 0
#endif

/* A vector kernel is worth having only when it is inlined, so -Os does not undo that. */
#if LOWSTAR_GNU && defined(__OPTIMIZE__)
#define LOWSTAR_KERNEL_INLINE static inline __attribute__((always_inline))
#else
#define LOWSTAR_KERNEL_INLINE static inline
#endif

#ifdef __OPTIMIZE_SIZE__
#define LOWSTAR_INLINE static inline
#else
#define LOWSTAR_INLINE LOWSTAR_KERNEL_INLINE
#endif

#if LOWSTAR_GNU
#define LOWSTAR_NOINLINE static __attribute__((noinline))
#else
#define LOWSTAR_NOINLINE static
#endif

/* Precedes a short counted loop over arrays, so that they stay in registers. */
#if !LOWSTAR_GNU || !defined(__OPTIMIZE__) || defined(__OPTIMIZE_SIZE__)
#define LOWSTAR_UNROLL
#elif defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed" /* It is only a hint. */
#define LOWSTAR_UNROLL _Pragma("clang loop unroll(full)")
#elif __GNUC__ >= 8
#define LOWSTAR_UNROLL _Pragma("GCC unroll 32")
#else
#define LOWSTAR_UNROLL
#endif

/*
 * Loops that may never end. A compiler may assume that `while (test)` ends, and so drop a check or
 * a bound after it. C11 exempts a loop without a condition (6.8.5). C++, and compilers that follow
 * its rule, exempt only a loop or a recursion that has a side effect.
 */
#if !LOWSTAR_GNU
#define LOWSTAR_PROGRESS() lowstar_progress()
static inline void lowstar_progress(void)
{
    volatile bool turning = true;
    (void)turning;
}
#elif defined(__cplusplus) || (defined(__clang__) && __clang_major__ < 13)
#define LOWSTAR_PROGRESS() __extension__({ __asm__ volatile(""); })
#else
#define LOWSTAR_PROGRESS() (void)0
#endif

#define LOWSTAR_LOOP for (;; LOWSTAR_PROGRESS())
#define LOWSTAR_WHILE(test) LOWSTAR_LOOP if (!(test)) break; else

/* Traps. */

#ifndef LOWSTAR_TRAP
#if LOWSTAR_GNU
#define LOWSTAR_TRAP() __builtin_trap()
#elif __STDC_HOSTED__
#define LOWSTAR_TRAP() for (;;) abort() /* tcc does not know that abort never returns. */
#else
#define LOWSTAR_TRAP() LOWSTAR_LOOP continue
#endif
#endif

#define LOWSTAR_CHECK(holds) do { if (!(holds)) { LOWSTAR_TRAP(); } } while (0)

/* The precondition of a vector primitive, which a verified program is proved to meet. */
#ifdef LOWSTAR_VERIFIED
#define LOWSTAR_REQUIRE(holds) (void)(holds)
#else
#define LOWSTAR_REQUIRE(holds) LOWSTAR_CHECK(holds)
#endif

/* Memory. */

/* Where empty slices point, since C forbids NULL + 0 and memcpy(NULL, NULL, 0). */
static inline void *lowstar_empty(void)
{
    static const union { long double real; uint64_t integer; } nothing = {0};
    return (void *)(uintptr_t)&nothing;
}

/* Whether two buffers share a byte. If one is empty, the answer may be either. */
static inline bool lowstar_overlaps(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len)
{
    return (uintptr_t)b - (uintptr_t)a < a_len || (uintptr_t)a - (uintptr_t)b < b_len;
}

/* Sets bytes to zero, even if nothing reads them again. */
LOWSTAR_INLINE void lowstar_wipe(void *bytes, size_t size)
{
#if LOWSTAR_GNU
    __builtin_memset(bytes, 0, size);
    __asm__ volatile("" : : "r"(bytes) : "memory");
#else
    for (size_t i = 0; i < size; i++) {
        ((volatile unsigned char *)bytes)[i] = 0;
    }
#endif
}

/* A compiler that optimizes for speed keeps vectors in registers, unless they are wiped. */
#if defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define LOWSTAR_WIPE_VECTORS(vectors, size) (void)0
#else
#define LOWSTAR_WIPE_VECTORS(vectors, size) lowstar_wipe(vectors, size)
#endif

#if !defined(LOWSTAR_MALLOC) && __STDC_HOSTED__
#define LOWSTAR_MALLOC(size) malloc(size)
#define LOWSTAR_FREE(pointer) free(pointer)
#endif

#ifdef LOWSTAR_MALLOC
/* Traps if the size overflows or memory runs out. */
static inline void *lowstar_allocate(size_t count, size_t size)
{
    LOWSTAR_CHECK(count <= (size_t)PTRDIFF_MAX / size);
    void *memory = LOWSTAR_MALLOC(count == 0 ? size : count * size);
    LOWSTAR_CHECK(memory != NULL);
    return memory;
}
#endif

/* Integers. */

#define LOWSTAR_SIZE_BITS ((uint32_t)(8 * sizeof(size_t)))

/* Hides a value from the optimizer, which might otherwise turn a mask into a branch. */
#if LOWSTAR_GNU
#define LOWSTAR_HIDE(T, x) __asm__("" : "+r"(x))
#else
#define LOWSTAR_HIDE(T, x) do { volatile T hidden = x; x = hidden; } while (0)
#endif

/*
 * Thumb-1 has no long multiplication, and libgcc's stand-in branches on its operands. That of the
 * Cortex-M3 ends early when they are small.
 */
#ifndef LOWSTAR_MUL64
#if (defined(__thumb__) && !defined(__thumb2__)) || defined(__ARM_ARCH_7M__)
#define LOWSTAR_MUL64 0
#else
#define LOWSTAR_MUL64 1
#endif
#endif

#if LOWSTAR_MUL64
LOWSTAR_INLINE uint64_t lowstar_mul_wide_u32(uint32_t a, uint32_t b) { return (uint64_t)a * b; }
LOWSTAR_INLINE uint64_t lowstar_mul_u64(uint64_t a, uint64_t b) { return a * b; }
#else
static inline uint64_t lowstar_mul_wide_u32(uint32_t a, uint32_t b)
{
    const uint32_t a0 = a & 0xffff, a1 = a >> 16, b0 = b & 0xffff, b1 = b >> 16;
    const uint32_t low = a0 * b0;
    const uint32_t cross = a1 * b0 + (low >> 16);
    const uint32_t middle = a0 * b1 + (cross & 0xffff);
    uint32_t high = a1 * b1 + (cross >> 16) + (middle >> 16);
    LOWSTAR_HIDE(uint32_t, high); /* Or a compiler may see the long multiplication in this. */
    return ((uint64_t)high << 32) | (middle << 16) | (low & 0xffff);
}

static inline uint64_t lowstar_mul_u64(uint64_t a, uint64_t b)
{
    const uint32_t cross = (uint32_t)(a >> 32) * (uint32_t)b + (uint32_t)a * (uint32_t)(b >> 32);
    return lowstar_mul_wide_u32((uint32_t)a, (uint32_t)b) + ((uint64_t)cross << 32);
}
#endif

#ifndef LOWSTAR_DECLASSIFY
#define LOWSTAR_DECLASSIFY(pointer, size) (void)0
#endif

#define LOWSTAR_ORDER(name, T)                                                                     \
    LOWSTAR_INLINE T lowstar_as_##name(T x) { return x; }                                          \
    LOWSTAR_INLINE T lowstar_min_##name(T a, T b) { return a < b ? a : b; }                        \
    LOWSTAR_INLINE T lowstar_max_##name(T a, T b) { return a < b ? b : a; }

/* lowstar_can_* say whether an operation stays within its type. */
#define LOWSTAR_UNSIGNED(name, T, MAX, BITS)                                                       \
    LOWSTAR_ORDER(name, T)                                                                         \
    LOWSTAR_INLINE bool lowstar_can_add_##name(T a, T b) { return a <= MAX - b; }                  \
    LOWSTAR_INLINE bool lowstar_can_mul_##name(T a, T b) { return b == 0 || a <= MAX / b; }        \
    LOWSTAR_INLINE T lowstar_barrier_##name(T x) { LOWSTAR_HIDE(T, x); return x; }                 \
    LOWSTAR_INLINE T lowstar_declassify_##name(T x)                                                \
    {                                                                                              \
        LOWSTAR_DECLASSIFY(&x, sizeof x);                                                          \
        return x;                                                                                  \
    }                                                                                              \
    LOWSTAR_INLINE T lowstar_rotl_##name(T x, uint32_t n)                                          \
    {                                                                                              \
        return (T)((x << (n % BITS)) | (x >> ((0 - n) % BITS)));                                   \
    }                                                                                              \
    LOWSTAR_INLINE T lowstar_rotr_##name(T x, uint32_t n)                                          \
    {                                                                                              \
        return (T)((x >> (n % BITS)) | (x << ((0 - n) % BITS)));                                   \
    }                                                                                              \
    LOWSTAR_INLINE uint32_t lowstar_count_ones_##name(T x) { return lowstar_ones(x); }             \
    LOWSTAR_INLINE uint32_t lowstar_leading_zeros_##name(T x) { return BITS - lowstar_width(x); }  \
    LOWSTAR_INLINE uint32_t lowstar_trailing_zeros_##name(T x)                                     \
    {                                                                                              \
        return lowstar_width((T)(~x & (x - 1u)));                                                  \
    }

#define LOWSTAR_SIGNED(name, T, MIN, MAX)                                                          \
    LOWSTAR_ORDER(name, T)                                                                         \
    LOWSTAR_INLINE bool lowstar_can_add_##name(T a, T b)                                           \
    {                                                                                              \
        return b < 0 ? a >= MIN - b : a <= MAX - b;                                                \
    }                                                                                              \
    LOWSTAR_INLINE bool lowstar_can_sub_##name(T a, T b)                                           \
    {                                                                                              \
        return b < 0 ? a <= MAX + b : a >= MIN + b;                                                \
    }                                                                                              \
    LOWSTAR_INLINE bool lowstar_can_mul_##name(T a, T b)                                           \
    {                                                                                              \
        if (a > 0) {                                                                               \
            return b > 0 ? a <= MAX / b : b >= MIN / a;                                            \
        }                                                                                          \
        return b > 0 ? a >= MIN / b : a == 0 || b >= MAX / a;                                      \
    }                                                                                              \
    LOWSTAR_INLINE bool lowstar_can_div_##name(T a, T b) { return b != 0 && (a != MIN || b != -1); }

static inline uint32_t lowstar_ones(uint64_t x)
{
    x -= (x >> 1) & UINT64_C(0x5555555555555555);
    x = (x & UINT64_C(0x3333333333333333)) + ((x >> 2) & UINT64_C(0x3333333333333333));
    x = (x + (x >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (uint32_t)(lowstar_mul_u64(x, UINT64_C(0x0101010101010101)) >> 56);
}

/* The number of bits up to the highest one that is set. */
static inline uint32_t lowstar_width(uint64_t x)
{
#if LOWSTAR_GNU
    return x == 0 ? 0 : 64 - (uint32_t)__builtin_clzll(x);
#else
    for (uint32_t n = 1; n < 64; n *= 2) {
        x |= x >> n;
    }
    return lowstar_ones(x);
#endif
}

LOWSTAR_UNSIGNED(u8, uint8_t, UINT8_MAX, 8)
LOWSTAR_UNSIGNED(u16, uint16_t, UINT16_MAX, 16)
LOWSTAR_UNSIGNED(u32, uint32_t, UINT32_MAX, 32)
LOWSTAR_UNSIGNED(u64, uint64_t, UINT64_MAX, 64)
LOWSTAR_UNSIGNED(usize, size_t, SIZE_MAX, LOWSTAR_SIZE_BITS)
LOWSTAR_SIGNED(i8, int8_t, INT8_MIN, INT8_MAX)
LOWSTAR_SIGNED(i16, int16_t, INT16_MIN, INT16_MAX)
LOWSTAR_SIGNED(i32, int32_t, INT32_MIN, INT32_MAX)
LOWSTAR_SIGNED(i64, int64_t, INT64_MIN, INT64_MAX)
LOWSTAR_SIGNED(isize, ptrdiff_t, PTRDIFF_MIN, PTRDIFF_MAX)

/* Byte order: lowstar_load_le_u32(bytes), lowstar_store_be_u64(bytes, x), and so on. */

#if LOWSTAR_GNU && defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define LOWSTAR_BYTES(order, name, T, position, swap)                                              \
    LOWSTAR_INLINE T lowstar_load_##order##_##name(const uint8_t *bytes)                           \
    {                                                                                              \
        T x;                                                                                       \
        __builtin_memcpy(&x, bytes, sizeof x);                                                     \
        return swap(x);                                                                            \
    }                                                                                              \
    LOWSTAR_INLINE void lowstar_store_##order##_##name(uint8_t *bytes, T x)                        \
    {                                                                                              \
        x = swap(x);                                                                               \
        __builtin_memcpy(bytes, &x, sizeof x);                                                     \
    }
#else
#define LOWSTAR_BYTES(order, name, T, position, swap)                                              \
    LOWSTAR_INLINE T lowstar_load_##order##_##name(const uint8_t *bytes)                           \
    {                                                                                              \
        T x = 0;                                                                                   \
        LOWSTAR_UNROLL                                                                             \
        for (size_t i = 0; i < sizeof x; i++) {                                                    \
            x |= (T)((T)bytes[i] << (8 * (position)));                                             \
        }                                                                                          \
        return x;                                                                                  \
    }                                                                                              \
    LOWSTAR_INLINE void lowstar_store_##order##_##name(uint8_t *bytes, T x)                        \
    {                                                                                              \
        LOWSTAR_UNROLL                                                                             \
        for (size_t i = 0; i < sizeof x; i++) {                                                    \
            bytes[i] = (uint8_t)(x >> (8 * (position)));                                           \
        }                                                                                          \
    }
#endif

#define LOWSTAR_BOTH_ORDERS(name, T, swap)                                                         \
    LOWSTAR_BYTES(le, name, T, i, (T))                                                             \
    LOWSTAR_BYTES(be, name, T, sizeof x - 1 - i, swap)

LOWSTAR_BOTH_ORDERS(u8, uint8_t, (uint8_t))
LOWSTAR_BOTH_ORDERS(u16, uint16_t, __builtin_bswap16)
LOWSTAR_BOTH_ORDERS(u32, uint32_t, __builtin_bswap32)
LOWSTAR_BOTH_ORDERS(u64, uint64_t, __builtin_bswap64)
