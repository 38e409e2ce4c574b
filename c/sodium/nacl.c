/* crypto_verify_*, crypto_onetimeauth*, crypto_scalarmult*, crypto_secretbox* and crypto_box*. */
#include "shim.h"

enum {
    KEY_LEN = FLAGSTONE_KEY_LEN,
    TAG_LEN = FLAGSTONE_TAG_LEN,
    /* NaCl's padded forms start a plaintext with this many zeros. */
    ZERO_LEN = 32,
};

typedef unsigned char byte;
typedef unsigned long long length;

/* libsodium has a short and a long name for most of NaCl's functions. */
#define ALIAS(short_name, long_name) \
    extern __typeof__(short_name) long_name __attribute__((alias(#short_name)))

int crypto_stream_xor(byte *c, const byte *m, length mlen, const byte *n, const byte *k);

int crypto_verify_16(const byte *x, const byte *y)
{
    return (int)flagstone_equal(x, 16, y, 16) - 1;
}

int crypto_verify_32(const byte *x, const byte *y)
{
    return (int)flagstone_equal(x, 32, y, 32) - 1;
}

int crypto_verify_64(const byte *x, const byte *y)
{
    return (int)flagstone_equal(x, 64, y, 64) - 1;
}

int crypto_onetimeauth(byte *out, const byte *in, length inlen, const byte *k)
{
    byte tag[TAG_LEN];
    flagstone_hazmat_poly1305(k, in, shim_size(inlen, 0), tag);
    memcpy(out, tag, TAG_LEN);
    flagstone_wipe(tag, TAG_LEN);
    return 0;
}

int crypto_onetimeauth_verify(const byte *h, const byte *in, length inlen, const byte *k)
{
    byte tag[TAG_LEN];
    flagstone_hazmat_poly1305(k, in, shim_size(inlen, 0), tag);
    const int result = crypto_verify_16(h, tag);
    flagstone_wipe(tag, TAG_LEN);
    return result;
}

ALIAS(crypto_onetimeauth, crypto_onetimeauth_poly1305);
ALIAS(crypto_onetimeauth_verify, crypto_onetimeauth_poly1305_verify);

int crypto_scalarmult(byte *q, const byte *n, const byte *p)
{
    byte shared[KEY_LEN];
    const int32_t status = flagstone_x25519(n, p, shared);
    memcpy(q, shared, KEY_LEN);
    flagstone_wipe(shared, KEY_LEN);
    return status == FLAGSTONE_OK ? 0 : -1;
}

int crypto_scalarmult_base(byte *q, const byte *n)
{
    byte public_key[KEY_LEN];
    flagstone_x25519_public_key(n, public_key);
    memcpy(q, public_key, KEY_LEN);
    return 0;
}

ALIAS(crypto_scalarmult, crypto_scalarmult_curve25519);
ALIAS(crypto_scalarmult_base, crypto_scalarmult_curve25519_base);

int crypto_secretbox_detached(byte *c, byte *mac, const byte *m, length mlen, const byte *n,
                              const byte *k)
{
    const size_t len = shim_size(mlen, 0);
    flagstone_key key;
    byte nonce[FLAGSTONE_XNONCE_LEN], tag[TAG_LEN];
    flagstone_key_init(&key, k);
    memcpy(nonce, n, sizeof nonce);
    const int32_t status = flagstone_secretbox_seal_detached(&key, nonce, m, len, c, len, tag);
    flagstone_key_wipe(&key);
    memcpy(mac, tag, TAG_LEN);
    return status == FLAGSTONE_OK ? 0 : -1;
}

/* With no `m`, this only verifies. A failure leaves `m` as it was. */
int crypto_secretbox_open_detached(byte *m, const byte *c, const byte *mac, length clen,
                                   const byte *n, const byte *k)
{
    const size_t len = shim_size(clen, 0);
    flagstone_key key;
    byte nonce[FLAGSTONE_XNONCE_LEN], tag[TAG_LEN];
    flagstone_key_init(&key, k);
    memcpy(nonce, n, sizeof nonce);
    memcpy(tag, mac, TAG_LEN);
    const int32_t status = m == NULL
                               ? flagstone_secretbox_verify(&key, nonce, c, len, tag)
                               : flagstone_secretbox_open_detached(&key, nonce, c, len, tag, m, len);
    flagstone_key_wipe(&key);
    return status == FLAGSTONE_OK ? 0 : -1;
}

int crypto_secretbox_easy(byte *c, const byte *m, length mlen, const byte *n, const byte *k)
{
    return crypto_secretbox_detached(c + TAG_LEN, c, m, shim_size(mlen, TAG_LEN), n, k);
}

int crypto_secretbox_open_easy(byte *m, const byte *c, length clen, const byte *n, const byte *k)
{
    if (clen < TAG_LEN) {
        return -1;
    }
    return crypto_secretbox_open_detached(m, c + TAG_LEN, c, clen - TAG_LEN, n, k);
}

/* NaCl's own definition, so that the answer is libsodium's even if the padding is not zeros. */
int crypto_secretbox(byte *c, const byte *m, length mlen, const byte *n, const byte *k)
{
    if (mlen < ZERO_LEN) {
        return -1;
    }
    crypto_stream_xor(c, m, mlen, n, k);
    crypto_onetimeauth(c + TAG_LEN, c + ZERO_LEN, mlen - ZERO_LEN, c);
    memset(c, 0, TAG_LEN);
    return 0;
}

int crypto_secretbox_open(byte *m, const byte *c, length clen, const byte *n, const byte *k)
{
    if (clen < ZERO_LEN || crypto_secretbox_open_detached(m + ZERO_LEN, c + ZERO_LEN, c + TAG_LEN,
                                                          clen - ZERO_LEN, n, k) != 0) {
        return -1;
    }
    memset(m, 0, ZERO_LEN);
    return 0;
}

ALIAS(crypto_secretbox, crypto_secretbox_xsalsa20poly1305);
ALIAS(crypto_secretbox_open, crypto_secretbox_xsalsa20poly1305_open);

int crypto_box_keypair(byte *pk, byte *sk)
{
    randombytes_buf(sk, KEY_LEN);
    return crypto_scalarmult_base(pk, sk);
}

int crypto_box_beforenm(byte *k, const byte *pk, const byte *sk)
{
    flagstone_key key;
    if (flagstone_box_key_init(&key, sk, pk) != FLAGSTONE_OK) {
        return -1;
    }
    memcpy(k, key.bytes, KEY_LEN);
    flagstone_key_wipe(&key);
    return 0;
}

/* True, unless it ends the program. */
static bool fits(length len, size_t extra)
{
    return shim_size(len, extra) == len;
}

/* Returns the result of `call`, which uses the shared key `k`, or -1 for a bad length or `pk`. */
#define RETURN_WITH_SHARED_KEY(length_is_good, call)                                        \
    byte k[KEY_LEN];                                                                        \
    const int result = (length_is_good) && crypto_box_beforenm(k, pk, sk) == 0 ? call : -1; \
    flagstone_wipe(k, KEY_LEN);                                                             \
    return result

int crypto_box(byte *c, const byte *m, length mlen, const byte *n, const byte *pk, const byte *sk)
{
    RETURN_WITH_SHARED_KEY(mlen >= ZERO_LEN, crypto_secretbox(c, m, mlen, n, k));
}

int crypto_box_open(byte *m, const byte *c, length clen, const byte *n, const byte *pk,
                    const byte *sk)
{
    RETURN_WITH_SHARED_KEY(clen >= ZERO_LEN, crypto_secretbox_open(m, c, clen, n, k));
}

int crypto_box_easy(byte *c, const byte *m, length mlen, const byte *n, const byte *pk,
                    const byte *sk)
{
    RETURN_WITH_SHARED_KEY(fits(mlen, TAG_LEN), crypto_secretbox_easy(c, m, mlen, n, k));
}

int crypto_box_open_easy(byte *m, const byte *c, length clen, const byte *n, const byte *pk,
                         const byte *sk)
{
    RETURN_WITH_SHARED_KEY(clen >= TAG_LEN, crypto_secretbox_open_easy(m, c, clen, n, k));
}

int crypto_box_detached(byte *c, byte *mac, const byte *m, length mlen, const byte *n,
                        const byte *pk, const byte *sk)
{
    RETURN_WITH_SHARED_KEY(fits(mlen, 0), crypto_secretbox_detached(c, mac, m, mlen, n, k));
}

int crypto_box_open_detached(byte *m, const byte *c, const byte *mac, length clen, const byte *n,
                             const byte *pk, const byte *sk)
{
    RETURN_WITH_SHARED_KEY(fits(clen, 0), crypto_secretbox_open_detached(m, c, mac, clen, n, k));
}

/* Once the key is shared, a box is a secretbox. */
ALIAS(crypto_secretbox, crypto_box_afternm);
ALIAS(crypto_secretbox_open, crypto_box_open_afternm);
ALIAS(crypto_secretbox_easy, crypto_box_easy_afternm);
ALIAS(crypto_secretbox_open_easy, crypto_box_open_easy_afternm);
ALIAS(crypto_secretbox_detached, crypto_box_detached_afternm);
ALIAS(crypto_secretbox_open_detached, crypto_box_open_detached_afternm);

ALIAS(crypto_box, crypto_box_curve25519xsalsa20poly1305);
ALIAS(crypto_box_open, crypto_box_curve25519xsalsa20poly1305_open);
ALIAS(crypto_box_keypair, crypto_box_curve25519xsalsa20poly1305_keypair);
ALIAS(crypto_box_beforenm, crypto_box_curve25519xsalsa20poly1305_beforenm);
ALIAS(crypto_secretbox, crypto_box_curve25519xsalsa20poly1305_afternm);
ALIAS(crypto_secretbox_open, crypto_box_curve25519xsalsa20poly1305_open_afternm);
