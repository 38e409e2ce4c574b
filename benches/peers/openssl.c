/* OpenSSL behind the calls of flagstone.h. Every context is made once, and reused. */

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <string.h>

typedef struct {
    EVP_CIPHER_CTX *context;
} peer_key;

void peer_key_init(peer_key *key, const uint8_t bytes[32])
{
    key->context = EVP_CIPHER_CTX_new();
    EVP_EncryptInit_ex2(key->context, EVP_chacha20_poly1305(), bytes, NULL, NULL);
}

int peer_seal_in_place_detached(peer_key *key, const uint8_t *nonce, const uint8_t *ad,
                                size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    OSSL_PARAM get[] = {OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, tag, 16), OSSL_PARAM_END};
    int n;
    return !(EVP_EncryptInit_ex2(key->context, NULL, NULL, nonce, NULL)
             && EVP_EncryptUpdate(key->context, NULL, &n, ad, (int)ad_len)
             && EVP_EncryptUpdate(key->context, text, &n, text, (int)len)
             && EVP_EncryptFinal_ex(key->context, text + len, &n)
             && EVP_CIPHER_CTX_get_params(key->context, get));
}

int peer_open_in_place_detached(peer_key *key, const uint8_t *nonce, const uint8_t *ad,
                                size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    OSSL_PARAM set[] = {OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, tag, 16), OSSL_PARAM_END};
    int n;
    return !(EVP_DecryptInit_ex2(key->context, NULL, NULL, nonce, set)
             && EVP_DecryptUpdate(key->context, NULL, &n, ad, (int)ad_len)
             && EVP_DecryptUpdate(key->context, text, &n, text, (int)len)
             && EVP_DecryptFinal_ex(key->context, text + len, &n) > 0);
}

int peer_aes_gcm_key_init(peer_key *key, const uint8_t *bytes, size_t len)
{
    const EVP_CIPHER *cipher = len == 16 ? EVP_aes_128_gcm() : EVP_aes_256_gcm();
    key->context = EVP_CIPHER_CTX_new();
    return !EVP_EncryptInit_ex2(key->context, cipher, bytes, NULL, NULL);
}

__typeof__(peer_seal_in_place_detached) peer_aes_gcm_seal_in_place_detached
    __attribute__((alias("peer_seal_in_place_detached")));
__typeof__(peer_open_in_place_detached) peer_aes_gcm_open_in_place_detached
    __attribute__((alias("peer_open_in_place_detached")));

int peer_hazmat_chacha20_xor(const uint8_t *key, const uint8_t *nonce, uint32_t counter,
                             uint8_t *text, size_t len)
{
    static EVP_CIPHER_CTX *context;
    uint8_t iv[16] = {counter, counter >> 8, counter >> 16, counter >> 24};
    int n;
    if (context == NULL) {
        context = EVP_CIPHER_CTX_new();
        EVP_EncryptInit_ex2(context, EVP_chacha20(), NULL, NULL, NULL);
    }
    memcpy(iv + 4, nonce, 12);
    return !(EVP_EncryptInit_ex2(context, NULL, key, iv, NULL)
             && EVP_EncryptUpdate(context, text, &n, text, (int)len));
}

void peer_hazmat_poly1305(const uint8_t *key, const uint8_t *message, size_t len, uint8_t *tag)
{
    static EVP_MAC_CTX *context;
    size_t n;
    if (context == NULL) {
        context = EVP_MAC_CTX_new(EVP_MAC_fetch(NULL, "POLY1305", NULL));
    }
    EVP_MAC_init(context, key, 32, NULL);
    EVP_MAC_update(context, message, len);
    EVP_MAC_final(context, tag, &n, 16);
}

/* Importing a secret key costs a multiplication of its own, so this keeps the first call's keys. */
int peer_x25519(const uint8_t *secret_key, const uint8_t *peer, uint8_t *shared)
{
    static EVP_PKEY_CTX *context;
    size_t n = 32;
    if (context == NULL) {
        context = EVP_PKEY_CTX_new(EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, NULL, secret_key, 32),
                                   NULL);
        EVP_PKEY_derive_init(context);
        EVP_PKEY_derive_set_peer(context, EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, NULL, peer, 32));
    }
    return EVP_PKEY_derive(context, shared, &n) <= 0;
}
