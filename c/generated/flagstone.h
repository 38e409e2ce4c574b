/* Written by lowc from Rust. Change that, and not this file. */

/*
 * Flagstone 0.1.0: AES-GCM, ChaCha20-Poly1305, TLS record protection and NaCl.
 *
 * Copyright (c) The Flagstone developers. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * No function allocates, does I/O or needs set-up, and all may run on many threads at once.
 * A function that can fail returns FLAGSTONE_OK, which is 0, or a negative FLAGSTONE_ERROR_*.
 *
 * A pointer may be NULL only if its length is 0. An output may overlap the text that it is made
 * from; no other argument may overlap anything that the function writes.
 */

#ifndef FLAGSTONE_H
#define FLAGSTONE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The bytes in a nonce. */
#define FLAGSTONE_NONCE_LEN 12
/* The bytes in a tag. */
#define FLAGSTONE_TAG_LEN 16

/* The kernel that needs no vector instructions. */
#define FLAGSTONE_KERNEL_PORTABLE 0
/* The kernel for x86-64 with AVX2, BMI1 and BMI2. */
#define FLAGSTONE_KERNEL_AVX2 1
/* The kernel for x86-64 with AVX-512 F, VL, BW, DQ and IFMA. */
#define FLAGSTONE_KERNEL_AVX512 2
/* The kernel for little-endian AArch64. */
#define FLAGSTONE_KERNEL_NEON 3
/* The AES-GCM kernel for x86-64 with AES-NI, PCLMULQDQ and SSE4.1. */
#define FLAGSTONE_KERNEL_AESNI 4
/* The AES-GCM kernel for x86-64 with VAES, VPCLMULQDQ and AVX2. */
#define FLAGSTONE_KERNEL_VAES256 5
/* The AES-GCM kernel for x86-64 with VAES, VPCLMULQDQ and AVX-512 F, VL and BW. */
#define FLAGSTONE_KERNEL_VAES512 6
/* The AES-GCM kernel for little-endian AArch64 with AES and PMULL. */
#define FLAGSTONE_KERNEL_ARMAES 7

/* The bytes in a key. */
#define FLAGSTONE_KEY_LEN 32

/* AES-128-GCM, whose key has 16 bytes. Each cipher has the number of its TLS 1.3 suite. */
#define FLAGSTONE_CIPHER_AES_128_GCM 0x1301
/* AES-256-GCM, whose key has 32 bytes. */
#define FLAGSTONE_CIPHER_AES_256_GCM 0x1302
/* ChaCha20-Poly1305, whose key has 32 bytes. */
#define FLAGSTONE_CIPHER_CHACHA20_POLY1305 0x1303
/*
 * How many records one AES-GCM key seals: 2^24.5 (RFC 8446, section 5.5). Update the key or close
 * the connection before that, since the KeyUpdate or the alert needs a record too.
 */
#define FLAGSTONE_AES_GCM_RECORD_LIMIT 0x016a09e6

/* Success. */
#define FLAGSTONE_OK 0
/* The message was changed, or the key, nonce or associated data is wrong. */
#define FLAGSTONE_ERROR_BAD_TAG (-1)
/* The output has no room for the result. */
#define FLAGSTONE_ERROR_BUFFER_TOO_SMALL (-2)
/* The text would wrap the cipher's block counter. */
#define FLAGSTONE_ERROR_TEXT_TOO_LONG (-3)
/* The key was wiped, or is all zeros because it was never initialized. */
#define FLAGSTONE_ERROR_NO_KEY (-4)
/* An argument has a value that the function does not take. */
#define FLAGSTONE_ERROR_BAD_ARGUMENT (-5)
/* A TLS record, or the plaintext in it, is too long. */
#define FLAGSTONE_ERROR_RECORD_OVERFLOW (-6)
/* A TLS record has a type that is unknown or cannot be protected, or is empty and may not be. */
#define FLAGSTONE_ERROR_UNEXPECTED_RECORD (-7)
/* A TLS 1.2 record carries another version. */
#define FLAGSTONE_ERROR_RECORD_VERSION (-8)
/* A TLS key has used all its sequence numbers, or all that its cipher allows. */
#define FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED (-9)
/* An X25519 public key has low order, so the shared secret would be all zeros. */
#define FLAGSTONE_ERROR_WEAK_PUBLIC_KEY (-10)

/* TLS 1.2, with RFC 5288 and RFC 7905. */
#define FLAGSTONE_TLS_1_2 0x0303
/* TLS 1.3 (RFC 8446). */
#define FLAGSTONE_TLS_1_3 0x0304
/* The content type of ChangeCipherSpec, which only TLS 1.2 protects. */
#define FLAGSTONE_TLS_CHANGE_CIPHER_SPEC 20
/* The content type of alerts. */
#define FLAGSTONE_TLS_ALERT 21
/* The content type of handshake messages. */
#define FLAGSTONE_TLS_HANDSHAKE 22
/* The content type of the application's bytes. */
#define FLAGSTONE_TLS_APPLICATION_DATA 23
/* The bytes in a record's header. */
#define FLAGSTONE_TLS_HEADER_LEN 5
/* The most content that one record carries, with its padding. */
#define FLAGSTONE_TLS_MAX_CONTENT_LEN 16384
/* A buffer of this size holds any record. */
#define FLAGSTONE_TLS_MAX_RECORD_LEN 18437

/* The first part of the version. */
#define FLAGSTONE_VERSION_MAJOR 0
/* Its second part. */
#define FLAGSTONE_VERSION_MINOR 1
/* Its third part. */
#define FLAGSTONE_VERSION_PATCH 0
/* The version of this header as one number, for `#if`: 1.2.3 is 10203. */
#define FLAGSTONE_VERSION 100

/* The bytes in a nonce of XChaCha20-Poly1305, secretbox or box: enough to pick it at random. */
#define FLAGSTONE_XNONCE_LEN 24

/*
 * A secret key, which the caller allocates. Its fields are private, and its size never changes.
 * Use each key with only one of the AEAD, XChaCha20-Poly1305 and secretbox.
 */
typedef struct flagstone_key {
    uint8_t bytes[32];
    /* Keeps a wiped key from passing for the key of 32 zeros. */
    bool ready;
} flagstone_key;

/* As many powers of H as one kernel uses. Its owner must wipe it. */
typedef struct flagstone_powers {
    /* Highest first, so that they line up with the blocks of a message. */
    uint8_t powers[576];
    /* For Karatsuba's method: each power, XORed with its halves swapped. */
    uint8_t sums[576];
} flagstone_powers;

/* An `AesKernel`'s token. */
typedef enum {
    FLAGSTONE_AES_CHOICE_PORTABLE,
    FLAGSTONE_AES_CHOICE_AES_NI,
    FLAGSTONE_AES_CHOICE_VAES256,
    FLAGSTONE_AES_CHOICE_VAES512,
    FLAGSTONE_AES_CHOICE_ARM_AES,
} flagstone_aes_choice;

/* One implementation of AES-GCM that this CPU can run. All give the same results. */
typedef struct flagstone_kernel_aes_kernel {
    flagstone_aes_choice choice;
} flagstone_kernel_aes_kernel;

/* An expanded key. Its owner must wipe it. */
typedef struct flagstone_schedule {
    /* In the order of FIPS 197, or for the portable kernel in its own. */
    uint8_t round_keys[256];
    /* Whether the key has 256 bits. */
    bool is_long;
    flagstone_kernel_aes_kernel kernel;
} flagstone_schedule;

/* An expanded key. Its owner must wipe it. */
typedef struct flagstone_gcm {
    flagstone_powers hash;
    flagstone_schedule aes;
} flagstone_gcm;

/*
 * A key of the algorithm `A`, in the world `F`. It is wiped on drop.
 *
 * Most programs want one of its aliases: `Key`, `XKey`, `Aes128GcmKey` or `Aes256GcmKey`.
 *
 * A text may have 2^38 - 64 bytes with ChaCha20-Poly1305, and 2^36 - 32 with AES-GCM. A longer one
 * is `Error::TextTooLong`. Every error but `Error::BadTag` leaves the buffers unchanged.
 */
typedef struct flagstone_aead_key_aes_gcm_real {
    flagstone_gcm state;
} flagstone_aead_key_aes_gcm_real;

/*
 * An expanded AES-GCM key, which the caller allocates. Its fields are private, and its size never
 * changes. It is laid out for this CPU, so never store it or send it elsewhere.
 */
typedef struct flagstone_aes_gcm_key {
    flagstone_aead_key_aes_gcm_real key;
    bool ready;
} flagstone_aes_gcm_key;

/* A MAC between two pieces. No value of its fields can make a method fail. */
typedef struct flagstone_paused_mac {
    uint8_t key[32];
    uint64_t h[3];
    /* `h` as it was before the first piece. */
    uint64_t after_ad[3];
    /* The bytes past the last whole block. */
    uint8_t pending[16];
    uint64_t ad_len;
    uint64_t text_len;
} flagstone_paused_mac;

/* The state of one message, between two pieces. */
typedef struct flagstone_message {
    uint8_t key[32];
    uint8_t nonce[12];
    /* The tag that was accepted. */
    uint8_t tag[16];
    /* The most bytes that this pass takes. */
    uint64_t limit;
    flagstone_paused_mac mac;
} flagstone_message;

/*
 * A ChaCha20-Poly1305 message that is being sealed or opened in pieces of any length, which the
 * caller allocates. Its fields are private, and its size never changes. Never copy one.
 *
 * A call out of order is FLAGSTONE_ERROR_BAD_ARGUMENT, and one after the end is
 * FLAGSTONE_ERROR_NO_KEY. Neither changes anything.
 */
typedef struct flagstone_pieces {
    flagstone_message message;
    uint8_t stage;
} flagstone_pieces;

/*
 * The ChaCha20-Poly1305 key, IV and sequence number of one direction of a TLS connection, which the
 * caller allocates. Its fields are private, and its size never changes. Use each only to seal or
 * only to open, on one thread at a time, and never seal with a copy.
 */
typedef struct flagstone_tls_key {
    uint64_t sequence;
    uint16_t version;
    uint8_t iv[12];
    flagstone_key key;
} flagstone_tls_key;

/*
 * As flagstone_tls_key, for any cipher. An AES-GCM key is held expanded and laid out for this CPU,
 * so never store it or send it elsewhere.
 */
typedef struct flagstone_record_key {
    /* Its own key is ready only with ChaCha20-Poly1305. */
    flagstone_tls_key tls;
    flagstone_aes_gcm_key aes_gcm;
} flagstone_record_key;

/* Marks a result that it is a mistake to ignore. Define it as empty to get no warning. */
#ifndef FLAGSTONE_MUST_USE
#if defined(__GNUC__) || defined(__clang__)
#define FLAGSTONE_MUST_USE __attribute__((__warn_unused_result__))
#else
#define FLAGSTONE_MUST_USE
#endif
#endif

/* Takes what a parameter of type `void *` would. */
#ifdef __cplusplus
#define FLAGSTONE_ANY_BYTES(pointer) static_cast<uint8_t *>(static_cast<void *>(pointer))
#else
#define FLAGSTONE_ANY_BYTES(pointer) ((uint8_t *)(void *){pointer})
#endif

/*
 * Seals with ChaCha20-Poly1305 (RFC 8439). Never seal twice with one key and nonce.
 *
 * Writes the ciphertext and then the tag, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
 * start of `out`. On failure `out` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_seal(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                       size_t ad_len, const uint8_t *plaintext, size_t plaintext_len, uint8_t *out,
                       size_t out_len);

/*
 * Opens what flagstone_seal wrote.
 *
 * Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. If the tag is
 * bad, those bytes are set to zeros.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_open(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                       size_t ad_len, const uint8_t *sealed, size_t sealed_len, uint8_t *out,
                       size_t out_len);

/* Encrypts `text` in place, and writes the tag over it and `ad`. On failure both are unchanged. */
FLAGSTONE_MUST_USE
int32_t flagstone_seal_in_place_detached(const flagstone_key *key, const uint8_t nonce[12],
                                         const uint8_t *ad, size_t ad_len, uint8_t *text,
                                         size_t text_len, uint8_t tag[16]);

/* Checks `tag` and decrypts `text` in place. If the tag is bad, `text` is set to zeros. */
FLAGSTONE_MUST_USE
int32_t flagstone_open_in_place_detached(const flagstone_key *key, const uint8_t nonce[12],
                                         const uint8_t *ad, size_t ad_len, uint8_t *text,
                                         size_t text_len, const uint8_t tag[16]);

/* Checks `tag`, and gives no plaintext. */
FLAGSTONE_MUST_USE
int32_t flagstone_verify(const flagstone_key *key, const uint8_t nonce[12], const uint8_t *ad,
                         size_t ad_len, const uint8_t *ciphertext, size_t ciphertext_len,
                         const uint8_t tag[16]);

/*
 * Makes an AES-128-GCM key from 16 secret, random bytes, or an AES-256-GCM key from 32. Any other
 * length is FLAGSTONE_ERROR_BAD_ARGUMENT, and wipes the key.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_key_init(flagstone_aes_gcm_key *key, const uint8_t *bytes,
                                   size_t bytes_len);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_aes_gcm_key_wipe(flagstone_aes_gcm_key *key);

/* As flagstone_seal, with AES-GCM (SP 800-38D), whose text may have 2^36 - 32 bytes. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_seal(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                               const uint8_t *ad, size_t ad_len, const uint8_t *plaintext,
                               size_t plaintext_len, uint8_t *out, size_t out_len);

/* As flagstone_open, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_open(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                               const uint8_t *ad, size_t ad_len, const uint8_t *sealed,
                               size_t sealed_len, uint8_t *out, size_t out_len);

/* As flagstone_seal_in_place_detached, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_seal_in_place_detached(const flagstone_aes_gcm_key *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, uint8_t *text, size_t text_len,
                                                 uint8_t tag[16]);

/* As flagstone_open_in_place_detached, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_open_in_place_detached(const flagstone_aes_gcm_key *key,
                                                 const uint8_t nonce[12], const uint8_t *ad,
                                                 size_t ad_len, uint8_t *text, size_t text_len,
                                                 const uint8_t tag[16]);

/* As flagstone_verify, with AES-GCM. */
FLAGSTONE_MUST_USE
int32_t flagstone_aes_gcm_verify(const flagstone_aes_gcm_key *key, const uint8_t nonce[12],
                                 const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                                 size_t ciphertext_len, const uint8_t tag[16]);

/*
 * XORs `text` with ChaCha20's 64-byte blocks from `counter` on (RFC 8439, section 2.4). Like the
 * other streams, it authenticates nothing. If the counter would wrap, `text` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_hazmat_chacha20_xor(const uint8_t key[32], const uint8_t nonce[12],
                                      uint32_t counter, uint8_t *text, size_t text_len);

/* The original ChaCha20, whose nonce and counter have 64 bits each. The counter wraps around. */
void flagstone_hazmat_chacha20_original_xor(const uint8_t key[32], const uint8_t nonce[8],
                                            uint64_t counter, uint8_t *text, size_t text_len);

/* XChaCha20. The counter wraps around. */
void flagstone_hazmat_xchacha20_xor(const uint8_t key[32], const uint8_t nonce[24],
                                    uint64_t counter, uint8_t *text, size_t text_len);

/* Salsa20. The counter wraps around. */
void flagstone_hazmat_salsa20_xor(const uint8_t key[32], const uint8_t nonce[8], uint64_t counter,
                                  uint8_t *text, size_t text_len);

/* XSalsa20. The counter wraps around. */
void flagstone_hazmat_xsalsa20_xor(const uint8_t key[32], const uint8_t nonce[24], uint64_t counter,
                                   uint8_t *text, size_t text_len);

/*
 * Poly1305 (RFC 8439, section 2.5). A key that is used twice lets anyone forge. Compare tags with
 * flagstone_equal.
 */
void flagstone_hazmat_poly1305(const uint8_t key[32], const uint8_t *message, size_t message_len,
                               uint8_t tag[16]);

/*
 * The FLAGSTONE_KERNEL_* that runs ChaCha20, Salsa20 and Poly1305: the fastest that both this build
 * and this CPU have. Later versions may add kernels.
 */
int32_t flagstone_kernel(void);

/* As flagstone_kernel, for AES-GCM. */
int32_t flagstone_aes_kernel(void);

/* Makes a key from 32 secret, random bytes. */
void flagstone_key_init(flagstone_key *key, const uint8_t bytes[32]);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_key_wipe(flagstone_key *key);

/* Sets the bytes of any object to zero, even if nothing reads them again. */
void (flagstone_wipe)(uint8_t *bytes, size_t bytes_len);
#define flagstone_wipe(bytes, bytes_len) flagstone_wipe(FLAGSTONE_ANY_BYTES(bytes), bytes_len)

/* Whether two buffers are equal. The time taken depends only on their lengths. */
FLAGSTONE_MUST_USE
bool flagstone_equal(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len);

/* Writes the X25519 public key that goes with 32 secret, random bytes. */
void flagstone_x25519_public_key(const uint8_t secret_key[32], uint8_t public_key[32]);

/* X25519 (RFC 7748). Hash `shared` before using it as a key. On failure it is all zeros. */
FLAGSTONE_MUST_USE
int32_t flagstone_x25519(const uint8_t secret_key[32], const uint8_t peer[32], uint8_t shared[32]);

/*
 * Makes the key that two X25519 key pairs share. NaCl's box is secretbox under this key. On failure
 * the key is wiped.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_box_key_init(flagstone_key *key, const uint8_t secret_key[32],
                               const uint8_t peer[32]);

/*
 * Seals with XSalsa20-Poly1305, as libsodium's crypto_secretbox_easy does. Never seal twice with
 * one key and nonce.
 *
 * Writes the tag and then the ciphertext, plaintext_len + FLAGSTONE_TAG_LEN bytes in all, to the
 * start of `out`. On failure `out` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_seal(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *plaintext, size_t plaintext_len, uint8_t *out,
                                 size_t out_len);

/*
 * Opens what flagstone_secretbox_seal wrote.
 *
 * Writes the plaintext, sealed_len - FLAGSTONE_TAG_LEN bytes, to the start of `out`. On failure
 * `out` is unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_open(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *sealed, size_t sealed_len, uint8_t *out,
                                 size_t out_len);

/* As flagstone_secretbox_seal, with the tag apart from the ciphertext. */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_seal_detached(const flagstone_key *key, const uint8_t nonce[24],
                                          const uint8_t *plaintext, size_t plaintext_len,
                                          uint8_t *out, size_t out_len, uint8_t tag[16]);

/* As flagstone_secretbox_open, with the tag apart from the ciphertext. */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_open_detached(const flagstone_key *key, const uint8_t nonce[24],
                                          const uint8_t *ciphertext, size_t ciphertext_len,
                                          const uint8_t tag[16], uint8_t *out, size_t out_len);

/* Checks the tag of a secretbox, and gives no plaintext. */
FLAGSTONE_MUST_USE
int32_t flagstone_secretbox_verify(const flagstone_key *key, const uint8_t nonce[24],
                                   const uint8_t *ciphertext, size_t ciphertext_len,
                                   const uint8_t tag[16]);

/*
 * Begins to seal a message, which will be what flagstone_seal gives for all its pieces at once.
 * Never seal twice with one key and nonce, even if the first message was abandoned.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_seal_start(flagstone_pieces *pieces, const flagstone_key *key,
                                    const uint8_t nonce[12], const uint8_t *ad, size_t ad_len);

/* Encrypts the next piece in place. On failure nothing changes. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_seal(flagstone_pieces *pieces, uint8_t *text, size_t text_len);

/* Writes the tag, and wipes `pieces`. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_seal_finish(flagstone_pieces *pieces, uint8_t tag[16]);

/*
 * Begins to open a message. The ciphertext is read twice: flagstone_pieces_check and then
 * flagstone_pieces_check_finish check the tag, and flagstone_pieces_open decrypts.
 *
 * Nothing may change the ciphertext between the two passes. flagstone_pieces_open_finish tells of
 * a change, but only once the changed plaintext has been given out.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_check_start(flagstone_pieces *pieces, const flagstone_key *key,
                                     const uint8_t nonce[12], const uint8_t *ad, size_t ad_len);

/* Reads the next piece of ciphertext. On failure nothing changes. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_check(flagstone_pieces *pieces, const uint8_t *ciphertext,
                               size_t ciphertext_len);

/* Checks `tag`. If it is good the second pass begins, and if it is bad `pieces` is wiped. */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_check_finish(flagstone_pieces *pieces, const uint8_t tag[16]);

/*
 * Decrypts the next piece in place. One that goes past the end of what was checked is
 * FLAGSTONE_ERROR_BAD_TAG. On failure nothing changes.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_open(flagstone_pieces *pieces, uint8_t *text, size_t text_len);

/*
 * Wipes `pieces`. Returns FLAGSTONE_ERROR_BAD_TAG if the second pass did not see the whole of the
 * ciphertext that was checked. Its plaintext must then be thrown away.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_pieces_open_finish(flagstone_pieces *pieces);

/* Abandons a message, and erases its secrets. */
void flagstone_pieces_wipe(flagstone_pieces *pieces);

/*
 * As flagstone_tls_key_init, for any FLAGSTONE_CIPHER_*.
 *
 * `iv` has 12 bytes. For AES-GCM in TLS 1.2 it may be just the 4-byte salt, and then the explicit
 * nonce of each record that is sealed is its sequence number; otherwise that is XORed with the
 * other 8. An unknown version or cipher, or a wrong length, is FLAGSTONE_ERROR_BAD_ARGUMENT, and
 * wipes the key.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_record_key_init(flagstone_record_key *key, uint16_t version, uint16_t cipher,
                                  const uint8_t *bytes, size_t bytes_len, const uint8_t *iv,
                                  size_t iv_len, uint64_t sequence);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_record_key_wipe(flagstone_record_key *key);

/* The sequence number of the next record. */
uint64_t flagstone_record_sequence(const flagstone_record_key *key);

/*
 * Where the content starts in a record: at FLAGSTONE_TLS_HEADER_LEN, or 8 bytes later with AES-GCM
 * in TLS 1.2, after the explicit nonce.
 */
size_t flagstone_record_content_offset(const flagstone_record_key *key);

/*
 * As flagstone_tls_seal, with the content at flagstone_record_content_offset.
 *
 * A record with an explicit nonce is 29 bytes longer than its content. An AES-GCM key whose
 * sequence number has reached FLAGSTONE_AES_GCM_RECORD_LIMIT gives
 * FLAGSTONE_ERROR_SEQUENCE_EXHAUSTED.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_record_seal(flagstone_record_key *key, uint8_t content_type, size_t content_len,
                              size_t padding, uint8_t *buffer, size_t buffer_len,
                              size_t *record_len);

/* As flagstone_tls_record_len. */
FLAGSTONE_MUST_USE
int32_t flagstone_record_len(const flagstone_record_key *key, const uint8_t header[5], size_t *len);

/* As flagstone_tls_open, with the content at flagstone_record_content_offset. */
FLAGSTONE_MUST_USE
int32_t flagstone_record_open(flagstone_record_key *key, uint8_t *record, size_t record_len,
                              uint8_t *content_type, size_t *content_len);

/* What a status means, in English. The text is constant, and the result is never NULL. */
const char *flagstone_strerror(int32_t status);

/*
 * Makes a key from the output of a handshake. `version` is FLAGSTONE_TLS_1_2 or FLAGSTONE_TLS_1_3.
 *
 * `sequence` is the number of the next record: 0, unless this key takes over from another record
 * layer. Sealing twice at one number exposes plaintext and allows forgeries.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_key_init(flagstone_tls_key *key, uint16_t version, const uint8_t bytes[32],
                               const uint8_t iv[12], uint64_t sequence);

/* Erases a key. From then on, each use of it fails with FLAGSTONE_ERROR_NO_KEY. */
void flagstone_tls_key_wipe(flagstone_tls_key *key);

/* The sequence number of the next record. */
uint64_t flagstone_tls_sequence(const flagstone_tls_key *key);

/*
 * Seals one record in place, at the start of `buffer`, and writes its length to `record_len`.
 *
 * On entry the content is at buffer + FLAGSTONE_TLS_HEADER_LEN. The record is 21 bytes longer than
 * its content in TLS 1.2, which takes no padding, and 22 + padding in TLS 1.3. On failure
 * `record_len` is 0, and the buffer and the sequence number are unchanged.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_seal(flagstone_tls_key *key, uint8_t content_type, size_t content_len,
                           size_t padding, uint8_t *buffer, size_t buffer_len, size_t *record_len);

/*
 * Checks all that a header alone can show, and writes the length of its whole record, header
 * included, to `record_len`. On failure that is 0.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_record_len(const flagstone_tls_key *key, const uint8_t header[5],
                                 size_t *record_len);

/*
 * Opens exactly one record in place, and writes its true type and the length of its content.
 *
 * On success the content is at record + FLAGSTONE_TLS_HEADER_LEN. On failure the type and length
 * are 0, the record holds no plaintext, and the sequence number has not moved: send the alert that
 * flagstone_tls_alert_for gives, and close the connection.
 */
FLAGSTONE_MUST_USE
int32_t flagstone_tls_open(flagstone_tls_key *key, uint8_t *record, size_t record_len,
                           uint8_t *content_type, size_t *content_len);

/* The description of the fatal alert to send when a record is refused with this status. */
uint8_t flagstone_tls_alert_for(int32_t status);

/* The FLAGSTONE_VERSION of the library that runs, which may be later than the header's. */
uint32_t flagstone_version_number(void);

/* As flagstone_seal, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_seal(const flagstone_key *key, const uint8_t nonce[24], const uint8_t *ad,
                               size_t ad_len, const uint8_t *plaintext, size_t plaintext_len,
                               uint8_t *out, size_t out_len);

/* As flagstone_open, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_open(const flagstone_key *key, const uint8_t nonce[24], const uint8_t *ad,
                               size_t ad_len, const uint8_t *sealed, size_t sealed_len,
                               uint8_t *out, size_t out_len);

/* As flagstone_seal_in_place_detached, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_seal_in_place_detached(const flagstone_key *key, const uint8_t nonce[24],
                                                 const uint8_t *ad, size_t ad_len, uint8_t *text,
                                                 size_t text_len, uint8_t tag[16]);

/* As flagstone_open_in_place_detached, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_open_in_place_detached(const flagstone_key *key, const uint8_t nonce[24],
                                                 const uint8_t *ad, size_t ad_len, uint8_t *text,
                                                 size_t text_len, const uint8_t tag[16]);

/* As flagstone_verify, with XChaCha20-Poly1305. */
FLAGSTONE_MUST_USE
int32_t flagstone_xchacha_verify(const flagstone_key *key, const uint8_t nonce[24],
                                 const uint8_t *ad, size_t ad_len, const uint8_t *ciphertext,
                                 size_t ciphertext_len, const uint8_t tag[16]);

#ifdef __cplusplus
}
#endif

#endif /* FLAGSTONE_H */
