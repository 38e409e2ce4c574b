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
