/* Intel's ipsec-mb behind the calls of flagstone.h, by its job API and by its direct calls. */

#include <intel-ipsec-mb.h>
#include <string.h>

typedef struct {
    IMB_MGR *manager;
    uint8_t bytes[32];
    int is_long;
    _Alignas(64) struct gcm_key_data gcm;
} peer_key;

void peer_key_init(peer_key *key, const uint8_t bytes[32])
{
    key->manager = alloc_mb_mgr(0);
    init_mb_mgr_auto(key->manager, NULL);
    memcpy(key->bytes, bytes, 32);
}

static inline int run(peer_key *key, int sealing, const uint8_t *nonce, const uint8_t *ad,
                      size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    IMB_JOB *job = IMB_GET_NEXT_JOB(key->manager);
    job->cipher_mode = IMB_CIPHER_CHACHA20_POLY1305;
    job->hash_alg = IMB_AUTH_CHACHA20_POLY1305;
    job->cipher_direction = sealing ? IMB_DIR_ENCRYPT : IMB_DIR_DECRYPT;
    job->chain_order = sealing ? IMB_ORDER_CIPHER_HASH : IMB_ORDER_HASH_CIPHER;
    job->enc_keys = job->dec_keys = key->bytes;
    job->key_len_in_bytes = 32;
    job->iv = nonce;
    job->iv_len_in_bytes = 12;
    job->u.CHACHA20_POLY1305.aad = ad;
    job->u.CHACHA20_POLY1305.aad_len_in_bytes = ad_len;
    job->src = job->dst = text;
    job->cipher_start_src_offset_in_bytes = job->hash_start_src_offset_in_bytes = 0;
    job->msg_len_to_cipher_in_bytes = job->msg_len_to_hash_in_bytes = len;
    job->auth_tag_output = tag;
    job->auth_tag_output_len_in_bytes = 16;
    job = IMB_SUBMIT_JOB_NOCHECK(key->manager);
    return job == NULL || job->status != IMB_STATUS_COMPLETED;
}

int peer_seal_in_place_detached(peer_key *key, const uint8_t *nonce, const uint8_t *ad,
                                size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    return run(key, 1, nonce, ad, ad_len, text, len, tag);
}

int peer_open_in_place_detached(peer_key *key, const uint8_t *nonce, const uint8_t *ad,
                                size_t ad_len, uint8_t *text, size_t len, const uint8_t *tag)
{
    uint8_t expected[16];
    return run(key, 0, nonce, ad, ad_len, text, len, expected) || memcmp(expected, tag, 16) != 0;
}

void peer_direct_key_init(peer_key *key, const uint8_t bytes[32])
{
    peer_key_init(key, bytes);
}

int peer_direct_seal_in_place_detached(peer_key *key, const uint8_t *nonce, const uint8_t *ad,
                                       size_t ad_len, uint8_t *text, size_t len, uint8_t *tag)
{
    struct chacha20_poly1305_context_data context;
    IMB_CHACHA20_POLY1305_INIT(key->manager, key->bytes, &context, nonce, ad, ad_len);
    IMB_CHACHA20_POLY1305_ENC_UPDATE(key->manager, key->bytes, &context, text, text, len);
    IMB_CHACHA20_POLY1305_ENC_FINALIZE(key->manager, &context, tag, 16);
    return 0;
}

int peer_direct_open_in_place_detached(peer_key *key, const uint8_t *nonce, const uint8_t *ad,
                                       size_t ad_len, uint8_t *text, size_t len, const uint8_t *tag)
{
    struct chacha20_poly1305_context_data context;
    uint8_t expected[16];
    IMB_CHACHA20_POLY1305_INIT(key->manager, key->bytes, &context, nonce, ad, ad_len);
    IMB_CHACHA20_POLY1305_DEC_UPDATE(key->manager, key->bytes, &context, text, text, len);
    IMB_CHACHA20_POLY1305_DEC_FINALIZE(key->manager, &context, expected, 16);
    return memcmp(expected, tag, 16) != 0;
}

int peer_direct_aes_gcm_key_init(peer_key *key, const uint8_t *bytes, size_t len)
{
    key->manager = alloc_mb_mgr(0);
    init_mb_mgr_auto(key->manager, NULL);
    key->is_long = len == 32;
    (key->is_long ? key->manager->gcm256_pre : key->manager->gcm128_pre)(bytes, &key->gcm);
    return 0;
}

int peer_direct_aes_gcm_seal_in_place_detached(peer_key *key, const uint8_t *nonce,
                                               const uint8_t *ad, size_t ad_len, uint8_t *text,
                                               size_t len, uint8_t *tag)
{
    struct gcm_context_data context;
    aes_gcm_enc_dec_t seal = key->is_long ? key->manager->gcm256_enc : key->manager->gcm128_enc;
    seal(&key->gcm, &context, text, text, len, nonce, ad, ad_len, tag, 16);
    return 0;
}

int peer_direct_aes_gcm_open_in_place_detached(peer_key *key, const uint8_t *nonce,
                                               const uint8_t *ad, size_t ad_len, uint8_t *text,
                                               size_t len, const uint8_t *tag)
{
    struct gcm_context_data context;
    uint8_t expected[16];
    aes_gcm_enc_dec_t open = key->is_long ? key->manager->gcm256_dec : key->manager->gcm128_dec;
    open(&key->gcm, &context, text, text, len, nonce, ad, ad_len, expected, 16);
    return memcmp(expected, tag, 16) != 0;
}
