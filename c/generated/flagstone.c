/* Written by lowc from Rust. Change that, and not this file. */

#define LOWSTAR_VERIFIED
#include "flagstone.h"
#include "lowstar.h"

/*
 * The parts of this file:
 *
 * - core::num
 * - lowstar::cpu
 * - lowstar::mask
 * - lowstar::vector, for AVX2
 * - lowstar::vector, for AVX512
 * - lowstar::vector, for NEON
 * - flagstone_primitives::kernel
 * - flagstone_primitives::sha2
 * - flagstone_primitives::words
 * - flagstone_primitives::aes
 * - flagstone_primitives::aes, for AESNI
 * - flagstone_primitives::aes, for ARMAES
 * - flagstone_primitives::aes, for VAES256
 * - flagstone_primitives::aes, for VAES512
 * - flagstone_primitives::ghash
 * - flagstone_primitives::ghash, for AESNI
 * - flagstone_primitives::ghash, for ARMAES
 * - flagstone_primitives::ghash, for VAES256
 * - flagstone_primitives::ghash, for VAES512
 * - flagstone_primitives::gcm
 * - flagstone_primitives::gcm, for AESNI
 * - flagstone_primitives::gcm, for ARMAES
 * - flagstone_primitives::gcm, for VAES256
 * - flagstone_primitives::gcm, for VAES512
 * - flagstone_primitives::poly1305
 * - flagstone_primitives::poly1305, for AVX2
 * - flagstone_primitives::poly1305, for AVX512
 * - flagstone_primitives::poly1305, for NEON
 * - flagstone_primitives::stream
 * - flagstone_primitives::stream, for AVX2
 * - flagstone_primitives::stream, for AVX512
 * - flagstone_primitives::stream, for NEON
 * - flagstone_primitives::chacha20
 * - flagstone_primitives::chacha20, for AVX2
 * - flagstone_primitives::chacha20, for AVX512
 * - flagstone_primitives::chacha20, for NEON
 * - flagstone_primitives::chacha20_poly1305
 * - flagstone_primitives::chacha20_poly1305, for AVX2
 * - flagstone_primitives::pieces
 * - flagstone_primitives::salsa20
 * - flagstone_primitives::salsa20, for AVX2
 * - flagstone_primitives::salsa20, for AVX512
 * - flagstone_primitives::salsa20, for NEON
 * - flagstone_primitives::x25519
 * - flagstone_primitives::x25519, for AVX2
 * - flagstone_aead::aes_gcm
 * - flagstone_aead::chacha
 * - flagstone_aead::hops
 * - flagstone_aead::buffers
 * - flagstone_aead::hazmat
 * - flagstone_aead::key
 * - flagstone_aead::xchacha
 * - flagstone_nacl::keys
 * - flagstone_nacl::secretbox
 * - flagstone_nacl::hazmat
 * - flagstone_record::alert
 * - flagstone_record::cipher
 * - flagstone_record::control
 * - flagstone_record::error
 * - flagstone_record::format
 * - flagstone_record::spec
 * - flagstone_record::suite
 * - flagstone_record::protect
 * - flagstone_record::machine
 * - flagstone_record::quic
 * - flagstone_c_api::inbox
 * - flagstone_c_api::pieces
 * - flagstone_c_api::record
 * - flagstone_c_api::status
 * - flagstone_c_api::shapes
 * - flagstone_c_api::tls
 * - flagstone_c_api::connection
 * - The API
 */

/*
 * =================================================================================================
 * core::num
 * =================================================================================================
 */

static inline bool usize_mul_overflows(size_t self, size_t other)
{
    return other != 0 && self > SIZE_MAX / other;
}

/*
 * =================================================================================================
 * lowstar::cpu
 * =================================================================================================
 */

typedef flagstone_private_option_tag Option_Avx512;

typedef flagstone_private_option_tag Option_Avx2;

typedef flagstone_private_option_tag Option_Neon;

typedef flagstone_private_option_tag Option_Vaes512;

typedef flagstone_private_option_tag Option_Vaes256;

typedef flagstone_private_option_tag Option_AesNi;

typedef flagstone_private_option_tag Option_ArmAes;

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_Avx512 cpu_avx512_detect(void)
{
    if (lowstar_has_avx512()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_Avx2 cpu_avx2_detect(void)
{
    if (lowstar_has_avx2()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_Neon cpu_neon_detect(void)
{
    if (lowstar_has_neon()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_Vaes512 cpu_vaes512_detect(void)
{
    if (lowstar_has_vaes512()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_Vaes256 cpu_vaes256_detect(void)
{
    if (lowstar_has_vaes256()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_AesNi cpu_aes_ni_detect(void)
{
    if (lowstar_has_aesni()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/* The token, if the CPU has the instructions and the OS saves their registers. */
static inline Option_ArmAes cpu_arm_aes_detect(void)
{
    if (lowstar_has_armaes()) {
        return FLAGSTONE_PRIVATE_OPTION_SOME;
    }
    return FLAGSTONE_PRIVATE_OPTION_NONE;
}

/*
 * =================================================================================================
 * lowstar::mask
 * =================================================================================================
 */

/* A secret condition, held as all ones or all zeros behind a value barrier. */
typedef struct Mask {
    uint64_t bits;
} Mask;

/* True if the lowest bit of `value` is set. */
LOWSTAR_INLINE Mask mask_from_bit(uint64_t value)
{
    const uint64_t bit = value & 1;
    return (Mask){.bits = lowstar_barrier_u64(0 - bit)};
}

/* `yes` if true, `no` if false. */
LOWSTAR_INLINE uint64_t mask_select(Mask self, uint64_t yes, uint64_t no)
{
    return (yes & self.bits) | (no & ~self.bits);
}

/* True if `value` is zero. */
LOWSTAR_INLINE Mask mask_is_zero(uint64_t value)
{
    /* The barrier keeps the optimizer from leaving the caller's loop at the first set bit. */
    const uint64_t value2 = lowstar_barrier_u64(value);
    return mask_from_bit(~(value2 | (0 - value2)) >> 63);
}

/*
 * =================================================================================================
 * lowstar::vector, for AVX2
 * =================================================================================================
 */

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void vector_unzip_rows_u32x8(lowstar_u32x8 out[4], const lowstar_u32x8 v[4])
{
    out[0] = lowstar_u32x8_even_rows(v[0], v[1]);
    out[1] = lowstar_u32x8_even_rows(v[2], v[3]);
    out[2] = lowstar_u32x8_odd_rows(v[0], v[1]);
    out[3] = lowstar_u32x8_odd_rows(v[2], v[3]);
}

/* Reorders rows so that the result reads: row 0 of each vector, then row 1 of each, and so on. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void vector_transpose_rows_u32x8(lowstar_u32x8 out[4],
                                                       const lowstar_u32x8 v[4])
{
    vector_unzip_rows_u32x8(out, v);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void vector_unzip_words_u32x8(lowstar_u32x8 out[4], const lowstar_u32x8 v[4])
{
    out[0] = lowstar_u32x8_even_words(v[0], v[1]);
    out[1] = lowstar_u32x8_even_words(v[2], v[3]);
    out[2] = lowstar_u32x8_odd_words(v[0], v[1]);
    out[3] = lowstar_u32x8_odd_words(v[2], v[3]);
}

/* Within each row, word `j` of vector `i` trades places with word `i` of vector `j`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void vector_transpose_words_u32x8(lowstar_u32x8 out[4],
                                                        const lowstar_u32x8 v[4])
{
    lowstar_u32x8 next_v[4];
    vector_unzip_words_u32x8(next_v, v);
    vector_unzip_words_u32x8(out, next_v);
    LOWSTAR_WIPE_VECTORS(next_v, sizeof next_v);
}
#endif

/*
 * =================================================================================================
 * lowstar::vector, for AVX512
 * =================================================================================================
 */

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void vector_unzip_rows_u32x16(lowstar_u32x16 out[4],
                                                    const lowstar_u32x16 v[4])
{
    out[0] = lowstar_u32x16_even_rows(v[0], v[1]);
    out[1] = lowstar_u32x16_even_rows(v[2], v[3]);
    out[2] = lowstar_u32x16_odd_rows(v[0], v[1]);
    out[3] = lowstar_u32x16_odd_rows(v[2], v[3]);
}

/* Reorders rows so that the result reads: row 0 of each vector, then row 1 of each, and so on. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void vector_transpose_rows_u32x16(lowstar_u32x16 out[4],
                                                        const lowstar_u32x16 v[4])
{
    lowstar_u32x16 next_v[4];
    vector_unzip_rows_u32x16(next_v, v);
    vector_unzip_rows_u32x16(out, next_v);
    LOWSTAR_WIPE_VECTORS(next_v, sizeof next_v);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void vector_unzip_words_u32x16(lowstar_u32x16 out[4],
                                                     const lowstar_u32x16 v[4])
{
    out[0] = lowstar_u32x16_even_words(v[0], v[1]);
    out[1] = lowstar_u32x16_even_words(v[2], v[3]);
    out[2] = lowstar_u32x16_odd_words(v[0], v[1]);
    out[3] = lowstar_u32x16_odd_words(v[2], v[3]);
}

/* Within each row, word `j` of vector `i` trades places with word `i` of vector `j`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void vector_transpose_words_u32x16(
    lowstar_u32x16 out[4], const lowstar_u32x16 v[4])
{
    lowstar_u32x16 next_v[4];
    vector_unzip_words_u32x16(next_v, v);
    vector_unzip_words_u32x16(out, next_v);
    LOWSTAR_WIPE_VECTORS(next_v, sizeof next_v);
}
#endif

/*
 * =================================================================================================
 * lowstar::vector, for NEON
 * =================================================================================================
 */

#if LOWSTAR_NEON
/* Reorders rows so that the result reads: row 0 of each vector, then row 1 of each, and so on. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void vector_transpose_rows_u32x4(lowstar_u32x4 v[4])
{
    (void)v;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void vector_unzip_words_u32x4(lowstar_u32x4 out[4], const lowstar_u32x4 v[4])
{
    out[0] = lowstar_u32x4_even_words(v[0], v[1]);
    out[1] = lowstar_u32x4_even_words(v[2], v[3]);
    out[2] = lowstar_u32x4_odd_words(v[0], v[1]);
    out[3] = lowstar_u32x4_odd_words(v[2], v[3]);
}

/* Within each row, word `j` of vector `i` trades places with word `i` of vector `j`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void vector_transpose_words_u32x4(lowstar_u32x4 out[4],
                                                        const lowstar_u32x4 v[4])
{
    lowstar_u32x4 next_v[4];
    vector_unzip_words_u32x4(next_v, v);
    vector_unzip_words_u32x4(out, next_v);
    LOWSTAR_WIPE_VECTORS(next_v, sizeof next_v);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::kernel
 * =================================================================================================
 */

/* A `Kernel`'s token. */
typedef enum {
    KERNEL_CHOICE_PORTABLE,
    KERNEL_CHOICE_AVX2,
    KERNEL_CHOICE_AVX512,
    KERNEL_CHOICE_NEON,
} kernel_Choice;

/*
 * One implementation of ChaCha20, Salsa20 and Poly1305 that this CPU can run. All give the same
 * results.
 */
typedef struct Kernel {
    kernel_Choice choice;
} Kernel;

/* The fastest kernel that this CPU can run. */
static inline Kernel kernel_best(void)
{
    kernel_Choice choice;
    if (cpu_avx512_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = KERNEL_CHOICE_AVX512;
    } else if (cpu_avx2_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = KERNEL_CHOICE_AVX2;
    } else if (cpu_neon_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = KERNEL_CHOICE_NEON;
    } else {
        choice = KERNEL_CHOICE_PORTABLE;
    }
    return (Kernel){.choice = choice};
}

/* The CPU's token, for Flagstone's other crates. */
static inline kernel_Choice kernel_choice(Kernel self)
{
    return self.choice;
}

/* The CPU's token, for Flagstone's other crates. */
static inline flagstone_private_kernel_aes_choice aes_kernel_choice(
    flagstone_private_aes_kernel self)
{
    return self.choice;
}

/* The fastest kernel that this CPU can run. */
static inline flagstone_private_aes_kernel aes_kernel_best(void)
{
    flagstone_private_kernel_aes_choice choice;
    if (cpu_vaes512_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512;
    } else if (cpu_vaes256_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256;
    } else if (cpu_aes_ni_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI;
    } else if (cpu_arm_aes_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
        choice = FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES;
    } else {
        choice = FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE;
    }
    return (flagstone_private_aes_kernel){.choice = choice};
}

/*
 * =================================================================================================
 * flagstone_primitives::sha2
 * =================================================================================================
 */

#define SHA2_SHA256_WORD_LEN 4
#define SHA2_SHA384_WORD_LEN 8

/* The bytes in a block, which has 16 words. */
#define SHA2_CONSTANTS_SHA256_BLOCK_LEN 64
/* The bytes in a block, which has 16 words. */
#define SHA2_CONSTANTS_SHA384_BLOCK_LEN 128

static const uint8_t SHA2_EXPAND_LABEL_TEXT[6] = {'t', 'l', 's', '1', '3', ' '};

/* Section 4.1: the rotations of Σ0 and Σ1, and the two rotations and the shift of σ0 and σ1. */
static const uint32_t SHA2_CONSTANTS_SHA256_BIG_SIGMA[2][3] = {{2, 13, 22}, {6, 11, 25}};

static const uint32_t SHA2_CONSTANTS_SHA256_SMALL_SIGMA[2][3] = {{7, 18, 3}, {17, 19, 10}};

/* Section 5.3: the fractions of the square roots of the first 8 primes. */
static const uint32_t SHA2_CONSTANTS_SHA256_INITIAL[8] = {
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};

/* Section 4.2: the fractions of the cube roots of the first primes, one for each round. */
static const uint32_t SHA2_CONSTANTS_SHA256_K[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

/* Section 4.1: the rotations of Σ0 and Σ1, and the two rotations and the shift of σ0 and σ1. */
static const uint32_t SHA2_CONSTANTS_SHA384_BIG_SIGMA[2][3] = {{28, 34, 39}, {14, 18, 41}};

static const uint32_t SHA2_CONSTANTS_SHA384_SMALL_SIGMA[2][3] = {{1, 8, 7}, {19, 61, 6}};

/* Section 5.3: the fractions of the square roots of the 9th to the 16th prime. */
static const uint64_t SHA2_CONSTANTS_SHA384_INITIAL[8] = {
    UINT64_C(0xcbbb9d5dc1059ed8), UINT64_C(0x629a292a367cd507), UINT64_C(0x9159015a3070dd17),
    UINT64_C(0x152fecd8f70e5939), UINT64_C(0x67332667ffc00b31), UINT64_C(0x8eb44a8768581511),
    UINT64_C(0xdb0c2e0d64f98fa7), UINT64_C(0x47b5481dbefa4fa4),
};

/* Section 4.2: the fractions of the cube roots of the first primes, one for each round. */
static const uint64_t SHA2_CONSTANTS_SHA384_K[80] = {
    UINT64_C(0x428a2f98d728ae22), UINT64_C(0x7137449123ef65cd), UINT64_C(0xb5c0fbcfec4d3b2f),
    UINT64_C(0xe9b5dba58189dbbc), UINT64_C(0x3956c25bf348b538), UINT64_C(0x59f111f1b605d019),
    UINT64_C(0x923f82a4af194f9b), UINT64_C(0xab1c5ed5da6d8118), UINT64_C(0xd807aa98a3030242),
    UINT64_C(0x12835b0145706fbe), UINT64_C(0x243185be4ee4b28c), UINT64_C(0x550c7dc3d5ffb4e2),
    UINT64_C(0x72be5d74f27b896f), UINT64_C(0x80deb1fe3b1696b1), UINT64_C(0x9bdc06a725c71235),
    UINT64_C(0xc19bf174cf692694), UINT64_C(0xe49b69c19ef14ad2), UINT64_C(0xefbe4786384f25e3),
    UINT64_C(0x0fc19dc68b8cd5b5), UINT64_C(0x240ca1cc77ac9c65), UINT64_C(0x2de92c6f592b0275),
    UINT64_C(0x4a7484aa6ea6e483), UINT64_C(0x5cb0a9dcbd41fbd4), UINT64_C(0x76f988da831153b5),
    UINT64_C(0x983e5152ee66dfab), UINT64_C(0xa831c66d2db43210), UINT64_C(0xb00327c898fb213f),
    UINT64_C(0xbf597fc7beef0ee4), UINT64_C(0xc6e00bf33da88fc2), UINT64_C(0xd5a79147930aa725),
    UINT64_C(0x06ca6351e003826f), UINT64_C(0x142929670a0e6e70), UINT64_C(0x27b70a8546d22ffc),
    UINT64_C(0x2e1b21385c26c926), UINT64_C(0x4d2c6dfc5ac42aed), UINT64_C(0x53380d139d95b3df),
    UINT64_C(0x650a73548baf63de), UINT64_C(0x766a0abb3c77b2a8), UINT64_C(0x81c2c92e47edaee6),
    UINT64_C(0x92722c851482353b), UINT64_C(0xa2bfe8a14cf10364), UINT64_C(0xa81a664bbc423001),
    UINT64_C(0xc24b8b70d0f89791), UINT64_C(0xc76c51a30654be30), UINT64_C(0xd192e819d6ef5218),
    UINT64_C(0xd69906245565a910), UINT64_C(0xf40e35855771202a), UINT64_C(0x106aa07032bbd1b8),
    UINT64_C(0x19a4c116b8d2d0c8), UINT64_C(0x1e376c085141ab53), UINT64_C(0x2748774cdf8eeb99),
    UINT64_C(0x34b0bcb5e19b48a8), UINT64_C(0x391c0cb3c5c95a63), UINT64_C(0x4ed8aa4ae3418acb),
    UINT64_C(0x5b9cca4f7763e373), UINT64_C(0x682e6ff3d6b2b8a3), UINT64_C(0x748f82ee5defb2fc),
    UINT64_C(0x78a5636f43172f60), UINT64_C(0x84c87814a1f0ab72), UINT64_C(0x8cc702081a6439ec),
    UINT64_C(0x90befffa23631e28), UINT64_C(0xa4506cebde82bde9), UINT64_C(0xbef9a3f7b2c67915),
    UINT64_C(0xc67178f2e372532b), UINT64_C(0xca273eceea26619c), UINT64_C(0xd186b8c721c0c207),
    UINT64_C(0xeada7dd6cde0eb1e), UINT64_C(0xf57d4f7fee6ed178), UINT64_C(0x06f067aa72176fba),
    UINT64_C(0x0a637dc5a2c898a6), UINT64_C(0x113f9804bef90dae), UINT64_C(0x1b710b35131c471b),
    UINT64_C(0x28db77f523047d84), UINT64_C(0x32caab7b40c72493), UINT64_C(0x3c9ebe0a15c9bebc),
    UINT64_C(0x431d67c49c100d4c), UINT64_C(0x4cc5d4becb3e42b6), UINT64_C(0x597f299cfc657e2a),
    UINT64_C(0x5fcb6fab3ad6faec), UINT64_C(0x6c44198c4a475817),
};

static void sha2_sha256_fill_pad(const uint8_t *key, size_t key_len, uint8_t mask, uint8_t pad[64])
{
    for (size_t i = 0; i < SHA2_CONSTANTS_SHA256_BLOCK_LEN; i++) {
        pad[i] = (uint8_t)((i < key_len ? key[i] : 0) ^ mask);
    }
}

/* Section 5.1: the blocks in a padded message of `len` bytes. Its length takes two words. */
static size_t sha2_spec_block_count(size_t len, size_t block_len)
{
    const size_t value = len + 1 + block_len / 8;
    return value / block_len + (size_t)(value % block_len != 0);
}

/* Byte `i` of `head`, `rest` and their padding (section 5.1), which ends at `end`. */
static uint8_t sha2_padded(const uint8_t *head, size_t head_len, const uint8_t *rest,
                           size_t rest_len, size_t end, size_t i)
{
    const size_t len = head_len + rest_len;
    if (i < head_len) {
        return head[i];
    }
    if (i < len) {
        return rest[i - head_len];
    }
    if (i == len) {
        return 0x80;
    }
    if (end - i > 8) {
        return 0;
    }
    uint8_t bytes[8];
    lowstar_store_be_u64(bytes, 8 * (uint64_t)len);
    return bytes[8 - (end - i)];
}

LOWSTAR_INLINE uint32_t sha2_sha256_small_sigma(size_t n, uint32_t x)
{
    const uint32_t *by = SHA2_CONSTANTS_SHA256_SMALL_SIGMA[n];
    return lowstar_rotr_u32(x, by[0]) ^ lowstar_rotr_u32(x, by[1]) ^ (x >> by[2]);
}

LOWSTAR_INLINE uint32_t sha2_sha256_big_sigma(size_t n, uint32_t x)
{
    const uint32_t *by = SHA2_CONSTANTS_SHA256_BIG_SIGMA[n];
    return lowstar_rotr_u32(x, by[0]) ^ lowstar_rotr_u32(x, by[1]) ^ lowstar_rotr_u32(x, by[2]);
}

/* Sections 6.2.2 and 6.4.2, with only the last 16 words of the schedule. */
static void sha2_sha256_compress(uint32_t state[8], const uint8_t block[64])
{
    uint32_t w[16] = {0};
    uint32_t a = state[0];
    uint32_t b = state[1];
    uint32_t c = state[2];
    uint32_t d = state[3];
    uint32_t e = state[4];
    uint32_t f = state[5];
    uint32_t g = state[6];
    uint32_t h = state[7];
    for (size_t t = 0; t < 64; t++) {
        uint32_t tmp;
        if (t < 16) {
            tmp = lowstar_load_be_u32(block + SHA2_SHA256_WORD_LEN * t);
        } else {
            tmp = sha2_sha256_small_sigma(1, w[(t - 2) % 16]) + w[(t - 7) % 16] +
                  sha2_sha256_small_sigma(0, w[(t - 15) % 16]) + w[t % 16];
        }
        w[t % 16] = tmp;
        const uint32_t t1 = h + sha2_sha256_big_sigma(1, e) + ((e & f) ^ (~e & g)) +
                            SHA2_CONSTANTS_SHA256_K[t] + w[t % 16];
        const uint32_t t2 = sha2_sha256_big_sigma(0, a) + ((a & b) ^ (a & c) ^ (b & c));
        h = g;
        g = f;
        f = e;
        e = d + t1;
        d = c;
        c = b;
        b = a;
        a = t1 + t2;
    }
    w[0] = a;
    w[1] = b;
    w[2] = c;
    w[3] = d;
    w[4] = e;
    w[5] = f;
    w[6] = g;
    w[7] = h;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        state[i] = w[i] + state[i];
    }
    lowstar_wipe(w, sizeof w);
}

static void sha2_sha256_absorb(const uint8_t *head, size_t head_len, const uint8_t *rest,
                               size_t rest_len, uint32_t state[8])
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        state[i] = SHA2_CONSTANTS_SHA256_INITIAL[i];
    }
    const size_t count =
        sha2_spec_block_count(head_len + rest_len, SHA2_CONSTANTS_SHA256_BLOCK_LEN);
    for (size_t n = 0; n < count; n++) {
        uint8_t block[64];
        for (size_t i = 0; i < SHA2_CONSTANTS_SHA256_BLOCK_LEN; i++) {
            block[i] = sha2_padded(head, head_len, rest, rest_len,
                                   count * SHA2_CONSTANTS_SHA256_BLOCK_LEN,
                                   n * SHA2_CONSTANTS_SHA256_BLOCK_LEN + i);
        }
        sha2_sha256_compress(state, block);
        lowstar_wipe(block, 64);
    }
}

/* Fills `digest` with the start of the digest of `head` and then `rest`. */
static void sha2_sha256_hash(const uint8_t *head, size_t head_len, const uint8_t *rest,
                             size_t rest_len, uint8_t *digest, size_t digest_len)
{
    uint32_t state[8] = {0};
    sha2_sha256_absorb(head, head_len, rest, rest_len, state);
    uint8_t bytes[32];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        lowstar_store_be_u32(bytes + SHA2_SHA256_WORD_LEN * i, state[i]);
    }
    memmove(digest, bytes, digest_len);
    lowstar_wipe(state, sizeof state);
    lowstar_wipe(bytes, 32);
}

/* Fills `tag` with the start of the HMAC (RFC 2104), under a key that fits a block. */
static void sha2_sha256_hmac(const uint8_t *key, size_t key_len, const uint8_t *message,
                             size_t message_len, uint8_t *tag, size_t tag_len)
{
    uint8_t pad[64] = {0};
    uint8_t inner[32] = {0};
    sha2_sha256_fill_pad(key, key_len, 0x36, pad);
    sha2_sha256_hash(pad, 64, message, message_len, inner, 32);
    sha2_sha256_fill_pad(key, key_len, 0x5c, pad);
    sha2_sha256_hash(pad, 64, inner, 32, tag, tag_len);
    lowstar_wipe(pad, 64);
    lowstar_wipe(inner, 32);
}

static void sha2_sha384_fill_pad(const uint8_t *key, size_t key_len, uint8_t mask, uint8_t pad[128])
{
    for (size_t i = 0; i < SHA2_CONSTANTS_SHA384_BLOCK_LEN; i++) {
        pad[i] = (uint8_t)((i < key_len ? key[i] : 0) ^ mask);
    }
}

LOWSTAR_INLINE uint64_t sha2_sha384_small_sigma(size_t n, uint64_t x)
{
    const uint32_t *by = SHA2_CONSTANTS_SHA384_SMALL_SIGMA[n];
    return lowstar_rotr_u64(x, by[0]) ^ lowstar_rotr_u64(x, by[1]) ^ (x >> by[2]);
}

LOWSTAR_INLINE uint64_t sha2_sha384_big_sigma(size_t n, uint64_t x)
{
    const uint32_t *by = SHA2_CONSTANTS_SHA384_BIG_SIGMA[n];
    return lowstar_rotr_u64(x, by[0]) ^ lowstar_rotr_u64(x, by[1]) ^ lowstar_rotr_u64(x, by[2]);
}

/* Sections 6.2.2 and 6.4.2, with only the last 16 words of the schedule. */
static void sha2_sha384_compress(uint64_t state[8], const uint8_t block[128])
{
    uint64_t w[16] = {0};
    uint64_t a = state[0];
    uint64_t b = state[1];
    uint64_t c = state[2];
    uint64_t d = state[3];
    uint64_t e = state[4];
    uint64_t f = state[5];
    uint64_t g = state[6];
    uint64_t h = state[7];
    for (size_t t = 0; t < 80; t++) {
        uint64_t tmp;
        if (t < 16) {
            tmp = lowstar_load_be_u64(block + SHA2_SHA384_WORD_LEN * t);
        } else {
            tmp = sha2_sha384_small_sigma(1, w[(t - 2) % 16]) + w[(t - 7) % 16] +
                  sha2_sha384_small_sigma(0, w[(t - 15) % 16]) + w[t % 16];
        }
        w[t % 16] = tmp;
        const uint64_t t1 = h + sha2_sha384_big_sigma(1, e) + ((e & f) ^ (~e & g)) +
                            SHA2_CONSTANTS_SHA384_K[t] + w[t % 16];
        const uint64_t t2 = sha2_sha384_big_sigma(0, a) + ((a & b) ^ (a & c) ^ (b & c));
        h = g;
        g = f;
        f = e;
        e = d + t1;
        d = c;
        c = b;
        b = a;
        a = t1 + t2;
    }
    w[0] = a;
    w[1] = b;
    w[2] = c;
    w[3] = d;
    w[4] = e;
    w[5] = f;
    w[6] = g;
    w[7] = h;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        state[i] = w[i] + state[i];
    }
    lowstar_wipe(w, sizeof w);
}

static void sha2_sha384_absorb(const uint8_t *head, size_t head_len, const uint8_t *rest,
                               size_t rest_len, uint64_t state[8])
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        state[i] = SHA2_CONSTANTS_SHA384_INITIAL[i];
    }
    const size_t count =
        sha2_spec_block_count(head_len + rest_len, SHA2_CONSTANTS_SHA384_BLOCK_LEN);
    for (size_t n = 0; n < count; n++) {
        uint8_t block[128];
        for (size_t i = 0; i < SHA2_CONSTANTS_SHA384_BLOCK_LEN; i++) {
            block[i] = sha2_padded(head, head_len, rest, rest_len,
                                   count * SHA2_CONSTANTS_SHA384_BLOCK_LEN,
                                   n * SHA2_CONSTANTS_SHA384_BLOCK_LEN + i);
        }
        sha2_sha384_compress(state, block);
        lowstar_wipe(block, 128);
    }
}

/* Fills `digest` with the start of the digest of `head` and then `rest`. */
static void sha2_sha384_hash(const uint8_t *head, size_t head_len, const uint8_t *rest,
                             size_t rest_len, uint8_t *digest, size_t digest_len)
{
    uint64_t state[8] = {0};
    sha2_sha384_absorb(head, head_len, rest, rest_len, state);
    uint8_t bytes[64];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        lowstar_store_be_u64(bytes + SHA2_SHA384_WORD_LEN * i, state[i]);
    }
    memmove(digest, bytes, digest_len);
    lowstar_wipe(state, sizeof state);
    lowstar_wipe(bytes, 64);
}

/* Fills `tag` with the start of the HMAC (RFC 2104), under a key that fits a block. */
static void sha2_sha384_hmac(const uint8_t *key, size_t key_len, const uint8_t *message,
                             size_t message_len, uint8_t *tag, size_t tag_len)
{
    uint8_t pad[128] = {0};
    uint8_t inner[48] = {0};
    sha2_sha384_fill_pad(key, key_len, 0x36, pad);
    sha2_sha384_hash(pad, 128, message, message_len, inner, 48);
    sha2_sha384_fill_pad(key, key_len, 0x5c, pad);
    sha2_sha384_hash(pad, 128, inner, 48, tag, tag_len);
    lowstar_wipe(pad, 128);
    lowstar_wipe(inner, 48);
}

/*
 * Fills `out` with HKDF-Expand-Label (RFC 8446, section 7.1) of `label` and no context. A secret
 * of 32 bytes picks SHA-256, and one of 48 SHA-384.
 *
 * Requires: secret_len == 32 || secret_len == 48
 */
static void sha2_expand_label(const uint8_t *secret, size_t secret_len, const uint8_t *label,
                              size_t label_len, uint8_t *out, size_t out_len)
{
    /* HkdfLabel, and then the counter of HKDF-Expand's first block. */
    uint8_t info[23] = {0};
    info[0] = 0;
    info[1] = (uint8_t)out_len;
    info[2] = (uint8_t)(6 + (uint8_t)label_len);
    memcpy(info + 3, SHA2_EXPAND_LABEL_TEXT, 6);
    memmove(info + 9, label, label_len);
    info[10 + label_len] = 1;
    const uint8_t *info2 = info;
    const size_t info_len = 11 + label_len;
    if (secret_len == 32) {
        sha2_sha256_hmac(secret, secret_len, info2, info_len, out, out_len);
    } else {
        sha2_sha384_hmac(secret, secret_len, info2, info_len, out, out_len);
    }
    lowstar_wipe(info, 23);
}

/*
 * =================================================================================================
 * flagstone_primitives::words
 * =================================================================================================
 */

/* The 32-bit word with index `i`. */
LOWSTAR_INLINE uint32_t words_load_word(const uint8_t *bytes, size_t i)
{
    return lowstar_load_le_u32(bytes + 4 * i);
}

LOWSTAR_INLINE void words_store_word(uint8_t *bytes, size_t i, uint32_t word)
{
    lowstar_store_le_u32(bytes + 4 * i, word);
}

/* The 64-bit word that starts at byte `start`. */
LOWSTAR_INLINE uint64_t words_load_u64(const uint8_t *bytes, size_t start)
{
    return lowstar_load_le_u64(bytes + start);
}

LOWSTAR_INLINE void words_store_u64(uint8_t *bytes, size_t start, uint64_t word)
{
    lowstar_store_le_u64(bytes + start, word);
}

/* Compares in constant time, and makes only the verdict public. */
static inline bool words_tags_match(const uint8_t expected[16], const uint8_t tag[16])
{
    const lowstar_u128 difference =
        lowstar_xor_u128(lowstar_load_le_u128(expected), lowstar_load_le_u128(tag));
    return lowstar_declassify_u64(
            mask_is_zero(lowstar_low(difference) | lowstar_high(difference)).bits) != 0;
}

/*
 * =================================================================================================
 * flagstone_primitives::aes
 * =================================================================================================
 */

/* The bytes in a block. */
#define AES_BLOCK_LEN 16

/* The bytes of one pass. */
#define AES_PORTABLE_PASS_LEN 64

/* The rounds that both key sizes have between their first and their last. */
#define AES_VECTOR_MIDDLE_ROUNDS 9

typedef struct tuple_array_U64_9_array_U64_9_array_U64_4 {
    uint64_t _0[9];
    uint64_t _1[9];
    uint64_t _2[4];
} tuple_array_U64_9_array_U64_9_array_U64_4;

typedef struct tuple_U64_U64 {
    uint64_t _0;
    uint64_t _1;
} tuple_U64_U64;

/* The round constants (section 5.2). */
static const uint8_t AES_RCON[10] = {1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80, 0x1b, 0x36};

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
static uint32_t aes_sub_word_aesni(uint32_t word);
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
static uint32_t aes_sub_word_vaes256(uint32_t word);
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
static uint32_t aes_sub_word_vaes512(uint32_t word);
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
static uint32_t aes_sub_word_armaes(uint32_t word);
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
static void aes_schedule_encrypt_block_aesni(const flagstone_private_aes_schedule *self,
                                             uint8_t block[16]);
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
static void aes_schedule_encrypt_block_vaes256(const flagstone_private_aes_schedule *self,
                                               uint8_t block[16]);
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
static void aes_schedule_encrypt_block_vaes512(const flagstone_private_aes_schedule *self,
                                               uint8_t block[16]);
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
static void aes_schedule_encrypt_block_armaes(const flagstone_private_aes_schedule *self,
                                              uint8_t block[16]);
#endif

/* Changes to the tower's basis. Gives both coordinates, and the norm's `c (a + b)²`. */
LOWSTAR_INLINE tuple_array_U64_9_array_U64_9_array_U64_4 aes_sbox_enter(const uint64_t x[8])
{
    const uint64_t t0 = x[4] ^ x[7];
    const uint64_t t1 = x[2] ^ x[4];
    const uint64_t t2 = x[1] ^ x[7];
    const uint64_t t3 = t0 ^ t1;
    const uint64_t t4 = t1 ^ t2;
    const uint64_t t5 = x[3] ^ t4;
    const uint64_t t6 = x[2] ^ t5;
    const uint64_t t7 = x[6] ^ t5;
    const uint64_t t8 = t0 ^ t7;
    const uint64_t t9 = x[0] ^ t6;
    const uint64_t t10 = x[0] ^ t8;
    const uint64_t t11 = x[5] ^ x[6];
    const uint64_t t12 = t6 ^ t11;
    const uint64_t t13 = t3 ^ t12;
    const uint64_t t14 = t9 ^ t12;
    const uint64_t t15 = t8 ^ t12;
    const uint64_t t16 = t6 ^ t15;
    const uint64_t t17 = x[7] ^ t14;
    const uint64_t t18 = t10 ^ t17;
    const uint64_t t19 = t0 ^ t17;
    const uint64_t t20 = t4 ^ t19;
    const uint64_t t21 = x[1] ^ t18;
    const uint64_t t22 = t3 ^ t20;
    return (tuple_array_U64_9_array_U64_9_array_U64_4){
        ._0 = {t22, t17, t2, t20, t19, t4, t3, t0, t1},
        ._1 = {t14, t10, t16, t9, x[0], t6, t12, t8, t15}, ._2 = {t21, t18, t7, t13},
    };
}

LOWSTAR_INLINE void aes_sbox_products(uint64_t products[9], const uint64_t a[9],
                                      const uint64_t b[9])
{
    memcpy(products, a, 9 * sizeof(uint64_t));
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 9; i++) {
        products[i] &= b[i];
    }
}

/* `sum`, plus the element of GF(16) that these products make. */
LOWSTAR_INLINE void aes_sbox_add_product(uint64_t out[4], const uint64_t sum[4],
                                         const uint64_t p[9])
{
    const uint64_t even = p[7] ^ p[8];
    const uint64_t odd = p[6] ^ p[7];
    out[0] = sum[0] ^ p[0] ^ p[2] ^ even;
    out[1] = sum[1] ^ p[1] ^ p[2] ^ odd;
    out[2] = sum[2] ^ p[3] ^ p[5] ^ even;
    out[3] = sum[3] ^ p[4] ^ p[5] ^ odd;
}

/* `(a, b)` times `(c, d)`, in GF(4). */
LOWSTAR_INLINE tuple_U64_U64 aes_sbox_multiply(uint64_t a, uint64_t b, uint64_t c, uint64_t d)
{
    const uint64_t cross = (a ^ b) & (c ^ d);
    return (tuple_U64_U64){._0 = (a & c) ^ cross, ._1 = (b & d) ^ cross};
}

/* Inverts in GF(16). In GF(4), inverting swaps the two bits. */
LOWSTAR_INLINE void aes_sbox_invert(uint64_t out[4], const uint64_t argument[4])
{
    const tuple_U64_U64 parts =
        aes_sbox_multiply(argument[0], argument[1], argument[2], argument[3]);
    const uint64_t p = parts._0;
    const uint64_t q = parts._1;
    const uint64_t e = q ^ (argument[0] ^ argument[1]) ^ (argument[2] ^ argument[3]);
    const uint64_t f = p ^ argument[0] ^ argument[2];
    const tuple_U64_U64 parts2 = aes_sbox_multiply(argument[2], argument[3], e, f);
    const uint64_t w = parts2._0;
    const uint64_t x = parts2._1;
    const tuple_U64_U64 parts3 = aes_sbox_multiply(argument[0], argument[1], e, f);
    const uint64_t y = parts3._0;
    const uint64_t z = parts3._1;
    out[0] = w;
    out[1] = x;
    out[2] = y;
    out[3] = z;
}

LOWSTAR_INLINE void aes_sbox_to_factor(uint64_t out[9], const uint64_t argument[4])
{
    out[0] = argument[0];
    out[1] = argument[1];
    out[2] = argument[0] ^ argument[1];
    out[3] = argument[2];
    out[4] = argument[3];
    out[5] = argument[2] ^ argument[3];
    out[6] = argument[0] ^ argument[2];
    out[7] = argument[1] ^ argument[3];
    out[8] = argument[0] ^ argument[1] ^ (argument[2] ^ argument[3]);
}

/*
 * From the products that make the inverse's two coordinates, changes back to AES's basis and
 * applies the affine map. The negations add 0x63.
 */
LOWSTAR_INLINE void aes_sbox_leave(const uint64_t p[9], const uint64_t q[9], uint64_t x[8])
{
    const uint64_t t0 = q[7] ^ q[8];
    const uint64_t t1 = q[3] ^ t0;
    const uint64_t t2 = p[0] ^ t1;
    const uint64_t t3 = p[2] ^ t2;
    const uint64_t t4 = p[3] ^ q[5];
    const uint64_t t5 = p[5] ^ q[2];
    const uint64_t t6 = p[4] ^ t5;
    const uint64_t t7 = p[6] ^ p[8];
    const uint64_t t8 = p[1] ^ q[0];
    const uint64_t t9 = q[1] ^ t6;
    const uint64_t t10 = p[5] ^ t4;
    const uint64_t t11 = p[7] ^ p[8];
    const uint64_t t12 = t0 ^ t8;
    const uint64_t t13 = p[1] ^ t2;
    const uint64_t t14 = p[2] ^ t6;
    const uint64_t t15 = q[5] ^ t11;
    const uint64_t t16 = p[7] ^ t9;
    const uint64_t t17 = p[0] ^ t12;
    const uint64_t t18 = t3 ^ t9;
    const uint64_t t19 = q[6] ^ q[7];
    const uint64_t t20 = t7 ^ t18;
    const uint64_t t21 = q[2] ^ t17;
    const uint64_t t22 = t12 ^ t14;
    const uint64_t t23 = p[4] ^ t13;
    const uint64_t t24 = t10 ^ t11;
    const uint64_t t25 = p[6] ^ t19;
    const uint64_t t26 = t3 ^ t15;
    const uint64_t t27 = q[4] ^ t20;
    const uint64_t t28 = t3 ^ t10;
    const uint64_t t29 = t1 ^ t24;
    const uint64_t t30 = t4 ^ t23;
    const uint64_t t31 = t16 ^ t25;
    const uint64_t t32 = t7 ^ t21;
    x[0] = ~t22;
    x[1] = ~t32;
    x[2] = t27;
    x[3] = t30;
    x[4] = t28;
    x[5] = ~t31;
    x[6] = ~t29;
    x[7] = t26;
}

/* SubBytes (FIPS 197, section 5.1.1). */
LOWSTAR_INLINE void aes_sbox_apply(uint64_t x[8])
{
    const tuple_array_U64_9_array_U64_9_array_U64_4 parts = aes_sbox_enter(x);
    uint64_t high[9];
    memcpy(high, parts._0, sizeof high);
    uint64_t low[9];
    memcpy(low, parts._1, sizeof low);
    uint64_t square[4];
    memcpy(square, parts._2, sizeof square);
    uint64_t p[9];
    aes_sbox_products(p, high, low);
    uint64_t inverse[9];
    uint64_t argument[4];
    uint64_t argument2[4];
    aes_sbox_add_product(argument2, square, p);
    aes_sbox_invert(argument, argument2);
    aes_sbox_to_factor(inverse, argument);
    uint64_t p2[9];
    aes_sbox_products(p2, inverse, low);
    uint64_t q[9];
    aes_sbox_products(q, inverse, high);
    aes_sbox_leave(p2, q, x);
    lowstar_wipe(square, sizeof square);
    lowstar_wipe(low, sizeof low);
    lowstar_wipe(high, sizeof high);
}

static uint32_t aes_portable_sub_word(uint32_t word)
{
    uint64_t x[8];
    LOWSTAR_UNROLL
    for (size_t b = 0; b < 8; b++) {
        x[b] = (uint64_t)word >> (uint32_t)b;
    }
    aes_sbox_apply(x);
    uint32_t out = 0;
    LOWSTAR_UNROLL
    for (size_t b = 0; b < 8; b++) {
        out |= ((uint32_t)x[b] & 0x01010101) << (uint32_t)b;
    }
    return out;
}

/* The S-box of each byte. */
static uint32_t aes_sub_word(flagstone_private_aes_kernel kernel, uint32_t word)
{
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(kernel);
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        return aes_portable_sub_word(word);
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
#if LOWSTAR_AESNI
        return aes_sub_word_aesni(word);
#else
        (void)word;
        LOWSTAR_TRAP();
#endif
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
#if LOWSTAR_VAES256
        return aes_sub_word_vaes256(word);
#else
        (void)word;
        LOWSTAR_TRAP();
#endif
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
#if LOWSTAR_VAES512
        return aes_sub_word_vaes512(word);
#else
        (void)word;
        LOWSTAR_TRAP();
#endif
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
#if LOWSTAR_ARMAES
        return aes_sub_word_armaes(word);
#else
        (void)word;
        LOWSTAR_TRAP();
#endif
    }
}

/*
 * Derives one round key from the one before it, and from the `earlier` one. With no `rcon`,
 * there is no rotation either.
 */
static void aes_schedule_derive(flagstone_private_aes_schedule *self, size_t round, size_t earlier,
                                uint8_t rcon)
{
    uint32_t word = aes_sub_word(self->kernel, words_load_word(self->round_keys, 4 * round - 1));
    if (rcon != 0) {
        word = lowstar_rotr_u32(word, 8) ^ (uint32_t)rcon;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        word ^= words_load_word(self->round_keys, 4 * earlier + i);
        words_store_word(self->round_keys, 4 * round + i, word);
    }
}

/*
 * Swaps bit `p + bits` of word `i` with bit `p` of word `i + words`. Both steps are powers of two,
 * which `p` and `i` lack.
 */
LOWSTAR_INLINE void aes_portable_trade(uint64_t x[8], size_t words, uint32_t bits)
{
    const uint64_t low_places = UINT64_MAX / (((uint64_t)1 << bits) + 1);
    for (size_t pair = 0; pair < 4; pair++) {
        const size_t i = pair / words * 2 * words + pair % words;
        const uint64_t moved = ((x[i] >> bits) ^ x[i + words]) & low_places;
        x[i + words] ^= moved;
        x[i] ^= moved << bits;
    }
}

/* Each step trades a bit of the word's index for a bit of the place in the word. */
LOWSTAR_INLINE void aes_portable_slice(uint64_t x[8], const uint8_t blocks[64])
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_load_le_u64(blocks + (i % 4 * AES_BLOCK_LEN + i / 4 * 8));
    }
    aes_portable_trade(x, 1, 1);
    aes_portable_trade(x, 2, 2);
    aes_portable_trade(x, 4, 8);
    aes_portable_trade(x, 4, 16);
    aes_portable_trade(x, 4, 32);
    aes_portable_trade(x, 4, 4);
}

/* Skews each round key, and slices each group of four as if they were four blocks. */
static void aes_portable_slice_round_keys(uint8_t round_keys[256])
{
    uint8_t skewed[64] = {0};
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 4; group++) {
        for (size_t i = 0; i < AES_PORTABLE_PASS_LEN; i++) {
            const size_t skew = i / AES_BLOCK_LEN;
            const size_t column = i / 4 % 4;
            const size_t row = i % 4;
            const size_t to = AES_BLOCK_LEN * skew + 4 * ((column + skew * row) % 4) + row;
            skewed[to] = round_keys[AES_PORTABLE_PASS_LEN * group + i];
        }
        uint64_t x[8];
        aes_portable_slice(x, skewed);
        LOWSTAR_UNROLL
        for (size_t b = 0; b < 8; b++) {
            words_store_u64(round_keys, AES_PORTABLE_PASS_LEN * group + 8 * b, x[b]);
        }
    }
    lowstar_wipe(skewed, 64);
}

/*
 * Expands 16 or 32 bytes (section 5.2) in place, so that no copy is left behind.
 *
 * Requires: bytes_len <= 32 && (bytes_len == 16 || bytes_len == 32)
 */
static void aes_schedule_set(flagstone_private_aes_schedule *self,
                             flagstone_private_aes_kernel kernel, const uint8_t *bytes,
                             size_t bytes_len)
{
    self->kernel = kernel;
    self->is_long = bytes_len == 32;
    memset(self->round_keys, 0, 256);
    memmove(self->round_keys, bytes, bytes_len);
    if (self->is_long) {
        LOWSTAR_UNROLL
        for (size_t round = 2; round < 15; round++) {
            const uint8_t rcon = (uint8_t)(round % 2 == 0 ? AES_RCON[round / 2 - 1] : 0);
            aes_schedule_derive(self, round, round - 2, rcon);
        }
    } else {
        LOWSTAR_UNROLL
        for (size_t round = 1; round < 11; round++) {
            aes_schedule_derive(self, round, round - 1, AES_RCON[round - 1]);
        }
    }
    if (aes_kernel_choice(kernel) == FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE) {
        aes_portable_slice_round_keys(self->round_keys);
    }
}

/* Requires: round < 15 */
LOWSTAR_INLINE void aes_portable_add_round_key(uint64_t x[8],
                                               const flagstone_private_aes_schedule *key,
                                               size_t round)
{
    const uint8_t *group = key->round_keys + round / 4 * AES_PORTABLE_PASS_LEN;
    LOWSTAR_UNROLL
    for (size_t b = 0; b < 8; b++) {
        const uint64_t bits =
            (words_load_u64(group, 8 * b) >> (uint32_t)(round % 4)) & (UINT64_MAX / 15);
        /* Each bit spreads to all four blocks. */
        x[b] ^= (bits << 4) - bits;
    }
}

LOWSTAR_INLINE void aes_portable_sub_bytes(uint64_t x[8])
{
    aes_sbox_apply(x);
}

/* Moves to each place the bit that is `rows` below it and `columns` to its right, going around. */
LOWSTAR_INLINE uint64_t aes_portable_turn(uint64_t plane, uint32_t rows, uint32_t columns)
{
    const uint64_t direct =
        lowstar_mul_u64(UINT64_C(0x01000100010001), (uint64_t)0xffff >> (4 * columns));
    const uint64_t turned = lowstar_rotr_u64(plane, 16 * rows + 4 * columns);
    return (turned & direct) | (lowstar_rotl_u64(turned, 16) & ~direct);
}

/*
 * Each byte becomes 2 (a + b) + b + (c + d), where a is the byte, and b, c and d are those below
 * it.
 *
 * Requires: skew < 4
 */
LOWSTAR_INLINE void aes_portable_mix_columns(uint64_t x[8], uint32_t skew)
{
    uint64_t sums[8] = {0};
    LOWSTAR_UNROLL
    for (size_t b = 0; b < 8; b++) {
        const uint64_t below = aes_portable_turn(x[b], 1, skew);
        sums[b] = x[b] ^ below;
        x[b] = below ^ aes_portable_turn(sums[b], 2, 2 * skew % 4);
    }
    /* Doubling shifts the bits up, and the top one comes back as 0x1b. */
    LOWSTAR_UNROLL
    for (size_t b = 0; b < 8; b++) {
        x[b] ^= sums[(b + 7) % 8];
    }
    x[1] ^= sums[7];
    x[3] ^= sums[7];
    x[4] ^= sums[7];
}

/* Both key sizes end with a skew of 2, which has swapped the halves of the odd rows. */
LOWSTAR_INLINE void aes_portable_straighten(uint64_t x[8])
{
    LOWSTAR_UNROLL
    for (size_t b = 0; b < 8; b++) {
        const uint64_t moved = (x[b] ^ (x[b] >> 8)) & UINT64_C(0xff000000ff0000);
        x[b] ^= moved ^ (moved << 8);
    }
}

LOWSTAR_INLINE void aes_portable_unslice(const uint64_t x_in[8], uint8_t blocks[64])
{
    uint64_t x[8];
    memcpy(x, x_in, sizeof x);
    aes_portable_trade(x, 4, 4);
    aes_portable_trade(x, 4, 32);
    aes_portable_trade(x, 4, 16);
    aes_portable_trade(x, 4, 8);
    aes_portable_trade(x, 2, 2);
    aes_portable_trade(x, 1, 1);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        words_store_u64(blocks, i % 4 * AES_BLOCK_LEN + i / 4 * 8, x[i]);
    }
    lowstar_wipe(x, sizeof x);
}

/* Encrypts four blocks in place. */
static void aes_portable_encrypt(const flagstone_private_aes_schedule *key, uint8_t blocks[64])
{
    const size_t rounds = key->is_long ? (size_t)14 : 10;
    uint64_t x[8];
    aes_portable_slice(x, blocks);
    aes_portable_add_round_key(x, key, 0);
    for (size_t round = 1; round < rounds; round++) {
        aes_portable_sub_bytes(x);
        switch (round % 4) {
        case 0:
            aes_portable_mix_columns(x, 0);
            break;
        case 1:
            aes_portable_mix_columns(x, 1);
            break;
        case 2:
            aes_portable_mix_columns(x, 2);
            break;
        default:
            aes_portable_mix_columns(x, 3);
            break;
        }
        aes_portable_add_round_key(x, key, round);
    }
    aes_portable_sub_bytes(x);
    aes_portable_add_round_key(x, key, rounds);
    aes_portable_straighten(x);
    aes_portable_unslice(x, blocks);
}

static void aes_portable_encrypt_block(const flagstone_private_aes_schedule *key, uint8_t block[16])
{
    uint8_t blocks[64] = {0};
    memcpy(blocks, block, 16);
    aes_portable_encrypt(key, blocks);
    memcpy(block, blocks, 16);
    lowstar_wipe(blocks, 64);
}

/* Encrypts one block in place. */
static void aes_schedule_encrypt_block(const flagstone_private_aes_schedule *self,
                                       uint8_t block[16])
{
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(self->kernel);
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        aes_portable_encrypt_block(self, block);
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
#if LOWSTAR_AESNI
        aes_schedule_encrypt_block_aesni(self, block);
#else
        (void)self, (void)block;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
#if LOWSTAR_VAES256
        aes_schedule_encrypt_block_vaes256(self, block);
#else
        (void)self, (void)block;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
#if LOWSTAR_VAES512
        aes_schedule_encrypt_block_vaes512(self, block);
#else
        (void)self, (void)block;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
#if LOWSTAR_ARMAES
        aes_schedule_encrypt_block_armaes(self, block);
#else
        (void)self, (void)block;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

/* The kernel that this key runs on. */
static inline flagstone_private_aes_kernel aes_schedule_kernel(
    const flagstone_private_aes_schedule *self)
{
    return self->kernel;
}

/* Erases the round keys. */
static inline void aes_schedule_wipe(flagstone_private_aes_schedule *self)
{
    lowstar_wipe(self->round_keys, 256);
}

/*
 * =================================================================================================
 * flagstone_primitives::aes, for AESNI
 * =================================================================================================
 */

typedef struct slice_u8 {
    const uint8_t *ptr;
    size_t len;
} slice_u8;

#if LOWSTAR_AESNI
/* ShiftRows does nothing to a state whose columns are all `word`. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE uint32_t aes_vector_sub_word_aesni(uint32_t word)
{
    const uint64_t pair = (uint64_t)word | ((uint64_t)word << 32);
    const lowstar_aesni zero = lowstar_aesni_splat_halves(0, 0);
    uint8_t bytes[16] = {0};
    lowstar_aesni_store_first(
        lowstar_aesni_aes_last_round(lowstar_aesni_splat_halves(pair, pair), zero), bytes, 16);
    return words_load_word(bytes, 0);
}

LOWSTAR_TARGET_AESNI
static uint32_t aes_sub_word_aesni(uint32_t word)
{
    return aes_vector_sub_word_aesni(word);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_round_aesni_1(const uint8_t *round_keys,
                                                    size_t round_keys_len, size_t index,
                                                    lowstar_aesni x[1])
{
    const lowstar_aesni round_key = lowstar_aesni_splat(round_keys + index * AES_BLOCK_LEN,
                                                        round_keys_len - index * AES_BLOCK_LEN);
    x[0] = lowstar_aesni_pin(lowstar_aesni_aes_round(x[0], round_key));
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_aesni_1(const flagstone_private_aes_schedule *key,
                                                        lowstar_aesni x[1])
{
    const lowstar_aesni first = lowstar_aesni_splat(key->round_keys, 256);
    x[0] = lowstar_aesni_bitxor(x[0], first);
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_aesni_1(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_finish_aesni_1(const uint8_t *round_keys,
                                                     size_t round_keys_len, lowstar_aesni x[1])
{
    const lowstar_aesni round_key = lowstar_aesni_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    x[0] = lowstar_aesni_aes_last_round(x[0], round_key);
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_aesni_1(const flagstone_private_aes_schedule *key,
                                                      lowstar_aesni x[1])
{
    const slice_u8 round_keys = aes_vector_start_aesni_1(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_aesni_1(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_aesni_1(round_keys.ptr, round_keys.len, x);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_block_aesni(
    const flagstone_private_aes_schedule *key, uint8_t block[16])
{
    lowstar_aesni x[1] = {lowstar_aesni_splat(block, 16)};
    aes_vector_encrypt_aesni_1(key, x);
    lowstar_aesni_store_first(x[0], block, 16);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_AESNI
static void aes_schedule_encrypt_block_aesni(const flagstone_private_aes_schedule *self,
                                             uint8_t block[16])
{
    aes_vector_encrypt_block_aesni(self, block);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_round_aesni_4(const uint8_t *round_keys,
                                                    size_t round_keys_len, size_t index,
                                                    lowstar_aesni x[4])
{
    const lowstar_aesni round_key = lowstar_aesni_splat(round_keys + index * AES_BLOCK_LEN,
                                                        round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_aesni_pin(lowstar_aesni_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_aesni_4(const flagstone_private_aes_schedule *key,
                                                        lowstar_aesni x[4])
{
    const lowstar_aesni first = lowstar_aesni_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_aesni_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_aesni_4(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_finish_aesni_4(const uint8_t *round_keys,
                                                     size_t round_keys_len, lowstar_aesni x[4])
{
    const lowstar_aesni round_key = lowstar_aesni_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_aesni_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_aesni_4(const flagstone_private_aes_schedule *key,
                                                      lowstar_aesni x[4])
{
    const slice_u8 round_keys = aes_vector_start_aesni_4(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_aesni_4(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_aesni_4(round_keys.ptr, round_keys.len, x);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_round_aesni_8(const uint8_t *round_keys,
                                                    size_t round_keys_len, size_t index,
                                                    lowstar_aesni x[8])
{
    const lowstar_aesni round_key = lowstar_aesni_splat(round_keys + index * AES_BLOCK_LEN,
                                                        round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_aesni_pin(lowstar_aesni_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_aesni_8(const flagstone_private_aes_schedule *key,
                                                        lowstar_aesni x[8])
{
    const lowstar_aesni first = lowstar_aesni_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_aesni_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_aesni_8(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_finish_aesni_8(const uint8_t *round_keys,
                                                     size_t round_keys_len, lowstar_aesni x[8])
{
    const lowstar_aesni round_key = lowstar_aesni_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_aesni_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_aesni_8(const flagstone_private_aes_schedule *key,
                                                      lowstar_aesni x[8])
{
    const slice_u8 round_keys = aes_vector_start_aesni_8(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_aesni_8(round_keys.ptr, round_keys.len, x);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::aes, for ARMAES
 * =================================================================================================
 */

#if LOWSTAR_ARMAES
/* ShiftRows does nothing to a state whose columns are all `word`. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE uint32_t aes_vector_sub_word_armaes(uint32_t word)
{
    const uint64_t pair = (uint64_t)word | ((uint64_t)word << 32);
    const lowstar_armaes zero = lowstar_armaes_splat_halves(0, 0);
    uint8_t bytes[16] = {0};
    lowstar_armaes_store_first(
        lowstar_armaes_aes_last_round(lowstar_armaes_splat_halves(pair, pair), zero), bytes, 16);
    return words_load_word(bytes, 0);
}

LOWSTAR_TARGET_ARMAES
static uint32_t aes_sub_word_armaes(uint32_t word)
{
    return aes_vector_sub_word_armaes(word);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_round_armaes_1(const uint8_t *round_keys,
                                                     size_t round_keys_len, size_t index,
                                                     lowstar_armaes x[1])
{
    const lowstar_armaes round_key = lowstar_armaes_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    x[0] = lowstar_armaes_pin(lowstar_armaes_aes_round(x[0], round_key));
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_armaes_1(
    const flagstone_private_aes_schedule *key, lowstar_armaes x[1])
{
    const lowstar_armaes first = lowstar_armaes_splat(key->round_keys, 256);
    x[0] = lowstar_armaes_bitxor(x[0], first);
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_armaes_1(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_finish_armaes_1(const uint8_t *round_keys,
                                                      size_t round_keys_len, lowstar_armaes x[1])
{
    const lowstar_armaes round_key = lowstar_armaes_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    x[0] = lowstar_armaes_aes_last_round(x[0], round_key);
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_armaes_1(const flagstone_private_aes_schedule *key,
                                                       lowstar_armaes x[1])
{
    const slice_u8 round_keys = aes_vector_start_armaes_1(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_armaes_1(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_armaes_1(round_keys.ptr, round_keys.len, x);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_block_armaes(
    const flagstone_private_aes_schedule *key, uint8_t block[16])
{
    lowstar_armaes x[1] = {lowstar_armaes_splat(block, 16)};
    aes_vector_encrypt_armaes_1(key, x);
    lowstar_armaes_store_first(x[0], block, 16);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_ARMAES
static void aes_schedule_encrypt_block_armaes(const flagstone_private_aes_schedule *self,
                                              uint8_t block[16])
{
    aes_vector_encrypt_block_armaes(self, block);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_round_armaes_4(const uint8_t *round_keys,
                                                     size_t round_keys_len, size_t index,
                                                     lowstar_armaes x[4])
{
    const lowstar_armaes round_key = lowstar_armaes_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_armaes_pin(lowstar_armaes_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_armaes_4(
    const flagstone_private_aes_schedule *key, lowstar_armaes x[4])
{
    const lowstar_armaes first = lowstar_armaes_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_armaes_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_armaes_4(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_finish_armaes_4(const uint8_t *round_keys,
                                                      size_t round_keys_len, lowstar_armaes x[4])
{
    const lowstar_armaes round_key = lowstar_armaes_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_armaes_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_armaes_4(const flagstone_private_aes_schedule *key,
                                                       lowstar_armaes x[4])
{
    const slice_u8 round_keys = aes_vector_start_armaes_4(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_armaes_4(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_armaes_4(round_keys.ptr, round_keys.len, x);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_round_armaes_8(const uint8_t *round_keys,
                                                     size_t round_keys_len, size_t index,
                                                     lowstar_armaes x[8])
{
    const lowstar_armaes round_key = lowstar_armaes_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_armaes_pin(lowstar_armaes_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_armaes_8(
    const flagstone_private_aes_schedule *key, lowstar_armaes x[8])
{
    const lowstar_armaes first = lowstar_armaes_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_armaes_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_armaes_8(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_finish_armaes_8(const uint8_t *round_keys,
                                                      size_t round_keys_len, lowstar_armaes x[8])
{
    const lowstar_armaes round_key = lowstar_armaes_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_armaes_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_armaes_8(const flagstone_private_aes_schedule *key,
                                                       lowstar_armaes x[8])
{
    const slice_u8 round_keys = aes_vector_start_armaes_8(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_armaes_8(round_keys.ptr, round_keys.len, x);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::aes, for VAES256
 * =================================================================================================
 */

#if LOWSTAR_VAES256
/* ShiftRows does nothing to a state whose columns are all `word`. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE uint32_t aes_vector_sub_word_vaes256(uint32_t word)
{
    const uint64_t pair = (uint64_t)word | ((uint64_t)word << 32);
    const lowstar_vaes256 zero = lowstar_vaes256_splat_halves(0, 0);
    uint8_t bytes[16] = {0};
    lowstar_vaes256_store_first(
        lowstar_vaes256_aes_last_round(lowstar_vaes256_splat_halves(pair, pair), zero), bytes, 16);
    return words_load_word(bytes, 0);
}

LOWSTAR_TARGET_VAES256
static uint32_t aes_sub_word_vaes256(uint32_t word)
{
    return aes_vector_sub_word_vaes256(word);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_round_vaes256_1(const uint8_t *round_keys,
                                                      size_t round_keys_len, size_t index,
                                                      lowstar_vaes256 x[1])
{
    const lowstar_vaes256 round_key = lowstar_vaes256_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    x[0] = lowstar_vaes256_pin(lowstar_vaes256_aes_round(x[0], round_key));
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_vaes256_1(
    const flagstone_private_aes_schedule *key, lowstar_vaes256 x[1])
{
    const lowstar_vaes256 first = lowstar_vaes256_splat(key->round_keys, 256);
    x[0] = lowstar_vaes256_bitxor(x[0], first);
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_vaes256_1(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_finish_vaes256_1(const uint8_t *round_keys,
                                                       size_t round_keys_len, lowstar_vaes256 x[1])
{
    const lowstar_vaes256 round_key = lowstar_vaes256_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    x[0] = lowstar_vaes256_aes_last_round(x[0], round_key);
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_vaes256_1(const flagstone_private_aes_schedule *key,
                                                        lowstar_vaes256 x[1])
{
    const slice_u8 round_keys = aes_vector_start_vaes256_1(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_vaes256_1(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_vaes256_1(round_keys.ptr, round_keys.len, x);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_block_vaes256(
    const flagstone_private_aes_schedule *key, uint8_t block[16])
{
    lowstar_vaes256 x[1] = {lowstar_vaes256_splat(block, 16)};
    aes_vector_encrypt_vaes256_1(key, x);
    lowstar_vaes256_store_first(x[0], block, 16);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_VAES256
static void aes_schedule_encrypt_block_vaes256(const flagstone_private_aes_schedule *self,
                                               uint8_t block[16])
{
    aes_vector_encrypt_block_vaes256(self, block);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_round_vaes256_4(const uint8_t *round_keys,
                                                      size_t round_keys_len, size_t index,
                                                      lowstar_vaes256 x[4])
{
    const lowstar_vaes256 round_key = lowstar_vaes256_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_vaes256_pin(lowstar_vaes256_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_vaes256_4(
    const flagstone_private_aes_schedule *key, lowstar_vaes256 x[4])
{
    const lowstar_vaes256 first = lowstar_vaes256_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_vaes256_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_vaes256_4(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_finish_vaes256_4(const uint8_t *round_keys,
                                                       size_t round_keys_len, lowstar_vaes256 x[4])
{
    const lowstar_vaes256 round_key = lowstar_vaes256_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_vaes256_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_vaes256_4(const flagstone_private_aes_schedule *key,
                                                        lowstar_vaes256 x[4])
{
    const slice_u8 round_keys = aes_vector_start_vaes256_4(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_vaes256_4(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_vaes256_4(round_keys.ptr, round_keys.len, x);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_round_vaes256_8(const uint8_t *round_keys,
                                                      size_t round_keys_len, size_t index,
                                                      lowstar_vaes256 x[8])
{
    const lowstar_vaes256 round_key = lowstar_vaes256_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_vaes256_pin(lowstar_vaes256_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_vaes256_8(
    const flagstone_private_aes_schedule *key, lowstar_vaes256 x[8])
{
    const lowstar_vaes256 first = lowstar_vaes256_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_vaes256_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_vaes256_8(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_finish_vaes256_8(const uint8_t *round_keys,
                                                       size_t round_keys_len, lowstar_vaes256 x[8])
{
    const lowstar_vaes256 round_key = lowstar_vaes256_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_vaes256_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_vaes256_8(const flagstone_private_aes_schedule *key,
                                                        lowstar_vaes256 x[8])
{
    const slice_u8 round_keys = aes_vector_start_vaes256_8(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_vaes256_8(round_keys.ptr, round_keys.len, x);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::aes, for VAES512
 * =================================================================================================
 */

#if LOWSTAR_VAES512
/* ShiftRows does nothing to a state whose columns are all `word`. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE uint32_t aes_vector_sub_word_vaes512(uint32_t word)
{
    const uint64_t pair = (uint64_t)word | ((uint64_t)word << 32);
    const lowstar_vaes512 zero = lowstar_vaes512_splat_halves(0, 0);
    uint8_t bytes[16] = {0};
    lowstar_vaes512_store_first(
        lowstar_vaes512_aes_last_round(lowstar_vaes512_splat_halves(pair, pair), zero), bytes, 16);
    return words_load_word(bytes, 0);
}

LOWSTAR_TARGET_VAES512
static uint32_t aes_sub_word_vaes512(uint32_t word)
{
    return aes_vector_sub_word_vaes512(word);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_round_vaes512_1(const uint8_t *round_keys,
                                                      size_t round_keys_len, size_t index,
                                                      lowstar_vaes512 x[1])
{
    const lowstar_vaes512 round_key = lowstar_vaes512_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    x[0] = lowstar_vaes512_pin(lowstar_vaes512_aes_round(x[0], round_key));
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_vaes512_1(
    const flagstone_private_aes_schedule *key, lowstar_vaes512 x[1])
{
    const lowstar_vaes512 first = lowstar_vaes512_splat(key->round_keys, 256);
    x[0] = lowstar_vaes512_bitxor(x[0], first);
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_vaes512_1(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_finish_vaes512_1(const uint8_t *round_keys,
                                                       size_t round_keys_len, lowstar_vaes512 x[1])
{
    const lowstar_vaes512 round_key = lowstar_vaes512_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    x[0] = lowstar_vaes512_aes_last_round(x[0], round_key);
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_vaes512_1(const flagstone_private_aes_schedule *key,
                                                        lowstar_vaes512 x[1])
{
    const slice_u8 round_keys = aes_vector_start_vaes512_1(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_vaes512_1(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_vaes512_1(round_keys.ptr, round_keys.len, x);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_block_vaes512(
    const flagstone_private_aes_schedule *key, uint8_t block[16])
{
    lowstar_vaes512 x[1] = {lowstar_vaes512_splat(block, 16)};
    aes_vector_encrypt_vaes512_1(key, x);
    lowstar_vaes512_store_first(x[0], block, 16);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_VAES512
static void aes_schedule_encrypt_block_vaes512(const flagstone_private_aes_schedule *self,
                                               uint8_t block[16])
{
    aes_vector_encrypt_block_vaes512(self, block);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_round_vaes512_4(const uint8_t *round_keys,
                                                      size_t round_keys_len, size_t index,
                                                      lowstar_vaes512 x[4])
{
    const lowstar_vaes512 round_key = lowstar_vaes512_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_vaes512_pin(lowstar_vaes512_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_vaes512_4(
    const flagstone_private_aes_schedule *key, lowstar_vaes512 x[4])
{
    const lowstar_vaes512 first = lowstar_vaes512_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_vaes512_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_vaes512_4(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_finish_vaes512_4(const uint8_t *round_keys,
                                                       size_t round_keys_len, lowstar_vaes512 x[4])
{
    const lowstar_vaes512 round_key = lowstar_vaes512_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x[i] = lowstar_vaes512_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_vaes512_4(const flagstone_private_aes_schedule *key,
                                                        lowstar_vaes512 x[4])
{
    const slice_u8 round_keys = aes_vector_start_vaes512_4(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_vaes512_4(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_vaes512_4(round_keys.ptr, round_keys.len, x);
}

/* The round whose key has this index. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_round_vaes512_8(const uint8_t *round_keys,
                                                      size_t round_keys_len, size_t index,
                                                      lowstar_vaes512 x[8])
{
    const lowstar_vaes512 round_key = lowstar_vaes512_splat(
        round_keys + index * AES_BLOCK_LEN, round_keys_len - index * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_vaes512_pin(lowstar_vaes512_aes_round(x[i], round_key));
    }
}

/*
 * Adds the first round key, and does the four rounds that only AES-256 has. Returns the round keys
 * that are left.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE slice_u8 aes_vector_start_vaes512_8(
    const flagstone_private_aes_schedule *key, lowstar_vaes512 x[8])
{
    const lowstar_vaes512 first = lowstar_vaes512_splat(key->round_keys, 256);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_vaes512_bitxor(x[i], first);
    }
    size_t done = 1;
    if (key->is_long) {
        LOWSTAR_UNROLL
        for (size_t i = 1; i < 5; i++) {
            aes_vector_round_vaes512_8(key->round_keys, 256, i, x);
        }
        done = 5;
    }
    return (slice_u8){
        key->round_keys + done * AES_BLOCK_LEN, (AES_VECTOR_MIDDLE_ROUNDS + 1) * AES_BLOCK_LEN,
    };
}

/* The last round. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_finish_vaes512_8(const uint8_t *round_keys,
                                                       size_t round_keys_len, lowstar_vaes512 x[8])
{
    const lowstar_vaes512 round_key = lowstar_vaes512_splat(
        round_keys + AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN,
        round_keys_len - AES_VECTOR_MIDDLE_ROUNDS * AES_BLOCK_LEN);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = lowstar_vaes512_aes_last_round(x[i], round_key);
    }
}

/* Encrypts `N` vectors side by side, since each round must wait for the one before. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void aes_vector_encrypt_vaes512_8(const flagstone_private_aes_schedule *key,
                                                        lowstar_vaes512 x[8])
{
    const slice_u8 round_keys = aes_vector_start_vaes512_8(key, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < AES_VECTOR_MIDDLE_ROUNDS; i++) {
        aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, i, x);
    }
    aes_vector_finish_vaes512_8(round_keys.ptr, round_keys.len, x);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::ghash
 * =================================================================================================
 */

/* The modulus's terms from x^64 to x^127, divided by x^64. */
#define GHASH_MODULUS_HIGH UINT64_C(0xc200000000000000)
/* Where a table's powers end: the widest kernel uses 33. */
#define GHASH_POWERS_END 528

/* Every fourth bit. */
#define GHASH_PORTABLE_SPARSE UINT64_C(0x1111111111111111)

/* The vectors in a stride. */
#define GHASH_VECTOR_STRIDE 8

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
static void ghash_powers_set_aesni(flagstone_private_ghash_powers *self);
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
static void ghash_powers_set_vaes256(flagstone_private_ghash_powers *self);
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
static void ghash_powers_set_vaes512(flagstone_private_ghash_powers *self);
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
static void ghash_powers_set_armaes(flagstone_private_ghash_powers *self);
#endif

static inline void ghash_powers_wipe(flagstone_private_ghash_powers *self)
{
    lowstar_wipe(self->powers, 576);
    lowstar_wipe(self->sums, 576);
}

static void ghash_powers_set_first_power(flagstone_private_ghash_powers *self, const uint8_t h[16])
{
    ghash_powers_wipe(self);
    const uint64_t high = lowstar_load_be_u64(h);
    const uint64_t low = lowstar_load_be_u64(h + 8);
    const uint64_t wrapped = mask_select(mask_from_bit(high >> 63), GHASH_MODULUS_HIGH, 0);
    words_store_u64(self->powers, GHASH_POWERS_END - 16, (low << 1) | (high >> 63));
    words_store_u64(self->powers, GHASH_POWERS_END - 8, ((high << 1) | (low >> 63)) ^ wrapped);
}

static void ghash_powers_set(flagstone_private_ghash_powers *self,
                             flagstone_private_aes_kernel kernel, const uint8_t h[16])
{
    ghash_powers_set_first_power(self, h);
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(kernel);
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
#if LOWSTAR_AESNI
        ghash_powers_set_aesni(self);
#else
        (void)self;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
#if LOWSTAR_VAES256
        ghash_powers_set_vaes256(self);
#else
        (void)self;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
#if LOWSTAR_VAES512
        ghash_powers_set_vaes512(self);
#else
        (void)self;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
#if LOWSTAR_ARMAES
        ghash_powers_set_armaes(self);
#else
        (void)self;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

/* 64 copies of one bit of `word`. */
LOWSTAR_INLINE lowstar_u128 ghash_portable_spread(uint64_t word, uint32_t bit)
{
    return lowstar_widen(mask_select(mask_from_bit(word >> bit), UINT64_MAX, 0));
}

/*
 * The product of two polynomials over GF(2).
 *
 * In the integer product of two words that keep only every fourth bit, the three-bit holes take the
 * carries, as long as at most 15 terms meet. So the lowest four bits of `b` are done apart.
 */
LOWSTAR_INLINE lowstar_u128 ghash_portable_carryless(uint64_t a, uint64_t b)
{
    lowstar_u128 product = lowstar_and_u128(lowstar_widen(a), ghash_portable_spread(b, 0));
    LOWSTAR_UNROLL
    for (uint32_t bit = 1; bit < 4; bit++) {
        product = lowstar_xor_u128(
            product,
            lowstar_shl_u128(lowstar_and_u128(lowstar_widen(a), ghash_portable_spread(b, bit)),
                             bit));
    }
    for (int32_t place = 0; place < 4; place++) {
        lowstar_u128 sum = lowstar_widen(0);
        for (int32_t i = 0; i < 4; i++) {
            const uint64_t a_part = a & (GHASH_PORTABLE_SPARSE << i);
            const uint64_t b_part = b & ((GHASH_PORTABLE_SPARSE << 4) << ((place + 4 - i) % 4));
            sum = lowstar_xor_u128(sum, lowstar_mul_wide(a_part, b_part));
        }
        product = lowstar_xor_u128(
            product,
            lowstar_and_u128(
                sum,
                lowstar_shl_u128(
                    lowstar_div_u128(lowstar_join(UINT64_MAX, UINT64_MAX), lowstar_widen(15)),
                    (uint32_t)place)));
    }
    return product;
}

/*
 * Divides by x^64: adds the multiple of the modulus that clears the low word, and drops that word.
 */
LOWSTAR_INLINE lowstar_u128 ghash_portable_divide(lowstar_u128 x)
{
    const lowstar_u128 low = lowstar_widen(lowstar_low(x));
    return lowstar_xor_u128(
        lowstar_xor_u128(
            lowstar_xor_u128(lowstar_xor_u128(lowstar_shr_u128(x, 64), lowstar_shl_u128(low, 64)),
                             lowstar_shl_u128(low, 63)), lowstar_shl_u128(low, 62)),
        lowstar_shl_u128(low, 57));
}

static void ghash_portable_absorb_block(const flagstone_private_ghash_powers *key, uint64_t hash[2],
                                        const uint8_t block[16])
{
    const uint64_t a0 = hash[0] ^ lowstar_load_be_u64(block + 8);
    const uint64_t a1 = hash[1] ^ lowstar_load_be_u64(block);
    const uint64_t b0 = words_load_u64(key->powers, GHASH_POWERS_END - 16);
    const uint64_t b1 = words_load_u64(key->powers, GHASH_POWERS_END - 8);

    const lowstar_u128 low = ghash_portable_carryless(a0, b0);
    const lowstar_u128 high = ghash_portable_carryless(a1, b1);
    const lowstar_u128 middle =
        lowstar_xor_u128(lowstar_xor_u128(ghash_portable_carryless(a0 ^ a1, b0 ^ b1), low), high);
    const lowstar_u128 product = lowstar_xor_u128(
        high, ghash_portable_divide(lowstar_xor_u128(middle, ghash_portable_divide(low))));
    hash[0] = lowstar_low(product);
    hash[1] = lowstar_high(product);
}

/* Absorbs `bytes`, then zeros up to a whole block. A hash is two words, the low one first. */
static void ghash_portable_absorb(const flagstone_private_ghash_powers *key, uint64_t hash[2],
                                  const uint8_t *bytes, size_t bytes_len)
{
    const uint8_t (*blocks)[16] = (const uint8_t (*)[16])bytes;
    const uint8_t *rest = bytes + (bytes_len - bytes_len % 16);
    const size_t rest_len = bytes_len % 16;
    for (size_t i = 0; i < bytes_len / 16; i++) {
        ghash_portable_absorb_block(key, hash, blocks[i]);
    }
    if (rest_len != 0) {
        uint8_t last[16] = {0};
        memmove(last, rest, rest_len);
        ghash_portable_absorb_block(key, hash, last);
        lowstar_wipe(last, 16);
    }
}

/*
 * =================================================================================================
 * flagstone_primitives::ghash, for AESNI
 * =================================================================================================
 */

#define VECTOR_BLOCKS_MODEL_AESNI_LANES 1

#if LOWSTAR_AESNI
/* In each lane, a sum of products that is not reduced, as the three of Karatsuba's method. */
typedef struct ghash_vector_Sum_lowstar_aesni {
    lowstar_aesni low;
    lowstar_aesni middle;
    lowstar_aesni high;
} ghash_vector_Sum_lowstar_aesni;
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_product_aesni(
    ghash_vector_Sum_lowstar_aesni *self, lowstar_aesni x, lowstar_aesni factor,
    lowstar_aesni factor_sum)
{
    self->low =
        lowstar_aesni_bitxor(self->low, lowstar_aesni_pin(lowstar_aesni_mul_low(x, factor)));
    self->high =
        lowstar_aesni_bitxor(self->high, lowstar_aesni_pin(lowstar_aesni_mul_high(x, factor)));
    self->middle = lowstar_aesni_bitxor(
        self->middle,
        lowstar_aesni_pin(
            lowstar_aesni_mul_low(lowstar_aesni_bitxor(x, lowstar_aesni_swap_halves(x)),
                                  factor_sum)));
}

/*
 * Divides by x^64: adds the multiple of the modulus that clears the low half, and drops that half.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_divide_aesni(lowstar_aesni x)
{
    return lowstar_aesni_bitxor(
        lowstar_aesni_swap_halves(x),
        lowstar_aesni_mul_low(x, lowstar_aesni_splat_halves(GHASH_MODULUS_HIGH, 0)));
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_sum_reduce_aesni(
    ghash_vector_Sum_lowstar_aesni self)
{
    const lowstar_aesni middle =
        lowstar_aesni_bitxor(lowstar_aesni_bitxor(self.middle, self.low), self.high);
    return lowstar_aesni_bitxor(
        self.high,
        ghash_vector_divide_aesni(
            lowstar_aesni_bitxor(middle, ghash_vector_divide_aesni(self.low))));
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_multiply_aesni(lowstar_aesni a, lowstar_aesni b)
{
    const lowstar_aesni zero = lowstar_aesni_splat_halves(0, 0);
    ghash_vector_Sum_lowstar_aesni sum = {.low = zero, .middle = zero, .high = zero};
    ghash_vector_sum_add_product_aesni(&sum, a, b,
                                       lowstar_aesni_bitxor(b, lowstar_aesni_swap_halves(b)));
    return ghash_vector_sum_reduce_aesni(sum);
}

/* From H, makes the powers that a stride and one more block need. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_fill_powers_aesni(flagstone_private_ghash_powers *key)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    const size_t needed = GHASH_VECTOR_STRIDE * vector_len + AES_BLOCK_LEN;
    size_t known = AES_BLOCK_LEN;
    LOWSTAR_WHILE (known < needed) {
        /* The highest power, times each of the lowest, gives as many more. */
        const lowstar_aesni highest = lowstar_aesni_splat(
            key->powers + (GHASH_POWERS_END - known), 576 - (GHASH_POWERS_END - known));
        const size_t more = lowstar_min_usize(known, needed - known);
        const size_t len = lowstar_min_usize(more, vector_len);
        for (size_t i = 0; i < more / len; i++) {
            const size_t at = GHASH_POWERS_END - more + i * len;
            const lowstar_aesni powers = ghash_vector_multiply_aesni(
                lowstar_aesni_load(key->powers + at, 576 - at), highest);
            lowstar_aesni_store_partial(powers, key->powers + (at - known), len);
        }
        known += more;
    }
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE + 1; i++) {
        const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN - i * vector_len;
        const lowstar_aesni powers = lowstar_aesni_load(key->powers + at, 576 - at);
        lowstar_aesni_store(lowstar_aesni_bitxor(powers, lowstar_aesni_swap_halves(powers)),
                            key->sums + at, 576 - at);
    }
}

LOWSTAR_TARGET_AESNI
static void ghash_powers_set_aesni(flagstone_private_ghash_powers *self)
{
    ghash_vector_fill_powers_aesni(self);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE ghash_vector_Sum_lowstar_aesni ghash_vector_sum_zero_aesni(void)
{
    const lowstar_aesni zero = lowstar_aesni_splat_halves(0, 0);
    return (ghash_vector_Sum_lowstar_aesni){.low = zero, .middle = zero, .high = zero};
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_reversed_aesni(
    ghash_vector_Sum_lowstar_aesni *self, const flagstone_private_ghash_powers *key,
    lowstar_aesni x, size_t power)
{
    const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN * power;
    ghash_vector_sum_add_product_aesni(self, x, lowstar_aesni_load(key->powers + at, 576 - at),
                                       lowstar_aesni_load(key->sums + at, 576 - at));
}

/* The same, with `hash` added to the first block. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_with_aesni(
    ghash_vector_Sum_lowstar_aesni *self, const flagstone_private_ghash_powers *key,
    lowstar_aesni hash, lowstar_aesni blocks, size_t power)
{
    ghash_vector_sum_add_reversed_aesni(
        self, key, lowstar_aesni_bitxor(lowstar_aesni_reverse_bytes(blocks), hash), power);
}

/* The hash of nothing. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_zero_aesni(void)
{
    return lowstar_aesni_splat_halves(0, 0);
}

/* The sum of all lanes, as a hash. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_sum_to_hash_aesni(
    ghash_vector_Sum_lowstar_aesni self)
{
    return lowstar_aesni_sum_lanes(ghash_vector_sum_reduce_aesni(self));
}

/* The same for at least one byte, and at most a stride. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_absorb_stride_aesni(
    const flagstone_private_ghash_powers *key, lowstar_aesni hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    const size_t blocks = bytes_len / AES_BLOCK_LEN + (size_t)(bytes_len % AES_BLOCK_LEN != 0);
    const size_t whole = (bytes_len - 1) / vector_len;
    ghash_vector_Sum_lowstar_aesni sum = ghash_vector_sum_zero_aesni();
    for (size_t i = 0; i < whole; i++) {
        const lowstar_aesni x =
            lowstar_aesni_load(bytes + i * vector_len, bytes_len - i * vector_len);
        const size_t power = blocks - i * VECTOR_BLOCKS_MODEL_AESNI_LANES;
        ghash_vector_sum_add_with_aesni(&sum, key, hash, x, power);
        hash = ghash_vector_zero_aesni();
    }
    const uint8_t *last = bytes + whole * vector_len;
    const size_t power = blocks - whole * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    const lowstar_aesni x = lowstar_aesni_load_partial(last, bytes_len - whole * vector_len);
    ghash_vector_sum_add_with_aesni(&sum, key, hash, x, power);
    return ghash_vector_sum_to_hash_aesni(sum);
}

/* Absorbs `bytes`, then zeros up to a whole block. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni ghash_vector_absorb_aesni(
    const flagstone_private_ghash_powers *key, lowstar_aesni hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t stride_len = GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    /* TLS's associated data is this short, and the compiler then drops the loops. */
    if (bytes_len != 0 && bytes_len <= AES_BLOCK_LEN) {
        return ghash_vector_absorb_stride_aesni(key, hash, bytes, bytes_len);
    }
    size_t done = 0;
    LOWSTAR_WHILE (done < bytes_len) {
        const size_t len = lowstar_min_usize(stride_len, bytes_len - done);
        hash = ghash_vector_absorb_stride_aesni(key, hash, bytes + done, len);
        done += len;
    }
    return hash;
}

/* Adds the products of `blocks` with the powers of H from the `power`th down. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_aesni(ghash_vector_Sum_lowstar_aesni *self,
                                                      const flagstone_private_ghash_powers *key,
                                                      lowstar_aesni blocks, size_t power)
{
    ghash_vector_sum_add_reversed_aesni(self, key, lowstar_aesni_reverse_bytes(blocks), power);
}

/*
 * Adds the product for one vector of a whole stride. The first must wait for `hash`, so it is
 * the last `step`.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_vector_aesni(
    ghash_vector_Sum_lowstar_aesni *self, const flagstone_private_ghash_powers *key,
    lowstar_aesni hash, const uint8_t *stride, size_t stride_len, size_t step)
{
    const size_t i = (step + 1) % GHASH_VECTOR_STRIDE;
    const size_t at = i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    const size_t power = (GHASH_VECTOR_STRIDE - i) * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    const lowstar_aesni x = lowstar_aesni_load(stride + at, stride_len - at);
    if (i == 0) {
        ghash_vector_sum_add_with_aesni(self, key, hash, x, power);
    } else {
        ghash_vector_sum_add_aesni(self, key, x, power);
    }
    *self = (ghash_vector_Sum_lowstar_aesni){
        .low = lowstar_aesni_pin(self->low), .middle = lowstar_aesni_pin(self->middle),
        .high = lowstar_aesni_pin(self->high),
    };
}

/* Adds `hash` and a last block, which has these two words. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_last_aesni(
    ghash_vector_Sum_lowstar_aesni *self, const flagstone_private_ghash_powers *key,
    lowstar_aesni hash, uint64_t low, uint64_t high)
{
    ghash_vector_sum_add_reversed_aesni(
        self, key, lowstar_aesni_bitxor(hash, lowstar_aesni_splat_halves(low, high)), 1);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::ghash, for ARMAES
 * =================================================================================================
 */

#define VECTOR_BLOCKS_MODEL_ARMAES_LANES 1

#if LOWSTAR_ARMAES
/* In each lane, a sum of products that is not reduced, as the three of Karatsuba's method. */
typedef struct ghash_vector_Sum_lowstar_armaes {
    lowstar_armaes low;
    lowstar_armaes middle;
    lowstar_armaes high;
} ghash_vector_Sum_lowstar_armaes;
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_product_armaes(
    ghash_vector_Sum_lowstar_armaes *self, lowstar_armaes x, lowstar_armaes factor,
    lowstar_armaes factor_sum)
{
    self->low =
        lowstar_armaes_bitxor(self->low, lowstar_armaes_pin(lowstar_armaes_mul_low(x, factor)));
    self->high =
        lowstar_armaes_bitxor(self->high, lowstar_armaes_pin(lowstar_armaes_mul_high(x, factor)));
    self->middle = lowstar_armaes_bitxor(
        self->middle,
        lowstar_armaes_pin(
            lowstar_armaes_mul_low(lowstar_armaes_bitxor(x, lowstar_armaes_swap_halves(x)),
                                   factor_sum)));
}

/*
 * Divides by x^64: adds the multiple of the modulus that clears the low half, and drops that half.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_divide_armaes(lowstar_armaes x)
{
    return lowstar_armaes_bitxor(
        lowstar_armaes_swap_halves(x),
        lowstar_armaes_mul_low(x, lowstar_armaes_splat_halves(GHASH_MODULUS_HIGH, 0)));
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_sum_reduce_armaes(
    ghash_vector_Sum_lowstar_armaes self)
{
    const lowstar_armaes middle =
        lowstar_armaes_bitxor(lowstar_armaes_bitxor(self.middle, self.low), self.high);
    return lowstar_armaes_bitxor(
        self.high,
        ghash_vector_divide_armaes(
            lowstar_armaes_bitxor(middle, ghash_vector_divide_armaes(self.low))));
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_multiply_armaes(
    lowstar_armaes a, lowstar_armaes b)
{
    const lowstar_armaes zero = lowstar_armaes_splat_halves(0, 0);
    ghash_vector_Sum_lowstar_armaes sum = {.low = zero, .middle = zero, .high = zero};
    ghash_vector_sum_add_product_armaes(&sum, a, b,
                                        lowstar_armaes_bitxor(b, lowstar_armaes_swap_halves(b)));
    return ghash_vector_sum_reduce_armaes(sum);
}

/* From H, makes the powers that a stride and one more block need. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_fill_powers_armaes(flagstone_private_ghash_powers *key)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    const size_t needed = GHASH_VECTOR_STRIDE * vector_len + AES_BLOCK_LEN;
    size_t known = AES_BLOCK_LEN;
    LOWSTAR_WHILE (known < needed) {
        /* The highest power, times each of the lowest, gives as many more. */
        const lowstar_armaes highest = lowstar_armaes_splat(
            key->powers + (GHASH_POWERS_END - known), 576 - (GHASH_POWERS_END - known));
        const size_t more = lowstar_min_usize(known, needed - known);
        const size_t len = lowstar_min_usize(more, vector_len);
        for (size_t i = 0; i < more / len; i++) {
            const size_t at = GHASH_POWERS_END - more + i * len;
            const lowstar_armaes powers = ghash_vector_multiply_armaes(
                lowstar_armaes_load(key->powers + at, 576 - at), highest);
            lowstar_armaes_store_partial(powers, key->powers + (at - known), len);
        }
        known += more;
    }
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE + 1; i++) {
        const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN - i * vector_len;
        const lowstar_armaes powers = lowstar_armaes_load(key->powers + at, 576 - at);
        lowstar_armaes_store(lowstar_armaes_bitxor(powers, lowstar_armaes_swap_halves(powers)),
                             key->sums + at, 576 - at);
    }
}

LOWSTAR_TARGET_ARMAES
static void ghash_powers_set_armaes(flagstone_private_ghash_powers *self)
{
    ghash_vector_fill_powers_armaes(self);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE ghash_vector_Sum_lowstar_armaes ghash_vector_sum_zero_armaes(void)
{
    const lowstar_armaes zero = lowstar_armaes_splat_halves(0, 0);
    return (ghash_vector_Sum_lowstar_armaes){.low = zero, .middle = zero, .high = zero};
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_reversed_armaes(
    ghash_vector_Sum_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    lowstar_armaes x, size_t power)
{
    const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN * power;
    ghash_vector_sum_add_product_armaes(self, x, lowstar_armaes_load(key->powers + at, 576 - at),
                                        lowstar_armaes_load(key->sums + at, 576 - at));
}

/* The same, with `hash` added to the first block. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_with_armaes(
    ghash_vector_Sum_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    lowstar_armaes hash, lowstar_armaes blocks, size_t power)
{
    ghash_vector_sum_add_reversed_armaes(
        self, key, lowstar_armaes_bitxor(lowstar_armaes_reverse_bytes(blocks), hash), power);
}

/* The hash of nothing. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_zero_armaes(void)
{
    return lowstar_armaes_splat_halves(0, 0);
}

/* The sum of all lanes, as a hash. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_sum_to_hash_armaes(
    ghash_vector_Sum_lowstar_armaes self)
{
    return lowstar_armaes_sum_lanes(ghash_vector_sum_reduce_armaes(self));
}

/* The same for at least one byte, and at most a stride. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_absorb_stride_armaes(
    const flagstone_private_ghash_powers *key, lowstar_armaes hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    const size_t blocks = bytes_len / AES_BLOCK_LEN + (size_t)(bytes_len % AES_BLOCK_LEN != 0);
    const size_t whole = (bytes_len - 1) / vector_len;
    ghash_vector_Sum_lowstar_armaes sum = ghash_vector_sum_zero_armaes();
    for (size_t i = 0; i < whole; i++) {
        const lowstar_armaes x =
            lowstar_armaes_load(bytes + i * vector_len, bytes_len - i * vector_len);
        const size_t power = blocks - i * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
        ghash_vector_sum_add_with_armaes(&sum, key, hash, x, power);
        hash = ghash_vector_zero_armaes();
    }
    const uint8_t *last = bytes + whole * vector_len;
    const size_t power = blocks - whole * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    const lowstar_armaes x = lowstar_armaes_load_partial(last, bytes_len - whole * vector_len);
    ghash_vector_sum_add_with_armaes(&sum, key, hash, x, power);
    return ghash_vector_sum_to_hash_armaes(sum);
}

/* Absorbs `bytes`, then zeros up to a whole block. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes ghash_vector_absorb_armaes(
    const flagstone_private_ghash_powers *key, lowstar_armaes hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    /* TLS's associated data is this short, and the compiler then drops the loops. */
    if (bytes_len != 0 && bytes_len <= AES_BLOCK_LEN) {
        return ghash_vector_absorb_stride_armaes(key, hash, bytes, bytes_len);
    }
    size_t done = 0;
    LOWSTAR_WHILE (done < bytes_len) {
        const size_t len = lowstar_min_usize(stride_len, bytes_len - done);
        hash = ghash_vector_absorb_stride_armaes(key, hash, bytes + done, len);
        done += len;
    }
    return hash;
}

/* Adds the products of `blocks` with the powers of H from the `power`th down. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_armaes(ghash_vector_Sum_lowstar_armaes *self,
                                                       const flagstone_private_ghash_powers *key,
                                                       lowstar_armaes blocks, size_t power)
{
    ghash_vector_sum_add_reversed_armaes(self, key, lowstar_armaes_reverse_bytes(blocks), power);
}

/*
 * Adds the product for one vector of a whole stride. The first must wait for `hash`, so it is
 * the last `step`.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_vector_armaes(
    ghash_vector_Sum_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    lowstar_armaes hash, const uint8_t *stride, size_t stride_len, size_t step)
{
    const size_t i = (step + 1) % GHASH_VECTOR_STRIDE;
    const size_t at = i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    const size_t power = (GHASH_VECTOR_STRIDE - i) * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    const lowstar_armaes x = lowstar_armaes_load(stride + at, stride_len - at);
    if (i == 0) {
        ghash_vector_sum_add_with_armaes(self, key, hash, x, power);
    } else {
        ghash_vector_sum_add_armaes(self, key, x, power);
    }
    *self = (ghash_vector_Sum_lowstar_armaes){
        .low = lowstar_armaes_pin(self->low), .middle = lowstar_armaes_pin(self->middle),
        .high = lowstar_armaes_pin(self->high),
    };
}

/* Adds `hash` and a last block, which has these two words. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_last_armaes(
    ghash_vector_Sum_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    lowstar_armaes hash, uint64_t low, uint64_t high)
{
    ghash_vector_sum_add_reversed_armaes(
        self, key, lowstar_armaes_bitxor(hash, lowstar_armaes_splat_halves(low, high)), 1);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::ghash, for VAES256
 * =================================================================================================
 */

#define VECTOR_BLOCKS_MODEL_VAES256_LANES 2

#if LOWSTAR_VAES256
/* In each lane, a sum of products that is not reduced, as the three of Karatsuba's method. */
typedef struct ghash_vector_Sum_lowstar_vaes256 {
    lowstar_vaes256 low;
    lowstar_vaes256 middle;
    lowstar_vaes256 high;
} ghash_vector_Sum_lowstar_vaes256;
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_product_vaes256(
    ghash_vector_Sum_lowstar_vaes256 *self, lowstar_vaes256 x, lowstar_vaes256 factor,
    lowstar_vaes256 factor_sum)
{
    self->low =
        lowstar_vaes256_bitxor(self->low, lowstar_vaes256_pin(lowstar_vaes256_mul_low(x, factor)));
    self->high = lowstar_vaes256_bitxor(self->high,
                                        lowstar_vaes256_pin(lowstar_vaes256_mul_high(x, factor)));
    self->middle = lowstar_vaes256_bitxor(
        self->middle,
        lowstar_vaes256_pin(
            lowstar_vaes256_mul_low(lowstar_vaes256_bitxor(x, lowstar_vaes256_swap_halves(x)),
                                    factor_sum)));
}

/*
 * Divides by x^64: adds the multiple of the modulus that clears the low half, and drops that half.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_divide_vaes256(lowstar_vaes256 x)
{
    return lowstar_vaes256_bitxor(
        lowstar_vaes256_swap_halves(x),
        lowstar_vaes256_mul_low(x, lowstar_vaes256_splat_halves(GHASH_MODULUS_HIGH, 0)));
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_sum_reduce_vaes256(
    ghash_vector_Sum_lowstar_vaes256 self)
{
    const lowstar_vaes256 middle =
        lowstar_vaes256_bitxor(lowstar_vaes256_bitxor(self.middle, self.low), self.high);
    return lowstar_vaes256_bitxor(
        self.high,
        ghash_vector_divide_vaes256(
            lowstar_vaes256_bitxor(middle, ghash_vector_divide_vaes256(self.low))));
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_multiply_vaes256(
    lowstar_vaes256 a, lowstar_vaes256 b)
{
    const lowstar_vaes256 zero = lowstar_vaes256_splat_halves(0, 0);
    ghash_vector_Sum_lowstar_vaes256 sum = {.low = zero, .middle = zero, .high = zero};
    ghash_vector_sum_add_product_vaes256(&sum, a, b,
                                         lowstar_vaes256_bitxor(b, lowstar_vaes256_swap_halves(b)));
    return ghash_vector_sum_reduce_vaes256(sum);
}

/* From H, makes the powers that a stride and one more block need. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_fill_powers_vaes256(flagstone_private_ghash_powers *key)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    const size_t needed = GHASH_VECTOR_STRIDE * vector_len + AES_BLOCK_LEN;
    size_t known = AES_BLOCK_LEN;
    LOWSTAR_WHILE (known < needed) {
        /* The highest power, times each of the lowest, gives as many more. */
        const lowstar_vaes256 highest = lowstar_vaes256_splat(
            key->powers + (GHASH_POWERS_END - known), 576 - (GHASH_POWERS_END - known));
        const size_t more = lowstar_min_usize(known, needed - known);
        const size_t len = lowstar_min_usize(more, vector_len);
        for (size_t i = 0; i < more / len; i++) {
            const size_t at = GHASH_POWERS_END - more + i * len;
            const lowstar_vaes256 powers = ghash_vector_multiply_vaes256(
                lowstar_vaes256_load(key->powers + at, 576 - at), highest);
            lowstar_vaes256_store_partial(powers, key->powers + (at - known), len);
        }
        known += more;
    }
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE + 1; i++) {
        const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN - i * vector_len;
        const lowstar_vaes256 powers = lowstar_vaes256_load(key->powers + at, 576 - at);
        lowstar_vaes256_store(lowstar_vaes256_bitxor(powers, lowstar_vaes256_swap_halves(powers)),
                              key->sums + at, 576 - at);
    }
}

LOWSTAR_TARGET_VAES256
static void ghash_powers_set_vaes256(flagstone_private_ghash_powers *self)
{
    ghash_vector_fill_powers_vaes256(self);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE ghash_vector_Sum_lowstar_vaes256 ghash_vector_sum_zero_vaes256(void)
{
    const lowstar_vaes256 zero = lowstar_vaes256_splat_halves(0, 0);
    return (ghash_vector_Sum_lowstar_vaes256){.low = zero, .middle = zero, .high = zero};
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_reversed_vaes256(
    ghash_vector_Sum_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes256 x, size_t power)
{
    const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN * power;
    ghash_vector_sum_add_product_vaes256(self, x, lowstar_vaes256_load(key->powers + at, 576 - at),
                                         lowstar_vaes256_load(key->sums + at, 576 - at));
}

/* The same, with `hash` added to the first block. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_with_vaes256(
    ghash_vector_Sum_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes256 hash, lowstar_vaes256 blocks, size_t power)
{
    ghash_vector_sum_add_reversed_vaes256(
        self, key, lowstar_vaes256_bitxor(lowstar_vaes256_reverse_bytes(blocks), hash), power);
}

/* The hash of nothing. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_zero_vaes256(void)
{
    return lowstar_vaes256_splat_halves(0, 0);
}

/* The sum of all lanes, as a hash. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_sum_to_hash_vaes256(
    ghash_vector_Sum_lowstar_vaes256 self)
{
    return lowstar_vaes256_sum_lanes(ghash_vector_sum_reduce_vaes256(self));
}

/* The same for at least one byte, and at most a stride. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_absorb_stride_vaes256(
    const flagstone_private_ghash_powers *key, lowstar_vaes256 hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    const size_t blocks = bytes_len / AES_BLOCK_LEN + (size_t)(bytes_len % AES_BLOCK_LEN != 0);
    const size_t whole = (bytes_len - 1) / vector_len;
    ghash_vector_Sum_lowstar_vaes256 sum = ghash_vector_sum_zero_vaes256();
    for (size_t i = 0; i < whole; i++) {
        const lowstar_vaes256 x =
            lowstar_vaes256_load(bytes + i * vector_len, bytes_len - i * vector_len);
        const size_t power = blocks - i * VECTOR_BLOCKS_MODEL_VAES256_LANES;
        ghash_vector_sum_add_with_vaes256(&sum, key, hash, x, power);
        hash = ghash_vector_zero_vaes256();
    }
    const uint8_t *last = bytes + whole * vector_len;
    const size_t power = blocks - whole * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    const lowstar_vaes256 x = lowstar_vaes256_load_partial(last, bytes_len - whole * vector_len);
    ghash_vector_sum_add_with_vaes256(&sum, key, hash, x, power);
    return ghash_vector_sum_to_hash_vaes256(sum);
}

/* Absorbs `bytes`, then zeros up to a whole block. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 ghash_vector_absorb_vaes256(
    const flagstone_private_ghash_powers *key, lowstar_vaes256 hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    /* TLS's associated data is this short, and the compiler then drops the loops. */
    if (bytes_len != 0 && bytes_len <= AES_BLOCK_LEN) {
        return ghash_vector_absorb_stride_vaes256(key, hash, bytes, bytes_len);
    }
    size_t done = 0;
    LOWSTAR_WHILE (done < bytes_len) {
        const size_t len = lowstar_min_usize(stride_len, bytes_len - done);
        hash = ghash_vector_absorb_stride_vaes256(key, hash, bytes + done, len);
        done += len;
    }
    return hash;
}

/* Adds the products of `blocks` with the powers of H from the `power`th down. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_vaes256(ghash_vector_Sum_lowstar_vaes256 *self,
                                                        const flagstone_private_ghash_powers *key,
                                                        lowstar_vaes256 blocks, size_t power)
{
    ghash_vector_sum_add_reversed_vaes256(self, key, lowstar_vaes256_reverse_bytes(blocks), power);
}

/*
 * Adds the product for one vector of a whole stride. The first must wait for `hash`, so it is
 * the last `step`.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_vector_vaes256(
    ghash_vector_Sum_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes256 hash, const uint8_t *stride, size_t stride_len, size_t step)
{
    const size_t i = (step + 1) % GHASH_VECTOR_STRIDE;
    const size_t at = i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    const size_t power = (GHASH_VECTOR_STRIDE - i) * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    const lowstar_vaes256 x = lowstar_vaes256_load(stride + at, stride_len - at);
    if (i == 0) {
        ghash_vector_sum_add_with_vaes256(self, key, hash, x, power);
    } else {
        ghash_vector_sum_add_vaes256(self, key, x, power);
    }
    *self = (ghash_vector_Sum_lowstar_vaes256){
        .low = lowstar_vaes256_pin(self->low), .middle = lowstar_vaes256_pin(self->middle),
        .high = lowstar_vaes256_pin(self->high),
    };
}

/* Adds `hash` and a last block, which has these two words. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_last_vaes256(
    ghash_vector_Sum_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes256 hash, uint64_t low, uint64_t high)
{
    ghash_vector_sum_add_reversed_vaes256(
        self, key, lowstar_vaes256_bitxor(hash, lowstar_vaes256_splat_halves(low, high)), 1);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::ghash, for VAES512
 * =================================================================================================
 */

#define VECTOR_BLOCKS_MODEL_VAES512_LANES 4

#if LOWSTAR_VAES512
/* In each lane, a sum of products that is not reduced, as the three of Karatsuba's method. */
typedef struct ghash_vector_Sum_lowstar_vaes512 {
    lowstar_vaes512 low;
    lowstar_vaes512 middle;
    lowstar_vaes512 high;
} ghash_vector_Sum_lowstar_vaes512;
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_product_vaes512(
    ghash_vector_Sum_lowstar_vaes512 *self, lowstar_vaes512 x, lowstar_vaes512 factor,
    lowstar_vaes512 factor_sum)
{
    self->low =
        lowstar_vaes512_bitxor(self->low, lowstar_vaes512_pin(lowstar_vaes512_mul_low(x, factor)));
    self->high = lowstar_vaes512_bitxor(self->high,
                                        lowstar_vaes512_pin(lowstar_vaes512_mul_high(x, factor)));
    self->middle = lowstar_vaes512_bitxor(
        self->middle,
        lowstar_vaes512_pin(
            lowstar_vaes512_mul_low(lowstar_vaes512_bitxor(x, lowstar_vaes512_swap_halves(x)),
                                    factor_sum)));
}

/*
 * Divides by x^64: adds the multiple of the modulus that clears the low half, and drops that half.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_divide_vaes512(lowstar_vaes512 x)
{
    return lowstar_vaes512_bitxor(
        lowstar_vaes512_swap_halves(x),
        lowstar_vaes512_mul_low(x, lowstar_vaes512_splat_halves(GHASH_MODULUS_HIGH, 0)));
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_sum_reduce_vaes512(
    ghash_vector_Sum_lowstar_vaes512 self)
{
    const lowstar_vaes512 middle =
        lowstar_vaes512_bitxor(lowstar_vaes512_bitxor(self.middle, self.low), self.high);
    return lowstar_vaes512_bitxor(
        self.high,
        ghash_vector_divide_vaes512(
            lowstar_vaes512_bitxor(middle, ghash_vector_divide_vaes512(self.low))));
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_multiply_vaes512(
    lowstar_vaes512 a, lowstar_vaes512 b)
{
    const lowstar_vaes512 zero = lowstar_vaes512_splat_halves(0, 0);
    ghash_vector_Sum_lowstar_vaes512 sum = {.low = zero, .middle = zero, .high = zero};
    ghash_vector_sum_add_product_vaes512(&sum, a, b,
                                         lowstar_vaes512_bitxor(b, lowstar_vaes512_swap_halves(b)));
    return ghash_vector_sum_reduce_vaes512(sum);
}

/* From H, makes the powers that a stride and one more block need. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_fill_powers_vaes512(flagstone_private_ghash_powers *key)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    const size_t needed = GHASH_VECTOR_STRIDE * vector_len + AES_BLOCK_LEN;
    size_t known = AES_BLOCK_LEN;
    LOWSTAR_WHILE (known < needed) {
        /* The highest power, times each of the lowest, gives as many more. */
        const lowstar_vaes512 highest = lowstar_vaes512_splat(
            key->powers + (GHASH_POWERS_END - known), 576 - (GHASH_POWERS_END - known));
        const size_t more = lowstar_min_usize(known, needed - known);
        const size_t len = lowstar_min_usize(more, vector_len);
        for (size_t i = 0; i < more / len; i++) {
            const size_t at = GHASH_POWERS_END - more + i * len;
            const lowstar_vaes512 powers = ghash_vector_multiply_vaes512(
                lowstar_vaes512_load(key->powers + at, 576 - at), highest);
            lowstar_vaes512_store_partial(powers, key->powers + (at - known), len);
        }
        known += more;
    }
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE + 1; i++) {
        const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN - i * vector_len;
        const lowstar_vaes512 powers = lowstar_vaes512_load(key->powers + at, 576 - at);
        lowstar_vaes512_store(lowstar_vaes512_bitxor(powers, lowstar_vaes512_swap_halves(powers)),
                              key->sums + at, 576 - at);
    }
}

LOWSTAR_TARGET_VAES512
static void ghash_powers_set_vaes512(flagstone_private_ghash_powers *self)
{
    ghash_vector_fill_powers_vaes512(self);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE ghash_vector_Sum_lowstar_vaes512 ghash_vector_sum_zero_vaes512(void)
{
    const lowstar_vaes512 zero = lowstar_vaes512_splat_halves(0, 0);
    return (ghash_vector_Sum_lowstar_vaes512){.low = zero, .middle = zero, .high = zero};
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_reversed_vaes512(
    ghash_vector_Sum_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes512 x, size_t power)
{
    const size_t at = GHASH_POWERS_END - AES_BLOCK_LEN * power;
    ghash_vector_sum_add_product_vaes512(self, x, lowstar_vaes512_load(key->powers + at, 576 - at),
                                         lowstar_vaes512_load(key->sums + at, 576 - at));
}

/* The same, with `hash` added to the first block. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_with_vaes512(
    ghash_vector_Sum_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes512 hash, lowstar_vaes512 blocks, size_t power)
{
    ghash_vector_sum_add_reversed_vaes512(
        self, key, lowstar_vaes512_bitxor(lowstar_vaes512_reverse_bytes(blocks), hash), power);
}

/* The hash of nothing. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_zero_vaes512(void)
{
    return lowstar_vaes512_splat_halves(0, 0);
}

/* The sum of all lanes, as a hash. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_sum_to_hash_vaes512(
    ghash_vector_Sum_lowstar_vaes512 self)
{
    return lowstar_vaes512_sum_lanes(ghash_vector_sum_reduce_vaes512(self));
}

/* The same for at least one byte, and at most a stride. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_absorb_stride_vaes512(
    const flagstone_private_ghash_powers *key, lowstar_vaes512 hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    const size_t blocks = bytes_len / AES_BLOCK_LEN + (size_t)(bytes_len % AES_BLOCK_LEN != 0);
    const size_t whole = (bytes_len - 1) / vector_len;
    ghash_vector_Sum_lowstar_vaes512 sum = ghash_vector_sum_zero_vaes512();
    for (size_t i = 0; i < whole; i++) {
        const lowstar_vaes512 x =
            lowstar_vaes512_load(bytes + i * vector_len, bytes_len - i * vector_len);
        const size_t power = blocks - i * VECTOR_BLOCKS_MODEL_VAES512_LANES;
        ghash_vector_sum_add_with_vaes512(&sum, key, hash, x, power);
        hash = ghash_vector_zero_vaes512();
    }
    const uint8_t *last = bytes + whole * vector_len;
    const size_t power = blocks - whole * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    const lowstar_vaes512 x = lowstar_vaes512_load_partial(last, bytes_len - whole * vector_len);
    ghash_vector_sum_add_with_vaes512(&sum, key, hash, x, power);
    return ghash_vector_sum_to_hash_vaes512(sum);
}

/* Absorbs `bytes`, then zeros up to a whole block. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 ghash_vector_absorb_vaes512(
    const flagstone_private_ghash_powers *key, lowstar_vaes512 hash, const uint8_t *bytes,
    size_t bytes_len)
{
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    /* TLS's associated data is this short, and the compiler then drops the loops. */
    if (bytes_len != 0 && bytes_len <= AES_BLOCK_LEN) {
        return ghash_vector_absorb_stride_vaes512(key, hash, bytes, bytes_len);
    }
    size_t done = 0;
    LOWSTAR_WHILE (done < bytes_len) {
        const size_t len = lowstar_min_usize(stride_len, bytes_len - done);
        hash = ghash_vector_absorb_stride_vaes512(key, hash, bytes + done, len);
        done += len;
    }
    return hash;
}

/* Adds the products of `blocks` with the powers of H from the `power`th down. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_vaes512(ghash_vector_Sum_lowstar_vaes512 *self,
                                                        const flagstone_private_ghash_powers *key,
                                                        lowstar_vaes512 blocks, size_t power)
{
    ghash_vector_sum_add_reversed_vaes512(self, key, lowstar_vaes512_reverse_bytes(blocks), power);
}

/*
 * Adds the product for one vector of a whole stride. The first must wait for `hash`, so it is
 * the last `step`.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_vector_vaes512(
    ghash_vector_Sum_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes512 hash, const uint8_t *stride, size_t stride_len, size_t step)
{
    const size_t i = (step + 1) % GHASH_VECTOR_STRIDE;
    const size_t at = i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    const size_t power = (GHASH_VECTOR_STRIDE - i) * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    const lowstar_vaes512 x = lowstar_vaes512_load(stride + at, stride_len - at);
    if (i == 0) {
        ghash_vector_sum_add_with_vaes512(self, key, hash, x, power);
    } else {
        ghash_vector_sum_add_vaes512(self, key, x, power);
    }
    /* AVX-512 adds two products at once. Narrower kernels lack the registers to hold them. */
    if (step == 2 || step == 4 || step == 6) {
        *self = (ghash_vector_Sum_lowstar_vaes512){
            .low = lowstar_vaes512_pin(self->low), .middle = lowstar_vaes512_pin(self->middle),
            .high = lowstar_vaes512_pin(self->high),
        };
    }
}

/* Adds `hash` and a last block, which has these two words. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void ghash_vector_sum_add_last_vaes512(
    ghash_vector_Sum_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes512 hash, uint64_t low, uint64_t high)
{
    ghash_vector_sum_add_reversed_vaes512(
        self, key, lowstar_vaes512_bitxor(hash, lowstar_vaes512_splat_halves(low, high)), 1);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::gcm
 * =================================================================================================
 */

/* The widest kernel's stride. */
#define GCM_LONGEST_STRIDE 512

#if LOWSTAR_AESNI || LOWSTAR_ARMAES || LOWSTAR_VAES256 || LOWSTAR_VAES512
/* The first stride's counter blocks, under a nonce of zeros. */
static const uint8_t GCM_KEYSTREAM_COUNTS[512] = {
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 5,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    11, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 13, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 14, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 15, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 16, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 17, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 18, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 19, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 20, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 21, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 22, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 23, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 24, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 25, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 26, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 27, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 28, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 29, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 30, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 31, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 32, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 33,
};
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
static void gcm_seal_aesni(uint8_t out[16], const flagstone_private_gcm *self,
                           const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                           const uint8_t *source, uint8_t *text, size_t text_len, size_t direct);
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
static void gcm_seal_vaes256(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, uint8_t *text, size_t text_len, size_t direct);
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
static void gcm_seal_vaes512(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, uint8_t *text, size_t text_len, size_t direct);
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
static void gcm_seal_armaes(uint8_t out[16], const flagstone_private_gcm *self,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            const uint8_t *source, uint8_t *text, size_t text_len, size_t direct);
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
static void gcm_open_aesni(uint8_t out[16], const flagstone_private_gcm *self,
                           const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                           const uint8_t *source, size_t source_len, uint8_t *text,
                           size_t text_len);
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
static void gcm_open_vaes256(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, size_t source_len, uint8_t *text,
                             size_t text_len);
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
static void gcm_open_vaes512(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, size_t source_len, uint8_t *text,
                             size_t text_len);
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
static void gcm_open_armaes(uint8_t out[16], const flagstone_private_gcm *self,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            const uint8_t *source, size_t source_len, uint8_t *text,
                            size_t text_len);
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
static void gcm_add_hash_aesni(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                               size_t ad_len, const uint8_t *text, size_t text_len,
                               uint8_t mask[16]);
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
static void gcm_add_hash_vaes256(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                 size_t ad_len, const uint8_t *text, size_t text_len,
                                 uint8_t mask[16]);
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
static void gcm_add_hash_vaes512(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                 size_t ad_len, const uint8_t *text, size_t text_len,
                                 uint8_t mask[16]);
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
static void gcm_add_hash_armaes(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                size_t ad_len, const uint8_t *text, size_t text_len,
                                uint8_t mask[16]);
#endif

/* The kernel that this key runs on. */
static inline flagstone_private_aes_kernel gcm_kernel(const flagstone_private_gcm *self)
{
    return aes_schedule_kernel(&self->aes);
}

/*
 * Expands 16 or 32 bytes in place, so that no copy is left behind.
 *
 * Requires: bytes_len == 16 || bytes_len == 32
 */
static void gcm_set(flagstone_private_gcm *self, flagstone_private_aes_kernel kernel,
                    const uint8_t *bytes, size_t bytes_len)
{
    aes_schedule_set(&self->aes, kernel, bytes, bytes_len);
    uint8_t h[16] = {0};
    aes_schedule_encrypt_block(&self->aes, h);
    ghash_powers_set(&self->hash, gcm_kernel(self), h);
    lowstar_wipe(h, 16);
}

/* Erases the key. */
static inline void gcm_wipe(flagstone_private_gcm *self)
{
    aes_schedule_wipe(&self->aes);
    ghash_powers_wipe(&self->hash);
}

LOWSTAR_INLINE void gcm_write_counter_block(uint8_t *block, const uint8_t nonce[12],
                                            uint32_t counter)
{
    memcpy(block, nonce, 12);
    lowstar_store_be_u32(block + 12, counter);
}

/* The blocks of four counters. */
LOWSTAR_INLINE void gcm_portable_keystream(const flagstone_private_gcm *key,
                                           const uint8_t nonce[12], uint32_t counter,
                                           uint8_t blocks[64])
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        gcm_write_counter_block(blocks + i * AES_BLOCK_LEN, nonce, counter + (uint32_t)i);
    }
    aes_portable_encrypt(&key->aes, blocks);
}

/* XORs all of `text` with the start of `pad`. */
LOWSTAR_INLINE void gcm_portable_xor(uint8_t *text, size_t text_len, const uint8_t *pad)
{
    for (size_t i = 0; i < text_len; i++) {
        text[i] ^= pad[i];
    }
}

/* XORs `text` with the blocks from counter 2 on, and returns the block of counter 1. */
static void gcm_portable_xor_keystream(uint8_t mask[16], const flagstone_private_gcm *key,
                                       const uint8_t nonce[12], uint8_t *text, size_t text_len)
{
    uint8_t blocks[64] = {0};
    gcm_portable_keystream(key, nonce, 1, blocks);
    memcpy(mask, blocks, 16);
    size_t done = lowstar_min_usize(text_len, AES_PORTABLE_PASS_LEN - AES_BLOCK_LEN);
    gcm_portable_xor(text, done, blocks + AES_BLOCK_LEN);
    LOWSTAR_WHILE (done < text_len) {
        const size_t len = lowstar_min_usize(AES_PORTABLE_PASS_LEN, text_len - done);
        gcm_portable_keystream(key, nonce, (uint32_t)(done / AES_BLOCK_LEN) + 2, blocks);
        gcm_portable_xor(text + done, len, blocks);
        done += len;
    }
    lowstar_wipe(blocks, 64);
}

LOWSTAR_INLINE void gcm_portable_to_block(uint8_t out[16], uint64_t low, uint64_t high)
{
    lowstar_store_be_u128(
        out, lowstar_or_u128(lowstar_widen(low), lowstar_shl_u128(lowstar_widen(high), 64)));
}

/* A length in bits. No memory holds the 2^61 bytes that would overflow it. */
LOWSTAR_INLINE uint64_t gcm_bits(size_t len)
{
    return (uint64_t)len << 3;
}

LOWSTAR_INLINE void gcm_portable_apply_mask(const uint64_t hash[2], uint8_t mask[16])
{
    uint8_t pad[16];
    gcm_portable_to_block(pad, hash[0], hash[1]);
    gcm_portable_xor(mask, 16, pad);
}

static void gcm_portable_add_hash(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                  size_t ad_len, const uint8_t *text, size_t text_len,
                                  uint8_t mask[16])
{
    uint64_t hash[2] = {0};
    ghash_portable_absorb(key, hash, ad, ad_len);
    ghash_portable_absorb(key, hash, text, text_len);
    uint8_t bytes[16];
    gcm_portable_to_block(bytes, gcm_bits(text_len), gcm_bits(ad_len));
    ghash_portable_absorb(key, hash, bytes, 16);
    gcm_portable_apply_mask(hash, mask);
    lowstar_wipe(hash, sizeof hash);
    lowstar_wipe(bytes, 16);
}

/* Requires: source_len <= text_len */
static void gcm_portable_seal(uint8_t tag[16], const flagstone_private_gcm *key,
                              const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                              const uint8_t *source, size_t source_len, uint8_t *text,
                              size_t text_len)
{
    memmove(text, source, source_len);
    gcm_portable_xor_keystream(tag, key, nonce, text, text_len);
    gcm_portable_add_hash(&key->hash, ad, ad_len, text, text_len, tag);
}

#if LOWSTAR_AESNI || LOWSTAR_ARMAES || LOWSTAR_VAES256 || LOWSTAR_VAES512
/* The `len` bytes of input from `start` on. */
LOWSTAR_INLINE slice_u8 gcm_keystream_input(const uint8_t *source, size_t source_len,
                                            const uint8_t *text, size_t start, size_t len)
{
    if (start + len <= source_len) {
        return (slice_u8){source + start, len};
    }
    return (slice_u8){text + start, len};
}
#endif

/* Encrypts, and returns the tag. */
static inline void gcm_seal(uint8_t tag[16], const flagstone_private_gcm *self,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            const uint8_t *source, size_t source_len, uint8_t *text,
                            size_t text_len)
{
    /* The kernels switch from the source to the text only between strides. */
    const size_t odd = source_len < text_len ? source_len % GCM_LONGEST_STRIDE : 0;
    const size_t direct = source_len - odd;
    if (odd > 0) {
        memmove(text + direct, source + direct, source_len - direct);
    }
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(gcm_kernel(self));
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        gcm_portable_seal(tag, self, nonce, ad, ad_len, source, direct, text, text_len);
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
#if LOWSTAR_AESNI
        gcm_seal_aesni(tag, self, nonce, ad, ad_len, source, text, text_len, direct);
#else
        (void)tag, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)text,
        (void)text_len, (void)direct;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
#if LOWSTAR_VAES256
        gcm_seal_vaes256(tag, self, nonce, ad, ad_len, source, text, text_len, direct);
#else
        (void)tag, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)text,
        (void)text_len, (void)direct;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
#if LOWSTAR_VAES512
        gcm_seal_vaes512(tag, self, nonce, ad, ad_len, source, text, text_len, direct);
#else
        (void)tag, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)text,
        (void)text_len, (void)direct;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
#if LOWSTAR_ARMAES
        gcm_seal_armaes(tag, self, nonce, ad, ad_len, source, text, text_len, direct);
#else
        (void)tag, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)text,
        (void)text_len, (void)direct;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

static void gcm_portable_open_in_place(uint8_t tag[16], const flagstone_private_gcm *key,
                                       const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                       uint8_t *text, size_t text_len)
{
    memset(tag, 0, 16);
    gcm_portable_add_hash(&key->hash, ad, ad_len, text, text_len, tag);
    uint8_t pad[16];
    gcm_portable_xor_keystream(pad, key, nonce, text, text_len);
    gcm_portable_xor(tag, 16, pad);
    lowstar_wipe(pad, 16);
}

static void gcm_portable_open(uint8_t out[16], const flagstone_private_gcm *key,
                              const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                              const uint8_t *source, size_t source_len, uint8_t *text,
                              size_t text_len)
{
    memmove(text, source, source_len);
    gcm_portable_open_in_place(out, key, nonce, ad, ad_len, text, text_len);
}

/*
 * Decrypts, and returns the tag that the ciphertext should have. Unless it does, the caller
 * must release none of `text`.
 */
static inline void gcm_open(uint8_t out[16], const flagstone_private_gcm *self,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            const uint8_t *source, size_t source_len, uint8_t *text,
                            size_t text_len)
{
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(gcm_kernel(self));
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        gcm_portable_open(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
#if LOWSTAR_AESNI
        gcm_open_aesni(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
#else
        (void)out, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)source_len,
        (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
#if LOWSTAR_VAES256
        gcm_open_vaes256(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
#else
        (void)out, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)source_len,
        (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
#if LOWSTAR_VAES512
        gcm_open_vaes512(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
#else
        (void)out, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)source_len,
        (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
#if LOWSTAR_ARMAES
        gcm_open_armaes(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
#else
        (void)out, (void)self, (void)nonce, (void)ad, (void)ad_len, (void)source, (void)source_len,
        (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

/* XORs `mask` with the hash of both inputs, each padded with zeros, and then of their lengths. */
static void gcm_add_hash(flagstone_private_aes_kernel kernel,
                         const flagstone_private_ghash_powers *key, const uint8_t *ad,
                         size_t ad_len, const uint8_t *text, size_t text_len, uint8_t mask[16])
{
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(kernel);
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        gcm_portable_add_hash(key, ad, ad_len, text, text_len, mask);
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
#if LOWSTAR_AESNI
        gcm_add_hash_aesni(key, ad, ad_len, text, text_len, mask);
#else
        (void)key, (void)ad, (void)ad_len, (void)text, (void)text_len, (void)mask;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
#if LOWSTAR_VAES256
        gcm_add_hash_vaes256(key, ad, ad_len, text, text_len, mask);
#else
        (void)key, (void)ad, (void)ad_len, (void)text, (void)text_len, (void)mask;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
#if LOWSTAR_VAES512
        gcm_add_hash_vaes512(key, ad, ad_len, text, text_len, mask);
#else
        (void)key, (void)ad, (void)ad_len, (void)text, (void)text_len, (void)mask;
        LOWSTAR_TRAP();
#endif
        break;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
#if LOWSTAR_ARMAES
        gcm_add_hash_armaes(key, ad, ad_len, text, text_len, mask);
#else
        (void)key, (void)ad, (void)ad_len, (void)text, (void)text_len, (void)mask;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

/* The tag that `ciphertext` should have. */
static void gcm_tag(uint8_t tag[16], const flagstone_private_gcm *self, const uint8_t nonce[12],
                    const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                    size_t ciphertext_len)
{
    memset(tag, 0, 16);
    gcm_write_counter_block(tag, nonce, 1);
    aes_schedule_encrypt_block(&self->aes, tag);
    gcm_add_hash(gcm_kernel(self), &self->hash, ad, ad_len, ciphertext, ciphertext_len, tag);
}

/*
 * =================================================================================================
 * flagstone_primitives::gcm, for AESNI
 * =================================================================================================
 */

#if LOWSTAR_AESNI
/* The hash of the last stride, whole or not, which shares a reduction with the lengths. */
typedef struct gcm_vector_Tail_lowstar_aesni {
    /* The hash of all before them, until it has joined the first. */
    lowstar_aesni hash;
    ghash_vector_Sum_lowstar_aesni sum;
} gcm_vector_Tail_lowstar_aesni;
#endif

#if LOWSTAR_AESNI
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_first_base_aesni(const uint8_t nonce[12])
{
    const uint64_t high = lowstar_load_be_u64(nonce);
    const uint64_t low = (uint64_t)lowstar_load_be_u32(nonce + 8) << 32;
    return lowstar_aesni_splat_halves(low, high);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_aesni_1(
    lowstar_aesni x[1], lowstar_aesni base)
{
    const lowstar_aesni vector = lowstar_aesni_reverse_bytes(base);
    x[0] = vector;
    const lowstar_aesni counts = lowstar_aesni_load(GCM_KEYSTREAM_COUNTS, 512);
    x[0] = lowstar_aesni_bitxor(x[0], counts);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_aesni_1(
    lowstar_aesni stride[8], const flagstone_private_gcm *key, lowstar_aesni base)
{
    lowstar_aesni x[1];
    gcm_keystream_counter_blocks_aesni_1(x, base);
    aes_vector_encrypt_aesni_1(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 1];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_aesni_4(
    lowstar_aesni x[4], lowstar_aesni base)
{
    const lowstar_aesni vector = lowstar_aesni_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        const lowstar_aesni counts = lowstar_aesni_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES);
        lowstar_aesni vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_AESNI_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_AESNI_LANES) {
            vector2 = lowstar_aesni_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_aesni_reverse_bytes(
                lowstar_aesni_add_words(base, lowstar_aesni_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_aesni_4(
    lowstar_aesni stride[8], const flagstone_private_gcm *key, lowstar_aesni base)
{
    lowstar_aesni x[4];
    gcm_keystream_counter_blocks_aesni_4(x, base);
    aes_vector_encrypt_aesni_4(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 4];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_aesni_8(
    lowstar_aesni x[8], lowstar_aesni base)
{
    const lowstar_aesni vector = lowstar_aesni_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        const lowstar_aesni counts = lowstar_aesni_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES);
        lowstar_aesni vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_AESNI_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_AESNI_LANES) {
            vector2 = lowstar_aesni_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_aesni_reverse_bytes(
                lowstar_aesni_add_words(base, lowstar_aesni_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_aesni_8(
    lowstar_aesni stride[8], const flagstone_private_gcm *key, lowstar_aesni base)
{
    lowstar_aesni x[8];
    gcm_keystream_counter_blocks_aesni_8(x, base);
    aes_vector_encrypt_aesni_8(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 8];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* The keystream of the stride at `base`, or at least its first `len` bytes. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_aesni(lowstar_aesni out[8],
                                               const flagstone_private_gcm *key, lowstar_aesni base,
                                               size_t len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    if (len <= vector_len) {
        gcm_keystream_first_vectors_aesni_1(out, key, base);
        return;
    }
    if (len <= 4 * vector_len) {
        gcm_keystream_first_vectors_aesni_4(out, key, base);
        return;
    }
    gcm_keystream_first_vectors_aesni_8(out, key, base);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_advance_aesni(
    lowstar_aesni counters, size_t blocks)
{
    return lowstar_aesni_add_words(counters,
                                   lowstar_aesni_splat_halves((uint64_t)(uint32_t)blocks, 0));
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_next_base_aesni(lowstar_aesni base)
{
    return gcm_keystream_advance_aesni(base, GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_AESNI_LANES);
}

/* XORs the stride that starts at byte `start` with the keystream `x`. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_keystream_xor_stride_aesni(
    const lowstar_aesni x_in[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t start)
{
    lowstar_aesni x[8];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = x_in[j];
    }
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    const slice_u8 input =
        gcm_keystream_input(source, source_len, text, start, GHASH_VECTOR_STRIDE * vector_len);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        x[i] = lowstar_aesni_bitxor(
            x[i], lowstar_aesni_load(input.ptr + i * vector_len, input.len - i * vector_len));
    }
    uint8_t *out = text + start;
    const size_t out_len = GHASH_VECTOR_STRIDE * vector_len;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        lowstar_aesni_store(x[i], out + i * vector_len, out_len - i * vector_len);
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * Makes `x` the keystream of the stride at `base`, and returns the hash after a stride of
 * `ciphertext`. The two use different units of the CPU, so their steps alternate.
 */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_vector_encrypt_and_hash_aesni(
    const flagstone_private_gcm *key, lowstar_aesni base, lowstar_aesni x[8], lowstar_aesni hash,
    const uint8_t *ciphertext, size_t ciphertext_len)
{
    gcm_keystream_counter_blocks_aesni_8(x, base);
    const slice_u8 round_keys = aes_vector_start_aesni_8(&key->aes, x);
    ghash_vector_Sum_lowstar_aesni sum = ghash_vector_sum_zero_aesni();
    /* LLVM would not unroll a loop here. */
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 0);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 0, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 1);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 1, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 2);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 2, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 3);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 3, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 4);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 4, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 5);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 5, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 6);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 6, x);
    ghash_vector_sum_add_vector_aesni(&sum, &key->hash, hash, ciphertext, ciphertext_len, 7);
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, 7, x);
    const lowstar_aesni hash2 = lowstar_aesni_pin(ghash_vector_sum_to_hash_aesni(sum));
    aes_vector_round_aesni_8(round_keys.ptr, round_keys.len, GHASH_VECTOR_STRIDE, x);
    aes_vector_finish_aesni_8(round_keys.ptr, round_keys.len, x);
    return hash2;
}

/* The tag's mask in lane 0, from the `first` base. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_mask_aesni(
    const flagstone_private_gcm *key, lowstar_aesni first)
{
    lowstar_aesni mask[1] = {lowstar_aesni_reverse_bytes(gcm_keystream_advance_aesni(first, 1))};
    aes_vector_encrypt_aesni_1(&key->aes, mask);
    const lowstar_aesni result = mask[0];
    LOWSTAR_WIPE_VECTORS(mask, sizeof mask);
    return result;
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_xor_vector_aesni_0(
    lowstar_aesni pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES);
    const lowstar_aesni input = lowstar_aesni_load(slice.ptr, slice.len);
    lowstar_aesni_store(lowstar_aesni_bitxor(input, pad), text + start, text_len - start);
    return lowstar_aesni_bitxor(input, pad);
}

/* Absorbs the vector that starts `left` bytes before the text's end. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_absorb_aesni(gcm_vector_Tail_lowstar_aesni *self,
                                                        const flagstone_private_ghash_powers *key,
                                                        lowstar_aesni ciphertext, size_t left)
{
    ghash_vector_sum_add_with_aesni(&self->sum, key, self->hash, ciphertext,
                                    left / AES_BLOCK_LEN + (size_t)(left % AES_BLOCK_LEN != 0) + 1);
    self->hash = ghash_vector_zero_aesni();
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_xor_last_aesni_0(
    lowstar_aesni pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_aesni input = lowstar_aesni_load_partial(slice.ptr, slice.len);
    lowstar_aesni_store_partial(lowstar_aesni_bitxor(input, pad), text + start, text_len - start);
    return lowstar_aesni_truncate(lowstar_aesni_bitxor(input, pad), left);
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_aesni_0(
    gcm_vector_Tail_lowstar_aesni *self, const flagstone_private_ghash_powers *key,
    const lowstar_aesni x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    lowstar_aesni pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_aesni ciphertext =
                gcm_keystream_xor_vector_aesni_0(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_aesni(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_aesni ciphertext =
        gcm_keystream_xor_last_aesni_0(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_aesni(self, key, ciphertext, text_len - done);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_write_tag_aesni(lowstar_aesni hash, lowstar_aesni mask,
                                                      uint8_t tag[16])
{
    lowstar_aesni_store_first(lowstar_aesni_bitxor(lowstar_aesni_reverse_bytes(hash), mask), tag,
                              16);
}

/* Absorbs the lengths, and gives the hash. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_vector_tail_finish_aesni(
    gcm_vector_Tail_lowstar_aesni self, const flagstone_private_ghash_powers *key, size_t ad_len,
    size_t text_len)
{
    ghash_vector_sum_add_last_aesni(&self.sum, key, self.hash, gcm_bits(text_len),
                                    gcm_bits(ad_len));
    return ghash_vector_sum_to_hash_aesni(self.sum);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_aesni_0(uint8_t tag[16],
                                                    const flagstone_private_gcm *key,
                                                    const uint8_t nonce[12], const uint8_t *ad,
                                                    size_t ad_len, const uint8_t *source,
                                                    size_t source_len, uint8_t *text,
                                                    size_t text_len)
{
    const lowstar_aesni first = gcm_keystream_first_base_aesni(nonce);
    lowstar_aesni base = first;
    lowstar_aesni hash =
        ghash_vector_absorb_aesni(&key->hash, ghash_vector_zero_aesni(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_aesni x[8];
    gcm_keystream_aesni(x, key, base, text_len);
    const size_t stride_len = GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_aesni next = gcm_keystream_next_base_aesni(base);
        gcm_keystream_xor_stride_aesni(x, source, source_len, text, done);
        hash = gcm_vector_encrypt_and_hash_aesni(key, next, x, hash, text + done, stride_len);
        base = next;
        done += stride_len;
    }

    const lowstar_aesni mask = gcm_keystream_mask_aesni(key, first);
    gcm_vector_Tail_lowstar_aesni tail = {.hash = hash, .sum = ghash_vector_sum_zero_aesni()};
    gcm_vector_tail_crypt_aesni_0(&tail, &key->hash, x,
                                  source + lowstar_min_usize(done, source_len),
                                  source_len - lowstar_min_usize(done, source_len), text + done,
                                  text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_aesni(gcm_vector_tail_finish_aesni(tail, &key->hash, ad_len, text_len),
                               mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_seal_aesni(uint8_t out[16], const flagstone_private_gcm *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, const uint8_t *source,
                                                 size_t source_len, uint8_t *text, size_t text_len)
{
    gcm_vector_crypt_aesni_0(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_AESNI
static void gcm_seal_aesni(uint8_t out[16], const flagstone_private_gcm *self,
                           const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                           const uint8_t *source, uint8_t *text, size_t text_len, size_t direct)
{
    gcm_vector_seal_aesni(out, self, nonce, ad, ad_len, source, direct, text, text_len);
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_xor_vector_aesni_1(
    lowstar_aesni pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES);
    const lowstar_aesni input = lowstar_aesni_load(slice.ptr, slice.len);
    lowstar_aesni_store(lowstar_aesni_bitxor(input, pad), text + start, text_len - start);
    return input;
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE lowstar_aesni gcm_keystream_xor_last_aesni_1(
    lowstar_aesni pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_aesni input = lowstar_aesni_load_partial(slice.ptr, slice.len);
    lowstar_aesni_store_partial(lowstar_aesni_bitxor(input, pad), text + start, text_len - start);
    return input;
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_aesni_1(
    gcm_vector_Tail_lowstar_aesni *self, const flagstone_private_ghash_powers *key,
    const lowstar_aesni x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    lowstar_aesni pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_aesni ciphertext =
                gcm_keystream_xor_vector_aesni_1(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_aesni(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_aesni ciphertext =
        gcm_keystream_xor_last_aesni_1(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_aesni(self, key, ciphertext, text_len - done);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_aesni_1(uint8_t tag[16],
                                                    const flagstone_private_gcm *key,
                                                    const uint8_t nonce[12], const uint8_t *ad,
                                                    size_t ad_len, const uint8_t *source,
                                                    size_t source_len, uint8_t *text,
                                                    size_t text_len)
{
    const lowstar_aesni first = gcm_keystream_first_base_aesni(nonce);
    lowstar_aesni base = first;
    lowstar_aesni hash =
        ghash_vector_absorb_aesni(&key->hash, ghash_vector_zero_aesni(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_aesni x[8];
    const lowstar_aesni vector = ghash_vector_zero_aesni();
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = vector;
    }
    const size_t stride_len = GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_AESNI_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_aesni next = gcm_keystream_next_base_aesni(base);
        const slice_u8 ciphertext = gcm_keystream_input(source, source_len, text, done, stride_len);
        hash =
            gcm_vector_encrypt_and_hash_aesni(key, base, x, hash, ciphertext.ptr, ciphertext.len);
        gcm_keystream_xor_stride_aesni(x, source, source_len, text, done);
        base = next;
        done += stride_len;
    }

    const lowstar_aesni mask = gcm_keystream_mask_aesni(key, first);
    gcm_vector_Tail_lowstar_aesni tail = {.hash = hash, .sum = ghash_vector_sum_zero_aesni()};
    gcm_keystream_aesni(x, key, base, text_len - done);
    gcm_vector_tail_crypt_aesni_1(&tail, &key->hash, x,
                                  source + lowstar_min_usize(done, source_len),
                                  source_len - lowstar_min_usize(done, source_len), text + done,
                                  text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_aesni(gcm_vector_tail_finish_aesni(tail, &key->hash, ad_len, text_len),
                               mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_open_aesni(uint8_t out[16], const flagstone_private_gcm *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, const uint8_t *source,
                                                 size_t source_len, uint8_t *text, size_t text_len)
{
    gcm_vector_crypt_aesni_1(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_AESNI
static void gcm_open_aesni(uint8_t out[16], const flagstone_private_gcm *self,
                           const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                           const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len)
{
    gcm_vector_open_aesni(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_AESNI
LOWSTAR_KERNEL_INLINE void gcm_vector_add_hash_aesni(const flagstone_private_ghash_powers *key,
                                                     const uint8_t *ad, size_t ad_len,
                                                     const uint8_t *text, size_t text_len,
                                                     uint8_t mask[16])
{
    const lowstar_aesni hash =
        ghash_vector_absorb_aesni(key, ghash_vector_zero_aesni(), ad, ad_len);
    const gcm_vector_Tail_lowstar_aesni tail = {
        .hash = ghash_vector_absorb_aesni(key, hash, text, text_len),
        .sum = ghash_vector_sum_zero_aesni(),
    };
    gcm_vector_write_tag_aesni(gcm_vector_tail_finish_aesni(tail, key, ad_len, text_len),
                               lowstar_aesni_splat(mask, 16), mask);
}

LOWSTAR_TARGET_AESNI
static void gcm_add_hash_aesni(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                               size_t ad_len, const uint8_t *text, size_t text_len,
                               uint8_t mask[16])
{
    gcm_vector_add_hash_aesni(key, ad, ad_len, text, text_len, mask);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::gcm, for ARMAES
 * =================================================================================================
 */

#if LOWSTAR_ARMAES
/* The hash of the last stride, whole or not, which shares a reduction with the lengths. */
typedef struct gcm_vector_Tail_lowstar_armaes {
    /* The hash of all before them, until it has joined the first. */
    lowstar_armaes hash;
    ghash_vector_Sum_lowstar_armaes sum;
} gcm_vector_Tail_lowstar_armaes;
#endif

#if LOWSTAR_ARMAES
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_first_base_armaes(const uint8_t nonce[12])
{
    const uint64_t high = lowstar_load_be_u64(nonce);
    const uint64_t low = (uint64_t)lowstar_load_be_u32(nonce + 8) << 32;
    return lowstar_armaes_splat_halves(low, high);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_armaes_1(
    lowstar_armaes x[1], lowstar_armaes base)
{
    const lowstar_armaes vector = lowstar_armaes_reverse_bytes(base);
    x[0] = vector;
    const lowstar_armaes counts = lowstar_armaes_load(GCM_KEYSTREAM_COUNTS, 512);
    x[0] = lowstar_armaes_bitxor(x[0], counts);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_armaes_1(
    lowstar_armaes stride[8], const flagstone_private_gcm *key, lowstar_armaes base)
{
    lowstar_armaes x[1];
    gcm_keystream_counter_blocks_armaes_1(x, base);
    aes_vector_encrypt_armaes_1(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 1];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_armaes_4(
    lowstar_armaes x[4], lowstar_armaes base)
{
    const lowstar_armaes vector = lowstar_armaes_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        const lowstar_armaes counts = lowstar_armaes_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES);
        lowstar_armaes vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_ARMAES_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_ARMAES_LANES) {
            vector2 = lowstar_armaes_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_armaes_reverse_bytes(
                lowstar_armaes_add_words(base, lowstar_armaes_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_armaes_4(
    lowstar_armaes stride[8], const flagstone_private_gcm *key, lowstar_armaes base)
{
    lowstar_armaes x[4];
    gcm_keystream_counter_blocks_armaes_4(x, base);
    aes_vector_encrypt_armaes_4(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 4];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_armaes_8(
    lowstar_armaes x[8], lowstar_armaes base)
{
    const lowstar_armaes vector = lowstar_armaes_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        const lowstar_armaes counts = lowstar_armaes_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES);
        lowstar_armaes vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_ARMAES_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_ARMAES_LANES) {
            vector2 = lowstar_armaes_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_armaes_reverse_bytes(
                lowstar_armaes_add_words(base, lowstar_armaes_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_armaes_8(
    lowstar_armaes stride[8], const flagstone_private_gcm *key, lowstar_armaes base)
{
    lowstar_armaes x[8];
    gcm_keystream_counter_blocks_armaes_8(x, base);
    aes_vector_encrypt_armaes_8(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 8];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* The keystream of the stride at `base`, or at least its first `len` bytes. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_armaes(lowstar_armaes out[8],
                                                const flagstone_private_gcm *key,
                                                lowstar_armaes base, size_t len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    if (len <= vector_len) {
        gcm_keystream_first_vectors_armaes_1(out, key, base);
        return;
    }
    if (len <= 4 * vector_len) {
        gcm_keystream_first_vectors_armaes_4(out, key, base);
        return;
    }
    gcm_keystream_first_vectors_armaes_8(out, key, base);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_advance_armaes(
    lowstar_armaes counters, size_t blocks)
{
    return lowstar_armaes_add_words(counters,
                                    lowstar_armaes_splat_halves((uint64_t)(uint32_t)blocks, 0));
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_next_base_armaes(lowstar_armaes base)
{
    return gcm_keystream_advance_armaes(base,
                                        GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_ARMAES_LANES);
}

/* XORs the stride that starts at byte `start` with the keystream `x`. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_keystream_xor_stride_armaes(
    const lowstar_armaes x_in[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t start)
{
    lowstar_armaes x[8];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = x_in[j];
    }
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    const slice_u8 input =
        gcm_keystream_input(source, source_len, text, start, GHASH_VECTOR_STRIDE * vector_len);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        x[i] = lowstar_armaes_bitxor(
            x[i], lowstar_armaes_load(input.ptr + i * vector_len, input.len - i * vector_len));
    }
    uint8_t *out = text + start;
    const size_t out_len = GHASH_VECTOR_STRIDE * vector_len;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        lowstar_armaes_store(x[i], out + i * vector_len, out_len - i * vector_len);
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * Makes `x` the keystream of the stride at `base`, and returns the hash after a stride of
 * `ciphertext`. The two use different units of the CPU, so their steps alternate.
 */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_vector_encrypt_and_hash_armaes(
    const flagstone_private_gcm *key, lowstar_armaes base, lowstar_armaes x[8], lowstar_armaes hash,
    const uint8_t *ciphertext, size_t ciphertext_len)
{
    gcm_keystream_counter_blocks_armaes_8(x, base);
    const slice_u8 round_keys = aes_vector_start_armaes_8(&key->aes, x);
    ghash_vector_Sum_lowstar_armaes sum = ghash_vector_sum_zero_armaes();
    /* LLVM would not unroll a loop here. */
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 0);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 0, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 1);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 1, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 2);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 2, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 3);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 3, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 4);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 4, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 5);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 5, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 6);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 6, x);
    ghash_vector_sum_add_vector_armaes(&sum, &key->hash, hash, ciphertext, ciphertext_len, 7);
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, 7, x);
    const lowstar_armaes hash2 = lowstar_armaes_pin(ghash_vector_sum_to_hash_armaes(sum));
    aes_vector_round_armaes_8(round_keys.ptr, round_keys.len, GHASH_VECTOR_STRIDE, x);
    aes_vector_finish_armaes_8(round_keys.ptr, round_keys.len, x);
    return hash2;
}

/* The tag's mask in lane 0, from the `first` base. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_mask_armaes(
    const flagstone_private_gcm *key, lowstar_armaes first)
{
    lowstar_armaes mask[1] = {lowstar_armaes_reverse_bytes(gcm_keystream_advance_armaes(first, 1))};
    aes_vector_encrypt_armaes_1(&key->aes, mask);
    const lowstar_armaes result = mask[0];
    LOWSTAR_WIPE_VECTORS(mask, sizeof mask);
    return result;
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_xor_vector_armaes_0(
    lowstar_armaes pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES);
    const lowstar_armaes input = lowstar_armaes_load(slice.ptr, slice.len);
    lowstar_armaes_store(lowstar_armaes_bitxor(input, pad), text + start, text_len - start);
    return lowstar_armaes_bitxor(input, pad);
}

/* Absorbs the vector that starts `left` bytes before the text's end. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_absorb_armaes(
    gcm_vector_Tail_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    lowstar_armaes ciphertext, size_t left)
{
    ghash_vector_sum_add_with_armaes(
        &self->sum, key, self->hash, ciphertext,
        left / AES_BLOCK_LEN + (size_t)(left % AES_BLOCK_LEN != 0) + 1);
    self->hash = ghash_vector_zero_armaes();
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_xor_last_armaes_0(
    lowstar_armaes pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_armaes input = lowstar_armaes_load_partial(slice.ptr, slice.len);
    lowstar_armaes_store_partial(lowstar_armaes_bitxor(input, pad), text + start, text_len - start);
    return lowstar_armaes_truncate(lowstar_armaes_bitxor(input, pad), left);
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_armaes_0(
    gcm_vector_Tail_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    const lowstar_armaes x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    lowstar_armaes pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_armaes ciphertext =
                gcm_keystream_xor_vector_armaes_0(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_armaes(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_armaes ciphertext =
        gcm_keystream_xor_last_armaes_0(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_armaes(self, key, ciphertext, text_len - done);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_write_tag_armaes(lowstar_armaes hash, lowstar_armaes mask,
                                                       uint8_t tag[16])
{
    lowstar_armaes_store_first(lowstar_armaes_bitxor(lowstar_armaes_reverse_bytes(hash), mask), tag,
                               16);
}

/* Absorbs the lengths, and gives the hash. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_vector_tail_finish_armaes(
    gcm_vector_Tail_lowstar_armaes self, const flagstone_private_ghash_powers *key, size_t ad_len,
    size_t text_len)
{
    ghash_vector_sum_add_last_armaes(&self.sum, key, self.hash, gcm_bits(text_len),
                                     gcm_bits(ad_len));
    return ghash_vector_sum_to_hash_armaes(self.sum);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_armaes_0(uint8_t tag[16],
                                                     const flagstone_private_gcm *key,
                                                     const uint8_t nonce[12], const uint8_t *ad,
                                                     size_t ad_len, const uint8_t *source,
                                                     size_t source_len, uint8_t *text,
                                                     size_t text_len)
{
    const lowstar_armaes first = gcm_keystream_first_base_armaes(nonce);
    lowstar_armaes base = first;
    lowstar_armaes hash =
        ghash_vector_absorb_armaes(&key->hash, ghash_vector_zero_armaes(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_armaes x[8];
    gcm_keystream_armaes(x, key, base, text_len);
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_armaes next = gcm_keystream_next_base_armaes(base);
        gcm_keystream_xor_stride_armaes(x, source, source_len, text, done);
        hash = gcm_vector_encrypt_and_hash_armaes(key, next, x, hash, text + done, stride_len);
        base = next;
        done += stride_len;
    }

    const lowstar_armaes mask = gcm_keystream_mask_armaes(key, first);
    gcm_vector_Tail_lowstar_armaes tail = {.hash = hash, .sum = ghash_vector_sum_zero_armaes()};
    gcm_vector_tail_crypt_armaes_0(&tail, &key->hash, x,
                                   source + lowstar_min_usize(done, source_len),
                                   source_len - lowstar_min_usize(done, source_len), text + done,
                                   text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_armaes(gcm_vector_tail_finish_armaes(tail, &key->hash, ad_len, text_len),
                                mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_seal_armaes(uint8_t out[16], const flagstone_private_gcm *key,
                                                  const uint8_t nonce[12], const uint8_t *ad,
                                                  size_t ad_len, const uint8_t *source,
                                                  size_t source_len, uint8_t *text, size_t text_len)
{
    gcm_vector_crypt_armaes_0(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_ARMAES
static void gcm_seal_armaes(uint8_t out[16], const flagstone_private_gcm *self,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            const uint8_t *source, uint8_t *text, size_t text_len, size_t direct)
{
    gcm_vector_seal_armaes(out, self, nonce, ad, ad_len, source, direct, text, text_len);
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_xor_vector_armaes_1(
    lowstar_armaes pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES);
    const lowstar_armaes input = lowstar_armaes_load(slice.ptr, slice.len);
    lowstar_armaes_store(lowstar_armaes_bitxor(input, pad), text + start, text_len - start);
    return input;
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE lowstar_armaes gcm_keystream_xor_last_armaes_1(
    lowstar_armaes pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_armaes input = lowstar_armaes_load_partial(slice.ptr, slice.len);
    lowstar_armaes_store_partial(lowstar_armaes_bitxor(input, pad), text + start, text_len - start);
    return input;
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_armaes_1(
    gcm_vector_Tail_lowstar_armaes *self, const flagstone_private_ghash_powers *key,
    const lowstar_armaes x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    lowstar_armaes pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_armaes ciphertext =
                gcm_keystream_xor_vector_armaes_1(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_armaes(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_armaes ciphertext =
        gcm_keystream_xor_last_armaes_1(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_armaes(self, key, ciphertext, text_len - done);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_armaes_1(uint8_t tag[16],
                                                     const flagstone_private_gcm *key,
                                                     const uint8_t nonce[12], const uint8_t *ad,
                                                     size_t ad_len, const uint8_t *source,
                                                     size_t source_len, uint8_t *text,
                                                     size_t text_len)
{
    const lowstar_armaes first = gcm_keystream_first_base_armaes(nonce);
    lowstar_armaes base = first;
    lowstar_armaes hash =
        ghash_vector_absorb_armaes(&key->hash, ghash_vector_zero_armaes(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_armaes x[8];
    const lowstar_armaes vector = ghash_vector_zero_armaes();
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = vector;
    }
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_ARMAES_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_armaes next = gcm_keystream_next_base_armaes(base);
        const slice_u8 ciphertext = gcm_keystream_input(source, source_len, text, done, stride_len);
        hash =
            gcm_vector_encrypt_and_hash_armaes(key, base, x, hash, ciphertext.ptr, ciphertext.len);
        gcm_keystream_xor_stride_armaes(x, source, source_len, text, done);
        base = next;
        done += stride_len;
    }

    const lowstar_armaes mask = gcm_keystream_mask_armaes(key, first);
    gcm_vector_Tail_lowstar_armaes tail = {.hash = hash, .sum = ghash_vector_sum_zero_armaes()};
    gcm_keystream_armaes(x, key, base, text_len - done);
    gcm_vector_tail_crypt_armaes_1(&tail, &key->hash, x,
                                   source + lowstar_min_usize(done, source_len),
                                   source_len - lowstar_min_usize(done, source_len), text + done,
                                   text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_armaes(gcm_vector_tail_finish_armaes(tail, &key->hash, ad_len, text_len),
                                mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_open_armaes(uint8_t out[16], const flagstone_private_gcm *key,
                                                  const uint8_t nonce[12], const uint8_t *ad,
                                                  size_t ad_len, const uint8_t *source,
                                                  size_t source_len, uint8_t *text, size_t text_len)
{
    gcm_vector_crypt_armaes_1(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_ARMAES
static void gcm_open_armaes(uint8_t out[16], const flagstone_private_gcm *self,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            const uint8_t *source, size_t source_len, uint8_t *text,
                            size_t text_len)
{
    gcm_vector_open_armaes(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_ARMAES
LOWSTAR_KERNEL_INLINE void gcm_vector_add_hash_armaes(const flagstone_private_ghash_powers *key,
                                                      const uint8_t *ad, size_t ad_len,
                                                      const uint8_t *text, size_t text_len,
                                                      uint8_t mask[16])
{
    const lowstar_armaes hash =
        ghash_vector_absorb_armaes(key, ghash_vector_zero_armaes(), ad, ad_len);
    const gcm_vector_Tail_lowstar_armaes tail = {
        .hash = ghash_vector_absorb_armaes(key, hash, text, text_len),
        .sum = ghash_vector_sum_zero_armaes(),
    };
    gcm_vector_write_tag_armaes(gcm_vector_tail_finish_armaes(tail, key, ad_len, text_len),
                                lowstar_armaes_splat(mask, 16), mask);
}

LOWSTAR_TARGET_ARMAES
static void gcm_add_hash_armaes(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                size_t ad_len, const uint8_t *text, size_t text_len,
                                uint8_t mask[16])
{
    gcm_vector_add_hash_armaes(key, ad, ad_len, text, text_len, mask);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::gcm, for VAES256
 * =================================================================================================
 */

#if LOWSTAR_VAES256
/* The hash of the last stride, whole or not, which shares a reduction with the lengths. */
typedef struct gcm_vector_Tail_lowstar_vaes256 {
    /* The hash of all before them, until it has joined the first. */
    lowstar_vaes256 hash;
    ghash_vector_Sum_lowstar_vaes256 sum;
} gcm_vector_Tail_lowstar_vaes256;
#endif

#if LOWSTAR_VAES256
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_first_base_vaes256(const uint8_t nonce[12])
{
    const uint64_t high = lowstar_load_be_u64(nonce);
    const uint64_t low = (uint64_t)lowstar_load_be_u32(nonce + 8) << 32;
    return lowstar_vaes256_splat_halves(low, high);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_vaes256_1(
    lowstar_vaes256 x[1], lowstar_vaes256 base)
{
    const lowstar_vaes256 vector = lowstar_vaes256_reverse_bytes(base);
    x[0] = vector;
    const lowstar_vaes256 counts = lowstar_vaes256_load(GCM_KEYSTREAM_COUNTS, 512);
    x[0] = lowstar_vaes256_bitxor(x[0], counts);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_vaes256_1(
    lowstar_vaes256 stride[8], const flagstone_private_gcm *key, lowstar_vaes256 base)
{
    lowstar_vaes256 x[1];
    gcm_keystream_counter_blocks_vaes256_1(x, base);
    aes_vector_encrypt_vaes256_1(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 1];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_vaes256_4(
    lowstar_vaes256 x[4], lowstar_vaes256 base)
{
    const lowstar_vaes256 vector = lowstar_vaes256_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        const lowstar_vaes256 counts = lowstar_vaes256_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES);
        lowstar_vaes256 vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_VAES256_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_VAES256_LANES) {
            vector2 = lowstar_vaes256_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_vaes256_reverse_bytes(
                lowstar_vaes256_add_words(base, lowstar_vaes256_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_vaes256_4(
    lowstar_vaes256 stride[8], const flagstone_private_gcm *key, lowstar_vaes256 base)
{
    lowstar_vaes256 x[4];
    gcm_keystream_counter_blocks_vaes256_4(x, base);
    aes_vector_encrypt_vaes256_4(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 4];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_vaes256_8(
    lowstar_vaes256 x[8], lowstar_vaes256 base)
{
    const lowstar_vaes256 vector = lowstar_vaes256_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        const lowstar_vaes256 counts = lowstar_vaes256_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES);
        lowstar_vaes256 vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_VAES256_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_VAES256_LANES) {
            vector2 = lowstar_vaes256_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_vaes256_reverse_bytes(
                lowstar_vaes256_add_words(base, lowstar_vaes256_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_vaes256_8(
    lowstar_vaes256 stride[8], const flagstone_private_gcm *key, lowstar_vaes256 base)
{
    lowstar_vaes256 x[8];
    gcm_keystream_counter_blocks_vaes256_8(x, base);
    aes_vector_encrypt_vaes256_8(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 8];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* The keystream of the stride at `base`, or at least its first `len` bytes. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_vaes256(lowstar_vaes256 out[8],
                                                 const flagstone_private_gcm *key,
                                                 lowstar_vaes256 base, size_t len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    if (len <= vector_len) {
        gcm_keystream_first_vectors_vaes256_1(out, key, base);
        return;
    }
    if (len <= 4 * vector_len) {
        gcm_keystream_first_vectors_vaes256_4(out, key, base);
        return;
    }
    gcm_keystream_first_vectors_vaes256_8(out, key, base);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_advance_vaes256(
    lowstar_vaes256 counters, size_t blocks)
{
    return lowstar_vaes256_add_words(counters,
                                     lowstar_vaes256_splat_halves((uint64_t)(uint32_t)blocks, 0));
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_next_base_vaes256(lowstar_vaes256 base)
{
    return gcm_keystream_advance_vaes256(base,
                                         GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_VAES256_LANES);
}

/* XORs the stride that starts at byte `start` with the keystream `x`. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_keystream_xor_stride_vaes256(
    const lowstar_vaes256 x_in[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t start)
{
    lowstar_vaes256 x[8];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = x_in[j];
    }
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    const slice_u8 input =
        gcm_keystream_input(source, source_len, text, start, GHASH_VECTOR_STRIDE * vector_len);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        x[i] = lowstar_vaes256_bitxor(
            x[i], lowstar_vaes256_load(input.ptr + i * vector_len, input.len - i * vector_len));
    }
    uint8_t *out = text + start;
    const size_t out_len = GHASH_VECTOR_STRIDE * vector_len;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        lowstar_vaes256_store(x[i], out + i * vector_len, out_len - i * vector_len);
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * Makes `x` the keystream of the stride at `base`, and returns the hash after a stride of
 * `ciphertext`. The two use different units of the CPU, so their steps alternate.
 */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_vector_encrypt_and_hash_vaes256(
    const flagstone_private_gcm *key, lowstar_vaes256 base, lowstar_vaes256 x[8],
    lowstar_vaes256 hash, const uint8_t *ciphertext, size_t ciphertext_len)
{
    gcm_keystream_counter_blocks_vaes256_8(x, base);
    const slice_u8 round_keys = aes_vector_start_vaes256_8(&key->aes, x);
    ghash_vector_Sum_lowstar_vaes256 sum = ghash_vector_sum_zero_vaes256();
    /* LLVM would not unroll a loop here. */
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 0);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 0, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 1);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 1, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 2);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 2, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 3);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 3, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 4);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 4, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 5);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 5, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 6);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 6, x);
    ghash_vector_sum_add_vector_vaes256(&sum, &key->hash, hash, ciphertext, ciphertext_len, 7);
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, 7, x);
    const lowstar_vaes256 hash2 = lowstar_vaes256_pin(ghash_vector_sum_to_hash_vaes256(sum));
    aes_vector_round_vaes256_8(round_keys.ptr, round_keys.len, GHASH_VECTOR_STRIDE, x);
    aes_vector_finish_vaes256_8(round_keys.ptr, round_keys.len, x);
    return hash2;
}

/* The tag's mask in lane 0, from the `first` base. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_mask_vaes256(
    const flagstone_private_gcm *key, lowstar_vaes256 first)
{
    lowstar_vaes256 mask[1] = {
        lowstar_vaes256_reverse_bytes(gcm_keystream_advance_vaes256(first, 1)),
    };
    aes_vector_encrypt_vaes256_1(&key->aes, mask);
    const lowstar_vaes256 result = mask[0];
    LOWSTAR_WIPE_VECTORS(mask, sizeof mask);
    return result;
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_xor_vector_vaes256_0(
    lowstar_vaes256 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES);
    const lowstar_vaes256 input = lowstar_vaes256_load(slice.ptr, slice.len);
    lowstar_vaes256_store(lowstar_vaes256_bitxor(input, pad), text + start, text_len - start);
    return lowstar_vaes256_bitxor(input, pad);
}

/* Absorbs the vector that starts `left` bytes before the text's end. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_absorb_vaes256(
    gcm_vector_Tail_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes256 ciphertext, size_t left)
{
    ghash_vector_sum_add_with_vaes256(
        &self->sum, key, self->hash, ciphertext,
        left / AES_BLOCK_LEN + (size_t)(left % AES_BLOCK_LEN != 0) + 1);
    self->hash = ghash_vector_zero_vaes256();
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_xor_last_vaes256_0(
    lowstar_vaes256 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_vaes256 input = lowstar_vaes256_load_partial(slice.ptr, slice.len);
    lowstar_vaes256_store_partial(lowstar_vaes256_bitxor(input, pad), text + start,
                                  text_len - start);
    return lowstar_vaes256_truncate(lowstar_vaes256_bitxor(input, pad), left);
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_vaes256_0(
    gcm_vector_Tail_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    const lowstar_vaes256 x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    lowstar_vaes256 pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_vaes256 ciphertext =
                gcm_keystream_xor_vector_vaes256_0(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_vaes256(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_vaes256 ciphertext =
        gcm_keystream_xor_last_vaes256_0(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_vaes256(self, key, ciphertext, text_len - done);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_write_tag_vaes256(lowstar_vaes256 hash, lowstar_vaes256 mask,
                                                        uint8_t tag[16])
{
    lowstar_vaes256_store_first(lowstar_vaes256_bitxor(lowstar_vaes256_reverse_bytes(hash), mask),
                                tag, 16);
}

/* Absorbs the lengths, and gives the hash. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_vector_tail_finish_vaes256(
    gcm_vector_Tail_lowstar_vaes256 self, const flagstone_private_ghash_powers *key, size_t ad_len,
    size_t text_len)
{
    ghash_vector_sum_add_last_vaes256(&self.sum, key, self.hash, gcm_bits(text_len),
                                      gcm_bits(ad_len));
    return ghash_vector_sum_to_hash_vaes256(self.sum);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_vaes256_0(uint8_t tag[16],
                                                      const flagstone_private_gcm *key,
                                                      const uint8_t nonce[12], const uint8_t *ad,
                                                      size_t ad_len, const uint8_t *source,
                                                      size_t source_len, uint8_t *text,
                                                      size_t text_len)
{
    const lowstar_vaes256 first = gcm_keystream_first_base_vaes256(nonce);
    lowstar_vaes256 base = first;
    lowstar_vaes256 hash =
        ghash_vector_absorb_vaes256(&key->hash, ghash_vector_zero_vaes256(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_vaes256 x[8];
    gcm_keystream_vaes256(x, key, base, text_len);
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_vaes256 next = gcm_keystream_next_base_vaes256(base);
        gcm_keystream_xor_stride_vaes256(x, source, source_len, text, done);
        hash = gcm_vector_encrypt_and_hash_vaes256(key, next, x, hash, text + done, stride_len);
        base = next;
        done += stride_len;
    }

    const lowstar_vaes256 mask = gcm_keystream_mask_vaes256(key, first);
    gcm_vector_Tail_lowstar_vaes256 tail = {.hash = hash, .sum = ghash_vector_sum_zero_vaes256()};
    gcm_vector_tail_crypt_vaes256_0(&tail, &key->hash, x,
                                    source + lowstar_min_usize(done, source_len),
                                    source_len - lowstar_min_usize(done, source_len), text + done,
                                    text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_vaes256(
        gcm_vector_tail_finish_vaes256(tail, &key->hash, ad_len, text_len), mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_seal_vaes256(uint8_t out[16],
                                                   const flagstone_private_gcm *key,
                                                   const uint8_t nonce[12], const uint8_t *ad,
                                                   size_t ad_len, const uint8_t *source,
                                                   size_t source_len, uint8_t *text,
                                                   size_t text_len)
{
    gcm_vector_crypt_vaes256_0(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_VAES256
static void gcm_seal_vaes256(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, uint8_t *text, size_t text_len, size_t direct)
{
    gcm_vector_seal_vaes256(out, self, nonce, ad, ad_len, source, direct, text, text_len);
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_xor_vector_vaes256_1(
    lowstar_vaes256 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES);
    const lowstar_vaes256 input = lowstar_vaes256_load(slice.ptr, slice.len);
    lowstar_vaes256_store(lowstar_vaes256_bitxor(input, pad), text + start, text_len - start);
    return input;
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE lowstar_vaes256 gcm_keystream_xor_last_vaes256_1(
    lowstar_vaes256 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_vaes256 input = lowstar_vaes256_load_partial(slice.ptr, slice.len);
    lowstar_vaes256_store_partial(lowstar_vaes256_bitxor(input, pad), text + start,
                                  text_len - start);
    return input;
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_vaes256_1(
    gcm_vector_Tail_lowstar_vaes256 *self, const flagstone_private_ghash_powers *key,
    const lowstar_vaes256 x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    lowstar_vaes256 pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_vaes256 ciphertext =
                gcm_keystream_xor_vector_vaes256_1(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_vaes256(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_vaes256 ciphertext =
        gcm_keystream_xor_last_vaes256_1(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_vaes256(self, key, ciphertext, text_len - done);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_vaes256_1(uint8_t tag[16],
                                                      const flagstone_private_gcm *key,
                                                      const uint8_t nonce[12], const uint8_t *ad,
                                                      size_t ad_len, const uint8_t *source,
                                                      size_t source_len, uint8_t *text,
                                                      size_t text_len)
{
    const lowstar_vaes256 first = gcm_keystream_first_base_vaes256(nonce);
    lowstar_vaes256 base = first;
    lowstar_vaes256 hash =
        ghash_vector_absorb_vaes256(&key->hash, ghash_vector_zero_vaes256(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_vaes256 x[8];
    const lowstar_vaes256 vector = ghash_vector_zero_vaes256();
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = vector;
    }
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES256_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_vaes256 next = gcm_keystream_next_base_vaes256(base);
        const slice_u8 ciphertext = gcm_keystream_input(source, source_len, text, done, stride_len);
        hash =
            gcm_vector_encrypt_and_hash_vaes256(key, base, x, hash, ciphertext.ptr, ciphertext.len);
        gcm_keystream_xor_stride_vaes256(x, source, source_len, text, done);
        base = next;
        done += stride_len;
    }

    const lowstar_vaes256 mask = gcm_keystream_mask_vaes256(key, first);
    gcm_vector_Tail_lowstar_vaes256 tail = {.hash = hash, .sum = ghash_vector_sum_zero_vaes256()};
    gcm_keystream_vaes256(x, key, base, text_len - done);
    gcm_vector_tail_crypt_vaes256_1(&tail, &key->hash, x,
                                    source + lowstar_min_usize(done, source_len),
                                    source_len - lowstar_min_usize(done, source_len), text + done,
                                    text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_vaes256(
        gcm_vector_tail_finish_vaes256(tail, &key->hash, ad_len, text_len), mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_open_vaes256(uint8_t out[16],
                                                   const flagstone_private_gcm *key,
                                                   const uint8_t nonce[12], const uint8_t *ad,
                                                   size_t ad_len, const uint8_t *source,
                                                   size_t source_len, uint8_t *text,
                                                   size_t text_len)
{
    gcm_vector_crypt_vaes256_1(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_VAES256
static void gcm_open_vaes256(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, size_t source_len, uint8_t *text,
                             size_t text_len)
{
    gcm_vector_open_vaes256(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_VAES256
LOWSTAR_KERNEL_INLINE void gcm_vector_add_hash_vaes256(const flagstone_private_ghash_powers *key,
                                                       const uint8_t *ad, size_t ad_len,
                                                       const uint8_t *text, size_t text_len,
                                                       uint8_t mask[16])
{
    const lowstar_vaes256 hash =
        ghash_vector_absorb_vaes256(key, ghash_vector_zero_vaes256(), ad, ad_len);
    const gcm_vector_Tail_lowstar_vaes256 tail = {
        .hash = ghash_vector_absorb_vaes256(key, hash, text, text_len),
        .sum = ghash_vector_sum_zero_vaes256(),
    };
    gcm_vector_write_tag_vaes256(gcm_vector_tail_finish_vaes256(tail, key, ad_len, text_len),
                                 lowstar_vaes256_splat(mask, 16), mask);
}

LOWSTAR_TARGET_VAES256
static void gcm_add_hash_vaes256(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                 size_t ad_len, const uint8_t *text, size_t text_len,
                                 uint8_t mask[16])
{
    gcm_vector_add_hash_vaes256(key, ad, ad_len, text, text_len, mask);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::gcm, for VAES512
 * =================================================================================================
 */

#if LOWSTAR_VAES512
/* The hash of the last stride, whole or not, which shares a reduction with the lengths. */
typedef struct gcm_vector_Tail_lowstar_vaes512 {
    /* The hash of all before them, until it has joined the first. */
    lowstar_vaes512 hash;
    ghash_vector_Sum_lowstar_vaes512 sum;
} gcm_vector_Tail_lowstar_vaes512;
#endif

#if LOWSTAR_VAES512
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_first_base_vaes512(const uint8_t nonce[12])
{
    const uint64_t high = lowstar_load_be_u64(nonce);
    const uint64_t low = (uint64_t)lowstar_load_be_u32(nonce + 8) << 32;
    return lowstar_vaes512_splat_halves(low, high);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_vaes512_1(
    lowstar_vaes512 x[1], lowstar_vaes512 base)
{
    const lowstar_vaes512 vector = lowstar_vaes512_reverse_bytes(base);
    x[0] = vector;
    const lowstar_vaes512 counts = lowstar_vaes512_load(GCM_KEYSTREAM_COUNTS, 512);
    x[0] = lowstar_vaes512_bitxor(x[0], counts);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_vaes512_1(
    lowstar_vaes512 stride[8], const flagstone_private_gcm *key, lowstar_vaes512 base)
{
    lowstar_vaes512 x[1];
    gcm_keystream_counter_blocks_vaes512_1(x, base);
    aes_vector_encrypt_vaes512_1(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 1];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_vaes512_4(
    lowstar_vaes512 x[4], lowstar_vaes512 base)
{
    const lowstar_vaes512 vector = lowstar_vaes512_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        const lowstar_vaes512 counts = lowstar_vaes512_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES);
        lowstar_vaes512 vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_VAES512_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_VAES512_LANES) {
            vector2 = lowstar_vaes512_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_vaes512_reverse_bytes(
                lowstar_vaes512_add_words(base, lowstar_vaes512_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_vaes512_4(
    lowstar_vaes512 stride[8], const flagstone_private_gcm *key, lowstar_vaes512 base)
{
    lowstar_vaes512 x[4];
    gcm_keystream_counter_blocks_vaes512_4(x, base);
    aes_vector_encrypt_vaes512_4(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 4];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * The first `N` vectors of a stride's counter blocks. They count from `base` plus 2, and `base` is
 * a multiple of the stride's blocks. So but for the last two blocks, an XOR does the addition.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_counter_blocks_vaes512_8(
    lowstar_vaes512 x[8], lowstar_vaes512 base)
{
    const lowstar_vaes512 vector = lowstar_vaes512_reverse_bytes(base);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        const lowstar_vaes512 counts = lowstar_vaes512_load(
            GCM_KEYSTREAM_COUNTS + i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES,
            512 - i * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES);
        lowstar_vaes512 vector2;
        if (2 + (i + 1) * VECTOR_BLOCKS_MODEL_VAES512_LANES <=
            GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_VAES512_LANES) {
            vector2 = lowstar_vaes512_bitxor(x[i], counts);
        } else {
            vector2 = lowstar_vaes512_reverse_bytes(
                lowstar_vaes512_add_words(base, lowstar_vaes512_reverse_bytes(counts)));
        }
        x[i] = vector2;
    }
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_first_vectors_vaes512_8(
    lowstar_vaes512 stride[8], const flagstone_private_gcm *key, lowstar_vaes512 base)
{
    lowstar_vaes512 x[8];
    gcm_keystream_counter_blocks_vaes512_8(x, base);
    aes_vector_encrypt_vaes512_8(&key->aes, x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        stride[i] = x[i % 8];
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* The keystream of the stride at `base`, or at least its first `len` bytes. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_vaes512(lowstar_vaes512 out[8],
                                                 const flagstone_private_gcm *key,
                                                 lowstar_vaes512 base, size_t len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    if (len <= vector_len) {
        gcm_keystream_first_vectors_vaes512_1(out, key, base);
        return;
    }
    if (len <= 4 * vector_len) {
        gcm_keystream_first_vectors_vaes512_4(out, key, base);
        return;
    }
    gcm_keystream_first_vectors_vaes512_8(out, key, base);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_advance_vaes512(
    lowstar_vaes512 counters, size_t blocks)
{
    return lowstar_vaes512_add_words(counters,
                                     lowstar_vaes512_splat_halves((uint64_t)(uint32_t)blocks, 0));
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_next_base_vaes512(lowstar_vaes512 base)
{
    return gcm_keystream_advance_vaes512(base,
                                         GHASH_VECTOR_STRIDE * VECTOR_BLOCKS_MODEL_VAES512_LANES);
}

/* XORs the stride that starts at byte `start` with the keystream `x`. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_keystream_xor_stride_vaes512(
    const lowstar_vaes512 x_in[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t start)
{
    lowstar_vaes512 x[8];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 8; j++) {
        x[j] = x_in[j];
    }
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    const slice_u8 input =
        gcm_keystream_input(source, source_len, text, start, GHASH_VECTOR_STRIDE * vector_len);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        x[i] = lowstar_vaes512_bitxor(
            x[i], lowstar_vaes512_load(input.ptr + i * vector_len, input.len - i * vector_len));
    }
    uint8_t *out = text + start;
    const size_t out_len = GHASH_VECTOR_STRIDE * vector_len;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < GHASH_VECTOR_STRIDE; i++) {
        lowstar_vaes512_store(x[i], out + i * vector_len, out_len - i * vector_len);
    }
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/*
 * Makes `x` the keystream of the stride at `base`, and returns the hash after a stride of
 * `ciphertext`. The two use different units of the CPU, so their steps alternate.
 */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_vector_encrypt_and_hash_vaes512(
    const flagstone_private_gcm *key, lowstar_vaes512 base, lowstar_vaes512 x[8],
    lowstar_vaes512 hash, const uint8_t *ciphertext, size_t ciphertext_len)
{
    gcm_keystream_counter_blocks_vaes512_8(x, base);
    const slice_u8 round_keys = aes_vector_start_vaes512_8(&key->aes, x);
    ghash_vector_Sum_lowstar_vaes512 sum = ghash_vector_sum_zero_vaes512();
    /* LLVM would not unroll a loop here. */
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 0);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 0, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 1);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 1, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 2);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 2, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 3);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 3, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 4);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 4, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 5);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 5, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 6);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 6, x);
    ghash_vector_sum_add_vector_vaes512(&sum, &key->hash, hash, ciphertext, ciphertext_len, 7);
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, 7, x);
    const lowstar_vaes512 hash2 = lowstar_vaes512_pin(ghash_vector_sum_to_hash_vaes512(sum));
    aes_vector_round_vaes512_8(round_keys.ptr, round_keys.len, GHASH_VECTOR_STRIDE, x);
    aes_vector_finish_vaes512_8(round_keys.ptr, round_keys.len, x);
    return hash2;
}

/* The tag's mask in lane 0, from the `first` base. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_mask_vaes512(
    const flagstone_private_gcm *key, lowstar_vaes512 first)
{
    lowstar_vaes512 mask[1] = {
        lowstar_vaes512_reverse_bytes(gcm_keystream_advance_vaes512(first, 1)),
    };
    aes_vector_encrypt_vaes512_1(&key->aes, mask);
    const lowstar_vaes512 result = mask[0];
    LOWSTAR_WIPE_VECTORS(mask, sizeof mask);
    return result;
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_xor_vector_vaes512_0(
    lowstar_vaes512 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES);
    const lowstar_vaes512 input = lowstar_vaes512_load(slice.ptr, slice.len);
    lowstar_vaes512_store(lowstar_vaes512_bitxor(input, pad), text + start, text_len - start);
    return lowstar_vaes512_bitxor(input, pad);
}

/* Absorbs the vector that starts `left` bytes before the text's end. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_absorb_vaes512(
    gcm_vector_Tail_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    lowstar_vaes512 ciphertext, size_t left)
{
    ghash_vector_sum_add_with_vaes512(
        &self->sum, key, self->hash, ciphertext,
        left / AES_BLOCK_LEN + (size_t)(left % AES_BLOCK_LEN != 0) + 1);
    self->hash = ghash_vector_zero_vaes512();
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_xor_last_vaes512_0(
    lowstar_vaes512 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_vaes512 input = lowstar_vaes512_load_partial(slice.ptr, slice.len);
    lowstar_vaes512_store_partial(lowstar_vaes512_bitxor(input, pad), text + start,
                                  text_len - start);
    return lowstar_vaes512_truncate(lowstar_vaes512_bitxor(input, pad), left);
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_vaes512_0(
    gcm_vector_Tail_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    const lowstar_vaes512 x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    lowstar_vaes512 pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_vaes512 ciphertext =
                gcm_keystream_xor_vector_vaes512_0(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_vaes512(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_vaes512 ciphertext =
        gcm_keystream_xor_last_vaes512_0(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_vaes512(self, key, ciphertext, text_len - done);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_write_tag_vaes512(lowstar_vaes512 hash, lowstar_vaes512 mask,
                                                        uint8_t tag[16])
{
    lowstar_vaes512_store_first(lowstar_vaes512_bitxor(lowstar_vaes512_reverse_bytes(hash), mask),
                                tag, 16);
}

/* Absorbs the lengths, and gives the hash. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_vector_tail_finish_vaes512(
    gcm_vector_Tail_lowstar_vaes512 self, const flagstone_private_ghash_powers *key, size_t ad_len,
    size_t text_len)
{
    ghash_vector_sum_add_last_vaes512(&self.sum, key, self.hash, gcm_bits(text_len),
                                      gcm_bits(ad_len));
    return ghash_vector_sum_to_hash_vaes512(self.sum);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_vaes512_0(uint8_t tag[16],
                                                      const flagstone_private_gcm *key,
                                                      const uint8_t nonce[12], const uint8_t *ad,
                                                      size_t ad_len, const uint8_t *source,
                                                      size_t source_len, uint8_t *text,
                                                      size_t text_len)
{
    const lowstar_vaes512 first = gcm_keystream_first_base_vaes512(nonce);
    lowstar_vaes512 base = first;
    lowstar_vaes512 hash =
        ghash_vector_absorb_vaes512(&key->hash, ghash_vector_zero_vaes512(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_vaes512 x[8];
    gcm_keystream_vaes512(x, key, base, text_len);
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_vaes512 next = gcm_keystream_next_base_vaes512(base);
        gcm_keystream_xor_stride_vaes512(x, source, source_len, text, done);
        hash = gcm_vector_encrypt_and_hash_vaes512(key, next, x, hash, text + done, stride_len);
        base = next;
        done += stride_len;
    }

    const lowstar_vaes512 mask = gcm_keystream_mask_vaes512(key, first);
    gcm_vector_Tail_lowstar_vaes512 tail = {.hash = hash, .sum = ghash_vector_sum_zero_vaes512()};
    gcm_vector_tail_crypt_vaes512_0(&tail, &key->hash, x,
                                    source + lowstar_min_usize(done, source_len),
                                    source_len - lowstar_min_usize(done, source_len), text + done,
                                    text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_vaes512(
        gcm_vector_tail_finish_vaes512(tail, &key->hash, ad_len, text_len), mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_seal_vaes512(uint8_t out[16],
                                                   const flagstone_private_gcm *key,
                                                   const uint8_t nonce[12], const uint8_t *ad,
                                                   size_t ad_len, const uint8_t *source,
                                                   size_t source_len, uint8_t *text,
                                                   size_t text_len)
{
    gcm_vector_crypt_vaes512_0(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_VAES512
static void gcm_seal_vaes512(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, uint8_t *text, size_t text_len, size_t direct)
{
    gcm_vector_seal_vaes512(out, self, nonce, ad, ad_len, source, direct, text, text_len);
}

/* XORs the vector that starts at byte `start` with `pad`, and returns its ciphertext. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_xor_vector_vaes512_1(
    lowstar_vaes512 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start,
                                               AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES);
    const lowstar_vaes512 input = lowstar_vaes512_load(slice.ptr, slice.len);
    lowstar_vaes512_store(lowstar_vaes512_bitxor(input, pad), text + start, text_len - start);
    return input;
}

/* The same for the text's last vector, whole or not. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE lowstar_vaes512 gcm_keystream_xor_last_vaes512_1(
    lowstar_vaes512 pad, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    size_t start)
{
    const size_t left = text_len - start;
    const slice_u8 slice = gcm_keystream_input(source, source_len, text, start, left);
    const lowstar_vaes512 input = lowstar_vaes512_load_partial(slice.ptr, slice.len);
    lowstar_vaes512_store_partial(lowstar_vaes512_bitxor(input, pad), text + start,
                                  text_len - start);
    return input;
}

/* XORs at most a stride with the keystream `x`. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_tail_crypt_vaes512_1(
    gcm_vector_Tail_lowstar_vaes512 *self, const flagstone_private_ghash_powers *key,
    const lowstar_vaes512 x[8], const uint8_t *source, size_t source_len, uint8_t *text,
    size_t text_len)
{
    const size_t vector_len = AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    lowstar_vaes512 pad = x[0];
    size_t done = 0;
    LOWSTAR_UNROLL
    for (size_t i = 1; i < GHASH_VECTOR_STRIDE; i++) {
        if (text_len > i * vector_len) {
            const lowstar_vaes512 ciphertext =
                gcm_keystream_xor_vector_vaes512_1(pad, source, source_len, text, text_len, done);
            gcm_vector_tail_absorb_vaes512(self, key, ciphertext, text_len - done);
            pad = x[i];
            done += vector_len;
        }
    }
    const lowstar_vaes512 ciphertext =
        gcm_keystream_xor_last_vaes512_1(pad, source, source_len, text, text_len, done);
    gcm_vector_tail_absorb_vaes512(self, key, ciphertext, text_len - done);
}

/* XORs the text with the keystream, and hashes its ciphertext: the input, if it is to `OPEN`. */
LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_crypt_vaes512_1(uint8_t tag[16],
                                                      const flagstone_private_gcm *key,
                                                      const uint8_t nonce[12], const uint8_t *ad,
                                                      size_t ad_len, const uint8_t *source,
                                                      size_t source_len, uint8_t *text,
                                                      size_t text_len)
{
    const lowstar_vaes512 first = gcm_keystream_first_base_vaes512(nonce);
    lowstar_vaes512 base = first;
    lowstar_vaes512 hash =
        ghash_vector_absorb_vaes512(&key->hash, ghash_vector_zero_vaes512(), ad, ad_len);

    /*
     * An open hashes each stride while it makes that stride's keystream. A seal has no ciphertext
     * until then, so it hashes each while it makes the next one's.
     */
    lowstar_vaes512 x[8];
    const lowstar_vaes512 vector = ghash_vector_zero_vaes512();
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        x[i] = vector;
    }
    const size_t stride_len =
        GHASH_VECTOR_STRIDE * AES_BLOCK_LEN * VECTOR_BLOCKS_MODEL_VAES512_LANES;
    size_t done = 0;
    LOWSTAR_WHILE (text_len - done > stride_len) {
        const lowstar_vaes512 next = gcm_keystream_next_base_vaes512(base);
        const slice_u8 ciphertext = gcm_keystream_input(source, source_len, text, done, stride_len);
        hash =
            gcm_vector_encrypt_and_hash_vaes512(key, base, x, hash, ciphertext.ptr, ciphertext.len);
        gcm_keystream_xor_stride_vaes512(x, source, source_len, text, done);
        base = next;
        done += stride_len;
    }

    const lowstar_vaes512 mask = gcm_keystream_mask_vaes512(key, first);
    gcm_vector_Tail_lowstar_vaes512 tail = {.hash = hash, .sum = ghash_vector_sum_zero_vaes512()};
    gcm_keystream_vaes512(x, key, base, text_len - done);
    gcm_vector_tail_crypt_vaes512_1(&tail, &key->hash, x,
                                    source + lowstar_min_usize(done, source_len),
                                    source_len - lowstar_min_usize(done, source_len), text + done,
                                    text_len - done);
    memset(tag, 0, 16);
    gcm_vector_write_tag_vaes512(
        gcm_vector_tail_finish_vaes512(tail, &key->hash, ad_len, text_len), mask, tag);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_open_vaes512(uint8_t out[16],
                                                   const flagstone_private_gcm *key,
                                                   const uint8_t nonce[12], const uint8_t *ad,
                                                   size_t ad_len, const uint8_t *source,
                                                   size_t source_len, uint8_t *text,
                                                   size_t text_len)
{
    gcm_vector_crypt_vaes512_1(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_VAES512
static void gcm_open_vaes512(uint8_t out[16], const flagstone_private_gcm *self,
                             const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                             const uint8_t *source, size_t source_len, uint8_t *text,
                             size_t text_len)
{
    gcm_vector_open_vaes512(out, self, nonce, ad, ad_len, source, source_len, text, text_len);
}

LOWSTAR_TARGET_VAES512
LOWSTAR_KERNEL_INLINE void gcm_vector_add_hash_vaes512(const flagstone_private_ghash_powers *key,
                                                       const uint8_t *ad, size_t ad_len,
                                                       const uint8_t *text, size_t text_len,
                                                       uint8_t mask[16])
{
    const lowstar_vaes512 hash =
        ghash_vector_absorb_vaes512(key, ghash_vector_zero_vaes512(), ad, ad_len);
    const gcm_vector_Tail_lowstar_vaes512 tail = {
        .hash = ghash_vector_absorb_vaes512(key, hash, text, text_len),
        .sum = ghash_vector_sum_zero_vaes512(),
    };
    gcm_vector_write_tag_vaes512(gcm_vector_tail_finish_vaes512(tail, key, ad_len, text_len),
                                 lowstar_vaes512_splat(mask, 16), mask);
}

LOWSTAR_TARGET_VAES512
static void gcm_add_hash_vaes512(const flagstone_private_ghash_powers *key, const uint8_t *ad,
                                 size_t ad_len, const uint8_t *text, size_t text_len,
                                 uint8_t mask[16])
{
    gcm_vector_add_hash_vaes512(key, ad, ad_len, text, text_len, mask);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::poly1305
 * =================================================================================================
 */

/* The bytes in a Poly1305 block. */
#define POLY1305_CHUNK_LEN 16
/* The bits of r that clamping keeps, low word first. */
#define POLY1305_CLAMP_LOW UINT64_C(0x0ffffffc0fffffff)
#define POLY1305_CLAMP_HIGH UINT64_C(0x0ffffffc0ffffffc)

/* The vectors of blocks that one carry serves, in a long message. */
#define POLY1305_VECTOR_STRIDE 4

/* A MAC in progress. Arithmetic is modulo p = 2^130 - 5, and words go least significant first. */
typedef struct Poly1305 {
    /* The accumulator. */
    uint64_t h[3];
    /*
     * The clamped r, then s, then r's high word times 2^128. Clamping makes that word a multiple
     * of 4, so the product is 5/4 of it, modulo p.
     */
    uint64_t key[5];
} Poly1305;

/* How far a MAC has come through some blocks. It goes by value, so that it stays in registers. */
typedef struct poly1305_Steps {
    uint64_t h[3];
    size_t done;
} poly1305_Steps;

/* A MAC that waits for its key. */
static const Poly1305 POLY1305_UNKEYED = {.h = {0}, .key = {0}};

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static void poly1305_absorb_on_avx2(Poly1305 *mac, const uint8_t *blocks, size_t blocks_len);
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
static void poly1305_absorb_on_avx512(Poly1305 *mac, const uint8_t *blocks, size_t blocks_len);
#endif

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
static void poly1305_absorb_on_neon(Poly1305 *mac, const uint8_t *blocks, size_t blocks_len);
#endif

LOWSTAR_INLINE poly1305_Steps poly1305_start_steps(const Poly1305 *self)
{
    poly1305_Steps steps;
    memcpy(steps.h, self->h, sizeof steps.h);
    steps.done = 0;
    const poly1305_Steps result = steps;
    lowstar_wipe(&steps, sizeof steps);
    return result;
}

/* The sum of two numbers of three words. */
LOWSTAR_INLINE void poly1305_add(uint64_t out[3], const uint64_t h[3], uint64_t low, uint64_t high,
                                 uint64_t top)
{
    const lowstar_u128 sum0 = lowstar_add_word(lowstar_widen(h[0]), low);
    const lowstar_u128 sum1 =
        lowstar_add_word(lowstar_add_word(lowstar_widen(h[1]), high), lowstar_high(sum0));
    out[0] = lowstar_low(sum0);
    out[1] = lowstar_low(sum1);
    out[2] = h[2] + top + lowstar_high(sum1);
}

/*
 * Reduces `low + 2^64 middle + 2^128 top`, by moving the bits from 2^130 up to the bottom, times 5.
 * The top word ends at most 4.
 */
LOWSTAR_INLINE void poly1305_fold(uint64_t out[3], lowstar_u128 low, uint64_t middle, uint64_t top)
{
    const uint64_t three = 3;
    const lowstar_u128 sum0 = lowstar_add_word(low, (top >> 2) + (top & ~three));
    const lowstar_u128 sum1 = lowstar_add_word(lowstar_widen(middle), lowstar_high(sum0));
    out[0] = lowstar_low(sum0);
    out[1] = lowstar_low(sum1);
    out[2] = (top & three) + lowstar_high(sum1);
}

LOWSTAR_INLINE void poly1305_add_and_multiply(uint64_t out[3], const Poly1305 *self,
                                              const uint64_t h[3], uint64_t low, uint64_t high,
                                              uint64_t top)
{
    uint64_t parts[3];
    poly1305_add(parts, h, low, high, top);
    const uint64_t h0 = parts[0];
    const uint64_t h1 = parts[1];
    const uint64_t h2 = parts[2];
    const uint64_t r0 = self->key[0];
    const uint64_t r1 = self->key[1];
    const uint64_t s1 = self->key[4];
    const lowstar_u128 d0 = lowstar_add_u128(lowstar_mul_wide(h0, r0), lowstar_mul_wide(h1, s1));
    const lowstar_u128 d1 = lowstar_add_word(
        lowstar_add_u128(lowstar_mul_wide(h0, r1), lowstar_mul_wide(h1, r0)),
        lowstar_mul_u64(h2, s1));
    const uint64_t d2 = lowstar_mul_u64(h2, r0) + lowstar_high(d1);
    poly1305_fold(out, d0, lowstar_low(d1), d2);
}

/* Absorbs the next block, if there is one. */
LOWSTAR_INLINE poly1305_Steps poly1305_step(const Poly1305 *self, poly1305_Steps steps,
                                            const uint8_t *blocks, size_t blocks_len)
{
    const uint8_t (*chunks)[16] = (const uint8_t (*)[16])blocks;
    if (steps.done >= blocks_len / 16) {
        return steps;
    }
    const uint64_t low = words_load_u64(chunks[steps.done], 0);
    const uint64_t high = words_load_u64(chunks[steps.done], 8);
    poly1305_Steps steps2;
    poly1305_add_and_multiply(steps2.h, self, steps.h, low, high, 1);
    steps2.done = steps.done + 1;
    return steps2;
}

static inline void poly1305_drop(Poly1305 *self)
{
    lowstar_wipe(self->h, sizeof self->h);
    lowstar_wipe(self->key, sizeof self->key);
}

/* The same in place. */
static inline void poly1305_start(Poly1305 *self, const uint8_t *key)
{
    const uint64_t r0 = words_load_u64(key, 0) & POLY1305_CLAMP_LOW;
    const uint64_t r1 = words_load_u64(key, 8) & POLY1305_CLAMP_HIGH;
    memset(self->h, 0, sizeof self->h);
    self->key[0] = r0;
    self->key[1] = r1;
    self->key[2] = words_load_u64(key, 16);
    self->key[3] = words_load_u64(key, 24);
    self->key[4] = r1 + (r1 >> 2);
}

/* Takes the steps that are left. */
LOWSTAR_INLINE void poly1305_finish_steps(Poly1305 *self, poly1305_Steps steps,
                                          const uint8_t *blocks, size_t blocks_len)
{
    LOWSTAR_WHILE (steps.done < blocks_len / POLY1305_CHUNK_LEN) {
        steps = poly1305_step(self, steps, blocks, blocks_len);
    }
    memcpy(self->h, steps.h, sizeof self->h);
}

/* Absorbs whole blocks, one at a time. */
LOWSTAR_INLINE void poly1305_absorb_blocks(Poly1305 *self, const uint8_t *blocks, size_t blocks_len)
{
    poly1305_finish_steps(self, poly1305_start_steps(self), blocks, blocks_len);
}

/* Absorbs whole blocks, on the kernel that is fastest for so many. */
static inline void poly1305_absorb_on(Kernel kernel, Poly1305 *mac, const uint8_t *blocks,
                                      size_t blocks_len)
{
    /* Below these lengths the powers of r cost more than the vectors save. */
    const kernel_Choice outcome = kernel_choice(kernel);
    if (outcome == KERNEL_CHOICE_AVX2 && blocks_len >= 384) {
#if LOWSTAR_AVX2
        poly1305_absorb_on_avx2(mac, blocks, blocks_len);
#else
        (void)mac, (void)blocks, (void)blocks_len;
        LOWSTAR_TRAP();
#endif
    } else if (outcome == KERNEL_CHOICE_AVX512 && blocks_len >= 256) {
#if LOWSTAR_AVX512
        poly1305_absorb_on_avx512(mac, blocks, blocks_len);
#else
        (void)mac, (void)blocks, (void)blocks_len;
        LOWSTAR_TRAP();
#endif
    } else if (outcome == KERNEL_CHOICE_NEON && blocks_len >= 384) {
#if LOWSTAR_NEON
        poly1305_absorb_on_neon(mac, blocks, blocks_len);
#else
        (void)mac, (void)blocks, (void)blocks_len;
        LOWSTAR_TRAP();
#endif
    } else {
        poly1305_absorb_blocks(mac, blocks, blocks_len);
    }
}

LOWSTAR_INLINE lowstar_u128 poly1305_join(uint64_t low, uint64_t high)
{
    return lowstar_or_u128(lowstar_widen(low), lowstar_shl_u128(lowstar_widen(high), 64));
}

/*
 * Reads less than a word, as a little-endian number.
 *
 * Requires: bytes_len < 8
 */
LOWSTAR_INLINE uint64_t poly1305_load_few(const uint8_t *bytes, size_t bytes_len)
{
    uint64_t word = 0;
    for (size_t i = 0; i < bytes_len; i++) {
        word |= (uint64_t)bytes[i] << (8 * (uint32_t)i);
    }
    return word;
}

/* Reads less than a block, as a little-endian number. */
LOWSTAR_INLINE lowstar_u128 poly1305_load_short(const uint8_t *bytes, size_t bytes_len)
{
    if (bytes_len >= 8) {
        return poly1305_join(words_load_u64(bytes, 0), poly1305_load_few(bytes + 8, bytes_len - 8));
    }
    return lowstar_widen(poly1305_load_few(bytes, bytes_len));
}

/* h = (h + m) * r, where m has these three words. */
LOWSTAR_INLINE void poly1305_absorb(Poly1305 *self, uint64_t low, uint64_t high, uint64_t top)
{
    uint64_t array[3];
    uint64_t h[3];
    memcpy(h, self->h, sizeof h);
    poly1305_add_and_multiply(array, self, h, low, high, top);
    memcpy(self->h, array, sizeof self->h);
    lowstar_wipe(h, sizeof h);
}

/* Absorbs the whole block with these two words. */
LOWSTAR_INLINE void poly1305_absorb_words(Poly1305 *self, uint64_t low, uint64_t high)
{
    poly1305_absorb(self, low, high, 1);
}

/* Absorbs `bytes`, then zeros up to a whole block, as the AEAD does. */
static void poly1305_absorb_padded(Poly1305 *self, Kernel kernel, const uint8_t *bytes,
                                   size_t bytes_len)
{
    const size_t middle = bytes_len - bytes_len % POLY1305_CHUNK_LEN;
    const uint8_t *rest = bytes + middle;
    const size_t rest_len = bytes_len - middle;
    poly1305_absorb_on(kernel, self, bytes, middle);
    if (rest_len != 0) {
        const lowstar_u128 last = poly1305_load_short(rest, rest_len);
        poly1305_absorb_words(self, lowstar_low(last), lowstar_high(last));
    }
}

/* Absorbs the end of that input: the `rest` of the ciphertext, and the two lengths. */
static inline void poly1305_absorb_end(Poly1305 *self, Kernel kernel, const uint8_t *rest,
                                       size_t rest_len, size_t ad_len, size_t len)
{
    poly1305_absorb_padded(self, kernel, rest, rest_len);
    poly1305_absorb_words(self, (uint64_t)ad_len, (uint64_t)len);
}

/* The accumulator, fully reduced, plus s. */
static inline void poly1305_tag(uint8_t out[16], const Poly1305 *self)
{
    /* h < 2p. So h >= p just when h + 5 reaches 2^130, and then h - p is its low bits. */
    uint64_t g[3];
    poly1305_add(g, self->h, 5, 0, 0);
    const Mask too_big = mask_from_bit(g[2] >> 2);
    const lowstar_u128 h = poly1305_join(mask_select(too_big, g[0], self->h[0]),
                                         mask_select(too_big, g[1], self->h[1]));
    lowstar_store_le_u128(out, lowstar_add_u128(h, poly1305_join(self->key[2], self->key[3])));
}

/* Takes the one-time key from the first 32 bytes. */
static inline void poly1305_new(Poly1305 *mac, const uint8_t *key)
{
    *mac = POLY1305_UNKEYED;
    poly1305_start(mac, key);
}

/* Absorbs the AEAD's input to the MAC (RFC 8439, section 2.8). */
static inline void poly1305_absorb_aead(Poly1305 *self, Kernel kernel, const uint8_t *ad,
                                        size_t ad_len, const uint8_t *ciphertext,
                                        size_t ciphertext_len)
{
    poly1305_absorb_padded(self, kernel, ad, ad_len);
    poly1305_absorb_end(self, kernel, ciphertext, ciphertext_len, ad_len, ciphertext_len);
}

/* Absorbs a whole message, whose last block may be short. */
static void poly1305_absorb_message(Poly1305 *self, Kernel kernel, const uint8_t *bytes,
                                    size_t bytes_len)
{
    const size_t middle = bytes_len - bytes_len % POLY1305_CHUNK_LEN;
    const uint8_t *rest = bytes + middle;
    const size_t rest_len = bytes_len - middle;
    poly1305_absorb_on(kernel, self, bytes, middle);
    if (rest_len != 0) {
        const lowstar_u128 last = lowstar_or_u128(
            poly1305_load_short(rest, rest_len),
            lowstar_shl_u128(lowstar_widen(1), 8 * (uint32_t)rest_len));
        poly1305_absorb(self, lowstar_low(last), lowstar_high(last), 0);
    }
}

/* The tag of `message`. The key must serve no other. */
static void poly1305_mac(uint8_t out[16], Kernel kernel, const uint8_t key[32],
                         const uint8_t *message, size_t message_len)
{
    Poly1305 mac;
    poly1305_new(&mac, key);
    poly1305_absorb_message(&mac, kernel, message, message_len);
    poly1305_tag(out, &mac);
    poly1305_drop(&mac);
    lowstar_wipe(&mac, sizeof mac);
}

static void poly1305_pieces_paused_mac_wipe(flagstone_private_poly1305_pieces_paused_mac *self)
{
    lowstar_wipe(self->key, 32);
    lowstar_wipe(self->h, sizeof self->h);
    lowstar_wipe(self->after_ad, sizeof self->after_ad);
}

/* Forgets every piece. */
static void poly1305_pieces_paused_mac_rewind(flagstone_private_poly1305_pieces_paused_mac *self)
{
    memmove(self->h, self->after_ad, sizeof self->h);
    self->text_len = 0;
}

/* Begins a message under the one-time `key`, which is already in place. */
static void poly1305_pieces_paused_mac_start(flagstone_private_poly1305_pieces_paused_mac *self,
                                             Kernel kernel, const uint8_t *ad, size_t ad_len)
{
    Poly1305 mac;
    poly1305_new(&mac, self->key);
    poly1305_absorb_padded(&mac, kernel, ad, ad_len);
    memcpy(self->after_ad, mac.h, sizeof self->after_ad);
    self->ad_len = (uint64_t)ad_len;
    poly1305_pieces_paused_mac_rewind(self);
    poly1305_drop(&mac);
    lowstar_wipe(&mac, sizeof mac);
}

/* The bytes in the pieces so far. */
static uint64_t poly1305_pieces_paused_mac_text_len(
    const flagstone_private_poly1305_pieces_paused_mac *self)
{
    return self->text_len;
}

static size_t poly1305_pieces_paused_mac_held(
    const flagstone_private_poly1305_pieces_paused_mac *self)
{
    return (size_t)(self->text_len % POLY1305_CHUNK_LEN);
}

/* Folding keeps the value, and bounds the top word whatever `h` holds. */
static void poly1305_pieces_paused_mac_resume(
    Poly1305 *mac, const flagstone_private_poly1305_pieces_paused_mac *self)
{
    poly1305_new(mac, self->key);
    poly1305_fold(mac->h, lowstar_widen(self->h[0]), self->h[1], self->h[2] & 7);
}

static void poly1305_pieces_paused_mac_absorb(flagstone_private_poly1305_pieces_paused_mac *self,
                                              Kernel kernel, const uint8_t *piece, size_t piece_len)
{
    const size_t held = poly1305_pieces_paused_mac_held(self);
    const size_t middle = lowstar_min_usize(piece_len, POLY1305_CHUNK_LEN - held);
    const uint8_t *rest = piece + middle;
    const size_t rest_len = piece_len - middle;
    memmove(self->pending + held, piece, middle);
    self->text_len += (uint64_t)piece_len;
    if (held + middle == POLY1305_CHUNK_LEN) {
        const size_t middle2 = rest_len - rest_len % POLY1305_CHUNK_LEN;
        const uint8_t *tail = rest + middle2;
        Poly1305 mac;
        poly1305_pieces_paused_mac_resume(&mac, self);
        poly1305_absorb_padded(&mac, kernel, self->pending, 16);
        poly1305_absorb_padded(&mac, kernel, rest, middle2);
        memcpy(self->h, mac.h, sizeof self->h);
        memmove(self->pending, tail, rest_len - middle2);
        poly1305_drop(&mac);
        lowstar_wipe(&mac, sizeof mac);
    }
}

/* The tag, if the ciphertext ends here. */
static void poly1305_pieces_paused_mac_tag(
    uint8_t out[16], const flagstone_private_poly1305_pieces_paused_mac *self, Kernel kernel)
{
    Poly1305 mac;
    poly1305_pieces_paused_mac_resume(&mac, self);
    poly1305_absorb_padded(&mac, kernel, self->pending, poly1305_pieces_paused_mac_held(self));
    poly1305_absorb_words(&mac, self->ad_len, self->text_len);
    poly1305_tag(out, &mac);
    poly1305_drop(&mac);
    lowstar_wipe(&mac, sizeof mac);
}

/*
 * =================================================================================================
 * flagstone_primitives::poly1305, for AVX2
 * =================================================================================================
 */

#define VECTOR_MODEL_U64X4_LANES 4

#if LOWSTAR_AVX2
/* Limb i has weight 2^(26 i). After `split` or `carry` each is below 2^27; after `add`, 2^28. */
typedef struct poly1305_Radix26_u64x4 {
    lowstar_u64x4 limbs[5];
} poly1305_Radix26_u64x4;

typedef struct poly1305_radix26_Factor26_u64x4 {
    lowstar_u64x4 limbs[5];
    /* Limbs 1 to 4 times 5, since 2^130 = 5 modulo p. Each is below 2^30. */
    lowstar_u64x4 wrapped[4];
} poly1305_radix26_Factor26_u64x4;
#endif

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_radix26_blend_u64x4(
    poly1305_Radix26_u64x4 self, poly1305_Radix26_u64x4 other, uint8_t from_other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        self.limbs[i] = lowstar_u64x4_blend(self.limbs[i], other.limbs[i], from_other);
    }
    return self;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE lowstar_u64x4 poly1305_vector_times5_u64x4(lowstar_u64x4 lanes)
{
    return lowstar_u64x4_add(lanes, lowstar_u64x4_shl(lanes, 2));
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_radix26_Factor26_u64x4 poly1305_radix26_to_factor_u64x4(
    poly1305_Radix26_u64x4 self)
{
    lowstar_u64x4 b[5];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        b[i] = self.limbs[i];
    }
    poly1305_radix26_Factor26_u64x4 factor26;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        factor26.limbs[i] = b[i];
    }
    factor26.wrapped[0] = poly1305_vector_times5_u64x4(b[1]);
    factor26.wrapped[1] = poly1305_vector_times5_u64x4(b[2]);
    factor26.wrapped[2] = poly1305_vector_times5_u64x4(b[3]);
    factor26.wrapped[3] = poly1305_vector_times5_u64x4(b[4]);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    return factor26;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void poly1305_radix26_to_sum_u64x4(
    lowstar_u64x4 out[5], poly1305_Radix26_u64x4 self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        out[i] = self.limbs[i];
    }
}

/* The low `bits` bits of each lane. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE lowstar_u64x4 poly1305_vector_low_bits_u64x4(
    lowstar_u64x4 lanes, uint32_t bits)
{
    return lowstar_u64x4_bitand(lanes, lowstar_u64x4_splat(((uint64_t)1 << bits) - 1));
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_radix26_split_u64x4(
    lowstar_u64x4 low, lowstar_u64x4 high, lowstar_u64x4 top)
{
    return (poly1305_Radix26_u64x4){
        .limbs = {
            poly1305_vector_low_bits_u64x4(low, 26),
            poly1305_vector_low_bits_u64x4(lowstar_u64x4_shr(low, 26), 26),
            poly1305_vector_low_bits_u64x4(
                lowstar_u64x4_bitor(lowstar_u64x4_shr(low, 52), lowstar_u64x4_shl(high, 12)), 26),
            poly1305_vector_low_bits_u64x4(lowstar_u64x4_shr(high, 14), 26),
            lowstar_u64x4_bitor(lowstar_u64x4_shr(high, 40), lowstar_u64x4_shl(top, 24)),
        },
    };
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_vector_splat_radix26_u64x4(
    const uint64_t words[3])
{
    const lowstar_u64x4 low = lowstar_u64x4_splat(words[0]);
    const lowstar_u64x4 high = lowstar_u64x4_splat(words[1]);
    return poly1305_radix26_split_u64x4(low, high, lowstar_u64x4_splat(words[2]));
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_vector_zero_radix26_u64x4(void)
{
    const uint64_t words[3] = {0};
    return poly1305_vector_splat_radix26_u64x4(words);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void poly1305_radix26_add_products_u64x4(
    lowstar_u64x4 sum[5], lowstar_u64x4 a, const lowstar_u64x4 b[5])
{
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 5; k++) {
        sum[k] = lowstar_u64x4_add_mul32(sum[k], a, b[k]);
    }
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void poly1305_radix26_mul_add_u64x4(
    lowstar_u64x4 sum[5], poly1305_Radix26_u64x4 self,
    const poly1305_radix26_Factor26_u64x4 *factor)
{
    const lowstar_u64x4 *a = self.limbs;
    const lowstar_u64x4 *b = factor->limbs;
    const lowstar_u64x4 *wrapped = factor->wrapped;
    lowstar_u64x4 next_b[5] = {wrapped[2], wrapped[3], b[0], b[1], b[2]};
    poly1305_radix26_add_products_u64x4(sum, a[2], next_b);
    lowstar_u64x4 next_b2[5] = {b[0], b[1], b[2], b[3], b[4]};
    poly1305_radix26_add_products_u64x4(sum, a[0], next_b2);
    lowstar_u64x4 next_b3[5] = {wrapped[3], b[0], b[1], b[2], b[3]};
    poly1305_radix26_add_products_u64x4(sum, a[1], next_b3);
    lowstar_u64x4 next_b4[5] = {wrapped[1], wrapped[2], wrapped[3], b[0], b[1]};
    poly1305_radix26_add_products_u64x4(sum, a[3], next_b4);
    lowstar_u64x4 next_b5[5] = {wrapped[0], wrapped[1], wrapped[2], wrapped[3], b[0]};
    poly1305_radix26_add_products_u64x4(sum, a[4], next_b5);
    LOWSTAR_WIPE_VECTORS(next_b5, sizeof next_b5);
    LOWSTAR_WIPE_VECTORS(next_b4, sizeof next_b4);
    LOWSTAR_WIPE_VECTORS(next_b3, sizeof next_b3);
    LOWSTAR_WIPE_VECTORS(next_b2, sizeof next_b2);
    LOWSTAR_WIPE_VECTORS(next_b, sizeof next_b);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void poly1305_radix26_carry_limb_u64x4(lowstar_u64x4 d[5], size_t i)
{
    d[i + 1] = lowstar_u64x4_add(d[i + 1], lowstar_u64x4_shr(d[i], 26));
    d[i] = poly1305_vector_low_bits_u64x4(d[i], 26);
}

/* Two chains of carries run side by side, from limbs 0 and 3. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_radix26_carry_u64x4(
    const lowstar_u64x4 d_in[5])
{
    lowstar_u64x4 d[5];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        d[i] = d_in[i];
    }
    poly1305_radix26_carry_limb_u64x4(d, 0);
    poly1305_radix26_carry_limb_u64x4(d, 3);
    poly1305_radix26_carry_limb_u64x4(d, 1);
    d[0] = lowstar_u64x4_add(d[0], poly1305_vector_times5_u64x4(lowstar_u64x4_shr(d[4], 26)));
    d[4] = poly1305_vector_low_bits_u64x4(d[4], 26);
    poly1305_radix26_carry_limb_u64x4(d, 2);
    poly1305_radix26_carry_limb_u64x4(d, 0);
    poly1305_radix26_carry_limb_u64x4(d, 3);
    poly1305_Radix26_u64x4 radix26;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        radix26.limbs[i] = d[i];
    }
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    return radix26;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_vector_mul_radix26_u64x4(
    poly1305_Radix26_u64x4 a, poly1305_Radix26_u64x4 b)
{
    const poly1305_radix26_Factor26_u64x4 factor26 = poly1305_radix26_to_factor_u64x4(b);
    lowstar_u64x4 d[5];
    poly1305_radix26_to_sum_u64x4(d, poly1305_vector_zero_radix26_u64x4());
    poly1305_radix26_mul_add_u64x4(d, a, &factor26);
    const poly1305_Radix26_u64x4 result = poly1305_radix26_carry_u64x4(d);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    return result;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_radix26_splat_first_u64x4(
    poly1305_Radix26_u64x4 self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        self.limbs[i] = lowstar_u64x4_splat_first(self.limbs[i]);
    }
    return self;
}

/* r^(n - j) in lane j, from r in every lane. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_vector_powers_radix26_u64x4(
    poly1305_Radix26_u64x4 r)
{
    poly1305_Radix26_u64x4 powers =
        poly1305_radix26_blend_u64x4(r, poly1305_vector_mul_radix26_u64x4(r, r), 0x55);
    powers = poly1305_radix26_blend_u64x4(
        powers,
        poly1305_vector_mul_radix26_u64x4(powers, poly1305_radix26_splat_first_u64x4(powers)),
        0x33);
    return powers;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_radix26_add_u64x4(
    poly1305_Radix26_u64x4 self, poly1305_Radix26_u64x4 other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        self.limbs[i] = lowstar_u64x4_add(self.limbs[i], other.limbs[i]);
    }
    return self;
}

/* One block in each lane, from `start` on, with its pad bit. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x4 poly1305_vector_load_radix26_u64x4(
    const uint8_t *blocks, size_t start)
{
    const uint8_t *bytes = blocks + start;
    const size_t bytes_len = POLY1305_CHUNK_LEN * VECTOR_MODEL_U64X4_LANES;
    const lowstar_u64x4 low = lowstar_u64x4_load_even(bytes, bytes_len);
    const lowstar_u64x4 high = lowstar_u64x4_load_odd(bytes, bytes_len);
    return poly1305_radix26_split_u64x4(low, high, lowstar_u64x4_splat(1));
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void poly1305_radix26_total_u64x4(uint64_t out[3],
                                                        poly1305_Radix26_u64x4 self)
{
    const lowstar_u64x4 l0 = self.limbs[0];
    const lowstar_u64x4 l1 = self.limbs[1];
    const lowstar_u64x4 l2 = self.limbs[2];
    const lowstar_u64x4 l3 = self.limbs[3];
    const lowstar_u64x4 l4 = self.limbs[4];
    const lowstar_u128 low = lowstar_add_u128(
        lowstar_widen(lowstar_u64x4_sum(lowstar_u64x4_add(l0, lowstar_u64x4_shl(l1, 26)))),
        lowstar_shl_u128(
            lowstar_widen(lowstar_u64x4_sum(lowstar_u64x4_add(l2, lowstar_u64x4_shl(l3, 26)))),
            52));
    const lowstar_u128 high = lowstar_shl_u128(lowstar_widen(lowstar_u64x4_sum(l4)), 40);
    poly1305_fold(out, low, lowstar_low(high), lowstar_high(high));
}

/* Absorbs whole blocks: at least one for each lane. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void poly1305_vector_absorb_blocks_radix26_u64x4(
    Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    const size_t vector_len = POLY1305_CHUNK_LEN * VECTOR_MODEL_U64X4_LANES;
    const uint64_t words[3] = {mac->key[0], mac->key[1], 0};
    const poly1305_Radix26_u64x4 weights =
        poly1305_vector_powers_radix26_u64x4(poly1305_vector_splat_radix26_u64x4(words));
    const poly1305_Radix26_u64x4 step = poly1305_radix26_splat_first_u64x4(weights);

    /* The odd blocks go first, so that the scalar unit does them while the powers are computed. */
    size_t done = blocks_len % vector_len;
    poly1305_absorb_blocks(mac, blocks, done);
    const poly1305_Radix26_u64x4 h = poly1305_radix26_blend_u64x4(
        poly1305_vector_zero_radix26_u64x4(), poly1305_vector_splat_radix26_u64x4(mac->h), 1);
    poly1305_Radix26_u64x4 lanes =
        poly1305_radix26_add_u64x4(h, poly1305_vector_load_radix26_u64x4(blocks, done));
    done += vector_len;

    const poly1305_radix26_Factor26_u64x4 step1 = poly1305_radix26_to_factor_u64x4(step);
    if (blocks_len - done >= 2 * POLY1305_VECTOR_STRIDE * vector_len) {
        const poly1305_Radix26_u64x4 square = poly1305_vector_mul_radix26_u64x4(step, step);
        const poly1305_radix26_Factor26_u64x4 step2 = poly1305_radix26_to_factor_u64x4(square);
        const poly1305_radix26_Factor26_u64x4 step3 =
            poly1305_radix26_to_factor_u64x4(poly1305_vector_mul_radix26_u64x4(step, square));
        const poly1305_radix26_Factor26_u64x4 step4 =
            poly1305_radix26_to_factor_u64x4(poly1305_vector_mul_radix26_u64x4(square, square));
        LOWSTAR_WHILE (blocks_len - done >= POLY1305_VECTOR_STRIDE * vector_len) {
            const uint8_t *stride = blocks + done;
            lowstar_u64x4 sum[5];
            poly1305_radix26_to_sum_u64x4(
                sum, poly1305_vector_load_radix26_u64x4(stride, 3 * vector_len));
            poly1305_radix26_mul_add_u64x4(
                sum, poly1305_vector_load_radix26_u64x4(stride, 2 * vector_len), &step1);
            poly1305_radix26_mul_add_u64x4(sum,
                                           poly1305_vector_load_radix26_u64x4(stride, vector_len),
                                           &step2);
            poly1305_radix26_mul_add_u64x4(sum, poly1305_vector_load_radix26_u64x4(stride, 0),
                                           &step3);
            lowstar_u64x4 d[5];
            LOWSTAR_UNROLL
            for (size_t i = 0; i < 5; i++) {
                d[i] = sum[i];
            }
            poly1305_radix26_mul_add_u64x4(d, lanes, &step4);
            lanes = poly1305_radix26_carry_u64x4(d);
            done += POLY1305_VECTOR_STRIDE * vector_len;
            LOWSTAR_WIPE_VECTORS(d, sizeof d);
            LOWSTAR_WIPE_VECTORS(sum, sizeof sum);
        }
    }
    LOWSTAR_WHILE (done < blocks_len) {
        lowstar_u64x4 d[5];
        poly1305_radix26_to_sum_u64x4(d, poly1305_vector_load_radix26_u64x4(blocks, done));
        poly1305_radix26_mul_add_u64x4(d, lanes, &step1);
        lanes = poly1305_radix26_carry_u64x4(d);
        done += vector_len;
        LOWSTAR_WIPE_VECTORS(d, sizeof d);
    }
    poly1305_radix26_total_u64x4(mac->h, poly1305_vector_mul_radix26_u64x4(lanes, weights));
}

LOWSTAR_TARGET_AVX2
static void poly1305_absorb_on_avx2(Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    poly1305_vector_absorb_blocks_radix26_u64x4(mac, blocks, blocks_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::poly1305, for AVX512
 * =================================================================================================
 */

#define VECTOR_MODEL_U64X8_LANES 8

#if LOWSTAR_AVX512
/* Limb i has weight 2^(44 i). After `split` or `carry` each is below 2^45; after `add`, 2^46. */
typedef struct poly1305_Radix44_u64x8 {
    lowstar_u64x8 limbs[3];
} poly1305_Radix44_u64x8;

typedef struct poly1305_radix44_Factor44_u64x8 {
    lowstar_u64x8 limbs[3];
    /* Limbs 1 and 2 times 20, since 2^132 = 20 modulo p. Each is below 2^50. */
    lowstar_u64x8 wrapped[2];
} poly1305_radix44_Factor44_u64x8;

/* Limb i is `low[i] + 2^52 * high[i]`. */
typedef struct poly1305_radix44_Sum44_u64x8 {
    lowstar_u64x8 low[3];
    lowstar_u64x8 high[3];
} poly1305_radix44_Sum44_u64x8;
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_radix44_blend_u64x8(
    poly1305_Radix44_u64x8 self, poly1305_Radix44_u64x8 other, uint8_t from_other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        self.limbs[i] = lowstar_u64x8_blend(self.limbs[i], other.limbs[i], from_other);
    }
    return self;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_radix44_Factor44_u64x8 poly1305_radix44_to_factor_u64x8(
    poly1305_Radix44_u64x8 self)
{
    const lowstar_u64x8 b1 = self.limbs[1];
    const lowstar_u64x8 b2 = self.limbs[2];
    poly1305_radix44_Factor44_u64x8 factor44;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        factor44.limbs[i] = self.limbs[i];
    }
    factor44.wrapped[0] = lowstar_u64x8_add(lowstar_u64x8_shl(b1, 4), lowstar_u64x8_shl(b1, 2));
    factor44.wrapped[1] = lowstar_u64x8_add(lowstar_u64x8_shl(b2, 4), lowstar_u64x8_shl(b2, 2));
    return factor44;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE lowstar_u64x8 poly1305_vector_times5_u64x8(lowstar_u64x8 lanes)
{
    return lowstar_u64x8_add(lanes, lowstar_u64x8_shl(lanes, 2));
}

/* The low `bits` bits of each lane. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE lowstar_u64x8 poly1305_vector_low_bits_u64x8(
    lowstar_u64x8 lanes, uint32_t bits)
{
    return lowstar_u64x8_bitand(lanes, lowstar_u64x8_splat(((uint64_t)1 << bits) - 1));
}

/* The three carries run side by side, which leaves each limb a little over its width. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_radix44_carry_u64x8(
    poly1305_radix44_Sum44_u64x8 sum)
{
    const lowstar_u64x8 d0 = lowstar_u64x8_add(
        sum.low[0], poly1305_vector_times5_u64x8(lowstar_u64x8_shl(sum.high[2], 10)));
    const lowstar_u64x8 d1 = lowstar_u64x8_add(sum.low[1], lowstar_u64x8_shl(sum.high[0], 8));
    const lowstar_u64x8 d2 = lowstar_u64x8_add(sum.low[2], lowstar_u64x8_shl(sum.high[1], 8));
    return (poly1305_Radix44_u64x8){
        .limbs = {
            lowstar_u64x8_add(poly1305_vector_low_bits_u64x8(d0, 44),
                              poly1305_vector_times5_u64x8(lowstar_u64x8_shr(d2, 42))),
            lowstar_u64x8_add(poly1305_vector_low_bits_u64x8(d1, 44), lowstar_u64x8_shr(d0, 44)),
            lowstar_u64x8_add(poly1305_vector_low_bits_u64x8(d2, 42), lowstar_u64x8_shr(d1, 44)),
        },
    };
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void poly1305_radix44_sum44_add_product_u64x8(
    poly1305_radix44_Sum44_u64x8 *self, size_t i, lowstar_u64x8 a, lowstar_u64x8 b)
{
    self->low[i] = lowstar_u64x8_add_mul52_low(self->low[i], a, b);
    self->high[i] = lowstar_u64x8_add_mul52_high(self->high[i], a, b);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_radix44_Sum44_u64x8 poly1305_radix44_mul_add_u64x8(
    poly1305_Radix44_u64x8 self, const poly1305_radix44_Factor44_u64x8 *factor,
    poly1305_radix44_Sum44_u64x8 sum)
{
    const lowstar_u64x8 *a = self.limbs;
    const lowstar_u64x8 *b = factor->limbs;
    const lowstar_u64x8 *wrapped = factor->wrapped;
    poly1305_radix44_sum44_add_product_u64x8(&sum, 0, a[1], wrapped[1]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 1, a[1], b[0]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 2, a[1], b[1]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 0, a[2], wrapped[0]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 1, a[2], wrapped[1]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 2, a[2], b[0]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 0, a[0], b[0]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 1, a[0], b[1]);
    poly1305_radix44_sum44_add_product_u64x8(&sum, 2, a[0], b[2]);
    return sum;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_radix44_Sum44_u64x8 poly1305_radix44_to_sum_u64x8(
    poly1305_Radix44_u64x8 self)
{
    poly1305_radix44_Sum44_u64x8 sum44;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        sum44.low[i] = self.limbs[i];
    }
    const lowstar_u64x8 vector = lowstar_u64x8_splat(0);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        sum44.high[i] = vector;
    }
    return sum44;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_radix44_split_u64x8(
    lowstar_u64x8 low, lowstar_u64x8 high, lowstar_u64x8 top)
{
    const lowstar_u64x8 middle =
        lowstar_u64x8_bitor(lowstar_u64x8_shr(low, 44), lowstar_u64x8_shl(high, 20));
    return (poly1305_Radix44_u64x8){
        .limbs = {
            poly1305_vector_low_bits_u64x8(low, 44), poly1305_vector_low_bits_u64x8(middle, 44),
            lowstar_u64x8_bitor(lowstar_u64x8_shr(high, 24), lowstar_u64x8_shl(top, 40)),
        },
    };
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_vector_splat_radix44_u64x8(
    const uint64_t words[3])
{
    const lowstar_u64x8 low = lowstar_u64x8_splat(words[0]);
    const lowstar_u64x8 high = lowstar_u64x8_splat(words[1]);
    return poly1305_radix44_split_u64x8(low, high, lowstar_u64x8_splat(words[2]));
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_vector_zero_radix44_u64x8(void)
{
    const uint64_t words[3] = {0};
    return poly1305_vector_splat_radix44_u64x8(words);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_vector_mul_radix44_u64x8(
    poly1305_Radix44_u64x8 a, poly1305_Radix44_u64x8 b)
{
    const poly1305_radix44_Factor44_u64x8 factor44 = poly1305_radix44_to_factor_u64x8(b);
    return poly1305_radix44_carry_u64x8(
        poly1305_radix44_mul_add_u64x8(
            a, &factor44, poly1305_radix44_to_sum_u64x8(poly1305_vector_zero_radix44_u64x8())));
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_radix44_splat_first_u64x8(
    poly1305_Radix44_u64x8 self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        self.limbs[i] = lowstar_u64x8_splat_first(self.limbs[i]);
    }
    return self;
}

/* r^(n - j) in lane j, from r in every lane. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_vector_powers_radix44_u64x8(
    poly1305_Radix44_u64x8 r)
{
    poly1305_Radix44_u64x8 powers =
        poly1305_radix44_blend_u64x8(r, poly1305_vector_mul_radix44_u64x8(r, r), 0x55);
    powers = poly1305_radix44_blend_u64x8(
        powers,
        poly1305_vector_mul_radix44_u64x8(powers, poly1305_radix44_splat_first_u64x8(powers)),
        0x33);
    powers = poly1305_radix44_blend_u64x8(
        powers,
        poly1305_vector_mul_radix44_u64x8(powers, poly1305_radix44_splat_first_u64x8(powers)),
        0x0f);
    return powers;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_radix44_add_u64x8(
    poly1305_Radix44_u64x8 self, poly1305_Radix44_u64x8 other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        self.limbs[i] = lowstar_u64x8_add(self.limbs[i], other.limbs[i]);
    }
    return self;
}

/* One block in each lane, from `start` on, with its pad bit. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Radix44_u64x8 poly1305_vector_load_radix44_u64x8(
    const uint8_t *blocks, size_t start)
{
    const uint8_t *bytes = blocks + start;
    const size_t bytes_len = POLY1305_CHUNK_LEN * VECTOR_MODEL_U64X8_LANES;
    const lowstar_u64x8 low = lowstar_u64x8_load_even(bytes, bytes_len);
    const lowstar_u64x8 high = lowstar_u64x8_load_odd(bytes, bytes_len);
    return poly1305_radix44_split_u64x8(low, high, lowstar_u64x8_splat(1));
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void poly1305_radix44_total_u64x8(uint64_t out[3],
                                                        poly1305_Radix44_u64x8 self)
{
    const lowstar_u128 low = lowstar_add_u128(
        lowstar_widen(lowstar_u64x8_sum(self.limbs[0])),
        lowstar_shl_u128(lowstar_widen(lowstar_u64x8_sum(self.limbs[1])), 44));
    const lowstar_u128 high = lowstar_shl_u128(lowstar_widen(lowstar_u64x8_sum(self.limbs[2])), 24);
    poly1305_fold(out, low, lowstar_low(high), lowstar_high(high));
}

/* Absorbs whole blocks: at least one for each lane. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void poly1305_vector_absorb_blocks_radix44_u64x8(
    Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    const size_t vector_len = POLY1305_CHUNK_LEN * VECTOR_MODEL_U64X8_LANES;
    const uint64_t words[3] = {mac->key[0], mac->key[1], 0};
    const poly1305_Radix44_u64x8 weights =
        poly1305_vector_powers_radix44_u64x8(poly1305_vector_splat_radix44_u64x8(words));
    const poly1305_Radix44_u64x8 step = poly1305_radix44_splat_first_u64x8(weights);

    /* The odd blocks go first, so that the scalar unit does them while the powers are computed. */
    size_t done = blocks_len % vector_len;
    poly1305_absorb_blocks(mac, blocks, done);
    const poly1305_Radix44_u64x8 h = poly1305_radix44_blend_u64x8(
        poly1305_vector_zero_radix44_u64x8(), poly1305_vector_splat_radix44_u64x8(mac->h), 1);
    poly1305_Radix44_u64x8 lanes =
        poly1305_radix44_add_u64x8(h, poly1305_vector_load_radix44_u64x8(blocks, done));
    done += vector_len;

    const poly1305_radix44_Factor44_u64x8 step1 = poly1305_radix44_to_factor_u64x8(step);
    if (blocks_len - done >= 2 * POLY1305_VECTOR_STRIDE * vector_len) {
        const poly1305_Radix44_u64x8 square = poly1305_vector_mul_radix44_u64x8(step, step);
        const poly1305_radix44_Factor44_u64x8 step2 = poly1305_radix44_to_factor_u64x8(square);
        const poly1305_radix44_Factor44_u64x8 step3 =
            poly1305_radix44_to_factor_u64x8(poly1305_vector_mul_radix44_u64x8(step, square));
        const poly1305_radix44_Factor44_u64x8 step4 =
            poly1305_radix44_to_factor_u64x8(poly1305_vector_mul_radix44_u64x8(square, square));
        LOWSTAR_WHILE (blocks_len - done >= POLY1305_VECTOR_STRIDE * vector_len) {
            const uint8_t *stride = blocks + done;
            poly1305_radix44_Sum44_u64x8 sum = poly1305_radix44_to_sum_u64x8(
                poly1305_vector_load_radix44_u64x8(stride, 3 * vector_len));
            sum = poly1305_radix44_mul_add_u64x8(
                poly1305_vector_load_radix44_u64x8(stride, 2 * vector_len), &step1, sum);
            sum = poly1305_radix44_mul_add_u64x8(
                poly1305_vector_load_radix44_u64x8(stride, vector_len), &step2, sum);
            sum = poly1305_radix44_mul_add_u64x8(poly1305_vector_load_radix44_u64x8(stride, 0),
                                                 &step3, sum);
            lanes =
                poly1305_radix44_carry_u64x8(poly1305_radix44_mul_add_u64x8(lanes, &step4, sum));
            done += POLY1305_VECTOR_STRIDE * vector_len;
        }
    }
    LOWSTAR_WHILE (done < blocks_len) {
        lanes = poly1305_radix44_carry_u64x8(
            poly1305_radix44_mul_add_u64x8(
                lanes, &step1,
                poly1305_radix44_to_sum_u64x8(poly1305_vector_load_radix44_u64x8(blocks, done))));
        done += vector_len;
    }
    poly1305_radix44_total_u64x8(mac->h, poly1305_vector_mul_radix44_u64x8(lanes, weights));
}

LOWSTAR_TARGET_AVX512
static void poly1305_absorb_on_avx512(Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    poly1305_vector_absorb_blocks_radix44_u64x8(mac, blocks, blocks_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::poly1305, for NEON
 * =================================================================================================
 */

#define VECTOR_MODEL_U64X2_LANES 2

#if LOWSTAR_NEON
/* Limb i has weight 2^(26 i). After `split` or `carry` each is below 2^27; after `add`, 2^28. */
typedef struct poly1305_Radix26_u64x2 {
    lowstar_u64x2 limbs[5];
} poly1305_Radix26_u64x2;

typedef struct poly1305_radix26_Factor26_u64x2 {
    lowstar_u64x2 limbs[5];
    /* Limbs 1 to 4 times 5, since 2^130 = 5 modulo p. Each is below 2^30. */
    lowstar_u64x2 wrapped[4];
} poly1305_radix26_Factor26_u64x2;
#endif

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_radix26_blend_u64x2(
    poly1305_Radix26_u64x2 self, poly1305_Radix26_u64x2 other, uint8_t from_other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        self.limbs[i] = lowstar_u64x2_blend(self.limbs[i], other.limbs[i], from_other);
    }
    return self;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE lowstar_u64x2 poly1305_vector_times5_u64x2(lowstar_u64x2 lanes)
{
    return lowstar_u64x2_add(lanes, lowstar_u64x2_shl(lanes, 2));
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_radix26_Factor26_u64x2 poly1305_radix26_to_factor_u64x2(
    poly1305_Radix26_u64x2 self)
{
    lowstar_u64x2 b[5];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        b[i] = self.limbs[i];
    }
    poly1305_radix26_Factor26_u64x2 factor26;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        factor26.limbs[i] = b[i];
    }
    factor26.wrapped[0] = poly1305_vector_times5_u64x2(b[1]);
    factor26.wrapped[1] = poly1305_vector_times5_u64x2(b[2]);
    factor26.wrapped[2] = poly1305_vector_times5_u64x2(b[3]);
    factor26.wrapped[3] = poly1305_vector_times5_u64x2(b[4]);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    return factor26;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void poly1305_radix26_to_sum_u64x2(
    lowstar_u64x2 out[5], poly1305_Radix26_u64x2 self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        out[i] = self.limbs[i];
    }
}

/* The low `bits` bits of each lane. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE lowstar_u64x2 poly1305_vector_low_bits_u64x2(
    lowstar_u64x2 lanes, uint32_t bits)
{
    return lowstar_u64x2_bitand(lanes, lowstar_u64x2_splat(((uint64_t)1 << bits) - 1));
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_radix26_split_u64x2(
    lowstar_u64x2 low, lowstar_u64x2 high, lowstar_u64x2 top)
{
    return (poly1305_Radix26_u64x2){
        .limbs = {
            poly1305_vector_low_bits_u64x2(low, 26),
            poly1305_vector_low_bits_u64x2(lowstar_u64x2_shr(low, 26), 26),
            poly1305_vector_low_bits_u64x2(
                lowstar_u64x2_bitor(lowstar_u64x2_shr(low, 52), lowstar_u64x2_shl(high, 12)), 26),
            poly1305_vector_low_bits_u64x2(lowstar_u64x2_shr(high, 14), 26),
            lowstar_u64x2_bitor(lowstar_u64x2_shr(high, 40), lowstar_u64x2_shl(top, 24)),
        },
    };
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_vector_splat_radix26_u64x2(
    const uint64_t words[3])
{
    const lowstar_u64x2 low = lowstar_u64x2_splat(words[0]);
    const lowstar_u64x2 high = lowstar_u64x2_splat(words[1]);
    return poly1305_radix26_split_u64x2(low, high, lowstar_u64x2_splat(words[2]));
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_vector_zero_radix26_u64x2(void)
{
    const uint64_t words[3] = {0};
    return poly1305_vector_splat_radix26_u64x2(words);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void poly1305_radix26_add_products_u64x2(
    lowstar_u64x2 sum[5], lowstar_u64x2 a, const lowstar_u64x2 b[5])
{
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 5; k++) {
        sum[k] = lowstar_u64x2_add_mul32(sum[k], a, b[k]);
    }
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void poly1305_radix26_mul_add_u64x2(
    lowstar_u64x2 sum[5], poly1305_Radix26_u64x2 self,
    const poly1305_radix26_Factor26_u64x2 *factor)
{
    const lowstar_u64x2 *a = self.limbs;
    const lowstar_u64x2 *b = factor->limbs;
    const lowstar_u64x2 *wrapped = factor->wrapped;
    lowstar_u64x2 next_b[5] = {wrapped[2], wrapped[3], b[0], b[1], b[2]};
    poly1305_radix26_add_products_u64x2(sum, a[2], next_b);
    lowstar_u64x2 next_b2[5] = {b[0], b[1], b[2], b[3], b[4]};
    poly1305_radix26_add_products_u64x2(sum, a[0], next_b2);
    lowstar_u64x2 next_b3[5] = {wrapped[3], b[0], b[1], b[2], b[3]};
    poly1305_radix26_add_products_u64x2(sum, a[1], next_b3);
    lowstar_u64x2 next_b4[5] = {wrapped[1], wrapped[2], wrapped[3], b[0], b[1]};
    poly1305_radix26_add_products_u64x2(sum, a[3], next_b4);
    lowstar_u64x2 next_b5[5] = {wrapped[0], wrapped[1], wrapped[2], wrapped[3], b[0]};
    poly1305_radix26_add_products_u64x2(sum, a[4], next_b5);
    LOWSTAR_WIPE_VECTORS(next_b5, sizeof next_b5);
    LOWSTAR_WIPE_VECTORS(next_b4, sizeof next_b4);
    LOWSTAR_WIPE_VECTORS(next_b3, sizeof next_b3);
    LOWSTAR_WIPE_VECTORS(next_b2, sizeof next_b2);
    LOWSTAR_WIPE_VECTORS(next_b, sizeof next_b);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void poly1305_radix26_carry_limb_u64x2(lowstar_u64x2 d[5], size_t i)
{
    d[i + 1] = lowstar_u64x2_add(d[i + 1], lowstar_u64x2_shr(d[i], 26));
    d[i] = poly1305_vector_low_bits_u64x2(d[i], 26);
}

/* Two chains of carries run side by side, from limbs 0 and 3. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_radix26_carry_u64x2(
    const lowstar_u64x2 d_in[5])
{
    lowstar_u64x2 d[5];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        d[i] = d_in[i];
    }
    poly1305_radix26_carry_limb_u64x2(d, 0);
    poly1305_radix26_carry_limb_u64x2(d, 3);
    poly1305_radix26_carry_limb_u64x2(d, 1);
    d[0] = lowstar_u64x2_add(d[0], poly1305_vector_times5_u64x2(lowstar_u64x2_shr(d[4], 26)));
    d[4] = poly1305_vector_low_bits_u64x2(d[4], 26);
    poly1305_radix26_carry_limb_u64x2(d, 2);
    poly1305_radix26_carry_limb_u64x2(d, 0);
    poly1305_radix26_carry_limb_u64x2(d, 3);
    poly1305_Radix26_u64x2 radix26;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        radix26.limbs[i] = d[i];
    }
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    return radix26;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_vector_mul_radix26_u64x2(
    poly1305_Radix26_u64x2 a, poly1305_Radix26_u64x2 b)
{
    const poly1305_radix26_Factor26_u64x2 factor26 = poly1305_radix26_to_factor_u64x2(b);
    lowstar_u64x2 d[5];
    poly1305_radix26_to_sum_u64x2(d, poly1305_vector_zero_radix26_u64x2());
    poly1305_radix26_mul_add_u64x2(d, a, &factor26);
    const poly1305_Radix26_u64x2 result = poly1305_radix26_carry_u64x2(d);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    return result;
}

/* r^(n - j) in lane j, from r in every lane. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_vector_powers_radix26_u64x2(
    poly1305_Radix26_u64x2 r)
{
    const poly1305_Radix26_u64x2 powers =
        poly1305_radix26_blend_u64x2(r, poly1305_vector_mul_radix26_u64x2(r, r), 0x55);
    return powers;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_radix26_splat_first_u64x2(
    poly1305_Radix26_u64x2 self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        self.limbs[i] = lowstar_u64x2_splat_first(self.limbs[i]);
    }
    return self;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_radix26_add_u64x2(
    poly1305_Radix26_u64x2 self, poly1305_Radix26_u64x2 other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        self.limbs[i] = lowstar_u64x2_add(self.limbs[i], other.limbs[i]);
    }
    return self;
}

/* One block in each lane, from `start` on, with its pad bit. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Radix26_u64x2 poly1305_vector_load_radix26_u64x2(
    const uint8_t *blocks, size_t start)
{
    const uint8_t *bytes = blocks + start;
    const size_t bytes_len = POLY1305_CHUNK_LEN * VECTOR_MODEL_U64X2_LANES;
    const lowstar_u64x2 low = lowstar_u64x2_load_even(bytes, bytes_len);
    const lowstar_u64x2 high = lowstar_u64x2_load_odd(bytes, bytes_len);
    return poly1305_radix26_split_u64x2(low, high, lowstar_u64x2_splat(1));
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void poly1305_radix26_total_u64x2(uint64_t out[3],
                                                        poly1305_Radix26_u64x2 self)
{
    const lowstar_u64x2 l0 = self.limbs[0];
    const lowstar_u64x2 l1 = self.limbs[1];
    const lowstar_u64x2 l2 = self.limbs[2];
    const lowstar_u64x2 l3 = self.limbs[3];
    const lowstar_u64x2 l4 = self.limbs[4];
    const lowstar_u128 low = lowstar_add_u128(
        lowstar_widen(lowstar_u64x2_sum(lowstar_u64x2_add(l0, lowstar_u64x2_shl(l1, 26)))),
        lowstar_shl_u128(
            lowstar_widen(lowstar_u64x2_sum(lowstar_u64x2_add(l2, lowstar_u64x2_shl(l3, 26)))),
            52));
    const lowstar_u128 high = lowstar_shl_u128(lowstar_widen(lowstar_u64x2_sum(l4)), 40);
    poly1305_fold(out, low, lowstar_low(high), lowstar_high(high));
}

/* Absorbs whole blocks: at least one for each lane. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void poly1305_vector_absorb_blocks_radix26_u64x2(
    Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    const size_t vector_len = POLY1305_CHUNK_LEN * VECTOR_MODEL_U64X2_LANES;
    const uint64_t words[3] = {mac->key[0], mac->key[1], 0};
    const poly1305_Radix26_u64x2 weights =
        poly1305_vector_powers_radix26_u64x2(poly1305_vector_splat_radix26_u64x2(words));
    const poly1305_Radix26_u64x2 step = poly1305_radix26_splat_first_u64x2(weights);

    /* The odd blocks go first, so that the scalar unit does them while the powers are computed. */
    size_t done = blocks_len % vector_len;
    poly1305_absorb_blocks(mac, blocks, done);
    const poly1305_Radix26_u64x2 h = poly1305_radix26_blend_u64x2(
        poly1305_vector_zero_radix26_u64x2(), poly1305_vector_splat_radix26_u64x2(mac->h), 1);
    poly1305_Radix26_u64x2 lanes =
        poly1305_radix26_add_u64x2(h, poly1305_vector_load_radix26_u64x2(blocks, done));
    done += vector_len;

    const poly1305_radix26_Factor26_u64x2 step1 = poly1305_radix26_to_factor_u64x2(step);
    if (blocks_len - done >= 2 * POLY1305_VECTOR_STRIDE * vector_len) {
        const poly1305_Radix26_u64x2 square = poly1305_vector_mul_radix26_u64x2(step, step);
        const poly1305_radix26_Factor26_u64x2 step2 = poly1305_radix26_to_factor_u64x2(square);
        const poly1305_radix26_Factor26_u64x2 step3 =
            poly1305_radix26_to_factor_u64x2(poly1305_vector_mul_radix26_u64x2(step, square));
        const poly1305_radix26_Factor26_u64x2 step4 =
            poly1305_radix26_to_factor_u64x2(poly1305_vector_mul_radix26_u64x2(square, square));
        LOWSTAR_WHILE (blocks_len - done >= POLY1305_VECTOR_STRIDE * vector_len) {
            const uint8_t *stride = blocks + done;
            lowstar_u64x2 sum[5];
            poly1305_radix26_to_sum_u64x2(
                sum, poly1305_vector_load_radix26_u64x2(stride, 3 * vector_len));
            poly1305_radix26_mul_add_u64x2(
                sum, poly1305_vector_load_radix26_u64x2(stride, 2 * vector_len), &step1);
            poly1305_radix26_mul_add_u64x2(sum,
                                           poly1305_vector_load_radix26_u64x2(stride, vector_len),
                                           &step2);
            poly1305_radix26_mul_add_u64x2(sum, poly1305_vector_load_radix26_u64x2(stride, 0),
                                           &step3);
            lowstar_u64x2 d[5];
            LOWSTAR_UNROLL
            for (size_t i = 0; i < 5; i++) {
                d[i] = sum[i];
            }
            poly1305_radix26_mul_add_u64x2(d, lanes, &step4);
            lanes = poly1305_radix26_carry_u64x2(d);
            done += POLY1305_VECTOR_STRIDE * vector_len;
            LOWSTAR_WIPE_VECTORS(d, sizeof d);
            LOWSTAR_WIPE_VECTORS(sum, sizeof sum);
        }
    }
    LOWSTAR_WHILE (done < blocks_len) {
        lowstar_u64x2 d[5];
        poly1305_radix26_to_sum_u64x2(d, poly1305_vector_load_radix26_u64x2(blocks, done));
        poly1305_radix26_mul_add_u64x2(d, lanes, &step1);
        lanes = poly1305_radix26_carry_u64x2(d);
        done += vector_len;
        LOWSTAR_WIPE_VECTORS(d, sizeof d);
    }
    poly1305_radix26_total_u64x2(mac->h, poly1305_vector_mul_radix26_u64x2(lanes, weights));
}

LOWSTAR_TARGET_NEON
static void poly1305_absorb_on_neon(Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    poly1305_vector_absorb_blocks_radix26_u64x2(mac, blocks, blocks_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::stream
 * =================================================================================================
 */

/* The bytes in a block. */
#define STREAM_BLOCK_LEN 64

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static void stream_xor_pad_avx2(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                uint8_t *text, size_t text_len);
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
static void stream_xor_pad_avx512(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                  uint8_t *text, size_t text_len);
#endif

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
static void stream_xor_pad_neon(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                uint8_t *text, size_t text_len);
#endif

LOWSTAR_INLINE void stream_xor_word(const uint8_t *pad, uint8_t *text)
{
    words_store_u64(text, 0, words_load_u64(text, 0) ^ words_load_u64(pad, 0));
}

/* The same as `xor_pad` without vectors, from byte `start` on. */
LOWSTAR_INLINE void stream_xor_rest(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                    uint8_t *text, size_t text_len, size_t start)
{
    size_t done = start;
    if (done < source_len) {
        memmove(text + done, source + done, source_len - done);
    }
    LOWSTAR_WHILE (done < text_len) {
        if (text_len - done >= 8) {
            stream_xor_word(pad + done, text + done);
            done += 8;
        } else {
            text[done] ^= pad[done];
            done++;
        }
    }
}

/* The `len` bytes from `start` on of a source that has them, or else none. */
LOWSTAR_INLINE slice_u8 stream_part(const uint8_t *source, size_t source_len, size_t start,
                                    size_t len)
{
    if (source_len == 0) {
        return (slice_u8){source, source_len};
    }
    return (slice_u8){source + start, len};
}

/* The input, if `source` is all of it or none. */
LOWSTAR_INLINE slice_u8 stream_input(const uint8_t *source, size_t source_len, const uint8_t *text,
                                     size_t text_len)
{
    if (source_len == 0) {
        return (slice_u8){text, text_len};
    }
    return (slice_u8){source, source_len};
}

/* Sets `text` to its XOR with the start of `pad`. A `source` stands for the start of `text`. */
static inline void stream_xor_pad(Kernel kernel, const uint8_t *pad, const uint8_t *source,
                                  size_t source_len, uint8_t *text, size_t text_len)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
        stream_xor_rest(pad, source, source_len, text, text_len, 0);
        break;
    case KERNEL_CHOICE_AVX2:
#if LOWSTAR_AVX2
        stream_xor_pad_avx2(pad, source, source_len, text, text_len);
#else
        (void)pad, (void)source, (void)source_len, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case KERNEL_CHOICE_AVX512:
#if LOWSTAR_AVX512
        stream_xor_pad_avx512(pad, source, source_len, text, text_len);
#else
        (void)pad, (void)source, (void)source_len, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case KERNEL_CHOICE_NEON:
    default:
#if LOWSTAR_NEON
        stream_xor_pad_neon(pad, source, source_len, text, text_len);
#else
        (void)pad, (void)source, (void)source_len, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

/*
 * =================================================================================================
 * flagstone_primitives::stream, for AVX2
 * =================================================================================================
 */

#define VECTOR_MODEL_U32X8_LANES 8

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void stream_xor_vector_u32x8(const uint8_t *pad, size_t pad_len,
                                                   const uint8_t *source, size_t source_len,
                                                   uint8_t *text, size_t text_len)
{
    const slice_u8 slice = stream_input(source, source_len, text, text_len);
    lowstar_u32x8_store(
        lowstar_u32x8_bitxor(lowstar_u32x8_load(slice.ptr, slice.len),
                             lowstar_u32x8_load(pad, pad_len)), text, text_len);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void stream_xor_vectors_u32x8(const uint8_t *pad, const uint8_t *source,
                                                    size_t source_len, uint8_t *text,
                                                    size_t text_len)
{
    const size_t width = 4 * VECTOR_MODEL_U32X8_LANES;
    size_t done = 0;
    const size_t end = source_len == 0 ? text_len : source_len;
    LOWSTAR_WHILE (done + width <= end) {
        /* This is `width`. Where it sees a constant length, the verifier takes each byte alone. */
        const size_t len = lowstar_min_usize(width, end - done);
        const slice_u8 slice = stream_part(source, source_len, done, len);
        stream_xor_vector_u32x8(pad + done, len, slice.ptr, slice.len, text + done, len);
        done += width;
    }
    stream_xor_rest(pad, source, source_len, text, text_len, done);
}

LOWSTAR_TARGET_AVX2
static void stream_xor_pad_avx2(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                uint8_t *text, size_t text_len)
{
    stream_xor_vectors_u32x8(pad, source, source_len, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::stream, for AVX512
 * =================================================================================================
 */

#define VECTOR_MODEL_U32X16_LANES 16

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void stream_xor_vector_u32x16(const uint8_t *pad, size_t pad_len,
                                                    const uint8_t *source, size_t source_len,
                                                    uint8_t *text, size_t text_len)
{
    const slice_u8 slice = stream_input(source, source_len, text, text_len);
    lowstar_u32x16_store(
        lowstar_u32x16_bitxor(lowstar_u32x16_load(slice.ptr, slice.len),
                              lowstar_u32x16_load(pad, pad_len)), text, text_len);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void stream_xor_vectors_u32x16(const uint8_t *pad, const uint8_t *source,
                                                     size_t source_len, uint8_t *text,
                                                     size_t text_len)
{
    const size_t width = 4 * VECTOR_MODEL_U32X16_LANES;
    size_t done = 0;
    const size_t end = source_len == 0 ? text_len : source_len;
    LOWSTAR_WHILE (done + width <= end) {
        /* This is `width`. Where it sees a constant length, the verifier takes each byte alone. */
        const size_t len = lowstar_min_usize(width, end - done);
        const slice_u8 slice = stream_part(source, source_len, done, len);
        stream_xor_vector_u32x16(pad + done, len, slice.ptr, slice.len, text + done, len);
        done += width;
    }
    stream_xor_rest(pad, source, source_len, text, text_len, done);
}

LOWSTAR_TARGET_AVX512
static void stream_xor_pad_avx512(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                  uint8_t *text, size_t text_len)
{
    stream_xor_vectors_u32x16(pad, source, source_len, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::stream, for NEON
 * =================================================================================================
 */

#define VECTOR_MODEL_U32X4_LANES 4

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void stream_xor_vector_u32x4(const uint8_t *pad, size_t pad_len,
                                                   const uint8_t *source, size_t source_len,
                                                   uint8_t *text, size_t text_len)
{
    const slice_u8 slice = stream_input(source, source_len, text, text_len);
    lowstar_u32x4_store(
        lowstar_u32x4_bitxor(lowstar_u32x4_load(slice.ptr, slice.len),
                             lowstar_u32x4_load(pad, pad_len)), text, text_len);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void stream_xor_vectors_u32x4(const uint8_t *pad, const uint8_t *source,
                                                    size_t source_len, uint8_t *text,
                                                    size_t text_len)
{
    const size_t width = 4 * VECTOR_MODEL_U32X4_LANES;
    size_t done = 0;
    const size_t end = source_len == 0 ? text_len : source_len;
    LOWSTAR_WHILE (done + width <= end) {
        /* This is `width`. Where it sees a constant length, the verifier takes each byte alone. */
        const size_t len = lowstar_min_usize(width, end - done);
        const slice_u8 slice = stream_part(source, source_len, done, len);
        stream_xor_vector_u32x4(pad + done, len, slice.ptr, slice.len, text + done, len);
        done += width;
    }
    stream_xor_rest(pad, source, source_len, text, text_len, done);
}

LOWSTAR_TARGET_NEON
static void stream_xor_pad_neon(const uint8_t *pad, const uint8_t *source, size_t source_len,
                                uint8_t *text, size_t text_len)
{
    stream_xor_vectors_u32x4(pad, source, source_len, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::chacha20
 * =================================================================================================
 */

/* ChaCha20 has 20 rounds. */
#define CHACHA20_DOUBLE_ROUNDS 10
/* The index of the block counter in the state. */
#define CHACHA20_COUNTER 12

/* The input of block 0 (RFC 8439, section 2.3). */
typedef struct chacha20_State {
    uint32_t words[16];
} chacha20_State;

/* "expand 32-byte k". */
static const uint32_t CHACHA20_SIGMA[4] = {0x61707865, 0x3320646e, 0x79622d32, 0x6b206574};

/* For a pass that absorbs nothing. */
static const Poly1305 CHACHA20_NO_MAC = {.h = {0}, .key = {0}};

#if LOWSTAR_AVX2 || LOWSTAR_AVX512 || LOWSTAR_NEON
static const uint32_t CHACHA20_VECTOR_INPUT_ROWS_TABLE[4] = {0xffffffff, 0, 0, 0};
#endif

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static poly1305_Steps chacha20_stitched_fill_avx2(const chacha20_State *state, uint32_t counter,
                                                  uint8_t *pad, size_t pad_len, const Poly1305 *mac,
                                                  const uint8_t *blocks, size_t blocks_len);
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
static void chacha20_fill_avx512(const chacha20_State *state, uint32_t counter, uint8_t *pad,
                                 size_t pad_len);
#endif

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
static void chacha20_fill_neon(const chacha20_State *state, uint32_t counter, uint8_t *pad,
                               size_t pad_len);
#endif

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static void chacha20_xor_passes_avx2(const chacha20_State *state, uint32_t counter,
                                     const uint8_t *source, size_t source_len, uint8_t *text,
                                     size_t text_len);
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
static void chacha20_xor_passes_avx512(const chacha20_State *state, uint32_t counter,
                                       const uint8_t *source, size_t source_len, uint8_t *text,
                                       size_t text_len);
#endif

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
static void chacha20_xor_passes_neon(const chacha20_State *state, uint32_t counter,
                                     const uint8_t *source, size_t source_len, uint8_t *text,
                                     size_t text_len);
#endif

static inline void chacha20_state_new(chacha20_State *state, const uint8_t key[32],
                                      const uint8_t nonce[12])
{
    *state = (chacha20_State){.words = {0}};
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        state->words[i] = CHACHA20_SIGMA[i];
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        state->words[4 + i] = words_load_word(key, i);
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        state->words[13 + i] = words_load_word(nonce, i);
    }
}

/* Rounds up to a multiple of the shortest pass. */
static inline size_t chacha20_round_up(Kernel kernel, size_t len)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
    case KERNEL_CHOICE_NEON:
        return (len / STREAM_BLOCK_LEN + (size_t)(len % STREAM_BLOCK_LEN != 0)) * STREAM_BLOCK_LEN;
    case KERNEL_CHOICE_AVX2:
        return (len / (2 * STREAM_BLOCK_LEN) + (size_t)(len % (2 * STREAM_BLOCK_LEN) != 0)) * 2 *
            STREAM_BLOCK_LEN;
    case KERNEL_CHOICE_AVX512:
    default:
        return (len / (4 * STREAM_BLOCK_LEN) + (size_t)(len % (4 * STREAM_BLOCK_LEN) != 0)) * 4 *
            STREAM_BLOCK_LEN;
    }
}

/* The bytes in the kernel's longest pass. */
static inline size_t chacha20_longest_pass(Kernel kernel)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
        return STREAM_BLOCK_LEN;
    case KERNEL_CHOICE_NEON:
        return 8 * STREAM_BLOCK_LEN;
    case KERNEL_CHOICE_AVX2:
        return 16 * STREAM_BLOCK_LEN;
    case KERNEL_CHOICE_AVX512:
    default:
        return 32 * STREAM_BLOCK_LEN;
    }
}

/* Rounds down to a multiple of the longest pass. */
static inline size_t chacha20_round_down(Kernel kernel, size_t len)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
        return len - len % STREAM_BLOCK_LEN;
    case KERNEL_CHOICE_NEON:
        return len - len % (8 * STREAM_BLOCK_LEN);
    case KERNEL_CHOICE_AVX2:
        return len - len % (16 * STREAM_BLOCK_LEN);
    case KERNEL_CHOICE_AVX512:
    default:
        return len - len % (32 * STREAM_BLOCK_LEN);
    }
}

/* RFC 8439, section 2.1. */
LOWSTAR_INLINE void chacha20_quarter_round_u32(uint32_t *x, size_t a, size_t b, size_t c, size_t d)
{
    x[a] += x[b];
    x[d] = lowstar_rotl_u32(x[d] ^ x[a], 16);
    x[c] += x[d];
    x[b] = lowstar_rotl_u32(x[b] ^ x[c], 12);
    x[a] += x[b];
    x[d] = lowstar_rotl_u32(x[d] ^ x[a], 8);
    x[c] += x[d];
    x[b] = lowstar_rotl_u32(x[b] ^ x[c], 7);
}

LOWSTAR_INLINE void chacha20_column_round_u32(uint32_t x[16])
{
    chacha20_quarter_round_u32(x, 0, 4, 8, 12);
    chacha20_quarter_round_u32(x, 1, 5, 9, 13);
    chacha20_quarter_round_u32(x, 2, 6, 10, 14);
    chacha20_quarter_round_u32(x, 3, 7, 11, 15);
}

LOWSTAR_INLINE void chacha20_diagonal_round_u32(uint32_t x[16])
{
    chacha20_quarter_round_u32(x, 0, 5, 10, 15);
    chacha20_quarter_round_u32(x, 1, 6, 11, 12);
    chacha20_quarter_round_u32(x, 2, 7, 8, 13);
    chacha20_quarter_round_u32(x, 3, 4, 9, 14);
}

LOWSTAR_INLINE void chacha20_portable_rounds(uint32_t x[16])
{
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_column_round_u32(x);
        chacha20_diagonal_round_u32(x);
    }
}

/* XORs one block with the block at `counter`. */
LOWSTAR_INLINE void chacha20_portable_xor_block(const chacha20_State *state, uint32_t counter,
                                                uint8_t *block)
{
    uint32_t input[16];
    memcpy(input, state->words, sizeof input);
    input[CHACHA20_COUNTER] = counter;
    uint32_t x[16];
    memcpy(x, input, sizeof x);
    chacha20_portable_rounds(x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        words_store_word(block, i, words_load_word(block, i) ^ (x[i] + input[i]));
    }
    lowstar_wipe(input, sizeof input);
}

/*
 * XORs `text`, which is whole blocks, with the blocks from `counter` on.
 *
 * Requires: text_len % STREAM_BLOCK_LEN == 0
 */
static void chacha20_portable_xor_blocks(const chacha20_State *state, uint32_t counter,
                                         uint8_t *text, size_t text_len)
{
    for (size_t i = 0; i < text_len / STREAM_BLOCK_LEN; i++) {
        chacha20_portable_xor_block(state, counter + (uint32_t)i, text + i * STREAM_BLOCK_LEN);
    }
}

/* The same, while `mac` takes steps through `blocks`. */
static inline poly1305_Steps chacha20_stitched_fill(const chacha20_State *state, uint32_t counter,
                                                    uint8_t *pad, size_t pad_len,
                                                    const Poly1305 *mac, const uint8_t *blocks,
                                                    size_t blocks_len)
{
#if LOWSTAR_AVX2
    return chacha20_stitched_fill_avx2(state, counter, pad, pad_len, mac, blocks, blocks_len);
#else
    (void)state, (void)counter, (void)pad, (void)pad_len, (void)mac, (void)blocks, (void)blocks_len;
    LOWSTAR_TRAP();
#endif
}

/* One pass: fills `pad` with the blocks from `counter` on. */
static inline void chacha20_fill(Kernel kernel, const chacha20_State *state, uint32_t counter,
                                 uint8_t *pad, size_t pad_len)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
        memset(pad, 0, pad_len);
        chacha20_portable_xor_blocks(state, counter, pad, pad_len);
        break;
    case KERNEL_CHOICE_AVX2: {
        Poly1305 poly1305 = CHACHA20_NO_MAC;
        chacha20_stitched_fill(state, counter, pad, pad_len, &poly1305,
                               (const uint8_t *)lowstar_empty(), 0);
        poly1305_drop(&poly1305);
        lowstar_wipe(&poly1305, sizeof poly1305);
        break;
    }
    case KERNEL_CHOICE_AVX512:
#if LOWSTAR_AVX512
        chacha20_fill_avx512(state, counter, pad, pad_len);
#else
        (void)state, (void)counter, (void)pad, (void)pad_len;
        LOWSTAR_TRAP();
#endif
        break;
    case KERNEL_CHOICE_NEON:
    default:
#if LOWSTAR_NEON
        chacha20_fill_neon(state, counter, pad, pad_len);
#else
        (void)state, (void)counter, (void)pad, (void)pad_len;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

/* XORs the input, which is whole longest passes, with the blocks from `counter` on. */
static void chacha20_xor_passes(Kernel kernel, const chacha20_State *state, uint32_t counter,
                                const uint8_t *source, size_t source_len, uint8_t *text,
                                size_t text_len)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
        memmove(text, source, source_len);
        chacha20_portable_xor_blocks(state, counter, text, text_len);
        break;
    case KERNEL_CHOICE_AVX2:
#if LOWSTAR_AVX2
        chacha20_xor_passes_avx2(state, counter, source, source_len, text, text_len);
#else
        (void)state, (void)counter, (void)source, (void)source_len, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case KERNEL_CHOICE_AVX512:
#if LOWSTAR_AVX512
        chacha20_xor_passes_avx512(state, counter, source, source_len, text, text_len);
#else
        (void)state, (void)counter, (void)source, (void)source_len, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    case KERNEL_CHOICE_NEON:
    default:
#if LOWSTAR_NEON
        chacha20_xor_passes_neon(state, counter, source, source_len, text, text_len);
#else
        (void)state, (void)counter, (void)source, (void)source_len, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
        break;
    }
}

static inline void chacha20_state_drop(chacha20_State *self)
{
    lowstar_wipe(self->words, sizeof self->words);
}

LOWSTAR_NOINLINE void chacha20_xor_by_pad_64(Kernel kernel, const chacha20_State *state,
                                             uint32_t counter, uint8_t *tail, size_t tail_len)
{
    uint8_t pad[64] = {0};
    uint8_t *used = pad;
    chacha20_fill(kernel, state, counter, used, chacha20_round_up(kernel, tail_len));
    stream_xor_pad(kernel, used, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 64);
}

LOWSTAR_NOINLINE void chacha20_xor_by_pad_384(Kernel kernel, const chacha20_State *state,
                                              uint32_t counter, uint8_t *tail, size_t tail_len)
{
    uint8_t pad[384] = {0};
    uint8_t *used = pad;
    chacha20_fill(kernel, state, counter, used, chacha20_round_up(kernel, tail_len));
    stream_xor_pad(kernel, used, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 384);
}

LOWSTAR_NOINLINE void chacha20_xor_by_pad_768(Kernel kernel, const chacha20_State *state,
                                              uint32_t counter, uint8_t *tail, size_t tail_len)
{
    uint8_t pad[768] = {0};
    uint8_t *used = pad;
    chacha20_fill(kernel, state, counter, used, chacha20_round_up(kernel, tail_len));
    stream_xor_pad(kernel, used, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 768);
}

LOWSTAR_NOINLINE void chacha20_xor_by_pad_2048(Kernel kernel, const chacha20_State *state,
                                               uint32_t counter, uint8_t *tail, size_t tail_len)
{
    uint8_t pad[2048] = {0};
    uint8_t *used = pad;
    chacha20_fill(kernel, state, counter, used, chacha20_round_up(kernel, tail_len));
    stream_xor_pad(kernel, used, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 2048);
}

/*
 * XORs the end of `text`, from byte `start` on, which is at most a pass.
 *
 * Requires: start % STREAM_BLOCK_LEN == 0 && start < text_len
 */
static inline void chacha20_xor_tail(Kernel kernel, const chacha20_State *state, uint32_t counter,
                                     size_t start, uint8_t *text, size_t text_len)
{
    const uint32_t counter2 = counter + (uint32_t)(start / STREAM_BLOCK_LEN);
    uint8_t *tail = text + start;
    const size_t tail_len = text_len - start;
    const size_t value = chacha20_round_up(kernel, tail_len);
    if (value <= 64) {
        chacha20_xor_by_pad_64(kernel, state, counter2, tail, tail_len);
    } else if (value >= 65 && value <= 384) {
        chacha20_xor_by_pad_384(kernel, state, counter2, tail, tail_len);
    } else if (value >= 385 && value <= 768) {
        chacha20_xor_by_pad_768(kernel, state, counter2, tail, tail_len);
    } else {
        chacha20_xor_by_pad_2048(kernel, state, counter2, tail, tail_len);
    }
}

/* XORs `text` with the blocks from `counter` on (section 2.4). The counter wraps around. */
static void chacha20_xor(Kernel kernel, const uint8_t key[32], const uint8_t nonce[12],
                         uint32_t counter, uint8_t *text, size_t text_len)
{
    chacha20_State state;
    chacha20_state_new(&state, key, nonce);
    const size_t body = chacha20_round_down(kernel, text_len);
    if (body > 0) {
        chacha20_xor_passes(kernel, &state, counter, (const uint8_t *)lowstar_empty(), 0, text,
                            body);
    }
    if (body < text_len) {
        chacha20_xor_tail(kernel, &state, counter, body, text, text_len);
    }
    chacha20_state_drop(&state);
}

/* The same for the original ChaCha20, whose nonce and counter have 64 bits each. */
static void chacha20_xor_original(Kernel kernel, const uint8_t key[32], const uint8_t nonce[8],
                                  uint64_t counter, uint8_t *text, size_t text_len)
{
    /* RFC 8439 moved the counter's high word into the nonce, so cut the text where that changes. */
    size_t done = 0;
    LOWSTAR_WHILE (done < text_len) {
        const uint64_t next = counter + (uint64_t)(done / STREAM_BLOCK_LEN);
        const uint64_t room = (((uint64_t)1 << 32) - (uint64_t)(uint32_t)next) * STREAM_BLOCK_LEN;
        const size_t len = (size_t)lowstar_min_u64(room, (uint64_t)(text_len - done));
        uint8_t long_nonce[12];
        lowstar_store_le_u32(long_nonce, (uint32_t)(next >> 32));
        memcpy(long_nonce + 4, nonce, 8);
        chacha20_xor(kernel, key, long_nonce, (uint32_t)next, text + done, len);
        done += len;
    }
}

/* HChaCha20 (draft-irtf-cfrg-xchacha, section 2.2), whose 16-byte input is `head`, then `rest`. */
static void chacha20_portable_hchacha20(uint8_t out[32], const uint8_t key[32], uint32_t head,
                                        const uint8_t rest[12])
{
    chacha20_State state;
    chacha20_state_new(&state, key, rest);
    state.words[CHACHA20_COUNTER] = head;
    chacha20_portable_rounds(state.words);
    uint8_t subkey[32] = {0};
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        words_store_word(subkey, i, state.words[i]);
        words_store_word(subkey, 4 + i, state.words[12 + i]);
    }
    memcpy(out, subkey, 32);
    chacha20_state_drop(&state);
    lowstar_wipe(subkey, 32);
}

/* XChaCha20's subkey for `nonce`. The caller must wipe it. */
static void chacha20_subkey(uint8_t out[32], const uint8_t key[32], const uint8_t nonce[24])
{
    uint8_t rest[12];
    memcpy(rest, nonce + 4, 12);
    chacha20_portable_hchacha20(out, key, lowstar_load_le_u32(nonce), rest);
}

/*
 * =================================================================================================
 * flagstone_primitives::chacha20, for AVX2
 * =================================================================================================
 */

#if LOWSTAR_AVX2
/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_0_1 {
    lowstar_u32x8 rows[1][4];
} chacha20_vector_Pass_u32x8_0_1;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_0_2 {
    lowstar_u32x8 rows[2][4];
} chacha20_vector_Pass_u32x8_0_2;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_0_3 {
    lowstar_u32x8 rows[3][4];
} chacha20_vector_Pass_u32x8_0_3;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_1_0 {
    lowstar_u32x8 words[1][16];
} chacha20_vector_Pass_u32x8_1_0;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_1_1 {
    lowstar_u32x8 words[1][16];
    lowstar_u32x8 rows[1][4];
} chacha20_vector_Pass_u32x8_1_1;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_1_2 {
    lowstar_u32x8 words[1][16];
    lowstar_u32x8 rows[2][4];
} chacha20_vector_Pass_u32x8_1_2;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_1_3 {
    lowstar_u32x8 words[1][16];
    lowstar_u32x8 rows[3][4];
} chacha20_vector_Pass_u32x8_1_3;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x8_2_0 {
    lowstar_u32x8 words[2][16];
} chacha20_vector_Pass_u32x8_2_0;
#endif

#if LOWSTAR_AVX2
/* The position in its pass of a group's first block. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE uint32_t chacha20_vector_group_start_u32x8(size_t group)
{
    return (uint32_t)(group * VECTOR_MODEL_U32X8_LANES / 4);
}

/* `first` plus `starts` in the first row, and one more in each later row. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE lowstar_u32x8 chacha20_vector_counters_u32x8(
    uint32_t first, const uint32_t starts[4])
{
    const lowstar_u32x8 positions =
        lowstar_u32x8_wrapping_add(lowstar_u32x8_splat_row(starts), lowstar_u32x8_row_numbers());
    return lowstar_u32x8_wrapping_add(positions, lowstar_u32x8_splat(first));
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE lowstar_u32x8 chacha20_vector_row_u32x8(const chacha20_State *state, size_t k)
{
    const uint32_t *w = state->words;
    const uint32_t row[4] = {w[4 * k], w[4 * k + 1], w[4 * k + 2], w[4 * k + 3]};
    return lowstar_u32x8_splat_row(row);
}

/* The input of a group's blocks, by rows. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_input_rows_u32x8(
    lowstar_u32x8 out[4], const chacha20_State *state, uint32_t counter, size_t group)
{
    const lowstar_u32x8 first_word = lowstar_u32x8_splat_row(CHACHA20_VECTOR_INPUT_ROWS_TABLE);
    uint32_t starts[4];
    const uint32_t group_start = chacha20_vector_group_start_u32x8(group);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        starts[i] = group_start;
    }
    const lowstar_u32x8 counter2 =
        lowstar_u32x8_bitand(chacha20_vector_counters_u32x8(counter, starts), first_word);
    const uint32_t row[4] = {0, state->words[13], state->words[14], state->words[15]};
    out[0] = chacha20_vector_row_u32x8(state, 0);
    out[1] = chacha20_vector_row_u32x8(state, 1);
    out[2] = chacha20_vector_row_u32x8(state, 2);
    out[3] = lowstar_u32x8_bitxor(lowstar_u32x8_splat_row(row), counter2);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_0_1 chacha20_vector_pass_new_u32x8_0_1(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_0_1 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pass.rows[0][i] = zero;
    }
    chacha20_vector_input_rows_u32x8(pass.rows[0], state, counter, 0);
    return pass;
}

/* RFC 8439, section 2.1. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_quarter_round_u32x8(lowstar_u32x8 *x, size_t a, size_t b,
                                                        size_t c, size_t d)
{
    x[a] = lowstar_u32x8_wrapping_add(x[a], x[b]);
    x[d] = lowstar_u32x8_rotate_left(lowstar_u32x8_bitxor(x[d], x[a]), 16);
    x[c] = lowstar_u32x8_wrapping_add(x[c], x[d]);
    x[b] = lowstar_u32x8_rotate_left(lowstar_u32x8_bitxor(x[b], x[c]), 12);
    x[a] = lowstar_u32x8_wrapping_add(x[a], x[b]);
    x[d] = lowstar_u32x8_rotate_left(lowstar_u32x8_bitxor(x[d], x[a]), 8);
    x[c] = lowstar_u32x8_wrapping_add(x[c], x[d]);
    x[b] = lowstar_u32x8_rotate_left(lowstar_u32x8_bitxor(x[b], x[c]), 7);
}

/*
 * Four quarter rounds at once. Then rows 0, 2 and 3 turn, to line up the next round's words. Row
 * 1 is ready last, so it stays.
 */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_row_round_u32x8(
    lowstar_u32x8 x[4], size_t turn0, size_t turn2)
{
    chacha20_quarter_round_u32x8(x, 0, 1, 2, 3);
    x[0] = lowstar_u32x8_rotate_words(x[0], turn0);
    x[2] = lowstar_u32x8_rotate_words(x[2], turn2);
    x[3] = lowstar_u32x8_rotate_words(x[3], 2);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_0_1(
    chacha20_vector_Pass_u32x8_0_1 *self)
{
    chacha20_vector_row_round_u32x8(self->rows[0], 3, 1);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_0_1(
    chacha20_vector_Pass_u32x8_0_1 *self)
{
    chacha20_vector_row_round_u32x8(self->rows[0], 1, 3);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_0_1_1(
    chacha20_vector_Pass_u32x8_0_1 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_0_1(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_0_1(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

/* Adds the input to a group's rows after the rounds, and stores them in its part of `out`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_group_u32x8_0(
    const chacha20_State *state, uint32_t counter, size_t group, const lowstar_u32x8 rows_in[4],
    uint8_t *out, size_t out_len)
{
    lowstar_u32x8 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = rows_in[i];
    }
    lowstar_u32x8 start[4];
    chacha20_vector_input_rows_u32x8(start, state, counter, group);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        rows[k] = lowstar_u32x8_wrapping_add(rows[k], start[k]);
    }
    lowstar_u32x8 keystream[4];
    vector_transpose_rows_u32x8(keystream, rows);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        const size_t at = (4 * group + k) * 4 * VECTOR_MODEL_U32X8_LANES;
        const lowstar_u32x8 vector = keystream[k];
        lowstar_u32x8_store(vector, out + at, out_len - at);
    }
    LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_0_1_0(
    const chacha20_vector_Pass_u32x8_0_1 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    lowstar_u32x8 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = self->rows[0][i];
    }
    chacha20_vector_finish_group_u32x8_0(state, counter, 0, rows, out, out_len);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_0_1_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_0_1 pass = chacha20_vector_pass_new_u32x8_0_1(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_0_1_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_0_1_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_0_2 chacha20_vector_pass_new_u32x8_0_2(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_0_2 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_input_rows_u32x8(pass.rows[group], state, counter, group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_0_2(
    chacha20_vector_Pass_u32x8_0_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 3, 1);
    }
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_0_2(
    chacha20_vector_Pass_u32x8_0_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 1, 3);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_0_2_1(
    chacha20_vector_Pass_u32x8_0_2 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_0_2(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_0_2(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_0_2_0(
    const chacha20_vector_Pass_u32x8_0_2 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        lowstar_u32x8 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x8_0(state, counter, group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_0_2_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_0_2 pass = chacha20_vector_pass_new_u32x8_0_2(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_0_2_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_0_2_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_0_3 chacha20_vector_pass_new_u32x8_0_3(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_0_3 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_input_rows_u32x8(pass.rows[group], state, counter, group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_0_3(
    chacha20_vector_Pass_u32x8_0_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 3, 1);
    }
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_0_3(
    chacha20_vector_Pass_u32x8_0_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 1, 3);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_0_3_1(
    chacha20_vector_Pass_u32x8_0_3 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_0_3(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_0_3(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_0_3_0(
    const chacha20_vector_Pass_u32x8_0_3 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        lowstar_u32x8 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x8_0(state, counter, group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_0_3_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_0_3 pass = chacha20_vector_pass_new_u32x8_0_3(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_0_3_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_0_3_0(&pass, state, counter, pad, pad_len);
    return steps;
}

/* The input of a batch's blocks, by words. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_input_words_u32x8(
    lowstar_u32x8 words[16], const chacha20_State *state, uint32_t counter, size_t batch)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        words[i] = lowstar_u32x8_splat(state->words[i]);
    }
    /* Word j of each row serves group j, so that transposing the words gives rows. */
    uint32_t starts[4];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        starts[j] = chacha20_vector_group_start_u32x8(4 * batch + j);
    }
    words[CHACHA20_COUNTER] = chacha20_vector_counters_u32x8(counter, starts);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_1_0 chacha20_vector_pass_new_u32x8_1_0(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_1_0 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    chacha20_vector_input_words_u32x8(pass.words[0], state, counter, 0);
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_column_round_u32x8(lowstar_u32x8 x[16])
{
    chacha20_quarter_round_u32x8(x, 0, 4, 8, 12);
    chacha20_quarter_round_u32x8(x, 1, 5, 9, 13);
    chacha20_quarter_round_u32x8(x, 2, 6, 10, 14);
    chacha20_quarter_round_u32x8(x, 3, 7, 11, 15);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_1_0(
    chacha20_vector_Pass_u32x8_1_0 *self)
{
    chacha20_column_round_u32x8(self->words[0]);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_diagonal_round_u32x8(lowstar_u32x8 x[16])
{
    chacha20_quarter_round_u32x8(x, 0, 5, 10, 15);
    chacha20_quarter_round_u32x8(x, 1, 6, 11, 12);
    chacha20_quarter_round_u32x8(x, 2, 7, 8, 13);
    chacha20_quarter_round_u32x8(x, 3, 4, 9, 14);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_1_0(
    chacha20_vector_Pass_u32x8_1_0 *self)
{
    chacha20_diagonal_round_u32x8(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_1_0_1(
    chacha20_vector_Pass_u32x8_1_0 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_1_0(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_1_0(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

/* Turns a batch's words after the rounds into the rows of its groups, and finishes each. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_batch_u32x8_0(
    const chacha20_State *state, uint32_t counter, size_t batch, const lowstar_u32x8 words[16],
    uint8_t *out, size_t out_len)
{
    lowstar_u32x8 a[4];
    lowstar_u32x8 v[4] = {words[0], words[1], words[2], words[3]};
    vector_transpose_words_u32x8(a, v);
    lowstar_u32x8 b[4];
    lowstar_u32x8 v2[4] = {words[4], words[5], words[6], words[7]};
    vector_transpose_words_u32x8(b, v2);
    lowstar_u32x8 c[4];
    lowstar_u32x8 v3[4] = {words[8], words[9], words[10], words[11]};
    vector_transpose_words_u32x8(c, v3);
    lowstar_u32x8 d[4];
    lowstar_u32x8 v4[4] = {words[12], words[13], words[14], words[15]};
    vector_transpose_words_u32x8(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x8 rows[4] = {a[j], b[j], c[j], d[j]};
        chacha20_vector_finish_group_u32x8_0(state, counter, 4 * batch + j, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_1_0_0(
    const chacha20_vector_Pass_u32x8_1_0 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_0(state, counter, 0, self->words[0], out, out_len);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_1_0_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_1_0 pass = chacha20_vector_pass_new_u32x8_1_0(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_1_0_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_1_0_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_1_1 chacha20_vector_pass_new_u32x8_1_1(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_1_1 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pass.rows[0][i] = zero;
    }
    chacha20_vector_input_words_u32x8(pass.words[0], state, counter, 0);
    chacha20_vector_input_rows_u32x8(pass.rows[0], state, counter, 4);
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_1_1(
    chacha20_vector_Pass_u32x8_1_1 *self)
{
    chacha20_vector_row_round_u32x8(self->rows[0], 3, 1);
    chacha20_column_round_u32x8(self->words[0]);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_1_1(
    chacha20_vector_Pass_u32x8_1_1 *self)
{
    chacha20_vector_row_round_u32x8(self->rows[0], 1, 3);
    chacha20_diagonal_round_u32x8(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_1_1_1(
    chacha20_vector_Pass_u32x8_1_1 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_1_1(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_1_1(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_1_1_0(
    const chacha20_vector_Pass_u32x8_1_1 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_0(state, counter, 0, self->words[0], out, out_len);
    lowstar_u32x8 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = self->rows[0][i];
    }
    chacha20_vector_finish_group_u32x8_0(state, counter, 4, rows, out, out_len);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_1_1_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_1_1 pass = chacha20_vector_pass_new_u32x8_1_1(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_1_1_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_1_1_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_1_2 chacha20_vector_pass_new_u32x8_1_2(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_1_2 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    chacha20_vector_input_words_u32x8(pass.words[0], state, counter, 0);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_input_rows_u32x8(pass.rows[group], state, counter, 4 + group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_1_2(
    chacha20_vector_Pass_u32x8_1_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 3, 1);
    }
    chacha20_column_round_u32x8(self->words[0]);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_1_2(
    chacha20_vector_Pass_u32x8_1_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 1, 3);
    }
    chacha20_diagonal_round_u32x8(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_1_2_1(
    chacha20_vector_Pass_u32x8_1_2 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_1_2(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_1_2(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_1_2_0(
    const chacha20_vector_Pass_u32x8_1_2 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_0(state, counter, 0, self->words[0], out, out_len);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        lowstar_u32x8 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x8_0(state, counter, 4 + group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_1_2_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_1_2 pass = chacha20_vector_pass_new_u32x8_1_2(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_1_2_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_1_2_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_1_3 chacha20_vector_pass_new_u32x8_1_3(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_1_3 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    chacha20_vector_input_words_u32x8(pass.words[0], state, counter, 0);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_input_rows_u32x8(pass.rows[group], state, counter, 4 + group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_1_3(
    chacha20_vector_Pass_u32x8_1_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 3, 1);
    }
    chacha20_column_round_u32x8(self->words[0]);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_1_3(
    chacha20_vector_Pass_u32x8_1_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x8(self->rows[group], 1, 3);
    }
    chacha20_diagonal_round_u32x8(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_1_3_1(
    chacha20_vector_Pass_u32x8_1_3 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_1_3(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_1_3(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_1_3_0(
    const chacha20_vector_Pass_u32x8_1_3 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_0(state, counter, 0, self->words[0], out, out_len);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        lowstar_u32x8 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x8_0(state, counter, 4 + group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_1_3_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_1_3 pass = chacha20_vector_pass_new_u32x8_1_3(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_1_3_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_1_3_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x8_2_0 chacha20_vector_pass_new_u32x8_2_0(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x8 zero = lowstar_u32x8_splat(0);
    chacha20_vector_Pass_u32x8_2_0 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 16; j++) {
            pass.words[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_vector_input_words_u32x8(pass.words[batch], state, counter, batch);
    }
    return pass;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x8_2_0(
    chacha20_vector_Pass_u32x8_2_0 *self)
{
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_column_round_u32x8(self->words[batch]);
    }
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x8_2_0(
    chacha20_vector_Pass_u32x8_2_0 *self)
{
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_diagonal_round_u32x8(self->words[batch]);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x8_2_0_1(
    chacha20_vector_Pass_u32x8_2_0 *self, const Poly1305 *mac, const uint8_t *blocks,
    size_t blocks_len)
{
    poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_2_0(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        chacha20_vector_pass_second_round_u32x8_2_0(self);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
        steps = poly1305_step(mac, steps, blocks, blocks_len);
    }
    return steps;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_2_0_0(
    const chacha20_vector_Pass_u32x8_2_0 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_0(state, counter, 0, self->words[0], out, out_len);
    chacha20_vector_finish_batch_u32x8_0(state, counter, 1, self->words[1], out, out_len);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x8_2_0_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    chacha20_vector_Pass_u32x8_2_0 pass = chacha20_vector_pass_new_u32x8_2_0(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_2_0_1(&pass, mac, blocks, blocks_len);
    chacha20_vector_pass_finish_u32x8_2_0_0(&pass, state, counter, pad, pad_len);
    return steps;
}

/* Fills `pad` with the blocks from `counter` on, while `mac` takes steps through `blocks`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_u32x8_1(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac, const uint8_t *blocks, size_t blocks_len)
{
    switch (pad_len / (16 * VECTOR_MODEL_U32X8_LANES)) {
    case 1:
        return chacha20_vector_fill_pass_u32x8_0_1_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    case 2:
        return chacha20_vector_fill_pass_u32x8_0_2_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    case 3:
        return chacha20_vector_fill_pass_u32x8_0_3_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    case 4:
        return chacha20_vector_fill_pass_u32x8_1_0_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    case 5:
        return chacha20_vector_fill_pass_u32x8_1_1_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    case 6:
        return chacha20_vector_fill_pass_u32x8_1_2_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    case 7:
        return chacha20_vector_fill_pass_u32x8_1_3_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    default:
        return chacha20_vector_fill_pass_u32x8_2_0_1(state, counter, pad, pad_len, mac, blocks,
                                                     blocks_len);
    }
}

LOWSTAR_TARGET_AVX2
static poly1305_Steps chacha20_stitched_fill_avx2(const chacha20_State *state, uint32_t counter,
                                                  uint8_t *pad, size_t pad_len, const Poly1305 *mac,
                                                  const uint8_t *blocks, size_t blocks_len)
{
    return chacha20_vector_fill_u32x8_1(state, counter, pad, pad_len, mac, blocks, blocks_len);
}

/* Adds the input to a group's rows after the rounds, and stores them in its part of `out`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_group_u32x8_1(
    const chacha20_State *state, uint32_t counter, size_t group, const lowstar_u32x8 rows_in[4],
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    lowstar_u32x8 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = rows_in[i];
    }
    lowstar_u32x8 start[4];
    chacha20_vector_input_rows_u32x8(start, state, counter, group);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        rows[k] = lowstar_u32x8_wrapping_add(rows[k], start[k]);
    }
    lowstar_u32x8 keystream[4];
    vector_transpose_rows_u32x8(keystream, rows);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        const size_t at = (4 * group + k) * 4 * VECTOR_MODEL_U32X8_LANES;
        const slice_u8 slice = stream_input(source, source_len, out, out_len);
        const lowstar_u32x8 vector =
            lowstar_u32x8_bitxor(lowstar_u32x8_load(slice.ptr + at, slice.len - at), keystream[k]);
        lowstar_u32x8_store(vector, out + at, out_len - at);
    }
    LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* Turns a batch's words after the rounds into the rows of its groups, and finishes each. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_batch_u32x8_1(
    const chacha20_State *state, uint32_t counter, size_t batch, const lowstar_u32x8 words[16],
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    lowstar_u32x8 a[4];
    lowstar_u32x8 v[4] = {words[0], words[1], words[2], words[3]};
    vector_transpose_words_u32x8(a, v);
    lowstar_u32x8 b[4];
    lowstar_u32x8 v2[4] = {words[4], words[5], words[6], words[7]};
    vector_transpose_words_u32x8(b, v2);
    lowstar_u32x8 c[4];
    lowstar_u32x8 v3[4] = {words[8], words[9], words[10], words[11]};
    vector_transpose_words_u32x8(c, v3);
    lowstar_u32x8 d[4];
    lowstar_u32x8 v4[4] = {words[12], words[13], words[14], words[15]};
    vector_transpose_words_u32x8(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x8 rows[4] = {a[j], b[j], c[j], d[j]};
        chacha20_vector_finish_group_u32x8_1(state, counter, 4 * batch + j, rows, source,
                                             source_len, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_1_0_1(
    const chacha20_vector_Pass_u32x8_1_0 *self, const chacha20_State *state, uint32_t counter,
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_1(state, counter, 0, self->words[0], source, source_len, out,
                                         out_len);
}

/*
 * XORs one batch of input with the blocks from `counter` on, while `mac` absorbs that input, if it
 * is to `OPEN`, or else the `earlier` blocks.
 */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_stitched_pass_u32x8_0(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len, Poly1305 *mac, const uint8_t *earlier, size_t earlier_len)
{
    chacha20_vector_Pass_u32x8_1_0 pass = chacha20_vector_pass_new_u32x8_1_0(state, counter);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_1_0_1(&pass, mac, earlier, earlier_len);
    poly1305_finish_steps(mac, steps, earlier, earlier_len);
    chacha20_vector_pass_finish_u32x8_1_0_1(&pass, state, counter, source, source_len, text,
                                            text_len);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x8_2_0_1(
    const chacha20_vector_Pass_u32x8_2_0 *self, const chacha20_State *state, uint32_t counter,
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x8_1(state, counter, 0, self->words[0], source, source_len, out,
                                         out_len);
    chacha20_vector_finish_batch_u32x8_1(state, counter, 1, self->words[1], source, source_len, out,
                                         out_len);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_pass_u32x8(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len)
{
    chacha20_vector_Pass_u32x8_2_0 pass = chacha20_vector_pass_new_u32x8_2_0(state, counter);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x8_2_0(&pass);
        chacha20_vector_pass_second_round_u32x8_2_0(&pass);
    }
    chacha20_vector_pass_finish_u32x8_2_0_1(&pass, state, counter, source, source_len, text,
                                            text_len);
}

/* The pass that starts at byte `start`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_pass_at_u32x8(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t start)
{
    const size_t len = 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X8_LANES;
    const uint32_t counter2 = counter + (uint32_t)(start / STREAM_BLOCK_LEN);
    const slice_u8 slice = stream_part(source, source_len, start, len);
    chacha20_vector_xor_pass_u32x8(state, counter2, slice.ptr, slice.len, text + start, len);
}

/* XORs the input, which is whole passes of two batches, with the blocks from `counter` on. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_passes_u32x8(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len)
{
    size_t done = 0;
    LOWSTAR_WHILE (done < text_len) {
        chacha20_vector_xor_pass_at_u32x8(state, counter, source, source_len, text, done);
        done += 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X8_LANES;
    }
}

LOWSTAR_TARGET_AVX2
static void chacha20_xor_passes_avx2(const chacha20_State *state, uint32_t counter,
                                     const uint8_t *source, size_t source_len, uint8_t *text,
                                     size_t text_len)
{
    chacha20_vector_xor_passes_u32x8(state, counter, source, source_len, text, text_len);
}

/*
 * XORs one batch of input with the blocks from `counter` on, while `mac` absorbs that input, if it
 * is to `OPEN`, or else the `earlier` blocks.
 */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_vector_stitched_pass_u32x8_1(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len, Poly1305 *mac)
{
    chacha20_vector_Pass_u32x8_1_0 pass = chacha20_vector_pass_new_u32x8_1_0(state, counter);
    const slice_u8 blocks = stream_input(source, source_len, text, text_len);
    const poly1305_Steps steps =
        chacha20_vector_pass_rounds_u32x8_1_0_1(&pass, mac, blocks.ptr, blocks.len);
    poly1305_finish_steps(mac, steps, blocks.ptr, blocks.len);
    chacha20_vector_pass_finish_u32x8_1_0_1(&pass, state, counter, source, source_len, text,
                                            text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::chacha20, for AVX512
 * =================================================================================================
 */

#if LOWSTAR_AVX512
/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_0_1 {
    lowstar_u32x16 rows[1][4];
} chacha20_vector_Pass_u32x16_0_1;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_0_2 {
    lowstar_u32x16 rows[2][4];
} chacha20_vector_Pass_u32x16_0_2;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_0_3 {
    lowstar_u32x16 rows[3][4];
} chacha20_vector_Pass_u32x16_0_3;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_1_0 {
    lowstar_u32x16 words[1][16];
} chacha20_vector_Pass_u32x16_1_0;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_1_1 {
    lowstar_u32x16 words[1][16];
    lowstar_u32x16 rows[1][4];
} chacha20_vector_Pass_u32x16_1_1;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_1_2 {
    lowstar_u32x16 words[1][16];
    lowstar_u32x16 rows[2][4];
} chacha20_vector_Pass_u32x16_1_2;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_1_3 {
    lowstar_u32x16 words[1][16];
    lowstar_u32x16 rows[3][4];
} chacha20_vector_Pass_u32x16_1_3;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x16_2_0 {
    lowstar_u32x16 words[2][16];
} chacha20_vector_Pass_u32x16_2_0;
#endif

#if LOWSTAR_AVX512
/* The position in its pass of a group's first block. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE uint32_t chacha20_vector_group_start_u32x16(size_t group)
{
    return (uint32_t)(group * VECTOR_MODEL_U32X16_LANES / 4);
}

/* `first` plus `starts` in the first row, and one more in each later row. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE lowstar_u32x16 chacha20_vector_counters_u32x16(
    uint32_t first, const uint32_t starts[4])
{
    const lowstar_u32x16 positions =
        lowstar_u32x16_wrapping_add(lowstar_u32x16_splat_row(starts), lowstar_u32x16_row_numbers());
    return lowstar_u32x16_wrapping_add(positions, lowstar_u32x16_splat(first));
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE lowstar_u32x16 chacha20_vector_row_u32x16(
    const chacha20_State *state, size_t k)
{
    const uint32_t *w = state->words;
    const uint32_t row[4] = {w[4 * k], w[4 * k + 1], w[4 * k + 2], w[4 * k + 3]};
    return lowstar_u32x16_splat_row(row);
}

/* The input of a group's blocks, by rows. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_input_rows_u32x16(
    lowstar_u32x16 out[4], const chacha20_State *state, uint32_t counter, size_t group)
{
    const lowstar_u32x16 first_word = lowstar_u32x16_splat_row(CHACHA20_VECTOR_INPUT_ROWS_TABLE);
    uint32_t starts[4];
    const uint32_t group_start = chacha20_vector_group_start_u32x16(group);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        starts[i] = group_start;
    }
    const lowstar_u32x16 counter2 =
        lowstar_u32x16_bitand(chacha20_vector_counters_u32x16(counter, starts), first_word);
    const uint32_t row[4] = {0, state->words[13], state->words[14], state->words[15]};
    out[0] = chacha20_vector_row_u32x16(state, 0);
    out[1] = chacha20_vector_row_u32x16(state, 1);
    out[2] = chacha20_vector_row_u32x16(state, 2);
    out[3] = lowstar_u32x16_bitxor(lowstar_u32x16_splat_row(row), counter2);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_0_1 chacha20_vector_pass_new_u32x16_0_1(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_0_1 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pass.rows[0][i] = zero;
    }
    chacha20_vector_input_rows_u32x16(pass.rows[0], state, counter, 0);
    return pass;
}

/* RFC 8439, section 2.1. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_quarter_round_u32x16(
    lowstar_u32x16 *x, size_t a, size_t b, size_t c, size_t d)
{
    x[a] = lowstar_u32x16_wrapping_add(x[a], x[b]);
    x[d] = lowstar_u32x16_rotate_left(lowstar_u32x16_bitxor(x[d], x[a]), 16);
    x[c] = lowstar_u32x16_wrapping_add(x[c], x[d]);
    x[b] = lowstar_u32x16_rotate_left(lowstar_u32x16_bitxor(x[b], x[c]), 12);
    x[a] = lowstar_u32x16_wrapping_add(x[a], x[b]);
    x[d] = lowstar_u32x16_rotate_left(lowstar_u32x16_bitxor(x[d], x[a]), 8);
    x[c] = lowstar_u32x16_wrapping_add(x[c], x[d]);
    x[b] = lowstar_u32x16_rotate_left(lowstar_u32x16_bitxor(x[b], x[c]), 7);
}

/*
 * Four quarter rounds at once. Then rows 0, 2 and 3 turn, to line up the next round's words. Row
 * 1 is ready last, so it stays.
 */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_row_round_u32x16(
    lowstar_u32x16 x[4], size_t turn0, size_t turn2)
{
    chacha20_quarter_round_u32x16(x, 0, 1, 2, 3);
    x[0] = lowstar_u32x16_rotate_words(x[0], turn0);
    x[2] = lowstar_u32x16_rotate_words(x[2], turn2);
    x[3] = lowstar_u32x16_rotate_words(x[3], 2);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_0_1(
    chacha20_vector_Pass_u32x16_0_1 *self)
{
    chacha20_vector_row_round_u32x16(self->rows[0], 3, 1);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_0_1(
    chacha20_vector_Pass_u32x16_0_1 *self)
{
    chacha20_vector_row_round_u32x16(self->rows[0], 1, 3);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_0_1_0(
    chacha20_vector_Pass_u32x16_0_1 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_0_1(self);
        chacha20_vector_pass_second_round_u32x16_0_1(self);
    }
    return steps;
}

/* Adds the input to a group's rows after the rounds, and stores them in its part of `out`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_group_u32x16_0(
    const chacha20_State *state, uint32_t counter, size_t group, const lowstar_u32x16 rows_in[4],
    uint8_t *out, size_t out_len)
{
    lowstar_u32x16 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = rows_in[i];
    }
    lowstar_u32x16 start[4];
    chacha20_vector_input_rows_u32x16(start, state, counter, group);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        rows[k] = lowstar_u32x16_wrapping_add(rows[k], start[k]);
    }
    lowstar_u32x16 keystream[4];
    vector_transpose_rows_u32x16(keystream, rows);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        const size_t at = (4 * group + k) * 4 * VECTOR_MODEL_U32X16_LANES;
        const lowstar_u32x16 vector = keystream[k];
        lowstar_u32x16_store(vector, out + at, out_len - at);
    }
    LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_0_1_0(
    const chacha20_vector_Pass_u32x16_0_1 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    lowstar_u32x16 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = self->rows[0][i];
    }
    chacha20_vector_finish_group_u32x16_0(state, counter, 0, rows, out, out_len);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_0_1_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_0_1 pass = chacha20_vector_pass_new_u32x16_0_1(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_0_1_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_0_1_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_0_2 chacha20_vector_pass_new_u32x16_0_2(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_0_2 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_input_rows_u32x16(pass.rows[group], state, counter, group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_0_2(
    chacha20_vector_Pass_u32x16_0_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 3, 1);
    }
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_0_2(
    chacha20_vector_Pass_u32x16_0_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 1, 3);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_0_2_0(
    chacha20_vector_Pass_u32x16_0_2 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_0_2(self);
        chacha20_vector_pass_second_round_u32x16_0_2(self);
    }
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_0_2_0(
    const chacha20_vector_Pass_u32x16_0_2 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        lowstar_u32x16 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x16_0(state, counter, group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_0_2_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_0_2 pass = chacha20_vector_pass_new_u32x16_0_2(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_0_2_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_0_2_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_0_3 chacha20_vector_pass_new_u32x16_0_3(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_0_3 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_input_rows_u32x16(pass.rows[group], state, counter, group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_0_3(
    chacha20_vector_Pass_u32x16_0_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 3, 1);
    }
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_0_3(
    chacha20_vector_Pass_u32x16_0_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 1, 3);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_0_3_0(
    chacha20_vector_Pass_u32x16_0_3 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_0_3(self);
        chacha20_vector_pass_second_round_u32x16_0_3(self);
    }
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_0_3_0(
    const chacha20_vector_Pass_u32x16_0_3 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        lowstar_u32x16 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x16_0(state, counter, group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_0_3_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_0_3 pass = chacha20_vector_pass_new_u32x16_0_3(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_0_3_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_0_3_0(&pass, state, counter, pad, pad_len);
    return steps;
}

/* The input of a batch's blocks, by words. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_input_words_u32x16(
    lowstar_u32x16 words[16], const chacha20_State *state, uint32_t counter, size_t batch)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        words[i] = lowstar_u32x16_splat(state->words[i]);
    }
    /* Word j of each row serves group j, so that transposing the words gives rows. */
    uint32_t starts[4];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        starts[j] = chacha20_vector_group_start_u32x16(4 * batch + j);
    }
    words[CHACHA20_COUNTER] = chacha20_vector_counters_u32x16(counter, starts);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_1_0 chacha20_vector_pass_new_u32x16_1_0(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_1_0 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    chacha20_vector_input_words_u32x16(pass.words[0], state, counter, 0);
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_column_round_u32x16(lowstar_u32x16 x[16])
{
    chacha20_quarter_round_u32x16(x, 0, 4, 8, 12);
    chacha20_quarter_round_u32x16(x, 1, 5, 9, 13);
    chacha20_quarter_round_u32x16(x, 2, 6, 10, 14);
    chacha20_quarter_round_u32x16(x, 3, 7, 11, 15);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_1_0(
    chacha20_vector_Pass_u32x16_1_0 *self)
{
    chacha20_column_round_u32x16(self->words[0]);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_diagonal_round_u32x16(lowstar_u32x16 x[16])
{
    chacha20_quarter_round_u32x16(x, 0, 5, 10, 15);
    chacha20_quarter_round_u32x16(x, 1, 6, 11, 12);
    chacha20_quarter_round_u32x16(x, 2, 7, 8, 13);
    chacha20_quarter_round_u32x16(x, 3, 4, 9, 14);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_1_0(
    chacha20_vector_Pass_u32x16_1_0 *self)
{
    chacha20_diagonal_round_u32x16(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_1_0_0(
    chacha20_vector_Pass_u32x16_1_0 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_1_0(self);
        chacha20_vector_pass_second_round_u32x16_1_0(self);
    }
    return steps;
}

/* Turns a batch's words after the rounds into the rows of its groups, and finishes each. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_batch_u32x16_0(
    const chacha20_State *state, uint32_t counter, size_t batch, const lowstar_u32x16 words[16],
    uint8_t *out, size_t out_len)
{
    lowstar_u32x16 a[4];
    lowstar_u32x16 v[4] = {words[0], words[1], words[2], words[3]};
    vector_transpose_words_u32x16(a, v);
    lowstar_u32x16 b[4];
    lowstar_u32x16 v2[4] = {words[4], words[5], words[6], words[7]};
    vector_transpose_words_u32x16(b, v2);
    lowstar_u32x16 c[4];
    lowstar_u32x16 v3[4] = {words[8], words[9], words[10], words[11]};
    vector_transpose_words_u32x16(c, v3);
    lowstar_u32x16 d[4];
    lowstar_u32x16 v4[4] = {words[12], words[13], words[14], words[15]};
    vector_transpose_words_u32x16(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x16 rows[4] = {a[j], b[j], c[j], d[j]};
        chacha20_vector_finish_group_u32x16_0(state, counter, 4 * batch + j, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_1_0_0(
    const chacha20_vector_Pass_u32x16_1_0 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x16_0(state, counter, 0, self->words[0], out, out_len);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_1_0_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_1_0 pass = chacha20_vector_pass_new_u32x16_1_0(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_1_0_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_1_0_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_1_1 chacha20_vector_pass_new_u32x16_1_1(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_1_1 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pass.rows[0][i] = zero;
    }
    chacha20_vector_input_words_u32x16(pass.words[0], state, counter, 0);
    chacha20_vector_input_rows_u32x16(pass.rows[0], state, counter, 4);
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_1_1(
    chacha20_vector_Pass_u32x16_1_1 *self)
{
    chacha20_vector_row_round_u32x16(self->rows[0], 3, 1);
    chacha20_column_round_u32x16(self->words[0]);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_1_1(
    chacha20_vector_Pass_u32x16_1_1 *self)
{
    chacha20_vector_row_round_u32x16(self->rows[0], 1, 3);
    chacha20_diagonal_round_u32x16(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_1_1_0(
    chacha20_vector_Pass_u32x16_1_1 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_1_1(self);
        chacha20_vector_pass_second_round_u32x16_1_1(self);
    }
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_1_1_0(
    const chacha20_vector_Pass_u32x16_1_1 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x16_0(state, counter, 0, self->words[0], out, out_len);
    lowstar_u32x16 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = self->rows[0][i];
    }
    chacha20_vector_finish_group_u32x16_0(state, counter, 4, rows, out, out_len);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_1_1_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_1_1 pass = chacha20_vector_pass_new_u32x16_1_1(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_1_1_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_1_1_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_1_2 chacha20_vector_pass_new_u32x16_1_2(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_1_2 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    chacha20_vector_input_words_u32x16(pass.words[0], state, counter, 0);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_input_rows_u32x16(pass.rows[group], state, counter, 4 + group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_1_2(
    chacha20_vector_Pass_u32x16_1_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 3, 1);
    }
    chacha20_column_round_u32x16(self->words[0]);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_1_2(
    chacha20_vector_Pass_u32x16_1_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 1, 3);
    }
    chacha20_diagonal_round_u32x16(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_1_2_0(
    chacha20_vector_Pass_u32x16_1_2 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_1_2(self);
        chacha20_vector_pass_second_round_u32x16_1_2(self);
    }
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_1_2_0(
    const chacha20_vector_Pass_u32x16_1_2 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x16_0(state, counter, 0, self->words[0], out, out_len);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        lowstar_u32x16 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x16_0(state, counter, 4 + group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_1_2_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_1_2 pass = chacha20_vector_pass_new_u32x16_1_2(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_1_2_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_1_2_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_1_3 chacha20_vector_pass_new_u32x16_1_3(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_1_3 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    chacha20_vector_input_words_u32x16(pass.words[0], state, counter, 0);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_input_rows_u32x16(pass.rows[group], state, counter, 4 + group);
    }
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_1_3(
    chacha20_vector_Pass_u32x16_1_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 3, 1);
    }
    chacha20_column_round_u32x16(self->words[0]);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_1_3(
    chacha20_vector_Pass_u32x16_1_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x16(self->rows[group], 1, 3);
    }
    chacha20_diagonal_round_u32x16(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_1_3_0(
    chacha20_vector_Pass_u32x16_1_3 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_1_3(self);
        chacha20_vector_pass_second_round_u32x16_1_3(self);
    }
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_1_3_0(
    const chacha20_vector_Pass_u32x16_1_3 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x16_0(state, counter, 0, self->words[0], out, out_len);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        lowstar_u32x16 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x16_0(state, counter, 4 + group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_1_3_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_1_3 pass = chacha20_vector_pass_new_u32x16_1_3(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_1_3_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_1_3_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x16_2_0 chacha20_vector_pass_new_u32x16_2_0(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x16 zero = lowstar_u32x16_splat(0);
    chacha20_vector_Pass_u32x16_2_0 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 16; j++) {
            pass.words[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_vector_input_words_u32x16(pass.words[batch], state, counter, batch);
    }
    return pass;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x16_2_0(
    chacha20_vector_Pass_u32x16_2_0 *self)
{
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_column_round_u32x16(self->words[batch]);
    }
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x16_2_0(
    chacha20_vector_Pass_u32x16_2_0 *self)
{
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_diagonal_round_u32x16(self->words[batch]);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x16_2_0_0(
    chacha20_vector_Pass_u32x16_2_0 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_2_0(self);
        chacha20_vector_pass_second_round_u32x16_2_0(self);
    }
    return steps;
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_2_0_0(
    const chacha20_vector_Pass_u32x16_2_0 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x16_0(state, counter, 0, self->words[0], out, out_len);
    chacha20_vector_finish_batch_u32x16_0(state, counter, 1, self->words[1], out, out_len);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x16_2_0_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x16_2_0 pass = chacha20_vector_pass_new_u32x16_2_0(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x16_2_0_0(&pass, mac);
    chacha20_vector_pass_finish_u32x16_2_0_0(&pass, state, counter, pad, pad_len);
    return steps;
}

/* Fills `pad` with the blocks from `counter` on, while `mac` takes steps through `blocks`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_u32x16_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    switch (pad_len / (16 * VECTOR_MODEL_U32X16_LANES)) {
    case 1:
        return chacha20_vector_fill_pass_u32x16_0_1_0(state, counter, pad, pad_len, mac);
    case 2:
        return chacha20_vector_fill_pass_u32x16_0_2_0(state, counter, pad, pad_len, mac);
    case 3:
        return chacha20_vector_fill_pass_u32x16_0_3_0(state, counter, pad, pad_len, mac);
    case 4:
        return chacha20_vector_fill_pass_u32x16_1_0_0(state, counter, pad, pad_len, mac);
    case 5:
        return chacha20_vector_fill_pass_u32x16_1_1_0(state, counter, pad, pad_len, mac);
    case 6:
        return chacha20_vector_fill_pass_u32x16_1_2_0(state, counter, pad, pad_len, mac);
    case 7:
        return chacha20_vector_fill_pass_u32x16_1_3_0(state, counter, pad, pad_len, mac);
    default:
        return chacha20_vector_fill_pass_u32x16_2_0_0(state, counter, pad, pad_len, mac);
    }
}

LOWSTAR_TARGET_AVX512
static void chacha20_fill_avx512(const chacha20_State *state, uint32_t counter, uint8_t *pad,
                                 size_t pad_len)
{
    Poly1305 poly1305 = CHACHA20_NO_MAC;
    chacha20_vector_fill_u32x16_0(state, counter, pad, pad_len, &poly1305);
    poly1305_drop(&poly1305);
    lowstar_wipe(&poly1305, sizeof poly1305);
}

/* Adds the input to a group's rows after the rounds, and stores them in its part of `out`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_group_u32x16_1(
    const chacha20_State *state, uint32_t counter, size_t group, const lowstar_u32x16 rows_in[4],
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    lowstar_u32x16 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = rows_in[i];
    }
    lowstar_u32x16 start[4];
    chacha20_vector_input_rows_u32x16(start, state, counter, group);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        rows[k] = lowstar_u32x16_wrapping_add(rows[k], start[k]);
    }
    lowstar_u32x16 keystream[4];
    vector_transpose_rows_u32x16(keystream, rows);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        const size_t at = (4 * group + k) * 4 * VECTOR_MODEL_U32X16_LANES;
        const slice_u8 slice = stream_input(source, source_len, out, out_len);
        const lowstar_u32x16 vector = lowstar_u32x16_bitxor(
            lowstar_u32x16_load(slice.ptr + at, slice.len - at), keystream[k]);
        lowstar_u32x16_store(vector, out + at, out_len - at);
    }
    LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* Turns a batch's words after the rounds into the rows of its groups, and finishes each. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_batch_u32x16_1(
    const chacha20_State *state, uint32_t counter, size_t batch, const lowstar_u32x16 words[16],
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    lowstar_u32x16 a[4];
    lowstar_u32x16 v[4] = {words[0], words[1], words[2], words[3]};
    vector_transpose_words_u32x16(a, v);
    lowstar_u32x16 b[4];
    lowstar_u32x16 v2[4] = {words[4], words[5], words[6], words[7]};
    vector_transpose_words_u32x16(b, v2);
    lowstar_u32x16 c[4];
    lowstar_u32x16 v3[4] = {words[8], words[9], words[10], words[11]};
    vector_transpose_words_u32x16(c, v3);
    lowstar_u32x16 d[4];
    lowstar_u32x16 v4[4] = {words[12], words[13], words[14], words[15]};
    vector_transpose_words_u32x16(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x16 rows[4] = {a[j], b[j], c[j], d[j]};
        chacha20_vector_finish_group_u32x16_1(state, counter, 4 * batch + j, rows, source,
                                              source_len, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x16_2_0_1(
    const chacha20_vector_Pass_u32x16_2_0 *self, const chacha20_State *state, uint32_t counter,
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x16_1(state, counter, 0, self->words[0], source, source_len,
                                          out, out_len);
    chacha20_vector_finish_batch_u32x16_1(state, counter, 1, self->words[1], source, source_len,
                                          out, out_len);
}

LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_pass_u32x16(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len)
{
    chacha20_vector_Pass_u32x16_2_0 pass = chacha20_vector_pass_new_u32x16_2_0(state, counter);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x16_2_0(&pass);
        chacha20_vector_pass_second_round_u32x16_2_0(&pass);
    }
    chacha20_vector_pass_finish_u32x16_2_0_1(&pass, state, counter, source, source_len, text,
                                             text_len);
}

/* The pass that starts at byte `start`. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_pass_at_u32x16(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t start)
{
    const size_t len = 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X16_LANES;
    const uint32_t counter2 = counter + (uint32_t)(start / STREAM_BLOCK_LEN);
    const slice_u8 slice = stream_part(source, source_len, start, len);
    chacha20_vector_xor_pass_u32x16(state, counter2, slice.ptr, slice.len, text + start, len);
}

/* XORs the input, which is whole passes of two batches, with the blocks from `counter` on. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_passes_u32x16(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len)
{
    size_t done = 0;
    LOWSTAR_WHILE (done < text_len) {
        chacha20_vector_xor_pass_at_u32x16(state, counter, source, source_len, text, done);
        done += 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X16_LANES;
    }
}

LOWSTAR_TARGET_AVX512
static void chacha20_xor_passes_avx512(const chacha20_State *state, uint32_t counter,
                                       const uint8_t *source, size_t source_len, uint8_t *text,
                                       size_t text_len)
{
    chacha20_vector_xor_passes_u32x16(state, counter, source, source_len, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::chacha20, for NEON
 * =================================================================================================
 */

#if LOWSTAR_NEON
/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_0_1 {
    lowstar_u32x4 rows[1][4];
} chacha20_vector_Pass_u32x4_0_1;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_0_2 {
    lowstar_u32x4 rows[2][4];
} chacha20_vector_Pass_u32x4_0_2;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_0_3 {
    lowstar_u32x4 rows[3][4];
} chacha20_vector_Pass_u32x4_0_3;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_1_0 {
    lowstar_u32x4 words[1][16];
} chacha20_vector_Pass_u32x4_1_0;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_1_1 {
    lowstar_u32x4 words[1][16];
    lowstar_u32x4 rows[1][4];
} chacha20_vector_Pass_u32x4_1_1;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_1_2 {
    lowstar_u32x4 words[1][16];
    lowstar_u32x4 rows[2][4];
} chacha20_vector_Pass_u32x4_1_2;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_1_3 {
    lowstar_u32x4 words[1][16];
    lowstar_u32x4 rows[3][4];
} chacha20_vector_Pass_u32x4_1_3;

/* LLVM would not unroll loops over the batches, and would then keep every word on the stack. */
typedef struct chacha20_vector_Pass_u32x4_2_0 {
    lowstar_u32x4 words[2][16];
} chacha20_vector_Pass_u32x4_2_0;
#endif

#if LOWSTAR_NEON
/* The position in its pass of a group's first block. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE uint32_t chacha20_vector_group_start_u32x4(size_t group)
{
    return (uint32_t)(group * VECTOR_MODEL_U32X4_LANES / 4);
}

/* `first` plus `starts` in the first row, and one more in each later row. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE lowstar_u32x4 chacha20_vector_counters_u32x4(
    uint32_t first, const uint32_t starts[4])
{
    const lowstar_u32x4 positions =
        lowstar_u32x4_wrapping_add(lowstar_u32x4_splat_row(starts), lowstar_u32x4_row_numbers());
    return lowstar_u32x4_wrapping_add(positions, lowstar_u32x4_splat(first));
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE lowstar_u32x4 chacha20_vector_row_u32x4(const chacha20_State *state, size_t k)
{
    const uint32_t *w = state->words;
    const uint32_t row[4] = {w[4 * k], w[4 * k + 1], w[4 * k + 2], w[4 * k + 3]};
    return lowstar_u32x4_splat_row(row);
}

/* The input of a group's blocks, by rows. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_input_rows_u32x4(
    lowstar_u32x4 out[4], const chacha20_State *state, uint32_t counter, size_t group)
{
    const lowstar_u32x4 first_word = lowstar_u32x4_splat_row(CHACHA20_VECTOR_INPUT_ROWS_TABLE);
    uint32_t starts[4];
    const uint32_t group_start = chacha20_vector_group_start_u32x4(group);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        starts[i] = group_start;
    }
    const lowstar_u32x4 counter2 =
        lowstar_u32x4_bitand(chacha20_vector_counters_u32x4(counter, starts), first_word);
    const uint32_t row[4] = {0, state->words[13], state->words[14], state->words[15]};
    out[0] = chacha20_vector_row_u32x4(state, 0);
    out[1] = chacha20_vector_row_u32x4(state, 1);
    out[2] = chacha20_vector_row_u32x4(state, 2);
    out[3] = lowstar_u32x4_bitxor(lowstar_u32x4_splat_row(row), counter2);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_0_1 chacha20_vector_pass_new_u32x4_0_1(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_0_1 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pass.rows[0][i] = zero;
    }
    chacha20_vector_input_rows_u32x4(pass.rows[0], state, counter, 0);
    return pass;
}

/* RFC 8439, section 2.1. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_quarter_round_u32x4(lowstar_u32x4 *x, size_t a, size_t b,
                                                        size_t c, size_t d)
{
    x[a] = lowstar_u32x4_wrapping_add(x[a], x[b]);
    x[d] = lowstar_u32x4_rotate_left(lowstar_u32x4_bitxor(x[d], x[a]), 16);
    x[c] = lowstar_u32x4_wrapping_add(x[c], x[d]);
    x[b] = lowstar_u32x4_rotate_left(lowstar_u32x4_bitxor(x[b], x[c]), 12);
    x[a] = lowstar_u32x4_wrapping_add(x[a], x[b]);
    x[d] = lowstar_u32x4_rotate_left(lowstar_u32x4_bitxor(x[d], x[a]), 8);
    x[c] = lowstar_u32x4_wrapping_add(x[c], x[d]);
    x[b] = lowstar_u32x4_rotate_left(lowstar_u32x4_bitxor(x[b], x[c]), 7);
}

/*
 * Four quarter rounds at once. Then rows 0, 2 and 3 turn, to line up the next round's words. Row
 * 1 is ready last, so it stays.
 */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_row_round_u32x4(
    lowstar_u32x4 x[4], size_t turn0, size_t turn2)
{
    chacha20_quarter_round_u32x4(x, 0, 1, 2, 3);
    x[0] = lowstar_u32x4_rotate_words(x[0], turn0);
    x[2] = lowstar_u32x4_rotate_words(x[2], turn2);
    x[3] = lowstar_u32x4_rotate_words(x[3], 2);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_0_1(
    chacha20_vector_Pass_u32x4_0_1 *self)
{
    chacha20_vector_row_round_u32x4(self->rows[0], 3, 1);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_0_1(
    chacha20_vector_Pass_u32x4_0_1 *self)
{
    chacha20_vector_row_round_u32x4(self->rows[0], 1, 3);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_0_1_0(
    chacha20_vector_Pass_u32x4_0_1 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_0_1(self);
        chacha20_vector_pass_second_round_u32x4_0_1(self);
    }
    return steps;
}

/* Adds the input to a group's rows after the rounds, and stores them in its part of `out`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_group_u32x4_0(
    const chacha20_State *state, uint32_t counter, size_t group, const lowstar_u32x4 rows_in[4],
    uint8_t *out, size_t out_len)
{
    lowstar_u32x4 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = rows_in[i];
    }
    lowstar_u32x4 start[4];
    chacha20_vector_input_rows_u32x4(start, state, counter, group);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        rows[k] = lowstar_u32x4_wrapping_add(rows[k], start[k]);
    }
    lowstar_u32x4 keystream[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        keystream[i] = rows[i];
    }
    vector_transpose_rows_u32x4(keystream);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        const size_t at = (4 * group + k) * 4 * VECTOR_MODEL_U32X4_LANES;
        const lowstar_u32x4 vector = keystream[k];
        lowstar_u32x4_store(vector, out + at, out_len - at);
    }
    LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_0_1_0(
    const chacha20_vector_Pass_u32x4_0_1 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    lowstar_u32x4 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = self->rows[0][i];
    }
    chacha20_vector_finish_group_u32x4_0(state, counter, 0, rows, out, out_len);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_0_1_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_0_1 pass = chacha20_vector_pass_new_u32x4_0_1(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_0_1_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_0_1_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_0_2 chacha20_vector_pass_new_u32x4_0_2(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_0_2 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_input_rows_u32x4(pass.rows[group], state, counter, group);
    }
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_0_2(
    chacha20_vector_Pass_u32x4_0_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 3, 1);
    }
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_0_2(
    chacha20_vector_Pass_u32x4_0_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 1, 3);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_0_2_0(
    chacha20_vector_Pass_u32x4_0_2 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_0_2(self);
        chacha20_vector_pass_second_round_u32x4_0_2(self);
    }
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_0_2_0(
    const chacha20_vector_Pass_u32x4_0_2 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        lowstar_u32x4 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x4_0(state, counter, group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_0_2_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_0_2 pass = chacha20_vector_pass_new_u32x4_0_2(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_0_2_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_0_2_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_0_3 chacha20_vector_pass_new_u32x4_0_3(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_0_3 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_input_rows_u32x4(pass.rows[group], state, counter, group);
    }
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_0_3(
    chacha20_vector_Pass_u32x4_0_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 3, 1);
    }
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_0_3(
    chacha20_vector_Pass_u32x4_0_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 1, 3);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_0_3_0(
    chacha20_vector_Pass_u32x4_0_3 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_0_3(self);
        chacha20_vector_pass_second_round_u32x4_0_3(self);
    }
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_0_3_0(
    const chacha20_vector_Pass_u32x4_0_3 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        lowstar_u32x4 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x4_0(state, counter, group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_0_3_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_0_3 pass = chacha20_vector_pass_new_u32x4_0_3(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_0_3_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_0_3_0(&pass, state, counter, pad, pad_len);
    return steps;
}

/* The input of a batch's blocks, by words. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_input_words_u32x4(
    lowstar_u32x4 words[16], const chacha20_State *state, uint32_t counter, size_t batch)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        words[i] = lowstar_u32x4_splat(state->words[i]);
    }
    /* Word j of each row serves group j, so that transposing the words gives rows. */
    uint32_t starts[4];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        starts[j] = chacha20_vector_group_start_u32x4(4 * batch + j);
    }
    words[CHACHA20_COUNTER] = chacha20_vector_counters_u32x4(counter, starts);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_1_0 chacha20_vector_pass_new_u32x4_1_0(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_1_0 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    chacha20_vector_input_words_u32x4(pass.words[0], state, counter, 0);
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_column_round_u32x4(lowstar_u32x4 x[16])
{
    chacha20_quarter_round_u32x4(x, 0, 4, 8, 12);
    chacha20_quarter_round_u32x4(x, 1, 5, 9, 13);
    chacha20_quarter_round_u32x4(x, 2, 6, 10, 14);
    chacha20_quarter_round_u32x4(x, 3, 7, 11, 15);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_1_0(
    chacha20_vector_Pass_u32x4_1_0 *self)
{
    chacha20_column_round_u32x4(self->words[0]);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_diagonal_round_u32x4(lowstar_u32x4 x[16])
{
    chacha20_quarter_round_u32x4(x, 0, 5, 10, 15);
    chacha20_quarter_round_u32x4(x, 1, 6, 11, 12);
    chacha20_quarter_round_u32x4(x, 2, 7, 8, 13);
    chacha20_quarter_round_u32x4(x, 3, 4, 9, 14);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_1_0(
    chacha20_vector_Pass_u32x4_1_0 *self)
{
    chacha20_diagonal_round_u32x4(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_1_0_0(
    chacha20_vector_Pass_u32x4_1_0 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_1_0(self);
        chacha20_vector_pass_second_round_u32x4_1_0(self);
    }
    return steps;
}

/* Turns a batch's words after the rounds into the rows of its groups, and finishes each. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_batch_u32x4_0(
    const chacha20_State *state, uint32_t counter, size_t batch, const lowstar_u32x4 words[16],
    uint8_t *out, size_t out_len)
{
    lowstar_u32x4 a[4];
    lowstar_u32x4 v[4] = {words[0], words[1], words[2], words[3]};
    vector_transpose_words_u32x4(a, v);
    lowstar_u32x4 b[4];
    lowstar_u32x4 v2[4] = {words[4], words[5], words[6], words[7]};
    vector_transpose_words_u32x4(b, v2);
    lowstar_u32x4 c[4];
    lowstar_u32x4 v3[4] = {words[8], words[9], words[10], words[11]};
    vector_transpose_words_u32x4(c, v3);
    lowstar_u32x4 d[4];
    lowstar_u32x4 v4[4] = {words[12], words[13], words[14], words[15]};
    vector_transpose_words_u32x4(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x4 rows[4] = {a[j], b[j], c[j], d[j]};
        chacha20_vector_finish_group_u32x4_0(state, counter, 4 * batch + j, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_1_0_0(
    const chacha20_vector_Pass_u32x4_1_0 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x4_0(state, counter, 0, self->words[0], out, out_len);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_1_0_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_1_0 pass = chacha20_vector_pass_new_u32x4_1_0(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_1_0_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_1_0_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_1_1 chacha20_vector_pass_new_u32x4_1_1(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_1_1 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        pass.rows[0][i] = zero;
    }
    chacha20_vector_input_words_u32x4(pass.words[0], state, counter, 0);
    chacha20_vector_input_rows_u32x4(pass.rows[0], state, counter, 4);
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_1_1(
    chacha20_vector_Pass_u32x4_1_1 *self)
{
    chacha20_vector_row_round_u32x4(self->rows[0], 3, 1);
    chacha20_column_round_u32x4(self->words[0]);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_1_1(
    chacha20_vector_Pass_u32x4_1_1 *self)
{
    chacha20_vector_row_round_u32x4(self->rows[0], 1, 3);
    chacha20_diagonal_round_u32x4(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_1_1_0(
    chacha20_vector_Pass_u32x4_1_1 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_1_1(self);
        chacha20_vector_pass_second_round_u32x4_1_1(self);
    }
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_1_1_0(
    const chacha20_vector_Pass_u32x4_1_1 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x4_0(state, counter, 0, self->words[0], out, out_len);
    lowstar_u32x4 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = self->rows[0][i];
    }
    chacha20_vector_finish_group_u32x4_0(state, counter, 4, rows, out, out_len);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_1_1_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_1_1 pass = chacha20_vector_pass_new_u32x4_1_1(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_1_1_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_1_1_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_1_2 chacha20_vector_pass_new_u32x4_1_2(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_1_2 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    chacha20_vector_input_words_u32x4(pass.words[0], state, counter, 0);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_input_rows_u32x4(pass.rows[group], state, counter, 4 + group);
    }
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_1_2(
    chacha20_vector_Pass_u32x4_1_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 3, 1);
    }
    chacha20_column_round_u32x4(self->words[0]);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_1_2(
    chacha20_vector_Pass_u32x4_1_2 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 1, 3);
    }
    chacha20_diagonal_round_u32x4(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_1_2_0(
    chacha20_vector_Pass_u32x4_1_2 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_1_2(self);
        chacha20_vector_pass_second_round_u32x4_1_2(self);
    }
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_1_2_0(
    const chacha20_vector_Pass_u32x4_1_2 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x4_0(state, counter, 0, self->words[0], out, out_len);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 2; group++) {
        lowstar_u32x4 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x4_0(state, counter, 4 + group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_1_2_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_1_2 pass = chacha20_vector_pass_new_u32x4_1_2(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_1_2_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_1_2_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_1_3 chacha20_vector_pass_new_u32x4_1_3(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_1_3 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        pass.words[0][i] = zero;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 3; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pass.rows[i][j] = zero;
        }
    }
    chacha20_vector_input_words_u32x4(pass.words[0], state, counter, 0);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_input_rows_u32x4(pass.rows[group], state, counter, 4 + group);
    }
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_1_3(
    chacha20_vector_Pass_u32x4_1_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 3, 1);
    }
    chacha20_column_round_u32x4(self->words[0]);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_1_3(
    chacha20_vector_Pass_u32x4_1_3 *self)
{
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        chacha20_vector_row_round_u32x4(self->rows[group], 1, 3);
    }
    chacha20_diagonal_round_u32x4(self->words[0]);
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_1_3_0(
    chacha20_vector_Pass_u32x4_1_3 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_1_3(self);
        chacha20_vector_pass_second_round_u32x4_1_3(self);
    }
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_1_3_0(
    const chacha20_vector_Pass_u32x4_1_3 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x4_0(state, counter, 0, self->words[0], out, out_len);
    LOWSTAR_UNROLL
    for (size_t group = 0; group < 3; group++) {
        lowstar_u32x4 rows[4];
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 4; i++) {
            rows[i] = self->rows[group][i];
        }
        chacha20_vector_finish_group_u32x4_0(state, counter, 4 + group, rows, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_1_3_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_1_3 pass = chacha20_vector_pass_new_u32x4_1_3(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_1_3_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_1_3_0(&pass, state, counter, pad, pad_len);
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE chacha20_vector_Pass_u32x4_2_0 chacha20_vector_pass_new_u32x4_2_0(
    const chacha20_State *state, uint32_t counter)
{
    const lowstar_u32x4 zero = lowstar_u32x4_splat(0);
    chacha20_vector_Pass_u32x4_2_0 pass;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 16; j++) {
            pass.words[i][j] = zero;
        }
    }
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_vector_input_words_u32x4(pass.words[batch], state, counter, batch);
    }
    return pass;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_first_round_u32x4_2_0(
    chacha20_vector_Pass_u32x4_2_0 *self)
{
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_column_round_u32x4(self->words[batch]);
    }
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_second_round_u32x4_2_0(
    chacha20_vector_Pass_u32x4_2_0 *self)
{
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        chacha20_diagonal_round_u32x4(self->words[batch]);
    }
}

/* A batch's double round takes as long as three of the MAC's steps, and any other as two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_pass_rounds_u32x4_2_0_0(
    chacha20_vector_Pass_u32x4_2_0 *self, const Poly1305 *mac)
{
    const poly1305_Steps steps = poly1305_start_steps(mac);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_2_0(self);
        chacha20_vector_pass_second_round_u32x4_2_0(self);
    }
    return steps;
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_2_0_0(
    const chacha20_vector_Pass_u32x4_2_0 *self, const chacha20_State *state, uint32_t counter,
    uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x4_0(state, counter, 0, self->words[0], out, out_len);
    chacha20_vector_finish_batch_u32x4_0(state, counter, 1, self->words[1], out, out_len);
}

/* One pass into `pad`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_pass_u32x4_2_0_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    chacha20_vector_Pass_u32x4_2_0 pass = chacha20_vector_pass_new_u32x4_2_0(state, counter);
    const poly1305_Steps steps = chacha20_vector_pass_rounds_u32x4_2_0_0(&pass, mac);
    chacha20_vector_pass_finish_u32x4_2_0_0(&pass, state, counter, pad, pad_len);
    return steps;
}

/* Fills `pad` with the blocks from `counter` on, while `mac` takes steps through `blocks`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE poly1305_Steps chacha20_vector_fill_u32x4_0(
    const chacha20_State *state, uint32_t counter, uint8_t *pad, size_t pad_len,
    const Poly1305 *mac)
{
    switch (pad_len / (16 * VECTOR_MODEL_U32X4_LANES)) {
    case 1:
        return chacha20_vector_fill_pass_u32x4_0_1_0(state, counter, pad, pad_len, mac);
    case 2:
        return chacha20_vector_fill_pass_u32x4_0_2_0(state, counter, pad, pad_len, mac);
    case 3:
        return chacha20_vector_fill_pass_u32x4_0_3_0(state, counter, pad, pad_len, mac);
    case 4:
        return chacha20_vector_fill_pass_u32x4_1_0_0(state, counter, pad, pad_len, mac);
    case 5:
        return chacha20_vector_fill_pass_u32x4_1_1_0(state, counter, pad, pad_len, mac);
    case 6:
        return chacha20_vector_fill_pass_u32x4_1_2_0(state, counter, pad, pad_len, mac);
    case 7:
        return chacha20_vector_fill_pass_u32x4_1_3_0(state, counter, pad, pad_len, mac);
    default:
        return chacha20_vector_fill_pass_u32x4_2_0_0(state, counter, pad, pad_len, mac);
    }
}

LOWSTAR_TARGET_NEON
static void chacha20_fill_neon(const chacha20_State *state, uint32_t counter, uint8_t *pad,
                               size_t pad_len)
{
    Poly1305 poly1305 = CHACHA20_NO_MAC;
    chacha20_vector_fill_u32x4_0(state, counter, pad, pad_len, &poly1305);
    poly1305_drop(&poly1305);
    lowstar_wipe(&poly1305, sizeof poly1305);
}

/* Adds the input to a group's rows after the rounds, and stores them in its part of `out`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_group_u32x4_1(
    const chacha20_State *state, uint32_t counter, size_t group, const lowstar_u32x4 rows_in[4],
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    lowstar_u32x4 rows[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        rows[i] = rows_in[i];
    }
    lowstar_u32x4 start[4];
    chacha20_vector_input_rows_u32x4(start, state, counter, group);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        rows[k] = lowstar_u32x4_wrapping_add(rows[k], start[k]);
    }
    lowstar_u32x4 keystream[4];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        keystream[i] = rows[i];
    }
    vector_transpose_rows_u32x4(keystream);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 4; k++) {
        const size_t at = (4 * group + k) * 4 * VECTOR_MODEL_U32X4_LANES;
        const slice_u8 slice = stream_input(source, source_len, out, out_len);
        const lowstar_u32x4 vector =
            lowstar_u32x4_bitxor(lowstar_u32x4_load(slice.ptr + at, slice.len - at), keystream[k]);
        lowstar_u32x4_store(vector, out + at, out_len - at);
    }
    LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
}

/* Turns a batch's words after the rounds into the rows of its groups, and finishes each. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_finish_batch_u32x4_1(
    const chacha20_State *state, uint32_t counter, size_t batch, const lowstar_u32x4 words[16],
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    lowstar_u32x4 a[4];
    lowstar_u32x4 v[4] = {words[0], words[1], words[2], words[3]};
    vector_transpose_words_u32x4(a, v);
    lowstar_u32x4 b[4];
    lowstar_u32x4 v2[4] = {words[4], words[5], words[6], words[7]};
    vector_transpose_words_u32x4(b, v2);
    lowstar_u32x4 c[4];
    lowstar_u32x4 v3[4] = {words[8], words[9], words[10], words[11]};
    vector_transpose_words_u32x4(c, v3);
    lowstar_u32x4 d[4];
    lowstar_u32x4 v4[4] = {words[12], words[13], words[14], words[15]};
    vector_transpose_words_u32x4(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x4 rows[4] = {a[j], b[j], c[j], d[j]};
        chacha20_vector_finish_group_u32x4_1(state, counter, 4 * batch + j, rows, source,
                                             source_len, out, out_len);
        LOWSTAR_WIPE_VECTORS(rows, sizeof rows);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_pass_finish_u32x4_2_0_1(
    const chacha20_vector_Pass_u32x4_2_0 *self, const chacha20_State *state, uint32_t counter,
    const uint8_t *source, size_t source_len, uint8_t *out, size_t out_len)
{
    chacha20_vector_finish_batch_u32x4_1(state, counter, 0, self->words[0], source, source_len, out,
                                         out_len);
    chacha20_vector_finish_batch_u32x4_1(state, counter, 1, self->words[1], source, source_len, out,
                                         out_len);
}

LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_pass_u32x4(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len)
{
    chacha20_vector_Pass_u32x4_2_0 pass = chacha20_vector_pass_new_u32x4_2_0(state, counter);
    for (size_t i = 0; i < CHACHA20_DOUBLE_ROUNDS; i++) {
        chacha20_vector_pass_first_round_u32x4_2_0(&pass);
        chacha20_vector_pass_second_round_u32x4_2_0(&pass);
    }
    chacha20_vector_pass_finish_u32x4_2_0_1(&pass, state, counter, source, source_len, text,
                                            text_len);
}

/* The pass that starts at byte `start`. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_pass_at_u32x4(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t start)
{
    const size_t len = 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X4_LANES;
    const uint32_t counter2 = counter + (uint32_t)(start / STREAM_BLOCK_LEN);
    const slice_u8 slice = stream_part(source, source_len, start, len);
    chacha20_vector_xor_pass_u32x4(state, counter2, slice.ptr, slice.len, text + start, len);
}

/* XORs the input, which is whole passes of two batches, with the blocks from `counter` on. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void chacha20_vector_xor_passes_u32x4(
    const chacha20_State *state, uint32_t counter, const uint8_t *source, size_t source_len,
    uint8_t *text, size_t text_len)
{
    size_t done = 0;
    LOWSTAR_WHILE (done < text_len) {
        chacha20_vector_xor_pass_at_u32x4(state, counter, source, source_len, text, done);
        done += 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X4_LANES;
    }
}

LOWSTAR_TARGET_NEON
static void chacha20_xor_passes_neon(const chacha20_State *state, uint32_t counter,
                                     const uint8_t *source, size_t source_len, uint8_t *text,
                                     size_t text_len)
{
    chacha20_vector_xor_passes_u32x4(state, counter, source, source_len, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::chacha20_poly1305
 * =================================================================================================
 */

/*
 * The bytes in a stitched pass over the body. AVX2 has registers for only one batch beside the MAC.
 */
#define CHACHA20_POLY1305_CUTS_STITCHED_LEN 512

/*
 * Where the body and the tail start. A text that is all head ends by `body`, and its `tail` is 0.
 */
typedef struct chacha20_poly1305_Cuts {
    size_t body;
    size_t tail;
} chacha20_poly1305_Cuts;

/* All that a seal or an open reads, but for its text. */
typedef struct chacha20_poly1305_Message_0 {
    Kernel kernel;
    const chacha20_State *state;
    slice_u8 ad;
    slice_u8 source;
    chacha20_poly1305_Cuts cuts;
} chacha20_poly1305_Message_0;

/* All that a seal or an open reads, but for its text. */
typedef struct chacha20_poly1305_Message_1 {
    Kernel kernel;
    const chacha20_State *state;
    slice_u8 ad;
    slice_u8 source;
    chacha20_poly1305_Cuts cuts;
} chacha20_poly1305_Message_1;

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static size_t chacha20_poly1305_stitched_message_stitch_avx2_0(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text);

LOWSTAR_TARGET_AVX2
static size_t chacha20_poly1305_stitched_message_stitch_avx2_1(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text);
#endif

LOWSTAR_INLINE bool chacha20_poly1305_cuts_is_stitched(Kernel kernel)
{
    if (kernel_choice(kernel) == KERNEL_CHOICE_AVX2) {
        return true;
    }
    return false;
}

/* Rounds down to a multiple of the body's pass. */
LOWSTAR_INLINE size_t chacha20_poly1305_cuts_whole_passes(Kernel kernel, size_t len)
{
    if (chacha20_poly1305_cuts_is_stitched(kernel)) {
        return len - len % CHACHA20_POLY1305_CUTS_STITCHED_LEN;
    }
    return chacha20_round_down(kernel, len);
}

/* A short pass mostly waits, so the head and the tail share evenly what the body leaves. */
static inline chacha20_poly1305_Cuts chacha20_poly1305_cuts_new(Kernel kernel, size_t len)
{
    const size_t total = chacha20_round_up(kernel, STREAM_BLOCK_LEN + len);
    const size_t longest = chacha20_poly1305_cuts_is_stitched(kernel) ? 12 * STREAM_BLOCK_LEN :
                           chacha20_longest_pass(kernel);
    if (total <= longest) {
        return (chacha20_poly1305_Cuts){.body = total - STREAM_BLOCK_LEN, .tail = 0};
    }
    const size_t body_len = chacha20_poly1305_cuts_whole_passes(kernel, total - longest - 1);
    const size_t body = chacha20_round_up(kernel, (total - body_len) / 2) - STREAM_BLOCK_LEN;
    return (chacha20_poly1305_Cuts){.body = body, .tail = body + body_len};
}

/* XORs the `part` of the text that starts at byte `start` with `pad`. */
LOWSTAR_INLINE void chacha20_poly1305_message_xor_part_0(
    const chacha20_poly1305_Message_0 *self, const uint8_t *pad, size_t start, uint8_t *part,
    size_t part_len)
{
    const uint8_t *source = self->source.ptr;
    const size_t source_len = self->source.len;
    const uint8_t *source2 = source + lowstar_min_usize(start, source_len);
    stream_xor_pad(self->kernel, pad, source2,
                   lowstar_min_usize(part_len, source_len - lowstar_min_usize(start, source_len)),
                   part, part_len);
}

/* Its contract spares the caller's proof the arithmetic of a part. */
LOWSTAR_INLINE void chacha20_poly1305_stitched_message_xor_range_0(
    const chacha20_poly1305_Message_0 *self, const uint8_t *pad, uint8_t *text, size_t start,
    size_t end)
{
    chacha20_poly1305_message_xor_part_0(self, pad, start, text + start, end - start);
}

/* The counter of the block that serves this byte of the text. */
LOWSTAR_INLINE uint32_t chacha20_poly1305_counter_at(size_t offset)
{
    return 1 + (uint32_t)(offset / STREAM_BLOCK_LEN);
}

/* Where the ciphertext that is not yet absorbed lies. */
LOWSTAR_INLINE slice_u8 chacha20_poly1305_stitched_message_ciphertext_left_0(
    const uint8_t *text, size_t text_len)
{
    return (slice_u8){text, text_len};
}

/* For a text that has a tail. */
LOWSTAR_INLINE void chacha20_poly1305_stitched_message_stitch_0(
    const chacha20_poly1305_Message_0 *self, uint8_t *pad, Poly1305 *mac, uint8_t *text,
    size_t text_len)
{
    const Kernel kernel = self->kernel;
    const size_t body = self->cuts.body;
    const size_t tail = self->cuts.tail;
    const size_t ad_len = self->ad.len;
    chacha20_poly1305_stitched_message_xor_range_0(self, pad + STREAM_BLOCK_LEN, text, 0, body);
    size_t absorbed;
#if LOWSTAR_AVX2
    absorbed = chacha20_poly1305_stitched_message_stitch_avx2_0(self, mac, text);
#else
    (void)self, (void)mac, (void)text, (void)absorbed;
    LOWSTAR_TRAP();
#endif

    const uint8_t *blocks =
        chacha20_poly1305_stitched_message_ciphertext_left_0(text, text_len).ptr + absorbed;
    const size_t blocks_len = tail - absorbed;
    const poly1305_Steps steps = chacha20_stitched_fill(
        self->state, chacha20_poly1305_counter_at(tail), pad,
        chacha20_round_up(kernel, text_len - tail), mac, blocks, blocks_len);
    poly1305_finish_steps(mac, steps, blocks, blocks_len);
    chacha20_poly1305_message_xor_part_0(self, pad, tail, text + tail, text_len - tail);
    const slice_u8 slice = chacha20_poly1305_stitched_message_ciphertext_left_0(text, text_len);
    const uint8_t *rest = slice.ptr + tail;
    poly1305_absorb_end(mac, kernel, rest, slice.len - tail, ad_len, text_len);
}

LOWSTAR_INLINE void chacha20_poly1305_message_xor_body_0(
    const chacha20_poly1305_Message_0 *self, uint8_t *text)
{
    const size_t body = self->cuts.body;
    const size_t tail = self->cuts.tail;
    const slice_u8 source = stream_part(self->source.ptr, self->source.len, body, tail - body);
    chacha20_xor_passes(self->kernel, self->state, chacha20_poly1305_counter_at(body), source.ptr,
                        source.len, text + body, tail - body);
}

/* The cipher and the MAC, one after the other. */
LOWSTAR_INLINE void chacha20_poly1305_message_take_turns_0(
    const chacha20_poly1305_Message_0 *self, uint8_t *pad, Poly1305 *mac, uint8_t *text,
    size_t text_len)
{
    const Kernel kernel = self->kernel;
    const size_t body = self->cuts.body;
    const size_t tail = self->cuts.tail;
    const size_t ad_len = self->ad.len;
    chacha20_poly1305_message_xor_part_0(self, pad + STREAM_BLOCK_LEN, 0, text,
                                         lowstar_min_usize(body, text_len));
    if (text_len > body) {
        chacha20_poly1305_message_xor_body_0(self, text);
        chacha20_fill(kernel, self->state, chacha20_poly1305_counter_at(tail), pad,
                      chacha20_round_up(kernel, text_len - tail));
        chacha20_poly1305_message_xor_part_0(self, pad, tail, text + tail, text_len - tail);
    }
    poly1305_absorb_end(mac, kernel, text, text_len, ad_len, text_len);
}

/* Leaves `mac` ready to give the tag. */
static void chacha20_poly1305_message_crypt_0(const chacha20_poly1305_Message_0 *self, uint8_t *pad,
                                              size_t pad_len, Poly1305 *mac, uint8_t *text,
                                              size_t text_len)
{
    chacha20_fill(self->kernel, self->state, 0, pad, pad_len);
    poly1305_start(mac, pad);
    poly1305_absorb_padded(mac, self->kernel, self->ad.ptr, self->ad.len);
    if (kernel_choice(self->kernel) == KERNEL_CHOICE_AVX2 && text_len > self->cuts.body) {
        chacha20_poly1305_stitched_message_stitch_0(self, pad, mac, text, text_len);
    } else {
        chacha20_poly1305_message_take_turns_0(self, pad, mac, text, text_len);
    }
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_0_64(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[64] = {0};
    chacha20_poly1305_message_crypt_0(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 64);
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_0_384(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[384] = {0};
    chacha20_poly1305_message_crypt_0(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 384);
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_0_768(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[768] = {0};
    chacha20_poly1305_message_crypt_0(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 768);
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_0_2048(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[2048] = {0};
    chacha20_poly1305_message_crypt_0(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 2048);
}

/*
 * XORs the input with the keystream, into `text`, and returns the tag of the ciphertext: the input,
 * if it is to `OPEN`. A `source` stands for the start of `text`; to open, for none or all of it.
 */
static inline void chacha20_poly1305_crypt_0(uint8_t out[16], Kernel kernel, const uint8_t key[32],
                                             const uint8_t nonce[12], const uint8_t *ad,
                                             size_t ad_len, const uint8_t *source,
                                             size_t source_len, uint8_t *text, size_t text_len)
{
    chacha20_State state;
    chacha20_state_new(&state, key, nonce);
    Poly1305 mac = POLY1305_UNKEYED;
    const chacha20_poly1305_Cuts cuts = chacha20_poly1305_cuts_new(kernel, text_len);
    /* The body reads all its input from one place. */
    const size_t gathered = source_len < cuts.tail ? source_len : 0;
    if (gathered > 0) {
        memmove(text, source, source_len);
    }
    const chacha20_poly1305_Message_0 message = {
        .kernel = kernel, .state = &state, .ad = {ad, ad_len},
        .source = {source, source_len - gathered}, .cuts = cuts,
    };
    if (STREAM_BLOCK_LEN + cuts.body <= 64) {
        chacha20_poly1305_message_with_pad_0_64(&message, &mac, text, text_len);
    } else if (STREAM_BLOCK_LEN + cuts.body >= 65 && STREAM_BLOCK_LEN + cuts.body <= 384) {
        chacha20_poly1305_message_with_pad_0_384(&message, &mac, text, text_len);
    } else if (STREAM_BLOCK_LEN + cuts.body >= 385 && STREAM_BLOCK_LEN + cuts.body <= 768) {
        chacha20_poly1305_message_with_pad_0_768(&message, &mac, text, text_len);
    } else {
        chacha20_poly1305_message_with_pad_0_2048(&message, &mac, text, text_len);
    }
    poly1305_tag(out, &mac);
    poly1305_drop(&mac);
    chacha20_state_drop(&state);
    lowstar_wipe(&mac, sizeof mac);
}

/* XORs the `part` of the text that starts at byte `start` with `pad`. */
LOWSTAR_INLINE void chacha20_poly1305_message_xor_part_1(
    const chacha20_poly1305_Message_1 *self, const uint8_t *pad, size_t start, uint8_t *part,
    size_t part_len)
{
    const uint8_t *source = self->source.ptr;
    const size_t source_len = self->source.len;
    const uint8_t *source2 = source + lowstar_min_usize(start, source_len);
    stream_xor_pad(self->kernel, pad, source2,
                   lowstar_min_usize(part_len, source_len - lowstar_min_usize(start, source_len)),
                   part, part_len);
}

/* Its contract spares the caller's proof the arithmetic of a part. */
LOWSTAR_INLINE void chacha20_poly1305_stitched_message_xor_range_1(
    const chacha20_poly1305_Message_1 *self, const uint8_t *pad, uint8_t *text, size_t start,
    size_t end)
{
    chacha20_poly1305_message_xor_part_1(self, pad, start, text + start, end - start);
}

/* Where the ciphertext that is not yet absorbed lies. */
LOWSTAR_INLINE slice_u8 chacha20_poly1305_stitched_message_ciphertext_left_1(
    const chacha20_poly1305_Message_1 *self, const uint8_t *text, size_t text_len)
{
    return stream_input(self->source.ptr, self->source.len, text, text_len);
}

/* For a text that has a tail. */
LOWSTAR_INLINE void chacha20_poly1305_stitched_message_stitch_1(
    const chacha20_poly1305_Message_1 *self, uint8_t *pad, Poly1305 *mac, uint8_t *text,
    size_t text_len)
{
    const Kernel kernel = self->kernel;
    const size_t body = self->cuts.body;
    const size_t tail = self->cuts.tail;
    const size_t ad_len = self->ad.len;
    poly1305_absorb_on(kernel, mac,
                       stream_input(self->source.ptr, self->source.len, text, text_len).ptr, body);
    chacha20_poly1305_stitched_message_xor_range_1(self, pad + STREAM_BLOCK_LEN, text, 0, body);
    size_t absorbed;
#if LOWSTAR_AVX2
    absorbed = chacha20_poly1305_stitched_message_stitch_avx2_1(self, mac, text);
#else
    (void)self, (void)mac, (void)text, (void)absorbed;
    LOWSTAR_TRAP();
#endif

    const size_t ready = text_len - text_len % 16;
    const uint8_t *blocks =
        chacha20_poly1305_stitched_message_ciphertext_left_1(self, text, text_len).ptr + absorbed;
    const size_t blocks_len = ready - absorbed;
    poly1305_Steps steps = chacha20_stitched_fill(self->state, chacha20_poly1305_counter_at(tail),
                                                  pad, chacha20_round_up(kernel, text_len - tail),
                                                  mac, blocks, blocks_len);
    poly1305_finish_steps(mac, steps, blocks, blocks_len);
    const slice_u8 slice =
        chacha20_poly1305_stitched_message_ciphertext_left_1(self, text, text_len);
    const uint8_t *rest = slice.ptr + ready;
    poly1305_absorb_end(mac, kernel, rest, slice.len - ready, ad_len, text_len);
    chacha20_poly1305_stitched_message_xor_range_1(self, pad, text, tail, text_len);
    lowstar_wipe(&steps, sizeof steps);
}

LOWSTAR_INLINE void chacha20_poly1305_message_xor_body_1(
    const chacha20_poly1305_Message_1 *self, uint8_t *text)
{
    const size_t body = self->cuts.body;
    const size_t tail = self->cuts.tail;
    const slice_u8 source = stream_part(self->source.ptr, self->source.len, body, tail - body);
    chacha20_xor_passes(self->kernel, self->state, chacha20_poly1305_counter_at(body), source.ptr,
                        source.len, text + body, tail - body);
}

/* The cipher and the MAC, one after the other. */
LOWSTAR_INLINE void chacha20_poly1305_message_take_turns_1(
    const chacha20_poly1305_Message_1 *self, uint8_t *pad, Poly1305 *mac, uint8_t *text,
    size_t text_len)
{
    const Kernel kernel = self->kernel;
    const size_t body = self->cuts.body;
    const size_t tail = self->cuts.tail;
    const slice_u8 slice = stream_input(self->source.ptr, self->source.len, text, text_len);
    poly1305_absorb_end(mac, kernel, slice.ptr, slice.len, self->ad.len, text_len);
    chacha20_poly1305_message_xor_part_1(self, pad + STREAM_BLOCK_LEN, 0, text,
                                         lowstar_min_usize(body, text_len));
    if (text_len > body) {
        chacha20_poly1305_message_xor_body_1(self, text);
        chacha20_fill(kernel, self->state, chacha20_poly1305_counter_at(tail), pad,
                      chacha20_round_up(kernel, text_len - tail));
        chacha20_poly1305_message_xor_part_1(self, pad, tail, text + tail, text_len - tail);
    }
}

/* Leaves `mac` ready to give the tag. */
static void chacha20_poly1305_message_crypt_1(const chacha20_poly1305_Message_1 *self, uint8_t *pad,
                                              size_t pad_len, Poly1305 *mac, uint8_t *text,
                                              size_t text_len)
{
    chacha20_fill(self->kernel, self->state, 0, pad, pad_len);
    poly1305_start(mac, pad);
    poly1305_absorb_padded(mac, self->kernel, self->ad.ptr, self->ad.len);
    if (kernel_choice(self->kernel) == KERNEL_CHOICE_AVX2 && text_len > self->cuts.body) {
        chacha20_poly1305_stitched_message_stitch_1(self, pad, mac, text, text_len);
    } else {
        chacha20_poly1305_message_take_turns_1(self, pad, mac, text, text_len);
    }
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_1_64(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[64] = {0};
    chacha20_poly1305_message_crypt_1(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 64);
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_1_384(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[384] = {0};
    chacha20_poly1305_message_crypt_1(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 384);
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_1_768(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[768] = {0};
    chacha20_poly1305_message_crypt_1(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 768);
}

LOWSTAR_NOINLINE void chacha20_poly1305_message_with_pad_1_2048(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text, size_t text_len)
{
    uint8_t pad[2048] = {0};
    chacha20_poly1305_message_crypt_1(self, pad, STREAM_BLOCK_LEN + self->cuts.body, mac, text,
                                      text_len);
    lowstar_wipe(pad, 2048);
}

/*
 * XORs the input with the keystream, into `text`, and returns the tag of the ciphertext: the input,
 * if it is to `OPEN`. A `source` stands for the start of `text`; to open, for none or all of it.
 */
static inline void chacha20_poly1305_crypt_1(uint8_t out[16], Kernel kernel, const uint8_t key[32],
                                             const uint8_t nonce[12], const uint8_t *ad,
                                             size_t ad_len, const uint8_t *source,
                                             size_t source_len, uint8_t *text, size_t text_len)
{
    chacha20_State state;
    chacha20_state_new(&state, key, nonce);
    Poly1305 mac = POLY1305_UNKEYED;
    const chacha20_poly1305_Cuts cuts = chacha20_poly1305_cuts_new(kernel, text_len);
    /* The body reads all its input from one place. */
    const size_t gathered = source_len < cuts.tail ? source_len : 0;
    if (gathered > 0) {
        memmove(text, source, source_len);
    }
    const chacha20_poly1305_Message_1 message = {
        .kernel = kernel, .state = &state, .ad = {ad, ad_len},
        .source = {source, source_len - gathered}, .cuts = cuts,
    };
    if (STREAM_BLOCK_LEN + cuts.body <= 64) {
        chacha20_poly1305_message_with_pad_1_64(&message, &mac, text, text_len);
    } else if (STREAM_BLOCK_LEN + cuts.body >= 65 && STREAM_BLOCK_LEN + cuts.body <= 384) {
        chacha20_poly1305_message_with_pad_1_384(&message, &mac, text, text_len);
    } else if (STREAM_BLOCK_LEN + cuts.body >= 385 && STREAM_BLOCK_LEN + cuts.body <= 768) {
        chacha20_poly1305_message_with_pad_1_768(&message, &mac, text, text_len);
    } else {
        chacha20_poly1305_message_with_pad_1_2048(&message, &mac, text, text_len);
    }
    poly1305_tag(out, &mac);
    poly1305_drop(&mac);
    chacha20_state_drop(&state);
    lowstar_wipe(&mac, sizeof mac);
}

/* The tag of `ciphertext`. */
static void chacha20_poly1305_tag(uint8_t out[16], Kernel kernel, const uint8_t key[32],
                                  const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                  const uint8_t *ciphertext, size_t ciphertext_len)
{
    uint8_t mac_key[32] = {0};
    chacha20_xor(kernel, key, nonce, 0, mac_key, 32);
    Poly1305 mac;
    poly1305_new(&mac, mac_key);
    lowstar_wipe(mac_key, 32);
    poly1305_absorb_aead(&mac, kernel, ad, ad_len, ciphertext, ciphertext_len);
    poly1305_tag(out, &mac);
    poly1305_drop(&mac);
    lowstar_wipe(&mac, sizeof mac);
    lowstar_wipe(mac_key, 32);
}

/*
 * =================================================================================================
 * flagstone_primitives::chacha20_poly1305, for AVX2
 * =================================================================================================
 */

#if LOWSTAR_AVX2
/* Where the MAC is when the body starts. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE size_t chacha20_poly1305_stitched_message_first_absorbed_0(void)
{
    return 0;
}

/* The `pass` that starts at byte `start`. A seal absorbs the `earlier` ciphertext. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_poly1305_stitched_message_stitch_pass_0(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, const uint8_t *earlier,
    size_t earlier_len, size_t start, uint8_t *pass, size_t pass_len)
{
    const slice_u8 source =
        stream_part(self->source.ptr, self->source.len, start, CHACHA20_POLY1305_CUTS_STITCHED_LEN);
    chacha20_vector_stitched_pass_u32x8_0(self->state, chacha20_poly1305_counter_at(start),
                                          source.ptr, source.len, pass, pass_len, mac, earlier,
                                          earlier_len);
}

/* Returns where the ciphertext that it has absorbed ends. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE size_t chacha20_poly1305_stitched_message_stitch_body_0(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text)
{
    size_t absorbed = chacha20_poly1305_stitched_message_first_absorbed_0();
    size_t done = self->cuts.body;
    LOWSTAR_WHILE (done < self->cuts.tail) {
        const size_t ready = done;
        uint8_t *rest = text + done;
        chacha20_poly1305_stitched_message_stitch_pass_0(
            self, mac, text + absorbed, done - absorbed, done, rest,
            CHACHA20_POLY1305_CUTS_STITCHED_LEN);
        absorbed = ready;
        done += CHACHA20_POLY1305_CUTS_STITCHED_LEN;
    }
    return absorbed;
}

LOWSTAR_TARGET_AVX2
static size_t chacha20_poly1305_stitched_message_stitch_avx2_0(
    const chacha20_poly1305_Message_0 *self, Poly1305 *mac, uint8_t *text)
{
    return chacha20_poly1305_stitched_message_stitch_body_0(self, mac, text);
}

/* Where the MAC is when the body starts. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE size_t chacha20_poly1305_stitched_message_first_absorbed_1(
    const chacha20_poly1305_Message_1 *self)
{
    return self->cuts.body;
}

/* The `pass` that starts at byte `start`. A seal absorbs the `earlier` ciphertext. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void chacha20_poly1305_stitched_message_stitch_pass_1(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, size_t start, uint8_t *pass,
    size_t pass_len)
{
    const slice_u8 source =
        stream_part(self->source.ptr, self->source.len, start, CHACHA20_POLY1305_CUTS_STITCHED_LEN);
    chacha20_vector_stitched_pass_u32x8_1(self->state, chacha20_poly1305_counter_at(start),
                                          source.ptr, source.len, pass, pass_len, mac);
}

/* Returns where the ciphertext that it has absorbed ends. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE size_t chacha20_poly1305_stitched_message_stitch_body_1(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text)
{
    size_t absorbed = chacha20_poly1305_stitched_message_first_absorbed_1(self);
    size_t done = self->cuts.body;
    LOWSTAR_WHILE (done < self->cuts.tail) {
        const size_t ready = done + CHACHA20_POLY1305_CUTS_STITCHED_LEN;
        uint8_t *rest = text + done;
        chacha20_poly1305_stitched_message_stitch_pass_1(
            self, mac, done, rest, CHACHA20_POLY1305_CUTS_STITCHED_LEN);
        absorbed = ready;
        done += CHACHA20_POLY1305_CUTS_STITCHED_LEN;
    }
    return absorbed;
}

LOWSTAR_TARGET_AVX2
static size_t chacha20_poly1305_stitched_message_stitch_avx2_1(
    const chacha20_poly1305_Message_1 *self, Poly1305 *mac, uint8_t *text)
{
    return chacha20_poly1305_stitched_message_stitch_body_1(self, mac, text);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::pieces
 * =================================================================================================
 */

/* One block for each counter but zero (RFC 8439, section 2.8). */
#define PIECES_MAX_TEXT_LEN UINT64_C(0x3fffffffc0)

/* Erases the secrets. */
static void pieces_message_wipe(flagstone_private_pieces_message *self)
{
    lowstar_wipe(self->key, 32);
    poly1305_pieces_paused_mac_wipe(&self->mac);
    self->limit = 0;
}

/* Begins a message, in place of any other. */
static void pieces_message_start(flagstone_private_pieces_message *self, Kernel kernel,
                                 const uint8_t key[32], const uint8_t nonce[12], const uint8_t *ad,
                                 size_t ad_len)
{
    memcpy(self->key, key, 32);
    memcpy(self->nonce, nonce, 12);
    self->limit = PIECES_MAX_TEXT_LEN;
    /* Block 0 keys the MAC (section 2.6). */
    memset(self->mac.key, 0, 32);
    chacha20_xor(kernel, key, nonce, 0, self->mac.key, 32);
    poly1305_pieces_paused_mac_start(&self->mac, kernel, ad, ad_len);
}

/* The bytes that this pass has taken. */
static uint64_t pieces_message_text_len(const flagstone_private_pieces_message *self)
{
    return poly1305_pieces_paused_mac_text_len(&self->mac);
}

/* Whether this pass takes `len` more bytes. */
static bool pieces_message_has_room(const flagstone_private_pieces_message *self, size_t len)
{
    return pieces_message_text_len(self) <= self->limit &&
        (uint64_t)len <= self->limit - pieces_message_text_len(self);
}

/* XORs `piece` with the text's keystream, from byte `start` on. */
static void pieces_message_xor(const flagstone_private_pieces_message *self, Kernel kernel,
                               uint64_t start, uint8_t *piece, size_t piece_len)
{
    uint32_t counter = (uint32_t)(start / STREAM_BLOCK_LEN) + 1;
    const size_t used = (size_t)(start % STREAM_BLOCK_LEN);
    const size_t middle =
        lowstar_min_usize(piece_len, (STREAM_BLOCK_LEN - used) % STREAM_BLOCK_LEN);
    uint8_t *rest = piece + middle;
    const size_t rest_len = piece_len - middle;
    if (middle != 0) {
        uint8_t block[64] = {0};
        memmove(block + used, piece, middle);
        chacha20_xor(kernel, self->key, self->nonce, counter, block, 64);
        memmove(piece, block + used, middle);
        lowstar_wipe(block, 64);
        counter++;
        lowstar_wipe(block, 64);
    }
    if (rest_len != 0) {
        chacha20_xor(kernel, self->key, self->nonce, counter, rest, rest_len);
    }
}

/* Encrypts the next piece. */
static bool pieces_message_seal(flagstone_private_pieces_message *self, Kernel kernel,
                                uint8_t *piece, size_t piece_len)
{
    if (!pieces_message_has_room(self, piece_len)) {
        return false;
    }
    pieces_message_xor(self, kernel, pieces_message_text_len(self), piece, piece_len);
    poly1305_pieces_paused_mac_absorb(&self->mac, kernel, piece, piece_len);
    return true;
}

/* The tag over the pieces so far. */
static void pieces_message_tag(uint8_t out[16], const flagstone_private_pieces_message *self,
                               Kernel kernel)
{
    poly1305_pieces_paused_mac_tag(out, &self->mac, kernel);
}

/* Takes in the next piece of ciphertext. */
static bool pieces_message_check(flagstone_private_pieces_message *self, Kernel kernel,
                                 const uint8_t *piece, size_t piece_len)
{
    if (!pieces_message_has_room(self, piece_len)) {
        return false;
    }
    poly1305_pieces_paused_mac_absorb(&self->mac, kernel, piece, piece_len);
    return true;
}

/*
 * Whether `tag` is right. A second pass then starts, which takes as many bytes as the first if
 * it is, and otherwise none.
 */
static bool pieces_message_accept(flagstone_private_pieces_message *self, Kernel kernel,
                                  const uint8_t tag[16])
{
    uint8_t expected[16];
    pieces_message_tag(expected, self, kernel);
    const bool accepted = words_tags_match(expected, tag);
    self->limit = accepted ? pieces_message_text_len(self) : 0;
    memcpy(self->tag, tag, 16);
    poly1305_pieces_paused_mac_rewind(&self->mac);
    lowstar_wipe(expected, 16);
    return accepted;
}

/* Decrypts the next piece. */
static bool pieces_message_open(flagstone_private_pieces_message *self, Kernel kernel,
                                uint8_t *piece, size_t piece_len)
{
    const uint64_t start = pieces_message_text_len(self);
    if (!pieces_message_check(self, kernel, piece, piece_len)) {
        return false;
    }
    pieces_message_xor(self, kernel, start, piece, piece_len);
    return true;
}

/* Whether the second pass saw the ciphertext of the first, and all of it. */
static bool pieces_message_was_unchanged(const flagstone_private_pieces_message *self,
                                         Kernel kernel)
{
    uint8_t expected[16];
    pieces_message_tag(expected, self, kernel);
    const bool result = words_tags_match(expected, self->tag);
    lowstar_wipe(expected, 16);
    return result;
}

/*
 * =================================================================================================
 * flagstone_primitives::salsa20
 * =================================================================================================
 */

/* Salsa20 has 20 rounds. */
#define SALSA20_DOUBLE_ROUNDS 10
/* The index in the state of the block counter's low word. Its high word follows. */
#define SALSA20_COUNTER 8
/* Up to this many blocks, the portable kernel is done before a vector pass would be. */
#define SALSA20_FEW_BLOCKS 2

/* The input of block 0 (section 9). */
typedef struct salsa20_State {
    uint32_t words[16];
} salsa20_State;

/* "expand 32-byte k". */
static const uint32_t SALSA20_SIGMA[4] = {0x61707865, 0x3320646e, 0x79622d32, 0x6b206574};

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static void salsa20_xor_whole_avx2(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                   size_t text_len);
#endif

#if LOWSTAR_AVX512
LOWSTAR_TARGET_AVX512
static void salsa20_xor_whole_avx512(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                     size_t text_len);
#endif

#if LOWSTAR_NEON
LOWSTAR_TARGET_NEON
static void salsa20_xor_whole_neon(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                   size_t text_len);
#endif

/* Salsa20 with this key and nonce. */
static inline void salsa20_state_new(salsa20_State *state, const uint8_t key[32],
                                     const uint8_t nonce[8])
{
    *state = (salsa20_State){.words = {0}};
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        state->words[5 * i] = SALSA20_SIGMA[i];
        state->words[1 + i] = words_load_word(key, i);
        state->words[11 + i] = words_load_word(key, 4 + i);
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        state->words[6 + i] = words_load_word(nonce, i);
    }
}

/* How many of `len` bytes are past those that `xor_whole` takes. */
static inline size_t salsa20_tail_len(Kernel kernel, size_t len)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    if (outcome == KERNEL_CHOICE_NEON && len > SALSA20_FEW_BLOCKS * STREAM_BLOCK_LEN) {
        return len % (4 * STREAM_BLOCK_LEN);
    }
    if (outcome == KERNEL_CHOICE_AVX2 && len > SALSA20_FEW_BLOCKS * STREAM_BLOCK_LEN) {
        return len % (8 * STREAM_BLOCK_LEN);
    }
    if (outcome == KERNEL_CHOICE_AVX512 && len > SALSA20_FEW_BLOCKS * STREAM_BLOCK_LEN) {
        return len % (16 * STREAM_BLOCK_LEN);
    }
    return len % STREAM_BLOCK_LEN;
}

/* Section 3. */
LOWSTAR_INLINE void salsa20_quarter_round_u32(uint32_t x[16], size_t a, size_t b, size_t c,
                                              size_t d)
{
    x[b] ^= lowstar_rotl_u32(x[a] + x[d], 7);
    x[c] ^= lowstar_rotl_u32(x[b] + x[a], 9);
    x[d] ^= lowstar_rotl_u32(x[c] + x[b], 13);
    x[a] ^= lowstar_rotl_u32(x[d] + x[c], 18);
}

/* Section 5. */
LOWSTAR_INLINE void salsa20_column_round_u32(uint32_t x[16])
{
    salsa20_quarter_round_u32(x, 0, 4, 8, 12);
    salsa20_quarter_round_u32(x, 5, 9, 13, 1);
    salsa20_quarter_round_u32(x, 10, 14, 2, 6);
    salsa20_quarter_round_u32(x, 15, 3, 7, 11);
}

/* Section 4. */
LOWSTAR_INLINE void salsa20_row_round_u32(uint32_t x[16])
{
    salsa20_quarter_round_u32(x, 0, 1, 2, 3);
    salsa20_quarter_round_u32(x, 5, 6, 7, 4);
    salsa20_quarter_round_u32(x, 10, 11, 8, 9);
    salsa20_quarter_round_u32(x, 15, 12, 13, 14);
}

LOWSTAR_INLINE void salsa20_portable_rounds(uint32_t x[16])
{
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        salsa20_column_round_u32(x);
        salsa20_row_round_u32(x);
    }
}

/* XORs one block with the block at `counter` (section 8). */
static void salsa20_portable_xor_block(const salsa20_State *state, uint64_t counter, uint8_t *block)
{
    uint32_t input[16];
    memcpy(input, state->words, sizeof input);
    input[SALSA20_COUNTER] = (uint32_t)counter;
    input[SALSA20_COUNTER + 1] = (uint32_t)(counter >> 32);
    uint32_t x[16];
    memcpy(x, input, sizeof x);
    salsa20_portable_rounds(x);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        words_store_word(block, i, words_load_word(block, i) ^ (x[i] + input[i]));
    }
    lowstar_wipe(input, sizeof input);
}

/*
 * XORs `text`, which is whole blocks, with the blocks from `counter` on.
 *
 * Requires: text_len % STREAM_BLOCK_LEN == 0
 */
static void salsa20_portable_xor_blocks(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                        size_t text_len)
{
    for (size_t i = 0; i < text_len / STREAM_BLOCK_LEN; i++) {
        uint8_t *block = text + i * STREAM_BLOCK_LEN;
        salsa20_portable_xor_block(state, counter + (uint64_t)i, block);
    }
}

/* XORs `text`, which is a few blocks or whole batches, with the blocks from `counter` on. */
static void salsa20_xor_whole(Kernel kernel, const salsa20_State *state, uint64_t counter,
                              uint8_t *text, size_t text_len)
{
    const bool is_long = text_len > SALSA20_FEW_BLOCKS * STREAM_BLOCK_LEN;
    const kernel_Choice outcome = kernel_choice(kernel);
    if (outcome == KERNEL_CHOICE_AVX2 && is_long) {
#if LOWSTAR_AVX2
        salsa20_xor_whole_avx2(state, counter, text, text_len);
#else
        (void)state, (void)counter, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
    } else if (outcome == KERNEL_CHOICE_AVX512 && is_long) {
#if LOWSTAR_AVX512
        salsa20_xor_whole_avx512(state, counter, text, text_len);
#else
        (void)state, (void)counter, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
    } else if (outcome == KERNEL_CHOICE_NEON && is_long) {
#if LOWSTAR_NEON
        salsa20_xor_whole_neon(state, counter, text, text_len);
#else
        (void)state, (void)counter, (void)text, (void)text_len;
        LOWSTAR_TRAP();
#endif
    } else {
        salsa20_portable_xor_blocks(state, counter, text, text_len);
    }
}

/* Rounds a number of blocks up to one that `xor_whole` takes. */
static inline size_t salsa20_round_up(Kernel kernel, size_t blocks)
{
    const kernel_Choice outcome = kernel_choice(kernel);
    if (outcome == KERNEL_CHOICE_NEON && blocks > SALSA20_FEW_BLOCKS) {
        return (blocks / 4 + (size_t)(blocks % 4 != 0)) * 4;
    }
    if (outcome == KERNEL_CHOICE_AVX2 && blocks > SALSA20_FEW_BLOCKS) {
        return (blocks / 8 + (size_t)(blocks % 8 != 0)) * 8;
    }
    if (outcome == KERNEL_CHOICE_AVX512 && blocks > SALSA20_FEW_BLOCKS) {
        return (blocks / 16 + (size_t)(blocks % 16 != 0)) * 16;
    }
    return blocks;
}

LOWSTAR_NOINLINE void salsa20_xor_tail_64(Kernel kernel, const salsa20_State *state,
                                          uint64_t counter, size_t len, uint8_t *tail,
                                          size_t tail_len)
{
    uint8_t pad[64] = {0};
    salsa20_xor_whole(kernel, state, counter, pad, len);
    stream_xor_pad(kernel, pad, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 64);
}

LOWSTAR_NOINLINE void salsa20_xor_tail_384(Kernel kernel, const salsa20_State *state,
                                           uint64_t counter, size_t len, uint8_t *tail,
                                           size_t tail_len)
{
    uint8_t pad[384] = {0};
    salsa20_xor_whole(kernel, state, counter, pad, len);
    stream_xor_pad(kernel, pad, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 384);
}

LOWSTAR_NOINLINE void salsa20_xor_tail_768(Kernel kernel, const salsa20_State *state,
                                           uint64_t counter, size_t len, uint8_t *tail,
                                           size_t tail_len)
{
    uint8_t pad[768] = {0};
    salsa20_xor_whole(kernel, state, counter, pad, len);
    stream_xor_pad(kernel, pad, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 768);
}

LOWSTAR_NOINLINE void salsa20_xor_tail_2048(Kernel kernel, const salsa20_State *state,
                                            uint64_t counter, size_t len, uint8_t *tail,
                                            size_t tail_len)
{
    uint8_t pad[2048] = {0};
    salsa20_xor_whole(kernel, state, counter, pad, len);
    stream_xor_pad(kernel, pad, (const uint8_t *)lowstar_empty(), 0, tail, tail_len);
    lowstar_wipe(pad, 2048);
}

/* XORs `text` with the blocks from `counter` on. The counter wraps around. */
static void salsa20_xor(Kernel kernel, const salsa20_State *state, uint64_t counter, uint8_t *text,
                        size_t text_len)
{
    /* The kernels work in place, on whole batches. What is left goes through a pad. */
    const size_t middle = text_len - salsa20_tail_len(kernel, text_len);
    uint8_t *tail = text + middle;
    const size_t tail_len = text_len - middle;
    if (middle != 0) {
        salsa20_xor_whole(kernel, state, counter, text, middle);
    }
    if (tail_len != 0) {
        const uint64_t counter2 = counter + (uint64_t)(middle / STREAM_BLOCK_LEN);
        const size_t len = salsa20_round_up(
                               kernel,
                               tail_len / STREAM_BLOCK_LEN +
                               (size_t)(tail_len % STREAM_BLOCK_LEN != 0)) * STREAM_BLOCK_LEN;
        if (len <= 64) {
            salsa20_xor_tail_64(kernel, state, counter2, len, tail, tail_len);
        } else if (len >= 65 && len <= 384) {
            salsa20_xor_tail_384(kernel, state, counter2, len, tail, tail_len);
        } else if (len >= 385 && len <= 768) {
            salsa20_xor_tail_768(kernel, state, counter2, len, tail, tail_len);
        } else {
            salsa20_xor_tail_2048(kernel, state, counter2, len, tail, tail_len);
        }
    }
}

static inline void salsa20_state_drop(salsa20_State *self)
{
    lowstar_wipe(self->words, sizeof self->words);
}

/* HSalsa20, from Bernstein's "Extending the Salsa20 nonce". */
static void salsa20_portable_hsalsa20(uint8_t out[32], const uint8_t key[32],
                                      const uint8_t input[16])
{
    uint8_t nonce[8];
    memcpy(nonce, input, 8);
    salsa20_State state;
    salsa20_state_new(&state, key, nonce);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 2; i++) {
        state.words[SALSA20_COUNTER + i] = words_load_word(input, 2 + i);
    }
    salsa20_portable_rounds(state.words);
    uint8_t subkey[32] = {0};
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        words_store_word(subkey, i, state.words[5 * i]);
        words_store_word(subkey, 4 + i, state.words[6 + i]);
    }
    memcpy(out, subkey, 32);
    salsa20_state_drop(&state);
    lowstar_wipe(subkey, 32);
}

/* XSalsa20: the nonce's first 16 bytes derive a key, and its last 8 are Salsa20's nonce. */
static inline void salsa20_state_extended(salsa20_State *state, const uint8_t key[32],
                                          const uint8_t nonce[24])
{
    uint8_t input[16];
    memcpy(input, nonce, 16);
    uint8_t subkey[32];
    salsa20_portable_hsalsa20(subkey, key, input);
    uint8_t next_nonce[8];
    memcpy(next_nonce, nonce + 16, 8);
    salsa20_state_new(state, subkey, next_nonce);
    lowstar_wipe(subkey, 32);
    lowstar_wipe(input, 16);
}

/*
 * =================================================================================================
 * flagstone_primitives::salsa20, for AVX2
 * =================================================================================================
 */

#if LOWSTAR_AVX2
/*
 * The input of a pass's batch.
 *
 * Requires: batch < 2
 */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_vector_input_u32x8(lowstar_u32x8 x[16],
                                                      const salsa20_State *state, uint64_t counter,
                                                      size_t batch)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        x[i] = lowstar_u32x8_splat(state->words[i]);
    }
    /*
     * Word j of each row serves quarter j of the batch, so that `xor_batch` finds blocks in order.
     */
    uint32_t starts[4];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        starts[j] = (uint32_t)((4 * batch + j) * VECTOR_MODEL_U32X8_LANES / 4);
    }
    const lowstar_u32x8 positions =
        lowstar_u32x8_wrapping_add(lowstar_u32x8_splat_row(starts), lowstar_u32x8_row_numbers());
    const lowstar_u32x8 low =
        lowstar_u32x8_wrapping_add(lowstar_u32x8_splat((uint32_t)counter), positions);
    const lowstar_u32x8 carry =
        lowstar_u32x8_bitand(lowstar_u32x8_less_mask(low, positions), lowstar_u32x8_splat(1));
    x[SALSA20_COUNTER] = low;
    x[SALSA20_COUNTER + 1] =
        lowstar_u32x8_wrapping_add(lowstar_u32x8_splat((uint32_t)(counter >> 32)), carry);
}

/* Section 3. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_quarter_round_u32x8(lowstar_u32x8 x[16], size_t a, size_t b,
                                                       size_t c, size_t d)
{
    x[b] = lowstar_u32x8_bitxor(
        x[b], lowstar_u32x8_rotate_left(lowstar_u32x8_wrapping_add(x[a], x[d]), 7));
    x[c] = lowstar_u32x8_bitxor(
        x[c], lowstar_u32x8_rotate_left(lowstar_u32x8_wrapping_add(x[b], x[a]), 9));
    x[d] = lowstar_u32x8_bitxor(
        x[d], lowstar_u32x8_rotate_left(lowstar_u32x8_wrapping_add(x[c], x[b]), 13));
    x[a] = lowstar_u32x8_bitxor(
        x[a], lowstar_u32x8_rotate_left(lowstar_u32x8_wrapping_add(x[d], x[c]), 18));
}

/* Section 5. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_column_round_u32x8(lowstar_u32x8 x[16])
{
    salsa20_quarter_round_u32x8(x, 0, 4, 8, 12);
    salsa20_quarter_round_u32x8(x, 5, 9, 13, 1);
    salsa20_quarter_round_u32x8(x, 10, 14, 2, 6);
    salsa20_quarter_round_u32x8(x, 15, 3, 7, 11);
}

/* Section 4. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_row_round_u32x8(lowstar_u32x8 x[16])
{
    salsa20_quarter_round_u32x8(x, 0, 1, 2, 3);
    salsa20_quarter_round_u32x8(x, 5, 6, 7, 4);
    salsa20_quarter_round_u32x8(x, 10, 11, 8, 9);
    salsa20_quarter_round_u32x8(x, 15, 12, 13, 14);
}

/* Adds a batch's input to its words after the rounds, and XORs the start of `text` with them. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_batch_u32x8(
    const lowstar_u32x8 words[16], const lowstar_u32x8 start[16], uint8_t *text, size_t text_len)
{
    lowstar_u32x8 x[16];
    LOWSTAR_UNROLL
    for (size_t i2 = 0; i2 < 16; i2++) {
        x[i2] = words[i2];
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        x[i] = lowstar_u32x8_wrapping_add(x[i], start[i]);
    }
    lowstar_u32x8 a[4];
    lowstar_u32x8 v[4] = {x[0], x[1], x[2], x[3]};
    vector_transpose_words_u32x8(a, v);
    lowstar_u32x8 b[4];
    lowstar_u32x8 v2[4] = {x[4], x[5], x[6], x[7]};
    vector_transpose_words_u32x8(b, v2);
    lowstar_u32x8 c[4];
    lowstar_u32x8 v3[4] = {x[8], x[9], x[10], x[11]};
    vector_transpose_words_u32x8(c, v3);
    lowstar_u32x8 d[4];
    lowstar_u32x8 v4[4] = {x[12], x[13], x[14], x[15]};
    vector_transpose_words_u32x8(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x8 keystream[4];
        lowstar_u32x8 v5[4] = {a[j], b[j], c[j], d[j]};
        vector_transpose_rows_u32x8(keystream, v5);
        LOWSTAR_UNROLL
        for (size_t k = 0; k < 4; k++) {
            uint8_t *bytes = text + (4 * j + k) * 4 * VECTOR_MODEL_U32X8_LANES;
            const size_t bytes_len = text_len - (4 * j + k) * 4 * VECTOR_MODEL_U32X8_LANES;
            lowstar_u32x8_store(
                lowstar_u32x8_bitxor(lowstar_u32x8_load(bytes, bytes_len), keystream[k]), bytes,
                bytes_len);
        }
        LOWSTAR_WIPE_VECTORS(v5, sizeof v5);
        LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* One pass over one batch or two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_pass_u32x8_2(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    lowstar_u32x8 x[2][16];
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        salsa20_vector_input_u32x8(x[batch], state, counter, batch);
    }
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        LOWSTAR_UNROLL
        for (size_t batch = 0; batch < 2; batch++) {
            salsa20_column_round_u32x8(x[batch]);
        }
        LOWSTAR_UNROLL
        for (size_t batch = 0; batch < 2; batch++) {
            salsa20_row_round_u32x8(x[batch]);
        }
    }
    /* LLVM would not unroll a loop here, and would then keep every word on the stack. */
    lowstar_u32x8 start[16];
    salsa20_vector_input_u32x8(start, state, counter, 0);
    salsa20_vector_xor_batch_u32x8(x[0], start, text, text_len);
    lowstar_u32x8 start2[16];
    salsa20_vector_input_u32x8(start2, state, counter, 1);
    salsa20_vector_xor_batch_u32x8(x[1], start2, text + STREAM_BLOCK_LEN * VECTOR_MODEL_U32X8_LANES,
                                   text_len - STREAM_BLOCK_LEN * VECTOR_MODEL_U32X8_LANES);
    LOWSTAR_WIPE_VECTORS(start2, sizeof start2);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* One pass over one batch or two. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_pass_u32x8_1(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    lowstar_u32x8 x[1][16];
    salsa20_vector_input_u32x8(x[0], state, counter, 0);
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        salsa20_column_round_u32x8(x[0]);
        salsa20_row_round_u32x8(x[0]);
    }
    /* LLVM would not unroll a loop here, and would then keep every word on the stack. */
    lowstar_u32x8 start[16];
    salsa20_vector_input_u32x8(start, state, counter, 0);
    salsa20_vector_xor_batch_u32x8(x[0], start, text, text_len);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* XORs `text`, which is whole batches, with the blocks from `counter` on. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_batches_u32x8(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    const size_t pair_len = 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X8_LANES;
    const size_t pairs = text_len / pair_len;
    for (size_t i = 0; i < pairs; i++) {
        const uint64_t first = counter + (uint64_t)(2 * VECTOR_MODEL_U32X8_LANES * i);
        salsa20_vector_xor_pass_u32x8_2(state, first, text + i * pair_len, pair_len);
    }
    if (pairs * pair_len < text_len) {
        const uint64_t first = counter + (uint64_t)(2 * VECTOR_MODEL_U32X8_LANES * pairs);
        salsa20_vector_xor_pass_u32x8_1(state, first, text + pairs * pair_len,
                                        text_len - pairs * pair_len);
    }
}

LOWSTAR_TARGET_AVX2
static void salsa20_xor_whole_avx2(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                   size_t text_len)
{
    salsa20_vector_xor_batches_u32x8(state, counter, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::salsa20, for AVX512
 * =================================================================================================
 */

#if LOWSTAR_AVX512
/*
 * The input of a pass's batch.
 *
 * Requires: batch < 2
 */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_vector_input_u32x16(lowstar_u32x16 x[16],
                                                       const salsa20_State *state, uint64_t counter,
                                                       size_t batch)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        x[i] = lowstar_u32x16_splat(state->words[i]);
    }
    /*
     * Word j of each row serves quarter j of the batch, so that `xor_batch` finds blocks in order.
     */
    uint32_t starts[4];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        starts[j] = (uint32_t)((4 * batch + j) * VECTOR_MODEL_U32X16_LANES / 4);
    }
    const lowstar_u32x16 positions =
        lowstar_u32x16_wrapping_add(lowstar_u32x16_splat_row(starts), lowstar_u32x16_row_numbers());
    const lowstar_u32x16 low =
        lowstar_u32x16_wrapping_add(lowstar_u32x16_splat((uint32_t)counter), positions);
    const lowstar_u32x16 carry =
        lowstar_u32x16_bitand(lowstar_u32x16_less_mask(low, positions), lowstar_u32x16_splat(1));
    x[SALSA20_COUNTER] = low;
    x[SALSA20_COUNTER + 1] =
        lowstar_u32x16_wrapping_add(lowstar_u32x16_splat((uint32_t)(counter >> 32)), carry);
}

/* Section 3. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_quarter_round_u32x16(lowstar_u32x16 x[16], size_t a, size_t b,
                                                        size_t c, size_t d)
{
    x[b] = lowstar_u32x16_bitxor(
        x[b], lowstar_u32x16_rotate_left(lowstar_u32x16_wrapping_add(x[a], x[d]), 7));
    x[c] = lowstar_u32x16_bitxor(
        x[c], lowstar_u32x16_rotate_left(lowstar_u32x16_wrapping_add(x[b], x[a]), 9));
    x[d] = lowstar_u32x16_bitxor(
        x[d], lowstar_u32x16_rotate_left(lowstar_u32x16_wrapping_add(x[c], x[b]), 13));
    x[a] = lowstar_u32x16_bitxor(
        x[a], lowstar_u32x16_rotate_left(lowstar_u32x16_wrapping_add(x[d], x[c]), 18));
}

/* Section 5. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_column_round_u32x16(lowstar_u32x16 x[16])
{
    salsa20_quarter_round_u32x16(x, 0, 4, 8, 12);
    salsa20_quarter_round_u32x16(x, 5, 9, 13, 1);
    salsa20_quarter_round_u32x16(x, 10, 14, 2, 6);
    salsa20_quarter_round_u32x16(x, 15, 3, 7, 11);
}

/* Section 4. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_row_round_u32x16(lowstar_u32x16 x[16])
{
    salsa20_quarter_round_u32x16(x, 0, 1, 2, 3);
    salsa20_quarter_round_u32x16(x, 5, 6, 7, 4);
    salsa20_quarter_round_u32x16(x, 10, 11, 8, 9);
    salsa20_quarter_round_u32x16(x, 15, 12, 13, 14);
}

/* Adds a batch's input to its words after the rounds, and XORs the start of `text` with them. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_batch_u32x16(
    const lowstar_u32x16 words[16], const lowstar_u32x16 start[16], uint8_t *text, size_t text_len)
{
    lowstar_u32x16 x[16];
    LOWSTAR_UNROLL
    for (size_t i2 = 0; i2 < 16; i2++) {
        x[i2] = words[i2];
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        x[i] = lowstar_u32x16_wrapping_add(x[i], start[i]);
    }
    lowstar_u32x16 a[4];
    lowstar_u32x16 v[4] = {x[0], x[1], x[2], x[3]};
    vector_transpose_words_u32x16(a, v);
    lowstar_u32x16 b[4];
    lowstar_u32x16 v2[4] = {x[4], x[5], x[6], x[7]};
    vector_transpose_words_u32x16(b, v2);
    lowstar_u32x16 c[4];
    lowstar_u32x16 v3[4] = {x[8], x[9], x[10], x[11]};
    vector_transpose_words_u32x16(c, v3);
    lowstar_u32x16 d[4];
    lowstar_u32x16 v4[4] = {x[12], x[13], x[14], x[15]};
    vector_transpose_words_u32x16(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x16 keystream[4];
        lowstar_u32x16 v5[4] = {a[j], b[j], c[j], d[j]};
        vector_transpose_rows_u32x16(keystream, v5);
        LOWSTAR_UNROLL
        for (size_t k = 0; k < 4; k++) {
            uint8_t *bytes = text + (4 * j + k) * 4 * VECTOR_MODEL_U32X16_LANES;
            const size_t bytes_len = text_len - (4 * j + k) * 4 * VECTOR_MODEL_U32X16_LANES;
            lowstar_u32x16_store(
                lowstar_u32x16_bitxor(lowstar_u32x16_load(bytes, bytes_len), keystream[k]), bytes,
                bytes_len);
        }
        LOWSTAR_WIPE_VECTORS(v5, sizeof v5);
        LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* One pass over one batch or two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_pass_u32x16_2(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    lowstar_u32x16 x[2][16];
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        salsa20_vector_input_u32x16(x[batch], state, counter, batch);
    }
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        LOWSTAR_UNROLL
        for (size_t batch = 0; batch < 2; batch++) {
            salsa20_column_round_u32x16(x[batch]);
        }
        LOWSTAR_UNROLL
        for (size_t batch = 0; batch < 2; batch++) {
            salsa20_row_round_u32x16(x[batch]);
        }
    }
    /* LLVM would not unroll a loop here, and would then keep every word on the stack. */
    lowstar_u32x16 start[16];
    salsa20_vector_input_u32x16(start, state, counter, 0);
    salsa20_vector_xor_batch_u32x16(x[0], start, text, text_len);
    lowstar_u32x16 start2[16];
    salsa20_vector_input_u32x16(start2, state, counter, 1);
    salsa20_vector_xor_batch_u32x16(x[1], start2,
                                    text + STREAM_BLOCK_LEN * VECTOR_MODEL_U32X16_LANES,
                                    text_len - STREAM_BLOCK_LEN * VECTOR_MODEL_U32X16_LANES);
    LOWSTAR_WIPE_VECTORS(start2, sizeof start2);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* One pass over one batch or two. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_pass_u32x16_1(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    lowstar_u32x16 x[1][16];
    salsa20_vector_input_u32x16(x[0], state, counter, 0);
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        salsa20_column_round_u32x16(x[0]);
        salsa20_row_round_u32x16(x[0]);
    }
    /* LLVM would not unroll a loop here, and would then keep every word on the stack. */
    lowstar_u32x16 start[16];
    salsa20_vector_input_u32x16(start, state, counter, 0);
    salsa20_vector_xor_batch_u32x16(x[0], start, text, text_len);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* XORs `text`, which is whole batches, with the blocks from `counter` on. */
LOWSTAR_TARGET_AVX512
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_batches_u32x16(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    const size_t pair_len = 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X16_LANES;
    const size_t pairs = text_len / pair_len;
    for (size_t i = 0; i < pairs; i++) {
        const uint64_t first = counter + (uint64_t)(2 * VECTOR_MODEL_U32X16_LANES * i);
        salsa20_vector_xor_pass_u32x16_2(state, first, text + i * pair_len, pair_len);
    }
    if (pairs * pair_len < text_len) {
        const uint64_t first = counter + (uint64_t)(2 * VECTOR_MODEL_U32X16_LANES * pairs);
        salsa20_vector_xor_pass_u32x16_1(state, first, text + pairs * pair_len,
                                         text_len - pairs * pair_len);
    }
}

LOWSTAR_TARGET_AVX512
static void salsa20_xor_whole_avx512(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                     size_t text_len)
{
    salsa20_vector_xor_batches_u32x16(state, counter, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::salsa20, for NEON
 * =================================================================================================
 */

#if LOWSTAR_NEON
/*
 * The input of a pass's batch.
 *
 * Requires: batch < 2
 */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_vector_input_u32x4(lowstar_u32x4 x[16],
                                                      const salsa20_State *state, uint64_t counter,
                                                      size_t batch)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        x[i] = lowstar_u32x4_splat(state->words[i]);
    }
    /*
     * Word j of each row serves quarter j of the batch, so that `xor_batch` finds blocks in order.
     */
    uint32_t starts[4];
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        starts[j] = (uint32_t)((4 * batch + j) * VECTOR_MODEL_U32X4_LANES / 4);
    }
    const lowstar_u32x4 positions =
        lowstar_u32x4_wrapping_add(lowstar_u32x4_splat_row(starts), lowstar_u32x4_row_numbers());
    const lowstar_u32x4 low =
        lowstar_u32x4_wrapping_add(lowstar_u32x4_splat((uint32_t)counter), positions);
    const lowstar_u32x4 carry =
        lowstar_u32x4_bitand(lowstar_u32x4_less_mask(low, positions), lowstar_u32x4_splat(1));
    x[SALSA20_COUNTER] = low;
    x[SALSA20_COUNTER + 1] =
        lowstar_u32x4_wrapping_add(lowstar_u32x4_splat((uint32_t)(counter >> 32)), carry);
}

/* Section 3. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_quarter_round_u32x4(lowstar_u32x4 x[16], size_t a, size_t b,
                                                       size_t c, size_t d)
{
    x[b] = lowstar_u32x4_bitxor(
        x[b], lowstar_u32x4_rotate_left(lowstar_u32x4_wrapping_add(x[a], x[d]), 7));
    x[c] = lowstar_u32x4_bitxor(
        x[c], lowstar_u32x4_rotate_left(lowstar_u32x4_wrapping_add(x[b], x[a]), 9));
    x[d] = lowstar_u32x4_bitxor(
        x[d], lowstar_u32x4_rotate_left(lowstar_u32x4_wrapping_add(x[c], x[b]), 13));
    x[a] = lowstar_u32x4_bitxor(
        x[a], lowstar_u32x4_rotate_left(lowstar_u32x4_wrapping_add(x[d], x[c]), 18));
}

/* Section 5. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_column_round_u32x4(lowstar_u32x4 x[16])
{
    salsa20_quarter_round_u32x4(x, 0, 4, 8, 12);
    salsa20_quarter_round_u32x4(x, 5, 9, 13, 1);
    salsa20_quarter_round_u32x4(x, 10, 14, 2, 6);
    salsa20_quarter_round_u32x4(x, 15, 3, 7, 11);
}

/* Section 4. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_row_round_u32x4(lowstar_u32x4 x[16])
{
    salsa20_quarter_round_u32x4(x, 0, 1, 2, 3);
    salsa20_quarter_round_u32x4(x, 5, 6, 7, 4);
    salsa20_quarter_round_u32x4(x, 10, 11, 8, 9);
    salsa20_quarter_round_u32x4(x, 15, 12, 13, 14);
}

/* Adds a batch's input to its words after the rounds, and XORs the start of `text` with them. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_batch_u32x4(
    const lowstar_u32x4 words[16], const lowstar_u32x4 start[16], uint8_t *text, size_t text_len)
{
    lowstar_u32x4 x[16];
    LOWSTAR_UNROLL
    for (size_t i2 = 0; i2 < 16; i2++) {
        x[i2] = words[i2];
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 16; i++) {
        x[i] = lowstar_u32x4_wrapping_add(x[i], start[i]);
    }
    lowstar_u32x4 a[4];
    lowstar_u32x4 v[4] = {x[0], x[1], x[2], x[3]};
    vector_transpose_words_u32x4(a, v);
    lowstar_u32x4 b[4];
    lowstar_u32x4 v2[4] = {x[4], x[5], x[6], x[7]};
    vector_transpose_words_u32x4(b, v2);
    lowstar_u32x4 c[4];
    lowstar_u32x4 v3[4] = {x[8], x[9], x[10], x[11]};
    vector_transpose_words_u32x4(c, v3);
    lowstar_u32x4 d[4];
    lowstar_u32x4 v4[4] = {x[12], x[13], x[14], x[15]};
    vector_transpose_words_u32x4(d, v4);
    LOWSTAR_UNROLL
    for (size_t j = 0; j < 4; j++) {
        lowstar_u32x4 keystream[4];
        keystream[0] = a[j];
        keystream[1] = b[j];
        keystream[2] = c[j];
        keystream[3] = d[j];
        vector_transpose_rows_u32x4(keystream);
        LOWSTAR_UNROLL
        for (size_t k = 0; k < 4; k++) {
            uint8_t *bytes = text + (4 * j + k) * 4 * VECTOR_MODEL_U32X4_LANES;
            const size_t bytes_len = text_len - (4 * j + k) * 4 * VECTOR_MODEL_U32X4_LANES;
            lowstar_u32x4_store(
                lowstar_u32x4_bitxor(lowstar_u32x4_load(bytes, bytes_len), keystream[k]), bytes,
                bytes_len);
        }
        LOWSTAR_WIPE_VECTORS(keystream, sizeof keystream);
    }
    LOWSTAR_WIPE_VECTORS(v4, sizeof v4);
    LOWSTAR_WIPE_VECTORS(d, sizeof d);
    LOWSTAR_WIPE_VECTORS(v3, sizeof v3);
    LOWSTAR_WIPE_VECTORS(c, sizeof c);
    LOWSTAR_WIPE_VECTORS(v2, sizeof v2);
    LOWSTAR_WIPE_VECTORS(b, sizeof b);
    LOWSTAR_WIPE_VECTORS(v, sizeof v);
    LOWSTAR_WIPE_VECTORS(a, sizeof a);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* One pass over one batch or two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_pass_u32x4_2(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    lowstar_u32x4 x[2][16];
    LOWSTAR_UNROLL
    for (size_t batch = 0; batch < 2; batch++) {
        salsa20_vector_input_u32x4(x[batch], state, counter, batch);
    }
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        LOWSTAR_UNROLL
        for (size_t batch = 0; batch < 2; batch++) {
            salsa20_column_round_u32x4(x[batch]);
        }
        LOWSTAR_UNROLL
        for (size_t batch = 0; batch < 2; batch++) {
            salsa20_row_round_u32x4(x[batch]);
        }
    }
    /* LLVM would not unroll a loop here, and would then keep every word on the stack. */
    lowstar_u32x4 start[16];
    salsa20_vector_input_u32x4(start, state, counter, 0);
    salsa20_vector_xor_batch_u32x4(x[0], start, text, text_len);
    lowstar_u32x4 start2[16];
    salsa20_vector_input_u32x4(start2, state, counter, 1);
    salsa20_vector_xor_batch_u32x4(x[1], start2, text + STREAM_BLOCK_LEN * VECTOR_MODEL_U32X4_LANES,
                                   text_len - STREAM_BLOCK_LEN * VECTOR_MODEL_U32X4_LANES);
    LOWSTAR_WIPE_VECTORS(start2, sizeof start2);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* One pass over one batch or two. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_pass_u32x4_1(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    lowstar_u32x4 x[1][16];
    salsa20_vector_input_u32x4(x[0], state, counter, 0);
    for (size_t i = 0; i < SALSA20_DOUBLE_ROUNDS; i++) {
        salsa20_column_round_u32x4(x[0]);
        salsa20_row_round_u32x4(x[0]);
    }
    /* LLVM would not unroll a loop here, and would then keep every word on the stack. */
    lowstar_u32x4 start[16];
    salsa20_vector_input_u32x4(start, state, counter, 0);
    salsa20_vector_xor_batch_u32x4(x[0], start, text, text_len);
    LOWSTAR_WIPE_VECTORS(start, sizeof start);
    LOWSTAR_WIPE_VECTORS(x, sizeof x);
}

/* XORs `text`, which is whole batches, with the blocks from `counter` on. */
LOWSTAR_TARGET_NEON
LOWSTAR_KERNEL_INLINE void salsa20_vector_xor_batches_u32x4(
    const salsa20_State *state, uint64_t counter, uint8_t *text, size_t text_len)
{
    const size_t pair_len = 2 * STREAM_BLOCK_LEN * VECTOR_MODEL_U32X4_LANES;
    const size_t pairs = text_len / pair_len;
    for (size_t i = 0; i < pairs; i++) {
        const uint64_t first = counter + (uint64_t)(2 * VECTOR_MODEL_U32X4_LANES * i);
        salsa20_vector_xor_pass_u32x4_2(state, first, text + i * pair_len, pair_len);
    }
    if (pairs * pair_len < text_len) {
        const uint64_t first = counter + (uint64_t)(2 * VECTOR_MODEL_U32X4_LANES * pairs);
        salsa20_vector_xor_pass_u32x4_1(state, first, text + pairs * pair_len,
                                        text_len - pairs * pair_len);
    }
}

LOWSTAR_TARGET_NEON
static void salsa20_xor_whole_neon(const salsa20_State *state, uint64_t counter, uint8_t *text,
                                   size_t text_len)
{
    salsa20_vector_xor_batches_u32x4(state, counter, text, text_len);
}
#endif

/*
 * =================================================================================================
 * flagstone_primitives::x25519
 * =================================================================================================
 */

/* (A - 2) / 4, for the curve's coefficient A = 486662. */
#define X25519_A24 121665
/* The u-coordinate of the base point. */
#define X25519_BASE_POINT 9

/* The bits in a limb. */
#define X25519_FIELD_LIMB_BITS 51
#define X25519_FIELD_LIMB_MASK UINT64_C(0x07ffffffffffff)

/* A field element. Limb i has weight 2^(51 i). */
typedef struct x25519_field_Element {
    uint64_t limbs[5];
} x25519_field_Element;

/*
 * The points n * P and (n + 1) * P as fractions x / z, where n is the scalar's bits so far. They
 * stand in the other order if the last of those bits was set.
 */
typedef struct x25519_Ladder {
    x25519_field_Element x2;
    x25519_field_Element z2;
    x25519_field_Element x3;
    x25519_field_Element z3;
} x25519_Ladder;

typedef struct Option_array_U8_32 {
    flagstone_private_option_tag tag;
    uint8_t some[32];
} Option_array_U8_32;

static const x25519_field_Element X25519_FIELD_ELEMENT_ZERO = {.limbs = {0}};

static const x25519_field_Element X25519_FIELD_ELEMENT_ONE = {.limbs = {1, 0, 0, 0, 0}};

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
static void x25519_multiple_avx2(uint8_t k[32], x25519_field_Element x1, x25519_Ladder *ladder);
#endif

LOWSTAR_INLINE uint64_t x25519_field_low_limb(uint64_t word)
{
    return word & X25519_FIELD_LIMB_MASK;
}

/* Reads 255 bits, and ignores the last. */
static void x25519_field_element_from_bytes(x25519_field_Element *out, const uint8_t bytes[32])
{
    *out = (x25519_field_Element){
        .limbs = {
            x25519_field_low_limb(words_load_u64(bytes, 0)),
            x25519_field_low_limb(words_load_u64(bytes, 6) >> 3),
            x25519_field_low_limb(words_load_u64(bytes, 12) >> 6),
            x25519_field_low_limb(words_load_u64(bytes, 19) >> 1),
            x25519_field_low_limb(words_load_u64(bytes, 24) >> 12),
        },
    };
}

/* Bit `t` of `k`, in the lowest place. */
LOWSTAR_INLINE uint64_t x25519_bit(const uint8_t k[32], size_t t)
{
    return ((uint64_t)k[t / 8] >> (uint32_t)(t % 8)) & 1;
}

/*
 * 1 if bit `t` of `k` differs from the one above it, and otherwise 0.
 *
 * Requires: t < 255
 */
LOWSTAR_INLINE uint64_t x25519_swap_bit(const uint8_t k[32], size_t t)
{
    return x25519_bit(k, t) ^ x25519_bit(k, t + 1);
}

LOWSTAR_INLINE void x25519_field_element_swap_if(Mask choice, x25519_field_Element *a,
                                                 x25519_field_Element *b)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        const uint64_t first = a->limbs[i];
        const uint64_t second = b->limbs[i];
        a->limbs[i] = mask_select(choice, second, first);
        b->limbs[i] = mask_select(choice, first, second);
    }
}

LOWSTAR_INLINE x25519_field_Element x25519_field_element_plus(
    const x25519_field_Element *self, const x25519_field_Element *other)
{
    x25519_field_Element sum = X25519_FIELD_ELEMENT_ZERO;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        sum.limbs[i] = self->limbs[i] + other->limbs[i];
    }
    return sum;
}

/* Adds 4p first, so that no limb goes below zero. */
LOWSTAR_INLINE x25519_field_Element x25519_field_element_minus(
    const x25519_field_Element *self, const x25519_field_Element *other)
{
    x25519_field_Element difference = X25519_FIELD_ELEMENT_ZERO;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        const uint64_t limb_of_p = i == 0 ? X25519_FIELD_LIMB_MASK - 18 : X25519_FIELD_LIMB_MASK;
        difference.limbs[i] = self->limbs[i] + 4 * limb_of_p - other->limbs[i];
    }
    return difference;
}

/* Turns a and b into a + b and a - b. */
LOWSTAR_INLINE void x25519_field_element_butterfly(x25519_field_Element *a, x25519_field_Element *b)
{
    const x25519_field_Element sum = x25519_field_element_plus(a, b);
    *b = x25519_field_element_minus(a, b);
    *a = sum;
}

LOWSTAR_INLINE uint64_t x25519_field_times19(uint64_t word)
{
    return lowstar_mul_u64(word, 19);
}

/* The five carries run side by side, which leaves each limb a little over its width. */
LOWSTAR_INLINE void x25519_field_carry_limbs(uint64_t h[5])
{
    uint64_t carry = x25519_field_times19(h[4] >> X25519_FIELD_LIMB_BITS);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        const uint64_t limb = h[i];
        h[i] = x25519_field_low_limb(limb) + carry;
        carry = limb >> X25519_FIELD_LIMB_BITS;
    }
}

/* Carries twice: into words, then into tight limbs. */
LOWSTAR_INLINE x25519_field_Element x25519_field_carry_wide(const lowstar_u128 d[5])
{
    x25519_field_Element out = X25519_FIELD_ELEMENT_ZERO;
    out.limbs[0] = x25519_field_low_limb(lowstar_low(d[0])) +
                   x25519_field_times19(
                       lowstar_low(lowstar_shr_u128(d[4], X25519_FIELD_LIMB_BITS)));
    LOWSTAR_UNROLL
    for (size_t i = 1; i < 5; i++) {
        out.limbs[i] = x25519_field_low_limb(lowstar_low(d[i])) +
                       lowstar_low(lowstar_shr_u128(d[i - 1], X25519_FIELD_LIMB_BITS));
    }
    x25519_field_carry_limbs(out.limbs);
    return out;
}

LOWSTAR_INLINE x25519_field_Element x25519_field_element_times(
    const x25519_field_Element *self, const x25519_field_Element *other)
{
    const uint64_t *a = self->limbs;
    const uint64_t *b = other->limbs;
    lowstar_u128 sums[5] = {lowstar_widen(0)};
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 5; k++) {
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 5; i++) {
            /* 2^255 = 19 modulo p, so a product past the top limb wraps around, times 19. */
            const uint64_t factor = i <= k ? b[k - i] : x25519_field_times19(b[5 + k - i]);
            sums[k] = lowstar_add_u128(sums[k], lowstar_mul_wide(a[i], factor));
        }
    }
    return x25519_field_carry_wide(sums);
}

LOWSTAR_INLINE x25519_field_Element x25519_field_element_square(const x25519_field_Element *self)
{
    const uint64_t *a = self->limbs;
    lowstar_u128 sums[5] = {lowstar_widen(0)};
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 5; k++) {
        LOWSTAR_UNROLL
        for (size_t i = 0; i < 5; i++) {
            const size_t j = i <= k ? k - i : 5 + k - i;
            if (i <= j) {
                const uint64_t left = i < j ? a[i] + a[i] : a[i];
                const uint64_t right = i <= k ? a[j] : x25519_field_times19(a[j]);
                sums[k] = lowstar_add_u128(sums[k], lowstar_mul_wide(left, right));
            }
        }
    }
    return x25519_field_carry_wide(sums);
}

/* Makes x3 and z3 from A, B, C and D. */
LOWSTAR_INLINE void x25519_ladder_add(x25519_Ladder *self, const x25519_field_Element *x1)
{
    const x25519_field_Element da = x25519_field_element_times(&self->z3, &self->x2);
    const x25519_field_Element cb = x25519_field_element_times(&self->x3, &self->z2);
    const x25519_field_Element element = x25519_field_element_plus(&da, &cb);
    self->x3 = x25519_field_element_square(&element);
    const x25519_field_Element element2 = x25519_field_element_minus(&da, &cb);
    const x25519_field_Element element3 = x25519_field_element_square(&element2);
    self->z3 = x25519_field_element_times(&element3, x1);
}

LOWSTAR_INLINE x25519_field_Element x25519_field_element_times_small(
    const x25519_field_Element *self, uint32_t factor)
{
    lowstar_u128 products[5];
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        products[i] = lowstar_mul_wide(self->limbs[i], (uint64_t)factor);
    }
    return x25519_field_carry_wide(products);
}

/* Makes x2 and z2 from A and B. */
LOWSTAR_INLINE void x25519_ladder_double(x25519_Ladder *self)
{
    const x25519_field_Element aa = x25519_field_element_square(&self->x2);
    const x25519_field_Element bb = x25519_field_element_square(&self->z2);
    const x25519_field_Element e = x25519_field_element_minus(&aa, &bb);
    self->x2 = x25519_field_element_times(&aa, &bb);
    const x25519_field_Element element = x25519_field_element_times_small(&e, X25519_A24);
    const x25519_field_Element element2 = x25519_field_element_plus(&aa, &element);
    self->z2 = x25519_field_element_times(&e, &element2);
}

/* Swaps the points if `swap` is 1, then doubles the first and adds it to the second. */
LOWSTAR_INLINE void x25519_ladder_step(x25519_Ladder *self, const x25519_field_Element *x1,
                                       uint64_t swap)
{
    const Mask swap2 = mask_from_bit(swap);
    x25519_field_element_swap_if(swap2, &self->x2, &self->x3);
    x25519_field_element_swap_if(swap2, &self->z2, &self->z3);
    /* To keep the stack small, the RFC's A, B, C and D take the places of x2, z2, x3 and z3. */
    x25519_field_element_butterfly(&self->x2, &self->z2);
    x25519_field_element_butterfly(&self->x3, &self->z3);
    x25519_ladder_add(self, x1);
    x25519_ladder_double(self);
}

/* Takes in every bit of `k`, from the top. */
LOWSTAR_INLINE void x25519_ladder_climb(x25519_Ladder *self, const uint8_t k[32],
                                        const x25519_field_Element *x1)
{
    for (size_t i = 0; i < 255; i++) {
        x25519_ladder_step(self, x1, x25519_swap_bit(k, 254 - i));
    }
}

/* Squares `bits` times, then multiplies by `low`. */
static void x25519_field_element_shift_in(x25519_field_Element *self, size_t bits,
                                          const x25519_field_Element *low)
{
    for (size_t i = 0; i < bits; i++) {
        *self = x25519_field_element_square(self);
    }
    *self = x25519_field_element_times(self, low);
}

/* The power p - 2, which is the inverse, or zero for zero. */
static void x25519_field_element_invert(x25519_field_Element *ones,
                                        const x25519_field_Element *self)
{
    /*
     * `onesN` is the power 2^N - 1, and p - 2 = (2^250 - 1) * 2^5 + 11. Working in place keeps
     * the stack small.
     */
    x25519_field_Element power9 = *self;
    x25519_field_Element power11 = *self;
    x25519_field_element_shift_in(&power9, 3, self);
    x25519_field_element_shift_in(&power11, 1, &power9);
    *ones = power11;
    x25519_field_element_shift_in(ones, 1, &power9);
    x25519_field_Element so_far = *ones;
    x25519_field_element_shift_in(ones, 5, &so_far);
    x25519_field_Element ones10 = *ones;
    x25519_field_element_shift_in(ones, 10, &ones10);
    so_far = *ones;
    x25519_field_element_shift_in(ones, 20, &so_far);
    x25519_field_element_shift_in(ones, 10, &ones10);
    x25519_field_Element ones50 = *ones;
    x25519_field_element_shift_in(ones, 50, &ones50);
    so_far = *ones;
    x25519_field_element_shift_in(ones, 100, &so_far);
    x25519_field_element_shift_in(ones, 50, &ones50);
    x25519_field_element_shift_in(ones, 5, &power11);
    lowstar_wipe(&ones50, sizeof ones50);
    lowstar_wipe(&ones10, sizeof ones10);
    lowstar_wipe(&so_far, sizeof so_far);
    lowstar_wipe(&power11, sizeof power11);
    lowstar_wipe(&power9, sizeof power9);
}

static inline void x25519_ladder_drop(x25519_Ladder *self)
{
    lowstar_wipe(self->x2.limbs, sizeof self->x2.limbs);
    lowstar_wipe(self->z2.limbs, sizeof self->z2.limbs);
    lowstar_wipe(self->x3.limbs, sizeof self->x3.limbs);
    lowstar_wipe(self->z3.limbs, sizeof self->z3.limbs);
}

/* The u-coordinate of `scalar` times `point`. */
static void x25519_multiple(x25519_field_Element *out, const uint8_t scalar[32],
                            const uint8_t point[32])
{
    uint8_t k[32];
    memcpy(k, scalar, 32);
    k[0] &= 248;
    k[31] = (uint8_t)((k[31] & 127) | 64);

    x25519_field_Element x1;
    x25519_field_element_from_bytes(&x1, point);
    x25519_Ladder ladder = {
        .x2 = X25519_FIELD_ELEMENT_ONE, .z2 = X25519_FIELD_ELEMENT_ZERO, .x3 = x1,
        .z3 = X25519_FIELD_ELEMENT_ONE,
    };
    if (cpu_avx2_detect() == FLAGSTONE_PRIVATE_OPTION_SOME) {
#if LOWSTAR_AVX2
        x25519_multiple_avx2(k, x1, &ladder);
#else
        (void)k, (void)x1, (void)ladder;
        LOWSTAR_TRAP();
#endif
    } else {
        x25519_ladder_climb(&ladder, k, &x1);
    }
    lowstar_wipe(k, 32);
    /* The last bit is clear, so the points end in their first order. */
    x25519_field_Element element;
    x25519_field_element_invert(&element, &ladder.z2);
    *out = x25519_field_element_times(&ladder.x2, &element);
    x25519_ladder_drop(&ladder);
    lowstar_wipe(&element, sizeof element);
    lowstar_wipe(&ladder, sizeof ladder);
    lowstar_wipe(&x1, sizeof x1);
    lowstar_wipe(k, 32);
}

/* The one encoding that is below p. */
LOWSTAR_NOINLINE void x25519_field_element_to_bytes(uint8_t bytes[32],
                                                    const x25519_field_Element *self)
{
    uint64_t h[5];
    memcpy(h, self->limbs, sizeof h);
    x25519_field_carry_limbs(h);
    /* Now h < 2p. So h >= p just when h + 19 reaches 2^255, and then h - p is its low bits. */
    uint64_t too_big = 19;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        too_big = (h[i] + too_big) >> X25519_FIELD_LIMB_BITS;
    }
    uint64_t carry = x25519_field_times19(too_big);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        const uint64_t sum = h[i] + carry;
        h[i] = x25519_field_low_limb(sum);
        carry = sum >> X25519_FIELD_LIMB_BITS;
    }

    lowstar_store_le_u64(bytes, h[0] | (h[1] << 51));
    lowstar_store_le_u64(bytes + 8, (h[1] >> 13) | (h[2] << 38));
    lowstar_store_le_u64(bytes + 16, (h[2] >> 26) | (h[3] << 25));
    lowstar_store_le_u64(bytes + 24, (h[3] >> 39) | (h[4] << 12));
}

static void x25519_multiply(uint8_t bytes[32], const uint8_t scalar[32], const uint8_t point[32])
{
    x25519_field_Element element;
    x25519_multiple(&element, scalar, point);
    x25519_field_element_to_bytes(bytes, &element);
    lowstar_wipe(&element, sizeof element);
}

/* The public key of `scalar`. */
static void x25519_public_key(uint8_t out[32], const uint8_t scalar[32])
{
    uint8_t base[32] = {0};
    base[0] = X25519_BASE_POINT;
    x25519_multiply(out, scalar, base);
    lowstar_wipe(base, 32);
}

/* The shared secret, unless it is all zeros (RFC 7748, section 6.1). The caller must wipe it. */
static void x25519_shared_secret(Option_array_U8_32 *out, const uint8_t scalar[32],
                                 const uint8_t point[32])
{
    uint8_t secret[32];
    x25519_multiply(secret, scalar, point);
    uint64_t bits = 0;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        bits |= words_load_u64(secret, 8 * i);
    }
    /* Whether it is zero depends on the point alone, which is public. */
    if (lowstar_declassify_u64(mask_is_zero(bits).bits) != 0) {
        *out = (Option_array_U8_32){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
        lowstar_wipe(secret, 32);
        return;
    }
    out->tag = FLAGSTONE_PRIVATE_OPTION_SOME;
    memcpy(out->some, secret, 32);
    lowstar_wipe(secret, 32);
}

/*
 * =================================================================================================
 * flagstone_primitives::x25519, for AVX2
 * =================================================================================================
 */

#if LOWSTAR_AVX2
/*
 * Four field elements. Limb i has 26 bits if i is even and 25 if it is odd, so its weight is 2 to
 * the power 25.5 i, rounded up.
 *
 * A product's limbs are *tight*: less than 2^18 over their width. Those of a sum or difference of
 * tight elements are *loose*: below 3.25 times their width's limit, so 19 times one fits 32 bits.
 */
typedef struct x25519_vector_Quad_u64x4 {
    lowstar_u64x4 limbs[10];
} x25519_vector_Quad_u64x4;
#endif

#if LOWSTAR_AVX2
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE lowstar_u64x4 x25519_vector_splat_u64x4(uint64_t number)
{
    return lowstar_u64x4_splat(number);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE uint32_t x25519_vector_limb_bits(size_t i)
{
    if (i % 2 == 1) {
        return 25;
    }
    return 26;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE uint64_t x25519_vector_limb_mask(size_t i)
{
    return ((uint64_t)1 << x25519_vector_limb_bits(i)) - 1;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void x25519_vector_quad_carry_limb_u64x4(
    x25519_vector_Quad_u64x4 *self, size_t i)
{
    self->limbs[i + 1] = lowstar_u64x4_add(
        self->limbs[i + 1], lowstar_u64x4_shr(self->limbs[i], x25519_vector_limb_bits(i)));
    self->limbs[i] =
        lowstar_u64x4_bitand(self->limbs[i], x25519_vector_splat_u64x4(x25519_vector_limb_mask(i)));
}

/* Makes the limbs tight. Two chains of carries run side by side, from limbs 0 and 5. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void x25519_vector_quad_carry_u64x4(x25519_vector_Quad_u64x4 *self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        x25519_vector_quad_carry_limb_u64x4(self, i);
        x25519_vector_quad_carry_limb_u64x4(self, 5 + i);
    }
    x25519_vector_quad_carry_limb_u64x4(self, 4);
    const lowstar_u64x4 over = lowstar_u64x4_shr(self->limbs[9], x25519_vector_limb_bits(9));
    self->limbs[9] =
        lowstar_u64x4_bitand(self->limbs[9], x25519_vector_splat_u64x4(x25519_vector_limb_mask(9)));
    self->limbs[0] = lowstar_u64x4_add(
        lowstar_u64x4_add(lowstar_u64x4_add(self->limbs[0], over), lowstar_u64x4_shl(over, 1)),
        lowstar_u64x4_shl(over, 4));
    x25519_vector_quad_carry_limb_u64x4(self, 5);
    x25519_vector_quad_carry_limb_u64x4(self, 0);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_new_u64x4(
    const x25519_field_Element elements[4])
{
    x25519_vector_Quad_u64x4 quad;
    const lowstar_u64x4 vector = x25519_vector_splat_u64x4(0);
    LOWSTAR_UNROLL
    for (size_t k = 0; k < 10; k++) {
        quad.limbs[k] = vector;
    }
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        lowstar_u64x4 pair = x25519_vector_splat_u64x4(0);
        LOWSTAR_UNROLL
        for (size_t j = 0; j < 4; j++) {
            pair = lowstar_u64x4_blend(pair, lowstar_u64x4_splat(elements[j].limbs[i]),
                                       (uint8_t)(1 << j));
        }
        quad.limbs[2 * i] =
            lowstar_u64x4_bitand(pair, x25519_vector_splat_u64x4(x25519_vector_limb_mask(0)));
        quad.limbs[2 * i + 1] = lowstar_u64x4_shr(pair, x25519_vector_limb_bits(0));
    }
    x25519_vector_quad_carry_u64x4(&quad);
    return quad;
}

/*
 * (a + b, a - b, c + d, c - d) from (a, b, c, d). A difference has 2p added, so that no limb
 * goes below zero.
 */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_butterfly_u64x4(
    x25519_vector_Quad_u64x4 self)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 10; i++) {
        const uint64_t limb_of_p =
            i == 0 ? x25519_vector_limb_mask(i) - 18 : x25519_vector_limb_mask(i);
        const lowstar_u64x4 limb = self.limbs[i];
        const lowstar_u64x4 negated =
            lowstar_u64x4_sub(x25519_vector_splat_u64x4(2 * limb_of_p), limb);
        self.limbs[i] = lowstar_u64x4_add(lowstar_u64x4_exchange(limb, 1),
                                          lowstar_u64x4_blend(limb, negated, 0x0a));
    }
    return self;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_swap_halves_if_u64x4(
    x25519_vector_Quad_u64x4 self, Mask swap)
{
    const uint64_t ones = UINT64_MAX;
    const lowstar_u64x4 moved = lowstar_u64x4_splat(mask_select(swap, ones, 0));
    const lowstar_u64x4 kept = lowstar_u64x4_splat(mask_select(swap, 0, ones));
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 10; i++) {
        self.limbs[i] = lowstar_u64x4_bitor(
            lowstar_u64x4_bitand(lowstar_u64x4_exchange(self.limbs[i], 2), moved),
            lowstar_u64x4_bitand(self.limbs[i], kept));
    }
    return self;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_exchange_u64x4(
    x25519_vector_Quad_u64x4 self, size_t distance)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 10; i++) {
        self.limbs[i] = lowstar_u64x4_exchange(self.limbs[i], distance);
    }
    return self;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_blend_u64x4(
    x25519_vector_Quad_u64x4 self, const x25519_vector_Quad_u64x4 *other, uint8_t from_other)
{
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 10; i++) {
        self.limbs[i] = lowstar_u64x4_blend(self.limbs[i], other->limbs[i], from_other);
    }
    return self;
}

/* Adds the one of them that has limb `i` of `a`. A square takes each pair once, and doubles it. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void x25519_vector_quad_add_product_u64x4(
    x25519_vector_Quad_u64x4 *self, const x25519_vector_Quad_u64x4 *a,
    const x25519_vector_Quad_u64x4 *b, const x25519_vector_Quad_u64x4 *wrapped, bool is_square,
    size_t k, size_t i)
{
    const size_t j = i <= k ? k - i : 10 + k - i;
    if (!is_square || i <= j) {
        /* The weights of two odd limbs were both rounded up, so their product counts twice. */
        const uint32_t doublings = (uint32_t)(i % 2 * (j % 2)) + (uint32_t)(is_square && i < j);
        lowstar_u64x4 right;
        if (i <= k) {
            right = b->limbs[j];
        } else {
            right = wrapped->limbs[j];
        }
        self->limbs[k] = lowstar_u64x4_add_mul32(self->limbs[k],
                                                 lowstar_u64x4_shl(a->limbs[i], doublings), right);
    }
}

/* Adds the products that have the weight of limb `k`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void x25519_vector_quad_add_column_u64x4(
    x25519_vector_Quad_u64x4 *self, const x25519_vector_Quad_u64x4 *a,
    const x25519_vector_Quad_u64x4 *b, const x25519_vector_Quad_u64x4 *wrapped, bool is_square,
    size_t k)
{
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 0);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 1);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 2);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 3);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 4);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 5);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 6);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 7);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 8);
    x25519_vector_quad_add_product_u64x4(self, a, b, wrapped, is_square, k, 9);
}

/* The product, before any carry. If it `is_square`, then `other` is `self`. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_sum_products_u64x4(
    const x25519_vector_Quad_u64x4 *self, const x25519_vector_Quad_u64x4 *other, bool is_square)
{
    /* 2^255 = 19 modulo p, so a product past the top limb wraps around, times 19. */
    x25519_vector_Quad_u64x4 wrapped = *other;
    LOWSTAR_UNROLL
    for (size_t j = 1; j < 10; j++) {
        wrapped.limbs[j] = lowstar_u64x4_add_mul32(x25519_vector_splat_u64x4(0),
                                                   x25519_vector_splat_u64x4(19), other->limbs[j]);
    }
    x25519_vector_Quad_u64x4 sum;
    const lowstar_u64x4 vector = x25519_vector_splat_u64x4(0);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 10; i++) {
        sum.limbs[i] = vector;
    }
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 0);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 1);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 2);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 3);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 4);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 5);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 6);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 7);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 8);
    x25519_vector_quad_add_column_u64x4(&sum, self, other, &wrapped, is_square, 9);
    return sum;
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_times_u64x4(
    const x25519_vector_Quad_u64x4 *self, const x25519_vector_Quad_u64x4 *other)
{
    x25519_vector_Quad_u64x4 product = x25519_vector_quad_sum_products_u64x4(self, other, false);
    x25519_vector_quad_carry_u64x4(&product);
    return product;
}

/* (e, f + a24 b, c^2, d^2), from (a, b, c, d) and an `addend` that starts with e and f. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_quad_square_upper_u64x4(
    const x25519_vector_Quad_u64x4 *self, const x25519_vector_Quad_u64x4 *addend)
{
    x25519_vector_Quad_u64x4 out = x25519_vector_quad_sum_products_u64x4(self, self, true);
    const lowstar_u64x4 factor =
        lowstar_u64x4_blend(x25519_vector_splat_u64x4(0), x25519_vector_splat_u64x4(X25519_A24), 2);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 10; i++) {
        const lowstar_u64x4 lower =
            lowstar_u64x4_add_mul32(addend->limbs[i], factor, self->limbs[i]);
        out.limbs[i] = lowstar_u64x4_blend(out.limbs[i], lower, 3);
    }
    x25519_vector_quad_carry_u64x4(&out);
    return out;
}

/*
 * Swaps the points if `swap` is 1, then doubles the first and adds it to the second. `scales` is
 * (1, 1, 1, x1). The comments give each value's lanes, in RFC 7748's names.
 */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE x25519_vector_Quad_u64x4 x25519_vector_step_u64x4(
    const x25519_vector_Quad_u64x4 *points, const x25519_vector_Quad_u64x4 *scales, uint64_t swap)
{
    /* (A, B, C, D) */
    const x25519_vector_Quad_u64x4 sums = x25519_vector_quad_butterfly_u64x4(
        x25519_vector_quad_swap_halves_if_u64x4(*points, mask_from_bit(swap)));
    /* (AA, BB, CB, DA) */
    const x25519_vector_Quad_u64x4 quad = x25519_vector_quad_exchange_u64x4(sums, 3);
    const x25519_vector_Quad_u64x4 quad2 = x25519_vector_quad_blend_u64x4(sums, &quad, 0x0c);
    const x25519_vector_Quad_u64x4 products = x25519_vector_quad_times_u64x4(&sums, &quad2);
    /* (AA + BB, E, CB + DA, CB - DA) */
    const x25519_vector_Quad_u64x4 mixed = x25519_vector_quad_butterfly_u64x4(products);
    /* (BB, AA + a24 E, (CB + DA)^2, (CB - DA)^2) */
    const x25519_vector_Quad_u64x4 quad3 = x25519_vector_quad_exchange_u64x4(products, 1);
    const x25519_vector_Quad_u64x4 factors = x25519_vector_quad_square_upper_u64x4(&mixed, &quad3);
    const x25519_vector_Quad_u64x4 quad4 = x25519_vector_quad_blend_u64x4(
        x25519_vector_quad_blend_u64x4(*scales, &products, 1), &mixed, 2);
    return x25519_vector_quad_times_u64x4(&factors, &quad4);
}

LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void x25519_vector_quad_element_u64x4(
    x25519_field_Element *element, const x25519_vector_Quad_u64x4 *self, size_t lane)
{
    *element = X25519_FIELD_ELEMENT_ZERO;
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 5; i++) {
        const lowstar_u64x4 pair = lowstar_u64x4_add(
            self->limbs[2 * i],
            lowstar_u64x4_shl(self->limbs[2 * i + 1], x25519_vector_limb_bits(0)));
        element->limbs[i] = lowstar_u64x4_sum(
            lowstar_u64x4_blend(x25519_vector_splat_u64x4(0), pair, (uint8_t)(1 << lane)));
    }
}

/* Takes in every bit of `k`, from the top. `V` has four lanes. */
LOWSTAR_TARGET_AVX2
LOWSTAR_KERNEL_INLINE void x25519_vector_climb_u64x4(x25519_Ladder *ladder, const uint8_t k[32],
                                                     const x25519_field_Element *x1)
{
    x25519_field_Element elements[4] = {ladder->x2, ladder->z2, ladder->x3, ladder->z3};
    x25519_vector_Quad_u64x4 points = x25519_vector_quad_new_u64x4(elements);
    x25519_field_Element elements2[4] = {
        X25519_FIELD_ELEMENT_ONE, X25519_FIELD_ELEMENT_ONE, X25519_FIELD_ELEMENT_ONE, *x1,
    };
    const x25519_vector_Quad_u64x4 scales = x25519_vector_quad_new_u64x4(elements2);
    for (size_t i = 0; i < 255; i++) {
        points = x25519_vector_step_u64x4(&points, &scales, x25519_swap_bit(k, 254 - i));
    }
    x25519_vector_quad_element_u64x4(&ladder->x2, &points, 0);
    x25519_vector_quad_element_u64x4(&ladder->z2, &points, 1);
    x25519_vector_quad_element_u64x4(&ladder->x3, &points, 2);
    x25519_vector_quad_element_u64x4(&ladder->z3, &points, 3);
    lowstar_wipe(elements2, sizeof elements2);
    lowstar_wipe(elements, sizeof elements);
}

LOWSTAR_TARGET_AVX2
static void x25519_multiple_avx2(uint8_t k[32], x25519_field_Element x1, x25519_Ladder *ladder)
{
    x25519_vector_climb_u64x4(ladder, k, &x1);
    lowstar_wipe(&x1, sizeof x1);
}
#endif

/*
 * =================================================================================================
 * flagstone_aead::aes_gcm
 * =================================================================================================
 */

typedef enum {
    /* The tag does not match the key, nonce, associated data and ciphertext. */
    AEAD_ERROR_BAD_TAG,
    /* A buffer that must end in a tag is shorter than one. */
    AEAD_ERROR_SHORTER_THAN_TAG,
    /* The output buffer is not exactly as long as the result. */
    AEAD_ERROR_WRONG_OUTPUT_LENGTH,
    /* The text would wrap the cipher's 32-bit block counter. */
    AEAD_ERROR_TEXT_TOO_LONG,
    /* This key has sealed under this nonce before. Only an ideal key can tell. */
    AEAD_ERROR_NONCE_REUSED,
    /* An AES key has neither 16 bytes nor 32. */
    AEAD_ERROR_WRONG_KEY_LENGTH,
} aead_Error_tag;

/* Why a key, a seal or an open was refused. */
typedef struct aead_Error {
    aead_Error_tag tag;
    union {
        struct {
            /* The buffer's length. */
            size_t len;
        } shorter_than_tag;
        struct {
            /* The buffer's length. */
            size_t len;
            /* The result's length. */
            size_t needed;
        } wrong_output_length;
        struct {
            /* The text's length. */
            uint64_t len;
            /* The most that the counter allows. */
            uint64_t limit;
        } text_too_long;
        struct {
            /* The key's length. */
            size_t len;
        } wrong_key_length;
    } as;
} aead_Error;

typedef enum {
    RESULT_OK,
    RESULT_ERR,
} Result_tag;

typedef struct Result_unit_aead_Error {
    Result_tag tag;
    aead_Error err;
} Result_unit_aead_Error;

static bool aes_gcm_is_aes_key(size_t bytes_len)
{
    return bytes_len == 16 || bytes_len == 32;
}

static Result_unit_aead_Error aes_gcm_check_key_len(size_t bytes_len)
{
    if (aes_gcm_is_aes_key(bytes_len)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    return (Result_unit_aead_Error){
        .tag = RESULT_ERR,
        .err = {.tag = AEAD_ERROR_WRONG_KEY_LENGTH, .as.wrong_key_length = {.len = bytes_len}},
    };
}

/*
 * Makes this the key with these bytes where it stands, so that no move leaves a copy behind.
 * It fails, and changes nothing, unless there are 16 or 32.
 */
static Result_unit_aead_Error aes_gcm_aead_key_set_real(
    flagstone_private_aead_key_aes_gcm_real *self, const uint8_t *bytes, size_t bytes_len,
    flagstone_private_aes_kernel kernel)
{
    const Result_unit_aead_Error outcome = aes_gcm_check_key_len(bytes_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    gcm_set(&self->state, kernel, bytes, bytes_len);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/* Wipes the key where it stands. It must not be used again until it is `set`. */
static void aes_gcm_aead_key_wipe_real(flagstone_private_aead_key_aes_gcm_real *self)
{
    gcm_wipe(&self->state);
}

static inline void aes_gcm_seal(uint8_t out[16], const flagstone_private_gcm *key,
                                const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                const uint8_t *source, size_t source_len, uint8_t *text,
                                size_t text_len)
{
    gcm_seal(out, key, nonce, ad, ad_len, source, source_len, text, text_len);
}

static inline bool aes_gcm_open(const flagstone_private_gcm *key, const uint8_t nonce[12],
                                const uint8_t *ad, size_t ad_len, const uint8_t *source,
                                size_t source_len, uint8_t *text, size_t text_len,
                                const uint8_t tag[16])
{
    uint8_t expected[16];
    gcm_open(expected, key, nonce, ad, ad_len, source, source_len, text, text_len);
    const bool result = words_tags_match(expected, tag);
    lowstar_wipe(expected, 16);
    return result;
}

static inline void aes_gcm_tag(uint8_t out[16], const flagstone_private_gcm *key,
                               const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                               const uint8_t *ciphertext, size_t ciphertext_len)
{
    gcm_tag(out, key, nonce, ad, ad_len, ciphertext, ciphertext_len);
}

/*
 * =================================================================================================
 * flagstone_aead::chacha
 * =================================================================================================
 */

typedef struct ChaChaState {
    uint8_t bytes[32];
    Kernel kernel;
} ChaChaState;

/*
 * A key of the algorithm `A`, in the world `F`. It is wiped on drop.
 *
 * A text may have 2^38 - 64 bytes with ChaCha20-Poly1305, and 2^36 - 32 with AES-GCM.
 */
typedef struct AeadKey_ChaCha20Poly1305_Real {
    ChaChaState state;
} AeadKey_ChaCha20Poly1305_Real;

static inline void chacha_aead_key_from_secret_real(AeadKey_ChaCha20Poly1305_Real *out,
                                                    const uint8_t bytes[32], Kernel kernel)
{
    memcpy(out->state.bytes, bytes, 32);
    out->state.kernel = kernel;
}

/* A key that runs on `kernel`. Every kernel gives the same results. */
static void chacha_aead_key_with_kernel_real(AeadKey_ChaCha20Poly1305_Real *out,
                                             const uint8_t bytes[32], Kernel kernel)
{
    chacha_aead_key_from_secret_real(out, bytes, kernel);
}

/* A key that runs on the best kernel for this CPU. */
static void chacha_aead_key_new_real(AeadKey_ChaCha20Poly1305_Real *out, const uint8_t bytes[32])
{
    chacha_aead_key_with_kernel_real(out, bytes, kernel_best());
}

static inline void chacha20_poly1305_seal(uint8_t out[16], const ChaChaState *state,
                                          const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len)
{
    chacha20_poly1305_crypt_0(out, state->kernel, state->bytes, nonce, ad, ad_len, source,
                              source_len, text, text_len);
}

static inline void chacha_state_wipe(ChaChaState *self)
{
    lowstar_wipe(self->bytes, 32);
}

static inline bool chacha20_poly1305_open(const ChaChaState *state, const uint8_t nonce[12],
                                          const uint8_t *ad, size_t ad_len, const uint8_t *source,
                                          size_t source_len, uint8_t *text, size_t text_len,
                                          const uint8_t tag[16])
{
    uint8_t expected[16];
    chacha20_poly1305_crypt_1(expected, state->kernel, state->bytes, nonce, ad, ad_len, source,
                              source_len, text, text_len);
    const bool result = words_tags_match(expected, tag);
    lowstar_wipe(expected, 16);
    return result;
}

static void chacha_chacha20_poly1305_tag(uint8_t out[16], const ChaChaState *state,
                                         const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                         const uint8_t *ciphertext, size_t ciphertext_len)
{
    chacha20_poly1305_tag(out, state->kernel, state->bytes, nonce, ad, ad_len, ciphertext,
                          ciphertext_len);
}

/*
 * =================================================================================================
 * flagstone_aead::hops
 * =================================================================================================
 */

typedef struct Result_array_u8_16_aead_Error {
    Result_tag tag;
    union {
        uint8_t ok[16];
        aead_Error err;
    } as;
} Result_array_u8_16_aead_Error;

static inline void hops_chacha20_poly1305_seal_real(Result_array_u8_16_aead_Error *out,
                                                    const AeadKey_ChaCha20Poly1305_Real *key,
                                                    const uint8_t nonce[12], const uint8_t *ad,
                                                    size_t ad_len, const uint8_t *source,
                                                    size_t source_len, uint8_t *text,
                                                    size_t text_len)
{
    uint8_t bytes[16];
    chacha20_poly1305_seal(bytes, &key->state, nonce, ad, ad_len, source, source_len, text,
                           text_len);
    out->tag = RESULT_OK;
    memcpy(out->as.ok, bytes, 16);
    lowstar_wipe(bytes, 16);
}

static inline bool hops_chacha20_poly1305_open_real(const AeadKey_ChaCha20Poly1305_Real *key,
                                                    const uint8_t nonce[12], const uint8_t *ad,
                                                    size_t ad_len, const uint8_t *source,
                                                    size_t source_len, uint8_t *text,
                                                    size_t text_len, const uint8_t tag[16])
{
    return chacha20_poly1305_open(&key->state, nonce, ad, ad_len, source, source_len, text,
                                  text_len, tag);
}

static inline bool hops_chacha20_poly1305_verify_real(const AeadKey_ChaCha20Poly1305_Real *key,
                                                      const uint8_t nonce[12], const uint8_t *ad,
                                                      size_t ad_len, const uint8_t *ciphertext,
                                                      size_t ciphertext_len, const uint8_t tag[16])
{
    uint8_t expected[16];
    chacha_chacha20_poly1305_tag(expected, &key->state, nonce, ad, ad_len, ciphertext,
                                 ciphertext_len);
    const bool result = words_tags_match(expected, tag);
    lowstar_wipe(expected, 16);
    return result;
}

static inline void hops_aes_gcm_seal_real(Result_array_u8_16_aead_Error *out,
                                          const flagstone_private_aead_key_aes_gcm_real *key,
                                          const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len)
{
    uint8_t bytes[16];
    aes_gcm_seal(bytes, &key->state, nonce, ad, ad_len, source, source_len, text, text_len);
    out->tag = RESULT_OK;
    memcpy(out->as.ok, bytes, 16);
    lowstar_wipe(bytes, 16);
}

static inline bool hops_aes_gcm_open_real(const flagstone_private_aead_key_aes_gcm_real *key,
                                          const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len, const uint8_t tag[16])
{
    return aes_gcm_open(&key->state, nonce, ad, ad_len, source, source_len, text, text_len, tag);
}

static inline bool hops_aes_gcm_verify_real(const flagstone_private_aead_key_aes_gcm_real *key,
                                            const uint8_t nonce[12], const uint8_t *ad,
                                            size_t ad_len, const uint8_t *ciphertext,
                                            size_t ciphertext_len, const uint8_t tag[16])
{
    uint8_t expected[16];
    aes_gcm_tag(expected, &key->state, nonce, ad, ad_len, ciphertext, ciphertext_len);
    const bool result = words_tags_match(expected, tag);
    lowstar_wipe(expected, 16);
    return result;
}

/*
 * =================================================================================================
 * flagstone_aead::buffers
 * =================================================================================================
 */

/* The bytes in a tag. */
#define TAG_LEN 16

typedef struct Result_usize_aead_Error {
    Result_tag tag;
    union {
        size_t ok;
        aead_Error err;
    } as;
} Result_usize_aead_Error;

/*
 * A key of the algorithm `A`, in the world `F`. It is wiped on drop.
 *
 * A text may have 2^38 - 64 bytes with ChaCha20-Poly1305, and 2^36 - 32 with AES-GCM.
 */
typedef struct AeadKey_XChaCha20Poly1305_Real {
    ChaChaState state;
} AeadKey_XChaCha20Poly1305_Real;

static void aead_key_seal_gathered_chacha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_ChaCha20Poly1305_Real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len);

static Result_unit_aead_Error aead_key_open_from_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    const uint8_t tag[16]);

static void aead_key_seal_gathered_aes_gcm_real(
    Result_array_u8_16_aead_Error *out, const flagstone_private_aead_key_aes_gcm_real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len);

static Result_unit_aead_Error aead_key_open_from_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    const uint8_t tag[16]);

static void aead_key_seal_gathered_xcha_cha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_XChaCha20Poly1305_Real *self,
    const uint8_t nonce[24], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len);

static Result_unit_aead_Error aead_key_open_from_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    const uint8_t tag[16]);

static Result_unit_aead_Error buffers_check_output(size_t len, size_t needed)
{
    if (len == needed) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    return (Result_unit_aead_Error){
        .tag = RESULT_ERR,
        .err = {
            .tag = AEAD_ERROR_WRONG_OUTPUT_LENGTH,
            .as.wrong_output_length = {.len = len, .needed = needed},
        },
    };
}

/*
 * Writes the ciphertext to `out`, which must be exactly as long as `plaintext`, and returns
 * the tag. On failure `out` is unchanged.
 */
static void buffers_aead_key_seal_detached_chacha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_ChaCha20Poly1305_Real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *plaintext,
    size_t plaintext_len, uint8_t *out2, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, plaintext_len);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_16_aead_Error){.tag = RESULT_ERR, .as.err = outcome.err};
        return;
    }
    aead_key_seal_gathered_chacha20_poly1305_real(out, self, nonce, ad, ad_len, plaintext,
                                                  plaintext_len, out2, out_len);
}

/*
 * Writes the ciphertext, then the tag, to `out`, which must be exactly `TAG_LEN` longer
 * than `plaintext`. On failure `out` is unchanged.
 */
static Result_unit_aead_Error buffers_aead_key_seal_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *plaintext, size_t plaintext_len, uint8_t *out, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, plaintext_len + TAG_LEN);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    uint8_t *tag = out + plaintext_len;
    Result_array_u8_16_aead_Error outcome2;
    buffers_aead_key_seal_detached_chacha20_poly1305_real(
        &outcome2, self, nonce, ad, ad_len, plaintext, plaintext_len, out, plaintext_len);
    if (outcome2.tag == RESULT_ERR) {
        const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome2.as.err};
        lowstar_wipe(&outcome2, sizeof outcome2);
        return result;
    }
    memcpy(tag, outcome2.as.ok, 16);
    lowstar_wipe(&outcome2, sizeof outcome2);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/* How much of a buffer of `len` bytes comes before its tag. */
static Result_usize_aead_Error buffers_text_len(size_t len)
{
    if (len >= TAG_LEN) {
        return (Result_usize_aead_Error){.tag = RESULT_OK, .as.ok = len - TAG_LEN};
    }
    return (Result_usize_aead_Error){
        .tag = RESULT_ERR,
        .as.err = {.tag = AEAD_ERROR_SHORTER_THAN_TAG, .as.shorter_than_tag = {.len = len}},
    };
}

/*
 * Opens `ciphertext` into `out`, which must be exactly as long. If the tag is bad, `out` is
 * set to zeros.
 */
static Result_unit_aead_Error buffers_aead_key_open_detached_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len, const uint8_t tag[16],
    uint8_t *out, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, ciphertext_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return aead_key_open_from_chacha20_poly1305_real(self, nonce, ad, ad_len, ciphertext,
                                                     ciphertext_len, out, out_len, tag);
}

/*
 * Opens `sealed`, a ciphertext and then its tag, into `out`, which must be exactly
 * `TAG_LEN` shorter. If the tag is bad, `out` is set to zeros.
 */
static Result_unit_aead_Error buffers_aead_key_open_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *sealed, size_t sealed_len, uint8_t *out, size_t out_len)
{
    const Result_usize_aead_Error outcome = buffers_text_len(sealed_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = outcome.as.err};
    }
    const uint8_t *tag = sealed + outcome.as.ok;
    uint8_t next_tag[16];
    memcpy(next_tag, tag, 16);
    const Result_unit_aead_Error result = buffers_aead_key_open_detached_chacha20_poly1305_real(
        self, nonce, ad, ad_len, sealed, outcome.as.ok, next_tag, out, out_len);
    lowstar_wipe(next_tag, 16);
    return result;
}

/* Encrypts `text`, and returns the tag over it and `ad`. On failure `text` is unchanged. */
static void buffers_aead_key_seal_in_place_detached_chacha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_ChaCha20Poly1305_Real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, uint8_t *text, size_t text_len)
{
    aead_key_seal_gathered_chacha20_poly1305_real(out, self, nonce, ad, ad_len,
                                                  (const uint8_t *)lowstar_empty(), 0, text,
                                                  text_len);
}

/* Checks `tag` and decrypts `text`. If the tag is bad, `text` is set to zeros. */
static Result_unit_aead_Error buffers_aead_key_open_in_place_detached_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    return aead_key_open_from_chacha20_poly1305_real(self, nonce, ad, ad_len,
                                                     (const uint8_t *)lowstar_empty(), 0, text,
                                                     text_len, tag);
}

/*
 * Writes the ciphertext to `out`, which must be exactly as long as `plaintext`, and returns
 * the tag. On failure `out` is unchanged.
 */
static void buffers_aead_key_seal_detached_aes_gcm_real(
    Result_array_u8_16_aead_Error *out, const flagstone_private_aead_key_aes_gcm_real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *plaintext,
    size_t plaintext_len, uint8_t *out2, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, plaintext_len);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_16_aead_Error){.tag = RESULT_ERR, .as.err = outcome.err};
        return;
    }
    aead_key_seal_gathered_aes_gcm_real(out, self, nonce, ad, ad_len, plaintext, plaintext_len,
                                        out2, out_len);
}

/*
 * Writes the ciphertext, then the tag, to `out`, which must be exactly `TAG_LEN` longer
 * than `plaintext`. On failure `out` is unchanged.
 */
static Result_unit_aead_Error buffers_aead_key_seal_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *plaintext, size_t plaintext_len, uint8_t *out, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, plaintext_len + TAG_LEN);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    uint8_t *tag = out + plaintext_len;
    Result_array_u8_16_aead_Error outcome2;
    buffers_aead_key_seal_detached_aes_gcm_real(&outcome2, self, nonce, ad, ad_len, plaintext,
                                                plaintext_len, out, plaintext_len);
    if (outcome2.tag == RESULT_ERR) {
        const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome2.as.err};
        lowstar_wipe(&outcome2, sizeof outcome2);
        return result;
    }
    memcpy(tag, outcome2.as.ok, 16);
    lowstar_wipe(&outcome2, sizeof outcome2);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/*
 * Opens `ciphertext` into `out`, which must be exactly as long. If the tag is bad, `out` is
 * set to zeros.
 */
static Result_unit_aead_Error buffers_aead_key_open_detached_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len, const uint8_t tag[16],
    uint8_t *out, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, ciphertext_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return aead_key_open_from_aes_gcm_real(self, nonce, ad, ad_len, ciphertext, ciphertext_len, out,
                                           out_len, tag);
}

/*
 * Opens `sealed`, a ciphertext and then its tag, into `out`, which must be exactly
 * `TAG_LEN` shorter. If the tag is bad, `out` is set to zeros.
 */
static Result_unit_aead_Error buffers_aead_key_open_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *sealed, size_t sealed_len, uint8_t *out, size_t out_len)
{
    const Result_usize_aead_Error outcome = buffers_text_len(sealed_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = outcome.as.err};
    }
    const uint8_t *tag = sealed + outcome.as.ok;
    uint8_t next_tag[16];
    memcpy(next_tag, tag, 16);
    const Result_unit_aead_Error result = buffers_aead_key_open_detached_aes_gcm_real(
        self, nonce, ad, ad_len, sealed, outcome.as.ok, next_tag, out, out_len);
    lowstar_wipe(next_tag, 16);
    return result;
}

/* Encrypts `text`, and returns the tag over it and `ad`. On failure `text` is unchanged. */
static void buffers_aead_key_seal_in_place_detached_aes_gcm_real(
    Result_array_u8_16_aead_Error *out, const flagstone_private_aead_key_aes_gcm_real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, uint8_t *text, size_t text_len)
{
    aead_key_seal_gathered_aes_gcm_real(out, self, nonce, ad, ad_len,
                                        (const uint8_t *)lowstar_empty(), 0, text, text_len);
}

/* Checks `tag` and decrypts `text`. If the tag is bad, `text` is set to zeros. */
static Result_unit_aead_Error buffers_aead_key_open_in_place_detached_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    return aead_key_open_from_aes_gcm_real(self, nonce, ad, ad_len,
                                           (const uint8_t *)lowstar_empty(), 0, text, text_len,
                                           tag);
}

/*
 * Writes the ciphertext to `out`, which must be exactly as long as `plaintext`, and returns
 * the tag. On failure `out` is unchanged.
 */
static void buffers_aead_key_seal_detached_xcha_cha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_XChaCha20Poly1305_Real *self,
    const uint8_t nonce[24], const uint8_t *ad, size_t ad_len, const uint8_t *plaintext,
    size_t plaintext_len, uint8_t *out2, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, plaintext_len);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_16_aead_Error){.tag = RESULT_ERR, .as.err = outcome.err};
        return;
    }
    aead_key_seal_gathered_xcha_cha20_poly1305_real(out, self, nonce, ad, ad_len, plaintext,
                                                    plaintext_len, out2, out_len);
}

/*
 * Writes the ciphertext, then the tag, to `out`, which must be exactly `TAG_LEN` longer
 * than `plaintext`. On failure `out` is unchanged.
 */
static Result_unit_aead_Error buffers_aead_key_seal_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, const uint8_t *plaintext, size_t plaintext_len, uint8_t *out, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, plaintext_len + TAG_LEN);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    uint8_t *tag = out + plaintext_len;
    Result_array_u8_16_aead_Error outcome2;
    buffers_aead_key_seal_detached_xcha_cha20_poly1305_real(
        &outcome2, self, nonce, ad, ad_len, plaintext, plaintext_len, out, plaintext_len);
    if (outcome2.tag == RESULT_ERR) {
        const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome2.as.err};
        lowstar_wipe(&outcome2, sizeof outcome2);
        return result;
    }
    memcpy(tag, outcome2.as.ok, 16);
    lowstar_wipe(&outcome2, sizeof outcome2);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/*
 * Opens `ciphertext` into `out`, which must be exactly as long. If the tag is bad, `out` is
 * set to zeros.
 */
static Result_unit_aead_Error buffers_aead_key_open_detached_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len, const uint8_t tag[16],
    uint8_t *out, size_t out_len)
{
    const Result_unit_aead_Error outcome = buffers_check_output(out_len, ciphertext_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return aead_key_open_from_xcha_cha20_poly1305_real(self, nonce, ad, ad_len, ciphertext,
                                                       ciphertext_len, out, out_len, tag);
}

/*
 * Opens `sealed`, a ciphertext and then its tag, into `out`, which must be exactly
 * `TAG_LEN` shorter. If the tag is bad, `out` is set to zeros.
 */
static Result_unit_aead_Error buffers_aead_key_open_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, const uint8_t *sealed, size_t sealed_len, uint8_t *out, size_t out_len)
{
    const Result_usize_aead_Error outcome = buffers_text_len(sealed_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = outcome.as.err};
    }
    const uint8_t *tag = sealed + outcome.as.ok;
    uint8_t next_tag[16];
    memcpy(next_tag, tag, 16);
    const Result_unit_aead_Error result = buffers_aead_key_open_detached_xcha_cha20_poly1305_real(
        self, nonce, ad, ad_len, sealed, outcome.as.ok, next_tag, out, out_len);
    lowstar_wipe(next_tag, 16);
    return result;
}

/* Encrypts `text`, and returns the tag over it and `ad`. On failure `text` is unchanged. */
static void buffers_aead_key_seal_in_place_detached_xcha_cha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_XChaCha20Poly1305_Real *self,
    const uint8_t nonce[24], const uint8_t *ad, size_t ad_len, uint8_t *text, size_t text_len)
{
    aead_key_seal_gathered_xcha_cha20_poly1305_real(out, self, nonce, ad, ad_len,
                                                    (const uint8_t *)lowstar_empty(), 0, text,
                                                    text_len);
}

/* Checks `tag` and decrypts `text`. If the tag is bad, `text` is set to zeros. */
static Result_unit_aead_Error buffers_aead_key_open_in_place_detached_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    return aead_key_open_from_xcha_cha20_poly1305_real(self, nonce, ad, ad_len,
                                                       (const uint8_t *)lowstar_empty(), 0, text,
                                                       text_len, tag);
}

/*
 * =================================================================================================
 * flagstone_aead::hazmat
 * =================================================================================================
 */

static inline Result_unit_aead_Error key_within(size_t len, uint64_t limit);

/*
 * XORs `text` with ChaCha20's blocks from `counter` on (RFC 8439, section 2.4). If the counter
 * would wrap, `text` is unchanged.
 */
static Result_unit_aead_Error aead_hazmat_chacha20_xor(Kernel kernel, const uint8_t key[32],
                                                       const uint8_t nonce[12], uint32_t counter,
                                                       uint8_t *text, size_t text_len)
{
    const Result_unit_aead_Error outcome =
        key_within(text_len, (((uint64_t)1 << 32) - (uint64_t)counter) * 64);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    chacha20_xor(kernel, key, nonce, counter, text, text_len);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/* The Poly1305 tag of `message` (RFC 8439, section 2.5). Check one with `poly1305_verify`. */
static void hazmat_poly1305(uint8_t out[16], Kernel kernel, const uint8_t key[32],
                            const uint8_t *message, size_t message_len)
{
    poly1305_mac(out, kernel, key, message, message_len);
}

/*
 * =================================================================================================
 * flagstone_aead::key
 * =================================================================================================
 */

#define HOPS_CHACHA20_POLY1305_MAX_TEXT_LEN UINT64_C(0x3fffffffc0)
#define HOPS_AES_GCM_MAX_TEXT_LEN UINT64_C(0x0fffffffe0)

#define XCHA_CHA20_POLY1305_MAX_TEXT_LEN UINT64_C(0x3fffffffc0)

static void xcha_cha20_poly1305_seal_real(Result_array_u8_16_aead_Error *out,
                                          const AeadKey_XChaCha20Poly1305_Real *key,
                                          const uint8_t nonce[24], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len);

static bool xcha_cha20_poly1305_open_real(const AeadKey_XChaCha20Poly1305_Real *key,
                                          const uint8_t nonce[24], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len, const uint8_t tag[16]);

static bool xcha_cha20_poly1305_verify_real(const AeadKey_XChaCha20Poly1305_Real *key,
                                            const uint8_t nonce[24], const uint8_t *ad,
                                            size_t ad_len, const uint8_t *ciphertext,
                                            size_t ciphertext_len, const uint8_t tag[16]);

static inline Result_unit_aead_Error key_within(size_t len, uint64_t limit)
{
    if ((uint64_t)len <= limit) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    return (Result_unit_aead_Error){
        .tag = RESULT_ERR,
        .err = {
            .tag = AEAD_ERROR_TEXT_TOO_LONG,
            .as.text_too_long = {.len = (uint64_t)len, .limit = limit},
        },
    };
}

/* Refuses a text that would wrap the block counter. */
static inline Result_unit_aead_Error key_check_len_chacha20_poly1305(size_t len)
{
    return key_within(len, HOPS_CHACHA20_POLY1305_MAX_TEXT_LEN);
}

/*
 * A source that `text` does not overlap. If a caller in C has let this one, it is moved into
 * `text`.
 */
static inline slice_u8 key_apart(const uint8_t *source, size_t source_len, uint8_t *text,
                                 size_t text_len)
{
    size_t len = source_len;
    if (lowstar_overlaps(source, source_len, text, text_len)) {
        memmove(text, source, source_len);
        len = 0;
    }
    return (slice_u8){source, len};
}

/*
 * Seals a plaintext that is in two places, with no copy: it starts with `head`, and the rest
 * already stands in `text`. Fills `text` with the ciphertext, and returns the tag over it and
 * `ad`. It fails if `text` is shorter than `head`.
 */
static void aead_key_seal_gathered_chacha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_ChaCha20Poly1305_Real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len)
{
    if (head_len > text_len) {
        *out = (Result_array_u8_16_aead_Error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = AEAD_ERROR_WRONG_OUTPUT_LENGTH,
                .as.wrong_output_length = {.len = text_len, .needed = head_len},
            },
        };
        return;
    }
    const Result_unit_aead_Error outcome = key_check_len_chacha20_poly1305(text_len);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_16_aead_Error){.tag = RESULT_ERR, .as.err = outcome.err};
        return;
    }
    const slice_u8 slice = key_apart(head, head_len, text, text_len);
    Result_array_u8_16_aead_Error result;
    hops_chacha20_poly1305_seal_real(&result, self, nonce, ad, ad_len, slice.ptr, slice.len, text,
                                     text_len);
    *out = result;
    lowstar_wipe(&result, sizeof result);
}

static inline void aead_key_drop_chacha20_poly1305_real(AeadKey_ChaCha20Poly1305_Real *self)
{
    chacha_state_wipe(&self->state);
}

/* Opens `source` into `text`, or if `source` is empty, `text` in place. */
static Result_unit_aead_Error aead_key_open_from_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    const uint8_t tag[16])
{
    const Result_unit_aead_Error outcome = key_check_len_chacha20_poly1305(text_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    const slice_u8 slice = key_apart(source, source_len, text, text_len);
    if (hops_chacha20_poly1305_open_real(self, nonce, ad, ad_len, slice.ptr, slice.len, text,
                                         text_len, tag)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    memset(text, 0, text_len);
    return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = {.tag = AEAD_ERROR_BAD_TAG}};
}

/* Checks `tag`, and gives no plaintext. */
static Result_unit_aead_Error aead_key_verify_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len, const uint8_t tag[16])
{
    const Result_unit_aead_Error outcome = key_check_len_chacha20_poly1305(ciphertext_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    if (hops_chacha20_poly1305_verify_real(self, nonce, ad, ad_len, ciphertext, ciphertext_len,
                                           tag)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = {.tag = AEAD_ERROR_BAD_TAG}};
}

/* Refuses a text that would wrap the block counter. */
static inline Result_unit_aead_Error key_check_len_aes_gcm(size_t len)
{
    return key_within(len, HOPS_AES_GCM_MAX_TEXT_LEN);
}

/*
 * Seals a plaintext that is in two places, with no copy: it starts with `head`, and the rest
 * already stands in `text`. Fills `text` with the ciphertext, and returns the tag over it and
 * `ad`. It fails if `text` is shorter than `head`.
 */
static void aead_key_seal_gathered_aes_gcm_real(
    Result_array_u8_16_aead_Error *out, const flagstone_private_aead_key_aes_gcm_real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len)
{
    if (head_len > text_len) {
        *out = (Result_array_u8_16_aead_Error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = AEAD_ERROR_WRONG_OUTPUT_LENGTH,
                .as.wrong_output_length = {.len = text_len, .needed = head_len},
            },
        };
        return;
    }
    const Result_unit_aead_Error outcome = key_check_len_aes_gcm(text_len);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_16_aead_Error){.tag = RESULT_ERR, .as.err = outcome.err};
        return;
    }
    const slice_u8 slice = key_apart(head, head_len, text, text_len);
    Result_array_u8_16_aead_Error result;
    hops_aes_gcm_seal_real(&result, self, nonce, ad, ad_len, slice.ptr, slice.len, text, text_len);
    *out = result;
    lowstar_wipe(&result, sizeof result);
}

/* Opens `source` into `text`, or if `source` is empty, `text` in place. */
static Result_unit_aead_Error aead_key_open_from_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    const uint8_t tag[16])
{
    const Result_unit_aead_Error outcome = key_check_len_aes_gcm(text_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    const slice_u8 slice = key_apart(source, source_len, text, text_len);
    if (hops_aes_gcm_open_real(self, nonce, ad, ad_len, slice.ptr, slice.len, text, text_len,
                               tag)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    memset(text, 0, text_len);
    return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = {.tag = AEAD_ERROR_BAD_TAG}};
}

/* Checks `tag`, and gives no plaintext. */
static Result_unit_aead_Error aead_key_verify_aes_gcm_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len, const uint8_t tag[16])
{
    const Result_unit_aead_Error outcome = key_check_len_aes_gcm(ciphertext_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    if (hops_aes_gcm_verify_real(self, nonce, ad, ad_len, ciphertext, ciphertext_len, tag)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = {.tag = AEAD_ERROR_BAD_TAG}};
}

/* Refuses a text that would wrap the block counter. */
static inline Result_unit_aead_Error key_check_len_xcha_cha20_poly1305(size_t len)
{
    return key_within(len, XCHA_CHA20_POLY1305_MAX_TEXT_LEN);
}

/*
 * Seals a plaintext that is in two places, with no copy: it starts with `head`, and the rest
 * already stands in `text`. Fills `text` with the ciphertext, and returns the tag over it and
 * `ad`. It fails if `text` is shorter than `head`.
 */
static void aead_key_seal_gathered_xcha_cha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_XChaCha20Poly1305_Real *self,
    const uint8_t nonce[24], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len)
{
    if (head_len > text_len) {
        *out = (Result_array_u8_16_aead_Error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = AEAD_ERROR_WRONG_OUTPUT_LENGTH,
                .as.wrong_output_length = {.len = text_len, .needed = head_len},
            },
        };
        return;
    }
    const Result_unit_aead_Error outcome = key_check_len_xcha_cha20_poly1305(text_len);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_16_aead_Error){.tag = RESULT_ERR, .as.err = outcome.err};
        return;
    }
    const slice_u8 slice = key_apart(head, head_len, text, text_len);
    Result_array_u8_16_aead_Error result;
    xcha_cha20_poly1305_seal_real(&result, self, nonce, ad, ad_len, slice.ptr, slice.len, text,
                                  text_len);
    *out = result;
    lowstar_wipe(&result, sizeof result);
}

static inline void aead_key_drop_xcha_cha20_poly1305_real(AeadKey_XChaCha20Poly1305_Real *self)
{
    chacha_state_wipe(&self->state);
}

/* Opens `source` into `text`, or if `source` is empty, `text` in place. */
static Result_unit_aead_Error aead_key_open_from_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, const uint8_t *source, size_t source_len, uint8_t *text, size_t text_len,
    const uint8_t tag[16])
{
    const Result_unit_aead_Error outcome = key_check_len_xcha_cha20_poly1305(text_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    const slice_u8 slice = key_apart(source, source_len, text, text_len);
    if (xcha_cha20_poly1305_open_real(self, nonce, ad, ad_len, slice.ptr, slice.len, text, text_len,
                                      tag)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    memset(text, 0, text_len);
    return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = {.tag = AEAD_ERROR_BAD_TAG}};
}

/* Checks `tag`, and gives no plaintext. */
static Result_unit_aead_Error aead_key_verify_xcha_cha20_poly1305_real(
    const AeadKey_XChaCha20Poly1305_Real *self, const uint8_t nonce[24], const uint8_t *ad,
    size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len, const uint8_t tag[16])
{
    const Result_unit_aead_Error outcome = key_check_len_xcha_cha20_poly1305(ciphertext_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    if (xcha_cha20_poly1305_verify_real(self, nonce, ad, ad_len, ciphertext, ciphertext_len, tag)) {
        return (Result_unit_aead_Error){.tag = RESULT_OK};
    }
    return (Result_unit_aead_Error){.tag = RESULT_ERR, .err = {.tag = AEAD_ERROR_BAD_TAG}};
}

/*
 * =================================================================================================
 * flagstone_aead::xchacha
 * =================================================================================================
 */

/* A key that runs on `kernel`. Every kernel gives the same results. */
static void xchacha_aead_key_with_kernel_real(AeadKey_XChaCha20Poly1305_Real *out,
                                              const uint8_t bytes[32], Kernel kernel)
{
    ChaChaState state;
    memcpy(state.bytes, bytes, 32);
    state.kernel = kernel;
    *out = (AeadKey_XChaCha20Poly1305_Real){.state = state};
    lowstar_wipe(&state, sizeof state);
}

/* A key that runs on the best kernel for this CPU. */
static void xchacha_aead_key_new_real(AeadKey_XChaCha20Poly1305_Real *out, const uint8_t bytes[32])
{
    xchacha_aead_key_with_kernel_real(out, bytes, kernel_best());
}

static void xchacha_aead_key_subkey_real(AeadKey_ChaCha20Poly1305_Real *subkey,
                                         const AeadKey_XChaCha20Poly1305_Real *self,
                                         const uint8_t nonce[24])
{
    uint8_t bytes[32];
    chacha20_subkey(bytes, self->state.bytes, nonce);
    chacha_aead_key_from_secret_real(subkey, bytes, self->state.kernel);
    lowstar_wipe(bytes, 32);
}

/* Four zeros, then the eight bytes that HChaCha20 did not take. */
static void xchacha_short_nonce(uint8_t short_[12], const uint8_t nonce[24])
{
    memset(short_, 0, 12);
    memcpy(short_ + 4, nonce + 16, 8);
}

static void xcha_cha20_poly1305_seal_real(Result_array_u8_16_aead_Error *out,
                                          const AeadKey_XChaCha20Poly1305_Real *key,
                                          const uint8_t nonce[24], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len)
{
    AeadKey_ChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_subkey_real(&aead_key, key, nonce);
    uint8_t next_nonce[12];
    xchacha_short_nonce(next_nonce, nonce);
    aead_key_seal_gathered_chacha20_poly1305_real(out, &aead_key, next_nonce, ad, ad_len, source,
                                                  source_len, text, text_len);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
}

static bool xcha_cha20_poly1305_open_real(const AeadKey_XChaCha20Poly1305_Real *key,
                                          const uint8_t nonce[24], const uint8_t *ad, size_t ad_len,
                                          const uint8_t *source, size_t source_len, uint8_t *text,
                                          size_t text_len, const uint8_t tag[16])
{
    AeadKey_ChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_subkey_real(&aead_key, key, nonce);
    uint8_t next_nonce[12];
    xchacha_short_nonce(next_nonce, nonce);
    const bool result = hops_chacha20_poly1305_open_real(
        &aead_key, next_nonce, ad, ad_len, source, source_len, text, text_len, tag);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

static bool xcha_cha20_poly1305_verify_real(const AeadKey_XChaCha20Poly1305_Real *key,
                                            const uint8_t nonce[24], const uint8_t *ad,
                                            size_t ad_len, const uint8_t *ciphertext,
                                            size_t ciphertext_len, const uint8_t tag[16])
{
    AeadKey_ChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_subkey_real(&aead_key, key, nonce);
    uint8_t next_nonce[12];
    xchacha_short_nonce(next_nonce, nonce);
    const Result_unit_aead_Error self = aead_key_verify_chacha20_poly1305_real(
        &aead_key, next_nonce, ad, ad_len, ciphertext, ciphertext_len, tag);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    const bool result = self.tag == RESULT_OK;
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

/*
 * =================================================================================================
 * flagstone_nacl::keys
 * =================================================================================================
 */

typedef enum {
    /* The tag does not match the key, nonce and ciphertext. */
    NACL_ERROR_BAD_TAG,
    /* A buffer that must start with a tag is shorter than one. */
    NACL_ERROR_SHORTER_THAN_TAG,
    /* The public key has low order, so the shared secret is all zeros whatever the secret key. */
    NACL_ERROR_WEAK_PUBLIC_KEY,
} nacl_Error_tag;

/* Why a box or a public key was refused. */
typedef struct nacl_Error {
    nacl_Error_tag tag;
    struct {
        /* The buffer's length. */
        size_t len;
    } shorter_than_tag;
} nacl_Error;

typedef struct Result_array_U8_32_nacl_Error {
    Result_tag tag;
    union {
        uint8_t ok[32];
        nacl_Error err;
    } as;
} Result_array_U8_32_nacl_Error;

static const uint8_t KEYS_BOX_KEY_TABLE[16] = {0};

/* The caller must wipe the result. */
static void keys_shared_secret(Result_array_U8_32_nacl_Error *out, const uint8_t secret_key[32],
                               const uint8_t public_key[32])
{
    Option_array_U8_32 value;
    x25519_shared_secret(&value, secret_key, public_key);
    if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        out->tag = RESULT_OK;
        memcpy(out->as.ok, value.some, 32);
        lowstar_wipe(&value, sizeof value);
        return;
    }
    *out = (Result_array_U8_32_nacl_Error){
        .tag = RESULT_ERR, .as.err = {.tag = NACL_ERROR_WEAK_PUBLIC_KEY},
    };
    lowstar_wipe(&value, sizeof value);
}

/* The caller must wipe the result. */
static void keys_box_key(Result_array_U8_32_nacl_Error *out, const uint8_t secret_key[32],
                         const uint8_t public_key[32])
{
    Result_array_U8_32_nacl_Error outcome;
    keys_shared_secret(&outcome, secret_key, public_key);
    if (outcome.tag == RESULT_ERR) {
        *out = outcome;
        lowstar_wipe(&outcome, sizeof outcome);
        return;
    }
    uint8_t secret[32];
    memcpy(secret, outcome.as.ok, 32);
    uint8_t key[32];
    salsa20_portable_hsalsa20(key, secret, KEYS_BOX_KEY_TABLE);
    lowstar_wipe(secret, 32);
    out->tag = RESULT_OK;
    memcpy(out->as.ok, key, 32);
    lowstar_wipe(key, 32);
    lowstar_wipe(secret, 32);
    lowstar_wipe(&outcome, sizeof outcome);
}

/*
 * =================================================================================================
 * flagstone_nacl::secretbox
 * =================================================================================================
 */

/* The bytes in a key of ChaCha20, Salsa20, Poly1305 or X25519. */
#define KEY_LEN 32

/* The bytes of text that block 0 encrypts. */
#define SECRETBOX_HEAD_LEN 32

/* The key of NaCl's `secretbox`, or of `box` after precomputation. It is wiped on drop. */
typedef struct SecretBox {
    uint8_t bytes[32];
    Kernel kernel;
} SecretBox;

/* The keystream of one nonce, with block 0 already cut in two. */
typedef struct secretbox_Stream {
    Kernel kernel;
    salsa20_State state;
    uint8_t mac_key[32];
    uint8_t head[32];
} secretbox_Stream;

typedef struct Result_unit_nacl_Error {
    Result_tag tag;
    nacl_Error err;
} Result_unit_nacl_Error;

static void secretbox_from_secret(SecretBox *out, const uint8_t bytes[32], Kernel kernel)
{
    memcpy(out->bytes, bytes, 32);
    out->kernel = kernel;
}

/* A key that runs on `kernel`. Every kernel gives the same results. */
static void secretbox_with_kernel(SecretBox *out, const uint8_t bytes[32], Kernel kernel)
{
    secretbox_from_secret(out, bytes, kernel);
}

/* A key that runs on the best kernel for this CPU. */
static void secretbox_new(SecretBox *out, const uint8_t bytes[32])
{
    secretbox_with_kernel(out, bytes, kernel_best());
}

static void secretbox_stream_new(secretbox_Stream *stream, Kernel kernel, const uint8_t key[32],
                                 const uint8_t nonce[24])
{
    salsa20_State state;
    salsa20_state_extended(&state, key, nonce);
    uint8_t block[64] = {0};
    salsa20_portable_xor_block(&state, 0, block);
    uint8_t mac_key[32];
    memcpy(mac_key, block, 32);
    stream->kernel = kernel;
    stream->state = state;
    memcpy(stream->mac_key, mac_key, 32);
    memcpy(stream->head, block + KEY_LEN, 32);
    lowstar_wipe(block, 64);
    lowstar_wipe(mac_key, 32);
    lowstar_wipe(&state, sizeof state);
}

static void secretbox_stream_xor(const secretbox_Stream *self, uint8_t *text, size_t text_len)
{
    const size_t head_len = lowstar_min_usize(text_len, SECRETBOX_HEAD_LEN);
    for (size_t i = 0; i < head_len; i++) {
        text[i] ^= self->head[i];
    }
    salsa20_xor(self->kernel, &self->state, 1, text + head_len, text_len - head_len);
}

static void secretbox_stream_tag(uint8_t out[16], const secretbox_Stream *self,
                                 const uint8_t *ciphertext, size_t ciphertext_len)
{
    poly1305_mac(out, self->kernel, self->mac_key, ciphertext, ciphertext_len);
}

static inline void secretbox_stream_drop(secretbox_Stream *self)
{
    lowstar_wipe(self->mac_key, 32);
    lowstar_wipe(self->head, 32);
}

/* Runs the destructors of a value, which must not be used again. */
static void secretbox_stream_destroy(secretbox_Stream *value)
{
    secretbox_stream_drop(value);
    salsa20_state_drop(&value->state);
}

/* Encrypts `text`, and returns its tag. */
static void secretbox_seal_in_place_detached(uint8_t out[16], const SecretBox *self,
                                             const uint8_t nonce[24], uint8_t *text,
                                             size_t text_len)
{
    secretbox_Stream stream;
    secretbox_stream_new(&stream, self->kernel, self->bytes, nonce);
    secretbox_stream_xor(&stream, text, text_len);
    secretbox_stream_tag(out, &stream, text, text_len);
    secretbox_stream_destroy(&stream);
    lowstar_wipe(&stream, sizeof stream);
}

static void secretbox_drop(SecretBox *self)
{
    lowstar_wipe(self->bytes, 32);
}

static Result_unit_nacl_Error secretbox_stream_verify(const secretbox_Stream *self,
                                                      const uint8_t *ciphertext,
                                                      size_t ciphertext_len, const uint8_t tag[16])
{
    uint8_t expected[16];
    secretbox_stream_tag(expected, self, ciphertext, ciphertext_len);
    if (words_tags_match(expected, tag)) {
        lowstar_wipe(expected, 16);
        return (Result_unit_nacl_Error){.tag = RESULT_OK};
    }
    lowstar_wipe(expected, 16);
    return (Result_unit_nacl_Error){.tag = RESULT_ERR, .err = {.tag = NACL_ERROR_BAD_TAG}};
}

/* Checks `tag`, and decrypts nothing. */
static Result_unit_nacl_Error secretbox_verify(const SecretBox *self, const uint8_t nonce[24],
                                               const uint8_t *ciphertext, size_t ciphertext_len,
                                               const uint8_t tag[16])
{
    secretbox_Stream stream;
    secretbox_stream_new(&stream, self->kernel, self->bytes, nonce);
    const Result_unit_nacl_Error result =
        secretbox_stream_verify(&stream, ciphertext, ciphertext_len, tag);
    secretbox_stream_destroy(&stream);
    lowstar_wipe(&stream, sizeof stream);
    return result;
}

/*
 * =================================================================================================
 * flagstone_nacl::hazmat
 * =================================================================================================
 */

typedef struct Result_array_u8_32_nacl_Error {
    Result_tag tag;
    union {
        uint8_t ok[32];
        nacl_Error err;
    } as;
} Result_array_u8_32_nacl_Error;

/*
 * XORs `text` with the blocks from `counter` on of the original ChaCha20, whose nonce has 64 bits.
 */
static void nacl_hazmat_chacha20_xor(Kernel kernel, const uint8_t key[32], const uint8_t nonce[8],
                                     uint64_t counter, uint8_t *text, size_t text_len)
{
    chacha20_xor_original(kernel, key, nonce, counter, text, text_len);
}

/* XORs `text` with XChaCha20's 64-byte blocks from `counter` on. */
static void hazmat_xchacha20_xor(Kernel kernel, const uint8_t key[32], const uint8_t nonce[24],
                                 uint64_t counter, uint8_t *text, size_t text_len)
{
    uint8_t subkey[32];
    chacha20_subkey(subkey, key, nonce);
    uint8_t next_nonce[8];
    memcpy(next_nonce, nonce + 16, 8);
    chacha20_xor_original(kernel, subkey, next_nonce, counter, text, text_len);
    lowstar_wipe(subkey, 32);
}

/* XORs `text` with Salsa20's 64-byte blocks from `counter` on. */
static void hazmat_salsa20_xor(Kernel kernel, const uint8_t key[32], const uint8_t nonce[8],
                               uint64_t counter, uint8_t *text, size_t text_len)
{
    salsa20_State state;
    salsa20_state_new(&state, key, nonce);
    salsa20_xor(kernel, &state, counter, text, text_len);
    salsa20_state_drop(&state);
}

/* XORs `text` with XSalsa20's 64-byte blocks from `counter` on. */
static void hazmat_xsalsa20_xor(Kernel kernel, const uint8_t key[32], const uint8_t nonce[24],
                                uint64_t counter, uint8_t *text, size_t text_len)
{
    salsa20_State state;
    salsa20_state_extended(&state, key, nonce);
    salsa20_xor(kernel, &state, counter, text, text_len);
    salsa20_state_drop(&state);
}

/* X25519 of the base point: the public key of `scalar`. */
static void hazmat_x25519_base(uint8_t out[32], const uint8_t scalar[32])
{
    x25519_public_key(out, scalar);
}

/* X25519 (RFC 7748, section 5). A result of all zeros is refused. */
static void hazmat_x25519(Result_array_u8_32_nacl_Error *out, const uint8_t scalar[32],
                          const uint8_t point[32])
{
    Result_array_U8_32_nacl_Error outcome;
    keys_shared_secret(&outcome, scalar, point);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_32_nacl_Error){.tag = RESULT_ERR, .as.err = outcome.as.err};
        lowstar_wipe(&outcome, sizeof outcome);
        return;
    }
    out->tag = RESULT_OK;
    memcpy(out->as.ok, outcome.as.ok, 32);
    lowstar_wipe(&outcome, sizeof outcome);
}

static void hazmat_box_key(Result_array_u8_32_nacl_Error *out, const uint8_t secret_key[32],
                           const uint8_t public_key[32])
{
    Result_array_U8_32_nacl_Error outcome;
    keys_box_key(&outcome, secret_key, public_key);
    if (outcome.tag == RESULT_ERR) {
        *out = (Result_array_u8_32_nacl_Error){.tag = RESULT_ERR, .as.err = outcome.as.err};
        lowstar_wipe(&outcome, sizeof outcome);
        return;
    }
    out->tag = RESULT_OK;
    memcpy(out->as.ok, outcome.as.ok, 32);
    lowstar_wipe(&outcome, sizeof outcome);
}

/* Encrypts or decrypts as `secretbox` does, with no tag. */
static void hazmat_secretbox_xor(Kernel kernel, const uint8_t key[32], const uint8_t nonce[24],
                                 uint8_t *text, size_t text_len)
{
    secretbox_Stream stream;
    secretbox_stream_new(&stream, kernel, key, nonce);
    secretbox_stream_xor(&stream, text, text_len);
    secretbox_stream_destroy(&stream);
    lowstar_wipe(&stream, sizeof stream);
}

/*
 * =================================================================================================
 * flagstone_record::alert
 * =================================================================================================
 */

static bool alert_eq(const flagstone_private_alert *self, const flagstone_private_alert *other)
{
    return self->_0 == other->_0;
}

/*
 * =================================================================================================
 * flagstone_record::cipher
 * =================================================================================================
 */

static Result_unit_aead_Error cipher_aead_key_open_record_real(
    const flagstone_private_aead_key_aes_gcm_real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    return buffers_aead_key_open_in_place_detached_aes_gcm_real(
        self, nonce, ad, ad_len, text, text_len, tag);
}

static flagstone_private_cipher_family cipher_aead_key_family_aead_key_chacha20_poly1305_real(void)
{
    return FLAGSTONE_PRIVATE_CIPHER_FAMILY_CHACHA20_POLY1305;
}

static Result_unit_aead_Error cipher_aead_key_open_text_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    return buffers_aead_key_open_in_place_detached_chacha20_poly1305_real(
        self, nonce, ad, ad_len, text, text_len, tag);
}

static Result_unit_aead_Error cipher_aead_key_open_record_aead_key_chacha20_poly1305_real(
    const AeadKey_ChaCha20Poly1305_Real *self, const uint8_t nonce[12], const uint8_t *ad,
    size_t ad_len, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    return cipher_aead_key_open_text_real(self, nonce, ad, ad_len, text, text_len, tag);
}

/*
 * After how many records of data a key is updated, or else retired. That leaves room under
 * the limit for a KeyUpdate or an alert, and any message before it.
 */
static uint64_t cipher_family_key_life(flagstone_private_cipher_family self)
{
    if (self == FLAGSTONE_PRIVATE_CIPHER_FAMILY_CHACHA20_POLY1305) {
        return UINT64_MAX - ((uint64_t)1 << 32);
    }
    return (uint64_t)1 << 24;
}

/* How many records one key may seal: 2^24.5 for AES-GCM (RFC 8446, section 5.5). */
static uint64_t cipher_family_record_limit(flagstone_private_cipher_family self)
{
    if (self == FLAGSTONE_PRIVATE_CIPHER_FAMILY_CHACHA20_POLY1305) {
        return UINT64_MAX;
    }
    return 23726566;
}

static void cipher_aead_key_seal_record_real(Result_array_u8_16_aead_Error *out,
                                             const flagstone_private_aead_key_aes_gcm_real *self,
                                             const uint8_t nonce[12], const uint8_t *ad,
                                             size_t ad_len, const uint8_t *head, size_t head_len,
                                             uint8_t *text, size_t text_len)
{
    aead_key_seal_gathered_aes_gcm_real(out, self, nonce, ad, ad_len, head, head_len, text,
                                        text_len);
}

static void cipher_aead_key_seal_text_from_real(Result_array_u8_16_aead_Error *out,
                                                const AeadKey_ChaCha20Poly1305_Real *self,
                                                const uint8_t nonce[12], const uint8_t *ad,
                                                size_t ad_len, const uint8_t *head, size_t head_len,
                                                uint8_t *text, size_t text_len)
{
    aead_key_seal_gathered_chacha20_poly1305_real(out, self, nonce, ad, ad_len, head, head_len,
                                                  text, text_len);
}

static void cipher_aead_key_seal_record_aead_key_chacha20_poly1305_real(
    Result_array_u8_16_aead_Error *out, const AeadKey_ChaCha20Poly1305_Real *self,
    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len, const uint8_t *head, size_t head_len,
    uint8_t *text, size_t text_len)
{
    cipher_aead_key_seal_text_from_real(out, self, nonce, ad, ad_len, head, head_len, text,
                                        text_len);
}

/*
 * =================================================================================================
 * flagstone_record::control
 * =================================================================================================
 */

#define CONTROL_MESSAGE_HELLO_REQUEST 0
#define CONTROL_MESSAGE_CLIENT_HELLO 1
#define CONTROL_MESSAGE_NEW_SESSION_TICKET 4
#define CONTROL_MESSAGE_CERTIFICATE 11
#define CONTROL_MESSAGE_CERTIFICATE_REQUEST 13
#define CONTROL_MESSAGE_CERTIFICATE_VERIFY 15
#define CONTROL_MESSAGE_FINISHED 20
#define CONTROL_MESSAGE_KEY_UPDATE 24
#define CONTROL_LEVEL_WARNING 1
#define CONTROL_LEVEL_FATAL 2

typedef struct Result_unit_flagstone_private_error {
    Result_tag tag;
    flagstone_private_error err;
} Result_unit_flagstone_private_error;

typedef enum {
    /* A KeyUpdate of our own, before any more application data. */
    CONTROL_REPLY_KEY_UPDATE,
    /* The warning that refuses a TLS 1.2 renegotiation. */
    CONTROL_REPLY_NO_RENEGOTIATION,
    /*
     * Our own close_notify, as TLS 1.2 asks. A peer may be waiting for a response all the same,
     * so hold this back until you have written all.
     */
    CONTROL_REPLY_CLOSE_NOTIFY,
} control_Reply;

/* RFC 8449, section 4. */
static Result_unit_flagstone_private_error control_check_record_size_limit(uint16_t limit)
{
    if (limit < 64) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_SIZE_LIMIT_TOO_SMALL,
                .as.record_size_limit_too_small = limit,
            },
        };
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * =================================================================================================
 * flagstone_record::error
 * =================================================================================================
 */

typedef struct Option_flagstone_private_alert {
    flagstone_private_option_tag tag;
    flagstone_private_alert some;
} Option_flagstone_private_alert;

/* A record or message that may not come here. */
static const flagstone_private_alert ALERT_UNEXPECTED_MESSAGE = {._0 = 10};

/* A record that is not authentic. */
static const flagstone_private_alert ALERT_BAD_RECORD_MAC = {._0 = 20};

/* A record that is too long. */
static const flagstone_private_alert ALERT_RECORD_OVERFLOW = {._0 = 22};

/* A well-formed field with a forbidden value. */
static const flagstone_private_alert ALERT_ILLEGAL_PARAMETER = {._0 = 47};

/* A malformed message. */
static const flagstone_private_alert ALERT_DECODE_ERROR = {._0 = 50};

/* A version that was not negotiated. */
static const flagstone_private_alert ALERT_PROTOCOL_VERSION = {._0 = 70};

/* A failure that is not the peer's doing. */
static const flagstone_private_alert ALERT_INTERNAL_ERROR = {._0 = 80};

/* The fatal alert that the peer should be sent, if any. */
static Option_flagstone_private_alert error_alert(const flagstone_private_error *self)
{
    switch (self->tag) {
    case FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_BAD_RECORD_MAC,
        };
    case FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_RECORD_OVERFLOW,
        };
    case FLAGSTONE_PRIVATE_ERROR_UNKNOWN_CONTENT_TYPE:
    case FLAGSTONE_PRIVATE_ERROR_UNPROTECTED_RECORD:
    case FLAGSTONE_PRIVATE_ERROR_MISSING_CONTENT_TYPE:
    case FLAGSTONE_PRIVATE_ERROR_EMPTY_RECORD:
    case FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_CHANGE_CIPHER_SPEC:
    case FLAGSTONE_PRIVATE_ERROR_DATA_DURING_HANDSHAKE:
    case FLAGSTONE_PRIVATE_ERROR_INTERLEAVED_HANDSHAKE:
    case FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_HANDSHAKE:
    case FLAGSTONE_PRIVATE_ERROR_KEY_CHANGE_INSIDE_RECORD:
    case FLAGSTONE_PRIVATE_ERROR_TOO_MANY_IDLE_RECORDS:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_UNEXPECTED_MESSAGE,
        };
    case FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_VALUE:
    case FLAGSTONE_PRIVATE_ERROR_ALERT_LEVEL:
    case FLAGSTONE_PRIVATE_ERROR_HANDSHAKE_TOO_LONG:
    case FLAGSTONE_PRIVATE_ERROR_RECORD_SIZE_LIMIT_TOO_SMALL:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_ILLEGAL_PARAMETER,
        };
    case FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_HELLO_REQUEST_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_ALERT_LENGTH:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_DECODE_ERROR,
        };
    case FLAGSTONE_PRIVATE_ERROR_WRONG_VERSION:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_PROTOCOL_VERSION,
        };
    case FLAGSTONE_PRIVATE_ERROR_SEQUENCE_EXHAUSTED:
    case FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT:
    case FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY:
    case FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED:
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = ALERT_INTERNAL_ERROR,
        };
    case FLAGSTONE_PRIVATE_ERROR_ABORTED: {
        const flagstone_private_alert alert = self->as.aborted;
        return (Option_flagstone_private_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = alert,
        };
    }
    case FLAGSTONE_PRIVATE_ERROR_PEER_ALERT:
    case FLAGSTONE_PRIVATE_ERROR_TRUNCATED:
    case FLAGSTONE_PRIVATE_ERROR_CLOSED:
    case FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL:
    case FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH:
    case FLAGSTONE_PRIVATE_ERROR_KEY_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_NO_KEY:
    case FLAGSTONE_PRIVATE_ERROR_PADDING_UNSUPPORTED:
    default:
        return (Option_flagstone_private_alert){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    }
}

/*
 * =================================================================================================
 * flagstone_record::format
 * =================================================================================================
 */

/* The length of a record's header. */
#define FORMAT_HEADER_LEN 5
/* The most content that one record carries (RFC 8446, section 5.1). */
#define FORMAT_MAX_CONTENT_LEN 16384
/* RFC 5246, section 6.2.3. */
#define FORMAT_MAX_BODY_LEN_12 18432
/* RFC 8446, section 5.2. */
#define FORMAT_MAX_BODY_LEN_13 16640
/* The version that both TLS 1.2 and TLS 1.3 put in a protected record's header. */
#define FORMAT_WIRE_VERSION 0x0303

/* What a record carries. */
typedef enum {
    /* Never protected in TLS 1.3. */
    FORMAT_CONTENT_TYPE_CHANGE_CIPHER_SPEC = 20,
    /* A level and a description. */
    FORMAT_CONTENT_TYPE_ALERT = 21,
    /* Handshake messages, or parts of them. */
    FORMAT_CONTENT_TYPE_HANDSHAKE = 22,
    /* The application's bytes. */
    FORMAT_CONTENT_TYPE_APPLICATION_DATA = 23,
} format_ContentType;

typedef struct Result_format_ContentType_flagstone_private_erro {
    Result_tag tag;
    union {
        format_ContentType ok;
        flagstone_private_error err;
    } as;
} Result_format_ContentType_flagstone_private_erro;

typedef struct Result_usize_flagstone_private_error {
    Result_tag tag;
    union {
        size_t ok;
        flagstone_private_error err;
    } as;
} Result_usize_flagstone_private_error;

/* The header that starts `record`. */
static void format_header_of(uint8_t out[5], const uint8_t *record)
{
    out[0] = record[0];
    out[1] = record[1];
    out[2] = record[2];
    out[3] = record[3];
    out[4] = record[4];
}

/* The type with this number. */
static Result_format_ContentType_flagstone_private_erro format_content_type_from_byte(uint8_t byte)
{
    switch (byte) {
    case 20:
        return (Result_format_ContentType_flagstone_private_erro){
            .tag = RESULT_OK, .as.ok = FORMAT_CONTENT_TYPE_CHANGE_CIPHER_SPEC,
        };
    case 21:
        return (Result_format_ContentType_flagstone_private_erro){
            .tag = RESULT_OK, .as.ok = FORMAT_CONTENT_TYPE_ALERT,
        };
    case 22:
        return (Result_format_ContentType_flagstone_private_erro){
            .tag = RESULT_OK, .as.ok = FORMAT_CONTENT_TYPE_HANDSHAKE,
        };
    case 23:
        return (Result_format_ContentType_flagstone_private_erro){
            .tag = RESULT_OK, .as.ok = FORMAT_CONTENT_TYPE_APPLICATION_DATA,
        };
    default:
        return (Result_format_ContentType_flagstone_private_erro){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_UNKNOWN_CONTENT_TYPE,
                .as.unknown_content_type = byte,
            },
        };
    }
}

/* Checks all that a header alone can show, and returns the length of its whole record. */
static Result_usize_flagstone_private_error format_version_record_len(
    flagstone_private_format_version self, const uint8_t header[5])
{
    const Result_format_ContentType_flagstone_private_erro outcome =
        format_content_type_from_byte(header[0]);
    if (outcome.tag == RESULT_ERR) {
        return (Result_usize_flagstone_private_error){.tag = RESULT_ERR, .as.err = outcome.as.err};
    }
    const format_ContentType kind = outcome.as.ok;
    const uint8_t bytes[2] = {header[1], header[2]};
    const uint16_t version = lowstar_load_be_u16(bytes);
    const uint8_t bytes2[2] = {header[3], header[4]};
    const size_t len = (size_t)lowstar_load_be_u16(bytes2);
    if (self == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 && version != FORMAT_WIRE_VERSION) {
        return (Result_usize_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_WRONG_VERSION, .as.wrong_version = version},
        };
    }
    size_t limit;
    if (self == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        limit = FORMAT_MAX_BODY_LEN_12;
    } else {
        if (!(self == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
              kind == FORMAT_CONTENT_TYPE_APPLICATION_DATA)) {
            if (self == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
                kind == FORMAT_CONTENT_TYPE_CHANGE_CIPHER_SPEC) {
                return (Result_usize_flagstone_private_error){
                    .tag = RESULT_ERR,
                    .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_CHANGE_CIPHER_SPEC},
                };
            }
            return (Result_usize_flagstone_private_error){
                .tag = RESULT_ERR,
                .as.err = {
                    .tag = FLAGSTONE_PRIVATE_ERROR_UNPROTECTED_RECORD,
                    .as.unprotected_record = header[0],
                },
            };
        }
        /* TLS 1.3 gives the version no meaning, but the tag covers it. */
        limit = FORMAT_MAX_BODY_LEN_13;
    }
    if (len > limit) {
        return (Result_usize_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
                .as.record_overflow = {.len = len, .limit = limit},
            },
        };
    }
    return (Result_usize_flagstone_private_error){
        .tag = RESULT_OK, .as.ok = FORMAT_HEADER_LEN + len,
    };
}

/* Requires: len <= FORMAT_MAX_BODY_LEN_12 */
static void format_header(uint8_t out[5], uint8_t kind, size_t len)
{
    uint8_t version[2];
    lowstar_store_be_u16(version, FORMAT_WIRE_VERSION);
    uint8_t length[2];
    lowstar_store_be_u16(length, (uint16_t)len);
    out[0] = kind;
    out[1] = version[0];
    out[2] = version[1];
    out[3] = length[0];
    out[4] = length[1];
}

/*
 * RFC 5246, section 6.2.3.3: the sequence number, then a header with the plaintext's length.
 *
 * Requires: text_len <= FORMAT_MAX_BODY_LEN_12
 */
static void format_tls12_ad(uint8_t ad[13], uint64_t sequence, uint8_t kind, size_t text_len)
{
    lowstar_store_be_u64(ad, sequence);
    format_header(ad + 8, kind, text_len);
}

/* The room that the content type takes inside the plaintext. */
static size_t format_version_type_len(flagstone_private_format_version self)
{
    if (self == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        return 0;
    }
    return 1;
}

/* RFC 8446, sections 5 and 5.4; RFC 5246, section 6.2.1. */
static Result_unit_flagstone_private_error format_version_check_content(
    flagstone_private_format_version self, format_ContentType kind, size_t len)
{
    if (self == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
        kind == FORMAT_CONTENT_TYPE_CHANGE_CIPHER_SPEC) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {.tag = FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_CHANGE_CIPHER_SPEC},
        };
    }
    if (kind == FORMAT_CONTENT_TYPE_APPLICATION_DATA) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    if (len == 0) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_EMPTY_RECORD},
        };
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * The length of the record that carries this much content and padding under
 * ChaCha20-Poly1305.
 */
static Result_usize_flagstone_private_error format_version_sealed_len(
    flagstone_private_format_version self, size_t content_len, size_t padding)
{
    if (padding > 0 && format_version_type_len(self) == 0) {
        return (Result_usize_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_PADDING_UNSUPPORTED},
        };
    }
    if (content_len > FORMAT_MAX_CONTENT_LEN || padding > FORMAT_MAX_CONTENT_LEN - content_len) {
        return (Result_usize_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
                .as.record_overflow = {
                    .len = content_len <= SIZE_MAX - padding ? content_len + padding : SIZE_MAX,
                    .limit = FORMAT_MAX_CONTENT_LEN,
                },
            },
        };
    }
    return (Result_usize_flagstone_private_error){
        .tag = RESULT_OK,
        .as.ok =
            FORMAT_HEADER_LEN + content_len + format_version_type_len(self) + padding + TAG_LEN,
    };
}

/*
 * =================================================================================================
 * flagstone_record::spec
 * =================================================================================================
 */

/* The length that a header states. */
static size_t spec_body_len(const uint8_t header[5])
{
    return (size_t)header[3] * 256 + (size_t)header[4];
}

/*
 * =================================================================================================
 * flagstone_record::suite
 * =================================================================================================
 */

/* An expanded key that stays where it is. */
typedef struct suite_Lent {
    const flagstone_private_aead_key_aes_gcm_real *_0;
} suite_Lent;

static const uint8_t SUITE_UPDATE_TEXT[11] = {
    't', 'r', 'a', 'f', 'f', 'i', 'c', ' ', 'u', 'p', 'd',
};

static const uint8_t SUITE_DERIVE_TEXT[3] = {'k', 'e', 'y'};

static const uint8_t SUITE_DERIVE_TEXT2[2] = {'i', 'v'};

/* The kind of its cipher. */
static flagstone_private_cipher_family suite_family(flagstone_private_suite self)
{
    if (self == FLAGSTONE_PRIVATE_SUITE_CHACHA20_POLY1305) {
        return FLAGSTONE_PRIVATE_CIPHER_FAMILY_CHACHA20_POLY1305;
    }
    return FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM;
}

/* Erases the key where it stands. It must not be used again until it is `set`. */
static void suite_key_wipe(flagstone_private_suite_key *self)
{
    lowstar_wipe(self->bytes, 32);
    aes_gcm_aead_key_wipe_real(&self->aes_gcm);
}

static Result_unit_flagstone_private_error suite_check_len(size_t bytes_len, size_t needed)
{
    if (bytes_len == needed) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    return (Result_unit_flagstone_private_error){
        .tag = RESULT_ERR,
        .err = {
            .tag = FLAGSTONE_PRIVATE_ERROR_KEY_LENGTH,
            .as.key_length = {.len = bytes_len, .needed = needed},
        },
    };
}

/* The bytes in a key. */
static size_t suite_key_len(flagstone_private_suite self)
{
    if (self == FLAGSTONE_PRIVATE_SUITE_AES128_GCM) {
        return 16;
    }
    return 32;
}

/*
 * As `new`, in place, so that no move leaves a copy behind. A failure changes
 * nothing.
 */
static Result_unit_flagstone_private_error suite_key_set(
    flagstone_private_suite_key *self, flagstone_private_suite suite, const uint8_t *bytes,
    size_t bytes_len)
{
    const Result_unit_flagstone_private_error outcome =
        suite_check_len(bytes_len, suite_key_len(suite));
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    suite_key_wipe(self);
    self->suite = suite;
    memmove(self->bytes, bytes, bytes_len);
    bool tmp;
    if ((uint32_t)suite_family(suite) == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        tmp = aes_gcm_aead_key_set_real(&self->aes_gcm, bytes, bytes_len, aes_kernel_best()).tag ==
              RESULT_ERR;
    } else {
        tmp = false;
    }
    if (tmp) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED},
        };
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

static flagstone_private_cipher_family suite_lent_family(void)
{
    return FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM;
}

static Result_unit_aead_Error suite_lent_open_record(const suite_Lent *self,
                                                     const uint8_t nonce[12], const uint8_t *ad,
                                                     size_t ad_len, uint8_t *text, size_t text_len,
                                                     const uint8_t tag[16])
{
    return cipher_aead_key_open_record_real(self->_0, nonce, ad, ad_len, text, text_len, tag);
}

/* The bytes in a traffic secret. */
static size_t suite_secret_len(flagstone_private_suite self)
{
    if (self == FLAGSTONE_PRIVATE_SUITE_AES256_GCM) {
        return 48;
    }
    return 32;
}

/* RFC 8446, section 7.2. */
static void suite_secret_update(flagstone_private_suite_secret *self)
{
    uint8_t next[48] = {0};
    const size_t len = suite_secret_len(self->suite);
    sha2_expand_label(self->bytes, len, SUITE_UPDATE_TEXT, 11, next, len);
    memcpy(self->bytes, next, 48);
    lowstar_wipe(next, 48);
}

/* RFC 8446, section 7.3. Returns the part of `key` that it fills. */
static slice_u8 suite_secret_derive(const flagstone_private_suite_secret *self, uint8_t key[32],
                                    uint8_t iv[12])
{
    const size_t secret_len = suite_secret_len(self->suite);
    const uint8_t *secret = self->bytes;
    const size_t key_len = suite_key_len(self->suite);
    sha2_expand_label(secret, secret_len, SUITE_DERIVE_TEXT, 3, key, key_len);
    sha2_expand_label(secret, secret_len, SUITE_DERIVE_TEXT2, 2, iv, 12);
    return (slice_u8){key, key_len};
}

static void suite_lent_seal_record(Result_array_u8_16_aead_Error *out, const suite_Lent *self,
                                   const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                                   const uint8_t *head, size_t head_len, uint8_t *text,
                                   size_t text_len)
{
    Result_array_u8_16_aead_Error result;
    cipher_aead_key_seal_record_real(&result, self->_0, nonce, ad, ad_len, head, head_len, text,
                                     text_len);
    *out = result;
    lowstar_wipe(&result, sizeof result);
}

static flagstone_private_cipher_family suite_key_family(const flagstone_private_suite_key *self)
{
    return suite_family(self->suite);
}

static void suite_key_seal_record(Result_array_u8_16_aead_Error *out,
                                  const flagstone_private_suite_key *self, const uint8_t nonce[12],
                                  const uint8_t *ad, size_t ad_len, const uint8_t *head,
                                  size_t head_len, uint8_t *text, size_t text_len)
{
    if (suite_key_family(self) == FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        cipher_aead_key_seal_record_real(out, &self->aes_gcm, nonce, ad, ad_len, head, head_len,
                                         text, text_len);
        return;
    }
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, self->bytes);
    Result_array_u8_16_aead_Error result;
    cipher_aead_key_seal_record_aead_key_chacha20_poly1305_real(
        &result, &aead_key, nonce, ad, ad_len, head, head_len, text, text_len);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    *out = result;
    lowstar_wipe(&result, sizeof result);
    lowstar_wipe(&aead_key, sizeof aead_key);
}

static Result_unit_aead_Error suite_key_open_record(const flagstone_private_suite_key *self,
                                                    const uint8_t nonce[12], const uint8_t *ad,
                                                    size_t ad_len, uint8_t *text, size_t text_len,
                                                    const uint8_t tag[16])
{
    if (suite_key_family(self) == FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        return cipher_aead_key_open_record_real(&self->aes_gcm, nonce, ad, ad_len, text, text_len,
                                                tag);
    }
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, self->bytes);
    const Result_unit_aead_Error result =
        cipher_aead_key_open_record_aead_key_chacha20_poly1305_real(
        &aead_key, nonce, ad, ad_len, text, text_len, tag);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

static Result_unit_flagstone_private_error suite_secret_set(
    flagstone_private_suite_secret *self, flagstone_private_suite suite, const uint8_t *bytes,
    size_t bytes_len)
{
    const Result_unit_flagstone_private_error outcome =
        suite_check_len(bytes_len, suite_secret_len(suite));
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    self->suite = suite;
    lowstar_wipe(self->bytes, 48);
    memmove(self->bytes, bytes, bytes_len);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * =================================================================================================
 * flagstone_record::protect
 * =================================================================================================
 */

/* The bytes in a nonce. */
#define NONCE_LEN 12

/* The part of a TLS 1.2 AES-GCM nonce that travels in the record (RFC 5288, section 3). */
#define PROTECT_EXPLICIT_NONCE_LEN 8
/* The part that does not. */
#define PROTECT_SALT_LEN 4

/*
 * The key, IV and sequence number of one direction. Use each only to seal, or only to open.
 *
 * It knows nothing of the connection: after a failure to open, the caller must stop.
 */
typedef struct protect_TrafficKey_suite_Lent {
    suite_Lent cipher;
    uint8_t iv[12];
    uint64_t sequence;
    flagstone_private_format_version version;
} protect_TrafficKey_suite_Lent;

typedef struct Result_u64_flagstone_private_error {
    Result_tag tag;
    union {
        uint64_t ok;
        flagstone_private_error err;
    } as;
} Result_u64_flagstone_private_error;

typedef struct tuple_u8_usize {
    uint8_t _0;
    size_t _1;
} tuple_u8_usize;

typedef struct Result_tuple_u8_usize_flagstone_private_error {
    Result_tag tag;
    union {
        tuple_u8_usize ok;
        flagstone_private_error err;
    } as;
} Result_tuple_u8_usize_flagstone_private_error;

/* What an opened record holds. */
typedef struct protect_Opened {
    /* The true content type. */
    format_ContentType kind;
    /* The length of the content. */
    size_t len;
} protect_Opened;

typedef struct Result_protect_Opened_flagstone_private_error {
    Result_tag tag;
    union {
        protect_Opened ok;
        flagstone_private_error err;
    } as;
} Result_protect_Opened_flagstone_private_error;

/*
 * The key, IV and sequence number of one direction. Use each only to seal, or only to open.
 *
 * It knows nothing of the connection: after a failure to open, the caller must stop.
 */
typedef struct protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real {
    AeadKey_ChaCha20Poly1305_Real cipher;
    uint8_t iv[12];
    uint64_t sequence;
    flagstone_private_format_version version;
} protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real;

typedef struct Result_array_u8_5_flagstone_private_error {
    Result_tag tag;
    union {
        uint8_t ok[5];
        flagstone_private_error err;
    } as;
} Result_array_u8_5_flagstone_private_error;

/* How much of the nonce starts a body. */
static size_t protect_explicit_len(flagstone_private_format_version version,
                                   flagstone_private_cipher_family family)
{
    if (version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 &&
        family == FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        return PROTECT_EXPLICIT_NONCE_LEN;
    }
    return 0;
}

/*
 * A key for any cipher, such as AES-GCM or an ideal one, at sequence number 0.
 *
 * For AES-GCM in TLS 1.2, `iv` is the 4-byte salt and then any 8 bytes, such as zeros. Each
 * record that is sealed carries those 8 XORed with its sequence number.
 */
static protect_TrafficKey_suite_Lent protect_traffic_key_with_cipher_lent(
    flagstone_private_format_version version, suite_Lent cipher, const uint8_t iv[12])
{
    protect_TrafficKey_suite_Lent traffic_key;
    traffic_key.cipher = cipher;
    memcpy(traffic_key.iv, iv, 12);
    traffic_key.sequence = 0;
    traffic_key.version = version;
    const protect_TrafficKey_suite_Lent result = traffic_key;
    lowstar_wipe(&traffic_key, sizeof traffic_key);
    return result;
}

/*
 * Takes over from another record layer at this sequence number.
 *
 * Sealing twice at one number repeats a nonce, which exposes plaintext and allows forgeries.
 */
static void protect_traffic_key_dangerous_set_sequence_lent(
    protect_TrafficKey_suite_Lent *self, uint64_t sequence)
{
    self->sequence = sequence;
}

/* The cipher's family, which sets its limit on records. */
static flagstone_private_cipher_family protect_traffic_key_family_lent(void)
{
    return suite_lent_family();
}

static size_t protect_traffic_key_explicit_len_lent(const protect_TrafficKey_suite_Lent *self)
{
    return protect_explicit_len(self->version, protect_traffic_key_family_lent());
}

/* The last number goes unused, so that the counter never has to wrap. */
static Result_u64_flagstone_private_error protect_traffic_key_next_sequence_lent(
    const protect_TrafficKey_suite_Lent *self)
{
    if (self->sequence == UINT64_MAX) {
        return (Result_u64_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_SEQUENCE_EXHAUSTED},
        };
    }
    return (Result_u64_flagstone_private_error){.tag = RESULT_OK, .as.ok = self->sequence + 1};
}

/* RFC 8446, section 5.3; RFC 7905, section 2. */
static void protect_xor_sequence(uint8_t nonce[12], const uint8_t iv[12], uint64_t sequence)
{
    uint8_t sequence2[8];
    lowstar_store_be_u64(sequence2, sequence);
    memcpy(nonce, iv, 12);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 8; i++) {
        nonce[NONCE_LEN - 8 + i] ^= sequence2[i];
    }
}

static void protect_traffic_key_nonce_lent(uint8_t out[12],
                                           const protect_TrafficKey_suite_Lent *self)
{
    uint8_t nonce[12];
    protect_xor_sequence(nonce, self->iv, self->sequence);
    memcpy(out, nonce, 12);
}

/*
 * Finds the content type, which is the last byte that is not zero, and the content's length.
 *
 * This branches on authenticated plaintext. Its time shows the length of the padding, and so of
 * the content, and nothing about the content's bytes (RFC 8446, appendix E.3).
 */
static tuple_u8_usize protect_strip_padding(const uint8_t *text, size_t text_len)
{
    size_t len = text_len;
    LOWSTAR_WHILE (len > 0) {
        len--;
        if (text[len] != 0) {
            return (tuple_u8_usize){._0 = text[len], ._1 = len};
        }
    }
    return (tuple_u8_usize){._0 = 0, ._1 = 0};
}

/* Returns the content's type, or 0 if it has none, and its length. */
static Result_tuple_u8_usize_flagstone_private_error protect_traffic_key_decrypt_lent(
    const protect_TrafficKey_suite_Lent *self, const uint8_t header[5], uint8_t *body,
    size_t body_len)
{
    uint8_t nonce[12];
    protect_traffic_key_nonce_lent(nonce, self);
    const size_t middle = protect_traffic_key_explicit_len_lent(self);
    uint8_t *body2 = body + middle;
    if (middle != 0) {
        memmove(nonce + PROTECT_SALT_LEN, body, middle);
    }
    const size_t text_len = body_len - middle - TAG_LEN;
    uint8_t tag[16];
    memcpy(tag, body2 + text_len, 16);
    Result_unit_aead_Error verdict;
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        uint8_t ad[13];
        format_tls12_ad(ad, self->sequence, header[0], text_len);
        verdict = suite_lent_open_record(&self->cipher, nonce, ad, 13, body2, text_len, tag);
    } else {
        verdict = suite_lent_open_record(&self->cipher, nonce, header, 5, body2, text_len, tag);
    }
    if (verdict.tag == RESULT_ERR) {
        lowstar_wipe(tag, 16);
        return (Result_tuple_u8_usize_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC},
        };
    }
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        const Result_tuple_u8_usize_flagstone_private_error result = {
            .tag = RESULT_OK, .as.ok = {._0 = header[0], ._1 = text_len},
        };
        lowstar_wipe(tag, 16);
        return result;
    }
    const Result_tuple_u8_usize_flagstone_private_error result = {
        .tag = RESULT_OK, .as.ok = protect_strip_padding(body2, text_len),
    };
    lowstar_wipe(tag, 16);
    return result;
}

static Result_protect_Opened_flagstone_private_error protect_traffic_key_open_content_lent(
    const protect_TrafficKey_suite_Lent *self, const uint8_t header[5], uint8_t *body,
    size_t body_len)
{
    const Result_tuple_u8_usize_flagstone_private_error outcome =
        protect_traffic_key_decrypt_lent(self, header, body, body_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    const uint8_t kind = outcome.as.ok._0;
    const size_t len = outcome.as.ok._1;
    const size_t plaintext_len = body_len - protect_traffic_key_explicit_len_lent(self) - TAG_LEN;
    const size_t limit = FORMAT_MAX_CONTENT_LEN + format_version_type_len(self->version);
    if (plaintext_len > limit) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
                .as.record_overflow = {.len = plaintext_len, .limit = limit},
            },
        };
    }
    if (kind == 0) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_MISSING_CONTENT_TYPE},
        };
    }
    const Result_format_ContentType_flagstone_private_erro outcome2 =
        format_content_type_from_byte(kind);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const format_ContentType kind2 = outcome2.as.ok;
    const Result_unit_flagstone_private_error outcome3 =
        format_version_check_content(self->version, kind2, len);
    if (outcome3.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome3.err,
        };
    }
    return (Result_protect_Opened_flagstone_private_error){
        .tag = RESULT_OK, .as.ok = {.kind = kind2, .len = len},
    };
}

/* Like `open`, with the header apart. */
static Result_protect_Opened_flagstone_private_error protect_traffic_key_open_body_lent(
    protect_TrafficKey_suite_Lent *self, const uint8_t header[5], uint8_t *body, size_t body_len)
{
    const Result_usize_flagstone_private_error outcome =
        format_version_record_len(self->version, header);
    if (outcome.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    if (outcome.as.ok - FORMAT_HEADER_LEN != body_len) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
    }
    if (body_len < protect_traffic_key_explicit_len_lent(self) + TAG_LEN) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC},
        };
    }
    const Result_u64_flagstone_private_error outcome2 =
        protect_traffic_key_next_sequence_lent(self);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const uint64_t next = outcome2.as.ok;
    const Result_protect_Opened_flagstone_private_error result =
        protect_traffic_key_open_content_lent(self, header, body, body_len);
    if (result.tag == RESULT_OK) {
        self->sequence = next;
    } else {
        memset(body, 0, body_len);
    }
    return result;
}

/* The sequence number of the next record. */
static uint64_t protect_traffic_key_sequence_lent(const protect_TrafficKey_suite_Lent *self)
{
    return self->sequence;
}

/*
 * A key for any cipher, such as AES-GCM or an ideal one, at sequence number 0.
 *
 * For AES-GCM in TLS 1.2, `iv` is the 4-byte salt and then any 8 bytes, such as zeros. Each
 * record that is sealed carries those 8 XORed with its sequence number.
 */
static void protect_traffic_key_with_cipher_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *out, flagstone_private_format_version version,
    AeadKey_ChaCha20Poly1305_Real cipher, const uint8_t iv[12])
{
    out->cipher = cipher;
    memcpy(out->iv, iv, 12);
    out->sequence = 0;
    out->version = version;
    lowstar_wipe(&cipher, sizeof cipher);
}

/* A key for Flagstone's ChaCha20-Poly1305, at sequence number 0. */
static void protect_traffic_key_new(protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *out,
                                    flagstone_private_format_version version, const uint8_t key[32],
                                    const uint8_t iv[12])
{
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, key);
    protect_traffic_key_with_cipher_aead_key_chacha20_poly1305_real(out, version, aead_key, iv);
    lowstar_wipe(&aead_key, sizeof aead_key);
}

/*
 * Takes over from another record layer at this sequence number.
 *
 * Sealing twice at one number repeats a nonce, which exposes plaintext and allows forgeries.
 */
static void protect_traffic_key_dangerous_set_sequence_aead_key_chacha20_poly1305_re(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, uint64_t sequence)
{
    self->sequence = sequence;
}

/* The cipher's family, which sets its limit on records. */
static flagstone_private_cipher_family protect_traffic_key_family_aead_key_chacha20_poly1305_real(
    void)
{
    return cipher_aead_key_family_aead_key_chacha20_poly1305_real();
}

static size_t protect_traffic_key_explicit_len_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self)
{
    return protect_explicit_len(self->version,
                                protect_traffic_key_family_aead_key_chacha20_poly1305_real());
}

/* The last number goes unused, so that the counter never has to wrap. */
static Result_u64_flagstone_private_error
    protect_traffic_key_next_sequence_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self)
{
    if (self->sequence == UINT64_MAX) {
        return (Result_u64_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_SEQUENCE_EXHAUSTED},
        };
    }
    return (Result_u64_flagstone_private_error){.tag = RESULT_OK, .as.ok = self->sequence + 1};
}

static void protect_traffic_key_nonce_aead_key_chacha20_poly1305_real(
    uint8_t out[12], const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self)
{
    protect_xor_sequence(out, self->iv, self->sequence);
}

/* Returns the content's type, or 0 if it has none, and its length. */
static Result_tuple_u8_usize_flagstone_private_error
    protect_traffic_key_decrypt_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, const uint8_t header[5],
    uint8_t *body, size_t body_len)
{
    uint8_t nonce[12];
    protect_traffic_key_nonce_aead_key_chacha20_poly1305_real(nonce, self);
    const size_t middle = protect_traffic_key_explicit_len_aead_key_chacha20_poly1305_real(self);
    uint8_t *body2 = body + middle;
    if (middle != 0) {
        memmove(nonce + PROTECT_SALT_LEN, body, middle);
    }
    const size_t text_len = body_len - middle - TAG_LEN;
    uint8_t tag[16];
    memcpy(tag, body2 + text_len, 16);
    Result_unit_aead_Error verdict;
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        uint8_t ad[13];
        format_tls12_ad(ad, self->sequence, header[0], text_len);
        verdict = cipher_aead_key_open_record_aead_key_chacha20_poly1305_real(
            &self->cipher, nonce, ad, 13, body2, text_len, tag);
    } else {
        verdict = cipher_aead_key_open_record_aead_key_chacha20_poly1305_real(
            &self->cipher, nonce, header, 5, body2, text_len, tag);
    }
    if (verdict.tag == RESULT_ERR) {
        lowstar_wipe(tag, 16);
        return (Result_tuple_u8_usize_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC},
        };
    }
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        const Result_tuple_u8_usize_flagstone_private_error result = {
            .tag = RESULT_OK, .as.ok = {._0 = header[0], ._1 = text_len},
        };
        lowstar_wipe(tag, 16);
        return result;
    }
    const Result_tuple_u8_usize_flagstone_private_error result = {
        .tag = RESULT_OK, .as.ok = protect_strip_padding(body2, text_len),
    };
    lowstar_wipe(tag, 16);
    return result;
}

static Result_protect_Opened_flagstone_private_error
    protect_traffic_key_open_content_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, const uint8_t header[5],
    uint8_t *body, size_t body_len)
{
    const Result_tuple_u8_usize_flagstone_private_error outcome =
        protect_traffic_key_decrypt_aead_key_chacha20_poly1305_real(self, header, body, body_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    const uint8_t kind = outcome.as.ok._0;
    const size_t len = outcome.as.ok._1;
    const size_t plaintext_len =
        body_len - protect_traffic_key_explicit_len_aead_key_chacha20_poly1305_real(self) - TAG_LEN;
    const size_t limit = FORMAT_MAX_CONTENT_LEN + format_version_type_len(self->version);
    if (plaintext_len > limit) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
                .as.record_overflow = {.len = plaintext_len, .limit = limit},
            },
        };
    }
    if (kind == 0) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_MISSING_CONTENT_TYPE},
        };
    }
    const Result_format_ContentType_flagstone_private_erro outcome2 =
        format_content_type_from_byte(kind);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const format_ContentType kind2 = outcome2.as.ok;
    const Result_unit_flagstone_private_error outcome3 =
        format_version_check_content(self->version, kind2, len);
    if (outcome3.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome3.err,
        };
    }
    return (Result_protect_Opened_flagstone_private_error){
        .tag = RESULT_OK, .as.ok = {.kind = kind2, .len = len},
    };
}

/* Like `open`, with the header apart. */
static Result_protect_Opened_flagstone_private_error
    protect_traffic_key_open_body_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, const uint8_t header[5], uint8_t *body,
    size_t body_len)
{
    const Result_usize_flagstone_private_error outcome =
        format_version_record_len(self->version, header);
    if (outcome.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    if (outcome.as.ok - FORMAT_HEADER_LEN != body_len) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
    }
    if (body_len <
        protect_traffic_key_explicit_len_aead_key_chacha20_poly1305_real(self) + TAG_LEN) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC},
        };
    }
    const Result_u64_flagstone_private_error outcome2 =
        protect_traffic_key_next_sequence_aead_key_chacha20_poly1305_real(self);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const uint64_t next = outcome2.as.ok;
    const Result_protect_Opened_flagstone_private_error result =
        protect_traffic_key_open_content_aead_key_chacha20_poly1305_real(
        self, header, body, body_len);
    if (result.tag == RESULT_OK) {
        self->sequence = next;
    } else {
        memset(body, 0, body_len);
    }
    return result;
}

/* The sequence number of the next record. */
static uint64_t protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self)
{
    return self->sequence;
}

/* Runs the destructors of a value, which must not be used again. */
static void protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *value)
{
    aead_key_drop_chacha20_poly1305_real(&value->cipher);
}

/* The length of the record that carries this much content and padding. */
static Result_usize_flagstone_private_error protect_traffic_key_sealed_len_lent(
    const protect_TrafficKey_suite_Lent *self, size_t content_len, size_t padding)
{
    const Result_usize_flagstone_private_error outcome =
        format_version_sealed_len(self->version, content_len, padding);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return (Result_usize_flagstone_private_error){
        .tag = RESULT_OK, .as.ok = outcome.as.ok + protect_traffic_key_explicit_len_lent(self),
    };
}

static Result_unit_aead_Error protect_traffic_key_encrypt_lent(
    const protect_TrafficKey_suite_Lent *self, const uint8_t header[5], format_ContentType kind,
    const uint8_t *head, size_t head_len, size_t content_len, uint8_t *body, size_t body_len)
{
    uint8_t nonce[12];
    protect_traffic_key_nonce_lent(nonce, self);
    const size_t middle = protect_traffic_key_explicit_len_lent(self);
    uint8_t *body2 = body + middle;
    memmove(body, nonce + (NONCE_LEN - middle), 12 - (NONCE_LEN - middle));
    const size_t text_len = body_len - middle - TAG_LEN;
    uint8_t *tag_room = body2 + text_len;
    uint8_t tag[16];
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        uint8_t ad[13];
        format_tls12_ad(ad, self->sequence, header[0], text_len);
        Result_array_u8_16_aead_Error outcome;
        suite_lent_seal_record(&outcome, &self->cipher, nonce, ad, 13, head, head_len, body2,
                               text_len);
        if (outcome.tag == RESULT_ERR) {
            const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome.as.err};
            lowstar_wipe(&outcome, sizeof outcome);
            lowstar_wipe(tag, 16);
            return result;
        }
        memcpy(tag, outcome.as.ok, 16);
        lowstar_wipe(&outcome, sizeof outcome);
    } else {
        body2[content_len] = (uint8_t)kind;
        memset(body2 + (content_len + 1), 0, text_len - (content_len + 1));
        Result_array_u8_16_aead_Error outcome;
        suite_lent_seal_record(&outcome, &self->cipher, nonce, header, 5, head, head_len, body2,
                               text_len);
        if (outcome.tag == RESULT_ERR) {
            const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome.as.err};
            lowstar_wipe(&outcome, sizeof outcome);
            lowstar_wipe(tag, 16);
            return result;
        }
        memcpy(tag, outcome.as.ok, 16);
        lowstar_wipe(&outcome, sizeof outcome);
    }
    memcpy(tag_room, tag, 16);
    lowstar_wipe(tag, 16);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/*
 * Like `seal_body`, but the content's first bytes, or all of them, are read
 * from `head`. With AES-GCM that spares copying them to their place in `body`.
 */
static Result_array_u8_5_flagstone_private_error protect_traffic_key_seal_body_from_lent(
    protect_TrafficKey_suite_Lent *self, format_ContentType kind, const uint8_t *head,
    size_t head_len, size_t content_len, uint8_t *body, size_t body_len)
{
    const Result_usize_flagstone_private_error outcome =
        protect_traffic_key_sealed_len_lent(self, content_len, 0);
    if (outcome.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    const size_t needed = outcome.as.ok - FORMAT_HEADER_LEN;
    if (body_len < needed) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
                .as.buffer_too_small = {.needed = needed},
            },
        };
    }
    if (head_len > content_len) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
    }
    const Result_usize_flagstone_private_error outcome2 =
        format_version_sealed_len(self->version, content_len, body_len - needed);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const Result_unit_flagstone_private_error outcome3 =
        format_version_check_content(self->version, kind, content_len);
    if (outcome3.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome3.err,
        };
    }
    const Result_u64_flagstone_private_error outcome4 =
        protect_traffic_key_next_sequence_lent(self);
    if (outcome4.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome4.as.err,
        };
    }
    const uint64_t next = outcome4.as.ok;
    const uint64_t limit = cipher_family_record_limit(protect_traffic_key_family_lent());
    if (self->sequence >= limit) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT, .as.record_limit = limit},
        };
    }

    format_ContentType outer;
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        outer = kind;
    } else {
        outer = FORMAT_CONTENT_TYPE_APPLICATION_DATA;
    }
    uint8_t header[5];
    format_header(header, (uint8_t)outer, body_len);
    if (protect_traffic_key_encrypt_lent(self, header, kind, head, head_len, content_len, body,
                                         body_len).tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED},
        };
    }
    self->sequence = next;
    Result_array_u8_5_flagstone_private_error result;
    result.tag = RESULT_OK;
    memcpy(result.as.ok, header, 5);
    const Result_array_u8_5_flagstone_private_error result2 = result;
    lowstar_wipe(&result, sizeof result);
    return result2;
}

/* The length of the record that carries this much content and padding. */
static Result_usize_flagstone_private_error
    protect_traffic_key_sealed_len_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, size_t content_len,
    size_t padding)
{
    const Result_usize_flagstone_private_error outcome =
        format_version_sealed_len(self->version, content_len, padding);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return (Result_usize_flagstone_private_error){
        .tag = RESULT_OK,
        .as.ok =
            outcome.as.ok + protect_traffic_key_explicit_len_aead_key_chacha20_poly1305_real(self),
    };
}

static Result_unit_aead_Error protect_traffic_key_encrypt_aead_key_chacha20_poly1305_real(
    const protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, const uint8_t header[5],
    format_ContentType kind, const uint8_t *head, size_t head_len, size_t content_len,
    uint8_t *body, size_t body_len)
{
    uint8_t nonce[12];
    protect_traffic_key_nonce_aead_key_chacha20_poly1305_real(nonce, self);
    const size_t middle = protect_traffic_key_explicit_len_aead_key_chacha20_poly1305_real(self);
    uint8_t *body2 = body + middle;
    memmove(body, nonce + (NONCE_LEN - middle), 12 - (NONCE_LEN - middle));
    const size_t text_len = body_len - middle - TAG_LEN;
    uint8_t *tag_room = body2 + text_len;
    uint8_t tag[16];
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        uint8_t ad[13];
        format_tls12_ad(ad, self->sequence, header[0], text_len);
        Result_array_u8_16_aead_Error outcome;
        cipher_aead_key_seal_record_aead_key_chacha20_poly1305_real(
            &outcome, &self->cipher, nonce, ad, 13, head, head_len, body2, text_len);
        if (outcome.tag == RESULT_ERR) {
            const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome.as.err};
            lowstar_wipe(&outcome, sizeof outcome);
            lowstar_wipe(tag, 16);
            return result;
        }
        memcpy(tag, outcome.as.ok, 16);
        lowstar_wipe(&outcome, sizeof outcome);
    } else {
        body2[content_len] = (uint8_t)kind;
        memset(body2 + (content_len + 1), 0, text_len - (content_len + 1));
        Result_array_u8_16_aead_Error outcome;
        cipher_aead_key_seal_record_aead_key_chacha20_poly1305_real(
            &outcome, &self->cipher, nonce, header, 5, head, head_len, body2, text_len);
        if (outcome.tag == RESULT_ERR) {
            const Result_unit_aead_Error result = {.tag = RESULT_ERR, .err = outcome.as.err};
            lowstar_wipe(&outcome, sizeof outcome);
            lowstar_wipe(tag, 16);
            return result;
        }
        memcpy(tag, outcome.as.ok, 16);
        lowstar_wipe(&outcome, sizeof outcome);
    }
    memcpy(tag_room, tag, 16);
    lowstar_wipe(tag, 16);
    return (Result_unit_aead_Error){.tag = RESULT_OK};
}

/*
 * Like `seal_body`, but the content's first bytes, or all of them, are read
 * from `head`. With AES-GCM that spares copying them to their place in `body`.
 */
static Result_array_u8_5_flagstone_private_error
    protect_traffic_key_seal_body_from_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, format_ContentType kind,
    const uint8_t *head, size_t head_len, size_t content_len, uint8_t *body, size_t body_len)
{
    const Result_usize_flagstone_private_error outcome =
        protect_traffic_key_sealed_len_aead_key_chacha20_poly1305_real(self, content_len, 0);
    if (outcome.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    const size_t needed = outcome.as.ok - FORMAT_HEADER_LEN;
    if (body_len < needed) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
                .as.buffer_too_small = {.needed = needed},
            },
        };
    }
    if (head_len > content_len) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
    }
    const Result_usize_flagstone_private_error outcome2 =
        format_version_sealed_len(self->version, content_len, body_len - needed);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const Result_unit_flagstone_private_error outcome3 =
        format_version_check_content(self->version, kind, content_len);
    if (outcome3.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome3.err,
        };
    }
    const Result_u64_flagstone_private_error outcome4 =
        protect_traffic_key_next_sequence_aead_key_chacha20_poly1305_real(self);
    if (outcome4.tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome4.as.err,
        };
    }
    const uint64_t next = outcome4.as.ok;
    const uint64_t limit =
        cipher_family_record_limit(protect_traffic_key_family_aead_key_chacha20_poly1305_real());
    if (self->sequence >= limit) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT, .as.record_limit = limit},
        };
    }

    format_ContentType outer;
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12) {
        outer = kind;
    } else {
        outer = FORMAT_CONTENT_TYPE_APPLICATION_DATA;
    }
    uint8_t header[5];
    format_header(header, (uint8_t)outer, body_len);
    if (protect_traffic_key_encrypt_aead_key_chacha20_poly1305_real(
            self, header, kind, head, head_len, content_len, body, body_len).tag == RESULT_ERR) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED},
        };
    }
    self->sequence = next;
    Result_array_u8_5_flagstone_private_error result;
    result.tag = RESULT_OK;
    memcpy(result.as.ok, header, 5);
    const Result_array_u8_5_flagstone_private_error result2 = result;
    lowstar_wipe(&result, sizeof result);
    return result2;
}

/*
 * Seals a record's body, which is all but its header, and returns the header.
 *
 * On entry `body` holds the content in its place, and then room for the type (TLS 1.3) and
 * the tag. Any further room becomes padding. On failure nothing in it may be sent.
 */
static Result_array_u8_5_flagstone_private_error protect_traffic_key_seal_body_lent(
    protect_TrafficKey_suite_Lent *self, format_ContentType kind, size_t content_len, uint8_t *body,
    size_t body_len)
{
    return protect_traffic_key_seal_body_from_lent(self, kind, (const uint8_t *)lowstar_empty(), 0,
                                                   content_len, body, body_len);
}

/*
 * Seals a record at the start of `buffer`, and returns its length.
 *
 * On entry the content is at `content_offset`, and the buffer has room
 * for `sealed_len` bytes. On failure nothing in it may be sent.
 */
static Result_usize_flagstone_private_error protect_traffic_key_seal_lent(
    protect_TrafficKey_suite_Lent *self, format_ContentType kind, size_t content_len,
    size_t padding, uint8_t *buffer, size_t buffer_len)
{
    const Result_usize_flagstone_private_error outcome =
        protect_traffic_key_sealed_len_lent(self, content_len, padding);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    const size_t needed = outcome.as.ok;
    if (buffer_len < needed) {
        return (Result_usize_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
                .as.buffer_too_small = {.needed = needed},
            },
        };
    }
    const Result_array_u8_5_flagstone_private_error outcome2 = protect_traffic_key_seal_body_lent(
        self, kind, content_len, buffer + FORMAT_HEADER_LEN, needed - FORMAT_HEADER_LEN);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_usize_flagstone_private_error){.tag = RESULT_ERR, .as.err = outcome2.as.err};
    }
    uint8_t header[5];
    memcpy(header, outcome2.as.ok, 5);
    memcpy(buffer, header, 5);
    return (Result_usize_flagstone_private_error){.tag = RESULT_OK, .as.ok = needed};
}

/*
 * Seals a record's body, which is all but its header, and returns the header.
 *
 * On entry `body` holds the content in its place, and then room for the type (TLS 1.3) and
 * the tag. Any further room becomes padding. On failure nothing in it may be sent.
 */
static Result_array_u8_5_flagstone_private_error
    protect_traffic_key_seal_body_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, format_ContentType kind,
    size_t content_len, uint8_t *body, size_t body_len)
{
    return protect_traffic_key_seal_body_from_aead_key_chacha20_poly1305_real(
        self, kind, (const uint8_t *)lowstar_empty(), 0, content_len, body, body_len);
}

/*
 * Seals a record at the start of `buffer`, and returns its length.
 *
 * On entry the content is at `content_offset`, and the buffer has room
 * for `sealed_len` bytes. On failure nothing in it may be sent.
 */
static Result_usize_flagstone_private_error
    protect_traffic_key_seal_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, format_ContentType kind,
    size_t content_len, size_t padding, uint8_t *buffer, size_t buffer_len)
{
    const Result_usize_flagstone_private_error outcome =
        protect_traffic_key_sealed_len_aead_key_chacha20_poly1305_real(self, content_len, padding);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    const size_t needed = outcome.as.ok;
    if (buffer_len < needed) {
        return (Result_usize_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
                .as.buffer_too_small = {.needed = needed},
            },
        };
    }
    const Result_array_u8_5_flagstone_private_error outcome2 =
        protect_traffic_key_seal_body_aead_key_chacha20_poly1305_real(
        self, kind, content_len, buffer + FORMAT_HEADER_LEN, needed - FORMAT_HEADER_LEN);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_usize_flagstone_private_error){.tag = RESULT_ERR, .as.err = outcome2.as.err};
    }
    uint8_t header[5];
    memcpy(header, outcome2.as.ok, 5);
    memcpy(buffer, header, 5);
    return (Result_usize_flagstone_private_error){.tag = RESULT_OK, .as.ok = needed};
}

/*
 * Opens one whole record in place.
 *
 * On success the content is at `content_offset`. On failure the buffer
 * holds no plaintext, and the sequence number has not moved.
 */
static Result_protect_Opened_flagstone_private_error protect_traffic_key_open_lent(
    protect_TrafficKey_suite_Lent *self, uint8_t *record, size_t record_len)
{
    if (record_len < FORMAT_HEADER_LEN) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
    }
    uint8_t header[5];
    memcpy(header, record, 5);
    return protect_traffic_key_open_body_lent(self, header, record + FORMAT_HEADER_LEN,
                                              record_len - FORMAT_HEADER_LEN);
}

/*
 * Opens one whole record in place.
 *
 * On success the content is at `content_offset`. On failure the buffer
 * holds no plaintext, and the sequence number has not moved.
 */
static Result_protect_Opened_flagstone_private_error
    protect_traffic_key_open_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *self, uint8_t *record, size_t record_len)
{
    if (record_len < FORMAT_HEADER_LEN) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
    }
    uint8_t header[5];
    memcpy(header, record, 5);
    return protect_traffic_key_open_body_aead_key_chacha20_poly1305_real(
        self, header, record + FORMAT_HEADER_LEN, record_len - FORMAT_HEADER_LEN);
}

/*
 * =================================================================================================
 * flagstone_record::machine
 * =================================================================================================
 */

/* The bytes in a KeyUpdate, which is the longest control message. */
#define MACHINE_DUTIES_MAX_CONTROL_LEN 5

/* The bytes in the header of a handshake message: a type, and a length of 24 bits. */
#define MACHINE_RULES_MESSAGE_HEADER_LEN 4
/* Honest peers send a handful: a few tickets, a KeyUpdate, an empty record before data. */
#define MACHINE_RULES_DEFAULT_MAX_IDLE_RECORDS 32
/* What rustls allows, and far above any real ticket or certificate chain. */
#define MACHINE_RULES_DEFAULT_MAX_HANDSHAKE_LEN 0x010000

/* RFC 9846, on KeyUpdate. */
#define MACHINE_SENDER_MAX_KEY_UPDATES UINT64_C(0xffffffffffff)

/* What sets the form of a key's records. */
typedef struct machine_keys_Format {
    /* The protocol version. */
    flagstone_private_format_version version;
    /* The kind of cipher. */
    flagstone_private_cipher_family family;
} machine_keys_Format;

typedef struct Option_machine_keys_Format {
    flagstone_private_option_tag tag;
    machine_keys_Format some;
} Option_machine_keys_Format;

typedef enum {
    /* Application data. */
    MACHINE_RECEIVER_FOUND_DATA,
    /*
     * The next bytes of the stack's handshake messages, which may span and share records.
     * `message_len` tells where each ends.
     */
    MACHINE_RECEIVER_FOUND_HANDSHAKE,
    /* Nothing for the caller. Read again. */
    MACHINE_RECEIVER_FOUND_NOTHING,
    /* The input must grow to at least this many bytes. */
    MACHINE_RECEIVER_FOUND_NEED_MORE,
    /* The peer sent close_notify. Whatever follows it is ignored. */
    MACHINE_RECEIVER_FOUND_CLOSED,
} machine_receiver_Found_tag;

typedef struct machine_receiver_Found {
    machine_receiver_Found_tag tag;
    union {
        struct {
            /* Where it lies in the input. */
            size_t start;
            /* Its length, which is not 0. */
            size_t len;
        } data;
        struct {
            /* Where they lie in the input. */
            size_t start;
            /* Their length, which is not 0. */
            size_t len;
        } handshake;
        size_t need_more;
    } as;
} machine_receiver_Found;

typedef struct Option_control_Reply {
    flagstone_private_option_tag tag;
    control_Reply some;
} Option_control_Reply;

typedef struct machine_receiver_Received {
    /* How many bytes to drop from the front of the input, once you are done with what was found. */
    size_t consumed;
    /* What they held. */
    machine_receiver_Found found;
    /* What the peer is owed. Hand it to `Sender::reply`. */
    Option_control_Reply reply;
} machine_receiver_Received;

typedef struct Option_machine_receiver_Received {
    flagstone_private_option_tag tag;
    machine_receiver_Received some;
} Option_machine_receiver_Received;

typedef struct Result_Option_Received_flagstone_private_error {
    Result_tag tag;
    union {
        Option_machine_receiver_Received ok;
        flagstone_private_error err;
    } as;
} Result_Option_Received_flagstone_private_error;

/* What to do about a record. */
typedef struct machine_rules_Ruling {
    /* How much of the content to hand out, from its start. */
    size_t len;
    Option_control_Reply reply;
    bool updates_key;
    bool closes;
} machine_rules_Ruling;

typedef struct Result_machine_rules_Ruling_flagstone_private_er {
    Result_tag tag;
    union {
        machine_rules_Ruling ok;
        flagstone_private_error err;
    } as;
} Result_machine_rules_Ruling_flagstone_private_er;

typedef struct Result_Option_bool_flagstone_private_error {
    Result_tag tag;
    union {
        flagstone_private_option_bool ok;
        flagstone_private_error err;
    } as;
} Result_Option_bool_flagstone_private_error;

typedef struct Result_bool_flagstone_private_error {
    Result_tag tag;
    union {
        bool ok;
        flagstone_private_error err;
    } as;
} Result_bool_flagstone_private_error;

typedef struct tuple_machine_receiver_Found_Option_Reply {
    machine_receiver_Found _0;
    Option_control_Reply _1;
} tuple_machine_receiver_Found_Option_Reply;

typedef struct Result_tuple_Found_Option_Reply_flagstone_privat {
    Result_tag tag;
    union {
        tuple_machine_receiver_Found_Option_Reply ok;
        flagstone_private_error err;
    } as;
} Result_tuple_Found_Option_Reply_flagstone_privat;

typedef struct Result_machine_receiver_Received_flagstone_priva {
    Result_tag tag;
    union {
        machine_receiver_Received ok;
        flagstone_private_error err;
    } as;
} Result_machine_receiver_Received_flagstone_priva;

typedef enum {
    MACHINE_DUTIES_NEXT_NOTHING,
    /* It seals the caller's bytes. */
    MACHINE_DUTIES_NEXT_CONTENT,
    /* It gives up, because its key has sealed this many records and has no successor. */
    MACHINE_DUTIES_NEXT_RETIRE,
    /* It sends a KeyUpdate, which may ask for one in return. */
    MACHINE_DUTIES_NEXT_KEY_UPDATE,
    MACHINE_DUTIES_NEXT_WARNING,
    /* It sends the alert of this level that ends the direction. */
    MACHINE_DUTIES_NEXT_LAST_ALERT,
} machine_duties_Next_tag;

/* What a sender does next. */
typedef struct machine_duties_Next {
    machine_duties_Next_tag tag;
    union {
        uint64_t retire;
        bool key_update;
        flagstone_private_alert warning;
        struct {
            uint8_t _0;
            flagstone_private_alert _1;
        } last_alert;
    } as;
} machine_duties_Next;

/* The content of a control message. */
typedef struct machine_duties_Control {
    format_ContentType kind;
    uint8_t bytes[5];
    size_t len;
} machine_duties_Control;

typedef struct machine_sender_Sent {
    /* How many of the caller's bytes it took. */
    size_t taken;
    /* How many bytes of records it wrote, from the start of the output. */
    size_t len;
} machine_sender_Sent;

typedef struct tuple_machine_sender_Sent_Result_unit_Error {
    machine_sender_Sent _0;
    Result_unit_flagstone_private_error _1;
} tuple_machine_sender_Sent_Result_unit_Error;

typedef struct Option_flagstone_private_format_version {
    flagstone_private_option_tag tag;
    flagstone_private_format_version some;
} Option_flagstone_private_format_version;

/* The sender will write no more. */
static const flagstone_private_alert ALERT_CLOSE_NOTIFY = {._0 = 0};

/* The sender gives up, and will send close_notify. */
static const flagstone_private_alert ALERT_USER_CANCELED = {._0 = 90};

/* The warning that refuses a TLS 1.2 renegotiation. */
static const flagstone_private_alert ALERT_NO_RENEGOTIATION = {._0 = 100};

static const machine_rules_Ruling MACHINE_RULES_IGNORE = {
    .len = 0, .reply = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE}, .updates_key = false,
    .closes = false,
};

static const machine_sender_Sent MACHINE_SENDER_NOTHING = {.taken = 0, .len = 0};

static Option_machine_keys_Format machine_keys_format(const flagstone_private_machine_keys *self)
{
    const machine_keys_Format format = {
        .version = self->version, .family = suite_family(self->key.suite),
    };
    if (self->is_set) {
        return (Option_machine_keys_Format){.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = format};
    }
    return (Option_machine_keys_Format){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
}

static flagstone_private_machine_rules machine_rules_new(
    flagstone_private_format_version version, flagstone_private_control_side side)
{
    return (flagstone_private_machine_rules){
        .version = version, .side = side, .handshaking = false, .awaits_key_update = false,
        .header = {0}, .header_len = 0, .missing = 0,
        .alert_level = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE}, .idle_records = 0,
        .max_idle_records = MACHINE_RULES_DEFAULT_MAX_IDLE_RECORDS,
        .max_handshake_len = MACHINE_RULES_DEFAULT_MAX_HANDSHAKE_LEN, .record_size_limit = 0xffff,
    };
}

static flagstone_private_format_version machine_receiver_version_of_keys(
    const flagstone_private_machine_keys *keys)
{
    const Option_machine_keys_Format value = machine_keys_format(keys);
    if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        return value.some.version;
    }
    return FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13;
}

static void machine_keys_wipe(flagstone_private_machine_keys *self)
{
    suite_key_wipe(&self->key);
    lowstar_wipe(self->iv, 12);
    lowstar_wipe(self->secret.bytes, 48);
    self->is_set = false;
    self->has_secret = false;
}

static Result_unit_flagstone_private_error machine_keys_install(
    flagstone_private_machine_keys *self, flagstone_private_format_version version,
    const uint8_t *key, size_t key_len, const uint8_t iv[12], uint64_t sequence)
{
    const Result_unit_flagstone_private_error outcome =
        suite_key_set(&self->key, self->secret.suite, key, key_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    memcpy(self->iv, iv, 12);
    self->version = version;
    self->sequence = sequence;
    self->is_set = true;
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

static Result_unit_flagstone_private_error machine_keys_set_key(
    flagstone_private_machine_keys *self, flagstone_private_format_version version,
    flagstone_private_suite suite, const uint8_t *key, size_t key_len, const uint8_t iv[12],
    uint64_t sequence)
{
    machine_keys_wipe(self);
    self->secret.suite = suite;
    return machine_keys_install(self, version, key, key_len, iv, sequence);
}

static void machine_keys_take(flagstone_private_machine_keys *self,
                              flagstone_private_machine_keys *other)
{
    machine_keys_wipe(self);
    if (other->is_set) {
        const flagstone_private_suite suite = other->key.suite;
        const uint8_t *bytes = other->key.bytes;
        if (machine_keys_set_key(self, other->version, suite, bytes, suite_key_len(suite),
                                 other->iv, other->sequence).tag == RESULT_OK) {
            memcpy(self->secret.bytes, other->secret.bytes, 48);
            self->has_secret = other->has_secret;
        }
    }
    machine_keys_wipe(other);
}

/* As `new`, in place, so that no move leaves a copy behind. It wipes `keys`. */
static void machine_receiver_restart_keys(flagstone_private_machine_receiver_machine_keys *self,
                                          flagstone_private_machine_keys *keys,
                                          flagstone_private_control_side side)
{
    self->rules = machine_rules_new(machine_receiver_version_of_keys(keys), side);
    machine_keys_take(&self->keys, keys);
    self->state = (flagstone_private_machine_receiver_state){
        .tag = FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_OPEN,
    };
    self->key_updates = 0;
}

static flagstone_private_machine_duties machine_duties_new(void)
{
    return (flagstone_private_machine_duties){
        .no_renegotiation = false, .key_update = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        .user_canceled = false, .last_alert = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        .silence = FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_UNBROKEN,
        .stopped = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        .capacity = (uint16_t)FORMAT_MAX_CONTENT_LEN,
        .padding = {.tag = FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_NONE},
        .update_interval = UINT64_MAX,
    };
}

/* As `new`, in place, so that no move leaves a copy behind. It wipes `keys`. */
static void machine_sender_restart_keys(flagstone_private_machine_sender_machine_keys *self,
                                        flagstone_private_machine_keys *keys)
{
    machine_keys_take(&self->keys, keys);
    self->duties = machine_duties_new();
    self->key_updates = 0;
}

static void machine_receiver_stop_keys(flagstone_private_machine_receiver_machine_keys *self,
                                       flagstone_private_machine_receiver_state state)
{
    machine_keys_wipe(&self->keys);
    self->state = state;
}

/* Wipes the keys. */
static void machine_receiver_wipe_keys(flagstone_private_machine_receiver_machine_keys *self)
{
    machine_receiver_stop_keys(
        self,
        (flagstone_private_machine_receiver_state){
            .tag = FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED,
            .failed = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY},
        });
}

/* Stops because of `error`, and owes nothing. */
static void machine_duties_stop(flagstone_private_machine_duties *self,
                                flagstone_private_error error)
{
    self->stopped =
        (flagstone_private_option_error){.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = error};
    self->no_renegotiation = false;
    self->key_update = (flagstone_private_option_bool){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    self->user_canceled = false;
    self->last_alert =
        (flagstone_private_option_tuple_u8_alert){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
}

/* Stops with no key fit to seal an alert. */
static void machine_sender_break_down_keys(flagstone_private_machine_sender_machine_keys *self,
                                           flagstone_private_error error)
{
    machine_keys_wipe(&self->keys);
    machine_duties_stop(&self->duties, error);
}

/* Wipes the keys. */
static void machine_sender_wipe_keys(flagstone_private_machine_sender_machine_keys *self)
{
    machine_sender_break_down_keys(
        self, (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY});
}

/* The length of the handshake message that starts with this header, header included. */
static size_t machine_rules_message_len(const uint8_t header[4])
{
    const uint8_t bytes[4] = {0, header[1], header[2], header[3]};
    return MACHINE_RULES_MESSAGE_HEADER_LEN + (size_t)lowstar_load_be_u32(bytes);
}

static machine_receiver_Received machine_receiver_only(size_t consumed,
                                                       machine_receiver_Found found)
{
    return (machine_receiver_Received){
        .consumed = consumed, .found = found, .reply = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
    };
}

static size_t machine_keys_format_content_offset(machine_keys_Format self)
{
    return FORMAT_HEADER_LEN + protect_explicit_len(self.version, self.family);
}

/* The length of the record that starts `input`, as far as that shows it. */
static size_t machine_receiver_record_len(const uint8_t *input, size_t input_len)
{
    size_t tmp;
    if (input_len < FORMAT_HEADER_LEN) {
        tmp = 0;
    } else {
        uint8_t header[5];
        format_header_of(header, input);
        tmp = spec_body_len(header);
    }
    return FORMAT_HEADER_LEN + tmp;
}

static uint64_t machine_keys_sequence(const flagstone_private_machine_keys *self)
{
    return self->sequence;
}

/* The sequence number of the next record. Each new key starts it again. */
static uint64_t machine_receiver_sequence_keys(
    const flagstone_private_machine_receiver_machine_keys *self)
{
    return machine_keys_sequence(&self->keys);
}

/*
 * Whether this starts a record that a TLS 1.3 handshake may send in the clear: a
 * ChangeCipherSpec (RFC 8446, section 5), or the alert of a peer that has not begun to encrypt.
 */
static bool machine_receiver_may_be_clear_keys(
    const flagstone_private_machine_receiver_machine_keys *self, const uint8_t header[5])
{
    const size_t value = spec_body_len(header);
    if (!self->rules.handshaking ||
        (uint32_t)self->rules.version != (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13) {
        return false;
    }
    if (header[0] == 20 && value == 1) {
        return true;
    }
    if (header[0] == 21 && value == 2) {
        return machine_receiver_sequence_keys(self) == 0;
    }
    return false;
}

static bool machine_rules_is_between_messages(const flagstone_private_machine_rules *self)
{
    return self->header_len == 0 && self->missing == 0;
}

/* RFC 8446, section 5.1. TLS 1.2 allows interleaving. */
static Result_unit_flagstone_private_error machine_rules_check_not_interleaved(
    const flagstone_private_machine_rules *self)
{
    if ((uint32_t)self->version == (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
        !machine_rules_is_between_messages(self)) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_INTERLEAVED_HANDSHAKE},
        };
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

static Result_unit_flagstone_private_error machine_rules_count_idle_record(
    flagstone_private_machine_rules *self)
{
    const uint32_t idle_records_now = self->idle_records;
    self->idle_records = idle_records_now <= 0xfffffffeu ? idle_records_now + 1 : 0xffffffffu;
    if (self->idle_records > self->max_idle_records) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_TOO_MANY_IDLE_RECORDS,
                .as.too_many_idle_records = self->max_idle_records,
            },
        };
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Takes the body of a ChangeCipherSpec or an alert that came in the clear. */
static Result_unit_flagstone_private_error machine_rules_on_clear_record(
    flagstone_private_machine_rules *self, const uint8_t *body, size_t body_len)
{
    if (!(body_len == 1 && body[0] == 1)) {
        if (body_len != 2) {
            return (Result_unit_flagstone_private_error){
                .tag = RESULT_ERR,
                .err = {.tag = FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_CHANGE_CIPHER_SPEC},
            };
        }
        /* Anyone could have sent it, so not even close_notify is a clean end. */
        const uint8_t alert = body[1];
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {.tag = FLAGSTONE_PRIVATE_ERROR_PEER_ALERT, .as.peer_alert = {._0 = alert}},
        };
    }
    const Result_unit_flagstone_private_error outcome = machine_rules_check_not_interleaved(self);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return machine_rules_count_idle_record(self);
}

/* Deals with all input but a whole record that is protected. */
static Result_Option_Received_flagstone_private_error machine_receiver_check_framing_keys(
    flagstone_private_machine_receiver_machine_keys *self, const uint8_t *input, size_t input_len)
{
    const Option_machine_keys_Format value = machine_keys_format(&self->keys);
    if (value.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (Result_Option_Received_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY},
        };
    }
    const machine_keys_Format key = value.some;
    const flagstone_private_format_version version = key.version;
    const size_t overhead = machine_keys_format_content_offset(key) + TAG_LEN;
    const size_t end = machine_receiver_record_len(input, input_len);
    if (input_len < FORMAT_HEADER_LEN) {
        /* One byte can show that this is not TLS, and no more may ever come. */
        if (input_len != 0) {
            const Result_format_ContentType_flagstone_private_erro outcome =
                format_content_type_from_byte(input[0]);
            if (outcome.tag == RESULT_ERR) {
                return (Result_Option_Received_flagstone_private_error){
                    .tag = RESULT_ERR, .as.err = outcome.as.err,
                };
            }
        }
        return (Result_Option_Received_flagstone_private_error){
            .tag = RESULT_OK,
            .as.ok = {
                .tag = FLAGSTONE_PRIVATE_OPTION_SOME,
                .some = machine_receiver_only(
                    0,
                    (machine_receiver_Found){
                        .tag = MACHINE_RECEIVER_FOUND_NEED_MORE, .as.need_more = end,
                    }),
            },
        };
    }
    uint8_t header[5];
    format_header_of(header, input);
    const bool is_clear = machine_receiver_may_be_clear_keys(self, header);
    if (!is_clear) {
        uint8_t header2[5];
        format_header_of(header2, input);
        const Result_usize_flagstone_private_error outcome =
            format_version_record_len(version, header2);
        if (outcome.tag == RESULT_ERR) {
            return (Result_Option_Received_flagstone_private_error){
                .tag = RESULT_ERR, .as.err = outcome.as.err,
            };
        }
    }
    if (input_len < end) {
        return (Result_Option_Received_flagstone_private_error){
            .tag = RESULT_OK,
            .as.ok = {
                .tag = FLAGSTONE_PRIVATE_OPTION_SOME,
                .some = machine_receiver_only(
                    0,
                    (machine_receiver_Found){
                        .tag = MACHINE_RECEIVER_FOUND_NEED_MORE, .as.need_more = end,
                    }),
            },
        };
    }
    if (is_clear) {
        const Result_unit_flagstone_private_error outcome = machine_rules_on_clear_record(
            &self->rules, input + FORMAT_HEADER_LEN, end - FORMAT_HEADER_LEN);
        if (outcome.tag == RESULT_ERR) {
            return (Result_Option_Received_flagstone_private_error){
                .tag = RESULT_ERR, .as.err = outcome.err,
            };
        }
        return (Result_Option_Received_flagstone_private_error){
            .tag = RESULT_OK,
            .as.ok = {
                .tag = FLAGSTONE_PRIVATE_OPTION_SOME,
                .some = machine_receiver_only(
                    end, (machine_receiver_Found){.tag = MACHINE_RECEIVER_FOUND_NOTHING}),
            },
        };
    }
    const size_t len = end >= overhead ? end - overhead : 0;
    const size_t limit = (size_t)self->rules.record_size_limit;
    if (len > limit) {
        return (Result_Option_Received_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
                .as.record_overflow = {.len = len, .limit = limit},
            },
        };
    }
    return (Result_Option_Received_flagstone_private_error){
        .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
    };
}

static Result_protect_Opened_flagstone_private_error machine_keys_open(
    flagstone_private_machine_keys *self, const uint8_t header[5], uint8_t *body, size_t body_len)
{
    const Option_machine_keys_Format value = machine_keys_format(self);
    if (value.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (Result_protect_Opened_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY},
        };
    }
    if ((uint32_t)value.some.family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        protect_TrafficKey_suite_Lent key = protect_traffic_key_with_cipher_lent(
            self->version, (suite_Lent){._0 = &self->key.aes_gcm}, self->iv);
        protect_traffic_key_dangerous_set_sequence_lent(&key, self->sequence);
        const Result_protect_Opened_flagstone_private_error result =
            protect_traffic_key_open_body_lent(&key, header, body, body_len);
        self->sequence = protect_traffic_key_sequence_lent(&key);
        return result;
    }
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real key;
    protect_traffic_key_new(&key, self->version, self->key.bytes, self->iv);
    protect_traffic_key_dangerous_set_sequence_aead_key_chacha20_poly1305_re(&key, self->sequence);
    const Result_protect_Opened_flagstone_private_error result =
        protect_traffic_key_open_body_aead_key_chacha20_poly1305_real(&key, header, body, body_len);
    self->sequence = protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(&key);
    protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(&key);
    lowstar_wipe(&key, sizeof key);
    return result;
}

static Result_machine_rules_Ruling_flagstone_private_er machine_rules_on_data(
    flagstone_private_machine_rules *self, size_t len)
{
    if (self->handshaking) {
        return (Result_machine_rules_Ruling_flagstone_private_er){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_DATA_DURING_HANDSHAKE},
        };
    }
    if (len == 0) {
        const Result_unit_flagstone_private_error outcome = machine_rules_count_idle_record(self);
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.err,
            };
        }
    } else {
        self->idle_records = 0;
    }
    return (Result_machine_rules_Ruling_flagstone_private_er){
        .tag = RESULT_OK,
        .as.ok = {
            .len = len, .reply = MACHINE_RULES_IGNORE.reply,
            .updates_key = MACHINE_RULES_IGNORE.updates_key, .closes = MACHINE_RULES_IGNORE.closes,
        },
    };
}

/* The type of the message that `byte`, the next to come, belongs to. */
static uint8_t machine_rules_message_type(const flagstone_private_machine_rules *self, uint8_t byte)
{
    if (machine_rules_is_between_messages(self)) {
        return byte;
    }
    return self->header[0];
}

/* RFC 8446, section 4.6; RFC 5246, sections 7.4.1.1 and 7.4.1.2. */
static bool machine_rules_expects(const flagstone_private_machine_rules *self, uint8_t kind)
{
    if (self->handshaking) {
        return kind != CONTROL_MESSAGE_KEY_UPDATE;
    }
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 &&
        self->side == FLAGSTONE_PRIVATE_CONTROL_SIDE_CLIENT) {
        return kind == CONTROL_MESSAGE_HELLO_REQUEST;
    }
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 &&
        self->side == FLAGSTONE_PRIVATE_CONTROL_SIDE_SERVER) {
        return kind == CONTROL_MESSAGE_CLIENT_HELLO;
    }
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
        self->side == FLAGSTONE_PRIVATE_CONTROL_SIDE_CLIENT) {
        return kind == CONTROL_MESSAGE_KEY_UPDATE || kind == CONTROL_MESSAGE_NEW_SESSION_TICKET ||
            kind == CONTROL_MESSAGE_CERTIFICATE_REQUEST;
    }
    return kind == CONTROL_MESSAGE_KEY_UPDATE || kind == CONTROL_MESSAGE_CERTIFICATE ||
        kind == CONTROL_MESSAGE_CERTIFICATE_VERIFY || kind == CONTROL_MESSAGE_FINISHED;
}

static Result_unit_flagstone_private_error machine_rules_check_message_header(
    const flagstone_private_machine_rules *self, uint8_t kind, size_t len)
{
    const size_t limit = (size_t)self->max_handshake_len;
    if (!machine_rules_expects(self, kind)) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_HANDSHAKE,
                .as.unexpected_handshake = kind,
            },
        };
    }
    if (kind == CONTROL_MESSAGE_KEY_UPDATE && len != 1) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {.tag = FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_LENGTH, .as.key_update_length = len},
        };
    }
    if (kind == CONTROL_MESSAGE_HELLO_REQUEST && len != 0) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_HELLO_REQUEST_LENGTH, .as.hello_request_length = len,
            },
        };
    }
    if (len > limit) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_HANDSHAKE_TOO_LONG,
                .as.handshake_too_long = {.len = len, .limit = limit},
            },
        };
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Passes over the first of `bytes`, as far as the end of their message, and counts them. */
static Result_usize_flagstone_private_error machine_rules_advance(
    flagstone_private_machine_rules *self, const uint8_t *bytes, size_t bytes_len)
{
    size_t len = 0;
    if (self->missing == 0) {
        const size_t held = (size_t)self->header_len % MACHINE_RULES_MESSAGE_HEADER_LEN;
        len = lowstar_min_usize(bytes_len, MACHINE_RULES_MESSAGE_HEADER_LEN - held);
        memmove(self->header + held, bytes, len);
        self->header_len = (uint8_t)((held + len) % MACHINE_RULES_MESSAGE_HEADER_LEN);
        if (self->header_len > 0) {
            return (Result_usize_flagstone_private_error){.tag = RESULT_OK, .as.ok = len};
        }
        const size_t body_len =
            machine_rules_message_len(self->header) - MACHINE_RULES_MESSAGE_HEADER_LEN;
        const Result_unit_flagstone_private_error outcome =
            machine_rules_check_message_header(self, self->header[0], body_len);
        if (outcome.tag == RESULT_ERR) {
            return (Result_usize_flagstone_private_error){.tag = RESULT_ERR, .as.err = outcome.err};
        }
        self->missing = (uint32_t)body_len;
    }
    const size_t of_body = lowstar_min_usize(bytes_len - len, (size_t)self->missing);
    self->missing -= (uint32_t)of_body;
    return (Result_usize_flagstone_private_error){.tag = RESULT_OK, .as.ok = len + of_body};
}

/* RFC 8446, sections 4.6.3 and 5.1. Once the message is whole, tells whether it asks for ours. */
static Result_Option_bool_flagstone_private_error machine_rules_on_key_update(
    flagstone_private_machine_rules *self, const uint8_t *bytes, size_t bytes_len)
{
    const Result_usize_flagstone_private_error outcome =
        machine_rules_advance(self, bytes, bytes_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_Option_bool_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    const size_t len = outcome.as.ok;
    if (!machine_rules_is_between_messages(self)) {
        return (Result_Option_bool_flagstone_private_error){
            .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        };
    }
    if (len < bytes_len) {
        return (Result_Option_bool_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_KEY_CHANGE_INSIDE_RECORD},
        };
    }
    const uint8_t request = bytes[len - 1];
    switch (request) {
    case 0:
        return (Result_Option_bool_flagstone_private_error){
            .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = false},
        };
    case 1:
        return (Result_Option_bool_flagstone_private_error){
            .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = true},
        };
    default:
        return (Result_Option_bool_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_VALUE, .as.key_update_value = request,
            },
        };
    }
}

/* Follows the messages in a record. All but a KeyUpdate are the stack's. */
static Result_machine_rules_Ruling_flagstone_private_er machine_rules_on_handshake(
    flagstone_private_machine_rules *self, const uint8_t *content, size_t content_len)
{
    size_t at = 0;
    bool ends_a_message = false;
    LOWSTAR_WHILE (at < content_len &&
                   machine_rules_message_type(self, content[at]) != CONTROL_MESSAGE_KEY_UPDATE) {
        const Result_usize_flagstone_private_error outcome =
            machine_rules_advance(self, content + at, content_len - at);
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.as.err,
            };
        }
        at += outcome.as.ok;
        ends_a_message = (bool)((int)ends_a_message | machine_rules_is_between_messages(self));
    }
    machine_rules_Ruling ruling = {
        .len = at, .reply = MACHINE_RULES_IGNORE.reply,
        .updates_key = MACHINE_RULES_IGNORE.updates_key, .closes = MACHINE_RULES_IGNORE.closes,
    };
    if ((uint32_t)self->version == (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 &&
        !self->handshaking) {
        ruling.len = 0;
        Option_control_Reply option;
        if (ends_a_message) {
            option = (Option_control_Reply){
                .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = CONTROL_REPLY_NO_RENEGOTIATION,
            };
        } else {
            option = (Option_control_Reply){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
        }
        ruling.reply = option;
    }
    if (at < content_len) {
        const Result_Option_bool_flagstone_private_error outcome =
            machine_rules_on_key_update(self, content + at, content_len - at);
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.as.err,
            };
        }
        if (outcome.as.ok.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
            const bool is_request = outcome.as.ok.some;
            ruling.updates_key = true;
            Option_control_Reply option;
            if (is_request) {
                option = (Option_control_Reply){
                    .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = CONTROL_REPLY_KEY_UPDATE,
                };
            } else {
                option = (Option_control_Reply){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
            }
            ruling.reply = option;
            ends_a_message = (bool)((int)ends_a_message | !self->awaits_key_update);
            self->awaits_key_update = false;
        }
    }
    /*
     * Fragments are never empty, so the limit on a message's length bounds them. During the
     * handshake, the stack's state machine bounds the messages.
     */
    if (ends_a_message && !self->handshaking) {
        const Result_unit_flagstone_private_error outcome = machine_rules_count_idle_record(self);
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.err,
            };
        }
    }
    return (Result_machine_rules_Ruling_flagstone_private_er){.tag = RESULT_OK, .as.ok = ruling};
}

/* Tells close_notify from an alert that is ignored. A fatal one is an error. */
static Result_bool_flagstone_private_error machine_rules_is_close_notify(
    const flagstone_private_machine_rules *self, uint8_t level, flagstone_private_alert alert)
{
    const bool is_close_notify = alert_eq(&alert, &ALERT_CLOSE_NOTIFY);
    bool is_fatal;
    if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13) {
        /* RFC 8446, section 6: the level means nothing. */
        is_fatal = !alert_eq(&alert, &ALERT_USER_CANCELED);
    } else if (self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 &&
               level == CONTROL_LEVEL_WARNING) {
        is_fatal = false;
    } else {
        if (!(self->version == FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12 &&
              level == CONTROL_LEVEL_FATAL)) {
            return (Result_bool_flagstone_private_error){
                .tag = RESULT_ERR,
                .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_ALERT_LEVEL, .as.alert_level = level},
            };
        }
        is_fatal = true;
    }
    if (is_fatal && !is_close_notify) {
        return (Result_bool_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_PEER_ALERT, .as.peer_alert = alert},
        };
    }
    return (Result_bool_flagstone_private_error){.tag = RESULT_OK, .as.ok = is_close_notify};
}

static Result_machine_rules_Ruling_flagstone_private_er machine_rules_on_alerts(
    flagstone_private_machine_rules *self, const uint8_t *content, size_t content_len)
{
    /* TLS 1.2 lets alerts share and span records. TLS 1.3 does not (section 5.1). */
    if ((uint32_t)self->version == (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
        content_len != 2) {
        return (Result_machine_rules_Ruling_flagstone_private_er){
            .tag = RESULT_ERR,
            .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_ALERT_LENGTH, .as.alert_length = content_len},
        };
    }
    const bool ends_an_alert =
        content_len > 1 || self->alert_level.tag == FLAGSTONE_PRIVATE_OPTION_SOME;
    for (size_t i = 0; i < content_len; i++) {
        const uint8_t byte = content[i];
        const flagstone_private_option_u8 alert_level_now = self->alert_level;
        self->alert_level = (flagstone_private_option_u8){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
        if (alert_level_now.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
            self->alert_level =
                (flagstone_private_option_u8){.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = byte};
            continue;
        }
        const uint8_t level = alert_level_now.some;
        const Result_bool_flagstone_private_error outcome =
            machine_rules_is_close_notify(self, level, (flagstone_private_alert){._0 = byte});
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.as.err,
            };
        }
        if (outcome.as.ok) {
            const bool is_answered =
                (uint32_t)self->version == (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12;
            Option_control_Reply reply;
            if (is_answered) {
                reply = (Option_control_Reply){
                    .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = CONTROL_REPLY_CLOSE_NOTIFY,
                };
            } else {
                reply = (Option_control_Reply){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
            }
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_OK,
                .as.ok = {
                    .len = MACHINE_RULES_IGNORE.len, .reply = reply,
                    .updates_key = MACHINE_RULES_IGNORE.updates_key, .closes = true,
                },
            };
        }
    }
    if (ends_an_alert) {
        const Result_unit_flagstone_private_error outcome = machine_rules_count_idle_record(self);
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.err,
            };
        }
    }
    return (Result_machine_rules_Ruling_flagstone_private_er){
        .tag = RESULT_OK, .as.ok = MACHINE_RULES_IGNORE,
    };
}

/* Takes the content of an authentic record. */
static Result_machine_rules_Ruling_flagstone_private_er machine_rules_on_record(
    flagstone_private_machine_rules *self, format_ContentType kind, const uint8_t *content,
    size_t content_len)
{
    if ((ptrdiff_t)kind != (ptrdiff_t)FORMAT_CONTENT_TYPE_HANDSHAKE) {
        const Result_unit_flagstone_private_error outcome =
            machine_rules_check_not_interleaved(self);
        if (outcome.tag == RESULT_ERR) {
            return (Result_machine_rules_Ruling_flagstone_private_er){
                .tag = RESULT_ERR, .as.err = outcome.err,
            };
        }
    }
    switch (kind) {
    case FORMAT_CONTENT_TYPE_APPLICATION_DATA:
        return machine_rules_on_data(self, content_len);
    case FORMAT_CONTENT_TYPE_HANDSHAKE:
        return machine_rules_on_handshake(self, content, content_len);
    case FORMAT_CONTENT_TYPE_ALERT:
        return machine_rules_on_alerts(self, content, content_len);
    case FORMAT_CONTENT_TYPE_CHANGE_CIPHER_SPEC:
    default:
        return (Result_machine_rules_Ruling_flagstone_private_er){
            .tag = RESULT_ERR,
            .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_UNEXPECTED_CHANGE_CIPHER_SPEC},
        };
    }
}

static bool machine_keys_can_update(const flagstone_private_machine_keys *self)
{
    return self->is_set && self->has_secret;
}

static Result_unit_flagstone_private_error machine_keys_derive(
    flagstone_private_machine_keys *self, uint64_t sequence)
{
    uint8_t key[32] = {0};
    uint8_t iv[12] = {0};
    const slice_u8 bytes = suite_secret_derive(&self->secret, key, iv);
    const Result_unit_flagstone_private_error result = machine_keys_install(
        self, FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13, bytes.ptr, bytes.len, iv, sequence);
    lowstar_wipe(key, 32);
    self->has_secret = self->is_set;
    lowstar_wipe(key, 32);
    return result;
}

static Result_unit_flagstone_private_error machine_keys_update(flagstone_private_machine_keys *self)
{
    if (!machine_keys_can_update(self)) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY},
        };
    }
    suite_secret_update(&self->secret);
    return machine_keys_derive(self, 0);
}

/* This is the only place that counts a key update. */
static Result_unit_flagstone_private_error machine_receiver_next_key_keys(
    flagstone_private_machine_receiver_machine_keys *self)
{
    const Result_unit_flagstone_private_error outcome = machine_keys_update(&self->keys);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    const uint64_t key_updates_now = self->key_updates;
    self->key_updates =
        key_updates_now <= UINT64_C(0xfffffffffffffffe) ? key_updates_now + 1 : UINT64_MAX;
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Acts on the content of an authentic record, which lies at `start` in the input. */
static Result_tuple_Found_Option_Reply_flagstone_privat machine_receiver_accept_keys(
    flagstone_private_machine_receiver_machine_keys *self, format_ContentType kind, size_t start,
    const uint8_t *content, size_t content_len)
{
    const Result_machine_rules_Ruling_flagstone_private_er outcome =
        machine_rules_on_record(&self->rules, kind, content, content_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_tuple_Found_Option_Reply_flagstone_privat){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    const machine_rules_Ruling ruling = outcome.as.ok;
    if (ruling.closes) {
        machine_receiver_stop_keys(
            self,
            (flagstone_private_machine_receiver_state){
                .tag = FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_CLOSED,
            });
        return (Result_tuple_Found_Option_Reply_flagstone_privat){
            .tag = RESULT_OK,
            .as.ok = {._0 = {.tag = MACHINE_RECEIVER_FOUND_CLOSED}, ._1 = ruling.reply},
        };
    }
    machine_receiver_Found found;
    if (ruling.len == 0) {
        found = (machine_receiver_Found){.tag = MACHINE_RECEIVER_FOUND_NOTHING};
    } else if (kind == FORMAT_CONTENT_TYPE_APPLICATION_DATA) {
        found = (machine_receiver_Found){
            .tag = MACHINE_RECEIVER_FOUND_DATA, .as.data = {.start = start, .len = ruling.len},
        };
    } else {
        found = (machine_receiver_Found){
            .tag = MACHINE_RECEIVER_FOUND_HANDSHAKE,
            .as.handshake = {.start = start, .len = ruling.len},
        };
    }
    if (!ruling.updates_key) {
        return (Result_tuple_Found_Option_Reply_flagstone_privat){
            .tag = RESULT_OK, .as.ok = {._0 = found, ._1 = ruling.reply},
        };
    }
    const Result_unit_flagstone_private_error outcome2 = machine_receiver_next_key_keys(self);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_tuple_Found_Option_Reply_flagstone_privat){
            .tag = RESULT_ERR, .as.err = outcome2.err,
        };
    }
    return (Result_tuple_Found_Option_Reply_flagstone_privat){
        .tag = RESULT_OK, .as.ok = {._0 = found, ._1 = ruling.reply},
    };
}

/* This is the only place that uses the key, or writes to the input. */
static Result_machine_receiver_Received_flagstone_priva machine_receiver_step_keys(
    flagstone_private_machine_receiver_machine_keys *self, uint8_t *input, size_t input_len)
{
    switch (self->state.tag) {
    case FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_OPEN:
        break;
    case FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_CLOSED:
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_OK,
            .as.ok = machine_receiver_only(
                input_len, (machine_receiver_Found){.tag = MACHINE_RECEIVER_FOUND_CLOSED}),
        };
    case FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED:
    default: {
        const flagstone_private_error error = self->state.failed;
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_ERR, .as.err = error,
        };
    }
    }
    const Result_Option_Received_flagstone_private_error outcome =
        machine_receiver_check_framing_keys(self, input, input_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_ERR, .as.err = outcome.as.err,
        };
    }
    if (outcome.as.ok.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const machine_receiver_Received received = outcome.as.ok.some;
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_OK, .as.ok = received,
        };
    }
    uint8_t header[5];
    format_header_of(header, input);
    const size_t tmp = FORMAT_HEADER_LEN + spec_body_len(header);
    const Option_machine_keys_Format value = machine_keys_format(&self->keys);
    if (value.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY},
        };
    }
    const size_t start = machine_keys_format_content_offset(value.some);
    const Result_protect_Opened_flagstone_private_error outcome2 =
        machine_keys_open(&self->keys, header, input + FORMAT_HEADER_LEN, tmp - FORMAT_HEADER_LEN);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_ERR, .as.err = outcome2.as.err,
        };
    }
    const protect_Opened opened = outcome2.as.ok;
    const Result_tuple_Found_Option_Reply_flagstone_privat outcome3 =
        machine_receiver_accept_keys(self, opened.kind, start, input + start, opened.len);
    if (outcome3.tag == RESULT_ERR) {
        return (Result_machine_receiver_Received_flagstone_priva){
            .tag = RESULT_ERR, .as.err = outcome3.as.err,
        };
    }
    const machine_receiver_Found found = outcome3.as.ok._0;
    const Option_control_Reply reply = outcome3.as.ok._1;
    return (Result_machine_receiver_Received_flagstone_priva){
        .tag = RESULT_OK, .as.ok = {.consumed = tmp, .found = found, .reply = reply},
    };
}

/*
 * Stops this direction because of `error`, and wipes its keys. Returns the error that sticks,
 * which is the first.
 */
static flagstone_private_error machine_receiver_abort_keys(
    flagstone_private_machine_receiver_machine_keys *self, flagstone_private_error error)
{
    if (self->state.tag == FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED) {
        const flagstone_private_error first = self->state.failed;
        return first;
    }
    machine_receiver_stop_keys(
        self,
        (flagstone_private_machine_receiver_state){
            .tag = FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED, .failed = error,
        });
    return error;
}

/*
 * Takes one record from `input`, the bytes received and not yet consumed.
 *
 * A record that fails leaves no unauthenticated plaintext in `input`.
 */
static Result_machine_receiver_Received_flagstone_priva machine_receiver_read_keys(
    flagstone_private_machine_receiver_machine_keys *self, uint8_t *input, size_t input_len)
{
    const Result_machine_receiver_Received_flagstone_priva value =
        machine_receiver_step_keys(self, input, input_len);
    if (value.tag == RESULT_OK) {
        return value;
    }
    const flagstone_private_error error = machine_receiver_abort_keys(self, value.as.err);
    return (Result_machine_receiver_Received_flagstone_priva){.tag = RESULT_ERR, .as.err = error};
}

/* Why no more data may be written, if so. */
static flagstone_private_option_error machine_sender_error_keys(
    const flagstone_private_machine_sender_machine_keys *self)
{
    return self->duties.stopped;
}

static flagstone_private_format_version machine_sender_version_keys(
    const flagstone_private_machine_sender_machine_keys *self)
{
    const Option_machine_keys_Format value = machine_keys_format(&self->keys);
    if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        return value.some.version;
    }
    return FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13;
}

static bool machine_sender_can_update_key_keys(
    const flagstone_private_machine_sender_machine_keys *self)
{
    return (uint32_t)machine_sender_version_keys(self) ==
            (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13 &&
        self->key_updates < MACHINE_SENDER_MAX_KEY_UPDATES && machine_keys_can_update(&self->keys);
}

static void machine_duties_queue_key_update(flagstone_private_machine_duties *self, bool ask_peer)
{
    bool tmp;
    if (ask_peer) {
        tmp = true;
    } else {
        const flagstone_private_option_bool key_update_now = self->key_update;
        tmp = key_update_now.tag == FLAGSTONE_PRIVATE_OPTION_SOME && key_update_now.some;
    }
    self->key_update =
        (flagstone_private_option_bool){.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = tmp};
}

/* Notes that the peer has asked for a KeyUpdate. */
static void machine_duties_queue_answer(flagstone_private_machine_duties *self)
{
    if ((uint32_t)self->silence == (uint32_t)FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_UNBROKEN) {
        machine_duties_queue_key_update(self, false);
    } else {
        self->silence = FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_ASKED_AGAIN;
    }
}

/* Stops because of `error`, and owes only `alert`. */
static void machine_duties_abort(flagstone_private_machine_duties *self,
                                 flagstone_private_error error, flagstone_private_alert alert)
{
    machine_duties_stop(self, error);
    self->user_canceled = alert_eq(&alert, &ALERT_USER_CANCELED);
    flagstone_private_option_tuple_u8_alert option;
    if (self->user_canceled || alert_eq(&alert, &ALERT_CLOSE_NOTIFY)) {
        option = (flagstone_private_option_tuple_u8_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME,
            .some = {._0 = CONTROL_LEVEL_WARNING, ._1 = ALERT_CLOSE_NOTIFY},
        };
    } else {
        option = (flagstone_private_option_tuple_u8_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = {._0 = CONTROL_LEVEL_FATAL, ._1 = alert},
        };
    }
    self->last_alert = option;
}

/*
 * Stops this direction because of `error`, usually the receiver's. The error's alert, if it
 * has one, replaces all that was owed, and the keys are wiped as soon as it is sealed.
 * user_canceled is a warning, and close_notify follows it (RFC 8446, section 6.1).
 */
static void machine_sender_abort_keys(flagstone_private_machine_sender_machine_keys *self,
                                      flagstone_private_error error)
{
    const flagstone_private_option_error outcome = machine_sender_error_keys(self);
    if (!(outcome.tag == FLAGSTONE_PRIVATE_OPTION_NONE ||
          (outcome.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
           outcome.some.tag == FLAGSTONE_PRIVATE_ERROR_CLOSED))) {
        return;
    }
    const Option_flagstone_private_alert outcome2 = error_alert(&error);
    bool tmp;
    if (outcome2.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        tmp = machine_keys_format(&self->keys).tag == FLAGSTONE_PRIVATE_OPTION_SOME;
    } else {
        tmp = false;
    }
    if (tmp) {
        const flagstone_private_alert alert = outcome2.some;
        machine_duties_abort(&self->duties, error, alert);
    } else {
        machine_sender_break_down_keys(self, error);
    }
}

static void machine_duties_close(flagstone_private_machine_duties *self)
{
    if (self->stopped.tag == FLAGSTONE_PRIVATE_OPTION_NONE) {
        self->stopped = (flagstone_private_option_error){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = {.tag = FLAGSTONE_PRIVATE_ERROR_CLOSED},
        };
        self->last_alert = (flagstone_private_option_tuple_u8_alert){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME,
            .some = {._0 = CONTROL_LEVEL_WARNING, ._1 = ALERT_CLOSE_NOTIFY},
        };
    }
}

/*
 * Queues what the receiver owes the peer. After closing, there is nothing more to say.
 *
 * Once a KeyUpdate has gone out, further requests get one answer, with the next data.
 */
static void machine_sender_reply_keys(flagstone_private_machine_sender_machine_keys *self,
                                      control_Reply reply)
{
    if (machine_sender_error_keys(self).tag != FLAGSTONE_PRIVATE_OPTION_SOME &&
        !(reply == CONTROL_REPLY_KEY_UPDATE &&
          self->key_updates >= MACHINE_SENDER_MAX_KEY_UPDATES)) {
        if (reply == CONTROL_REPLY_KEY_UPDATE && machine_sender_can_update_key_keys(self)) {
            machine_duties_queue_answer(&self->duties);
        } else if (reply == CONTROL_REPLY_KEY_UPDATE) {
            machine_sender_abort_keys(
                self, (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY});
        } else if (reply == CONTROL_REPLY_NO_RENEGOTIATION) {
            self->duties.no_renegotiation = true;
        } else {
            machine_duties_close(&self->duties);
        }
    }
}

/* Reports that no more bytes will come, which is an error unless close_notify came first. */
static Result_unit_flagstone_private_error machine_receiver_end_of_stream_keys(
    flagstone_private_machine_receiver_machine_keys *self)
{
    if (self->state.tag == FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_CLOSED) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    const flagstone_private_error error = machine_receiver_abort_keys(
        self, (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_TRUNCATED});
    return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error};
}

/* What comes first, when the caller has `waiting` bytes of this kind. */
static machine_duties_Next machine_duties_next(const flagstone_private_machine_duties *self,
                                               format_ContentType kind, size_t waiting)
{
    if (self->no_renegotiation) {
        return (machine_duties_Next){
            .tag = MACHINE_DUTIES_NEXT_WARNING, .as.warning = ALERT_NO_RENEGOTIATION,
        };
    }
    if (self->key_update.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const bool ask_peer = self->key_update.some;
        return (machine_duties_Next){
            .tag = MACHINE_DUTIES_NEXT_KEY_UPDATE, .as.key_update = ask_peer,
        };
    }
    if (self->user_canceled) {
        return (machine_duties_Next){
            .tag = MACHINE_DUTIES_NEXT_WARNING, .as.warning = ALERT_USER_CANCELED,
        };
    }
    if (self->last_alert.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const uint8_t level = self->last_alert.some._0;
        const flagstone_private_alert alert = self->last_alert.some._1;
        return (machine_duties_Next){
            .tag = MACHINE_DUTIES_NEXT_LAST_ALERT, .as.last_alert = {._0 = level, ._1 = alert},
        };
    }
    if (waiting == 0 || self->stopped.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_NOTHING};
    }
    if ((ptrdiff_t)kind == (ptrdiff_t)FORMAT_CONTENT_TYPE_APPLICATION_DATA &&
        (uint32_t)self->silence == (uint32_t)FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_ASKED_AGAIN) {
        return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_KEY_UPDATE, .as.key_update = false};
    }
    return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_CONTENT};
}

/* The sequence number of the next record. Each new key starts it again. */
static uint64_t machine_sender_sequence_keys(
    const flagstone_private_machine_sender_machine_keys *self)
{
    return machine_keys_sequence(&self->keys);
}

static machine_duties_Next machine_sender_next_keys(
    const flagstone_private_machine_sender_machine_keys *self, format_ContentType kind,
    size_t waiting)
{
    const Option_machine_keys_Format outcome = machine_keys_format(&self->keys);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_NOTHING};
    }
    const machine_keys_Format key = outcome.some;
    const machine_duties_Next next = machine_duties_next(&self->duties, kind, waiting);
    if (next.tag != MACHINE_DUTIES_NEXT_CONTENT ||
        (ptrdiff_t)kind != (ptrdiff_t)FORMAT_CONTENT_TYPE_APPLICATION_DATA) {
        return next;
    }
    const uint64_t life = cipher_family_key_life(key.family);
    const uint64_t sequence = machine_sender_sequence_keys(self);
    if (sequence >=
        (self->duties.update_interval < 1 ? 1 : self->duties.update_interval > life ? life :
         self->duties.update_interval) && machine_sender_can_update_key_keys(self)) {
        return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_KEY_UPDATE, .as.key_update = false};
    }
    if (sequence >= life &&
        (uint32_t)key.family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_RETIRE, .as.retire = life};
    }
    return (machine_duties_Next){.tag = MACHINE_DUTIES_NEXT_CONTENT};
}

/* The most content and padding in one record. */
static size_t machine_duties_capacity(const flagstone_private_machine_duties *self)
{
    if ((size_t)self->capacity < MACHINE_DUTIES_MAX_CONTROL_LEN) {
        return MACHINE_DUTIES_MAX_CONTROL_LEN;
    }
    if ((size_t)self->capacity > FORMAT_MAX_CONTENT_LEN) {
        return FORMAT_MAX_CONTENT_LEN;
    }
    return (size_t)self->capacity;
}

/* How much longer a record is than its content and padding. */
static size_t machine_sender_overhead_keys(
    const flagstone_private_machine_sender_machine_keys *self)
{
    const Option_machine_keys_Format value = machine_keys_format(&self->keys);
    const size_t offset = value.tag == FLAGSTONE_PRIVATE_OPTION_SOME ?
                          machine_keys_format_content_offset(value.some) : FORMAT_HEADER_LEN;
    return offset + format_version_type_len(machine_sender_version_keys(self)) + TAG_LEN;
}

/* What `len` lacks of a multiple of `block`. */
static size_t machine_duties_up_to_block(size_t len, size_t block)
{
    const size_t over = len % block;
    if (over == 0) {
        return 0;
    }
    return block - over;
}

/* The length of this much content with its padding. */
static size_t machine_duties_padded_len(const flagstone_private_machine_duties *self, size_t len)
{
    size_t padding;
    if (self->padding.tag == FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_NONE ||
        (self->padding.tag == FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_BLOCK &&
         self->padding.block == 0)) {
        padding = 0;
    } else if (self->padding.tag == FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_BLOCK) {
        const uint16_t block = self->padding.block;
        padding = machine_duties_up_to_block(len, (size_t)block);
    } else {
        padding = FORMAT_MAX_CONTENT_LEN;
    }
    return lowstar_min_usize(machine_duties_capacity(self), len + padding);
}

static size_t machine_sender_record_len_keys(
    const flagstone_private_machine_sender_machine_keys *self, size_t content_len)
{
    const bool is_padded = (uint32_t)machine_sender_version_keys(self) ==
                           (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13;
    return machine_sender_overhead_keys(self) +
        (is_padded ? machine_duties_padded_len(&self->duties, content_len) : content_len);
}

/* It means nothing unless this is a control message. */
static machine_duties_Control machine_duties_next_message(machine_duties_Next self)
{
    uint8_t level;
    flagstone_private_alert alert;
    switch (self.tag) {
    case MACHINE_DUTIES_NEXT_KEY_UPDATE: {
        const bool ask_peer = self.as.key_update;
        const uint8_t bytes[5] = {CONTROL_MESSAGE_KEY_UPDATE, 0, 0, 1, (uint8_t)ask_peer};
        machine_duties_Control control;
        control.kind = FORMAT_CONTENT_TYPE_HANDSHAKE;
        memcpy(control.bytes, bytes, 5);
        control.len = MACHINE_DUTIES_MAX_CONTROL_LEN;
        return control;
    }
    case MACHINE_DUTIES_NEXT_WARNING: {
        const flagstone_private_alert alert2 = self.as.warning;
        level = CONTROL_LEVEL_WARNING;
        alert = alert2;
        break;
    }
    case MACHINE_DUTIES_NEXT_LAST_ALERT: {
        const uint8_t level2 = self.as.last_alert._0;
        const flagstone_private_alert alert2 = self.as.last_alert._1;
        level = level2;
        alert = alert2;
        break;
    }
    default:
        level = CONTROL_LEVEL_FATAL;
        alert = ALERT_INTERNAL_ERROR;
        break;
    }
    return (machine_duties_Control){
        .kind = FORMAT_CONTENT_TYPE_ALERT, .bytes = {level, alert._0, 0, 0, 0}, .len = 2,
    };
}

static machine_sender_Sent machine_sender_shape_keys(
    const flagstone_private_machine_sender_machine_keys *self, machine_duties_Next next,
    size_t waiting)
{
    const size_t taken = lowstar_min_usize(waiting, machine_duties_capacity(&self->duties));
    switch (next.tag) {
    case MACHINE_DUTIES_NEXT_NOTHING:
    case MACHINE_DUTIES_NEXT_RETIRE:
        return MACHINE_SENDER_NOTHING;
    case MACHINE_DUTIES_NEXT_CONTENT:
        return (machine_sender_Sent){
            .taken = taken, .len = machine_sender_record_len_keys(self, taken),
        };
    default:
        return (machine_sender_Sent){
            .taken = 0,
            .len = machine_sender_record_len_keys(self, machine_duties_next_message(next).len),
        };
    }
}

static Result_array_u8_5_flagstone_private_error machine_keys_seal(
    flagstone_private_machine_keys *self, format_ContentType kind, const uint8_t *head,
    size_t head_len, size_t len, uint8_t *body, size_t body_len)
{
    const Option_machine_keys_Format value = machine_keys_format(self);
    if (value.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (Result_array_u8_5_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY},
        };
    }
    if ((uint32_t)value.some.family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        protect_TrafficKey_suite_Lent key = protect_traffic_key_with_cipher_lent(
            self->version, (suite_Lent){._0 = &self->key.aes_gcm}, self->iv);
        protect_traffic_key_dangerous_set_sequence_lent(&key, self->sequence);
        const Result_array_u8_5_flagstone_private_error result =
            protect_traffic_key_seal_body_from_lent(&key, kind, head, head_len, len, body,
                                                    body_len);
        self->sequence = protect_traffic_key_sequence_lent(&key);
        return result;
    }
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real key;
    protect_traffic_key_new(&key, self->version, self->key.bytes, self->iv);
    protect_traffic_key_dangerous_set_sequence_aead_key_chacha20_poly1305_re(&key, self->sequence);
    const Result_array_u8_5_flagstone_private_error result =
        protect_traffic_key_seal_body_from_aead_key_chacha20_poly1305_real(
        &key, kind, head, head_len, len, body, body_len);
    self->sequence = protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(&key);
    protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(&key);
    lowstar_wipe(&key, sizeof key);
    return result;
}

static Result_unit_flagstone_private_error machine_sender_seal_keys(
    flagstone_private_machine_sender_machine_keys *self, format_ContentType kind,
    const uint8_t *head, size_t head_len, size_t len, uint8_t *record, size_t record_len)
{
    const Result_array_u8_5_flagstone_private_error outcome = machine_keys_seal(
        &self->keys, kind, head, head_len, len, record + FORMAT_HEADER_LEN,
        record_len - FORMAT_HEADER_LEN);
    if (outcome.tag == RESULT_ERR) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = outcome.as.err};
    }
    uint8_t header[5];
    memcpy(header, outcome.as.ok, 5);
    memcpy(record, header, 5);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

static void machine_duties_note_sent(flagstone_private_machine_duties *self,
                                     machine_duties_Next sent, format_ContentType kind)
{
    if (sent.tag == MACHINE_DUTIES_NEXT_CONTENT &&
        (ptrdiff_t)kind == (ptrdiff_t)FORMAT_CONTENT_TYPE_APPLICATION_DATA) {
        self->silence = FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_UNBROKEN;
    } else if (sent.tag == MACHINE_DUTIES_NEXT_KEY_UPDATE) {
        self->key_update = (flagstone_private_option_bool){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
        self->silence = FLAGSTONE_PRIVATE_MACHINE_DUTIES_SILENCE_UPDATED;
    } else if (sent.tag == MACHINE_DUTIES_NEXT_WARNING && self->no_renegotiation) {
        self->no_renegotiation = false;
    } else if (sent.tag == MACHINE_DUTIES_NEXT_WARNING) {
        self->user_canceled = false;
    } else if (sent.tag == MACHINE_DUTIES_NEXT_LAST_ALERT) {
        self->last_alert =
            (flagstone_private_option_tuple_u8_alert){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    }
}

/* This is the only place that counts a key update. */
static Result_unit_flagstone_private_error machine_sender_next_key_keys(
    flagstone_private_machine_sender_machine_keys *self)
{
    const Result_unit_flagstone_private_error outcome = machine_keys_update(&self->keys);
    if (outcome.tag == RESULT_ERR) {
        const flagstone_private_error error = outcome.err;
        machine_sender_break_down_keys(self, error);
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error};
    }
    const uint64_t key_updates_now = self->key_updates;
    self->key_updates =
        key_updates_now <= UINT64_C(0xfffffffffffffffe) ? key_updates_now + 1 : UINT64_MAX;
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * Seals one record at the start of `out`: a control message that is due, or else the first of
 * the `waiting` bytes. Those are read from `head`, or past its end from their place in `out`.
 */
static tuple_machine_sender_Sent_Result_unit_Error machine_sender_seal_next_keys(
    flagstone_private_machine_sender_machine_keys *self, format_ContentType kind,
    const uint8_t *head, size_t head_len, size_t waiting, uint8_t *out, size_t out_len)
{
    const machine_duties_Next next = machine_sender_next_keys(self, kind, waiting);
    const machine_sender_Sent sent = machine_sender_shape_keys(self, next, waiting);
    if (out_len < sent.len) {
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING,
            ._1 = {
                .tag = RESULT_ERR,
                .err = {
                    .tag = FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
                    .as.buffer_too_small = {.needed = sent.len},
                },
            },
        };
    }
    const machine_duties_Control control = machine_duties_next_message(next);
    if (next.tag == MACHINE_DUTIES_NEXT_NOTHING && waiting == 0) {
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING, ._1 = {.tag = RESULT_OK},
        };
    }
    if (next.tag == MACHINE_DUTIES_NEXT_NOTHING) {
        const flagstone_private_option_error value = machine_sender_error_keys(self);
        flagstone_private_error error2;
        if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
            error2 = value.some;
        } else {
            error2 = (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY};
        }
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING, ._1 = {.tag = RESULT_ERR, .err = error2},
        };
    }
    if (next.tag == MACHINE_DUTIES_NEXT_RETIRE) {
        const uint64_t life = next.as.retire;
        machine_duties_abort(
            &self->duties,
            (flagstone_private_error){
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT, .as.record_limit = life,
            }, ALERT_INTERNAL_ERROR);
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING,
            ._1 = {
                .tag = RESULT_ERR,
                .err = {.tag = FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT, .as.record_limit = life},
            },
        };
    }
    Result_unit_flagstone_private_error sealed;
    if (next.tag == MACHINE_DUTIES_NEXT_CONTENT) {
        sealed = machine_sender_seal_keys(self, kind, head, lowstar_min_usize(head_len, sent.taken),
                                          sent.taken, out, sent.len);
    } else {
        sealed = machine_sender_seal_keys(self, control.kind, control.bytes, control.len,
                                          control.len, out, sent.len);
    }
    if (sealed.tag == RESULT_ERR) {
        const flagstone_private_error error = sealed.err;
        memset(out, 0, sent.len);
        machine_sender_break_down_keys(self, error);
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING, ._1 = {.tag = RESULT_ERR, .err = error},
        };
    }
    machine_duties_note_sent(&self->duties, next, kind);
    switch (next.tag) {
    case MACHINE_DUTIES_NEXT_KEY_UPDATE: {
        /* RFC 8446, section 4.6.3: the message went out under the old key. */
        const Result_unit_flagstone_private_error result = machine_sender_next_key_keys(self);
        return (tuple_machine_sender_Sent_Result_unit_Error){._0 = sent, ._1 = result};
    }
    case MACHINE_DUTIES_NEXT_LAST_ALERT:
        machine_keys_wipe(&self->keys);
        break;
    default:
        return (tuple_machine_sender_Sent_Result_unit_Error){._0 = sent, ._1 = {.tag = RESULT_OK}};
    }
    return (tuple_machine_sender_Sent_Result_unit_Error){._0 = sent, ._1 = {.tag = RESULT_OK}};
}

/*
 * `seal_next`, with what it promises. That has no contract of its own, so that a theorem can
 * follow it into the cipher's.
 */
static tuple_machine_sender_Sent_Result_unit_Error machine_sender_seal_in_order_keys(
    flagstone_private_machine_sender_machine_keys *self, format_ContentType kind,
    const uint8_t *head, size_t head_len, size_t waiting, uint8_t *out, size_t out_len)
{
    return machine_sender_seal_next_keys(self, kind, head, head_len, waiting, out, out_len);
}

static tuple_machine_sender_Sent_Result_unit_Error machine_sender_send_keys(
    flagstone_private_machine_sender_machine_keys *self, format_ContentType kind,
    const uint8_t *bytes, size_t bytes_len, uint8_t *out, size_t out_len)
{
    size_t taken = 0;
    size_t len = 0;
    LOWSTAR_LOOP {
        const uint8_t *head = bytes + taken;
        const size_t head_len = bytes_len - taken;
        const tuple_machine_sender_Sent_Result_unit_Error parts = machine_sender_seal_in_order_keys(
            self, kind, head, head_len, head_len, out + len, out_len - len);
        const machine_sender_Sent sent = parts._0;
        const Result_unit_flagstone_private_error result = parts._1;
        taken += sent.taken;
        len += sent.len;
        if (result.tag == RESULT_ERR || sent.len == 0) {
            return (tuple_machine_sender_Sent_Result_unit_Error){
                ._0 = {.taken = taken, .len = len}, ._1 = result,
            };
        }
    }
}

/*
 * Fills `out` with what is owed, and then with as many whole records of `data` as fit. It is an
 * error if none does.
 */
static tuple_machine_sender_Sent_Result_unit_Error machine_sender_write_keys(
    flagstone_private_machine_sender_machine_keys *self, const uint8_t *data, size_t data_len,
    uint8_t *out, size_t out_len)
{
    const flagstone_private_option_error outcome2 = machine_sender_error_keys(self);
    if (outcome2.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const flagstone_private_error error = outcome2.some;
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING, ._1 = {.tag = RESULT_ERR, .err = error},
        };
    }
    const tuple_machine_sender_Sent_Result_unit_Error outcome = machine_sender_send_keys(
        self, FORMAT_CONTENT_TYPE_APPLICATION_DATA, data, data_len, out, out_len);
    if (outcome._1.tag == RESULT_ERR &&
        outcome._1.err.tag == FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL && outcome._0.taken > 0) {
        const machine_sender_Sent sent = outcome._0;
        return (tuple_machine_sender_Sent_Result_unit_Error){._0 = sent, ._1 = {.tag = RESULT_OK}};
    }
    return outcome;
}

/* Writes the control messages that are owed to `out`. */
static tuple_machine_sender_Sent_Result_unit_Error machine_sender_flush_keys(
    flagstone_private_machine_sender_machine_keys *self, uint8_t *out, size_t out_len)
{
    return machine_sender_send_keys(self, FORMAT_CONTENT_TYPE_APPLICATION_DATA,
                                    (const uint8_t *)lowstar_empty(), 0, out, out_len);
}

static bool machine_duties_is_owing(const flagstone_private_machine_duties *self)
{
    return self->no_renegotiation || self->key_update.tag == FLAGSTONE_PRIVATE_OPTION_SOME ||
        self->user_canceled || self->last_alert.tag == FLAGSTONE_PRIVATE_OPTION_SOME;
}

/* Whether `flush` has anything to write. */
static bool machine_sender_wants_flush_keys(
    const flagstone_private_machine_sender_machine_keys *self)
{
    return machine_duties_is_owing(&self->duties);
}

/* Whether that answer has yet to come. */
static bool machine_receiver_awaits_key_update_keys(
    const flagstone_private_machine_receiver_machine_keys *self)
{
    return self->rules.awaits_key_update;
}

/*
 * Queues a TLS 1.3 KeyUpdate, which may ask the peer to update its key too.
 *
 * Do not ask again until the peer has answered (RFC 9846, on KeyUpdate). If there can be no
 * next key this fails, and the current key stays in use.
 */
static Result_unit_flagstone_private_error machine_sender_update_key_keys(
    flagstone_private_machine_sender_machine_keys *self, bool ask_peer)
{
    const flagstone_private_option_error outcome = machine_sender_error_keys(self);
    if (outcome.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const flagstone_private_error error = outcome.some;
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error};
    }
    if (!machine_sender_can_update_key_keys(self)) {
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY},
        };
    }
    machine_duties_queue_key_update(&self->duties, ask_peer);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Notes that we asked the peer for a KeyUpdate, so that its answer is not taken for a flood. */
static void machine_receiver_expect_key_update_keys(
    flagstone_private_machine_receiver_machine_keys *self)
{
    self->rules.awaits_key_update = true;
}

/* How many KeyUpdates this receiver has followed. */
static uint64_t machine_receiver_key_updates_keys(
    const flagstone_private_machine_receiver_machine_keys *self)
{
    return self->key_updates;
}

/* Queues close_notify. */
static void machine_sender_close_keys(flagstone_private_machine_sender_machine_keys *self)
{
    machine_duties_close(&self->duties);
}

/* The error that stopped this direction, if any. */
static flagstone_private_option_error machine_receiver_error_keys(
    const flagstone_private_machine_receiver_machine_keys *self)
{
    if (self->state.tag != FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED) {
        return (flagstone_private_option_error){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    }
    const flagstone_private_error error = self->state.failed;
    return (flagstone_private_option_error){.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = error};
}

/* Enforces the record_size_limit (RFC 8449) that we advertised. */
static Result_unit_flagstone_private_error machine_receiver_set_record_size_limit_keys(
    flagstone_private_machine_receiver_machine_keys *self, uint16_t limit)
{
    const Result_unit_flagstone_private_error outcome = control_check_record_size_limit(limit);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    self->rules.record_size_limit = limit;
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

static void machine_duties_lower_capacity(flagstone_private_machine_duties *self, size_t len)
{
    self->capacity = (uint16_t)lowstar_min_usize(machine_duties_capacity(self), len);
}

/*
 * Puts at most `len` bytes of content and padding in a record. This never raises an earlier
 * limit, and never goes below the 5 bytes of a KeyUpdate.
 */
static void machine_sender_set_fragment_len_keys(
    flagstone_private_machine_sender_machine_keys *self, size_t len)
{
    machine_duties_lower_capacity(&self->duties, len);
}

/*
 * Obeys the peer's record_size_limit (RFC 8449), which counts the type and the padding.
 *
 * A limit under 64 changes nothing. Pass its error to `abort`.
 */
static Result_unit_flagstone_private_error machine_sender_set_record_size_limit_keys(
    flagstone_private_machine_sender_machine_keys *self, uint16_t limit)
{
    const Result_unit_flagstone_private_error outcome = control_check_record_size_limit(limit);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    machine_sender_set_fragment_len_keys(
        self, (size_t)limit - format_version_type_len(machine_sender_version_keys(self)));
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Sets the padding policy. */
static void machine_sender_set_padding_keys(flagstone_private_machine_sender_machine_keys *self,
                                            flagstone_private_machine_duties_padding padding)
{
    self->duties.padding = padding;
}

/*
 * Updates a TLS 1.3 key after this many records. By default, and at the latest, that happens at
 * the end of its life.
 */
static void machine_sender_set_key_update_interval_keys(
    flagstone_private_machine_sender_machine_keys *self, uint64_t records)
{
    self->duties.update_interval = records;
}

/*
 * Sets how many records in a row may carry no application data. The default is 32. A
 * message counts once, however many records it spans.
 */
static void machine_receiver_set_max_idle_records_keys(
    flagstone_private_machine_receiver_machine_keys *self, uint32_t records)
{
    self->rules.max_idle_records = records;
}

/*
 * Reads the encrypted part of a handshake. Until `finish_handshake`
 * it hands out every handshake message, drops TLS 1.3's ChangeCipherSpec, and refuses
 * application data, early data included.
 */
static void machine_receiver_begin_handshake_keys(
    flagstone_private_machine_receiver_machine_keys *self)
{
    self->rules.handshaking = true;
}

/* The length of all the records that carry this many bytes of handshake messages. */
static size_t machine_sender_handshake_len_keys(
    const flagstone_private_machine_sender_machine_keys *self, size_t len)
{
    const size_t capacity = machine_duties_capacity(&self->duties);
    const size_t rest = len % capacity;
    const size_t last = rest == 0 ? 0 : machine_sender_record_len_keys(self, rest);
    const size_t value = len / capacity;
    const size_t value2 = machine_sender_record_len_keys(self, capacity);
    const size_t value3 = usize_mul_overflows(value, value2) ? SIZE_MAX : value * value2;
    if (value3 <= SIZE_MAX - last) {
        return value3 + last;
    }
    return SIZE_MAX;
}

/*
 * Writes whole handshake messages, such as tickets, to `out`, after what is owed.
 *
 * It takes all of `messages` or none, since nothing may come between their fragments.
 */
static tuple_machine_sender_Sent_Result_unit_Error machine_sender_write_handshake_keys(
    flagstone_private_machine_sender_machine_keys *self, const uint8_t *messages,
    size_t messages_len, uint8_t *out, size_t out_len)
{
    const flagstone_private_option_error outcome = machine_sender_error_keys(self);
    if (outcome.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const flagstone_private_error error = outcome.some;
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = MACHINE_SENDER_NOTHING, ._1 = {.tag = RESULT_ERR, .err = error},
        };
    }
    const tuple_machine_sender_Sent_Result_unit_Error parts =
        machine_sender_flush_keys(self, out, out_len);
    const machine_sender_Sent owed = parts._0;
    const Result_unit_flagstone_private_error result = parts._1;
    const size_t needed = machine_sender_handshake_len_keys(self, messages_len);
    if (result.tag == RESULT_OK && out_len - owed.len >= needed) {
        const tuple_machine_sender_Sent_Result_unit_Error parts2 = machine_sender_send_keys(
            self, FORMAT_CONTENT_TYPE_HANDSHAKE, messages, messages_len, out + owed.len,
            out_len - owed.len);
        const machine_sender_Sent sent = parts2._0;
        const Result_unit_flagstone_private_error result2 = parts2._1;
        return (tuple_machine_sender_Sent_Result_unit_Error){
            ._0 = {.taken = sent.taken, .len = owed.len + sent.len}, ._1 = result2,
        };
    }
    Result_unit_flagstone_private_error result2;
    if (result.tag == RESULT_OK) {
        result2 = (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL,
                .as.buffer_too_small = {.needed = needed},
            },
        };
    } else {
        result2 = result;
    }
    return (tuple_machine_sender_Sent_Result_unit_Error){._0 = owed, ._1 = result2};
}

/* Takes the next key of a handshake from `next`, as after sending Finished. */
static Result_unit_flagstone_private_error machine_sender_set_key_keys(
    flagstone_private_machine_sender_machine_keys *self, flagstone_private_machine_keys *next)
{
    const Option_machine_keys_Format outcome = machine_keys_format(&self->keys);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        const flagstone_private_option_error value = machine_sender_error_keys(self);
        flagstone_private_error error;
        if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
            error = value.some;
        } else {
            error = (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_NO_KEY};
        }
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error};
    }
    const machine_keys_Format key = outcome.some;
    const Option_machine_keys_Format value = machine_keys_format(next);
    if (!(value.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
          (uint32_t)value.some.version == (uint32_t)key.version)) {
        machine_sender_abort_keys(
            self, (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY});
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY},
        };
    }
    machine_keys_take(&self->keys, next);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * Ends the handshake, right after the peer's Finished, and takes the key in `next`, if any.
 * TLS 1.3 must bring one. `abort` instead, if Finished did not end its record.
 */
static Result_unit_flagstone_private_error machine_receiver_finish_handshake_keys(
    flagstone_private_machine_receiver_machine_keys *self, flagstone_private_machine_keys *next)
{
    const Option_machine_keys_Format value = machine_keys_format(next);
    Option_flagstone_private_format_version version;
    if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        version = (Option_flagstone_private_format_version){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = value.some.version,
        };
    } else {
        version = (Option_flagstone_private_format_version){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    }
    if (self->state.tag == FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_FAILED) {
        const flagstone_private_error error = self->state.failed;
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error};
    }
    if (self->state.tag != FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_CLOSED) {
        if (self->state.tag == FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_OPEN &&
            !machine_rules_is_between_messages(&self->rules)) {
            const flagstone_private_error error2 = machine_receiver_abort_keys(
                self,
                (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_KEY_CHANGE_INSIDE_RECORD});
            return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error2};
        }
        if (self->state.tag == FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_OPEN &&
            version.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
            (uint32_t)version.some == (uint32_t)self->rules.version) {
            machine_keys_take(&self->keys, next);
        } else if (
            !(self->state.tag == FLAGSTONE_PRIVATE_MACHINE_RECEIVER_STATE_OPEN &&
              version.tag == FLAGSTONE_PRIVATE_OPTION_NONE &&
              (uint32_t)self->rules.version == (uint32_t)FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12)) {
            const flagstone_private_error error2 = machine_receiver_abort_keys(
                self, (flagstone_private_error){.tag = FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY});
            return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = error2};
        }
    }
    self->rules.handshaking = false;
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * As `from_secret`, in place, so that no move leaves a copy behind. A
 * failure wipes the keys.
 */
static Result_unit_flagstone_private_error machine_keys_set_secret(
    flagstone_private_machine_keys *self, flagstone_private_suite suite, const uint8_t *secret,
    size_t secret_len, uint64_t sequence)
{
    machine_keys_wipe(self);
    const Result_unit_flagstone_private_error outcome =
        suite_secret_set(&self->secret, suite, secret, secret_len);
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    return machine_keys_derive(self, sequence);
}

/*
 * =================================================================================================
 * flagstone_record::quic
 * =================================================================================================
 */

#define QUIC_MAX_PACKET_NUMBER_LEN 4

typedef struct Result_array_u8_16_flagstone_private_error {
    Result_tag tag;
    union {
        uint8_t ok[16];
        flagstone_private_error err;
    } as;
} Result_array_u8_16_flagstone_private_error;

static void quic_packet_key_wipe(flagstone_private_quic_packet_key_suite_key *self)
{
    suite_key_wipe(&self->cipher);
    lowstar_wipe(self->iv, 12);
}

static Result_unit_flagstone_private_error quic_packet_key_set(
    flagstone_private_quic_packet_key_suite_key *self, flagstone_private_suite suite,
    const uint8_t *key, size_t key_len, const uint8_t iv[12])
{
    memcpy(self->iv, iv, 12);
    return suite_key_set(&self->cipher, suite, key, key_len);
}

static void quic_packet_key_nonce_suite_key(
    uint8_t nonce[12], const flagstone_private_quic_packet_key_suite_key *self, uint32_t path,
    uint64_t number)
{
    protect_xor_sequence(nonce, self->iv, number);
    uint8_t path2[4];
    lowstar_store_be_u32(path2, path);
    LOWSTAR_UNROLL
    for (size_t i = 0; i < 4; i++) {
        nonce[i] ^= path2[i];
    }
}

/* As `seal`, for a path of multipath QUIC. */
static void quic_packet_key_seal_on_path_suite_key(
    Result_array_u8_16_flagstone_private_error *out,
    const flagstone_private_quic_packet_key_suite_key *self, uint32_t path, uint64_t number,
    const uint8_t *header, size_t header_len, uint8_t *payload, size_t payload_len)
{
    uint8_t nonce[12];
    quic_packet_key_nonce_suite_key(nonce, self, path, number);
    Result_array_u8_16_aead_Error sealed;
    suite_key_seal_record(&sealed, &self->cipher, nonce, header, header_len,
                          (const uint8_t *)lowstar_empty(), 0, payload, payload_len);
    if (sealed.tag == RESULT_OK) {
        out->tag = RESULT_OK;
        memcpy(out->as.ok, sealed.as.ok, 16);
        lowstar_wipe(&sealed, sizeof sealed);
        return;
    }
    *out = (Result_array_u8_16_flagstone_private_error){
        .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED},
    };
    lowstar_wipe(&sealed, sizeof sealed);
}

/* Encrypts `payload` in place, and returns the tag over it and the unprotected `header`. */
static void quic_packet_key_seal_suite_key(Result_array_u8_16_flagstone_private_error *out,
                                           const flagstone_private_quic_packet_key_suite_key *self,
                                           uint64_t number, const uint8_t *header,
                                           size_t header_len, uint8_t *payload, size_t payload_len)
{
    quic_packet_key_seal_on_path_suite_key(out, self, 0, number, header, header_len, payload,
                                           payload_len);
}

/* As `open`, for a path of multipath QUIC. */
static Result_unit_flagstone_private_error quic_packet_key_open_on_path_suite_key(
    const flagstone_private_quic_packet_key_suite_key *self, uint32_t path, uint64_t number,
    const uint8_t *header, size_t header_len, uint8_t *payload, size_t payload_len,
    const uint8_t tag[16])
{
    uint8_t nonce[12];
    quic_packet_key_nonce_suite_key(nonce, self, path, number);
    const Result_unit_aead_Error opened =
        suite_key_open_record(&self->cipher, nonce, header, header_len, payload, payload_len, tag);
    if (opened.tag == RESULT_OK) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    return (Result_unit_flagstone_private_error){
        .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC},
    };
}

/* Checks the tag, and decrypts `payload` in place. A failure leaves no plaintext. */
static Result_unit_flagstone_private_error quic_packet_key_open_suite_key(
    const flagstone_private_quic_packet_key_suite_key *self, uint64_t number, const uint8_t *header,
    size_t header_len, uint8_t *payload, size_t payload_len, const uint8_t tag[16])
{
    return quic_packet_key_open_on_path_suite_key(self, 0, number, header, header_len, payload,
                                                  payload_len, tag);
}

static void quic_header_key_wipe(flagstone_private_quic_header_key *self)
{
    aes_schedule_wipe(&self->aes);
    lowstar_wipe(self->chacha20, 32);
}

/* For C, whose keys never move. */
static Result_unit_flagstone_private_error quic_header_key_set(
    flagstone_private_quic_header_key *self, flagstone_private_suite suite, const uint8_t *bytes,
    size_t bytes_len)
{
    quic_header_key_wipe(self);
    const Result_unit_flagstone_private_error outcome =
        suite_check_len(bytes_len, suite_key_len(suite));
    if (outcome.tag == RESULT_ERR) {
        return outcome;
    }
    self->family = suite_family(suite);
    if ((uint32_t)self->family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        aes_schedule_set(&self->aes, aes_kernel_best(), bytes, bytes_len);
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    memcpy(self->chacha20, bytes, 32);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Sections 5.4.1, 5.4.3 and 5.4.4: a byte for the header's first, then the packet number's. */
static void quic_header_key_mask(Result_array_u8_16_flagstone_private_error *out,
                                 const flagstone_private_quic_header_key *self,
                                 const uint8_t sample[16], uint8_t first, size_t number_len)
{
    if (number_len > QUIC_MAX_PACKET_NUMBER_LEN) {
        *out = (Result_array_u8_16_flagstone_private_error){
            .tag = RESULT_ERR, .as.err = {.tag = FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH},
        };
        return;
    }
    uint8_t mask[16] = {0};
    if ((uint32_t)self->family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        memcpy(mask, sample, 16);
        aes_schedule_encrypt_block(&self->aes, mask);
    } else {
        const uint32_t counter = lowstar_load_le_u32(sample);
        uint8_t nonce[12];
        memcpy(nonce, sample + 4, 12);
        chacha20_xor(kernel_best(), self->chacha20, nonce, counter, mask, 16);
    }
    const bool is_long_header = (first & 0x80) != 0;
    mask[0] &= (uint8_t)(is_long_header ? 0x0f : 0x1f);
    out->tag = RESULT_OK;
    memcpy(out->as.ok, mask, 16);
    lowstar_wipe(mask, 16);
}

/*
 * Masks as many bytes as the unprotected first byte says that the packet number has. That length
 * is itself protected, so it picks bytes by arithmetic rather than by a branch (section 9.5).
 */
static void quic_mask_number(const uint8_t mask[16], uint8_t first, uint8_t *number,
                             size_t number_len)
{
    uint8_t used[4];
    lowstar_store_le_u32(used, 0xffffffffu >> (24 - 8 * (first & 3)));
    for (size_t i = 0; i < number_len; i++) {
        number[i] ^= (uint8_t)(mask[1 + i] & used[i]);
    }
}

/* Masks a header's `first` byte and its packet number. */
static Result_unit_flagstone_private_error quic_header_key_protect(
    const flagstone_private_quic_header_key *self, const uint8_t sample[16], uint8_t *first,
    uint8_t *number, size_t number_len)
{
    Result_array_u8_16_flagstone_private_error outcome;
    quic_header_key_mask(&outcome, self, sample, *first, number_len);
    if (outcome.tag == RESULT_ERR) {
        const Result_unit_flagstone_private_error result = {
            .tag = RESULT_ERR, .err = outcome.as.err,
        };
        lowstar_wipe(&outcome, sizeof outcome);
        return result;
    }
    uint8_t mask[16];
    memcpy(mask, outcome.as.ok, 16);
    quic_mask_number(mask, *first, number, number_len);
    *first ^= mask[0];
    lowstar_wipe(mask, 16);
    lowstar_wipe(&outcome, sizeof outcome);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * Undoes `protect`. Give it all 4 bytes that may be the packet number: those
 * that are not stay as they are.
 */
static Result_unit_flagstone_private_error quic_header_key_unprotect(
    const flagstone_private_quic_header_key *self, const uint8_t sample[16], uint8_t *first,
    uint8_t *number, size_t number_len)
{
    Result_array_u8_16_flagstone_private_error outcome;
    quic_header_key_mask(&outcome, self, sample, *first, number_len);
    if (outcome.tag == RESULT_ERR) {
        const Result_unit_flagstone_private_error result = {
            .tag = RESULT_ERR, .err = outcome.as.err,
        };
        lowstar_wipe(&outcome, sizeof outcome);
        return result;
    }
    uint8_t mask[16];
    memcpy(mask, outcome.as.ok, 16);
    *first ^= mask[0];
    quic_mask_number(mask, *first, number, number_len);
    lowstar_wipe(mask, 16);
    lowstar_wipe(&outcome, sizeof outcome);
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/*
 * =================================================================================================
 * flagstone_c_api::inbox
 * =================================================================================================
 */

typedef struct Option_usize {
    flagstone_private_option_tag tag;
    size_t some;
} Option_usize;

typedef struct Result_Option_usize_flagstone_private_error {
    Result_tag tag;
    union {
        Option_usize ok;
        flagstone_private_error err;
    } as;
} Result_Option_usize_flagstone_private_error;

/* Appends from `source` until `buffer` is full or has `wanted` bytes, and counts what it took. */
static size_t inbox_top_up(uint8_t *buffer, size_t buffer_len, size_t *held, size_t wanted,
                           const uint8_t *source, size_t source_len)
{
    const size_t start = lowstar_min_usize(buffer_len, *held);
    const size_t value = lowstar_min_usize(wanted, buffer_len);
    const size_t len = lowstar_min_usize(value >= start ? value - start : 0, source_len);
    memmove(buffer + start, source, len);
    *held = start + len;
    return len;
}

/*
 * Moves handshake bytes to `message`, and gives its length once it is whole. If that has no room
 * even for a header, they are dropped.
 */
static Result_Option_usize_flagstone_private_error inbox_fill_message(
    flagstone_inbox *self, const uint8_t *record, size_t record_len, uint8_t *message,
    size_t message_len)
{
    if (self->start >= self->end || self->end > record_len ||
        message_len < MACHINE_RULES_MESSAGE_HEADER_LEN) {
        self->start = self->end;
        return (Result_Option_usize_flagstone_private_error){
            .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        };
    }
    const size_t start = self->start;
    const uint8_t *bytes = record + start;
    const size_t top_up = inbox_top_up(message, message_len, &self->message_len,
                                       MACHINE_RULES_MESSAGE_HEADER_LEN, bytes, self->end - start);
    self->start += top_up;
    if (self->message_len < MACHINE_RULES_MESSAGE_HEADER_LEN) {
        return (Result_Option_usize_flagstone_private_error){
            .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        };
    }
    uint8_t header[4];
    memcpy(header, message, 4);
    const size_t wanted = machine_rules_message_len(header);
    if (wanted > message_len) {
        const size_t len = wanted - MACHINE_RULES_MESSAGE_HEADER_LEN;
        const size_t limit = message_len - MACHINE_RULES_MESSAGE_HEADER_LEN;
        return (Result_Option_usize_flagstone_private_error){
            .tag = RESULT_ERR,
            .as.err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_HANDSHAKE_TOO_LONG,
                .as.handshake_too_long = {.len = len, .limit = limit},
            },
        };
    }
    const size_t start2 = self->start;
    const size_t the_top_up = inbox_top_up(message, message_len, &self->message_len, wanted,
                                           record + start2, self->end - start2);
    self->start += the_top_up;
    if (self->message_len < wanted) {
        return (Result_Option_usize_flagstone_private_error){
            .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_NONE},
        };
    }
    self->message_len = 0;
    return (Result_Option_usize_flagstone_private_error){
        .tag = RESULT_OK, .as.ok = {.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = wanted},
    };
}

/* Copies the rest of the record that is arriving from `input`, and counts the bytes. */
static size_t inbox_fill_record(flagstone_inbox *self, const uint8_t *input, size_t input_len,
                                uint8_t *record, size_t record_len)
{
    const size_t len =
        inbox_top_up(record, record_len, &self->record_len, FORMAT_HEADER_LEN, input, input_len);
    if (self->record_len < FORMAT_HEADER_LEN) {
        return len;
    }
    uint8_t header[5];
    format_header_of(header, record);
    const size_t wanted = FORMAT_HEADER_LEN + spec_body_len(header);
    const size_t top_up =
        inbox_top_up(record, record_len, &self->record_len, wanted, input + len, input_len - len);
    return len + top_up;
}

static bool inbox_holds_handshake_bytes(const flagstone_inbox *self)
{
    return self->start < self->end || self->message_len > 0;
}

/*
 * =================================================================================================
 * flagstone_c_api::pieces
 * =================================================================================================
 */

#define PIECES_STAGE_WIPED 0
#define PIECES_STAGE_SEALING 1
#define PIECES_STAGE_CHECKING 2
#define PIECES_STAGE_OPENING 3

static int32_t pieces_start(flagstone_pieces *self, const flagstone_key *key,
                            const uint8_t nonce[12], const uint8_t *ad, size_t ad_len,
                            uint8_t stage)
{
    if (!key->ready) {
        flagstone_pieces_wipe(self);
        return FLAGSTONE_ERROR_NO_KEY;
    }
    pieces_message_start(&self->message, kernel_best(), key->bytes, nonce, ad, ad_len);
    self->stage = stage;
    return FLAGSTONE_OK;
}

static int32_t pieces_out_of_order(const flagstone_pieces *self)
{
    if (self->stage == PIECES_STAGE_WIPED) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    return FLAGSTONE_ERROR_BAD_ARGUMENT;
}

/*
 * =================================================================================================
 * flagstone_c_api::record
 * =================================================================================================
 */

/* The part of a TLS 1.2 AES-GCM nonce that both ends derive (RFC 5288, section 3). */
#define RECORD_SALT_LEN 4

typedef struct Option_flagstone_private_suite {
    flagstone_private_option_tag tag;
    flagstone_private_suite some;
} Option_flagstone_private_suite;

static Option_flagstone_private_suite record_suite_of(uint16_t cipher)
{
    switch (cipher) {
    case FLAGSTONE_CIPHER_AES_128_GCM:
        return (Option_flagstone_private_suite){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = FLAGSTONE_PRIVATE_SUITE_AES128_GCM,
        };
    case FLAGSTONE_CIPHER_AES_256_GCM:
        return (Option_flagstone_private_suite){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = FLAGSTONE_PRIVATE_SUITE_AES256_GCM,
        };
    case FLAGSTONE_CIPHER_CHACHA20_POLY1305:
        return (Option_flagstone_private_suite){
            .tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = FLAGSTONE_PRIVATE_SUITE_CHACHA20_POLY1305,
        };
    default:
        return (Option_flagstone_private_suite){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    }
}

static bool record_takes_iv(uint16_t version, flagstone_private_suite suite, size_t len)
{
    bool tmp;
    if (version == FLAGSTONE_TLS_1_2) {
        tmp = (uint32_t)suite_family(suite) == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM;
    } else {
        tmp = false;
    }
    const bool is_salt = tmp && len == RECORD_SALT_LEN;
    return (version == FLAGSTONE_TLS_1_2 || version == FLAGSTONE_TLS_1_3) &&
        (len == FLAGSTONE_NONCE_LEN || is_salt);
}

/*
 * =================================================================================================
 * flagstone_c_api::status
 * =================================================================================================
 */

static const uint8_t STATUS_STRERROR_TEXT[8] = {'s', 'u', 'c', 'c', 'e', 's', 's', 0};

static const uint8_t STATUS_STRERROR_TEXT2[71] = {
    't', 'h', 'e', ' ', 'm', 'e', 's', 's', 'a', 'g', 'e', ' ', 'w', 'a', 's', ' ', 'c', 'h', 'a',
    'n', 'g', 'e', 'd', ',', ' ', 'o', 'r', ' ', 't', 'h', 'e', ' ', 'k', 'e', 'y', ',', ' ', 'n',
    'o', 'n', 'c', 'e', ' ', 'o', 'r', ' ', 'a', 's', 's', 'o', 'c', 'i', 'a', 't', 'e', 'd', ' ',
    'd', 'a', 't', 'a', ' ', 'i', 's', ' ', 'w', 'r', 'o', 'n', 'g', 0,
};

static const uint8_t STATUS_STRERROR_TEXT3[38] = {
    't', 'h', 'e', ' ', 'o', 'u', 't', 'p', 'u', 't', ' ', 'h', 'a', 's', ' ', 'n', 'o', ' ', 'r',
    'o', 'o', 'm', ' ', 'f', 'o', 'r', ' ', 't', 'h', 'e', ' ', 'r', 'e', 's', 'u', 'l', 't', 0,
};

static const uint8_t STATUS_STRERROR_TEXT4[35] = {
    't', 'h', 'e', ' ', 't', 'e', 'x', 't', ' ', 'i', 's', ' ', 't', 'o', 'o', ' ', 'l', 'o', 'n',
    'g', ' ', 'f', 'o', 'r', ' ', 'o', 'n', 'e', ' ', 'n', 'o', 'n', 'c', 'e', 0,
};

static const uint8_t STATUS_STRERROR_TEXT5[39] = {
    't', 'h', 'e', ' ', 'k', 'e', 'y', ' ', 'w', 'a', 's', ' ', 'w', 'i', 'p', 'e', 'd', ' ', 'o',
    'r', ' ', 'n', 'e', 'v', 'e', 'r', ' ', 'i', 'n', 'i', 't', 'i', 'a', 'l', 'i', 'z', 'e', 'd',
    0,
};

static const uint8_t STATUS_STRERROR_TEXT6[56] = {
    'a', 'n', ' ', 'a', 'r', 'g', 'u', 'm', 'e', 'n', 't', ' ', 'h', 'a', 's', ' ', 'a', ' ', 'v',
    'a', 'l', 'u', 'e', ' ', 't', 'h', 'a', 't', ' ', 't', 'h', 'e', ' ', 'f', 'u', 'n', 'c', 't',
    'i', 'o', 'n', ' ', 'd', 'o', 'e', 's', ' ', 'n', 'o', 't', ' ', 't', 'a', 'k', 'e', 0,
};

static const uint8_t STATUS_STRERROR_TEXT7[25] = {
    'a', ' ', 'T', 'L', 'S', ' ', 'r', 'e', 'c', 'o', 'r', 'd', ' ', 'i', 's', ' ', 't', 'o', 'o',
    ' ', 'l', 'o', 'n', 'g', 0,
};

static const uint8_t STATUS_STRERROR_TEXT8[49] = {
    'a', ' ', 'T', 'L', 'S', ' ', 'r', 'e', 'c', 'o', 'r', 'd', ' ', 'h', 'a', 's', ' ', 'a', 'n',
    ' ', 'u', 'n', 'e', 'x', 'p', 'e', 'c', 't', 'e', 'd', ' ', 't', 'y', 'p', 'e', ',', ' ', 'o',
    'r', ' ', 'i', 's', ' ', 'e', 'm', 'p', 't', 'y', 0,
};

static const uint8_t STATUS_STRERROR_TEXT9[41] = {
    'a', ' ', 'T', 'L', 'S', ' ', '1', '.', '2', ' ', 'r', 'e', 'c', 'o', 'r', 'd', ' ', 'c', 'a',
    'r', 'r', 'i', 'e', 's', ' ', 'a', 'n', 'o', 't', 'h', 'e', 'r', ' ', 'v', 'e', 'r', 's', 'i',
    'o', 'n', 0,
};

static const uint8_t STATUS_STRERROR_TEXT10[54] = {
    't', 'h', 'e', ' ', 'T', 'L', 'S', ' ', 'k', 'e', 'y', ' ', 'h', 'a', 's', ' ', 'p', 'r', 'o',
    't', 'e', 'c', 't', 'e', 'd', ' ', 'a', 'l', 'l', ' ', 't', 'h', 'e', ' ', 'r', 'e', 'c', 'o',
    'r', 'd', 's', ' ', 't', 'h', 'a', 't', ' ', 'i', 't', ' ', 'm', 'a', 'y', 0,
};

static const uint8_t STATUS_STRERROR_TEXT11[36] = {
    't', 'h', 'e', ' ', 'X', '2', '5', '5', '1', '9', ' ', 'p', 'u', 'b', 'l', 'i', 'c', ' ', 'k',
    'e', 'y', ' ', 'h', 'a', 's', ' ', 'l', 'o', 'w', ' ', 'o', 'r', 'd', 'e', 'r', 0,
};

static const uint8_t STATUS_STRERROR_TEXT12[58] = {
    'a', ' ', 'T', 'L', 'S', ' ', 'a', 'l', 'e', 'r', 't', ' ', 'o', 'r', ' ', 'h', 'a', 'n', 'd',
    's', 'h', 'a', 'k', 'e', ' ', 'm', 'e', 's', 's', 'a', 'g', 'e', ' ', 'i', 's', ' ', 'm', 'a',
    'l', 'f', 'o', 'r', 'm', 'e', 'd', ' ', 'o', 'r', ' ', 't', 'o', 'o', ' ', 'l', 'o', 'n', 'g',
    0,
};

static const uint8_t STATUS_STRERROR_TEXT13[28] = {
    't', 'h', 'e', ' ', 'p', 'e', 'e', 'r', ' ', 's', 'e', 'n', 't', ' ', 'a', ' ', 'f', 'a', 't',
    'a', 'l', ' ', 'a', 'l', 'e', 'r', 't', 0,
};

static const uint8_t STATUS_STRERROR_TEXT14[62] = {
    't', 'h', 'e', ' ', 's', 't', 'r', 'e', 'a', 'm', ' ', 'e', 'n', 'd', 'e', 'd', ' ', 'w', 'i',
    't', 'h', 'o', 'u', 't', ' ', 'c', 'l', 'o', 's', 'e', '_', 'n', 'o', 't', 'i', 'f', 'y', ',',
    ' ', 's', 'o', ' ', 'd', 'a', 't', 'a', ' ', 'm', 'a', 'y', ' ', 'b', 'e', ' ', 'm', 'i', 's',
    's', 'i', 'n', 'g', 0,
};

static const uint8_t STATUS_STRERROR_TEXT15[48] = {
    't', 'h', 'e', ' ', 'c', 'o', 'n', 'n', 'e', 'c', 't', 'i', 'o', 'n', ' ', 'w', 'a', 's', ' ',
    'c', 'l', 'o', 's', 'e', 'd', ' ', 'o', 'r', ' ', 'a', 'b', 'o', 'r', 't', 'e', 'd', ' ', 'a',
    't', ' ', 'o', 'u', 'r', ' ', 'e', 'n', 'd', 0,
};

static const uint8_t STATUS_STRERROR_TEXT16[57] = {
    'a', ' ', 'k', 'e', 'y', ' ', 'c', 'h', 'a', 'n', 'g', 'e', ' ', 'h', 'a', 's', ' ', 'n', 'o',
    ' ', 'n', 'e', 'x', 't', ' ', 'k', 'e', 'y', ' ', 'o', 'f', ' ', 't', 'h', 'e', ' ', 'c', 'o',
    'n', 'n', 'e', 'c', 't', 'i', 'o', 'n', 0x27, 's', ' ', 'v', 'e', 'r', 's', 'i', 'o', 'n', 0,
};

static const uint8_t STATUS_STRERROR_TEXT17[15] = {
    'u', 'n', 'k', 'n', 'o', 'w', 'n', ' ', 's', 't', 'a', 't', 'u', 's', 0,
};

static int32_t status_aead_status(Result_unit_aead_Error result)
{
    if (result.tag == RESULT_OK) {
        return FLAGSTONE_OK;
    }
    if (result.tag == RESULT_ERR && result.err.tag == AEAD_ERROR_TEXT_TOO_LONG) {
        return FLAGSTONE_ERROR_TEXT_TOO_LONG;
    }
    if (result.tag == RESULT_ERR && result.err.tag == AEAD_ERROR_WRONG_OUTPUT_LENGTH) {
        return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;
    }
    return FLAGSTONE_ERROR_BAD_TAG;
}

/*
 * =================================================================================================
 * flagstone_c_api::shapes
 * =================================================================================================
 */

/* One message under a caller's key, which serves only if it is `ready`. */
typedef struct shapes_Call_ChaCha20Poly1305 {
    bool ready;
    const AeadKey_ChaCha20Poly1305_Real *key;
    const uint8_t *nonce;
    slice_u8 ad;
} shapes_Call_ChaCha20Poly1305;

/* One message under a caller's key, which serves only if it is `ready`. */
typedef struct shapes_Call_AesGcm {
    bool ready;
    const flagstone_private_aead_key_aes_gcm_real *key;
    const uint8_t *nonce;
    slice_u8 ad;
} shapes_Call_AesGcm;

/* One message under a caller's key, which serves only if it is `ready`. */
typedef struct shapes_Call_XChaCha20Poly1305 {
    bool ready;
    const AeadKey_XChaCha20Poly1305_Real *key;
    const uint8_t *nonce;
    slice_u8 ad;
} shapes_Call_XChaCha20Poly1305;

static int32_t shapes_check_seal(bool ready, size_t plaintext_len, size_t room)
{
    if (!ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    if (room < FLAGSTONE_TAG_LEN || room - FLAGSTONE_TAG_LEN < plaintext_len) {
        return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;
    }
    return FLAGSTONE_OK;
}

static inline int32_t shapes_call_seal_chacha20_poly1305(
    const shapes_Call_ChaCha20Poly1305 *self, const uint8_t *plaintext, size_t plaintext_len,
    uint8_t *out, size_t out_len)
{
    const int32_t status = shapes_check_seal(self->ready, plaintext_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    const Result_unit_aead_Error result = buffers_aead_key_seal_chacha20_poly1305_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, plaintext, plaintext_len, out,
        plaintext_len + FLAGSTONE_TAG_LEN);
    return status_aead_status(result);
}

static int32_t shapes_check_open(bool ready, size_t sealed_len, size_t room)
{
    if (!ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    if (sealed_len < FLAGSTONE_TAG_LEN) {
        return FLAGSTONE_ERROR_BAD_TAG;
    }
    if (room < sealed_len - FLAGSTONE_TAG_LEN) {
        return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;
    }
    return FLAGSTONE_OK;
}

static inline int32_t shapes_call_open_chacha20_poly1305(
    const shapes_Call_ChaCha20Poly1305 *self, const uint8_t *sealed, size_t sealed_len,
    uint8_t *out, size_t out_len)
{
    const int32_t status = shapes_check_open(self->ready, sealed_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    const Result_unit_aead_Error result = buffers_aead_key_open_chacha20_poly1305_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, sealed, sealed_len, out,
        sealed_len - FLAGSTONE_TAG_LEN);
    return status_aead_status(result);
}

static inline int32_t shapes_call_seal_in_place_chacha20_poly1305(
    const shapes_Call_ChaCha20Poly1305 *self, uint8_t *text, size_t text_len, uint8_t out[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    Result_array_u8_16_aead_Error outcome;
    buffers_aead_key_seal_in_place_detached_chacha20_poly1305_real(
        &outcome, self->key, self->nonce, self->ad.ptr, self->ad.len, text, text_len);
    if (outcome.tag == RESULT_OK) {
        uint8_t tag[16];
        memcpy(tag, outcome.as.ok, 16);
        memcpy(out, tag, 16);
        lowstar_wipe(tag, 16);
        lowstar_wipe(&outcome, sizeof outcome);
        return FLAGSTONE_OK;
    }
    const aead_Error error = outcome.as.err;
    const int32_t result =
        status_aead_status((Result_unit_aead_Error){.tag = RESULT_ERR, .err = error});
    lowstar_wipe(&outcome, sizeof outcome);
    return result;
}

static inline int32_t shapes_call_open_in_place_chacha20_poly1305(
    const shapes_Call_ChaCha20Poly1305 *self, uint8_t *text, size_t text_len, const uint8_t tag[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const Result_unit_aead_Error result =
        buffers_aead_key_open_in_place_detached_chacha20_poly1305_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, text, text_len, tag);
    return status_aead_status(result);
}

static inline int32_t shapes_call_verify_chacha20_poly1305(
    const shapes_Call_ChaCha20Poly1305 *self, const uint8_t *ciphertext, size_t ciphertext_len,
    const uint8_t tag[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    return status_aead_status(
        aead_key_verify_chacha20_poly1305_real(self->key, self->nonce, self->ad.ptr, self->ad.len,
                                               ciphertext, ciphertext_len, tag));
}

static inline int32_t shapes_call_seal_aes_gcm(const shapes_Call_AesGcm *self,
                                               const uint8_t *plaintext, size_t plaintext_len,
                                               uint8_t *out, size_t out_len)
{
    const int32_t status = shapes_check_seal(self->ready, plaintext_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    const Result_unit_aead_Error result = buffers_aead_key_seal_aes_gcm_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, plaintext, plaintext_len, out,
        plaintext_len + FLAGSTONE_TAG_LEN);
    return status_aead_status(result);
}

static inline int32_t shapes_call_open_aes_gcm(const shapes_Call_AesGcm *self,
                                               const uint8_t *sealed, size_t sealed_len,
                                               uint8_t *out, size_t out_len)
{
    const int32_t status = shapes_check_open(self->ready, sealed_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    const Result_unit_aead_Error result = buffers_aead_key_open_aes_gcm_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, sealed, sealed_len, out,
        sealed_len - FLAGSTONE_TAG_LEN);
    return status_aead_status(result);
}

static inline int32_t shapes_call_seal_in_place_aes_gcm(const shapes_Call_AesGcm *self,
                                                        uint8_t *text, size_t text_len,
                                                        uint8_t out[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    Result_array_u8_16_aead_Error outcome;
    buffers_aead_key_seal_in_place_detached_aes_gcm_real(
        &outcome, self->key, self->nonce, self->ad.ptr, self->ad.len, text, text_len);
    if (outcome.tag == RESULT_OK) {
        uint8_t tag[16];
        memcpy(tag, outcome.as.ok, 16);
        memcpy(out, tag, 16);
        lowstar_wipe(tag, 16);
        lowstar_wipe(&outcome, sizeof outcome);
        return FLAGSTONE_OK;
    }
    const aead_Error error = outcome.as.err;
    const int32_t result =
        status_aead_status((Result_unit_aead_Error){.tag = RESULT_ERR, .err = error});
    lowstar_wipe(&outcome, sizeof outcome);
    return result;
}

static inline int32_t shapes_call_open_in_place_aes_gcm(const shapes_Call_AesGcm *self,
                                                        uint8_t *text, size_t text_len,
                                                        const uint8_t tag[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const Result_unit_aead_Error result = buffers_aead_key_open_in_place_detached_aes_gcm_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, text, text_len, tag);
    return status_aead_status(result);
}

static inline int32_t shapes_call_verify_aes_gcm(const shapes_Call_AesGcm *self,
                                                 const uint8_t *ciphertext, size_t ciphertext_len,
                                                 const uint8_t tag[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    return status_aead_status(
        aead_key_verify_aes_gcm_real(self->key, self->nonce, self->ad.ptr, self->ad.len, ciphertext,
                                     ciphertext_len, tag));
}

static inline int32_t shapes_call_seal_xcha_cha20_poly1305(
    const shapes_Call_XChaCha20Poly1305 *self, const uint8_t *plaintext, size_t plaintext_len,
    uint8_t *out, size_t out_len)
{
    const int32_t status = shapes_check_seal(self->ready, plaintext_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    const Result_unit_aead_Error result = buffers_aead_key_seal_xcha_cha20_poly1305_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, plaintext, plaintext_len, out,
        plaintext_len + FLAGSTONE_TAG_LEN);
    return status_aead_status(result);
}

static inline int32_t shapes_call_open_xcha_cha20_poly1305(
    const shapes_Call_XChaCha20Poly1305 *self, const uint8_t *sealed, size_t sealed_len,
    uint8_t *out, size_t out_len)
{
    const int32_t status = shapes_check_open(self->ready, sealed_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    const Result_unit_aead_Error result = buffers_aead_key_open_xcha_cha20_poly1305_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, sealed, sealed_len, out,
        sealed_len - FLAGSTONE_TAG_LEN);
    return status_aead_status(result);
}

static inline int32_t shapes_call_seal_in_place_xcha_cha20_poly1305(
    const shapes_Call_XChaCha20Poly1305 *self, uint8_t *text, size_t text_len, uint8_t out[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    Result_array_u8_16_aead_Error outcome;
    buffers_aead_key_seal_in_place_detached_xcha_cha20_poly1305_real(
        &outcome, self->key, self->nonce, self->ad.ptr, self->ad.len, text, text_len);
    if (outcome.tag == RESULT_OK) {
        uint8_t tag[16];
        memcpy(tag, outcome.as.ok, 16);
        memcpy(out, tag, 16);
        lowstar_wipe(tag, 16);
        lowstar_wipe(&outcome, sizeof outcome);
        return FLAGSTONE_OK;
    }
    const aead_Error error = outcome.as.err;
    const int32_t result =
        status_aead_status((Result_unit_aead_Error){.tag = RESULT_ERR, .err = error});
    lowstar_wipe(&outcome, sizeof outcome);
    return result;
}

static inline int32_t shapes_call_open_in_place_xcha_cha20_poly1305(
    const shapes_Call_XChaCha20Poly1305 *self, uint8_t *text, size_t text_len,
    const uint8_t tag[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const Result_unit_aead_Error result =
        buffers_aead_key_open_in_place_detached_xcha_cha20_poly1305_real(
        self->key, self->nonce, self->ad.ptr, self->ad.len, text, text_len, tag);
    return status_aead_status(result);
}

static inline int32_t shapes_call_verify_xcha_cha20_poly1305(
    const shapes_Call_XChaCha20Poly1305 *self, const uint8_t *ciphertext, size_t ciphertext_len,
    const uint8_t tag[16])
{
    if (!self->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    return status_aead_status(
        aead_key_verify_xcha_cha20_poly1305_real(self->key, self->nonce, self->ad.ptr, self->ad.len,
                                                 ciphertext, ciphertext_len, tag));
}

/*
 * =================================================================================================
 * flagstone_c_api::tls
 * =================================================================================================
 */

static int32_t tls_record_status(flagstone_private_error error)
{
    switch (error.tag) {
    case FLAGSTONE_PRIVATE_ERROR_BAD_RECORD_MAC:
        return FLAGSTONE_ERROR_BAD_TAG;
    case FLAGSTONE_PRIVATE_ERROR_BUFFER_TOO_SMALL:
        return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;
    case FLAGSTONE_PRIVATE_ERROR_LENGTH_MISMATCH:
    case FLAGSTONE_PRIVATE_ERROR_PADDING_UNSUPPORTED:
    case FLAGSTONE_PRIVATE_ERROR_KEY_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_RECORD_SIZE_LIMIT_TOO_SMALL:
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    case FLAGSTONE_PRIVATE_ERROR_HANDSHAKE_TOO_LONG:
    case FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_VALUE:
    case FLAGSTONE_PRIVATE_ERROR_KEY_UPDATE_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_HELLO_REQUEST_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_ALERT_LENGTH:
    case FLAGSTONE_PRIVATE_ERROR_ALERT_LEVEL:
        return FLAGSTONE_ERROR_BAD_MESSAGE;
    case FLAGSTONE_PRIVATE_ERROR_PEER_ALERT:
        return FLAGSTONE_ERROR_PEER_ALERT;
    case FLAGSTONE_PRIVATE_ERROR_TRUNCATED:
        return FLAGSTONE_ERROR_TRUNCATED;
    case FLAGSTONE_PRIVATE_ERROR_CLOSED:
    case FLAGSTONE_PRIVATE_ERROR_ABORTED:
        return FLAGSTONE_ERROR_CLOSED;
    case FLAGSTONE_PRIVATE_ERROR_NO_NEXT_KEY:
        return FLAGSTONE_ERROR_NO_NEXT_KEY;
    case FLAGSTONE_PRIVATE_ERROR_NO_KEY:
        return FLAGSTONE_ERROR_NO_KEY;
    case FLAGSTONE_PRIVATE_ERROR_CIPHER_REFUSED:
        return FLAGSTONE_ERROR_TEXT_TOO_LONG;
    case FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW:
        return FLAGSTONE_ERROR_RECORD_OVERFLOW;
    case FLAGSTONE_PRIVATE_ERROR_WRONG_VERSION:
        return FLAGSTONE_ERROR_RECORD_VERSION;
    case FLAGSTONE_PRIVATE_ERROR_SEQUENCE_EXHAUSTED:
    case FLAGSTONE_PRIVATE_ERROR_RECORD_LIMIT:
        return FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED;
    default:
        return FLAGSTONE_ERROR_UNEXPECTED_RECORD;
    }
}

static int32_t tls_status_of(Result_unit_flagstone_private_error result)
{
    if (result.tag == RESULT_OK) {
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = result.err;
    return tls_record_status(error);
}

static int32_t tls_seal_with_lent(protect_TrafficKey_suite_Lent *key, uint8_t content_type,
                                  size_t content_len, size_t padding, uint8_t *buffer,
                                  size_t buffer_len, size_t *record_len)
{
    const Result_format_ContentType_flagstone_private_erro outcome =
        format_content_type_from_byte(content_type);
    if (outcome.tag != RESULT_OK) {
        return FLAGSTONE_ERROR_UNEXPECTED_RECORD;
    }
    const format_ContentType kind = outcome.as.ok;
    const Result_usize_flagstone_private_error outcome2 =
        protect_traffic_key_seal_lent(key, kind, content_len, padding, buffer, buffer_len);
    if (outcome2.tag == RESULT_OK) {
        const size_t len = outcome2.as.ok;
        *record_len = len;
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome2.as.err;
    return tls_record_status(error);
}

static int32_t tls_seal_with_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *key, uint8_t content_type, size_t content_len,
    size_t padding, uint8_t *buffer, size_t buffer_len, size_t *record_len)
{
    const Result_format_ContentType_flagstone_private_erro outcome =
        format_content_type_from_byte(content_type);
    if (outcome.tag != RESULT_OK) {
        return FLAGSTONE_ERROR_UNEXPECTED_RECORD;
    }
    const format_ContentType kind = outcome.as.ok;
    const Result_usize_flagstone_private_error outcome2 =
        protect_traffic_key_seal_aead_key_chacha20_poly1305_real(
        key, kind, content_len, padding, buffer, buffer_len);
    if (outcome2.tag == RESULT_OK) {
        const size_t len = outcome2.as.ok;
        *record_len = len;
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome2.as.err;
    return tls_record_status(error);
}

static int32_t tls_measure(flagstone_private_format_version version, const uint8_t header[5],
                           size_t *record_len)
{
    const Result_usize_flagstone_private_error outcome = format_version_record_len(version, header);
    if (outcome.tag == RESULT_OK) {
        const size_t len = outcome.as.ok;
        *record_len = len;
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome.as.err;
    return tls_record_status(error);
}

static int32_t tls_open_with_lent(protect_TrafficKey_suite_Lent *key, uint8_t *record,
                                  size_t record_len, uint8_t *content_type, size_t *content_len)
{
    const Result_protect_Opened_flagstone_private_error outcome =
        protect_traffic_key_open_lent(key, record, record_len);
    if (outcome.tag == RESULT_OK) {
        const protect_Opened opened = outcome.as.ok;
        *content_type = (uint8_t)opened.kind;
        *content_len = opened.len;
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome.as.err;
    return tls_record_status(error);
}

static int32_t tls_open_with_aead_key_chacha20_poly1305_real(
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *key, uint8_t *record, size_t record_len,
    uint8_t *content_type, size_t *content_len)
{
    const Result_protect_Opened_flagstone_private_error outcome =
        protect_traffic_key_open_aead_key_chacha20_poly1305_real(key, record, record_len);
    if (outcome.tag == RESULT_OK) {
        const protect_Opened opened = outcome.as.ok;
        *content_type = (uint8_t)opened.kind;
        *content_len = opened.len;
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome.as.err;
    return tls_record_status(error);
}

static flagstone_private_format_version tls_version(const flagstone_tls_key *key)
{
    if (key->version == FLAGSTONE_TLS_1_2) {
        return FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12;
    }
    return FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13;
}

static void tls_traffic_key(protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real *traffic,
                            const flagstone_tls_key *key)
{
    protect_traffic_key_new(traffic, tls_version(key), key->key.bytes, key->iv);
    protect_traffic_key_dangerous_set_sequence_aead_key_chacha20_poly1305_re(
        traffic, key->sequence);
}

/*
 * =================================================================================================
 * flagstone_c_api::connection
 * =================================================================================================
 */

static const flagstone_inbox INBOX_EMPTY = {
    .record_len = 0, .start = 0, .end = 0, .message_len = 0,
};

static Result_unit_flagstone_private_error connection_read(
    flagstone_connection *connection, const uint8_t *input, size_t input_len, uint8_t *record,
    size_t record_len, uint8_t *message, size_t message_len, flagstone_event *event)
{
    flagstone_inbox *inbox = &connection->inbox;
    const Result_Option_usize_flagstone_private_error outcome =
        inbox_fill_message(inbox, record, record_len, message, message_len);
    if (outcome.tag == RESULT_ERR) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = outcome.as.err};
    }
    if (outcome.as.ok.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const size_t len = outcome.as.ok.some;
        event->kind = FLAGSTONE_EVENT_HANDSHAKE;
        event->len = len;
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    event->consumed = inbox_fill_record(inbox, input, input_len, record, record_len);
    const Result_machine_receiver_Received_flagstone_priva outcome2 =
        machine_receiver_read_keys(&connection->receiver, record, inbox->record_len);
    if (outcome2.tag == RESULT_ERR) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_ERR, .err = outcome2.as.err};
    }
    const machine_receiver_Received received = outcome2.as.ok;
    if (received.found.tag == MACHINE_RECEIVER_FOUND_NEED_MORE &&
        received.found.as.need_more <= record_len) {
        return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
    }
    if (received.found.tag == MACHINE_RECEIVER_FOUND_NEED_MORE) {
        const size_t len = received.found.as.need_more;
        return (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR,
            .err = {
                .tag = FLAGSTONE_PRIVATE_ERROR_RECORD_OVERFLOW,
                .as.record_overflow = {.len = len, .limit = record_len},
            },
        };
    }
    if (received.found.tag == MACHINE_RECEIVER_FOUND_DATA) {
        const size_t start = received.found.as.data.start;
        const size_t len = received.found.as.data.len;
        *event = (flagstone_event){
            .kind = FLAGSTONE_EVENT_DATA, .consumed = event->consumed, .start = start, .len = len,
        };
    } else if (received.found.tag == MACHINE_RECEIVER_FOUND_HANDSHAKE) {
        const size_t start = received.found.as.handshake.start;
        const size_t len = received.found.as.handshake.len;
        inbox->start = start;
        inbox->end = start + len;
        event->kind = FLAGSTONE_EVENT_HANDLED;
    } else if (received.found.tag == MACHINE_RECEIVER_FOUND_CLOSED) {
        event->kind = FLAGSTONE_EVENT_CLOSED;
        event->consumed = input_len;
    } else {
        event->kind = FLAGSTONE_EVENT_HANDLED;
    }
    inbox->record_len = 0;
    if (!(received.reply.tag == FLAGSTONE_PRIVATE_OPTION_NONE ||
          (received.reply.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
           received.reply.some == CONTROL_REPLY_CLOSE_NOTIFY))) {
        const control_Reply reply = received.reply.some;
        machine_sender_reply_keys(&connection->sender, reply);
    }
    return (Result_unit_flagstone_private_error){.tag = RESULT_OK};
}

/* Stops both directions, and gives the status of the first error. */
static int32_t connection_fail(flagstone_connection *connection, flagstone_private_error error)
{
    const flagstone_private_error error2 =
        machine_receiver_abort_keys(&connection->receiver, error);
    machine_sender_abort_keys(&connection->sender, error2);
    connection->inbox = INBOX_EMPTY;
    return tls_record_status(error2);
}

static int32_t connection_report(tuple_machine_sender_Sent_Result_unit_Error outcome,
                                 size_t *written)
{
    *written = outcome._0.len;
    return tls_status_of(outcome._1);
}

/*
 * =================================================================================================
 * The API
 * =================================================================================================
 */

int32_t flagstone_seal(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                       size_t ad_len, const uint8_t *plaintext, size_t plaintext_len, uint8_t *out,
                       size_t out_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    plaintext = plaintext_len > 0 ? plaintext : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_ChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_seal_chacha20_poly1305(&call, plaintext, plaintext_len, out, out_len);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_open(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                       size_t ad_len, const uint8_t *sealed, size_t sealed_len, uint8_t *out,
                       size_t out_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    sealed = sealed_len > 0 ? sealed : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_ChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_open_chacha20_poly1305(&call, sealed, sealed_len, out, out_len);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_seal_in_place_detached(const flagstone_key *key, const uint8_t nonce[12],
                                         const uint8_t *ad, size_t ad_len, uint8_t *text,
                                         size_t text_len, uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_ChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result = shapes_call_seal_in_place_chacha20_poly1305(&call, text, text_len, tag);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_open_in_place_detached(const flagstone_key *key, const uint8_t nonce[12],
                                         const uint8_t *ad, size_t ad_len, uint8_t *text,
                                         size_t text_len, const uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_ChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result = shapes_call_open_in_place_chacha20_poly1305(&call, text, text_len, tag);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_verify(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                         size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len,
                         const uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    ciphertext = ciphertext_len > 0 ? ciphertext : (const uint8_t *)lowstar_empty();
    AeadKey_ChaCha20Poly1305_Real aead_key;
    chacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_ChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_verify_chacha20_poly1305(&call, ciphertext, ciphertext_len, tag);
    aead_key_drop_chacha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

void flagstone_aes_gcm_key_wipe(flagstone_aes_gcm_key *key)
{
    aes_gcm_aead_key_wipe_real(&key->key);
    key->ready = false;
}

int32_t flagstone_aes_gcm_key_init(flagstone_aes_gcm_key *key, const uint8_t *bytes,
                                   size_t bytes_len)
{
    bytes = bytes_len > 0 ? bytes : (const uint8_t *)lowstar_empty();
    if (aes_gcm_aead_key_set_real(&key->key, bytes, bytes_len, aes_kernel_best()).tag ==
        RESULT_ERR) {
        flagstone_aes_gcm_key_wipe(key);
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    key->ready = true;
    return FLAGSTONE_OK;
}

int32_t flagstone_aes_gcm_seal(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                               const uint8_t *ad, size_t ad_len, const uint8_t *plaintext,
                               size_t plaintext_len, uint8_t *out, size_t out_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    plaintext = plaintext_len > 0 ? plaintext : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const shapes_Call_AesGcm call = {
        .ready = key->ready, .key = &key->key, .nonce = nonce, .ad = {ad, ad_len},
    };
    return shapes_call_seal_aes_gcm(&call, plaintext, plaintext_len, out, out_len);
}

int32_t flagstone_aes_gcm_open(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                               const uint8_t *ad, size_t ad_len, const uint8_t *sealed,
                               size_t sealed_len, uint8_t *out, size_t out_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    sealed = sealed_len > 0 ? sealed : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const shapes_Call_AesGcm call = {
        .ready = key->ready, .key = &key->key, .nonce = nonce, .ad = {ad, ad_len},
    };
    return shapes_call_open_aes_gcm(&call, sealed, sealed_len, out, out_len);
}

int32_t flagstone_aes_gcm_seal_in_place_detached(const flagstone_aes_gcm_key *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, uint8_t *text, size_t text_len,
                                                 uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    const shapes_Call_AesGcm call = {
        .ready = key->ready, .key = &key->key, .nonce = nonce, .ad = {ad, ad_len},
    };
    return shapes_call_seal_in_place_aes_gcm(&call, text, text_len, tag);
}

int32_t flagstone_aes_gcm_open_in_place_detached(const flagstone_aes_gcm_key *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, uint8_t *text, size_t text_len,
                                                 const uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    const shapes_Call_AesGcm call = {
        .ready = key->ready, .key = &key->key, .nonce = nonce, .ad = {ad, ad_len},
    };
    return shapes_call_open_in_place_aes_gcm(&call, text, text_len, tag);
}

int32_t flagstone_aes_gcm_verify(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                                 const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                                 size_t ciphertext_len, const uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    ciphertext = ciphertext_len > 0 ? ciphertext : (const uint8_t *)lowstar_empty();
    const shapes_Call_AesGcm call = {
        .ready = key->ready, .key = &key->key, .nonce = nonce, .ad = {ad, ad_len},
    };
    return shapes_call_verify_aes_gcm(&call, ciphertext, ciphertext_len, tag);
}

void flagstone_connection_wipe(flagstone_connection *connection)
{
    machine_receiver_wipe_keys(&connection->receiver);
    machine_sender_wipe_keys(&connection->sender);
    connection->inbox = INBOX_EMPTY;
}

int32_t flagstone_connection_init(flagstone_connection *connection, uint8_t side,
                                  flagstone_record_key *read_key, flagstone_record_key *write_key)
{
    const Option_machine_keys_Format value = machine_keys_format(&read_key->keys);
    const Option_machine_keys_Format value2 = machine_keys_format(&write_key->keys);
    int32_t status;
    if (side != FLAGSTONE_SIDE_CLIENT && side != FLAGSTONE_SIDE_SERVER) {
        status = FLAGSTONE_ERROR_BAD_ARGUMENT;
    } else {
        status = value.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
                 value2.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
                 (uint32_t)value.some.version == (uint32_t)value2.some.version ? FLAGSTONE_OK :
                 value.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
                 value2.tag == FLAGSTONE_PRIVATE_OPTION_SOME ? FLAGSTONE_ERROR_BAD_ARGUMENT :
                 FLAGSTONE_ERROR_NO_KEY;
    }
    flagstone_private_control_side side2;
    if (side == FLAGSTONE_SIDE_CLIENT) {
        side2 = FLAGSTONE_PRIVATE_CONTROL_SIDE_CLIENT;
    } else {
        side2 = FLAGSTONE_PRIVATE_CONTROL_SIDE_SERVER;
    }
    machine_receiver_restart_keys(&connection->receiver, &read_key->keys, side2);
    machine_sender_restart_keys(&connection->sender, &write_key->keys);
    connection->inbox = INBOX_EMPTY;
    if (status != FLAGSTONE_OK) {
        flagstone_connection_wipe(connection);
    }
    return status;
}

int32_t flagstone_connection_read(flagstone_connection *connection, const uint8_t *input,
                                  size_t input_len, uint8_t *record, size_t record_len,
                                  uint8_t *message, size_t message_len, flagstone_event *event)
{
    input = input_len > 0 ? input : (const uint8_t *)lowstar_empty();
    record = record_len > 0 ? record : (uint8_t *)lowstar_empty();
    message = message_len > 0 ? message : (uint8_t *)lowstar_empty();
    *event =
        (flagstone_event){.kind = FLAGSTONE_EVENT_NEED_MORE, .consumed = 0, .start = 0, .len = 0};
    const Result_unit_flagstone_private_error outcome = connection_read(
        connection, input, input_len, record, record_len, message, message_len, event);
    if (outcome.tag == RESULT_OK) {
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome.err;
    return connection_fail(connection, error);
}

int32_t flagstone_connection_end_of_stream(flagstone_connection *connection)
{
    const Result_unit_flagstone_private_error outcome =
        machine_receiver_end_of_stream_keys(&connection->receiver);
    if (outcome.tag == RESULT_OK) {
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome.err;
    return connection_fail(connection, error);
}

int32_t flagstone_connection_write(flagstone_connection *connection, const uint8_t *data,
                                   size_t data_len, uint8_t *out, size_t out_len, size_t *taken,
                                   size_t *written)
{
    data = data_len > 0 ? data : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const tuple_machine_sender_Sent_Result_unit_Error outcome =
        machine_sender_write_keys(&connection->sender, data, data_len, out, out_len);
    *taken = outcome._0.taken;
    return connection_report(outcome, written);
}

int32_t flagstone_connection_flush(flagstone_connection *connection, uint8_t *out, size_t out_len,
                                   size_t *written)
{
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const tuple_machine_sender_Sent_Result_unit_Error tuple =
        machine_sender_flush_keys(&connection->sender, out, out_len);
    return connection_report(tuple, written);
}

bool flagstone_connection_wants_flush(const flagstone_connection *connection)
{
    return machine_sender_wants_flush_keys(&connection->sender);
}

int32_t flagstone_connection_update_key(flagstone_connection *connection, bool ask_peer)
{
    const bool asks = ask_peer && !machine_receiver_awaits_key_update_keys(&connection->receiver);
    const Result_unit_flagstone_private_error result =
        machine_sender_update_key_keys(&connection->sender, asks);
    if (asks && result.tag == RESULT_OK) {
        machine_receiver_expect_key_update_keys(&connection->receiver);
    }
    return tls_status_of(result);
}

uint64_t flagstone_connection_key_updates(const flagstone_connection *connection)
{
    return machine_receiver_key_updates_keys(&connection->receiver);
}

void flagstone_connection_close(flagstone_connection *connection)
{
    machine_sender_close_keys(&connection->sender);
}

void flagstone_connection_abort(flagstone_connection *connection, uint8_t alert)
{
    connection_fail(
        connection,
        (flagstone_private_error){
            .tag = FLAGSTONE_PRIVATE_ERROR_ABORTED, .as.aborted = {._0 = alert},
        });
}

int32_t flagstone_connection_alert(const flagstone_connection *connection)
{
    const flagstone_private_option_error value = machine_receiver_error_keys(&connection->receiver);
    const flagstone_private_option_error value2 = machine_sender_error_keys(&connection->sender);
    flagstone_private_option_error outcome;
    if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        outcome = value;
    } else {
        outcome = value2;
    }
    Option_flagstone_private_alert alert;
    if (outcome.tag == FLAGSTONE_PRIVATE_OPTION_SOME &&
        outcome.some.tag == FLAGSTONE_PRIVATE_ERROR_PEER_ALERT) {
        const flagstone_private_alert alert2 = outcome.some.as.peer_alert;
        alert =
            (Option_flagstone_private_alert){.tag = FLAGSTONE_PRIVATE_OPTION_SOME, .some = alert2};
    } else if (outcome.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        const flagstone_private_error error = outcome.some;
        alert = error_alert(&error);
    } else {
        alert = (Option_flagstone_private_alert){.tag = FLAGSTONE_PRIVATE_OPTION_NONE};
    }
    if (alert.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        return (int32_t)alert.some._0;
    }
    return -1;
}

int32_t flagstone_connection_set_record_size_limits(flagstone_connection *connection, uint16_t ours,
                                                    uint16_t peers)
{
    const Result_unit_flagstone_private_error result =
        machine_receiver_set_record_size_limit_keys(&connection->receiver, ours);
    const Result_unit_flagstone_private_error value =
        machine_sender_set_record_size_limit_keys(&connection->sender, peers);
    Result_unit_flagstone_private_error result2;
    if (result.tag == RESULT_OK) {
        result2 = value;
    } else {
        result2 = result;
    }
    return tls_status_of(result2);
}

void flagstone_connection_set_padding(flagstone_connection *connection, uint16_t block)
{
    machine_sender_set_padding_keys(
        &connection->sender,
        (flagstone_private_machine_duties_padding){
            .tag = FLAGSTONE_PRIVATE_MACHINE_DUTIES_PADDING_BLOCK, .block = block,
        });
}

void flagstone_connection_set_key_update_interval(flagstone_connection *connection,
                                                  uint64_t records)
{
    machine_sender_set_key_update_interval_keys(&connection->sender, records);
}

void flagstone_connection_set_max_idle_records(flagstone_connection *connection, uint32_t records)
{
    machine_receiver_set_max_idle_records_keys(&connection->receiver, records);
}

void flagstone_connection_begin_handshake(flagstone_connection *connection)
{
    machine_receiver_begin_handshake_keys(&connection->receiver);
}

int32_t flagstone_connection_write_handshake(flagstone_connection *connection,
                                             const uint8_t *messages, size_t messages_len,
                                             uint8_t *out, size_t out_len, size_t *written)
{
    messages = messages_len > 0 ? messages : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const tuple_machine_sender_Sent_Result_unit_Error tuple = machine_sender_write_handshake_keys(
        &connection->sender, messages, messages_len, out, out_len);
    return connection_report(tuple, written);
}

int32_t flagstone_connection_set_write_key(flagstone_connection *connection,
                                           flagstone_record_key *write_key)
{
    const Result_unit_flagstone_private_error result =
        machine_sender_set_key_keys(&connection->sender, &write_key->keys);
    machine_keys_wipe(&write_key->keys);
    return tls_status_of(result);
}

int32_t flagstone_connection_finish_handshake(flagstone_connection *connection,
                                              flagstone_record_key *read_key)
{
    Result_unit_flagstone_private_error result;
    if (inbox_holds_handshake_bytes(&connection->inbox)) {
        result = (Result_unit_flagstone_private_error){
            .tag = RESULT_ERR, .err = {.tag = FLAGSTONE_PRIVATE_ERROR_KEY_CHANGE_INSIDE_RECORD},
        };
    } else {
        result = machine_receiver_finish_handshake_keys(&connection->receiver, &read_key->keys);
    }
    machine_keys_wipe(&read_key->keys);
    if (result.tag == RESULT_OK) {
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = result.err;
    return connection_fail(connection, error);
}

int32_t flagstone_hazmat_chacha20_xor(const uint8_t key[32], const uint8_t nonce[12],
                                      uint32_t counter, uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    const Result_unit_aead_Error result =
        aead_hazmat_chacha20_xor(kernel_best(), key, nonce, counter, text, text_len);
    return status_aead_status(result);
}

void flagstone_hazmat_chacha20_original_xor(const uint8_t key[32], const uint8_t nonce[8],
                                            uint64_t counter, uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    nacl_hazmat_chacha20_xor(kernel_best(), key, nonce, counter, text, text_len);
}

void flagstone_hazmat_xchacha20_xor(const uint8_t key[32], const uint8_t nonce[24],
                                    uint64_t counter, uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    hazmat_xchacha20_xor(kernel_best(), key, nonce, counter, text, text_len);
}

void flagstone_hazmat_salsa20_xor(const uint8_t key[32], const uint8_t nonce[8], uint64_t counter,
                                  uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    hazmat_salsa20_xor(kernel_best(), key, nonce, counter, text, text_len);
}

void flagstone_hazmat_xsalsa20_xor(const uint8_t key[32], const uint8_t nonce[24], uint64_t counter,
                                   uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    hazmat_xsalsa20_xor(kernel_best(), key, nonce, counter, text, text_len);
}

void flagstone_hazmat_poly1305(const uint8_t key[32], const uint8_t *message, size_t message_len,
                               uint8_t tag[16])
{
    message = message_len > 0 ? message : (const uint8_t *)lowstar_empty();
    hazmat_poly1305(tag, kernel_best(), key, message, message_len);
}

int32_t flagstone_kernel(void)
{
    const kernel_Choice outcome = kernel_choice(kernel_best());
    switch (outcome) {
    case KERNEL_CHOICE_PORTABLE:
        return FLAGSTONE_KERNEL_PORTABLE;
    case KERNEL_CHOICE_AVX2:
        return FLAGSTONE_KERNEL_AVX2;
    case KERNEL_CHOICE_AVX512:
        return FLAGSTONE_KERNEL_AVX512;
    case KERNEL_CHOICE_NEON:
    default:
        return FLAGSTONE_KERNEL_NEON;
    }
}

int32_t flagstone_aes_kernel(void)
{
    const flagstone_private_kernel_aes_choice outcome = aes_kernel_choice(aes_kernel_best());
    switch (outcome) {
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_PORTABLE:
        return FLAGSTONE_KERNEL_PORTABLE;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_AES_NI:
        return FLAGSTONE_KERNEL_AESNI;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES256:
        return FLAGSTONE_KERNEL_VAES256;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_VAES512:
        return FLAGSTONE_KERNEL_VAES512;
    case FLAGSTONE_PRIVATE_KERNEL_AES_CHOICE_ARM_AES:
    default:
        return FLAGSTONE_KERNEL_ARMAES;
    }
}

void flagstone_key_init(flagstone_key *key, const uint8_t bytes[32])
{
    memcpy(key->bytes, bytes, 32);
    key->ready = true;
}

void flagstone_key_wipe(flagstone_key *key)
{
    lowstar_wipe(key->bytes, 32);
    key->ready = false;
}

void (flagstone_wipe)(uint8_t *bytes, size_t bytes_len)
{
    bytes = bytes_len > 0 ? bytes : (uint8_t *)lowstar_empty();
    lowstar_wipe(bytes, bytes_len);
}

bool flagstone_equal(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len)
{
    if (a_len != b_len) {
        return false;
    }
    uint8_t difference = 0;
    for (size_t i = 0; i < a_len; i++) {
        difference |= (uint8_t)(a[i] ^ b[i]);
    }
    return lowstar_declassify_u64(mask_is_zero((uint64_t)difference).bits) != 0;
}

void flagstone_x25519_public_key(const uint8_t secret_key[32], uint8_t public_key[32])
{
    hazmat_x25519_base(public_key, secret_key);
}

int32_t flagstone_x25519(const uint8_t secret_key[32], const uint8_t peer[32], uint8_t shared[32])
{
    Result_array_u8_32_nacl_Error outcome;
    hazmat_x25519(&outcome, secret_key, peer);
    if (outcome.tag != RESULT_OK) {
        memset(shared, 0, 32);
        lowstar_wipe(&outcome, sizeof outcome);
        return FLAGSTONE_ERROR_WEAK_PUBLIC_KEY;
    }
    uint8_t bytes[32];
    memcpy(bytes, outcome.as.ok, 32);
    memcpy(shared, bytes, 32);
    lowstar_wipe(bytes, 32);
    lowstar_wipe(&outcome, sizeof outcome);
    return FLAGSTONE_OK;
}

int32_t flagstone_box_key_init(flagstone_key *key, const uint8_t secret_key[32],
                               const uint8_t peer[32])
{
    Result_array_u8_32_nacl_Error outcome;
    hazmat_box_key(&outcome, secret_key, peer);
    if (outcome.tag != RESULT_OK) {
        flagstone_key_wipe(key);
        lowstar_wipe(&outcome, sizeof outcome);
        return FLAGSTONE_ERROR_WEAK_PUBLIC_KEY;
    }
    uint8_t bytes[32];
    memcpy(bytes, outcome.as.ok, 32);
    flagstone_key_init(key, bytes);
    lowstar_wipe(bytes, 32);
    lowstar_wipe(&outcome, sizeof outcome);
    return FLAGSTONE_OK;
}

int32_t flagstone_secretbox_seal_detached(const flagstone_key *key, const uint8_t nonce[24],
                                          const uint8_t *plaintext, size_t plaintext_len,
                                          uint8_t *out, size_t out_len, uint8_t tag[16])
{
    plaintext = plaintext_len > 0 ? plaintext : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    if (!key->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    if (out_len < plaintext_len) {
        return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;
    }
    memmove(out, plaintext, plaintext_len);
    SecretBox secret_box;
    secretbox_new(&secret_box, key->bytes);
    secretbox_seal_in_place_detached(tag, &secret_box, nonce, out, plaintext_len);
    secretbox_drop(&secret_box);
    return FLAGSTONE_OK;
}

int32_t flagstone_secretbox_seal(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *plaintext, size_t plaintext_len, uint8_t *out,
                                 size_t out_len)
{
    plaintext = plaintext_len > 0 ? plaintext : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const int32_t status = shapes_check_seal(key->ready, plaintext_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    uint8_t tag[16] = {0};
    const int32_t status2 = flagstone_secretbox_seal_detached(
        key, nonce, plaintext, plaintext_len, out + FLAGSTONE_TAG_LEN, out_len - FLAGSTONE_TAG_LEN,
        tag);
    memcpy(out, tag, 16);
    lowstar_wipe(tag, 16);
    return status2;
}

int32_t flagstone_secretbox_verify(const flagstone_key *key, const uint8_t nonce[24],
                                   const uint8_t *ciphertext, size_t ciphertext_len,
                                   const uint8_t tag[16])
{
    ciphertext = ciphertext_len > 0 ? ciphertext : (const uint8_t *)lowstar_empty();
    if (!key->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    SecretBox secret_box;
    secretbox_new(&secret_box, key->bytes);
    const Result_unit_nacl_Error outcome =
        secretbox_verify(&secret_box, nonce, ciphertext, ciphertext_len, tag);
    secretbox_drop(&secret_box);
    return outcome.tag == RESULT_OK ? FLAGSTONE_OK : FLAGSTONE_ERROR_BAD_TAG;
}

int32_t flagstone_secretbox_open_detached(const flagstone_key *key, const uint8_t nonce[24],
                                          const uint8_t *ciphertext, size_t ciphertext_len,
                                          const uint8_t tag[16], uint8_t *out, size_t out_len)
{
    ciphertext = ciphertext_len > 0 ? ciphertext : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    if (out_len < ciphertext_len) {
        return FLAGSTONE_ERROR_BUFFER_TOO_SMALL;
    }
    const int32_t status = flagstone_secretbox_verify(key, nonce, ciphertext, ciphertext_len, tag);
    if (status == FLAGSTONE_OK) {
        memmove(out, ciphertext, ciphertext_len);
        hazmat_secretbox_xor(kernel_best(), key->bytes, nonce, out, ciphertext_len);
    }
    return status;
}

int32_t flagstone_secretbox_open(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *sealed, size_t sealed_len, uint8_t *out,
                                 size_t out_len)
{
    sealed = sealed_len > 0 ? sealed : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    const int32_t status = shapes_check_open(key->ready, sealed_len, out_len);
    if (status != FLAGSTONE_OK) {
        return status;
    }
    uint8_t tag[16];
    memcpy(tag, sealed, 16);
    const int32_t result = flagstone_secretbox_open_detached(
        key, nonce, sealed + FLAGSTONE_TAG_LEN, sealed_len - FLAGSTONE_TAG_LEN, tag, out, out_len);
    lowstar_wipe(tag, 16);
    return result;
}

void flagstone_pieces_wipe(flagstone_pieces *pieces)
{
    pieces_message_wipe(&pieces->message);
    pieces->stage = PIECES_STAGE_WIPED;
}

int32_t flagstone_pieces_seal_start(flagstone_pieces *pieces, const flagstone_key *key,
                                    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    return pieces_start(pieces, key, nonce, ad, ad_len, PIECES_STAGE_SEALING);
}

int32_t flagstone_pieces_seal(flagstone_pieces *pieces, uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    if (pieces->stage != PIECES_STAGE_SEALING) {
        return pieces_out_of_order(pieces);
    }
    if (pieces_message_seal(&pieces->message, kernel_best(), text, text_len)) {
        return FLAGSTONE_OK;
    }
    return FLAGSTONE_ERROR_TEXT_TOO_LONG;
}

int32_t flagstone_pieces_seal_finish(flagstone_pieces *pieces, uint8_t tag[16])
{
    if (pieces->stage != PIECES_STAGE_SEALING) {
        return pieces_out_of_order(pieces);
    }
    pieces_message_tag(tag, &pieces->message, kernel_best());
    flagstone_pieces_wipe(pieces);
    return FLAGSTONE_OK;
}

int32_t flagstone_pieces_check_start(flagstone_pieces *pieces, const flagstone_key *key,
                                     const uint8_t nonce[12], const uint8_t *ad, size_t ad_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    return pieces_start(pieces, key, nonce, ad, ad_len, PIECES_STAGE_CHECKING);
}

int32_t flagstone_pieces_check(flagstone_pieces *pieces, const uint8_t *ciphertext,
                               size_t ciphertext_len)
{
    ciphertext = ciphertext_len > 0 ? ciphertext : (const uint8_t *)lowstar_empty();
    if (pieces->stage != PIECES_STAGE_CHECKING) {
        return pieces_out_of_order(pieces);
    }
    const bool fits =
        pieces_message_check(&pieces->message, kernel_best(), ciphertext, ciphertext_len);
    if (fits) {
        return FLAGSTONE_OK;
    }
    return FLAGSTONE_ERROR_TEXT_TOO_LONG;
}

int32_t flagstone_pieces_check_finish(flagstone_pieces *pieces, const uint8_t tag[16])
{
    if (pieces->stage != PIECES_STAGE_CHECKING) {
        return pieces_out_of_order(pieces);
    }
    if (!pieces_message_accept(&pieces->message, kernel_best(), tag)) {
        flagstone_pieces_wipe(pieces);
        return FLAGSTONE_ERROR_BAD_TAG;
    }
    pieces->stage = PIECES_STAGE_OPENING;
    return FLAGSTONE_OK;
}

int32_t flagstone_pieces_open(flagstone_pieces *pieces, uint8_t *text, size_t text_len)
{
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    if (pieces->stage != PIECES_STAGE_OPENING) {
        return pieces_out_of_order(pieces);
    }
    if (pieces_message_open(&pieces->message, kernel_best(), text, text_len)) {
        return FLAGSTONE_OK;
    }
    return FLAGSTONE_ERROR_BAD_TAG;
}

int32_t flagstone_pieces_open_finish(flagstone_pieces *pieces)
{
    if (pieces->stage != PIECES_STAGE_OPENING) {
        return pieces_out_of_order(pieces);
    }
    const bool was_unchanged = pieces_message_was_unchanged(&pieces->message, kernel_best());
    flagstone_pieces_wipe(pieces);
    if (was_unchanged) {
        return FLAGSTONE_OK;
    }
    return FLAGSTONE_ERROR_BAD_TAG;
}

void flagstone_quic_key_wipe(flagstone_quic_key *key)
{
    quic_packet_key_wipe(&key->key);
    key->ready = false;
}

int32_t flagstone_quic_key_init(flagstone_quic_key *key, uint16_t cipher, const uint8_t *bytes,
                                size_t bytes_len, const uint8_t iv[12])
{
    bytes = bytes_len > 0 ? bytes : (const uint8_t *)lowstar_empty();
    flagstone_quic_key_wipe(key);
    const Option_flagstone_private_suite outcome = record_suite_of(cipher);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    const flagstone_private_suite suite = outcome.some;
    const Result_unit_flagstone_private_error result =
        quic_packet_key_set(&key->key, suite, bytes, bytes_len, iv);
    key->ready = result.tag == RESULT_OK;
    return tls_status_of(result);
}

int32_t flagstone_quic_seal(const flagstone_quic_key *key, uint64_t number, const uint8_t *header,
                            size_t header_len, uint8_t *payload, size_t payload_len,
                            uint8_t tag[16])
{
    header = header_len > 0 ? header : (const uint8_t *)lowstar_empty();
    payload = payload_len > 0 ? payload : (uint8_t *)lowstar_empty();
    if (!key->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    Result_array_u8_16_flagstone_private_error outcome;
    quic_packet_key_seal_suite_key(&outcome, &key->key, number, header, header_len, payload,
                                   payload_len);
    if (outcome.tag == RESULT_OK) {
        uint8_t sealed[16];
        memcpy(sealed, outcome.as.ok, 16);
        memcpy(tag, sealed, 16);
        lowstar_wipe(sealed, 16);
        lowstar_wipe(&outcome, sizeof outcome);
        return FLAGSTONE_OK;
    }
    const flagstone_private_error error = outcome.as.err;
    const int32_t result = tls_record_status(error);
    lowstar_wipe(&outcome, sizeof outcome);
    return result;
}

int32_t flagstone_quic_open(const flagstone_quic_key *key, uint64_t number, const uint8_t *header,
                            size_t header_len, uint8_t *payload, size_t payload_len,
                            const uint8_t tag[16])
{
    header = header_len > 0 ? header : (const uint8_t *)lowstar_empty();
    payload = payload_len > 0 ? payload : (uint8_t *)lowstar_empty();
    if (!key->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const Result_unit_flagstone_private_error result = quic_packet_key_open_suite_key(
        &key->key, number, header, header_len, payload, payload_len, tag);
    return tls_status_of(result);
}

void flagstone_quic_header_key_wipe(flagstone_quic_header_key *key)
{
    quic_header_key_wipe(&key->key);
    key->ready = false;
}

int32_t flagstone_quic_header_key_init(flagstone_quic_header_key *key, uint16_t cipher,
                                       const uint8_t *bytes, size_t bytes_len)
{
    bytes = bytes_len > 0 ? bytes : (const uint8_t *)lowstar_empty();
    flagstone_quic_header_key_wipe(key);
    const Option_flagstone_private_suite outcome = record_suite_of(cipher);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    const flagstone_private_suite suite = outcome.some;
    const Result_unit_flagstone_private_error result =
        quic_header_key_set(&key->key, suite, bytes, bytes_len);
    key->ready = result.tag == RESULT_OK;
    return tls_status_of(result);
}

int32_t flagstone_quic_protect_header(const flagstone_quic_header_key *key,
                                      const uint8_t sample[16], uint8_t *first, uint8_t *number,
                                      size_t number_len)
{
    number = number_len > 0 ? number : (uint8_t *)lowstar_empty();
    if (!key->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const Result_unit_flagstone_private_error result =
        quic_header_key_protect(&key->key, sample, first, number, number_len);
    return tls_status_of(result);
}

int32_t flagstone_quic_unprotect_header(const flagstone_quic_header_key *key,
                                        const uint8_t sample[16], uint8_t *first, uint8_t *number,
                                        size_t number_len)
{
    number = number_len > 0 ? number : (uint8_t *)lowstar_empty();
    if (!key->ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const Result_unit_flagstone_private_error result =
        quic_header_key_unprotect(&key->key, sample, first, number, number_len);
    return tls_status_of(result);
}

int32_t flagstone_record_key_init(flagstone_record_key *key, uint16_t version, uint16_t cipher,
                                  const uint8_t *bytes, size_t bytes_len, const uint8_t *iv,
                                  size_t iv_len, uint64_t sequence)
{
    bytes = bytes_len > 0 ? bytes : (const uint8_t *)lowstar_empty();
    iv = iv_len > 0 ? iv : (const uint8_t *)lowstar_empty();
    machine_keys_wipe(&key->keys);
    const Option_flagstone_private_suite outcome = record_suite_of(cipher);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    const flagstone_private_suite suite = outcome.some;
    if (!record_takes_iv(version, suite, iv_len)) {
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    flagstone_private_format_version version2;
    if (version == FLAGSTONE_TLS_1_2) {
        version2 = FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS12;
    } else {
        version2 = FLAGSTONE_PRIVATE_FORMAT_VERSION_TLS13;
    }
    uint8_t nonce[12] = {0};
    memmove(nonce, iv, iv_len);
    const Result_unit_flagstone_private_error result =
        machine_keys_set_key(&key->keys, version2, suite, bytes, bytes_len, nonce, sequence);
    lowstar_wipe(nonce, 12);
    return tls_status_of(result);
}

int32_t flagstone_record_key_derive(flagstone_record_key *key, uint16_t cipher,
                                    const uint8_t *secret, size_t secret_len, uint64_t sequence)
{
    secret = secret_len > 0 ? secret : (const uint8_t *)lowstar_empty();
    const Option_flagstone_private_suite outcome = record_suite_of(cipher);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        machine_keys_wipe(&key->keys);
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    const flagstone_private_suite suite = outcome.some;
    if (machine_keys_set_secret(&key->keys, suite, secret, secret_len, sequence).tag ==
        RESULT_ERR) {
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    return FLAGSTONE_OK;
}

int32_t flagstone_record_key_update(flagstone_record_key *key)
{
    if (machine_keys_update(&key->keys).tag == RESULT_ERR) {
        return FLAGSTONE_ERROR_NO_NEXT_KEY;
    }
    return FLAGSTONE_OK;
}

void flagstone_record_key_wipe(flagstone_record_key *key)
{
    machine_keys_wipe(&key->keys);
}

uint64_t flagstone_record_sequence(const flagstone_record_key *key)
{
    return machine_keys_sequence(&key->keys);
}

size_t flagstone_record_content_offset(const flagstone_record_key *key)
{
    const Option_machine_keys_Format value = machine_keys_format(&key->keys);
    if (value.tag == FLAGSTONE_PRIVATE_OPTION_SOME) {
        return machine_keys_format_content_offset(value.some);
    }
    return FLAGSTONE_TLS_HEADER_LEN;
}

int32_t flagstone_record_seal(flagstone_record_key *key, uint8_t content_type, size_t content_len,
                              size_t padding, uint8_t *buffer, size_t buffer_len,
                              size_t *record_len)
{
    buffer = buffer_len > 0 ? buffer : (uint8_t *)lowstar_empty();
    *record_len = 0;
    const Option_machine_keys_Format outcome = machine_keys_format(&key->keys);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const machine_keys_Format format = outcome.some;
    flagstone_private_machine_keys *keys = &key->keys;
    protect_TrafficKey_suite_Lent key2;
    if ((uint32_t)format.family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        key2 = protect_traffic_key_with_cipher_lent(keys->version,
                                                    (suite_Lent){._0 = &keys->key.aes_gcm},
                                                    keys->iv);
        protect_traffic_key_dangerous_set_sequence_lent(&key2, keys->sequence);
        const int32_t result = tls_seal_with_lent(&key2, content_type, content_len, padding, buffer,
                                                  buffer_len, record_len);
        keys->sequence = protect_traffic_key_sequence_lent(&key2);
        return result;
    }
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real key3;
    protect_traffic_key_new(&key3, keys->version, keys->key.bytes, keys->iv);
    protect_traffic_key_dangerous_set_sequence_aead_key_chacha20_poly1305_re(&key3, keys->sequence);
    const int32_t result = tls_seal_with_aead_key_chacha20_poly1305_real(
        &key3, content_type, content_len, padding, buffer, buffer_len, record_len);
    keys->sequence = protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(&key3);
    protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(&key3);
    lowstar_wipe(&key3, sizeof key3);
    return result;
}

int32_t flagstone_record_len(const flagstone_record_key *key, const uint8_t header[5], size_t *len)
{
    *len = 0;
    const Option_machine_keys_Format outcome = machine_keys_format(&key->keys);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const machine_keys_Format key2 = outcome.some;
    return tls_measure(key2.version, header, len);
}

int32_t flagstone_record_open(flagstone_record_key *key, uint8_t *record, size_t record_len,
                              uint8_t *content_type, size_t *content_len)
{
    record = record_len > 0 ? record : (uint8_t *)lowstar_empty();
    *content_type = 0;
    *content_len = 0;
    const Option_machine_keys_Format outcome = machine_keys_format(&key->keys);
    if (outcome.tag != FLAGSTONE_PRIVATE_OPTION_SOME) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    const machine_keys_Format format = outcome.some;
    protect_TrafficKey_suite_Lent key2;
    if ((uint32_t)format.family == (uint32_t)FLAGSTONE_PRIVATE_CIPHER_FAMILY_AES_GCM) {
        key2 = protect_traffic_key_with_cipher_lent(key->keys.version,
                                                    (suite_Lent){._0 = &key->keys.key.aes_gcm},
                                                    key->keys.iv);
        protect_traffic_key_dangerous_set_sequence_lent(&key2, key->keys.sequence);
        const int32_t result =
            tls_open_with_lent(&key2, record, record_len, content_type, content_len);
        key->keys.sequence = protect_traffic_key_sequence_lent(&key2);
        return result;
    }
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real key3;
    protect_traffic_key_new(&key3, key->keys.version, key->keys.key.bytes, key->keys.iv);
    protect_traffic_key_dangerous_set_sequence_aead_key_chacha20_poly1305_re(
        &key3, key->keys.sequence);
    const int32_t result = tls_open_with_aead_key_chacha20_poly1305_real(
        &key3, record, record_len, content_type, content_len);
    key->keys.sequence = protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(&key3);
    protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(&key3);
    lowstar_wipe(&key3, sizeof key3);
    return result;
}

const char *flagstone_strerror(int32_t status)
{
    const uint8_t *text;
    switch (status) {
    case FLAGSTONE_OK:
        text = STATUS_STRERROR_TEXT;
        break;
    case FLAGSTONE_ERROR_BAD_TAG:
        text = STATUS_STRERROR_TEXT2;
        break;
    case FLAGSTONE_ERROR_BUFFER_TOO_SMALL:
        text = STATUS_STRERROR_TEXT3;
        break;
    case FLAGSTONE_ERROR_TEXT_TOO_LONG:
        text = STATUS_STRERROR_TEXT4;
        break;
    case FLAGSTONE_ERROR_NO_KEY:
        text = STATUS_STRERROR_TEXT5;
        break;
    case FLAGSTONE_ERROR_BAD_ARGUMENT:
        text = STATUS_STRERROR_TEXT6;
        break;
    case FLAGSTONE_ERROR_RECORD_OVERFLOW:
        text = STATUS_STRERROR_TEXT7;
        break;
    case FLAGSTONE_ERROR_UNEXPECTED_RECORD:
        text = STATUS_STRERROR_TEXT8;
        break;
    case FLAGSTONE_ERROR_RECORD_VERSION:
        text = STATUS_STRERROR_TEXT9;
        break;
    case FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED:
        text = STATUS_STRERROR_TEXT10;
        break;
    case FLAGSTONE_ERROR_WEAK_PUBLIC_KEY:
        text = STATUS_STRERROR_TEXT11;
        break;
    case FLAGSTONE_ERROR_BAD_MESSAGE:
        text = STATUS_STRERROR_TEXT12;
        break;
    case FLAGSTONE_ERROR_PEER_ALERT:
        text = STATUS_STRERROR_TEXT13;
        break;
    case FLAGSTONE_ERROR_TRUNCATED:
        text = STATUS_STRERROR_TEXT14;
        break;
    case FLAGSTONE_ERROR_CLOSED:
        text = STATUS_STRERROR_TEXT15;
        break;
    case FLAGSTONE_ERROR_NO_NEXT_KEY:
        text = STATUS_STRERROR_TEXT16;
        break;
    default:
        text = STATUS_STRERROR_TEXT17;
        break;
    }
    return (const char *)&text[0];
}

void flagstone_tls_key_wipe(flagstone_tls_key *key)
{
    lowstar_wipe(key->iv, 12);
    flagstone_key_wipe(&key->key);
}

int32_t flagstone_tls_key_init(flagstone_tls_key *key, uint16_t version, const uint8_t bytes[32],
                               const uint8_t iv[12], uint64_t sequence)
{
    if (version != FLAGSTONE_TLS_1_2 && version != FLAGSTONE_TLS_1_3) {
        flagstone_tls_key_wipe(key);
        return FLAGSTONE_ERROR_BAD_ARGUMENT;
    }
    key->sequence = sequence;
    key->version = version;
    memcpy(key->iv, iv, 12);
    flagstone_key_init(&key->key, bytes);
    return FLAGSTONE_OK;
}

uint64_t flagstone_tls_sequence(const flagstone_tls_key *key)
{
    return key->sequence;
}

int32_t flagstone_tls_seal(flagstone_tls_key *key, uint8_t content_type, size_t content_len,
                           size_t padding, uint8_t *buffer, size_t buffer_len, size_t *record_len)
{
    buffer = buffer_len > 0 ? buffer : (uint8_t *)lowstar_empty();
    *record_len = 0;
    if (!key->key.ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real traffic;
    tls_traffic_key(&traffic, key);
    const int32_t status = tls_seal_with_aead_key_chacha20_poly1305_real(
        &traffic, content_type, content_len, padding, buffer, buffer_len, record_len);
    key->sequence = protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(&traffic);
    protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(&traffic);
    lowstar_wipe(&traffic, sizeof traffic);
    return status;
}

int32_t flagstone_tls_record_len(const flagstone_tls_key *key, const uint8_t header[5],
                                 size_t *record_len)
{
    *record_len = 0;
    if (!key->key.ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    return tls_measure(tls_version(key), header, record_len);
}

int32_t flagstone_tls_open(flagstone_tls_key *key, uint8_t *record, size_t record_len,
                           uint8_t *content_type, size_t *content_len)
{
    record = record_len > 0 ? record : (uint8_t *)lowstar_empty();
    *content_type = 0;
    *content_len = 0;
    if (!key->key.ready) {
        return FLAGSTONE_ERROR_NO_KEY;
    }
    protect_TrafficKey_AeadKey_ChaCha20Poly1305_Real traffic;
    tls_traffic_key(&traffic, key);
    const int32_t status = tls_open_with_aead_key_chacha20_poly1305_real(
        &traffic, record, record_len, content_type, content_len);
    key->sequence = protect_traffic_key_sequence_aead_key_chacha20_poly1305_real(&traffic);
    protect_traffic_key_destroy_aead_key_chacha20_poly1305_real(&traffic);
    lowstar_wipe(&traffic, sizeof traffic);
    return status;
}

uint8_t flagstone_tls_alert_for(int32_t status)
{
    switch (status) {
    case FLAGSTONE_ERROR_BAD_TAG:
        return ALERT_BAD_RECORD_MAC._0;
    case FLAGSTONE_ERROR_RECORD_OVERFLOW:
        return ALERT_RECORD_OVERFLOW._0;
    case FLAGSTONE_ERROR_UNEXPECTED_RECORD:
        return ALERT_UNEXPECTED_MESSAGE._0;
    case FLAGSTONE_ERROR_RECORD_VERSION:
        return ALERT_PROTOCOL_VERSION._0;
    default:
        return ALERT_INTERNAL_ERROR._0;
    }
}

uint32_t flagstone_version_number(void)
{
    return FLAGSTONE_VERSION;
}

int32_t flagstone_xchacha_seal(const flagstone_key *key, const uint8_t nonce[24], const uint8_t *ad,
                               size_t ad_len, const uint8_t *plaintext, size_t plaintext_len,
                               uint8_t *out, size_t out_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    plaintext = plaintext_len > 0 ? plaintext : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    AeadKey_XChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_XChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_seal_xcha_cha20_poly1305(&call, plaintext, plaintext_len, out, out_len);
    aead_key_drop_xcha_cha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_xchacha_open(const flagstone_key *key, const uint8_t nonce[24], const uint8_t *ad,
                               size_t ad_len, const uint8_t *sealed, size_t sealed_len,
                               uint8_t *out, size_t out_len)
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    sealed = sealed_len > 0 ? sealed : (const uint8_t *)lowstar_empty();
    out = out_len > 0 ? out : (uint8_t *)lowstar_empty();
    AeadKey_XChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_XChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_open_xcha_cha20_poly1305(&call, sealed, sealed_len, out, out_len);
    aead_key_drop_xcha_cha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_xchacha_seal_in_place_detached(const flagstone_key *key, const uint8_t nonce[24],
                                                 const uint8_t *ad, size_t ad_len, uint8_t *text,
                                                 size_t text_len, uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    AeadKey_XChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_XChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_seal_in_place_xcha_cha20_poly1305(&call, text, text_len, tag);
    aead_key_drop_xcha_cha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_xchacha_open_in_place_detached(const flagstone_key *key, const uint8_t nonce[24],
                                                 const uint8_t *ad, size_t ad_len, uint8_t *text,
                                                 size_t text_len, const uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    text = text_len > 0 ? text : (uint8_t *)lowstar_empty();
    AeadKey_XChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_XChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_open_in_place_xcha_cha20_poly1305(&call, text, text_len, tag);
    aead_key_drop_xcha_cha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}

int32_t flagstone_xchacha_verify(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                                 size_t ciphertext_len, const uint8_t tag[16])
{
    ad = ad_len > 0 ? ad : (const uint8_t *)lowstar_empty();
    ciphertext = ciphertext_len > 0 ? ciphertext : (const uint8_t *)lowstar_empty();
    AeadKey_XChaCha20Poly1305_Real aead_key;
    xchacha_aead_key_new_real(&aead_key, key->bytes);
    const shapes_Call_XChaCha20Poly1305 call = {
        .ready = key->ready, .key = &aead_key, .nonce = nonce, .ad = {ad, ad_len},
    };
    const int32_t result =
        shapes_call_verify_xcha_cha20_poly1305(&call, ciphertext, ciphertext_len, tag);
    aead_key_drop_xcha_cha20_poly1305_real(&aead_key);
    lowstar_wipe(&aead_key, sizeof aead_key);
    return result;
}
