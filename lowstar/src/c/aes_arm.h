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
