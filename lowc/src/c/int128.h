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
