/* crypto_aead_chacha20poly1305_ietf_* and crypto_aead_xchacha20poly1305_ietf_*. */
#include <stdlib.h>

#include "shim.h"

enum { TAG_LEN = FLAGSTONE_TAG_LEN };

struct aead {
    size_t nonce_len;
    int32_t (*seal)(const flagstone_key *, const uint8_t *nonce, const uint8_t *ad, size_t ad_len,
                    uint8_t *text, size_t text_len, uint8_t *tag);
    int32_t (*open)(const flagstone_key *, const uint8_t *nonce, const uint8_t *ad, size_t ad_len,
                    uint8_t *text, size_t text_len, const uint8_t *tag);
    int32_t (*verify)(const flagstone_key *, const uint8_t *nonce, const uint8_t *ad, size_t ad_len,
                      const uint8_t *text, size_t text_len, const uint8_t *tag);
};

static const struct aead chacha = {
    FLAGSTONE_NONCE_LEN,
    flagstone_seal_in_place_detached,
    flagstone_open_in_place_detached,
    flagstone_verify,
};

static const struct aead xchacha = {
    FLAGSTONE_XNONCE_LEN,
    flagstone_xchacha_seal_in_place_detached,
    flagstone_xchacha_open_in_place_detached,
    flagstone_xchacha_verify,
};

/* The inputs of one call, out of the output's reach. */
struct inputs {
    flagstone_key key;
    uint8_t nonce[FLAGSTONE_XNONCE_LEN];
    const uint8_t *ad;
    size_t ad_len;
    uint8_t *ad_copy;
};

static size_t text_size(unsigned long long len)
{
    if (len > SHIM_MAX_STREAM_LEN - 64) {
        shim_misuse();
    }
    return shim_size(len, TAG_LEN);
}

static bool overlap(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len)
{
    const uintptr_t x = (uintptr_t)a, y = (uintptr_t)b;
    return a_len > 0 && b_len > 0 && x < y + b_len && y < x + a_len;
}

/*
 * libsodium reads the associated data before it writes, so a caller may decrypt over a header.
 * Only that case allocates. Callers ignore the status of an encryption, so failure must abort.
 */
static void take(struct inputs *in, const struct aead *aead, const uint8_t *k, const uint8_t *npub,
                 const uint8_t *ad, unsigned long long adlen, const uint8_t *out, size_t out_len)
{
    flagstone_key_init(&in->key, k);
    memcpy(in->nonce, npub, aead->nonce_len);
    in->ad = ad;
    in->ad_len = shim_size(adlen, 0);
    in->ad_copy = NULL;
    if (out != NULL && overlap(ad, in->ad_len, out, out_len)) {
        in->ad_copy = malloc(in->ad_len);
        if (in->ad_copy == NULL) {
            shim_misuse();
        }
        in->ad = memcpy(in->ad_copy, ad, in->ad_len);
    }
}

static int finish(struct inputs *in, int32_t status)
{
    flagstone_key_wipe(&in->key);
    free(in->ad_copy);
    return status == FLAGSTONE_OK ? 0 : -1;
}

/* Writes `len` to `where`, if the caller asked for it, or 0 if the call failed. */
static int report(int result, unsigned long long *where, unsigned long long len)
{
    if (where != NULL) {
        *where = result == 0 ? len : 0;
    }
    return result;
}

static int seal_text(const struct aead *aead, uint8_t *c, uint8_t *mac, const uint8_t *m, size_t len,
                     const uint8_t *ad, unsigned long long adlen, const uint8_t *npub,
                     const uint8_t *k)
{
    struct inputs in;
    take(&in, aead, k, npub, ad, adlen, c, len);
    shim_move(c, m, len);
    return finish(&in, aead->seal(&in.key, in.nonce, in.ad, in.ad_len, c, len, mac));
}

/* With no `m`, this only verifies. A failure sets `m` to zeros. */
static int open_text(const struct aead *aead, uint8_t *m, const uint8_t *c, size_t len,
                     const uint8_t *mac, const uint8_t *ad, unsigned long long adlen,
                     const uint8_t *npub, const uint8_t *k)
{
    struct inputs in;
    uint8_t tag[TAG_LEN];
    take(&in, aead, k, npub, ad, adlen, m, len);
    memcpy(tag, mac, TAG_LEN);
    if (m == NULL) {
        return finish(&in, aead->verify(&in.key, in.nonce, in.ad, in.ad_len, c, len, tag));
    }
    shim_move(m, c, len);
    return finish(&in, aead->open(&in.key, in.nonce, in.ad, in.ad_len, m, len, tag));
}

#define DEFINE_AEAD(name, aead)                                                                    \
    int name##_encrypt_detached(unsigned char *c, unsigned char *mac, unsigned long long *maclen_p,\
                                const unsigned char *m, unsigned long long mlen,                   \
                                const unsigned char *ad, unsigned long long adlen,                 \
                                const unsigned char *nsec, const unsigned char *npub,              \
                                const unsigned char *k)                                            \
    {                                                                                              \
        (void)nsec;                                                                                \
        const int result = seal_text(aead, c, mac, m, text_size(mlen), ad, adlen, npub, k);        \
        return report(result, maclen_p, TAG_LEN);                                                  \
    }                                                                                              \
                                                                                                   \
    int name##_encrypt(unsigned char *c, unsigned long long *clen_p, const unsigned char *m,       \
                       unsigned long long mlen, const unsigned char *ad, unsigned long long adlen, \
                       const unsigned char *nsec, const unsigned char *npub,                       \
                       const unsigned char *k)                                                     \
    {                                                                                              \
        (void)nsec;                                                                                \
        const size_t len = text_size(mlen);                                                        \
        const int result = seal_text(aead, c, c + len, m, len, ad, adlen, npub, k);                \
        return report(result, clen_p, mlen + TAG_LEN);                                             \
    }                                                                                              \
                                                                                                   \
    int name##_decrypt_detached(unsigned char *m, unsigned char *nsec, const unsigned char *c,     \
                                unsigned long long clen, const unsigned char *mac,                 \
                                const unsigned char *ad, unsigned long long adlen,                 \
                                const unsigned char *npub, const unsigned char *k)                 \
    {                                                                                              \
        (void)nsec;                                                                                \
        return open_text(aead, m, c, text_size(clen), mac, ad, adlen, npub, k);                    \
    }                                                                                              \
                                                                                                   \
    int name##_decrypt(unsigned char *m, unsigned long long *mlen_p, unsigned char *nsec,          \
                       const unsigned char *c, unsigned long long clen, const unsigned char *ad,   \
                       unsigned long long adlen, const unsigned char *npub,                        \
                       const unsigned char *k)                                                     \
    {                                                                                              \
        (void)nsec;                                                                                \
        if (clen < TAG_LEN) {                                                                      \
            return report(-1, mlen_p, 0);                                                          \
        }                                                                                          \
        const size_t len = text_size(clen - TAG_LEN);                                              \
        return report(open_text(aead, m, c, len, c + len, ad, adlen, npub, k), mlen_p, len);       \
    }

DEFINE_AEAD(crypto_aead_chacha20poly1305_ietf, &chacha)
DEFINE_AEAD(crypto_aead_xchacha20poly1305_ietf, &xchacha)
