#ifndef LOWSTAR_H
#define LOWSTAR_H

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

/*
 * 128-bit integers. A signed one is held as its two's complement. Arithmetic wraps, and only
 * comparison, division, counting and shift amounts can affect the time taken.
 */

#ifndef LOWSTAR_INT128
/* Elsewhere __int128 is missing, or multiplies through a library call. */
#if defined(__SIZEOF_INT128__) && SIZE_MAX > 0xffffffff && LOWSTAR_MUL64
#define LOWSTAR_INT128 1
#else
#define LOWSTAR_INT128 0
#endif
#endif

#if LOWSTAR_INT128
__extension__ typedef unsigned __int128 lowstar_u128;
#define LOWSTAR_U128(high, low) (((lowstar_u128)(high) << 64) | (low))

LOWSTAR_INLINE lowstar_u128 lowstar_join(uint64_t high, uint64_t low)
{
    return LOWSTAR_U128(high, low);
}

LOWSTAR_INLINE uint64_t lowstar_low(lowstar_u128 x) { return (uint64_t)x; }
LOWSTAR_INLINE uint64_t lowstar_high(lowstar_u128 x) { return (uint64_t)(x >> 64); }
LOWSTAR_INLINE lowstar_u128 lowstar_mul_wide(uint64_t a, uint64_t b) { return (lowstar_u128)a * b; }
LOWSTAR_INLINE lowstar_u128 lowstar_add_u128(lowstar_u128 a, lowstar_u128 b) { return a + b; }
LOWSTAR_INLINE lowstar_u128 lowstar_sub_u128(lowstar_u128 a, lowstar_u128 b) { return a - b; }
LOWSTAR_INLINE lowstar_u128 lowstar_shl_u128(lowstar_u128 x, uint32_t n) { return x << n; }
LOWSTAR_INLINE lowstar_u128 lowstar_shr_u128(lowstar_u128 x, uint32_t n) { return x >> n; }
#else
typedef struct { uint64_t low, high; } lowstar_u128;
#define LOWSTAR_U128(high, low) {low, high}

LOWSTAR_INLINE lowstar_u128 lowstar_join(uint64_t high, uint64_t low)
{
    const lowstar_u128 x = LOWSTAR_U128(high, low);
    return x;
}

LOWSTAR_INLINE uint64_t lowstar_low(lowstar_u128 x) { return x.low; }
LOWSTAR_INLINE uint64_t lowstar_high(lowstar_u128 x) { return x.high; }

static inline lowstar_u128 lowstar_mul_wide(uint64_t a, uint64_t b)
{
    const uint32_t a0 = (uint32_t)a, a1 = (uint32_t)(a >> 32);
    const uint32_t b0 = (uint32_t)b, b1 = (uint32_t)(b >> 32);
    const uint64_t low = lowstar_mul_wide_u32(a0, b0);
    const uint64_t cross = lowstar_mul_wide_u32(a1, b0) + (low >> 32);
    const uint64_t middle = lowstar_mul_wide_u32(a0, b1) + (uint32_t)cross;
    const uint64_t high = lowstar_mul_wide_u32(a1, b1) + (cross >> 32) + (middle >> 32);
    return lowstar_join(high, (middle << 32) | (uint32_t)low);
}

/* Carries come from the top bits, since a 32-bit target may compile a comparison to a branch. */
LOWSTAR_INLINE lowstar_u128 lowstar_add_u128(lowstar_u128 a, lowstar_u128 b)
{
    const uint64_t low = a.low + b.low;
    const uint64_t carry = ((a.low & b.low) | ((a.low | b.low) & ~low)) >> 63;
    return lowstar_join(a.high + b.high + carry, low);
}

LOWSTAR_INLINE lowstar_u128 lowstar_sub_u128(lowstar_u128 a, lowstar_u128 b)
{
    const uint64_t low = a.low - b.low;
    const uint64_t borrow = ((~a.low & b.low) | ((~a.low | b.low) & low)) >> 63;
    return lowstar_join(a.high - b.high - borrow, low);
}

LOWSTAR_INLINE lowstar_u128 lowstar_shl_u128(lowstar_u128 x, uint32_t n)
{
    const uint64_t low = x.low << (n % 64), crossing = (x.low >> 1) >> (63 - n % 64);
    return n < 64 ? lowstar_join((x.high << n) | crossing, low) : lowstar_join(low, 0);
}

LOWSTAR_INLINE lowstar_u128 lowstar_shr_u128(lowstar_u128 x, uint32_t n)
{
    const uint64_t high = x.high >> (n % 64), crossing = (x.high << 1) << (63 - n % 64);
    return n < 64 ? lowstar_join(high, (x.low >> n) | crossing) : lowstar_join(0, high);
}
#endif

typedef lowstar_u128 lowstar_i128;

#define LOWSTAR_BITWISE(name, op)                                                                  \
    LOWSTAR_INLINE lowstar_u128 lowstar_##name##_u128(lowstar_u128 a, lowstar_u128 b)              \
    {                                                                                              \
        return lowstar_join(lowstar_high(a) op lowstar_high(b), lowstar_low(a) op lowstar_low(b)); \
    }

LOWSTAR_BITWISE(and, &)
LOWSTAR_BITWISE(or, |)
LOWSTAR_BITWISE(xor, ^)

LOWSTAR_INLINE lowstar_u128 lowstar_widen(uint64_t x) { return lowstar_join(0, x); }

LOWSTAR_INLINE lowstar_u128 lowstar_add_word(lowstar_u128 a, uint64_t word)
{
#if LOWSTAR_INT128 && defined(__x86_64__) && !defined(__clang__)
    /* gcc widens a word through the stack, which doubles the time of a chain of carries. */
    const uint64_t low = lowstar_low(a) + word;
    return lowstar_join(lowstar_high(a) + (low < word), low);
#else
    return lowstar_add_u128(a, lowstar_widen(word));
#endif
}

LOWSTAR_INLINE lowstar_i128 lowstar_widen_signed(int64_t x)
{
    return lowstar_join((uint64_t)(x >> 63), (uint64_t)x);
}

LOWSTAR_INLINE lowstar_u128 lowstar_not_u128(lowstar_u128 x)
{
    return lowstar_join(~lowstar_high(x), ~lowstar_low(x));
}

LOWSTAR_INLINE lowstar_u128 lowstar_mul_u128(lowstar_u128 a, lowstar_u128 b)
{
    const uint64_t cross = lowstar_mul_u64(lowstar_high(a), lowstar_low(b)) +
                           lowstar_mul_u64(lowstar_low(a), lowstar_high(b));
    const lowstar_u128 product = lowstar_mul_wide(lowstar_low(a), lowstar_low(b));
    return lowstar_join(lowstar_high(product) + cross, lowstar_low(product));
}

LOWSTAR_INLINE lowstar_u128 lowstar_rotl_u128(lowstar_u128 x, uint32_t n)
{
    return lowstar_or_u128(lowstar_shl_u128(x, n % 128), lowstar_shr_u128(x, (0 - n) % 128));
}

LOWSTAR_INLINE lowstar_u128 lowstar_rotr_u128(lowstar_u128 x, uint32_t n)
{
    return lowstar_rotl_u128(x, 0 - n);
}

LOWSTAR_INLINE lowstar_u128 lowstar_barrier_u128(lowstar_u128 x)
{
    return lowstar_join(lowstar_barrier_u64(lowstar_high(x)), lowstar_barrier_u64(lowstar_low(x)));
}

LOWSTAR_INLINE lowstar_u128 lowstar_load_le_u128(const uint8_t *bytes)
{
    return lowstar_join(lowstar_load_le_u64(bytes + 8), lowstar_load_le_u64(bytes));
}

LOWSTAR_INLINE lowstar_u128 lowstar_load_be_u128(const uint8_t *bytes)
{
    return lowstar_join(lowstar_load_be_u64(bytes), lowstar_load_be_u64(bytes + 8));
}

LOWSTAR_INLINE void lowstar_store_le_u128(uint8_t *bytes, lowstar_u128 x)
{
    lowstar_store_le_u64(bytes, lowstar_low(x));
    lowstar_store_le_u64(bytes + 8, lowstar_high(x));
}

LOWSTAR_INLINE void lowstar_store_be_u128(uint8_t *bytes, lowstar_u128 x)
{
    lowstar_store_be_u64(bytes, lowstar_high(x));
    lowstar_store_be_u64(bytes + 8, lowstar_low(x));
}

static inline uint32_t lowstar_count_ones_u128(lowstar_u128 x)
{
    return lowstar_ones(lowstar_high(x)) + lowstar_ones(lowstar_low(x));
}

static inline uint32_t lowstar_leading_zeros_u128(lowstar_u128 x)
{
    const uint32_t high = lowstar_leading_zeros_u64(lowstar_high(x));
    return high < 64 ? high : 64 + lowstar_leading_zeros_u64(lowstar_low(x));
}

static inline uint32_t lowstar_trailing_zeros_u128(lowstar_u128 x)
{
    const uint32_t low = lowstar_trailing_zeros_u64(lowstar_low(x));
    return low < 64 ? low : 64 + lowstar_trailing_zeros_u64(lowstar_high(x));
}

/* Negative, zero or positive, as a is less than, equal to or greater than b. */
static inline int lowstar_compare_u128(lowstar_u128 a, lowstar_u128 b)
{
    if (lowstar_high(a) != lowstar_high(b)) {
        return lowstar_high(a) < lowstar_high(b) ? -1 : 1;
    }
    return lowstar_low(a) < lowstar_low(b) ? -1 : lowstar_low(a) > lowstar_low(b);
}

static inline lowstar_u128 lowstar_div_u128(lowstar_u128 a, lowstar_u128 b)
{
#if LOWSTAR_INT128 && __STDC_HOSTED__
    return a / b;
#else
    lowstar_u128 quotient = lowstar_widen(0);
    for (uint32_t n = 128; n-- > 0;) {
        if (lowstar_compare_u128(lowstar_shr_u128(a, n), b) >= 0) {
            a = lowstar_sub_u128(a, lowstar_shl_u128(b, n));
            quotient = lowstar_or_u128(quotient, lowstar_shl_u128(lowstar_widen(1), n));
        }
    }
    return quotient;
#endif
}

static inline bool lowstar_can_add_u128(lowstar_u128 a, lowstar_u128 b)
{
    return lowstar_compare_u128(a, lowstar_not_u128(b)) <= 0;
}

static inline bool lowstar_can_mul_u128(lowstar_u128 a, lowstar_u128 b)
{
    return lowstar_leading_zeros_u128(a) + lowstar_leading_zeros_u128(b) >= 128 ||
           lowstar_compare_u128(a, lowstar_div_u128(lowstar_widen_signed(-1), b)) <= 0;
}

/* All ones if x is negative, and otherwise zero. */
static inline lowstar_i128 lowstar_sign(lowstar_i128 x)
{
    return lowstar_widen_signed((int64_t)lowstar_high(x) >> 63);
}

static inline bool lowstar_is_negative(lowstar_i128 x) { return lowstar_high(x) >> 63; }

/* x, negated if like is negative. */
static inline lowstar_u128 lowstar_flip(lowstar_u128 x, lowstar_i128 like)
{
    return lowstar_sub_u128(lowstar_xor_u128(x, lowstar_sign(like)), lowstar_sign(like));
}

static inline int lowstar_compare_i128(lowstar_i128 a, lowstar_i128 b)
{
    const int signs = lowstar_is_negative(b) - lowstar_is_negative(a);
    return signs != 0 ? signs : lowstar_compare_u128(a, b);
}

static inline lowstar_i128 lowstar_shr_i128(lowstar_i128 x, uint32_t n)
{
    const lowstar_i128 sign = lowstar_sign(x);
    return lowstar_xor_u128(lowstar_shr_u128(lowstar_xor_u128(x, sign), n), sign);
}

static inline lowstar_i128 lowstar_div_i128(lowstar_i128 a, lowstar_i128 b)
{
    const lowstar_u128 size = lowstar_div_u128(lowstar_flip(a, a), lowstar_flip(b, b));
    return lowstar_flip(size, lowstar_xor_u128(a, b));
}

static inline bool lowstar_can_add_i128(lowstar_i128 a, lowstar_i128 b)
{
    return (lowstar_compare_i128(lowstar_add_u128(a, b), a) < 0) == lowstar_is_negative(b);
}

static inline bool lowstar_can_sub_i128(lowstar_i128 a, lowstar_i128 b)
{
    return (lowstar_compare_i128(lowstar_sub_u128(a, b), a) > 0) == lowstar_is_negative(b);
}

static inline bool lowstar_can_mul_i128(lowstar_i128 a, lowstar_i128 b)
{
    const lowstar_u128 x = lowstar_flip(a, a), y = lowstar_flip(b, b);
    const lowstar_u128 limit = lowstar_sub_u128(lowstar_join(INT64_MAX, UINT64_MAX),
                                                lowstar_sign(lowstar_xor_u128(a, b)));
    return lowstar_can_mul_u128(x, y) && lowstar_compare_u128(lowstar_mul_u128(x, y), limit) <= 0;
}

static inline bool lowstar_can_div_i128(lowstar_i128 a, lowstar_i128 b)
{
    if (lowstar_count_ones_u128(b) == 128) {
        return lowstar_can_sub_i128(lowstar_widen(0), a);
    }
    return lowstar_count_ones_u128(b) > 0;
}

#define LOWSTAR_WIDE(name, T)                                                                      \
    static inline T lowstar_min_##name(T a, T b)                                                   \
    {                                                                                              \
        return lowstar_compare_##name(a, b) < 0 ? a : b;                                           \
    }                                                                                              \
    static inline T lowstar_max_##name(T a, T b)                                                   \
    {                                                                                              \
        return lowstar_compare_##name(a, b) < 0 ? b : a;                                           \
    }                                                                                              \
    static inline T lowstar_rem_##name(T a, T b)                                                   \
    {                                                                                              \
        return lowstar_sub_u128(a, lowstar_mul_u128(lowstar_div_##name(a, b), b));                 \
    }

LOWSTAR_WIDE(u128, lowstar_u128)
LOWSTAR_WIDE(i128, lowstar_i128)

/*
 * CPUs. LOWSTAR_AVX2, LOWSTAR_AVX512, LOWSTAR_NEON, LOWSTAR_AESNI, LOWSTAR_VAES256, LOWSTAR_VAES512
 * and LOWSTAR_ARMAES say which vector code is compiled; define one as 0 to leave that code out.
 * lowstar_has_*() say which of it this machine can run.
 */

#if defined(__x86_64__) && defined(__SSE2__) && !defined(__TINYC__) && \
    (defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8 && !defined(_WIN32)))
#define LOWSTAR_X86 1 /* Not gcc on Windows, which misaligns the vectors that it spills. */
#else
#define LOWSTAR_X86 0
#endif

#ifndef LOWSTAR_AVX2
#define LOWSTAR_AVX2 LOWSTAR_X86
#endif
#ifndef LOWSTAR_AVX512
#define LOWSTAR_AVX512 LOWSTAR_X86
#endif
#ifndef LOWSTAR_NEON
#if defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define LOWSTAR_NEON 1
#else
#define LOWSTAR_NEON 0
#endif
#endif

/* By default, the AES instructions go with the vectors of their width. */
#ifndef LOWSTAR_AESNI
#define LOWSTAR_AESNI (LOWSTAR_AVX2 || LOWSTAR_AVX512)
#endif
#ifndef LOWSTAR_VAES256
#define LOWSTAR_VAES256 LOWSTAR_AVX2
#endif
#ifndef LOWSTAR_VAES512
#define LOWSTAR_VAES512 LOWSTAR_AVX512
#endif
#ifndef LOWSTAR_ARMAES
#define LOWSTAR_ARMAES LOWSTAR_NEON
#endif

#define LOWSTAR_FEATURES_NEON "+simd"
#define LOWSTAR_TARGET_NEON

static inline bool lowstar_has_neon(void)
{
    return LOWSTAR_NEON;
}

#if defined(__clang__) && __clang_major__ < 16
#define LOWSTAR_FEATURES_ARMAES "crypto"
#else
#define LOWSTAR_FEATURES_ARMAES "+crypto"
#endif
#define LOWSTAR_TARGET_ARMAES __attribute__((target(LOWSTAR_FEATURES_ARMAES)))

#if LOWSTAR_ARMAES && defined(__ARM_FEATURE_AES)
#define LOWSTAR_ARM_HAS_AES true
#elif LOWSTAR_ARMAES && defined(__linux__) && __STDC_HOSTED__
#include <sys/auxv.h>
#define LOWSTAR_ARM_HAS_AES ((getauxval(AT_HWCAP) & 0x18) == 0x18) /* AES and PMULL. */
#else
#define LOWSTAR_ARM_HAS_AES false
#endif

static inline bool lowstar_has_armaes(void)
{
    return LOWSTAR_ARM_HAS_AES;
}

#if LOWSTAR_AVX2 || LOWSTAR_AVX512 || LOWSTAR_AESNI || LOWSTAR_VAES256 || LOWSTAR_VAES512
#include <cpuid.h>
#include <immintrin.h>

/*
 * Whether all these bits are set: in ECX of CPUID's leaf 1, in EBX and ECX of its leaf 7, and in
 * XCR0, which lists the registers that the OS saves.
 */
static inline bool lowstar_x86_ask(unsigned ecx1, unsigned ebx7, unsigned ecx7, unsigned xcr0)
{
    unsigned a, b, c, d, saved = 0;

    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & ecx1) != ecx1) {
        return false;
    }
    if (xcr0 != 0) { /* Then ecx1 has OSXSAVE, which enables this instruction. */
        __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    }
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) {
        b = c = 0;
    }
    return (b & ebx7) == ebx7 && (c & ecx7) == ecx7 && (saved & xcr0) == xcr0;
}

/* CPUID traps in a virtual machine, so ask once. Threads that race store the same answer. */
static inline bool
lowstar_x86_has(int *known, unsigned ecx1, unsigned ebx7, unsigned ecx7, unsigned xcr0)
{
    int answer = __atomic_load_n(known, __ATOMIC_RELAXED);
    if (__builtin_expect(answer == 0, 0)) {
        answer = lowstar_x86_ask(ecx1, ebx7, ecx7, xcr0) ? 1 : -1;
        __atomic_store_n(known, answer, __ATOMIC_RELAXED);
    }
    return answer > 0;
}
#endif

#define LOWSTAR_FEATURES_AVX2 \
    "avx2,bmi,bmi2"
#define LOWSTAR_TARGET_AVX2 __attribute__((target(LOWSTAR_FEATURES_AVX2)))

static inline bool lowstar_has_avx2(void)
{
#if LOWSTAR_AVX2
    static int known;
    return lowstar_x86_has(&known, 0x18000000, 0x128, 0x0, 0x6);
#else
    return false;
#endif
}

#define LOWSTAR_FEATURES_AVX512 \
    "avx2,bmi,bmi2,avx512f,avx512vl,avx512bw,avx512dq,avx512ifma"
#define LOWSTAR_TARGET_AVX512 __attribute__((target(LOWSTAR_FEATURES_AVX512)))

static inline bool lowstar_has_avx512(void)
{
#if LOWSTAR_AVX512
    static int known;
    return lowstar_x86_has(&known, 0x18000000, 0xc0230128, 0x0, 0xe6);
#else
    return false;
#endif
}

#define LOWSTAR_FEATURES_AESNI \
    "ssse3,sse4.1,aes,pclmul"
#define LOWSTAR_TARGET_AESNI __attribute__((target(LOWSTAR_FEATURES_AESNI)))

static inline bool lowstar_has_aesni(void)
{
#if LOWSTAR_AESNI
    static int known;
    return lowstar_x86_has(&known, 0x2080202, 0x0, 0x0, 0x0);
#else
    return false;
#endif
}

#define LOWSTAR_FEATURES_VAES256 \
    "ssse3,sse4.1,aes,pclmul,avx2,bmi,bmi2,vaes,vpclmulqdq"
#define LOWSTAR_TARGET_VAES256 __attribute__((target(LOWSTAR_FEATURES_VAES256)))

static inline bool lowstar_has_vaes256(void)
{
#if LOWSTAR_VAES256
    static int known;
    return lowstar_x86_has(&known, 0x1a080202, 0x128, 0x600, 0x6);
#else
    return false;
#endif
}

#define LOWSTAR_FEATURES_VAES512 \
    "ssse3,sse4.1,aes,pclmul,avx2,bmi,bmi2,vaes,vpclmulqdq,avx512f,avx512vl,avx512bw"
#define LOWSTAR_TARGET_VAES512 __attribute__((target(LOWSTAR_FEATURES_VAES512)))

static inline bool lowstar_has_vaes512(void)
{
#if LOWSTAR_VAES512
    static int known;
    return lowstar_x86_has(&known, 0x1a080202, 0xc0010128, 0x600, 0xe6);
#else
    return false;
#endif
}

/* The vector primitives on AVX2. */
#if LOWSTAR_AVX2
#define LOWSTAR_AVX2_PRIMITIVE static inline __attribute__((always_inline)) LOWSTAR_TARGET_AVX2

/* With the intrinsics' own type, gcc copies each vector on every turn of a loop. */
typedef uint32_t lowstar_u32x8 __attribute__((vector_size(32)));
typedef __m256i lowstar_u64x4;

/* Bytes 0 to 15, then bytes 32 to 47. */
LOWSTAR_AVX2_PRIMITIVE __m256i lowstar_avx2_load_apart(const uint8_t *bytes)
{
    const __m256i low = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i_u *)bytes));
    return _mm256_inserti128_si256(low, _mm_loadu_si128((const __m128i_u *)(bytes + 32)), 1);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_bitxor(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return a ^ b;
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_bitand(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return a & b;
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_wrapping_add(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return a + b;
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_rotate_left(lowstar_u32x8 a, uint32_t bits)
{
    /* A rotation by whole bytes is one shuffle. */
    if (bits == 8 || bits == 16) {
        const long long low = bits == 8 ? 0x0605040702010003 : 0x0504070601000302;
        const long long high = low + 0x0808080808080808;
        __m256i order = _mm256_setr_epi64x(low, high, low, high);
#ifdef __clang__
        /* Clang splits a shuffle whose order it knows into two. */
        __asm__("" : "+x"(order));
#endif
        return (lowstar_u32x8)_mm256_shuffle_epi8((__m256i)a, order);
    }
    return (a << bits) | (a >> (32 - bits));
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_splat(uint32_t word)
{
    return (lowstar_u32x8){0} + word;
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_splat_row(const uint32_t row[4])
{
    /* By words, since a wide load of words that were just stored would stall. */
    const uint32_t a = row[0], b = row[1], c = row[2], d = row[3];
    if (__builtin_constant_p(a | b | c | d)) {
        return (lowstar_u32x8){a, b, c, d, a, b, c, d};
    }
    const __m128i words = _mm_setr_epi32((int)a, (int)b, (int)c, (int)d);
    return (lowstar_u32x8)_mm256_broadcastsi128_si256(words);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_row_numbers(void)
{
    return (lowstar_u32x8){0, 0, 0, 0, 1, 1, 1, 1};
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 32);
    return (lowstar_u32x8)_mm256_loadu_si256((const __m256i_u *)bytes);
}

LOWSTAR_AVX2_PRIMITIVE void lowstar_u32x8_store(lowstar_u32x8 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 32);
    _mm256_storeu_si256((__m256i_u *)bytes, (__m256i)a);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_less_mask(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return (lowstar_u32x8)(a < b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_rotate_words(lowstar_u32x8 a, size_t places)
{
    switch (places) {
    case 1:
        return (lowstar_u32x8)_mm256_shuffle_epi32((__m256i)a, 0x39);
    case 2:
        return (lowstar_u32x8)_mm256_shuffle_epi32((__m256i)a, 0x4e);
    default:
        return (lowstar_u32x8)_mm256_shuffle_epi32((__m256i)a, 0x93);
    }
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_even_words(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return (lowstar_u32x8)_mm256_shuffle_ps((__m256)a, (__m256)b, 0x88);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_odd_words(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return (lowstar_u32x8)_mm256_shuffle_ps((__m256)a, (__m256)b, 0xdd);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_even_rows(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return (lowstar_u32x8)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x20);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u32x8 lowstar_u32x8_odd_rows(lowstar_u32x8 a, lowstar_u32x8 b)
{
    return (lowstar_u32x8)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x31);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_add(lowstar_u64x4 a, lowstar_u64x4 b)
{
    return _mm256_add_epi64(a, b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_sub(lowstar_u64x4 a, lowstar_u64x4 b)
{
    return _mm256_sub_epi64(a, b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_bitand(lowstar_u64x4 a, lowstar_u64x4 b)
{
    return _mm256_and_si256(a, b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_bitor(lowstar_u64x4 a, lowstar_u64x4 b)
{
    return _mm256_or_si256(a, b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_shl(lowstar_u64x4 a, uint32_t bits)
{
    return _mm256_slli_epi64(a, (int)bits);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_shr(lowstar_u64x4 a, uint32_t bits)
{
    return _mm256_srli_epi64(a, (int)bits);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_splat(uint64_t word)
{
    return _mm256_set1_epi64x((long long)word);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_load_even(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 64);
    const __m256i a = lowstar_avx2_load_apart(bytes), b = lowstar_avx2_load_apart(bytes + 16);
    return _mm256_unpacklo_epi64(a, b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_load_odd(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 64);
    const __m256i a = lowstar_avx2_load_apart(bytes), b = lowstar_avx2_load_apart(bytes + 16);
    return _mm256_unpackhi_epi64(a, b);
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4
lowstar_u64x4_blend(lowstar_u64x4 a, lowstar_u64x4 b, uint8_t from_b)
{
    const __m256i bits = _mm256_setr_epi64x(1, 2, 4, 8);
    const __m256i chosen = _mm256_and_si256(_mm256_set1_epi64x(from_b), bits);
    return _mm256_blendv_epi8(a, b, _mm256_cmpeq_epi64(chosen, bits));
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_exchange(lowstar_u64x4 a, size_t distance)
{
    switch (distance) {
    case 0:
        return a;
    case 1:
        return _mm256_shuffle_epi32(a, 0x4e);
    case 2:
        return _mm256_permute4x64_epi64(a, 0x4e);
    default:
        return _mm256_permute4x64_epi64(a, 0x1b);
    }
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4 lowstar_u64x4_splat_first(lowstar_u64x4 a)
{
    return _mm256_broadcastq_epi64(_mm256_castsi256_si128(a));
}

LOWSTAR_AVX2_PRIMITIVE lowstar_u64x4
lowstar_u64x4_add_mul32(lowstar_u64x4 sum, lowstar_u64x4 a, lowstar_u64x4 b)
{
#ifdef __clang__
    /* Clang would move the operands' masks out of a loop, and reorder the sums until they spill. */
    __asm__("" : "+x"(a));
    __asm__("" : "+x"(b) : "x"(sum));
#endif
    sum = _mm256_add_epi64(sum, _mm256_mul_epu32(a, b));
    __asm__("" : "+x"(sum));
    return sum;
}

LOWSTAR_AVX2_PRIMITIVE uint64_t lowstar_u64x4_sum(lowstar_u64x4 a)
{
    const __m128i pair = _mm_add_epi64(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    return (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(pair, _mm_unpackhi_epi64(pair, pair)));
}
#endif /* LOWSTAR_AVX2 */

/* The vector primitives on AVX-512. */
#if LOWSTAR_AVX512
#define LOWSTAR_AVX512_PRIMITIVE static inline __attribute__((always_inline)) LOWSTAR_TARGET_AVX512

/* With the intrinsics' own type, gcc copies each vector on every turn of a loop. */
typedef uint32_t lowstar_u32x16 __attribute__((vector_size(64)));
typedef __m512i lowstar_u64x8;

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_bitxor(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return a ^ b;
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_bitand(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return a & b;
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16
lowstar_u32x16_wrapping_add(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return a + b;
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_rotate_left(lowstar_u32x16 a, uint32_t bits)
{
    return (a << bits) | (a >> (32 - bits));
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_splat(uint32_t word)
{
    return (lowstar_u32x16){0} + word;
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_splat_row(const uint32_t row[4])
{
    /* By words, since a wide load of words that were just stored would stall. */
    const uint32_t a = row[0], b = row[1], c = row[2], d = row[3];
    if (__builtin_constant_p(a | b | c | d)) {
        return (lowstar_u32x16){a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d};
    }
    const __m128i words = _mm_setr_epi32((int)a, (int)b, (int)c, (int)d);
    return (lowstar_u32x16)_mm512_broadcast_i32x4(words);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_row_numbers(void)
{
    return (lowstar_u32x16){0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3};
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 64);
    return (lowstar_u32x16)_mm512_loadu_si512(bytes);
}

LOWSTAR_AVX512_PRIMITIVE void
lowstar_u32x16_store(lowstar_u32x16 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 64);
    _mm512_storeu_si512(bytes, (__m512i)a);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_less_mask(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return (lowstar_u32x16)(a < b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_rotate_words(lowstar_u32x16 a, size_t places)
{
    switch (places) {
    case 1:
        return (lowstar_u32x16)_mm512_shuffle_epi32((__m512i)a, (_MM_PERM_ENUM)0x39);
    case 2:
        return (lowstar_u32x16)_mm512_shuffle_epi32((__m512i)a, (_MM_PERM_ENUM)0x4e);
    default:
        return (lowstar_u32x16)_mm512_shuffle_epi32((__m512i)a, (_MM_PERM_ENUM)0x93);
    }
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16
lowstar_u32x16_even_words(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return (lowstar_u32x16)_mm512_shuffle_ps((__m512)a, (__m512)b, 0x88);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_odd_words(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return (lowstar_u32x16)_mm512_shuffle_ps((__m512)a, (__m512)b, 0xdd);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_even_rows(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return (lowstar_u32x16)_mm512_shuffle_i32x4((__m512i)a, (__m512i)b, 0x88);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u32x16 lowstar_u32x16_odd_rows(lowstar_u32x16 a, lowstar_u32x16 b)
{
    return (lowstar_u32x16)_mm512_shuffle_i32x4((__m512i)a, (__m512i)b, 0xdd);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_add(lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_add_epi64(a, b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_sub(lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_sub_epi64(a, b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_bitand(lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_and_si512(a, b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_bitor(lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_or_si512(a, b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_shl(lowstar_u64x8 a, uint32_t bits)
{
    return _mm512_slli_epi64(a, bits);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_shr(lowstar_u64x8 a, uint32_t bits)
{
    return _mm512_srli_epi64(a, bits);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_splat(uint64_t word)
{
    return _mm512_set1_epi64((long long)word);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8
lowstar_u64x8_load_even(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 128);
    const __m512i words = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
    const __m512i low = _mm512_loadu_si512(bytes), high = _mm512_loadu_si512(bytes + 64);
    return _mm512_permutex2var_epi64(low, words, high);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8
lowstar_u64x8_load_odd(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 128);
    const __m512i words = _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15);
    const __m512i low = _mm512_loadu_si512(bytes), high = _mm512_loadu_si512(bytes + 64);
    return _mm512_permutex2var_epi64(low, words, high);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8
lowstar_u64x8_blend(lowstar_u64x8 a, lowstar_u64x8 b, uint8_t from_b)
{
    return _mm512_mask_blend_epi64(from_b, a, b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_exchange(lowstar_u64x8 a, size_t distance)
{
    const __m512i lanes = _mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0);
    const __m512i from = _mm512_xor_si512(lanes, _mm512_set1_epi64((long long)distance));
    return _mm512_permutexvar_epi64(from, a);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8 lowstar_u64x8_splat_first(lowstar_u64x8 a)
{
    return _mm512_broadcastq_epi64(_mm512_castsi512_si128(a));
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8
lowstar_u64x8_add_mul32(lowstar_u64x8 sum, lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_add_epi64(sum, _mm512_mul_epu32(a, b));
}

LOWSTAR_AVX512_PRIMITIVE uint64_t lowstar_u64x8_sum(lowstar_u64x8 a)
{
    const __m256i half = _mm512_extracti64x4_epi64(a, 1);
    const __m256i four = _mm256_add_epi64(_mm512_castsi512_si256(a), half);
    const __m128i quarter = _mm256_extracti128_si256(four, 1);
    const __m128i pair = _mm_add_epi64(_mm256_castsi256_si128(four), quarter);
    return (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(pair, _mm_unpackhi_epi64(pair, pair)));
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8
lowstar_u64x8_add_mul52_low(lowstar_u64x8 sum, lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_madd52lo_epu64(sum, a, b);
}

LOWSTAR_AVX512_PRIMITIVE lowstar_u64x8
lowstar_u64x8_add_mul52_high(lowstar_u64x8 sum, lowstar_u64x8 a, lowstar_u64x8 b)
{
    return _mm512_madd52hi_epu64(sum, a, b);
}
#endif /* LOWSTAR_AVX512 */

/* The vector primitives on NEON. */
#if LOWSTAR_NEON
#include <arm_neon.h>

#define LOWSTAR_NEON_PRIMITIVE static inline __attribute__((always_inline))

typedef uint32x4_t lowstar_u32x4;
typedef uint64x2_t lowstar_u64x2;

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_bitxor(lowstar_u32x4 a, lowstar_u32x4 b)
{
    return veorq_u32(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_bitand(lowstar_u32x4 a, lowstar_u32x4 b)
{
    return vandq_u32(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_wrapping_add(lowstar_u32x4 a, lowstar_u32x4 b)
{
    return vaddq_u32(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_rotate_left(lowstar_u32x4 a, uint32_t bits)
{
    if (bits == 16) {
        return vreinterpretq_u32_u16(vrev32q_u16(vreinterpretq_u16_u32(a)));
    }
    return vorrq_u32(a << bits, a >> (32 - bits));
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_splat(uint32_t word)
{
    return vdupq_n_u32(word);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_splat_row(const uint32_t row[4])
{
    return vld1q_u32(row);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_row_numbers(void)
{
    return vdupq_n_u32(0);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return vreinterpretq_u32_u8(vld1q_u8(bytes));
}

LOWSTAR_NEON_PRIMITIVE void lowstar_u32x4_store(lowstar_u32x4 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    vst1q_u8(bytes, vreinterpretq_u8_u32(a));
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_less_mask(lowstar_u32x4 a, lowstar_u32x4 b)
{
    return vcltq_u32(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_rotate_words(lowstar_u32x4 a, size_t places)
{
    switch (places) {
    case 1:
        return vextq_u32(a, a, 1);
    case 2:
        return vextq_u32(a, a, 2);
    default:
        return vextq_u32(a, a, 3);
    }
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_even_words(lowstar_u32x4 a, lowstar_u32x4 b)
{
    return vuzp1q_u32(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_odd_words(lowstar_u32x4 a, lowstar_u32x4 b)
{
    return vuzp2q_u32(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_even_rows(lowstar_u32x4 a, lowstar_u32x4 b)
{
    (void)b;
    return a;
}

LOWSTAR_NEON_PRIMITIVE lowstar_u32x4 lowstar_u32x4_odd_rows(lowstar_u32x4 a, lowstar_u32x4 b)
{
    (void)a;
    return b;
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_add(lowstar_u64x2 a, lowstar_u64x2 b)
{
    return vaddq_u64(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_sub(lowstar_u64x2 a, lowstar_u64x2 b)
{
    return vsubq_u64(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_bitand(lowstar_u64x2 a, lowstar_u64x2 b)
{
    return vandq_u64(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_bitor(lowstar_u64x2 a, lowstar_u64x2 b)
{
    return vorrq_u64(a, b);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_shl(lowstar_u64x2 a, uint32_t bits)
{
    return a << bits;
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_shr(lowstar_u64x2 a, uint32_t bits)
{
    return a >> bits;
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_splat(uint64_t word)
{
    return vdupq_n_u64(word);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_load_even(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 32);
    const uint64x2_t a = vreinterpretq_u64_u8(vld1q_u8(bytes));
    return vuzp1q_u64(a, vreinterpretq_u64_u8(vld1q_u8(bytes + 16)));
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_load_odd(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 32);
    const uint64x2_t a = vreinterpretq_u64_u8(vld1q_u8(bytes));
    return vuzp2q_u64(a, vreinterpretq_u64_u8(vld1q_u8(bytes + 16)));
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2
lowstar_u64x2_blend(lowstar_u64x2 a, lowstar_u64x2 b, uint8_t from_b)
{
    const uint64x2_t bits = vcombine_u64(vcreate_u64(1), vcreate_u64(2));
    return vbslq_u64(vtstq_u64(vdupq_n_u64(from_b), bits), b, a);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_exchange(lowstar_u64x2 a, size_t distance)
{
    return distance == 0 ? a : vextq_u64(a, a, 1);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2 lowstar_u64x2_splat_first(lowstar_u64x2 a)
{
    return vdupq_laneq_u64(a, 0);
}

LOWSTAR_NEON_PRIMITIVE lowstar_u64x2
lowstar_u64x2_add_mul32(lowstar_u64x2 sum, lowstar_u64x2 a, lowstar_u64x2 b)
{
    return vmlal_u32(sum, vmovn_u64(a), vmovn_u64(b));
}

LOWSTAR_NEON_PRIMITIVE uint64_t lowstar_u64x2_sum(lowstar_u64x2 a)
{
    return vaddvq_u64(a);
}
#endif /* LOWSTAR_NEON */

/* Part of a block, for CPUs with no masked loads and stores. Two accesses overlap to cover it. */
#if LOWSTAR_AESNI || LOWSTAR_VAES256 || LOWSTAR_VAES512 || LOWSTAR_ARMAES
/* The halves of at most 16 bytes, and zeros after them. All these CPUs are little-endian. */
LOWSTAR_INLINE void lowstar_load_halves(uint64_t halves[2], const uint8_t *bytes, size_t len)
{
    halves[0] = halves[1] = 0;
    if (len > 8) {
        __builtin_memcpy(&halves[0], bytes, 8);
        __builtin_memcpy(&halves[1], bytes + len - 8, 8);
        halves[1] >>= 8 * (16 - len);
    } else if (len >= 4) {
        uint32_t first, last;
        __builtin_memcpy(&first, bytes, 4);
        __builtin_memcpy(&last, bytes + len - 4, 4);
        halves[0] = first | (uint64_t)last << 8 * (len - 4);
    } else if (len > 0) {
        halves[0] = bytes[0] | (uint64_t)bytes[len / 2] << 8 * (len / 2) |
                    (uint64_t)bytes[len - 1] << 8 * (len - 1);
    }
}

/* Fills at most 16 bytes from these halves. */
LOWSTAR_INLINE void lowstar_store_halves(uint64_t low, uint64_t high, uint8_t *bytes, size_t len)
{
    if (len > 8) {
        high <<= 8 * (16 - len);
        __builtin_memcpy(bytes + len - 8, &high, 8);
        __builtin_memcpy(bytes, &low, 8);
    } else if (len >= 4) {
        const uint32_t first = (uint32_t)low, last = (uint32_t)(low >> 8 * (len - 4));
        __builtin_memcpy(bytes, &first, 4);
        __builtin_memcpy(bytes + len - 4, &last, 4);
    } else if (len > 0) {
        bytes[0] = (uint8_t)low;
        bytes[len / 2] = (uint8_t)(low >> 8 * (len / 2));
        bytes[len - 1] = (uint8_t)(low >> 8 * (len - 1));
    }
}

/* 32 bytes, of which the first `len` are all ones and the rest zeros. */
LOWSTAR_INLINE const uint8_t *lowstar_byte_mask(size_t len)
{
    static const uint64_t edge[8] = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
    return (const uint8_t *)edge + 32 - len;
}
#endif

/* The primitives on blocks, on AES-NI and on both widths of VAES. */
#if LOWSTAR_AESNI || LOWSTAR_VAES256 || LOWSTAR_VAES512
/* These need only SSE2. */
LOWSTAR_INLINE __m128i lowstar_load_block(const uint8_t *bytes)
{
    return _mm_loadu_si128((const __m128i_u *)bytes);
}

LOWSTAR_INLINE void lowstar_store_block(__m128i block, uint8_t *bytes)
{
    _mm_storeu_si128((__m128i_u *)bytes, block);
}

LOWSTAR_INLINE __m128i lowstar_from_halves(uint64_t low, uint64_t high)
{
    return _mm_set_epi64x((long long)high, (long long)low);
}

LOWSTAR_INLINE __m128i lowstar_load_part(const uint8_t *bytes, size_t len)
{
    if (len == 16) {
        return lowstar_load_block(bytes);
    }
    uint64_t halves[2];
    lowstar_load_halves(halves, bytes, len);
    return lowstar_from_halves(halves[0], halves[1]);
}

LOWSTAR_INLINE void lowstar_store_part(__m128i block, uint8_t *bytes, size_t len)
{
    if (len == 16) {
        lowstar_store_block(block, bytes);
    } else {
        lowstar_store_halves((uint64_t)block[0], (uint64_t)block[1], bytes, len);
    }
}

/* The halves of the shuffle that reverses a block. */
#define LOWSTAR_REVERSAL 0x08090a0b0c0d0e0f, 0x0001020304050607
#endif

#if LOWSTAR_AESNI
#define LOWSTAR_AESNI_PRIMITIVE static inline __attribute__((always_inline)) LOWSTAR_TARGET_AESNI

typedef __m128i lowstar_aesni;

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_bitxor(lowstar_aesni a, lowstar_aesni b)
{
    return _mm_xor_si128(a, b);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_splat(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return lowstar_load_block(bytes);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_splat_halves(uint64_t low, uint64_t high)
{
    return lowstar_from_halves(low, high);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return lowstar_load_block(bytes);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni
lowstar_aesni_load_partial(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 16);
    return lowstar_load_part(bytes, bytes_len);
}

LOWSTAR_AESNI_PRIMITIVE void lowstar_aesni_store(lowstar_aesni a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    lowstar_store_block(a, bytes);
}

LOWSTAR_AESNI_PRIMITIVE void
lowstar_aesni_store_partial(lowstar_aesni a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 16);
    lowstar_store_part(a, bytes, bytes_len);
}

LOWSTAR_AESNI_PRIMITIVE void
lowstar_aesni_store_first(lowstar_aesni a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    lowstar_store_block(a, bytes);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_truncate(lowstar_aesni a, size_t len)
{
    LOWSTAR_REQUIRE(len <= 16);
    return _mm_and_si128(a, lowstar_load_block(lowstar_byte_mask(len)));
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_reverse_bytes(lowstar_aesni a)
{
    return _mm_shuffle_epi8(a, lowstar_from_halves(LOWSTAR_REVERSAL));
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_swap_halves(lowstar_aesni a)
{
    return _mm_shuffle_epi32(a, 0x4e);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_add_words(lowstar_aesni a, lowstar_aesni b)
{
    return _mm_add_epi32(a, b);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_sum_lanes(lowstar_aesni a)
{
    return a;
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_pin(lowstar_aesni a)
{
    __asm__ volatile("" : "+x"(a) : : "memory");
    return a;
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_aes_round(lowstar_aesni a, lowstar_aesni key)
{
    return _mm_aesenc_si128(a, key);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni
lowstar_aesni_aes_last_round(lowstar_aesni a, lowstar_aesni key)
{
    return _mm_aesenclast_si128(a, key);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_mul_low(lowstar_aesni a, lowstar_aesni b)
{
    return _mm_clmulepi64_si128(a, b, 0x00);
}

LOWSTAR_AESNI_PRIMITIVE lowstar_aesni lowstar_aesni_mul_high(lowstar_aesni a, lowstar_aesni b)
{
    return _mm_clmulepi64_si128(a, b, 0x11);
}
#endif /* LOWSTAR_AESNI */

#if LOWSTAR_VAES256
#define LOWSTAR_VAES256_PRIMITIVE \
    static inline __attribute__((always_inline)) LOWSTAR_TARGET_VAES256

typedef __m256i lowstar_vaes256;

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_bitxor(lowstar_vaes256 a, lowstar_vaes256 b)
{
    return _mm256_xor_si256(a, b);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_splat(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return _mm256_broadcastsi128_si256(lowstar_load_block(bytes));
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256 lowstar_vaes256_splat_halves(uint64_t low, uint64_t high)
{
    if (__builtin_constant_p(low | high)) { /* gcc would not fold the broadcast. */
        return (__m256i){(long long)low, (long long)high, (long long)low, (long long)high};
    }
    return _mm256_broadcastsi128_si256(lowstar_from_halves(low, high));
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 32);
    return _mm256_loadu_si256((const __m256i_u *)bytes);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_load_partial(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 32);
    if (bytes_len > 16) {
        const __m128i high = lowstar_load_part(bytes + 16, bytes_len - 16);
        return _mm256_set_m128i(high, lowstar_load_block(bytes));
    }
    return _mm256_set_m128i(_mm_setzero_si128(), lowstar_load_part(bytes, bytes_len));
}

LOWSTAR_VAES256_PRIMITIVE void
lowstar_vaes256_store(lowstar_vaes256 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 32);
    _mm256_storeu_si256((__m256i_u *)bytes, a);
}

LOWSTAR_VAES256_PRIMITIVE void
lowstar_vaes256_store_partial(lowstar_vaes256 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 32);
    if (bytes_len > 16) {
        lowstar_store_block(_mm256_castsi256_si128(a), bytes);
        lowstar_store_part(_mm256_extracti128_si256(a, 1), bytes + 16, bytes_len - 16);
    } else {
        lowstar_store_part(_mm256_castsi256_si128(a), bytes, bytes_len);
    }
}

LOWSTAR_VAES256_PRIMITIVE void
lowstar_vaes256_store_first(lowstar_vaes256 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    lowstar_store_block(_mm256_castsi256_si128(a), bytes);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256 lowstar_vaes256_truncate(lowstar_vaes256 a, size_t len)
{
    LOWSTAR_REQUIRE(len <= 32);
    return _mm256_and_si256(a, lowstar_vaes256_load(lowstar_byte_mask(len), 32));
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256 lowstar_vaes256_reverse_bytes(lowstar_vaes256 a)
{
    return _mm256_shuffle_epi8(a, lowstar_vaes256_splat_halves(LOWSTAR_REVERSAL));
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256 lowstar_vaes256_swap_halves(lowstar_vaes256 a)
{
    return _mm256_shuffle_epi32(a, 0x4e);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_add_words(lowstar_vaes256 a, lowstar_vaes256 b)
{
    return _mm256_add_epi32(a, b);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256 lowstar_vaes256_sum_lanes(lowstar_vaes256 a)
{
    const __m128i sum = _mm_xor_si128(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    return _mm256_set_m128i(_mm_setzero_si128(), sum);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256 lowstar_vaes256_pin(lowstar_vaes256 a)
{
    __asm__ volatile("" : "+x"(a) : : "memory");
    return a;
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_aes_round(lowstar_vaes256 a, lowstar_vaes256 key)
{
    return _mm256_aesenc_epi128(a, key);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_aes_last_round(lowstar_vaes256 a, lowstar_vaes256 key)
{
    return _mm256_aesenclast_epi128(a, key);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_mul_low(lowstar_vaes256 a, lowstar_vaes256 b)
{
    return _mm256_clmulepi64_epi128(a, b, 0x00);
}

LOWSTAR_VAES256_PRIMITIVE lowstar_vaes256
lowstar_vaes256_mul_high(lowstar_vaes256 a, lowstar_vaes256 b)
{
    return _mm256_clmulepi64_epi128(a, b, 0x11);
}
#endif /* LOWSTAR_VAES256 */

#if LOWSTAR_VAES512
#define LOWSTAR_VAES512_PRIMITIVE \
    static inline __attribute__((always_inline)) LOWSTAR_TARGET_VAES512

typedef __m512i lowstar_vaes512;

/* A mask of the first `len` bytes, at most 64. A masked access touches no others. */
LOWSTAR_VAES512_PRIMITIVE __mmask64 lowstar_first_bytes(size_t len)
{
    return _bzhi_u64(UINT64_MAX, (unsigned)len);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_bitxor(lowstar_vaes512 a, lowstar_vaes512 b)
{
    return _mm512_xor_si512(a, b);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_splat(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return _mm512_broadcast_i32x4(lowstar_load_block(bytes));
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512 lowstar_vaes512_splat_halves(uint64_t low, uint64_t high)
{
    if (__builtin_constant_p(low | high)) { /* gcc would not fold the broadcast. */
        const long long a = (long long)low, b = (long long)high;
        return (__m512i){a, b, a, b, a, b, a, b};
    }
    return _mm512_broadcast_i32x4(lowstar_from_halves(low, high));
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 64);
    return _mm512_loadu_si512(bytes);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_load_partial(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 64);
    return _mm512_maskz_loadu_epi8(lowstar_first_bytes(bytes_len), bytes);
}

LOWSTAR_VAES512_PRIMITIVE void
lowstar_vaes512_store(lowstar_vaes512 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 64);
    _mm512_storeu_si512(bytes, a);
}

LOWSTAR_VAES512_PRIMITIVE void
lowstar_vaes512_store_partial(lowstar_vaes512 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 64);
    _mm512_mask_storeu_epi8(bytes, lowstar_first_bytes(bytes_len), a);
}

LOWSTAR_VAES512_PRIMITIVE void
lowstar_vaes512_store_first(lowstar_vaes512 a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    lowstar_store_block(_mm512_castsi512_si128(a), bytes);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512 lowstar_vaes512_truncate(lowstar_vaes512 a, size_t len)
{
    LOWSTAR_REQUIRE(len <= 64);
    return _mm512_maskz_mov_epi8(lowstar_first_bytes(len), a);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512 lowstar_vaes512_reverse_bytes(lowstar_vaes512 a)
{
    return _mm512_shuffle_epi8(a, lowstar_vaes512_splat_halves(LOWSTAR_REVERSAL));
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512 lowstar_vaes512_swap_halves(lowstar_vaes512 a)
{
    return _mm512_shuffle_epi32(a, (_MM_PERM_ENUM)0x4e);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_add_words(lowstar_vaes512 a, lowstar_vaes512 b)
{
    return _mm512_add_epi32(a, b);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512 lowstar_vaes512_sum_lanes(lowstar_vaes512 a)
{
    const __m256i b = _mm256_xor_si256(_mm512_castsi512_si256(a), _mm512_extracti64x4_epi64(a, 1));
    const __m128i sum = _mm_xor_si128(_mm256_castsi256_si128(b), _mm256_extracti128_si256(b, 1));
    return _mm512_inserti32x4(_mm512_setzero_si512(), sum, 0);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512 lowstar_vaes512_pin(lowstar_vaes512 a)
{
    __asm__ volatile("" : "+v"(a) : : "memory");
    return a;
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_aes_round(lowstar_vaes512 a, lowstar_vaes512 key)
{
    return _mm512_aesenc_epi128(a, key);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_aes_last_round(lowstar_vaes512 a, lowstar_vaes512 key)
{
    return _mm512_aesenclast_epi128(a, key);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_mul_low(lowstar_vaes512 a, lowstar_vaes512 b)
{
    return _mm512_clmulepi64_epi128(a, b, 0x00);
}

LOWSTAR_VAES512_PRIMITIVE lowstar_vaes512
lowstar_vaes512_mul_high(lowstar_vaes512 a, lowstar_vaes512 b)
{
    return _mm512_clmulepi64_epi128(a, b, 0x11);
}
#endif /* LOWSTAR_VAES512 */

/* The primitives on blocks, on AArch64's AES and PMULL. */
#if LOWSTAR_ARMAES
#include <arm_neon.h>

#define LOWSTAR_ARMAES_PRIMITIVE static inline __attribute__((always_inline)) LOWSTAR_TARGET_ARMAES

typedef uint8x16_t lowstar_armaes;

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_bitxor(lowstar_armaes a, lowstar_armaes b)
{
    return veorq_u8(a, b);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_splat(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return vld1q_u8(bytes);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_splat_halves(uint64_t low, uint64_t high)
{
    return vcombine_u8(vcreate_u8(low), vcreate_u8(high));
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_load(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    return vld1q_u8(bytes);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes
lowstar_armaes_load_partial(const uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 16);
    uint64_t halves[2];
    lowstar_load_halves(halves, bytes, bytes_len);
    return lowstar_armaes_splat_halves(halves[0], halves[1]);
}

LOWSTAR_ARMAES_PRIMITIVE void
lowstar_armaes_store(lowstar_armaes a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    vst1q_u8(bytes, a);
}

LOWSTAR_ARMAES_PRIMITIVE void
lowstar_armaes_store_partial(lowstar_armaes a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len <= 16);
    const uint64x2_t halves = vreinterpretq_u64_u8(a);
    lowstar_store_halves(vgetq_lane_u64(halves, 0), vgetq_lane_u64(halves, 1), bytes, bytes_len);
}

LOWSTAR_ARMAES_PRIMITIVE void
lowstar_armaes_store_first(lowstar_armaes a, uint8_t *bytes, size_t bytes_len)
{
    LOWSTAR_REQUIRE(bytes_len >= 16);
    vst1q_u8(bytes, a);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_truncate(lowstar_armaes a, size_t len)
{
    LOWSTAR_REQUIRE(len <= 16);
    return vandq_u8(a, vld1q_u8(lowstar_byte_mask(len)));
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_reverse_bytes(lowstar_armaes a)
{
    const uint8x16_t halves = vrev64q_u8(a);
    return vextq_u8(halves, halves, 8);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_swap_halves(lowstar_armaes a)
{
    return vextq_u8(a, a, 8);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_add_words(lowstar_armaes a, lowstar_armaes b)
{
    return vreinterpretq_u8_u32(vaddq_u32(vreinterpretq_u32_u8(a), vreinterpretq_u32_u8(b)));
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_sum_lanes(lowstar_armaes a)
{
    return a;
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_pin(lowstar_armaes a)
{
    return a; /* A barrier would stop the folding below. */
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes
lowstar_armaes_aes_round(lowstar_armaes a, lowstar_armaes key)
{
    /* AESE adds a key first. Compilers fold the XOR of one round into the next one's AESE. */
    return veorq_u8(vaesmcq_u8(vaeseq_u8(a, vdupq_n_u8(0))), key);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes
lowstar_armaes_aes_last_round(lowstar_armaes a, lowstar_armaes key)
{
    return veorq_u8(vaeseq_u8(a, vdupq_n_u8(0)), key);
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_mul_low(lowstar_armaes a, lowstar_armaes b)
{
    const poly64x2_t x = vreinterpretq_p64_u8(a), y = vreinterpretq_p64_u8(b);
    return vreinterpretq_u8_p128(vmull_p64(vgetq_lane_p64(x, 0), vgetq_lane_p64(y, 0)));
}

LOWSTAR_ARMAES_PRIMITIVE lowstar_armaes lowstar_armaes_mul_high(lowstar_armaes a, lowstar_armaes b)
{
    return vreinterpretq_u8_p128(vmull_high_p64(vreinterpretq_p64_u8(a), vreinterpretq_p64_u8(b)));
}
#endif /* LOWSTAR_ARMAES */

#endif /* LOWSTAR_H */
