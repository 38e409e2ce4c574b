/* crypto_stream_* for Salsa20, XSalsa20, and ChaCha20 with 8, 12 and 24-byte nonces. */
#include "shim.h"

/* XORs `text` with the blocks from `counter` on. */
typedef void cipher(const uint8_t *key, const uint8_t *nonce, uint64_t counter, uint8_t *text,
                    size_t len);

/* Its caller sees to it that the counter does not wrap. */
static void chacha20_ietf(const uint8_t *key, const uint8_t *nonce, uint64_t counter, uint8_t *text,
                          size_t len)
{
    if (flagstone_hazmat_chacha20_xor(key, nonce, (uint32_t)counter, text, len) != FLAGSTONE_OK) {
        shim_misuse();
    }
}

/* With no `m`, this writes the key stream itself. */
static int stream(cipher *apply, size_t nonce_len, uint8_t *c, const uint8_t *m,
                  unsigned long long mlen, const uint8_t *n, uint64_t counter, const uint8_t *k)
{
    const size_t len = shim_size(mlen, 0);
    uint8_t key[FLAGSTONE_KEY_LEN], nonce[FLAGSTONE_XNONCE_LEN];
    if (apply == chacha20_ietf && mlen > SHIM_MAX_STREAM_LEN - 64 * counter) {
        shim_misuse();
    }
    memcpy(key, k, sizeof key);
    memcpy(nonce, n, nonce_len);
    if (m != NULL) {
        shim_move(c, m, len);
    } else if (len > 0) {
        memset(c, 0, len);
    }
    apply(key, nonce, counter, c, len);
    flagstone_wipe(key, sizeof key);
    return 0;
}

#define DEFINE_STREAM(name, apply, nonce_len)                                                      \
    int name(unsigned char *c, unsigned long long clen, const unsigned char *n,                    \
             const unsigned char *k)                                                               \
    {                                                                                              \
        return stream(apply, nonce_len, c, NULL, clen, n, 0, k);                                   \
    }                                                                                              \
                                                                                                   \
    int name##_xor(unsigned char *c, const unsigned char *m, unsigned long long mlen,              \
                   const unsigned char *n, const unsigned char *k)                                 \
    {                                                                                              \
        return stream(apply, nonce_len, c, m, mlen, n, 0, k);                                      \
    }

#define DEFINE_COUNTED_STREAM(name, apply, nonce_len, counter_type)                                \
    DEFINE_STREAM(name, apply, nonce_len)                                                          \
                                                                                                   \
    int name##_xor_ic(unsigned char *c, const unsigned char *m, unsigned long long mlen,           \
                      const unsigned char *n, counter_type ic, const unsigned char *k)             \
    {                                                                                              \
        return stream(apply, nonce_len, c, m, mlen, n, ic, k);                                     \
    }

DEFINE_STREAM(crypto_stream, flagstone_hazmat_xsalsa20_xor, 24)
DEFINE_COUNTED_STREAM(crypto_stream_xsalsa20, flagstone_hazmat_xsalsa20_xor, 24, uint64_t)
DEFINE_COUNTED_STREAM(crypto_stream_salsa20, flagstone_hazmat_salsa20_xor, 8, uint64_t)
DEFINE_COUNTED_STREAM(crypto_stream_chacha20, flagstone_hazmat_chacha20_original_xor, 8, uint64_t)
DEFINE_COUNTED_STREAM(crypto_stream_chacha20_ietf, chacha20_ietf, 12, uint32_t)
DEFINE_COUNTED_STREAM(crypto_stream_xchacha20, flagstone_hazmat_xchacha20_xor, 24, uint64_t)
