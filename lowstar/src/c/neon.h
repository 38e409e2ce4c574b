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
