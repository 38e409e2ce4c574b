/* The functions that give each construction's sizes and name, and make its keys. */
#include "shim.h"

#define SIZE(name, value) \
    size_t name(void)     \
    {                     \
        return value;     \
    }

#define PRIMITIVE(name, text)          \
    const char *name##_primitive(void) \
    {                                  \
        return text;                   \
    }

#define KEY(name)                                          \
    SIZE(name##_keybytes, FLAGSTONE_KEY_LEN)               \
    void name##_keygen(unsigned char k[FLAGSTONE_KEY_LEN]) \
    {                                                      \
        randombytes_buf(k, FLAGSTONE_KEY_LEN);             \
    }

#define AT_MOST(a, b) ((a) < (b) ? (size_t)(a) : (size_t)(b))

#define AEAD(name, nonce_len, longest) \
    KEY(name)                          \
    SIZE(name##_npubbytes, nonce_len)  \
    SIZE(name##_nsecbytes, 0)          \
    SIZE(name##_abytes, 16)            \
    SIZE(name##_messagebytes_max, longest)

#define STREAM(name, nonce_len, longest) \
    KEY(name)                            \
    SIZE(name##_noncebytes, nonce_len)   \
    SIZE(name##_messagebytes_max, longest)

#define SEALED(name)              \
    SIZE(name##_noncebytes, 24)   \
    SIZE(name##_macbytes, 16)     \
    SIZE(name##_zerobytes, 32)    \
    SIZE(name##_boxzerobytes, 16) \
    SIZE(name##_messagebytes_max, SIZE_MAX - 16)

#define BOX(name)                   \
    SEALED(name)                    \
    SIZE(name##_publickeybytes, 32) \
    SIZE(name##_secretkeybytes, 32) \
    SIZE(name##_beforenmbytes, 32)

AEAD(crypto_aead_chacha20poly1305_ietf, 12, AT_MOST(SIZE_MAX - 16, SHIM_MAX_STREAM_LEN - 64))
AEAD(crypto_aead_xchacha20poly1305_ietf, 24, SIZE_MAX - 16)

STREAM(crypto_stream, 24, SIZE_MAX)
STREAM(crypto_stream_xsalsa20, 24, SIZE_MAX)
STREAM(crypto_stream_salsa20, 8, SIZE_MAX)
STREAM(crypto_stream_chacha20, 8, SIZE_MAX)
STREAM(crypto_stream_chacha20_ietf, 12, AT_MOST(SIZE_MAX, SHIM_MAX_STREAM_LEN))
STREAM(crypto_stream_xchacha20, 24, SIZE_MAX)
PRIMITIVE(crypto_stream, "xsalsa20")

KEY(crypto_secretbox)
KEY(crypto_secretbox_xsalsa20poly1305)
SEALED(crypto_secretbox)
SEALED(crypto_secretbox_xsalsa20poly1305)
PRIMITIVE(crypto_secretbox, "xsalsa20poly1305")

BOX(crypto_box)
BOX(crypto_box_curve25519xsalsa20poly1305)
PRIMITIVE(crypto_box, "curve25519xsalsa20poly1305")

KEY(crypto_onetimeauth)
KEY(crypto_onetimeauth_poly1305)
SIZE(crypto_onetimeauth_bytes, 16)
SIZE(crypto_onetimeauth_poly1305_bytes, 16)
PRIMITIVE(crypto_onetimeauth, "poly1305")

SIZE(crypto_scalarmult_bytes, 32)
SIZE(crypto_scalarmult_scalarbytes, 32)
SIZE(crypto_scalarmult_curve25519_bytes, 32)
SIZE(crypto_scalarmult_curve25519_scalarbytes, 32)
PRIMITIVE(crypto_scalarmult, "curve25519")

SIZE(crypto_verify_16_bytes, 16)
SIZE(crypto_verify_32_bytes, 32)
SIZE(crypto_verify_64_bytes, 64)
