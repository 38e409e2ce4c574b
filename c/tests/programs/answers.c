/*
 * Known answers, for any target: it needs no C library. main returns 0, or the number of the check
 * that failed. Define KERNEL as the FLAGSTONE_KERNEL_* that must run.
 *
 * A fingerprint covers every output of a sweep. The native kernels give the same ones, and the
 * tests in ../c compare those kernels with ring, libsodium and Wycheproof.
 */
#include "flagstone.h"

enum { LONGEST = 16385, ROOM = LONGEST + 64 };

static uint8_t plain[ROOM], sealed[ROOM], opened[ROOM];
static const uint8_t *const secret = plain + 1, *const nonce = plain + 35, *const ad = plain + 61;
static flagstone_key key;
static uint32_t fingerprint;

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
    return flagstone_kernel() == KERNEL;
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
           flagstone_secretbox_seal(&key, nonce, NULL, 0, sealed, 16) == 0 &&
           flagstone_secretbox_open(&key, nonce, sealed, 16, NULL, 0) == 0;
}

static bool output_may_overlap_its_text(void)
{
    static const int shifts[] = {-70, -16, -1, 0, 1, 16, 70};
    uint8_t *const text = opened + 100;
    for (size_t i = 0; i < 3 * 7; i++) {
        uint8_t *const box = text + shifts[i % 7];
        for (size_t j = 0; j < 600; j++) {
            text[j] = plain[j];
        }
        int32_t status;
        if (i / 7 == 0) {
            status = flagstone_seal(&key, nonce, ad, 5, text, 600, box, 616);
            status |= flagstone_open(&key, nonce, ad, 5, box, 616, text, 600);
        } else if (i / 7 == 1) {
            status = flagstone_xchacha_seal(&key, nonce, ad, 5, text, 600, box, 616);
            status |= flagstone_xchacha_open(&key, nonce, ad, 5, box, 616, text, 600);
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
static bool aead(size_t len, bool extended)
{
    const uint8_t *const text = plain + ROOM - len;
    uint8_t *const box = sealed + ROOM - len - 16, *const out = opened + ROOM - len;
    int32_t (*const open)(const flagstone_key *, const uint8_t *, const uint8_t *, size_t,
                          const uint8_t *, size_t, uint8_t *, size_t) =
        extended ? flagstone_xchacha_open : flagstone_open;
    const size_t ad_len = len * 7 % 500;
    if ((extended ? flagstone_xchacha_seal : flagstone_seal)(&key, nonce, ad, ad_len, text, len, box, len + 16) != 0 ||
        open(&key, nonce, ad, ad_len, box, len + 16, out, len) != 0 || !same(out, text, len)) {
        return false;
    }
    note(box, len + 16);
    box[len / 2] ^= 1;
    const int32_t status = open(&key, nonce, ad, ad_len, box, len + 16, out, len);
    note(out, len);
    return status == FLAGSTONE_ERROR_BAD_TAG;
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
    flagstone_tls_key_init(&sender, version, secret, nonce, 0x0102030405060708 + (uint64_t)len);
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

static bool sweep(void)
{
    for (size_t len = 0; len <= LONGEST; len = len < 300 ? len + 1 : len < 2200 ? len + 19 : len < 16383 ? 16383 : len + 1) {
        if (!aead(len, false) || !aead(len, true) || !secretbox(len) ||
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
        {boxes, 0xd2a05e2e},
        {sweep, 0xd0aba83b},
    };
    uint32_t state = 1;
    for (size_t i = 0; i < ROOM; i++) {
        state = state * 1664525u + 1013904223u;
        plain[i] = (uint8_t)(state >> 24);
    }
    flagstone_key_init(&key, secret);
    for (size_t i = 0; i < sizeof checks / sizeof checks[0]; i++) {
        fingerprint = 0;
        if (!checks[i].passes() || fingerprint != checks[i].fingerprint) {
            return (int)i + 1;
        }
    }
    return 0;
}
