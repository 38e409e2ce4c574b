/* Intel's ipsec-mb behind the calls of flagstone.h, through its job API. */

#include <intel-ipsec-mb.h>
#include <string.h>

typedef struct {
    IMB_MGR *manager;
    uint8_t bytes[32];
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
