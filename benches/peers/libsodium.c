/* libsodium behind the calls of flagstone.h. */

#include <sodium.h>
#include <string.h>

/* libsodium picks its vector code here. */
__attribute__((constructor)) static void init(void)
{
    if (sodium_init() < 0) {
        abort();
    }
}

void peer_key_init(uint8_t *key, const uint8_t *bytes)
{
    memcpy(key, bytes, 32);
}

int peer_seal_in_place_detached(const uint8_t *key, const uint8_t *nonce, const uint8_t *ad,
                                size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    return crypto_aead_chacha20poly1305_ietf_encrypt_detached(text, tag, NULL, text, len, ad, ad_len,
                                                              NULL, nonce, key);
}

int peer_open_in_place_detached(const uint8_t *key, const uint8_t *nonce, const uint8_t *ad,
                                size_t ad_len, uint8_t *text, size_t len, const uint8_t *tag)
{
    return crypto_aead_chacha20poly1305_ietf_decrypt_detached(text, NULL, text, len, tag, ad, ad_len,
                                                              nonce, key);
}

typedef crypto_aead_aes256gcm_state gcm_key;

/* libsodium has only AES-256-GCM. */
int peer_aes_gcm_key_init(gcm_key *key, const uint8_t *bytes, size_t len)
{
    return len != 32 || !crypto_aead_aes256gcm_is_available() ||
           crypto_aead_aes256gcm_beforenm(key, bytes);
}

int peer_aes_gcm_seal_in_place_detached(const gcm_key *key, const uint8_t *nonce, const uint8_t *ad,
                                        size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    return crypto_aead_aes256gcm_encrypt_detached_afternm(text, tag, NULL, text, len, ad, ad_len,
                                                          NULL, nonce, key);
}

int peer_aes_gcm_open_in_place_detached(const gcm_key *key, const uint8_t *nonce, const uint8_t *ad,
                                        size_t ad_len, uint8_t *text, size_t len, const uint8_t *tag)
{
    return crypto_aead_aes256gcm_decrypt_detached_afternm(text, NULL, text, len, tag, ad, ad_len,
                                                          nonce, key);
}

int peer_hazmat_chacha20_xor(const uint8_t *key, const uint8_t *nonce, uint32_t counter,
                             uint8_t *text, size_t len)
{
    return crypto_stream_chacha20_ietf_xor_ic(text, text, len, nonce, counter, key);
}

void peer_hazmat_salsa20_xor(const uint8_t *key, const uint8_t *nonce, uint64_t counter,
                             uint8_t *text, size_t len)
{
    crypto_stream_salsa20_xor_ic(text, text, len, nonce, counter, key);
}

void peer_hazmat_poly1305(const uint8_t *key, const uint8_t *message, size_t len, uint8_t *tag)
{
    crypto_onetimeauth_poly1305(tag, message, len, key);
}

int peer_x25519(const uint8_t *secret_key, const uint8_t *peer, uint8_t *shared)
{
    return crypto_scalarmult(shared, secret_key, peer);
}

int peer_box_key_init(uint8_t *key, const uint8_t *secret_key, const uint8_t *peer)
{
    return crypto_box_beforenm(key, peer, secret_key);
}

int peer_secretbox_seal_detached(const uint8_t *key, const uint8_t *nonce, const uint8_t *plaintext,
                                 size_t len, uint8_t *out, size_t out_len, uint8_t *tag)
{
    return out_len < len || crypto_secretbox_detached(out, tag, plaintext, len, nonce, key);
}
