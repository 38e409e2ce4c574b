/*
 * Known answers, for any target: it needs no C library. main returns 0, or the number of the check
 * that failed. Define KERNEL and AES_KERNEL as the FLAGSTONE_KERNEL_* that must run.
 *
 * A fingerprint covers every output of a sweep. The native kernels give the same ones, and the
 * tests in ../c compare those kernels with ring, libsodium and Wycheproof.
 */
#include "flagstone.h"

enum { LONGEST = 16385, ROOM = LONGEST + 64 };

static uint8_t plain[ROOM], sealed[ROOM], opened[ROOM];
static const uint8_t *const secret = plain + 1, *const nonce = plain + 35, *const ad = plain + 61;
static flagstone_key key;
static flagstone_aes_gcm_key aes_128, aes_256;
static uint32_t fingerprint;

enum cipher { CHACHA, XCHACHA, AES_128, AES_256, SECRETBOX };

/* Calls flagstone_seal or its kin, with this cipher's key and the first `ad_len` bytes of `ad`. */
#define AEAD(cipher, name, ad_len, ...)                                                \
    ((cipher) == CHACHA    ? flagstone_##name(&key, nonce, ad, ad_len, __VA_ARGS__)     \
     : (cipher) == XCHACHA ? flagstone_xchacha_##name(&key, nonce, ad, ad_len, __VA_ARGS__) \
                           : flagstone_aes_gcm_##name((cipher) == AES_128 ? &aes_128 : &aes_256, \
                                                      nonce, ad, ad_len, __VA_ARGS__))

static bool same(const uint8_t *a, const void *b, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        if (a[i] != ((const uint8_t *)b)[i]) {
            return false;
        }
    }
    return true;
}

/* FNV-1a. */
static void note(const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        fingerprint = (fingerprint ^ bytes[i]) * 16777619u;
    }
}

static bool right_kernel(void)
{
    return flagstone_kernel() == KERNEL && flagstone_aes_kernel() == AES_KERNEL;
}

/* RFC 8439, section 2.8.2. */
static bool rfc_8439(void)
{
    static const uint8_t text[] = "Ladies and Gentlemen of the class of '99: If I could offer you "
                                  "only one tip for the future, sunscreen would be it.";
    static const uint8_t iv[] = "\x07\0\0\0@ABCDEFG", header[] = "PQRS\xc0\xc1\xc2\xc3\xc4\xc5\xc6\xc7";
    uint8_t bytes[32];
    flagstone_key rfc_key;
    for (size_t i = 0; i < 32; i++) {
        bytes[i] = (uint8_t)(0x80 + i);
    }
    flagstone_key_init(&rfc_key, bytes);
    return flagstone_seal(&rfc_key, iv, header, 12, text, 114, sealed, ROOM) == 0 &&
           same(sealed, "\xd3\x1a\x8d\x34\x64\x8e\x60\xdb", 8) &&
           same(sealed + 114, "\x1a\xe1\x0b\x59\x4f\x09\xe2\x6a\x7e\x90\x2e\xcb\xd0\x60\x06\x91", 16);
}

/* Test cases 2 and 14 of McGrew and Viega's GCM, whose inputs are all zeros. */
static bool gcm_examples(void)
{
    static const uint8_t zeros[32];
    flagstone_aes_gcm_key gcm;
    return flagstone_aes_gcm_key_init(&gcm, zeros, 16) == 0 &&
           flagstone_aes_gcm_seal(&gcm, zeros, NULL, 0, zeros, 16, sealed, 32) == 0 &&
           same(sealed, "\x03\x88\xda\xce\x60\xb6\xa3\x92\xf3\x28\xc2\xb9\x71\xb2\xfe\x78"
                        "\xab\x6e\x47\xd4\x2c\xec\x13\xbd\xf5\x3a\x67\xb2\x12\x57\xbd\xdf", 32) &&
           flagstone_aes_gcm_key_init(&gcm, zeros, 32) == 0 &&
           flagstone_aes_gcm_seal(&gcm, zeros, NULL, 0, zeros, 16, sealed, 32) == 0 &&
           same(sealed, "\xce\xa7\x40\x3d\x4d\x60\x6b\x6e\x07\x4e\xc5\xd3\xba\xf3\x9d\x18"
                        "\xd0\xd1\xc8\xa7\x99\x99\x6b\xf0\x26\x5b\x98\xb5\xd4\x8a\xb9\x19", 32);
}

/* RFC 7748, section 5.2: the first iteration. */
static bool rfc_7748(void)
{
    static const uint8_t nine[32] = {9};
    return flagstone_x25519(nine, nine, opened) == 0 &&
           same(opened, "\x42\x2c\x8e\x7a\x62\x27\xd7\xbc\xa1\x35\x0b\x3e\x2b\xb7\x27\x9f"
                        "\x78\x97\xb8\x7b\xb6\x85\x4b\x78\x3c\x60\xe8\x03\x11\xae\x30\x79", 32);
}

static bool boxes(void)
{
    flagstone_key shared;
    for (size_t i = 0; i < 8; i++) {
        flagstone_x25519_public_key(plain + i, opened);
        note(opened, 32);
        if (flagstone_box_key_init(&shared, plain + 100 * i, plain + 77 * i) != 0 ||
            flagstone_secretbox_seal(&shared, nonce, plain, 9, sealed, ROOM) != 0) {
            return false;
        }
        note(sealed, 25);
    }
    flagstone_wipe(opened, 32);
    return flagstone_box_key_init(&shared, secret, opened) == FLAGSTONE_ERROR_WEAK_PUBLIC_KEY;
}

static bool misuse_is_refused(void)
{
    flagstone_key wiped = key;
    flagstone_key_wipe(&wiped);
    return flagstone_seal(&wiped, nonce, ad, 1, plain, 1, sealed, ROOM) == FLAGSTONE_ERROR_NO_KEY &&
           flagstone_seal(&key, nonce, ad, 1, plain, 1, sealed, 16) == FLAGSTONE_ERROR_BUFFER_TOO_SMALL &&
           flagstone_seal(&key, nonce, ad, 1, plain, SIZE_MAX / 2, sealed, 9) == FLAGSTONE_ERROR_BUFFER_TOO_SMALL &&
           flagstone_open(&key, nonce, ad, 1, plain, 20, opened, 3) == FLAGSTONE_ERROR_BUFFER_TOO_SMALL &&
           flagstone_open(&key, nonce, ad, 1, plain, 15, opened, ROOM) == FLAGSTONE_ERROR_BAD_TAG &&
           flagstone_hazmat_chacha20_xor(secret, nonce, UINT32_MAX, opened, 65) == FLAGSTONE_ERROR_TEXT_TOO_LONG;
}

static bool is_no_key(const flagstone_aes_gcm_key *gcm)
{
    const int32_t none = FLAGSTONE_ERROR_NO_KEY;
    return flagstone_aes_gcm_seal(gcm, nonce, ad, 1, plain, 1, sealed, ROOM) == none &&
           flagstone_aes_gcm_open(gcm, nonce, ad, 1, plain, 20, opened, ROOM) == none &&
           flagstone_aes_gcm_seal_in_place_detached(gcm, nonce, ad, 1, opened, 1, sealed) == none &&
           flagstone_aes_gcm_open_in_place_detached(gcm, nonce, ad, 1, opened, 1, sealed) == none &&
           flagstone_aes_gcm_verify(gcm, nonce, ad, 1, opened, 1, sealed) == none;
}

static bool aes_misuse_is_refused(void)
{
    static const flagstone_aes_gcm_key zeroed;
    flagstone_aes_gcm_key gcm;
    for (size_t len = 0; len <= 64; len++) {
        gcm = aes_256;
        const int32_t status = flagstone_aes_gcm_key_init(&gcm, len ? plain + ROOM - len : NULL, len);
        if (len == 16 || len == 32 ? status != 0 || is_no_key(&gcm)
                                   : status != FLAGSTONE_ERROR_BAD_ARGUMENT || !is_no_key(&gcm)) {
            return false;
        }
    }
    gcm = aes_128;
    flagstone_aes_gcm_key_wipe(&gcm);
#if SIZE_MAX > UINT32_MAX
    /* The first length that would wrap the counter is refused before any byte is touched. */
    const size_t too_long = ((size_t)1 << 36) - 31;
    if (AEAD(AES_128, seal_in_place_detached, 1, opened, too_long, sealed) != FLAGSTONE_ERROR_TEXT_TOO_LONG ||
        AEAD(AES_256, open_in_place_detached, 1, opened, too_long, sealed) != FLAGSTONE_ERROR_TEXT_TOO_LONG ||
        AEAD(AES_256, verify, 1, opened, too_long, sealed) != FLAGSTONE_ERROR_TEXT_TOO_LONG) {
        return false;
    }
#endif
    return is_no_key(&gcm) && is_no_key(&zeroed) &&
           AEAD(AES_128, seal, 1, plain, 1, sealed, 16) == FLAGSTONE_ERROR_BUFFER_TOO_SMALL &&
           AEAD(AES_128, open, 1, plain, 20, opened, 3) == FLAGSTONE_ERROR_BUFFER_TOO_SMALL &&
           AEAD(AES_128, open, 1, plain, 15, opened, ROOM) == FLAGSTONE_ERROR_BAD_TAG;
}

static bool empty_buffers_may_be_null(void)
{
    flagstone_wipe(NULL, 0);
    flagstone_hazmat_xsalsa20_xor(secret, nonce, 0, NULL, 0);
    flagstone_hazmat_xchacha20_xor(secret, nonce, 0, NULL, 0);
    flagstone_hazmat_poly1305(secret, NULL, 0, sealed);
    return flagstone_equal(NULL, 0, NULL, 0) &&
           flagstone_seal(&key, nonce, NULL, 0, NULL, 0, sealed, 16) == 0 &&
           flagstone_open(&key, nonce, NULL, 0, sealed, 16, NULL, 0) == 0 &&
           flagstone_seal_in_place_detached(&key, nonce, NULL, 0, NULL, 0, sealed) == 0 &&
           flagstone_aes_gcm_seal(&aes_128, nonce, NULL, 0, NULL, 0, sealed, 16) == 0 &&
           flagstone_aes_gcm_open(&aes_128, nonce, NULL, 0, sealed, 16, NULL, 0) == 0 &&
           flagstone_aes_gcm_seal_in_place_detached(&aes_256, nonce, NULL, 0, NULL, 0, sealed) == 0 &&
           flagstone_aes_gcm_verify(&aes_256, nonce, NULL, 0, NULL, 0, sealed) == 0 &&
           flagstone_aes_gcm_open_in_place_detached(&aes_256, nonce, NULL, 0, NULL, 0, sealed) == 0 &&
           flagstone_secretbox_seal(&key, nonce, NULL, 0, sealed, 16) == 0 &&
           flagstone_secretbox_open(&key, nonce, sealed, 16, NULL, 0) == 0;
}

static bool output_may_overlap_its_text(void)
{
    static const int shifts[] = {-70, -16, -1, 0, 1, 16, 70};
    uint8_t *const text = opened + 100;
    for (size_t i = 0; i < (SECRETBOX + 1) * 7; i++) {
        uint8_t *const box = text + shifts[i % 7];
        for (size_t j = 0; j < 600; j++) {
            text[j] = plain[j];
        }
        int32_t status;
        if (i / 7 != SECRETBOX) {
            status = AEAD(i / 7, seal, 5, text, 600, box, 616);
            status |= AEAD(i / 7, open, 5, box, 616, text, 600);
        } else {
            status = flagstone_secretbox_seal(&key, nonce, text, 600, box, 616);
            status |= flagstone_secretbox_open(&key, nonce, box, 616, text, 600);
        }
        if (status != 0 || !same(text, plain, 600)) {
            return false;
        }
    }
    return true;
}

/* Each buffer ends where its array does, so that a sanitizer sees an overrun. */
static bool aead(size_t len, enum cipher cipher)
{
    const uint8_t *const text = plain + ROOM - len;
    uint8_t *const box = sealed + ROOM - len - 16, *const out = opened + ROOM - len;
    const size_t ad_len = len * 7 % 500;
    if (AEAD(cipher, seal, ad_len, text, len, box, len + 16) != 0 ||
        AEAD(cipher, verify, ad_len, box, len, box + len) != 0 ||
        AEAD(cipher, open, ad_len, box, len + 16, out, len) != 0 || !same(out, text, len)) {
        return false;
    }
    note(box, len + 16);
    box[len / 2] ^= 1;
    const int32_t status = AEAD(cipher, open, ad_len, box, len + 16, out, len);
    note(out, len);
    return status == FLAGSTONE_ERROR_BAD_TAG;
}

/* Three passes, each cut in another way, against one call of flagstone_seal. */
static bool in_pieces(size_t len)
{
    const size_t first = len / 3, second = len - len / 5;
    flagstone_pieces pieces;
    uint8_t tag[16];
    for (size_t i = 0; i < len; i++) {
        opened[i] = plain[i];
    }
    return flagstone_seal(&key, nonce, ad, len % 19, plain, len, sealed, ROOM) == 0 &&
           flagstone_pieces_seal_start(&pieces, &key, nonce, ad, len % 19) == 0 &&
           flagstone_pieces_seal(&pieces, opened, first) == 0 &&
           flagstone_pieces_seal(&pieces, NULL, 0) == 0 &&
           flagstone_pieces_seal(&pieces, opened + first, len - first) == 0 &&
           flagstone_pieces_seal_finish(&pieces, tag) == 0 &&
           same(opened, sealed, len) && same(tag, sealed + len, 16) &&
           flagstone_pieces_check_start(&pieces, &key, nonce, ad, len % 19) == 0 &&
           flagstone_pieces_check(&pieces, opened, len) == 0 &&
           flagstone_pieces_check_finish(&pieces, tag) == 0 &&
           flagstone_pieces_open(&pieces, opened, second) == 0 &&
           flagstone_pieces_open(&pieces, opened + second, len - second + 1) == FLAGSTONE_ERROR_BAD_TAG &&
           flagstone_pieces_open(&pieces, opened + second, len - second) == 0 &&
           flagstone_pieces_open_finish(&pieces) == 0 && same(opened, plain, len);
}

static bool pieces_out_of_order_are_refused(void)
{
    static const flagstone_key no_key;
    const int32_t early = FLAGSTONE_ERROR_BAD_ARGUMENT, late = FLAGSTONE_ERROR_NO_KEY;
    flagstone_pieces pieces;
    uint8_t byte = 7, tag[16] = {0};
    return flagstone_pieces_check_start(&pieces, &key, nonce, NULL, 0) == 0 &&
           flagstone_pieces_check(&pieces, &byte, 1) == 0 &&
           flagstone_pieces_open(&pieces, &byte, 1) == early &&
           flagstone_pieces_seal(&pieces, &byte, 1) == early &&
           flagstone_pieces_seal_finish(&pieces, tag) == early &&
           flagstone_pieces_open_finish(&pieces) == early &&
           flagstone_pieces_check_finish(&pieces, tag) == FLAGSTONE_ERROR_BAD_TAG &&
           flagstone_pieces_check_finish(&pieces, tag) == late &&
           flagstone_pieces_open(&pieces, &byte, 1) == late &&
           flagstone_pieces_seal_start(&pieces, &key, nonce, NULL, 0) == 0 &&
           flagstone_pieces_check(&pieces, &byte, 1) == early &&
#if SIZE_MAX > UINT32_MAX
           flagstone_pieces_seal(&pieces, opened, ((size_t)1 << 38) - 63) == FLAGSTONE_ERROR_TEXT_TOO_LONG &&
#endif
           flagstone_pieces_seal_start(&pieces, &no_key, nonce, NULL, 0) == late &&
           flagstone_pieces_seal(&pieces, &byte, 1) == late && byte == 7 &&
           flagstone_pieces_seal_start(&pieces, &key, nonce, NULL, 0) == 0 &&
           flagstone_pieces_seal(&pieces, &byte, 1) == 0 &&
           flagstone_pieces_seal_finish(&pieces, tag) == 0 &&
           flagstone_pieces_seal(&pieces, &byte, 1) == late &&
           flagstone_pieces_check_start(&pieces, &key, nonce, NULL, 0) == 0 &&
           flagstone_pieces_check(&pieces, &byte, 1) == 0 &&
           flagstone_pieces_check_finish(&pieces, tag) == 0 &&
           flagstone_pieces_open_finish(&pieces) == FLAGSTONE_ERROR_BAD_TAG;
}

static bool secretbox(size_t len)
{
    const uint8_t *const text = plain + ROOM - len;
    uint8_t *const box = sealed + ROOM - len - 16, *const out = opened + ROOM - len;
    if (flagstone_secretbox_seal(&key, nonce, text, len, box, len + 16) != 0 ||
        flagstone_secretbox_open(&key, nonce, box, len + 16, out, len) != 0 ||
        !same(out, text, len)) {
        return false;
    }
    /* These counters carry into their high words. */
    flagstone_hazmat_salsa20_xor(secret, nonce, UINT32_MAX - 5, out, len);
    flagstone_hazmat_chacha20_original_xor(secret, nonce, UINT32_MAX - 5, out, len);
    note(out, len);
    note(box, len + 16);
    box[len / 2] ^= 1;
    return flagstone_secretbox_open(&key, nonce, box, len + 16, out, len) == FLAGSTONE_ERROR_BAD_TAG;
}

static bool record(size_t len, uint16_t version)
{
    const size_t padding = version == FLAGSTONE_TLS_1_3 && len < 16000 ? len % 9 : 0;
    flagstone_tls_key sender, receiver;
    size_t record_len, claimed_len, content_len;
    uint8_t type;
    if (flagstone_tls_key_init(&sender, version, secret, nonce, 0x0102030405060708 + (uint64_t)len) != 0) {
        return false;
    }
    receiver = sender;
    for (size_t i = 0; i < len; i++) {
        sealed[FLAGSTONE_TLS_HEADER_LEN + i] = plain[i];
    }
    const int32_t status = flagstone_tls_seal(&sender, 23, len, padding, sealed, ROOM, &record_len);
    if (len > FLAGSTONE_TLS_MAX_CONTENT_LEN) {
        return status == FLAGSTONE_ERROR_RECORD_OVERFLOW;
    }
    note(sealed, record_len);
    return status == 0 && flagstone_tls_record_len(&receiver, sealed, &claimed_len) == 0 &&
           flagstone_tls_open(&receiver, sealed, claimed_len, &type, &content_len) == 0 &&
           type == 23 && content_len == len && same(sealed + FLAGSTONE_TLS_HEADER_LEN, plain, len);
}

static bool aes_record(size_t len, uint16_t version, uint16_t cipher)
{
    const size_t key_len = cipher == FLAGSTONE_CIPHER_AES_128_GCM ? 16 : 32;
    flagstone_record_key sender, receiver;
    size_t record_len, content_len;
    uint8_t type;
    if (flagstone_record_key_init(&sender, version, cipher, secret, key_len, nonce, 12, len) != 0) {
        return false;
    }
    receiver = sender;
    uint8_t *const content = sealed + flagstone_record_content_offset(&sender);
    for (size_t i = 0; i < len; i++) {
        content[i] = plain[i];
    }
    const int32_t status = flagstone_record_seal(&sender, 23, len, 0, sealed, ROOM, &record_len);
    if (len > FLAGSTONE_TLS_MAX_CONTENT_LEN) {
        return status == FLAGSTONE_ERROR_RECORD_OVERFLOW;
    }
    note(sealed, record_len);
    return status == 0 &&
           flagstone_record_open(&receiver, sealed, record_len, &type, &content_len) == 0 &&
           type == 23 && content_len == len && same(content, plain, len);
}

static size_t next_length(size_t len)
{
    return len < 300 ? len + 1 : len < 2200 ? len + 19 : len < 16383 ? 16383 : len + 1;
}

static bool aes_sweep(void)
{
    for (size_t len = 0; len <= LONGEST; len = next_length(len)) {
        const uint16_t version = len % 2 ? FLAGSTONE_TLS_1_2 : FLAGSTONE_TLS_1_3;
        const uint16_t cipher = len % 4 < 2 ? FLAGSTONE_CIPHER_AES_128_GCM : FLAGSTONE_CIPHER_AES_256_GCM;
        if (!aead(len, AES_128) || !aead(len, AES_256) || !aes_record(len, version, cipher)) {
            return false;
        }
    }
    return true;
}

static bool sweep(void)
{
    for (size_t len = 0; len <= LONGEST; len = next_length(len)) {
        if (!aead(len, CHACHA) || !aead(len, XCHACHA) || !secretbox(len) || !in_pieces(len) ||
            !record(len, FLAGSTONE_TLS_1_2) || !record(len, FLAGSTONE_TLS_1_3)) {
            return false;
        }
    }
    return true;
}

int main(void)
{
    static const struct {
        bool (*passes)(void);
        uint32_t fingerprint;
    } checks[] = {
        {right_kernel, 0},
        {rfc_8439, 0},
        {rfc_7748, 0},
        {misuse_is_refused, 0},
        {empty_buffers_may_be_null, 0},
        {output_may_overlap_its_text, 0},
        {gcm_examples, 0},
        {aes_misuse_is_refused, 0},
        {aes_sweep, 0x4db3045f},
        {boxes, 0xd2a05e2e},
        {sweep, 0xd0aba83b},
        {pieces_out_of_order_are_refused, 0},
    };
    uint32_t state = 1;
    for (size_t i = 0; i < ROOM; i++) {
        state = state * 1664525u + 1013904223u;
        plain[i] = (uint8_t)(state >> 24);
    }
    flagstone_key_init(&key, secret);
    if (flagstone_aes_gcm_key_init(&aes_128, secret, 16) != 0 ||
        flagstone_aes_gcm_key_init(&aes_256, secret, 32) != 0) {
        return 100;
    }
    for (size_t i = 0; i < sizeof checks / sizeof checks[0]; i++) {
        fingerprint = 0;
        if (!checks[i].passes() || fingerprint != checks[i].fingerprint) {
            return (int)i + 1;
        }
    }
    return 0;
}
