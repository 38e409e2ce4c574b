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
