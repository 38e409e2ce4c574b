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
